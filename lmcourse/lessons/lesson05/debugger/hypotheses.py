"""Work back from a wrong trial point to the fault that would produce it.

A damped step from x solves (M + μD) h = −g, where M = JᵀJ, D = I and g = Jᵀr. We see only the trial
point x + h. But those are n equations, and once x, M, D and g are given, only μ is unknown. So each
hypothesis of a fault yields a μ, and the other n − 1 equations test it. We try the hypotheses from
the plainest to the most far-fetched, and keep the first that reproduces the trial point.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from itertools import product

import numpy as np

from lmcourse.arrays import Array
from lmcourse.lessons.lesson05.debugger.watching import Task, is_trial_point
from lmcourse.solvers.result import Step

# A μ below this share of the right one is a zero with rounding error. Set by hand, and tried on
# tests/support/buggy_solvers.py.
NO_DAMPING = 1e-7


def _identity(M: Array) -> Array:
    return np.eye(len(M))


def _diagonal(M: Array) -> Array:
    return np.diag(np.diag(M))


# Faults in the equations, each with its damping matrix D as a function of M, and its factor on g.
_EQUATIONS: dict[str, tuple[Callable[[Array], Array], float]] = {
    "": (_identity, 1),
    "The step has the wrong sign: the right-hand side is −Jᵀr.": (_identity, -1),
    "μ is added to every entry of JᵀJ. It belongs on the diagonal only.": (np.ones_like, 1),
    "μ multiplies the diagonal of JᵀJ. Here it multiplies I.": (_diagonal, 1),
    "g is twice too large. As f = ½‖r‖², it is just Jᵀr.": (_identity, 2),
}

# Stale values: whether the J in M, the J in g and the r in g belong to another point than x.
_STALE = {
    (0, 0, 0): "",
    (1, 1, 0): "J is",
    (0, 0, 1): "r is",
    (1, 1, 1): "JᵀJ and g are",
    (1, 0, 0): "JᵀJ is",
    (0, 1, 1): "g is",
    (0, 1, 0): "The J in g is",
    (1, 0, 1): "JᵀJ and r are",
}
_NOT_REFRESHED = "not refreshed: after an accepted step, r, J, JᵀJ and g must belong to the new x."
_NOT_KEPT = "from the rejected point. After an uphill step r, J, JᵀJ and g must stay as they were."


@dataclass(frozen=True)
class Hypothesis:
    """An account of how a solver came to a trial point."""

    origin: Array  # the point from which it stepped
    mu: float
    fault: str  # what is wrong besides μ and the origin, if anything is
    has_stale_values: bool


def plainest_hypothesis(task: Task, agreed: int, trial_point: Array) -> Hypothesis | None:
    """The first hypothesis that explains the point, which came after `agreed` right ones."""
    steps = task.reference.history
    how_stale = _NOT_REFRESHED if steps[agreed - 1].accepted else _NOT_KEPT
    for (fault, (damping_matrix, factor)), (stale, subject), (x, other) in product(
        _EQUATIONS.items(), _STALE.items(), _origins(steps, agreed)
    ):
        x_in_M, x_in_J, x_in_r = (other if is_stale else x for is_stale in stale)
        with suppress(np.linalg.LinAlgError):  # a hypothesis may give a singular matrix
            M, g = task.J(x_in_M).T @ task.J(x_in_M), factor * task.J(x_in_J).T @ task.r(x_in_r)
            mu = _damping_that_fits(M, damping_matrix(M), g, x, trial_point)
            if mu is not None:
                mu = 0.0 if abs(mu) < NO_DAMPING * steps[agreed].mu else mu
                faults = f"{fault} {subject} {how_stale}" if subject else fault
                return Hypothesis(x, mu, faults.strip(), bool(subject))
    return None


def _origins(steps: list[Step], agreed: int) -> list[tuple[Array, Array]]:
    """Where a step may start, each with the point to which stale values would then belong.

    The two are the right iterate, and the one that the other verdict on the last step would give.
    """
    right = steps[agreed].x
    if not agreed:
        return [(right, right)]
    last = steps[agreed - 1]
    wrong = last.x if last.accepted else last.x + last.h
    return [(right, wrong), (wrong, right)]


def _damping_that_fits(M: Array, D: Array, g: Array, x: Array, trial_point: Array) -> float | None:
    """The least-squares solution μ of μ Dh = −(g + Mh), if its step leads to the trial point."""
    h = trial_point - x
    mu = float(-(D @ h) @ (g + M @ h) / ((D @ h) @ (D @ h)))
    step = Step(x, np.linalg.solve(M + mu * D, -g).astype(float), f=np.nan, g_norm=np.nan)
    return mu if is_trial_point(step, trial_point) else None
