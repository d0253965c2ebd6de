"""The part of the plane to show for a problem that names none, and round numbers for its axes.

The window holds the start, the places that Algorithm 3.6 reaches from it, and most of the way
there, with a margin. Its numbers are matters of taste, tested on tests/support/own_problems.py.
"""

import numpy as np
from numpy.linalg import norm

from lmcourse.arrays import Array, VectorFunction
from lmcourse.solvers import levenberg_marquardt

MARGIN = 1.6  # the window's side, over that of the path
NEARLY_SQUARE = 2.5  # sides within this ratio are made equal, so that angles are true
NO_ROOM = 1e-6  # a side this short, relative to x, shows nothing
GAIN_LEFT = 0.01  # a run that finds no minimizer is followed until this share of its gain is left
CLEAR_OF_ZERO = 0.02  # of the window's side
WILD = 20  # how many times larger f must grow beyond 0 for that part to be left out


def round_step(size: float) -> float:
    """The nearest of ..., 0.5, 1, 2, 5, 10, ..."""
    steps = 10 ** np.floor(np.log10(size)) * np.array([1, 2, 5, 10])
    return float(steps[abs(np.log(steps / size)).argmin()])


def multiples(step: float, low: float, high: float) -> list[float]:
    """The multiples of a round step that just cover low to high, with no trace of rounding."""
    first, last = np.floor(low / step + 1e-6), np.ceil(high / step - 1e-6)
    return [float(f"{k * step:.15g}") + 0.0 for k in np.arange(first, last + 1)]


def grid_over(window: Array, side: int) -> Array:
    """side × side points, as columns."""
    axes = (np.linspace(low, high, side) for low, high in window)
    return np.reshape(np.meshgrid(*axes), (2, -1))


def choose_window(r: VectorFunction, J: VectorFunction, x0: Array, sizes: Array) -> Array:
    """A row (low, high) for each parameter. sizes are their typical sizes."""
    # Algorithm 3.6 may lead elsewhere once the parameters are scaled by their sizes.
    plain, scaled = (_path(r, J, x0, units) for units in (np.ones(2), sizes))
    ends = np.array([x0, plain[-1], scaled[-1]])
    # A parameter that hardly moves is given room to change r by twice what r was at the start.
    room, most = 2 * norm(r(x0)) / norm(J(scaled[-1]), axis=0), np.maximum(abs(scaled[-1]), sizes)
    room = np.where(room > NO_ROOM * most, np.minimum(room, most), most)
    detour = 2 * np.maximum(np.ptp(ends, axis=0), room)  # a longer one may leave the picture
    held = np.vstack([ends, plain.clip(ends.min(axis=0) - detour, ends.max(axis=0) + detour)])
    middle = (held.min(axis=0) + held.max(axis=0)) / 2
    spans = np.maximum(MARGIN * np.ptp(held, axis=0), 2 * room)
    if spans.max() < NEARLY_SQUARE * spans.min():
        spans[:] = spans.max()
    steps = np.array([round_step(span / 10) for span in spans])
    low = np.floor((middle - spans / 2) / steps) * steps
    window = np.column_stack([low, low + steps * (np.ceil(spans / steps) + 1)])
    return np.array([[float(f"{end:.13g}") for end in row] for row in _keep_signs(r, window, ends)])


def _path(r: VectorFunction, J: VectorFunction, x0: Array, units: Array) -> Array:
    """The iterates of a run; if it finds no minimizer, until it has made most of its gain."""
    run = levenberg_marquardt(
        lambda u: r(u * units), lambda u: J(u * units) * units, x0 / units, eps1=0, kmax=200
    )
    f = run.series("f")
    last = len(f) if run.converged else np.argmax(f - run.f <= GAIN_LEFT * (f[0] - run.f))
    return run.series("x")[: last + 1] * units


def _keep_signs(r: VectorFunction, window: Array, ends: Array) -> Array:
    """The window, moved to begin at 0 if a parameter keeps its sign and f is wild past 0.

    A negative rate or concentration often brings poles or overflow, which would fill the picture.
    """
    points = grid_over(window, 15)
    f = np.nan_to_num([np.sum(r(x) ** 2) for x in points.T])
    for j, sign in enumerate(np.sign(ends[0])):
        beyond = sign * points[j] < 0
        clear_of_0 = (sign * ends[:, j]).min() > CLEAR_OF_ZERO * np.ptp(window[j])
        if clear_of_0 and beyond.any() and f[beyond].max() > WILD * f[~beyond].max():
            window[j] -= window[j, int(sign < 0)]
    return window
