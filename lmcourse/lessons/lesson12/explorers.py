"""Lesson 12: a model with one parameter, as a curve in the plane of two data values."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from lmcourse.arrays import Array
from lmcourse.plots.landscapes import draw_arrow, draw_handle, draw_line
from lmcourse.plots.style import BLUE, GREEN, GREY, INK, PURPLE, RED
from lmcourse.solvers import gauss_newton, levenberg_marquardt
from lmcourse.solvers.result import Result, Step
from lmcourse.widgets import Explorer, Values, choice, slider, switch

XS = np.linspace(-0.1, 3.2, 166)  # the values of x in view
WINDOW = {"xlim": (-1.5, 1.7), "ylim": (-1.2, 1.1)}  # it holds every y that the sliders allow
ROUNDING = 1e-9  # a smaller error in x, or a smaller JᵀJ, counts as zero


@dataclass(frozen=True)
class Curve:
    """The model is shape(x t), at two values of t."""

    title: str
    t: tuple[float, float]
    derivatives: tuple[Callable[[Array], Array], ...]  # of the shape: none, one and two

    def M(self, x: Any, order: int = 0) -> Array:
        """The model's two values, or a derivative of them. For several x, a row for each."""
        return self.derivatives[order](np.multiply.outer(x, self.t)) * np.power(self.t, order)

    def f(self, x: Any, y: Array) -> Array:
        return ((y - self.M(x)) ** 2).sum(axis=-1) / 2

    def minimizer_below(self, x: float, y: Array) -> float | None:
        """Where a walk downhill from x ends, if it does: the first change in the sign of f′."""

        def downhill(x: Any) -> Array:
            return np.sign(((y - self.M(x)) * self.M(x, 1)).sum(axis=-1))

        way = downhill(x) or 1.0
        near, far = x - way * ROUNDING, x + way * (abs(x) + 12)
        for _ in range(6):  # each round narrows the search 400 times
            grid = np.linspace(near, far, 401)
            turned = np.flatnonzero(downhill(grid[1:]) == -way)
            if not turned.size:
                return None
            near, far = grid[turned[0] : turned[0] + 2]
        return float(far)


CURVES = {
    "decay": Curve(
        r"$\exp(-xt)$ at $t = 1$ and $3$",
        (1, 3),
        (lambda u: np.exp(-u), lambda u: -np.exp(-u), lambda u: np.exp(-u)),
    ),
    "wave": Curve(
        r"$\cos xt$ at $t = 1$ and $2$",
        (1, 2),
        (np.cos, lambda u: -np.sin(u), lambda u: -np.cos(u)),
    ),
}


def _run(v: Values) -> Result:
    curve, y = CURVES[v.model], np.array([v.y1, v.y2])
    solver = levenberg_marquardt if v.damped else gauss_newton
    return solver(lambda x: y - curve.M(x[0]), lambda x: -curve.M(x, 1).T, [v.x0], kmax=20)


def _stage(figure: Figure, v: Values) -> list[Axes]:
    curve = CURVES[v.model]
    plane, graph = figure.subplots(1, 2, width_ratios=[1.4, 1])
    plane.set(**WINDOW, xlabel="$y_1$", ylabel="$y_2$")
    plane.set(aspect="equal", title=f"Data space: {curve.title}")
    plane.locator_params(nbins=5)
    draw_line(plane, curve.M(np.linspace(-0.5, 9, 500)), color=BLUE, linewidth=3)
    graph.set(xlim=XS[[0, -1]], ylim=(-0.04, 1.08), xlabel="$x$", title="The objective $f(x)$")
    graph.set_yticks([0])
    keys = [
        Line2D([], [], color=RED, linestyle="-", label="residual"),
        Line2D([], [], color=GREEN, linestyle="-", marker=">", label="step, on the tangent"),
        Line2D([], [], color=GREEN, linestyle="", marker="s", label="where it lands"),
        Line2D([], [], color=PURPLE, linestyle="--", label="circle of curvature"),
    ]
    figure.legend(handles=keys, loc="outside lower center", ncols=4, columnspacing=1.2)
    return [plane, graph]


def _draw_circle(ax: Axes, curve: Curve, x: float) -> None:
    """The circle that touches the curve at M(x) and bends as it does, with its centre."""
    point, velocity = curve.M(x), curve.M(x, 1)
    normal = np.array([-velocity[1], velocity[0]])
    inwards = normal * (velocity @ velocity) / (normal @ curve.M(x, 2))
    radius = np.linalg.norm(inwards)
    # Of a large circle only a short arc is in view, so the points crowd there.
    angles = np.arctan2(*-inwards[::-1]) + np.pi * np.linspace(-1, 1, 121) ** 3
    circle = point + inwards + radius * np.column_stack([np.cos(angles), np.sin(angles)])
    draw_line(ax, circle, "--", color=PURPLE, linewidth=1.6)
    draw_line(ax, point + inwards, "x", color=PURPLE, markersize=9, markeredgewidth=2)


def _draw(axes: list[Axes], v: Values) -> str:
    plane, graph = axes
    curve, y = CURVES[v.model], np.array([v.y1, v.y2])
    path = v.run.series("x")[: v.k + 1, 0]
    x, step = path[-1], v.run.history[v.k] if v.k < v.run.iterations else None
    point, velocity = curve.M(x), curve.M(x, 1)
    top = curve.f(XS[XS >= 0], y).max()

    def mark(x: Any, style: str, **look: Any) -> None:
        draw_line(plane, curve.M(x), style, **look)
        draw_line(graph, np.column_stack([x, curve.f(x, y) / top]), style, **look)

    draw_line(graph, np.column_stack([XS, curve.f(XS, y) / top]), color=BLUE, linewidth=3)
    best = curve.minimizer_below(x, y)
    if best is not None:
        _draw_circle(plane, curve, best)
        mark(best, "+", color=INK, markersize=16, markeredgewidth=1.6)
    tangent = 9 * velocity / np.linalg.norm(velocity)
    draw_line(plane, [point - tangent, point + tangent], color=GREY, linewidth=1)
    draw_line(plane, [point, y], color=RED)
    if step:
        foot = point + velocity * (velocity @ (y - point)) / (velocity @ velocity)
        draw_line(plane, [y, foot], ":", color=INK, linewidth=1.4)
        draw_arrow(plane, point, step.h[0] * velocity, GREEN, linewidth=3)
        mark(x + step.h[0], "s", color=GREEN, markersize=9, markeredgecolor="white")
    mark(path, "o", color=GREY, markersize=5)
    mark(x, "o", color=INK, markersize=9)
    draw_handle(graph, [v.x0, curve.f(v.x0, y) / top])
    draw_handle(plane, y)
    plane.text(y[0] + 0.07, y[1], "y", va="center", fontweight="bold", clip_on=True)

    return _readout(v, x, step, best)


def _readout(v: Values, x: float, step: Step | None, best: float | None) -> str:
    curve, y = CURVES[v.model], np.array([v.y1, v.y2])
    now = f"At k = {v.k}, x = {x:.4g}."
    if best is None:
        return f"!Downhill from here the curve ends with no nearest point, so x runs off.\n{now}"
    JJ = curve.M(best, 1) @ curve.M(best, 1)
    if JJ < ROUNDING:
        return (
            f"!The curve turns back at the minimizer (+). There J = 0, and q has no value.\n{now}"
        )
    q = (y - curve.M(best)) @ curve.M(best, 2) / JJ
    verdict = "attracts" if abs(q) < 1 else "repels"
    headline = f"!The minimizer x̂ = {best:.3f} (+) has q = {q:.3f}, so it {verdict} Gauss–Newton."
    if abs(x - best) < ROUNDING or not step:
        end = "The run is at x̂." if abs(x - best) < 1e-4 else "The run ends here, away from x̂."
        return f"{headline}\n{now} {end}"
    predicted, measured = (step.mu + q * JJ) / (step.mu + JJ), 1 + step.h[0] / (x - best)
    lines = [headline, f"{now} Factor: {measured:.3f} measured, {predicted:.3f} predicted near x̂."]
    if v.damped:
        lines.append(
            f"The step has μ = {step.mu:.2g}, and is {'accepted' if step.accepted else 'rejected'}."
        )
    return "\n".join(lines)


def data_space() -> Explorer:
    """Drag y round the model's curve: Gauss–Newton is attracted, repelled or lost."""

    def scene(model: str, y1: float, y2: float, x0: float) -> dict[str, Any]:
        return {"model": model, "y1": y1, "y2": y2, "x0": x0, "damped": False, "k": 0}

    # Another method is watched from its start. A drag keeps k, so that the whole path follows y.
    damped = switch("damping (Algorithm 3.6)")
    damped.observe(lambda _: explorer.set(k=0), "value")
    explorer: Explorer = Explorer(
        "A model with one parameter as a curve in the plane of two data values, with the data y, "
        "the residual, the tangent, the Gauss–Newton step along it and the circle of curvature. "
        "Beside it, the objective against the parameter.",
        {
            "y1": slider("y₁", -1.4, 1.5, 0.02, 1),
            "y2": slider("y₂", -1.1, 1, 0.02, 0),
            "x0": slider("start", 0.04, 3.1, 0.02, 0.7),
            "model": choice("model", {name: name for name in CURVES}),
            "damped": damped,
        },
        _stage,
        _draw,
        drag={0: ("y1", "y2"), 1: ("x0",)},
        presets={
            "Close fit": scene("decay", 0.5, 0.2, 0.1),
            "Repelled": scene("decay", 1.2, -0.6, 0.64),
            "Two minima": scene("wave", 0.1, 0.4, 2),
            "Runs off": scene("decay", -0.2, 0.1, 0.3),
        },
        slow=("model",),
        run=_run,
        k=0,
        height=4.0,
        lines=2,
    )
    return explorer
