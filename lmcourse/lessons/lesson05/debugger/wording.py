"""The phrases from which the debugger's messages are made.

A message says what each solver did, in numbers, and then quotes a line of the algorithm.
"""

from typing import Any

import numpy as np
from numpy.linalg import norm

from lmcourse.lessons.lesson05.debugger.watching import Task
from lmcourse.solvers.result import Step

# The lines of the algorithm, as lesson 05 prints them.
START = "“μ := τ · max |Mᵢⱼ|” (1°)"
LOOP = "“while k < kmax”"
COUNT = "“k := k + 1”"
SOLVE = "“solve (M + μI) h = −g”"
GRADIENT_TEST = "“stop if ‖g‖∞ ≤ ε₁” (2°)"
STEP_TEST = "“stop if ‖h‖ ≤ ε₂ (‖x‖ + ε₂)” (2°)"
RATIO = "“ϱ := Δa / Δp” (3°)"
DECISION = "“if ϱ > 0” (4°), and at ϱ itself (3°)"
MOVE = "“x := x + h; M := JᵀJ; g := Jᵀr” (4°)"
DOWNHILL = "“μ := μ · max(1/3, 1 − (2ϱ − 1)³); ν := 2” (6°), and at ϱ itself (3°)"
UPHILL = "“μ := μ · ν; ν := 2ν” (6°), and at “ν := 2” after an accepted step"


def gradient_test(task: Task, g_norm: float) -> str:
    """The test (2.1a), with its numbers."""
    return f"‖g‖∞ = {g_norm:.3g} {'≤' if g_norm <= task.eps1 else '>'} ε₁ = {task.eps1:g}"


def step_test(task: Task, step: Step) -> str:
    """The test (2.1b′), with its numbers."""
    length, limit = norm(step.h), task.eps2 * (norm(step.x) + task.eps2)
    return f"‖h‖ = {length:.3g} {'≤' if length <= limit else '>'} ε₂(‖x‖ + ε₂) = {limit:.3g}"


def account_of(step: Step, iteration: int) -> str:
    trial_point = written(step.x + step.h)
    return f"In iteration {iteration} Algorithm 3.6 tries {trial_point}, and {fate_of(step)}."


def fate_of(step: Step) -> str:
    if np.isnan(step.rho):
        return "finds the step too small to take"
    return f"{'accepts' if step.accepted else 'rejects'} it (ϱ = {written(step.rho)})"


def written(value: Any, digits: int = 4) -> str:
    """A number or a vector, as the lessons write it."""
    entries = ", ".join(f"{entry + 0:.{digits}g}" for entry in np.ravel(value))
    return (f"({entries})" if np.ndim(value) else entries).replace("-", "−").replace("e−", "e-")


def told_apart(ours: Any, theirs: Any) -> tuple[str, str]:
    """Both, with enough digits to tell them apart if eight can."""
    digits = next((n for n in range(4, 9) if written(ours, n) != written(theirs, n)), 4)
    return written(ours, digits), written(theirs, digits)
