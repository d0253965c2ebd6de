"""Sort the rows of a file into header, data and asides, and gather the data into columns."""

import re
from bisect import bisect, bisect_left
from collections import defaultdict, deque
from collections.abc import Iterator
from itertools import chain, islice, pairwise

from lmcourse.tables.cells import (
    EXACT,
    HEAD,
    Notes,
    Row,
    has_values,
    is_setting,
    is_value,
    is_word,
    on_lines,
    quote,
)
from lmcourse.tables.header import Header, find_header
from lmcourse.tables.pattern import find_data
from lmcourse.tables.source import check_size

_NUMERAL = re.compile(r"[-+<>~]?\.?\d")
_SUMMARY = re.compile(
    r"(?im)^(grand |sub-?)?"
    r"(totals?|sum|mean|average|avg|median|std?\.? ?dev|sd|min|max|summe|mittelwert):?$"
)


class Layout:
    """The parts of a file. If the user gave the `last` line, the table's end is not guessed."""

    def __init__(
        self,
        rows: Iterator[Row],
        sep: str | None,
        header: bool | None,
        last: int | None,
        notes: Notes,
    ) -> None:
        self.last = last
        self.lines: list[int] = []  # of the rows of data
        self.asides: list[Row] = []  # empty rows, comments and remarks, among or below the data
        self.uneven: dict[int, list[int]] = defaultdict(list)  # lines, by their number of cells

        head = list(islice(rows, HEAD))
        start, self.pattern = find_data(head, sep)
        above = [row for row in head[:start] if not row.is_blank]
        if header and not any(row.cells for row in above):
            above.append(head[start])
            start += 1
        first = next((row for row in head[start:] if any(row.cells)), head[-1])
        self.header = (
            Header() if header is False else find_header(above, first, self.pattern, notes)
        )
        self.preamble = [row for row in above if row not in self.header.rows]
        self.could_be_names = not self.header.rows and len(first.cells) <= self.pattern.width
        self.top = [*self.header.rows, first][0].line  # the table's first line
        _note_skipped(self.preamble, "above the data", notes)

        named = [j + 1 for j, name in enumerate(self.header.names) if name]
        self.width = max([self.pattern.width, *named])
        self.names, self.units = (
            [cell.replace(EXACT, "") for cell in cells + [""] * self.width][: self.width]
            for cells in (self.header.names, self.header.units)
        )
        self.columns = self._gather(self._body(chain(head[start:], rows), notes), notes)
        if self.pattern.numeric[0] > 0 and (found := _SUMMARY.search(self.columns[0])):
            line = self.lines[self.columns[0].count("\n", 0, found.start())]
            notes.append(f"Line {line} is labelled {quote(found[0])}, and was read as data.")

    def _body(self, rows: Iterator[Row], notes: Notes) -> Iterator[Row]:
        """Yield the rows of data, holding back the last ones until a footer can be told."""
        held: deque[Row] = deque()
        parted = False  # from the last row of data
        for row in rows:
            if parted := not any(row.cells) or self._is_remark(row.cells, parted, len(held)):
                self.asides.append(row)
            else:
                held.append(row)
                if len(held) > HEAD:
                    yield held.popleft()
        while self.last is None and len(held) > 1 and self._is_footer(held[-1].cells):
            self.asides.append(held.pop())
        if not held:
            raise ValueError("There are no rows of data below the names.")
        self.asides.sort(key=lambda row: row.line)
        end = held[-1].line
        if blank := [row.line for row in self.asides if row.is_blank and row.line < end]:
            notes.append(f"Skipped empty rows on {on_lines(blank)}.")
        text = [row for row in self.asides if any(row.cells)]
        _note_skipped([r for r in self.asides if not (r.cells or r.is_blank)], "as comment", notes)
        _note_skipped([row for row in text if row.line < end], "among the data", notes)
        _note_skipped([row for row in text if row.line > end], "below the data", notes)
        yield from held

    def _is_remark(self, cells: list[str], parted: bool, rows_above: int) -> bool:
        """Tell a line of text from a row of data that has a label, or a stray word."""
        if not rows_above or not (label := _label(cells)):
            return False
        if any(cells == row.cells for row in self.header.rows):
            return True
        values = self.pattern.values_of(cells)
        if cells.index(label) in self.pattern.numeric:
            return parted or not all(is_value(cell) or cell == label for cell in values)
        short = self.pattern.sep is not None and len(cells) <= self.pattern.numeric[0]
        heading = parted and (self.pattern.is_title(cells) or all(map(is_word, values)))
        return rows_above > 1 and (short or heading)

    def _is_footer(self, cells: list[str]) -> bool:
        """Below the last row of numbers, less is needed to show that a row is not data."""
        if not (label := _label(cells)):
            return False
        if _SUMMARY.fullmatch(label) or is_setting(cells):
            return True
        if (at := cells.index(label)) in self.pattern.numeric:
            rest = cells[at + 1 :]
            return len(cells) > self.width or not (rest and all(map(is_value, rest)))
        return len(cells) <= self.pattern.numeric[0]

    def _gather(self, body: Iterator[Row], notes: Notes) -> list[str]:
        """Return the cells of each column joined by line breaks, which takes little memory."""
        width, sep = self.width, self.pattern.sep
        pieces: list[list[str]] = [[] for _ in range(width)]
        remarks = []
        while chunk := list(islice(body, HEAD)):
            check_size((len(self.lines) + len(chunk)) * width, "With its empty cells, the table")
            for row in chunk:
                line, cells = row.line, row.cells
                self.lines.append(line)
                if len(cells) < width:
                    if sep:
                        self.uneven[len(cells)].append(line)
                    cells += [""] * (width - len(cells))
                elif any(extra := cells[width:]):
                    if has_values(extra) or (sep == " " and not is_value(cells[0])):
                        self.uneven[len(cells)].append(line)
                    else:
                        remarks.append(line)
            for j, piece in enumerate(pieces):
                piece.append("\n".join([row.cells[j] for row in chunk]))
        if remarks:
            notes.append(f"Left out text past the last column on {on_lines(remarks)}.")
        return ["\n".join(piece) for piece in pieces]

    def breaks(self) -> dict[int, list[Row]]:
        """The asides between rows of data, under the index of the row that follows them."""
        found = defaultdict(list)
        for row in self.asides:
            if 0 < (index := bisect(self.lines, row.line)) < len(self.lines):
                found[index].append(row)
        return found

    def choice(self, first: int, last: int | None) -> str:
        """The arguments that read these lines. Without its names, 1,5 could be one number."""
        pairs = self.pattern.sep == "," and self.width == 2 and first > self.top
        return f"lines=({first}, {last})" + ', sep=","' * (
            pairs and "." not in "".join(self.columns)
        )

    def how_to_avoid(self, bad: list[int], keep_names: bool) -> str:
        """Advice, if at least half of the rows follow one another with no bad line among them."""
        cuts = [-1, *sorted(bisect_left(self.lines, line) for line in bad), len(self.lines)]
        above, below = max(pairwise(cuts), key=lambda pair: pair[1] - pair[0])
        if 2 * (below - above - 1) < len(self.lines) or (above >= 0 and keep_names):
            return ""
        first = self.lines[above + 1] if above >= 0 else self.top
        last = self.lines[below - 1] if below < len(self.lines) else self.last
        return f" To read the longest run of sound rows, pass {self.choice(first, last)}."


def _label(cells: list[str]) -> str:
    """The first filled cell if it is a word, and not perhaps a mistyped number."""
    cell = cells[0] or next(filter(None, cells))
    return "" if _NUMERAL.match(cell) or not is_word(cell) else cell


def _note_skipped(rows: list[Row], where: str, notes: Notes) -> None:
    if rows:
        lines = on_lines([row.line for row in rows])
        notes.append(f"Skipped {lines} {where}, starting {quote(rows[0].text)}.")
