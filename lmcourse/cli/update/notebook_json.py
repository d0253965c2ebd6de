"""Notebooks as plain JSON. nbformat would take long to import, and make up ids on reading."""

import json
import secrets
from typing import Any

Cell = dict[str, Any]
Notebook = dict[str, Any]


def parse(content: bytes) -> Notebook:
    """The notebook, with each cell's source as one string. Raises ValueError if it is none."""
    try:
        notebook = json.loads(content)
        notebook["metadata"] = dict(notebook.get("metadata") or {})
        sound = notebook["nbformat"] == 4 and isinstance(notebook["cells"], list)
        for cell in notebook["cells"]:
            cell["source"] = "".join(cell["source"])
            cell["metadata"] = dict(cell.get("metadata") or {})
            words = [cell["cell_type"], cell.get("id", ""), *tags(cell)]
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


def new_cell(kind: str, source: str) -> Cell:
    """Code counts as the learner's, as it has no slide type, and does not stop Run All."""
    cell: Cell = {"cell_type": kind, "id": new_id(), "source": source}
    if kind == "markdown":
        return cell | {"metadata": {"slideshow": {"slide_type": "skip"}}}
    return cell | {
        "metadata": {"tags": ["raises-exception"]},
        "outputs": [],
        "execution_count": None,
    }


def new_id() -> str:
    return secrets.token_hex(4)


def tags(cell: Cell) -> list[str]:
    return list(cell["metadata"].get("tags") or [])
