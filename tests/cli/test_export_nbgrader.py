"""The export, put through the real nbgrader."""

import csv
import os
import subprocess
import sys

import nbformat
import pytest

from lmcourse.cli.nbgrader_export import nbgrader_files
from lmcourse.exercises.bank import LESSONS
from lmcourse.exercises.kinds import Checked

pytest.importorskip("nbgrader")


def nbgrader(course, *arguments):
    # nbgrader starts the kernel called python3, which must be this interpreter's.
    environment = os.environ | {"JUPYTER_PREFER_ENV_PATH": "1"}
    command = [sys.executable, "-m", "nbgrader", *arguments]
    done = subprocess.run(command, cwd=course, env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr.decode(errors="replace")


def checked(lesson):
    return {entry.name: entry for entry in LESSONS[lesson] if isinstance(entry, Checked)}


def released(course, lesson):
    return nbformat.read(course / f"release/lesson{lesson:02}/exercises.ipynb", as_version=4)


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    folder = tmp_path_factory.mktemp("course")
    for path, content in nbgrader_files().items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_bytes(content)
    nbgrader(folder, "generate_assignment", "lesson*")
    return folder


@pytest.mark.parametrize("lesson", LESSONS)
def test_the_release_has_every_stub_and_no_solution(course, lesson):
    notebook = released(course, lesson)
    sources = {cell.metadata.nbgrader.grade_id: cell.source for cell in notebook.cells}
    for name, exercise in checked(lesson).items():
        stub, _, comment = sources[f"{name}-answer"].rpartition("\n\n\n")
        assert stub == exercise.stub
        assert comment == "# Edit the code above, then run this cell and the next."
        assert not any(exercise.code in source for source in sources.values())


def test_a_right_a_partly_right_and_an_untouched_submission_get_their_marks(course):
    right = {name: exercise.code for name, exercise in checked(5).items()}
    partly = {
        "uphill-streak": "uphill_streak = [32.8, 64]",
        "uphill-bug": right["uphill-bug"],
        "initial-damping": "def initial_damping(Jx, tau):\n    return tau",
        "stopping-tests": "def stopping_tests(:",
    }
    for student, answers in {"right": right, "partly": partly, "untouched": {}}.items():
        notebook = released(course, 5)
        for cell in notebook.cells:
            cell.source = answers.get(cell.id.removesuffix("-answer"), cell.source)
        folder = course / "submitted" / student / "lesson05"
        folder.mkdir(parents=True)
        nbformat.write(notebook, folder / "exercises.ipynb")

    nbgrader(course, "autograde", "lesson05")
    nbgrader(course, "export")
    with open(course / "grades.csv", encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["assignment"] == "lesson05"]
    marks = {row["student_id"]: float(row["score"]) for row in rows}
    stars = sum(exercise.difficulty for exercise in checked(5).values())
    assert marks == {"right": stars, "partly": 1 + 2, "untouched": 0}
    assert {float(row["max_score"]) for row in rows} == {stars}


def test_the_export_is_reproducible_and_needs_no_nbgrader():
    assert nbgrader_files() == nbgrader_files()
    code = (
        "import sys; sys.modules['nbgrader'] = None\n"
        "from lmcourse.cli.nbgrader_export import nbgrader_files; print(len(nbgrader_files()))"
    )
    printed = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert int(printed) == len(LESSONS) + 1
