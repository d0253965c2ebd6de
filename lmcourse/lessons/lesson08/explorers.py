"""Lesson 08: a symmetric matrix, and what adding μI does to it."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lmcourse.lessons.common.readouts import vector
from lmcourse.plots.curves import draw_cursor
from lmcourse.plots.landscapes import draw_line, draw_plane
from lmcourse.plots.style import BLUE, GREEN, GREY, INK, RED
from lmcourse.widgets import Explorer, Values, slider

ZERO = 1e-9  # the entries are multiples of 0.1, so anything smaller is rounding
MOST_MU = 10


def _stage(figure: Figure, v: Values) -> list[Axes]:
    plane, spectrum = figure.subplots(1, 2, width_ratios=[1, 1.3])
    draw_plane(plane, -3, 3, "$x_1$", "$x_2$")
    plane.set_title(r"Level curves of $x^T(A + \mu I)\,x$")
    spectrum.set(xlim=(0, MOST_MU), ylim=(-9, 19), xlabel=r"shift $\mu$", ylabel="eigenvalue")
    spectrum.axhspan(-9, 0, color=RED, alpha=0.09, linewidth=0)
    plane.plot([], [], "-", color=BLUE, label="levels 1, 4, 9")
    plane.plot([], [], "--", color=RED, label="levels −1, −4, −9")
    figure.legend(loc="outside lower left", ncols=2)
    return [plane, spectrum]


def _draw(axes: list[Axes], v: Values) -> str:
    plane, spectrum = axes
    B = np.array([[v.a11 + v.mu, v.a12], [v.a12, v.a22 + v.mu]]).round(10)
    eigenvalues, V = np.linalg.eigh(B)
    eigenvalues[abs(eigenvalues) < ZERO] = 0
    low, high = eigenvalues

    # Along a unit vector u the form is s² uᵀBu, so it reaches ±c² at s = c / √|uᵀBu|.
    angles = np.append(np.linspace(0, 2 * np.pi, 361), np.nan)
    units = np.column_stack([np.cos(angles), np.sin(angles)])
    form = units**2 @ eigenvalues
    for sign, style, colour in (1, "-", BLUE), (-1, "--", RED):
        curve = units @ V.T / np.sqrt(np.where(sign * form > ZERO, sign * form, np.nan))[:, None]
        draw_line(plane, [curve, 2 * curve, 3 * curve], style, color=colour, linewidth=1.8)
    draw_line(plane, [[-5 * u, 5 * u, [np.nan] * 2] for u in V.T], ":", color=GREY, linewidth=1.2)

    for eigenvalue in eigenvalues:
        spectrum.plot(
            [0, MOST_MU], eigenvalue - v.mu + np.array([0, MOST_MU]), "-", color=INK, lw=1.3
        )
        style, colour = ("o", GREEN) if eigenvalue > 0 else ("X", RED)
        spectrum.plot(v.mu, eigenvalue, style, color=colour, markersize=11, clip_on=False)
    draw_cursor(spectrum, v.mu)

    if low > 0:
        kind = "positive definite: a bowl"
    elif low == 0:
        kind = "positive semidefinite and singular: " + ("a trough" if high else "flat everywhere")
    else:
        kind = "indefinite: a saddle" if high > 0 else "nowhere positive: it curves down"
    if B[0, 0]:
        pivots = f"Pivots {vector([B[0, 0], round(B[1, 1] - B[0, 1] ** 2 / B[0, 0], 9)])}"
    else:
        pivots = "The first pivot is 0"
    sizes = abs(eigenvalues)
    kappa = f"{sizes.max() / sizes.min():.3g}" if sizes.all() else "∞"
    return f"!A + μI is {kind}.\nEigenvalues {vector(eigenvalues)}. {pivots}. κ₂ = {kappa}."


def shifted_matrix() -> Explorer:
    """Edit a symmetric matrix and slide μ: level curves, eigenvalues, pivots and κ₂."""
    return Explorer(
        "The level curves of an indefinite quadratic form, which are hyperbolas, and its two "
        "eigenvalues, which rise in parallel as the shift grows.",
        {
            "a11": slider("a₁₁", -4, 4, 0.1, 1),
            "a12": slider("a₁₂ = a₂₁", -4, 4, 0.1, 2),
            "a22": slider("a₂₂", -4, 4, 0.1, 1),
            "mu": slider("μ", 0, MOST_MU, 0.1, 0),
        },
        _stage,
        _draw,
        drag={1: ("mu",)},
        main="mu",
        presets={
            "Bowl": {"a11": 2, "a12": 1, "a22": 2, "mu": 0},
            "Trough": {"a11": 1, "a12": 2, "a22": 4, "mu": 0},
            "Saddle": {"a11": 1, "a12": 2, "a22": 1, "mu": 0},
        },
        lines=2,
    )
