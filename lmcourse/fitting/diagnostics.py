"""Warnings about a fit: what was seen, and what to try.

One cause has many symptoms, so the tests are made in order, and only the first that fails speaks.
The order goes from the gross to the subtle: a model of the wrong form, no minimum, residuals that
are not noise (residuals.py), a wrong sigma, and last a model too far from linear for its standard
errors (profiles.py). Each test returns its warning, or "" if it has none.
"""

from collections.abc import Iterator
from math import inf, sqrt

import numpy as np
from numpy.typing import NDArray

from lmcourse.arrays import Array, length
from lmcourse.fitting.differences import measured_precision
from lmcourse.fitting.linearization import Covariance, Linearization, TruncatedSVD
from lmcourse.fitting.model_calls import Data, evaluate
from lmcourse.fitting.profiles import Profiles, can_profile
from lmcourse.fitting.residuals import NOTHING, OTHER_STARTS, Finding, likeliest_fault, reweighting
from lmcourse.fitting.student import quantile
from lmcourse.solvers.result import Stop
from lmcourse.words import listed

Names = NDArray[np.str_]  # an array, so that a mask can pick some

LEVEL = 0.95  # of the Wald intervals that are tried against the profiles
Z_ONE_IN_1000 = 3.1  # the normal quantile

# These were tuned on tests/support/designs.py and the cases in tests/fitting.
NEGLIGIBLE, SLIGHT = 1e-6, 1e-3  # shares of the data's size, or of their variation
COARSE, FINE = 1e-10, 1e-12  # a relative precision that earns a warning, and one of a sound model
FAR_FROM_START = 100  # times |x0|
WORSE_THAN_CONSTANT = 25  # the excess of the sum of squares, in units of the data's variance
LARGE_BIAS = 2.4  # standard errors
STRAY_LEAST_ROWS, STRAY_SHARE, STRAY_GAP = 8, 1 / 4, 4  # see _stray_values
FAR_FROM_ORIGIN = 10  # times the range of t


def warnings_about(
    end: Linearization, covariance: Covariance, stop: Stop, names: Names, absolute_sigma: bool
) -> list[str]:
    data = end.objective.data
    finding = _poor_residuals(end) if stop.converged else NOTHING
    if stop.converged:
        warning = (
            _returns_residuals(end)
            or finding.warning
            or _no_slope(end, names)
            or _biased_weights(end, covariance)
            or (_small_sigma(end, covariance) if absolute_sigma else "")
            or _with_offset_hint(_nonlinear(end, covariance, names, absolute_sigma), data.t)
        )
    else:
        warning = _returns_residuals(end) or _with_offset_hint(
            _no_minimum(end, stop, names), data.t
        )
    if warning and not finding.names_rows:
        warning = _stray_values(data) + warning
    found = [warning] if warning else []

    # These two are causes of their own.
    if np.isinf(covariance.noise_sd):
        found.append(
            "There are no more points than parameters, so nothing is left to estimate the noise "
            "from, and the standard errors are infinite. Add points, or give an absolute sigma."
        )
    # Parameters that have run away can cost a sound model its digits, but not at the start.
    if end.objective.eps > COARSE and (not warning or _coarse_at_start(end)):
        found.append(
            f"The model returns numbers of low precision, about {-np.log10(end.objective.eps):.0f} "
            "digits, so x is less accurate than it could be. Use float64, and do not round."
        )
    return found


def _returns_residuals(end: Linearization) -> str:
    """Least squares makes y − M equal y by making M vanish. Then t no longer matters."""
    objective = end.objective
    if not max(length(end.r), end.terms_norm) < NEGLIGIBLE * _variation(end):
        return ""
    moved = evaluate(objective.model, end.x, np.roll(objective.data.t, 1, axis=0))
    if not length(objective.y - moved * objective.weights) < SLIGHT * _variation(end):
        return ""
    return (
        "The model gives back y itself when its parameters contribute nothing, so it seems to "
        "return residuals, y − M. Return M alone: fit does the subtracting."
    )


def _no_minimum(end: Linearization, stop: Stop, names: Names) -> str:
    if end.model_norm < SLIGHT * length(end.objective.y):
        return (
            "The model is flat at this start, or where it led: small changes in the parameters do "
            "next to nothing to the residuals. Try a start whose curve passes near the data."
        )
    if stop == Stop.KMAX:
        warning = (
            "kmax iterations were used up before a minimum was reached. Try a better start or a "
            "larger kmax."
        )
    else:
        warning = " ".join(_unidentifiable(end.svd, names)) or (
            "The fit stalled at a point that could not be confirmed as a minimum. The model may be "
            "flat, rough or undefined near it. Try a start whose curve passes near the data."
        )
    x0 = end.objective.x0
    if (runaway := (x0 != 0) & (abs(end.x) > FAR_FROM_START * abs(x0))).any():
        warning += (
            f" The fit took {listed(names[runaway])} far from the start, so the data may set a "
            "limit on one side only: see profile_intervals()."
        )
    return warning


def _unidentifiable(svd: TruncatedSVD, names: Names) -> Iterator[str]:
    if svd.zero_columns.any():
        has, it = ("has", "it") if svd.zero_columns.sum() == 1 else ("have", "them")
        yield (
            f"{listed(names[svd.zero_columns])} {has} no effect on the model here. Check that the "
            f"model uses {it} and does not round its result, or try another start."
        )
    if svd.confounded.any():
        how = "they can change together without changing the curve"
        if svd.null_space.shape[1] == 1:
            move = (svd.scale * svd.null_space[:, 0])[svd.confounded]
            ratio = " : ".join(f"{part:.3g}" for part in move / move[0])
            how = f"changing them in the ratio {ratio} leaves the curve as it is"
        yield (
            f"The data cannot determine {listed(names[svd.confounded])} separately: {how}. "
            "Fix one of them or simplify the model; if it should need them all, try another start."
        )


def _no_slope(end: Linearization, names: Names) -> str:
    if not end.vertex_moves.any():
        return ""
    return (
        f"The model's slope in {listed(names[end.vertex_moves > 0])} vanishes at this minimum, as "
        "that of a square does at 0, so there is no standard error. Use profile_intervals()."
    )


def _poor_residuals(end: Linearization) -> Finding:
    """Residuals that are only rounding are not tested, since that is not independent noise."""
    variation, left = _variation(end), length(end.r)
    if end.exact or not end.dof or left <= NEGLIGIBLE * variation:
        return NOTHING
    if left > variation * sqrt(1 + WORSE_THAN_CONSTANT / len(end.r)) + NEGLIGIBLE * end.model_norm:
        return Finding(inf, f"The curve fits the data worse than a constant does. {OTHER_STARTS}")
    return likeliest_fault(end)


def _biased_weights(end: Linearization, covariance: Covariance) -> str:
    """If sigma is a function of y, as √y is, then points that fell low by chance count too much."""
    ratio, U = reweighting(end), end.svd.U
    if ratio is None or not can_profile(end, covariance):
        return ""
    # One Gauss–Newton step, with the sigma that belongs to the curve, shows the bias.
    w = np.linalg.lstsq(U * ratio[:, None], end.r * ratio)[0]
    bias = abs(covariance.directions @ w).max() / covariance.noise_sd
    if not bias > LARGE_BIAS:
        return ""
    return (
        "sigma seems to be computed from y, so points that are low by chance get too much weight. "
        f"That shifts the fit by about {bias:.0f} standard errors. Compute sigma from the fitted "
        "curve instead (for counts, its square root), and fit again."
    )


def _small_sigma(end: Linearization, covariance: Covariance) -> str:
    """The χ² test of sigma. (χ² / dof)^⅓ is nearly normal: Wilson and Hilferty, 1931."""
    if end.exact or not end.dof:
        return ""
    ratio, variance = end.residual_sd / covariance.noise_sd, 2 / (9 * end.dof)
    if ratio ** (2 / 3) < 1 - variance + Z_ONE_IN_1000 * sqrt(variance):
        return ""
    return (
        f"The residuals are {ratio:.3g} times as large as sigma says. Either the fit is poor or "
        "sigma is too small, and then so are the standard errors. Plot the fit; if it looks "
        "right, leave out absolute_sigma."
    )


def _nonlinear(
    end: Linearization, covariance: Covariance, names: Names, absolute_sigma: bool
) -> str:
    if not can_profile(end, covariance):
        return ""
    dof = inf if absolute_sigma else end.dof
    if not (
        failed := Profiles(end, covariance, quantile(LEVEL, dof)).with_misleading_wald_intervals()
    ):
        return ""
    return (
        f"The data hardly determine {listed(names[failed])}. The model is far from linear over "
        "the values that fit, so the standard errors do not describe these data. Use "
        "profile_intervals(); a simpler model, or data over a wider range, would also help."
    )


def _stray_values(data: Data) -> str:
    """A value such as −999 can drag the curve to itself, so that no residual gives it away.

    So look at y alone, for a few values beyond a gap that is several times the range of the rest.
    """
    if len(data.y) < STRAY_LEAST_ROWS:
        return ""
    order = np.argsort(data.y)
    gaps = np.diff(data.y[order])
    few, rest = sorted(np.split(order, [gaps.argmax() + 1]), key=len)
    if len(few) > STRAY_SHARE * len(rest) or not gaps.max() > STRAY_GAP * np.ptp(data.y[rest]) > 0:
        return ""
    more = f" and in {len(few) - 1} more" if len(few) > 1 else ""
    return (
        f"Row {data.rows[few.min()]} (counting from 0) may be a wild point: y there{more} lies far "
        "outside the other values. Correct or mask any mistake first, since it could cause what "
        "follows. "
    )


def _with_offset_hint(warning: str, t: Array) -> str:
    """A t such as 2001, 2002, … makes the columns of J nearly parallel."""
    span = np.ptp(t, axis=0)
    if warning and ((span > 0) & (abs(t).min(axis=0) > FAR_FROM_ORIGIN * span)).any():
        return (
            f"{warning} The cause may be that t lies far from zero for its range: try subtracting "
            "an offset from t, such as its first value."
        )
    return warning


def _coarse_at_start(end: Linearization) -> bool:
    values, x0 = end.objective.values, end.objective.x0
    return measured_precision(values, x0, FINE * length(values(x0))) is not None


def _variation(end: Linearization) -> float:
    """The length of the residuals that the best constant would leave."""
    y, weights = end.objective.y, end.objective.weights
    level = weights / length(weights)
    return length(y - level * (level @ y))
