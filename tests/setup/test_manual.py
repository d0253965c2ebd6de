"""The manual's links lead somewhere, and the workflows do only what the manual says."""

import re
import tomllib
from pathlib import Path

import pytest
import yaml

from lmcourse.copies.editions import lesson_paths

ROOT = Path(__file__).parents[2]
PAGES = {path: path.read_text("utf-8") for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]}


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.+)", re.sub(r"(?s)```.*?```", "", PAGES[page]))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", sorted(PAGES), ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    prose = re.sub(r"(?s)```.*?```|`[^`]*`", "", PAGES[page])
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = (page.parent / name).resolve() if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def test_the_readme_lists_every_notebook_and_page():
    names = [f"notebooks/{path.name}" for path in lesson_paths()]
    names += [f"docs/{page.name}" for page in PAGES if page.parent != ROOT]
    assert not [name for name in names if f"({name})" not in PAGES[ROOT / "README.md"]]


def test_the_workflow_of_tests_runs_only_commands_of_the_manual_and_of_ci():
    workflow = yaml.safe_load((ROOT / ".github/workflows/tests.yml").read_text("utf-8"))
    steps = [step for job in workflow["jobs"].values() for step in job["steps"]]
    commands = [step["run"] for step in steps if "run" in step]
    assert len(commands) == 3
    for command in commands:
        assert command in PAGES[ROOT / "docs/contributing.md"]
        assert command.removeprefix("python3 ") in (ROOT / ".ci/run").read_text("utf-8")


def test_the_version_is_kept_in_one_place():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"]
    files = [ROOT / "start.py", *ROOT.glob("lmcourse/**/*.py"), *ROOT.glob("lmcourse/**/*.json")]
    assert not [path for path in files if f'"{version}"' in path.read_text("utf-8")]
