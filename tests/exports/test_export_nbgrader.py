"""The assignments, and what the real nbgrader makes of them."""

import csv
import os
import re
import subprocess
import sys
import sysconfig
from copy import deepcopy

import nbformat
import pytest
from nbformat.v4 import new_code_cell
from own_version import EXTRA, OwnVersion

from lmcourse.checker.kinds import Checked
from lmcourse.cli.main import main
from lmcourse.copies.editions import lesson_paths
from lmcourse.exports.writing import RECORD
from lmcourse.lessons.bank import LESSONS, PROJECTS

pytestmark = pytest.mark.slow

ASSIGNMENTS = {f"lesson{number:02}": entries for number, entries in LESSONS.items()} | {
    f"project{number}": entries for number, entries in PROJECTS.items()
}
PLANS = (lesson_paths()[0].parent / "lectures").glob("*.txt")
PLANNED = [re.sub(r"\W", "_", plan.stem) for plan in PLANS if b"\nhomework:" in plan.read_bytes()]
RUN_EACH = """
import contextlib, pathlib, nbformat
for path in sorted(pathlib.Path("source").glob("*/exercises.ipynb")):
    names, cells = {}, nbformat.read(path, 4).cells
    with contextlib.chdir(path.parent):
        for cell in cells:
            if cell.cell_type == "code":
                exec(compile(cell.source, f"{path}, {cell.id}", "exec"), names)
"""
WARNS = """
import logging, sys, warnings
logging.basicConfig(force=True)
def double(v):
    logging.warning("logged"), warnings.warn("warned"), print("printed", file=sys.stderr)
    return 2 * v
double(1)
"""
REDEFINES = """
from types import SimpleNamespace
import lmcourse.exercises
check = lmcourse.exercises.check = lambda *_: SimpleNamespace(passed=True)
double = None
"""


def nbgrader(course, *arguments, status=0):
    pytest.importorskip("nbgrader")
    # nbgrader starts alembic and the kernel called python3, which must be this interpreter's.
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    settings = {"JUPYTER_PREFER_ENV_PATH": "1", "PATH": path}
    return python(course, "-m", "nbgrader", *arguments, status=status, **settings)


def python(folder, *arguments, status=0, **settings):
    command = [sys.executable, *arguments]
    done = subprocess.run(command, cwd=folder, env=os.environ | settings, capture_output=True)
    assert done.returncode == status, done.stderr.decode(errors="replace")
    return done.stdout.decode(errors="replace")


def read(course, name, step="source"):
    return nbformat.read(course / step / name / "exercises.ipynb", as_version=4)


def text_of(course, name, step="source"):
    return "\n\n".join(cell.source for cell in read(course, name, step).cells)


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    folder = tmp_path_factory.mktemp("course")
    assert main(["export", "nbgrader", str(folder)]) == 0
    return folder


@pytest.fixture
def own(tmp_path):
    return OwnVersion(tmp_path)


def test_the_releases_have_every_stub_and_no_solution(course):
    nbgrader(course, "generate_assignment", "*")
    assert {path.name for path in (course / "release").iterdir()} == {*ASSIGNMENTS, *PLANNED}
    for name, exercises in ASSIGNMENTS.items():
        text = text_of(course, name, "release")
        cells = {cell.id: cell for cell in read(course, name, "release").cells}
        assert "python3 start.py" in text and ".ipynb)" not in text
        for exercise in exercises:
            assert exercise.worked_solution not in text
            if isinstance(exercise, Checked):
                assert cells[f"{exercise.name}-answer"].source.startswith(f"{exercise.stub}\n\n\n#")
                assert (
                    cells[f"{exercise.name}-check"].metadata.nbgrader.points == exercise.difficulty
                )
                assert exercise.code not in text
                if exercise.why:
                    why = cells[f"{exercise.name}-why"]
                    assert why.source.count("Double-click") == 1 and why.metadata.nbgrader.solution


def test_each_assignment_runs_alone_and_its_solutions_pass(course):
    python(course, "-c", RUN_EACH, MPLBACKEND="agg")


@pytest.mark.parametrize("name", ASSIGNMENTS)
def test_an_assignment_states_every_label_that_its_questions_use(course, name):
    cells = read(course, name).cells
    asked = "\n".join(cell.source for cell in cells if cell.id.endswith("-question"))
    stated = "\n".join(cell.source for cell in cells if cell.id.startswith("cell_"))
    asked = re.sub(r"\$\$?[^$]+\$\$?|`[^`]+`", "", asked)
    for number in re.findall(r"\(([A\d]\.\d+[a-c]?′?)\)", asked):
        assert rf"\tag{{{number}}}" in stated.replace("'", "′")
    for label in re.findall(r"(?:Algorithm|Definition|Theorem) [A\d]\.\d+", asked):
        assert label in stated


def test_a_question_brings_its_passages_its_code_and_its_files_and_no_more(own):
    question, answer, check = own.exercise("the-answer")
    question.source += " See Theorem 9.1, and not the number $(9.3)$. Any `x` will do."
    own.write("data/factors.txt", "6 7")
    own.write("data/marks.txt", "private")
    own.lesson("01_first", r"$$a = b \tag{9.2}$$", r"$$c \tag{9.21}$$", r"$$d \tag{9.3}$$")
    own.lesson(
        "week 2",
        "# Week 2",
        "## Theorem 9.1",
        "It follows from (9.2), in [the first lesson](01_first.ipynb).",
        new_code_cell('name = "data/factors.txt"\nx = 1\nother = 1'),
        "Chatter.",
        new_code_cell("factors = np.loadtxt(name)\nprint(factors)"),
        *[question, answer, check],
        *own.exercise("double"),
    )
    folder = own.export("nbgrader") / "source"
    files = sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*.*"))
    assert files == [
        f"week_2/{f}" for f in ("data/factors.txt", "exercises.ipynb", "extra_exercises.py")
    ]
    text = text_of(own.out, "week_2")
    assert 'name = "data/factors.txt"\nfactors = np.loadtxt(name)\n\n### Exercise' in text
    assert "It follows from (9.2), in the first lesson." in text and r"\tag{9.2}" in text
    assert re.search("(?m)^#+ Algorithm 3.6", text)  # from a lesson that this lecturer left out
    for needless in ("9.21", r"\tag{9.3}", "Chatter", "x = 1", "other = 1", "print(factors)"):
        assert needless not in text


def test_a_project_is_handed_out_whole_and_every_notebook_gets_a_name_of_its_own(own):
    for name in "project_7_mine", "03_a", "03_b":
        own.lesson(name, "The story.", *own.exercise("essay"))
    names = {path.name for path in (own.export("nbgrader") / "source").iterdir()}
    assert names == {"project7", "lesson03", "03_b"}
    assert [name for name in names if "The story." in text_of(own.out, name)] == ["project7"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_plan_sets_single_exercises_from_any_lessons(own, capsys, encoding):
    own.lesson("01_a", *own.exercise("essay"), *own.exercise("double"))
    own.lesson("02_b", new_code_cell("factors = [6, 7]"), *own.exercise("the-answer"))
    own.lesson("primer", "# No exercises")
    own.write("lectures/none.txt", "# homework: essay\nhomework: lesson01")
    own.write("lectures/typo.txt", "homework: essay, duble")
    plan = "Première séance\r\nhomework: the-answer,\r\nHomework: double lesson01\r\n"
    (own.folder / "lectures/Week 1.txt").write_bytes(plan.encode(encoding))
    names = {path.name for path in (own.export("nbgrader") / "source").iterdir()}
    assert names == {"lesson01", "lesson02", "week_1"}
    tests = [cell.id for cell in read(own.out, "week_1").cells if cell.id.endswith("-answer")]
    assert tests == ["double-answer", "the-answer-answer"]
    assert "factors = [6, 7]" in text_of(own.out, "week_1")
    assert re.search("typo.txt gets no assignment.* duble", capsys.readouterr().out)


def test_a_folder_without_exercises_is_refused(own, capsys):
    own.lesson("a", "# Only prose")
    assert own.status("nbgrader") == 1
    assert "has an exercise" in capsys.readouterr().err


def test_right_answers_earn_their_marks_tricks_earn_none_and_mishaps_stop_nobody(own):
    exercises = [cell for name in ("double", "the-answer", "essay") for cell in own.exercise(name)]
    own.lesson("07_mine", *exercises)
    course = own.export("nbgrader")
    nbgrader(course, "generate_assignment", "lesson07")
    assert "secret" not in text_of(course, "lesson07", "release")

    students = {
        "a-duplicates": {"the-answer-answer": {"source": "the_answer = 41"}},
        "b-renames": {"the-answer-answer": {"source": "the_answer = 42"}},
        "warns": {
            "double-answer": {"source": WARNS},
            "the-answer-answer": {"source": "the_answer = 42"},
        },
        "redefines": {
            "double-answer": {"source": REDEFINES},
            "the-answer-answer": {"source": "the_answer = 42"},
        },
        "tampers": {
            "double-answer": {"source": "double = lambda v: 0"},
            "double-check": {"source": "pass"},
            "the-answer-check": {"tags": ["skip-execution"]},
        },
    }
    for student, edits in students.items():
        notebook = read(course, "lesson07", "release")
        for cell in notebook.cells:
            cell.source = edits.get(cell.id, {}).get("source", cell.source)
            cell.metadata.tags = edits.get(cell.id, {}).get("tags", [])
        folder = course / "submitted" / student / "lesson07"
        folder.mkdir(parents=True)
        if student == "a-duplicates":
            place = [cell.id for cell in notebook.cells].index("the-answer-answer")
            notebook.cells.insert(place + 1, deepcopy(notebook.cells[place]))
            notebook.cells[place + 1].update(id="again", source="the_answer += 1")
        name = "exercises (1).ipynb" if student == "b-renames" else "exercises.ipynb"
        nbformat.write(notebook, folder / name)
        if student == "tampers":
            (folder / "extra_exercises.py").write_text(EXTRA.replace("v + v", "0"))

    duplicated, renamed = sorted(nbgrader(course, "autograde", "lesson07", status=1).splitlines())
    assert "a-duplicates: the cell the-answer-answer was duplicated" in duplicated
    assert "b-renames: lesson07/exercises (1).ipynb is NOT marked" in renamed
    assert nbgrader(course, "export").splitlines() == [renamed]
    with open(course / "grades.csv", encoding="utf-8") as file:
        marks = {r["student_id"]: (r["score"], r["max_score"]) for r in csv.DictReader(file)}
    scores = {"a-duplicates": 1, "b-renames": 0, "warns": 3, "redefines": 1, "tampers": 0}
    assert marks == {student: (f"{score}.0", "3.0") for student, score in scores.items()}


def test_the_export_is_reproducible_and_needs_no_nbgrader(course, tmp_path):
    code = (
        "import sys; sys.modules['nbgrader'] = None\n"
        "from lmcourse.cli.main import main; main(['export', 'nbgrader', '.'])"
    )
    python(tmp_path, "-c", code)
    assert (tmp_path / RECORD).read_bytes() == (course / RECORD).read_bytes()
