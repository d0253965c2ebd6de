"""The reward for a right solver: its own path through Example 3.2."""

import numpy as np

from lmcourse.exercises.debugger.watching import Task, Watched

DESCRIPTION = "The two rates in Example 3.2, at every point that your solver tried."


def path_picture(task: Task, theirs: Watched) -> bytes:
    from matplotlib.figure import Figure  # slow to import, and only this exercise needs it

    from lmcourse.plots.style import BLUE, INK, RED, png, styled

    # The solver has passed, so it has refused the steps that the reference refuses.
    points = np.array([task.x0, *(call.x for call in theirs.calls), theirs.x])
    distances = abs(points[:, None] - task.reference.series("x")).max(axis=2).min(axis=1)
    path, refused = points[distances < 1e-3, 2:], points[distances >= 1e-3, 2:]
    with styled():
        figure = Figure()
        axes = figure.subplots()
        axes.plot(*path.T, "o-", color=BLUE, ms=4, lw=1.5, label="steps taken")
        axes.plot(*refused.T, "*", color=RED, ms=12, label="refused")
        axes.plot(*path[0], "s", color=INK, ms=9, mfc="none", label="start")
        axes.plot(*path[-1], "o", color=INK, ms=13, mfc="none", label="minimizer")
        axes.set(title="Your solver on Example 3.2", xlabel="rate $x_3$", ylabel="rate $x_4$")
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
        return png(figure, dpi=130)
