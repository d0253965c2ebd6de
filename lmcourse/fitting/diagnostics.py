"""Warnings about a fit, in plain words. None of the tests depends on a unit."""

from collections.abc import Iterator

import numpy as np

from lmcourse.arrays import Array
from lmcourse.fitting.lengths import length
from lmcourse.fitting.linearization import Linearization
from lmcourse.solvers.result import Stop

Names = tuple[str, ...]


def warnings_about(end: Linearization, stop: str, names: Names, absolute_sigma: bool) -> list[str]:
    found = [*_about_the_run(end, stop), *_about_free_parameters(end, names)]
    if stop in (Stop.GRADIENT, Stop.STEP):
        found += [*_about_loose_parameters(end, names), *_about_residuals(end, absolute_sigma)]
    if found and _far_from_zero(end.objective.data.t):
        found.append(
            "t lies far from zero for its range, which ties parameters together and can make a "
            "model overflow or vanish. Try subtracting an offset from t, such as its first value."
        )
    if np.isinf(end.spread):
        found.append(
            "There are no more points than parameters, so nothing is left to estimate the noise "
            "from, and the standard errors are infinite. Add points, or give an absolute sigma."
        )
    if end.objective.eps > 1e-10:
        found.append(
            f"The model returns numbers of low precision, about {-np.log10(end.objective.eps):.0f} "
            "digits, so x is less accurate than it could be. Use float64, and do not round."
        )
    return found


def _about_the_run(end: Linearization, stop: str) -> Iterator[str]:
    if stop in (Stop.GRADIENT, Stop.STEP):
        return
    if end.idle.all() or end.size < 1e-3 * length(end.objective.y):
        yield (
            "The model is flat at this start, or where it led: small changes in the parameters do "
            "next to nothing to the residuals. Try a start whose curve passes near the data."
        )
    elif stop == Stop.KMAX:
        yield (
            "kmax iterations were used up before a minimum was reached. Try a better start or a "
            "larger kmax. If a parameter just keeps growing, the model may have no best fit."
        )
    elif stop != Stop.SINGULAR:
        yield (
            "The fit stalled at a point that could not be confirmed as a minimum. The model may be "
            "flat, rough or undefined near it. Try a start whose curve passes near the data."
        )


def _about_free_parameters(end: Linearization, names: Names) -> Iterator[str]:
    for j in np.flatnonzero(end.idle):
        yield (
            f"{names[j]} has no effect on the model here, so its standard error is infinite. Check "
            "that the model uses it and does not round its result, or try another start."
        )
    if end.tangled.any():
        how = "they can change together without changing the curve"
        if end.null.shape[1] == 1:
            move = (end.inverse * end.null[:, 0])[end.tangled]
            ratio = " : ".join(f"{part:.3g}" for part in move / move[0])
            how = f"changing them in the ratio {ratio} leaves the curve as it is"
        yield (
            f"The data cannot determine {_listed(names, end.tangled)} separately: {how}. "
            "Fix one of them or simplify the model; if it should need them all, try another start."
        )


def _about_loose_parameters(end: Linearization, names: Names) -> Iterator[str]:
    """A standard error above |xⱼ| is not enough to warn: the true value may simply be 0."""
    if end.exact or np.isinf(end.spread):
        return
    loose = (end.stderr > abs(end.x)) & (end.stderr * end.d > length(end.objective.y))
    for j in np.flatnonzero(end.stderr > abs(end.x) / 3):  # does the linear model hold that far?
        move = np.diag(end.stderr)[j]
        promised = end.J @ move
        missed = length(end.objective.r(end.x + move) - end.r - promised)
        loose[j] |= not missed <= 0.5 * length(promised) + 100 * end.noise
    if loose.any():
        yield (
            f"The data hardly determine {_listed(names, loose)}: quite different values fit almost "
            "as well, and the standard errors are only a rough guide. A simpler model, or more "
            "data over a wider range, would help."
        )


def _about_residuals(end: Linearization, absolute_sigma: bool) -> Iterator[str]:
    """Each limit is over four standard deviations from what noise would give."""
    objective, m = end.objective, len(end.r)
    if end.exact or not end.dof:
        return
    advice = "This may be only a local minimum, or the wrong model: plot it, and try other starts."
    level = objective.weights / length(objective.weights)
    about_mean = length(objective.y - level * (level @ objective.y))
    if length(end.r) > about_mean * np.sqrt(1 + 25 / m) + 1e-6 * end.size:
        yield f"The curve fits the data worse than a constant does. {advice}"
    elif length(end.r) > 1e-6 * about_mean and any(
        _smoothness(end.r, objective.y, column) > max(0.5, np.tanh(4.5 / np.sqrt(m)))
        for column in objective.data.t.reshape(m, -1).T
    ):
        yield (
            "The residuals follow a pattern and do not look like independent noise, so the "
            f"standard errors may be too small. {advice}"
        )
    if absolute_sigma:
        ratio, variance = end.scatter / end.spread, 2 / (9 * end.dof)
        if ratio ** (2 / 3) > 1 - variance + 5 * np.sqrt(variance):  # Wilson and Hilferty's χ²
            yield (
                f"The residuals are {ratio:.3g} times as large as sigma says. Either the fit is "
                "poor or sigma is too small, and then so are the standard errors."
            )


def _smoothness(r: Array, y: Array, t: Array) -> float:
    """Von Neumann's correlation of neighbours: near 0 for noise, and near 1 for a smooth pattern.

    The jumps of y bound the noise too, and are the smaller ones if the curve has a spike.
    """
    order = np.argsort(t, kind="stable")
    jumps = min(length(np.diff(r[order])), length(np.diff(y[order])))
    return 1 - (jumps / length(r)) ** 2 / 2


def _far_from_zero(t: Array) -> bool:
    span = np.ptp(t, axis=0)
    return bool(((span > 0) & (abs(t).min(axis=0) > 10 * span)).any())


def _listed(names: Names, chosen: np.ndarray) -> str:
    *others, last = (names[j] for j in np.flatnonzero(chosen))
    return f"{', '.join(others)} and {last}" if others else last
