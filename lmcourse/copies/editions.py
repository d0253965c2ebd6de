"""The original lessons, and the stamp by which a copy knows how it began.

The stamp is put in as the copy is made, so a release needs no preparation. The first two releases
stamped less, or nothing, and releases.json makes up for that. It never changes.

Notebooks are plain JSON here: nbformat would take long to import, and make up ids on reading.
"""

import hashlib
import json
from functools import cache
from pathlib import Path
from typing import Any, TypedDict

from lmcourse.errors import CommandError

PACKAGE = Path(__file__).resolve().parents[1]
STAMP = "lmcourse-edition"  # the key in a copy's metadata

Cell = dict[str, Any]
Notebook = dict[str, Any]
Metadata = dict[str, Any]
Files = dict[str, bytes]  # the contents of each, by its relative path, with / on any system


class Edition(TypedDict):
    notebook: str  # a digest of the whole
    cells: dict[str, str]  # each cell's key, and a digest of its text
    layout: list[list[Any]]  # each cell's key and metadata, in order; "" is the notebook's key
    lecturer: bool  # whether it is a lecturer's version


def originals() -> Path:
    """The course's own notebooks lie in an installed package, or beside a checked-out one."""
    for folder in (PACKAGE / "notebooks", PACKAGE.parent / "notebooks"):
        if notebooks_in(folder):
            return folder
    raise CommandError(f"the lessons are missing from {PACKAGE}. Install the course again.")


def notebooks_in(folder: Path) -> list[Path]:
    return sorted(folder.glob("[!.]*.ipynb"))


def lesson_paths() -> list[Path]:
    return notebooks_in(originals())


def data_files(subfolder: str = "data") -> Files:
    """The sample data, by the paths that the lessons use."""
    paths = sorted(originals().glob(f"{subfolder}/[!.]*"))
    return {f"{subfolder}/{path.name}": path.read_bytes() for path in paths if path.is_file()}


def course_files() -> Files:
    """All that a learner's folder holds."""
    lessons = {path.name: stamped(path.read_bytes()) for path in lesson_paths()}
    return lessons | data_files() | data_files("lectures")


def stamped(content: bytes, lecturer: bool = False) -> bytes:
    """A lesson, as it is given to a learner."""
    lesson = parse(content)
    lesson["metadata"].pop(STAMP, None)
    cells = keyed(lesson["cells"])
    parts = {"": lesson, **cells}
    lesson["metadata"][STAMP] = Edition(
        notebook=digest(serialize(lesson)),
        cells={name: text_digest(cell) for name, cell in cells.items()},
        layout=[[name, dict(part["metadata"])] for name, part in parts.items()],
        lecturer=lecturer,
    )
    return serialize(lesson)


def edition_of(copy: Notebook) -> Edition:
    """What the copy began as. Without a stamp, that is the released lesson most like it, if any."""
    released = [edition for release in releases() for edition in release["lessons"]]
    match stamp := copy["metadata"].get(STAMP):
        case {"notebook": str(), "cells": dict(), "layout": list(), "lecturer": bool()}:
            return stamp
        case {"notebook": str(whole), "cells": dict(cells)}:
            partial = Edition(notebook=whole, cells=cells, layout=[], lecturer=False)
            return next((one for one in released if one["notebook"] == whole), partial)
    texts = {text_digest(cell) for cell in copy["cells"]}
    best = max(released, key=lambda one: len(texts.intersection(one["cells"].values())))
    if 2 * len(texts.intersection(best["cells"].values())) > min(len(texts), len(best["cells"])):
        return best
    return Edition(notebook="", cells={}, layout=[], lecturer=False)


@cache
def releases() -> list[dict[str, Any]]:
    """For each, the digests of its "files", and the editions of its "lessons"."""
    return json.loads(Path(__file__).with_name("releases.json").read_bytes())


def key(cell: Cell) -> str:
    """An exercise's cell goes by its metadata, which survive pasting; any other by its id."""
    match cell["metadata"].get("lmcourse"):
        case {"exercise": exercise, "role": role}:
            return f"{exercise}-{role}"
    return cell.get("id", "")


def code_cells(notebook: Notebook) -> list[Any]:
    return [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]


def lecture_notes(cell: Cell) -> Metadata:
    """What the cell's metadata holds for lectures: "caption", "formerly" and "show"."""
    notes = cell["metadata"].get("lecture")
    return notes if isinstance(notes, dict) else {}


def keyed(cells: list[Cell]) -> dict[str, Cell]:
    """A lesson's cells by their keys. Where a split has doubled a key, the id stands in."""
    found: dict[str, Cell] = {}
    for cell in cells:
        name = cell["id"] if key(cell) in found else key(cell)
        found[f"{name}+{len(found)}" if name in found else name] = cell
    return found


def text_digest(cell: Cell) -> str:
    """Blind to the spaces and line ends that editors change."""
    lines = [line.rstrip() for line in cell["source"].strip().splitlines()]
    return digest("\n".join([cell["cell_type"], *lines]).encode(errors="backslashreplace"))


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:12]


def parse(content: bytes) -> Notebook:
    """The notebook, with each cell's source as one string. Raises ValueError if it is none."""
    try:
        notebook = json.loads(content)
        notebook["metadata"] = dict(notebook.get("metadata") or {})
        sound = notebook["nbformat"] == 4 and isinstance(notebook["cells"], list)
        for cell in notebook["cells"]:
            cell["source"] = "".join(cell["source"])
            cell["metadata"] = dict(cell.get("metadata") or {})
            words = [cell["cell_type"], cell.get("id", ""), *(cell["metadata"].get("tags") or [])]
            sound &= all(isinstance(word, str) for word in words)
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        sound = False
    if not sound:
        raise ValueError("it cannot be read as a notebook")
    return notebook


def serialize(notebook: Notebook) -> bytes:
    """The file as Jupyter writes it."""
    cells = [cell | {"source": cell["source"].splitlines(True)} for cell in notebook["cells"]]
    text = json.dumps(notebook | {"cells": cells}, indent=1, sort_keys=True, ensure_ascii=False)
    return f"{text}\n".encode(errors="backslashreplace")
