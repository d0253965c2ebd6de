"""The linear model of r at the end of a run, and whether that end is a minimum."""

import numpy as np

from lmcourse.arrays import Array
from lmcourse.fitting.differences import EPS
from lmcourse.fitting.lengths import column_lengths, length
from lmcourse.fitting.objective import Objective
from lmcourse.fitting.rank import TruncatedSVD


class Linearization:
    """r and the SVD of J at x, with the size of the rounding errors in r."""

    def __init__(self, objective: Objective, x: Array) -> None:
        self.objective, self.x = objective, x
        self.values, J = objective.values(x), objective.J(x)
        self.r = objective.y - self.values
        J = np.where(np.isfinite(J), J, 0.0)
        d = column_lengths(J)
        self.model_norm = length(self.values)
        self.terms_norm = length(d * x)  # far above model_norm if the model's terms cancel
        self.rounding = objective.eps * self.model_norm + EPS * self.terms_norm

        unused = np.array([self._has_no_effect(j, d[j]) for j in range(len(x))])
        error = 0.0 if objective.jacobian else length(objective.differences(x)[1][~unused])
        self.svd = TruncatedSVD(J, unused, error)

    @property
    def dof(self) -> int:
        """The degrees of freedom of the residuals."""
        return len(self.r) - self.svd.rank

    @property
    def residual_sd(self) -> float:
        return length(self.r) / self.dof**0.5 if self.dof else 0.0

    @property
    def rounding_bound(self) -> float:
        """A safe bound, where rounding is an estimate."""
        return 2 * self.rounding + 100 * EPS * (self.model_norm + self.terms_norm)

    @property
    def exact(self) -> bool:
        return length(self.r) <= self.rounding_bound

    @property
    def stationary(self) -> bool:
        """Whether the Gauss–Newton step is lost beside the standard errors or in rounding."""
        removable = self.svd.U.T @ self.r
        if length(removable) <= 1e-3 * self.residual_sd + 10 * self.rounding:
            return True
        negligible = 1e-10 * abs(self.x) + 10 * self.rounding * self.svd.scale
        return bool((abs(self.svd.step(removable)) <= negligible).all())

    def lower_point(self) -> Array | None:
        """A point nearby with a smaller f. J alone cannot tell a minimum from a saddle."""
        if self.exact:
            return None
        svd = self.svd
        moves = [
            *(svd.step(w) for w in 0.1 * length(self.r) * np.eye(svd.rank)),
            *(0.01 * self.model_norm * svd.null_space.T * svd.scale),
            *np.diag(0.1 * np.where(self.x == 0, 1.0, self.x))[svd.unused],
        ]
        best, lowest = None, (1 - 1e-8) * length(self.r) - 10 * self.rounding
        for point in (self.x + sign * move for move in moves for sign in (1, -1)):
            if (height := length(self.objective.r(point))) < lowest:
                best, lowest = point, height
        return best

    def _has_no_effect(self, j: int, column_length: float) -> bool:
        """Whether column j is zero, or promises a small change that the model does not show."""
        if not column_length > 1e-300:
            return True
        move = np.zeros(len(self.x))
        move[j] = max(1e-6 * self.model_norm, 100 * self.rounding) / column_length
        return bool(move[j]) and any(
            (self.objective.values(self.x + sign * move) == self.values).all() for sign in (1, -1)
        )
