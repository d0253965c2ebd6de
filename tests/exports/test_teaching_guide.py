"""The teaching guide, done as it is written: from the lecturer to a student, and a correction."""

import doctest
import importlib.util
import re
import runpy
import shlex
import sys
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell
from own_version import read_page

from lmcourse.cli.main import main
from lmcourse.exercises import check

ROOT = Path(__file__).parents[2]
LESSON = "01_least_squares.ipynb"
ANSWER = "def rms(rx):\n    return np.mean(rx**2) ** 0.5"


def blocks(heading, page="own-version"):
    """The code blocks of a section."""
    section = (ROOT / f"docs/{page}.md").read_text(encoding="utf-8").split(f"# {heading}\n")[1]
    return re.findall(r"(?s)```\w+\n(.*?)```", re.split(r"\n##+ ", section)[0])


def cells(folder, name=LESSON):
    return {cell.id: cell for cell in nbformat.read(folder / name, 4).cells}


def edit(folder, change):
    notebook = nbformat.read(folder / LESSON, 4)
    change(notebook.cells)
    nbformat.write(notebook, folder / LESSON)


def write_in(folder, cell_id, text):
    def change(cells):
        next(cell for cell in cells if cell.id == cell_id).source = text

    edit(folder, change)


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Type commands. start.py installs nothing here, and JupyterLab does not open."""
    spec = importlib.util.spec_from_file_location("start", ROOT / "start.py")
    start = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(start)
    start.ROOT, start.VENV, start.LOCK = tmp_path, tmp_path / ".venv", tmp_path / "lock"
    start.set_up, start.hand_over = lambda *_: None, lambda words: main(words[1:])
    monkeypatch.setattr("lmcourse.cli.lab.serve", lambda *_: None)
    monkeypatch.chdir(tmp_path)

    def run(commands):
        for line in commands.splitlines():
            match shlex.split(line, comments=True):
                case ["lmcourse", *arguments]:
                    assert main(arguments) == 0
                case ["python3", "start.py", *arguments]:
                    assert start.main(arguments) == 0
                case ["python", "-m", module, *arguments]:
                    monkeypatch.setattr(sys, "argv", [module, *arguments])
                    runpy.run_module(module, run_name="__main__")
                case _:
                    pytest.fail(f"not a command of the course: {line}")

    return run


@pytest.mark.slow
def test_from_the_lecturer_to_a_student_and_through_a_correction(run, tmp_path, monkeypatch):
    lecturer, student = tmp_path / "my-course", tmp_path / "my-lessons"
    (beginning,) = blocks("Your own version")
    definition, marker, rewriting, session, exports = blocks("An exercise of your own")
    first_version, first_start, second_version, update = blocks("In your students' hands")
    (our_corrections,) = blocks("Our corrections in your version")
    (homework,) = blocks("The assignments", "homework")

    # The lecturer keeps one lesson, rewords a question, and adds an exercise.
    run(beginning)
    for path in set(lecturer.glob("*.ipynb")) - {lecturer / LESSON}:
        path.unlink()
    run(beginning.splitlines()[1])
    question = "puromycin-residuals-question"
    reworded = cells(lecturer)[question].source + "\n\nAs in Mondya's lecture."
    write_in(lecturer, question, reworded)
    (lecturer / "extra_exercises.py").write_text(definition, encoding="utf-8")
    (lecturer / "lectures").mkdir(exist_ok=True)
    (lecturer / "lectures/week1.txt").write_text(homework, encoding="utf-8")
    edit(lecturer, lambda cells: cells.insert(-2, new_code_cell(marker)))
    run(rewriting)
    write_in(lecturer, "rms-residual-answer", "rms = 'what the lecturer tried'")
    run(our_corrections)
    assert cells(lecturer)[question].source == reworded

    with monkeypatch.context() as in_the_notebook:
        in_the_notebook.chdir(lecturer)
        names = {}
        exec("import numpy as np; from lmcourse.exercises import check, hint, solution", names)
        examples = doctest.DocTestParser().get_doctest(session, names, "the guide", None, 0)
        assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples) == (0, 4)

    run(exports)
    page = read_page(tmp_path / "site/01_least_squares.html").get_text()
    assert "A typical residual" in page and "Square, average" in page and "def rms(rx):" in page
    for name in "lesson01", "week1":
        folder = tmp_path / "course/source" / name
        assignment = cells(folder, "exercises.ipynb")
        assert assignment["rms-residual-check"].metadata.nbgrader.points == 1
        assert "Mondya" in assignment[question].source
        assert ("linear-or-not-check" in assignment) == (name == "lesson01")
        assert (folder / "extra_exercises.py").read_text(encoding="utf-8") == definition

    # The student gets that version, and answers.
    run(first_version + first_start)
    assert cells(student).keys() == cells(lecturer).keys()
    assert cells(student)[question].source == reworded
    assert cells(student)["rms-residual-answer"].source.startswith("def rms(rx):")
    write_in(student, "rms-residual-answer", ANSWER)

    # The lecturer corrects a word, the new question, and a message of its check.
    write_in(lecturer, question, reworded.replace("Mondya", "Monday"))
    corrected = definition.replace("which returns", "giving").replace("its root.", "a square root.")
    (lecturer / "extra_exercises.py").write_text(corrected, encoding="utf-8")
    run(rewriting)
    run(second_version + update + first_start.splitlines()[1])
    found = cells(student)
    assert "Monday" in found[question].source and "giving" in found["rms-residual-question"].source
    assert found.keys() == cells(lecturer).keys() and found["rms-residual-answer"].source == ANSWER
    assert list(student.glob("*.ipynb")) == [student / LESSON]
    monkeypatch.chdir(student)
    exec(ANSWER, names)
    assert check("rms-residual", names["rms"]).passed
    assert "a square root" in check("rms-residual", lambda rx: rx @ rx / len(rx)).message
