"""Run a learner's solver and the package's own on one problem, and keep a record of both."""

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


class Call(NamedTuple):
    function: str  # "r" or "J"
    x: Array


@dataclass(frozen=True)
class Watched:
    """What a solver did. x and k are None unless it returned a point and a number."""

    calls: list[Call]
    outcome: Outcome
    x: Array | None
    k: float | None
    hung: bool = False  # it ran into the time limit, which is not worth waiting for again


def watch(solve: Callable[..., Any], task: Task) -> Watched:
    calls: list[Call] = []
    most = _CALLS_PER_ITERATION * (task.kmax + 10)

    def watched(name: str) -> Given:
        def call(x: Any) -> Array:
            if len(calls) > most:
                raise Endless
            if (point := numbers(x)) is not None and point.size == task.x0.size:
                calls.append(Call(name, point.flatten()))
            return getattr(task, name)(x)

        return Given(name, call)

    outcome = run(solve, (watched("r"), watched("J"), task.x0, *task.settings.values()))
    if len(pair := parts(outcome.value)) == 2:
        x, k = map(numbers, pair)
        if x is not None and k is not None and x.size == task.x0.size and k.size == 1:
            return Watched(calls, outcome, x.ravel(), k.item())
    return Watched(
        calls, outcome, None, None, isinstance(outcome.error, Endless) and len(calls) <= most
    )


def leads_to(step: Step, x: Array) -> bool:
    """Whether x is the step's trial point, as far as rounding lets two right solvers agree."""
    sizes = abs(step.x) + abs(step.x + step.h)
    margin = 1e-5 * abs(step.h) + 1e-9 * sizes + 1e-14 * sizes.max()
    return bool((abs(x - step.x - step.h) <= margin).all())


def follow(task: Task, calls: list[Call]) -> tuple[int, Call | None]:
    """How many of the algorithm's trial points came in turn, and the first call anywhere else.

    Only new points count, so a solver may call r and J as often as it likes, and in any order.
    """
    steps, done, seen = task.reference.history, 0, set()
    for call in calls:
        if done < len(steps) and leads_to(steps[done], call.x):
            done += 1
        elif call.x.tobytes() not in seen:
            earlier = task.standing_still, *steps[:done]
            if not any(leads_to(s, call.x) or _is_beside(s.x + s.h, call.x) for s in earlier):
                return done, call
        seen.add(call.x.tobytes())
    return done, None


def _is_beside(point: Array, x: Array) -> bool:
    """Whether x serves for a difference quotient at the point."""
    change = abs(x - point) / np.maximum(abs(point), 1)
    return bool((change > 1e-9).sum() == 1 and change.max() < 2e-4)


def as_result(solve: Callable[..., Any], task: Task, theirs: Watched) -> Result:
    """A learner's run, to be drawn. Only its points are known: ϱ is 1 if taken, and else −1."""
    done, _ = follow(task, theirs.calls)
    steps = task.reference.history[: max(done - 1, 0)]
    x = task.reference.series("x")[len(steps)]
    known = [task.standing_still, *steps]
    distinct = {call.x.tobytes(): call.x for call in theirs.calls if call.function == "r"}
    trials = [p for p in distinct.values() if not any(leads_to(step, p) for step in known)]

    # Calls need not show which points were taken. Runs that are cut short end on just those.
    ends = set()
    for kmax in range(len(steps), min(len(steps) + len(trials), task.kmax) + 2):
        if (short := watch(solve, replace(task, kmax=kmax))).x is None:
            break
        ends.add(short.x.tobytes())
    for trial in trials[: task.kmax]:
        taken = trial.tobytes() in ends
        steps.append(Step(x, trial - x, np.nan, np.nan, rho=1 if taken else -1, accepted=taken))
        x = trial if taken else x
    return Result("Your solver", x, np.nan, np.nan, np.nan, Stop.KMAX, steps)
