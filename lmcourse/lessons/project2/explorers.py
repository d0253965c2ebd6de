"""Project 2: tune the four rates by hand, then play the fit."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lmcourse.lessons.common.readouts import moment, vector
from lmcourse.lessons.project2 import populations
from lmcourse.lessons.project2.populations import KMAX, YEARS, fit, pelts, simulate, start
from lmcourse.lessons.project2.populations_model import pelt_residuals
from lmcourse.plots.curves import draw_history_axes, draw_series
from lmcourse.plots.style import BLUE, GREY
from lmcourse.widgets import Explorer, Values, slider


def lynx_and_hare() -> Explorer:
    """Set the rates of the predator and prey model, and let the algorithm go on from there."""

    def stage(figure: Figure, v: Values) -> list[Axes]:
        counts, history = figure.subplots(1, 2, width_ratios=[2, 1])
        populations.draw_pelts(counts)
        draw_history_axes(history, ["f"])
        history.set(xlim=(-2, KMAX + 2), ylim=(1e-2, 1e3))
        return [counts, history]

    def draw(axes: list[Axes], v: Values) -> str:
        counts, history = axes
        years = int(v.years)
        x = v.run.series("x")[v.k] if v.k else start(v.a, v.b, v.c, v.d)
        rx = pelt_residuals(x, pelts, simulate)
        f = np.sum(rx[: 2 * years] ** 2) / 2
        populations.draw_model(counts, rx)
        if years < len(pelts):
            counts.axvspan(YEARS[years] - 0.5, YEARS[-1] + 1, color=GREY, alpha=0.2, linewidth=0)
        history.plot(v.k, min(f, 1e3), "o", color=BLUE, markersize=9, clip_on=False)
        score = f"f = {f:.3g} over {years} years" if np.isfinite(f) else "the numbers overflow"
        if not v.k:
            return f"!Your rates: {score}.\nPress Play, and the algorithm goes on from here."
        draw_series(history, v.run, "f", v.k)
        return f"!{moment(v.run, v.k)}: {score}.\n(a, b, c, d) = {vector(np.exp(x[:4]))}"

    return Explorer(
        "Hare and lynx pelts from 1900 to 1920, and a simulation with rates set by hand whose "
        "cycles are too short; beside it, f at each iteration of the fit.",
        {
            "a": slider("hare births a", 0.1, 2, 0.05, 1),
            "b": slider("hares eaten b", 0.005, 0.1, 0.005, 0.05),
            "c": slider("lynx deaths c", 0.1, 2, 0.05, 1),
            "d": slider("lynx births d", 0.005, 0.1, 0.005, 0.05),
            "years": slider("years fitted", 4, len(pelts), 1, len(pelts)),
        },
        stage,
        draw,
        drag={1: ("k",)},
        presets={
            "Too fast": {"a": 1.5, "b": 0.05, "c": 1.5, "d": 0.05},
            "Too slow": {"a": 0.3, "b": 0.02, "c": 0.3, "d": 0.01},
        },
        run=lambda v: fit(start(v.a, v.b, v.c, v.d), pelts[: int(v.years)]),
        kmax=KMAX,
        k=0,
        height=3.4,
        lines=2,
    )
