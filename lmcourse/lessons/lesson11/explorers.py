"""Lesson 11: the linear model's ellipse, beside the region that the data really allow."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Polygon

from lmcourse.arrays import Array
from lmcourse.fitting.student import quantile
from lmcourse.plots.landscapes import draw_line
from lmcourse.plots.style import BLUE, GREY, INK, RED
from lmcourse.problems import CurveProblem, oxygen_demand
from lmcourse.solvers import levenberg_marquardt
from lmcourse.widgets import Explorer, Values, notched_slider, slider

TRUTH = (20.0, 0.5)
TIMES = np.arange(1, 41) / 4
RATES = np.geomspace(1e-5, 1e2, 400)  # from as good as a straight line to as good as a constant


def measurements(noise: float, seed: float) -> Array:
    scatter = np.random.default_rng(int(seed)).standard_normal(len(TIMES))
    return oxygen_demand.model(TRUTH, TIMES) + noise * scatter


def _valley(data: CurveProblem, rates: Array) -> tuple[Array, Array, Array]:
    """For each rate: the best plateau, ‖r‖² there, and the c in its rise c·(x₁ − best)²."""
    columns = -np.expm1(-np.outer(rates, data.t))
    curvature = (columns**2).sum(axis=1)
    plateaus = columns @ data.y / curvature
    return plateaus, ((data.y - plateaus[:, None] * columns) ** 2).sum(axis=1), curvature


def _outline(data: CurveProblem, best_rate: float, ceiling: float) -> Array:
    """The points (plateau, rate) round the region in which ‖r‖² ≤ ceiling."""
    rates = np.sort(np.append(RATES, best_rate))
    inside = np.flatnonzero(_valley(data, rates)[1] <= ceiling)
    ends = np.log(rates.take([inside[0] - 1, inside[-1] + 1], mode="clip"))
    # Crowded towards the two tips, where the outline turns fastest.
    rates = np.exp(ends.mean() - np.ptp(ends) / 2 * np.cos(np.linspace(0, np.pi, 300)))
    plateaus, squares, curvature = _valley(data, rates)
    kept = squares <= ceiling
    half = np.sqrt((ceiling - squares[kept]) / curvature[kept])
    left, right = (np.column_stack([plateaus[kept] + way * half, rates[kept]]) for way in (-1, 1))
    return np.vstack([left, right[::-1]])


def _stage(figure: Figure, v: Values) -> list[Axes]:
    curves, plane = figure.subplots(1, 2)
    curves.set(xlim=(0, 10.2), ylim=(-2, 42), xlabel="$t$ (days)", ylabel="synthetic $y$")
    plane.set(xlim=(0, 60), ylim=(-0.2, 1.3), xlabel="plateau $x_1$", ylabel="rate $x_2$")
    plane.axhline(0, color=GREY, linewidth=1)
    curves.plot([], [], "-", color=BLUE, label="best fit")
    curves.plot([], [], ":", color=BLUE, label="extreme fits")
    plane.fill([], [], color=BLUE, alpha=0.35, label="allowed by the data")
    plane.plot([], [], "--", color=RED, label="ellipse")
    plane.plot([], [], "*", color=INK, markersize=12, label="truth")
    figure.legend(loc="outside upper center", ncols=5, columnspacing=1.4)
    return [curves, plane]


def _draw(axes: list[Axes], v: Values) -> str:
    curves, plane = axes
    y, used = measurements(v.noise, v.seed), v.last >= TIMES
    data = replace(oxygen_demand, t=TIMES[used], y=y[used])
    curves.plot(TIMES[~used], y[~used], "o", color=GREY, fillstyle="none", markersize=4)
    curves.plot(data.t, data.y, "o", color=INK, markersize=4.5)

    plateaus, squares, _ = _valley(data, RATES)
    lowest = squares.argmin()
    best = np.array([plateaus[lowest], RATES[lowest]])
    has_minimizer = 0 < lowest < len(RATES) - 1
    if has_minimizer:
        best = levenberg_marquardt(data.r, data.J, best, tau=1e-12, kmax=10).x
    freedom = len(data.t) - 2
    reach = quantile(0.95, freedom) * np.sqrt(2 * data.f(best) / freedom)  # c·s

    outline = _outline(data, best[1], 2 * data.f(best) + reach**2)
    # Not plane.fill, which spends a third of the frame on limits that are fixed anyway.
    plane.add_artist(Polygon(outline.clip(-1e3, 1e3), color=BLUE, alpha=0.35))
    plane.plot(*TRUTH, "*", color=INK, markersize=9, zorder=5)
    low, high = outline[outline[:, 0].argmin()], outline[outline[:, 0].argmax()]
    t = np.linspace(0, 10.2, 60)
    for x, style in (low, ":"), (high, ":"), (best, "-"):
        curves.plot(t, data.model(x, t), style, color=BLUE)
    lower, upper = (x[0] if x[1] > 2 * RATES[0] else x[0] * np.inf for x in (low, high))
    allowed = f"!The data allow a plateau from {lower:.1f} to {upper:.1f}.".replace("inf", "∞")
    if not has_minimizer:
        limit = "a constant" if lowest else "a straight line"
        return f"{allowed}\nThere is no ellipse: no curve of the model fits as well as {limit}."

    _, sigma, Vt = np.linalg.svd(data.J(best), full_matrices=False)
    angles = np.linspace(0, 2 * np.pi, 120)
    semi_axes = reach * Vt / sigma[:, None]
    ellipse = best + np.column_stack([np.cos(angles), np.sin(angles)]) @ semi_axes
    draw_line(plane, ellipse, "--", color=RED)
    half = np.linalg.norm(semi_axes[:, 0])
    return (
        f"{allowed}\nThe ellipse says {best[0] - half:.1f} to {best[0] + half:.1f}. "
        f"The best fit to these {len(data.t)} points has {best[0]:.1f}."
    )


def confidence_region() -> Explorer:
    """Cut the data short and raise the noise: the ellipse fits the true region ever worse."""
    return Explorer(
        "Left: points that rise towards a plateau, cut off early, and three curves that fit them "
        "but level out far apart. Right: the parameters that the data allow form a curved "
        "region that runs out of the picture, and the linear model's ellipse does not follow it.",
        {
            "last": slider("last day", 1.5, 10, 0.25, 2),
            "noise": notched_slider("noise", (0.1, 0.2, 0.3, 0.5, 0.7, 1, 2, 3), 1.5),
            "seed": slider("sample", 1, 30, 1, 1),
        },
        _stage,
        _draw,
        drag={0: ("last",)},
        presets={"All ten days": {"last": 10}},
        lines=2,
    )
