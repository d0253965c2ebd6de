"""Random numbers that suit work by hand.

Most problems are made backwards. They draw a pleasant answer, such as a step of whole numbers, work
out the data that lead to it, and draw again until those are pleasant too, and until no common
mistake would give the right number.
"""

import random

import numpy as np

from lmcourse.arrays import Array

# Its rows, halved, are orthonormal.
HADAMARD = np.array([[1, 1, 1, 1], [1, 1, -1, -1], [1, -1, 1, -1], [1, -1, -1, 1]])


class Draw(random.Random):
    """Python's generator, since it takes a phrase as its seed."""

    def nonzero(self, low: int, high: int, count: int) -> Array:
        """Whole numbers from low to high, none of them zero."""
        return np.array(self.choices([k for k in range(low, high + 1) if k], k=count))

    def sign(self) -> int:
        return self.choice([-1, 1])

    def ascending(self, low: int, high: int, count: int) -> Array:
        """Different whole numbers from low to high, in rising order."""
        return np.array(sorted(self.sample(range(low, high + 1), count)))

    def linear_problem(self, R: Array) -> tuple[Array, Array, Array]:
        """Q, x and y, such that x solves QRx ≃ y. For an even 2 × 2 R, QR and y are whole."""
        rows = HADAMARD[self.sample(range(4), 3)] * self.nonzero(-1, 1, 4) / 2
        Q, perpendicular = rows[:2].T, rows[2]
        x = self.nonzero(-2, 2, 2)
        return Q, x, Q @ R @ x + self.choice([-4, -2, 2, 4]) * perpendicular


def is_whole(numbers: Array | float) -> bool:
    return bool(np.all(abs(numbers - np.round(numbers)) < 1e-9))


def nielsens_cubic(rho: float) -> float:
    """The factor for μ after an accepted step, unless it is below 1/3."""
    return 1 - (2 * rho - 1) ** 3


def tells_the_rules_apart(rho: float) -> bool:
    """Whether the step is accepted, with a factor for μ well away from Marquardt's 1/3, 1 and 2."""
    return 0.5 <= nielsens_cubic(rho) <= 0.9 or 1.1 <= nielsens_cubic(rho) <= 1.9
