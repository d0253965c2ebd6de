"""The problems that the lessons work on, with their data.

The 45 points and Meyer's 16 are test problems 18 and 10 of H. B. Nielsen's immoptibox 2.2
(Technical University of Denmark, 2010, BSD 3-Clause). Where the 45 came from is not recorded.
The Puromycin data were measured by M. A. Treloar (1974), and the oxygen demand by D. M. Marske
(1967). Both are printed in Bates and Watts, Nonlinear Regression Analysis and Its Applications.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lmcourse.arrays import Array
from lmcourse.maps.landscape import landscape_of
from lmcourse.maps.problem import Problem

__all__ = [
    "Problem",
    "four_valleys",
    "limit_model",
    "meyer",
    "oxygen_demand",
    "puromycin",
    "puromycin_untreated",
    "reduced_model",
    "two_exponentials",
]


class FourValleys(Problem):
    """Example 1.2. x[0] and x[1] may be arrays, to evaluate many points at once."""

    title = "Example 1.2"
    x0 = (-1.0, -5.0)
    window = ((-6.0, 6.0), (-6.0, 6.0))
    starts = ((5.0, 5.0), (-1.0, -5.0), (1.0, -5.0), (-1.0, 1.0))  # of Examples 2.1 and 3.1

    def __init__(self, weight: float = 0.2) -> None:
        self.weight = weight  # of the third residual

    def r(self, x: Any) -> Array:
        return np.array([x[0] ** 2 + x[1] - 11, x[1] ** 2 + x[0] - 7, self.weight * (2 - x[1])])

    def J(self, x: Any) -> Array:
        Jx = np.zeros((3, 2, *np.shape(x[0])))
        Jx[0, 0], Jx[0, 1] = 2 * x[0], 1
        Jx[1, 0], Jx[1, 1] = 1, 2 * x[1]
        Jx[2, 1] = -self.weight
        return Jx

    @property
    def stationary_points(self) -> dict[str, Array]:
        """The rows of "minimum" (in the note's order), "saddle" and "maximum"."""
        return landscape_of(self).stationary_points


@dataclass(frozen=True, eq=False)
class CurveProblem:
    """Fit model(x, t) to the points (t, y). slopes(x, t) lists ∂model/∂x₁, ∂model/∂x₂, ..."""

    model: Callable[[Any, Array], Array]
    slopes: Callable[[Any, Array], list[Array]]
    t: Array
    y: Array
    x0: tuple[float, ...]

    def r(self, x: Any) -> Array:
        return self.y - self.model(x, self.t)

    def J(self, x: Any) -> Array:
        return -np.stack(self.slopes(x, self.t), axis=-1)

    def f(self, x: Any) -> float:
        return float(np.sum(self.r(x) ** 2) / 2)


class EnzymeProblem(CurveProblem, Problem):
    """A reaction's speed against the concentration of its substrate."""

    title = "the Puromycin problem"
    window = ((0.0, 500.0), (0.0, 1.2))
    starts = ((100.0, 1.0), (400.0, 0.5), (300.0, 0.1))
    units = ("counts/min²", "ppm")


def _read_only(values: ArrayLike) -> Array:
    array = np.array(values, dtype=float)
    array.flags.writeable = False
    return array


# fmt: off
_T = _read_only(np.arange(1, 46) / 50)
_Y = _read_only([
    0.090542, 0.124569, 0.179367, 0.195654, 0.269707, 0.286027, 0.289892, 0.317475, 0.308191,
    0.336995, 0.348371, 0.321337, 0.299423, 0.338972, 0.304763, 0.288903, 0.300820, 0.303974,
    0.283987, 0.262078, 0.281593, 0.267531, 0.218926, 0.225572, 0.200594, 0.197375, 0.182440,
    0.183892, 0.152285, 0.174028, 0.150874, 0.126220, 0.126266, 0.106384, 0.118923, 0.091868,
    0.128926, 0.119273, 0.115997, 0.105831, 0.075261, 0.068387, 0.090823, 0.085205, 0.067203,
])
_MEYER_Y = _read_only([
    34780, 28610, 23650, 19630, 16370, 13720, 11540, 9744,
    8261, 7030, 6005, 5147, 4427, 3820, 3307, 2872,
])
# fmt: on

four_valleys = FourValleys()

two_exponentials = CurveProblem(
    lambda x, t: x[0] * np.exp(x[2] * t) + x[1] * np.exp(x[3] * t),
    lambda x, t: [
        np.exp(x[2] * t),
        np.exp(x[3] * t),
        x[0] * t * np.exp(x[2] * t),
        x[1] * t * np.exp(x[3] * t),
    ],
    _T,
    _Y,
    x0=(0.0, 0.0, -1.0, -2.0),
)

reduced_model = CurveProblem(
    lambda x, t: x[0] * (np.exp(x[1] * t) - np.exp(x[2] * t)),
    lambda x, t: [
        np.exp(x[1] * t) - np.exp(x[2] * t),
        x[0] * t * np.exp(x[1] * t),
        -x[0] * t * np.exp(x[2] * t),
    ],
    _T,
    _Y,
    x0=(0.0, -1.0, -2.0),
)

limit_model = CurveProblem(
    lambda x, t: x[0] * t * np.exp(x[1] * t),
    lambda x, t: [t * np.exp(x[1] * t), x[0] * t**2 * np.exp(x[1] * t)],
    _T,
    _Y,
    x0=(0.0, -1.0),
)


def _meyer_slopes(x: Any, t: Array) -> list[Array]:
    shifted = t + x[2]
    growth = np.exp(x[1] / shifted)
    return [growth, x[0] / shifted * growth, -x[0] * x[1] / shifted**2 * growth]


meyer = CurveProblem(
    lambda x, t: x[0] * np.exp(x[1] / (t + x[2])),
    _meyer_slopes,
    _read_only(np.arange(50, 126, 5)),
    _MEYER_Y,
    x0=(0.02, 4000.0, 250.0),
)

puromycin = EnzymeProblem(
    lambda x, t: x[0] * t / (x[1] + t),
    lambda x, t: [t / (x[1] + t), -x[0] * t / (x[1] + t) ** 2],
    _read_only(np.repeat([0.02, 0.06, 0.11, 0.22, 0.56, 1.10], 2)),
    _read_only([76, 47, 97, 107, 123, 139, 159, 152, 191, 201, 207, 200]),
    x0=(100.0, 1.0),
)

puromycin_untreated = replace(
    puromycin, t=puromycin.t[:11], y=_read_only([67, 51, 84, 86, 98, 115, 131, 124, 144, 158, 160])
)

# The oxygen demand of a water sample (mg/l) against time (days).
oxygen_demand = CurveProblem(
    lambda x, t: x[0] * (1 - np.exp(-x[1] * t)),
    lambda x, t: [1 - np.exp(-x[1] * t), x[0] * t * np.exp(-x[1] * t)],
    _read_only([1, 2, 3, 4, 5, 7]),
    _read_only([8.3, 10.3, 19.0, 16.0, 15.6, 19.8]),
    x0=(20.0, 0.5),
)
