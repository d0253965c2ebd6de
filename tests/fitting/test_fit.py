"""fit's answers, uncertainties and report."""

import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.optimize import curve_fit

from lmcourse import fit, problems
from lmcourse.fitting.student import quantile


def decay(x, t):
    return x[0] * np.exp(-x[1] * t) + x[2]


def peak(x, t):
    return x[0] * np.exp(-(((t - x[1]) / x[2]) ** 2))


def wave(x, t):
    return x[0] * np.sin(x[1] * t + x[2])


def parabola(x, t):
    return x[0] + x[1] * t + x[2] * t**2


TRUTHS = {decay: (3, 0.8, 0), peak: (2, 2.5, 0.7), wave: (2, 2, 0), parabola: (1, 0, 0.2)}
T = np.linspace(0, 5, 40)


def synthetic(model, seed, noise=0.02, t=T):
    """Data, and a start near the truth."""
    rng = np.random.default_rng(seed)
    x = np.array(TRUTHS[model], float)
    return model(x, t) + noise * rng.normal(size=len(t)), x + 0.1 * rng.normal(size=3)


def fitted(problem):
    return fit(problem.model, problem.t, problem.y, problem.x0)


@pytest.mark.parametrize(
    ("problem", "x", "stderr", "loose"),
    [
        (problems.two_exponentials, (4.0002, -4.0002, -4, -5), (16.4, 16.4, 1.77, 2.40), True),
        (problems.reduced_model, (4, -4, -5), (12.7, 1.40, 1.82), True),
        (problems.limit_model, (3.980, -4.467), (0.086, 0.058), False),
    ],
)
def test_example_3_2(problem, x, stderr, loose):
    result = fitted(problem)
    assert result.converged
    assert_allclose(result.x, x, rtol=2e-4)
    assert_allclose(result.stderr, stderr, rtol=0.01)
    assert ["hardly determine" in text for text in result.warnings] == [True] * loose


def test_meyer():
    result = fitted(problems.meyer)
    assert_allclose(result.x, (5.60963647e-3, 6181.34635, 345.223635), rtol=1e-7)
    assert result.converged and not result.warnings


@pytest.mark.parametrize("absolute", [False, True])
@pytest.mark.parametrize("model", TRUTHS)
def test_uncertainties_agree_with_scipy(model, absolute):
    y, x0 = synthetic(model, 1)
    options = {"sigma": 0.02 + 0.01 * T, "absolute_sigma": absolute}
    result = fit(model, T, y, x0, **options)
    x, covariance = curve_fit(
        lambda t, *x: model(x, t), T, y, x0, method="trf", jac="3-point", ftol=1e-14, **options
    )
    stderr = np.sqrt(np.diag(covariance))
    correlation = covariance / np.outer(stderr, stderr)
    assert_allclose(result.x, x, atol=1e-7)
    assert_allclose(result.stderr, stderr, rtol=1e-5)
    assert_allclose(result.correlation, correlation, atol=1e-5)
    assert_allclose(result.covariance / np.outer(stderr, stderr), correlation, atol=1e-5)
    assert_allclose(result.residuals, y - model(result.x, T))
    assert_allclose(result.f, np.sum((result.residuals / options["sigma"]) ** 2) / 2)
    quantile = (stats.norm if absolute else stats.t(37)).ppf(0.95)
    limits = x[:, None] + np.outer(stderr, [-quantile, quantile])
    assert_allclose(result.confidence_intervals(0.9), limits, atol=1e-6)


def test_band_of_a_line_is_the_textbook_one():
    y, _ = synthetic(parabola, 2)
    result = fit(lambda x, t: x[0] + x[1] * t, T, y, [0, 0])
    t = np.array([-1, 2.5, 9])
    leverage = 1 / 40 + (t - T.mean()) ** 2 / np.sum((T - T.mean()) ** 2)
    half = stats.t(38).ppf(0.975) * np.sqrt(2 * result.f / 38 * leverage)
    line = np.polyval(np.polyfit(T, y, 1), t)
    assert_allclose(result.band(t), [line - half, line + half], rtol=1e-7)
    with pytest.raises(ValueError, match="such as 0.95"):
        result.band(t, 95)


def test_band_is_infinite_only_where_the_curve_is_free():
    t = np.column_stack([T, T])
    result = fit(lambda x, t: t @ x, t, synthetic(parabola, 0)[0], [1, 1])
    assert np.isfinite(result.band([[1, 1], [1, 2]])[1]).tolist() == [True, False]


def test_several_columns_and_a_jacobian():
    def model(x, t):
        return x[0] * t[:, 0] ** x[1] + x[2] * t[:, 1]

    def jacobian(x, t):
        power = t[:, 0] ** x[1]
        return np.column_stack([power, x[0] * power * np.log(t[:, 0]), t[:, 1]])

    t = np.random.default_rng(0).uniform(1, 2, (30, 2))
    for given in None, jacobian:
        result = fit(model, t, model([2, 1.5, -1], t), [0, 1, 0], jacobian=given, sigma=t[:, 0])
        assert_allclose(result.x, [2, 1.5, -1])
        assert result.converged and not result.warnings
    with pytest.raises(ValueError, match="column_stack"):
        fit(model, t.T, t[:, 0], [1, 1, 1])


@pytest.mark.parametrize("decades", [6, 100])
@pytest.mark.parametrize("model", TRUTHS)
def test_units_do_not_matter(model, decades):
    for seed in range(6):
        y, x0 = synthetic(model, seed)
        x0[0] *= seed % 2  # 0 is the one start that gives no hint of a unit
        factors = 10 ** np.random.default_rng(seed).uniform(-decades, decades, 4)
        units, c = factors[:3], factors[3] ** 2
        plain = fit(model, T, y, x0)
        scaled = fit(lambda x, t, u=units, c=c: c * model(x / u, t), T, c * y, x0 * units)
        assert scaled.converged and scaled.warnings == plain.warnings
        assert_allclose(scaled.x / units, plain.x, atol=1e-8)
        assert_allclose(scaled.stderr / units, plain.stderr, rtol=1e-6)


@pytest.mark.parametrize("noise", [0, 1e-13, 1e-8, 0.05])
@pytest.mark.parametrize("model", TRUTHS)
def test_good_fits_give_no_warning(model, noise):
    for seed, m in enumerate([10, 30, 300]):
        t = np.linspace(0, 5, m)
        result = fit(model, t, *synthetic(model, seed, noise, t))
        assert result.converged and not result.warnings and result.iterations < 60
        assert_allclose(result.x, TRUTHS[model], atol=1e-10 + 5 * noise)


@pytest.mark.slow
def test_nearly_exact_data_with_a_parameter_at_zero():
    def model(x, t):
        return peak(x, t) + x[3]

    t = np.linspace(0.05, 5, 8)
    for seed in range(60):
        y, x0 = synthetic(peak, seed, 1e-13, t)
        result = fit(model, t, y, [*x0, 0.1])
        assert result.converged and not result.warnings


def test_report_shows_the_digits_that_the_errors_justify():
    p = problems.meyer
    lines = repr(fit(p.model, p.t, p.y, p.x0, names=["a", "b", "c"])).splitlines()
    assert lines[0] == "Fit to 16 points converged, with f = 43.973"
    rows = [" ".join(line.split()) for line in lines[2:5]]
    assert rows == ["a 0.00561 0.00016", "b 6181 23", "c 345.22 0.78"]
    assert "Warning: The data hardly" in repr(fitted(problems.two_exponentials))


def test_report_of_an_exact_fit_hides_rounding():
    lines = repr(fit(decay, T, *synthetic(decay, 0, noise=0))).splitlines()
    assert [" ".join(line.split()[1:]) for line in lines[2:5]] == ["3 ≈ 0", "0.8 ≈ 0", "0 ≈ 0"]


def test_memory_is_linear_in_the_points():
    peaks = []
    for m in 4000, 40000:
        t = np.linspace(0, 5, m)
        y, x0 = synthetic(decay, 0, t=t)
        tracemalloc.start()
        fit(decay, t, y, x0)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 11 * peaks[0]


@pytest.mark.slow
def test_a_fit_and_its_intervals_load_neither_scipy_nor_matplotlib():
    code = (
        "import sys, lmcourse; f = lmcourse.fit(lambda x, t: x[0] * t, [1, 2], [2, 5], [1]);"
        "repr(f), f.confidence_intervals(), f.profile_intervals(), f.band([3]);"
        "assert not {'scipy', 'matplotlib'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize("dof", [1, 2, 5, 43, 1000, 10**6, np.inf])
def test_the_quantile_is_students(dof):
    for level in 0.01, 0.68, 0.95, 0.9999:
        assert_allclose(quantile(level, dof), stats.t.ppf((1 + level) / 2, dof), rtol=1e-6)


def test_an_absolute_sigma_prints_chi_square():
    arguments = lambda x, t: x[0], [0, 1, 2], [1, 2, 6], [1]
    assert "χ² = 2f = 3.5, with 2 degrees" in repr(fit(*arguments, sigma=2, absolute_sigma=True))
    assert "χ²" not in repr(fit(*arguments, sigma=2))
