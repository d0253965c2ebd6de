"""What a single cell holds, and how a cell or a line is quoted in a message."""

import re

# The line number, the cells, and the line as written. A comment has no cells.
Row = tuple[int, list[str], str]

HEAD = 2000  # rows from which the separator and the layout are worked out

# An invisible prefix for the numbers of a workbook, whose decimal mark is not in doubt.
EXACT = "\u2060"

_ERROR = r"#(?:N/A|NV|DIV/0!|VALUE!|NUM!|REF!|NAME\?|NULL!|WERT!)"  # from a spreadsheet
COMMENT = re.compile(rf"\s*+(?:(?!{_ERROR})#|\"# |%|//|```|[-=_*+|: ]*[-=_*]{{3}}[-=_*+|: ]*$)")
MISSING = re.compile(
    rf"|NA|na|(?i:[-+]?nan|nat|n/a|n\.a\.?|n\.d\.?|null|none|missing|{_ERROR})|[-–—]+|[?.]"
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


def is_number(cell: str) -> bool:
    return bool(NUMBER["."].fullmatch(cell) or NUMBER[","].fullmatch(cell))


def is_value(cell: str) -> bool:
    return is_number(cell) or bool(MOMENT.fullmatch(cell))


def is_word(cell: str) -> bool:
    return not (is_value(cell) or MISSING.fullmatch(cell))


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
