# Publishes the site, with its live lessons, on GitHub Pages. docs/site.md explains each command.
name: Pages

on:
  push:
    branches: [main]
  workflow_dispatch:

permissions:
  contents: read

concurrency: pages

jobs:
  build:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    env:
      LESSONS: ${{ vars.LESSONS }} # a lecturer's folder in this repository, if there is one
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - name: Install the course
        run: python -m pip install -c requirements-dev.txt -e ".[live]" playwright
      - name: Export the course
        if: env.LESSONS == ''
        run: lmcourse export html site --live
      - name: Export the lecturer's version
        if: env.LESSONS != ''
        run: lmcourse export html site --live --from "$LESSONS"
      - name: Run a lesson that needs SciPy, on the official Pyodide
        run: python tests/support/run_live_lessons.py site
      - uses: actions/upload-pages-artifact@v4
        with:
          path: site

  publish:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.pages.outputs.page_url }}
    steps:
      - id: pages
        uses: actions/deploy-pages@v4
