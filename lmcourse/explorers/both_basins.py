"""Lesson 05: the basins of the two methods."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lmcourse.explorers.basin_map import J, basins_of, draw_run, r
from lmcourse.explorers.live import Explorer, Values, choice, log_slider
from lmcourse.explorers.point_sliders import NOTE_STARTS, POINT, point_controls
from lmcourse.explorers.readouts import destination
from lmcourse.plots.maps import draw_basins, draw_iterations
from lmcourse.solvers import gauss_newton, levenberg_marquardt


def both_basins() -> Explorer:
    """The basin maps of Gauss–Newton and Levenberg–Marquardt, side by side."""

    def stage(figure: Figure, v: Values) -> list[Axes]:
        axes = list(figure.subplots(1, 2))
        maps = basins_of("gauss_newton"), basins_of("levenberg_marquardt", v.tau)
        titles = "Gauss–Newton", rf"Levenberg–Marquardt, $\tau$ = {v.tau:g}"
        for ax, found, title in zip(axes, maps, titles, strict=True):
            image = v.colour(ax, found)
            ax.set_title(title)
        if image:
            figure.colorbar(image, label="iterations")
        return axes

    def draw(axes: list[Axes], v: Values) -> str:
        start = v.x1, v.x2
        runs = gauss_newton(r, J, start), levenberg_marquardt(r, J, start, tau=v.tau)
        for ax, run in zip(axes, runs, strict=True):
            draw_run(ax, run)
        return "\n".join(f"{run.method}: {destination(run)}" for run in runs)

    return Explorer(
        "The basins of Gauss–Newton, with broken borders, beside those of Levenberg–Marquardt, "
        "with smooth ones; on each, the path from the same start.",
        point_controls((-0.5, -0.7), "start ")
        | {
            "tau": log_slider("τ", -6, 3, 1, 1.0, release=True),
            "colour": choice("colour", {"minimizer": draw_basins, "iterations": draw_iterations}),
        },
        stage,
        draw,
        drag={0: POINT, 1: POINT},
        main="x1",
        presets={name: start | {"tau": 1e-3} for name, start in NOTE_STARTS.items()},
        slow=("tau", "colour"),
        lines=2,
    )
