"""A fit's data, curve, confidence band and residuals."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lmcourse.arrays import Array
from lmcourse.fitting.report import Fit
from lmcourse.plots.style import BLUE, GREY, INK, RED, png, styled

CROWD = 300  # more points than this get small marks and no error bars


class _ShownFigure(Figure):
    """Shown once, as a cell's value: pyplot does not know of it, so cannot show it again."""

    def _repr_png_(self) -> bytes:
        return png(self, self.dpi)


def plot_fit(result: Fit, *, xlabel: str = "t", ylabel: str = "y", level: float = 0.95) -> Figure:
    """Draw the data, the curve with its confidence band, and the residuals under them.

    If t has several columns, the data are drawn against the fitted values. In a notebook, end a
    cell with this call or pass it to display(); in a script, call savefig() on the figure.
    """
    with styled():
        figure = _ShownFigure(figsize=(8, 5))
        upper, lower = figure.subplots(2, sharex=True, height_ratios=(5, 2))
        draw_fit(upper, lower, result, xlabel=xlabel, ylabel=ylabel, level=level)
        figure.align_ylabels()
    return figure


def draw_fit(
    upper: Axes,
    lower: Axes,
    result: Fit,
    *,
    xlabel: str = "t",
    ylabel: str = "y",
    level: float = 0.95,
) -> None:
    """Draw the fit on upper and its residuals on lower. The labels are shown as plain text."""
    if result.t.size == result.y.size:
        across = result.t.ravel()
        along = np.linspace(across.min(), across.max(), 1000)
        curve, (low, high) = result.curve(along), result.band(along, level)
    else:
        across, xlabel = result.y - result.residuals, f"fitted {ylabel}"
        rows = np.argsort(across)[np.linspace(0, len(across) - 1, 1000).astype(int)]
        along = curve = across[rows]
        low, high = (limit[rows] for limit in result.band(result.t, level))

    # A relative sigma has no size of its own, so only an absolute one makes error bars.
    draw_points(upper, across, result.y, result.sigma if result.absolute_sigma else None)
    upper.plot(along, curve, "-", color=BLUE, label="fit")
    if result.converged and np.isfinite(high - low).any():
        label = f"{100 * level:g}% confidence band"
        upper.fill_between(along, low, high, color=BLUE, alpha=0.25, linewidth=0, label=label)
    upper.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0)
    upper.set_ylabel(ylabel, parse_math=False, usetex=False)
    if result.warnings:
        note = "Read the fit's warnings" if result.converged else "The fit did NOT converge"
        upper.set_title(note, color=RED, pad=30)

    lower.axhline(0, color=GREY, linewidth=1)
    draw_points(lower, across, result.residuals / (1 if result.sigma is None else result.sigma))
    lower.set_ylabel("residual" if result.sigma is None else "residual / σ")
    lower.set_xlabel(xlabel, parse_math=False, usetex=False)


def draw_points(ax: Axes, across: Array, up: Array, sigma: Array | None = None) -> None:
    crowded = len(up) > CROWD
    size = 1.5 if crowded else 4.5
    ax.plot(across, up, "o", color=GREY if crowded else INK, markersize=size, label="data")
    if sigma is not None and not crowded:
        ax.vlines(across, up - sigma, up + sigma, color=INK, linewidth=1, linestyle="-")
