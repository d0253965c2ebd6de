"""The region and the ellipse cast the shadows that `fit` computes in another way."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lmcourse import fit
from lmcourse.explorers import confidence_region
from lmcourse.lessons.lesson11.explorers import TIMES, TRUTH, measurements
from lmcourse.problems import oxygen_demand

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def explorer():
    return confidence_region()


@pytest.mark.parametrize("seed", [1, 4])
@pytest.mark.parametrize(("last", "noise"), [(10, 1.5), (10, 3), (4, 1.5), (2, 0.1), (2, 1.5)])
def test_the_readout_gives_the_profile_interval_and_the_usual_one(explorer, last, noise, seed):
    explorer.set(last=last, noise=noise, seed=seed)
    text = explorer.screen.readout.replace("−", "-").replace("∞", "inf")
    shown = np.array(re.findall(r"(-?[\d.]+\d) to (inf|[\d.]+\d)", text), dtype=float)
    used = last >= TIMES
    result = fit(oxygen_demand.model, TIMES[used], measurements(noise, seed)[used], TRUTH)
    wanted = result.profile_intervals()[0], result.confidence_intervals()[0]
    assert_allclose(shown, wanted, rtol=0.002, atol=0.05)


def test_data_that_bend_upwards_have_no_ellipse(explorer):
    explorer.set(last=1.5, noise=1.5, seed=2)
    assert "to ∞" in explorer.screen.readout
    assert "as well as a straight line" in explorer.screen.readout
