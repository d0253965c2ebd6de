"""Lesson 06: the run of Example 3.2, and its path along the valley of the two rates."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lmcourse.lessons.common.readouts import ending, vector
from lmcourse.lessons.lesson00.explorers import RATES, rate_controls, run_from, stage_data, t
from lmcourse.lessons.lesson05.explorers import RULES
from lmcourse.plots.curves import (
    SERIES,
    draw_cursor,
    draw_curve,
    draw_history_axes,
    draw_series,
    draw_sticks,
)
from lmcourse.plots.landscapes import draw_handle, draw_path, draw_valley
from lmcourse.plots.style import GREEN, GREY, INK, PURPLE
from lmcourse.problems import two_exponentials as problem
from lmcourse.widgets import Explorer, Values, choice, log_slider


def long_run() -> Explorer:
    """Scrub through Example 3.2: the curve, the residuals and the histories together."""

    def stage(figure: Figure, v: Values) -> list[Axes]:
        fit, history, residuals = figure.subplot_mosaic("FH;RH", height_ratios=[2, 1]).values()
        stage_data(fit)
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
        run=lambda v: run_from(problem.x0, v.tau, v.rule),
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
        rate_controls("start", -8, 0),
        stage,
        draw,
        drag={0: RATES, 1: ("k",)},
        presets={"The note's start": {"x3": -1, "x4": -2}, "Equal rates": {"x3": -1, "x4": -1}},
        run=lambda v: run_from((0, 0, v.x3, v.x4)),
        lines=2,
    )
