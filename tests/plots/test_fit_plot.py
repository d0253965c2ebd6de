"""plot_fit draws the right numbers, once, with labels as plain text."""

import re
from io import BytesIO

import matplotlib.pyplot as plt
import numpy as np
import pytest
from IPython.core.formatters import DisplayFormatter
from numpy.testing import assert_allclose
from scipy.integrate import odeint

from lmcourse import fit
from lmcourse.plots import plot_fit
from lmcourse.problems import limit_model as p


def test_data_curve_band_and_residuals():
    result = fit(p.model, p.t, p.y, p.x0, sigma=0.02, absolute_sigma=True)
    upper, lower = plot_fit(result, level=0.9).axes
    data, curve = upper.lines
    assert_allclose(data.get_ydata(), p.y)
    assert_allclose(curve.get_ydata(), p.model(result.x, curve.get_xdata()))
    band = upper.collections[-1].get_paths()[0].vertices
    assert_allclose(band[:, 1].max(), result.band(curve.get_xdata(), 0.9)[1].max())
    assert_allclose(lower.lines[-1].get_ydata(), result.residuals / 0.02)


def test_several_columns_are_drawn_against_the_fitted_values():
    t = np.column_stack([p.t, p.t**2])
    result = fit(lambda x, t: t @ x, t, p.y, [1, 1])
    upper, lower = plot_fit(result).axes
    assert_allclose(upper.lines[0].get_xdata(), t @ result.x)
    assert lower.get_xlabel() == "fitted y"


def test_labels_stay_text():
    label = r"<b>$x_ \nosuch$"
    figure = plot_fit(fit(p.model, p.t, p.y, p.x0), xlabel=label, ylabel=label)
    figure.savefig(BytesIO())  # as mathtext, the label would raise
    assert figure.axes[0].get_ylabel() == figure.axes[1].get_xlabel() == label


def test_a_failed_fit_says_so_and_has_no_band():
    upper, _ = plot_fit(fit(p.model, p.t, p.y, p.x0, kmax=1)).axes
    assert "NOT" in upper.get_title() and not upper.collections


def test_a_notebook_shows_it_once():
    before = plt.get_fignums()
    shown, _ = DisplayFormatter().format(plot_fit(fit(p.model, p.t, p.y, p.x0)))
    assert "image/png" in shown
    assert plt.get_fignums() == before


def test_the_warning_can_be_left_off():
    result = fit(p.model, p.t, p.y, p.x0, kmax=1)
    assert plot_fit(result, warn=False).axes[0].get_title() == ""


def test_files_for_a_report(tmp_path):
    figure = plot_fit(fit(p.model, p.t, p.y, p.x0))
    figure.savefig(tmp_path / "fit.png")
    figure.savefig(tmp_path / "fit.pdf")
    assert plt.imread(tmp_path / "fit.png").shape[:2] == (1500, 2400)
    assert b"/Type3" not in (tmp_path / "fit.pdf").read_bytes()


@pytest.mark.parametrize("years", [np.arange(1990, 2011), np.arange(2021, 2025)])
def test_years_are_shown_as_years(years):
    figure = plot_fit(fit(lambda x, t: x[0] + x[1] * (t - 2000), years, np.sin(years), [1, 1]))
    figure.draw_without_rendering()
    axis = figure.axes[1].xaxis
    assert all(re.fullmatch(r"\d{4}", label.get_text()) for label in axis.get_ticklabels())
    assert axis.get_offset_text().get_text() == ""


T = np.linspace(0, 6, 25)
TWICE = np.tile(T, 2)


def blurred(x, t):
    return np.convolve(x[0] * np.exp(-(((t - 3) / x[1]) ** 2)), np.ones(5) / 5, "same")


def two_series(x, t):
    first, second = np.array_split(t, 2)
    return np.concatenate([x[0] * np.exp(-x[1] * first), 2 * x[0] * np.exp(-x[1] * second)])


def real_and_imaginary(x, t):
    z = x[0] / (1 + 1j * x[1] * t[:25])
    return np.concatenate([z.real, z.imag])


def with_background(x, t):
    return x[0] * np.exp(-x[1] * t) + np.cos(T)


def fitted(model, t):
    noise = 0.02 * np.random.default_rng(0).normal(size=len(t))
    return fit(model, t, model([4, 0.4], t) + noise, [3, 0.5])


@pytest.mark.parametrize(
    ("model", "t", "breaks"),
    [
        (blurred, T, []),
        (with_background, T, []),
        (with_background, T[::-1], []),
        (two_series, TWICE, [25]),
        (real_and_imaginary, TWICE, [25]),
    ],
)
def test_a_model_of_the_whole_of_t_is_drawn_where_it_was_fitted(model, t, breaks):
    result = fitted(model, t)
    upper, _ = plot_fit(result).axes
    expected = np.insert([t, model(result.x, t)], breaks, np.nan, axis=1)
    assert_allclose(upper.lines[1].get_data(), expected, atol=1e-12)
    assert upper.lines[1].get_linestyle() == "-"
    assert len(upper.collections[-1].get_paths()) == 1 + len(breaks)


def test_fitted_values_in_no_order_are_not_joined():
    upper, _ = plot_fit(fitted(with_background, np.random.default_rng(0).permutation(T))).axes
    assert upper.lines[1].get_linestyle() == "None" and not upper.collections


def test_a_simulation_from_the_first_t_is_drawn_between_the_points():
    def simulated(x, t):
        return odeint(lambda u, _: -x[1] * u, x[0], t, rtol=1e-11, atol=1e-11)[:, 0]

    result = fitted(simulated, 1 + T)
    t, curve = plot_fit(result).axes[0].lines[1].get_data()
    assert len(t) >= 1000
    assert_allclose(curve, result.x[0] * np.exp(-result.x[1] * (t - 1)), rtol=1e-6)


def test_curve_says_what_to_pass_to_such_a_model():
    with pytest.raises(ValueError, match="pass the fit's .t"):
        fitted(with_background, T).curve([1, 2])


@pytest.mark.parametrize(("unit", "level"), [(3e7, 0), (2e-9, 0), (1e-9, 1.2345e-3)])
def test_the_legend_covers_neither_the_multiplier_nor_the_title(unit, level):
    y = level + unit * (T + np.sin(T))  # a pattern, so that there is a title
    figure = plot_fit(fit(lambda x, t: x[0] + x[1] * t, T, y, [level, unit]))
    figure.draw_without_rendering()
    upper = figure.axes[0]
    legend = upper.get_legend().get_window_extent()
    for text in upper.yaxis.get_offset_text(), upper.title:
        assert text.get_text() and not text.get_window_extent().overlaps(legend)


def test_a_pdf_of_many_points_is_small_and_one_of_few_has_no_pixels():
    def pdf(m):
        file = BytesIO()
        result = fitted(lambda x, t: x[0] * np.exp(-x[1] * t), np.linspace(0, 6, m))
        plot_fit(result).savefig(file, format="pdf")
        return file.getvalue()

    assert len(pdf(50_000)) < 300_000
    assert b"/Subtype /Image" not in pdf(400)
