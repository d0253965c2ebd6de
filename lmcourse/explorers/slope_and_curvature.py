"""Lesson 02: slope and curvature at a point."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lmcourse.explorers.live import Explorer, Values
from lmcourse.explorers.point_sliders import MAXIMUM, POINT, SADDLE, at, point_controls
from lmcourse.explorers.readouts import stationary_kind, vector
from lmcourse.plots.landscapes import draw_arrow, draw_handle, draw_landscape, draw_line
from lmcourse.plots.style import BLUE, GREY, PURPLE, RED
from lmcourse.problems import four_valleys

SLICES = ((PURPLE, "--", "least curvature"), (BLUE, "-", "most curvature"))


def slope_and_curvature() -> Explorer:
    """Move a point over Example 1.2, and see f, −∇f and the curvature there."""

    def stage(figure: Figure, v: Values) -> list[Axes]:
        plane, cut = figure.subplots(1, 2, width_ratios=[1, 1.3])
        draw_landscape(plane)
        cut.set(xlim=(-1.5, 1.5), ylim=(-60, 60), xlabel="distance $s$ along the line")
        cut.set_ylabel("$f(x + s v) - f(x)$")
        cut.axhline(0, color=GREY, linewidth=0.8)
        for colour, style, label in SLICES:
            cut.plot([], [], style, color=colour, label=label)
        cut.legend(loc="lower center")
        return [plane, cut]

    def draw(axes: list[Axes], v: Values) -> str:
        plane, cut = axes
        x = np.array([v.x1, v.x2])
        f, g = four_valleys.f(x), four_valleys.gradient(x)
        curvatures, directions = np.linalg.eigh(four_valleys.hessian(x))
        s = np.linspace(-1.5, 1.5, 41)
        for direction, (colour, style, _) in zip(directions.T, SLICES, strict=True):
            line = x + np.outer(s, direction * np.copysign(1, direction.sum()))
            draw_line(plane, line[[0, -1]], style, color=colour)
            cut.plot(s, four_valleys.f(line.T) - f, style, color=colour)
        slope = np.linalg.norm(g)
        draw_arrow(plane, x, -3.5 * g / (slope + 12), RED, linewidth=3)
        draw_handle(plane, x)
        draw_handle(cut, (0, 0))
        verdict = {
            "minimum": "∇f = 0, and f curves up in every direction: a minimum.",
            "saddle": "∇f = 0, but f curves up one way and down another: a saddle.",
            "maximum": "∇f = 0, but f curves down in every direction: a maximum.",
            None: "Not stationary: a short step along the arrow, −∇f, lowers f.",
        }[stationary_kind(x, 1e-9)]
        return (
            f"f = {round(f, 9):.4g}, ∇f = {vector(g.round(6))}. "
            f"The least and the most curvature are {curvatures[0]:.3g} and {curvatures[1]:.3g}.\n"
            f"!{verdict}"
        )

    return Explorer(
        "A point on the level curves of Example 1.2 with its steepest descent arrow, and f along "
        "the two directions of least and most curvature.",
        point_controls((-1, 2)),
        stage,
        draw,
        drag={0: POINT},
        main="x1",
        presets={
            "Global minimum": at((3, 2)),
            "Minimum 4": at(four_valleys.stationary_points["minimum"][3]),
            "Saddle": at(SADDLE),
            "Maximum": at(MAXIMUM),
        },
        lines=2,
    )
