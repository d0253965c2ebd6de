"""The linear model of r at the end of a run: its rank, whether x is a minimum, the covariance."""

from functools import cache
from math import cos, exp, inf, lgamma, pi, sqrt, tan
from statistics import NormalDist

import numpy as np

from lmcourse.arrays import Array, column_lengths, length, reciprocal
from lmcourse.fitting.differences import EPS
from lmcourse.fitting.objective import Objective


class TruncatedSVD:
    """J diag(scale) ≈ U diag(s) Vᵀ. The scale gives each column length 1, so s has no units.

    Columns that are marked unused are left out. A singular value counts as zero if the relative
    error of J could account for it.
    """

    def __init__(self, J: Array, unused: np.ndarray, error: float) -> None:
        self.unused = unused
        self.scale = reciprocal(column_lengths(J)) * ~unused
        self.tolerance = min(max(5 * error, 1e-13), 1e-3)
        U, s, Vt = np.linalg.svd((J * self.scale)[:, ~unused], full_matrices=False)
        V = np.zeros((len(unused), len(s)))
        V[~unused] = Vt.T
        self.rank = rank = int(np.sum(s > self.tolerance))
        self.U, self.s, self.V = U[:, :rank], s[:rank], V[:, :rank]
        self.null_space = V[:, rank:]
        # The parameters that can change together without changing the curve.
        self.confounded = np.linalg.norm(self.null_space, axis=1) > max(1e-4, 10 * self.tolerance)
        self.identifiable = ~(unused | self.confounded)

    def step(self, w: Array) -> Array:
        """The shortest h, in scaled parameters, for which J h = U w."""
        return self.scale * (self.V @ (w / self.s))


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
        # A safe bound, where rounding is an estimate.
        self.rounding_bound = 2 * self.rounding + 100 * EPS * (self.model_norm + self.terms_norm)
        self.exact = length(self.r) <= self.rounding_bound

        errors = np.zeros(len(x)) if objective.jacobian else objective.differences(x)[1]
        seen = (errors > 0) & (errors < 1e-8) & (d > 1e-300)  # so sharp a difference is an effect
        unused = np.array([not seen[j] and self._has_no_slope(j, d[j]) for j in range(len(x))])
        self.svd = TruncatedSVD(J, unused, length(errors[~unused]))
        self.felt = np.array([self._felt_move(j) if unused[j] else 0.0 for j in range(len(x))])
        self.dof = len(self.r) - self.svd.rank - int(np.count_nonzero(self.felt))
        self.residual_sd = length(self.r) / self.dof**0.5 if self.dof else 0.0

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

    def _felt_move(self, j: int) -> float:
        """If r is even in xⱼ about x, as in xⱼ² at 0, a move that raises f; otherwise 0.

        The slope of such a parameter vanishes, but its effect does not.
        """
        least = max(0.01 * length(self.r), 100 * self.rounding_bound)
        for size in np.geomspace(1e-30, 1e30, 121):
            move = size * (np.arange(len(self.x)) == j)
            up, down = (self.objective.r(self.x + sign * move) for sign in (1, -1))
            if not length(up - self.r) < least:
                even = length(up - down) < 0.1 * length(up - self.r)
                return size if even and length(up) > length(self.r) else 0.0
        return 0.0

    def _has_no_slope(self, j: int, column_length: float) -> bool:
        """Whether column j is zero, or is no guide to what a small move in xⱼ does."""
        if not column_length > 1e-300:
            return True
        promised = max(1e-6 * self.model_norm, 100 * self.rounding)
        move = np.zeros(len(self.x))
        move[j] = promised / column_length
        changes = [length(self.objective.values(self.x + s * move) - self.values) for s in (1, -1)]
        if move[j] and 0 in changes:
            return True
        # A run ends near the vertex of a square, seldom on it, and a trace of slope is left.
        return not sum(changes) < 20 * promised and self._felt_move(j) > 0


class Covariance:
    """It is held as a factor: (JᵀJ)⁻¹ = F Fᵀ for the scaled J. The product could overflow."""

    def __init__(self, svd: TruncatedSVD, noise_sd: float) -> None:
        self.svd, self.noise_sd = svd, noise_sd
        self.factor = svd.V / svd.s
        lengths = np.linalg.norm(self.factor, axis=1)
        self.sensitivity = lengths * svd.scale  # the standard errors if s were 1
        self.stderr = np.where(svd.identifiable, noise_sd * self.sensitivity, np.inf)
        # Row j is the unit vector w for which svd.step(w) moves xⱼ furthest.
        self.directions = self.factor / np.where(svd.identifiable, lengths, np.nan)[:, None]
        self.correlation = np.clip(self.directions @ self.directions.T, -1, 1)
        self.correlation[~svd.identifiable] = self.correlation[:, ~svd.identifiable] = np.nan
        self.matrix = self.correlation * np.outer(self.stderr, self.stderr)
        np.fill_diagonal(self.matrix, self.stderr**2)

    def curve_error(self, slopes: Array) -> Array:
        """The standard error of the model at points where it has these derivatives."""
        svd = self.svd
        scaled = slopes * svd.scale
        error = self.noise_sd * np.hypot.reduce(scaled @ self.factor, axis=1, initial=0)
        in_null_space = abs(scaled @ svd.null_space).sum(axis=1)
        free = in_null_space > 100 * svd.tolerance * abs(scaled).sum(axis=1)
        return np.where(free | slopes[:, svd.unused].any(axis=1), np.inf, error)


@cache
def quantile(level: float, dof: float) -> float:
    """The q for which Student's T has |T| < q with this probability. A browser may have no SciPy.

    The angle θ = arctan(|T| / √dof) has the density c cos(θ)^(dof − 1). Its integral is concave,
    so Newton's method climbs safely from 0.
    """
    if dof == inf:
        return NormalDist().inv_cdf((1 + level) / 2)
    c = 2 * exp(lgamma((dof + 1) / 2) - lgamma(dof / 2)) / sqrt(pi)
    nodes, weights = np.polynomial.legendre.leggauss(30)
    angle = below = 0.0
    while level - below > 1e-14 + 1e-16 * dof and angle < pi / 2:  # the error of below
        angle += (level - below) / (c * cos(angle) ** (dof - 1))
        below = c * angle / 2 * weights @ np.cos(angle * (1 + nodes) / 2) ** (dof - 1)
    return sqrt(dof) * tan(angle)
