"""What the prose of lesson 07 says, where no output shows it, and where it stops."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from lmcourse import levenberg_marquardt
from lmcourse.problems import limit_model, reduced_model, two_exponentials


def solved(problem, x0=None, **settings):
    return levenberg_marquardt(problem.r, problem.J, problem.x0 if x0 is None else x0, **settings)


def standard_errors(problem, x):
    Jx = problem.J(x)
    return np.sqrt(2 * problem.f(x) / (len(Jx) - len(x)) * np.diag(np.linalg.inv(Jx.T @ Jx)))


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
