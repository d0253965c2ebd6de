import numpy as np
from numpy.linalg import inv, pinv


def differences(r, x, steps):
    return np.transpose([(r(x + s) - r(x - s)) / (2 * s.sum()) for s in np.diag(steps)])


def basis(rates, t):
    return np.exp(t[:, None] * rates)


ANSWERS = {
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
}
