"""Answers as learners might write them, on purpose unlike the bank's own."""

import math
from fractions import Fraction

import numpy as np
from numpy.linalg import cholesky, det, eigvals, inv, norm, pinv
from scipy.linalg import cho_factor, cho_solve, lu_factor, lu_solve

LINEAR_SOLVERS = {
    "lu": lambda A, D, r: lu_solve(lu_factor(A.T @ A + D), -A.T @ r),
    "cholesky": lambda A, D, r: cho_solve(cho_factor(A.T @ A + D), -A.T @ r),
    "inverse": lambda A, D, r: -inv(A.T @ A + D) @ A.T @ r,
    "lstsq": lambda A, D, r: np.linalg.lstsq(np.r_[A, D**0.5], np.r_[-r, 0 * D[0]])[0],
}


def solver(slip=None, method="lu", naive=True):
    """Algorithm 3.6, evaluating everything afresh in each pass, with at most one slip."""

    def lm(res, jac, start, tau, tol_g, tol_h, most):
        p, grow, count = list(start), 2, 0
        damping = tau * max(norm(jac(p), axis=0)) ** 2
        while count < most:
            A, now = jac(start if slip == "stale" else p), res(p)
            grad = A @ now if slip == "transposed" else now @ A
            if norm(grad, np.inf) <= tol_g:
                break
            count += 1
            D = np.diag([0.0 if slip == "no mu" else damping] * len(p))
            step = -inv(A.T @ A + D) @ grad if slip else LINEAR_SOLVERS[method](A, D, now)
            step = -step if slip == "sign" else step
            if norm(step) <= tol_h * norm(p) + tol_h**2:
                break
            then = res(p + step)
            gain = (norm(now) ** 2 - norm(then) ** 2 if naive else (now - then) @ (now + then)) / 2
            promised = damping * step @ step - step @ grad
            ratio = gain / (promised if slip == "half" else promised / 2)
            if ratio > 0 or slip == "uphill":
                p = list(p + step)
            if ratio > 0:
                damping *= max(1 + (1 - 2 * ratio) ** 3, 1 / 3)
                grow = grow if slip == "no reset" else 2
            else:
                damping *= grow
                grow *= 1 if slip == "nu" else 2
        return [p, count]

    return lm


def gauss_newton(r, J, x, n, late=False):
    before = x
    for _ in range(n):
        before, x = x, x - pinv(J(before if late else x)) @ r(x)
    return tuple(x)


def damped(r, J, x, mu, n, give_up=False):
    nu = 2
    for _ in range(n):
        h = LINEAR_SOLVERS["lstsq"](J(x), mu * np.eye(x.size), r(x))
        old = norm(r(x)) ** 2
        rho = (old - norm(r(x + h)) ** 2) / (old - norm(r(x) + J(x) @ h) ** 2)
        if rho > 0:
            x, mu, nu = x + h, mu * max(1 / 3, 1 - (2 * rho - 1) ** 3), 2
        elif give_up:
            return x
        else:
            mu, nu = mu * nu, nu + nu
    return x


def nudging_gradient(f, x, d):
    y, slopes = list(x), []
    for i, value in enumerate(x):
        y[i] = value + d
        up = f(y)
        y[i] = value - d
        slopes.append((up - f(y)) / d / 2)
        y[i] = value
    return slopes


def differences(r, x, steps):
    return np.transpose([(r(x + s) - r(x - s)) / (2 * s.sum()) for s in np.diag(steps)])


def by_cholesky(A):
    try:
        cholesky(A)
    except np.linalg.LinAlgError:
        return 0
    return 1


def by_bisection(A, limit):
    low, high = 0.0, 1e3
    for _ in range(80):
        middle = (low + high) / 2
        fine = np.linalg.cond(A + middle * np.eye(len(A))) <= limit
        low, high = (low, middle) if fine else (middle, high)
    return high


def by_moments(t, y):
    weights = y - y.min()
    centre = np.average(t, weights=weights)
    return np.ptp(y), centre, np.average((t - centre) ** 2, weights=weights) ** 0.5, y[0]


def basis(rates, t):
    return np.exp(t[:, None] * rates)


def two_exp_slopes(x, t):
    return np.c_[basis(x[2:], t), basis(x[2:], t) * x[:2] * t[:, None]]


def reduced_slopes(x, t):
    return two_exp_slopes(np.array([x[0], -x[0], *x[1:]]), t) @ [
        [1, 0, 0],
        [-1, 0, 0],
        [0, 1, 0],
        [0, 0, 1],
    ]


def next_damping(m, n, q, growth=2):
    return [m * n, growth * n] if q <= 0 else [m / min(3, 1 / max(1 - (2 * q - 1) ** 3, 0.1)), 2]


def stops(g, h, x, k, a, b, most, order=np.inf):
    return [bool(norm(g, order) <= a), math.hypot(*h) <= b * math.hypot(*x) + b * b, not k < most]


def kind(values):
    return {1: "Minimum", -1: "Maximum"}.get(np.sign(values).mean(), "Saddle")


# name: (a right answer, a wrong answer, words that the wrong one must earn)
ANSWERS = {
    "linear-or-not": (["D", "A"], "a, d and e", "product"),
    "residuals": (
        lambda p, ts, ys: list(ys - basis(p[2:], ts) @ p[:2]),
        lambda p, ts, ys: basis(p[2:], ts) @ p[:2] - ys,
        "data minus model",
    ),
    "objective": (lambda v: math.hypot(*v) ** 2 / 2, lambda v: sum(a * a for a in v), "½"),
    "line-by-hand": ((Fraction(1, 2), Fraction(5, 2)), [2.5, 0.5], "swapped"),
    "best-amplitudes": (
        lambda c, t, y: tuple(pinv(basis(c, t)) @ y),
        lambda c, t, y: pinv(basis(-c, t)) @ y,
        "no minus",
    ),
    "gradient-by-hand": ((-23, -19.04), [-23, -19], "third residual"),
    "downhill-directions": ({"e", "b", "a"}, "(a), (b), (c), (e)", "right angles"),
    "numerical-gradient": (
        nudging_gradient,
        lambda f, x, d: [(f(x + s) - f(x)) / d for s in d * np.eye(x.size)],
        "one-sided",
    ),
    "classify-point": (lambda H: kind(eigvals(H)), lambda H: kind(H.diagonal()), "diagonal"),
    "example-jacobian": (
        lambda p: [(p[0] + p[0], 1), (1, p[1] * 2), (0, -1 / 5)],
        lambda p: [[2 * p[0], 1, 0], [1, 2 * p[1], -0.2]],
        "transposed",
    ),
    "gradient": (lambda A, b: b @ A, lambda A, b: A.dot(b), "transposed"),
    "gauss-newton-step": (lambda A, b: -pinv(A) @ b, lambda A, b: pinv(A) @ b, "sign"),
    "stale-jacobian": (gauss_newton, lambda *a: gauss_newton(*a, late=True), "one step late"),
    "damped-step": (
        lambda A, b, m: -A.T @ inv(A @ A.T + m * np.eye(len(b))) @ b,
        lambda A, b, m: -pinv(A) @ b,
        "μ is left out",
    ),
    "gain-ratio": (
        lambda a, b, h, g, m: (norm(a) ** 2 - norm(b) ** 2) / (m * norm(h) ** 2 - g @ h),
        lambda a, b, h, g, m: (a @ a - b @ b) / (m * h @ h - g @ h) / 2,
        "predicted gain has lost its factor ½",
    ),
    "linear-gain-ratio": (1, 0, "ratio, not an error"),
    "update-damping": (next_damping, lambda *a: next_damping(*a, growth=1), "ν is not doubled"),
    "initial-damping": (
        lambda A, tau: tau * max((A * A).sum(0)),
        lambda A, tau: tau * abs(A).max(),
        "not of J",
    ),
    "stopping-tests": (stops, lambda *a: stops(*a, order=2), "2-norm"),
    "uphill-streak": ([32.8, 64], [0.032, 2], "not doubled"),
    "uphill-bug": (damped, lambda *a: damped(*a, give_up=True), "must not end the loop"),
    "levenberg-marquardt": (solver(), solver("stale"), "J is not refreshed"),
    "augmented-step": (
        lambda A, b, m: -pinv(np.r_[A, m**0.5 * np.eye(len(A.T))])[:, : len(b)] @ b,
        lambda A, b, m: -pinv(np.r_[A, m * np.eye(len(A.T))])[:, : len(b)] @ b,
        "√μ",
    ),
    "jacobian-bug": (lambda x, t: -two_exp_slopes(x, t), two_exp_slopes, "Now the sign"),
    "swapped-start": ([-4, 4, -5, -4], (4, -4, -5, -4), "takes its amplitude"),
    "convergence-factor": (
        lambda g: np.exp(np.diff(np.log(g)).mean()),
        lambda g: np.exp(np.diff(np.log(g)).sum() / g.size),
        "one iteration fewer",
    ),
    "reduced-jacobian": (lambda x, t: -reduced_slopes(x, t), reduced_slopes, "every sign"),
    "standard-errors": (
        lambda A, b: norm(pinv(A), axis=1) * norm(b) / math.sqrt(len(A) - len(A.T)),
        lambda A, b: norm(pinv(A), axis=1) * norm(b) / math.sqrt(len(A)),
        "m − n",
    ),
    "more-points": (7300, 572, "squared"),
    "is-positive-definite": (by_cholesky, lambda A: bool(det(A) > 0), "determinant"),
    "cholesky-by-hand": (
        [[2, 1, -1], [0, 3, 2], [0, 0, 1]],
        [[2, 0, 0], [1, 3, 0], [-1, 2, 1]],
        "upper triangular",
    ),
    "smallest-shift": (lambda A: -min(0, *eigvals(A)), lambda A: -min(eigvals(A)), "no shift"),
    "damping-for-condition": (by_bisection, lambda A, K: norm(A, 2) / (K - 1), "not the least"),
    "scaled-step": (
        lambda A, b, m: -inv(A.T @ A * (1 + m * np.eye(len(A.T)))) @ (b @ A),
        lambda A, b, m: -inv(A.T @ A + m * np.diag((A * A).sum(0) ** 0.5)) @ (b @ A),
        "squared",
    ),
    "central-jacobian": (
        lambda r, x, d: differences(r, x, np.where(x, x, 1) * d),
        lambda r, x, d: differences(r, x, x * d),
        "step of zero",
    ),
    "projected-residual": (
        lambda c, t, y: (np.eye(t.size) - basis(c, t) @ pinv(basis(c, t))) @ y,
        lambda c, t, y: basis(c, t) @ pinv(basis(c, t)) @ y,
        "model values",
    ),
    "start-from-data": (by_moments, lambda t, y: [np.ptp(y), y.argmax(), 1, y[0]], "index"),
    "weighted-residuals": (
        lambda M, x, t, y, s: y / s - M(x, t) / s,
        lambda M, x, t, y, s: (y - M(x, t)) / s / s,
        "not by σ²",
    ),
    "half-life": (
        lambda k, s: np.array([1, s / k]) * math.log(2) / k,
        lambda k, s: [math.log(2) / k, math.log(2) / s],
        "not converted like a value",
    ),
}
