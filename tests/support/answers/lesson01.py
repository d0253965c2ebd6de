import math
from fractions import Fraction

import numpy as np
from numpy.linalg import pinv


def basis(rates, t):
    return np.exp(t[:, None] * rates)


ANSWERS = {
    "residuals": (
        lambda p, ts, ys: list(ys - basis(p[2:], ts) @ p[:2]),
        lambda p, ts, ys: basis(p[2:], ts) @ p[:2] - ys,
        "data minus model",
    ),
    "objective": (lambda v: math.hypot(*v) ** 2 / 2, lambda v: sum(a * a for a in v), "½"),
    "linear-or-not": (["D", "A"], "a, d and e", "product"),
    "line-by-hand": ((Fraction(1, 2), Fraction(5, 2)), [2.5, 0.5], "swapped"),
    "best-amplitudes": (
        lambda c, t, y: tuple(pinv(basis(c, t)) @ y),
        lambda c, t, y: pinv(basis(-c, t)) @ y,
        "no minus",
    ),
}
