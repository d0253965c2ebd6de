# The README's start and its quick tests, on the three systems that students have.
name: Tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  start-and-test:
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-latest, windows-latest, macos-latest]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 45
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0 # the tests of the releases read the history
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - name: Install, and start JupyterLab, which stops when nobody comes
        run: python3 start.py --no-browser --ServerApp.shutdown_no_activity_timeout=1
      - name: Run the quick tests
        run: python3 start.py test -m "not slow"
      - name: Run every notebook, and compare its outputs
        run: python3 start.py test notebooks
