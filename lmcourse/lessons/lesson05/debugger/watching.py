"""Run a learner's solver and the package's own on one problem, and keep a record of both.

We cannot look inside the learner's code, but we hand it r and J, and so we see every point at which
it evaluates them. Algorithm 3.6 evaluates r at each trial point x + h. The record therefore shows
how long the two solvers agree, however the learner's is written.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lmcourse.arrays import Array
from lmcourse.checker.comparing import numbers, parts
from lmcourse.checker.guarded_call import Endless, Outcome, run
from lmcourse.checker.kinds import Given
from lmcourse.solvers import levenberg_marquardt
from lmcourse.solvers.result import Result, Step, Stop

_CALLS_PER_ITERATION = 50  # a solver that makes more is going round in circles
_GRACE_ITERATIONS = 10  # beyond kmax, so that a count that is slightly off is seen as such

# How far the trial points of two right solvers may differ. Set by hand, and tried on
# tests/support/right_solvers.py.
STEP_ERROR = 1e-5  # relative to h, which comes from equations that may be ill-conditioned
ITERATE_ERROR = 1e-9  # relative to x, in which the errors of the earlier steps have added up
ROUNDING = 1e-14  # relative to the largest entry of x, for an entry that is next to zero

# The relative lengths of the steps in a finite difference, with which a solver may estimate J.
SHORTEST_DIFFERENCE, LONGEST_DIFFERENCE = 1e-9, 2e-4


@dataclass(frozen=True)
class Task:
    """The arguments of solve."""

    r: Callable[[Array], Array]
    J: Callable[[Array], Array]
    x0: Array
    tau: float
    eps1: float
    eps2: float
    kmax: int

    @property
    def settings(self) -> dict[str, Any]:
        return {"tau": self.tau, "eps1": self.eps1, "eps2": self.eps2, "kmax": self.kmax}

    @cached_property
    def reference(self) -> Result:
        return levenberg_marquardt(self.r, self.J, self.x0, **self.settings)

    @property
    def standing_still(self) -> Step:
        """A step that leads to the start."""
        return Step(self.x0, np.zeros_like(self.x0), f=np.nan, g_norm=np.nan)

    def gradient(self, x: Array) -> Array:
        return self.J(x).T @ self.r(x)


class Evaluation(NamedTuple):
    function: str  # "r" or "J"
    x: Array


@dataclass(frozen=True)
class Watched:
    """What a solver did. x and k are None unless it returned a point and a number."""

    calls: list[Evaluation]
    outcome: Outcome
    x: Array | None
    k: float | None
    hung: bool = False  # it ran into the time limit, which is not worth waiting for again


def watch(solve: Callable[..., Any], task: Task) -> Watched:
    """Run the solver on the task, and record each evaluation of r and J."""
    calls: list[Evaluation] = []
    most_calls = _CALLS_PER_ITERATION * (task.kmax + _GRACE_ITERATIONS)

    def watched(name: str) -> Given:
        def call(x: Any) -> Array:
            if len(calls) > most_calls:
                raise Endless
            if (point := numbers(x)) is not None and point.size == task.x0.size:
                calls.append(Evaluation(name, point.flatten()))
            return getattr(task, name)(x)

        return Given(name, call)

    outcome = run(solve, (watched("r"), watched("J"), task.x0, *task.settings.values()))
    if len(pair := parts(outcome.value)) == 2:
        x, k = map(numbers, pair)
        if x is not None and k is not None and x.size == task.x0.size and k.size == 1:
            return Watched(calls, outcome, x.ravel(), k.item())
    hung = isinstance(outcome.error, Endless) and len(calls) <= most_calls
    return Watched(calls, outcome, None, None, hung)


def is_trial_point(step: Step, x: Array) -> bool:
    """Whether x is the step's trial point, as far as rounding lets two right solvers agree."""
    sizes = abs(step.x) + abs(step.x + step.h)
    margin = STEP_ERROR * abs(step.h) + ITERATE_ERROR * sizes + ROUNDING * sizes.max()
    return bool((abs(x - step.x - step.h) <= margin).all())


def first_difference(task: Task, calls: list[Evaluation]) -> tuple[int, Evaluation | None]:
    """How many of the algorithm's trial points came in turn, and the first evaluation elsewhere.

    Only new points count, so a solver may call r and J as often as it likes, and in any order.
    """
    steps, agreed, seen = task.reference.history, 0, set()
    for call in calls:
        if agreed < len(steps) and is_trial_point(steps[agreed], call.x):
            agreed += 1
        elif call.x.tobytes() not in seen:
            earlier = task.standing_still, *steps[:agreed]
            if not any(
                is_trial_point(s, call.x) or _is_finite_difference(s.x + s.h, call.x)
                for s in earlier
            ):
                return agreed, call
        seen.add(call.x.tobytes())
    return agreed, None


def _is_finite_difference(point: Array, x: Array) -> bool:
    """Whether x differs from the point in one entry only, and only slightly."""
    change = abs(x - point) / np.maximum(abs(point), 1)
    return bool((change > SHORTEST_DIFFERENCE).sum() == 1 and change.max() < LONGEST_DIFFERENCE)


def as_result(solve: Callable[..., Any], task: Task, theirs: Watched) -> Result:
    """A learner's run, to be drawn. Only its points are known: ϱ is 1 if accepted, else −1."""
    agreed, _ = first_difference(task, theirs.calls)
    steps = task.reference.history[: max(agreed - 1, 0)]
    x = task.reference.series("x")[len(steps)]
    known = [task.standing_still, *steps]
    distinct = {call.x.tobytes(): call.x for call in theirs.calls if call.function == "r"}
    trials = [p for p in distinct.values() if not any(is_trial_point(step, p) for step in known)]

    # Calls need not show which points were accepted. Runs that are cut short end on just those.
    ends = set()
    for kmax in range(len(steps), min(len(steps) + len(trials), task.kmax) + 2):
        if (short := watch(solve, replace(task, kmax=kmax))).x is None:
            break
        ends.add(short.x.tobytes())
    for trial in trials[: task.kmax]:
        accepted = trial.tobytes() in ends
        steps.append(
            Step(x, trial - x, np.nan, np.nan, rho=1 if accepted else -1, accepted=accepted)
        )
        x = trial if accepted else x
    return Result("Your solver", x, np.nan, np.nan, np.nan, Stop.KMAX, steps)
