"""Two formulas of Algorithm 3.6, for solvers that build on it."""

import numpy as np

from lmcourse.arrays import Array


def gain_ratio(r: Array, r_new: Array, h: Array, g: Array, mu: float) -> float:
    """ϱ of (3.2), computed as remark 3° says; −∞ if r_new is NaN or has overflowed."""
    actual = ((r - r_new) * (r + r_new)).sum() / 2
    predicted = (h * (mu * h - g)).sum() / 2  # (3.3)
    # Rounding alone can make the prediction negative, which must not turn a loss into a gain.
    rho = actual / abs(predicted)
    return -np.inf if np.isnan(rho) else float(rho)


def nielsen(mu: float, nu: float, rho: float) -> tuple[float, float]:
    """The next μ and ν."""
    if rho > 0:
        u = 2 * rho - 1
        return mu * max(1 - u * u * u, 1 / 3), 2.0
    return mu * nu, 2 * nu
