"""Project 1: drag the satellites over the sky, and spoil one range."""

from collections.abc import Callable
from typing import Any, Self

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, PathPatch
from matplotlib.path import Path
from matplotlib.textpath import TextPath
from matplotlib.transforms import Affine2D

from lmcourse.arrays import Array
from lmcourse.lessons.project1 import positioning
from lmcourse.lessons.project1.positioning import NOISE, ROUNDS, SCALE, SKY_POINTS, compass, truth
from lmcourse.lessons.project1.positioning_model import dilution, robust_fit
from lmcourse.plots.curves import draw_sticks
from lmcourse.plots.landscapes import draw_handle
from lmcourse.plots.style import BLUE, GREY, INK, SKY
from lmcourse.widgets import Explorer, Values, slider

SKIES = {
    "Huddled": np.round(SKY_POINTS / 3),
    "A street": [(5, -12), (-8, 35), (6, 75), (-7, -55), (8, 12), (-6, 56), (7, -76), (-5, -33)],
    "A ring": [(65, 0), (0, 65), (-65, 0), (0, -65), (39, 52), (-52, 39), (-39, -52), (52, -39)],
}
NUMBERS = [TextPath((7, 4), digit, 13) for digit in "12345678"]  # as shapes, beside (0, 0)
PAUSE = 300  # milliseconds
PLAIN, ROBUST = positioning.LOOKS["one reflected"], positioning.LOOKS["reweighted"]


class _Sky(Explorer):
    """Two sliders move the chosen satellite. The others stay where they were left."""

    def __init__(self) -> None:
        self.points, self._dragging = SKY_POINTS.copy(), False
        east, north = self.points[positioning.SPOILT]
        chosen = slider("satellite", 1, len(self.points), 1, positioning.SPOILT + 1)
        chosen.observe(lambda _: self._take_hold(), "value")  # first, and so before the redraw
        super().__init__(
            "Eight satellites spread over the sky; the fix on a map, inside a small ellipse of "
            "likely errors around the truth; and eight small residuals.",
            {
                "detour": slider("detour (m)", 0, 100, 5, 0),
                "count": slider("in view", 3, len(self.points), 1, len(self.points)),
                "chosen": chosen,
                "east": slider("moved east", -90, 90, 1, east),
                "north": slider("moved north", -90, 90, 1, north),
            },
            _stage,
            self._draw,
            drag={0: ("east", "north")},
            presets={name: {"sky": sky} for name, sky in SKIES.items()},
            height=3.3,
        )

    def set(self, **values: Any) -> Self:
        if "sky" in values:
            self.points[:] = values.pop("sky")
            self._take_hold()
        elif values.keys() == {"east", "north"} and not self._dragging:  # take the nearest
            in_view = self.points[: int(self.controls["count"].value)]
            distances = np.linalg.norm(in_view - [values["east"], values["north"]], axis=1)
            values = {"chosen": distances.argmin() + 1} | values
        return super().set(**values)

    def reset(self) -> None:
        with self.holding():
            self.set(sky=SKY_POINTS)
        super().reset()

    def _follow_pointer(self, change: Any) -> None:
        """A pointer on the move keeps its satellite, even as it passes another."""
        self._dragging = bool(change.old) and 0 <= change.new[-1] - change.old[-1] < PAUSE
        super()._follow_pointer(change)

    def _take_hold(self) -> None:
        east, north = self.points[int(self.controls["chosen"].value) - 1]
        with self.holding():
            super().set(east=east, north=north)

    def _draw(self, axes: list[Axes], v: Values) -> str:
        chosen = int(v.chosen) - 1
        self.points[chosen] = v.east, v.north
        horizon = np.maximum(np.linalg.norm(self.points, axis=1, keepdims=True) / 90, 1)
        points = (self.points / horizon)[: int(v.count)]
        axes[0].plot(*points.T, "D", color=INK)
        # One patch for all the numbers, since eight texts are slow to draw.
        numbers = [NUMBERS[i].transformed(Affine2D().translate(*x)) for i, x in enumerate(points)]
        axes[0].add_artist(PathPatch(Path.make_compound_path(*numbers), color=INK, linewidth=0))
        if chosen < len(points):
            draw_handle(axes[0], points[chosen])
        satellites = positioning.in_orbit(points)
        ranges = positioning.measure(satellites) + v.detour * (np.arange(len(points)) == chosen)
        r, J = positioning.r_and_J(satellites, ranges)
        return _draw_fixes(axes[1], axes[2], r(truth), J(truth))


def _stage(figure: Figure, v: Values) -> list[Axes]:
    sky, ground, residuals = figure.subplots(1, 3, width_ratios=[1.15, 1, 0.85])
    sky.add_patch(Circle((0, 0), 90, facecolor=(SKY, 0.2), edgecolor=GREY))
    sky.plot(0, 0, "+", color=GREY)
    for letter, place in zip("NESW", [(0, 99), (99, 0), (0, -101), (-101, 0)], strict=True):
        sky.text(*place, letter, ha="center", va="center")
    sky.set(xlim=(-108, 108), ylim=(-108, 108), aspect=1, title="the sky")
    sky.set_axis_off()
    positioning.draw_map(ground)
    ground.set_title("the fix")
    residuals.axhline(0, color=GREY, linewidth=0.8)
    residuals.set(xlim=(0.4, 8.6), ylim=(-45, 120), xticks=range(1, 9))
    residuals.set(xlabel="satellite", ylabel="residual (m)")
    for label, look in ("plain", PLAIN), ("reweighted", ROBUST):
        residuals.plot([], [], linestyle="", label=label, **look)
    tight = {"handletextpad": 0, "columnspacing": 0, "borderpad": 0, "borderaxespad": 0.2}
    residuals.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, **tight)
    return [sky, ground, residuals]


def _draw_fixes(ground: Axes, residuals: Axes, rx: Array, Jx: Array) -> str:
    """Both fits of the linear model at the truth, which within a kilometre is good to 3 cm."""
    if (rank := np.linalg.matrix_rank(Jx, tol=1e-9)) < 4:
        return f"!J has rank {rank}: these ranges cannot determine all four unknowns."
    angles = np.linspace(0, 2 * np.pi, 80)
    spread = np.linalg.qr((compass[:2] @ np.linalg.pinv(Jx)[:3]).T, mode="r")
    ellipse = 2 * NOISE * np.column_stack([np.cos(angles), np.sin(angles)]) @ spread
    ground.plot(*ellipse.T, "-", color=BLUE, linewidth=1.5)

    plain = -np.linalg.pinv(Jx) @ rx
    robust = robust_fit(lambda h: rx + Jx @ h, lambda h: Jx, plain, SCALE, ROUNDS, _linear_solve)
    numbers, misses = np.arange(1.0, len(rx) + 1), []
    for h, look, shift in (plain, PLAIN, -0.15), (robust, ROBUST, 0.15):
        east, north, up = compass @ h[:3]
        ground.plot(east, north, markersize=8, **look)
        draw_sticks(residuals, numbers + shift, 0, rx + Jx @ h, look["color"])
        residuals.plot(numbers + shift, rx + Jx @ h, linestyle="", markersize=5, **look)
        misses.append(f"{np.hypot(east, north):.0f} m off on the map, {abs(up):.0f} m in height.")
    east, north, up = NOISE * dilution(Jx, compass)
    return (
        f"!Standard errors: {east:.1f} m east, {north:.1f} m north, {up:.1f} m up.\n"
        f"Plain fit: {misses[0]}\nReweighted: {misses[1]}"
    )


def _linear_solve(r: Callable, J: Callable, x0: Array, *settings: float) -> tuple[Array, int]:
    return x0 + np.linalg.lstsq(J(x0), -r(x0))[0], 1


def satellites() -> Explorer:
    """See how the places of the satellites set the error of a fix, and what one detour does."""
    return _Sky()
