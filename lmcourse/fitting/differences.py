"""Jacobians by central differences, with a step that is found for each parameter.

A difference with the step h has two errors. Rounding goes as 1/h and truncation as h², so the best
step balances them (Gill, Murray, Saunders and Wright, 1983). For a function of relative precision
ε, the textbook's step is ε^⅓|xⱼ|, and it leaves a relative error of ε^⅔.

That step is tried first. It is too short if xⱼ is near zero, and too long if xⱼ is, say, the place
of a narrow peak far from the origin. The values at x − h, x and x + h give estimates of both
errors, and so show which way h must go.
"""

from enum import Enum, auto
from math import inf, isfinite, sqrt

import numpy as np

from lmcourse.arrays import EPS, TINY, Array, VectorFunction, either_side, length

SHORTEST, LONGEST = 1e-307, 1e307  # steps, near the limits of a float

# These were chosen by trial, and are tested on NIST's 27 problems and in tests/fitting.
FIRST_STEP = 4  # times the textbook's, since ragged rounding harms a fit more than truncation
MOST_TRIALS = 30
FIRST_LEAP, LONGEST_LEAP = 900.0, 1e50  # factors for h, when the values give no clue to its size
NEAR_ENOUGH = 2  # h will do within this factor of the best step,
GOOD_ENOUGH = 100  # or if its error is within this factor of ε^⅔
HIDDEN_ROUNDING = 1e4 * EPS  # the most that cancellation inside the function is taken to cause
ONE_SIDED_SIGNAL = 100  # rounding errors, by which a one-sided difference must stand out
ONE_SIDED_ERROR = 0.1  # its relative error cannot be estimated, so is taken to be large

NOISE_STEP, SHORTER_NOISE_STEP = 1e-4, 3e-6  # relative moves in x, over which noise is measured
NOISE_MARGIN = 30  # noise is news if it is this many times what was expected,
MOST_NOISE = 3e-6  # and is taken for rounding only below this share of the function
NOISE_KEPT = 1 / 8  # at least this share of true noise remains at the shorter move


class Misfit(Enum):
    """A step so wrong that the values do not tell by how much."""

    FAR_TOO_SHORT = auto()
    FAR_TOO_LONG = auto()


@np.errstate(all="ignore")
def differentiate(function: VectorFunction, x: Array, eps: float = EPS) -> tuple[Array, Array]:
    """The Jacobian of a function of relative precision eps, and each column's relative error."""
    centre = function(x)
    columns, errors = np.empty((len(x), len(centre))), np.empty(len(x))
    for j in range(len(x)):
        columns[j], errors[j] = _column(function, x, j, centre, eps)
    return columns.T, errors


def _column(
    function: VectorFunction, x: Array, j: int, centre: Array, eps: float
) -> tuple[Array | float, float]:
    """Column j and its relative error, by a search that keeps the best h between short and long."""
    scale, size = abs(float(x[j])), length(centre)
    short, long, leap = max(EPS * scale, SHORTEST), LONGEST, FIRST_LEAP
    h = FIRST_STEP * eps ** (1 / 3) * (scale if scale > TINY else 1.0)
    best: Array | float = 0.0  # stands if no step shows a slope
    least_error = 1.0
    for _ in range(MOST_TRIALS):
        h = (scale + h) - scale  # so that x ± h are floats
        ahead, behind = either_side(function, x, j, h)
        # Rounding inside the function can pass for curvature, until a longer step has shown some.
        hidden = HIDDEN_ROUNDING * size if long == LONGEST else 0.0
        change, error, factor = _balance_errors(ahead - centre, centre - behind, size, eps, hidden)
        if error < least_error:
            best, least_error = change / (2 * h), error
        if isinstance(factor, Misfit):  # leap, and further each time
            factor = leap if factor is Misfit.FAR_TOO_SHORT else 1 / leap
            leap = min(leap * leap, LONGEST_LEAP)
        elif error <= GOOD_ENOUGH * eps ** (2 / 3) or 1 / NEAR_ENOUGH < factor < NEAR_ENOUGH:
            break
        short, long = (h, long) if factor > 1 else (short, h)
        if long < NEAR_ENOUGH**2 * short:
            break
        h = h * factor if short < h * factor < long else sqrt(short) * sqrt(long)
    return best, least_error


def _balance_errors(
    forward: Array, backward: Array, size: float, eps: float, hidden: float
) -> tuple[Array, float, float | Misfit]:
    """The central difference, its relative error, and the factor that takes h to the best step.

    The first difference is Δ = forward + backward, and the second is Δ² = forward − backward. The
    relative error of rounding is ε size / ‖Δ‖. That of truncation is taken to be (‖Δ²‖ / ‖Δ‖)²,
    as it roughly is for a function with one scale of length. Their sum is least where the first is
    twice the second.
    """
    central = forward + backward
    first, second = length(central), length(forward - backward)
    if not isfinite(first + second):
        for side in forward, backward:  # x may lie on the edge of the function's domain
            if ONE_SIDED_SIGNAL * eps * size < length(side) < inf:
                return 2 * side, ONE_SIDED_ERROR, Misfit.FAR_TOO_LONG
        return central, inf, Misfit.FAR_TOO_LONG
    noise = eps * (size + first)  # in one value
    most_noise = 4 * noise  # in Δ², whose weights are 1, −2 and 1
    straight = second <= hidden + 2 * most_noise
    if first <= most_noise or second >= first:
        return central, inf, Misfit.FAR_TOO_SHORT if straight else Misfit.FAR_TOO_LONG
    rounding, truncation = noise / first, (max(second - most_noise, 0) / first) ** 2
    # If no truncation shows, aim for the rounding error of the textbook's step.
    factor = rounding / eps ** (2 / 3) if straight else (rounding / truncation / 2) ** (1 / 3)
    return central, rounding + truncation, factor


def measured_precision(function: VectorFunction, x: Array, expected: float) -> float | None:
    """The relative precision of function near x, if the norm of its noise is far above expected."""
    uneven = np.cos(1 + np.arange(len(x)))  # lest the parameters' effects cancel
    size, noise = length(function(x)), roughness(function, x, NOISE_STEP * x * uneven)
    # What a sharp bend adds to the roughness fades with a shorter move, but noise stays.
    if (
        NOISE_MARGIN * expected < noise < MOST_NOISE * size
        and roughness(function, x, SHORTER_NOISE_STEP * x * uneven) > NOISE_KEPT * noise
    ):
        return 4 * noise / size  # rounding to precision ε leaves noise of about ε/4
    return None


def roughness(function: VectorFunction, x: Array, move: Array) -> float:
    """The norm of what is not smooth in function from x to x + 6 move, after Moré and Wild (2011).

    A sixth difference wipes out what is smooth, and multiplies independent noise by √924.
    """
    weights = (1, -6, 15, -20, 15, -6, 1)
    return length(np.dot(weights, [function(x + k * move) for k in range(7)])) / 924**0.5
