"""Lesson 05: Algorithm 3.6, one iteration at a time and from every start at once."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from lmcourse.lessons.common.plane import POINT, Plane, point
from lmcourse.plots.curves import draw_history_axes, draw_series
from lmcourse.plots.landscapes import (
    draw_arrow,
    draw_basins,
    draw_handle,
    draw_iterations,
    draw_landscape,
    draw_line,
    draw_path,
    draw_run,
    iteration_range,
)
from lmcourse.plots.style import GREEN, RED, SKY
from lmcourse.problems import Problem
from lmcourse.solvers import gauss_newton, levenberg_marquardt
from lmcourse.solvers.result import Result
from lmcourse.widgets import Explorer, Values, choice, log_slider

RULES = {"Algorithm 3.6": "nielsen", "Marquardt (3.4)": "marquardt"}
PALE = "#8FC1E3"


def _listing(rule: str) -> list[str]:
    nielsen = rule == "nielsen"
    return [
        r"start: $\mu$ by (3.5), $\nu$ := 2",
        r"solve $(J^TJ + \mu I)\,h = -g$",
        r"if $h$ is small: stop",
        r"if $\varrho > 0$: accept",
        r"      $x$ := $x + h$, new $J$ and $g$",
        r"      new $\mu$, and $\nu$ := 2" if nielsen else r"      $\mu$ by (3.4)",
        r"      if $g$ is small: stop",
        r"else: uphill, $x$ stays",
        r"      $\mu$ := $\mu\nu$, $\nu$ := $2\nu$" if nielsen else r"      $\mu$ := $2\mu$",
    ]


def _branch(plane: Plane, run: Result, k: int, v: Values) -> tuple[range, str, str]:
    """The lines of the listing that iteration k took, their colour, and the reason in words."""
    mu = run.series("mu")
    if k == 0:
        return range(1), SKY, f"Start: f = {run.series('f')[0]:.4g}, and μ = {mu[0]:.3g} by (3.5)."
    step = run.history[k - 1]
    if np.isnan(step.rho):
        limit = v.eps2 * (np.linalg.norm(step.x) + v.eps2)
        why = f"‖h‖ = {np.linalg.norm(step.h):.2g} is no more than ε₂(‖x‖ + ε₂) = {limit:.2g}"
        return range(2, 3), SKY, f"Iteration {k}: {why}, so the run stops without trying it."
    f_new = plane.landscape.f(step.x + step.h)
    change = f"μ: {mu[k - 1]:.3g} → {mu[k]:.3g} (× {mu[k] / mu[k - 1]:.2g})"
    if v.rule == "nielsen":
        change += f", ν: {step.nu:g} → {2 if step.accepted else 2 * step.nu:g}"
    if step.uphill:
        why = f"f would go from {step.f:.4g} to {f_new:.4g}, so ϱ = {step.rho:.3g} ≤ 0: uphill"
        if not np.isfinite(f_new):
            why = "r is not defined at x + h, or overflows. That counts as uphill"
        return range(7, 9), RED, f"Iteration {k}: {why}, and x stays.\n{change}."
    g_norm = run.series("g_norm")[k]
    stops = g_norm <= v.eps1
    why = f"f goes from {step.f:.4g} to {f_new:.4g}, and ϱ = {step.rho:.3g} > 0: accepted"
    test = f"‖g‖∞ = {g_norm:.2g} " + ("≤ ε₁: stop." if stops else "> ε₁: go on.")
    return range(3, 6 + stops), GREEN, f"Iteration {k}: {why}.\n{change}. {test}"


def algorithm_steps(problem: Problem | None = None) -> Explorer:
    """Step through Algorithm 3.6, and see which branch each iteration takes, and why."""
    plane = Plane(problem, "algorithm_steps")
    eps1 = plane.landscape.eps1
    last = max(25, 5 * np.ceil(plane.run(levenberg_marquardt, plane.start).iterations / 5))

    def stage(figure: Figure, v: Values) -> list[Axes]:
        ground, listing, history = figure.subplots(1, 3, width_ratios=[1.2, 1.05, 0.8])
        draw_landscape(ground, plane.problem, wide=True)
        listing.set(xlim=(0, 1), ylim=(8.6, -0.6))
        listing.set_axis_off()
        for row, line in enumerate(_listing(v.rule)):
            listing.text(0.03, row, line, va="center", fontsize=13)
        draw_history_axes(history, ["mu"])
        low, high = plane.landscape.mu_range
        history.set(xlim=(-0.5, last), ylim=(10.0 ** (low - 3), 10.0 ** (high + 2)))
        return [ground, listing, history]

    def draw(axes: list[Axes], v: Values) -> str:
        ground, listing, history = axes
        rows, colour, reason = _branch(plane, v.run, v.k, v)
        box = Rectangle((0, rows[0] - 0.5), 1, len(rows), fc=(colour, 0.18), ec=colour, lw=2)
        box.set_clip_on(False)
        listing.add_artist(box)
        draw_path(ground, v.run, colour=PALE)  # what is to come
        draw_series(history, v.run, "mu", color=PALE, linestyle="-")
        draw_path(ground, v.run, v.k)
        if v.k:
            step = v.run.history[v.k - 1]
            if step.uphill:
                draw_line(ground, [step.x, step.x + step.h], "--*", color=RED, ms=15, markevery=[1])
            else:
                draw_arrow(ground, step.x, step.h, colour, linewidth=3)
        draw_handle(ground, point(v))
        draw_series(history, v.run, "mu", v.k, marker="o", markersize=5, linestyle="-")
        if v.k < v.run.iterations and v.run.converged:
            return f"!From {plane.show(point(v))}. Press Step for iteration {v.k + 1}.\n{reason}"
        return f"!{plane.destination(v.run)}\n{reason}"

    def run(v: Values) -> Result:
        settings = {"tau": v.tau, "eps1": v.eps1, "eps2": v.eps2, "update": v.rule}
        return plane.run(levenberg_marquardt, point(v), **settings)

    power = round(np.log10(eps1))
    note = {"tau": 1e-3, "eps1": eps1, "eps2": 1e-12, "rule": "nielsen"}
    return Explorer(
        f"The path of a run on {plane.problem.title}, pale until it has been stepped through; "
        "Algorithm 3.6 with the current branch marked; and the damping at each iteration.",
        plane.controls("start ")
        | {
            "tau": log_slider("τ", -12, 12, 2, 1e-3),
            "eps1": log_slider("ε₁", power - 8, power + 8, 1, eps1),
            "eps2": log_slider("ε₂", -16, -1, 1, 1e-12),
            "rule": choice("rule", RULES),
        },
        stage,
        plane.where_defined(draw),
        drag={0: POINT, 2: ("k",)},
        presets={name: start | note for name, start in plane.presets.items()}
        | plane.preset("saddle"),
        slow=("rule",),
        run=run,
        k=0,
        height=3.4,
    )


def both_basins(problem: Problem | None = None) -> Explorer:
    """The basin maps of Gauss–Newton and Levenberg–Marquardt, side by side."""
    plane = Plane(problem, "both_basins")
    landscape = plane.landscape

    def stage(figure: Figure, v: Values) -> list[Axes]:
        axes = list(figure.subplots(1, 2))
        maps = landscape.basins("gauss_newton"), landscape.basins("levenberg_marquardt", v.tau)
        # The scale stays as it was at first, so that a change of τ shows.
        scale = iteration_range(maps[0], landscape.basins("levenberg_marquardt", plane.scene.tau))
        for ax, (numbers, iterations) in zip(axes, maps, strict=True):
            if v.colour == "minimizer":
                draw_basins(ax, landscape, numbers)
            else:
                draw_iterations(ax, landscape, numbers, iterations, scale)
        if v.colour == "iterations":
            figure.colorbar(axes[1].images[0], label="iterations")
        axes[0].set_title("Gauss–Newton")
        axes[1].set_title(rf"Levenberg–Marquardt, $\tau$ = {v.tau:g}")
        return axes

    def draw(axes: list[Axes], v: Values) -> str:
        x = point(v)
        runs = plane.run(gauss_newton, x), plane.run(levenberg_marquardt, x, tau=v.tau)
        for ax, run in zip(axes, runs, strict=True):
            draw_run(ax, run)
        return "\n".join(f"{run.method}: {plane.destination(run)}" for run in runs)

    tau = log_slider("τ", -6, 3, 1, plane.scene.tau)
    tau.continuous_update = False  # each value costs a map, so wait until it is let go
    return Explorer(
        plane.scene.alt
        or f"The basins of Gauss–Newton on {plane.problem.title}, beside those of "
        "Levenberg–Marquardt; on each, the path from the same start.",
        plane.controls("start ")
        | {
            "tau": tau,
            "colour": choice("colour", {name: name for name in ("minimizer", "iterations")}),
        },
        stage,
        plane.where_defined(draw, planes=2),
        drag={0: POINT, 1: POINT},
        presets={name: start | {"tau": 1e-3} for name, start in plane.presets.items()},
        slow=("tau", "colour"),
        lines=2,
    )
