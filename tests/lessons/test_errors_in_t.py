"""The explorer's fits are the lesson's, and it shows what the lesson tells the reader to try."""

import numpy as np
import pytest
from lesson_code import definitions
from numpy.testing import assert_allclose

from lmcourse.explorers import errors_in_t
from lmcourse.lessons.lesson13.explorers import EXPERIMENTS, measurements, orthogonal_fit

lab = definitions("13_in_the_lab")


@pytest.mark.parametrize("watched", EXPERIMENTS)
@pytest.mark.parametrize("sigmas", [(0.02, 3), (0.02, 0.1), (0.5, 1), (1.5, 1), (1.5, 0.1)])
def test_the_fit_is_a_minimizer_of_the_lessons_residuals(watched, sigmas):
    for seed in range(1, 21, 4):
        data = measurements(EXPERIMENTS[watched], *sigmas, seed)
        x, u = orthogonal_fit(data, *sigmas)
        polished = lab.solve(lab.orthogonal(data.model, data.t, data.y, *sigmas), [*x, *u])
        assert_allclose(x[1], polished.x[1], atol=0.003)


def test_the_ordinary_line_is_the_flatter_in_every_sample():
    samples = [measurements(EXPERIMENTS["slope"], 1.5, 1, seed) for seed in range(1, 21)]
    plain = np.array([np.polyfit(data.t, data.y, 1)[0] for data in samples])
    both = np.array([orthogonal_fit(data, 1.5, 1)[0][1] for data in samples])
    assert (plain < both).all()
    assert (round(plain.mean(), 1), round(both.mean(), 1)) == (1.6, 1.9)


@pytest.mark.slow
def test_the_lines_to_the_curve_swing_from_upright_to_level():
    explorer = errors_in_t()

    def steepness(**errors):
        explorer.set(**errors)
        points, places, _ = explorer.axes[1].lines[-2].get_xydata().reshape(-1, 3, 2).swapaxes(0, 1)
        across, up = abs(places - points).T
        return up / across

    assert steepness(sigma_t=0.02, sigma_y=1).min() > 100
    assert "as 1.99, and with errors in both as 1.99" in explorer.screen.readout
    assert steepness(sigma_t=1.5, sigma_y=0.1).max() < 0.01
    assert "comes out as 1.6" in explorer.screen.readout
