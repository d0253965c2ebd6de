"""The first thing that a learner's solver does otherwise than Algorithm 3.6.

Two right solvers try the same points in the same order, so we compare trial points, and look no
further than the first difference: all later ones follow from it. There are three kinds.

1. The solver evaluates r or J at another point. hypotheses.py works out what fault leads there.
2. It stops too soon. We run it again with one stopping test off at a time, to find which one it is.
3. It tries all the right points, and then goes on, or returns another x or k.

Close to a minimizer, rounding decides whether a step is accepted, and so there we blame nothing.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.linalg import norm

from lmcourse.arrays import Array
from lmcourse.checker.guarded_call import Endless, learners_line
from lmcourse.checker.python_slips import error_text
from lmcourse.lessons.lesson05.debugger.hypotheses import Hypothesis, plainest_hypothesis
from lmcourse.lessons.lesson05.debugger.watching import (
    Evaluation,
    Task,
    Watched,
    first_difference,
    is_trial_point,
    watch,
)
from lmcourse.lessons.lesson05.debugger.wording import (
    COUNT,
    DECISION,
    DOWNHILL,
    GRADIENT_TEST,
    LOOP,
    MOVE,
    RATIO,
    SOLVE,
    START,
    STEP_TEST,
    UPHILL,
    account_of,
    fate_of,
    gradient_test,
    step_test,
    told_apart,
    written,
)
from lmcourse.solvers.result import Step

# These were set by hand, and tried on the right and the faulty solvers of
# tests/benchmarks/debugger.py.
LEAST_GAIN = 1e-8  # relative to f; a smaller gain has lost half of its digits
LEAST_STEP = 1e-7  # relative to ‖x‖
SAME_DAMPING = 1e-4  # the relative error that a μ may have when it is recovered from a trial point
SPARE_ITERATIONS = 5  # added to kmax, to see whether it was the count that stopped a solver


@dataclass(frozen=True)
class Departure:
    iteration: int  # 0 is before the first
    facts: str  # what each of the two did
    line: str = ""
    slip: str = ""

    @property
    def advice(self) -> str:
        return f"Look at the line {self.line}. {self.slip}".strip() if self.line else ""


@np.errstate(all="ignore")
def first_departure(solve: Callable[..., Any], task: Task, theirs: Watched) -> Departure | None:
    """None if the two runs agree to the end, or until rounding decides what either does."""
    steps = task.reference.history
    agreed, differing = first_difference(task, theirs.calls)
    in_rounding = any(map(_lost_in_rounding, steps[: agreed + 1]))
    endless = isinstance(theirs.outcome.error, Endless)
    next_point = differing.x if differing else theirs.x
    if agreed and (nan_step := _accepts_nan(steps[agreed - 1], agreed, next_point)):
        return nan_step
    if differing and agreed < len(steps) and not in_rounding:
        return _other_trial_point(task, agreed, differing)
    if theirs.x is None and not endless:
        return _no_result(theirs, agreed)
    if in_rounding:
        return _fails_to_stop(task, None) if endless else None
    if agreed < sum(not np.isnan(step.rho) for step in steps):  # a step too small to try has no ϱ
        return _too_few_trial_points(solve, task, theirs, agreed)
    if endless:
        return _fails_to_stop(task, differing)
    other_result = _other_result(task, theirs)
    return _fails_to_stop(task, differing) if differing and other_result else other_result


def _lost_in_rounding(step: Step) -> bool:
    """Whether the step, or the bound ‖g‖∞ ‖h‖₁ on its predicted gain, is too small to compare."""
    largest_gain = step.g_norm * abs(step.h).sum()
    return not (largest_gain > LEAST_GAIN * step.f and norm(step.h) > LEAST_STEP * norm(step.x))


def _accepts_nan(last: Step, iteration: int, next_point: Array | None) -> Departure | None:
    """The last trial point lay where r is NaN, and the solver has gone on from there."""
    if last.rho != -np.inf or next_point is None:
        return None
    if not (np.isnan(next_point).any() or is_trial_point(last, next_point)):
        return None
    facts = f"In iteration {iteration} both try {written(last.x + last.h)}, where r is NaN."
    slip = "Yours accepts that step. With a NaN, both ϱ > 0 and ϱ ≤ 0 are false. Test ϱ > 0."
    return Departure(iteration, facts, DECISION, slip)


def _other_trial_point(task: Task, agreed: int, differing: Evaluation) -> Departure:
    """After `agreed` right trial points, the solver has evaluated r or J somewhere else."""
    steps = task.reference.history
    step, before = steps[agreed], steps[agreed - 1] if agreed else None
    ours, yours = told_apart(step.x + step.h, differing.x)
    if before and _steps_twice(before, differing.x):
        facts = f"{account_of(before, agreed)} Yours then calls {differing.function} at {yours}."
        slip = "That is x + 2h. Once x has moved, the new point is x, and not x + h."
        return Departure(agreed, facts, MOVE, slip)

    hypothesis = plainest_hypothesis(task, agreed, differing.x)
    if before and hypothesis and not np.array_equal(hypothesis.origin, step.x):
        return _other_decision(steps, agreed, hypothesis, yours)

    mu, your_mu = told_apart(step.mu, hypothesis.mu if hypothesis else step.mu)
    facts = (
        f"In iteration {agreed + 1} Algorithm 3.6 has μ = {mu}, tries {ours}, and {fate_of(step)}. "
        f"Yours tries {yours}."
    )
    if not hypothesis:
        facts += f" No μ gives that step from {written(step.x)}."
        # If an earlier step was right, so is the formula, and the fault is in what it is fed.
        return Departure(
            agreed + 1, facts, MOVE if before else SOLVE, _no_damped_step(step, differing)
        )
    if hypothesis.fault:
        line = MOVE if hypothesis.has_stale_values else SOLVE
        return Departure(agreed + 1, facts, line, hypothesis.fault)
    return _other_damping(
        steps, agreed, hypothesis.mu, f"{facts} That is the step for μ = {your_mu}."
    )


def _steps_twice(step: Step, point: Array) -> bool:
    """Whether the point is x + 2h."""
    return is_trial_point(replace(step, x=step.x + step.h), point)


def _other_decision(
    steps: list[Step], agreed: int, hypothesis: Hypothesis, yours: str
) -> Departure:
    """The solver has accepted a step that the algorithm rejects, or the other way round."""
    before = steps[agreed - 1]
    facts = (
        f"{account_of(before, agreed)} Yours tries the same point, and "
        f"{'rejects' if before.accepted else 'accepts'} it: its next trial point, {yours}, is a "
        f"step from {written(hypothesis.origin)} with μ = {written(hypothesis.mu)}."
    )
    if np.isclose(hypothesis.mu, steps[agreed].mu, rtol=SAME_DAMPING, atol=0):
        slip = "μ follows the right branch, but x does not. It moves if ϱ > 0, and only then."
        return Departure(agreed, facts, MOVE if before.accepted else DECISION, slip)
    return Departure(agreed, facts, DECISION, f"Print your ϱ of iteration {agreed}.")


def _other_damping(steps: list[Step], agreed: int, their_mu: float, facts: str) -> Departure:
    """The step is a damped one from the right point, so the first μ or its update is wrong."""
    if not agreed and their_mu <= 0:
        slip = f"μ is {'subtracted in' if their_mu else 'left out of'} the step's equations."
        return Departure(1, facts, SOLVE, slip)
    slip = f"Print your μ. If it is right, look at how it enters {SOLVE}."
    if not agreed:
        return Departure(1, facts, START, slip)
    before = steps[agreed - 1]
    factor, your_factor = told_apart(steps[agreed].mu / before.mu, their_mu / before.mu)
    facts += (
        f" So after iteration {agreed}, where ϱ = {written(before.rho)}, "
        f"the damping was multiplied by {your_factor}, and not by {factor}."
    )
    return Departure(agreed + 1, facts, DOWNHILL if before.accepted else UPHILL, slip)


def _no_damped_step(step: Step, differing: Evaluation) -> str:
    """The advice for a point that no hypothesis explains."""
    if not np.isfinite(differing.x).all():
        return "Look for a division by zero or an overflow. With arrays, / works entry by entry."
    if is_trial_point(step, step.x + differing.x):
        return "That is h itself. The trial point is x + h."
    return "Print x, M, g and h. M and g should be Jx.T @ Jx and Jx.T @ rx at that point."


def _no_result(theirs: Watched, agreed: int) -> Departure:
    """The solver has raised an error, or has returned something other than (x, k)."""
    if error := theirs.outcome.error:
        when = f"After the trial point of iteration {agreed}, which is right,"
        when = when if agreed else "In iteration 1, or before it,"
        return Departure(
            agreed, f"{when} your solver raises {error_text(error, learners_line(error))}"
        )
    returned = "None. Is a return missing?" if theirs.outcome.value is None else "something else."
    return Departure(agreed, f"Return a tuple of 2 parts, (x, k). Your solver returns {returned}")


def _too_few_trial_points(
    solve: Callable[..., Any], task: Task, theirs: Watched, agreed: int
) -> Departure:
    """The algorithm has a next trial point, and the solver has none."""
    steps = task.reference.history
    step, before = steps[agreed], steps[agreed - 1] if agreed else None
    if before and before.accepted and theirs.x is not None and np.array_equal(theirs.x, before.x):
        facts = f"{account_of(before, agreed)} Yours tries it too, but ends at {written(before.x)}."
        return Departure(agreed, facts, DECISION, "Is your ϱ positive here, and does x then move?")

    more_iterations = task.kmax + SPARE_ITERATIONS
    lags = theirs.k is not None and _gets_further(solve, task, agreed, kmax=more_iterations)
    if lags:  # its count runs ahead: from the start, or since an iteration that tried nothing new
        kept_up = _iterations_in_step(solve, task, agreed)
        if kept_up and steps[kept_up - 1].uphill:
            return _no_new_point(steps, kept_up, "there")
    elif theirs.k is None or theirs.k > agreed + 1:
        ends = "never ends" if theirs.k is None else f"counts on to k = {theirs.k:g}"
        return _no_new_point(steps, agreed, f"from here on, and {ends}")

    facts = (
        f"In iteration {agreed + 1} Algorithm 3.6 tries {written(step.x + step.h)}, as no test "
        f"stops it: {gradient_test(task, step.g_norm)}, {step_test(task, step)}, and "
        f"kmax = {task.kmax}. Yours stops without trying it, and returns k = {theirs.k:g}."
    )
    if lags:
        slip = "k starts at 0, grows by 1 in each iteration, and may reach kmax."
        return Departure(agreed + 1, facts, LOOP, slip)
    return Departure(agreed + 1, facts, *_test_that_stops(solve, task, agreed))


def _iterations_in_step(solve: Callable[..., Any], task: Task, agreed: int) -> int:
    """For how many iterations the solver tries a new point in each, by runs with kmax = 1, 2, …"""
    for k in range(agreed):
        tried, _ = first_difference(task, watch(solve, replace(task, kmax=k + 1)).calls)
        if tried <= k:
            return k
    return agreed


def _test_that_stops(solve: Callable[..., Any], task: Task, agreed: int) -> tuple[str, str]:
    """The line and the slip that stop a solver, found by switching off one test at a time."""
    steps = task.reference.history
    if _gets_further(solve, task, agreed, eps1=-np.inf):
        if task.gradient(steps[agreed].x).max() <= task.eps1:
            slip = "Take absolute values first: a large negative slope is not small."
            return GRADIENT_TEST, slip
        return GRADIENT_TEST, "‖g‖∞ is the largest entry of |g|, and no other test uses ε₁."
    if _gets_further(solve, task, agreed, eps2=0.0):
        return STEP_TEST, "Both norms are 2-norms, and ε₂ stands there twice."
    if agreed and steps[agreed - 1].uphill:
        return UPHILL, "An uphill step must not end the loop. Raise μ, and try again."
    slip = "Is a comparison the wrong way round, or a return or break indented wrongly?"
    return f"{LOOP}, and at both tests (2°)", slip


def _gets_further(solve: Callable[..., Any], task: Task, agreed: int, **setting: Any) -> bool:
    """Whether the solver tries another point once this setting is changed."""
    return first_difference(task, watch(solve, replace(task, **setting)).calls) != (agreed, None)


def _no_new_point(steps: list[Step], agreed: int, when: str) -> Departure:
    """The solver goes through an iteration without a new trial point."""
    point = written(steps[agreed].x + steps[agreed].h)
    facts = (
        f"In iteration {agreed + 1} Algorithm 3.6 tries {point}. Yours tries no new point {when}."
    )
    if not agreed:
        return Departure(1, facts, RATIO, "The actual gain needs r at x + h.")
    if steps[agreed - 1].accepted:
        slip = f"Iteration {agreed} went downhill. Do x, M, g and μ all change then?"
        return Departure(agreed + 1, facts, MOVE, slip)
    slip = f"Iteration {agreed} was rejected, and with the same μ the same step comes again."
    return Departure(agreed + 1, facts, UPHILL, f"{slip} Is your ν at least 2?")


def _fails_to_stop(task: Task, differing: Evaluation | None) -> Departure:
    """The algorithm has stopped, and the solver has not."""
    run, count = task.reference, task.reference.iterations
    if count and np.isnan(run.history[-1].rho):
        why, line = step_test(task, run.history[-1]), STEP_TEST
        slip = "Is the test (2.1b′) there, with both its ε₂, and does it leave the loop?"
    elif run.g_norm <= task.eps1:
        why, line = gradient_test(task, run.g_norm), GRADIENT_TEST
        slip = "The test (2.1a) is made at the start, and after every accepted step."
        if norm(task.gradient(run.x)) > task.eps1:
            slip += " It uses the largest entry of |g|, not the 2-norm."
    else:
        why, line = f"k has reached kmax = {task.kmax}", LOOP
        slip = "Does k start at 0, count the rejected steps too, and end the loop at kmax?"
    when = f"In iteration {count}" if count else "Before iteration 1"
    then = f"goes on to try {written(differing.x)}" if differing else "never ends"
    facts = f"{when} Algorithm 3.6 stops, as {why}. Yours {then}."
    return Departure(count, facts, line, slip)


def _other_result(task: Task, theirs: Watched) -> Departure | None:
    """The solver has tried the right points. Does it return the right x, and the right k?"""
    run, count, x, k = task.reference, task.reference.iterations, theirs.x, theirs.k
    assert x is not None and k is not None
    accepted = [task.standing_still, *(step for step in run.history if step.accepted)]
    if not is_trial_point(accepted[-1], x):
        ends = "It returns x = {}, and yours returns {}.".format(*told_apart(run.x, x))
        if not count:
            return Departure(0, f"Before iteration 1 Algorithm 3.6 stops. {ends}", GRADIENT_TEST)
        last = run.history[-1]
        if np.isnan(last.rho) and is_trial_point(last, x):
            facts = f"In iteration {count} Algorithm 3.6 stops, as {step_test(task, last)}. {ends}"
            slip = "Yours takes that tiny step. Does your test hold here, and come before the step?"
            return Departure(count, facts, STEP_TEST, slip)
        slip = "Return the last point that was accepted: not a trial point, nor an earlier one."
        return Departure(count, f"{account_of(last, count)} {ends}", MOVE, slip)
    if k == count:
        return None
    slip = "k starts at 0, and counts each step that is computed, once."
    if k == len(accepted) - 1 and any(step.uphill for step in run.history):
        slip = "k must count the uphill steps too."
    elif k == count - 1:
        slip = "Count before the step is computed. In `for k in range(kmax)`, k is one behind."
    facts = (
        f"In iteration {count} Algorithm 3.6 stops, and returns k = {count}. "
        f"Yours has tried the same points and has the same x, but returns k = {k:g}."
    )
    return Departure(count, facts, COUNT, slip)
