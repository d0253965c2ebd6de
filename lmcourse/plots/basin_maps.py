"""Basin maps: where a method ends from each start, and how long it takes."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch

from lmcourse.arrays import Array
from lmcourse.maps.landscape import Landscape
from lmcourse.plots.landscapes import draw_frame, draw_handle, draw_line, draw_path
from lmcourse.plots.style import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED, SKY
from lmcourse.solvers.result import Result

# Lightnesses as well as hues, so that the basins differ in greyscale too.
TINTS = [
    1 - strength * (1 - np.array(to_rgb(colour)))
    for colour, strength in [
        (BLUE, 0.62),
        (ORANGE, 0.22),
        (GREEN, 0.45),
        (PURPLE, 0.55),
        (RED, 0.7),
        (SKY, 0.3),
        (ORANGE, 0.75),
    ]
]
UNNUMBERED = {0: ("converges elsewhere", "#FFFFFF"), -1: ("does not converge", "#D3D5D9")}


def draw_basins(ax: Axes, landscape: Landscape, numbers: Array) -> None:
    """Colour each start by the number of the minimizer that it reaches."""
    pixels = np.array(TINTS)[(numbers.astype(int) - 1) % len(TINTS)]
    keys = []
    for number, (label, colour) in UNNUMBERED.items():
        pixels[numbers == number] = to_rgb(colour)
        if np.mean(numbers == number) > 0.005:
            keys.append(Patch(facecolor=colour, edgecolor="black", linewidth=0.5, label=label))
    _draw_map(ax, landscape, pixels)
    if not (numbers > 0).any() and np.isfinite(landscape.values()).any():  # the map is blank
        heights, extent = landscape.values() - landscape.floor, landscape.window.ravel()
        ax.contour(heights, landscape.levels[::2], extent=extent, colors=GREY, linewidths=0.5)
    if keys:
        ax.legend(handles=keys, loc="upper right", frameon=True, framealpha=0.9, handlelength=1)


def iteration_range(*maps: tuple[Array, Array]) -> tuple[float, float]:
    """One scale for the iterations of several maps: 3 to 18, or more if many runs need it."""
    counts = np.concatenate([k[numbers >= 0] for numbers, k in maps] + [np.array([3])])
    low, high = np.quantile(counts, [0.1, 0.9]).round()
    return min(low, 3), max(high, 18)


def draw_iterations(
    ax: Axes, landscape: Landscape, numbers: Array, iterations: Array, scale: tuple[float, float]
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
