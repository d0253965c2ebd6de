"""A lesson as a reader takes it away: its notebook, and the files that the notebook needs."""

import re
from base64 import b64encode
from copy import deepcopy
from io import BytesIO
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from nbconvert.preprocessors import ClearOutputPreprocessor
from nbformat import NotebookNode, writes

from lmcourse.checker.catalogue import EXTRA_FILE
from lmcourse.copies.course import Course, role
from lmcourse.copies.editions import data_files, stamped
from lmcourse.lessons.bank import EXERCISES


def remove_solutions(notebook: NotebookNode) -> None:
    """Take out what `solution` has shown, and any cell that writes or lists the exercise file."""
    notebook.cells = [
        cell
        for cell in notebook.cells
        if cell.cell_type != "code" or EXTRA_FILE.removesuffix(".py") not in cell.source
    ]
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = [out for out in cell.outputs if "**Solution: " not in str(out)]


def files_needed(notebook: NotebookNode, course: Course) -> dict[str, Path]:
    """The modules that it imports, the files that code names, and the data that the text names."""
    offered = course.other_files()
    code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    needed = {f"{name}.py" for name in re.findall(r"(?m)^\s*(?:import|from) (\w+)", code)}
    asked = [course.exercise_of(cell) for cell in notebook.cells if role(cell) == "question"]
    if any(exercise is not EXERCISES.get(exercise.name) for exercise in asked):
        needed.add(EXTRA_FILE)
    modules = [offered[name].read_text("utf-8", "replace") for name in needed & offered.keys()]
    needed |= course.files_named_in("\n".join([code, *modules])).keys()
    named = course.files_named_in("\n".join(cell.source for cell in notebook.cells))
    if data := {name for name in named if name.startswith("data/")}:
        needed |= data | data_files().keys()  # an explorer may offer all the samples
    return {name: offered[name] for name in sorted(needed & offered.keys())}


def for_learner(notebook: NotebookNode, lecturer: bool, *, outputs: bool) -> bytes:
    """The notebook as a file, with the stamp by which `update` knows its cells."""
    notebook.metadata.pop("widgets", None)  # saved state, which may be large
    if not outputs:
        notebook, _ = ClearOutputPreprocessor().preprocess(deepcopy(notebook), {})
    return stamped(writes(notebook).encode(), lecturer)


def as_url(notebook: bytes) -> str:
    """Offline, a link to a notebook's file would only show its JSON."""
    return f"data:application/x-ipynb+json;base64,{b64encode(notebook).decode()}"


def zipped(files: dict[str, bytes]) -> bytes:
    """An archive without dates, so that the same files give the same bytes."""
    with ZipFile(content := BytesIO(), "w") as archive:
        for name in sorted(files):
            archive.writestr(ZipInfo(name), files[name], ZIP_DEFLATED)
    return content.getvalue()
