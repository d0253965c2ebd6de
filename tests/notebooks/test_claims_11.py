"""What the prose of lesson 11 says, where no output shows it, and where it stops."""

from dataclasses import replace

import numpy as np
import pytest
from lesson_code import definitions
from numpy.testing import assert_allclose
from scipy import stats

from lmcourse import fit
from lmcourse.explorers import confidence_region
from lmcourse.lessons.lesson11.explorers import TIMES, measurements
from lmcourse.problems import oxygen_demand

lesson = definitions("11_how_sure")
TWO_DAYS = TIMES[TIMES <= 2]
WAVELENGTHS = np.linspace(580, 598, 61)


def least_squares_sum(y):
    """Over all positive rates, each with its best plateau, for the two-day experiment."""
    columns = -np.expm1(-np.geomspace(1e-4, 9, 500) * TWO_DAYS[:, None])
    return y @ y - ((y @ columns) ** 2 / (columns**2).sum(axis=0)).max()


def test_the_profile_of_a_linear_problem_is_the_parabola():
    t = oxygen_demand.t
    line = replace(
        oxygen_demand,
        model=lambda x, t: x[0] + x[1] * t,
        slopes=lambda x, t: [np.ones_like(t), t],
    )
    best = fit(line.model, t, line.y, [1, 1])
    for distance in -3, 0.5, 7:
        value = best.x[1] + distance * best.stderr[1]
        assert_allclose(lesson.profile(line, best.x, 1, value), distance**2, rtol=1e-6)


def test_fit_doubts_the_wald_interval_of_the_oxygen_data():
    water = oxygen_demand
    assert "profile" in " ".join(fit(water.model, water.t, water.y, water.x0).warnings)


@pytest.mark.slow
def test_the_explorer_opens_on_the_experiment_that_the_room_is_asked_about():
    explorer = confidence_region()
    assert "to ∞" in explorer.screen.readout and "8 points" in explorer.screen.readout
    explorer.set(last=2.5)
    assert "to 50.0" in explorer.screen.readout and "to 29.9" in explorer.screen.readout
    for sample, ends in (10, ("from 26.2", "says -4")), (21, ("to ∞", "to 19.6")):
        explorer.set(last=2, seed=sample)
        assert all(words in explorer.screen.readout.replace("−", "-") for words in ends)


def test_most_two_day_regions_have_no_end_but_not_all():
    t, endless = TWO_DAYS, 0
    for seed in range(1, 31):
        y = measurements(1.5, seed)[: len(t)]
        least, through_origin = least_squares_sum(y), y @ y - (y @ t) ** 2 / (t @ t)
        endless += through_origin - least <= lesson.critical_value(6) ** 2 * least / 6
    assert endless == 25


def test_the_shaded_region_is_no_95_per_cent_confidence_region():
    shaded, joint = lesson.critical_value(6) ** 2, 2 * stats.f.ppf(0.95, 2, 6)
    noise = 1.5 * np.random.default_rng(1).standard_normal((4000, 8))
    least = np.array(
        [least_squares_sum(y) for y in oxygen_demand.model((20, 0.5), TWO_DAYS) + noise]
    )
    F = ((noise**2).sum(axis=1) - least) / (least / 6)
    assert_allclose([np.mean(shaded > F), np.mean(joint > F)], [0.87, 0.95], atol=0.015)


def test_it_is_sigma_and_not_the_weight_that_follows_the_curve():
    t, truth = np.linspace(0, 5, 50), [3, 1]
    samples = lesson.decay(truth, t) * np.random.default_rng(2).normal(1, 0.1, (150, 50))

    def with_weights_that_follow_the_curve(model, t, y, x0):
        return lesson.quick_fit(model, t, y, x0, sigma=1 / np.sqrt(model(x0, t)))

    right, none, wrong = (
        lesson.coverage(recipe, lesson.decay, t, samples, truth, j=0, c=2.01)
        for recipe in (
            lesson.with_relative_noise,
            lesson.quick_fit,
            with_weights_that_follow_the_curve,
        )
    )
    assert wrong < none < 0.65 and right > 0.9


def test_the_recipe_for_counts_survives_a_faint_background_with_too_wide_an_interval():
    truth = [30, 589.3, 1.4, 0.1]
    samples = np.random.default_rng(2).poisson(lesson.peak(truth, WAVELENGTHS), (150, 61))
    fits = [lesson.sigma_from_curve(lesson.peak, WAVELENGTHS, y, truth) for y in samples]
    backgrounds, errors = np.array(fits)[:, :, 3].T
    assert abs(backgrounds.mean() - 0.1) < 0.03
    assert errors.mean() > 2 * backgrounds.std()
    assert backgrounds.min() < 0  # where the root of the curve would be NaN


def test_sigma_from_the_counts_costs_the_background_three_standard_errors():
    truth = [30, 589.3, 1.4, 4]
    samples = np.random.default_rng(2).poisson(lesson.peak(truth, WAVELENGTHS), (100, 61))
    fits = [lesson.sigma_from_counts(lesson.peak, WAVELENGTHS, y, truth) for y in samples]
    background, error = np.mean(fits, axis=0)[:, 3]
    assert round(4 - background) == 1 and 3 < (4 - background) / error < 4


@pytest.mark.parametrize("level", [4, 20, 200])
def test_sigma_from_the_counts_pulls_by_about_one_count(level):
    counts = np.random.default_rng(1).poisson(level, 100_000)
    assert 0.9 < level - np.average(counts, weights=lesson.counting_noise(counts) ** -2) < 1.3
