"""Lesson 02: slope and curvature at a point."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.linalg import norm

from lmcourse.lessons.common.plane import POINT, Plane, at, point
from lmcourse.lessons.common.readouts import vector
from lmcourse.maps.stationary import hessian
from lmcourse.plots.landscapes import draw_arrow, draw_handle, draw_landscape, draw_line
from lmcourse.plots.style import BLUE, GREY, PURPLE, RED
from lmcourse.problems import Problem
from lmcourse.widgets import Explorer, Values

SLICES = ((PURPLE, "--", "least curvature"), (BLUE, "-", "most curvature"))
ALONG = np.linspace(-1, 1, 41)
VERDICTS = {
    "minimum": "∇f = 0, and f curves up in every direction: a minimum.",
    "saddle": "∇f = 0, but f curves up one way and down another: a saddle.",
    "maximum": "∇f = 0, but f curves down in every direction: a maximum.",
    None: "∇f = 0, but this is no isolated minimum, saddle or maximum that the search has found.",
}


def _presets(plane: Plane) -> dict[str, dict[str, Any]]:
    landscape, minima, presets = plane.landscape, plane.by_height("minimum"), {}
    if minima:
        exact = landscape.floor < 1e-15 * landscape.levels[0]  # only f = 0 proves it global
        lowest = "Global minimum" if exact else "Lowest minimum" if minima[1:] else "Local minimum"
        presets[lowest] = at(minima[0])
    if minima[1:]:
        presets[f"Minimum {landscape.number_of(minima[-1])}"] = at(minima[-1])
    return presets | plane.preset("saddle") | plane.preset("maximum")


def slope_and_curvature(problem: Problem | None = None) -> Explorer:
    """Move a point over the landscape, and see f, −∇f and the curvature there."""
    plane = Plane(problem, "slope_and_curvature")
    landscape, spans = plane.landscape, plane.landscape.spans
    reach = spans[0] / 8 if landscape.equal_scales else 1  # half a line, as the cut measures it
    rise = float(f"{0.7 * landscape.height(0.5):.1g}")

    def stage(figure: Figure, v: Values) -> list[Axes]:
        ground, cut = figure.subplots(1, 2, width_ratios=[1, 1.3])
        draw_landscape(ground, plane.problem)
        measure = "distance" if landscape.equal_scales else "position"
        cut.set(
            xlim=(-reach, reach), ylim=(-rise, rise), xlabel=f"{measure} $\\ell$ along the line"
        )
        cut.set_ylabel(r"$f(x + \ell v) - f(x)$")
        cut.locator_params(axis="x", nbins=6)
        cut.ticklabel_format(scilimits=(-2, 4), useMathText=True)
        cut.axhline(0, color=GREY, linewidth=0.8)
        for colour, style, label in SLICES:
            cut.plot([], [], style, color=colour, label=label)
        cut.legend(loc="lower center")
        return [ground, cut]

    def draw(axes: list[Axes], v: Values) -> str:
        ground, cut = axes
        x = point(v)
        stationary = landscape.is_stationary(x)
        f, g = landscape.f(x), landscape.gradient(x) * (not stationary)
        curvatures, directions = np.linalg.eigh(np.nan_to_num(hessian(plane.r, plane.J, x, spans)))
        for direction, (colour, style, _) in zip(directions.T, SLICES, strict=True):
            half = direction * np.copysign(1 / 8, direction.sum()) / norm(direction / spans)
            line = x + np.outer(ALONG, half)
            draw_line(ground, line[[0, -1]], style, color=colour)
            draw_line(cut, np.c_[reach * ALONG, landscape.f(line.T) - f], style, color=colour)
        if not stationary:
            steepness = norm(g * spans) / (norm(g * spans) + 2.4 * rise)
            draw_arrow(ground, x, -0.29 * steepness * g / norm(g / spans), RED, linewidth=3)
        draw_handle(ground, x)
        draw_handle(cut, (0, 0))
        if stationary:
            verdict = VERDICTS[landscape.kind_of(x, 1e-6)]
        else:
            verdict = "Not stationary: a short step along the arrow, −∇f, lowers f."
            if not landscape.equal_scales:
                verdict += " Angles are not to scale."
        return (
            f"f = {f * (f > 1e-15 * landscape.levels[0]):.4g}, ∇f = {vector(g)}. "
            f"The least and the most curvature are {curvatures[0]:.3g} and {curvatures[1]:.3g}.\n"
            f"!{verdict}"
        )

    return Explorer(
        f"A point on the level curves of {plane.problem.title} with its steepest descent arrow, "
        "and f along the two directions of least and most curvature.",
        plane.controls(),
        stage,
        plane.where_defined(draw),
        drag={0: POINT},
        presets=_presets(plane),
        lines=2,
    )
