"""Stepping, scrubbing and playing through a run."""

import ipywidgets as widgets

from lmcourse.explorers.live.controls import button
from lmcourse.explorers.live.screen import Screen


class Player:
    def __init__(self, screen: Screen, k: widgets.IntSlider, rewind: bool) -> None:
        self.screen, self.k, self.rewind = screen, k, rewind
        self.play = button("Play", self.toggle, "Play or pause the run")
        self.play.layout.min_width = "5em"
        self.buttons = [
            button("Back", lambda: self.step(-1), "One iteration back"),
            self.play,
            button("Step", lambda: self.step(1), "One iteration on"),
        ]
        screen.observe(lambda _: self._tick(), "tick")

    def resize(self, iterations: int) -> None:
        """Suit the slider to a new run. If it showed the end of the old run, it shows the end."""
        at_end = self.k.value == self.k.max
        with self.k.hold_sync():
            self.k.max = max(iterations, 1)  # a slider needs two ends
            if self.rewind:
                self.pause()
                self.k.value = 0
            elif at_end:
                self.k.value = self.k.max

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
