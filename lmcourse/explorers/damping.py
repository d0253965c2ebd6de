"""Lesson 04: what μ does to the step."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.linalg import norm

from lmcourse.arrays import Array
from lmcourse.explorers.live import Explorer, Values, log_slider
from lmcourse.explorers.point_sliders import NOTE_STARTS, POINT, at, point_controls
from lmcourse.plots.curves import draw_cursor
from lmcourse.plots.landscapes import (
    draw_arrow,
    draw_handle,
    draw_landscape,
    draw_line,
    draw_model_levels,
)
from lmcourse.plots.style import BLUE, GREEN, GREY, INK, PURPLE, RED
from lmcourse.problems import four_valleys

LOW, HIGH = -3, 4  # μ runs from 10**LOW to 10**HIGH
SWEEP = np.logspace(LOW, HIGH, 71)
REACH = 6


def _steps(Jx: Array, g: Array, mu: Array) -> Array:
    """The solution of (3.1) for each μ, as rows."""
    eigenvalues, V = np.linalg.eigh(Jx.T @ Jx)
    return -(g @ V / (eigenvalues + mu[:, None])) @ V.T


def _angle(a: Array, b: Array) -> float:
    return float(np.degrees(np.arccos(np.clip(a @ b / (norm(a) * norm(b)), -1, 1))))


def _stage(figure: Figure, v: Values) -> list[Axes]:
    panels = figure.subplot_mosaic(
        "PCL;PCG", width_ratios=[0.92, 1.2, 0.88], height_ratios=[1, 1.5]
    )
    plane, close_up, length, gain = panels.values()
    draw_landscape(plane, REACH)
    plane.set_title("The true $f$")
    plane.yaxis.labelpad = -4
    close_up.set(xlim=(-1, 1), ylim=(-1, 1), xticks=[], yticks=[], aspect="equal")
    close_up.set(title="Close up: the linear model", xlabel="blue: the steps for all $\\mu$")
    close_up.spines[:].set(visible=True, color=GREY)
    for ax in plane, close_up:
        ax.set_anchor("N")
    for ax in length, gain:
        ax.set(xscale="log", xlim=(SWEEP[0], SWEEP[-1]))
        ax.minorticks_off()
    length.set(ylim=(0, 1.08), yticks=[0, 1], yticklabels=["0", "GN"], title="Length of the step")
    length.tick_params(labelbottom=False)
    gain.set(ylim=(-1.1, 1.2), yticks=[-1, 0, 1], yticklabels=["$-f$", "0", "$f$"], title="Gain")
    gain.set(xlabel=r"damping $\mu$", xticks=[1e-2, 1, 1e2, 1e4])
    gain.axhspan(-2, 0, color=RED, alpha=0.09, linewidth=0)
    gain.axhline(0, color=GREY, linewidth=0.8)
    keys = [
        Line2D([], [], color=PURPLE, linestyle="--", label="predicted"),
        Line2D([], [], color=INK, label="actual"),
    ]
    gain.legend(
        handles=keys, loc="lower right", borderaxespad=0, labelspacing=0.1, handlelength=1.4
    )
    return [plane, close_up, length, gain]


def _draw_close_up(ax: Axes, Jx: Array, rx: Array, steps: Array, look: tuple[str, str]) -> None:
    """steps[0] among the others, magnified so that steps[1] (Gauss–Newton) fills the frame."""
    zoom = 1.3 / norm(steps[1])
    curve = np.vstack([zoom * steps[1:], [0, 0]])
    x = -(curve.min(axis=0) + curve.max(axis=0)) / 2
    h, full, g = zoom * steps[0], curve[0], Jx.T @ rx
    downhill = -g / norm(g)
    edge = min((0.8 - np.sign(downhill) * x) / abs(downhill))  # how far −g can go in the frame

    levels = np.outer([0, 0.25, 0.5, 0.75], full)
    draw_model_levels(ax, x, Jx / zoom, rx, levels, color=PURPLE, linewidth=1, alpha=0.45)
    draw_model_levels(ax, x, Jx / zoom, rx, [h], "--", color=PURPLE, linewidth=1.8)
    angles = np.linspace(0, 2 * np.pi, 60)
    circle = x + norm(h) * np.column_stack([np.cos(angles), np.sin(angles)])
    draw_line(ax, circle, color=GREY, linewidth=1)
    draw_line(ax, [x, x + edge * downhill], ":", color=INK, linewidth=1.8)
    draw_line(ax, x + curve, "-s", color=BLUE, linewidth=2.5, markersize=8, markevery=[0])
    names = ("GN", x + full * (1 + 0.15 / 1.3), BLUE), ("−g", x + (edge + 0.1) * downhill, INK)
    for name, (across, up), colour in names:
        ax.text(across, up, name, ha="center", va="center", color=colour, fontweight="bold")
    # A thin needle shows the direction even when the step is too short to see.
    draw_line(ax, [x, x + 3 * h / norm(h)], color=look[0], linewidth=1)
    draw_line(ax, x, "o", color=INK)
    draw_arrow(ax, x, h, *look, linewidth=3.5)


def _draw(axes: list[Axes], v: Values) -> str:
    plane, close_up, length, gain = axes
    x = np.array([v.x1, v.x2])
    rx, Jx, f = four_valleys.r(x), four_valleys.J(x), four_valleys.f(x)
    g = Jx.T @ rx
    if norm(g) < 1e-8:
        draw_handle(plane, x)
        return "!The gradient is zero here, so h = 0 whatever μ is. Drag x away."

    mu = np.array([v.mu, 0, *SWEEP])
    steps = _steps(Jx, g, mu)
    h, full = steps[:2]
    predicted = (steps * (mu[:, None] * steps - g)).sum(axis=1) / 2
    actual = f - four_valleys.f((x + steps).T)
    shares = norm(steps, axis=1) / norm(full)
    rho = actual[0] / predicted[0]
    colour, style, marker = (GREEN, "-", "o") if rho > 0 else (RED, "--", "*")

    draw_line(plane, x + steps[1:], "-s", color=BLUE, linewidth=1.8, markersize=5, markevery=[0])
    draw_handle(plane, x)
    draw_arrow(plane, x, h, colour, style, linewidth=2.6)
    _draw_close_up(close_up, Jx, rx, steps, (colour, style))

    length.plot(SWEEP, shares[2:], "-", color=BLUE)
    gain.plot(SWEEP, predicted[2:] / f, "--", color=PURPLE)
    gain.plot(SWEEP, np.maximum(actual[2:] / f, -50), "-", color=INK)
    for ax, height in (length, shares[0]), (gain, max(actual[0] / f, -1)):
        draw_cursor(ax, v.mu)
        ax.plot(v.mu, height, marker, color=colour, markersize=10 if rho > 0 else 16, clip_on=False)

    if shares[0] > 0.9:
        regime = "Light damping: almost the Gauss–Newton step (GN)."
    elif v.mu > 3 * norm(Jx, 2) ** 2:
        regime = "Heavy damping: a short step down the steepest slope (−g)."
    else:
        regime = "Damping shortens the step, and turns it towards −g."
    if rho <= 0:
        verdict = "Uphill: refuse it, and raise μ."
    elif rho < 0.25:
        verdict = "Downhill, but a poor forecast: raise μ."
    else:
        verdict = "A good forecast: μ may fall." if rho > 0.75 else "A fair forecast."
    return (
        f"!{regime}\nThe step has {100 * shares[0]:.3g}% of the Gauss–Newton length, and points "
        f"{_angle(h, -g):.0f}° away from −g.\n"
        f"Predicted gain {predicted[0]:.3g}, actual gain {actual[0]:.3g}, "
        f"so ϱ = {rho:.2f}. {verdict}"
    )


def damping() -> Explorer:
    """Move x and slide μ: the step swings from Gauss–Newton to steepest descent."""
    return Explorer(
        "The curve of all damped steps from a point of Example 1.2, running from the Gauss–Newton "
        "step back to the point, beside the step's length and its predicted and actual gain "
        "against the damping.",
        {"mu": log_slider("μ", LOW, HIGH, 10, 0.4)} | point_controls((1.75, 0.5)),
        _stage,
        _draw,
        drag={0: POINT, 2: ("mu",), 3: ("mu",)},
        main="mu",
        presets=NOTE_STARTS | {"Narrow valley": at((4.75, 0))},
        height=4.0,
    )
