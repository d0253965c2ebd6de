"""Landscape: all that the pictures need to know about a problem, worked out from r alone."""

import sys
from functools import cache, lru_cache
from math import isclose
from typing import Any

import numpy as np
from numpy.linalg import norm

from lmcourse.arrays import Array, Integers, VectorFunction
from lmcourse.maps import stationary
from lmcourse.maps.batch import BATCH, run_all
from lmcourse.maps.many_points import (
    PARALLEL,
    Vectorized,
    difference_jacobian,
    nan_on_failure,
    quietly,
)
from lmcourse.maps.problem import Problem
from lmcourse.maps.window import choose_window, grid_over

WIDE = 17 / 12  # a frame with room for the detours of a run, as a multiple of the window
WORK = 3e6  # lines of Python for a map, in about half a second; 6 entries of an array count as one


@quietly()
def landscape_of(problem: Any) -> "Landscape":
    """The landscape of anything with r, J and x0, such as problems.oxygen_demand."""
    if not all(hasattr(problem, name) for name in ("r", "J", "x0")):
        raise TypeError(
            f"This needs a problem, not a {type(problem).__name__}. "
            "Make one with problems.Problem(r, x0=[1, 2])."
        )
    if not isinstance(problem, Problem):
        problem = Problem(problem.r, problem.J, x0=problem.x0)
    known = _remembered(problem)  # but the data that r reads may have changed since
    if not np.array_equal(known.r(known.sample), known.r_at_sample, equal_nan=True):
        _remembered.cache_clear()
    return _remembered(problem)


class Landscape:
    """r, J and f take one point or many (see many_points), and are NaN where r is undefined."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.x0 = problem, np.array(problem.x0)
        self.m = len(problem.r(self.x0))
        one_r, one_J = nan_on_failure(problem.r, (self.m,)), nan_on_failure(problem.J, (self.m, 2))
        window = problem.window or choose_window(one_r, one_J, self.x0, problem.sizes)
        self.window = np.array(window, float)
        self.low, self.spans = self.window[:, 0], np.ptp(self.window, axis=1)
        self.equal_scales = isclose(self.spans[0], self.spans[1])

        sample = np.column_stack([self.x0, self.grid(4, 0.83), self.grid(2, 30)])
        self.r = Vectorized(problem.r, one_r, sample)
        self._J = Vectorized(problem.J, one_J, sample) if problem.has_jacobian else None
        self.sample, self.r_at_sample = sample, self.r(sample)
        # These are costly. Their caches belong to the instance, and so are freed with it.
        self.values, self.basins = cache(self._values), cache(self._basins)

        self.stationary_points = self._stationary_points()
        known = np.column_stack([self.x0, self.stationary_points["minimum"].T])
        self.floor = float(np.nanmin([*self.f(known), *self.values(1).flat]))  # the least f known
        self.levels = self._levels()

        # Typical points: the start, the minimizers, and the lower half of a coarse grid.
        f = self.f(coarse := self.grid(9, 0.9))
        typical = np.column_stack([known, coarse[:, f <= np.nanmedian([*f, self.floor])]])
        slopes = abs(self.gradient(typical)).max(axis=0)
        self.slope = float(np.median(slopes[np.isfinite(slopes)])) or 1.0  # a typical ‖∇f‖∞
        self.mu_range = self._mu_range(typical[:, np.isfinite(slopes)])
        # The note's ε₁, or a smaller one where the units make every gradient small.
        self.eps1 = float(f"1e{min(np.floor(np.log10(self.slope)) + 2, 0) - 8:.0f}")

    def J(self, x: Array) -> Array:
        if self._J:
            return self._J(x)
        return difference_jacobian(self.r, x, self.x0, self.spans)

    def f(self, x: Array) -> Any:
        if x.ndim == 1:
            return (self.r(x) ** 2).sum() / 2
        parts = np.array_split(x, self.m * x.shape[1] // (10 * BATCH) + 1, axis=1)
        return np.concatenate([(self.r(part) ** 2).sum(axis=0) / 2 for part in parts])

    def gradient(self, x: Array) -> Array:
        return stationary.gradient(self.r, self.J, x)

    def frame(self, zoom: float) -> Array:
        """The window, made zoom times as large."""
        return self.window + np.outer(self.spans, [-1, 1]) * (zoom - 1) / 2

    def grid(self, side: int, zoom: float = 1) -> Array:
        return grid_over(self.frame(zoom), side)

    def _side(self, calls: float, most: int) -> int:
        """The side of the finest grid that can be had quickly, with so many calls at each point."""
        lines = _lines_run(self.r.function, self.x0) / (200 if self.r.at_once else 1)
        return int(np.clip(np.sqrt(WORK / calls / (lines + self.m / 6)) // 4 * 4, 6, most))

    @quietly()
    def _values(self, zoom: float) -> Array:
        """f on a square grid over the frame."""
        side = self._side(calls=2, most=240)
        return self.f(self.grid(side, zoom)).reshape(side, side)

    def _stationary_points(self) -> dict[str, Array]:
        """The rows of "minimum", "saddle" and "maximum" in the window, clockwise from the left."""

        def x(u: Array) -> Array:
            return (self.low + self.spans * u.T).T

        found = stationary.stationary_points(
            lambda u: self.r(x(u)),
            lambda u: (self.J(x(u)).swapaxes(1, -1) * self.spans).swapaxes(1, -1),
            self.values(1),
            start=(self.x0 - self.low) / self.spans,
        )
        return {kind: x(points.T).T for kind, points in found.items()}

    def number_of(self, x: Array, kind: str = "minimum", within: float = 4e-3) -> Any:
        """Which stationary point of this kind x is at, counted from 1; or 0, if none."""
        number = np.zeros(x.shape[1:], int)
        for i, point in enumerate(self.stationary_points[kind], start=1):
            near = abs(x[0] - point[0]) < within * self.spans[0]
            number[near & (abs(x[1] - point[1]) < within * self.spans[1])] = i
        return number

    def kind_of(self, x: Array, within: float = 4e-3) -> str | None:
        kinds = (kind for kind in self.stationary_points if self.number_of(x, kind, within))
        return next(kinds, None)

    def is_stationary(self, x: Array) -> bool:
        """Whether ∇f = 0 at x, in a way that does not depend on units."""
        columns = norm(self.J(x), axis=0)
        slack = 1e-9 * columns * (10 * norm(self.r(x)) + columns * self.spans)
        return bool(self.kind_of(x, 1e-9) or (abs(self.gradient(x)) <= slack).all())

    def height(self, share: float) -> float:
        """The height above the floor below which this share of the window lies."""
        heights = self.values(1) - self.floor
        heights = heights[np.isfinite(heights) & (heights > 1e-12 * self.floor)]
        return float(np.quantile(heights, share)) if heights.size else self.floor or 1.0

    def _levels(self) -> Array:
        """The heights of the level curves above the floor: powers of 2."""
        lowest, highest = np.log2([self.height(0.002), self.height(0.99)])
        powers = np.arange(min(np.floor(lowest), np.ceil(highest) - 7), np.ceil(highest) + 1)
        if len(powers) > 14:  # keep the lowest, and spread the others over the window
            spread = np.log2([self.height(share) for share in np.linspace(0.1, 0.95, 7)])
            powers = np.union1d(powers[:14:2], spread.round())
        return np.exp2(powers)

    def _mu_range(self, typical: Array) -> tuple[int, int]:
        """The powers of 10 between which μ takes the step from Gauss–Newton to almost nothing."""
        Js = np.moveaxis(self.J(typical), -1, 0)
        eigenvalues = np.concatenate([singular_values(Jx)[1] ** 2 for Jx in Js])
        powers = np.log10(eigenvalues[eigenvalues > 0]) if eigenvalues.any() else np.zeros(1)
        low, high = np.quantile(powers, [0.02, 0.98])
        # powers[:2] belong to the start.
        return int(np.floor(min(low, *powers[:2]) - 1.5)), int(np.ceil(max(high, powers[0]) + 1.5))

    @quietly()
    def _basins(self, method: str, tau: float = 1e-3) -> tuple[Integers, Integers]:
        """For a square grid of starts: the number of the minimizer reached, and the iterations.

        The number is 0 for a run that converged somewhere else, and −1 for one that did not.
        """
        _, k, _ = run_all(self.r, self.J, self.grid(4), method, tau, self.eps1)  # a trial
        side = self._side(calls=(k.mean() + 1) * (2 if self._J else 5), most=400)
        x, k, converged = run_all(self.r, self.J, self.grid(side), method, tau, self.eps1)
        numbers = np.where(converged, self.number_of(x), -1)
        return numbers.reshape(side, side), k.reshape(side, side)


_remembered = lru_cache(maxsize=8)(Landscape)


def _lines_run(r: VectorFunction, x: Array) -> int:
    """The cost of r(x) in lines of Python. Its time would give another picture at each run."""
    events, before = [], sys.gettrace()

    def trace(frame: Any, event: str, argument: Any) -> Any:
        events.append(event)
        return trace

    sys.settrace(trace)
    try:
        r(x.copy())
    finally:
        sys.settrace(before)
    return len(events)


def singular_values(Jx: Array) -> tuple[Array, Array, Array]:
    """U, σ and Vᵀ of an m × 2 matrix, with two values of σ. If it is singular, the second is 0."""
    padded = np.vstack([Jx, [0, 0]])
    U, sigma, Vt = np.linalg.svd(padded, full_matrices=False)
    if sigma.prod() <= PARALLEL * norm(Jx, axis=0).prod() or not Jx.any(axis=0).all():
        sigma[1] = 0  # the columns are parallel, to the accuracy of differences
    return U[:-1], sigma, Vt
