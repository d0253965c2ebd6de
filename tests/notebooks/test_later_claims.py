"""What the prose of lessons 07 to 10 says, where no output shows it, and where it stops."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from lmcourse import fit, levenberg_marquardt
from lmcourse.fitting.engine import minimize
from lmcourse.problems import limit_model, meyer, oxygen_demand, reduced_model, two_exponentials


def solved(problem, x0=None, **settings):
    return levenberg_marquardt(problem.r, problem.J, problem.x0 if x0 is None else x0, **settings)


def standard_errors(problem, x):
    Jx = problem.J(x)
    return np.sqrt(2 * problem.f(x) / (len(Jx) - len(x)) * np.diag(np.linalg.inv(Jx.T @ Jx)))


def peak(x, t):
    return x[0] * np.exp(-(((t - x[1]) / x[2]) ** 2) / 2) + x[3]


@pytest.mark.parametrize(
    ("problem", "truth"), [(two_exponentials, (4, -4, -4, -5)), (reduced_model, (4, -4, -5))]
)
def test_07_without_noise_the_crawl_stays_and_the_uncertainty_goes(problem, truth):
    exact = replace(problem, y=problem.model(truth, problem.t))
    noisy_run, exact_run = solved(problem, tau=1e-2), solved(exact, tau=1e-2)
    assert abs(exact_run.iterations - noisy_run.iterations) <= 2
    assert standard_errors(problem, noisy_run.x)[0] > 10
    assert standard_errors(exact, exact_run.x)[0] < 0.01


def test_07_the_45_points_look_constructed():
    assert round(np.linalg.norm(reduced_model.r((4, -4, -5))), 4) == 0.1


def test_07_the_formula_for_the_limit_model():
    x = solved(limit_model).x
    assert round(np.sqrt(2 * limit_model.f(x) / 43), 4) == 0.0153
    assert standard_errors(limit_model, x).round(3).tolist() == [0.086, 0.058]


def test_07_nearly_all_refits_that_are_cut_off_would_never_arrive():
    rng, t, endless = np.random.default_rng(1), reduced_model.t, []
    for _ in range(60):
        y = reduced_model.model((4, -4, -5), t) + 0.015 * rng.standard_normal(45)
        if not solved(replace(reduced_model, y=y), (4, -4, -5), tau=1e-6, kmax=60).converged:
            limit = replace(limit_model, y=y)
            x = solved(limit, (4, -4.5)).x
            # A gap adds a positive multiple of t³e^(x₂t) to the limit model. Does that raise f?
            endless.append(limit.r(x) @ (t**3 * np.exp(x[1] * t)) < 0)
    assert 25 <= len(endless) <= 35 and np.mean(endless) > 0.9


@pytest.mark.parametrize(("freedom", "one_in"), [(4, 9), (20, 17), (1000, 22)])
def test_07_how_often_a_useless_parameter_passes_4(freedom, one_in):
    assert round(1 / stats.f.sf(4, 1, freedom)) == one_in


def test_07_standard_errors_fail_for_errors_that_drift():
    rng, Jx = np.random.default_rng(1), limit_model.J((4, -4.5))
    drift = rng.standard_normal((500, 45)).cumsum(axis=1)
    misses, squares, *_ = np.linalg.lstsq(Jx, drift.T)
    claimed = np.sqrt(squares.mean() / 43 * np.diag(np.linalg.inv(Jx.T @ Jx)))
    assert (misses.std(axis=1) > 2 * claimed).all()


def test_08_pivots_have_the_signs_of_the_eigenvalues():
    for B in np.random.default_rng(1).standard_normal((50, 4, 4)):
        minors = [np.linalg.det((B + B.T)[:k, :k]) for k in range(5)]
        pivots = np.divide(minors[1:], minors[:-1])
        assert (np.sign(np.sort(pivots)) == np.sign(np.linalg.eigvalsh(B + B.T))).all()


@pytest.mark.parametrize("Jx", [np.eye(2), np.ones((3, 2)), np.array([[1.0, 2, 3]])])
def test_08_more_damping_never_raises_the_condition_number(Jx):
    kappas = [np.linalg.cond(Jx.T @ Jx + mu * np.eye(len(Jx.T))) for mu in (0.01, 1, 100)]
    assert (np.diff(kappas) <= 1e-12).all()


def test_08_rounding_lets_cholesky_accept_a_trough():
    assert 0 < np.linalg.cholesky([[2, 2], [2, 2]])[1, 1] ** 2 < 1e-15


def test_09_the_position_of_a_peak_needs_a_step_that_suits_its_width():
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
def test_09_scaling_makes_the_unit_irrelevant_and_acceleration_does_not(unit, acceleration):
    assert run_in_unit(meyer, unit, scaling=False, acceleration=acceleration).f > 44
    scaled = [run_in_unit(meyer, u, scaling=True, acceleration=acceleration) for u in (1, unit)]
    assert_allclose(scaled[0].series("f")[:30], scaled[1].series("f")[:30], rtol=1e-4)
    assert scaled[1].f < 44


def test_09_scaling_is_not_always_faster():
    scaled, plain = (run_in_unit(two_exponentials, 1, scaling=on) for on in (True, False))
    assert plain.converged and plain.iterations < scaled.iterations


def test_10_the_tangent_gives_the_error_that_a_change_of_parameter_gives():
    water = oxygen_demand
    found = fit(water.model, water.t, water.y, water.x0)
    by_slope = fit(lambda x, t: water.model((x[0] / x[1], x[1]), t), water.t, water.y, (10, 0.5))
    b = found.x[::-1]
    assert_allclose(np.sqrt(b @ found.covariance @ b), by_slope.stderr[0], rtol=1e-5)


def test_10_chi_squared_is_near_its_degrees_of_freedom_only_with_true_sigma():
    rng, Jx = np.random.default_rng(1), np.vander(np.linspace(0, 1, 61), 4)
    chi2 = np.linalg.lstsq(Jx, rng.standard_normal((61, 2000)))[1]
    assert_allclose([chi2.mean(), chi2.std()], [57, np.sqrt(2 * 57)], rtol=0.05)
    assert np.mean(stats.chi2.sf(4 * chi2, 57) < 0.01) > 0.99  # with half the true sigma
