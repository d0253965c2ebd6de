"""Landscape: all that the pictures need to know about a problem, worked out from r alone."""

from collections.abc import Callable
from functools import cached_property, lru_cache
from math import isclose
from time import perf_counter, process_time
from typing import Any

import numpy as np
from numpy.linalg import norm

from lmcourse.arrays import Array
from lmcourse.maps import stationary
from lmcourse.maps.batch import BATCH, run_all
from lmcourse.maps.many_points import Vectorized, difference_jacobian, nan_on_failure, quietly
from lmcourse.maps.problem import Problem, as_problem, typical_sizes
from lmcourse.maps.window import choose_window

WIDE = 17 / 12  # a frame with room for the detours of a run, as a multiple of the window


def landscape_of(problem: Any) -> "Landscape":
    problem = as_problem(problem)
    with quietly():  # r may read data that have changed since the last call
        return _remembered(problem, problem.r(problem.x0).tobytes())


@lru_cache(maxsize=8)
def _remembered(problem: Problem, r_at_start: bytes) -> "Landscape":
    return Landscape(problem)


class Landscape:
    """r, J and f take one point or many (see many_points), and are NaN where r is undefined."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.x0 = problem, np.array(problem.x0)
        self.m = len(problem.r(self.x0))
        one_r, one_J = nan_on_failure(problem.r, (self.m,)), nan_on_failure(problem.J, (self.m, 2))
        self.window = np.array(
            problem.window or choose_window(one_r, one_J, self.x0, typical_sizes(problem)), float
        )
        self.low, self.spans = self.window[:, 0], np.ptp(self.window, axis=1)
        self.equal_scales = isclose(self.spans[0], self.spans[1])

        sample = np.column_stack([self.x0, self.grid(4, 0.83), self.grid(2, 30)])
        self.r = Vectorized(problem.r, one_r, sample)
        self._J = Vectorized(problem.J, one_J, sample) if problem.has_jacobian else None
        self._values: dict[float, Array] = {}
        self._maps: dict[tuple[str, float], tuple[Array, Array]] = {}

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

    def hessian(self, x: Array) -> Array:
        return stationary.hessian(self.r, self.J, x, self.spans)

    def frame(self, zoom: float = 1) -> Array:
        """The window, made zoom times as large."""
        return self.window + np.outer(self.spans, [-1, 1]) * (zoom - 1) / 2

    def grid(self, side: int, zoom: float = 1) -> Array:
        axes = (np.linspace(low, high, side) for low, high in self.frame(zoom))
        return np.reshape(np.meshgrid(*axes), (2, -1))

    def values(self, zoom: float = 1) -> Array:
        """f on a square grid over the frame, as fine as can be had quickly."""

        def on_grid(side: int) -> Array:
            return self.f(self.grid(side, zoom)).reshape(side, side)

        if zoom not in self._values:
            self._values[zoom] = finest_within(0.35, on_grid, most=240)
        return self._values[zoom]

    @cached_property
    @quietly()
    def stationary_points(self) -> dict[str, Array]:
        """The rows of "minimum", "saddle" and "maximum" in the window, clockwise from the left."""

        def x(u: Array) -> Array:
            return (self.low + self.spans * u.T).T

        found = stationary.stationary_points(
            lambda u: self.r(x(u)),
            lambda u: (self.J(x(u)).swapaxes(1, -1) * self.spans).swapaxes(1, -1),
            self.values(),
            start=(self.x0 - self.low) / self.spans,
            most=len(self.values()) // 5,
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

    def is_stationary(self, x: Array, within: float = 1e-9) -> bool:
        """Whether ∇f = 0 at x, in a way that does not depend on units."""
        columns = norm(self.J(x), axis=0)
        slack = within * columns * (10 * norm(self.r(x)) + columns * self.spans)
        return bool(self.kind_of(x, within) or (abs(self.gradient(x)) <= slack).all())

    @cached_property
    @quietly()
    def floor(self) -> float:
        """The least f that is known."""
        known = np.column_stack([self.x0, self.stationary_points["minimum"].T])
        return float(np.nanmin([*self.f(known), *self.values().flat]))

    def height(self, share: float) -> float:
        """The height above the floor below which this share of the window lies."""
        heights = self.values() - self.floor
        heights = heights[np.isfinite(heights) & (heights > 1e-12 * self.floor)]
        return float(np.quantile(heights, share)) if heights.size else self.floor or 1.0

    @cached_property
    def levels(self) -> Array:
        """The heights of the level curves above the floor: powers of 2."""
        lowest, highest = np.log2([self.height(0.002), self.height(0.99)])
        powers = np.arange(min(np.floor(lowest), np.ceil(highest) - 7), np.ceil(highest) + 1)
        if len(powers) > 14:  # keep the lowest, and spread the others over the window
            spread = np.log2([self.height(share) for share in np.linspace(0.1, 0.95, 7)])
            powers = np.union1d(powers[:14:2], spread.round())
        return np.exp2(powers)

    @cached_property
    @quietly()
    def _typical_points(self) -> Array:
        """The start, the minimizers, and the lower part of a coarse grid."""
        points = self.grid(9, 0.9)
        f = self.f(points)
        lower = points[:, f <= np.nanmedian([*f, self.floor])]
        points = np.column_stack([self.x0, self.stationary_points["minimum"].T, lower])
        return points[:, np.isfinite(self.gradient(points)).all(axis=0)]

    @cached_property
    @quietly()
    def slope(self) -> float:
        """A typical ‖∇f‖∞."""
        return float(np.median(abs(self.gradient(self._typical_points)).max(axis=0))) or 1.0

    @property
    def eps1(self) -> float:
        """The note's ε₁, or a smaller one where the units make every gradient small."""
        return float(f"1e{min(np.floor(np.log10(self.slope)) + 2, 0) - 8:.0f}")

    @cached_property
    @quietly()
    def mu_range(self) -> tuple[int, int]:
        """The powers of 10 between which μ takes the step from Gauss–Newton to almost nothing."""
        Js = np.moveaxis(self.J(self._typical_points), -1, 0)
        eigenvalues = np.concatenate([singular_values(Jx)[1] ** 2 for Jx in Js])
        powers = np.log10(eigenvalues[eigenvalues > 0]) if eigenvalues.any() else np.zeros(1)
        low, high = np.quantile(powers, [0.02, 0.98])
        # powers[:2] belong to the start.
        return int(np.floor(min(low, *powers[:2]) - 1.5)), int(np.ceil(max(high, powers[0]) + 1.5))

    def basins(self, method: str, tau: float = 1e-3) -> tuple[Array, Array]:
        """For a square grid of starts: the number of the minimizer reached, and the iterations.

        The number is 0 for a run that converged somewhere else, and −1 for one that did not.
        """

        def on_grid(side: int) -> tuple[Any, Any]:
            x, k, converged = run_all(self.r, self.J, self.grid(side), method, tau, self.eps1)
            numbers = np.where(converged, self.number_of(x), -1)
            return numbers.reshape(side, side), k.reshape(side, side)

        if (method, tau) not in self._maps:
            self._maps[method, tau] = finest_within(0.65, on_grid, most=400)
        return self._maps[method, tau]


@quietly()
def finest_within(seconds: float, on_grid: Callable[[int], Any], most: int) -> Any:
    """on_grid(side) for ever finer grids, until the side is most or the time is used up."""

    def clock() -> float:  # the processor's, so that a busy machine gets the same picture
        return max(process_time() - began[0], (perf_counter() - began[1]) / 8)

    began, side = (process_time(), perf_counter()), most / 64
    while True:
        before = clock()
        result = on_grid(round(side))
        affordable = np.sqrt(max(seconds - clock(), 0) / (clock() - before + 1e-9))
        finer = min(side * affordable, 4 * side, most)
        if finer < 1.3 * side and side >= 6:
            return result
        side = max(finer, 6)


def singular_values(Jx: Array) -> tuple[Array, Array, Array]:
    """U, σ and Vᵀ of an m × 2 matrix, with two values of σ. If it is singular, the second is 0."""
    padded = np.vstack([Jx, [0, 0]])
    U, sigma, Vt = np.linalg.svd(padded, full_matrices=False)
    if sigma.prod() <= 1e-8 * norm(Jx, axis=0).prod() or not Jx.any(axis=0).all():
        sigma[1] = 0  # the columns are parallel, to the accuracy of differences
    return U[:-1], sigma, Vt
