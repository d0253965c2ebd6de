"""Lesson 00: fit the 45 points with sliders. Lessons 01 and 06 draw them in the same way."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lmcourse.arrays import Array
from lmcourse.lessons.common.readouts import ending, vector
from lmcourse.plots.curves import draw_curve, draw_data, draw_history_axes, draw_series, draw_sticks
from lmcourse.plots.style import GREY
from lmcourse.problems import two_exponentials as problem
from lmcourse.solvers import levenberg_marquardt
from lmcourse.solvers.result import Result
from lmcourse.widgets import Explorer, Values, slider

t, y = problem.t, problem.y
RATES = ("x3", "x4")


def run_from(x0: tuple[float, ...], tau: float = 1e-2, update: str = "nielsen") -> Result:
    return levenberg_marquardt(problem.r, problem.J, x0, tau=tau, update=update, kmax=200)


def stage_data(ax: Axes) -> None:
    draw_data(ax, t, y)
    ax.set(xlim=(0, 1), ylim=(-0.1, 0.5))


def draw_fit(ax: Axes, x: Array) -> None:
    draw_sticks(ax, t, y, problem.model(x, t))
    draw_curve(ax, problem, x)


def rate_controls(label: str, low: float, high: float) -> dict[str, Any]:
    return {
        "x3": slider(f"{label} x₃", low, high, 0.1, -1),
        "x4": slider(f"{label} x₄", low, high, 0.1, -2),
    }


def fit_by_hand() -> Explorer:
    """Fit the 45 points with four sliders, then let the algorithm go on from there."""
    best = run_from(problem.x0).f

    def stage(figure: Figure, v: Values) -> list[Axes]:
        fit, history = figure.subplots(1, 2, width_ratios=[1.8, 1])
        stage_data(fit)
        draw_history_axes(history, ["f"])
        history.set(xlim=(-3, 80), ylim=(1e-3, 1e2), ylabel="misfit $f$")
        history.axhline(best, color=GREY, linestyle=":", linewidth=1.5)
        history.text(80, 0.8 * best, "best possible", ha="right", va="top")
        return [fit, history]

    def draw(axes: list[Axes], v: Values) -> str:
        x, f = v.run.series("x")[v.k], v.run.series("f")[v.k]
        draw_fit(axes[0], x)
        draw_series(axes[1], v.run, "f", v.k, marker="o", markevery=[-1], markersize=9)
        who = "Your fit" if v.k == 0 else f"The algorithm at iteration {v.k}"
        score = f"!{who}: f = {f:.4g}, which is {f / best:.2f} times the best possible."
        if v.k == 0:
            return f"{score}\nMove the sliders. Then press Play, and the algorithm takes over."
        return f"{score}\nx = {vector(x)}. {ending(v.run) if v.k == v.run.iterations else ''}"

    return Explorer(
        "The 45 points and a curve set by hand that misses them, with each miss drawn as a "
        "stick; beside it, the misfit compared with the best possible.",
        {"x1": slider("x₁", -6, 6, 0.05, 1), "x2": slider("x₂", -6, 6, 0.05, -1)}
        | rate_controls("rate", -14, 1),
        stage,
        draw,
        drag={1: ("k",)},
        presets={"The note's start": dict(zip(("x1", "x2", *RATES), problem.x0, strict=True))},
        run=lambda v: run_from((v.x1, v.x2, v.x3, v.x4)),
        k=0,
        rewind=True,
        height=2.2,  # so that it and its score fit on a laptop under the lesson's title
        lines=2,
    )
