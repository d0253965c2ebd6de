"""What holds for Algorithm 3.6 on any problem, tried on seeded random ones."""

from itertools import pairwise

import numpy as np
import pytest
from numpy.linalg import norm
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import least_squares

from lmcourse import gauss_newton, levenberg_marquardt
from lmcourse.solvers.algorithm import algorithm_3_6


@pytest.fixture(params=range(25))
def problem(request):
    rng = np.random.default_rng(request.param)
    n = rng.integers(1, 5)
    m = n + rng.integers(2, 8)
    A, B, y = rng.normal(size=(m, n)), rng.normal(size=(m, n)), rng.normal(size=m)
    return (
        lambda x: y - A @ x - np.sin(B @ x),
        lambda x: -A - np.cos(B @ x)[:, None] * B,
        3 * rng.normal(size=n),
    )


@pytest.mark.parametrize("update", ["nielsen", "marquardt"])
def test_every_step_obeys_the_algorithm(problem, update):
    r, J, x0 = problem
    run = levenberg_marquardt(r, J, x0, eps1=1e-4, update=update)
    assert run.history[0].mu == pytest.approx(1e-3 * abs(J(x0).T @ J(x0)).max())
    assert (np.diff(run.series("f")) <= 0).all()
    for step, after in pairwise([*run.history, run]):
        rx, Jx, h, mu, rho = r(step.x), J(step.x), step.h, step.mu, step.rho
        assert_allclose(Jx.T @ Jx @ h + mu * h, -Jx.T @ rx, atol=1e-9)
        assert (step.f, step.g_norm) == pytest.approx((rx @ rx / 2, abs(Jx.T @ rx).max()))
        predicted = step.f - norm(rx + Jx @ h) ** 2 / 2
        assert predicted > 0
        assert rho == pytest.approx((step.f - norm(r(step.x + h)) ** 2 / 2) / predicted, abs=1e-3)
        assert_array_equal(after.x, step.x + h if rho > 0 else step.x)
        if update == "marquardt":
            factor = 2 if rho < 0.25 else 1 / 3 if rho > 0.75 else 1
        else:
            factor = max(1 / 3, 1 - (2 * rho - 1) ** 3) if rho > 0 else step.nu
            if after is not run:
                assert after.nu == (2 if rho > 0 else 2 * step.nu)
        assert after.mu == pytest.approx(factor * mu)


def test_both_limits_of_the_damping(problem):
    r, J, x0 = problem
    light, heavy = (levenberg_marquardt(r, J, x0, tau=t, kmax=1).history[0] for t in (1e-13, 1e8))
    assert_allclose(light.h, gauss_newton(r, J, x0, kmax=1).history[0].h, rtol=1e-7)
    assert_allclose(heavy.h, -J(x0).T @ r(x0) / heavy.mu, rtol=1e-5)


def test_scipy_cannot_improve_on_the_result(problem):
    r, J, x0 = problem
    run = levenberg_marquardt(r, J, x0, kmax=2000)
    assert run.converged
    assert least_squares(r, run.x + 1e-3, J).cost >= run.f * (1 - 1e-9)


def test_gauss_newton_solves_a_linear_problem_in_one_step():
    rng = np.random.default_rng(0)
    A, y = rng.normal(size=(9, 3)), rng.normal(size=9)
    run = gauss_newton(lambda x: y - A @ x, lambda x: -A, [0, 0, 0])
    assert run.iterations == 1
    assert_allclose(run.x, np.linalg.lstsq(A, y)[0])


def test_the_listing_by_itself_is_the_solver(problem):
    r, J, x0 = problem
    states = list(algorithm_3_6(r, J, x0, 1e-3, 1e-6, 1e-12, 100))
    run = levenberg_marquardt(r, J, x0, eps1=1e-6)
    assert [state.mu for state in states] == list(run.series("mu"))
    assert_allclose([state.x for state in states], run.series("x"), rtol=0)
