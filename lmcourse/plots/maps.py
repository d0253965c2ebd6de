"""Basin maps of Example 1.2."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb

from lmcourse.maps import Basins
from lmcourse.plots.landscapes import draw_minimizers, draw_plane
from lmcourse.plots.style import BLUE, GREEN, ORANGE, PURPLE
from lmcourse.problems import four_valleys

# Four lightnesses as well as four hues, so that the basins differ in greyscale too.
TINTS = ((BLUE, 0.62), (ORANGE, 0.22), (GREEN, 0.45), (PURPLE, 0.55))


def minimizer_number(x: Any) -> int:
    """The note's number (1 to 4) of the minimizer at x, or 0 if there is none there."""
    distances = abs(four_valleys.stationary_points["minimum"] - x).max(axis=1)
    return int(distances.argmin()) + 1 if distances.min() < 0.05 else 0


def draw_basins(ax: Axes, found: Basins) -> None:
    """Colour each start by the minimizer that it reaches; black if it reaches none."""
    palette = np.array([(0, 0, 0), *(1 - k * (1 - np.array(to_rgb(c))) for c, k in TINTS)])
    numbers = np.array([*map(minimizer_number, found.minima), 0])
    _draw_map(ax, found, palette[numbers[found.label]])


def draw_iterations(ax: Axes, found: Basins) -> Any:
    """Shade each start by the iterations that it needs. Returns the image, for a colour bar."""
    return _draw_map(ax, found, found.iterations, cmap="YlGnBu", vmin=3, vmax=18)


def _draw_map(ax: Axes, found: Basins, pixels: Any, **look: Any) -> Any:
    low, high = found.x1[0], found.x1[-1]
    image = ax.imshow(pixels, origin="lower", extent=(low, high, low, high), **look)
    draw_minimizers(ax)
    draw_plane(ax, low, high, "$x_1$", "$x_2$")
    return image
