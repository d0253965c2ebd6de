import numpy as np
from scipy import stats
from scipy.optimize import least_squares

from lmcourse import fit


def tightest_rest(model, t, y, x0):
    def scatter(i):
        rest = np.arange(len(t)) != i
        return least_squares(lambda x: (y - model(x, t))[rest], x0).fun.std()

    return min(range(len(t)), key=scatter)


ANSWERS = {
    "three-readings": (2 * stats.t.cdf(2, 2) - 1, 2 * stats.norm.cdf(2) - 1, "true noise level"),
    "uptake-interval": ([4.86, 28.3], (14.049 * 0.1314, 38.456 * 1.8082), "at once"),
    "open-end": (16.9, 135.8 / 6.498, "subtract"),
    "wild-point": (
        tightest_rest,
        lambda *problem: np.argmax(fit(*problem).residuals ** 2),
        "largest residual",
    ),
}
