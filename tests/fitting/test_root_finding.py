"""The root finder that ends a profile."""

import numpy as np
import pytest

from lmcourse.fitting.root_finding import find_root


@np.errstate(all="ignore")
def search(function, inside, outside, steps):
    calls = []

    def logged(x):
        calls.append(x)
        return function(x)

    ends = [(np.float64(x), function(np.float64(x))) for x in (inside, outside)]
    found = find_root(logged, *ends, 1e-10, steps)
    assert all(min(inside, outside) < x < max(inside, outside) for x in calls)
    return found, calls[-1]


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    ("function", "steps"),
    [
        (lambda x: x - 2, 1),
        (lambda x: x**2 - 4, 10),
        (lambda x: np.expm1(40 * (x - 2)), 25),
        (lambda x: x - 2 if x < 2.2 else np.inf, 10),
    ],
    ids=["straight", "bent", "steep", "undefined beyond"],
)
def test_a_root_is_found_without_leaving_the_bracket(function, steps, side):
    found, x = search(lambda x: function(side * x), side * 0.3, side * 5, steps)
    assert found and x == pytest.approx(side * 2, abs=1e-9)


@pytest.mark.parametrize("height", [1e-3, 1, 1e30])
def test_a_jump_is_no_root_but_is_closed_in_on(height):
    found, x = search(lambda x: -1.0 if x < 2 else height, 0.3, 5, 40)
    assert not found and x == pytest.approx(2, abs=1e-4)
