"""The iteration behind fit, its remedies, and its differences."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lmcourse import levenberg_marquardt
from lmcourse.fitting.engine import minimize
from lmcourse.lessons.lesson09.explorers import numerical_jacobian
from lmcourse.problems import four_valleys, meyer, two_exponentials

PLAIN = {"scaling": False, "acceleration": False, "polish": False}
both = pytest.mark.parametrize("p", [meyer, two_exponentials], ids=["meyer", "example 3.2"])


@both
def test_without_remedies_it_is_algorithm_3_6(p):
    ours, notes = minimize(p.r, p.J, p.x0, **PLAIN), levenberg_marquardt(p.r, p.J, p.x0)
    for name in "x", "mu", "f":
        assert_allclose(ours.series(name)[:40], notes.series(name)[:40], rtol=1e-4)


@both
def test_scaling_makes_the_path_independent_of_units(p):
    units = 10.0 ** np.array([6, -9, 3, -3])[: len(p.x0)]

    def path(u, **remedies):
        run = minimize(lambda x: p.r(x / u), lambda x: p.J(x / u) / u, p.x0 * u, **remedies)
        return run.series("x")[:10] / u

    assert_allclose(path(units), path(units**0), rtol=1e-6)
    assert not np.allclose(path(units, **PLAIN)[1], path(units**0, **PLAIN)[1], rtol=1e-2)


@both
def test_acceleration_saves_iterations(p):
    fast, slow = (minimize(p.r, p.J, p.x0, acceleration=on) for on in (True, False))
    assert fast.converged and slow.converged
    assert fast.iterations < 0.75 * slow.iterations


def test_polish_settles_the_digits_that_f_cannot_see():
    p = two_exponentials
    rough, fine = (minimize(p.r, p.J, p.x0, polish=on) for on in (False, True))
    assert fine.g_norm < rough.g_norm / 10


def test_a_wrong_jacobian_is_not_called_converged():
    assert not minimize(four_valleys.r, lambda x: -four_valleys.J(x), [5, 5]).converged


@both
def test_central_differences(p):
    exact = p.J(p.x0)
    assert (abs(numerical_jacobian(p.r)(p.x0) - exact) <= 1e-7 * abs(exact).max(axis=0)).all()


def test_differences_see_through_rounding_inside_the_function():
    t = np.linspace(0, 100, 50)
    J = numerical_jacobian(lambda x: np.sin(t + x[0]))
    for phase in np.logspace(-16, -4, 49):
        assert_allclose(J([phase])[:, 0], np.cos(t + phase), atol=1e-6)


@pytest.mark.parametrize("width", [1e-30, 1e-6, 1, 1e30])
@pytest.mark.parametrize("place", [0, 1e-13, 1, 1e8])
def test_differences_find_their_own_step(width, place):
    t = width * (place + np.linspace(-2, 2, 9))
    z = (t - width * place) / width
    J = numerical_jacobian(lambda x: np.exp(-(((t - x[0]) / width) ** 2)))
    assert_allclose(J([width * place])[:, 0] * width, 2 * z * np.exp(-(z**2)), atol=1e-7)
