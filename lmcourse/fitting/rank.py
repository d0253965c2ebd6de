"""The numerical rank of J: which parameters, or combinations of them, can the data identify?"""

import numpy as np

from lmcourse.arrays import Array
from lmcourse.fitting.lengths import column_lengths, reciprocal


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

    @property
    def confounded(self) -> np.ndarray:
        """The parameters that can change together without changing the curve."""
        return np.linalg.norm(self.null_space, axis=1) > max(1e-4, 10 * self.tolerance)

    @property
    def identifiable(self) -> np.ndarray:
        return ~(self.unused | self.confounded)

    def step(self, w: Array) -> Array:
        """The shortest h, in scaled parameters, for which J h = U w."""
        return self.scale * (self.V @ (w / self.s))
