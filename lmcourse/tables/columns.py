"""Tell columns of numbers, times and text apart, and convert the numbers."""

import re
from collections import Counter
from collections.abc import Callable

import numpy as np

from lmcourse.tables.cells import EXACT, MISSING, MOMENT, NUMBER, Notes, is_number, on_lines, quote

_SHAPE = str.maketrans("23456789", "11111111")


class Column:
    """The cells of one column. Cells that differ only in their digits are judged together."""

    def __init__(self, name: str, text: str, lines: list[int]) -> None:
        self.name, self.text, self.lines = name, text, lines
        shapes = Counter(text.translate(_SHAPE).split("\n"))
        kinds = {shape: _kind(shape) for shape in shapes}
        self.gaps = {shape for shape in shapes if kinds[shape] == "empty"}
        self.numbers = {shape for shape in shapes if kinds[shape] == "number"}
        self.counts = dict.fromkeys(["empty", "number", "time", "text"], 0)
        for shape in shapes.keys() - self.gaps:
            self.counts[kinds[shape]] += shapes[shape]
        self.kind = max(self.counts, key=self.counts.__getitem__)
        odd = {shape for shape in shapes if kinds[shape] not in ("empty", self.kind)}
        self.strays = self.find(odd.__contains__) if odd else []
        self.marks = {mark for mark in NUMBER if all(map(NUMBER[mark].fullmatch, self.numbers))}
        self.commas = any("," in shape for shape in self.numbers)

    def find(self, test: Callable[[str], object]) -> list[tuple[int, str]]:
        """Return the line and the text of each cell whose shape passes the test."""
        shapes = self.text.translate(_SHAPE).split("\n")
        passing = set(filter(test, set(shapes)))
        cells = zip(self.lines, self.text.split("\n"), shapes, strict=True)
        return [(line, cell) for line, cell, shape in cells if shape in passing]

    def error(self, line: int, cell: str, cause: str) -> ValueError:
        return ValueError(f"Line {line}, column {self.name!r}: {quote(cell)} {cause}")

    def note_gaps(self, notes: Notes) -> None:
        if self.gaps:
            gaps = self.find(self.gaps.__contains__)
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
        mark = decimal or max(NUMBER, key=lambda mark: len(column.find(NUMBER[mark].fullmatch)))
        odd = column.find(
            lambda shape: shape in column.numbers and not NUMBER[mark].fullmatch(shape)
        )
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
    line, cell = column.find(doubtful.__contains__)[0]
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
