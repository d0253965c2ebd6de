"""Calling and differentiating r at many points, whether or not it was written for that.

x has shape (2,) for one point and (2, N) for many. The last axis of a result counts them too.
"""

from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from io import StringIO

import numpy as np
from numpy.linalg import norm

from lmcourse.arrays import Array, VectorFunction, either_side

RELATIVE_STEP = 6e-6  # ε^⅓, which balances rounding against truncation in a central difference
NEAR_ZERO = 1e-2  # of a parameter's typical size
PARALLEL = 1e-8  # the sine of an angle between columns that such differences cannot tell from 0


@contextmanager
def quietly() -> Iterator[None]:
    """r is called many thousands of times, so it may neither print nor warn."""
    with redirect_stdout(StringIO()), np.errstate(all="ignore"):
        yield


class Vectorized:
    """A function for one point or many. for_one is its safe version for a single point.

    It gets all the points at once only if that gives the same values at the columns of sample.
    """

    def __init__(self, function: VectorFunction, for_one: VectorFunction, sample: Array) -> None:
        self.function, self.for_one = function, for_one
        expected = self._one_by_one(sample)
        self.shape = expected.shape[:-1]
        self.at_once: VectorFunction | None = None
        for way in self._as_columns, self._as_rows:
            with suppress(Exception):  # code for one point can fail on many in any way
                values = way(sample)
                if values.shape == expected.shape and np.allclose(values, expected, 1e-9, 0, True):
                    self.at_once = way

    def __call__(self, x: Array) -> Array:
        if x.ndim == 1:
            return self.for_one(x)
        if self.at_once:
            with suppress(Exception):  # one bad point must not spoil the rest
                if (values := self.at_once(x)).shape == (*self.shape, x.shape[1]):
                    return values
        return self._one_by_one(x) if x.size else np.empty((*self.shape, 0))

    def _one_by_one(self, x: Array) -> Array:
        return np.moveaxis(np.array([self.for_one(point) for point in x.T]), 0, -1)

    def _as_rows(self, x: Array) -> Array:
        return np.array(self.function(x.copy())).astype(float, casting="safe", copy=False)

    def _as_columns(self, x: Array) -> Array:
        """This suits y - model(x, t), where t is a row."""
        return np.ascontiguousarray(np.moveaxis(self._as_rows(x[..., None]), 0, -1))


def nan_on_failure(function: VectorFunction, shape: tuple[int, ...]) -> VectorFunction:
    """A function for one point that is NaN wherever the given one fails, in whatever way."""

    def forgiving(x: Array) -> Array:
        try:
            return function(x).reshape(shape)
        except Exception:
            return np.full(shape, np.nan)

    return forgiving


def central_differences(function: VectorFunction, x: Array, steps: Array) -> Array:
    """The Jacobian, with a given step for each entry of x; one-sided at the edge of the domain."""
    columns = []
    for j, h in enumerate((x + steps) - x):  # the steps as rounding leaves them
        ahead, behind = either_side(function, x, j, h)
        slopes = (ahead - behind) / (2 * h)
        if np.isnan(slopes).any():
            here = function(x)
            one_sided = np.where(np.isnan(ahead), here - behind, ahead - here) / h
            slopes = np.where(np.isnan(slopes), one_sided, slopes)
        columns.append(slopes)
    return np.stack(columns, axis=1)


@np.errstate(all="ignore")
def difference_jacobian(r: VectorFunction, x: Array, x0: Array, sizes: Array) -> Array:
    """J by differences. A map cannot afford to search for each step, as fit does."""
    # A step is in proportion to |x|, unless that is near 0 or is mostly an offset, as a date is.
    steps = RELATIVE_STEP * np.minimum(abs(x.T) + NEAR_ZERO * sizes, abs(x.T - x0) + sizes).T
    Jx = central_differences(r, x, steps)
    # Columns that are parallel but for the error of the differences are made exactly so.
    a, b = Jx[:, 0], Jx[:, 1]
    along = a * ((a * b).sum(axis=0) / (a * a).sum(axis=0))
    np.copyto(b, along, where=norm(b - along, axis=0) < PARALLEL * norm(b, axis=0))
    return Jx
