"""The quantile of Student's t distribution. SciPy has one, but a browser may have no SciPy."""

from functools import cache
from math import cos, exp, inf, lgamma, pi, sqrt, tan
from statistics import NormalDist

import numpy as np

NODES = 30  # of Gauss–Legendre quadrature; the tests compare the result with SciPy's


@cache
def quantile(level: float, dof: float) -> float:
    """The q for which |T| < q with the probability level, where T has dof degrees of freedom.

    The angle θ = arctan(|T| / √dof) has the density c cos(θ)^(dof − 1). Its integral is concave,
    so Newton's method climbs safely from 0.
    """
    if dof == inf:
        return NormalDist().inv_cdf((1 + level) / 2)
    c = 2 * exp(lgamma((dof + 1) / 2) - lgamma(dof / 2)) / sqrt(pi)
    nodes, weights = np.polynomial.legendre.leggauss(NODES)
    rounding = 1e-14 + 1e-16 * dof  # of the integral: the power multiplies the error of a cosine
    angle = probability = 0.0
    while level - probability > rounding and angle < pi / 2:
        angle += (level - probability) / (c * cos(angle) ** (dof - 1))
        probability = c * angle / 2 * weights @ np.cos(angle * (1 + nodes) / 2) ** (dof - 1)
    return sqrt(dof) * tan(angle)
