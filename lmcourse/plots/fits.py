"""A fit's data, curve, confidence band and residuals."""

from contextlib import suppress
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation

from lmcourse.arrays import Array
from lmcourse.fitting.report import Fit
from lmcourse.plots.style import BLUE, GREY, INK, RED, png, styled

CROWD = 300  # more points than this get small marks and no error bars
MULTITUDE = 5000  # more than this are saved as pixels, even in a PDF, which would otherwise be huge
LINE = 16  # the height of a line of text, in points of 1/72 inch


class _ShownFigure(Figure):
    """Shown once, as a cell's value: pyplot does not know of it, so cannot show it again."""

    def _repr_png_(self) -> bytes:
        return png(self, self.dpi)

    def savefig(self, *arguments: Any, **options: Any) -> None:
        """Sharp enough to print, and with text in a PDF that can be searched and copied."""
        with styled(), rc_context({"savefig.dpi": 300, "pdf.fonttype": 42}):
            super().savefig(*arguments, **options)


def plot_fit(
    result: Fit, *, xlabel: str = "t", ylabel: str = "y", level: float = 0.95, warn: bool = True
) -> Figure:
    """Draw the data, the curve with its confidence band, and the residuals under them.

    If t has several columns, the data are drawn against the fitted values. warn=False leaves off
    the red title of a fit that has warnings. In a notebook, end a cell with this call or pass it
    to display(). For a report, call savefig("fit.pdf") or savefig("fit.png") on the figure.
    """
    with styled():
        figure = _ShownFigure(figsize=(8, 5))
        upper, lower = figure.subplots(2, sharex=True, height_ratios=(5, 2))
        draw_fit(upper, lower, result, xlabel=xlabel, ylabel=ylabel, level=level)
        if not warn:
            upper.set_title("")
        figure.align_ylabels()
    return figure


def draw_fit(
    upper: Axes, lower: Axes, result: Fit, *, xlabel: str, ylabel: str, level: float = 0.95
) -> None:
    """Draw the fit on upper and its residuals on lower. The labels are shown as plain text."""
    across = fitted = result.y - result.residuals
    if result.t.size == result.y.size:
        across = result.t.ravel()
        along, curve, low, high = _curve_and_band(result, across, fitted, level)
    else:
        xlabel = f"fitted {ylabel}"
        rows = np.argsort(fitted)[np.linspace(0, len(fitted) - 1, 1000).astype(int)]
        along, curve, low, high = np.array([fitted, fitted, *result.band(result.t, level)])[:, rows]

    # A relative sigma has no size of its own, so only an absolute one makes error bars.
    draw_points(upper, across, result.y, result.sigma if result.absolute_sigma else None)
    joined = np.isnan(along).mean() < 0.2  # otherwise t is in no order, and has no series
    upper.plot(along, curve, "-" if joined else "_", color=BLUE, label="fit")
    if joined and result.converged and np.isfinite(high - low).any():
        label = f"{100 * level:g}% confidence band"
        upper.fill_between(along, low, high, color=BLUE, alpha=0.25, linewidth=0, label=label)
    # An axis in millions has its multiplier above its top, so the legend goes a line higher.
    upper.get_yticklabels()  # settles the multiplier
    lift = LINE if upper.yaxis.get_major_formatter().get_offset() else 0
    above = upper.transAxes + ScaledTranslation(0, lift / 72, upper.figure.dpi_scale_trans)
    upper.legend(
        loc="lower right", bbox_to_anchor=(1, 1), bbox_transform=above, ncols=3, borderaxespad=0
    )
    upper.set_ylabel(ylabel, parse_math=False, usetex=False)
    if result.warnings:
        note = "Read the fit's warnings" if result.converged else "The fit did NOT converge"
        upper.set_title(note, color=RED, pad=30 + lift)

    lower.axhline(0, color=GREY, linewidth=1)
    draw_points(lower, across, result.residuals / (1 if result.sigma is None else result.sigma))
    lower.set_ylabel("residual" if result.sigma is None else "residual / σ")
    lower.set_xlabel(xlabel, parse_math=False, usetex=False)
    for marks in *upper.lines, *upper.collections, *lower.lines:
        marks.set_rasterized(len(across) > MULTITUDE)
    # So that years read 1995 and 2000, and neither 1997.5 nor 5 + 1.99e3.
    lower.locator_params("x", steps=[1, 2, 5, 10], integer=not (across % 1).any())
    lower.ticklabel_format(axis="x", useOffset=bool(abs(across).max() > 1e4))


def _curve_and_band(result: Fit, t: Array, fitted: Array, level: float) -> Array:
    """The rows t, curve, low and high: between the data too, if that leaves the fit as it is."""
    fine = np.union1d(t, np.linspace(t.min(), t.max(), 1000))
    with suppress(Exception):  # a model that depends on the whole of t may fail in any way
        curve = result.curve(fine)
        if abs(curve[fine.searchsorted(t)] - fitted).max() <= 1e-3 * np.ptp(fitted):
            return np.array([fine, curve, *result.band(fine, level)])[:, :: 1 + len(fine) // 4000]
    starts = 1 + np.flatnonzero(np.diff(t) * np.sign(np.diff(t)).sum() <= 0)  # of stacked series
    return np.insert([t, fitted, *result.band(t, level)], starts, np.nan, axis=1)


def draw_points(ax: Axes, across: Array, up: Array, sigma: Array | None = None) -> None:
    crowded = len(up) > CROWD
    # A mark with no edge is drawn in half the time.
    colour, size, edge = (GREY, 2.5, 0) if crowded else (INK, 4.5, 1)
    ax.plot(across, up, "o", color=colour, markersize=size, markeredgewidth=edge, label="data")
    if sigma is not None and not crowded:
        ax.vlines(across, up - sigma, up + sigma, color=INK, linewidth=1, linestyle="-")
