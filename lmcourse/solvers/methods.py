"""Gauss–Newton (section 2 of the note) and Levenberg–Marquardt (its Algorithm 3.6)."""

import numpy as np
from numpy.linalg import norm
from numpy.typing import ArrayLike

from lmcourse.arrays import Array
from lmcourse.solvers.damping import gain_ratio, solve_linear, update_rule
from lmcourse.solvers.guards import Function, check_settings, guarded
from lmcourse.solvers.result import Result, Step, Stop
from lmcourse.solvers.stalls import small_step_verdict

SINGULAR = 1e-14  # J is singular if σ_min / σ_max is below this once its columns have length 1


def gradient_test(M: Array, g: Array, eps1: float) -> Stop | None:
    """Criterion (2.1a), on numbers that have not overflowed."""
    if not (np.isfinite(M).all() and np.isfinite(g).all()):
        return Stop.DIVERGED
    return Stop.GRADIENT if abs(g).max() <= eps1 else None


@np.errstate(all="ignore")
def gauss_newton(
    r: Function,
    J: Function,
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
    g = Jx.T @ rx
    stop = gradient_test(Jx.T @ Jx, g, eps1)
    while not stop and len(history) < kmax:
        h = gauss_newton_step(Jx, rx)
        if h is None:
            stop = Stop.SINGULAR
            break
        r_new = r(x + h)
        if norm(h) <= eps2 * (norm(x) + eps2):
            stop = small_step_verdict(r, x, rx, Jx, eps2)
        elif not np.isfinite(r_new @ r_new + norm(x + h)):
            stop = Stop.DIVERGED
        history.append(Step(x, h, rx @ rx / 2, abs(g).max(), accepted=not stop))
        if not stop:
            x, rx, Jx = x + h, r_new, J(x + h)
            g = Jx.T @ rx
            stop = gradient_test(Jx.T @ Jx, g, eps1)
    return Result("Gauss–Newton", x, rx @ rx / 2, abs(g).max(), 0.0, stop or Stop.KMAX, history)


def gauss_newton_step(Jx: Array, rx: Array) -> Array | None:
    """The least squares solution of J h ≃ −r, or None if there is more than one."""
    lengths = norm(Jx, axis=0)
    if not lengths.all():
        return None
    scaled_h, _, rank, _ = np.linalg.lstsq(Jx / lengths, -rx, rcond=SINGULAR)
    return scaled_h / lengths if rank == len(lengths) else None


@np.errstate(all="ignore")
def levenberg_marquardt(
    r: Function,
    J: Function,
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
    """
    check_settings(eps1, eps2, kmax, tau)
    next_damping = update_rule(update)
    r, J, x = guarded(r, J, x0)
    history = []

    k, nu = 0, 2.0  # 1°
    rx, Jx = r(x), J(x)
    M, g = Jx.T @ Jx, Jx.T @ rx
    mu = tau * abs(M).max()  # (3.5)
    stop = gradient_test(M, g, eps1)  # 2°, (2.1a)
    while not stop and k < kmax:  # 2°, (2.1c)
        k += 1
        h = solve_linear(M + mu * np.eye(len(x)), -g)  # (3.1)
        trial = (x, h, rx @ rx / 2, abs(g).max(), mu, nu)
        if norm(h) <= eps2 * (norm(x) + eps2):  # 2°, (2.1b′)
            history.append(Step(*trial))
            stop = small_step_verdict(r, x, rx, Jx, eps2)
        else:
            r_new = r(x + h)
            rho = float(gain_ratio(rx, r_new, h, g, mu))  # 3°
            history.append(Step(*trial, rho, accepted=rho > 0))
            if rho > 0:  # 4°; otherwise 5°, and x stays
                x, rx, Jx = x + h, r_new, J(x + h)
                M, g = Jx.T @ Jx, Jx.T @ rx
                stop = gradient_test(M, g, eps1)
            mu, nu = map(float, next_damping(mu, nu, rho))  # 6°
    stop = stop or Stop.KMAX
    return Result("Levenberg–Marquardt", x, rx @ rx / 2, abs(g).max(), mu, stop, history)
