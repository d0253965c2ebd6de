"""Lesson 05: Algorithm 3.6, one iteration at a time."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from lmcourse.explorers.live import Explorer, Values, choice, log_slider
from lmcourse.explorers.point_sliders import NOTE_STARTS, POINT, SADDLE, at, point_controls
from lmcourse.explorers.readouts import destination, vector
from lmcourse.plots.curves import draw_history_axes, draw_series
from lmcourse.plots.landscapes import (
    draw_arrow,
    draw_handle,
    draw_landscape,
    draw_line,
    draw_path,
)
from lmcourse.plots.style import GREEN, RED, SKY
from lmcourse.problems import four_valleys
from lmcourse.solvers import levenberg_marquardt
from lmcourse.solvers.result import Result

RULES = {"Algorithm 3.6": "nielsen", "Marquardt (3.4)": "marquardt"}
REACH = 8.5


def _listing(rule: str) -> list[str]:
    nielsen = rule == "nielsen"
    return [
        r"start: $\mu$ by (3.5), $\nu$ := 2",
        r"solve $(J^TJ + \mu I)\,h = -g$",
        r"if $h$ is tiny: stop",
        r"if $\varrho > 0$: accept",
        r"      $x$ := $x + h$, new $J$ and $g$",
        r"      rescale $\mu$ by $\varrho$, $\nu$ := 2" if nielsen else r"      $\mu$ by (3.4)",
        r"      if $g$ is tiny: stop",
        r"else: uphill, $x$ stays",
        r"      $\mu$ := $\mu\nu$, $\nu$ := $2\nu$" if nielsen else r"      $\mu$ := $2\mu$",
    ]


def _branch(run: Result, k: int, v: Values) -> tuple[range, str, str]:
    """The lines of the listing that iteration k took, their colour, and the reason in words."""
    mu = run.series("mu")
    if k == 0:
        return range(1), SKY, f"Start: f = {run.series('f')[0]:.4g}, and μ = {mu[0]:.3g} by (3.5)."
    step = run.history[k - 1]
    if np.isnan(step.rho):
        limit = v.eps2 * (np.linalg.norm(step.x) + v.eps2)
        why = f"‖h‖ = {np.linalg.norm(step.h):.2g} is no more than ε₂(‖x‖ + ε₂) = {limit:.2g}"
        return range(2, 3), SKY, f"Iteration {k}: {why}, so the run stops without trying it."
    f_new = four_valleys.f(step.x + step.h)
    change = f"μ: {mu[k - 1]:.3g} → {mu[k]:.3g} (× {mu[k] / mu[k - 1]:.2g})"
    if v.rule == "nielsen":
        change += f", ν: {step.nu:g} → {2 if step.accepted else 2 * step.nu:g}"
    if step.uphill:
        why = f"f would go from {step.f:.4g} to {f_new:.4g}, so ϱ = {step.rho:.3g} ≤ 0: uphill"
        return range(7, 9), RED, f"Iteration {k}: {why}, and x stays.\n{change}."
    g_norm = run.series("g_norm")[k]
    stops = g_norm <= v.eps1
    why = f"f goes from {step.f:.4g} to {f_new:.4g}, and ϱ = {step.rho:.3g} > 0: accepted"
    test = f"‖g‖∞ = {g_norm:.2g} " + ("≤ ε₁: stop." if stops else "> ε₁: go on.")
    return range(3, 6 + stops), GREEN, f"Iteration {k}: {why}.\n{change}. {test}"


def algorithm_steps() -> Explorer:
    """Step through Algorithm 3.6, and see which branch each iteration takes, and why."""

    def stage(figure: Figure, v: Values) -> list[Axes]:
        plane, listing, history = figure.subplots(1, 3, width_ratios=[1.2, 1.05, 0.8])
        draw_landscape(plane, REACH)
        listing.set(xlim=(0, 1), ylim=(8.6, -0.6))
        listing.set_axis_off()
        for row, line in enumerate(_listing(v.rule)):
            listing.text(0.03, row, line, va="center", fontsize=13)
        draw_history_axes(history, ["mu"])
        history.set(xlim=(-0.5, 25), ylim=(1e-6, 1e6))
        return [plane, listing, history]

    def draw(axes: list[Axes], v: Values) -> str:
        plane, listing, history = axes
        rows, colour, reason = _branch(v.run, v.k, v)
        box = Rectangle((0, rows[0] - 0.5), 1, len(rows), fc=(colour, 0.18), ec=colour, lw=2)
        box.set_clip_on(False)
        listing.add_artist(box)
        draw_path(plane, v.run, v.k)
        if v.k:
            step = v.run.history[v.k - 1]
            if step.uphill:
                draw_line(plane, [step.x, step.x + step.h], "--*", color=RED, ms=15, markevery=[1])
            else:
                draw_arrow(plane, step.x, step.h, colour, linewidth=3)
        draw_handle(plane, (v.x1, v.x2))
        draw_series(history, v.run, "mu", v.k, marker="o", markersize=5, linestyle="-")
        if v.k < v.run.iterations and v.run.converged:  # the outcome would spoil the prediction
            return f"!From {vector((v.x1, v.x2))}. Press Step for iteration {v.k + 1}.\n{reason}"
        return f"!{destination(v.run)}\n{reason}"

    def run(v: Values) -> Result:
        settings = {"tau": v.tau, "eps1": v.eps1, "eps2": v.eps2, "update": v.rule}
        return levenberg_marquardt(four_valleys.r, four_valleys.J, (v.x1, v.x2), **settings)

    note = {"tau": 1e-3, "eps1": 1e-8, "eps2": 1e-12, "rule": "nielsen"}
    return Explorer(
        "The start of a run on Example 1.2, Algorithm 3.6 with the current branch marked, and "
        "the damping so far.",
        point_controls((-1, -5), "start ")
        | {
            "tau": log_slider("τ", -12, 12, 2, 1e-3),
            "eps1": log_slider("ε₁", -16, 0, 1, 1e-8),
            "eps2": log_slider("ε₂", -16, -1, 1, 1e-12),
            "rule": choice("rule", RULES),
        },
        stage,
        draw,
        drag={0: POINT, 2: ("k",)},
        presets={name: start | note for name, start in NOTE_STARTS.items()}
        | {"Saddle": at(SADDLE)},
        slow=("rule",),
        run=run,
        k=0,
        height=3.4,
    )
