"""Tell columns of numbers, times and text apart, and convert the numbers."""

import re
from collections import Counter
from collections.abc import Callable

import numpy as np

from lmcourse.tables.cells import EXACT, MISSING, MOMENT, NUMBER, is_number, on_lines, quote

_SHAPE = str.maketrans("23456789", "11111111")


class Column:
    """The cells of one column. Cells that differ only in their digits are judged together."""

    def __init__(self, name: str, text: str, lines: list[int]) -> None:
        self.name, self.text, self.lines = name, text, lines
        shapes = Counter(text.translate(_SHAPE).split("\n"))
        self.gaps = {shape for shape in shapes if MISSING.fullmatch(shape)}
        self.numbers = set(filter(is_number, shapes))
        moments = set(filter(MOMENT.fullmatch, shapes.keys() - self.numbers))
        self.counts = {
            "number": sum(shapes[shape] for shape in self.numbers),
            "time": sum(shapes[shape] for shape in moments),
        }
        self.counts["text"] = len(lines) - sum(self.counts.values())
        self.counts["text"] -= sum(shapes[shape] for shape in self.gaps)
        self.kind = max(self.counts, key=self.counts.__getitem__)
        if not self.counts[self.kind]:
            self.kind = "empty"
        self.strays = shapes.keys() - self.gaps - (moments if self.kind == "time" else self.numbers)
        self.marks = {mark for mark in NUMBER if all(map(NUMBER[mark].fullmatch, self.numbers))}

    def find(self, test: Callable[[str], object]) -> list[tuple[int, str]]:
        """Return the line and the text of each cell whose shape passes the test."""
        shapes = self.text.translate(_SHAPE).split("\n")
        passing = set(filter(test, set(shapes)))
        cells = zip(self.lines, self.text.split("\n"), shapes, strict=True)
        return [(line, cell) for line, cell, shape in cells if shape in passing]

    def error(self, line: int, cell: str, cause: str) -> ValueError:
        return ValueError(f"Line {line}, column {self.name!r}: {quote(cell)} {cause}")

    def check(self, notes: list[str]) -> None:
        """Refuse stray words, and note the gaps."""
        if self.strays:
            strays = self.find(self.strays.__contains__)
            words = list(dict.fromkeys(cell.replace(EXACT, "") for _, cell in strays))[:5]
            on_top = strays[0][0] == self.lines[0] and self.name.startswith("column ")
            names = " If it is a name, pass header=True." if on_top else ""
            raise self.error(
                *strays[0],
                f"is not a {self.kind}. Mend it, read it as NaN with missing={words}, or choose "
                f"the table with lines=(first, last).{names}",
            )
        if self.gaps:
            gaps = self.find(self.gaps.__contains__)
            kinds = " or ".join(quote(gap) if gap else "empty" for gap in sorted(self.gaps))
            lines = on_lines([line for line, _ in gaps])
            notes.append(f"Column {self.name!r} is NaN where it was {kinds}: {lines}.")


def decimal_mark(
    column: Column, others: list[Column], decimal: str | None, sep: str | None, notes: list[str]
) -> str:
    """Decide whether 1,234 and 1.234 lie near one or near a thousand."""
    if not column.marks or (decimal and decimal not in column.marks):
        mark = decimal or max(NUMBER, key=lambda mark: len(column.find(NUMBER[mark].fullmatch)))
        odd = column.find(
            lambda shape: shape in column.numbers and not NUMBER[mark].fullmatch(shape)
        )
        raise column.error(*odd[0], f"does not fit decimal={mark!r}. Use one mark in a column.")
    if decimal or len(column.marks) == 1:
        return decimal or min(column.marks)
    doubtful = {shape for shape in column.numbers if re.match(rf"[^{EXACT}]*[.,]", shape)}
    if not doubtful:
        return "."
    known = {min(other.marks) for other in others if len(other.marks) == 1}
    if len(known) == 1:
        return known.pop()
    line, cell = column.find(doubtful.__contains__)[0]
    # Three decimals are common, so a point is trusted unless something else hints at thousands.
    hundreds = any(re.fullmatch(r"-?\d{3}", shape) for shape in column.numbers)
    commas = any("," in shape for other in others for shape in other.numbers)
    if not (commas or sep == ";" or (hundreds and sep != ",")):
        if sep != ",":
            notes.append(f'Took the point in {cell} as decimal. For thousands, pass decimal=",".')
        return "."
    raise column.error(line, cell, 'has decimals or thousands. Pass decimal="." or decimal=",".')


def to_numbers(column: Column, mark: str, notes: list[str]) -> np.ndarray:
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
    try:
        values = np.array([np.nan if cell in gaps else float(cell) for cell in cells])
    except ValueError as error:
        raise ValueError(f"Column {column.name!r}: {error}. Mend that cell.") from None
    if infinite := [column.lines[i] for i in np.flatnonzero(np.isinf(values))]:
        notes.append(f"Column {column.name!r} is infinite on {on_lines(infinite)}.")
    return values
