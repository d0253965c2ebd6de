"""What a single cell holds: a number, a time, a unit or a word; and how a message quotes it."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice

Notes = list[str]  # for the user: each step adds what it has guessed, skipped or converted

HEAD = 2000  # rows from which the separator and the layout are worked out

# An invisible prefix for the numbers of a workbook, whose decimal mark is not in doubt.
EXACT = "\u2060"

_ERROR = r"#(?:N/A|NV|DIV/0!|VALUE!|NUM!|REF!|NAME\?|NULL!|WERT!)"  # from a spreadsheet
COMMENT = re.compile(rf"\s*+(?:(?!{_ERROR})#|\"# |%|//|```|[-=_*+|: ]*[-=_*]{{3}}[-=_*+|: ]*$)")
MISSING = re.compile(
    rf"|NA|na|(?i:[-+]?nan|nat|n/a|n\.a\.?|n\.d\.?|null|none|missing|{_ERROR})|[-–—]+|[?.]"
)
_UNIT = re.compile(
    r"[(\[].*[)\]]|.*[°%‰℃].*|\S{1,6}/\S{1,8}"
    r"|[pnuµμmcdkhMG]?(?:[smglLAVWJNKCFTSMΩ]|Hz|Pa|mol|eV|bar|Bq|[oO]hm|rad)(?:\^?-?\d|[²³])?"
    r"|(?i:h|hr|d|min|sec|deg ?[CF]?|(?:second|minute|hour|day|year|degree|volt|count|met[er]+)s?"
    r"|celsius|kelvin|a\.?u\.?|ppm|rpm|cps|dB|psi|atm|-)"
)


def _number(point: str, comma: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:(?:[{comma}]\d\d)*(?:[{comma}]\d{{3}})+|(?:[\s'’]\d{{3}})+)"
    digits = rf"(?:(?:\d+|{grouped})(?:[{point}]\d*)?|[{point}]\d+)(?:[eEdD][-+−]\d+|[eE]\d+)?"
    return re.compile(rf"[-+−–]?(?:{digits}|(?i:inf|infinity))|{EXACT}[-+.\de]+")


NUMBER = {".": _number(".", ","), ",": _number(",", ".")}  # by decimal mark

MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_MONTH = rf"(?:{'|'.join(MONTHS)})[a-z]*\.?"
_YEAR = r"(?:\d{4}|\d\d)"
MOMENT = re.compile(
    rf"""(?=\w)
    (?P<date> \d{{4}}[-/.]\d\d?[-/.]\d\d? | \d\d?(?P<mark>[-/.])\d\d?(?P=mark){_YEAR}
        | \d\d?[-\s]{_MONTH}[-\s]{_YEAR} | {_MONTH}\s\d\d?,?\s\d{{4}} )?
    (?: (?(date)(?:T|,?\s+))
        (?P<h>\d+) : (?P<m>[0-5]\d) (?: :(?P<s>[0-5]\d) )? (?P<fraction>[.,]\d+)?
        \s? (?P<half>[AP]M)? \s? (?P<zone>Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)? )?""",
    re.VERBOSE | re.IGNORECASE,
)


@dataclass(slots=True)
class Row:
    line: int  # counted from 1
    cells: list[str]  # a comment has none
    text: str  # as it was written

    @property
    def is_blank(self) -> bool:
        """Whether it holds nothing, not even a comment."""
        return not any(self.cells) if self.cells else not self.text.strip()


def is_number(cell: str) -> bool:
    return bool(NUMBER["."].fullmatch(cell) or NUMBER[","].fullmatch(cell))


def is_value(cell: str) -> bool:
    return is_number(cell) or bool(MOMENT.fullmatch(cell))


def is_word(cell: str) -> bool:
    return not (is_value(cell) or MISSING.fullmatch(cell))


def has_values(cells: list[str]) -> bool:
    return any(map(is_value, cells))


def has_words(cells: list[str]) -> bool:
    return any(map(is_word, cells))


def count_filled(cells: list[str]) -> int:
    return sum(map(bool, cells))


def is_setting(cells: list[str]) -> bool:
    """Tell a line such as `Gain: 5` or `b1 = 500` from a row of data."""
    for cell in cells:
        if is_value(cell):
            break
        if cell.endswith((":", "=")):
            return True
    return False


def quote(text: str) -> str:
    text = text.replace(EXACT, "").strip()
    return repr(text if len(text) <= 60 else text[:57] + "...")


def on_lines(lines: list[int]) -> str:
    shown = ", ".join(map(str, lines[:5]))
    more = f" and {len(lines) - 5} more" if len(lines) > 5 else ""
    return f"line{'s' * (len(lines) > 1)} {shown}{more}"


def is_unit(cell: str) -> bool:
    return bool(_UNIT.fullmatch(cell))


def is_units_row(cells: list[str]) -> bool:
    units, filled = list(filter(is_unit, cells)), count_filled(cells)
    # Single letters are as often names as units, so they count only if every cell is a unit.
    return bool(units) and (
        len(units) == filled or (2 * len(units) >= filled and max(map(len, units)) > 1)
    )


def unit_of(name: str, below: str) -> str:
    """Return the unit from the row below the names, or from a name such as `time (s)`."""
    if bracketed := re.fullmatch(r"[(\[](.*)[)\]]", below):
        return bracketed[1]
    in_name = re.search(r"(?: \(|\[)([^(\[]+)[)\]]$", name)
    return below or (in_name[1] if in_name else "")


def unit_in(cell: str) -> str:
    """Return the unit of a cell such as `2.5 N`, or "" if it is no such cell."""
    match = re.fullmatch(r"([-+−–]?[\d.,]++(?:[eE][-+]?\d+)?+)\s?((?:[^\W\d]|[°%‰℃])\S*)", cell)
    if not match or re.fullmatch(r"\d+[A-Z]", cell):  # 2A is more often a label
        return ""
    return match[2] if is_number(match[1]) and is_unit(match[2]) else ""


def is_reading(cell: str) -> bool:
    return is_value(cell) or bool(unit_in(cell))


def without_units(rows: Iterator[Row]) -> tuple[Iterator[Row], dict[int, str]]:
    """Take the unit off the numbers of each column in which most have one, and always the same."""
    head = list(islice(rows, HEAD))
    rows = chain(head, rows)
    data = [row.cells for row in head if any(map(is_reading, row.cells))]
    found = Counter((j, unit) for row in data for j, unit in enumerate(map(unit_in, row)) if unit)
    kinds = Counter(j for j, _ in found)
    units = {j: unit for (j, unit), n in found.items() if kinds[j] == 1 and n > len(data) / 2}

    def bare(row: Row) -> Row:
        cells = row.cells
        for j, unit in units.items():
            if j < len(cells) and is_number(number := cells[j].removesuffix(unit).rstrip()):
                cells[j] = number
        return row

    return map(bare, rows) if units else rows, units
