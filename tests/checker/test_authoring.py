"""A lecturer's own exercise, and the one step from a definition to a notebook."""

import runpy
import sys
from contextlib import suppress
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from lmcourse.checker.catalogue import EXTRA_FILE, ExerciseError, exercises_for
from lmcourse.checker.cells import rewrite
from lmcourse.exercises import check, hint, progress, solution, tutor
from lmcourse.lessons.bank import EXERCISES

EXTRA = '''
import numpy as np

from lmcourse.exercises import Function


def step_length(h):
    """The 2-norm of the step."""
    return np.sqrt(h @ h)


STEP_LENGTH = Function(
    name="step-length",
    title="The length of a step",
    difficulty=1,
    question="Write `step_length(h)`.",
    hints=["Square, add, and take the root."],
    reasoning="Pythagoras.",
    solution=step_length,
    cases=[(np.array([3.0, 4.0]),)],
    slips={"That is the squared length.": lambda h: h @ h},
)
'''


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tutor, "_states", {})
    edit("", "")


def edit(old, new):
    Path(EXTRA_FILE).write_text(EXTRA.replace(old, new), encoding="utf-8")


def test_a_lecturers_exercise_works_like_ours():
    assert "squared length" in check("step-length", lambda h: h @ h).message
    assert check("step-length", lambda h: (h @ h) ** 0.5).passed
    assert "take the root" in repr(hint("step-length"))
    assert "return np.sqrt(h @ h)" in repr(solution("step-length"))
    assert "✓ The length of a step" in repr(progress())
    edit("Pythagoras", "Euclid")
    assert "Euclid" in repr(solution("step-length"))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("difficulty=1,", "difficulty=1", "SyntaxError"),
        ("difficulty=1", "difficulty=4", "1, 2 or 3"),
        ("np.sqrt", "np.sqr", "Line 9: AttributeError"),
        ("4.0]),)", "4.0]))", "Write a single one as (h,)"),
        ('"step-length"', '"gain-ratio"', "already used by the course"),
        ("STEP_LENGTH = ", "", "holds no exercise"),
    ],
)
def test_a_broken_file_is_explained_and_harms_none_of_ours(old, new, words):
    edit(old, new)
    assert words in check("step-length", len).message
    assert check("objective", lambda rx: rx @ rx / 2).passed


@pytest.fixture
def notebook():
    cells = [
        new_markdown_cell("# Mine"),
        new_code_cell("exercise: step-length"),
        new_code_cell("1"),
    ]
    notebook = new_notebook(cells=cells)
    assert rewrite(notebook, exercises_for(Path(), EXERCISES), False) == ["Wrote step-length."]
    return notebook


def test_an_edit_reaches_the_cells_in_place(notebook):
    notebook.cells.insert(3, new_code_cell("scratch"))
    ids = [cell.id for cell in notebook.cells]
    assert rewrite(notebook, exercises_for(Path(), EXERCISES), False) == []
    edit("step_length", "size")
    assert rewrite(notebook, exercises_for(Path(), EXERCISES), False) == ["Wrote step-length."]
    assert [cell.id for cell in notebook.cells] == ids
    _, question, answer, scratch, test, _ = (cell.source for cell in notebook.cells)
    assert question.endswith("Write `size(h)`.") and answer.startswith("def size(h):")
    assert (scratch, test) == ("scratch", 'check("step-length")')
    nbformat.validate(notebook)


@pytest.mark.parametrize("work", ["return 1", "# an idea\n    ...", "n = 1\n    ...", "(("])
def test_an_answer_is_never_replaced(notebook, work):
    notebook.cells[2].source = mine = f"def step_length(h):\n    {work}"
    assert "Kept the answer" in rewrite(notebook, exercises_for(Path(), EXERCISES), False)[0]
    assert notebook.cells[2].source == mine
    del notebook.cells[2]
    rewrite(notebook, exercises_for(Path(), EXERCISES), False)
    assert notebook.cells[2].source.endswith('step."""\n    ...')


def rewritten(notebook, ours=False):
    return " ".join(rewrite(notebook, exercises_for(Path(), EXERCISES), ours))


@pytest.mark.parametrize("place", [1, 3])
def test_a_lecturers_rewording_is_kept(notebook, place):
    notebook.cells[place].source += "\n# Mine"
    assert "Kept your wording" in rewritten(notebook)
    assert notebook.cells[place].source.endswith("Mine")
    assert rewritten(notebook, ours=True) == "Wrote step-length."
    assert not notebook.cells[place].source.endswith("Mine")


def test_a_check_that_names_its_variable_is_renewed(notebook):
    notebook.cells[3].source = 'check("step-length", step_length)'
    assert rewritten(notebook) == "Wrote step-length."


def test_the_cell_for_reasons_is_added_and_never_replaced(notebook):
    edit("difficulty=1,", "difficulty=1, why=True,")
    rewritten(notebook)
    why = notebook.cells[4]
    assert (why.id, why.cell_type) == ("step-length-why", "markdown")
    assert why.metadata.lmcourse == {"exercise": "step-length", "role": "why"}
    for mine in "Because.", "x = ...":
        why.source = mine
        assert "Kept the why cell" in rewritten(notebook, ours=True)
        assert [cell.source for cell in notebook.cells[4:]] == [mine, "1"]


@pytest.mark.parametrize(
    "body",
    [
        "return 3  # we return the count",
        "# return it\n    n = 3\n    return(n)",
        'words = "return "\n    return 3',
        "def three():\n        return 3\n    return three()",
        "for n in 2, 3:\n        if n > 2:\n            return n",
        "if 1 > 2:\n        return 2\n    return 3",
    ],
)
def test_a_values_solution_may_return_in_any_way(body):
    texts = 'title="", difficulty=1, question="", hints=[], reasoning=""'
    Path(EXTRA_FILE).write_text(
        f"from lmcourse.exercises import Value\ndef counted():\n    {body}\n"
        f'COUNT = Value(name="count", solution=counted, {texts})'
    )
    namespace = {}
    exec(exercises_for(Path(), EXERCISES)["count"].code, namespace)
    assert namespace["count"] == 3 and check("count", 3).passed


def test_an_exercise_stands_only_once(notebook):
    notebook.cells.append(new_code_cell("exercise: step-length"))
    with pytest.raises(ExerciseError, match="twice"):
        rewrite(notebook, exercises_for(Path(), EXERCISES), False)


def test_the_command(monkeypatch, capsys):
    def command(argument):
        monkeypatch.setattr(sys, "argv", ["", argument])
        with suppress(SystemExit):
            runpy.run_module("lmcourse.exercises", run_name="__main__")
        return capsys.readouterr()

    nbformat.write(new_notebook(cells=[new_markdown_cell("exercise: step-length")]), "a.ipynb")
    assert "Wrote step-length" in command("a.ipynb").out
    printed = command("step-length").out
    assert [cell.source in printed for cell in nbformat.read("a.ipynb", 4).cells] == [True] * 3
    assert 'Did you mean "gain-ratio"?' in command("gain-ration").err
    Path("b.ipynb").write_text("{")
    assert "error: b.ipynb: Notebook does not appear to be JSON" in command("b.ipynb").err
