"""Calling r or J at many points, whether or not it was written for that."""

from contextlib import suppress

import numpy as np

from lmcourse.arrays import Array
from lmcourse.solvers.guards import Function


def for_many(function: Function, for_one: Function, sample: Array) -> Function:
    """A version of function for x of shape (2,) or (2, N), in which the last axis counts points.

    for_one is its safe version for a single point. A quicker way is used only if it gives the
    same values at the columns of sample.
    """

    def one_by_one(x: Array) -> Array:
        return np.moveaxis(np.array([for_one(point) for point in x.T]), 0, -1)

    def as_rows(x: Array) -> Array:
        return np.array(function(x.copy()), dtype=float)

    def as_columns(x: Array) -> Array:  # suits y - model(x, t), where t is a row
        return np.ascontiguousarray(as_rows(x[..., None]).T)

    def agrees(way: Function) -> bool:
        with suppress(Exception):  # code for one point can fail on many in any way
            values = way(sample)
            return values.shape == wanted.shape and np.allclose(values, wanted, 1e-9, 0, True)
        return False

    wanted = one_by_one(sample)
    quickest = next(filter(agrees, [as_rows, as_columns]), None)

    def evaluate(x: Array) -> Array:
        if x.ndim == 1:
            return for_one(x)
        if quickest:
            with suppress(Exception):  # one bad point must not spoil the rest
                if (values := quickest(x)).shape == (*wanted.shape[:-1], x.shape[1]):
                    return values
        return one_by_one(x)

    return evaluate
