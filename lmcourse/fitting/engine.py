"""The solver behind fit: Algorithm 3.6, with three remedies that can each be switched off.

scaling        Damp by μD² in place of μI, where Dⱼ is the largest norm that column j of J has had
               (Moré, 1978). The path then does not depend on the units of the parameters.
acceleration   Bend each step by a second-order term, so that it can follow a curved valley. This
               is the geodesic acceleration of Transtrum and Sethna (2012).
polish         End with Gauss–Newton steps, to settle the digits of x that f is too flat to show.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from lmcourse.arrays import Array, VectorFunction, column_lengths, length, reciprocal
from lmcourse.solvers.algorithm import nielsens_rule
from lmcourse.solvers.guards import check_settings, guarded
from lmcourse.solvers.result import Result, Step, Stop, f_and_g_norm
from lmcourse.solvers.verdict import judge

TAU = 1e-3  # the note's τ, in (3.5)
EPS1 = 1e-8  # a cosine; a step from there would change f in its 16th digit
EPS2 = 1e-14  # a relative step of some tens of rounding errors
KMAX = 5000
ROUNDING = 1e-16  # the relative error of one operation
PROBE = 0.1  # the share of a step over which r's curvature is measured; Transtrum and Sethna's

# No theory fixes these. They were chosen by trial, and are tested on NIST's 27 problems.
BEND = 0.2  # the largest correction to a step that is trusted, as a share of the step
POLISH_RCOND = 1e-10  # the polish leaves out singular values below this share of the largest
POLISHED = 1e-11  # a relative step that is not worth taking
CONTRACTION = 0.9  # each step of the polish must be shorter than this share of the last


@np.errstate(all="ignore")
def minimize(
    r: VectorFunction,
    J: VectorFunction,
    x0: ArrayLike,
    *,
    scaling: bool = True,
    acceleration: bool = True,
    polish: bool = True,
    kmax: int = KMAX,
) -> Result:
    """Seek a minimizer of ½‖r(x)‖² from x0, with damping μD² for μI, where D = diag(d)."""
    check_settings(EPS1, EPS2, kmax)
    r, J, x = guarded(r, J, x0)
    history: list[Step] = []

    rx, Jx = r(x), J(x)
    largest_norms = column_lengths(Jx)
    d = largest_norms if scaling else np.ones(len(x))
    mu, nu = TAU * float(max(column_lengths(Jx * reciprocal(d))) ** 2), 2.0  # (3.5)
    solve, stop = factorize(Jx, d, rx)
    while not stop and len(history) < kmax:
        g = Jx.T @ rx
        h = v = solve(rx, mu)  # (3.1)
        state = (rx @ rx / 2, abs(g).max(), mu, nu)
        if length(d * v) <= EPS2 * length(d * x):  # (2.1b′)
            history.append(Step(x, h, *state))
            stop = Stop.STEP
            break
        if acceleration:  # bend the step, to follow a curved valley
            r_vv = 2 * (r(x + PROBE * v) - rx - PROBE * Jx @ v) / PROBE**2  # r'' along v
            h = v + solve(r_vv, mu) / 2
        rho = -np.inf  # a step that bends too much counts as uphill
        if length(d * (h - v)) <= BEND * length(d * v):
            r_new = r(x + h)
            rho = gain_ratio(rx, r_new, d * v, g * reciprocal(d), mu)  # (3.2)
        history.append(Step(x, h, *state, rho, accepted=rho > 0))
        if rho > 0:
            x, rx, Jx = x + h, r_new, J(x + h)
            largest_norms = np.maximum(largest_norms, column_lengths(Jx))
            if scaling:  # d never shrinks, or a parameter whose effect fades would run away
                d = largest_norms
            solve, stop = factorize(Jx, d, rx)
        elif lost_in_rounding(-g @ v, x, rx, Jx):
            stop = Stop.STEP
        mu, nu = nielsens_rule(mu, nu, rho)
    if polish and stop in (Stop.GRADIENT, Stop.STEP):
        x, rx, Jx = close_in(r, J, x, rx, Jx, history, kmax)
    stop = judge(stop, r, x, rx, Jx, history, largest_norms, EPS2)  # converged, or only stopped?
    return Result("Levenberg–Marquardt", x, *f_and_g_norm(rx, Jx), mu, stop, history)


def gain_ratio(r: Array, r_new: Array, h: Array, g: Array, mu: float) -> float:
    """ϱ of (3.2), computed as remark 3° says; −∞ if r_new is NaN or has overflowed."""
    actual = ((r - r_new) * (r + r_new)).sum() / 2
    predicted = (h * (mu * h - g)).sum() / 2  # (3.3)
    # Rounding alone can make the prediction negative, which must not turn a loss into a gain.
    rho = actual / abs(predicted)
    return -np.inf if np.isnan(rho) else rho


def lost_in_rounding(gain: float, x: Array, rx: Array, Jx: Array) -> bool:
    """Whether a gain in f is below ε |r|ᵀ|J||x|, the change that rounding x could make in f."""
    return not gain > ROUNDING * abs(rx) @ (abs(Jx) @ abs(x))


def factorize(
    Jx: Array, d: Array, rx: Array
) -> tuple[Callable[[Array, float], Array], Stop | None]:
    """A function that solves (JᵀJ + μD²)h = −Jᵀb for any b and μ, and a reason to stop, if any.

    One SVD, JD⁻¹ = U diag(s) Vᵀ, serves for both. JᵀJ is never formed, as that loses digits.

    The reason to stop is (2.1a) without units: ‖Uᵀr‖ ≤ ε₁‖r‖, the cosine of the angle between r
    and the range of J. It is much like the relative offset of Bates and Watts (1981).
    """
    inverse = reciprocal(d)
    scaled = Jx * inverse
    finite = np.isfinite(scaled).all()
    U, s, Vt = np.linalg.svd(scaled if finite else np.zeros_like(Jx), full_matrices=False)

    def solve(b: Array, mu: float) -> Array:
        return -inverse * (Vt.T @ (s / (s**2 + mu) * (U.T @ b)))

    if not finite:
        return solve, Stop.DIVERGED
    return solve, Stop.GRADIENT if length((U.T @ rx)[s > 0]) <= EPS1 * length(rx) else None


def close_in(
    r: VectorFunction,
    J: VectorFunction,
    x: Array,
    rx: Array,
    Jx: Array,
    history: list[Step],
    kmax: int,
) -> tuple[Array, Array, Array]:
    """Add Gauss–Newton steps to the history, for as long as each is shorter than the one before.

    Near a minimum f is so flat that rounding hides a gain, which leaves half the digits of x
    unsettled. These steps are judged by their length ‖Jh‖ instead, which shrinks steadily as long
    as Gauss–Newton converges.
    """
    d = column_lengths(Jx)
    inverse = reciprocal(d)

    def step(Jx: Array, rx: Array) -> Array:
        return inverse * np.linalg.lstsq(Jx * inverse, -rx, rcond=POLISH_RCOND)[0]

    h = step(Jx, rx)
    settled = np.maximum(POLISHED * abs(x), ROUNDING * length(d * x) * inverse)  # latter if xⱼ ≈ 0
    while len(history) < kmax and (abs(h) > settled).any():
        r_new, J_new = r(x + h), J(x + h)
        no_worse = length(r_new) <= (1 + EPS1) * length(rx) + EPS2 * length(d * x)
        if not (no_worse and np.isfinite(J_new * inverse).all()):
            break
        h_new = step(J_new, r_new)
        if not length(J_new @ h_new) < CONTRACTION * length(Jx @ h):
            break
        history.append(Step(x, h, *f_and_g_norm(rx, Jx), accepted=True))
        x, rx, Jx, h = x + h, r_new, J_new, h_new
    return x, rx, Jx
