"""Gauss–Newton (section 2 of the note) and Levenberg–Marquardt (its Algorithm 3.6)."""

import numpy as np
from numpy.linalg import norm
from numpy.typing import ArrayLike

from lmcourse.arrays import TINY, Array, VectorFunction
from lmcourse.solvers.algorithm import State, algorithm_3_6, marquardts_rule, nielsens_rule
from lmcourse.solvers.guards import check_settings, guarded
from lmcourse.solvers.result import Result, Step, Stop, f_and_g_norm
from lmcourse.solvers.verdict import judge

SINGULAR = 1e-14  # J is singular if σ_min / σ_max is below this once its columns have length 1


@np.errstate(all="ignore")
def gauss_newton(
    r: VectorFunction,
    J: VectorFunction,
    x0: ArrayLike,
    *,
    eps1: float = 1e-8,
    eps2: float = 1e-12,
    kmax: int = 100,
) -> Result:
    """Seek a minimizer of ½‖r(x)‖² from x0 with full Gauss–Newton steps (2.4)."""
    check_settings(eps1, eps2, kmax)
    r, J, x = guarded(r, J, x0)
    history: list[Step] = []

    rx, Jx = r(x), J(x)
    D = norm(Jx, axis=0)  # the largest norm that each column has had, for the verdict
    stop = _gradient_test(rx, Jx, eps1)
    while not stop and len(history) < kmax:
        lengths = np.maximum(norm(Jx, axis=0), TINY)
        scaled_h, _, rank, _ = np.linalg.lstsq(Jx / lengths, -rx, rcond=SINGULAR)
        if rank < len(x):
            stop = Stop.SINGULAR
            break
        h = scaled_h / lengths
        r_new = r(x + h)
        if norm(h) <= eps2 * (norm(x) + eps2):
            stop = Stop.STEP
        elif not np.isfinite(r_new @ r_new + norm(x + h)):
            stop = Stop.DIVERGED
        history.append(Step(x, h, *f_and_g_norm(rx, Jx), accepted=not stop))
        if not stop:
            x, rx, Jx = x + h, r_new, J(x + h)
            D = np.maximum(D, norm(Jx, axis=0))
            stop = _gradient_test(rx, Jx, eps1)
    stop = judge(stop, r, x, rx, Jx, history, D, eps2)
    return Result("Gauss–Newton", x, *f_and_g_norm(rx, Jx), 0.0, stop, history)


@np.errstate(all="ignore")
def levenberg_marquardt(
    r: VectorFunction,
    J: VectorFunction,
    x0: ArrayLike,
    *,
    tau: float = 1e-3,
    eps1: float = 1e-8,
    eps2: float = 1e-12,
    kmax: int = 100,
    update: str = "nielsen",
) -> Result:
    """Seek a minimizer of ½‖r(x)‖² from x0 by Algorithm 3.6.

    r(x) returns m residuals and J(x) their m × n Jacobian. tau sets the first damping (3.5);
    eps1, eps2 and kmax are the stopping criteria (2.1); update="marquardt" selects rule (3.4).
    The loop itself is lmcourse.solvers.algorithm.algorithm_3_6.
    """
    check_settings(eps1, eps2, kmax, tau, update)
    rule = nielsens_rule if update == "nielsen" else marquardts_rule
    r, J, start = guarded(r, J, x0)
    history: list[Step] = []

    before, D = None, np.zeros(len(start))  # D as in gauss_newton
    for now in algorithm_3_6(r, J, start, tau, eps1, eps2, kmax, rule):
        if before:
            history.append(_step(before, now))
        before, D = now, np.maximum(D, norm(now.Jx, axis=0))
        if stop := _gradient_test(now.rx, now.Jx, eps1):
            break
    x, rx, Jx = now.x, now.rx, now.Jx
    stop = judge(stop or (Stop.STEP if now.stop else None), r, x, rx, Jx, history, D, eps2)
    return Result("Levenberg–Marquardt", x, *f_and_g_norm(rx, Jx), float(now.mu), stop, history)


def _step(before: State, after: State) -> Step:
    """The iteration between two states, for the history. Where r was NaN, ϱ is −∞."""
    assert after.h is not None
    rho = np.nan if after.rho is None else -np.inf if np.isnan(after.rho) else float(after.rho)
    f, g_norm = f_and_g_norm(before.rx, before.Jx)
    return Step(before.x, after.h, f, g_norm, float(before.mu), before.nu, rho, accepted=rho > 0)


def _gradient_test(rx: Array, Jx: Array, eps1: float) -> Stop | None:
    """Criterion (2.1a), on numbers that have not overflowed."""
    g_norm = abs(Jx.T @ rx).max()
    if not np.isfinite(g_norm + np.vdot(Jx, Jx)):
        return Stop.DIVERGED
    return Stop.GRADIENT if g_norm <= eps1 else None
