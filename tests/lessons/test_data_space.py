"""The picture in data space, and the inequalities on which lesson 12's proofs stand."""

import re
from html import unescape

import numpy as np
import pytest
from numpy.linalg import norm

from lmcourse import explorers, gauss_newton, levenberg_marquardt
from lmcourse.lessons.lesson12.exercises import gauss_newton_factor
from lmcourse.lessons.lesson12.explorers import CURVES
from lmcourse.problems import four_valleys, puromycin


@pytest.fixture(scope="module")
def explorer():
    return explorers.data_space()


def said(explorer, **settings):
    explorer.set(**{"model": "decay", "damped": False, "k": 0} | settings)
    assert explorer.error is None
    return unescape(explorer.screen.readout).replace("−", "-")


@pytest.mark.parametrize(
    ("y", "words"),
    [
        ((0.5, 0.2), "0.619 (+) has q = 0.081, so it attracts"),
        ((0.9, 0.1), "0.418 (+) has q = -0.272, so it attracts"),
        ((1.2, -0.6), "0.617 (+) has q = -1.390, so it repels"),
        ((-0.1, 0.04), "x runs off"),
    ],
)
def test_the_minimizer_and_its_factor(explorer, y, words):
    assert words in said(explorer, y1=y[0], y2=y[1], x0=0.6)


@pytest.mark.parametrize(
    "settings",
    [
        {"y1": 1, "y2": 0, "x0": 0.7, "k": 10},
        {"y1": 1.2, "y2": -0.6, "x0": 0.64, "damped": True, "k": 8},
        {"model": "wave", "y1": 0.1, "y2": 0.4, "x0": 2, "k": 4},
    ],
)
def test_the_measured_factor_settles_at_the_predicted(explorer, settings):
    numbers = re.search(r"(\S+) measured, (\S+) predicted", said(explorer, **settings)).groups()
    assert float(numbers[0]) == pytest.approx(float(numbers[1]), abs=0.002)


def test_a_curve_that_turns_back_has_no_factor(explorer):
    assert "J = 0" in said(explorer, model="wave", y1=1.3, y2=1, x0=0.3)


def press(explorer, label):
    next(button for button in explorer.buttons.children if button.description == label).click()
    return explorer.screen.readout


def test_damping_is_stepped_through_from_its_start_and_a_preset_switches_it_off(explorer):
    press(explorer, "Repelled")
    assert "away from" in explorer.set(k=19).screen.readout + press(explorer, "Step")
    explorer.controls["damped"].value = True
    assert "At k = 0," in explorer.screen.readout and "At k = 1," in press(explorer, "Step")
    assert "is rejected" in explorer.screen.readout
    assert "The run is at" in explorer.set(k=20).screen.readout
    press(explorer, "Two minima")
    assert not explorer.controls["damped"].value


@pytest.mark.parametrize("model", CURVES)
@pytest.mark.parametrize("corner", [-1.0, 2.0])
def test_y_stays_in_view_wherever_it_is_dragged(explorer, model, corner):
    explorer.set(model=model).screen.pointer = [0, corner, corner, len(model)]
    v, plane = explorer.values(), explorer.axes[0]
    assert min(abs(v.y1), abs(v.y2)) >= 1
    assert plane.viewLim.padded(-0.05).contains(v.y1, v.y2)


def test_the_repelled_run_ends_swinging_between_two_points():
    curve, y = CURVES["decay"], np.array([1.2, -0.6])
    run = gauss_newton(lambda x: y - curve.M(x[0]), lambda x: -curve.M(x, 1).T, [0.64], kmax=20)
    a, b, c = run.series("x")[-3:, 0]
    assert abs(a - c) < 0.02 and b < 0.5 < 0.7 < a


@pytest.mark.parametrize("name", CURVES)
def test_a_walk_downhill_ends_at_a_minimizer_that_is_lower(name):
    curve, rng = CURVES[name], np.random.default_rng(0)
    for x, *y in rng.uniform([0, 0.1, -1], [3, 1.4, 1], size=(40, 3)):
        best = curve.minimizer_below(x, np.array(y))
        assert curve.f(best, y) <= curve.f(np.array([x, best - 1e-4, best + 1e-4]), y).min()


def test_the_bounds_on_the_step_and_its_predicted_gain():
    rng = np.random.default_rng(0)
    for _ in range(200):
        m, n, mu = *rng.integers(1, 5, size=2), 10 ** rng.uniform(-3, 3)
        J, r = rng.normal(size=(m, n)), rng.normal(size=m)
        g = J.T @ r
        h, shorter = (np.linalg.solve(J.T @ J + s * mu * np.eye(n), -g) for s in (1, 1.1))
        gain = (r @ r - norm(r + J @ h) ** 2) / 2
        assert norm(shorter) < norm(h) <= norm(g) / mu
        assert gain >= mu * h @ h and gain >= g @ g / (2 * (norm(J, 2) ** 2 + mu))


def test_the_rule_has_the_factors_that_the_proof_uses():
    factors = {"good": [], "poor": []}
    for x0 in np.random.default_rng(0).uniform(-6, 6, size=(30, 2)):
        steps = levenberg_marquardt(four_valleys.r, four_valleys.J, x0).history
        for step, after in zip(steps, steps[1:], strict=False):
            if not 1 / 4 <= step.rho < 3 / 4:
                factors["good" if step.rho > 1 / 2 else "poor"].append(after.mu / step.mu)
    assert min(factors["good"]) > 0.333 and max(factors["good"]) <= 7 / 8
    assert min(factors["poor"]) > 9 / 8


def test_puromycins_factor_is_as_the_solution_says():
    run = gauss_newton(puromycin.r, puromycin.J, [200, 0.1], kmax=7)
    lengths = [norm(step.h) for step in run.history]
    predicted = gauss_newton_factor(puromycin.r, puromycin.J, run.x)
    assert round(predicted, 3) == round(lengths[-1] / lengths[-2], 3) == 0.096


def test_the_error_can_grow_although_its_image_in_data_space_shrinks():
    def J(x):
        return np.array([[1, 0], [0, 4], [-2 * x[1], -2 * x[0]]])

    run = gauss_newton(lambda x: [x[0], 4 * x[1], 1 - 2 * x[0] * x[1]], J, [0, 1e-4], kmax=4)
    errors = run.series("x")
    assert norm(errors[1]) / norm(errors[0]) == pytest.approx(2, rel=1e-4)
    sizes = norm(errors @ J([0, 0]).T, axis=1)
    assert sizes[1:] / sizes[:-1] == pytest.approx([0.5] * 4, rel=1e-4)
