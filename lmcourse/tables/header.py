"""Find where the data start, and the names and units above them."""

import re
from collections import Counter
from dataclasses import dataclass, field

from lmcourse.tables.cells import HEAD, MOMENT, Row, is_setting, is_value, is_word, quote
from lmcourse.tables.separator import split
from lmcourse.tables.units import is_units_row


@dataclass
class Pattern:
    """What the rows of data have in common."""

    sep: str | None  # None in a workbook
    numeric: tuple[int, ...]  # the columns that hold values
    width: int
    line: int  # of the first row that shows the pattern

    def values_of(self, cells: list[str]) -> list[str]:
        return [cells[j] if j < len(cells) else "" for j in self.numeric]

    def is_title(self, cells: list[str]) -> bool:
        """Whether a row is one piece of text, where several values should stand."""
        return len(self.numeric) > 1 and is_word(cells[0]) and not any(cells[1:])


@dataclass
class Header:
    rows: list[Row] = field(default_factory=list)
    names: list[str] = field(default_factory=list)  # as written: some may be empty or repeated
    units: list[str] = field(default_factory=list)
    labels: bool = False  # whether the first column only labels the rows, even if with numbers


def find_data(head: list[Row], sep: str | None) -> tuple[int, Pattern]:
    """Return the index of the first row of data, and the pattern that most rows follow."""
    places = [
        () if is_setting(cells) else tuple(j for j, cell in enumerate(cells) if is_value(cell))
        for _, cells, _ in head
    ]
    if not (votes := Counter(filter(None, places))):
        raise ValueError(_why_no_data(head))
    # Rows of data have more values than the lines of a preamble, and often begin with one.
    numeric = max(votes, key=lambda p: votes[p] * len(p) ** 2 * (4 if p[0] == 0 else 1))
    alike = {i: head[i][1] for i, place in enumerate(places) if place == numeric}
    width = Counter(map(len, alike.values())).most_common(1)[0][0]
    pattern = Pattern(sep, numeric, width, head[min(alike)][0])
    # Settings can have their values in those columns too, but each has a word in front.
    plain = [i for i, cells in alike.items() if not cells[0]]
    start = plain[0] if len(plain) > len(alike) / 2 else min(alike)

    for i in reversed(range(start)):  # the first rows may have gaps or stray words
        cells, before = head[i][1], head[i - 1][1] if i else []
        if not any(cells):
            continue
        has_word = any(map(is_word, pattern.values_of(cells)))
        if (
            i not in alike
            and (
                is_setting(cells)
                or (has_word and not set(places[i]) & set(numeric))
                or (is_word(cells[0]) and len(cells) != width and (sep or has_word))
                or (set(cells) <= {"", "-"} and any(map(is_word, before[-1:])))  # dashes for units
                or (pattern.is_title(cells) and not any(before) and any(places[:i]))
            )
        ):
            break
        start = i
    if sep is None:
        pattern.width = max(len(cells) for _, cells, _ in head[start:])
    return start, pattern


def _why_no_data(head: list[Row]) -> str:
    if not (filled := [row for row in head if row[2].strip()]):
        return "The file, or the chosen part of it, is empty."
    line, _, text = filled[-1]
    advice = ""
    if odd := re.fullmatch(r'[-+.\d]+([^-+.\w\s\\"])[-+.\deE]+(\1.*)?', text.strip()):
        advice = f' If {odd[1]!r} separates the columns, pass sep="{odd[1]}".'
    elif len(head) == HEAD:
        advice = f" If the table starts further down, pass lines=({line + 1}, None)."
    return f"Found no rows of numbers; line {line} is {quote(text)}.{advice}"


def find_header(above: list[Row], first: Row, pattern: Pattern, notes: list[str]) -> Header:
    """Look at the last two rows above the data: first without the comments, then with them."""
    numeric = pattern.numeric
    for rows in ([row for row in above if row[1]][-2:], above[-2:]):
        cells = [_as_names(row, first, pattern) for row in rows]
        if len(rows) == 2 and bool(rows[0][1]) == bool(rows[1][1]):
            names, units = cells
            covered = all(names[j : j + 1] > [""] for j in numeric[1:] or numeric)
            over_data = [u for j, u in enumerate(units) if j <= numeric[-1] or not is_value(u)]
            if covered and _can_name(names, pattern) and is_units_row(over_data):
                notes.append(f"Line {rows[0][0]} gives the names, and line {rows[1][0]} the units.")
                return Header(rows, names, units)
        if rows and _lacks_name_for_labels(rows[-1], first, pattern):
            return Header(rows[-1:], ["row labels", *rows[-1][1]], labels=True)
        if rows and _can_name(names := cells[-1], pattern):
            if pattern.sep and len(names) <= numeric[-1]:
                raise ValueError(
                    f"Line {rows[-1][0]} has {len(names)} names, but line {pattern.line} has "
                    f"{pattern.width} cells. If commas mark both columns and decimals, save the "
                    "file with semicolons."
                    + " To go without names, pass header=False."
                    * (len(first[1]) > len(names))
                )
            if len(above) > 1 or not rows[-1][1]:
                notes.append(f"Line {rows[-1][0]} gives the names.")
            return Header(rows[-1:], names)
    return Header()


def _as_names(row: Row, first: Row, pattern: Pattern) -> list[str]:
    """Split a row as names, or return [] if it cannot have as many as there are columns."""
    (_, cells, text), sep, width = row, pattern.sep, pattern.width
    if sep and not cells:  # a comment, as numpy.savetxt writes the names
        text = re.sub(r"^\s*(#+|%+|//)(?![,;])", "", text)
        cells = split(text, sep)
        if not re.search(r"[^\W\d_]", text) or (len(cells) != width and sep != " "):
            return []
    if sep != " ":
        return cells
    if is_setting(cells) and is_value(cells[-1]):
        return []
    dates = [j for j, cell in enumerate(first[1]) if MOMENT.fullmatch(cell)]
    guesses = [  # since spaces also occur inside names
        re.findall(r"\S+(?: [(\[].*?[)\]])?", text) if '"' not in text else cells,
        cells[1:] if cells[0].endswith(":") else [],
        cells,
        re.split(r"\s{2,}", text.strip()),
        [*cells[: dates[0]], "date", *cells[dates[0] :]] if len(dates) == 2 else [],
    ]
    return next((guess for guess in guesses if len(guess) == width), [])


def _can_name(cells: list[str], pattern: Pattern) -> bool:
    return sum(map(bool, cells)) > 1 or (any(cells) and (pattern.width == 1 or not cells[0]))


def _lacks_name_for_labels(row: Row, first: Row, pattern: Pattern) -> bool:
    """As R writes: quoted names, and before the numbers of each row a quoted label with none."""
    (_, names, heading), (_, cells, text) = row, first
    quoted = heading[0] == text[0] == '"' and text.count('"') < 2 * len(cells)
    one_short = len(names) + 1 == len(cells) == pattern.width and cells[-1] != ""
    # Between commas, the extra cell could be the decimals of a number.
    return quoted and one_short and bool(names) and pattern.sep not in (",", None)
