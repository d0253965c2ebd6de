"""plot_fit draws the right numbers, once, with labels as plain text."""

from io import BytesIO

import matplotlib.pyplot as plt
import numpy as np
from IPython.core.formatters import DisplayFormatter
from numpy.testing import assert_allclose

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
