"""The Table, and read_table, which puts the steps together."""

import os
import re
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np

from lmcourse.tables import ambiguities
from lmcourse.tables.cells import (
    EXACT,
    Notes,
    Row,
    is_number,
    quote,
    unit_of,
    without_units,
)
from lmcourse.tables.columns import Column, decimal_mark, to_numbers
from lmcourse.tables.layout import Layout
from lmcourse.tables.source import decode, read_bytes
from lmcourse.tables.text import text_rows
from lmcourse.tables.times import CHOICES, to_seconds, with_dates
from lmcourse.tables.workbook import workbook_rows
from lmcourse.words import counted


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """Columns of numbers. `table["time"]` is the column named time."""

    names: list[str]
    values: np.ndarray  # rows × columns, float64
    units: list[str]  # one for each name, and "" where the file gives none
    notes: list[str]  # what was skipped, left out or converted

    def __getitem__(self, name: str) -> np.ndarray:
        if name not in self.names:
            raise KeyError(f"There is no column {name!r}. The columns are {self.names}.")
        return self.values[:, self.names.index(name)]

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __repr__(self) -> str:
        columns = ", ".join(
            f"{name} ({unit})" if unit and name[-1] not in ")]" else name
            for name, unit in zip(self.names, self.units, strict=True)
        )
        rows = counted(len(self.values), "row")
        more = [f"... and {len(self.notes) - 10} more in .notes"] * (len(self.notes) > 10)
        return "\n  ".join([f"Table of {rows}: {columns}", *self.notes[:10], *more])


def read_table(
    path: str | os.PathLike[str] | BinaryIO,
    *,
    sep: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    lines: tuple[int, int | None] | None = None,
    missing: str | float | Sequence[str | float] = (),
    times: str = "",
    sheet: str | None = None,
    encoding: str | None = None,
) -> Table:
    """Read the numbers in a text file or an .xlsx workbook of up to 250 MB (unpacked).

    `path` may also be a binary file object. Empty cells become NaN, dates and times become
    elapsed seconds, text columns are left out, and the table's `notes` say so. A file that is
    broken or ambiguous raises a ValueError, which names the argument that settles it:

    sep       the character between columns; " " means any run of spaces and tabs
    decimal   "." or ","
    header    whether there is a row of names
    lines     (first, last) lines of the table, names included, counted from 1; last may be None
    missing   further cells to read as NaN, such as ["overload", -999]
    times     any of "dmy", "mdy", "ymd" (the order in a date), "h:m", "m:s" (what 12:30 means),
              "overnight", "unsorted" (why a time steps back), with spaces between them
    sheet     the name of the sheet in a workbook
    encoding  such as "cp1251"
    """
    if sep is not None and (not isinstance(sep, str) or len(sep) != 1 or sep in '"\r\n'):
        raise ValueError(f'sep must be one character, such as ";" or " ", not {sep!r}.')
    if decimal not in (None, ".", ","):
        raise ValueError(f'decimal must be "." or ",", not {decimal!r}.')
    if header is not None and not isinstance(header, bool):
        raise ValueError("header must be True or False. To say where it is, pass lines=.")
    choices = set(str(times).split())
    if not choices <= set(CHOICES):
        raise ValueError(f"times must be made of the words {CHOICES}, not {times!r}.")
    match (1, None) if lines is None else lines:
        case (int(first), int() | None as last) if first >= 1 and (last is None or last >= first):
            span = range(first, sys.maxsize if last is None else last + 1)
        case _:
            raise ValueError(f"lines must be like (5, 40) or (5, None), not {lines!r}.")
    markers = [str(m) for m in ([missing] if isinstance(missing, str | int | float) else missing)]

    notes: Notes = []
    data = read_bytes(path)
    if data.startswith(b"PK\x03\x04"):
        rows, sep = workbook_rows(data, sheet, span, notes), None
    else:
        rows, sep = text_rows(decode(data, encoding, notes), sep, decimal, span, notes)
    del data
    rows, cell_units = without_units(rows)
    if markers:
        rows = _mark_missing(rows, markers)
        notes.append(f"Cells that hold any of {markers} count as 'missing'.")

    layout = Layout(rows, sep, header, last, notes)
    ambiguities.check_header(layout, header, markers)
    ambiguities.check_one_table(layout)
    ambiguities.check_not_packed(layout)
    kept = _choose_columns(layout, notes)
    ambiguities.check_rows(layout, kept, markers)
    units = [cell_units.get(j) or unit_of(kept[j].name, layout.units[j]) for j in kept]

    columns = list(kept.values())
    # One column of each style tells all that there is to know of the decimal mark.
    styles = list({(*sorted(c.marks), c.commas): c for c in columns if c.kind == "number"}.values())
    values = np.empty((len(layout.lines), len(columns)))
    for j, column in enumerate(columns):
        column.note_gaps(notes)
        if column.kind == "number":
            mark = decimal_mark(column, styles, decimal, sep, notes)
            values[:, j] = to_numbers(column, mark, notes)
        else:
            column = with_dates(column, columns[max(j - 1, 0)], notes)
            values[:, j], units[j] = to_seconds(column, units[j], choices, notes), "s"
    ambiguities.check_one_run(layout, columns[0].name, values[:, 0], notes)
    ambiguities.note_missing_codes(layout, values, markers, notes)
    return Table([column.name for column in columns], values, units, notes)


def _mark_missing(rows: Iterator[Row], markers: list[str]) -> Iterator[Row]:
    def key(cell: str) -> str | float:  # so that -999 also matches -999.0 and -999,00
        cell = cell.removeprefix(EXACT)
        try:
            return float(cell.replace(",", ".").replace("−", "-"))
        except ValueError:
            return cell

    keys = set(map(key, markers))
    for row in rows:
        row.cells = ["missing" if key(cell) in keys else cell for cell in row.cells]
        yield row


def _choose_columns(layout: Layout, notes: Notes) -> dict[int, Column]:
    kept = {}
    for j, name in enumerate(_unique_names(layout, notes)):
        column = Column(name, layout.columns[j], layout.lines)
        beside_gap = not all(map(str.strip, layout.columns[max(j - 1, 0) : j + 2]))
        apart = beside_gap and "" in column.gaps and not layout.names[j]
        if j == 0 and layout.header.labels:
            why = "has no name of its own"
        elif column.kind == "text":
            count = column.counts["number"]
            line, cell = column.find(column.words)[0]
            if not layout.names[j] and all(map(is_number, re.split(r"[;\s]+", cell))):
                raise column.error(line, cell, "is several numbers. Use one kind of separator.")
            why = f"holds text such as {quote(cell)}"
            why += f", and numbers in only {count} of its cells" * bool(count)
        elif column.kind == "empty" and is_number(setting := layout.units[j]):
            value = to_numbers(Column(name, setting, [0]), ",."["," not in setting], [])[0]
            why = f"has only the value {value:.15g}, above the data"
        elif column.kind == "empty":
            why = "is empty" if layout.names[j] or column.text.strip() else ""
        elif apart and column.counts["number"] < 3 * len(column.strays):  # never a long column
            why = f"stands apart, and holds settings such as {quote(column.strays[0][1])}"
        else:
            kept[j] = column
            continue
        if why:
            notes.append(f"Left out column {name!r}, which {why}.")
    if not kept:
        raise ValueError(" ".join(["No column holds mostly numbers.", *notes[-1:]]))
    return kept


def _unique_names(layout: Layout, notes: Notes) -> list[str]:
    names: dict[str, None] = {}
    given, has_names = set(layout.names), any(layout.names)
    if not has_names:
        notes.append("Found no row of names, so the columns are numbered.")
    for j, written in enumerate(layout.names):
        name = written or f"column {j + 1}"
        while name in names or (name != written and name in given):
            name += f"_{j + 1}"
        if name != written and has_names and layout.columns[j].strip():
            why = f"repeats the name {written!r}" if written else "has no name"
            notes.append(f"Column {j + 1} {why}, so it is called {name!r}.")
        names[name] = None
    return list(names)
