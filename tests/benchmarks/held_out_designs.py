"""Designs that had no part in shaping fit's warnings. One that is tuned on must leave."""

import numpy as np
from designs import PATTERN, PROFILE, SCATTER, WAVE, WILD, Design, counts, drifting, normal, percent
from numpy import cos, exp, geomspace, linspace


def lorentzian(x, t):
    return x[0] / (1 + ((t - x[1]) / x[2]) ** 2) + x[3]


def hill(x, t):
    return x[0] + x[1] / (1 + (x[2] / t) ** x[3])


def gompertz(x, t):
    return x[0] * exp(-x[1] * exp(-x[2] * t))


def arrhenius(x, t):
    return x[0] * exp(-x[1] / t)


def absorption(x, t):
    return x[0] * (exp(-x[1] * t) - exp(-x[2] * t))


def seasons(x, t):
    return x[0] + x[1] * t + x[2] * cos(x[3] * t + x[4])


def stretched(x, t):
    return x[0] * exp(-((t / x[1]) ** x[2]))


def uniform(half):
    return lambda curve, rng: (curve + rng.uniform(-half, half, len(curve)), {})


def long_tailed(scale, dof):
    return lambda curve, rng: (curve + scale * rng.standard_t(dof, len(curve)), {})


def rounded(sd, digits):
    return lambda curve, rng: ((curve + sd * rng.normal(size=len(curve))).round(digits), {})


LINE, DOSES = linspace(-10, 10, 80), np.repeat(geomspace(0.01, 100, 10), 3)
DAYS, KELVIN, HOURS = linspace(0, 20, 30), linspace(300, 380, 16), geomspace(0.25, 24, 14)
IRREGULAR = np.sort(np.random.default_rng(0).uniform(0, 10, 70))
RISING = linspace(0.05, 0.6, 70)
SEASONS, SHAPE = (5, 0.2, 2, 6.28, 1), (10, 1, 1.5, 2)

# ruff: noqa: E501
# fmt: off
SOUND = [
    Design("Lorentzian", lorentzian, SHAPE, LINE, normal(0.3)),
    Design("Lorentzian, counts, σ = √y", lorentzian, (900, 1, 1.5, 60), LINE, counts(weighted=True)),
    Design("Hill, in triplicate", hill, (5, 90, 1, 1.2), DOSES, normal(4)),
    Design("Gompertz, rounded readings", gompertz, (50, 5, 0.3), DAYS, rounded(0.7, 0)),
    Design("Arrhenius, 3% noise, σ = 0.03y", arrhenius, (1e8, 6000), KELVIN, percent(3, weighted=True)),
    Design("absorption, 14 points", absorption, (10, 0.15, 1.5), HOURS, normal(0.2)),
    Design("seasons, irregular t", seasons, SEASONS, IRREGULAR, normal(0.5)),
    Design("seasons, known unequal σ", seasons, SEASONS, IRREGULAR, normal(RISING, sigma=RISING, absolute_sigma=True)),
    Design("stretched decay, uniform noise", stretched, (4, 5, 0.7), DAYS + 0.1, uniform(0.08)),
    Design("Lorentzian, long tails (t, 10)", lorentzian, SHAPE, LINE, long_tailed(0.3, 10)),
]
UNSOUND = [
    Design("Gompertz, seen early", gompertz, (50, 5, 0.3), linspace(0, 4, 15), normal(0.3), PROFILE),
    Design("Hill, no plateau", hill, (5, 90, 100, 1), DOSES, normal(2), PROFILE),
    Design("Arrhenius, 5% noise, no σ", arrhenius, (1e8, 6000), KELVIN, percent(5), SCATTER),
    Design("Lorentzian, 8% noise, no σ", lorentzian, SHAPE, LINE, percent(8), SCATTER),
    Design("absorption, 10% noise, no σ", absorption, (10, 0.15, 1.5), HOURS, percent(10), SCATTER),
    Design("seasons, noise grows with t, no σ", seasons, SEASONS, IRREGULAR, normal(RISING), "scatter"),
    Design("Lorentzian, small counts, σ = √y", lorentzian, (25, 1, 1.5, 5), LINE, counts(weighted=True), "computed from y"),
    Design("seasons, started at 4.5 for 6.28", seasons, SEASONS, IRREGULAR, normal(0.5), WAVE, x0=(5, 0, 2, 4.5, 0)),
    Design("Lorentzian, a slope left out", lorentzian, SHAPE, LINE, normal(0.3), PATTERN, left_out=lambda t: 0.04 * t),
    Design("Gompertz, drifting noise", gompertz, (50, 5, 0.3), DAYS, drifting(1, 0.6), PATTERN),
]
ONE_WILD_POINT = [
    Design("Hill, 30 points", hill, (5, 90, 1, 1.2), DOSES, normal(4), WILD, wild=1, wild_by=40),
    Design("Lorentzian, 80 points", lorentzian, SHAPE, LINE, normal(0.3), WILD, wild=1, wild_by=3),
    Design("stretched decay, 30 points", stretched, (4, 5, 0.7), DAYS + 0.1, normal(0.05), WILD, wild=1, wild_by=0.5),
]
# fmt: on
