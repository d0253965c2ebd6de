"""An exercise as notebook cells: make them, find them, and bring them up to date."""

import re
from collections.abc import Container, Mapping
from inspect import cleandoc
from typing import Any
from zlib import crc32

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell

from lmcourse.checker.answer_cell import is_blank
from lmcourse.checker.catalogue import ExerciseError, Exercises, no_such_exercise
from lmcourse.checker.kinds import Checked, Exercise

Cells = list[NotebookNode]

_WRITTEN = "lmcourse-wording"  # in a question's metadata: a digest of the text that we wrote


def cells(exercise: Exercise) -> Cells:
    """The question and a cell for the answer; then any check, and any cell for the reasons."""
    name = exercise.name
    stars = "★" * exercise.difficulty + "☆" * (3 - exercise.difficulty)
    question = (
        f"### {exercise.heading}: {exercise.title}\n\n"
        f"{stars} · {'paper' if exercise.paper else 'computer'} · `{name}`\n\n"
        f"{cleandoc(exercise.question)}"
    )
    if isinstance(exercise, Checked):
        made = {
            "question": new_markdown_cell(question),
            "answer": new_code_cell(exercise.stub),
            "check": new_code_cell(f'check("{name}")'),
        }
        if exercise.why:
            made["why"] = new_markdown_cell("*Double-click here and give your reasons.*")
    else:
        pointer = f'When you have an answer, compare it with `solution("{name}")`.'
        made = {
            "question": new_markdown_cell(f"{question}\n\n{pointer}"),
            "answer": new_markdown_cell("*Double-click here and answer in your own words.*"),
        }
    for role, cell in made.items():
        cell.id = f"{name}-{role}"
        cell.metadata["lmcourse"] = {"exercise": name, "role": role}
        if cell.cell_type == "code":
            cell.metadata["tags"] = ["raises-exception"]  # Run All goes on past an error here
    return list(made.values())


def exercise_in(cell: Mapping[str, Any], known: Container[str]) -> str | None:
    """The name of the exercise whose question this is. Pasted cells have only their text."""
    heading = r"^#+ (?:Exercise|Milestone \d+|Open question):.*\n+.*`([\w-]+)`"
    found = re.search(heading, "".join(cell["source"]), re.MULTILINE)
    return found[1] if found and cell["cell_type"] == "markdown" and found[1] in known else None


def rewrite(notebook: NotebookNode, exercises: Exercises, ours: bool) -> list[str]:
    """Change the notebook in place, and say what was done.

    Nobody's answer is replaced, and nobody's rewording, unless the notebook is one of ours.
    """
    remarks, done = [], set()
    for cell in list(notebook.cells):
        marker = re.fullmatch(r"exercise: *(\S+)", cell.source.strip())
        if not (name := marker[1] if marker else exercise_in(cell, exercises)):
            continue
        if name not in exercises:
            raise no_such_exercise(name, exercises)
        if name in done:
            raise ExerciseError(f'"{name}" stands twice in this notebook.')
        done.add(name)

        place = next(n for n, other in enumerate(notebook.cells) if other is cell)
        changed = False
        for new in cells(exercises[name]):
            role = new.metadata.lmcourse["role"]
            new.metadata.slideshow = {"slide_type": "skip"}
            if role != "question":
                place = _find(notebook.cells, new, place + 1)
            elif marker:
                notebook.cells[place] = new
            old = notebook.cells[place]
            if role in ("answer", "why") and not _is_blank(old, new):
                remarks.append(f"Kept the {role} cell of {name}. Delete it to get a blank one.")
            elif role in ("question", "check") and not ours and _is_reworded(old, new):
                again = f"To get it anew, put `exercise: {name}` in place of the question"
                remarks.append(f"Kept your wording of {name}. {again}, and delete the check.")
            else:
                changed = _update(old, new) or old is new or changed
                if role == "question" and not ours:
                    old.metadata[_WRITTEN] = _digest(old)
        if changed:
            remarks.append(f"Wrote {name}.")
    return remarks


def _find(all_cells: Cells, new: NotebookNode, expected: int) -> int:
    """The place of the cell that new stands for. If there is none, new is inserted."""
    for place, cell in enumerate(all_cells):
        if cell.metadata.get("lmcourse") == new.metadata.lmcourse or cell.get("id") == new.id:
            return place
    if [cell.source.strip() for cell in all_cells[expected : expected + 1]] != [new.source]:
        all_cells.insert(expected, new)
    return expected


def _update(old: NotebookNode, new: NotebookNode) -> bool:
    """Give old the text and the marks of new, and tell whether the text was different."""
    if tags := new.metadata.get("tags"):
        old.metadata.tags = list(dict.fromkeys([*old.metadata.get("tags", []), *tags]))
    old.metadata.update({**new.metadata, **old.metadata})
    if old.source.strip() == new.source:
        return False
    old.source = new.source
    if old.cell_type == "code":
        old.outputs, old.execution_count = [], None
    return True


def _is_blank(answer: NotebookNode, stub: NotebookNode) -> bool:
    """Whether nothing of the learner's is in the cell, not even a comment."""
    if "#" in answer.source or not answer.cell_type == stub.cell_type == "code":
        return answer.source.strip() in ("", stub.source)
    return is_blank(answer.source, stub.source)


def _is_reworded(old: NotebookNode, new: NotebookNode) -> bool:
    if old.cell_type == "code":  # older checks name the answer's variable too
        return not re.fullmatch(r'check\("[\w-]+"(, \w+)?\)', old.source.strip())
    return _digest(old) not in (_digest(new), old.metadata.get(_WRITTEN))


def _digest(cell: NotebookNode) -> int:
    return crc32(cell.source.strip().encode())
