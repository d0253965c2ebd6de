"""Project 4: a network with one hidden layer, its synthetic data, and its pictures."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from lmcourse.arrays import Array
from lmcourse.lessons.project4.duals import Dual, dual_jacobian
from lmcourse.lessons.project4.network_model import (
    adam,
    network_jacobian,
    with_decay,
)
from lmcourse.plots.style import BLUE, GREEN, GREY, INK, RED
from lmcourse.solvers import levenberg_marquardt

# The notebook's own cells use the worked milestones, so that they run whatever the answers are.
__all__ = ["Dual", "adam", "dual_jacobian", "with_decay"]

LOOKS: dict[str, dict[str, Any]] = {
    "Algorithm 3.6": {"color": BLUE, "linestyle": "-"},
    "Adam": {"color": RED, "linestyle": "--"},
    "gradient descent": {"color": GREEN, "linestyle": "-."},
}
GRID = np.linspace(-1, 1, 121)  # on which curves are drawn


def wave(t: Array) -> Array:
    return np.sin(6 * t) * np.exp(-(t**2))


def samples(m: int = 100, noise: float = 0.0) -> tuple[Array, Array]:
    """The wave at m even points."""
    t = np.linspace(-1, 1, m)
    return t, wave(t) + noise * np.random.default_rng(1).standard_normal(m)


def start(units: int = 10, seed: int = 0) -> Array:
    return np.random.default_rng(seed).standard_normal(3 * units + 1)


def model(x: Array, t: Array) -> Array:
    """The network's output at each t. x holds all the w, all the b, all the v, and then c."""
    w, b, v = np.reshape(x[:-1], (3, -1))
    return np.tanh(np.outer(t, w) + b) @ v + x[-1]


def r_and_J(t: Array, y: Array) -> tuple[Callable, Callable]:
    """The residuals and their Jacobian, as functions of x alone."""
    return lambda x: y - model(x, t), partial(network_jacobian, t=t)


def gradient(t: Array, y: Array) -> Callable:
    """The gradient of f, as a function of x alone.

    It is called tens of thousands of times, so the pass back reuses the units' outputs z.
    """
    t = np.asarray(t)

    def forward_and_back(x: Array) -> Array:
        w, b, v = np.asarray(x[:-1]).reshape(3, -1)
        z = np.tanh(t[:, None] * w + b)
        by_model = z @ v + x[-1] - y
        by_input = by_model[:, None] * v * (1 - z * z)
        return np.concatenate([t @ by_input, by_input.sum(axis=0), by_model @ z, [by_model.sum()]])

    return forward_and_back


def descend(gradient: Callable, x0: Array, rate: float, steps: int) -> Array:
    """The path of gradient descent from x0: a row for the start, and one more for each step."""
    path = [x0]
    for _ in range(steps):
        path.append(path[-1] - rate * gradient(path[-1]))
    return np.array(path)


def miss(x: Array, t: Array, y: Array) -> Array:
    """The root mean square of the residuals at x, or at each row of a whole path."""
    x = np.asarray(x)
    w, b, v = np.split(x[..., :-1, None], 3, axis=-2)  # a row for each unit, to meet the row t
    z = w * t  # along a path this is large, so it is changed in place
    z += b
    np.tanh(z, out=z)
    r = y - (v.swapaxes(-1, -2) @ z)[..., 0, :] - x[..., -1:]
    return np.sqrt(np.mean(r**2, axis=-1))


def steps_per_iteration(m: int, n: int) -> int:
    """How many steps of mn operations cost as much as one iteration of mn² + n³/3."""
    return round((m * n**2 + n**3 / 3) / (m * n))


def draw_wave(ax: Axes, top: float = 3.0) -> None:
    """The wave, by default with room for the units' shares, which are taller than it."""
    ax.plot(GRID, wave(GRID), "-", color="0.82", linewidth=7)
    ax.set(xlim=(-1, 1), ylim=(-top, top), xlabel="$t$", xticks=[-1, 0, 1])


def draw_network(ax: Axes, x: Array, colour: str = BLUE) -> None:
    """The network's curve, over each unit's share of it, which is shifted to a mean of zero."""
    w, b, v = np.reshape(x[:-1], (3, -1))
    shares = v * np.tanh(np.outer(GRID, w) + b)
    shares -= shares.mean(axis=0)
    # One line with gaps is quicker to draw than a line for each unit.
    with_gaps = np.vstack([shares, np.full(len(v), np.nan)]).T.ravel().clip(-1e3, 1e3)
    ax.plot(np.tile([*GRID, np.nan], len(v)), with_gaps, "-", color=GREY, linewidth=0.9)
    ax.plot(GRID, model(x, GRID).clip(-1e3, 1e3), "-", color=colour)


def draw_miss_axes(ax: Axes, xlabel: str) -> None:
    ax.set(yscale="log", ylim=(3e-5, 5), xlabel=xlabel, ylabel="RMS miss")
    ax.yaxis.set_minor_locator(NullLocator())


def draw_race(ax: Axes, runs: Mapping[str, Sequence[Array]], cost: Mapping[str, int]) -> None:
    """Each run's least miss so far, against its work."""
    for name, misses in runs.items():
        for least in map(np.fmin.accumulate, misses):
            ax.plot(cost[name] * np.arange(len(least)), least, linewidth=1.4, **LOOKS[name])
        ax.plot([], [], label=name, **LOOKS[name])
    draw_miss_axes(ax, "work, in steps of Adam")
    ax.set_ylabel("least RMS miss so far")
    ax.legend(loc="lower left")


def draw_noisy_fit(ax: Axes, x: Array, training: Sequence[Array], held: Sequence[Array]) -> None:
    """A network among the points (t, y) that it was trained on, and those that were held out."""
    draw_wave(ax, top=1.7)
    ax.plot(*training, "o", color=INK, markersize=4.5, label="training points")
    ax.plot(*held, "s", color=RED, markersize=5, fillstyle="none", label="held out")
    fine = np.linspace(-1, 1, 600)  # such a curve may have spikes between the points
    ax.plot(fine, model(x, fine), "-", color=BLUE, linewidth=1.6)


def draw_result(figure: Figure, networks: Mapping[str, Array]) -> None:
    """Networks side by side, each under its title."""
    panels = figure.subplots(1, len(networks), sharey=True)
    for ax, (title, x) in zip(panels, networks.items(), strict=True):
        draw_wave(ax)
        draw_network(ax, x, LOOKS["Adam"]["color"] if "Adam" in title else BLUE)
        ax.set_title(title)
    panels[0].set_ylabel("$y$")


def draw_goal(figure: Figure) -> None:
    """A network before its training, and after it."""
    trained = levenberg_marquardt(*r_and_J(*samples()), start(), kmax=20).x
    draw_result(figure, {"At a random start": start(), "After 20 iterations": trained})
