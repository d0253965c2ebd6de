"""What the prose of lesson 12 says, where no output shows it, and where it stops."""

import numpy as np
from numpy.linalg import norm
from numpy.testing import assert_allclose

from lmcourse import levenberg_marquardt
from lmcourse.lessons.lesson12.explorers import CURVES


def test_with_a_bounded_set_the_iterates_come_near_a_stationary_point():
    """Every point of the unit circle is a minimizer, so the theorem cannot say which."""
    r, J = (lambda x: [x @ x - 1, 0]), (lambda x: [2 * x, [0, 0]])
    for x0 in np.random.default_rng(0).uniform(-5, 5, size=(10, 2)):
        path = levenberg_marquardt(r, J, x0).series("x")
        assert abs(norm(path, axis=1) - 1).min() < 1e-8


def test_without_a_bounded_set_they_need_not():
    run = levenberg_marquardt(lambda x: np.exp(-x), lambda x: [-np.exp(-x)], [0], eps1=0, kmax=60)
    assert (np.diff(run.series("x")[:, 0]) > 0.1).all() and run.g_norm < 1e-15


def test_on_a_corner_the_run_closes_in_and_the_gradient_stays():
    run = levenberg_marquardt(lambda x: 1 + abs(x), lambda x: [np.sign(x)], [0.7], eps2=0, kmax=15)
    assert abs(run.x[0]) < 0.05 and run.series("g_norm").min() > 1


def test_in_two_minima_the_maximizer_is_near_the_tip_and_not_on_it():
    x = np.linspace(0, np.pi, 3001)
    for y, count in ((0.1, 0.4), 2), ((0.1, -0.8), 1):
        turns = np.diff(np.sign(np.diff(CURVES["wave"].f(x, np.array(y)))))
        assert (turns > 0).sum() == count
        assert all(0.01 < abs(top - np.pi / 2) < 0.1 for top in x[1:-1][turns < 0])


def test_the_acceleration_closes_only_the_gap_along_the_tangent():
    curve, x, v = CURVES["decay"], 0.7, 0.02
    tangent = curve.M(x, 1)
    a = -(v**2) * tangent @ curve.M(x, 2) / (tangent @ tangent)
    straight, bent = (curve.M(x + h) - (curve.M(x) + v * tangent) for h in (v, v + a / 2))
    across = np.array([-tangent[1], tangent[0]])
    assert abs(bent @ tangent) < 0.1 * abs(straight @ tangent)
    assert_allclose(bent @ across, straight @ across, rtol=0.1)
