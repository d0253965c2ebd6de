"""The linear model r(x + h) ≈ r + J h at the end of a run, and what it says about the fit.

One singular value decomposition of J answers three questions. Its rank says which parameters the
data determine. The part of r in the range of J says whether x is stationary. And s²(JᵀJ)⁻¹, where s
is the standard deviation of the noise, is the covariance of x. The columns of J are first scaled
to length 1, so that no answer depends on the units of the parameters.
"""

import numpy as np

from lmcourse.arrays import EPS, TINY, Array, Mask, column_lengths, either_side, length, reciprocal
from lmcourse.fitting.objective import Objective

# Unless a source is given, these were chosen by trial. They are tested on NIST's 27 problems, and
# in tests/fitting.
RANK_MARGIN = 5  # a singular value counts as 0 below this many times the relative error of J,
RANK_TOLERANCES = 1e-13, 1e-3  # kept within these limits
NULL_COMPONENT = 1e-4  # a smaller entry of a unit null vector is taken for an error of J
ABOVE_NOISE, FAR_ABOVE_NOISE = 10, 100  # margins over an estimate of an error

RELATIVE_OFFSET = 1e-3  # the tolerance that Bates and Watts (1981) give for their criterion
NEGLIGIBLE_STEP = 1e-10  # relative to xⱼ
REAL_DECREASE = 1e-8  # the least relative fall in ‖r‖ that counts as progress
SADDLE_PROBE = 0.1  # a move that changes r, or else xⱼ, by this share
NULL_PROBE = 0.01  # a move along a null vector, whose parts each change the model by this share

SHARP_DIFFERENCE = 1e-8  # a column of differences with a smaller relative error is surely a slope
SLOPE_PROBE = 1e-6  # the relative change in the model by which any other column is tried
VERTEX_MOVES = np.geomspace(1e-30, 1e30, 121)  # a parameter at 0 could have any scale
VERTEX_CHANGE = 0.01  # the relative change in r at which its symmetry is judged
ASYMMETRY = 0.1  # r is even in xⱼ if its two sides differ by less than this share of that change


class TruncatedSVD:
    """J diag(scale) ≈ U diag(s) Vᵀ, without the singular values that the error of J could explain.

    The columns marked as zero are left out. error is the relative error of the others.
    """

    def __init__(self, J: Array, zero_columns: Mask, error: float) -> None:
        self.zero_columns = zero_columns
        self.scale = reciprocal(column_lengths(J)) * ~zero_columns
        self.tolerance = np.clip(RANK_MARGIN * error, *RANK_TOLERANCES)
        U, s, Vt = np.linalg.svd((J * self.scale)[:, ~zero_columns], full_matrices=False)
        V = np.zeros((len(zero_columns), len(s)))
        V[~zero_columns] = Vt.T
        self.rank = rank = int(np.sum(s > self.tolerance))
        self.U, self.s, self.V = U[:, :rank], s[:rank], V[:, :rank]
        self.null_space = V[:, rank:]
        # The parameters that can change together without changing the curve.
        in_null_space = np.linalg.norm(self.null_space, axis=1)
        self.confounded = in_null_space > max(NULL_COMPONENT, ABOVE_NOISE * self.tolerance)
        self.identifiable = ~(zero_columns | self.confounded)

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
        column_norms = column_lengths(J)

        self.model_norm = length(self.values)
        self.terms_norm = length(column_norms * x)  # far above model_norm if its terms cancel
        # An estimate of the norm of the rounding errors in r, and a safe bound on it.
        self.rounding = objective.eps * self.model_norm + EPS * self.terms_norm
        self.rounding_bound = 2 * self.rounding + FAR_ABOVE_NOISE * EPS * (
            self.model_norm + self.terms_norm
        )
        self.exact = length(self.r) <= self.rounding_bound

        errors = np.zeros(len(x)) if objective.jacobian else objective.differences(x)[1]
        zero = np.array([self._has_no_slope(j, column_norms[j], errors[j]) for j in range(len(x))])
        self.svd = TruncatedSVD(J, zero, length(errors[~zero]))
        self.vertex_moves = np.array(
            [self._vertex_move(j) if zero[j] else 0.0 for j in range(len(x))]
        )
        # A parameter at a vertex has been fitted, though it adds nothing to the rank.
        self.dof = len(self.r) - self.svd.rank - int(np.count_nonzero(self.vertex_moves))
        self.residual_sd = length(self.r) / self.dof**0.5 if self.dof else 0.0

    @property
    def promised_gain(self) -> float:
        """½‖Uᵀr‖², the fall in f that the linear model promises for the Gauss–Newton step."""
        return length(self.svd.U.T @ self.r) ** 2 / 2

    @property
    def stationary(self) -> bool:
        """Whether the Gauss–Newton step is negligible beside the standard errors, or beside x.

        The first is Bates and Watts' relative offset, ‖Uᵀr‖ / s, here without their division by
        √n. It fails for exact data, where s is only rounding, and the second serves for those.
        """
        offset, noise = self.svd.U.T @ self.r, ABOVE_NOISE * self.rounding
        if length(offset) <= RELATIVE_OFFSET * self.residual_sd + noise:
            return True
        negligible = NEGLIGIBLE_STEP * abs(self.x) + noise * self.svd.scale
        return bool((abs(self.svd.step(offset)) <= negligible).all())

    def lower_point(self) -> Array | None:
        """A point nearby with a smaller f, since J alone cannot tell a minimum from a saddle.

        It is sought along each singular vector, and each parameter whose column is zero.
        """
        if self.exact:
            return None
        svd = self.svd
        moves = [
            *(svd.step(w) for w in SADDLE_PROBE * length(self.r) * np.eye(svd.rank)),
            *(NULL_PROBE * self.model_norm * svd.null_space.T * svd.scale),
            *np.diag(SADDLE_PROBE * np.where(self.x == 0, 1.0, self.x))[svd.zero_columns],
        ]
        best, lowest = None, (1 - REAL_DECREASE) * length(self.r) - ABOVE_NOISE * self.rounding
        for point in (self.x + sign * move for move in moves for sign in (1, -1)):
            if (r_norm := length(self.objective.r(point))) < lowest:
                best, lowest = point, r_norm
        return best

    def _has_no_slope(self, j: int, column_norm: float, error: float) -> bool:
        """Whether column j of J is zero, or is no guide to what a small move in xⱼ does.

        The move is δ / ‖Jⱼ‖, which should change the model by δ. On a plateau it changes nothing.
        Beside a vertex, where a run leaves a trace of slope, it changes the model by far more.
        """
        if not column_norm > TINY:
            return True
        if 0 < error < SHARP_DIFFERENCE:
            return False
        promised = max(SLOPE_PROBE * self.model_norm, FAR_ABOVE_NOISE * self.rounding)
        move = promised / column_norm
        changes = [
            length(values - self.values)
            for values in either_side(self.objective.values, self.x, j, move)
        ]
        if move and 0 in changes:
            return True
        return not np.mean(changes) < ABOVE_NOISE * promised and self._vertex_move(j) > 0

    def _vertex_move(self, j: int) -> float:
        """If xⱼ is at a vertex, as it is for xⱼ² at 0, a move that visibly raises f; otherwise 0.

        At a vertex r is even in xⱼ, so the slope vanishes but the effect does not.
        """
        visible = max(VERTEX_CHANGE * length(self.r), FAR_ABOVE_NOISE * self.rounding_bound)
        for move in VERTEX_MOVES:
            ahead, behind = either_side(self.objective.values, self.x, j, move)
            if not (change := length(ahead - self.values)) < visible:
                even = length(ahead - behind) < ASYMMETRY * change
                return move if even and length(self.objective.y - ahead) > length(self.r) else 0.0
        return 0.0


class Covariance:
    """s²(JᵀJ)⁻¹, held as the factor F = V / svd.s of the scaled J, since F Fᵀ could overflow."""

    def __init__(self, svd: TruncatedSVD, noise_sd: float) -> None:
        self.svd, self.noise_sd = svd, noise_sd
        self.factor = svd.V / svd.s
        row_norms = np.linalg.norm(self.factor, axis=1)
        self.sensitivity = row_norms * svd.scale  # the standard errors if s were 1
        self.stderr = np.where(svd.identifiable, noise_sd * self.sensitivity, np.inf)
        # Row j is the unit vector w for which svd.step(w) moves xⱼ furthest.
        self.directions = self.factor / np.where(svd.identifiable, row_norms, np.nan)[:, None]
        self.correlation = np.clip(self.directions @ self.directions.T, -1, 1)
        self.correlation[~svd.identifiable] = self.correlation[:, ~svd.identifiable] = np.nan
        self.matrix = self.correlation * np.outer(self.stderr, self.stderr)
        np.fill_diagonal(self.matrix, self.stderr**2)

    def curve_error(self, gradients: Array) -> Array:
        """The standard error s ‖Fᵀ∇M‖ of the model, for each row ∇M: the delta method.

        It is infinite where ∇M has a part that the data do not determine.
        """
        svd = self.svd
        scaled = gradients * svd.scale
        error = self.noise_sd * np.hypot.reduce(scaled @ self.factor, axis=1, initial=0)
        in_null_space = abs(scaled @ svd.null_space).sum(axis=1)
        undetermined = in_null_space > FAR_ABOVE_NOISE * svd.tolerance * abs(scaled).sum(axis=1)
        return np.where(undetermined | gradients[:, svd.zero_columns].any(axis=1), np.inf, error)
