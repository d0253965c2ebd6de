"""The six landscape explorers on other problems than Example 1.2."""

import re
from functools import cache
from html import unescape

import numpy as np
import pytest
from drawings import without_ids
from own_problems import own_problem

from lmcourse import explorers
from lmcourse.lessons.common.plane import at
from lmcourse.problems import Problem, puromycin

pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.slow]
SIX = [
    "slope_and_curvature",
    "gauss_newton_steps",
    "basin_map",
    "damping",
    "algorithm_steps",
    "both_basins",
]
problem_named = cache(lambda name: puromycin if name == "puromycin" else own_problem(name))


def said(explorer):
    if explorer.error:
        raise explorer.error
    assert not re.search(r"\b(nan|inf)\b", explorer.screen.readout)
    return unescape(explorer.screen.readout)


@pytest.mark.parametrize("name", SIX)
@pytest.mark.parametrize("problem", ["unequal units", "partly undefined", "one residual"])
def test_every_corner_and_every_button(name, problem):
    explorer = getattr(explorers, name)(problem_named(problem))
    first, seen = said(explorer), set()
    for across, up in np.ndindex(2, 2):
        explorer.controls["x1"].index = across * (len(explorer.controls["x1"].options) - 1)
        explorer.controls["x2"].index = up * (len(explorer.controls["x2"].options) - 1)
        seen.add((said(explorer), without_ids(explorer.screen.overlay)))
    assert len(seen) == 4
    for button in explorer.buttons.children:
        button.click()
        assert said(explorer)
    assert said(explorer) == first


@pytest.mark.parametrize(
    ("name", "problem", "settings", "words"),
    [
        ("gauss_newton_steps", "puromycin", {}, "Diverges"),
        ("algorithm_steps", "puromycin", {"k": 100}, "Reaches a local minimizer"),
        ("slope_and_curvature", "puromycin", at((212.684, 0.06412)), "a minimum"),
        ("gauss_newton_steps", "tiny residuals", {}, "Reaches a local minimizer"),
        ("gauss_newton_steps", "singular everywhere", {}, "singular"),
        ("damping", "singular everywhere", {}, "J is singular"),
        ("damping", "constant", {}, "gradient is zero"),
        ("damping", "partly undefined", {"mu": 0}, "not defined at x + h"),
        ("algorithm_steps", "partly undefined", at((-1, 1)), "not defined"),
        ("algorithm_steps", "partly undefined", {"k": 1}, "counts as uphill"),
        ("algorithm_steps", "unequal units", {}, "Stopped short"),
        ("algorithm_steps", "no minimizer", {}, "Diverges"),
    ],
)
def test_what_happens_is_put_into_words(name, problem, settings, words):
    explorer = getattr(explorers, name)(problem_named(problem))
    explorer.set(**settings)
    assert words in said(explorer)


@pytest.mark.parametrize("problem", ["puromycin", "unequal units", "tiny residuals"])
def test_mu_runs_from_gauss_newton_to_steepest_descent(problem):
    explorer = explorers.damping(problem_named(problem))
    mu = explorer.controls["mu"]
    mu.index = 0
    assert "Light damping" in said(explorer)
    mu.index = len(mu.options) - 1
    assert "Heavy damping" in said(explorer)


def test_a_slow_control_and_a_dropped_residual():
    explorer = explorers.both_basins(puromycin)
    before = explorer.screen.background
    explorer.set(colour="iterations", tau=1)
    assert "Diverges" in said(explorer) and explorer.screen.background != before
    assert "drop" not in explorers.gauss_newton_steps(puromycin).controls
    explorer = explorers.gauss_newton_steps(Problem(lambda x: [x[0], x[1], x[0] - 2], x0=[3, 3]))
    assert "predicts f = 1 " in said(explorer)
    explorer.set(drop=True)
    assert "predicts f = 0 " in said(explorer)


def test_names_stay_text():
    names = r"$\broken{$", "<b>K</b>"
    explorer = explorers.slope_and_curvature(own_problem("a curved valley", names=names))
    assert said(explorer)
    assert explorer.axes[0].get_xlabel() == r"\$\broken{\$"
    slider = explorer.controls["x2"]
    assert slider.description == "<b>K</b>" and not slider.description_allow_html


def test_a_badly_scaled_run_says_that_it_stopped_short():
    kelvin = np.linspace(300, 360, 9)
    rates = 1e13 * np.exp(-9e3 / kelvin) * (1 + 0.01 * np.sin(kelvin))
    arrhenius = Problem(lambda x: rates - x[0] * np.exp(-x[1] / kelvin), x0=[3e12, 8.5e3])
    assert "Stopped short" in said(explorers.algorithm_steps(arrhenius).set(k=100))


def test_a_minimizer_is_not_called_the_only_one_and_no_key_hides_the_map():
    def freudenstein_roth(x):
        a, b = x
        return [a - 13 + ((5 - b) * b - 2) * b, a - 29 + ((b + 1) * b - 14) * b]

    steps = explorers.algorithm_steps(Problem(freudenstein_roth, x0=[0.5, -2])).set(k=100)
    assert "Reaches" in said(steps) and "the minimizer" not in said(steps)
    t = np.linspace(0, 6, 30)
    wave = Problem(lambda x: 2 * np.sin(3 * t) - x[0] * np.sin(x[1] * t), x0=[1, 2.7])
    maps = explorers.both_basins(wave).axes
    keys = [ax.get_legend().get_window_extent() for ax in maps if ax.get_legend()]
    assert keys and not any(key.overlaps(ax.bbox) for key in keys for ax in maps)
