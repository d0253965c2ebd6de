"""Profile intervals, against published figures and a computation that shares no code with them."""

import math

import numpy as np
import pytest
from designs import logistic
from numpy import exp, inf
from numpy.testing import assert_allclose
from scipy import stats
from scipy.optimize import brentq, least_squares

from lmcourse import fit, problems
from lmcourse.fitting import profiles

pytestmark = pytest.mark.filterwarnings("error")

T = np.linspace(0.2, 5, 15)
NOISE = np.random.default_rng(0).normal(size=15)


def decay(x, t):
    return x[0] * exp(-x[1] * t) + x[2]


def peak(x, t):
    return x[0] * exp(-(((t - x[1]) / x[2]) ** 2))


def line(x, t):
    return x[0] + x[1] * t


def fitted(problem):
    return fit(problem.model, problem.t, problem.y, problem.x0)


def by_scipy(model, result, level):
    sigma, dof = 1 if result.sigma is None else result.sigma, len(result.y) - len(result.x)
    if result.absolute_sigma:
        limit = result.f + stats.chi2(1).ppf(level) / 2
    else:
        limit = result.f * (1 + stats.f(1, dof).ppf(level) / dof)

    def excess(value, j):
        def r(rest):
            return (result.y - model(np.insert(rest, j, value), result.t)) / sigma

        return least_squares(r, np.delete(result.x, j), method="lm", ftol=1e-13).cost - limit

    return [
        [brentq(excess, x, x + side * 5 * result.stderr[j], args=(j,)) for side in (-1, 1)]
        for j, x in enumerate(result.x)
    ]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("puromycin", [[197.30, 229.29], [0.04692, 0.08616]]),
        ("oxygen_demand", [[14.049, 38.456], [0.1314, 1.8082]]),
        ("limit_model", [[3.809, 4.157]]),
        pytest.param(
            "reduced_model",
            [[1.092, inf], [-6.894, -2.979], [-6.894, -2.979]],
            marks=pytest.mark.slow,
        ),
    ],
)
def test_the_fits_of_the_course(name, expected):
    found = fitted(getattr(problems, name)).profile_intervals()
    assert_allclose(found[: len(expected)], expected, rtol=4e-4)


@pytest.mark.parametrize(("model", "x"), [(decay, [3, 0.8, 0.1]), (peak, [2, 2.5, 0.7])])
@pytest.mark.parametrize(
    ("options", "level"),
    [
        ({}, 0.95),
        ({"sigma": 1 + T}, 0.68),
        ({"sigma": 0.05 + 0.02 * T, "absolute_sigma": True}, 0.99),
    ],
)
def test_agrees_with_scipy(model, x, options, level):
    result = fit(model, T, model(x, T) + (0.05 + 0.02 * T) * NOISE, x, **options)
    assert_allclose(result.profile_intervals(level), by_scipy(model, result, level), atol=1e-5)


@pytest.mark.parametrize("slope", [0, 0.05, 2])
def test_a_linear_model_has_its_usual_intervals(slope):
    result = fit(line, 2000 + T, slope * T + NOISE, [0, 0])
    assert_allclose(result.profile_intervals(), result.confidence_intervals(), rtol=1e-5)


@pytest.mark.parametrize("units", [(1e-150, 1e90), (1e120, 1e-100), (-1e-9, 1e9)])
@pytest.mark.parametrize("level", [0.95, 0.999])  # the second has open ends
def test_units_do_not_matter(units, level):
    p, (a, b) = problems.oxygen_demand, units
    scaled = fit(p.model, p.t / b, p.y * a, p.x0 * np.array(units)).profile_intervals(level)
    assert_allclose(np.sort(scaled / [[a], [b]]), fitted(p).profile_intervals(level), 1e-5, 1e-7)


def test_one_parameter():
    result = fit(lambda x, t: exp(-x[0] * t), T, exp(-T) + 0.1 * NOISE, [1])
    limit = 2 * result.f * (1 + stats.t(14).ppf(0.975) ** 2 / 14)
    squares = [np.sum((result.y - exp(-k * T)) ** 2) for k in result.profile_intervals()[0]]
    assert_allclose(squares, limit, rtol=1e-5)


def test_exact_data_leave_no_room_unless_sigma_is_absolute():
    x = np.array([3, 0.8, 0.1])
    assert_allclose(fit(decay, T, decay(x, T), [1, 1, 1]).profile_intervals(), np.c_[x, x])
    result = fit(decay, T, decay(x, T), [1, 1, 1], sigma=0.05, absolute_sigma=True)
    assert_allclose(result.profile_intervals(), by_scipy(decay, result, 0.95), atol=1e-5)


def test_no_degrees_of_freedom():
    t, y = T[[0, 4, 14]], [3, 1.2, 0.2]
    assert fit(decay, t, y, [3, 1, 0]).profile_intervals().tolist() == [[-inf, inf]] * 3
    result = fit(decay, t, y, [3, 1, 0], sigma=0.02, absolute_sigma=True)
    assert_allclose(result.profile_intervals(), by_scipy(decay, result, 0.95), atol=1e-5)


@pytest.mark.parametrize(
    ("model", "free"),
    [(lambda x, t: x[0] + (x[1] + x[2]) * t, [1, 2]), (line, [2])],
    ids=["a sum", "unused"],
)
def test_free_parameters_are_open_and_leave_the_rest_alone(model, free):
    found = fit(model, T, 2 * T + NOISE, [1, 1, 3]).profile_intervals()
    assert found[free].tolist() == [[-inf, inf]] * len(free)
    assert_allclose(found[0], fit(line, T, 2 * T + NOISE, [1, 1]).confidence_intervals()[0], 1e-5)


@pytest.mark.parametrize("sqrt", [np.sqrt, math.sqrt])
@pytest.mark.parametrize("wall", [0, 7])
def test_the_edge_of_the_domain_is_an_end(sqrt, wall):
    y = 0.1 * T + NOISE - T * (T @ NOISE) / (T @ T)
    upper = fit(lambda x, t: x[0] * t, T, y, [1]).confidence_intervals()[0, 1] ** 2
    found = fit(lambda x, t: sqrt(x[0] - wall) * t, T, y, [wall + 1]).profile_intervals()
    assert_allclose(found, [[wall, wall + upper]], rtol=1e-5)


def test_an_end_many_decades_away_is_not_called_open():
    y = 4 * NOISE
    logarithm = fit(lambda x, t: x[0], T, 10 * y - 10 * y.mean(), [1]).confidence_intervals()
    found = fit(lambda x, t: np.log(x[0]), T, 10 * y - 10 * y.mean(), [2]).profile_intervals()
    assert logarithm[0, 1] > 15
    assert_allclose(np.log(found[0, 1]), logarithm[0, 1], rtol=1e-5)


def test_a_fit_that_runs_off_to_infinity_still_has_a_lower_end():
    def model(x, t):
        return x[0] * (1 - exp(-t / abs(x[1])))

    result = fit(model, T, T + 0.01 * T**2 + 0.1 * NOISE, [5, 5])
    lower, upper = result.profile_intervals()[1]
    column = model([1, lower], T)
    square = result.y @ result.y - (column @ result.y) ** 2 / (column @ column)
    rises = [stats.t(dof).ppf(0.975) ** 2 / dof for dof in (14, 13)]
    assert upper == inf and 0.99 * rises[0] < square / (2 * result.f) - 1 < 1.01 * rises[1]


@pytest.mark.slow
@pytest.mark.parametrize("origin", [0, 100])
@pytest.mark.parametrize("bend", [0, 0.005], ids=["with a minimum", "run away"])
def test_overflow_of_another_parameter_is_no_end(origin, bend):
    t = np.linspace(0, 4, 15)
    y = logistic([300, 1, 7], t) + 0.2 * NOISE + bend * exp(t) * t**2
    found = fit(logistic, t + origin, y, [300, 1, 7 + origin]).profile_intervals()
    assert found[0, 1] == found[2, 1] == inf and np.isfinite(found[:, 0]).all()


def test_inner_fits_that_stall_at_a_wall_give_no_end():
    def model(x, t):
        return np.sqrt(x[0]) * t + x[1] + x[2] * np.cos(3 * t)

    result = fit(model, T, 0.5 * T + NOISE, [1, 0, 0])
    assert result.converged
    with pytest.warns(RuntimeWarning, match=r"x\[1\] held near the upper .* domain .* NaN"):
        found = result.profile_intervals()
    assert found[0, 0] == 0 and np.isnan(found).tolist()[1] == [False, True]


def test_inner_fits_that_fail_give_no_wrong_end(monkeypatch):
    result = fitted(problems.oxygen_demand)
    right = result.profile_intervals()
    minimize = profiles.minimize
    monkeypatch.setattr(
        profiles, "minimize", lambda r, J, x, **options: minimize(r, lambda x: -J(x), x, **options)
    )
    with pytest.warns(RuntimeWarning, match="does not converge.* NaN"):
        found = result.profile_intervals()
    assert (np.isnan(found) | np.isclose(found, right, rtol=1e-4)).all()


def test_a_better_fit_is_reported():
    result = fit(decay, T, decay([3, 0.8, 0.1], T) + 0.05 * NOISE, [1, 1, 1], kmax=1)
    with pytest.warns(RuntimeWarning, match="Fit again from x0"):
        result.profile_intervals()


def test_level_is_checked():
    with pytest.raises(ValueError, match="such as 0.95"):
        fitted(problems.puromycin).profile_intervals(95)


@pytest.mark.slow
def test_an_end_is_where_the_least_f_of_any_valley_meets_the_threshold():
    """Where the two time constants cross, both amplitudes pass through infinity."""

    def model(x, t):
        return x[0] * exp(-t / x[1]) + x[2] * exp(-t / x[3])

    t = np.arange(1.0, 13)
    y = model([-6, 1.5, 6, 4], t) + 0.05 * np.random.default_rng(1).normal(size=(3, 12))[2]
    result = fit(model, t, y, [-6, 1.5, 6, 4])
    fast, slow = result.profile_intervals()[[1, 3]]
    assert_allclose(fast, slow, rtol=1e-4)
    for end in fast:
        columns = (exp(-t[:, None] / [end, other]) for other in np.geomspace(0.3, 20, 2000))
        least = min(np.linalg.lstsq(A, y)[1][0] for A in columns)
        assert_allclose(least, 2 * result.f * (1 + stats.t(8).ppf(0.975) ** 2 / 8), rtol=1e-3)


@pytest.mark.parametrize("start", [0.5, 0.01, 0])
@pytest.mark.parametrize("unit", [1, 1e-9, 1e9])
def test_a_parameter_whose_slope_vanishes_at_the_minimum_has_an_interval(start, unit):
    def model(x, t):
        return x[0] * exp(-((t - 2.5) ** 2) / (1 + (x[1] / unit) ** 2))

    y = 3 * exp(-((T - 2.5) ** 2) / 0.97) + 0.04 * NOISE  # narrower than the model can be
    result = fit(model, T, y, [1, start * unit])
    assert result.converged and "slope in x[1] vanishes" in result.warnings[0]
    lower, upper = result.profile_intervals()[1]
    least = np.linalg.lstsq(model([1, upper], T)[:, None], y)[1][0]
    assert_allclose(least, 2 * result.f * (1 + stats.t(13).ppf(0.975) ** 2 / 13), rtol=1e-5)
    assert_allclose(lower, -upper, rtol=1e-5)


@pytest.mark.parametrize("miss", [0, 3e-9, 1.7e-8, 5e-8, 1e-6])
@pytest.mark.parametrize("vertex", [0, 5])
@pytest.mark.parametrize("cubic", [0, 0.3])
@pytest.mark.parametrize("exact_jacobian", [False, True])
def test_a_vanishing_slope_is_seen_wherever_rounding_leaves_the_run(
    miss, vertex, cubic, exact_jacobian
):
    def model(x, t):
        return x[0] + (1 + (x[1] - vertex) ** 2 + cubic * (x[1] - vertex) ** 3) * t

    def jacobian(x, t):
        return np.c_[t**0, (2 * (x[1] - vertex) + 3 * cubic * (x[1] - vertex) ** 2) * t]

    y = 2 + 0.95 * T + 0.1 * NOISE  # less steep than the model can be
    x0 = [np.mean(y - T), vertex + miss]
    result = fit(model, T, y, x0, jacobian=jacobian if exact_jacobian else None)
    assert result.converged and "slope in x[1] vanishes" in result.warnings[0]


def test_a_jump_of_the_model_is_an_end():
    result = fit(lambda x, t: x[0] * (t > x[1]), T, 2 * (T > 2.5) + 0.1 * NOISE, [1, 2.5])
    assert_allclose(result.profile_intervals()[1], T[6:8], rtol=1e-6)


def bend(x, t):
    return x[0] + x[1] * t + x[2] * np.maximum(t - x[3], 0)


def least_squares_with_a_bend(t, y, j, value):
    """The least S with xⱼ held, by linear fits with the bend at each place of a fine grid."""
    places = np.array([value]) if j == 3 else np.union1d(np.linspace(t[1], t[-2], 2000), t[1:-1])
    A = np.stack(np.broadcast_arrays(1, t, np.maximum(t - places[:, None], 0)), axis=-1)
    if j < 3:
        A, y = np.delete(A, j, axis=-1), y - value * A[..., j]
    Q = np.linalg.qr(A).Q
    return (np.sum(y**2, axis=-1) - np.sum((Q * y[..., None]).sum(axis=1) ** 2, axis=-1)).min()


@pytest.mark.parametrize(
    ("m", "truth", "seed"),
    [
        (21, [1, 0.5, 1, 4.2], 2),  # an inner fit ends with the bend on a point
        (21, [1, 0.5, 1, 4.2], 17),  # an end lies in the next valley
        (16, [-2, 1.5, -2, 6.1], 0),
        (30, [4, 0, 0.8, 5], 1),
    ],
)
def test_the_ends_for_a_model_with_a_bend(m, truth, seed):
    t = np.linspace(0, 10, m)
    y = bend(truth, t) + np.random.default_rng(seed).normal(0, 0.3, m)
    result = fit(bend, t, y, [0, 1, truth[2], 5])
    limit = 2 * result.f * (1 + stats.t(m - 4).ppf(0.975) ** 2 / (m - 4))
    for (j, _), end in np.ndenumerate(result.profile_intervals()):
        assert_allclose(least_squares_with_a_bend(t, y, j, end), limit, rtol=1e-4)


@pytest.mark.parametrize("noise", [0.05, 0.002])
@pytest.mark.parametrize(
    "coarse",
    [
        lambda x, t: decay(x, t).astype(np.float32),
        lambda x, t: decay(x.astype(np.float32), t.astype(np.float32)),
    ],
    ids=["rounded to float32", "computed in float32"],
)
def test_a_model_of_low_precision_has_the_same_ends(coarse, noise):
    y = decay([3, 0.8, 0.1], T) + noise * NOISE
    found, right = (fit(model, T, y, [1, 1, 1]).profile_intervals() for model in (coarse, decay))
    assert_allclose(found, right, atol=noise / 100)
