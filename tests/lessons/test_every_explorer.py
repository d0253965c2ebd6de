"""Every explorer without a browser. An exception in a callback is kept in explorer.error."""

import gc
from html import unescape
from pathlib import Path

import ipywidgets as widgets
import matplotlib.pyplot as plt
import numpy as np
import pytest
from drawings import without_ids
from matplotlib.figure import Figure

from lmcourse import explorers
from lmcourse.lessons.common.plane import at
from lmcourse.problems import four_valleys
from lmcourse.widgets import Explorer, slider
from lmcourse.widgets.player import END

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("error")]
each_explorer = pytest.mark.parametrize("name", explorers.__all__)
SADDLE = four_valleys.stationary_points["saddle"][1]
MAXIMUM = four_valleys.stationary_points["maximum"][0]


@pytest.fixture(autouse=True)
def beside_the_lessons(monkeypatch):
    monkeypatch.chdir(Path(__file__).parents[2] / "notebooks")


def said(explorer):
    if explorer.error:
        raise explorer.error
    assert explorer.screen.overlay.startswith("<svg") and not explorer.screen.busy
    return unescape(explorer.screen.readout)


def shown(explorer):
    return said(explorer), without_ids(explorer.screen.overlay), explorer.screen.background


def extremes(control):
    """Both ends of a slider, and every setting of anything else."""
    if isinstance(control, widgets.Checkbox):
        return [False, True]
    if isinstance(control, widgets.IntSlider):
        return [control.min, control.max]
    values = [option[1] if isinstance(option, tuple) else option for option in control.options]
    return values if isinstance(control, widgets.Dropdown) else [values[0], values[-1]]


@each_explorer
def test_each_control_to_both_ends_and_each_button(name):
    explorer = getattr(explorers, name)()
    first = shown(explorer)
    for key, control in explorer.controls.items():
        before, seen = control.value, set()
        for value in extremes(control):
            control.value = value
            if key != "k" and "k" in explorer.controls:
                explorer.set(k=END)  # a tolerance shows only where the run stops
            seen.add(shown(explorer))
        hidden = control.layout.display == "none" or control.layout.visibility == "hidden"
        assert len(seen) > 1 or hidden, f"{key} changes nothing"
        control.value = before
    for button in explorer.buttons.children:
        if isinstance(button, widgets.Button):
            button.click()
            assert said(explorer)
    assert shown(explorer) == first  # the last button is Reset


@each_explorer
def test_several_controls_at_their_ends_together(name):
    explorer, rng = getattr(explorers, name)(), np.random.default_rng(0)
    for _ in range(6):
        for key, control in explorer.controls.items():
            if key not in explorer.slow:
                options = extremes(control)
                explorer.set(**{key: options[rng.integers(len(options))]})
                assert "nan" not in said(explorer).lower().split()


@each_explorer
def test_the_labels_are_inside_and_the_pointer_moves_the_sliders(name):
    explorer = getattr(explorers, name)()
    explorer.figure.draw_without_rendering()
    inside = explorer.figure.bbox.padded(1)
    for label in (t for ax in explorer.axes for t in (ax.title, ax.xaxis.label, ax.yaxis.label)):
        corners = label.get_window_extent().corners()
        assert not label.get_text() or all(inside.contains(*xy) for xy in corners), label
    for target, (number, keys) in enumerate(explorer.drag.items()):
        ax = explorer.axes[number]
        place = ax.transAxes.transform((0.3, 0.4))
        explorer.screen.pointer = [
            target,
            *explorer.figure.transFigure.inverted().transform(place),
            0,
        ]
        for key, wanted in zip(keys, ax.transData.inverted().transform(place), strict=False):
            control = explorer.controls[key]
            if key == "k":
                assert control.value == min(round(wanted), control.max)
            else:
                assert control.value == pytest.approx(wanted, rel=0.15, abs=0.06)
    assert said(explorer)


@pytest.mark.parametrize(
    ("name", "settings", "words"),
    [
        ("slope_and_curvature", at(SADDLE), "a saddle"),
        ("gauss_newton_steps", at(SADDLE), "Stands still on a saddle"),
        ("gauss_newton_steps", at((0.5, 0.5)) | {"drop": True}, "singular"),
        ("basin_map", at(MAXIMUM), "Stands still on a maximum"),
        ("damping", at(SADDLE), "gradient is zero"),
        ("damping", {"mu": 1e-3}, "Uphill"),
        ("damping", {"mu": 1e4}, "Heavy damping"),
        ("algorithm_steps", {"tau": 1e12}, "Stopped short"),
        ("algorithm_steps", {"k": 1}, "≤ 0: uphill"),
        ("algorithm_steps", {"k": 4}, "> 0: accepted"),
        ("algorithm_steps", {"x1": 5, "x2": 5, "k": 5}, "≤ ε₁: stop"),
        ("two_rates", {"x3": -4, "x4": -4}, "Equal rates"),
        ("long_run", {"rule": "marquardt"}, "77 iterations (18 uphill)"),
        ("valley", {"x3": -1, "x4": -1}, "only one exponential"),
        ("three_models", {"noise": 1e-4}, "strong evidence"),
        ("shifted_matrix", {"mu": 1}, "a trough"),
        ("remedies", {"unit": 1e3}, "x₃ = 0.3452"),
        ("remedies", {"unit": 1e-9, "scaling": False}, "0 correct digits"),
    ],
)
def test_awkward_input_is_put_into_words(name, settings, words):
    explorer = getattr(explorers, name)()
    explorer.set(**settings)
    assert words in said(explorer)


def test_playing_runs_to_the_end_and_stops():
    explorer = explorers.algorithm_steps()
    explorer.buttons.children[1].click()
    assert explorer.screen.interval > 0
    for tick in range(1, 20):
        explorer.screen.tick = tick
    assert (explorer.controls["k"].value, explorer.screen.interval) == (9, 0)


def test_a_short_run_does_not_lose_the_chosen_iteration():
    explorer = explorers.gauss_newton_steps()
    explorer.controls["k"].value = 3
    explorer.set(**at(SADDLE))
    explorer.set(**at((-1, -5)))
    assert explorer.controls["k"].value == 3


def test_a_line_with_no_style_of_its_own_looks_the_same_in_every_frame():
    def draw(axes, v):
        axes[0].plot([0, 1], [0, v.a])
        return "a line"

    explorer = Explorer("A test", {"a": slider("a", 0, 1, 1, 0)}, lambda f, v: [f.subplots()], draw)
    first = shown(explorer)
    explorer.redraw()
    assert shown(explorer) == first


def test_an_exception_is_shown_as_text_and_passes():
    def draw(axes, v):
        if v.a:
            raise ValueError("<i>no")
        return "fine"

    explorer = Explorer("A test", {"a": slider("a", 0, 1, 1, 0)}, lambda f, v: [f.subplots()], draw)
    explorer.set(a=1)
    assert isinstance(explorer.error, ValueError) and "&lt;i&gt;no" in explorer.screen.readout
    explorer.set(a=0)
    assert said(explorer) == "fine"


@pytest.mark.parametrize("name", ["fit_by_hand", "damping", "own_data"])
def test_running_a_cell_again_leaks_nothing(name):
    def alive():
        getattr(explorers, name)()
        gc.collect()
        things = gc.get_objects()
        kinds = Figure, widgets.Widget
        return [sum(issubclass(type(thing), kind) for thing in things) for kind in kinds]

    open_figures = plt.get_fignums()
    assert alive() == alive() == alive()
    assert plt.get_fignums() == open_figures
