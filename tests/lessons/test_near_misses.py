"""Answers to lessons 07 to 11 that lie close to the line between right and wrong."""

import numpy as np
import pytest

from lmcourse.exercises import check


def peak_with(**changes):
    """A fair recipe for a start, with some of its four parts replaced."""
    recipes = {
        "height": lambda t, y: np.ptp(y),
        "centre": lambda t, y: t[y.argmax()],
        "width": lambda t, y: np.ptp(t) / 10,
        "background": lambda t, y: y.min(),
    } | changes
    return lambda t, y: [recipe(t, y) for recipe in recipes.values()]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"background": lambda t, y: np.median(y)}, "passed"),
        (
            {"height": lambda t, y: y.max() - y.mean(), "background": lambda t, y: y.mean()},
            "passed",
        ),
        ({"width": lambda t, y: np.trapezoid(y - y.min(), t) / np.ptp(y) / 2.5}, "passed"),
        ({"width": lambda t, y: np.ptp(t[y > y.min() + np.ptp(y) / 2])}, "passed"),
        ({"width": lambda t, y: t.std()}, "width x₃"),
        ({"width": lambda t, y: y.std()}, "width x₃"),
        ({"width": lambda t, y: 1}, "width x₃"),
        ({"height": lambda t, y: y.max()}, "from the background"),
        ({"centre": lambda t, y: t.mean()}, "misses the peak"),
        ({"background": lambda t, y: 0}, "background x₄"),
        ({"background": lambda t, y: np.nan}, "four finite numbers"),
    ],
)
def test_recipes_for_a_start(changes, words):
    assert words in check("start-from-data", peak_with(**changes)).message


def minors(A):
    return [np.linalg.det(A[:k, :k]) for k in range(1, len(A) + 1)]


@pytest.mark.parametrize(
    "short_cut",
    [
        lambda A: minors(A)[-1] * minors(A)[-2] > 0,  # the last pivot
        lambda A: np.diag(A).min() > 0 and minors(A)[1] > 0,
        lambda A: np.diag(A).min() > 0 and minors(A)[-1] > 0,
        lambda A: min(minors(A)[:3]) > 0,
        lambda A: np.linalg.eigvals(A)[:2].real.min() > 0,
    ],
)
def test_part_of_a_test_for_definiteness_is_not_enough(short_cut):
    assert not check("is-positive-definite", short_cut).passed


def test_all_the_leading_minors_are_enough():
    assert check("is-positive-definite", lambda A: min(minors(A)) > 0).passed


@pytest.mark.parametrize(("ln2", "passes"), [(0.693, True), (0.69, True), (0.5, False)])
def test_a_rounded_logarithm(ln2, passes):
    assert check("half-life", lambda k, error: (ln2 / k, ln2 * error / k**2)).passed == passes


def test_a_step_in_a_copy_of_an_integer_point_is_named():
    def jacobian(r, x, delta):
        columns = []
        for j in range(len(x)):
            ahead, behind, step = x.copy(), x.copy(), delta * (abs(x[j]) or 1)
            ahead[j] += step
            behind[j] -= step
            columns.append((r(ahead) - r(behind)) / (2 * step))
        return np.transpose(columns)

    assert "integer" in check("central-jacobian", jacobian).message


def test_any_honest_simulation_of_three_readings_passes():
    for seed in range(10):
        readings = np.random.default_rng(seed).normal(7, 0.3, (20_000, 3))
        errors = readings.std(axis=1, ddof=1) / np.sqrt(3)
        assert check("three-readings", np.mean(abs(readings.mean(axis=1) - 7) < 2 * errors)).passed


@pytest.mark.parametrize(
    ("name", "answer", "words"),
    [
        ("puromycin-errors", np.round([6.94716, 0.00828], 3), "significant"),
        ("puromycin-errors", np.array([6.947, 0.00828]) * np.sqrt(10 / 43), "not 45"),
        ("one-fit-for-both", (0.058, 185.8 / (1195.4 / 10 + 859.6 / 9)), "one s²"),
        ("open-end", (16.9, np.inf), "only the height"),
        ("open-end", np.inf, "only the height"),
        ("uptake-interval", (5.96, 19.5), "c²"),
        ("wild-point", lambda M, t, y, x0: np.argmax((y - M(x0, t)) ** 2), "only a start"),
    ],
)
def test_a_slip_in_the_statistics_is_named(name, answer, words):
    verdict = check(name, answer)
    assert not verdict.passed
    assert words in verdict.message
