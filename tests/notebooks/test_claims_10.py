"""What the prose of lesson 10 says, where no output shows it, and where it stops."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from lmcourse import fit, read_table
from lmcourse.problems import oxygen_demand


def test_the_tangent_gives_the_error_that_a_change_of_parameter_gives():
    water = oxygen_demand
    found = fit(water.model, water.t, water.y, water.x0)
    by_slope = fit(lambda x, t: water.model((x[0] / x[1], x[1]), t), water.t, water.y, (10, 0.5))
    b = found.x[::-1]
    assert_allclose(np.sqrt(b @ found.covariance @ b), by_slope.stderr[0], rtol=1e-5)


def test_chi_squared_is_near_its_degrees_of_freedom_only_with_true_sigma():
    rng, Jx = np.random.default_rng(1), np.vander(np.linspace(0, 1, 61), 4)
    chi2 = np.linalg.lstsq(Jx, rng.standard_normal((61, 2000)))[1]
    assert_allclose([chi2.mean(), chi2.std()], [57, np.sqrt(2 * 57)], rtol=0.05)
    assert np.mean(stats.chi2.sf(4 * chi2, 57) < 0.01) > 0.99  # with half the true sigma


def test_errors_in_t_bias_a_slope_and_the_fit_gives_no_warning():
    rng, true_t = np.random.default_rng(3), np.linspace(0, 10, 400)
    t, y = true_t + rng.normal(0, 1, 400), 3 * true_t + rng.normal(0, 3, 400)
    found = fit(lambda x, t: x[0] + x[1] * t, t, y, [0, 1])
    assert found.x[1] < 3 - 3 * found.stderr[1] and not found.warnings


@pytest.mark.parametrize(("thermometer", "least", "most"), [(0.3, 0.2, 0.45), (0.01, 0.88, 1)])
def test_holding_a_constant_is_right_only_if_its_error_hardly_matters(thermometer, least, most):
    """The share of intervals that hold the tea's slow lifetime, in the linear model."""
    rng, t, samples = np.random.default_rng(1), np.arange(0, 80, 2), 1000
    slow, fast = np.exp(-t / 32), np.exp(-t / 7)
    Jx = np.column_stack([slow, 45 * t * slow / 32**2, fast, 22 * t * fast / 7**2])
    errors = rng.normal(0, 0.15, (len(t), samples)) + rng.normal(0, thermometer, samples)
    misses, squares, *_ = np.linalg.lstsq(Jx, errors)
    claimed = np.sqrt(squares / 36 * np.linalg.inv(Jx.T @ Jx)[1, 1])
    assert least < np.mean(abs(misses[1]) < stats.t.ppf(0.975, 36) * claimed) < most


def test_with_few_points_an_interval_reaches_well_past_two_standard_errors():
    water = oxygen_demand
    found = fit(water.model, water.t, water.y, water.x0)
    assert_allclose(
        np.ptp(found.confidence_intervals(), axis=1) / found.stderr / 2, 2.78, atol=0.01
    )


def test_two_models_fit_the_oxygen_alike_and_level_out_far_apart():
    water = oxygen_demand
    plateau = fit(water.model, water.t, water.y, water.x0)
    saturation = fit(lambda x, t: x[0] * t / (x[1] + t), water.t, water.y, [20, 2])
    assert (round(plateau.x[0]), round(saturation.x[0])) == (19, 25)
    assert np.corrcoef(plateau.residuals, saturation.residuals)[0, 1] > 0.95


def test_a_room_held_three_tenths_warmer_moves_the_lifetime_by_five_standard_errors():
    tea = read_table(Path(__file__).parents[2] / "notebooks/data/cooling.csv")

    def excess(x, t):
        return x[0] * np.exp(-t / x[1]) + x[2] * np.exp(-t / x[3])

    held, warmer = (
        fit(excess, tea["time"], tea["temperature"] - room, [45, 31, 21, 7])
        for room in (21.5, 21.8)
    )
    assert round(warmer.x[1], 2) == 31.20
    assert round((held.x[1] - warmer.x[1]) / held.stderr[1]) == 5
