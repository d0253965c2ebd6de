"""A learner's run as a Result, so that it can be drawn like the package's own."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from lmcourse.exercises.debugger.watching import Task, Watched, follow, leads_to, watch
from lmcourse.solvers.result import Result, Step, Stop


def their_run(solve: Callable[..., Any], task: Task, theirs: Watched) -> Result:
    """Only the points are known. ϱ is 1 for a step taken and −1 for a step refused."""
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
