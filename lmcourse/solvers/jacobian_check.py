"""Compare a hand-written Jacobian with differences of r."""

from dataclasses import dataclass

import numpy as np
from numpy.linalg import norm
from numpy.typing import ArrayLike

from lmcourse.arrays import Array
from lmcourse.solvers.guards import Function, guarded

TOLERANCE = 1e-5


@dataclass(frozen=True, repr=False)
class JacobianCheck:
    passed: bool
    message: str

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        return self.message


@np.errstate(all="ignore")
def check_jacobian(r: Function, J: Function, x: ArrayLike) -> JacobianCheck:
    """Say whether J(x) is the Jacobian of r at x, and if not, which columns are wrong.

    Choose an x with no zeros and no equal entries: those can hide a slip.
    """
    r, J, point = guarded(r, J, x)
    Jx = J(point)
    faults, negated = [], []
    for j, column in enumerate(Jx.T):
        slope, error = _difference(r, point, j)
        allowed = TOLERANCE * norm(slope) + 10 * error
        if not np.isfinite(allowed):
            faults.append(f"J[:, {j}] cannot be checked: r is not finite beside x. Try another x.")
        elif norm(column - slope) <= allowed:
            continue
        elif norm(column + slope) <= allowed:
            negated.append(j)
            faults.append(f"Column J[:, {j}] has the wrong sign.")
        else:
            i = np.argmax(abs(column - slope))
            faults.append(
                f"Column J[:, {j}] is wrong: J[{i}, {j}] is {column[i]:.5g}, "
                f"but differences of r give {slope[i]:.5g}."
            )
    if negated and len(negated) == len(faults) == np.count_nonzero(Jx.any(axis=0)):
        faults = ["J has the wrong sign throughout. If r = y − M, then J is minus M's derivative."]
    return JacobianCheck(not faults, "\n".join(faults) or "J agrees with differences of r at x.")


def _difference(r: Function, x: Array, j: int) -> tuple[Array, float]:
    """The best central difference for column j, and its error. x[j] may have any scale."""
    sizes = 1e-2 * 0.1 ** np.arange(9)
    estimates = []
    for step in np.concatenate([sizes * (abs(x[j]) or 1e-6), sizes * max(abs(x[j]), 1e3)]):
        move = step * np.eye(len(x))[j]
        ahead, behind = r(x + move), r(x - move)
        wide, narrow = (ahead - behind) / (2 * step), (r(x + move / 2) - r(x - move / 2)) / step
        error = float(norm(wide - narrow) + np.finfo(float).eps * norm(ahead) / step)
        # A step far too long or too short sees no change at all, which must not count as exact.
        doubt = error / norm(narrow) if narrow.any() else 0.1
        estimates.append((doubt if np.isfinite(doubt) else np.inf, error, narrow))
    _, error, slope = min(estimates, key=lambda estimate: estimate[:2])
    return slope, error
