"""Find where the data begin.

Titles and settings hold numbers too, but rows of data have theirs in the same columns, row after
row. So the rows vote for a set of columns. The data begin at the first row with that pattern, or a
little earlier, since the first readings often have gaps.
"""

import re
from collections import Counter
from dataclasses import dataclass

from lmcourse.tables.cells import (
    HEAD,
    Row,
    has_values,
    has_words,
    is_setting,
    is_value,
    is_word,
    quote,
)

Columns = tuple[int, ...]  # those in which a row has values


@dataclass
class Pattern:
    """What the rows of data have in common."""

    sep: str | None  # None in a workbook
    numeric: Columns  # the columns that hold values
    width: int
    line: int  # of the first row that shows the pattern

    def values_of(self, cells: list[str]) -> list[str]:
        return [cells[j] if j < len(cells) else "" for j in self.numeric]

    def is_title(self, cells: list[str]) -> bool:
        """Whether a row is one piece of text, where several values should stand."""
        return len(self.numeric) > 1 and is_word(cells[0]) and not any(cells[1:])


def find_data(head: list[Row], sep: str | None) -> tuple[int, Pattern]:
    """Return the index of the first row of data, and the pattern that most rows follow."""
    rows = [row.cells for row in head]
    places = list(map(_columns_with_values, rows))
    if not any(places):
        raise ValueError(_why_no_data(head))
    numeric = _vote(rows, places)
    alike = {i: rows[i] for i, place in enumerate(places) if place == numeric}
    width = Counter(map(len, alike.values())).most_common(1)[0][0]
    pattern = Pattern(sep, numeric, width, head[min(alike)].line)

    start = _first_typical_row(alike)
    for i in reversed(range(start)):
        if any(rows[i]):
            before = rows[i - 1] if i else []
            new_table = pattern.is_title(rows[i]) and not any(before) and any(places[:i])
            if i not in alike and (new_table or _is_above_data(rows[i], before, pattern)):
                break
            start = i
    if sep is None:
        pattern.width = max(map(len, rows[start:]))
    return start, pattern


def _columns_with_values(cells: list[str]) -> Columns:
    return () if is_setting(cells) else tuple(j for j, cell in enumerate(cells) if is_value(cell))


def _vote(rows: list[list[str]], places: list[Columns]) -> Columns:
    """Each row votes for the columns in which it has values.

    Rows of data have more values than the lines of a preamble, which are often many, so the count
    is squared. And data seldom have a word in front, which is worth twice as many values.
    """
    votes: Counter[Columns] = Counter()
    for place, cells in zip(places, rows, strict=True):
        if place:
            votes[place] += len(place) ** 2 * (1 if any(cells[: place[0]]) else 4)
    return max(votes, key=votes.__getitem__)


def _first_typical_row(alike: dict[int, list[str]]) -> int:
    """Settings can have their values in the data's columns too, but each has a word in front."""
    plain = [i for i, cells in alike.items() if not cells[0]]
    return plain[0] if len(plain) > len(alike) / 2 else min(alike)


def _is_above_data(cells: list[str], before: list[str], pattern: Pattern) -> bool:
    """Tell a setting, names, a title or units from a first reading with a gap or a stray word."""
    values = pattern.values_of(cells)
    has_word = has_words(values)
    are_names = has_word and not has_values(values)
    is_prose = is_word(cells[0]) and len(cells) != pattern.width and (pattern.sep or has_word)
    dashes_for_units = set(cells) <= {"", "-"} and has_words(before[-1:])
    return bool(is_setting(cells) or are_names or is_prose or dashes_for_units)


def _why_no_data(head: list[Row]) -> str:
    if not (filled := [row for row in head if row.text.strip()]):
        return "The file, or the chosen part of it, is empty."
    line, text = filled[-1].line, filled[-1].text
    advice = ""
    if odd := re.fullmatch(r'[-+.\d]+([^-+.\w\s\\"])[-+.\deE]+(\1.*)?', text.strip()):
        advice = f' If {odd[1]!r} separates the columns, pass sep="{odd[1]}".'
    elif len(head) == HEAD:
        advice = f" If the table starts further down, pass lines=({line + 1}, None)."
    return f"Found no rows of numbers; line {line} is {quote(text)}.{advice}"
