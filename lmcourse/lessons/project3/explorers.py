"""Project 3: a drifting path is pulled shut by its revisits."""

from functools import cache

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lmcourse.arrays import Array
from lmcourse.lessons.common.readouts import moment
from lmcourse.lessons.project3 import robot
from lmcourse.plots.curves import draw_history_axes, draw_series
from lmcourse.plots.style import BLUE
from lmcourse.widgets import Explorer, Values, slider, switch

MISTAKE = 30, 90  # halfway up two corridors that look alike


def closing_loop() -> Explorer:
    """Play the fit of a robot's path, with more or less noise and more or fewer revisits."""
    tour = cache(robot.tour)

    def data(v: Values) -> tuple[Array, Array]:
        links, measured = (rows[: robot.LAP + int(v.revisits)] for rows in tour(noise=v.noise))
        if v.mistake:
            return np.vstack([links, MISTAKE]), np.vstack([measured, [0, 0, 0]])
        return links, measured

    def stage(figure: Figure, v: Values) -> list[Axes]:
        floor, history = figure.subplots(1, 2, width_ratios=[1.6, 1])
        robot.draw_corridors(floor)
        draw_history_axes(history, ["f"])
        history.set(xlim=(-1, robot.KMAX + 1), ylim=(1e-5, 1e3))
        return [floor, history]

    def draw(axes: list[Axes], v: Values) -> str:
        floor, history = axes
        links, measured = data(v)
        if v.k:
            x, f = v.run.series("x")[v.k], v.run.series("f")[v.k]
            draw_series(history, v.run, "f", v.k)
        else:  # the moves fit exactly, and only the revisits have residuals
            x = robot.start(links, measured)
            f = np.sum(robot.residuals(x, links[robot.LAP :], measured[robot.LAP :]) ** 2) / 2
        places = robot.from_the_start(x) if v.pinned else x.reshape(-1, 3)[:, :2]
        robot.draw_path(floor, places, links)
        history.plot(v.k, f, "o", color=BLUE, markersize=9)
        when = moment(v.run, v.k) if v.k else "The moves added up"
        return (
            f"!{when}: f = {f:.3g}, with {measured.size} residuals and {x.size} unknowns.\n"
            f"From the same start, it is on average {robot.error(x):.2f} m off the true path."
        )

    return Explorer(
        "A robot's path, added up from its moves, drifts out of the corridors, and dotted lines "
        "join the poses that should coincide; beside it, f at each iteration of the fit.",
        {
            "noise": slider("noise", 0.005, 0.04, 0.005, 0.02),
            "revisits": slider("revisits", 1, 4, 1, 4),
            "pinned": switch("draw from the true start", True),
            "mistake": switch("add a false revisit"),
        },
        stage,
        draw,
        drag={1: ("k",)},
        run=lambda v: robot.fit(*data(v)),
        kmax=robot.KMAX,
        k=0,
        lines=2,
    )
