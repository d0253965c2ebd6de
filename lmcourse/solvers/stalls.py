"""Telling a run that has arrived from one that has merely stopped moving."""

import numpy as np

from lmcourse.arrays import Array
from lmcourse.solvers.guards import Function
from lmcourse.solvers.result import Stop

RIGHT_ANGLE = 1e-5  # r is taken as orthogonal to a column of J if their cosine is below this


def coordinate_steps(x: Array, rx: Array, Jx: Array, eps2: float) -> Array:
    """For each parameter, how far J says that it should still move by itself; 0 if it should not.

    The tests compare like with like, so they do not depend on units. Axes after the first
    (the first two, for Jx) run over independent problems.
    """
    g = abs((Jx * rx[:, None]).sum(axis=0))
    columns = (Jx**2).sum(axis=0)
    slanted = g > RIGHT_ANGLE * np.sqrt(columns) * np.linalg.norm(rx, axis=0)
    far = g > columns * (max(10 * eps2, 1e-13) * abs(x) + 10 * eps2**2)
    return np.where(slanted & far, g / columns, 0.0)


def small_step_verdict(r: Function, x: Array, rx: Array, Jx: Array, eps2: float) -> Stop:
    """Criterion (2.1b′) holds. Is that convergence?

    J cannot be trusted to answer, since a wrong J is the usual cause of a stall. So where it
    says that a parameter should move, we move it, both ways and ever less, and watch f.
    """
    for j, distance in enumerate(coordinate_steps(x, rx, Jx, eps2)):
        if distance == 0:
            continue
        move = distance * np.eye(len(x))[j]
        moves = [sign * 0.1**power * move for power in range(20) for sign in (1, -1)]
        squares = np.array([np.sum(r(x + move) ** 2) for move in moves])
        lower = squares < (1 - RIGHT_ANGLE**2) * (rx @ rx)
        at_a_wall = np.isnan(squares[:20]).sum() >= 10  # r is undefined on one side of x
        if lower.any() or at_a_wall:
            return Stop.STALLED
    return Stop.STEP
