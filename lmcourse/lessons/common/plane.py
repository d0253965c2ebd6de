"""What the landscape explorers share: a problem, a point to drag in it, and runs from it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from lmcourse.arrays import Array
from lmcourse.lessons.common.readouts import SHORT, ending, vector
from lmcourse.maps.landscape import landscape_of
from lmcourse.maps.many_points import quietly
from lmcourse.maps.problem import Problem
from lmcourse.maps.window import multiples, round_step
from lmcourse.plots.landscapes import draw_handle
from lmcourse.problems import four_valleys, puromycin
from lmcourse.solvers.result import Result, Stop, count
from lmcourse.widgets import Values, notched_slider

POINT = ("x1", "x2")  # the names of the two sliders
Draw = Callable[[list[Axes], Values], str]


@dataclass(frozen=True)
class Scene:
    """How a lesson opens an explorer. Any other problem opens at its x0."""

    x: tuple[float, float] | None = None
    mu: float | None = None
    tau: float = 1e-3
    presets: dict[str, dict[str, Any]] = field(default_factory=dict)  # more buttons
    dotted: Sequence[Array] = ()  # curves that the lesson speaks of
    alt: str | None = None  # a text alternative that can say what the picture turns out to show


_ARM = np.geomspace(1 / 24, 6)
_NEARLY_SINGULAR = np.column_stack([_ARM, 1 / (4 * _ARM)])  # 4x₁x₂ = 1

SCENES: dict[Problem, dict[str, Scene]] = {
    four_valleys: {
        "slope_and_curvature": Scene((-1, 2)),
        "gauss_newton_steps": Scene(presets={"Singular J": {"x1": 0.5, "x2": 0.5, "drop": True}}),
        "basin_map": Scene(
            (-1, 1),
            dotted=[_NEARLY_SINGULAR, -_NEARLY_SINGULAR],
            alt="Two maps of the starts for Gauss–Newton: the minimizer reached, in four regions "
            "with broken borders, and the iterations needed, which peak along those borders.",
        ),
        "damping": Scene(
            (1, 2),
            mu=4,
            presets={
                "(1.75, 0.5)": {"x1": 1.75, "x2": 0.5},
                "Narrow valley": {"x1": 4.75, "x2": 0},
            },
        ),
        "both_basins": Scene(
            (-0.5, -0.7),
            tau=1.0,
            alt="The basins of Gauss–Newton, with broken borders, beside those of "
            "Levenberg–Marquardt, with smooth ones; on each, the path from the same start.",
        ),
    },
    puromycin: {"slope_and_curvature": Scene((300, 0.18))},
}


def at(x: Any) -> dict[str, Any]:
    return {"x1": x[0], "x2": x[1]}


def point(v: Values) -> Array:
    return np.array([v.x1, v.x2])


def _label(prefix: str, name: str) -> str:
    """A name that leaves its slider room, and that JupyterLab does not take for mathematics."""
    text = prefix + name if len(name) <= 8 else name if len(name) <= 16 else name[:15] + "…"
    text = text.replace("\\", "\\\N{ZERO WIDTH SPACE}")
    return text.replace("$", r"\$") if text.count("$") > 1 else text


class Plane:
    """problem=None is Example 1.2. explorer, a name, selects the scene in which it opens."""

    def __init__(self, problem: Any = None, explorer: str = "") -> None:
        self.landscape = landscape_of(four_valleys if problem is None else problem)
        self.problem, self.r, self.J = self.landscape.problem, self.landscape.r, self.landscape.J
        self.scene = SCENES.get(self.problem, {}).get(explorer, Scene())
        self.start = np.array(self.scene.x or self.problem.x0)
        # Enough digits to tell the notches apart, however far the window is from 0.
        offset = (abs(self.landscape.window).max(axis=1) / self.landscape.spans).max()
        self.digits = 3 + max(int(np.log10(offset)), 0)
        self.presets = {self.show(x).replace("-", "−"): at(x) for x in self.problem.starts}

    def show(self, x: Any, more_digits: int = 0) -> str:
        return vector(x, self.digits + more_digits)

    def controls(self, prefix: str = "") -> dict[str, Any]:
        """Two sliders, with notches exactly at the starts and the stationary points."""
        stationary = np.vstack(list(self.landscape.stationary_points.values()))
        sliders = {}
        for j, name in enumerate(self.problem.names or ("x₁", "x₂")):
            span = self.landscape.spans[j]
            notches = multiples(round_step(span / 240), *self.landscape.window[j])
            notches += [round(x, 13 - int(np.log10(span))) + 0.0 for x in stationary[:, j].tolist()]
            notches += [x[j] for x in self.problem.starts]
            sliders[POINT[j]] = notched_slider(
                _label(prefix, name), notches, self.start[j], f".{self.digits + 1}g"
            )
        return sliders

    def by_height(self, kind: str) -> list[Array]:
        """The stationary points of a kind, lowest first."""
        with quietly():
            return sorted(self.landscape.stationary_points[kind], key=self.landscape.f)

    def preset(self, kind: str) -> dict[str, dict[str, Any]]:
        """A button for the lowest "saddle" or "maximum", if there is one."""
        points = self.by_height(kind)
        return {kind.title(): at(points[0])} if points else {}

    def is_defined(self, x: Array) -> bool:
        return bool(np.isfinite(self.landscape.f(x) + (self.J(x) ** 2).sum()))

    @quietly()
    def run(self, method: Callable[..., Result], x: Array, **settings: Any) -> Result:
        """A run from x. From a point at which r is undefined, it has no iterations."""
        if not self.is_defined(x):
            return Result("", x, np.nan, np.nan, np.nan, Stop.DIVERGED, [])
        return method(self.r, self.J, x, **({"eps1": self.landscape.eps1} | settings))

    def where_defined(self, draw: Draw, planes: int = 1) -> Draw:
        """draw, or where r is undefined just the point, on the first axes, and a sentence."""

        @quietly()
        def guarded_draw(axes: list[Axes], v: Values) -> str:
            if self.is_defined(point(v)):
                return draw(axes, v)
            for ax in axes[:planes]:
                draw_handle(ax, point(v))
            return f"!r or J is not defined, or overflows, at {self.show(point(v))}. Move x away."

        return guarded_draw

    def destination(self, run: Result) -> str:
        """How a run ended, and where."""
        after = f"after {count(run)}"
        if run.stop == Stop.RUNAWAY:
            how = f"Diverges {after}, to" if run.iterations else "Starts on"
            return f"{how} a plateau, where r no longer depends on all of x."
        if not run.converged:
            spans = self.landscape.spans
            unequal = run.stop in SHORT and spans.max() > 1e4 * spans.min()
            return ending(run) + " The two parameters have very unequal units." * bool(unequal)
        if number := self.landscape.number_of(run.x):
            # A lower one may lie outside the window.
            alone = len(self.landscape.stationary_points["minimum"]) == 1
            which = "a local minimizer" if alone else f"minimizer {number}"
            return f"Reaches {which} {after}: {run.stop}."
        if kind := self.landscape.kind_of(run.x):
            return f"Stands still on a {kind}, not a minimizer, {after}: {run.stop}."
        return f"Converges to {self.show(run.x)} {after}: {run.stop}."
