"""Each symptom in the page's table really appears, and the cures work on other data too."""

import json
import re

import numpy as np
import pytest
from lesson_code import NOTEBOOKS, definitions
from numpy.testing import assert_allclose
from scipy.optimize import curve_fit, least_squares

page = definitions("when_a_fit_fails")
CELLS = json.loads((NOTEBOOKS / "when_a_fit_fails.ipynb").read_text("utf-8"))["cells"]


def test_each_row_of_the_table_leads_to_a_section_that_shows_its_message():
    printed, heading = {}, ""
    for cell in CELLS:
        if found := re.match(r"## (.+)", "".join(cell["source"])):
            heading = found[1].replace(" ", "-")
        texts = ["".join(output.get("text", "")) for output in cell.get("outputs", [])]
        printed[heading] = printed.get(heading, "") + "".join(texts)
    rows = re.findall(r"(?m)^\| (.+) \| \[.+\]\(#(.+)\) \|$", "".join(CELLS[1]["source"]))
    assert len(rows) == 8
    for symptom, section in rows:
        assert printed[section]
        assert all(message in printed[section] for message in re.findall('^"(.+?)"', symptom))


@pytest.mark.filterwarnings("ignore:invalid value")
def test_the_words_of_least_squares_for_an_overflow():
    with pytest.raises(ValueError, match="Residuals are not finite in the initial point"):
        least_squares(lambda x: [np.inf], [1])


def test_as_many_parameters_as_points_leave_no_covariance():
    with pytest.warns(match="Covariance of the parameters could not be estimated"):
        curve_fit(page.line, [0, 1], [1, 3.5])


def test_ever_more_distant_peaks_fit_the_rising_data_ever_better():
    t = np.linspace(0, 10, 21)
    y = np.random.default_rng(1).normal(2 * np.exp(0.3 * t), 1)

    def least(width):  # a bell is an exponential, times exp(−t² / 2 width²)
        def r(x):
            return y - page.growth(t, *x) * np.exp(-((t / width) ** 2) / 2)

        return least_squares(r, [2, 0.3]).cost

    assert (np.diff([least(width) for width in (4, 8, 16, 50, 200, np.inf)]) < 0).all()


@pytest.mark.parametrize("moment", [1.5, 4.9, 8.1])
def test_the_smooth_step_finds_other_moments(moment):
    t = np.linspace(0, 10, 51)
    y = np.random.default_rng(7).normal(page.switch(t, 3, moment), 0.1)
    found, _ = curve_fit(page.smooth_switch, t, y, p0=[2, 4.5])
    assert_allclose(found, [3, moment], atol=0.1)


@pytest.mark.parametrize("frequency", [0.37, 2.9, 8.4])
def test_at_uneven_times_the_periodogram_has_no_alias(frequency):
    rng = np.random.default_rng(7)
    t = np.sort(rng.uniform(0, 10, 100))
    y = rng.normal(page.wave(t, frequency, -1, 0.5), 0.5)
    likeliest = max(np.arange(0.1, 10, 0.02), key=lambda trial: page.explained(t, y, trial))
    (found, a, b), _ = curve_fit(page.wave, t, y, p0=page.best_wave(t, y, likeliest))
    assert abs(found - frequency) < 0.02
    with_phase = np.hypot(a, b) * np.cos(2 * np.pi * found * t - np.arctan2(b, a))
    assert_allclose(with_phase, page.wave(t, found, a, b), atol=1e-12)


def test_a_model_of_one_vector_and_no_start_returns_one_number():
    t = np.linspace(0, 10, 21)
    assert len(curve_fit(page.vector_line, t, 1 + 2 * t)[0]) == 1
