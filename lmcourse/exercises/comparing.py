"""Compare a learner's result with the right one, and put both into words."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from lmcourse.arrays import Array
from lmcourse.exercises.kinds import Given


def numbers(value: Any) -> Array | None:
    """value as an array of floats, or None if it is not made of real numbers."""
    try:
        array = np.asarray(value)
        if array.dtype.kind in "US" or array.imag.any() or any(v is None for v in array.flat):
            return None
        return array.real.astype(float)
    except Exception:  # converting a learner's object runs the learner's code
        return None


def parts(value: Any) -> list[Any]:
    """The items of a sequence; anything else is a single part."""
    is_sequence = isinstance(value, tuple | list) or (isinstance(value, np.ndarray) and value.ndim)
    return list(value) if is_sequence else [value]


@np.errstate(all="ignore")
def same(got: Any, wanted: Any, tolerance: float) -> bool:
    if isinstance(wanted, str):
        word = got.strip().lower() if isinstance(got, str) else ""
        return re.sub("imi[sz]er$", "imum", word) == wanted  # the lessons use both words
    if isinstance(wanted, tuple):
        return len(parts(got)) == len(wanted) and all(
            same(a, b, tolerance) for a, b in zip(parts(got), wanted, strict=True)
        )
    a, b = numbers(got), numbers(wanted)
    if a is None or b is None or not (a.shape == b.shape or a.size == b.size == 1):
        return False
    scale = np.atleast_1d(np.where(np.isfinite(b), abs(b), 0)).max(axis=0, initial=0)
    return bool(np.isclose(a, b, rtol=0, atol=tolerance * scale + 1e-12, equal_nan=True).all())


@np.errstate(all="ignore")
def difference(got: Any, wanted: Any, tolerance: float, names: Sequence[str] = ()) -> str:
    """What can be said of a wrong result without knowing the exercise; "" if nothing."""
    if isinstance(wanted, str):
        return "" if isinstance(got, str) else "The result should be a string."
    if isinstance(wanted, tuple):
        if numbers(got) is not None and any(np.size(part) > 1 for part in wanted):
            return f"The result is a single array. Return a tuple of {len(wanted)} parts."
        if len(parts(got)) != len(wanted):
            return f"The result should have {len(wanted)} parts, and it has {len(parts(got))}."
        for place, (part, right) in enumerate(zip(parts(got), wanted, strict=True), start=1):
            if not same(part, right, tolerance):
                name = names[place - 1] if names else f"part {place}"
                return f"The value of {name} is wrong. {difference(part, right, tolerance)}"
    a, b = numbers(got), np.asarray(wanted, dtype=float)
    if a is None:
        return "The result should be a real number or a rectangular array of them."
    if not np.isfinite(a).all():
        return "The result contains NaN or infinity. Look for a division by zero or an overflow."
    if b.ndim == 2 and same(a.T, b, tolerance):
        return "The result is transposed."
    if a.shape != b.shape:
        needed = f"have shape {b.shape}" if b.ndim else "be a single number"
        return f"The result has shape {a.shape}, and it should {needed}."
    return "The result has the wrong sign." if same(-a, b, tolerance) else ""


def show(value: Any) -> str:
    """A short text for value, which is the same on every run."""
    if isinstance(value, Given):
        return value.label
    if isinstance(value, tuple):
        return f"({', '.join(map(show, value[:8]))})"
    if isinstance(value, bool | np.bool_) or value is None:
        return str(value)
    if isinstance(value, str):
        return repr(str(value[:200]))
    if (array := numbers(value)) is None:
        return f"an object of type {type(value).__name__}"
    return np.array2string(
        array, separator=", ", threshold=24, formatter={"float_kind": lambda v: f"{v + 0:.7g}"}
    )


def table(rows: dict[str, Any]) -> str:
    """Lines of `label value`, with the values aligned."""
    width = max(map(len, rows)) + 1
    return "\n".join(
        label.ljust(width) + show(value).replace("\n", "\n" + " " * width)
        for label, value in rows.items()
    )


def letters(answer: Any) -> set[str]:
    """The letters in "ab", "A, B", "(a) and (b)", ["a", "b"] and the like."""
    items = answer if isinstance(answer, set | frozenset) else parts(answer)
    text = " ".join(item if isinstance(item, str) else "?" for item in items).lower()
    return set(re.sub(r"\band\b|[\s,;&().]", "", text))
