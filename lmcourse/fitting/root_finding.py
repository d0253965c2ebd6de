"""A root of a function of one variable. SciPy has brentq, but a browser may have no SciPy."""

from collections.abc import Callable

import numpy as np

Sample = tuple[np.float64, float]  # x, and the function's value there


def find_root(
    function: Callable[[float], float], below: Sample, above: Sample, tolerance: float, steps: int
) -> bool:
    """Whether so many steps find an x with |function(x)| ≤ tolerance. The last call is at that x.

    The function is negative at below, and positive or infinite at above. This is the secant
    method, which bisects that bracket if it would leave it, or if its last step did not halve
    the function's size. So it also closes in on a jump.
    """
    (older, f_older), (x, fx), progress = below, above, True
    for _ in range(steps):
        secant = x - fx * ((x - older) / (fx - f_older))
        low, high = sorted([below[0], above[0]])
        older, f_older = x, fx
        x = secant if progress and low < secant < high else (low + high) / 2
        fx = function(x)
        if abs(fx) <= tolerance:
            return True
        progress = abs(fx) < min(-below[1], above[1]) / 2
        below, above = ((x, fx), above) if fx < 0 else (below, (x, fx))
    return False
