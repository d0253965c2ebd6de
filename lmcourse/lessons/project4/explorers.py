"""Project 4: three methods train the same network from the same start."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lmcourse.arrays import Array
from lmcourse.lessons.project4 import network
from lmcourse.solvers import levenberg_marquardt
from lmcourse.widgets import Explorer, Values, notched_slider, slider, switch

KMAX = 60
BLOWN_UP = 1e3  # a miss that no network on its way to a fit has
T, Y = network.samples()


class Race(NamedTuple):
    """For each method, its x and its miss at k = 0, 1, ..., iterations."""

    paths: list[Array]
    misses: list[Array]
    iterations: int


def _stride(v: Values) -> int:
    """How many steps the gradient methods take for each iteration of Algorithm 3.6."""
    return network.steps_per_iteration(len(T), 3 * int(v.units) + 1) if v.equal_work else 1


def _race(paths: list[Array]) -> Race:
    return Race(paths, [network.miss(path, T, Y) for path in paths], len(paths[0]) - 1)


def network_race() -> Explorer:
    """Play Algorithm 3.6, Adam and gradient descent side by side, on the same network."""

    @lru_cache(maxsize=8)  # so that a change of one rate reruns one method
    def path(name: str, units: int, seed: int, rate: float = 0, stride: int = 1) -> Array:
        x0 = network.start(units, seed)
        if name == "Algorithm 3.6":
            xs = levenberg_marquardt(*network.r_and_J(T, Y), x0, kmax=KMAX).series("x")
            return xs[np.minimum(np.arange(KMAX + 1), len(xs) - 1)]  # it may stop early
        method = network.adam if name == "Adam" else network.descend
        return method(network.gradient(T, Y), x0, rate, KMAX * stride)[::stride].copy()

    def run(v: Values) -> Race:
        which = int(v.units), int(v.seed)
        return _race(
            [
                path("Algorithm 3.6", *which),
                path("Adam", *which, v.adam_rate, _stride(v)),
                path("gradient descent", *which, v.descent_rate, _stride(v)),
            ]
        )

    def stage(figure: Figure, v: Values) -> list[Axes]:
        *panels, history = figure.subplots(1, 4, width_ratios=[1, 1, 1, 1.05])
        for ax, (name, look) in zip(panels, network.LOOKS.items(), strict=True):
            network.draw_wave(ax)
            ax.set_title(name)
            ax.tick_params(labelleft=ax is panels[0])
            history.plot([], [], label=name, **look)
        panels[0].set_ylabel("$y$")
        network.draw_miss_axes(history, "iteration $k$")
        history.set_xlim(-1, KMAX + 1)
        figure.legend(loc="outside upper right", ncols=3, borderpad=0)
        return [*panels, history]

    def draw(axes: list[Axes], v: Values) -> str:
        *panels, history = axes
        race = v.run if v.k else _race([network.start(int(v.units), int(v.seed))[None]] * 3)
        scores = []
        methods = zip(panels, network.LOOKS.items(), race.paths, race.misses, strict=True)
        for ax, (name, look), xs, misses in methods:
            so_far = np.fmin(misses[: v.k + 1], BLOWN_UP)
            history.plot(so_far, marker="o", markevery=[v.k], **look)
            if so_far[-1] < BLOWN_UP:
                network.draw_network(ax, xs[v.k], look["color"])
                scores.append(f"{so_far[-1]:.2g} by {name}")
            else:
                scores.append(f"{name} has blown up")
        pace = f"{_stride(v)} steps" if v.equal_work else "one step"
        return (
            f"!RMS miss at k = {v.k}: {', '.join(scores)}.\n"
            f"Adam and gradient descent take {pace} for each k, and n = {len(race.paths[0][0])}."
        )

    return Explorer(
        "One network three times, as Algorithm 3.6, Adam and gradient descent train it: its curve "
        "and each unit's share, over the wave; beside them, each method's miss at each iteration.",
        {
            "units": slider("units", 2, 16, 1, 10),
            "seed": slider("start", 0, 9, 1, 0),
            "adam_rate": notched_slider("Adam's α", [0.003, 0.01, 0.03, 0.3, 1], 0.1),
            "descent_rate": notched_slider("descent's α", [3e-4, 0.001, 0.002, 0.005, 0.01], 0.003),
            "equal_work": switch("equal work"),
        },
        stage,
        draw,
        drag={3: ("k",)},
        run=run,
        kmax=KMAX,
        k=0,
        height=3.4,
        lines=2,
    )
