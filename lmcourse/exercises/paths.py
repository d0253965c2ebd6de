"""The end of the spine: the learner's own solver on Example 3.2, drawn beside the package's."""

from dataclasses import replace
from typing import Any

import numpy as np

from lmcourse.arrays import Array
from lmcourse.exercises.comparing import parts, same, table
from lmcourse.exercises.display import Verdict
from lmcourse.exercises.kinds import Given
from lmcourse.exercises.running import Outcome, learners_line, run
from lmcourse.problems import two_exponentials as problem
from lmcourse.solvers import levenberg_marquardt

TAU, EPS1, EPS2, KMAX = 1e-2, 1e-8, 1e-12, 100


def example_3_2(solve: Any, verdict: Verdict) -> Verdict:
    """Add the full run to a verdict on short ones."""
    x0 = np.array(problem.x0)
    outcome = run(solve, (Given("r", problem.r), Given("J", problem.J), x0, TAU, EPS1, EPS2, KMAX))
    reference = levenberg_marquardt(
        problem.r, problem.J, x0, tau=TAU, eps1=EPS1, eps2=EPS2, kmax=KMAX
    )
    count, wanted = reference.iterations, (reference.x, reference.iterations)
    if verdict.passed and outcome.error:
        words = f"The short runs are right, but Example 3.2 ends in {outcome.error!r}."
        return Verdict("failed", words, learners_line(outcome.error))
    if verdict.passed and same(outcome.value, wanted, 1e-3):
        words = f"On Example 3.2 your solver takes {count} iterations, just as the note's does."
        verdict = Verdict("passed", f"{verdict.words} {words}")
    elif verdict.passed:
        words = f"The short runs are right, but Example 3.2 should take {count} iterations."
        verdict = Verdict("failed", words, table({"returned:": outcome.value, "expected:": wanted}))
    if outcome.error or len(parts(outcome.value)) != 2 or not outcome.calls:
        return verdict

    refused = [step.x + step.h for step in reference.history if step.uphill]
    return replace(
        verdict,
        picture=_picture(_path(outcome), (reference.series("x"), np.reshape(refused, (-1, 4)))),
        picture_text="The two rates in Example 3.2, step by step, for you and for the reference.",
    )


def _path(outcome: Outcome) -> tuple[Array, Array]:
    """The points moved to, where J was called, and those turned down, where only r was."""
    calls = [(position, tuple(x)) for position, x in outcome.calls if x.shape == (4,)]
    visited = [x for position, x in calls if position == 1]
    tried = [x for position, x in calls if position == 0 and x not in visited]
    if tried and same(parts(outcome.value)[0], np.array(tried[-1]), 1e-12):
        visited.append(tried.pop())  # a solver may end without asking for the last Jacobian
    return np.reshape(visited, (-1, 4)), np.reshape(tried, (-1, 4))


def _picture(yours: tuple[Array, Array], reference: tuple[Array, Array]) -> bytes:
    from matplotlib.figure import Figure  # slow to import, and only this exercise needs it

    from lmcourse.plots.style import BLUE, GREEN, INK, RED, png, styled

    start, end = reference[0][[0, -1], 2:]
    everything = np.vstack(reference)[:, 2:]
    low, high = everything.min(axis=0) - 0.6, everything.max(axis=0) + 0.6
    with styled():
        figure = Figure()
        left, right = figure.subplots(1, 2, sharey=True)
        panels = (left, "Your solver", yours, BLUE), (right, "The reference", reference, GREEN)
        for axes, title, points, colour in panels:
            path, refused = (np.clip(p[:, 2:], -1e3, 1e3).T for p in points)
            axes.plot(*path, "o-", color=colour, ms=4, lw=1.5, label="steps taken")
            axes.plot(*refused, "*", color=RED, ms=12, label="turned down")
            axes.plot(*start, "s", color=INK, ms=9, mfc="none", label="start")
            axes.plot(*end, "o", color=INK, ms=13, mfc="none", label="minimizer")
            axes.set(title=title, xlabel="rate $x_3$", xlim=(low[0], high[0]))
        left.set(ylabel="rate $x_4$", ylim=(low[1], high[1]))
        right.legend(loc="lower right")
        return png(figure, dpi=130)
