"""What the prose of lesson 09 says, where no output shows it, and where it stops."""

import numpy as np
import pytest
from numpy.linalg import norm
from numpy.testing import assert_allclose

from lmcourse import levenberg_marquardt
from lmcourse.fitting.engine import minimize
from lmcourse.problems import meyer, two_exponentials


def peak(x, t):
    return x[0] * np.exp(-(((t - x[1]) / x[2]) ** 2) / 2) + x[3]


def test_the_position_of_a_peak_needs_a_step_that_suits_its_width():
    t, x = np.linspace(589.29, 589.31, 201), np.array([1, 589.3, 0.002, 0])
    exact = peak(x, t) * (t - x[1]) / x[2] ** 2

    def error(delta):
        move = np.array([0, delta, 0, 0])
        column = (peak(x + move, t) - peak(x - move, t)) / (2 * delta)
        return abs(column - exact).max() / abs(exact).max()

    assert round(error(3e-6 * x[1]), 2) == 0.25
    assert error(3e-6 * x[2]) < 1e-5


def run_in_unit(problem, unit, **remedies):
    units = np.where(np.arange(len(problem.x0)) == 2, unit, 1.0)
    r, J = (lambda z: problem.r(units * z)), (lambda z: problem.J(units * z) * units)
    return minimize(r, J, problem.x0 / units, kmax=300, polish=False, **remedies)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
@pytest.mark.parametrize("acceleration", [False, True])
def test_scaling_makes_the_unit_irrelevant_and_acceleration_does_not(unit, acceleration):
    assert run_in_unit(meyer, unit, scaling=False, acceleration=acceleration).f > 44
    scaled = [run_in_unit(meyer, u, scaling=True, acceleration=acceleration) for u in (1, unit)]
    assert_allclose(scaled[0].series("f")[:30], scaled[1].series("f")[:30], rtol=1e-4)
    assert scaled[1].f < 44


def test_scaling_is_not_always_faster():
    scaled, plain = (run_in_unit(two_exponentials, 1, scaling=on) for on in (True, False))
    assert plain.converged and plain.iterations < scaled.iterations


def test_in_millions_the_run_stalls_at_once_with_only_the_first_parameter_moved():
    units = np.array([1e6, 1, 1])
    r, J = (lambda z: meyer.r(units * z)), (lambda z: meyer.J(units * z) * units)
    run = levenberg_marquardt(r, J, meyer.x0 / units, kmax=1000)
    assert run.iterations == 2 and not run.converged
    assert_allclose(run.x[1:], meyer.x0[1:])


def test_the_step_in_the_picture_is_bolder_than_the_runs_own():
    step = run_in_unit(meyer, 1, scaling=True, acceleration=False).history[60]
    rx, Jx = meyer.r(step.x), meyer.J(step.x)
    v = np.linalg.solve(Jx.T @ Jx + step.mu / 4 * np.diag(norm(Jx, axis=0) ** 2), -Jx.T @ rx)
    assert (abs(v) > 1.5 * abs(step.h)).all()


def test_closing_steps_do_no_harm_at_a_minimizer_that_repels_gauss_newton():
    r, J = (lambda x: [x[0] + 1, -2 * x[0] ** 2 + x[0] - 1]), (lambda x: [[1], [1 - 4 * x[0]]])
    with_them, without = (minimize(r, J, [0.01], polish=on).x[0] for on in (True, False))
    assert abs(with_them) <= abs(without) < 1e-6
