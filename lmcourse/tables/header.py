"""Find the names and the units among the rows above the data.

They nearly always stand in the last two rows, though those may be written as comments, or be
followed by comments or by a marker such as "End of header". We try each of these readings, first
for names over units and then for names alone. A missing name is better than a wrong one.
"""

import re
from dataclasses import dataclass, field
from itertools import takewhile

from lmcourse.tables.cells import (
    MOMENT,
    Notes,
    Row,
    count_filled,
    has_values,
    is_setting,
    is_unit,
    is_units_row,
    is_value,
    is_word,
)
from lmcourse.tables.pattern import Pattern
from lmcourse.tables.text import split

_SETTING = re.compile(r"[^(\[]*(=|: +[-+]?\d)")  # `Gain: 5` in one cell, but not `signal (n=3)`


@dataclass
class Header:
    rows: list[Row] = field(default_factory=list)
    names: list[str] = field(default_factory=list)  # as written: some may be empty or repeated
    units: list[str] = field(default_factory=list)
    labels: bool = False  # whether the first column only labels the rows, even if with numbers


def find_header(above: list[Row], first: Row, pattern: Pattern, notes: Notes) -> Header:
    """The header among the rows above the first row of data. It is empty if none of them fits."""
    without_comments = [row for row in above if row.cells]
    choices = [without_comments[-2:], above[-2:], _before_markers(above, first, pattern)]
    if top := _top_of_tall_header(without_comments, pattern):
        choices = [top[:1], top]
    for rows in choices:
        if header := _names_over_units(rows, first, pattern):
            notes.append(f"Line {rows[0].line} gives the names, and line {rows[1].line} the units.")
            return header
    for *_, row in filter(None, choices):
        if _lacks_name_for_labels(row, first, pattern):
            return Header([row], ["row labels", *row.cells], labels=True)
        if _can_name(names := _as_names(row, first, pattern), pattern):
            _check_enough_names(names, row.line, first, pattern)
            if len(above) > 1 or not row.cells:
                notes.append(f"Line {row.line} gives the names.")
            return Header([row], names)
    return Header()


def _top_of_tall_header(above: list[Row], pattern: Pattern) -> list[Row]:
    """The first two of three or more rows of words, if the last will not do for names.

    Loggers write names, then units, and then such things as "average" under most of the columns.
    """
    rows = list(takewhile(lambda row: _is_row_of_words(row.cells, pattern), reversed(above)))[::-1]
    if len(rows) < 3:
        return []
    top, *_, second_last, last = (row.cells for row in rows)
    ends_in_units = is_units_row(last) and not is_units_row(second_last)
    is_tall = _tells_apart(top, pattern) and not _tells_apart(last, pattern) and not ends_in_units
    return rows[:2] if is_tall else []


def _is_row_of_words(cells: list[str], pattern: Pattern) -> bool:
    return len(cells) == pattern.width and not has_values(cells)


def _tells_apart(cells: list[str], pattern: Pattern) -> bool:
    """Whether each column of values has a word of its own."""
    return len(set(pattern.values_of(cells)) - {""}) == len(pattern.numeric)


def _before_markers(above: list[Row], first: Row, pattern: Pattern) -> list[Row]:
    """The two rows before any markers, if the lower one has a word for every column."""
    before = list(above)
    while before and _is_marker(before[-1], pattern):
        before.pop()
    words = _as_names(before[-1], first, pattern) if before else []
    return (
        before[-2:] if sum(map(is_word, words)) == pattern.width and not is_setting(words) else []
    )


def _names_over_units(rows: list[Row], first: Row, pattern: Pattern) -> Header | None:
    """Two rows as a header, if the upper names the columns of values and the lower has units."""
    if len(rows) < 2 or (
        rows[1].cells and not rows[0].cells
    ):  # a comment over plain names is a title
        return None
    names, units = (_as_names(row, first, pattern) for row in rows)
    numeric = pattern.numeric
    all_named = all(names[j : j + 1] > [""] for j in numeric[1:] or numeric)
    is_marker = _is_section(units) or (len(units) < 2 and pattern.width > 1 and pattern.sep)
    over_data = [u for j, u in enumerate(units) if j <= numeric[-1] or not is_value(u)]
    if all_named and not is_marker and _can_name(names, pattern) and is_units_row(over_data):
        return Header(rows, names, units)
    return None


def _check_enough_names(names: list[str], line: int, first: Row, pattern: Pattern) -> None:
    if pattern.sep and len(names) <= pattern.numeric[-1]:
        raise ValueError(
            f"Line {line} has {len(names)} names, but line {pattern.line} has {pattern.width} "
            "cells. If commas mark both columns and decimals, save the file with semicolons."
            + " To go without names, pass header=False."
            * (len(first.cells) > len(names))
        )


def _is_marker(row: Row, pattern: Pattern) -> bool:
    """A comment without letters, or a single cell such as "End of header"."""
    if not row.cells:
        return not any(map(str.isalpha, row.text))
    return pattern.is_title(row.cells) or _is_section(row.cells)


def _is_section(cells: list[str]) -> bool:
    """A line such as [Data], but not [mV], which over a single column is its unit."""
    match = len(cells) == 1 and re.fullmatch(r"\[(.*)\]", cells[0])
    return bool(match and not is_unit(match[1]))


def _as_names(row: Row, first: Row, pattern: Pattern) -> list[str]:
    """Split a row as names, or return [] if it cannot have as many as there are columns."""
    cells, text, sep, width = row.cells, row.text, pattern.sep, pattern.width
    if sep and not cells:  # a comment, as numpy.savetxt writes the names
        text = re.sub(r"^\s*(#+|%+|//)(?![,;])", "", text)
        cells = split(text, sep)
        if not re.search(r"[^\W\d_]", text) or (len(cells) != width and sep != " "):
            return []
    if sep != " ":
        return cells
    if is_setting(cells) and is_value(cells[-1]):
        return []
    dates = [j for j, cell in enumerate(first.cells) if MOMENT.fullmatch(cell)]
    guesses = [  # since spaces also occur inside names
        re.findall(r"\S+(?: [(\[].*?[)\]])?", text) if '"' not in text else cells,
        cells[1:] if cells[0].endswith(":") else [],
        cells,
        re.split(r"\s{2,}", text.strip()),
        [*cells[: dates[0]], "date", *cells[dates[0] :]] if len(dates) == 2 else [],
    ]
    return next((guess for guess in guesses if len(guess) == width), [])


def _can_name(cells: list[str], pattern: Pattern) -> bool:
    if _is_section(cells) or (len(cells) == 1 and _SETTING.match(cells[0])):
        return False
    return count_filled(cells) > 1 or (any(cells) and (pattern.width == 1 or not cells[0]))


def _lacks_name_for_labels(row: Row, first: Row, pattern: Pattern) -> bool:
    """As R writes: quoted names, and before the numbers of each row a quoted label with none."""
    names, cells = row.cells, first.cells
    quoted = row.text[0] == first.text[0] == '"' and first.text.count('"') < 2 * len(cells)
    one_short = len(names) + 1 == len(cells) == pattern.width and cells[-1] != ""
    # Between commas, the extra cell could be the decimals of a number.
    return quoted and one_short and bool(names) and pattern.sep not in (",", None)
