"""The formulas of section 3. gain_ratio and the rules also work on many runs at once."""

from collections.abc import Callable
from typing import Any

import numpy as np

from lmcourse.arrays import Array

Rule = Callable[[Any, Any, Any], tuple[Any, Any]]


def solve_linear(A: Array, b: Array) -> Array:
    """Solve the damped equations. A step that cannot be computed is NaN, and so uphill."""
    if np.isinf(A).any():  # μ has overflowed, and h → 0 as μ → ∞
        return np.zeros_like(b)
    try:
        return np.linalg.solve(A, b).astype(float)
    except np.linalg.LinAlgError:  # μ was lost in rounding beside a singular JᵀJ
        return np.full_like(b, np.nan)


def gain_ratio(r: Array, r_new: Array, h: Array, g: Array, mu: Any) -> Array:
    """ϱ of (3.2), computed as remark 3° says; −∞ if r_new is NaN or has overflowed."""
    actual = ((r - r_new) * (r + r_new)).sum(axis=0) / 2
    predicted = (h * (mu * h - g)).sum(axis=0) / 2  # (3.3)
    # Rounding alone can make the prediction negative, which must not turn a loss into a gain.
    rho = actual / abs(predicted)
    return np.where(np.isnan(rho), -np.inf, rho)


def nielsen(mu: Any, nu: Any, rho: Any) -> tuple[Any, Any]:
    """The next μ and ν in Algorithm 3.6."""
    u = 2 * rho - 1
    factor = np.where(rho > 0, np.maximum(1 - u * u * u, 1 / 3), nu)
    return mu * factor, np.where(rho > 0, 2.0, 2 * nu)


def marquardt(mu: Any, nu: Any, rho: Any) -> tuple[Any, Any]:
    """The next μ by rule (3.4), which has no use for ν."""
    return np.where(rho < 0.25, mu * 2, np.where(rho > 0.75, mu / 3, mu)), nu


def update_rule(name: str) -> Rule:
    if name not in ("nielsen", "marquardt"):
        raise ValueError(f'update must be "nielsen" or "marquardt", not {name!r}.')
    return nielsen if name == "nielsen" else marquardt
