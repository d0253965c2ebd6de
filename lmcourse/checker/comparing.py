"""Compare a learner's result with the right one, and put both into words."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from lmcourse.arrays import Array
from lmcourse.checker.kinds import Given

NOISE = 1e-12  # a number so far below the largest beside it is a rounded zero
_HUGE = 1_000_000  # entries of an array, beyond which it takes too long to look at each
_FILLERS = {"a", "an", "the", "local", "strict", "point"}  # "a local minimum" is a "minimum"
_RELATIVES: dict[str, Callable[[Array], Array]] = {
    "has the wrong sign.": np.negative,
    "is twice the right one. Look for a factor 2 or ½.": lambda right: 2 * right,
    "is half the right one. Look for a factor 2 or ½.": lambda right: right / 2,
    "is the square of the right one. Is a square root missing?": np.square,
    "is the square root of the right one.": np.sqrt,
    "is the reciprocal of the right one. Is a fraction upside down?": np.reciprocal,
    "has the right values, in the wrong order.": np.flip,
    "is transposed.": np.transpose,
    "has its columns in the wrong order.": lambda right: np.atleast_1d(right)[..., ::-1],
    "lacks its first row or entry.": lambda right: np.atleast_1d(right)[1:],
    "lacks its last row or entry.": lambda right: np.atleast_1d(right)[:-1],
}


def numbers(value: Any) -> Array | None:
    """value as an array of floats, perhaps itself, or None if it is not made of real numbers."""
    try:
        array = np.asarray(value)
        kind = array.dtype.kind
        if kind in "US" or (kind == "c" and array.imag.any()):
            return None
        if kind == "O" and any(entry is None for entry in array.flat):
            return None
        return array.real.astype(float, copy=False)
    except Exception:  # converting a learner's object runs the learner's code
        return None


def parts(value: Any) -> list[Any]:
    """The items of a sequence. Anything else is a single part, and so is a huge array."""
    if isinstance(value, np.matrix):
        value = value.A.squeeze()
    is_array = isinstance(value, np.ndarray) and value.ndim and not is_huge(value)
    return list(value) if is_array or isinstance(value, tuple | list) else [value]


def is_huge(value: Any) -> bool:
    """Whether the value, or one of its parts, is an array with very many entries."""
    items = value if isinstance(value, tuple | list) else [value]
    return any(isinstance(item, np.ndarray) and item.size > _HUGE for item in items)


@np.errstate(all="ignore")
def same(got: Any, wanted: Any, tolerance: float) -> bool:
    """Whether each number is right to within the tolerance, relative to its own size.

    A zero has no size. It takes that of the smallest other number of its array, or else 1.
    """
    if isinstance(wanted, str):
        return isinstance(got, str) and _words(got) - (_FILLERS - _words(wanted)) == _words(wanted)
    if isinstance(wanted, tuple):
        return len(parts(got)) == len(wanted) and all(
            same(a, b, tolerance) for a, b in zip(parts(got), wanted, strict=True)
        )
    a, b = numbers(got), numbers(wanted)
    if a is None or b is None or not (a.shape == b.shape or a.size == b.size == 1):
        return False
    sizes = np.where(np.isfinite(b), abs(b), 0)
    noise = NOISE * sizes.max(initial=0)
    sizes = np.maximum(sizes, min(sizes[sizes > noise], default=1))
    return bool(np.isclose(a, b, rtol=0, atol=tolerance * sizes + noise, equal_nan=True).all())


def _words(text: str) -> set[str]:
    """The lessons say both minimum and minimizer."""
    return set(re.findall(r"[\w+−-]+|[^\w\s.,]", re.sub(r"imi[sz]er\b", "imum", text.lower())))


def difference(got: Any, wanted: Any, tolerance: float, names: Sequence[str] = ()) -> str:
    """What can be said of a wrong result without knowing the exercise; "" if nothing."""
    if isinstance(wanted, tuple):
        return _difference_in_parts(got, wanted, tolerance, names)
    words = _how_it_differs(got, wanted, tolerance)
    return words and f"The result {words}"


def _difference_in_parts(got: Any, wanted: tuple, tolerance: float, names: Sequence[str]) -> str:
    given, form = parts(got), f"{len(wanted)} parts" + (f": {', '.join(names)}" if names else "")
    is_vector = (array := numbers(got)) is not None and array.ndim < 2
    if is_vector and any(np.size(part) > 1 for part in wanted):
        return f"The result is a single array. Return a tuple of {form}."
    if len(given) != len(wanted):
        begins_well = same(given[: len(wanted)], wanted, tolerance)
        praise = f" The first {len(wanted)} are right." if begins_well else ""
        return f"The result should have {form}. It has {len(given)}.{praise}"
    if len(wanted) == 2 and same(given[::-1], wanted, tolerance):
        return f"The values are right, but in the wrong order. The result has {form}."
    for place, (part, right) in enumerate(zip(given, wanted, strict=True)):
        if not same(part, right, tolerance):
            label = names[place] if place < len(names) else f"part {place + 1}"
            return f"The value of {label} {_how_it_differs(part, right, tolerance) or 'is wrong.'}"
    return ""


@np.errstate(all="ignore")
def _how_it_differs(got: Any, wanted: Any, tolerance: float) -> str:
    """The end of a sentence about the value, or ""."""
    a, b = numbers(got), numbers(wanted)
    if b is None:
        return "should be a string." if isinstance(wanted, str) and not isinstance(got, str) else ""
    if a is None:
        return "should be a real number or a rectangular array of them."
    if not np.isfinite(a).all():
        return "contains NaN or infinity. Look for a division by zero or an overflow."
    for words, relative in _RELATIVES.items():
        if same(a, relative(b), tolerance):
            return words
    if a.shape != b.shape:
        needed = f"have shape {b.shape}" if b.ndim else "be a single number"
        words = f"has shape {a.shape}, and it should {needed}."
        if a.size == b.size and same(a.reshape(b.shape), b, tolerance):
            mend = " np.asarray(v).ravel() makes a plain vector of v." if b.ndim == 1 else ""
            return f"{words} The values are right, and only the shape is off.{mend}"
        return words
    if b.ndim != 2:
        return ""
    if len(a) > 2 and (a[1:] == a[-1]).all() and (b[1:] != b[-1]).any():
        return "repeats one row. Do you append one array, and then change it? Append a copy."
    wrong = [j for j in range(b.shape[1]) if not same(a[:, j], b[:, j], tolerance)]
    if not 0 < len(wrong) < b.shape[1]:
        return ""
    words = _how_it_differs(a[:, wrong], b[:, wrong], tolerance) or "is wrong."
    columns = " and ".join(f"column {j + 1}" for j in wrong)
    return f"is right but for {columns}, counted from 1. That part {words}"


def show(value: Any) -> str:
    """A short text for value, which is the same on every run."""
    if isinstance(value, Given):
        return value.label
    if isinstance(value, tuple) or (isinstance(value, list) and numbers(value) is None):
        texts = [show(part).replace("\n", "\n ") for part in value[:8]]
        comma = ",\n " if any("\n" in text for text in texts) else ", "
        return f"({comma.join(texts)})"
    if isinstance(value, bool | np.bool_) or value is None:
        return str(value)
    if isinstance(value, str):
        return repr(str(value[:200]))
    if (array := numbers(value)) is None:
        return f"an object of type {type(value).__name__}"
    if is_huge(array):
        return f"an array of shape {array.shape}"
    noise = 1e-15 * min(np.nan_to_num(abs(array)).max(initial=0), 10)  # such as cos(π / 2)
    array = np.where(abs(array) < noise, 0, array)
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
