"""The plane of two parameters: level curves, paths, steps and basin maps."""

from numbers import Real
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, to_rgb, to_rgba_array
from matplotlib.patches import Patch
from matplotlib.path import Path
from numpy.lib.stride_tricks import sliding_window_view

from lmcourse.arrays import Array, Integers
from lmcourse.maps.landscape import WIDE, Landscape, landscape_of
from lmcourse.plots.style import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED, SKY
from lmcourse.problems import four_valleys, two_exponentials
from lmcourse.solvers.result import Result

DEPTH = LinearSegmentedColormap.from_list("depth", ["#B9C4D0", "#FFFFFF"])  # darker is lower
FAR = 1e4  # axes' widths. Lines end here, since a dashed line 1e100 long never finishes drawing
GAP = np.full(2, np.nan)  # a point at which a line is broken
# Lightnesses as well as hues, so that the basins differ in greyscale too.
HUES = [BLUE, ORANGE, GREEN, PURPLE, RED, SKY, ORANGE]
TINTS = 1 - np.c_[[0.62, 0.22, 0.45, 0.55, 0.7, 0.3, 0.75]] * (1 - to_rgba_array(HUES)[:, :3])
UNNUMBERED = {0: ("converges\nelsewhere", "#FFFFFF"), -1: ("does not\nconverge", "#D3D5D9")}


def draw_plane(ax: Axes, low: float, high: float, x_label: str, y_label: str) -> None:
    ax.set(xlim=(low, high), ylim=(low, high), xlabel=x_label, ylabel=y_label, aspect="equal")
    ax.spines[:].set_visible(True)
    ax.locator_params(nbins=5, steps=[1, 2, 3, 4, 5, 10])


def draw_bare_frame(ax: Axes, title: str, key: str) -> None:
    """A square from −1 to 1, for a drawing that chooses its own scale."""
    ax.set(xlim=(-1, 1), ylim=(-1, 1), xticks=[], yticks=[], aspect=1, title=title, xlabel=key)
    ax.spines[:].set(visible=True, color=GREY)


def draw_frame(ax: Axes, landscape: Landscape, zoom: float = 1) -> None:
    """A problem's window as a square, with its names and its numbered minimizers."""
    names = landscape.problem.names
    labels = [name.replace("$", r"\$") for name in names] if names else ["$x_1$", "$x_2$"]
    across, up = (
        f"{label} ({unit})" if unit else label
        for label, unit in zip(labels, landscape.problem.units, strict=True)
    )
    draw_plane(ax, 0, 1, across, up)
    xlim, ylim = landscape.frame(zoom)
    ax.set(xlim=xlim, ylim=ylim, aspect="auto", box_aspect=1)
    ax.ticklabel_format(scilimits=(-2, 4), useMathText=True)
    minima = landscape.stationary_points["minimum"]
    for number, x in enumerate(minima, start=1):
        place = (x - landscape.low) / landscape.spans - 0.5
        outwards = np.copysign(14, place[0]) * (1 if abs(place[0]) < 0.4 else -1)
        ax.plot(*x, "+", color=INK, markersize=9, markeredgewidth=1.6, zorder=5)
        ax.annotate(
            str(number) if len(minima) > 1 else "",
            x,
            xytext=(outwards, 11 if place[1] < 0 else -3),
            textcoords="offset points",
            ha="center",
            va="center_baseline",
            fontweight="bold",
        )


def _draw_levels(ax: Axes, a: Array, b: Array, values: Array, levels: Array) -> None:
    bands = [levels[0] / 2, *levels, levels[-1] * 2]
    values = values.clip(bands[0] * 1.01, bands[-1])
    shades = DEPTH((np.arange(len(levels) + 1) - 0.4) / max(len(levels) - 3, 1))
    ax.contourf(a, b, values, bands, colors=shades)
    ax.contour(a, b, values, levels, colors=GREY, linewidths=0.7)


@np.errstate(all="ignore")
def _among_poles(f: Array) -> Any:
    """The spikes that a grid cannot resolve, and the narrow strips between them."""
    spikes = np.zeros(f.shape, bool)
    for values, marks in (f, spikes), (f.T, spikes.T):
        before, here, after = values[:-2], values[1:-1], values[2:]
        marks[1:-1] |= (here >= np.maximum(before, after)) & (here > 2.5 * np.sqrt(before * after))
    reach = len(f) // 16
    spikes = np.pad(spikes, 2 * reach)
    for grow_or_shrink in np.any, np.all:
        for axis in 0, 1:
            spikes = grow_or_shrink(sliding_window_view(spikes, 2 * reach + 1, axis), axis=-1)
    return spikes


def draw_landscape(
    ax: Axes, reach: Any = None, problem: Any = four_valleys, *, wide: bool = False
) -> None:
    """The level curves of f, and the numbered minimizers.

    From one curve to the next, the height above the least f doubles, or on very steep ground
    more than doubles. Ground where r is undefined or has poles is hatched. With wide, there is
    a margin round the problem's window. reach is half the width to show instead; a problem may
    stand in its place, as in draw_landscape(ax, problem).
    """
    if not isinstance(reach, Real | None):
        reach, problem = None, reach
    landscape = landscape_of(problem)
    zoom = 2 * reach / landscape.spans[0] if reach else WIDE if wide else 1
    f = landscape.values(zoom)
    heights = np.where(_among_poles(f), np.nan, f - landscape.floor)
    a, b = (np.linspace(low, high, len(heights)) for low, high in landscape.frame(zoom))
    if np.isnan(heights).any():
        ax.patch.set(hatch="//", edgecolor="#D5D9DE")
    if not np.isnan(heights).all():
        _draw_levels(ax, a, b, heights, landscape.levels)
    draw_frame(ax, landscape, zoom)


def draw_surface(ax: Any) -> None:
    """log₁₀ f of Example 1.2, on axes made with projection="3d"."""
    side = np.linspace(-6, 6, 97)
    grid = np.meshgrid(side, side)
    height = np.log10(np.maximum(four_valleys.f(grid), 1e-2))  # f(3, 2) = 0 has no logarithm
    ax.plot_surface(*grid, height, cmap="cividis", rstride=1, cstride=1, antialiased=False, lw=0)
    ax.set(xlabel="$x_1$", ylabel="$x_2$", zlabel=r"$\log_{10} f$")
    ax.set(xticks=[-5, 0, 5], yticks=[-5, 0, 5], zticks=[-2, 0, 2])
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
    corner, spans = ax.viewLim.p0, np.abs(ax.viewLim.size)
    with np.errstate(all="ignore"):
        excess = abs((points - corner) / spans).max(axis=1, keepdims=True) / FAR
        points = np.where(excess > 1, corner + (points - corner) / excess, points)
    ax.plot(*points.T, style, scalex=False, scaley=False, **look)


def draw_arrow(ax: Axes, x: Array, h: Array, colour: str, style: str = "-", **look: Any) -> None:
    """An arrow from x to x + h, on axes that have equal scales or are square."""
    draw_line(ax, [x, x + h], style, color=colour, **look)
    seen = h / (ax.viewLim.size if ax.get_box_aspect() else abs(ax.viewLim.width))
    length = np.hypot(*seen)
    if 0.01 < length < 10:
        cos, sin = seen / length
        turn = [[cos, sin], [-sin, cos]]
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
    uphill = [(s.x[-2:], (s.x + s.h)[-2:], GAP) for s in run.history[:steps] if s.uphill]
    if uphill:
        stars = slice(1, None, 3)
        draw_line(ax, uphill, "--*", color=colour, linewidth=1.3, markersize=11, markevery=stars)
    draw_line(ax, iterates, "-", color=colour, marker=marker, markersize=5.5, label=label)


def draw_model_levels(
    ax: Axes, x: Array, Jx: Array, rx: Array, through: Any, style: str = "-", **look: Any
) -> None:
    """The level curves of ½‖r + Jh‖² that pass through x + h, for each h in through."""
    spans = ax.viewLim.size  # the work is done in units of the picture
    U, sigma, Vt = np.linalg.svd(np.vstack([Jx * spans, [0, 0]]), full_matrices=False)
    along = U[:-1].T @ rx * (sigma > 1e-9 * sigma[0])
    sigma = np.maximum(sigma, 1e-9 * sigma[0])  # a singular J gives straight lines, near enough
    centre = -along / sigma
    curves = []
    for point in np.array(through) / spans @ Vt.T:
        size = np.linalg.norm((point - centre) * sigma)
        # An ellipse can be far longer than the picture, so points crowd where it passes by.
        passing = np.arccos(np.clip((np.linspace(-2, 2, 41) - centre[1]) * sigma[1] / size, -1, 1))
        angles = np.union1d(np.linspace(-np.pi, np.pi, 91), [*passing, *-passing])
        curves += [centre + size / sigma * np.column_stack([np.sin(angles), np.cos(angles)]), GAP]
    draw_line(ax, x + np.vstack(curves) @ Vt * spans, style, **look)


def draw_basins(ax: Axes, landscape: Landscape, numbers: Integers) -> None:
    """Colour each start by the number of the minimizer that it reaches."""
    pixels = TINTS[(numbers - 1) % len(TINTS)]
    keys = []
    for number, (label, colour) in UNNUMBERED.items():
        pixels[numbers == number] = to_rgb(colour)
        if np.mean(numbers == number) > 0.005:
            keys.append(Patch(facecolor=colour, edgecolor="black", linewidth=0.5, label=label))
    _draw_map(ax, landscape, pixels)
    if keys:  # beside the map, since a minimizer may be anywhere in it
        ax.legend(
            handles=keys,
            loc="center left",
            bbox_to_anchor=(1, 0.5),
            handlelength=1,
            handletextpad=0.4,
            borderpad=0,
        )


def iteration_range(*maps: tuple[Integers, Integers]) -> tuple[float, float]:
    """One scale for the iterations of several maps: 3 to 18, or more if many runs need it."""
    counts = np.concatenate([k[numbers >= 0] for numbers, k in maps] + [np.array([3])])
    low, high = np.quantile(counts, [0.1, 0.9]).round()
    return min(low, 3), max(high, 18)


def draw_iterations(
    ax: Axes,
    landscape: Landscape,
    numbers: Integers,
    iterations: Integers,
    scale: tuple[float, float],
) -> Any:
    """Shade each start by the iterations that it needs. Returns the image, for a colour bar."""
    colours = colormaps["YlGnBu"].with_extremes(bad=UNNUMBERED[-1][1])
    pixels = np.ma.masked_where(numbers < 0, iterations)
    return _draw_map(ax, landscape, pixels, cmap=colours, vmin=scale[0], vmax=scale[1])


def draw_run(ax: Axes, run: Result) -> None:
    path = run.series("x")
    draw_line(ax, path, color="white", linewidth=4.5)  # an edge, to stand out on any colour
    draw_path(ax, run, colour=INK)
    draw_handle(ax, path[0])


def _draw_map(ax: Axes, landscape: Landscape, pixels: Any, **look: Any) -> Any:
    frame = landscape.frame(len(pixels) / (len(pixels) - 1))  # each start is amid its pixel
    image = ax.imshow(pixels, origin="lower", extent=(*frame[0], *frame[1]), **look)
    draw_frame(ax, landscape)
    return image
