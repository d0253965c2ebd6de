"""An explorer is its controls, a function that sets the stage and a function that draws."""

import gc
import re
from base64 import b64encode
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from html import escape
from types import SimpleNamespace
from typing import Any, Self

import ipywidgets as widgets
import numpy as np
from IPython import get_ipython
from IPython.display import display
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lmcourse.plots.style import png, styled
from lmcourse.widgets.controls import button, move_to
from lmcourse.widgets.player import END, Player
from lmcourse.widgets.screen import SVG_DPI, Screen, artists_of, as_svg

Values = SimpleNamespace  # the value of each control, under the control's name
WIDTH = 9.6  # inches, shown as at most 960 pixels
WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
ASLEEP = (
    "A still picture. To make it live in Jupyter: click it, "
    "choose Run ▸ Run All Above Selected Cell, then press Ctrl+Enter."
)


class Explorer:
    """A live picture.

    stage(figure, v) draws what stands still and returns the axes. It is called again only when a
    control named in slow changes. draw(axes, v) adds lines, patches and texts, and returns the
    readout: plain text, in which a line that starts with "!" is stressed. drag maps the number
    of an axes to the controls that its two coordinates set. If run(v) is given, it returns a
    solver's result, and the explorer gets a player; draw then finds v.run and the iteration v.k.
    The player opens at iteration k (or the end), and with rewind every new run starts at 0.
    Give a slow run its kmax: it then rewinds, and is not made while v.k is 0.
    lines is the room kept for the readout, which grows if it needs more.
    main names the chief control, the one that the site keeps: by default k, or else the first.
    """

    def __init__(
        self,
        alt: str,
        controls: dict[str, widgets.Widget],
        stage: Callable[[Figure, Values], list[Axes]],
        draw: Callable[[list[Axes], Values], str],
        *,
        drag: dict[int, tuple[str, ...]] | None = None,
        presets: dict[str, dict[str, Any]] | None = None,
        slow: tuple[str, ...] = (),
        main: str | None = None,
        run: Callable[[Values], Any] | None = None,
        k: int | None = None,
        rewind: bool = False,
        kmax: int | None = None,
        height: float = 3.8,
        lines: int = 3,
    ) -> None:
        self.controls, self.stage, self.draw = dict(controls), stage, draw
        self.drag, self.slow, self.size = drag or {}, slow, (WIDTH, height)
        self.screen = Screen(alt=alt, aspect=WIDTH / height, lines=lines)
        self.error: Exception | None = None  # what went wrong in the last redraw, if anything
        self.main = main or ("k" if run else next(iter(controls)))
        self._rewind = rewind or bool(kmax)
        self._staged_for: list[Any] | None = None
        self._holding = False

        buttons = []
        self._player = Player(self.screen, run, END if k is None else k, kmax) if run else None
        if self._player:
            self.controls["k"] = self._player.k
            buttons += self._player.buttons
        self.controls[self.main].add_class("lm-main")
        self._initial = {name: control.value for name, control in self.controls.items()}
        for label, values in (presets or {}).items():
            buttons.append(button(label, lambda values=values: self.set(**values)))
        self.buttons = widgets.HBox([*buttons, button("Reset", self.reset)])
        panel = widgets.Box(list(self.controls.values())).add_class("lm-controls")
        # The readout comes last, so that no control moves when it grows.
        parts = [panel, self.buttons.add_class("lm-buttons"), self.screen]
        self.widget = widgets.VBox(parts).add_class("lm-explorer")
        self.screen.on_msg(lambda *_: self.screen.reopen_in(self.widget))

        for control in self.controls.values():
            control.observe(self._follow_control, "value")
        self.screen.observe(self._follow_pointer, "pointer")
        self.redraw()
        _replace_earlier(self)

    def values(self) -> Values:
        v = Values(**{name: control.value for name, control in self.controls.items()})
        if self._player:
            self._player.follow(v)
        return v

    def set(self, **values: Any) -> Self:
        """Move several controls, and redraw once. It returns the explorer, for a cell to show."""
        if unknown := values.keys() - self.controls.keys():
            raise TypeError(f"There is no control {min(unknown)}. Choose from {[*self.controls]}.")
        k = values.pop("k", None) if self._player else None
        with self.holding():
            for name, value in values.items():
                move_to(self.controls[name], value)
        if self._player and k is not None:  # last, since the others may rewind
            self._player.go_to(k)
        self.redraw()
        return self

    def reset(self) -> None:
        if self._player:
            self._player.pause()
        self.set(**self._initial)

    @contextmanager
    def holding(self) -> Iterator[None]:
        """Within this block, a change of a control does not redraw."""
        before, self._holding = self._holding, True
        try:
            yield
        finally:
            self._holding = before

    def redraw(self, restage: bool = False) -> None:
        if self._holding:
            return
        self.error = None
        slow_values = [self.controls[name].value for name in self.slow]
        restage |= slow_values != self._staged_for
        self.screen.busy = restage
        with self.holding(), self.screen.hold_sync(), styled(), np.errstate(all="ignore"):
            try:
                v = self.values()
                if restage:
                    self._set_stage(v)
                    self._staged_for = slow_values
                readout = self._draw_frame(v)
            except Exception as error:  # raised from a callback, it would vanish into a log
                self.error, self.screen.overlay = error, ""
                readout = f"!This could not be drawn. {type(error).__name__}: {error}"
            self.screen.readout = _as_html(readout)
            self.screen.busy = False
        if self._player:  # after the picture, which should not wait for it
            with self.holding():
                self._player.fit_slider()

    def _set_stage(self, v: Values) -> None:
        self.figure = Figure(figsize=self.size, dpi=SVG_DPI)
        self.axes = self.stage(self.figure, v)
        self.figure.get_layout_engine().execute(self.figure)  # type: ignore[union-attr]
        self.figure.set_layout_engine("none")
        for ax in self.axes:
            ax.set(xlim=ax.get_xlim(), ylim=ax.get_ylim())  # and so no longer automatic
        self.screen.background = png(self.figure, dpi=220)
        self.screen.targets = [list(self.axes[i].get_position().extents) for i in self.drag]
        self._fixed = set(artists_of(self.axes))

    def _draw_frame(self, v: Values) -> str:
        for artist in set(artists_of(self.axes)) - self._fixed:
            artist.remove()
        for ax in self.axes:
            ax.set_prop_cycle(None)  # or each frame would take the next colours and dashes
        readout = self.draw(self.axes, v)
        moving = [artist for artist in artists_of(self.axes) if artist not in self._fixed]
        self.screen.overlay = as_svg(self.figure, moving)
        return readout

    def _follow_control(self, change: Any) -> None:
        if self._player and self._rewind and change.owner is not self._player.k:
            self._player.pause()
            self._player.go_to(0)
        self.redraw()

    def _follow_pointer(self, change: Any) -> None:
        target, across, up, _ = change.new
        number, names = list(self.drag.items())[int(target)]
        pixel = self.figure.transFigure.transform((across, up))
        point = self.axes[number].transData.inverted().transform(pixel)
        self.set(**dict(zip(names, point, strict=False)))

    def close(self) -> None:
        """Release the widgets, which ipywidgets would otherwise keep alive for good."""
        _close(self.widget)

    def still(self, note: str = "") -> tuple[dict[str, str], dict[str, Any]]:
        """The picture as it is now, as the data and the metadata of a cell's output."""
        with styled():
            picture = b64encode(png(self.figure, dpi=200, note=note)).decode()
        data = {"image/png": picture, "text/plain": f"Explorer: {self.screen.alt}"}
        metadata = {
            "image/png": {"width": round(100 * WIDTH), "alt": self.screen.alt},
            "lmcourse": {"explorer": True},
        }
        return data, metadata

    def _ipython_display_(self) -> None:
        """Show the widget, with a still picture for readers who have no kernel."""
        if not vars(self):
            print("This explorer was closed when its cell ran again.")
            return
        data, metadata = self.still(ASLEEP)
        view = {"version_major": 2, "version_minor": 0, "model_id": self.widget.model_id}
        display(data | {WIDGET_VIEW: view}, metadata=metadata, raw=True)


def _as_html(readout: str) -> str:
    readout = re.sub(r"(?<=[ (])-(?=\d)", "−", escape(readout))
    lines = [f"<b>{line[1:]}</b>" if line[:1] == "!" else line for line in readout.split("\n")]
    return "<br>".join(lines)


def _close(widget: widgets.Widget) -> None:
    for name in "layout", "style":
        if isinstance(part := getattr(widget, name, None), widgets.Widget):
            part.close()
    for child in getattr(widget, "children", ()):
        _close(child)
    widget.close()


_made_by_cell: dict[str, list[tuple[Any, Explorer]]] = {}


def _replace_earlier(explorer: Explorer) -> None:
    """Close the explorers that an earlier run of the same cell made."""
    kernel = getattr(get_ipython(), "kernel", None)
    request = kernel.get_parent() if kernel else {}
    # Outside a kernel nobody sees a widget, so the same explorer made again counts as a rerun.
    cell = request.get("metadata", {}).get("cellId") if kernel else explorer.screen.alt
    if not cell:  # this client does not say, and the earlier explorer may well be in view
        return
    execution = request.get("header", {}).get("msg_id", object())
    kept = [(execution, explorer)]
    for made_in, other in _made_by_cell.get(cell, []):
        if made_in == execution:
            kept.append((made_in, other))
        else:
            other.close()
            if kernel:  # whose Out would keep the figure and the maps for good
                vars(other).clear()
                gc.collect()  # a figure is full of cycles, and would wait long for its turn
    _made_by_cell[cell] = kept
