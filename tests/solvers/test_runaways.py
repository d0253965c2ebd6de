"""A run that flies off to a plateau has not converged, and one that reaches a minimizer has."""

import numpy as np
import pytest

from lmcourse import basins, gauss_newton, levenberg_marquardt
from lmcourse.problems import limit_model, oxygen_demand, puromycin
from lmcourse.solvers.result import Stop

pytestmark = pytest.mark.filterwarnings("error")
both = pytest.mark.parametrize("method", [gauss_newton, levenberg_marquardt])


def with_jacobian(r):
    """By the complex step, which is exact."""
    return r, lambda x: np.transpose([np.imag(r(x + h)) / 1e-99 for h in 1e-99j * np.eye(len(x))])


@pytest.mark.parametrize("units", [(1, 1), (1e-6, 1e3), (1e4, 1e-5)])
def test_gauss_newton_flies_off_on_puromycin_in_any_units(units):
    r, J = with_jacobian(lambda x: puromycin.r(x * units))
    run = gauss_newton(r, J, np.divide(puromycin.x0, units))
    assert run.stop == Stop.RUNAWAY and "did NOT converge" in repr(run)


def test_damping_brings_it_home():
    run = levenberg_marquardt(puromycin.r, puromycin.J, puromycin.x0)
    assert run.converged and run.x == pytest.approx([212.684, 0.064121], rel=1e-5)


@both
@pytest.mark.parametrize(
    ("r", "x0"),
    [
        (lambda x: np.exp(-x), [0]),
        (lambda x: 1 / x, [1]),
        (lambda x: np.tanh(x) - 2, [0]),
        (lambda x: np.array([x[0] - 3, 1 + np.exp(x[1])]), [0, 0]),
    ],
)
def test_a_problem_with_no_minimizer_never_converges(method, r, x0):
    assert method(*with_jacobian(r), x0, kmax=1000).stop == Stop.RUNAWAY


@both
@pytest.mark.parametrize(
    ("r", "x0"),
    [
        (lambda x: x**2, [1]),
        (lambda x: x**9, [1]),
        (lambda x: x - 1e19, [1e18]),
        (lambda x: np.log(x) - 7, [1]),
        (lambda x: np.array([np.exp(x[0]) - 2, 1e6]), [20]),
        (lambda x: np.array([np.exp(x[0]) - 1, np.exp(x[0]) - 2]), [30]),
        (lambda x: np.array([x[0], 10 * x[0] / (x[0] + 0.1) + 2 * x[1] ** 2]), [3, 1]),
        (lambda x: np.array([x[0] - 1e6, x[1] - 2e-6, x[0] * x[1] - 2]), [1, 1]),
    ],
)
def test_flat_singular_or_distant_minimizers_raise_no_alarm(method, r, x0):
    assert method(*with_jacobian(r), x0, kmax=1000).converged


@pytest.mark.parametrize(
    ("r", "x0"),
    [
        (lambda x: np.array([x[0] * x[1] - 1]), [5, 3]),
        (lambda x: np.array([x[0] ** 2 + 1, x[1]]), [5, 3]),
        (lambda x: x[0] * np.exp(x[1] * np.arange(3)), [1, 1]),
    ],
)
def test_nor_do_those_that_only_damping_can_reach(r, x0):
    assert levenberg_marquardt(*with_jacobian(r), x0, kmax=1000).converged


@both
@pytest.mark.parametrize("problem", [puromycin, oxygen_demand, limit_model])
def test_from_many_starts_the_verdict_is_true_and_basins_agrees(method, problem):
    best = levenberg_marquardt(problem.r, problem.J, problem.x0).x
    x1, x2 = best[0] * np.geomspace(0.02, 9, 6), best[1] * np.geomspace(0.02, 9, 6)
    found = basins(problem.r, problem.J, x1, x2, method=method.__name__)
    for i, j in np.ndindex(6, 6):
        run = method(problem.r, problem.J, (x1[j], x2[i]))
        if run.stop == Stop.RUNAWAY:
            assert not found.converged[i, j]
            assert run.x != pytest.approx(best, rel=0.1)
        elif run.converged:
            assert found.converged[i, j] and abs(run.x / best).max() < 100
