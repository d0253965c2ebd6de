"""Lesson 05: the learner's own solver, beside Algorithm 3.6."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lmcourse.checker.guarded_call import learners_line
from lmcourse.checker.judging import is_stub, is_unfinished
from lmcourse.lessons.common.plane import POINT, Plane, point
from lmcourse.lessons.common.readouts import vector
from lmcourse.lessons.lesson05.debugger.departure import Departure, first_departure
from lmcourse.lessons.lesson05.debugger.watching import Task, Watched, as_result, watch
from lmcourse.lessons.lesson05.solver import first_wrong_run
from lmcourse.maps.many_points import quietly
from lmcourse.plots.landscapes import draw_handle, draw_landscape, draw_line, draw_path
from lmcourse.plots.style import BLUE, GREEN, RED
from lmcourse.problems import Problem
from lmcourse.solvers import levenberg_marquardt
from lmcourse.solvers.result import Result
from lmcourse.widgets import Explorer, Values, log_slider

FOLLOWS = "From this start your solver follows Algorithm 3.6, as far as rounding lets us tell."
RINGS = "The runs part at the red rings, or beyond them if they are at the edge."
NO_SOLVER = "There is no solver to run yet. Write solve, and run its cell and then this one."
HANGS = "Your solver did not finish, and was stopped. What ends its loop? Correct it, and rerun."


@dataclass
class _Runs:
    reference: Result
    words: list[str]
    theirs: Result | None = None
    departure: Departure | None = None

    @property
    def iterations(self) -> int:
        return max(self.reference.iterations, self.theirs.iterations if self.theirs else 0)


def _stage(plane: Plane, figure: Figure, v: Values) -> list[Axes]:
    axes = list(figure.subplots(1, 2))
    for ax, title in zip(axes, ("Your solver", "Algorithm 3.6"), strict=True):
        draw_landscape(ax, plane.problem, wide=True)
        ax.set_title(title)
    return axes


def _draw(axes: list[Axes], v: Values) -> str:
    runs: _Runs = v.run
    if runs.theirs:
        draw_path(axes[0], runs.theirs, v.k, colour=BLUE)
    draw_path(axes[1], runs.reference, v.k, colour=GREEN)
    if runs.departure and runs.theirs and v.k >= min(runs.departure.iteration, runs.iterations):
        for ax, shown in zip(axes, (runs.theirs, runs.reference), strict=True):
            _mark(ax, shown, runs.departure.iteration)
    for ax in axes:
        draw_handle(ax, point(v))
    places = [
        f"{name} is at {vector(run.series('x')[min(v.k, run.iterations)])}"
        for name, run in (("yours", runs.theirs), ("Algorithm 3.6", runs.reference))
        if run
    ]
    return "!" + "\n".join([*filter(None, runs.words), f"At k = {v.k}, {' and '.join(places)}."])


def your_solver(solve: Any = ..., problem: Problem | None = None) -> Explorer:
    """Play solve beside Algorithm 3.6, first on the run in which the check finds it wrong."""
    if not callable(solve) and solve is not ...:
        raise TypeError("Pass the function itself, and then any problem: your_solver(solve).")
    blocked, remark, named = [NO_SOLVER] if is_stub(solve) else [], "", None
    if not (blocked or problem) and (wrong := first_wrong_run(solve)):
        title, its_problem, task, watched = wrong
        blocked, remark = _why_not_to_run(watched), f"The check fails on {title}. "
        if not blocked and len(task.x0) == 2:
            problem, named = its_problem, task
    plane = Plane(problem, "algorithm_steps")
    plane.start = named.x0 if named else plane.start

    @quietly()
    def run(v: Values) -> _Runs:
        task = Task(plane.r, plane.J, point(v), v.tau, plane.landscape.eps1, 1e-12, 100)
        task = named if named and (*named.x0, named.tau) == (*task.x0, task.tau) else task
        ours = plane.run(levenberg_marquardt, task.x0, **task.settings)
        if not blocked and plane.is_defined(task.x0):
            blocked.extend(_why_not_to_run(watched := watch(solve, task)))
            if not blocked and (departure := first_departure(solve, task, watched)):
                error = watched.outcome.error
                line = departure.advice or (learners_line(error) if error else "")
                words = [remark + RINGS, departure.facts, line]
                return _Runs(ours, words, as_result(solve, task, watched), departure)
            if not blocked:
                return _Runs(ours, [remark + FOLLOWS, plane.destination(ours)], ours)
        outcome = f"Algorithm 3.6 from {vector(task.x0)}: {plane.destination(ours)}"
        return _Runs(ours, [*blocked, outcome])

    explorer = Explorer(
        f"Two copies of the landscape of {plane.problem.title}: one for the path of your solver, "
        "and one with the path of Algorithm 3.6 from the same start.",
        plane.controls("start ") | {"tau": log_slider("τ", -6, 3, 1, named.tau if named else 1e-3)},
        partial(_stage, plane),
        plane.where_defined(_draw, planes=2),
        drag={0: POINT, 1: POINT},
        presets=plane.presets,
        run=run,
        height=3.6,
        lines=6,
    )
    if departure := explorer.values().run.departure:
        explorer.set(k=departure.iteration)
    return explorer


def _why_not_to_run(watched: Watched) -> list[str]:
    """A solver that hangs is waited for only once."""
    if watched.hung and watched.outcome.error:
        return [HANGS, learners_line(watched.outcome.error)]
    return [NO_SOLVER] if is_unfinished(watched.outcome) else []


def _mark(ax: Axes, run: Result, iteration: int) -> None:
    """A ring round that iteration's trial point, or round the end of a run that has none."""
    x = run.x if iteration else run.series("x")[0]
    if 0 < iteration <= run.iterations:
        x = run.history[iteration - 1].x + run.history[iteration - 1].h
    x = np.clip(x, ax.viewLim.min, ax.viewLim.max)  # one that is off the map is marked at the edge
    draw_line(ax, x, "o", color=RED, markersize=22, markeredgewidth=3, fillstyle="none")
