"""An exercise as notebook cells, and the way back from a cell to its exercise."""

import re
from collections.abc import Mapping
from inspect import cleandoc
from typing import Any

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell

from lmcourse.exercises.bank import EXERCISES, unknown
from lmcourse.exercises.kinds import Checked


def cells(name: str) -> list[NotebookNode]:
    """The question, a cell for the answer and, if the exercise is checked, the check."""
    if name not in EXERCISES:
        raise ValueError(unknown(name))
    exercise = EXERCISES[name]
    stars = "★" * exercise.difficulty + "☆" * (3 - exercise.difficulty)
    question = (
        f"### Exercise: {exercise.title}\n\n"
        f"{stars} · {'paper' if exercise.paper else 'computer'} · `{name}`\n\n"
        f"{cleandoc(exercise.question)}"
    )
    if isinstance(exercise, Checked):
        made = {
            "question": new_markdown_cell(question),
            "answer": new_code_cell(exercise.stub),
            "check": new_code_cell(f'check("{name}", {exercise.variable})'),
        }
    else:
        pointer = f'When you have an answer, compare it with `solution("{name}")`.'
        made = {
            "question": new_markdown_cell(f"{question}\n\n{pointer}"),
            "answer": new_markdown_cell("*Double-click here and answer in your own words.*"),
        }
    for role, cell in made.items():
        cell.id = f"{name}-{role}"
        cell.metadata["lmcourse"] = {"exercise": name, "role": role}
    return list(made.values())


def exercise_in(cell: Mapping[str, Any]) -> str | None:
    """The name of the exercise whose question this is. Pasted cells have only their text."""
    found = re.search(r"^#+ Exercise:.*\n+.*`([\w-]+)`", "".join(cell["source"]), re.MULTILINE)
    return found[1] if found and cell["cell_type"] == "markdown" and found[1] in EXERCISES else None
