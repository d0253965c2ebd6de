"""The lessons and the bank stay in step, and a lesson survives whatever the answers are."""

import re
from copy import deepcopy
from itertools import cycle
from pathlib import Path

import nbformat
import pytest
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell

from lmcourse.checker.cells import exercise_in, rewrite
from lmcourse.checker.kinds import Checked
from lmcourse.lessons.bank import BY_NOTEBOOK, EXERCISES

LESSONS = {key: [e for e in entries if not e.retired] for key, entries in BY_NOTEBOOK.items()}
NOTEBOOKS = Path(__file__).parents[2] / "notebooks"
BARE_EXPLORER = re.compile(r"explorers\.\w+\(\)")
NO_RENDERING = "import IPython.core.pylabtools as _; _.retina_figure = lambda *_, **__: None"


def read(lesson):
    paths = list(NOTEBOOKS.glob(f"{lesson}_*.ipynb"))
    assert len(paths) == 1, f"lesson {lesson} needs exactly one notebook"
    return nbformat.read(paths[0], as_version=4)


def place(notebook, name):
    return [exercise_in(cell, EXERCISES) for cell in notebook.cells].index(name)


def execute(notebook):
    """Run All. Like JupyterLab, nbclient goes on past an error only in a cell tagged for it."""
    # Pictures are made but not rendered, and an explorer that takes no argument cannot be touched
    # by an answer. nbval runs both.
    notebook.cells = [cell for cell in notebook.cells if not BARE_EXPLORER.fullmatch(cell.source)]
    notebook.cells.insert(0, new_code_cell(NO_RENDERING))
    # With no directories to search, "python3" is the interpreter that runs this test.
    kernel = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    client = NotebookClient(notebook, km=kernel, timeout=None, store_widget_state=False)
    client.execute(cwd=str(NOTEBOOKS), cleanup_kc=True)


def text_of(cell):
    return "".join(
        output.get("data", {}).get("text/plain", output.get("text", output.get("ename", "")))
        for output in cell.outputs
    )


def answers_and_checks(notebook, lesson):
    return [
        (exercise, *notebook.cells[place(notebook, exercise.name) + 1 :][:2])
        for exercise in LESSONS[lesson]
        if isinstance(exercise, Checked)
    ]


def errors_in(notebook):
    outputs = [
        (cell.source, output) for cell in notebook.cells for output in cell.get("outputs", [])
    ]
    return [(source, output.evalue) for source, output in outputs if output.output_type == "error"]


@pytest.mark.parametrize("lesson", sorted({"00", *LESSONS}))
def test_each_exercise_stands_once_in_its_lesson_as_the_bank_has_it(lesson):
    notebook = read(lesson)
    names = [exercise.name for exercise in LESSONS.get(lesson, [])]
    assert [n for cell in notebook.cells if (n := exercise_in(cell, EXERCISES))] == names
    rewritten = deepcopy(notebook)
    advice = f"Run: python -m lmcourse.exercises notebooks/{lesson}_*.ipynb"
    assert not rewrite(rewritten, EXERCISES, ours=True) and rewritten == notebook, advice


def assert_lesson_unchanged(notebook, stored, *but):
    """The lesson's own cells print what they are stored with, but for those with these words."""
    outputs = {cell.id: text_of(cell) for cell in stored.cells if cell.cell_type == "code"}
    for cell in notebook.cells:
        varies = re.search(r"(?i)nbval.(ignore|skip)", f"{cell.source} {cell.metadata}")
        is_lessons = cell.id in outputs and "lmcourse" not in cell.metadata and not varies
        if is_lessons and not any(word in cell.source for word in ("progress(", *but)):
            assert text_of(cell) == outputs[cell.id], f"An answer has changed:\n{cell.source}"


@pytest.mark.slow
@pytest.mark.parametrize("lesson", LESSONS)
def test_a_lesson_with_the_solutions_in_place_passes_every_check(lesson):
    notebook = read(lesson)
    exercises = answers_and_checks(notebook, lesson)
    for exercise, answer, _ in exercises:
        answer.source = exercise.code
    execute(notebook)

    assert not errors_in(notebook)
    for exercise, _, check in exercises:
        assert text_of(check).startswith(f"✓ {exercise.name}: passed.")
    assert_lesson_unchanged(notebook, read(lesson), "passed(")


@pytest.mark.slow
@pytest.mark.parametrize("lesson", LESSONS)
def test_a_lesson_is_the_same_with_a_mistake_in_every_answer(lesson):
    """Each answer also takes the names that learners are most likely to use."""
    notebook, stored = read(lesson), read(lesson)
    exercises = answers_and_checks(notebook, lesson)
    for (_, answer, _), mistake in zip(exercises, cycle(["{}\n(", "1 / 0\n{}"])):
        answer.source = mistake.format(answer.source)
        rebinding = new_code_cell("x = r = J = t = y = None")
        notebook.cells.insert(notebook.cells.index(answer), rebinding)
    # Their tags would hide an error in the untouched cells, so those run too, without the tags.
    untouched = [
        new_code_cell(cell.source)
        for _, *pair in answers_and_checks(stored, lesson)
        for cell in pair
    ]
    notebook.cells += untouched
    execute(notebook)

    for _, _, check in exercises:
        assert "Your answer cell did not run" in text_of(check)
    for check in untouched[1::2]:
        assert "not attempted yet" in text_of(check)
    assert_lesson_unchanged(notebook, stored, "your_solver(solve")
