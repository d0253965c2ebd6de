"""The numbers of the note, and those that go past it, as computed independently."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import least_squares

from lmcourse import gauss_newton, levenberg_marquardt
from lmcourse.problems import four_valleys, limit_model, meyer, reduced_model, two_exponentials

STATIONARY = {
    "minimum": [
        (-2.805096, 3.130188, 0.025572),
        (3, 2, 0),
        (3.583715, -1.837401, 0.295338),
        (-3.778046, -3.277984, 0.557692),
    ],
    "maximum": [(-0.269290, -0.937563, 90.979990)],
    "saddle": [
        (0.086327, 2.883358, 33.875197),
        (3.386706, 0.063085, 6.730579),
        (-0.130558, -1.938206, 89.480038),
        (-3.073759, -0.085477, 52.094394),
    ],
}


def uphill(run):
    return sum(step.uphill for step in run.history)


def example_3_2(problem=two_exponentials, **settings):
    return levenberg_marquardt(problem.r, problem.J, problem.x0, tau=1e-2, **settings)


@pytest.mark.parametrize("kind", STATIONARY)
def test_the_nine_stationary_points(kind):
    found = [(*x, four_valleys.f(x)) for x in four_valleys.stationary_points[kind]]
    assert_allclose(sorted(found), sorted(STATIONARY[kind]), atol=1e-6)


@pytest.mark.parametrize(
    ("x0", "number", "first", "k", "refused"),
    [
        ((5, 5), 2, (3.313, 2.868), 5, 0),
        ((-1, -5), 4, (-7.992, -3.997), 9, 3),
        ((1, -5), 3, (7.241, -2.474), 10, 3),
        ((-1, 1), 1, (-3.200, 5.571), 10, 4),
    ],
)
def test_examples_2_1_and_3_1(x0, number, first, k, refused):
    r, J = four_valleys.r, four_valleys.J
    undamped, damped = gauss_newton(r, J, x0), levenberg_marquardt(r, J, x0)
    for run in undamped, damped:
        assert run.converged
        assert_allclose(run.x, STATIONARY["minimum"][number - 1][:2], atol=1e-6)
        assert_allclose(run.x, four_valleys.stationary_points["minimum"][number - 1], atol=1e-6)
    assert_allclose(undamped.history[1].x, first, atol=5e-4)
    assert (damped.iterations, uphill(damped)) == (k, refused)
    assert uphill(levenberg_marquardt(r, J, x0, tau=1)) == 0


def test_the_gradient_test_stops_the_run_from_5_5():
    run = levenberg_marquardt(four_valleys.r, four_valleys.J, (5, 5))
    assert "(2.1a)" in run.stop
    assert run.g_norm == pytest.approx(7.9e-9, abs=5e-11)


@pytest.mark.parametrize(
    ("problem", "k", "x", "errors", "f", "kappa"),
    [
        (
            two_exponentials,
            67,
            (4.0002, -4.0002, -4, -5),
            (16.4, 16.4, 1.77, 2.4),
            4.99997648,
            5448,
        ),
        (reduced_model, 53, (4, -4, -5), (12.7, 1.40, 1.82), 4.99997648, 1825),
        (limit_model, 8, (3.9805, -4.4675), (0.086, 0.058), 5.00303631, 4.3),
    ],
)
def test_the_three_models(problem, k, x, errors, f, kappa):
    run = example_3_2(problem)
    assert run.converged and run.iterations == k
    assert_allclose(run.x, x, atol=6e-5)
    assert 1000 * run.f == pytest.approx(f, abs=1e-8)
    Jx = problem.J(run.x)
    variances = 2 * run.f / (45 - len(x)) * np.diag(np.linalg.inv(Jx.T @ Jx))
    assert_allclose([*np.sqrt(variances), np.linalg.cond(Jx)], [*errors, kappa], rtol=0.01)


def test_the_course_of_example_3_2():
    run = example_3_2()
    assert_allclose(run.history[10].x, (1.898, -1.902, -3.552, -5.714), atol=5e-4)
    assert run.history[10].f == pytest.approx(0.0050257, abs=5e-8)
    assert uphill(run) == 1
    assert np.linalg.matrix_rank(two_exponentials.J(two_exponentials.x0)) == 2


@pytest.mark.parametrize(
    ("problem", "k", "refused"), [(two_exponentials, 77, 18), (reduced_model, 60, 15)]
)
def test_marquardts_rule(problem, k, refused):
    run = example_3_2(problem, update="marquardt")
    assert (run.iterations, uphill(run)) == (k, refused)


def test_meyers_problem():
    run = levenberg_marquardt(meyer.r, meyer.J, meyer.x0, kmax=1000)
    assert run.converged and 165 <= run.iterations <= 185
    assert_allclose(run.x, (5.60963647e-3, 6181.34635, 345.223635), rtol=1e-6)


@pytest.mark.parametrize("problem", [two_exponentials, reduced_model, limit_model])
def test_scipy_finds_the_same_minimum(problem):
    run = example_3_2(problem)
    tight = dict.fromkeys(["ftol", "xtol", "gtol"], 1e-15)
    peer = least_squares(problem.r, 1.05 * run.x, problem.J, method="lm", **tight)
    assert_allclose(run.x, peer.x, rtol=1e-4)
    assert run.f == pytest.approx(peer.cost, rel=1e-10)
