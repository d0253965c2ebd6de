"""Tell columns of numbers, times and text apart, and convert the numbers."""

import re
from collections import Counter
from itertools import filterfalse

import numpy as np

from lmcourse.tables.cells import EXACT, MISSING, MOMENT, NUMBER, Notes, is_number, on_lines, quote

_SHAPE = str.maketrans("23456789", "11111111")


class Column:
    """The cells of one column. Cells that differ only in their digits are judged together."""

    def __init__(self, name: str, text: str, lines: list[int]) -> None:
        self.name, self.text, self.lines = name, text, lines
        shapes = Counter(text.translate(_SHAPE).split("\n"))
        by_kind: dict[str, set[str]] = {
            "empty": set(),
            "number": set(),
            "time": set(),
            "text": set(),
        }
        for shape in shapes:
            by_kind[_kind(shape)].add(shape)
        self.gaps, self.numbers, self.words = by_kind["empty"], by_kind["number"], by_kind["text"]
        self.counts = {kind: sum(shapes[s] for s in by_kind[kind] - self.gaps) for kind in by_kind}
        self.kind = max(self.counts, key=self.counts.__getitem__)
        self.strays = self.find(shapes.keys() - self.gaps - by_kind[self.kind])
        self.marks = {mark for mark in NUMBER if not self.misfits(mark)}
        self.commas = any("," in shape for shape in self.numbers)

    def misfits(self, mark: str) -> set[str]:
        """The shapes of the numbers that cannot have this decimal mark."""
        return set(filterfalse(NUMBER[mark].fullmatch, self.numbers))

    def find(self, wanted: set[str]) -> list[tuple[int, str]]:
        """Return the line and the text of each cell that has one of these shapes."""
        if not wanted:
            return []
        shapes = self.text.translate(_SHAPE).split("\n")
        cells = zip(self.lines, self.text.split("\n"), shapes, strict=True)
        return [(line, cell) for line, cell, shape in cells if shape in wanted]

    def error(self, line: int, cell: str, cause: str) -> ValueError:
        return ValueError(f"Line {line}, column {self.name!r}: {quote(cell)} {cause}")

    def note_gaps(self, notes: Notes) -> None:
        if gaps := self.find(self.gaps):
            kinds = " or ".join(quote(gap) if gap else "empty" for gap in sorted(self.gaps))
            lines = on_lines([line for line, _ in gaps])
            notes.append(f"Column {self.name!r} is NaN where it was {kinds}: {lines}.")


def _kind(shape: str) -> str:
    if MISSING.fullmatch(shape):
        return "empty"
    return "number" if is_number(shape) else "time" if MOMENT.fullmatch(shape) else "text"


def decimal_mark(
    column: Column, others: list[Column], decimal: str | None, sep: str | None, notes: Notes
) -> str:
    """Decide whether 1,234 and 1.234 lie near one or near a thousand."""
    known = {min(other.marks) for other in others if len(other.marks) == 1}
    if not column.marks or (decimal and decimal not in column.marks):
        mark = decimal or min(NUMBER, key=lambda mark: len(column.find(column.misfits(mark))))
        odd = column.find(column.misfits(mark))
        advice = (
            f'Pass decimal="{min(column.marks)}".' if known == column.marks != set() else "Mend it."
        )
        raise column.error(*odd[0], f"does not fit the decimal mark {mark!r}. {advice}")
    if decimal or len(column.marks) == 1:
        return decimal or min(column.marks)
    doubtful = {shape for shape in column.numbers if re.match(rf"[^{EXACT}]*[.,]", shape)}
    if not doubtful:
        return "."
    if len(known) == 1:
        return min(known)
    line, cell = column.find(doubtful)[0]
    # Three decimals are common, so a point is trusted unless something else hints at thousands.
    hundreds = any(re.fullmatch(r"-?\d{3}", shape) for shape in column.numbers)
    if not (any(other.commas for other in others) or sep == ";" or (hundreds and sep != ",")):
        if sep != ",":
            notes.append(f'Took the point in {cell} as decimal. For thousands, pass decimal=",".')
        return "."
    advice = "Use one decimal mark in the file." if known else 'Pass decimal="." or decimal=",".'
    raise column.error(line, cell, f"has decimals or thousands. {advice}")


def to_numbers(column: Column, mark: str, notes: Notes) -> np.ndarray:
    grouping = ",."[mark == ","] + "'’ \u00a0\u2007\u2009\u202f"
    written = "".join(shape for shape in column.numbers if not shape.startswith(EXACT))
    if mark == "," and "," in written:
        notes.append(f"Column {column.name!r} has decimal commas.")
    if found := sorted(set(grouping) & set(written)):
        notes.append(f"Column {column.name!r} has {found[0]!r} between the thousands.")
    plain = str.maketrans(f"{mark}−–dD", ".--ee", grouping)
    if EXACT in column.text:
        cells = [c[1:] if c[:1] == EXACT else c.translate(plain) for c in column.text.split("\n")]
    else:
        cells = column.text.translate(plain).split("\n")
    gaps = {gap.translate(plain) for gap in column.gaps}
    values = np.array([np.nan if cell in gaps else float(cell) for cell in cells])
    if infinite := [column.lines[i] for i in np.flatnonzero(np.isinf(values))]:
        notes.append(f"Column {column.name!r} is infinite on {on_lines(infinite)}.")
    return values
