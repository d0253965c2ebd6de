"""Turns of phrase that messages share."""

from collections.abc import Iterable
from difflib import get_close_matches


def counted(number: int, noun: str) -> str:
    """Such as "1 row" or "2 rows"."""
    return f"1 {noun}" if number == 1 else f"{number} {noun}s"


def listed(items: Iterable) -> str:
    """Such as "a, b and c"."""
    *others, last = map(str, items)
    return f"{', '.join(others)} and {last}" if others else last


def suggestion(typed: str, known: Iterable[str], cutoff: float = 0.7) -> str:
    """The words ' Did you mean …?', or none if nothing is near."""
    spellings = {name.casefold(): name for name in known}
    near = get_close_matches(typed.casefold(), spellings, n=1, cutoff=cutoff)
    return f' Did you mean "{spellings[near[0]]}"?' if near else ""
