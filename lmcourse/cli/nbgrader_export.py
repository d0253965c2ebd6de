"""The checked exercises as nbgrader source assignments, one for each lesson."""

from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from lmcourse.exercises.bank import LESSONS
from lmcourse.exercises.cells import cells
from lmcourse.exercises.kinds import Checked

CONFIG = """\
c = get_config()  # noqa: F821
c.CourseDirectory.course_id = "lmcourse"

# Each answer cell brings its own stub, so the solution below it only has to vanish.
c.ClearSolutions.code_stub = {"python": "# Edit the code above, then run this cell and the next."}
"""

INTRODUCTION = """\
# Exercises for lesson {lesson:02}

Edit each answer cell, and run the check below it. A check that passes earns one point for each
filled star, and one that does not pass ends in an `AssertionError`. For help, run `hint("name")`
with the name that stands under the exercise's heading."""

IMPORTS = """\
import numpy as np
from IPython.display import display

from lmcourse.exercises import check, hint"""


def nbgrader_files(source: Path | None = None) -> dict[str, bytes]:
    """The files of an nbgrader course directory, by relative path."""
    files = {"nbgrader_config.py": CONFIG}
    for lesson, exercises in LESSONS.items():
        if checked := [exercise for exercise in exercises if isinstance(exercise, Checked)]:
            notebook = _notebook(lesson, checked)
            files[f"source/lesson{lesson:02}/exercises.ipynb"] = nbformat.writes(notebook) + "\n"
    return {path: text.encode("utf-8") for path, text in files.items()}


def _notebook(lesson: int, exercises: list[Checked]) -> NotebookNode:
    made = [
        _marked(new_markdown_cell(INTRODUCTION.format(lesson=lesson), id="introduction")),
        _marked(new_code_cell(IMPORTS, id="imports")),
    ]
    for exercise in exercises:
        question, answer, test = cells(exercise.name)
        # The stub stands outside the solution region, so that a planted bug reaches the student.
        answer.source += f"\n\n\n### BEGIN SOLUTION\n{exercise.code}\n### END SOLUTION"
        test.source = f"verdict = {test.source}\ndisplay(verdict)\nassert verdict.passed"
        made += [
            _marked(question),
            _marked(answer, solution=True, locked=False),
            _marked(test, grade=True, points=exercise.difficulty),
        ]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return new_notebook(cells=made, metadata={"kernelspec": kernel})


def _marked(cell: NotebookNode, **fields: int) -> NotebookNode:
    """The cell with nbgrader's metadata. It is read-only unless the fields say otherwise."""
    read_only = {"grade": False, "solution": False, "task": False, "locked": True}
    cell.metadata["nbgrader"] = {"schema_version": 3, "grade_id": cell.id, **read_only, **fields}
    return cell
