"""A lesson as a reader takes it away: its notebook, alone or in an archive with its files."""

from base64 import b64encode
from copy import deepcopy
from io import BytesIO
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from nbconvert.preprocessors import ClearOutputPreprocessor
from nbformat import NotebookNode, writes

from lmcourse.checker.catalogue import EXTRA_FILE
from lmcourse.copies.editions import Files, stamped


def remove_solutions(notebook: NotebookNode) -> None:
    """Take out any cell that writes or lists the exercise file."""
    notebook.cells = [
        cell
        for cell in notebook.cells
        if cell.cell_type != "code" or EXTRA_FILE.removesuffix(".py") not in cell.source
    ]


def for_learner(notebook: NotebookNode, lecturer: bool, *, outputs: bool) -> bytes:
    """The notebook as a file, with the stamp by which `update` knows its cells."""
    if not outputs:
        notebook, _ = ClearOutputPreprocessor().preprocess(deepcopy(notebook), {})
    return stamped(writes(notebook).encode(), lecturer)


def as_url(notebook: bytes) -> str:
    """Offline, a link to a notebook's file would only show its JSON."""
    return f"data:application/x-ipynb+json;base64,{b64encode(notebook).decode()}"


def zipped(files: Files) -> bytes:
    """An archive without dates, so that the same files give the same bytes."""
    with ZipFile(content := BytesIO(), "w") as archive:
        for name in sorted(files):
            archive.writestr(ZipInfo(name), files[name], ZIP_DEFLATED)
    return content.getvalue()
