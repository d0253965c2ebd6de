"""A 400 × 400 basin map of Example 1.2, beside a loop over scipy.optimize.leastsq.

Run it with `python tests/benchmarks/basins.py`.
"""

import time
import tracemalloc
import warnings
from statistics import median

import numpy as np
from scipy.optimize import leastsq

from lmcourse import basins
from lmcourse.problems import four_valleys

AXIS = np.linspace(-6, 6, 400)


def r(x):
    return np.array([x[0] ** 2 + x[1] - 11, x[1] ** 2 + x[0] - 7, 0.2 * (2 - x[1])])


def J(x):
    """For one point, which is the quickest form for the peer."""
    return np.array([[2 * x[0], 1], [1, 2 * x[1]], [0, -0.2]])


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def main():
    with warnings.catch_warnings(action="ignore"):
        peer = seconds(lambda: [leastsq(r, (a, b), Dfun=J) for a in AXIS for b in AXIS])
    print(f"{'leastsq in a loop':22}{peer:6.2f} s")
    for method in "levenberg_marquardt", "gauss_newton":

        def work(method=method):
            basins(four_valleys.r, four_valleys.J, AXIS, AXIS, method=method)

        ours = median(seconds(work) for _ in range(5))
        tracemalloc.start()
        work()
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        print(f"{method:22}{ours:6.2f} s  {peer / ours:3.0f} times faster, {peak:.0f} MB at most")


if __name__ == "__main__":
    main()
