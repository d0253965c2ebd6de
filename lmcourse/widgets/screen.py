"""A figure in two layers, and the widget that shows them.

Whatever stands still is drawn once and sent as a PNG. What moves is drawn by the same matplotlib
calls, but sent as a few lines of SVG, which is quick and is sharp on any screen.
"""

from io import StringIO
from pathlib import Path

import anywidget
import traitlets
from ipywidgets import Box
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.figure import Figure

HERE = Path(__file__).parent
SVG_DPI = 72  # the SVG renderer measures in points


class Screen(anywidget.AnyWidget):
    _esm = (HERE / "screen.js").read_text(encoding="utf-8")
    _css = (HERE / "screen.css").read_text(encoding="utf-8")

    background = traitlets.Bytes().tag(sync=True)
    overlay = traitlets.Unicode().tag(sync=True)
    readout = traitlets.Unicode().tag(sync=True)
    lines = traitlets.Int().tag(sync=True)  # the readout's least height
    aspect = traitlets.Float().tag(sync=True)
    alt = traitlets.Unicode().tag(sync=True)
    busy = traitlets.Bool().tag(sync=True)
    interval = traitlets.Int().tag(sync=True)  # ms between ticks while playing, else 0
    targets = traitlets.List(traitlets.List()).tag(sync=True)  # boxes that take the pointer
    heard = traitlets.Bool().tag(sync=True)  # set after opening: do updates reach the browser?
    # From the browser:
    pointer = traitlets.List(traitlets.Float()).tag(sync=True, echo_update=False)
    tick = traitlets.Float().tag(sync=True, echo_update=False)

    def open(self) -> None:
        self.heard = False
        super().open()
        self.heard = True

    def reopen_in(self, box: Box) -> None:
        """Start afresh in the browser, which asks for this if it has not heard.

        If a busy browser takes over 2 s to load the script, anywidget drops every later update.
        """
        self.close()
        self._model_id = None
        self.open()
        box.send_state("children")


def artists_of(axes: list[Axes]) -> list[Artist]:
    return [artist for ax in axes for artist in (*ax.lines, *ax.patches, *ax.texts)]


def as_svg(figure: Figure, artists: list[Artist]) -> str:
    text = StringIO()
    no_metadata = dict.fromkeys(["Creator", "Date", "Format", "Type"])
    width, height = figure.get_size_inches() * SVG_DPI
    renderer = RendererSVG(width, height, text, metadata=no_metadata)
    for artist in sorted(artists, key=Artist.get_zorder):
        artist.draw(renderer)
    renderer.finalize()
    return text.getvalue()[text.getvalue().index("<svg") :]
