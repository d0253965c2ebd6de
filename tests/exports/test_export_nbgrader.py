"""The assignments, and what the real nbgrader makes of them."""

import re

import nbformat
import pytest
from marking import nbgrader, python
from nbformat.v4 import new_code_cell
from own_version import OwnVersion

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


def test_a_plan_sets_single_exercises_from_any_lessons(own, capsys):
    own.lesson("01_a", *own.exercise("essay"), *own.exercise("double"))
    own.lesson("02_b", new_code_cell("factors = [6, 7]"), *own.exercise("the-answer"))
    own.lesson("primer", "# No exercises")
    own.write("lectures/none.txt", "# homework: essay\nhomework: lesson01")
    own.write("lectures/gone.txt", "homework: essay, gain-ratio")
    own.write("lectures/Week 1.txt", "Séance\nhomework: the-answer,\nHomework: double lesson01")
    names = {path.name for path in (own.export("nbgrader") / "source").iterdir()}
    assert names == {"lesson01", "lesson02", "week_1"}
    tests = [cell.id for cell in read(own.out, "week_1").cells if cell.id.endswith("-answer")]
    assert tests == ["double-answer", "the-answer-answer"]
    assert "factors = [6, 7]" in text_of(own.out, "week_1")
    assert re.search("gone.txt makes no assignment.* gain-ratio", capsys.readouterr().out)


def test_a_folder_without_exercises_is_refused(own, capsys):
    own.lesson("a", "# Only prose")
    assert own.status("nbgrader") == 1
    assert "has an exercise" in capsys.readouterr().err


def test_the_export_is_reproducible_and_needs_no_nbgrader(course, tmp_path):
    code = (
        "import sys; sys.modules['nbgrader'] = None\n"
        "from lmcourse.cli.main import main; main(['export', 'nbgrader', '.'])"
    )
    python(tmp_path, "-c", code)
    assert (tmp_path / RECORD).read_bytes() == (course / RECORD).read_bytes()
