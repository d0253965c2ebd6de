"""Phrases that several readouts share."""

from typing import Any

import numpy as np

from lmcourse.plots.maps import minimizer_number
from lmcourse.problems import four_valleys
from lmcourse.solvers.result import Result, Stop, count


def vector(values: Any, digits: int = 3) -> str:
    return f"({', '.join(f'{value + 0.0:.{digits}g}' for value in values)})"


def stationary_kind(x: Any, within: float) -> str | None:
    """The kind of the stationary point of Example 1.2 at x, if there is one."""
    for kind, points in four_valleys.stationary_points.items():
        if np.abs(points - x).max(axis=1).min() < within:
            return kind
    return None


def ending(run: Result) -> str:
    """How a run ended, on any problem."""
    if run.stop == Stop.STALLED:  # the Jacobian is right here, so the usual advice would mislead
        return f"Stalled after {count(run)}: the step is small (2.1b′), but the gradient is not."
    return f"{'Converged' if run.converged else 'Not converged'} after {count(run)}: {run.stop}."


def destination(run: Result) -> str:
    """How a run on Example 1.2 ended, and where."""
    if run.converged and (number := minimizer_number(run.x)):
        return f"Reaches minimizer {number} after {count(run)}: {run.stop}."
    if run.converged and (kind := stationary_kind(run.x, 0.05)):
        return f"Stands still on a {kind}, not a minimizer, after {count(run)}: {run.stop}."
    return ending(run)
