"""Is J the Jacobian of r? Each column is compared with central differences.

Nothing is known of a parameter's scale, so steps of many sizes are tried, and one that confirms
the column is enough. A column is called wrong only if it differs from the best of the differences
by far more than their own error, which is estimated by halving the step, as Richardson does.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.linalg import norm
from numpy.typing import ArrayLike

from lmcourse.arrays import EPS, Array, VectorFunction, either_side
from lmcourse.solvers.guards import guarded

# These were chosen by trial, and are tested on right and wrong Jacobians in tests/solvers.
TOLERANCE = 1e-5  # differences are far better than this, and a slip is nearly always far worse
STEPS = 0.1 ** np.array([5, 4, 6, 3, 7, 2, 8, 9, 10])  # relative ones, the likeliest first
SMALL_SCALE, LARGE_SCALE = 1e-6, 1e3  # tried for a parameter whose value may not show its scale
ERROR_MARGIN = 10  # over the estimated error of a difference
NO_CHANGE_ERROR = 0.1  # a step far too long or too short sees no change, which is not exactness


@dataclass(frozen=True, repr=False)
class JacobianCheck:
    passed: bool
    message: str
    wrong: bool  # a J that cannot be checked has not passed, but need not be wrong

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        return self.message


@np.errstate(all="ignore")
def check_jacobian(r: VectorFunction, J: VectorFunction, x: ArrayLike) -> JacobianCheck:
    """Say whether J(x) is the Jacobian of r at x, and if not, which columns are wrong.

    Choose an x with no zeros and no equal entries: those can hide a slip.
    """
    r, J, point = guarded(r, J, x)
    Jx = J(point)
    rows = range(len(Jx))
    found = list(mismatches(r, Jx, point, TOLERANCE, rows))
    message = "\n".join(words for _, words, _ in found)
    if found and not any(mismatches(r, -Jx, point, TOLERANCE, rows)):
        message = "J has the wrong sign throughout. If r = y − M, then J is minus M's derivative."
    wrong = any(relative_error < np.inf for _, _, relative_error in found)
    return JacobianCheck(not found, message or "J agrees with differences of r at x.", wrong)


def mismatches(
    r: VectorFunction, Jx: Array, x: Array, tolerance: float, rows: Any, unit: Array | float = 1.0
) -> Iterator[tuple[int, str, float]]:
    """For each column that differences do not confirm: j, the fault, and their own relative error.

    The fault is told with the caller's numbers for the rows, and in the caller's unit.
    """
    for j, column in enumerate(Jx.T):
        estimates = []
        for step in np.outer([abs(x[j]) or SMALL_SCALE, max(abs(x[j]), LARGE_SCALE)], STEPS).flat:
            change, error = _central_difference(r, x, j, step)
            if norm(column * step - change) + error < tolerance * norm(change):
                break
            relative_error = (
                np.fmin(error / norm(change), np.inf) if change.any() else NO_CHANGE_ERROR
            )
            estimates.append((relative_error, error / step, step, change))
        else:
            relative_error, error, step, change = min(estimates, key=lambda estimate: estimate[:2])
            allowed = tolerance * norm(change) + ERROR_MARGIN * error * step
            if relative_error == np.inf:
                words = f"J[:, {j}] cannot be checked: r is not finite beside x. Try another x."
            elif not norm(column * step - change) > allowed:
                continue
            elif norm(column * step + change) <= allowed:
                words = f"Column J[:, {j}] has the wrong sign."
            else:
                i = np.argmax(abs(column - change / step))
                words = (
                    f"Column J[:, {j}] is wrong: J[{rows[i]}, {j}] is {(column / unit)[i]:.5g}, "
                    f"but differences give {(change / step / unit)[i]:.5g}."
                )
            yield j, words, relative_error


def _central_difference(r: VectorFunction, x: Array, j: int, step: float) -> tuple[Array, float]:
    """The change in r across this step in xⱼ, and its error from truncation and rounding."""
    ahead, behind = either_side(r, x, j, step)
    change = np.subtract(*either_side(r, x, j, step / 2))
    return change, float(norm((ahead - behind) / 2 - change) + EPS * norm(ahead))
