"""The minima, saddles and maxima of f in a window, which is scaled to the unit square.

A grid of values of f gives candidates of each kind. Levenberg–Marquardt takes those for minima to
their places, and Newton's method on ∇f = 0 takes the others. The Hessian then says what each is.
Only isolated points count: a valley floor or a plateau has no one place to mark.
"""

import numpy as np

from lmcourse.arrays import Array, Mask, VectorFunction
from lmcourse.maps.batch import run_all
from lmcourse.maps.many_points import central_differences

NEIGHBOURS = (0, 1), (1, 1), (1, 0), (1, -1), (0, -1), (-1, -1), (-1, 0), (-1, 1)  # in a ring

# Lengths are in the unit square. They were chosen by trial, and are tested in tests/maps.
NEAR = 2e-3  # points that are closer than this, about a pixel, are the same point
PUSHES = 5 * NEAR * np.array([[1, -1, 0.4, -0.4], [0.4, -0.4, -1, 1]])  # off a minimizer
HESSIAN_STEP = 1e-5  # near ε^⅓
DEGENERATE = 1e-5  # a det H / ‖H‖² that is lost in the error of the differences
NEWTON_STEPS = 8
CONVERGED, SETTLED, ASTRAY = 1e-11, 1e-7, 0.2  # Newton steps that end, pass and fail a search


def stationary_points(
    r: VectorFunction, J: VectorFunction, f: Array, start: Array
) -> dict[str, Array]:
    """The isolated ones in the unit square, as rows, clockwise from the left. f is on a grid."""
    # A rough f has candidates everywhere, so only the lowest few of each kind are followed.
    minima, saddles, maxima = (points[:, : len(f) // 5] for points in _candidates(f))
    others, settled = _newton(r, J, np.hstack([saddles, maxima]))
    others = _distinct(others[:, settled])
    H = hessian(r, J, others)
    determinant = (H[0, 0] * H[1, 1] - H[0, 1] * H[1, 0]) / (H**2).sum(axis=(0, 1))
    found = {
        "minimum": _isolated_minima(r, J, np.column_stack([start, minima])),
        "saddle": others[:, determinant < -DEGENERATE],
        "maximum": others[:, (determinant > DEGENERATE) & (H[0, 0] < 0)],
    }
    return {kind: x.T[np.argsort(-np.arctan2(*(x[::-1] - 0.5)))] for kind, x in found.items()}


def gradient(r: VectorFunction, J: VectorFunction, x: Array) -> Array:
    return (J(x) * r(x)[:, None]).sum(axis=0)


def hessian(r: VectorFunction, J: VectorFunction, x: Array, spans: Array | float = 1) -> Array:
    steps = (HESSIAN_STEP * spans * np.ones_like(x.T)).T
    H = central_differences(lambda points: gradient(r, J, points), x, steps)
    return (H + H.swapaxes(0, 1)) / 2


def _candidates(f: Array) -> list[Array]:
    """Minima, saddles and maxima of the grid: round them f is higher, alternates, or is lower."""
    around = np.array([np.roll(f, shift, axis=(0, 1))[1:-1, 1:-1] for shift in NEIGHBOURS])
    inner = f[1:-1, 1:-1]
    higher = around >= inner
    sign_changes = (higher != np.roll(higher, 1, axis=0)).sum(axis=0)
    defined = np.isfinite(inner)
    kinds = ~(around < inner).any(axis=0), sign_changes >= 4, (around < inner).all(axis=0)
    lowest_first = [
        np.argwhere(kind & defined)[np.argsort(inner[kind & defined])] for kind in kinds
    ]
    return [(cells.T[::-1] + 1) / (len(f) - 1) for cells in lowest_first]


def _isolated_minima(r: VectorFunction, J: VectorFunction, seeds: Array) -> Array:
    """The minimizers that runs from the seeds reach, and return to after most small pushes.

    On a valley floor or a plateau, a run that has been pushed ends somewhere else.
    """

    def descend(starts: Array) -> Array:
        return run_all(r, J, starts, eps1=0, eps2=1e-9, kmax=150)[0]

    ends = _distinct(descend(seeds))
    if not ends.size:
        return ends
    pushed = (ends[..., None] + PUSHES[:, None]).reshape(2, -1)
    back = abs(descend(pushed) - ends.repeat(4, axis=1)).max(axis=0) < NEAR
    defined = np.isfinite(r(pushed)).all(axis=0)
    ends = ends[:, back.reshape(-1, 4).sum(axis=1) > defined.reshape(-1, 4).sum(axis=1) / 2]
    polished, settled = _newton(r, J, ends)
    return np.where(settled & (abs(polished - ends).max(axis=0) < NEAR), polished, ends)


def _newton(r: VectorFunction, J: VectorFunction, x: Array) -> tuple[Array, Mask]:
    """Newton's method on ∇f = 0, which is drawn to all three kinds alike; and which settled."""
    x, moved = x.copy(), np.full(x.shape[1], ASTRAY / 2)
    for _ in range(NEWTON_STEPS):
        going = np.flatnonzero((moved > CONVERGED) & (moved < ASTRAY))
        if not going.size:
            break
        (a, b), (_, c) = hessian(r, J, x[:, going])
        g = gradient(r, J, x[:, going])
        h = np.array([b * g[1] - c * g[0], b * g[0] - a * g[1]]) / (a * c - b * b)
        x[:, going] += h
        moved[going] = abs(h).max(axis=0)
    return x, moved < SETTLED


def _distinct(points: Array) -> Array:
    """The points that lie in the unit square, each once."""
    kept: list[Array] = []
    for x in points.T:
        if abs(x - 0.5).max() <= 0.5 + NEAR and all(abs(x - other).max() > NEAR for other in kept):
            kept.append(x)
    return np.reshape(kept, (-1, 2)).T
