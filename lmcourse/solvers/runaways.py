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


def ran_away(r: Function, x: Array, rx: Array, journey: Array) -> Any:
    """Whether x lies on a plateau that stretches on in the direction in which the run went.

    journey is x − x0 in the parameters whose columns have faded, and 0 in the others. A column
    can fade at a true minimizer too, so we look: along the journey, and along each part of it.
    Axes after the first run over independent runs.
    """
    parts = [(journey.T * alone).T for alone in np.eye(len(x))]
    return np.any([_is_plateau(r, x, rx, way) for way in [journey, *parts] if way.any()], axis=0)


def _is_plateau(r: Function, x: Array, rx: Array, journey: Array) -> Any:
    """Whether going further does not raise f, and changes r slightly beside what going back does.

    Each test compares like with like, so units do not matter.
    """
    back = np.nan_to_num(norm(r(x - journey) - rx, axis=0), nan=np.inf)
    flat = rx.any(axis=0)  # where r = 0 there is a minimizer, however flat
    for share in FURTHER:
        ahead = r(x + share * journey)
        flat &= norm(ahead - rx, axis=0) < SLIGHT * back
        rise = ((ahead - rx) * (ahead + rx)).sum(axis=0)
        flat &= rise <= NO_RISE * (rx**2).sum(axis=0, where=ahead != rx)
    return flat
