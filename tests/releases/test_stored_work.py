"""What users made with each release works on today's package, before an update and after it."""

import json
import re
import shutil
import subprocess
import sys

import nbformat
import pytest
from first_release import check_out
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_notebook
from running_lab import PATIENCE

from lmcourse.cli.main import main
from lmcourse.copies.editions import STAMP, course_files, digest, parse, releases, stamped
from lmcourse.exercises import check

pytestmark = pytest.mark.slow
COMMITS = ["849852a", "29546da"]
each_release = pytest.mark.parametrize("commit", COMMITS)

COPY_AND_SOLVE = """
import json, sys
from lmcourse.cli.main import main
from lmcourse.exercises.bank import EXERCISES
from lmcourse.exercises.kinds import Checked

assert main(["copy", sys.argv[1]]) == 0
print(json.dumps({name: e.code for name, e in EXERCISES.items() if isinstance(e, Checked)}))
"""
# Plots are made but not rendered, which would take most of the time.
BETWEEN_LESSONS = """
%reset -f
import matplotlib.pyplot
matplotlib.pyplot.switch_backend("agg")
matplotlib.pyplot.show = lambda: __import__("matplotlib").pyplot.close("all")
"""


class Release:
    """Its code, its solutions, and its copies of the lessons: untouched, and answered."""

    def __init__(self, commit, home):
        self.code = check_out(home / "code", commit)
        self.untouched, self.answered = home / "untouched", home / "answered"
        self.solutions = json.loads(self.python(COPY_AND_SOLVE, self.untouched).splitlines()[-1])
        for path in shutil.copytree(self.untouched, self.answered).glob("*.ipynb"):
            notebook = read(path)
            for name, cell in answers(notebook).items():
                cell.source = self.solutions.get(name, f"My own words on {name}.")
            path.write_text(json.dumps(notebook), encoding="utf-8")

    def python(self, code, *arguments):
        command = [sys.executable, "-c", f"import sys; sys.path.insert(0, '.')\n{code}"]
        return subprocess.check_output([*command, *arguments], cwd=self.code)


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    return {commit: Release(commit, tmp_path_factory.mktemp(commit)) for commit in COMMITS}


@pytest.fixture
def release(made, commit):
    return made[commit]


@pytest.fixture(scope="module")
def drawn():
    """The cells with explorers that have run. Many are the same in both releases."""
    return set()


def read(path):
    return nbformat.from_dict(parse(path.read_bytes()))


def answers(notebook):
    cells = (cell for cell in notebook.cells if cell.id.endswith("-answer"))
    return {cell.id.removesuffix("-answer"): cell for cell in cells}


def passed_in(lessons, folder):
    """Run them all in one kernel. Any error fails, even one that Run All would pass over."""
    cells = []
    for name, lesson in lessons.items():
        cells.append(new_code_cell(BETWEEN_LESSONS))
        cells += [new_code_cell(f"{c.source}\n# {name}") for c in lesson if c.cell_type == "code"]
    # With no directories to search, "python3" is the interpreter that runs the tests.
    kernel = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    patience = {"timeout": PATIENCE, "startup_timeout": PATIENCE}
    notebook = new_notebook(cells=cells)
    client = NotebookClient(notebook, km=kernel, store_widget_state=False, **patience)
    client.execute(cwd=str(folder), cleanup_kc=True)
    outputs = [output for cell in cells for output in cell.outputs]
    texts = "\n".join(output.get("data", {}).get("text/plain", "") for output in outputs)
    return set(re.findall(r"(?m)^✓ ([\w-]+): ", texts))


@each_release
def test_the_old_lessons_run_and_their_solutions_pass(release, drawn):
    lessons, asked = {}, set()
    for path in sorted(release.answered.glob("*.ipynb")):
        notebook = read(path)
        asked |= answers(notebook).keys()
        lessons[path.name] = [cell for cell in notebook.cells if cell.source not in drawn]
        drawn |= {cell.source for cell in notebook.cells if cell.source.startswith("explorers.")}
    assert passed_in(lessons, release.answered) == asked & release.solutions.keys() != set()


@each_release
def test_an_update_keeps_every_answer_and_they_pass(release, tmp_path):
    folder = shutil.copytree(release.answered, tmp_path / "my-lessons")
    assert main(["update", str(folder)]) == 0
    lessons, asked = {}, set()
    for path in sorted(release.answered.glob("*.ipynb")):
        notebook = read(folder / path.name)
        assert nbformat.validator.isvalid(notebook)
        for name, cell in answers(read(path)).items():
            assert answers(notebook)[name].source == cell.source
        wanted = answers(read(path)).keys() & release.solutions.keys()
        checks = [i for i, cell in enumerate(notebook.cells) if cell.id[: -len("-check")] in wanted]
        # Today's explorers, and what follows the last answer, are run by other tests.
        cells = notebook.cells[: max(checks, default=-1) + 1]
        lessons[path.name] = [cell for cell in cells if not cell.source.startswith("explorers.")]
        asked |= wanted
    assert passed_in(lessons, folder) == asked


@each_release
def test_untouched_copies_become_todays(release, tmp_path):
    folder = shutil.copytree(release.untouched, tmp_path / "my-lessons")
    assert main(["update", str(folder)]) == 0
    assert not [name for name, new in course_files().items() if (folder / name).read_bytes() != new]


@each_release
def test_a_lecturers_selection_slides_and_order_outlast_an_update(release, tmp_path):
    folder = shutil.copytree(release.untouched, tmp_path / "my-course")
    path = folder / "04_damping.ipynb"
    for other in set(folder.glob("*.ipynb")) - {path}:
        other.unlink()
    notebook = read(path)
    title, imports = notebook.cells[:2]
    title.source += "\n\nMy own words."
    title.metadata.update(slideshow={"slide_type": "notes"}, tags=["mine"])
    notebook.cells[:4] = [*notebook.cells[2:4], title]
    path.write_text(json.dumps(notebook), encoding="utf-8")
    assert main(["update", str(folder)]) == 0
    assert list(folder.glob("*.ipynb")) == [path]
    cells = {cell.id: cell for cell in read(path).cells}
    assert cells[title.id] == title and next(iter(cells)) != title.id and imports.id not in cells


@each_release
def test_the_record_of_the_release_is_true(release, commit):
    paths = sorted(release.untouched.glob("*.ipynb"))
    data = {f"data/{p.name}": digest(p.read_bytes()) for p in release.untouched.glob("data/*")}
    assert releases()[COMMITS.index(commit)] == {
        "files": {path.name: "" for path in paths} | data,
        "lessons": [parse(stamped(path.read_bytes()))["metadata"][STAMP] for path in paths],
    }


@pytest.mark.parametrize("commit", COMMITS[1:])
def test_a_lecturers_exercise_homework_and_export_still_work(release, tmp_path, monkeypatch):
    folder = shutil.copytree(release.untouched, tmp_path / "my-course")
    lesson = folder / "01_least_squares.ipynb"
    for other in set(folder.glob("*.ipynb")) - {lesson}:
        other.unlink()
    guide = (release.code / "docs/teaching.md").read_text(encoding="utf-8")
    definition = re.search(r"(?s)```python\n(.*?)```", guide)[1]
    (folder / "extra_exercises.py").write_text(definition, encoding="utf-8")
    notebook = read(lesson)
    notebook.cells.append(new_code_cell("exercise: rms-residual"))
    nbformat.write(notebook, lesson)
    export = ["export", "nbgrader", str(tmp_path / "course"), "--from", str(folder)]
    rewrite = "import runpy; runpy.run_module('lmcourse.exercises', run_name='__main__')"
    release.python(f"{rewrite}\nfrom lmcourse.cli.main import main; main({export})", lesson)

    assignment = tmp_path / "course/source/lesson01/exercises.ipynb"
    handed_out = read(assignment).cells
    assert "rms-residual" in passed_in({"homework": handed_out}, assignment.parent)
    assert main(["update", str(folder)]) == main(export) == 0
    assert "rms-residual" in answers(read(assignment)) and read(assignment).cells != handed_out
    monkeypatch.chdir(folder)
    assert "Take its root" in check("rms-residual", lambda rx: rx @ rx / len(rx)).message
