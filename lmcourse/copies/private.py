"""What a lecturer made for themselves, and so must not reach their students.

A problem sheet is private as a whole, whatever its seed. Its choice of problems, a problem that was
added, or an output that was saved before the seed was set back would each give an exam away.
"""

import re
from pathlib import Path

from nbformat import NotebookNode

from lmcourse.copies.editions import code_cells

SHEET_SETTINGS = {"SEED", "SOLUTIONS"}
SHEET_OUTPUT, SOLUTION_OUTPUT = '<div class="sheet">', "**Solution: "

# The names that JupyterLab gives to a new notebook and to a duplicate.
SCRATCH_NOTEBOOK = re.compile(r"Untitled\d*|.*-Copy\d+")
# What editors, office programs and operating systems leave beside a file.
LITTER = re.compile(
    r"""
    [.~\#].* | .*~ | .*\.(bak|old|orig|swp|tmp|pyc) | .*\.ipynb.*
    | thumbs\.db | desktop\.ini | icon\r | __macosx | __pycache__ | backups
    """,
    re.IGNORECASE | re.VERBOSE,
)
# File > Save and Export Notebook As writes these, with the notebook's answers and outputs in them.
NOTEBOOK_FORMATS = (".asciidoc", ".html", ".md", ".pdf", ".py", ".rst", ".tex", ".zip")
WORKING_FOLDERS = ("uploads/", "fits/")  # lesson 10 keeps the user's own data and figures there


def is_sheet(notebook: NotebookNode) -> bool:
    """Whether it has the settings of a problem sheet, or shows one."""
    code = code_cells(notebook)
    words = {word for cell in code for word in re.findall(r"\w+", cell.source)}
    return words >= SHEET_SETTINGS or any(SHEET_OUTPUT in str(cell.outputs) for cell in code)


def forget_what_was_tried(notebook: NotebookNode) -> None:
    """Take out the solutions that were shown, and the saved widgets, which may hold an upload."""
    notebook.metadata.pop("widgets", None)
    for cell in code_cells(notebook):
        cell.outputs = [out for out in cell.outputs if SOLUTION_OUTPUT not in str(out)]


def is_by_product(path: Path) -> bool:
    """Litter, a notebook, or a folder into which a command has copied or exported."""
    return bool(LITTER.fullmatch(path.name)) or any(path.glob(".lmcourse-*.json"))


def is_working_file(name: str, folder: Path) -> bool:
    """Such as an upload, or a notebook in another format. It goes only if a lesson needs it."""
    notebook = folder / f"{name.partition('.')[0]}.ipynb"
    return name.startswith(WORKING_FOLDERS) or (
        name.endswith(NOTEBOOK_FORMATS) and notebook.exists()
    )
