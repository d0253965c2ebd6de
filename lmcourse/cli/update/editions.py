"""Which cells are ours: a copy of a lesson carries a list of the cells that it began with.

The list is put in as the copy is made, so a release needs no preparation. Copies of the first
release have none, and theirs are in first_release.json, which never changes.
"""

import hashlib
import json
from pathlib import Path
from typing import TypedDict

from lmcourse.cli.update.notebook_json import Cell, Notebook, parse, serialize

STAMP = "lmcourse-edition"  # the key in a copy's metadata


class Edition(TypedDict):
    notebook: str  # a digest of the whole
    cells: dict[str, str]  # each cell's key, and a digest of its text
    data: dict[str, str]  # each data file that the lesson names, and its digest


def stamped(content: bytes, data: dict[str, bytes]) -> bytes:
    """An original lesson, as it is given to a learner."""
    lesson = parse(content)
    lesson["metadata"].pop(STAMP, None)
    text = serialize(lesson)
    lesson["metadata"][STAMP] = Edition(
        notebook=digest(text),
        cells={key(cell): text_digest(cell) for cell in lesson["cells"]},
        data={name: digest(data[name]) for name in data if Path(name).name.encode() in text},
    )
    return serialize(lesson)


def stamp_of(copy: Notebook) -> Edition | None:
    match copy["metadata"].get(STAMP):
        case {"notebook": str(whole), "cells": dict(cells), "data": dict(data)}:
            return Edition(notebook=whole, cells=cells, data=data)
    return None


def first_release() -> dict[str, Edition]:
    return json.loads(Path(__file__).with_name("first_release.json").read_bytes())


def key(cell: Cell) -> str:
    """An exercise's cell goes by its metadata, which survive pasting; any other by its id."""
    match cell["metadata"].get("lmcourse"):
        case {"exercise": exercise, "role": role}:
            return f"{exercise}-{role}"
    return cell.get("id", "")


def exercise_and_role(cell_key: str) -> tuple[str, str]:
    """Such as ("gain-ratio", "answer"), or ("", "") outside an exercise."""
    exercise, _, role = cell_key.rpartition("-")
    return (exercise, role) if role in ("question", "answer", "check") else ("", "")


def identify(cells: list[Cell], ours: set[tuple[str, str]]) -> list[str]:
    """For each cell, the key of the one of ours that it is, or "" if it is the learner's.

    `ours` has pairs (key, digest). Editors renew ids or drop them, so each of our cells goes to
    the cell with the best claim. Any duplicate of it is then the learner's.
    """
    keys, free = [""] * len(cells), {cell_key for cell_key, _ in ours}
    texts = [text_digest(cell) for cell in cells]

    def by_id_and_text(place: int) -> list[str]:
        return by_id(place) if (*by_id(place), texts[place]) in ours else []

    def by_id(place: int) -> list[str]:
        return [cells[place].get("id", "")]

    def by_metadata(place: int) -> list[str]:
        return [key(cells[place])]

    def by_text(place: int) -> list[str]:
        # Not for answers: many begin with the same text.
        same = sorted(cell_key for cell_key, text in ours if text == texts[place])
        return [cell_key for cell_key in same if exercise_and_role(cell_key)[1] != "answer"]

    def by_question_above(place: int) -> list[str]:
        exercise, role = exercise_and_role(keys[place - 1] if place else "")
        return [f"{exercise}-answer"] if role == "question" else []

    for claims in by_id_and_text, by_id, by_metadata, by_text, by_question_above:
        for place in range(len(cells)):
            if not keys[place]:
                keys[place] = next((claim for claim in claims(place) if claim in free), "")
                free.discard(keys[place])
    return keys


def text_digest(cell: Cell) -> str:
    """Blind to the spaces and line ends that editors change."""
    lines = [line.rstrip() for line in cell["source"].strip().splitlines()]
    return digest("\n".join([cell["cell_type"], *lines]).encode(errors="backslashreplace"))


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:12]
