"""Algorithm 3.6, line for line. Input checks, history and verdicts are in methods.py."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.linalg import norm

from lmcourse.arrays import Array
from lmcourse.solvers.guards import Function


class State(NamedTuple):
    """The variables after an iteration. The start has no h, and a step too small to try no ϱ."""

    x: Array
    rx: Array
    Jx: Array
    mu: float
    nu: float
    stop: bool
    h: Array | None = None
    rho: float | None = None


def algorithm_3_6(
    r: Function, J: Function, x: Array, tau: float, eps1: float, eps2: float, kmax: int
) -> Iterator[State]:
    k, nu = 0, 2.0  # 1°
    rx, Jx = r(x), J(x)
    M, g = Jx.T @ Jx, Jx.T @ rx
    mu = tau * abs(M).max()  # (3.5)
    stop = abs(g).max() <= eps1  # 2°
    yield State(x, rx, Jx, mu, nu, stop)
    while not stop and k < kmax:
        k += 1
        h = solve(M + mu * np.eye(len(x)), -g)  # (3.1)
        if norm(h) <= eps2 * (norm(x) + eps2):  # 2°
            stop, rho = True, None
        else:
            r_new = r(x + h)
            actual = (rx - r_new) @ (rx + r_new) / 2  # 3°
            predicted = abs(h @ (mu * h - g)) / 2  # (3.3), kept positive in spite of rounding
            rho = actual / predicted
            if rho > 0:  # 4°
                x, rx, Jx = x + h, r_new, J(x + h)
                M, g = Jx.T @ Jx, Jx.T @ rx
                stop = abs(g).max() <= eps1
                mu, nu = mu * max(1 - (2 * rho - 1) ** 3, 1 / 3), 2.0  # 6°
            else:  # 5°
                mu, nu = mu * nu, 2 * nu  # 6°
        yield State(x, rx, Jx, mu, nu, stop, h, rho)


def solve(A: Array, b: Array) -> Array:
    """np.linalg.solve, except that a step that cannot be computed is NaN, and so uphill."""
    if np.isinf(A).any():  # μ has overflowed, and h → 0 as μ → ∞
        return np.zeros_like(b)
    try:
        return np.linalg.solve(A, b).astype(float)
    except np.linalg.LinAlgError:  # μ was lost in rounding beside a singular JᵀJ
        return np.full_like(b, np.nan)


def with_marquardts_rule(
    r: Function, J: Function, x: Array, tau: float, eps1: float, eps2: float, kmax: int
) -> Iterator[State]:
    """Algorithm 3.6 with μ by rule (3.4).

    That rule remembers nothing but μ, so each iteration is the first of a new run.
    """
    state = next(algorithm_3_6(r, J, x, tau, eps1, eps2, kmax))
    yield state

    def known_r(x: Array) -> Array:
        return state.rx if x is state.x else r(x)

    def known_J(x: Array) -> Array:
        return state.Jx if x is state.x else J(x)

    for _ in range(int(kmax)):
        if state.stop:
            return
        mu = state.mu
        tau = mu / abs(state.Jx.T @ state.Jx).max()  # so that (3.5) gives this μ
        *_, state = algorithm_3_6(known_r, known_J, state.x, tau, eps1, eps2, kmax=1)
        if state.rho is not None:
            mu = mu / 3 if state.rho > 0.75 else mu if state.rho >= 0.25 else 2 * mu
        yield (state := state._replace(mu=mu, nu=2.0))
