"""The lessons and the bank stay in step."""

from pathlib import Path

import nbformat
import pytest
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient

from lmcourse.exercises.bank import BY_NOTEBOOK
from lmcourse.exercises.cells import cells, exercise_in
from lmcourse.exercises.kinds import Checked

LESSONS = {key: [e for e in entries if not e.retired] for key, entries in BY_NOTEBOOK.items()}
NOTEBOOKS = Path(__file__).parents[2] / "notebooks"


def read(lesson):
    paths = list(NOTEBOOKS.glob(f"{lesson}_*.ipynb"))
    assert len(paths) == 1, f"lesson {lesson} needs exactly one notebook"
    return nbformat.read(paths[0], as_version=4)


def place(notebook, name):
    return [exercise_in(cell) for cell in notebook.cells].index(name)


@pytest.mark.parametrize("lesson", sorted({"00", *LESSONS}))
def test_each_exercise_stands_once_in_its_lesson_as_the_bank_has_it(lesson):
    notebook = read(lesson)
    names = [exercise.name for exercise in LESSONS.get(lesson, [])]
    assert list(filter(None, map(exercise_in, notebook.cells))) == names
    for name in names:
        wanted = [(cell.cell_type, cell.source) for cell in cells(name)]
        found = notebook.cells[place(notebook, name) :][: len(wanted)]
        assert [(cell.cell_type, cell.source.strip()) for cell in found] == wanted, (
            f"Paste the cells again from: python -m lmcourse.exercises {name}"
        )


@pytest.mark.slow
@pytest.mark.parametrize("lesson", LESSONS)
def test_a_lesson_with_the_solutions_in_place_passes_every_check(lesson):
    notebook = read(lesson)
    checked = [exercise for exercise in LESSONS[lesson] if isinstance(exercise, Checked)]
    for exercise in checked:
        notebook.cells[place(notebook, exercise.name) + 1].source = exercise.code

    # With no directories to search, "python3" is the interpreter that runs this test.
    kernel = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    client = NotebookClient(notebook, km=kernel, timeout=300, store_widget_state=False)
    client.execute(cwd=str(NOTEBOOKS), cleanup_kc=True)

    for exercise in checked:
        (output,) = notebook.cells[place(notebook, exercise.name) + 2].outputs
        assert output.data["text/plain"].startswith(f"✓ {exercise.name}: passed.")
