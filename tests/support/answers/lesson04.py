import numpy as np
from numpy.linalg import inv, norm, pinv


def next_damping(m, n, q, growth=2):
    return [m * n, growth * n] if q <= 0 else [m / min(3, 1 / max(1 - (2 * q - 1) ** 3, 0.1)), 2]


ANSWERS = {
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
