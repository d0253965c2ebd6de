import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import lmcourse
from lmcourse import basins
from lmcourse.maps import batch
from lmcourse.problems import FourValleys, four_valleys
from lmcourse.solvers import algorithm

pytestmark = pytest.mark.filterwarnings("error")
r, J = four_valleys.r, four_valleys.J
X1, X2 = np.linspace(-6, 6, 13) + 0.013, np.linspace(-6, 6, 11)


@pytest.mark.parametrize(
    ("method", "settings"),
    [
        ("gauss_newton", {}),
        ("gauss_newton", {"kmax": 5}),
        ("levenberg_marquardt", {}),
        ("levenberg_marquardt", {"tau": 1, "update": "marquardt"}),
        ("levenberg_marquardt", {"eps1": 0, "eps2": 1e-4}),
        ("levenberg_marquardt", {"tau": 1e14}),
    ],
)
def test_every_start_agrees_with_the_one_start_solver(method, settings):
    settings = {"eps1": 1e-5} | settings  # nearer to rounding, a last step is luck
    found = basins(r, J, X1, X2, method=method, **settings)
    for i, j in np.ndindex(found.label.shape):
        run = getattr(lmcourse, method)(r, J, (X1[j], X2[i]), **settings)
        assert (found.iterations[i, j], found.converged[i, j]) == (run.iterations, run.converged)
        assert_allclose(found.x[i, j], run.x, atol=1e-7)


@pytest.mark.parametrize("rule", ["nielsens_rule", "marquardts_rule"])
def test_the_rules_for_many_runs_are_those_for_one(rule):
    rho = np.array([np.nan, -np.inf, -1, 0, 0.1, 0.25, 0.5, 0.75, 0.9, 1, 7])
    many = getattr(batch, rule)(np.full_like(rho, 3), np.full_like(rho, 8), rho)
    assert_allclose(np.transpose(many), [getattr(algorithm, rule)(3, 8, one) for one in rho])


def test_the_four_minima_are_found_lowest_first():
    found = basins(r, J, X1, X2)
    assert_allclose(
        found.minima, four_valleys.stationary_points["minimum"][[1, 0, 2, 3]], atol=1e-6
    )
    assert_allclose(found.minima[found.label], found.x, atol=1e-6)


def test_a_saddle_or_a_singular_start_reaches_no_minimum():
    a, b = four_valleys.stationary_points["saddle"][0]
    assert basins(r, J, [a, 5], [b, 5]).label[0, 0] == -1
    square = FourValleys(weight=0)
    found = basins(square.r, square.J, [0.5, 5], [0.5, 5], method="gauss_newton")
    assert not found.converged[0, 0] and found.label[0, 0] == -1 and found.converged[1, 1]


def test_a_jacobian_written_for_one_point_gives_the_same_map():
    def plain(x):
        return np.array([[2 * x[0], 1], [1, 2 * x[1]], [0, -0.2]])

    assert_array_equal(basins(r, plain, X1, X2).label, basins(r, J, X1, X2).label)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [({"method": "newton"}, "method"), ({"x1": []}, "x1"), ({"tau": -1}, "tau")],
)
def test_bad_input_is_named(settings, cause):
    with pytest.raises(ValueError, match=cause):
        basins(r, J, **({"x1": X1, "x2": X2} | settings))
