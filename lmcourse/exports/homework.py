"""The exercises as nbgrader source assignments, each with all that it needs to stand alone."""

import re
from collections.abc import Container, Iterator
from copy import deepcopy
from itertools import takewhile
from pathlib import Path

import nbformat
from charset_normalizer import from_bytes
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from lmcourse.checker.cells import cells
from lmcourse.checker.kinds import Checked, Exercise, Function
from lmcourse.copies.course import Course, read_course, role
from lmcourse.copies.editions import lesson_paths
from lmcourse.copies.statements import Statement, needed_for, statements
from lmcourse.errors import CommandError

CONFIG = '''\
import atexit
import sys
from pathlib import Path

c = get_config()  # noqa: F821
c.CourseDirectory.course_id = "lmcourse"

# Each answer cell brings its own stub, so the solution below it only has to vanish.
c.ClearSolutions.code_stub = {"python": "# Edit the code above, then run this cell and the next."}
c.ClearSolutions.text_stub = "*Double-click here and answer in your own words.*"

# A check that is skipped raises no error, and would earn its marks.
c.Execute.skip_cells_with_tag = "none of the cells"

# They are printed below nbgrader's long log, and once, although it reads this file twice.
notes = vars(sys).setdefault("lmcourse_notes", set())
atexit.register(lambda: [print("LOOK AT", notes.pop()) for _ in list(notes)])


def unmark_duplicates(notebook, resources):
    """nbgrader would stop at this student, and blame an old format."""
    seen = set()
    for cell in reversed(notebook.cells):
        name = cell.metadata.get("nbgrader", {}).get("grade_id")
        if name and name in seen:
            del cell.metadata["nbgrader"]
            student = resources["nbgrader"]["student"]
            notes.add(f"{student}: the cell {name} was duplicated or split. It is marked anyway.")
        seen.add(name)
    return notebook, resources


c.Autograde.sanitize_preprocessors.prepend([unmark_duplicates])

if {"autograde", "export"} & set(sys.argv):
    for path in Path(__file__).parent.glob("submitted/*/*/*.ipynb*"):
        if path.name not in ("exercises.ipynb", ".ipynb_checkpoints"):
            cause = f"{path.name} is NOT marked. If it is the homework, rename it exercises.ipynb."
            notes.add(f"{path.parts[-3]}: {path.parent.name}/{cause}")
'''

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

NUMBER = r"[A-Z\d]+\.\d+[a-z]?['′]?"
EQUATION = rf"\({NUMBER}\)"
NAMED = rf"(?:Algorithm|Definition|Example|Lemma|Theorem) {NUMBER}"


def nbgrader_files(source: Path | None = None) -> dict[str, bytes]:
    """The files of an nbgrader course directory, by relative path."""
    course = read_course(source)
    # A lesson that was left out may still state a formula that a question needs.
    library = [*course.notebooks.values(), *(read_course().notebooks.values() if source else [])]
    files = {"nbgrader_config.py": CONFIG.encode()}
    assignments: dict[str, NotebookNode] = {}
    ours = {path.name for path in lesson_paths()}  # these get the first choice of a name
    for path in sorted(course.notebooks, key=lambda path: path.name not in ours):
        lesson = course.notebooks[path].cells
        if any(role(cell) == "question" for cell in lesson):
            title = next(iter(re.findall(r"(?m)^# (.+)", lesson[0].source)), f"`{path.stem}`")
            body = _exercises(lesson, course, course.exercises, path.name.startswith("project"))
            assignments[_name(path, assignments)] = _assignment(title, body, library)
    if not assignments:
        raise CommandError(f"no notebook in {course.folder} has an exercise to hand out.")
    for plan, body in _planned(course, list(assignments)):
        assignments[_name(plan, assignments)] = _assignment(plan.stem, body, library)
    for name, notebook in assignments.items():
        files[f"source/{name}/exercises.ipynb"] = f"{nbformat.writes(notebook)}\n".encode()
        for needed, file in course.files_needed(notebook).items():
            files[f"source/{name}/{needed}"] = file.read_bytes()
    return files


def _planned(course: Course, whole: list[str]) -> Iterator[tuple[Path, list[NotebookNode]]]:
    """The exercises that each lecture plan sets, in lines such as `homework: damped-step`."""
    lessons = [notebook.cells for notebook in course.notebooks.values()]
    at_hand = {course.exercise_of(c).name for lesson in lessons for c in lesson if role(c)}
    for plan in sorted(course.folder.glob("lectures/[!.]*.txt")):
        lines = re.findall(r"(?im)^\s*homework *:(.*)", str(from_bytes(plan.read_bytes()).best()))
        names = set(re.findall(r"[\w-]+", " ".join(lines))).difference(whole)
        if absent := ", ".join(sorted(names - at_hand)):
            print(f"{plan.name} gets no assignment, as no lesson here has its exercise {absent}.")
        elif names:
            yield plan, [cell for lesson in lessons for cell in _exercises(lesson, course, names)]


def _name(path: Path, taken: Container[str]) -> str:
    """lesson05 and project1; for other files, their own names as far as nbgrader takes them."""
    name = re.sub(r"[\W_]+", "_", path.stem).strip("_").lower() or "lesson"
    short = re.sub(r"^project_(\d+)_.*", r"project\1", re.sub(r"^(\d\d)_.*", r"lesson\1", name))
    name = short if path.suffix == ".ipynb" and short not in taken else name
    while name in taken:
        name += "_"
    return name


def _assignment(title: str, body: list[NotebookNode], library: list[NotebookNode]) -> NotebookNode:
    asked = "\n".join(cell.source for cell in body if role(cell) == "question")
    held = {cell.source for cell in body}
    quoted = [cell for cell in map(_copy, _passages(asked, library)) if cell.source not in held]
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


def _exercises(
    lesson: list[NotebookNode], course: Course, wanted: Container[str], whole: bool = False
) -> list[NotebookNode]:
    """Each exercise, after the lesson's imports and the statements that it needs, or all cells."""
    made = []
    code: list[Statement] = []
    at_hand = statements(IMPORTS)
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
        elif cell.cell_type == "code" and not role(cell):
            code += statements(cell.source)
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


def _graded(question: NotebookNode, exercise: Exercise) -> list[NotebookNode]:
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
        copy.source = re.sub(r"\[([^]]*)\]\([^):]*\.ipynb[^)]*\)", r"\1", copy.source).strip()
    return copy


def _marked(cell: NotebookNode, **fields: int) -> NotebookNode:
    """The cell with nbgrader's metadata. It is read-only unless the fields say otherwise."""
    read_only = {"grade": False, "solution": False, "task": False, "locked": True}
    cell.metadata["nbgrader"] = {"schema_version": 3, "grade_id": cell.id, **read_only, **fields}
    return cell


def _passages(text: str, notebooks: list[NotebookNode]) -> list[NotebookNode]:
    """The cells that state what the text refers to, and the equations that those rely on.

    They come in the order of the notebooks. A label is taken from the first one that states it.
    """
    named = [cell for label in _labels(NAMED, text) for cell in _stating(label, notebooks)]
    text = "\n".join([text, *(cell.source for cell in named)])
    equations = [cell for label in _labels(EQUATION, text) for cell in _stating(label, notebooks)]
    wanted = {id(cell) for cell in named + equations}
    return [cell for notebook in notebooks for cell in notebook.cells if id(cell) in wanted]


def _labels(pattern: str, text: str) -> set[str]:
    return set(re.findall(pattern, re.sub(r"\$\$?[^$]+\$\$?|`[^`]+`", "", text)))


def _stating(label: str, notebooks: list[NotebookNode]) -> list[NotebookNode]:
    exact = re.escape(label.strip("()").replace("'", "′")).replace("′", "['′]") + r"(?![\w'′])"
    if label.startswith("("):
        patterns = [rf"\\tag\{{{exact}"]
    else:  # in a heading, in bold, or else in the words that lead up to a formula
        patterns = [rf"(?m)^(#+ |(> )?\*\*){exact}[.:\s(*]", rf"{exact}.*\s*\$\$"]
    for pattern in patterns:
        for notebook in notebooks:
            for place, cell in enumerate(notebook.cells):
                if _is_prose(cell) and (found := re.search(pattern, f"{cell.source}\n")):
                    # A heading stands for the text under it, up to the next heading or code.
                    rest = notebook.cells[place + 1 :] if found[0].startswith("#") else []
                    return [cell, *takewhile(lambda c: _is_prose(c) and c.source[:1] != "#", rest)]
    return []


def _is_prose(cell: NotebookNode) -> bool:
    return cell.cell_type == "markdown" and not role(cell) and not cell.source.startswith("# ")
