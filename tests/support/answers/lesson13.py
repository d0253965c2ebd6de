"""The right answers come by other routes: propagation, elimination, the likelihood, algebra."""

import numpy as np
from scipy.optimize import curve_fit, minimize


def known(model, t, y, x0, sigma):
    x, covariance = curve_fit(model, t, y, x0, sigma * np.ones(len(y)), absolute_sigma=True)
    return x, np.sqrt(np.diag(covariance))


volts = [4.97, 3.76, 2.92, 2.17, 1.53, 1.21, 0.88, 0.69]
(_, K), (_, K_error) = known(
    lambda t, V, K: V * np.exp(-t / 47 / K), np.arange(0, 16, 2), volts, [5, 0.1], 0.05
)

hours = np.r_[0:7, 8:12]
drug = np.array([76.8, 62.8, 49.0, 40.9, 30.1, 23.9, 14.9, 21.4, 14.9, 12.9, 9.4])
both = known(
    lambda t, a, b, k: np.where(t < 7, a, b) * np.exp(-k * t),
    hours,
    drug,
    [80, 100, 0.2],
    np.where(hours < 7, 2, 0.5),
)
alone = known(lambda t, b, k: b * np.exp(-k * t), hours[7:], drug[7:], [100, 0.2], 0.5)

amperes = np.array([0.53, 0.75, 0.95, 1.23, 1.39, 1.72, 1.65, 2.0])
lux = np.array([0.3, 1.7, 2.4, 5.3, 8.9, 13.1, 20.0, 27.6])
effective = known(
    lambda t, a, b: (a * t**b - lux) / np.hypot(0.3, 0.08 * a * b * t ** (b - 1)),
    amperes,
    0 * lux,
    [3, 3],
    1,
)
exact_t = known(lambda t, a, b: a * t**b, amperes, lux, [3, 3], 0.3)

minutes, counts = np.arange(15), np.array([10, 7, 6, 5, 4, 3, 0, 2, 0, 1, 0, 0, 0, 0, 0])


def minus_log_likelihood(x, rows):
    average = x[0] * np.exp(-minutes / x[1])
    return np.sum((average - counts * np.log(average))[rows])


def likeliest(rows):
    return minimize(minus_log_likelihood, [10, 3], args=(rows,), method="Nelder-Mead").x


pascals = [249.7, 250.3, 249.8, 250.0, 249.6, 249.6, 249.8, 249.6]
leak, leak_error = np.polyfit(range(8), pascals, 1)[0], 0.3 / np.sqrt(42)

monday = np.arange(11) < 6
absorbance = np.array([205, 350, 499, 649, 811, 958, 343, 511, 692, 876, 1050]) / 1000
concentration = np.array([10.0, 18, 33, 40, 50, 63, 13, 26, 35, 49, 56])


def dye(t, slope, a, b):
    return (np.where(monday, a, b) + slope * t - absorbance) / np.hypot(0.01, 2.5 * slope)


line, (slope_error, _, _) = known(dye, concentration, 0 * absorbance, [0.01, 0, 0], 1)
chi2 = np.sum(dye(concentration, *line) ** 2)

ANSWERS = {
    "capacitance": ((K, np.hypot(K_error, K * 1.5 / 47)), (K, K_error), "resistance as exact"),
    "late-run": (np.array(both)[:, 1], np.array(alone)[:, 0], "late run alone"),
    "lamp-exponent": (np.array(effective)[:, 1], np.array(exact_t)[:, 1], "current as exact"),
    "last-counts": (likeliest(counts >= 0), likeliest(counts > 0), "Keep the empty bins"),
    "leak-limit": (leak + np.hypot(leak, 1.96 * leak_error), leak + 1.96 * leak_error, "allowed"),
    "dye-report": (
        (line[0], np.hypot(slope_error, 0.04 * line[0]), chi2),
        (line[0], slope_error, chi2),
        "length as exact",
    ),
}
