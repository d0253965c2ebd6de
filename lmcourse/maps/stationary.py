"""Finding the minima, saddles and maxima of f in the unit square, from its values on a grid."""

import numpy as np

from lmcourse.arrays import Array
from lmcourse.maps.batch import Mask, run_all
from lmcourse.maps.many_points import central_differences
from lmcourse.solvers.guards import Function

NEAR = 2e-3  # points that are closer than this are the same point
RING = (0, 1), (1, 1), (1, 0), (1, -1), (0, -1), (-1, -1), (-1, 0), (-1, 1)


def stationary_points(
    r: Function, J: Function, f: Array, start: Array, most: int
) -> dict[str, Array]:
    """The isolated ones of each kind, as rows, clockwise from the left. most limits the search."""
    pits, passes, peaks = (points[:, :most] for points in _candidates(f))
    minima = _minima(r, J, np.column_stack([start, pits]))
    others, settled = _newton(r, J, np.hstack([passes, peaks]))
    others = _distinct(others[:, settled])
    H = hessian(r, J, others, np.ones(2))
    # A determinant lost in the error of the differences means a ridge or a valley floor.
    determinant = (H[0, 0] * H[1, 1] - H[0, 1] * H[1, 0]) / (H**2).sum(axis=(0, 1))
    found = {
        "minimum": minima,
        "saddle": others[:, determinant < -1e-5],
        "maximum": others[:, (determinant > 1e-5) & (H[0, 0] < 0)],
    }
    return {kind: x.T[np.argsort(-np.arctan2(*(x[::-1] - 0.5)))] for kind, x in found.items()}


def gradient(r: Function, J: Function, x: Array) -> Array:
    return (J(x) * r(x)[:, None]).sum(axis=0)


def hessian(r: Function, J: Function, x: Array, spans: Array) -> Array:
    steps = (1e-5 * spans * np.ones_like(x.T)).T
    H = central_differences(lambda points: gradient(r, J, points), x, steps)
    return (H + H.swapaxes(0, 1)) / 2


def _candidates(f: Array) -> list[Array]:
    """The grid points around which f only rises, goes up and down twice, or only falls."""
    around = np.array([np.roll(f, shift, axis=(0, 1))[1:-1, 1:-1] for shift in RING])
    inner = f[1:-1, 1:-1]
    higher = around >= inner
    turns = (higher != np.roll(higher, 1, axis=0)).sum(axis=0)
    defined = np.isfinite(inner)
    kinds = ~(around < inner).any(axis=0), turns >= 4, (around < inner).all(axis=0)
    lowest_first = [
        np.argwhere(kind & defined)[np.argsort(inner[kind & defined])] for kind in kinds
    ]
    return [(cells.T[::-1] + 1) / (len(f) - 1) for cells in lowest_first]


def _minima(r: Function, J: Function, seeds: Array) -> Array:
    def descend(starts: Array) -> Array:
        return run_all(r, J, starts, eps1=0, eps2=1e-9, kmax=150)[0]

    ends = _distinct(descend(seeds))
    if not ends.size:
        return ends
    # An isolated minimizer draws a run back. On a valley floor or a plateau, it ends elsewhere.
    pushes = 5 * NEAR * np.array([[1, -1, 0.4, -0.4], [0.4, -0.4, -1, 1]])
    pushed = (ends[..., None] + pushes[:, None]).reshape(2, -1)
    back = abs(descend(pushed) - ends.repeat(4, axis=1)).max(axis=0) < NEAR
    defined = np.isfinite(r(pushed)).all(axis=0)
    ends = ends[:, back.reshape(-1, 4).sum(axis=1) > defined.reshape(-1, 4).sum(axis=1) / 2]
    polished, settled = _newton(r, J, ends)
    return np.where(settled & (abs(polished - ends).max(axis=0) < NEAR), polished, ends)


def _newton(r: Function, J: Function, x: Array) -> tuple[Array, Mask]:
    """Newton's method on ∇f = 0, which is drawn to all three kinds alike; and which settled."""
    x, moved = x.copy(), np.full(x.shape[1], 0.1)
    for _ in range(8):
        going = np.flatnonzero((moved > 1e-11) & (moved < 0.2))
        if not going.size:
            break
        (a, b), (_, c) = hessian(r, J, x[:, going], np.ones(2))
        g = gradient(r, J, x[:, going])
        h = np.array([b * g[1] - c * g[0], b * g[0] - a * g[1]]) / (a * c - b * b)
        x[:, going] += h
        moved[going] = abs(h).max(axis=0)
    return x, moved < 1e-7


def _distinct(points: Array) -> Array:
    kept: list[Array] = []
    for x in points.T:
        if abs(x - 0.5).max() <= 0.5 + NEAR and all(abs(x - other).max() > NEAR for other in kept):
            kept.append(x)
    return np.reshape(kept, (-1, 2)).T
