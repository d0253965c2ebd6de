"""Recognise units, only so as to tell a row of units from a row of names."""

import re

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
