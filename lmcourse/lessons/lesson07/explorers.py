"""Lesson 07: how good must the data be, to tell the three models apart?"""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lmcourse.plots.curves import draw_curve
from lmcourse.plots.style import COLOURS, DASHES, GREY, INK, MARKERS
from lmcourse.problems import limit_model, reduced_model, two_exponentials
from lmcourse.solvers import levenberg_marquardt
from lmcourse.widgets import Explorer, Values, log_slider, notched_slider, slider

# Each fit starts at the truth, or as near as its model allows: the question is what the data
# determine, not whether the solver can find it.
MODELS = {
    "four parameters": (two_exponentials, (4, -4, -4, -5)),
    "three": (reduced_model, (4, -4, -5)),
    "two": (limit_model, (4, -4.5)),
}


def _stage(figure: Figure, v: Values) -> list[Axes]:
    fit, errors = figure.subplots(1, 2, width_ratios=[1.4, 1])
    fit.set(xlim=(0, 1), ylim=(-0.05, 0.45), xlabel="$t$", ylabel="synthetic $y$")
    for name, colour, style in zip(MODELS, COLOURS, DASHES, strict=False):
        fit.plot([], [], style, color=colour, label=name)
    fit.legend(loc="upper right")
    errors.set(xlim=(-0.5, 2.5), yscale="log", ylim=(1e-5, 1e3), xlabel="parameters in the model")
    errors.set(xticks=range(3), xticklabels="432", ylabel="standard error / |value|")
    errors.minorticks_off()
    errors.axhspan(0.5, 1e3, color=GREY, alpha=0.18, linewidth=0)
    errors.text(2.45, 4e2, "error > half the value", ha="right", va="top")
    return [fit, errors]


def _draw(axes: list[Axes], v: Values) -> str:
    fit, errors = axes
    m = int(v.m)
    t = np.linspace(0.9 / m, 0.9, m)
    noise = np.random.default_rng(int(v.seed)).standard_normal(m)
    y = reduced_model.model((4, -4, -5), t) + v.noise * noise
    shown = slice(None, None, -(-m // 100))  # more dots would only hide the curves
    fit.plot(t[shown], y[shown], "o", color=INK, markersize=4)

    reports, squares = [], []
    for i, (name, (template, x0)) in enumerate(MODELS.items()):
        problem = replace(template, t=t, y=y)
        run = levenberg_marquardt(problem.r, problem.J, x0, tau=1e-8, eps1=1e-10, kmax=40)
        _, sigma, Vt = np.linalg.svd(problem.J(run.x), full_matrices=False)
        stderr = np.sqrt(2 * run.f / (m - len(x0))) * np.linalg.norm(Vt.T / sigma, axis=1)
        draw_curve(fit, problem, run.x, DASHES[i], color=COLOURS[i], zorder=4)
        places = i + 0.16 * (np.arange(len(x0)) - (len(x0) - 1) / 2)
        relative = np.clip(stderr / abs(run.x), 1e-5, 1e3)
        errors.plot(places, relative, MARKERS[i], color=COLOURS[i], markersize=9, clip_on=False)
        drifting = "" if run.converged else " (not converged)"
        reports.append(f"{name} {run.x[0]:.3g} ± {stderr[0]:.2g}{drifting}")
        squares.append(2 * run.f)
    F = max(squares[2] - squares[1], 0) / (squares[1] / (m - 3))
    evidence = "strong" if F > 10 else "some" if F > 4 else "no"
    thinned = f" ({len(t[shown])} of the {m} points are drawn.)" if m > 100 else ""
    return (
        f"!F = {F:.3g}: {evidence} evidence for a second rate.{thinned}\n"
        f"The amplitude with {reports[0]}; with {reports[1]}. The slope with {reports[2]}."
    )


def three_models() -> Explorer:
    """Change the noise and the number of points, and compare the three models."""
    return Explorer(
        "Three fitted curves that coincide on synthetic data, and the relative standard error of "
        "every parameter: only those of the two-parameter model are small.",
        {
            "noise": log_slider("noise", -5, -1, 5, 0.015),
            "m": notched_slider("points", (10, 20, 100, 200, 450, 1000, 2000), 45),
            "seed": slider("sample", 1, 30, 1, 1),
        },
        _stage,
        _draw,
        presets={"Like the 45 points": {"noise": 0.015, "m": 45}, "Precise": {"noise": 1e-4}},
    )
