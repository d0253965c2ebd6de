"""Vectors and matrices: their type, lengths that hold in any unit, and small moves."""

from collections.abc import Callable
from math import sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Integers = NDArray[np.int_]
Mask = NDArray[np.bool_]
VectorFunction = Callable[[Array], Any]  # such as r or J

EPS = float(np.finfo(float).eps)  # the relative precision of a float, 2.2e-16
TINY = 1e-300  # as good as 0, but still safe to divide by


def length(v: Array) -> float:
    """‖v‖, even where the squares are not floats, as those of 1e200 and 1e-200 are not."""
    square = float(v.dot(v))
    if 1e-280 < square < 1e280:  # well clear of underflow and overflow
        return sqrt(square)
    largest = float(abs(v).max(initial=0))
    return largest * length(v / largest) if 0 < largest < np.inf else largest


def column_lengths(A: Array) -> Array:
    return np.array([length(column) for column in A.T])


def either_side(function: VectorFunction, x: Array, j: int, step: Any) -> tuple[Array, Array]:
    """The values at x ± step eⱼ, from which every central difference is made."""
    ahead, behind = x.copy(), x.copy()
    ahead[j] += step
    behind[j] -= step
    return function(ahead), function(behind)


def reciprocal(d: Array) -> Array:
    """1/d, but 0 where d is 0: a parameter with no effect is left where it is."""
    return np.array([1 / size if size > 1e-308 else 0.0 for size in d.tolist()])
