"""basins: run a method from a grid of starts, and sort the starts by where they end."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lmcourse.arrays import Array, Integers, Mask, VectorFunction
from lmcourse.maps.batch import run_all
from lmcourse.maps.many_points import Vectorized
from lmcourse.solvers.guards import check_settings, guarded, real_array

MOST_ENDS = 200  # more distinct ends than this are a valley floor, not isolated minima


@dataclass(frozen=True, eq=False, repr=False)
class Basins:
    """Entry [i, j] of x, iterations, converged and label belongs to the start (x1[j], x2[i]).

    label is a row number of minima (lowest f first), or −1 if the run reached no minimum.
    """

    x1: Array
    x2: Array
    x: Array
    iterations: Integers
    converged: Mask
    minima: Array
    label: Integers

    def __repr__(self) -> str:
        lines = [f"{self.label.size} starts"]
        for i, (a, b) in enumerate(self.minima):
            lines.append(f"  {np.mean(self.label == i):4.0%} reach ({a:.4g}, {b:.4g})")
        return "\n".join([*lines, f"  {np.mean(self.label < 0):4.0%} reach no minimum"])


@np.errstate(all="ignore")
def basins(
    r: VectorFunction,
    J: VectorFunction,
    x1: ArrayLike,
    x2: ArrayLike,
    *,
    method: str = "levenberg_marquardt",
    tau: float = 1e-3,
    eps1: float = 1e-8,
    eps2: float = 1e-12,
    kmax: int = 100,
    update: str = "nielsen",
) -> Basins:
    """Run "levenberg_marquardt" or "gauss_newton" from every pair of values in x1 and x2.

    This is fast if r and J accept x of shape (2, N) and return shapes (m, N) and (m, 2, N).
    Other functions are called one point at a time, with the same result.
    """
    if method not in ("levenberg_marquardt", "gauss_newton"):
        raise ValueError(f'method must be "levenberg_marquardt" or "gauss_newton", not {method!r}.')
    check_settings(eps1, eps2, kmax, tau, update)
    x1, x2 = _axis(x1, "x1"), _axis(x2, "x2")
    starts = np.reshape(np.meshgrid(x1, x2), (2, -1))
    sample = starts[:, np.linspace(0, starts.shape[1] - 1, 37).astype(int)]
    one_r, one_J = _guarded_somewhere(r, J, sample)
    r, J = Vectorized(r, one_r, sample), Vectorized(J, one_J, sample)
    x, iterations, converged = run_all(r, J, starts, method, tau, eps1, eps2, kmax, update)

    resolution = 1e-3 * np.array([np.ptp(axis) or abs(axis[0]) or 1 for axis in (x1, x2)])
    minima, label = _sort_by_minimum(r, x, converged, resolution)
    shape = len(x2), len(x1)
    return Basins(
        x1,
        x2,
        x.T.reshape(*shape, 2),
        iterations.reshape(shape),
        converged.reshape(shape),
        minima,
        label.reshape(shape),
    )


def _axis(values: ArrayLike, name: str) -> Array:
    axis = real_array(values, name)
    if axis.ndim != 1 or axis.size == 0 or not np.isfinite(axis).all():
        raise ValueError(f"{name} must list finite values, such as np.linspace(-6, 6, 200).")
    return axis


def _guarded_somewhere(
    r: VectorFunction, J: VectorFunction, sample: Array
) -> tuple[VectorFunction, VectorFunction]:
    """Guard r and J from the first start that allows it: they may be undefined at some."""
    for start in sample.T[:-1]:
        try:
            return guarded(r, J, start)[:2]
        except ValueError:
            continue
    return guarded(r, J, sample[:, -1])[:2]


def _sort_by_minimum(
    r: VectorFunction, x: Array, converged: Mask, resolution: Array
) -> tuple[Array, Integers]:
    angles = np.linspace(0, 2 * np.pi, 32, endpoint=False)
    ring = resolution[:, None] * np.array([np.cos(angles), np.sin(angles)])
    found = []
    unsorted = np.flatnonzero(converged)
    for _ in range(MOST_ENDS):
        if unsorted.size == 0:
            break
        end = x[:, unsorted[0]]
        near = abs(x[0, unsorted] - end[0]) <= resolution[0]
        near &= abs(x[1, unsorted] - end[1]) <= resolution[1]
        squares = np.sum(r(end) ** 2)
        if not (np.sum(r(end[:, None] + ring) ** 2, axis=0) < squares).any():  # not a saddle
            found.append((squares, end, unsorted[near]))
        unsorted = unsorted[~near]
    if unsorted.size:
        raise ValueError(
            f"The runs end at more than {MOST_ENDS} different points, too many to map. "
            "Narrow the grid, tighten eps1 and eps2, or remove a parameter that is redundant."
        )
    found.sort(key=lambda minimum: minimum[0])
    label = np.full(x.shape[1], -1)
    for number, (_, _, members) in enumerate(found):
        label[members] = number
    return np.reshape([end for _, end, _ in found], (-1, 2)), label
