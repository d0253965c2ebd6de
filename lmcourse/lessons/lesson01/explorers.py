"""Lesson 01: choose the rates, and the amplitudes follow."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lmcourse.lessons.common.readouts import vector
from lmcourse.lessons.lesson00.explorers import RATES, draw_fit, rate_controls, stage_data, t, y
from lmcourse.plots.landscapes import draw_handle, draw_valley
from lmcourse.problems import two_exponentials as problem
from lmcourse.widgets import Explorer, Values


def two_rates() -> Explorer:
    """Choose the two rates; the best amplitudes follow from a linear problem."""

    def stage(figure: Figure, v: Values) -> list[Axes]:
        plane, fit = figure.subplots(1, 2, width_ratios=[1, 1.45])
        draw_valley(plane)
        stage_data(fit)
        return [plane, fit]

    def draw(axes: list[Axes], v: Values) -> str:
        A = np.exp(np.outer(t, [v.x3, v.x4]))
        amplitudes, _, rank, _ = np.linalg.lstsq(A, y)
        x = np.array([*amplitudes, v.x3, v.x4])
        draw_handle(axes[0], x[2:])
        draw_fit(axes[1], x)
        if rank < 2:
            remark = "Equal rates: the two columns are the same, so only x₁ + x₂ is determined."
        else:
            remark = f"The condition number of this linear problem is {np.linalg.cond(A):.3g}."
        return (
            f"!The best amplitudes are {vector(amplitudes)}, with f = {problem.f(x):.4g}.\n{remark}"
        )

    return Explorer(
        "A point in the plane of the two rates, over level curves of f that form a long curved "
        "valley, and the best fit to the 45 points with those rates.",
        rate_controls("rate", -14, 1),
        stage,
        draw,
        drag={0: RATES},
        presets={
            "The note's start": {"x3": -1, "x4": -2},
            "The note's solution": {"x3": -4, "x4": -5},
            "Equal rates": {"x3": -4, "x4": -4},
        },
        lines=2,
    )
