"""Euclidean lengths that hold in any unit: the square of 1e200 or 1e-200 is not a float."""

from math import sqrt

import numpy as np

from lmcourse.arrays import Array


def length(v: Array) -> float:
    square = float(v.dot(v))
    if 1e-280 < square < 1e280:
        return sqrt(square)
    largest = float(abs(v).max(initial=0))
    return largest * length(v / largest) if 0 < largest < np.inf else largest


def column_lengths(A: Array) -> Array:
    return np.array([length(column) for column in A.T])


def reciprocal(d: Array) -> Array:
    """1/d, but 0 where d is 0: a parameter with no effect is left where it is."""
    return np.array([1 / size if size > 1e-308 else 0.0 for size in d.tolist()])
