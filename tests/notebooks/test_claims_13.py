"""Lesson 13's own functions on known values and on other data, and the claims of its prose."""

import json
import re
from inspect import cleandoc
from types import SimpleNamespace

import numpy as np
import pytest
from lesson_code import NOTEBOOKS, definitions
from numpy.testing import assert_allclose
from scipy import optimize, stats

from lmcourse.lessons.bank import LESSONS
from lmcourse.problems import puromycin, puromycin_untreated

lab = definitions("13_in_the_lab")
WAVELENGTHS = np.linspace(580, 598, 61)
PEARSON_YORK = (
    np.array([0, 0.9, 1.8, 2.6, 3.3, 4.4, 5.2, 6.1, 6.5, 7.4]),
    np.array([5.9, 5.4, 4.4, 4.6, 3.5, 3.7, 2.8, 2.8, 2.4, 1.5]),
    1 / np.sqrt([1000, 1000, 500, 800, 200, 80, 60, 20, 1.8, 1]),
    1 / np.sqrt([1, 1.8, 4, 8, 20, 20, 70, 70, 100, 500]),
)


def estimates(result, n):
    return np.array([lab.estimate(result, j) for j in range(n)])


def coverage(pairs, truth):
    values, errors = np.transpose(pairs)
    return np.mean(abs(values - truth) <= 1.96 * errors)


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [(29.9412, 0.786, "29.94 ± 0.79"), (-0.05797, 0.00591, "-0.0580 ± 0.0059"),
     (148.6, 11.9, "149 ± 12"), (47312.0, 1540.0, "47300 ± 1500")],
)  # fmt: skip
def test_a_value_is_rounded_to_the_second_digit_of_its_error(value, error, text):
    assert lab.plus_minus(value, error) == text


def test_a_solver_that_gives_up_is_not_reported_as_a_fit():
    with pytest.raises(RuntimeError, match="function evaluations"):
        lab.solve(lambda x: np.array([np.exp(x[0]) - 2, x[0]]), [30], max_nfev=3)


def test_with_an_exact_room_the_error_of_the_report_falls_most():
    cells = json.loads((NOTEBOOKS / "13_in_the_lab.ipynb").read_text("utf-8"))["cells"]
    data = SimpleNamespace()
    exec("".join(next(cell for cell in cells if cell["id"] == "stack-data")["source"]), vars(data))
    t, y = np.r_[data.t_first, data.t_second], np.r_[data.y_first, data.y_second]
    model = lab.cups(np.repeat([0, 1], [len(data.t_first), len(data.t_second)]))

    def error(sigma_t, sigma_y, sigma_room):
        r = lab.with_prior(lab.orthogonal(model, t, y, sigma_t, sigma_y), 1, 21.5, sigma_room)
        return round(lab.estimate(lab.solve(r, [20, 21, 60, 40, *t]), 0)[1], 2)

    assert [error(0.2, 0.2, 1), error(0.2, 0.2, 1e-5), error(1e-5, 0.2, 1)] == [0.79, 0.34, 0.66]
    assert error(0.2, 1e-3, 1) > 0.66


def test_the_extremes_of_a_prior_hold_the_parameter_and_free_it():
    t = np.linspace(0, 20, 12)
    y = np.random.default_rng(7).normal(lab.cooling([40, 15, 18], t), 0.3)
    r, start = lab.weighted(lab.cooling, t, y, 0.3), [40, 15, 18]
    tight, loose = (lab.solve(lab.with_prior(r, 2, 19, sigma), start) for sigma in (1e-6, 1e6))
    held = lab.with_room_held(t, y, 0.3, 19, start[:2])
    assert_allclose(estimates(tight, 2), estimates(held, 2), rtol=1e-4)
    assert_allclose(estimates(loose, 3), estimates(lab.solve(r, start), 3), rtol=1e-4)


def test_priors_at_zero_are_regularization():
    rng, alpha = np.random.default_rng(7), 3
    A, y = rng.standard_normal((6, 2)), rng.standard_normal(6)
    r = lab.weighted(lambda x, t: t @ x, A, y, 1)
    for j in 0, 1:
        r = lab.with_prior(r, j, 0, 1 / np.sqrt(alpha))
    ridge = np.linalg.solve(A.T @ A + alpha * np.eye(2), A.T @ y)
    assert_allclose(lab.solve(r, [1, 1]).x, ridge, rtol=1e-5)


def test_puromycin_with_one_half_point():
    runs = puromycin, puromycin_untreated
    t, y = np.concatenate([(run.t, run.y) for run in runs], axis=1)
    model, s = lab.shared_half_point(np.repeat([0, 1], [12, 11])), np.sqrt(2240.9 / 20)
    joint = lab.solve(lab.weighted(model, t, y, s), [0.1, 200, 200])
    wanted = [(0.05797, 0.00591), (208.63, 5.80), (166.60, 5.81)]
    assert_allclose(estimates(joint, 3), wanted, rtol=1e-3)
    assert_allclose(lab.chi_squared(joint), 20, rtol=1e-4)
    apart = [lab.solve(lab.weighted(lab.saturation, run.t, run.y, s), [200, 0.1]) for run in runs]
    assert round(lab.chi_squared(joint) - sum(map(lab.chi_squared, apart)), 1) == 1.7


def test_pearson_and_yorks_line_with_and_without_the_true_t():
    full = lab.solve(lab.orthogonal(lab.line, *PEARSON_YORK), [6, -1, *PEARSON_YORK[0]], ftol=1e-14)
    short = lab.solve(lab.orthogonal_line(*PEARSON_YORK), [6, -1], ftol=1e-14)
    for result in full, short:
        assert_allclose(
            estimates(result, 2), [(5.47991, 0.29497), (-0.480533, 0.057985)], rtol=2e-5
        )
        assert round(lab.chi_squared(result), 3) == 11.866
        assert np.subtract(*result.jac.shape) == 8


@pytest.mark.parametrize("sigma_t", [0.8, 3])
def test_a_reading_of_t_flattens_the_slope_and_a_setting_does_not(sigma_t):
    rng, exact = np.random.default_rng(7), np.linspace(0, 10, 40_000)
    noisy = rng.normal(exact, sigma_t)

    def slopes(recorded_t, true_t):
        y = rng.normal(1 + 2 * true_t, 0.5)
        orthogonal = lab.solve(lab.orthogonal_line(recorded_t, y, sigma_t, 0.5), [1, 2])
        return np.polyfit(recorded_t, y, 1)[0], orthogonal.x[1]

    attenuation = exact.var() / (exact.var() + sigma_t**2)
    assert_allclose(slopes(noisy, exact), [2 * attenuation, 2], rtol=0.015)
    plain, orthogonal = slopes(exact, noisy)
    assert abs(plain - 2) < 0.03 and orthogonal > 2.1


def test_orthogonal_distance_is_biased_where_the_curve_bends_within_one_sigma():
    def parabola(x, t):
        return x[0] + x[1] * t**2

    rng, true_t, offsets = np.random.default_rng(7), np.linspace(-2, 2, 30), []
    for _ in range(20):
        t, y = rng.normal(true_t, 0.4), rng.normal(true_t**2, 0.4)
        offsets.append(lab.solve(lab.orthogonal(parabola, t, y, 0.4, 0.4), [0, 1, *true_t]).x[0])
    assert np.mean(offsets) < -3 * stats.sem(offsets)


@pytest.mark.parametrize("background", [4, 1, 0.1])
def test_deviance_residuals_give_the_maximum_likelihood_fit(background):
    truth = [30, 589.3, 1.4, np.log(background)]
    counts = np.random.default_rng(7).poisson(lab.positive_peak(truth, WAVELENGTHS))

    def minus_log_likelihood(x):
        return -stats.poisson.logpmf(counts, lab.positive_peak(x, WAVELENGTHS)).sum()

    best = lab.solve(lab.poisson(lab.positive_peak, WAVELENGTHS, counts), truth)
    assert_allclose(best.x, optimize.minimize(minus_log_likelihood, truth).x, atol=0.01)
    gain = minus_log_likelihood(truth) - minus_log_likelihood(best.x)
    r = lab.poisson(lab.positive_peak, WAVELENGTHS, counts)
    assert_allclose(np.sum(r(truth) ** 2) - lab.chi_squared(best), 2 * gain)


def test_the_deviance_residual_of_an_empty_bin_a_large_count_and_a_perfect_hit():
    r = lab.poisson(lambda x, t: x, None, np.array([0, 10_100, 7]))
    assert_allclose(r(np.array([0.5, 10_000, 7 + 1e-15])), [-1, 1, 0], atol=0.002)


def test_the_deviance_of_faint_counts_is_not_chi_squared():
    counts = np.random.default_rng(7).poisson(0.1, 10_000)
    assert np.mean(lab.poisson(lambda x, t: x, None, counts)(0.1) ** 2) < 0.55


@pytest.mark.slow
def test_on_a_faint_background_the_logarithm_can_run_off_and_the_profile_still_serves():
    truth = [30, 589.3, 1.4, 0.1]
    samples = np.random.default_rng(7).poisson(lab.peak(truth, WAVELENGTHS), (200, 61))
    values, hits = np.array([lab.count_trial(truth, WAVELENGTHS, y)[1] for y in samples]).T
    assert 0.03 < np.mean(values < 1e-4) < 0.12
    assert abs(values.mean() - 0.1) < 0.012 and 0.88 < hits.mean() < 0.96


@pytest.mark.parametrize("unbounded", [-2, -0.5, 0.5, 3])
def test_the_upper_limit_of_a_linear_problem(unbounded):
    def r(x):
        return np.array([unbounded - x[0], x[1] - x[0]])

    best = lab.solve(r, [1, 1], method="dogbox", bounds=([0, -np.inf], np.inf))
    assert (best.active_mask[0] != 0) == (unbounded < 0)
    wanted = unbounded + np.hypot(1.96, min(unbounded, 0))  # never below the unbounded end
    assert_allclose(lab.profile_end(r, best, 0, too_far=10), wanted, rtol=1e-6)


@pytest.mark.slow
def test_the_pieces_stack_on_another_experiment():
    """Radiation through two stacks of foil, with a known background and measured thicknesses."""
    run_of, true_t = np.repeat([0, 1], [7, 5]), np.r_[1:8, 2:12:2]
    truth = np.array([4, 12, 200, 320])  # range, background, and a source for each run
    model, rng, stacked, habits = lab.cups(run_of), np.random.default_rng(7), [], []
    for _ in range(200):
        t, y = rng.normal(true_t, 0.08), rng.normal(model(truth, true_t), 1.5)
        reading = rng.normal(12, 3)
        r = lab.with_prior(lab.orthogonal(model, t, y, 0.08, 1.5), 1, reading, 3)
        stacked.append(lab.solve(r, [*truth, *t]))
        r = lab.with_prior(lab.weighted(model, t, y, 1.5), 1, reading, 1e-6)
        habits.append(lab.estimate(lab.solve(r, truth), 0))
    assert coverage([lab.estimate(result, 0) for result in stacked], 4) > 0.91
    assert coverage(habits, 4) < 0.7
    assert_allclose(np.mean([lab.chi_squared(result) for result in stacked]), 12 + 1 - 4, rtol=0.1)


@pytest.mark.parametrize("exercise", LESSONS[13], ids=lambda exercise: exercise.name)
def test_a_question_gives_the_data_that_its_solution_uses(exercise):
    data = re.search(r"```python\n(.+)\n```", cleandoc(exercise.question), re.DOTALL)[1]
    assert all(line in exercise.code for line in data.splitlines())


def test_errors_in_t_far_below_those_in_y_still_flatten_a_narrow_range_of_t():
    rng = np.random.default_rng(7)
    for spread, slope in (1, 0.5), (10, 0.99):
        true_t = rng.normal(0, spread, 200_000)
        fitted = np.polyfit(rng.normal(true_t, 1), rng.normal(true_t, 10), 1)[0]
        assert abs(fitted - slope) < 0.04


def test_students_value_would_mend_the_mean_of_two_runs_at_five_times_the_length():
    assert round(2 * stats.t.cdf(1.96, 1) - 1, 1) == 0.7
    average_error = np.sqrt(2 / np.pi)  # of the scatter of two values, over the true error
    assert round(stats.t.ppf(0.975, 1) * average_error / 1.96) == 5
