"""Lessons 00, 01 and 06: the 45 points and the model with two exponentials."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lmcourse.arrays import Array
from lmcourse.explorers.live import Explorer, Values, choice, log_slider, slider
from lmcourse.explorers.runs import RULES
from lmcourse.explorers.words import ending, vector
from lmcourse.plots.curves import (
    SERIES,
    draw_cursor,
    draw_curve,
    draw_data,
    draw_history_axes,
    draw_series,
    draw_sticks,
)
from lmcourse.plots.landscapes import draw_handle, draw_path, draw_valley
from lmcourse.plots.style import GREEN, GREY, INK, PURPLE
from lmcourse.problems import two_exponentials as problem
from lmcourse.solvers import levenberg_marquardt
from lmcourse.solvers.result import Result

t, y = problem.t, problem.y
RATES = ("x3", "x4")


def _run(x0: tuple[float, ...], tau: float = 1e-2, update: str = "nielsen") -> Result:
    return levenberg_marquardt(problem.r, problem.J, x0, tau=tau, update=update, kmax=200)


def _stage_data(ax: Axes) -> None:
    draw_data(ax, t, y)
    ax.set(xlim=(0, 1), ylim=(-0.1, 0.5))


def _draw_fit(ax: Axes, x: Array) -> None:
    draw_sticks(ax, t, y, problem.model(x, t))
    draw_curve(ax, problem, x)


def _rate_controls(label: str, low: float, high: float) -> dict[str, Any]:
    return {
        "x3": slider(f"{label} x₃", low, high, 0.1, -1),
        "x4": slider(f"{label} x₄", low, high, 0.1, -2),
    }


def fit_by_hand() -> Explorer:
    """Fit the 45 points with four sliders, then let the algorithm go on from there."""
    best = _run(problem.x0).f

    def stage(figure: Figure, v: Values) -> list[Axes]:
        fit, history = figure.subplots(1, 2, width_ratios=[1.8, 1])
        _stage_data(fit)
        draw_history_axes(history, ["f"])
        history.set(xlim=(-3, 80), ylim=(1e-3, 1e2), ylabel="misfit $f$")
        history.axhline(best, color=GREY, linestyle=":", linewidth=1.5)
        history.text(80, 0.8 * best, "best possible", ha="right", va="top")
        return [fit, history]

    def draw(axes: list[Axes], v: Values) -> str:
        x, f = v.run.series("x")[v.k], v.run.series("f")[v.k]
        _draw_fit(axes[0], x)
        draw_series(axes[1], v.run, "f", v.k, marker="o", markevery=[-1], markersize=9)
        who = "Your fit" if v.k == 0 else f"The algorithm at iteration {v.k}"
        score = f"!{who}: f = {f:.4g}, which is {f / best:.2f} times the best possible."
        if v.k == 0:
            return f"{score}\nPress Play, and the algorithm goes on from here."
        return f"{score}\nx = {vector(x)}. {ending(v.run) if v.k == v.run.iterations else ''}"

    return Explorer(
        "The 45 points and a curve set by hand that misses them, with each miss drawn as a "
        "stick; beside it, the misfit compared with the best possible.",
        {"x1": slider("x₁", -6, 6, 0.05, 1), "x2": slider("x₂", -6, 6, 0.05, -1)}
        | _rate_controls("rate", -14, 1),
        stage,
        draw,
        drag={1: ("k",)},
        presets={"The note's start": dict(zip(("x1", "x2", *RATES), problem.x0, strict=True))},
        run=lambda v: _run((v.x1, v.x2, v.x3, v.x4)),
        k=0,
        rewind=True,
        height=3.6,
        lines=2,
    )


def two_rates() -> Explorer:
    """Choose the two rates; the best amplitudes follow from a linear problem."""

    def stage(figure: Figure, v: Values) -> list[Axes]:
        plane, fit = figure.subplots(1, 2, width_ratios=[1, 1.45])
        draw_valley(plane)
        _stage_data(fit)
        return [plane, fit]

    def draw(axes: list[Axes], v: Values) -> str:
        A = np.exp(np.outer(t, [v.x3, v.x4]))
        amplitudes, _, rank, _ = np.linalg.lstsq(A, y)
        x = np.array([*amplitudes, v.x3, v.x4])
        draw_handle(axes[0], x[2:])
        _draw_fit(axes[1], x)
        if rank < 2:
            remark = "Equal rates: the columns of A are the same, so only x₁ + x₂ is determined."
        else:
            remark = f"The condition number of A is {np.linalg.cond(A):.3g}."
        return (
            f"!The best amplitudes are {vector(amplitudes)}, with f = {problem.f(x):.4g}.\n{remark}"
        )

    return Explorer(
        "A point in the plane of the two rates, over level curves of f that form a long curved "
        "valley, and the best fit to the 45 points with those rates.",
        _rate_controls("rate", -14, 1),
        stage,
        draw,
        drag={0: RATES},
        presets={
            "The note's start": {"x3": -1, "x4": -2},
            "The note's solution": {"x3": -4, "x4": -5},
            "Equal rates": {"x3": -4, "x4": -4},
        },
        lines=2,
    )


def long_run() -> Explorer:
    """Scrub through Example 3.2: the curve, the residuals and the histories together."""

    def stage(figure: Figure, v: Values) -> list[Axes]:
        fit, history, residuals = figure.subplot_mosaic("FH;RH", height_ratios=[2, 1]).values()
        _stage_data(fit)
        fit.set(xlabel="", ylim=(-0.05, 0.42))
        fit.tick_params(labelbottom=False)
        residuals.set(xlim=(0, 1), ylim=(-0.06, 0.06), xlabel="$t$", ylabel="$r_i$")
        residuals.axhline(0, color=GREY, linewidth=0.8)
        draw_history_axes(history, list(SERIES))
        history.set(xlim=(-1, 101), ylim=(1e-10, 1e2))
        return [fit, residuals, history]

    def draw(axes: list[Axes], v: Values) -> str:
        fit, residuals, history = axes
        x, f, g_norm, mu = (v.run.series(name)[v.k] for name in ("x", *SERIES))
        draw_curve(fit, problem, x)
        draw_sticks(residuals, t, 0, problem.r(x))
        for name in SERIES:
            draw_series(history, v.run, name)
        draw_cursor(history, v.k)
        history.plot([v.k] * 3, [f, g_norm, mu], "o", color=INK)
        now = f"At k = {v.k}: x = {vector(x)}, f = {f:.5g}, ‖∇f‖∞ = {g_norm:.1e}, μ = {mu:.1e}"
        if v.k:
            step = v.run.history[v.k - 1]
            now += f", ϱ = {step.rho:.2f}" + (" (uphill)" if step.uphill else "")
        return f"!{ending(v.run)}\n{now}."

    return Explorer(
        "Example 3.2 at its tenth iteration: the curve already fits and the residuals show no "
        "pattern, while the histories of f, the gradient and the damping run on to 67.",
        {"tau": log_slider("τ", -8, 2, 1, 1e-2), "rule": choice("rule", RULES)},
        stage,
        draw,
        drag={2: ("k",)},
        run=lambda v: _run(problem.x0, v.tau, v.rule),
        k=10,
        lines=2,
    )


def valley() -> Explorer:
    """The path of Example 3.2 along the valley over the two rates, from any two rates."""

    def stage(figure: Figure, v: Values) -> list[Axes]:
        plane, amplitudes = figure.subplots(1, 2, width_ratios=[1, 1.3])
        draw_valley(plane, -8, 0)
        amplitudes.set(xlim=(-1, 101), ylim=(-6, 6), xlabel="iteration $k$", ylabel="amplitude")
        amplitudes.plot([], [], "-", color=GREEN, label="$x_1$")
        amplitudes.plot([], [], "--", color=PURPLE, label="$x_2$")
        amplitudes.legend(loc="center right")
        return [plane, amplitudes]

    def draw(axes: list[Axes], v: Values) -> str:
        plane, amplitudes = axes
        draw_path(plane, v.run, v.k, marker=".")
        draw_handle(plane, (v.x3, v.x4))
        xs = v.run.series("x")[: v.k + 1]
        amplitudes.plot(xs[:, 0], "-", color=GREEN)
        amplitudes.plot(xs[:, 1], "--", color=PURPLE)
        now = f"At k = {v.k}: x = {vector(xs[-1])}, f = {v.run.series('f')[v.k]:.6g}."
        if abs(xs[-1, 2] - xs[-1, 3]) < 1e-3:
            now += " The rates are equal, so this is only one exponential."
        return f"!Start {vector((v.x3, v.x4))}. {ending(v.run)}\n{now}"

    return Explorer(
        "The path of the two rates, which drops into a long valley and creeps along it, and the "
        "two amplitudes, which drift apart to 4 and −4.",
        _rate_controls("start", -8, 0),
        stage,
        draw,
        drag={0: RATES, 1: ("k",)},
        presets={"The note's start": {"x3": -1, "x4": -2}, "Equal rates": {"x3": -1, "x4": -1}},
        run=lambda v: _run((0, 0, v.x3, v.x4)),
        lines=2,
    )
