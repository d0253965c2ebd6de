"""Data with a model's curve, and the course of a run."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from lmcourse.arrays import Array
from lmcourse.plots.style import BLUE, GREEN, GREY, INK, RED
from lmcourse.problems import CurveProblem
from lmcourse.solvers.result import Result

SERIES = {
    "f": ("$f$", BLUE, "-"),
    "g_norm": (r"$\|\nabla f\|_\infty$", RED, "--"),
    "mu": (r"$\mu$", GREEN, "-."),
}


def draw_data(ax: Axes, t: Array, y: Array) -> None:
    ax.plot(t, y, "o", color=INK, markersize=4.5, label="data", zorder=3)
    ax.set(xlabel="$t$", ylabel="$y$")


def draw_curve(ax: Axes, problem: CurveProblem, x: Any, style: str = "-", **look: Any) -> None:
    """The model with parameters x, from t = 0 to just past the data."""
    t = np.linspace(0, 1.1 * problem.t[-1], 120)
    look = {"color": BLUE} | look
    ax.plot(t, np.clip(problem.model(x, t), -1e6, 1e6), style, **look)


def draw_sticks(ax: Axes, t: Array, bottom: Any, top: Array, colour: str = RED) -> None:
    """Residuals, as upright lines."""
    ends = np.column_stack(np.broadcast_arrays(bottom, top, np.nan)).clip(-1e6, 1e6)
    ax.plot(np.repeat(t, 3), ends.ravel(), "-", color=colour, linewidth=1.3)


def draw_cursor(ax: Axes, position: float) -> None:
    """An upright line at the value that a control has now."""
    ax.plot([position] * 2, ax.get_ylim(), "-", color=GREY, linewidth=1.2)


def draw_series(ax: Axes, run: Result, name: str, steps: int | None = None, **look: Any) -> None:
    """One of f, g_norm and mu, against k."""
    label, colour, style = SERIES[name]
    values = run.series(name)[: None if steps is None else steps + 1].clip(1e-200, 1e200)
    look = {"color": colour, "linestyle": style, "label": label} | look
    ax.plot(values, **look)


def draw_history_axes(ax: Axes, names: list[str]) -> None:
    """Logarithmic axes for draw_series, with a key to the series named."""
    ax.set(yscale="log", xlabel="iteration $k$")
    ax.yaxis.set_minor_locator(NullLocator())
    ax.locator_params(axis="x", integer=True, nbins=6)
    if len(names) == 1:
        ax.set_ylabel(SERIES[names[0]][0])
    else:
        looks = [SERIES[name] for name in names]
        keys = [ax.plot([], [], style, color=c, label=label)[0] for label, c, style in looks]
        ax.legend(handles=keys, loc="upper right", ncols=len(names), borderaxespad=0)
        ax.set_ylabel("size")


def draw_history(ax: Axes, run: Result) -> None:
    """f, ‖∇f‖∞ and (for a damped method) μ against k, as in the note's Figure 3.2."""
    names = list(SERIES) if run.mu else ["f", "g_norm"]
    for name in names:
        draw_series(ax, run, name)
    draw_history_axes(ax, names)
