"""The two methods for many starts at once, in two parameters. The last axis counts the starts."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lmcourse.arrays import Array
from lmcourse.solvers.damping import Rule, gain_ratio
from lmcourse.solvers.guards import Function
from lmcourse.solvers.methods import SINGULAR
from lmcourse.solvers.result import Stop
from lmcourse.solvers.stalls import small_step_verdict, suspects


def dot(a: Array, b: Array) -> Array:
    return np.einsum("in,in->n", a, b)


def gauss_newton_steps(Jx: Array, rx: Array) -> Array:
    """Solve J h ≃ −r by Gram–Schmidt on the two columns; NaN where J is singular."""
    a, b = Jx[:, 0], Jx[:, 1]
    aa = dot(a, a)
    b_along, r_along = dot(a, b) / aa, dot(a, rx) / aa
    b_across = b - b_along * a
    square = dot(b_across, b_across)
    h2 = -dot(b_across, rx - r_along * a) / square
    h2[square <= (2 * SINGULAR) ** 2 * dot(b, b)] = np.nan
    return np.array([-r_along - b_along * h2, h2])


def damped_steps(M: Array, g: Array, mu: Array) -> Array:
    """Solve (M + μI) h = −g by elimination. M holds the rows M₁₁, M₁₂, M₂₂."""
    pivot = M[0] + mu
    factor = M[1] / pivot
    h2 = (factor * g[0] - g[1]) / (M[2] + mu - factor * M[1])
    return np.array([-g[0] / pivot - factor * h2, h2])


def normal_equations(Jx: Array, rx: Array) -> tuple[Array, Array]:
    a, b = Jx[:, 0], Jx[:, 1]
    return np.array([dot(a, a), dot(a, b), dot(b, b)]), np.array([dot(a, rx), dot(b, rx)])


def run_all(
    r: Function,
    J: Function,
    x: Array,
    rule: Rule | None,
    tau: float,
    eps1: float,
    eps2: float,
    kmax: int,
) -> Iterator[tuple[NDArray[np.int_], Array, int, NDArray[np.bool_]]]:
    """Run from every column of x, undamped if rule is None.

    Yields (which starts, their x, k, converged) as runs end, and goes on with the others alone.
    """
    running = np.arange(x.shape[1])
    rx: Array = r(x)
    Jx = J(x)
    M, g = normal_equations(Jx, rx)
    mu, nu = tau * np.maximum(M[0], M[2]), np.full(len(running), 2.0)
    halted = arrived = np.zeros(len(running), dtype=bool)
    for k in range(kmax + 1):
        finite = np.isfinite(M[0] + M[2] + g[0] + g[1])
        converged = arrived | (finite & (np.maximum(abs(g[0]), abs(g[1])) <= eps1))
        h = damped_steps(M, g, mu) if rule else gauss_newton_steps(Jx, rx)
        done = converged | halted | ~finite | (k == kmax)
        if not rule:
            done |= np.isnan(h[0])
        if done.any():
            yield running[done], x[:, done], k, converged[done]
            if done.all():
                return
            keep = np.flatnonzero(~done)
            states: list[Any] = [running, x, rx, Jx, g, h, mu, nu]
            running, x, rx, Jx, g, h, mu, nu = (state.take(keep, axis=-1) for state in states)

        halted = np.sqrt(dot(h, h)) <= eps2 * (np.sqrt(dot(x, x)) + eps2)
        arrived = halted.copy()
        if halted.any():
            doubtful = suspects(x[:, halted], rx[:, halted], Jx[..., halted], eps2).any(axis=0)
            for i in np.flatnonzero(halted)[doubtful]:
                arrived[i] = small_step_verdict(r, x[:, i], rx[:, i], Jx[..., i], eps2) == Stop.STEP
        r_new = r(x + h)
        if rule:
            rho = gain_ratio(rx, r_new, h, g, mu)
            mu, nu = rule(mu, nu, rho)
            accepted = ~halted & (rho > 0)
        else:
            halted |= ~np.isfinite(dot(r_new, r_new))
            accepted = ~halted
        x, rx = np.where(accepted, x + h, x), np.where(accepted, r_new, rx)
        Jx = J(x)
        M, g = normal_equations(Jx, rx)
