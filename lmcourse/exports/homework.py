"""The exercises as nbgrader source assignments, each with all that it needs to stand alone."""

import re
from collections.abc import Container, Iterator
from copy import deepcopy
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from lmcourse.checker.cells import Cells, cells
from lmcourse.checker.kinds import Checked, Exercise, Function
from lmcourse.copies.course import NOTEBOOK_LINK, Course, read_course, role
from lmcourse.copies.editions import Files
from lmcourse.copies.statements import Statement, code_in, needed_for, statements
from lmcourse.errors import CommandError
from lmcourse.exports.passages import passages_for
from lmcourse.exports.plans import assignment_name, read_plans, whole_assignments

CONFIG = Path(__file__).with_name("nbgrader_config.py")

INTRODUCTION = """\
# Homework: {title}

**To begin,** install the course. You need Python 3.11 or later, and the course's folder from your
lecturer. In that folder, run `python3 start.py` (`py start.py` on Windows). It installs everything,
and opens JupyterLab on `my-lessons`, which holds the lessons. Put this assignment's folder in
there. If you prefer an environment of your own, run `pip install .` in the course's folder.

Keep any files that came with this notebook beside it, and hand it in under the same name.

Run the cells in order. Edit each answer cell, and run the check below it. A check that passes earns
one point for each filled star, and one that does not pass ends in an `AssertionError`. An exercise
with no check is for your lecturer to read. For help, run `hint("name")` with the name that stands
under the exercise's heading."""

IMPORTS = """\
import matplotlib.pyplot as plt
import numpy as np

from lmcourse.exercises import check, hint, solution"""

# An answer cell may have redefined any name, so the test fetches each one anew. And nbgrader gives
# no marks to a cell that shows a warning, so all but the verdict is cleared.
TEST = """\
import importlib

import IPython.display as shown

import lmcourse.exercises

verdict = importlib.reload(lmcourse.exercises).check("{name}", {variable})
shown.clear_output()
shown.display(verdict)
assert verdict.passed"""


def nbgrader_files(source: Path | None = None) -> Files:
    """The files of an nbgrader course directory, by relative path."""
    course = read_course(source)
    # A lesson that was left out may still state a formula that a question needs.
    library = [*course.notebooks.values(), *(read_course().notebooks.values() if source else [])]
    assignments: dict[str, NotebookNode] = {}
    for name, path in whole_assignments(course).items():
        lesson = course.notebooks[path].cells
        title = next(iter(re.findall(r"(?m)^# (.+)", lesson[0].source)), f"`{path.stem}`")
        body = _exercises(lesson, course, course.exercises, path.name.startswith("project"))
        assignments[name] = _assignment(title, body, library)
    if not assignments:
        raise CommandError(f"no notebook in {course.folder} has an exercise to hand out.")
    for plan, body in _planned(course):
        assignments[assignment_name(plan, assignments)] = _assignment(plan.stem, body, library)

    files = {CONFIG.name: CONFIG.read_bytes()}
    for name, notebook in assignments.items():
        files[f"source/{name}/exercises.ipynb"] = f"{nbformat.writes(notebook)}\n".encode()
        for needed, content in course.files_needed(notebook).items():
            files[f"source/{name}/{needed}"] = content
    print(f"Assignments: {', '.join(assignments)}")
    return files


def _planned(course: Course) -> Iterator[tuple[Path, Cells]]:
    """The single exercises that each plan sets, in lines such as `homework: damped-step`."""
    lessons = [notebook.cells for notebook in course.notebooks.values()]
    at_hand = {course.exercise_of(c).name for lesson in lessons for c in lesson if role(c)}
    for plan in read_plans(course):
        names = set(plan.homework) & course.exercises.keys()
        if absent := ", ".join(sorted(names - at_hand)):
            print(f"{plan.path.name} makes no assignment, as no lesson here has {absent}.")
        elif names:
            yield plan.path, [c for lesson in lessons for c in _exercises(lesson, course, names)]
        else:
            print(f'{plan.path.name} makes no assignment, as no "homework:" names an exercise.')


def _assignment(title: str, body: Cells, library: list[NotebookNode]) -> NotebookNode:
    asked = "\n".join(cell.source for cell in body if role(cell) == "question")
    held = {cell.source for cell in body}
    quoted = [cell for cell in map(_copy, passages_for(asked, library)) if cell.source not in held]
    front = [
        _marked(new_markdown_cell(INTRODUCTION.format(title=title), id="introduction")),
        _marked(new_code_cell(IMPORTS, id="imports")),
    ]
    if quoted:
        front += [new_markdown_cell("---\n\n# From the lessons"), *quoted]
        front += [new_markdown_cell("---\n\n# The exercises")]
    unique: dict[str, NotebookNode] = {}  # an exercise that was pasted twice is set once
    for place, cell in enumerate(cell for cell in front + body if cell.source):
        if "nbgrader" not in cell.metadata:
            cell.id = f"cell_{place}"  # quoted from several notebooks, their own ids may clash
        unique.setdefault(cell.id, cell)
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return new_notebook(cells=list(unique.values()), metadata={"kernelspec": kernel})


def _exercises(lesson: Cells, course: Course, wanted: Container[str], whole: bool = False) -> Cells:
    """Each exercise, after the lesson's imports and the statements that it needs, or all cells."""
    made = []
    code: list[Statement] = []
    at_hand = list(statements(IMPORTS))
    for cell in lesson:
        if role(cell) == "question" and (exercise := course.exercise_of(cell)).name in wanted:
            imported = {name for s in code if s.is_import for name in s.defines}
            needed = needed_for(imported | _names_in(cell, exercise), code)
            if given := [statement.text for statement in needed if statement not in at_hand]:
                made.append(new_code_cell("\n".join(["# From the lesson", *given])))
            at_hand += [statement for statement in needed if statement.is_import]
            made += _graded(cell, exercise)
        elif whole and not role(cell):
            made.append(_copy(cell))
        elif not role(cell):
            code += code_in(cell)
    return made


def _names_in(question: NotebookNode, exercise: Exercise) -> set[str]:
    """The names in the question's code spans, and those that the stub and the solution use."""
    spans = re.findall(r"`+([^`]+)`", question.source.replace(f"`{exercise.name}`", ""))
    # Short ones such as `t` and `x0` are notation, and seldom mean the lesson's latest t or x0.
    names = set(re.findall(r"(?<![\w./\"'])\w{3,}", " ".join(spans)))
    if not isinstance(exercise, Checked):
        return names
    if isinstance(exercise, Function):
        names -= set(re.findall(r"\w+", exercise.code))  # such as its arguments
    code = statements(f"{exercise.stub}\n{exercise.code}")
    return names.union(*(s.uses for s in code)).difference(*(s.defines for s in code))


def _graded(question: NotebookNode, exercise: Exercise) -> Cells:
    """The question as it stands in the notebook, the answer cell, the test and any "why"."""
    asked, answer, *rest = cells(exercise)
    asked.update(_copy(question), id=asked.id, metadata=asked.metadata)
    for cell in answer, *rest:
        if cell.cell_type == "markdown":
            cell.source = exercise.worked_solution  # which nbgrader shows to the marker alone
            _marked(cell, solution=True, locked=False, grade=True, points=0)
    if isinstance(exercise, Checked):
        # The stub stands outside the solution region, so that a planted bug reaches the student.
        answer.source += f"\n\n\n### BEGIN SOLUTION\n{exercise.code}\n### END SOLUTION"
        _marked(answer, solution=True, locked=False)
        rest[0].source = TEST.format(name=exercise.name, variable=exercise.variable)
        _marked(rest[0], grade=True, points=exercise.difficulty)
    return [_marked(asked), answer, *rest]


def _copy(cell: NotebookNode) -> NotebookNode:
    """The cell without outputs, and without links to lessons, which are not handed out."""
    copy = deepcopy(cell)
    copy.metadata = {key: cell.metadata[key] for key in ("tags", "jupyter") if key in cell.metadata}
    if copy.cell_type == "code":
        copy.update(outputs=[], execution_count=None)
    else:
        copy.source = re.sub(r"(?m)^\*\*Next:.*", "", copy.source)
        copy.source = NOTEBOOK_LINK.sub(r"\1", copy.source).strip()
    return copy


def _marked(cell: NotebookNode, **fields: int) -> NotebookNode:
    """The cell with nbgrader's metadata. It is read-only unless the fields say otherwise."""
    read_only = {"grade": False, "solution": False, "task": False, "locked": True}
    cell.metadata["nbgrader"] = {"schema_version": 3, "grade_id": cell.id, **read_only, **fields}
    return cell
