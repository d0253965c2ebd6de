"""Lesson 03: Gauss–Newton, one iteration at a time and from every start at once."""

from functools import cache

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.linalg import norm

from lmcourse.arrays import Array
from lmcourse.lessons.common.plane import POINT, Plane, point
from lmcourse.maps.landscape import WIDE, Landscape
from lmcourse.plots.curves import draw_cursor, draw_history_axes, draw_series
from lmcourse.plots.landscapes import (
    draw_arrow,
    draw_bare_frame,
    draw_basins,
    draw_handle,
    draw_iterations,
    draw_landscape,
    draw_line,
    draw_model_levels,
    draw_path,
    draw_run,
    iteration_range,
)
from lmcourse.plots.style import BLUE, INK, PURPLE, RED
from lmcourse.problems import Problem
from lmcourse.solvers import gauss_newton
from lmcourse.widgets import Explorer, Values, switch


def _first_two(whole: Plane) -> Plane:
    """A problem without its third residual. J is then square, and the method is Newton's."""
    problem, window = whole.problem, whole.landscape.window
    J = (lambda x: problem.J(x)[:2]) if problem.has_jacobian else None
    part = Problem(lambda x: problem.r(x)[:2], J, x0=problem.x0, window=window, names=problem.names)
    return Plane(part)


def _draw_step(ax: Axes, x: Array, h: Array, Jx: Array, rx: Array) -> None:
    draw_model_levels(ax, x, Jx, rx, [0 * h, h / 3, 2 * h / 3], color=PURPLE, linewidth=1.5)
    draw_arrow(ax, x, h, RED)


def _draw_whole_model(
    ax: Axes, landscape: Landscape, x: Array, h: Array, Jx: Array, rx: Array
) -> None:
    """The step again, magnified or shrunk so that the ellipse through x fills the frame."""
    columns = norm(Jx, axis=0)
    zoom = 0.9 * columns / (norm(Jx @ h) * norm(np.linalg.pinv(Jx / columns), axis=1))
    if not np.isfinite(zoom).all():  # h = 0
        return
    if landscape.equal_scales:
        zoom[:] = zoom.min()
    across, up = zoom[:, None] * (landscape.frame(WIDE) - (x + h)[:, None])
    draw_line(ax, np.c_[across[[0, 1, 1, 0, 0]], up[[0, 0, 1, 1, 0]]], ":", color=INK, lw=1.3)
    _draw_step(ax, -zoom * h, zoom * h, Jx / zoom, rx)
    draw_line(ax, -zoom * h, "o", color=BLUE)


def gauss_newton_steps(problem: Problem | None = None) -> Explorer:
    """Move the start of Gauss–Newton, and step along its path with the quadratic model in view."""
    whole = Plane(problem, "gauss_newton_steps")
    first_two = cache(lambda: _first_two(whole))
    drop = {"drop": switch("drop the third residual")} if whole.landscape.m == 3 else {}
    last = max(14, whole.run(gauss_newton, whole.start).iterations)

    def plane(v: Values) -> Plane:
        return first_two() if drop and v.drop else whole

    def stage(figure: Figure, v: Values) -> list[Axes]:
        ground, whole_model, history = figure.subplots(1, 3, width_ratios=[1, 1, 1.05])
        draw_landscape(ground, plane(v).problem, wide=True)
        ground.set_title("The true $f$")
        draw_bare_frame(whole_model, "The quadratic model", "dotted: the edge of the map")
        draw_history_axes(history, ["f", "g_norm"])
        sizes = np.log10([whole.landscape.height(0.95), 30 * whole.landscape.slope]).round()
        history.set(xlim=(-0.3, last + 0.3), ylim=10 ** np.array([min(sizes) - 15, max(sizes) + 5]))
        return [ground, whole_model, history]

    def draw(axes: list[Axes], v: Values) -> str:
        ground, whole_model, history = axes
        draw_path(ground, v.run, v.k)
        for name, marker in ("f", "o"), ("g_norm", "s"):
            draw_series(history, v.run, name, marker=marker)
        draw_cursor(history, v.k)
        x, f = v.run.series("x")[v.k], v.run.series("f")
        now = f"At k = {v.k}: x = {whole.show(x, more_digits=1)}, f = {f[v.k]:.3g}."
        if v.k < v.run.iterations:
            h, Jx, rx = v.run.history[v.k].h, plane(v).J(x), plane(v).r(x)
            _draw_step(ground, x, h, Jx, rx)
            _draw_whole_model(whole_model, plane(v).landscape, x, h, Jx, rx)
            predicted, truth = np.sum((rx + Jx @ h) ** 2) / 2, plane(v).landscape.f(x + h)
            predicted *= predicted > 1e-15 * f[v.k]  # any less is rounding
            now += f"\nThe quadratic model predicts f = {predicted:.3g} at its centre. "
            if np.isfinite(truth):
                uphill = truth > f[v.k] * (1 + 1e-9)
                now += f"The true f there is {truth:.4g}" + (": uphill." if uphill else ".")
            else:
                now += "But r is not defined there, or overflows."
        draw_handle(ground, point(v))
        return f"!{plane(v).destination(v.run)}\n{now}"

    presets = whole.presets | whole.preset("saddle") | whole.scene.presets
    rewound = dict.fromkeys(drop, False) | {"k": 0}
    return Explorer(
        f"A Gauss–Newton step on {whole.problem.title}, aimed at the centre of the quadratic "
        "model's ellipses, beside f and the gradient at each iteration.",
        whole.controls("start ") | drop,
        stage,
        whole.where_defined(draw),
        drag={0: POINT, 2: ("k",)},
        presets={name: rewound | preset for name, preset in presets.items()},
        slow=tuple(drop),
        run=lambda v: plane(v).run(gauss_newton, point(v)),
        k=0,
        height=3.6,
    )


def basin_map(problem: Problem | None = None) -> Explorer:
    """Which minimizer Gauss–Newton reaches from each start, and in how many iterations."""
    plane = Plane(problem, "basin_map")

    def stage(figure: Figure, v: Values) -> list[Axes]:
        which, cost = figure.subplots(1, 2)
        found = plane.landscape.basins("gauss_newton")
        draw_basins(which, plane.landscape, found[0])
        image = draw_iterations(cost, plane.landscape, *found, iteration_range(found))
        figure.colorbar(image, label="iterations")
        which.set_title("Which minimizer")
        cost.set_title("How many iterations")
        for curve in plane.scene.dotted:
            draw_line(cost, curve, ":", color=INK, linewidth=1.3)
        return [which, cost]

    def draw(axes: list[Axes], v: Values) -> str:
        run = plane.run(gauss_newton, point(v))
        for ax in axes:
            draw_run(ax, run)
        farthest = np.hypot(*(run.series("x") - point(v)).T).max()
        return f"!{plane.destination(run)}\nIt gets as far as {farthest:.3g} from its start."

    return Explorer(
        plane.scene.alt
        or f"Two maps of the starts for Gauss–Newton on {plane.problem.title}: the minimizer "
        "reached, and the iterations needed.",
        plane.controls("start "),
        stage,
        plane.where_defined(draw, planes=2),
        drag={0: POINT, 1: POINT},
        presets=plane.presets,
        height=4.0,
        lines=2,
    )
