"""The covariance s²(JᵀJ)⁻¹ of the parameters, where s is the standard deviation of the noise."""

import numpy as np

from lmcourse.arrays import Array
from lmcourse.fitting.rank import TruncatedSVD


class Covariance:
    """It is held as a factor: (JᵀJ)⁻¹ = F Fᵀ for the scaled J. The product could overflow."""

    def __init__(self, svd: TruncatedSVD, noise_sd: float) -> None:
        self.svd, self.noise_sd = svd, noise_sd
        self.factor = svd.V / svd.s
        lengths = np.linalg.norm(self.factor, axis=1)
        self.sensitivity = lengths * svd.scale  # the standard errors if s were 1
        self.stderr = np.where(svd.identifiable, noise_sd * self.sensitivity, np.inf)
        # Row j is the unit vector w for which svd.step(w) moves xⱼ furthest.
        self.directions = np.where(
            svd.identifiable[:, None], self.factor / lengths[:, None], np.nan
        )

    def correlation(self) -> Array:
        """NaN for a parameter that is not identifiable."""
        correlation = np.clip(self.directions @ self.directions.T, -1, 1)
        return np.where(np.outer(self.svd.identifiable, self.svd.identifiable), correlation, np.nan)

    def matrix(self) -> Array:
        matrix = self.correlation() * np.outer(self.stderr, self.stderr)
        np.fill_diagonal(matrix, self.stderr**2)
        return matrix

    def curve_error(self, slopes: Array) -> Array:
        """The standard error of the model at points where it has these derivatives."""
        svd = self.svd
        scaled = slopes * svd.scale
        error = self.noise_sd * np.hypot.reduce(scaled @ self.factor, axis=1, initial=0)
        in_null_space = abs(scaled @ svd.null_space).sum(axis=1)
        free = in_null_space > 100 * svd.tolerance * abs(scaled).sum(axis=1)
        return np.where(free | slopes[:, svd.unused].any(axis=1), np.inf, error)
