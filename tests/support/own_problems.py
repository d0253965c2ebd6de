"""Two-parameter problems as learners write them, each with where it should lead."""

import math

from lmcourse.problems import Problem, puromycin

TIMES = [0.25 * i for i in range(12)]


def decay(x):
    return [3 * math.exp(-0.7 * t) - x[0] * math.exp(-x[1] * t) for t in TIMES]


def partly_undefined(x):
    if x[1] < 0:
        raise RuntimeError("The rate is negative.")
    return [math.log(x[0]), math.sqrt(x[1]) - 0.5]


def scribbling(x):
    print("r at", x)
    x[0] -= 1
    return [x[0], x[1] - 2]


# The last entry is the minimizer that x0 leads to, if there is an isolated one.
PROBLEMS = {
    "lists and math": (decay, (1, 2), (3, 0.7)),
    "unequal units": (lambda x: decay([1e9 * x[0], 1e-6 * x[1]]), (2e-9, 1e6), (3e-9, 7e5)),
    "tiny residuals": (lambda x: [1e-9 * r for r in decay(x)], (2, 1), (3, 0.7)),
    "a start at 0": (lambda x: decay([1e-7 * x[0], x[1]]), (0, 1), (3e7, 0.7)),
    "an offset": (lambda x: decay([x[0], x[1] - 2000]), (2, 2001), (3, 2000.7)),
    "partly undefined": (partly_undefined, (3, 2), (1, 0.25)),
    "scribbles and prints": (scribbling, (0, 0), (1, 2)),
    "starts at the answer": (lambda x: (x[0] - 1, x[1] - 2), (1, 2), (1, 2)),
    "a curved valley": (lambda x: [10 * (x[1] - x[0] ** 2), 1 - x[0]], (-1.2, 1), (1, 1)),
    "a flat minimum": (lambda x: [x[0] ** 2, (x[1] - 1) ** 2], (1, 2), (0, 1)),
    "poles": (puromycin.r, (100, 1), (212.684, 0.064121)),
    "singular everywhere": (lambda x: [t - math.exp(x[0] + x[1]) for t in TIMES], (1, 0.3), None),
    "one residual": (lambda x: x[0] ** 2 + x[1] ** 2 - 1, (2, 1), None),
    "an unused parameter": (lambda x: [x[0] - 1, x[0] ** 2], (3, 1), None),
    "no minimizer": (lambda x: [math.exp(-x[0]), x[1] - 1], (0, 0), None),
    "constant": (lambda x: [1, 2], (0, 0), None),
}


def own_problem(name, **options):
    r, x0, _ = PROBLEMS[name]
    return Problem(r, x0=x0, **options)
