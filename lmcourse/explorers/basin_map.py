"""Lesson 03: every start at once."""

from functools import lru_cache

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lmcourse.explorers.live import Explorer, Values
from lmcourse.explorers.point_sliders import NOTE_STARTS, POINT, point_controls
from lmcourse.explorers.readouts import destination
from lmcourse.maps import Basins, basins
from lmcourse.plots.landscapes import draw_handle, draw_line, draw_path
from lmcourse.plots.maps import draw_basins, draw_iterations
from lmcourse.plots.style import INK
from lmcourse.problems import four_valleys
from lmcourse.solvers import gauss_newton
from lmcourse.solvers.result import Result

r, J = four_valleys.r, four_valleys.J


@lru_cache(maxsize=4)
def basins_of(method: str, tau: float = 1e-3) -> Basins:
    axis = np.linspace(-6, 6, 400)
    return basins(r, J, axis, axis, method=method, tau=tau)


def draw_run(ax: Axes, run: Result) -> None:
    path = run.series("x")
    draw_line(ax, path, color="white", linewidth=4.5)  # an edge, to stand out on any colour
    draw_path(ax, run, colour=INK)
    draw_handle(ax, path[0])


def basin_map() -> Explorer:
    """Which minimizer Gauss–Newton reaches from each start, and in how many iterations."""

    def stage(figure: Figure, v: Values) -> list[Axes]:
        which, cost = figure.subplots(1, 2)
        draw_basins(which, basins_of("gauss_newton"))
        figure.colorbar(draw_iterations(cost, basins_of("gauss_newton")), label="iterations")
        which.set_title("Which minimizer")
        cost.set_title("How many iterations")
        arm = np.geomspace(1 / 24, 6)
        singular = np.column_stack([arm, 1 / (4 * arm)])  # 4x₁x₂ = 1
        for sign in 1, -1:
            draw_line(cost, sign * singular, ":", color=INK, linewidth=1.3)
        return [which, cost]

    def draw(axes: list[Axes], v: Values) -> str:
        run = gauss_newton(r, J, (v.x1, v.x2))
        for ax in axes:
            draw_run(ax, run)
        farthest = np.linalg.norm(run.series("x") - (v.x1, v.x2), axis=1).max()
        return f"!{destination(run)}\nOn the way it strays up to {farthest:.3g} from its start."

    return Explorer(
        "Two maps of the starts for Gauss–Newton: the minimizer reached, in four regions with "
        "broken borders, and the iterations needed, which peak along those borders.",
        point_controls((-1, 1), "start "),
        stage,
        draw,
        drag={0: POINT, 1: POINT},
        main="x1",
        presets=NOTE_STARTS,
        height=4.0,
        lines=2,
    )
