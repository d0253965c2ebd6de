"""The plane of two parameters: level curves, paths and steps."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, LogNorm
from matplotlib.path import Path

from lmcourse.arrays import Array
from lmcourse.plots.style import BLUE, GREY, INK
from lmcourse.problems import FourValleys, four_valleys, two_exponentials
from lmcourse.solvers.result import Result

DEPTH = LinearSegmentedColormap.from_list("depth", ["#B9C4D0", "#FFFFFF"])  # darker is lower
FAR = 1e4  # coordinates are cut off here, since a dashed line 1e100 long never finishes drawing


def draw_plane(ax: Axes, low: float, high: float, x_label: str, y_label: str) -> None:
    ax.set(xlim=(low, high), ylim=(low, high), xlabel=x_label, ylabel=y_label, aspect="equal")
    ax.spines[:].set_visible(True)
    ax.locator_params(nbins=5, steps=[1, 2, 3, 4, 5, 10])


def _draw_levels(ax: Axes, a: Array, b: Array, values: Array, levels: Array) -> Any:
    bands = [levels[0] / 2, *levels, levels[-1] * 1e3]
    shade = LogNorm(levels[0], levels[-1] / 4, clip=True)
    ax.contourf(a, b, np.maximum(values, bands[0]), bands, cmap=DEPTH, norm=shade)
    return ax.contour(a, b, values, levels, colors=GREY, linewidths=0.7)


def draw_landscape(ax: Axes, reach: float = 6, problem: FourValleys = four_valleys) -> None:
    """Example 1.2 on [−reach, reach]²: the level curves f = 2ᵏ, and the numbered minimizers."""
    axis = np.linspace(-reach, reach, 240)
    _draw_levels(ax, axis, axis, problem.f(np.meshgrid(axis, axis)), np.exp2(range(-1, 11)))
    draw_minimizers(ax)
    draw_plane(ax, -reach, reach, "$x_1$", "$x_2$")


def draw_minimizers(ax: Axes) -> None:
    for number, x in enumerate(four_valleys.stationary_points["minimum"], start=1):
        ax.plot(*x, "+", color=INK, markersize=9, markeredgewidth=1.6, zorder=5)
        ax.annotate(
            str(number),
            x,
            xytext=(14 * np.sign(x[0]), 11 if x[1] < 0 else -3),
            textcoords="offset points",
            ha="center",
            va="center_baseline",
            fontweight="bold",
        )


def draw_surface(ax: Any) -> None:
    """log₁₀ f of Example 1.2, on axes made with projection="3d"."""
    grid = np.meshgrid(np.linspace(-6, 6, 97), np.linspace(-6, 6, 97))
    height = np.log10(np.maximum(four_valleys.f(grid), 1e-2))  # f(3, 2) = 0 has no logarithm
    ax.plot_surface(*grid, height, cmap="cividis", rstride=1, cstride=1, antialiased=False, lw=0)
    ax.set(xlabel="$x_1$", ylabel="$x_2$", zlabel=r"$\log_{10} f$", zticks=[-2, 0, 2])
    ax.set(xticks=[-5, 0, 5], yticks=[-5, 0, 5])
    ax.view_init(elev=16, azim=-66)


def draw_valley(ax: Axes, low: float = -14, high: float = 1) -> None:
    """Over the two rates of Example 1.1: level curves of f with the best amplitudes."""
    t, y = two_exponentials.t, two_exponentials.y
    first = np.linspace(low - 0.1, high + 0.1, 190)
    second = first + (first[1] - first[0]) / 2  # equal rates would be singular
    a, b = np.exp(np.outer(first, t)), np.exp(np.outer(second, t))
    aa, ay, ab = (a * a).sum(axis=1), a @ y, b @ a.T
    bb, by = (b * b).sum(axis=1)[:, None], (b @ y)[:, None]
    f = (y @ y - (bb * ay**2 - 2 * ab * ay * by + aa * by**2) / (aa * bb - ab**2)) / 2
    _draw_levels(ax, first, second, f, f.min() * np.array([1.01, 1.1, 1.5, 2, 4, 8, 16, 32]))
    ax.plot([low, high], [low, high], ":", color=GREY, linewidth=1.2)
    draw_plane(ax, low, high, "rate $x_3$", "rate $x_4$")


def draw_line(ax: Axes, points: Any, style: str = "-", **look: Any) -> None:
    """A line through the rows of points, in which a row of NaN makes a gap."""
    points = np.reshape(points, (-1, 2))
    with np.errstate(all="ignore"):
        points = points / np.maximum(abs(points).max(axis=1, keepdims=True) / FAR, 1)
    ax.plot(*points.T, style, scalex=False, scaley=False, **look)


def draw_arrow(ax: Axes, x: Array, h: Array, colour: str, style: str = "-", **look: Any) -> None:
    """An arrow from x to x + h, on axes with equal scales."""
    draw_line(ax, [x, x + h], style, color=colour, **look)
    length = np.hypot(*h) / np.ptp(ax.get_xlim())
    if 0.01 < length < 10:
        turn = np.array([[h[0], h[1]], [-h[1], h[0]]]) / np.hypot(*h)
        head = Path(np.array([[0, 0], [-1, 0.4], [-1, -0.4], [0, 0]]) @ turn, closed=True)
        draw_line(ax, x + h, "", marker=head, markersize=min(18, 400 * length), color=colour)


def draw_handle(ax: Axes, x: Any) -> None:
    """The point that the user can drag."""
    draw_line(ax, x, "o", markersize=11, color="white", markeredgecolor=INK, markeredgewidth=2.5)


def draw_path(
    ax: Axes,
    run: Result,
    steps: int | None = None,
    *,
    colour: str = BLUE,
    marker: str = "o",
    label: str | None = None,
) -> None:
    """The first steps of a run, in its last two parameters. Uphill ones are dashed and starred."""
    iterates = run.series("x")[: None if steps is None else steps + 1, -2:]
    uphill = [(s.x[-2:], (s.x + s.h)[-2:], [np.nan] * 2) for s in run.history[:steps] if s.uphill]
    if uphill:
        stars = slice(1, None, 3)
        draw_line(ax, uphill, "--*", color=colour, linewidth=1.3, markersize=11, markevery=stars)
    draw_line(ax, iterates, "-", color=colour, marker=marker, markersize=5.5, label=label)


def draw_model_levels(
    ax: Axes, x: Array, Jx: Array, rx: Array, through: Any, style: str = "-", **look: Any
) -> None:
    """The level curves of ½‖r + Jh‖² that pass through x + h, for each h in through."""
    U, sigma, Vt = np.linalg.svd(Jx, full_matrices=False)
    sigma = np.maximum(sigma, 1e-3 * sigma[0])  # a singular J gives straight lines, near enough
    centre = -Vt.T @ (U.T @ rx / sigma)
    angles = np.append(np.linspace(0, 2 * np.pi, 120), np.nan)
    ellipse = (np.column_stack([np.cos(angles), np.sin(angles)]) / sigma) @ Vt
    sizes = np.linalg.norm((np.array(through) - centre) @ Vt.T * sigma, axis=1)
    draw_line(ax, x + centre + sizes[:, None, None] * ellipse, style, **look)
