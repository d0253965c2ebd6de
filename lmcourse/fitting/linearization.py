"""The linear model of r at the end of a run: is x a minimum, and how well is it determined?"""

import numpy as np

from lmcourse.arrays import Array
from lmcourse.fitting.differences import EPS
from lmcourse.fitting.lengths import column_lengths, length, reciprocal
from lmcourse.fitting.objective import Objective


class Linearization:
    """Everything here comes from the SVD of J with columns of length 1, so has no units."""

    def __init__(self, objective: Objective, x: Array, absolute_sigma: bool) -> None:
        self.objective, self.x = objective, x
        self.r, Jx = objective.r(x), objective.J(x)
        self.J = np.where(np.isfinite(Jx), Jx, 0.0)
        self.d = column_lengths(self.J)
        self.size = length(objective.y - self.r)
        # What rounding does to the model, also where its terms cancel.
        self.noise = objective.eps * self.size + EPS * length(self.d * x)
        self.blur = 2 * self.noise + 100 * EPS * (self.size + length(self.d * x))  # a safe bound
        self.idle = np.array([self._has_no_effect(j) for j in range(len(x))])
        self.inverse = reciprocal(self.d) * ~self.idle

        live = ~self.idle
        U, s, Vt = np.linalg.svd((self.J * self.inverse)[:, live], full_matrices=False)
        V = np.zeros((len(x), len(s)))
        V[live] = Vt.T
        # A singular value that the error of J could account for counts as zero.
        errors = np.zeros(len(x)) if objective.jacobian else objective.differences(x)[1]
        self.tolerance = float(np.clip(5 * length(errors[live]), 1e-13, 1e-3))
        seen = s > self.tolerance
        self.null = V[:, ~seen]
        self.tangled = np.linalg.norm(self.null, axis=1) > max(1e-4, 10 * self.tolerance)
        self.axes = V[:, seen] / s[seen]  # scaled moves that each change r by length 1
        self.reach = (U.T @ self.r)[seen]  # the part of r that a Gauss–Newton step would remove

        self.dof = len(self.r) - int(seen.sum())
        self.scatter = length(self.r) / np.sqrt(self.dof) if self.dof else 0.0
        self.exact = length(self.r) <= self.blur
        self.spread = 1 / objective.unit if absolute_sigma else self.scatter if self.dof else np.inf
        self.sensitivity = np.linalg.norm(self.axes, axis=1) * self.inverse
        self.stderr = np.where(self.idle | self.tangled, np.inf, self.spread * self.sensitivity)

    def _has_no_effect(self, j: int) -> bool:
        """Whether column j is zero, or promises a small change that the model does not show."""
        if not self.d[j] > 1e-300:
            return True
        move = np.zeros(len(self.x))
        move[j] = max(1e-6 * self.size, 100 * self.noise) / self.d[j]
        here = self.objective.values(self.x)
        return bool(move[j]) and any(
            np.array_equal(self.objective.values(self.x + sign * move), here) for sign in (1, -1)
        )

    @property
    def stationary(self) -> bool:
        """Whether the Gauss–Newton step is lost beside the standard errors or in rounding."""
        step = self.inverse * (self.axes @ self.reach)
        settled = abs(step) <= 1e-10 * abs(self.x) + 10 * self.noise * self.inverse
        return length(self.reach) <= 1e-3 * self.scatter + 10 * self.noise or bool(settled.all())

    def lower_point(self) -> Array | None:
        """A point nearby with a smaller f. J alone cannot tell a minimum from a saddle."""
        if self.exact:
            return None
        moves = [*(0.1 * length(self.r) * self.axes.T), *(0.01 * self.size * self.null.T)]
        moves = [self.inverse * move for move in moves]
        moves += list(np.diag(0.1 * np.where(self.x == 0, 1.0, self.x))[self.idle])
        best, lowest = None, (1 - 1e-8) * length(self.r) - 10 * self.noise
        for point in (self.x + sign * move for move in moves for sign in (1, -1)):
            if (height := length(self.objective.r(point))) < lowest:
                best, lowest = point, height
        return best

    def correlation(self) -> Array:
        """NaN for a parameter that is not determined."""
        rows = self.axes / np.linalg.norm(self.axes, axis=1, keepdims=True)
        rows[self.idle | self.tangled] = np.nan
        return np.clip(rows @ rows.T, -1, 1)

    def curve_error(self, slopes: Array) -> Array:
        """The standard error of the model at points where it has these derivatives."""
        scaled = slopes * self.inverse
        error = self.spread * np.hypot.reduce(scaled @ self.axes, axis=1, initial=0)
        free = abs(scaled @ self.null).sum(axis=1) > 100 * self.tolerance * abs(scaled).sum(axis=1)
        return np.where(free | slopes[:, self.idle].any(axis=1), np.inf, error)
