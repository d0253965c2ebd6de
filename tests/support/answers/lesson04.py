import numpy as np
from numpy.linalg import inv, norm, pinv
from scipy.optimize import brentq


def next_damping(m, n, q, growth=2):
    return [m * n, growth * n] if q <= 0 else [m / min(3, 1 / max(1 - (2 * q - 1) ** 3, 0.1)), 2]


def secular(A, b, radius):
    def excess(power):
        return norm(inv(A.T @ A + 10**power * np.eye(len(A.T))) @ A.T @ b) - radius

    return 10 ** brentq(excess, -30, 30)


ANSWERS = {
    "trust-region": (secular, lambda *a: 2 * secular(*a), "needs less damping"),
    "puromycin-rescue": ([5, 9.71e4, 0.776], [6, 9.71e4, 0.776], "does not count"),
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
}
