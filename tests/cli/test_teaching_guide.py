"""The teaching guide's walk through an exercise of one's own, done as it is written."""

import doctest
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

GUIDE = Path(__file__).parents[2] / "docs/teaching.md"
LESSON = "01_least_squares.ipynb"


@pytest.mark.slow
def test_an_exercise_of_your_own(tmp_path, monkeypatch):
    section = GUIDE.read_text(encoding="utf-8").split("### An exercise of your own")[1]
    blocks = re.findall(r"(?s)```\w+\n(.*?)```", section.split("\n## ")[0])
    definition, marker, rewriting, session, exports = blocks

    def run(commands):
        for words in map(shlex.split, commands.splitlines()):
            module, *arguments = words[2:] if words[0] == "python" else words
            if module == "lmcourse":
                assert main(arguments) == 0
            else:
                monkeypatch.setattr(sys, "argv", [module, *arguments])
                runpy.run_module(module, run_name="__main__")

    monkeypatch.chdir(tmp_path)
    run("lmcourse copy my-course")
    folder = tmp_path / "my-course"
    for path in set(folder.glob("*.ipynb")) - {folder / LESSON}:
        path.unlink()
    (folder / "extra_exercises.py").write_text(definition, encoding="utf-8")
    notebook = nbformat.read(folder / LESSON, 4)
    notebook.cells.insert(-2, new_code_cell(marker))
    nbformat.write(notebook, folder / LESSON)
    run(rewriting)

    with monkeypatch.context() as in_the_notebook:
        in_the_notebook.chdir(folder)
        names = {}
        exec("import numpy as np; from lmcourse.exercises import check, hint, solution", names)
        examples = doctest.DocTestParser().get_doctest(session, names, "the guide", None, 0)
        assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples) == (0, 4)

    run(exports)
    page = read_page(tmp_path / "site/01_least_squares.html").get_text()
    assert "A typical residual" in page and "Square, average" in page and "def rms(rx):" in page
    assignment = tmp_path / "course/source/lesson01"
    cells = {cell.id: cell for cell in nbformat.read(assignment / "exercises.ipynb", 4).cells}
    assert cells["rms-residual-check"].metadata.nbgrader.points == 1
    assert (assignment / "extra_exercises.py").read_text(encoding="utf-8") == definition
