"""Solvers with the bugs that learners write."""

import numpy as np
from numpy.linalg import norm

from lmcourse.lessons.lesson05.debugger import wording as w

# The line that holds each bug, and words of what must be said about it.
BUGS = {
    "mu is tau": (w.START, "That is the step for μ"),
    "mu from J": (w.START, "That is the step for μ"),
    "sign": (w.SOLVE, "wrong sign"),
    "no mu": (w.SOLVE, "left out"),
    "minus mu": (w.SOLVE, "subtracted"),
    "no identity": (w.SOLVE, "every entry"),
    "scaled": (w.SOLVE, "multiplies I"),
    "M keeps mu": (w.SOLVE, "how it enters"),
    "actual half": (w.DOWNHILL, "damping was multiplied"),
    "predicted half": (w.DOWNHILL, "damping was multiplied"),
    "predicted no mu": (w.DOWNHILL, "damping was multiplied"),
    "brackets": (w.DOWNHILL, "damping was multiplied"),
    "upside down": (w.DOWNHILL, "damping was multiplied"),
    "square": (w.DOWNHILL, "damping was multiplied"),
    "min": (w.DOWNHILL, "damping was multiplied"),
    "floor": (w.DOWNHILL, "damping was multiplied"),
    "mu stays": (w.DOWNHILL, "damping was multiplied"),
    "predicted plus": (w.DECISION, "Print your ϱ"),
    "rho sign": (w.DECISION, "Print your ϱ"),
    "rho abs": (w.DECISION, "Print your ϱ"),
    "threshold": (w.DECISION, "Print your ϱ"),
    "takes NaN": (w.DECISION, "With a NaN"),
    "always moves": (w.DECISION, "x does not"),
    "stale r": (w.MOVE, "r is not refreshed"),
    "stale J": (w.MOVE, "J is not refreshed"),
    "stale M": (w.MOVE, "JᵀJ is not refreshed"),
    "stale g": (w.MOVE, "g is not refreshed"),
    "J ahead": (w.MOVE, "x + 2h"),
    "nu stays": (w.UPHILL, "damping was multiplied"),
    "nu early": (w.UPHILL, "damping was multiplied"),
    "no reset": (w.UPHILL, "damping was multiplied"),
    "no uphill branch": (w.UPHILL, "same step comes again"),
    "gives up": (w.UPHILL, "must not end the loop"),
    "no abs": (w.GRADIENT_TEST, "absolute values"),
    "2-norm": (w.GRADIENT_TEST, "not the 2-norm"),
    "no first test": (w.GRADIENT_TEST, "at the start"),
    "no later test": (w.GRADIENT_TEST, "after every accepted step"),
    "no step test": (w.STEP_TEST, "Is the test (2.1b′) there"),
    "inner": (w.STEP_TEST, "both its ε₂"),
    "absolute step": (w.STEP_TEST, "Does your test hold"),
    "takes tiny": (w.STEP_TEST, "takes that tiny step"),
    "k from 1": (w.LOOP, "k starts at 0"),
    "one more": (w.LOOP, "end the loop at kmax"),
    "counts taken": (w.LOOP, "count the rejected steps"),
    "range": (w.COUNT, "one behind"),
}


def with_bugs(*bugs):
    """Algorithm 3.6, but for the named bugs."""

    def bug(name):
        return name in bugs

    def gradient_is_small(g, eps1):
        size = g.max() if bug("no abs") else norm(g) if bug("2-norm") else abs(g).max()
        return size <= eps1

    def first_mu(Jx, tau):
        if bug("mu is tau"):
            return tau
        return tau * abs(Jx if bug("mu from J") else Jx.T @ Jx).max()

    def step(M, g, mu):
        D = 1 if bug("no identity") else np.diag(np.diag(M)) if bug("scaled") else np.eye(len(g))
        mu = 0 if bug("no mu") else -mu if bug("minus mu") else mu
        damped = np.add(M, mu * D, out=M if bug("M keeps mu") else None)
        return np.linalg.solve(damped, g if bug("sign") else -g)

    def ratio(rx, r_new, h, g, mu):
        actual = (rx @ rx - r_new @ r_new) / (1 if bug("actual half") else 2)
        if bug("brackets"):
            return actual / 0.5 * h @ (mu * h - g)
        v = -g if bug("predicted no mu") else mu * h + g if bug("predicted plus") else mu * h - g
        rho = actual / (h @ v / (1 if bug("predicted half") else 2))
        rho = -rho if bug("rho sign") else abs(rho) if bug("rho abs") else rho
        return 1 / rho if bug("upside down") else rho

    def downhill_factor(rho):
        smooth = 1 - (2 * rho - 1) ** (2 if bug("square") else 3)
        if bug("mu stays"):
            return 1
        return (min if bug("min") else max)(1 // 3 if bug("floor") else 1 / 3, smooth)

    def solve(r, J, x0, tau, eps1, eps2, kmax):
        x, k, nu = x0.copy(), 1 if bug("k from 1") else 0, 2
        rx, Jx = r(x), J(x)
        M, g, mu = Jx.T @ Jx, Jx.T @ rx, first_mu(Jx, tau)
        found = gradient_is_small(g, eps1) and not bug("no first test")
        while not found and k < kmax + bug("one more"):
            k += not bug("counts taken")
            h = step(M, g, mu)
            limit = eps2 if bug("absolute step") else eps2 * (norm(x) + eps2 * (not bug("inner")))
            found = norm(h) <= limit and not bug("no step test")
            if found and not bug("takes tiny"):
                break
            r_new = r(x + h)
            rho = ratio(rx, r_new, h, g, mu)
            if bug("always moves") and not rho > 0:
                x, rx, Jx = x + h, r_new, J(x + h)
                M, g = Jx.T @ Jx, Jx.T @ rx
            if rho > (0.25 if bug("threshold") else 0) or (bug("takes NaN") and np.isnan(rho)):
                k += bug("counts taken")
                x = x + h
                rx = rx if bug("stale r") else r_new
                Jx = Jx if bug("stale J") else J(x + h if bug("J ahead") else x)
                M = M if bug("stale M") else Jx.T @ Jx
                g = g if bug("stale g") else Jx.T @ rx
                found = found or (gradient_is_small(g, eps1) and not bug("no later test"))
                mu, nu = mu * downhill_factor(rho), nu if bug("no reset") else 2
            elif bug("gives up"):
                break
            elif not bug("no uphill branch"):
                mu *= 2 * nu if bug("nu early") else nu
                nu *= 1 if bug("nu stays") else 2
        return x, k - bug("range")

    return solve
