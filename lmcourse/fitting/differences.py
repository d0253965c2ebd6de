"""Jacobians by central differences, with a step that is found for each parameter.

A step near the usual ε^⅓|xⱼ| is tried first. It is too short if xⱼ is near zero, and too long
if xⱼ is, say, the place of a narrow peak far from the origin. The three values show either fault.
"""

from collections.abc import Callable
from math import inf, isfinite, sqrt

import numpy as np
from numpy.typing import ArrayLike

from lmcourse.arrays import Array
from lmcourse.fitting.lengths import length
from lmcourse.solvers.guards import Function

EPS = float(np.finfo(float).eps)
LONGEST = 1e307


def central_differences(r: Function) -> Callable[[ArrayLike], Array]:
    """The function J(x) that belongs to r(x)."""
    return lambda x: differentiate(lambda x: np.array(r(x), float), np.array(x, float))[0]


@np.errstate(all="ignore")
def differentiate(function: Function, x: Array, eps: float = EPS) -> tuple[Array, Array]:
    """The Jacobian of a function of relative precision eps, and each column's relative error."""
    centre = function(x)
    rows, errors = np.empty((len(x), len(centre))), np.empty(len(x))
    for j in range(len(x)):
        rows[j], errors[j] = _column(function, x, j, centre, eps)
    return rows.T, errors


def measured_precision(function: Function, x: Array, expected: float) -> float | None:
    """The relative precision of function near x, if its noise is far longer than expected."""
    size, noise = length(function(x)), _roughness(function, x, 1e-4)
    # A sharp bend fades with a shorter step, but noise stays.
    if 30 * expected < noise < 3e-6 * size and _roughness(function, x, 3e-6) > noise / 8:
        return 4 * noise / size  # rounding to precision ε leaves noise of about ε/4
    return None


def _roughness(function: Function, x: Array, step: float) -> float:
    """The length of the noise in function near x, as Moré and Wild (2011) measure it.

    Sixth differences wipe out what is smooth, and multiply independent noise by √924.
    """
    move = step * x * np.cos(1 + np.arange(len(x)))  # uneven, lest the parameters' effects cancel
    weights = (1, -6, 15, -20, 15, -6, 1)
    return length(np.sum([w * function(x + k * move) for k, w in enumerate(weights)], 0)) / 924**0.5


def _column(
    function: Function, x: Array, j: int, centre: Array, eps: float
) -> tuple[Array | float, float]:
    best: Array | float = 0.0  # stands if no step shows a slope
    least, good = 1.0, eps ** (2 / 3)
    size, xj = length(centre), float(x[j])
    # On the long side, since the ragged error of rounding harms a fit more than a smooth one.
    h = 4 * eps ** (1 / 3) * (abs(xj) if abs(xj) > 1e-300 else 1.0)
    short, long, leap = max(EPS * abs(xj), 1e-307), LONGEST, 30.0  # the best h is between the two
    for _ in range(30):
        h = (abs(xj) + h) - abs(xj)  # so that x ± h are floats
        up, down = x.copy(), x.copy()
        up[j], down[j] = xj + h, xj - h
        rise, fall = function(up) - centre, centre - function(down)
        both = rise + fall
        change, bend = length(both), length(rise - fall)
        noise = eps * (size + change)
        # Rounding inside the function can pass for a bend, until a longer step has shown one.
        slight = bend <= (1e4 * EPS * size if long == LONGEST else 0) + 8 * noise
        factor = None
        if not isfinite(change + bend):
            too_short = False
            for side in rise, fall:  # x may lie on the edge of the function's domain
                if least == 1 and 100 * eps * size < length(side) < inf:
                    best, least = side / h, 0.1
        elif change <= 4 * noise or bend >= change:
            too_short = slight
        else:
            rounding, truncation = noise / change, (max(bend - 4 * noise, 0) / change) ** 2
            if rounding + truncation < least:
                best, least = both / (2 * h), rounding + truncation
            # Rounding goes as 1/h and truncation as h², which gives the h that balances them.
            factor = rounding / good if slight else (rounding / truncation / 2) ** (1 / 3)
            if least <= 100 * good or 0.5 < factor < 2:
                break
            too_short = factor > 1
        short, long = (h, long) if too_short else (short, h)
        if long < 4 * short:
            break
        if factor is None:  # no clue to the right size, so leap ever further
            leap = min(leap * leap, 1e50)
            factor = leap if too_short else 1 / leap
        h = h * factor if short < h * factor < long else sqrt(short) * sqrt(long)
    return best, least
