"""The exercise that the course builds up to: the whole of Algorithm 3.6."""

from base64 import b64encode
from collections.abc import Callable
from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np

from lmcourse import problems
from lmcourse.arrays import Array
from lmcourse.checker.comparing import difference, same, table
from lmcourse.checker.display import Verdict
from lmcourse.checker.judging import failure_to_run, is_unfinished
from lmcourse.checker.kinds import Function
from lmcourse.checker.python_slips import repairable_slip
from lmcourse.lessons.lesson05.debugger.departure import first_departure
from lmcourse.lessons.lesson05.debugger.watching import Task, Watched, watch
from lmcourse.problems import two_exponentials


def solve(
    r: Callable, J: Callable, x0: Array, tau: float, eps1: float, eps2: float, kmax: int
) -> tuple[Array, int]:
    """Algorithm 3.6. Returns the last point x and the number of iterations k."""
    x, k, nu = np.array(x0, dtype=float), 0, 2
    rx, Jx = r(x), J(x)
    M, g = Jx.T @ Jx, Jx.T @ rx
    mu = tau * np.max(np.abs(M))
    while np.max(np.abs(g)) > eps1 and k < kmax:
        k += 1
        h = np.linalg.solve(M + mu * np.eye(len(x)), -g)
        if np.linalg.norm(h) <= eps2 * (np.linalg.norm(x) + eps2):
            break
        r_new = r(x + h)
        actual = 0.5 * (rx - r_new) @ (rx + r_new)
        predicted = 0.5 * h @ (mu * h - g)
        rho = actual / predicted
        if rho > 0:
            x = x + h
            rx, Jx = r_new, J(x)
            M, g = Jx.T @ Jx, Jx.T @ rx
            mu, nu = mu * max(1 / 3, 1 - (2 * rho - 1) ** 3), 2
        else:
            mu, nu = mu * nu, 2 * nu
    return x, k


_LOGS = problems.Problem(np.log, lambda x: np.diag(1 / x), x0=(10, 2), window=((-15, 15), (0, 3)))
_PROBLEMS: dict[str, tuple[Any, str]] = {  # by title, with r and J as a learner would type them
    "Example 1.2": (problems.four_valleys, "problems.four_valleys.r, problems.four_valleys.J"),
    "the Puromycin data": (problems.puromycin, "problems.puromycin.r, problems.puromycin.J"),
    "r = ln x": (_LOGS, "np.log, lambda x: np.diag(1 / x)"),
    "Example 3.2": (two_exponentials, "problems.two_exponentials.r, problems.two_exponentials.J"),
}


def _run(
    title: str, x0: Any, tau: float = 1e-3, eps1: float = 1e-8, eps2: float = 1e-12, kmax: int = 8
) -> tuple[str, Task]:
    problem = _PROBLEMS[title][0]
    return title, Task(problem.r, problem.J, np.array(x0, dtype=float), tau, eps1, eps2, kmax)


_RUNS = [
    # Short runs, which end before rounding can tell two right solvers apart.
    _run("Example 1.2", (1.5, -1), tau=0.09, kmax=3),  # a middling ϱ shows the rule's shape
    _run("Example 1.2", (-1, -5), tau=0.001, kmax=6),  # three rejections
    _run("Example 1.2", (-1, 1), tau=0.001, kmax=2),  # it ends on a rejection
    _run("Example 1.2", (1, -5), tau=0.01, kmax=3),  # ϱ just above 0
    _run("Example 1.2", (-2, 1), tau=0.001, kmax=6),  # ϱ just below 0
    _run("the Puromycin data", (100, 1), tau=0.001, kmax=11),  # rejections after a success
    _run("r = ln x", (10, 2), kmax=6),  # r is NaN at the first trial points
    # The stopping tests, one at a time.
    _run("Example 1.2", (1, 1), tau=1, eps1=0.1),
    _run("Example 1.2", (5, 5), eps1=0.5),
    _run("Example 1.2", (4, 3), eps1=100),
    _run("Example 1.2", (4, 3), eps1=75),
    _run("Example 1.2", (5, 5), eps1=33),
    _run("Example 1.2", (5, 5), eps2=0.05),
    _run("Example 1.2", (0, 0), tau=100, eps2=0.4),
    _run("Example 3.2", two_exponentials.x0, tau=0.01, kmax=100),
]


def first_wrong_run(solve: Any) -> tuple[str, Any, Task, Watched] | None:
    """The first run that ends otherwise than Algorithm 3.6, after its title and its problem."""
    for title, task in _RUNS:
        theirs, ours = watch(solve, task), task.reference
        tolerance = 1e-3 if task.kmax > 20 else 1e-6  # rounding adds up
        is_right = same(theirs.outcome.value, (ours.x, ours.iterations), tolerance)
        if theirs.outcome.changed or not is_right or theirs.k != ours.iterations:
            return title, _PROBLEMS[title][0], task, theirs
    return None


@dataclass(frozen=True, repr=False, kw_only=True)
class Illustrated(Verdict):
    """A verdict with a PNG at the foot of its box."""

    picture: bytes
    alt: str

    def _repr_html_(self) -> str:
        return super()._repr_html_().removesuffix("</div>") + (
            f'<img alt="{escape(self.alt)}" width="760" '
            'style="display:block;max-width:100%;margin:0.5em 0 0" '
            f'src="data:image/png;base64,{b64encode(self.picture).decode()}"></div>'
        )


def _judge_solver(exercise: Function, solve: Any) -> Verdict:
    """What the solver returns decides, and the points at which it calls r and J explain."""
    if not (wrong := first_wrong_run(solve)):
        task = _RUNS[-1][1]
        words = (
            f"Your solver is right on all {len(_RUNS) - 1} short runs. On Example 3.2 it "
            f"takes {task.reference.iterations} iterations, just as the note's does."
        )
        alt = "The two rates in Example 3.2, at every point that your solver tried."
        return Illustrated("passed", words, picture=path_picture(task, watch(solve, task)), alt=alt)
    title, _, task, theirs = wrong
    outcome, wanted = theirs.outcome, (task.reference.x, task.reference.iterations)
    if is_unfinished(outcome):
        return exercise.waiting()
    said = [f"The run on {title} goes wrong."]
    never_began = theirs.hung or (outcome.error and not theirs.calls)
    if not never_began and (departure := first_departure(solve, task, theirs)):
        said += [departure.facts, departure.advice]
    if never_began or (outcome.changed and not outcome.error):
        said.append(failure_to_run(outcome, exercise))
    if len(said) == 1:
        said.append(difference(outcome.value, wanted, exercise.tolerance, exercise.parts))
    if not theirs.hung:
        said.append(repairable_slip(solve, lambda repaired: not first_wrong_run(repaired)))
    rows = {} if outcome.error else {"# returned:": outcome.value}
    settings = ", ".join(f"{value:g}" for value in task.settings.values())
    evidence = [
        "# To repeat this run, paste these lines into a new cell.",
        "from lmcourse import problems",
        f"solve({_PROBLEMS[title][1]},\n      np.array({task.x0.tolist()}), {settings})",
        table(rows | {"# expected:": wanted}),
        outcome.line_and_output,
    ]
    return Verdict("failed", "\n".join(filter(None, said)), "\n".join(evidence).strip())


def path_picture(task: Task, theirs: Watched) -> bytes:
    """The reward for a right solver: its own path through Example 3.2."""
    from matplotlib.figure import Figure  # slow to import, and only this exercise needs it

    from lmcourse.plots.style import BLUE, INK, RED, png, styled

    # The solver has passed, so it has rejected the steps that the reference rejects.
    points = np.array([task.x0, *(call.x for call in theirs.calls), theirs.x])
    distances = abs(points[:, None] - task.reference.series("x")).max(axis=2).min(axis=1)
    path, rejected = points[distances < 1e-3, 2:], points[distances >= 1e-3, 2:]
    with styled():
        figure = Figure()
        axes = figure.subplots()
        axes.plot(*path.T, "o-", color=BLUE, ms=4, lw=1.5, label="accepted")
        axes.plot(*rejected.T, "*", color=RED, ms=12, label="rejected")
        axes.plot(*path[0], "s", color=INK, ms=9, mfc="none", label="start")
        axes.plot(*path[-1], "o", color=INK, ms=13, mfc="none", label="minimizer")
        axes.set(title="Your solver on Example 3.2", xlabel="rate $x_3$", ylabel="rate $x_4$")
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
        return png(figure, dpi=130)


LEVENBERG_MARQUARDT = Function(
    name="levenberg-marquardt",
    title="Your own Levenberg–Marquardt",
    difficulty=3,
    question=r"""
    Write `solve(r, J, x0, tau, eps1, eps2, kmax)`, which follows Algorithm 3.6 from the start `x0`
    and returns `(x, k)`: the last point and the number of iterations. The arguments `r` and `J` are
    functions of $x$, `tau` sets the first $\mu$ by (3.5), and the last three belong to the stopping
    criteria (2.1a), (2.1b′) and (2.1c). Every step that is computed counts in $k$, accepted or not.

    Work from the algorithm, with the package's code out of sight, and paste in your own earlier
    functions if you like. The check makes some short runs. Then it gives your solver the 45 points
    of lesson 00 (the note's Example 3.2), which should take it 67 iterations.
    """,
    hints=[
        r"""Before the loop you need $x$, $k = 0$, $\nu = 2$, $r$, $J^T J$, $g$ and $\mu$. If $g$ is
        small already, the loop does not run at all.""",
        r"""In the loop: count, solve for $h$, leave if $h$ is small, evaluate $r(x + h)$, compute
        $\varrho$, and branch on its sign.""",
        r"""If $\varrho > 0$, then $x$, $r$, $J$, $J^T J$, $g$, $\mu$ and $\nu$ all change.
        Otherwise only $\mu$ and $\nu$ do: `mu, nu = mu * nu, 2 * nu`.""",
    ],
    reasoning=r"""
        You have met each line before, and what is new is keeping the variables up to date. At the
        top of the loop `rx`, `M` and `g` always belong to the current `x`, so they change when it
        does and at no other time. A step that is rejected costs one solve and one call of $r$, and
        no Jacobian. The step test comes before the gain ratio, which for a tiny step would be one
        rounding error divided by another.
    """,
    solution=solve,
    parts=("x", "k"),
    judge=_judge_solver,
    cases=[],  # the judge has its own runs
)
