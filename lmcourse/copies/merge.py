"""A new edition of a lesson, with all that the owner of a copy has done to the old one.

What only one side has changed, that side decides. Where both have changed a text, both are kept.
"""

import re
import secrets
from collections import defaultdict
from dataclasses import dataclass
from difflib import SequenceMatcher
from itertools import pairwise

from lmcourse.copies.editions import (
    STAMP,
    Cell,
    Metadata,
    Notebook,
    edition_of,
    key,
    keyed,
    lecture_notes,
    parse,
    serialize,
    text_digest,
)
from lmcourse.copies.statements import code_in, needed_for

ANSWERS = ("answer", "why")  # the roles of the cells that are there to be written in
LEFT = "*The next exercise, `{}`, has left this lesson. Your work on it is kept here.*"
NEEDED = "# The next cell uses this, which the lesson no longer defines above it.\n"
NEWER, OLDER = "The new edition of the cell above", "Your version, from the earlier edition"


@dataclass
class OldCell:
    """A cell of the copy."""

    cell: Cell
    above: list[Cell]
    key: str  # which of the lesson's it is, or "" if the owner added it
    written: bool  # whether the owner has put text into it


def corrected(copy: bytes, lesson: bytes) -> tuple[bytes, list[str]]:
    """The copy brought up to the stamped lesson, and what its owner should be told."""
    old, new = parse(copy), parse(lesson)
    if old["metadata"].get(STAMP) == new["metadata"][STAMP]:
        return copy, []
    merge = Merge(old, new)
    metadata = _metadata(merge.layout.get("", {}), old, new) | {STAMP: new["metadata"][STAMP]}
    return serialize(new | {"cells": merge.cells, "metadata": metadata}), merge.remarks


class Merge:
    """Making one leaves the merged notebook's cells in `cells`, and a report in `remarks`."""

    def __init__(self, copy: Notebook, lesson: Notebook) -> None:
        edition = edition_of(copy)
        self.began_with, self.layout = edition["cells"], dict(map(tuple, edition["layout"]))
        self.today, self.lecturer = keyed(lesson["cells"]), lesson["metadata"][STAMP]["lecturer"]
        known = {*self.began_with.items(), *((k, text_digest(c)) for k, c in self.today.items())}
        olds = _identify(copy["cells"], known)
        self.found = {old.key: old for old in olds if old.key}
        self.attempted = self._attempted(olds)
        self.deleted = self.began_with.keys() - self.found.keys()
        self.cells: list[Cell] = []
        self.remarks: list[str] = []
        answers = sum(old.written and self._role(old.key) in ANSWERS for old in olds)
        added = sum(old.written and not old.key for old in olds)
        if answers or added:
            self.remarks.append(f"Answers kept: {answers}. Added cells kept: {added}.")

        # Any other cell follows the nearest one above it that is still in the lesson.
        below: dict[str, list[OldCell]] = defaultdict(list)
        anchor = ""
        for old in olds:
            if old.key in self.today:
                anchor = old.key
            elif not old.key or old.written or self._exercise(old.key) in self.attempted:
                below[anchor].append(old)
        for anchor in _order(list(self.layout), list(self.found), list(self.today)):
            if anchor in self.found:
                self._combine(self.found[anchor], self.today[anchor])
            elif anchor:
                self._bring(anchor)
            for old in below[anchor]:
                self._keep(old)

    def _exercise(self, name: str) -> str:
        """Such as "gain-ratio" for the key "gain-ratio-check", or "" outside an exercise."""
        exercise = name.rpartition("-")[0]
        answer = f"{exercise}-answer"
        return exercise if answer in self.began_with or answer in self.today else ""

    def _role(self, name: str) -> str:
        return name.rpartition("-")[2] if self._exercise(name) else ""

    def _is_changed(self, name: str) -> bool:
        return self.began_with.get(name) != text_digest(self.today[name])

    def _attempted(self, olds: list[OldCell]) -> set[str]:
        """Exercises with the owner's text in or just below their cells, or with a saved tick."""
        outputs = str([old.cell.get("outputs") for old in olds])
        attempted, exercise = set(re.findall(r"✓ ([\w-]+): ", outputs)), ""
        for old in olds:
            exercise = self._exercise(old.key) if old.key else exercise
            if exercise and old.written:
                attempted.add(exercise)
        return attempted

    def _bring(self, name: str) -> None:
        """A cell that the copy lacks, unless the owner has deleted it, or its whole exercise."""
        gone = {*map(self._exercise, self.deleted)} - {"", *map(self._exercise, self.found)}
        if name not in self.deleted and self._exercise(name) not in gone:
            self._add_new(name, self.today[name])
        elif self._is_changed(name) and self._role(name) in ("", "question"):
            self._say("stays out, as you deleted it, but has a new edition", self.today[name])

    def _combine(self, old: OldCell, new: Cell) -> None:
        """A cell that is in both."""
        new = new | {"metadata": _metadata(self.layout.get(old.key, {}), old.cell, new)}
        own = old.cell | {"id": new["id"], "metadata": new["metadata"]}
        if (
            old.written
            and not lecture_notes(old.cell).get("caption")
            and lecture_notes(new).get("caption")
        ):
            lecture_notes(new).pop("caption")  # on a slide it would hide the owner's words
        role, alike = self._role(old.key), own["cell_type"] == new["cell_type"]
        reworded = alike and new["cell_type"] == "markdown" and old.key in self.began_with
        if not old.written:
            # progress() reads a check's saved verdict.
            checked = role == "check" and self._exercise(old.key) in self.attempted
            self._add_new(old.key, own | {"source": new["source"]} if checked else new)
        elif not self._is_changed(old.key) or (alike and role in (*ANSWERS, "check")):
            self._add(own, old.above)
        elif reworded and not self.lecturer:
            self.cells += [own, _quoted(NEWER, new)]
            self._say("keeps your wording. Its new edition is below it", own)
        else:  # the rest of the lesson needs the new code, and a lecturer's correction must arrive
            self._add_new(old.key, new)
            self.cells.append(_quoted(OLDER, own))
            self._say("has a new edition. Your version is below it", own)

    def _keep(self, old: OldCell) -> None:
        """A cell that the owner added, or one with their work that has left the lesson."""
        taken = {"", *(cell["id"] for cell in [*self.today.values(), *self.cells])}
        cell = old.cell | ({"id": secrets.token_hex(4)} if old.cell.get("id", "") in taken else {})
        if exercise := self._exercise(old.key):
            remark = f"No longer in the lesson, but kept for you: {exercise}."
            if remark not in self.remarks and f"{exercise}-answer" not in self.today:
                self.remarks.append(remark)
                self.cells.append(_new_cell("markdown", LEFT.format(exercise)))
        elif old.key:
            self._say("has left the lesson. Your version is kept", cell)
            # If it ran, it could change names that the new lesson relies on.
            cell = _quoted(OLDER, cell) if cell["cell_type"] == "code" else cell
        self._add(cell, old.above)

    def _add_new(self, name: str, cell: Cell) -> None:
        at_risk = self.deleted and self._is_changed(name) and not self._role(name)
        above = list(self.today.values())[: list(self.today).index(name)]
        self._add(cell, above if at_risk else [])

    def _add(self, cell: Cell, written_below: list[Cell]) -> None:
        if written_below and (code := lost_definitions(cell, written_below, self.cells)):
            self.cells.append(_new_cell("code", NEEDED + code))
        self.cells.append(cell)

    def _say(self, words: str, cell: Cell) -> None:
        self.remarks.append(f'The cell "{" ".join(cell["source"].split())[:30]}..." {words}.')


def _identify(cells: list[Cell], known: set[tuple[str, str]]) -> list[OldCell]:
    """Which of the lesson's cells each one is, given the pairs (key, digest) of both editions.

    Editors renew ids or drop them, and a split leaves the id with the lower half. So each of the
    lesson's cells goes to the cell with the best claim. Any duplicate of it is then the owner's.
    """
    keys, free = [""] * len(cells), {name for name, _ in known}
    claims = [_claims(cell, known) for cell in cells]
    for equally_good in zip(*claims, strict=True):
        for place, names in enumerate(equally_good):
            if not keys[place]:
                keys[place] = next((name for name in names if name in free), "")
                free.discard(keys[place])
    if not any(keys):
        raise ValueError("it has none of the lesson's cells")
    return [
        OldCell(cell, cells[:i], name, bool(cell["source"].strip()) and (name, text) not in known)
        for i, (cell, name, text) in enumerate(
            zip(cells, keys, map(text_digest, cells), strict=True)
        )
    ]


def _claims(cell: Cell, known: set[tuple[str, str]]) -> list[list[str]]:
    """The keys to which a cell has a claim, on each of four grounds. The best comes first."""
    own_id, own_text = cell.get("id", ""), text_digest(cell)
    same_text = sorted(name for name, text in known if text == own_text)
    by_id_and_text = [own_id] if own_id in same_text else []
    by_text = [name for name in same_text if not name.endswith(ANSWERS)]  # many answers begin alike
    return [by_id_and_text, by_text, [own_id], [key(cell)]]


def _order(began_with: list[str], copy: list[str], today: list[str]) -> list[str]:
    """Today's order, but a cell that the owner has moved, or a new one, follows its neighbour."""
    copy = [name for name in copy if name in today]
    before = [name for name in began_with if name in copy]
    now = [name for name in copy if name in before]
    runs = SequenceMatcher(None, before, now, autojunk=False).get_matching_blocks()
    unmoved = {name for run in runs for name in now[run.b : run.b + run.size]}
    order = ["", *(name for name in today if name in unmoved)]
    for above, name in [*pairwise(["", *(now or copy)]), *pairwise(["", *today])]:
        if name not in order:
            order.insert(order.index(above) + 1, name)
    return order


def _metadata(began_with: Metadata, old: Cell, new: Cell) -> Metadata:
    """Slide types, tags and the like: the owner's where they changed them, and else the new."""
    own, merged = old["metadata"] or began_with, dict(new["metadata"])  # some editors drop all
    for name in (own.keys() | began_with.keys()) - {"lmcourse"}:
        if name == "tags":
            was, has, given = (one.get(name) or [] for one in (began_with, own, merged))
            kept = [tag for tag in given if tag in has or tag not in was]
            merged[name] = kept + [tag for tag in has if tag not in was + kept]
        elif name == "lecture":  # a caption and an explorer's settings are changed one by one
            parts = ({"metadata": lecture_notes(cell)} for cell in (old, new))
            merged[name] = _metadata(began_with.get(name, {}), *parts) or None
        elif own.get(name) != began_with.get(name):
            merged[name] = own.get(name)
    return {name: value for name, value in merged.items() if value not in (None, [])}


def lost_definitions(cell: Cell, old_above: list[Cell], new_above: list[Cell]) -> str:
    """The statements that stood above the cell, and that it needs but would no longer find."""
    uses: set[str] = set()
    for statement in reversed(code_in(cell)):
        uses = (uses - statement.defines) | statement.uses
    given = {name for statement in code_in(*new_above) for name in statement.defines}
    return "\n".join(statement.text for statement in needed_for(uses, code_in(*old_above), given))


def _quoted(note: str, cell: Cell) -> Cell:
    """The cell's text as a remark: it does not run, and is no second heading or question."""
    is_prose = cell["cell_type"] == "markdown"
    text = cell["source"].lstrip("# ") if is_prose else f"````python\n{cell['source']}\n````"
    pictures = {"attachments": cell["attachments"]} if "attachments" in cell else {}
    return _new_cell("markdown", f"*{note}:*\n\n{text}") | pictures


def _new_cell(kind: str, source: str) -> Cell:
    """It stays off the slides, and does not stop Run All. The live lessons have no nbformat."""
    metadata: dict[str, object] = {"slideshow": {"slide_type": "skip"}}
    cell: Cell = {"cell_type": kind, "id": secrets.token_hex(4), "source": source}
    if kind == "code":
        metadata["tags"] = ["raises-exception"]
        cell |= {"outputs": [], "execution_count": None}
    return cell | {"metadata": metadata}
