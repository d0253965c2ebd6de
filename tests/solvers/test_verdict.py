"""One verdict serves every solver: no reached minimum is denied, and no failure is called one."""

import mgh
import numpy as np
import pytest

from lmcourse import basins, gauss_newton, levenberg_marquardt
from lmcourse.fitting.engine import minimize
from lmcourse.problems import four_valleys, puromycin, reduced_model, two_exponentials
from lmcourse.solvers.result import Stop

pytestmark = pytest.mark.filterwarnings("error")
every = pytest.mark.parametrize("method", [gauss_newton, levenberg_marquardt, minimize])


def run(method, r, x0, **settings):
    case = mgh.Case("", r, np.array(x0, float), 0)
    return method(case.r, case.J, case.x0, **settings)


@every
def test_an_infinite_f_is_not_convergence(method):
    result = method(lambda x: [1e200 * x[0], 1e200], lambda x: [[1e200], [0]], [1])
    assert result.stop == Stop.DIVERGED


@pytest.mark.parametrize(
    ("method", "r", "x0"),
    [
        (minimize, mgh.brown_badly_scaled, [1, 1]),
        (gauss_newton, mgh.brown_badly_scaled, [9e5, 1]),
        (levenberg_marquardt, lambda x: x[:1] * x[1] - 1, [500, 300]),
        (levenberg_marquardt, lambda x: x[:1] * x[1] - 3, [900, 20]),
    ],
)
def test_as_near_a_zero_as_the_step_test_asks_is_convergence(method, r, x0):
    result = run(method, r, x0)
    assert result.converged and result.f < 1e-13


def test_but_a_huge_parameter_does_not_excuse_a_wrong_small_one():
    assert run(gauss_newton, lambda x: x - [1e13, 7], [1e13, 5]).stop == Stop.STALLED


@pytest.mark.parametrize("method", [levenberg_marquardt, minimize])
@pytest.mark.parametrize(
    ("r", "x0"),
    [
        (lambda x: np.exp(-x), [0]),
        (lambda x: np.tanh(x) - 2, [0]),
        (lambda x: np.r_[x[0] - 3, 1 + np.exp(-x[1])], [0, 900]),  # starts on the plateau
        (lambda x: np.r_[x[0] * x[1] - 1, x[1], 1], [2, 3]),  # a valley that bends
    ],
)
def test_where_there_is_no_minimizer_there_is_no_convergence(method, r, x0):
    assert not run(method, r, x0, kmax=1500).converged


@pytest.mark.parametrize("method", [levenberg_marquardt, minimize])
@pytest.mark.parametrize("place", [0, 1e-3, 1, 1e6])
def test_a_minimizer_with_a_singular_jacobian_is_not_denied(method, place):
    result = run(method, lambda x: np.r_[(x[0] - place) ** 2 + 1, x[1]], [0.5, 3], kmax=500)
    assert result.converged and result.f == pytest.approx(0.5)


KELVIN = np.linspace(300, 360, 7)


def arrhenius(x):
    rates = 3e13 * np.exp(-1e4 / KELVIN) * (1 + 0.005 * np.sin(KELVIN))
    return np.array([x[0] * np.exp(-x[1] / T) - k for T, k in zip(KELVIN, rates, strict=True)])


def microamperes(x):
    return np.array([x[0] * np.exp(-x[1] * t) - 2e-6 * np.exp(-t / 2) for t in range(6)])


@pytest.mark.parametrize(
    ("r", "x0"),
    [
        (arrhenius, [1e13, 9e3]),
        (arrhenius, [1e12, 1e4]),
        (arrhenius, [1e15, 1.2e4]),
        (microamperes, [1e-6, 1]),
    ],
)
@pytest.mark.parametrize("eps2", [1e-12, 0])
def test_a_run_that_its_units_hold_back_has_stopped_short(r, x0, eps2):
    held, scaled = run(levenberg_marquardt, r, x0, eps2=eps2, kmax=300), run(minimize, r, x0)
    assert scaled.converged and held.f > 10 * scaled.f
    assert held.stop in (Stop.SHORT, Stop.STALLED)
    J = mgh.Case("", r, x0, 0).J
    assert not basins(r, J, x0[:1], x0[1:], eps2=eps2, kmax=300).converged.any()


@pytest.mark.parametrize("eps1", [1e-2, 1e-4, 1e-6])
def test_a_loose_tolerance_is_the_callers_choice(eps1):
    starts = [(p, p.x0) for p in (puromycin, reduced_model, two_exponentials)]
    for p, x0 in [*starts, (four_valleys, [5, 5]), (four_valleys, [-1, -5])]:
        assert levenberg_marquardt(p.r, p.J, x0, eps1=eps1).converged


def test_a_stall_advises_no_setting_that_minimize_lacks():
    result = minimize(four_valleys.r, lambda x: -four_valleys.J(x), [5, 5])
    assert result.stop == Stop.STALLED
    assert "tau" not in result.stop and "eps" not in result.stop


def on_its_plane_of_symmetry(case):
    """Gaussian's x₃ stays at 0 in exact arithmetic. From 100 x0, rounding can push it off.

    The run then ends in a valley where only a combination of parameters matters, which the verdict
    is known to miss. Which of the two happens depends on the processor, so x₃ is held.
    """
    return mgh.Case(case.name, lambda x: case.r(np.append(x, 0)), case.x0[:2], case.least)


QUICK = [
    on_its_plane_of_symmetry(case) if case.name == "gaussian 3 × 100" else case
    for case in mgh.cases()
    if len(case.x0) <= 3 and case.r not in (mgh.meyer, mgh.box)
]


@pytest.mark.parametrize("case", QUICK, ids=lambda case: case.name)
def test_minimize_on_more_garbow_and_hillstroms_problems(case):
    result = minimize(case.r, case.J, case.x0)
    assert result.converged == (case.outcome(result.x) in ("least", "local"))
