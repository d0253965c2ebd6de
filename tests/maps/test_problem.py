"""Problem checks what it is given, and its Landscape finds the rest."""

import math
import time

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from own_problems import PROBLEMS, decay, own_problem

from lmcourse import gauss_newton, levenberg_marquardt
from lmcourse.maps.landscape import landscape_of
from lmcourse.problems import Problem, four_valleys, meyer, oxygen_demand, puromycin

pytestmark = pytest.mark.filterwarnings("error")
r, J = four_valleys.r, four_valleys.J


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"x0": [1, 2, 3]}, "exactly two parameters"),
        ({"x0": 1}, "exactly two parameters"),
        ({"x0": [1, math.nan]}, "finite"),
        ({"r": meyer.r}, r"r\(x0\) failed with IndexError.*two parameters"),
        ({"r": lambda a, b: [a, b]}, "one argument"),
        ({"r": lambda x: [math.log(-x[0])]}, "defined at x0"),
        ({"r": lambda x: np.sqrt(-x)}, "NaN"),
        ({"r": lambda x: None}, "`return` missing"),
        ({"r": lambda x: [[1, 2], [3]]}, "rectangular"),
        ({"r": r([1, 2])}, "must be a function"),
        ({"J": lambda x: -J(x)}, "wrong sign"),
        ({"J": lambda x: J(x).T}, "transposed"),
        ({"J": lambda x: J(x[::-1]), "x0": [0, 0]}, "not the Jacobian"),
        ({"window": (0, 1)}, "window must be"),
        ({"window": ((1, 0), (0, 1))}, "low below high"),
        ({"names": "ab"}, "two labels"),
    ],
)
def test_bad_input_is_named(arguments, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        Problem(**({"r": r, "x0": [1, 2]} | arguments))


def test_what_is_no_two_parameter_problem_is_refused():
    with pytest.raises(ValueError, match="exactly two parameters, but x0 has 3"):
        landscape_of(meyer)
    with pytest.raises(TypeError, match=r"problems\.Problem\(r"):
        landscape_of(decay)


def test_a_right_jacobian_passes_at_a_kink_or_an_edge():
    kink = Problem(abs, lambda x: np.diag(np.sign(x)), x0=[0, 0])
    edge = Problem(np.sqrt, lambda x: np.diag(0.5 / np.sqrt(x)), x0=[1e-3, 1], window=[(0, 1)] * 2)
    assert (kink.f([3, -4]), edge.f([1, 1])) == (12.5, 1)


def test_differences_stand_in_for_a_missing_jacobian():
    problem = Problem(puromycin.r, x0=puromycin.x0)
    for x in (100, 1), (212, 0.06), (0, 0.3):
        assert_allclose(problem.J(x), puromycin.J(x), rtol=1e-6, atol=1e-6)
    run = levenberg_marquardt(problem.r, problem.J, problem.x0)
    assert_allclose(run.x, (212.684, 0.064121), rtol=1e-5)


def test_differences_do_not_hide_that_j_is_singular():
    problem = own_problem("singular everywhere")
    assert "singular" in gauss_newton(problem.r, problem.J, (0.7, -0.2)).stop


@pytest.mark.slow
@pytest.mark.parametrize("name", PROBLEMS)
def test_the_window_holds_the_start_and_its_minimizer(name, capsys):
    _, x0, minimizer = PROBLEMS[name]
    landscape = landscape_of(own_problem(name))
    minima = landscape.stationary_points["minimum"]
    low, high = landscape.window.T
    assert (low < x0).all() and (x0 < high).all()
    if minimizer is None:
        assert len(minima) == 0
    else:
        assert_allclose((minima - minimizer) / landscape.spans, [[0, 0]], atol=1e-4)
    assert len(capsys.readouterr().out.splitlines()) <= 1


@pytest.mark.slow
def test_a_copy_of_example_1_2_gets_the_same_landscape():
    own = Problem(lambda x: r([float(x[0]), float(x[1])]), x0=(-1, -5), window=[(-6, 6)] * 2)
    copy, original = landscape_of(own), landscape_of(four_valleys)
    for kind, points in original.stationary_points.items():
        assert_allclose(copy.stationary_points[kind], points, atol=1e-6)
    assert copy.mu_range == original.mu_range == (-3, 4)
    assert_array_equal(original.levels, np.exp2(range(-1, 11)))


def test_a_curve_problem_is_accepted():
    minima = landscape_of(oxygen_demand).stationary_points["minimum"]
    assert_allclose(minima, [(19.143, 0.5311)], rtol=1e-4)


def test_new_data_give_a_new_landscape():
    target = np.array([1.0, 2.0])
    problem = Problem(lambda x: x - target, x0=[0, 0], window=[(-5, 5)] * 2)
    assert_allclose(landscape_of(problem).stationary_points["minimum"], [(1, 2)])
    target[:] = 3, -1
    assert_allclose(landscape_of(problem).stationary_points["minimum"], [(3, -1)])


@pytest.mark.slow
def test_code_that_only_seems_to_take_many_points_is_called_point_by_point():
    problem = Problem(lambda x: x / np.linalg.norm(x), x0=[1, 2], window=[(1, 3)] * 2)
    assert_allclose(landscape_of(problem).values(1), 0.5)


def test_new_data_give_a_new_landscape_even_if_r_at_the_start_is_the_same():
    t = np.array([1.0, 2.0])
    problem = Problem(lambda x: 4 - x * t, x0=[0, 0], window=[(-5, 5)] * 2)
    first = landscape_of(problem)
    assert landscape_of(problem) is first
    t[:] = 4, -1
    assert_allclose(landscape_of(problem).stationary_points["minimum"], [(1, -4)])


def test_a_map_is_as_fine_as_the_work_in_r_allows_whatever_the_clock_says():
    def side(rounds, pause=0):
        def r(x):
            time.sleep(pauses.pop() if pauses else 0)
            return [math.fsum(x[0] for _ in range(rounds)), float(x[1])]

        pauses = []
        landscape = landscape_of(Problem(r, x0=[1, 1], window=[(-1, 2)] * 2))
        pauses.append(pause)
        return len(landscape.values(1))

    assert side(3000) == side(3000, pause=0.4) < side(300)
