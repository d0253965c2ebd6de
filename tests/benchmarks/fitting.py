"""fit beside SciPy: digits and time on NIST's problems, then time and memory as m grows.

Run it as `python tests/benchmarks/fitting.py`. Times are processor time, the best of three.
"""

import sys
import time
import tracemalloc
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from scipy.optimize import curve_fit, least_squares

from lmcourse import fit

sys.path.insert(0, str(Path(__file__).parents[1] / "support"))
import nist


def with_fit(model, t, y, x0):
    return fit(model, t, y, x0).x


def with_curve_fit(model, t, y, x0):
    try:
        return curve_fit(lambda t, *x: model(x, t), t, y, x0)[0]
    except RuntimeError:
        return np.full(len(x0), np.nan)


def with_least_squares(model, t, y, x0, method):
    """Set to be as accurate as it can be without a Jacobian."""
    tight = {"ftol": 1e-15, "xtol": 1e-15, "gtol": 1e-15, "max_nfev": 20000}
    return least_squares(
        lambda x: y - model(x, t), x0, jac="3-point", x_scale="jac", method=method, **tight
    ).x


SOLVERS = {
    "fit": with_fit,
    "curve_fit": with_curve_fit,
    "tight trf": partial(with_least_squares, method="trf"),
    "tight lm": partial(with_least_squares, method="lm"),
}


def timed(solver, *problem):
    times = []
    for _ in range(3):
        start = time.process_time()
        x = solver(*problem)
        times.append(time.process_time() - start)
    return x, max(min(times), 1e-6)


def row(label, cells):
    print(f"{label:<34}" + "".join(f"{cell:>16}" for cell in cells))


def on_nist(runs):
    row("digits, ms", SOLVERS)
    table = []
    for run in runs:
        outcomes = [timed(solver, run.model, run.t, run.y, run.x0) for solver in SOLVERS.values()]
        table.append([(nist.digits(x, run.x), 1e3 * seconds) for x, seconds in outcomes])
        row(run.name, (f"{digits:.1f} {ms:7.1f}" for digits, ms in table[-1]))
    digits, ms = np.transpose(table)
    for wanted in 6, 8:
        row(f"runs with {wanted} digits", (digits >= wanted).sum(axis=1))
    row("total ms", ms.sum(axis=1).round())
    row("fit's time ÷ this, in total", (ms[0].sum() / ms.sum(axis=1)).round(2))
    for wanted in 6, 8:
        ratios = (np.median((ms[0] / t)[d >= wanted]) for d, t in zip(digits, ms, strict=True))
        row(f"  median where it has {wanted} digits", (f"{ratio:.2f}" for ratio in ratios))
    errors = [nist.digits(fit(r.model, r.t, r.y, r.x0).stderr, r.stderr) for r in runs]
    row("standard errors with 4 digits", [sum(digits >= 4 for digits in errors)])


def as_m_grows():
    def model(x, t):
        return x[0] * np.exp(-x[1] * t) + x[2]

    row("\nsynthetic decay: ms, peak MB", SOLVERS)
    for m in 10**4, 10**5, 10**6:
        t = np.linspace(0, 5, m)
        y = model([3, 0.8, 0.5], t) + 0.05 * np.random.default_rng(0).normal(size=m)
        cells = []
        for solver in SOLVERS.values():
            _, seconds = timed(solver, model, t, y, np.ones(3))
            tracemalloc.start()
            solver(model, t, y, np.ones(3))
            cells.append(f"{1e3 * seconds:.0f} {tracemalloc.get_traced_memory()[1] / 1e6:6.1f}")
            tracemalloc.stop()
        row(f"m = {m}", cells)


if __name__ == "__main__":
    with warnings.catch_warnings(action="ignore"):  # SciPy's, on the runs that it fails
        if runs := nist.runs():
            on_nist(runs)
        else:
            print(nist.WHERE)
        as_m_grows()
