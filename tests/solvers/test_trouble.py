"""The solvers in the hands of someone whose functions are broken."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from lmcourse import check_jacobian, gauss_newton, levenberg_marquardt
from lmcourse.problems import four_valleys, meyer, two_exponentials

pytestmark = pytest.mark.filterwarnings("error")
both = pytest.mark.parametrize("method", [gauss_newton, levenberg_marquardt])
r, J = four_valleys.r, four_valleys.J


@both
@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((r, lambda x: J(x).T, [1, 2]), "transposed"),
        ((r, lambda x: J(x)[:2], [1, 2]), r"must have shape \(3, 2\)"),
        ((lambda x: r(x)[:, None] - r(x), J, [1, 2]), "vector of residuals"),
        ((lambda x: None, J, [1, 2]), "`return` missing"),
        ((lambda x: r(x) * np.nan, J, [1, 2]), r"r\(x0\) is not finite.*NaN"),
        ((r, lambda x: J(x) / 0, [1, 2]), "Jacobian.*not finite"),
        ((lambda x: r(x) * 1j, J, [1, 2]), "complex"),
        ((r, J, [1, np.nan]), "x0 is not finite"),
        ((r, J, [1]), "short"),
        ((r, J, [[1, 2]]), "x0 must be a vector"),
        ((r([1, 2]), J, [1, 2]), "must be a function"),
    ],
)
def test_a_broken_problem_gets_an_error_that_names_the_cause(method, arguments, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        method(*arguments)


@pytest.mark.parametrize(
    ("name", "value"), [("tau", 0), ("eps1", -1), ("eps2", np.nan), ("kmax", 2.5), ("update", "x")]
)
def test_a_bad_setting_is_named(name, value):
    with pytest.raises(ValueError, match=name):
        levenberg_marquardt(r, J, [1, 2], **{name: value})


@pytest.mark.parametrize(
    ("residual", "slope", "x0", "solution"),
    [
        (np.log, lambda x: [1 / x], 10, 1),
        (lambda x: [math.log(x[0])], lambda x: [1 / x], 10, 1),
        (lambda x: np.exp(x) - 1, lambda x: [np.exp(x)], -8, 0),
        (lambda x: [math.exp(x[0]) - 1], lambda x: [np.exp(x)], -8, 0),
    ],
)
def test_nan_or_overflow_at_a_trial_point(residual, slope, x0, solution):
    run = levenberg_marquardt(residual, slope, [x0])
    assert run.history[0].uphill and run.converged
    assert_allclose(run.x, solution, atol=1e-6)
    undamped = gauss_newton(residual, slope, [x0])
    assert not undamped.converged and "diverged" in undamped.stop


def test_a_singular_system_ends_gauss_newton():
    run = gauss_newton(two_exponentials.r, two_exponentials.J, two_exponentials.x0)
    assert not run.converged and "singular" in run.stop


@both
def test_kmax_is_not_convergence(method):
    run = method(r, J, [-1, -5], kmax=2)
    assert run.iterations == 2 and not run.converged and "(2.1c)" in run.stop
    assert "did NOT converge" in repr(run)


@both
def test_a_saddle_stops_the_run_at_once(method):
    run = method(r, J, four_valleys.stationary_points["saddle"][0])
    assert run.iterations == 0 and "(2.1a)" in run.stop


@pytest.mark.parametrize("update", ["nielsen", "marquardt"])
@pytest.mark.parametrize("problem", [two_exponentials, meyer])
def test_a_wrong_signed_jacobian_stalls(problem, update):
    run = levenberg_marquardt(problem.r, lambda x: -problem.J(x), problem.x0, update=update)
    assert not run.converged and "check_jacobian" in run.stop
    assert_allclose(run.x, problem.x0)


def test_a_small_step_at_a_minimizer_is_convergence():
    run = levenberg_marquardt(r, J, [-1, -5], eps1=0)
    assert run.converged and "(2.1b′)" in run.stop


@both
def test_functions_that_scribble_on_x_do_no_harm(method):
    def scribbling(x):
        value = r(x)
        x[:] = 0
        return value

    x0 = np.array([5.0, 5.0])
    assert_array_equal(method(scribbling, J, x0).series("x"), method(r, J, [5, 5]).series("x"))
    assert_array_equal(x0, [5, 5])


@pytest.mark.parametrize(
    ("factors", "words"),
    [
        (1, "agrees"),
        (-1, "sign throughout"),
        ([1, -1, 1], "1] has the wrong"),
        ([1, 1, 1.01], "2] is"),
    ],
)
def test_check_jacobian_on_badly_scaled_parameters(factors, words):
    verdict = check_jacobian(meyer.r, lambda x: meyer.J(x) * factors, meyer.x0)
    assert words in verdict.message
    assert verdict.passed == bool(verdict) == (words == "agrees")
