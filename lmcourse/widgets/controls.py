"""Controls. Sliders choose from a list, so browser and kernel never round a value differently."""

from collections.abc import Iterable
from html import escape
from typing import Any

import ipywidgets as widgets
import numpy as np
from traitlets import validate


class Slider(widgets.SelectionSlider):
    """A slider whose options may change.

    The browser clips the old notch to the new list, and sends that back as if the user had chosen
    it. So the slider first goes to the one notch that every list has.
    """

    @validate("_options_labels")
    def _go_to_first_notch(self, proposal: Any) -> Any:
        if self.comm:
            self.index = 0
        return proposal.value


def slider(label: str, low: float, high: float, step: float, value: float) -> Slider:
    """Even steps from low to high."""
    values = np.arange(low, high + step / 2, step).round(10) + 0.0
    return notched_slider(label, values, value, ".4g")


def log_slider(label: str, low: int, high: int, per_decade: int, value: float) -> Slider:
    """From 10**low to 10**high. With ten notches to a decade, it gets a row to itself."""
    powers = np.linspace(low, high, (high - low) * per_decade + 1)
    control = notched_slider(label, [float(f"{10**power:.2g}") for power in powers], value)
    return control.add_class("lm-long") if per_decade >= 10 else control


def notches(values: Iterable[float], form: str) -> list[tuple[str, float]]:
    return [(format(value, form).replace("-", "−"), float(value)) for value in sorted(set(values))]


def notched_slider(label: str, values: Iterable[float], value: float, form: str = "g") -> Slider:
    label = escape(label) if widgets.__version__.startswith("7.") else label  # 7 takes it as HTML
    return Slider(options=notches([*values, value], form), value=value, description=label)


def choice(label: str, options: dict[str, Any]) -> widgets.Dropdown:
    return widgets.Dropdown(options=list(options.items()), description=label)


def switch(label: str, value: bool = False) -> widgets.Checkbox:
    return widgets.Checkbox(value, description=label, indent=False)


def move_to(control: widgets.Widget, value: Any) -> None:
    """Set a control: a slider to its nearest notch, and a menu by value or by name."""
    if isinstance(control, widgets.SelectionSlider):
        control.index = int(np.argmin([abs(notch - value) for _, notch in control.options]))
    elif isinstance(value, str) and value in control._options_labels:
        control.label = value
    else:
        control.value = value


def button(label: str, action: Any, tooltip: str = "") -> widgets.Button:
    control = widgets.Button(description=label, tooltip=tooltip or label)
    control.on_click(lambda _: action())
    return control
