"""Lesson 03: Gauss–Newton, one iteration at a time."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lmcourse.explorers.live import Explorer, Values, switch
from lmcourse.explorers.point_sliders import NOTE_STARTS, POINT, SADDLE, at, point_controls
from lmcourse.explorers.readouts import destination, vector
from lmcourse.plots.curves import draw_cursor, draw_history_axes, draw_series
from lmcourse.plots.landscapes import (
    draw_arrow,
    draw_handle,
    draw_landscape,
    draw_model_levels,
    draw_path,
)
from lmcourse.plots.style import PURPLE, RED
from lmcourse.problems import FourValleys, four_valleys
from lmcourse.solvers import gauss_newton

REACH = 8.5


def gauss_newton_steps() -> Explorer:
    """Move the start of Gauss–Newton, and step along its path with the linear model in view."""

    def problem(v: Values) -> FourValleys:
        return FourValleys(weight=0.0) if v.drop else four_valleys

    def stage(figure: Figure, v: Values) -> list[Axes]:
        plane, history = figure.subplots(1, 2, width_ratios=[1, 1.3])
        draw_landscape(plane, REACH, problem(v))
        draw_history_axes(history, ["f", "g_norm"])
        history.set(xlim=(-0.3, 14.3), ylim=(1e-12, 1e8))
        return [plane, history]

    def draw(axes: list[Axes], v: Values) -> str:
        plane, history = axes
        draw_path(plane, v.run, v.k)
        for name, marker in ("f", "o"), ("g_norm", "s"):
            draw_series(history, v.run, name, marker=marker)
        draw_cursor(history, v.k)
        x, f = v.run.series("x")[v.k], v.run.series("f")
        now = f"At k = {v.k}: x = {vector(x, 4)}, f = {f[v.k]:.3g}."
        if v.k < v.run.iterations:
            h, Jx, rx = v.run.history[v.k].h, problem(v).J(x), problem(v).r(x)
            draw_model_levels(plane, x, Jx, rx, [0 * h, h / 3, 2 * h / 3], color=PURPLE, lw=1.5)
            draw_arrow(plane, x, h, RED)
            promised = round(np.sum((rx + Jx @ h) ** 2) / 2, 12)
            now += (
                f"\nAt the centre of its ellipses the model promises f = {promised:.3g}. "
                f"The truth there is {f[v.k + 1]:.4g}"
                + (": uphill." if f[v.k + 1] > f[v.k] * (1 + 1e-9) else ".")
            )
        draw_handle(plane, (v.x1, v.x2))
        return f"!{destination(v.run)}\n{now}"

    starts = NOTE_STARTS | {"Saddle": at(SADDLE)}
    return Explorer(
        "A Gauss–Newton step on Example 1.2, aimed at the centre of the linear model's ellipses, "
        "beside f and the gradient at each iteration.",
        point_controls((-1, -5), "start ") | {"drop": switch("drop the third residual")},
        stage,
        draw,
        drag={0: POINT, 1: ("k",)},
        presets={name: start | {"drop": False, "k": 0} for name, start in starts.items()}
        | {"Singular J": at((0.5, 0.5)) | {"drop": True, "k": 0}},
        slow=("drop",),
        run=lambda v: gauss_newton(problem(v).r, problem(v).J, (v.x1, v.x2)),
        k=0,
    )
