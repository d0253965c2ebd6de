"""Telling a run that has arrived from one that has flown off to where the gradient fades."""

from typing import Any

import numpy as np
from numpy.linalg import norm

from lmcourse.arrays import Array
from lmcourse.solvers.guards import Function

SLIGHT = 1e-2
NO_RISE = 1e-6  # of f, or rather of the part of it that changes at all
FURTHER = (0.3, 0.7, 1.9)  # several, since r may come back to the same value by symmetry


def faded(slopes: Array, steepest: Array) -> Any:
    """Which columns of J are now of slight length, beside the longest that they have been."""
    return slopes < SLIGHT * steepest


def ran_away(r: Function, x: Array, rx: Array, displacement: Array) -> Any:
    """Whether x lies on a plateau that stretches on in the direction in which the run went.

    displacement is x − x0 in the parameters whose columns have faded, and 0 in the others. A
    column can fade at a true minimizer too, so we look further that way, and along each of its
    components. Axes after the first run over independent runs.
    """
    parts = [(displacement.T * alone).T for alone in np.eye(len(x))]
    return np.any(
        [_is_plateau(r, x, rx, way) for way in [displacement, *parts] if way.any()], axis=0
    )


def _is_plateau(r: Function, x: Array, rx: Array, displacement: Array) -> Any:
    """Whether going further does not raise f, and changes r slightly beside what going back does.

    Each test compares like with like, so units do not matter.
    """
    back = np.nan_to_num(norm(r(x - displacement) - rx, axis=0), nan=np.inf)
    flat = rx.any(axis=0)  # where r = 0 there is a minimizer, however flat
    for share in FURTHER:
        ahead = r(x + share * displacement)
        flat &= norm(ahead - rx, axis=0) < SLIGHT * back
        rise = ((ahead - rx) * (ahead + rx)).sum(axis=0)
        flat &= rise <= NO_RISE * (rx**2).sum(axis=0, where=ahead != rx)
    return flat
