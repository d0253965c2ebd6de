import numpy as np
from numpy.linalg import inv, norm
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


ANSWERS = {
    "levenberg-marquardt": (solver(), solver("stale"), "J is not refreshed"),
}
