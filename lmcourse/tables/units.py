"""Recognise units: in a row of their own, in a name, or after each number."""

import re
from collections import Counter
from collections.abc import Iterator

from lmcourse.tables.cells import Row, is_number, is_value

_UNIT = re.compile(
    r"[(\[].*[)\]]|.*[°%‰℃].*|\S{1,6}/\S{1,8}"
    r"|[pnuµμmcdkhMG]?(?:[smglLAVWJNKCFTSMΩ]|Hz|Pa|mol|eV|bar|Bq|[oO]hm|rad)(?:\^?-?\d|[²³])?"
    r"|(?i:h|hr|d|min|sec|deg ?[CF]?|(?:second|minute|hour|day|year|degree|volt|count|met[er]+)s?"
    r"|celsius|kelvin|a\.?u\.?|ppm|rpm|cps|dB|psi|atm|-)"
)


def is_unit(cell: str) -> bool:
    return bool(_UNIT.fullmatch(cell))


def is_units_row(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    units = [cell for cell in filled if is_unit(cell)]
    # Single letters are as often names as units, so they count only if every cell is a unit.
    return bool(units) and (
        len(units) == len(filled) or (2 * len(units) >= len(filled) and max(map(len, units)) > 1)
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


def units_in_cells(head: list[Row]) -> dict[int, str]:
    """The columns in which most rows have a number with a unit, and always the same unit."""
    rows = [cells for _, cells, _ in head if any(is_value(c) or unit_in(c) for c in cells)]
    found = Counter((j, unit) for row in rows for j, unit in enumerate(map(unit_in, row)) if unit)
    kinds = Counter(j for j, _ in found)
    return {j: unit for (j, unit), n in found.items() if kinds[j] == 1 and n > len(rows) / 2}


def without_units(rows: Iterator[Row], units: dict[int, str]) -> Iterator[Row]:
    for line, cells, text in rows:
        for j, unit in units.items():
            if j < len(cells) and is_number(number := cells[j].removesuffix(unit).rstrip()):
                cells[j] = number
        yield line, cells, text
