"""Lesson 04: what μ does to the step."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.linalg import norm

from lmcourse.arrays import Array
from lmcourse.lessons.common.plane import POINT, Plane, point
from lmcourse.maps.landscape import Landscape, singular_values
from lmcourse.maps.many_points import quietly
from lmcourse.plots.curves import draw_cursor
from lmcourse.plots.landscapes import (
    draw_arrow,
    draw_bare_frame,
    draw_handle,
    draw_landscape,
    draw_line,
    draw_model_levels,
)
from lmcourse.plots.style import BLUE, GREEN, GREY, INK, PURPLE, RED
from lmcourse.problems import Problem
from lmcourse.widgets import Explorer, Values, log_slider


def _sweep(plane: Plane) -> Array:
    low, high = plane.landscape.mu_range
    return np.logspace(low, high, min(10 * (high - low), 150) + 1)


def _steps(Jx: Array, rx: Array, mu: Array) -> Array:
    """The solution of (3.1) for each μ, as rows. For a singular J and μ = 0, the shortest."""
    U, sigma, Vt = singular_values(Jx)
    return -np.nan_to_num(sigma * (rx @ U) / (sigma**2 + mu[:, None])) @ Vt


@quietly()
def _first_mu(plane: Plane) -> float:
    """The μ with the best step from the start, or more if that would hardly show the damping."""
    x, mu = plane.start, _sweep(plane)
    steps = _steps(plane.J(x), plane.r(x), mu)
    f = np.nan_to_num(plane.landscape.f((x + steps).T), nan=np.inf)
    lengths = norm(steps, axis=1)
    return float(f"{mu[max(f.argmin(), np.argmax(lengths <= 0.7 * lengths[0]))]:.1g}")


def _angle(a: Array, b: Array) -> float:
    return float(np.degrees(np.arccos(np.clip(a @ b / (norm(a) * norm(b)), -1, 1))))


def _stage(plane: Plane, figure: Figure, v: Values) -> list[Axes]:
    panels = figure.subplot_mosaic(
        "PCL;PCG", width_ratios=[0.92, 1.2, 0.88], height_ratios=[1, 1.5]
    )
    ground, close_up, length, gain = panels.values()
    draw_landscape(ground, plane.problem)
    ground.set_title("The true $f$")
    ground.yaxis.labelpad = 0
    draw_bare_frame(close_up, "The quadratic model", "blue: the steps for all $\\mu$")
    for ax in ground, close_up:
        ax.set_anchor("N")
    for ax in length, gain:
        ax.set(xscale="log", xlim=_sweep(plane)[[0, -1]])
        ax.minorticks_off()
    length.set(ylim=(0, 1.08), yticks=[0, 1], yticklabels=["0", "GN"], title="Length of the step")
    if not plane.landscape.equal_scales:  # the step shrinks in one parameter, then in the other
        least = np.floor(np.log10(min(plane.landscape.spans) / max(plane.landscape.spans))) - 2
        length.set(yscale="log", ylim=(10**least, 10 ** (-0.08 * least)))
        length.set_yticks([10**least, 1], [f"$10^{{{least:.0f}}}$", "GN"])
        length.minorticks_off()
    length.tick_params(labelbottom=False)
    gain.set(ylim=(-1.1, 1.2), yticks=[-1, 0, 1], yticklabels=["$-f$", "0", "$f$"])
    low, high = plane.landscape.mu_range
    ticks = 10.0 ** np.arange(high, low - 1, -((high - low) // 4 + 1))
    gain.set(xlabel=r"damping $\mu$", xticks=ticks[::-1])
    gain.axhspan(-2, 0, color=RED, alpha=0.09, linewidth=0)
    gain.axhline(0, color=GREY, linewidth=0.8)
    gain.plot([], [], "--", color=PURPLE, label="predicted")
    gain.plot([], [], "-", color=INK, label="actual")
    # Between the title and the axes, since the curves can pass anywhere inside.
    gain.legend(
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=2,
        borderpad=0,
        borderaxespad=0,
        columnspacing=0.7,
        handlelength=1.2,
        handletextpad=0.3,
    )
    gain.set_title("Gain", pad=18)
    return [ground, close_up, length, gain]


def _draw_close_up(
    ax: Axes, Jx: Array, rx: Array, steps: Array, landscape: Landscape, look: tuple[str, str]
) -> None:
    """steps[0] among the others, magnified to fill the frame. steps[1] is Gauss–Newton's."""
    curve = np.vstack([steps[1:], [0, 0]])
    zoom = 1.1 / landscape.spans / norm(steps / landscape.spans, axis=1).max()
    if not landscape.equal_scales:  # angles are lost anyway, so each axis has its own zoom
        zoom = np.minimum(1.1 / np.ptp(curve, axis=0), 30 * zoom)
    curve = zoom * curve
    x = -(curve.min(axis=0) + curve.max(axis=0)) / 3
    h, full, g = zoom * steps[0], curve[0], Jx.T @ rx
    downhill = -zoom * g / norm(zoom * g)
    edge = min((0.8 - np.sign(downhill) * x) / abs(downhill))  # how far −g can go in the frame

    levels = np.outer([0, 0.22, 0.75], full)
    draw_model_levels(ax, x, Jx / zoom, rx, levels, color=PURPLE, linewidth=1, alpha=0.45)
    draw_model_levels(ax, x, Jx / zoom, rx, [h], "--", color=PURPLE, linewidth=1.8)
    angles = np.linspace(0, 2 * np.pi, 60)
    circle = x + zoom * norm(steps[0]) * np.column_stack([np.cos(angles), np.sin(angles)])
    draw_line(ax, circle, color=INK, linewidth=1.2)
    draw_line(ax, [x, x + edge * downhill], ":", color=INK, linewidth=1.8)
    draw_line(ax, x + curve, "-s", color=BLUE, linewidth=2.5, markersize=8, markevery=[0])
    names = (
        ("GN", x + full * (1 + 0.15 / norm(full)), BLUE),
        ("−g", x + (edge + 0.1) * downhill, INK),
    )
    for name, (across, up), colour in names:
        ax.text(across, up, name, ha="center", va="center", color=colour, fontweight="bold")
    if norm(h) < 0.15:  # too short to show its direction
        tip = x + 0.5 * h / norm(h)
        draw_line(ax, [x, tip], color=look[0], linewidth=1.5)
        side = "right" if tip[0] > 0.2 else "left"
        ax.text(tip[0], tip[1], " direction of h ", color=look[0], ha=side, va="top", fontsize=12)
    draw_line(ax, x, "o", color=INK)
    draw_arrow(ax, x, h, *look, linewidth=3.5)


def _draw(plane: Plane, axes: list[Axes], v: Values) -> str:
    ground, close_up, length, gain = axes
    landscape, x, sweep = plane.landscape, point(v), _sweep(plane)
    if landscape.is_stationary(x):
        draw_handle(ground, x)
        return "!The gradient is zero here, so h = 0 whatever μ is. Drag x away."

    rx, Jx, f = plane.r(x), plane.J(x), landscape.f(x)
    g = Jx.T @ rx
    mu = np.array([v.mu, 0, *sweep])
    steps = _steps(Jx, rx, mu)
    h, full = steps[:2]
    predicted = (steps * (mu[:, None] * steps - g)).sum(axis=1) / 2
    actual = f - landscape.f((x + steps).T)
    shares = norm(steps, axis=1) / norm(full)
    rho = actual[0] / predicted[0]
    colour, style, marker = (GREEN, "-", "o") if rho > 0 else (RED, "--", "*")

    draw_line(ground, x + steps[1:], "-s", color=BLUE, linewidth=1.8, markersize=5, markevery=[0])
    draw_handle(ground, x)
    draw_arrow(ground, x, h, colour, style, linewidth=2.6)
    _draw_close_up(close_up, Jx, rx, steps, landscape, (colour, style))

    length.plot(sweep, shares[2:], "-", color=BLUE)
    gain.plot(sweep, predicted[2:] / f, "--", color=PURPLE)
    gain.plot(sweep, np.maximum(actual[2:] / f, -50), "-", color=INK)
    heights = max(shares[0], length.get_ylim()[0]), np.fmax(actual[0] / f, -1)
    for ax, height in zip((length, gain), heights, strict=True):
        draw_cursor(ax, v.mu)
        ax.plot(v.mu, height, marker, color=colour, markersize=10 if rho > 0 else 16, clip_on=False)

    if min(shares[0], norm(h / landscape.spans) / norm(full / landscape.spans)) > 0.9:
        regime = "Light damping: almost the Gauss–Newton step (GN)."
    elif v.mu > 3 * norm(Jx, 2) ** 2:
        regime = "Heavy damping: a short step of steepest descent (−g)."
    else:
        regime = "Damping shortens the step, and turns it towards −g."
    if not singular_values(Jx)[1].all():
        regime = "J is singular: damping only shortens the step. GN marks its limit as μ → 0."
    return (
        f"!{regime}\nThe step has {100 * shares[0]:.3g}% of the Gauss–Newton length, and points "
        f"{_angle(h, -g):.0f}° away from −g"
        + (".\n" if landscape.equal_scales else "; not to scale.\n")
        + f"Predicted gain {predicted[0]:.3g}, {_outcome(actual[0], rho)}"
    )


def _outcome(actual: float, rho: float) -> str:
    if not np.isfinite(actual):
        return "but r is not defined at x + h, or overflows. Reject the step, and raise μ."
    if rho <= 0:
        verdict = "Uphill: reject it, and raise μ."
    elif rho < 0.25:
        verdict = "Downhill, but a poor prediction: raise μ."
    elif rho > 2:
        verdict = "Even better than predicted: μ may fall."
    else:
        verdict = "A good prediction: μ may fall." if rho > 0.75 else "A fair prediction."
    return f"actual gain {actual:.3g}, so ϱ = {rho:{'.2f' if abs(rho) < 1e3 else '.2g'}}. {verdict}"


def damping(problem: Problem | None = None) -> Explorer:
    """Move x and slide μ: the step swings from Gauss–Newton to steepest descent."""
    plane = Plane(problem, "damping")
    mu = log_slider("μ", *plane.landscape.mu_range, 10, plane.scene.mu or _first_mu(plane))
    return Explorer(
        f"The curve of all damped steps from a point of {plane.problem.title}, running from the "
        "Gauss–Newton step back to the point, beside the step's length and its predicted and "
        "actual gain against the damping.",
        {"mu": mu} | plane.controls(),
        partial(_stage, plane),
        plane.where_defined(partial(_draw, plane)),
        drag={0: POINT, 2: ("mu",), 3: ("mu",)},
        presets=plane.presets | plane.scene.presets,
        height=4.0,
    )
