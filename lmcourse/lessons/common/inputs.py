"""Inputs that several exercises share. All but the Puromycin data are made up."""

from typing import Any

import numpy as np

from lmcourse.arrays import Array
from lmcourse.checker.kinds import Given
from lmcourse.problems import four_valleys, puromycin, puromycin_untreated


def array(*entries: Any) -> Array:
    return np.array(entries, dtype=float)


# Pairs (Jx, rx). The square one lets a lost transpose show as a wrong number, not as an error.
LINEARIZATIONS = (
    (array([2, 1], [0, 3]), array(1, -2)),
    (array([1, 2], [3, -1], [0, 4]), array(2, -1, 3)),
    (array([1, 0, 2], [-1, 3, 1], [2, 1, 0], [0.5, -2, 4], [1, 1, 1]), array(1, -2, 0.5, 3, -1)),
)

# Pairs (t, y).
FEW_POINTS = array(0, 0.5, 2), array(3, 2, 0.5)
MORE_POINTS = array(0.1, 0.3, 0.4, 0.8, 1.1, 1.5), array(0.2, 0.9, 1.1, 0.7, 0.5, -0.1)
ENZYME_DATA = (
    (array(1, 2, 4), array(2, 2.5, 5)),
    (puromycin.t.copy(), puromycin.y.copy()),
    (puromycin_untreated.t.copy(), puromycin_untreated.y.copy()),
)

# Pairs (r, J).
VALLEYS = Given("r of Example 1.2", four_valleys.r), Given("its Jacobian", four_valleys.J)
ARCTAN = (
    Given("x ↦ (arctan x₁)", np.arctan),
    Given("its Jacobian", lambda x: array(1 / (1 + x**2))),
)
