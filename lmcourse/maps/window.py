"""Choosing the part of the plane to show: the start, and where it leads."""

import numpy as np
from numpy.linalg import norm

from lmcourse.arrays import Array
from lmcourse.solvers import levenberg_marquardt
from lmcourse.solvers.guards import Function


def round_step(size: float) -> float:
    """The nearest of ..., 0.5, 1, 2, 5, 10, ..."""
    steps = 10 ** np.floor(np.log10(size)) * np.array([1, 2, 5, 10])
    return float(steps[abs(np.log(steps / size)).argmin()])


def multiples(step: float, low: float, high: float) -> list[float]:
    """The multiples of a round step that just cover low to high, with no trace of rounding."""
    first, last = np.floor(low / step + 1e-6), np.ceil(high / step - 1e-6)
    return [float(f"{k * step:.15g}") + 0.0 for k in np.arange(first, last + 1)]


def choose_window(r: Function, J: Function, x0: Array, sizes: Array) -> Array:
    """A row (low, high) for each parameter. sizes are their typical sizes."""
    # Algorithm 3.6 leads somewhere in the problem's own units, and perhaps elsewhere in fair ones.
    plain, fair = (_destination(r, J, x0, units) for units in (np.ones(2), sizes))
    low, high = np.min([x0, plain, fair], axis=0), np.max([x0, plain, fair], axis=0)
    # A parameter that hardly moves is given room to change r by as much as r was at the start.
    room = norm(r(x0)) / norm(J(fair), axis=0)
    most = np.maximum(abs(fair), sizes)
    room = np.where(room > 1e-6 * most, np.minimum(room, most), most)
    spans = np.maximum(1.8 * (high - low), 2 * room)
    steps = [round_step(span / 8) for span in spans]
    if spans.max() < 2.5 * spans.min():  # on equal scales, angles are true
        spans, steps = np.full(2, spans.max()), [max(steps)] * 2
    ends = zip(steps, (low + high - spans) / 2, (low + high + spans) / 2, strict=True)
    across, up = (multiples(*end) for end in ends)
    if steps[0] == steps[1] and abs(len(across) - len(up)) == 1:
        shorter = min(across, up, key=len)
        shorter.append(shorter[-1] + steps[0])
    return np.array([(across[0], across[-1]), (up[0], up[-1])])


def _destination(r: Function, J: Function, x0: Array, units: Array) -> Array:
    """Where a run ends or, if it finds no minimizer, where it has made most of its gain."""
    run = levenberg_marquardt(
        lambda u: r(u * units), lambda u: J(u * units) * units, x0 / units, eps1=0, kmax=200
    )
    f = run.series("f")
    last = -1 if run.converged else np.argmax(f - run.f <= 0.01 * (f[0] - run.f))
    return run.series("x")[last] * units
