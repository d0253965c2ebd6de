"""Stepping, scrubbing and playing through a run."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import ipywidgets as widgets

from lmcourse.widgets.controls import button
from lmcourse.widgets.screen import Screen

END = 10**6  # past the last iteration of any run


class Player:
    """wanted is the user's iteration: a short run must not turn iteration 3 into "the end"."""

    def __init__(self, screen: Screen, run: Callable, k: int, kmax: int | None) -> None:
        self.screen, self.run, self.wanted, self.kmax = screen, run, k, kmax
        self.k = widgets.IntSlider(k, max=END, description="iteration k")
        self.settings: dict[str, Any] = {}
        self.result: Any = None
        self.play = button("Play", self.toggle, "Play or pause the run")
        self.play.layout.min_width = "5em"
        self.buttons = [
            button("Back", lambda: self.step(-1), "One iteration back"),
            self.play,
            button("Step", lambda: self.step(1), "One iteration on"),
        ]
        screen.observe(lambda _: self._tick(), "tick")
        self.k.observe(lambda k: self.go_to(END if k.new == self.k.max else k.new), "value")

    def go_to(self, k: float) -> None:
        """Choose an iteration, perhaps of a run that is yet to be made."""
        self.wanted = round(min(max(k, 0), END))

    def follow(self, v: SimpleNamespace) -> None:
        """Give v the run for its settings, and the iteration to show."""
        first = not self.settings  # this run is always made, so the slider opens at its true length
        if (settings := vars(v) | {"k": None}) != self.settings:
            self.settings, self.result = settings, None
        if self.result is None and (first or self.wanted or not self.kmax):
            self.result = self.run(v)
        v.run, v.k = self.result, self.wanted and min(self.wanted, self.result.iterations)

    def fit_slider(self) -> None:
        """Suit the slider to the run. Its end moves first, or the browser would clip the value."""
        wanted, end = self.wanted, self.result.iterations if self.result else self.kmax
        self.k.max = max(end or 0, 1)  # a slider needs two ends
        self.k.value = min(wanted, self.k.max)
        self.wanted = wanted

    def step(self, by: int) -> None:
        self.pause()
        self.k.value += by

    def toggle(self) -> None:
        if self.screen.interval:
            self.pause()
            return
        if self.k.value == self.k.max:
            self.k.value = 0
        self.screen.interval = min(900, max(60, 9000 // self.k.max))  # at most about nine seconds
        self.play.description = "Pause"

    def pause(self) -> None:
        self.screen.interval = 0
        self.play.description = "Play"

    def _tick(self) -> None:
        if self.screen.interval:
            self.k.value += 1
            if self.k.value == self.k.max:
                self.pause()
