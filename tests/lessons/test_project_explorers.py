"""What the projects' "Try this" items say, and the parts that only their explorers have."""

import pytest

from lmcourse import explorers
from lmcourse.projects import robot

pytestmark = pytest.mark.slow


def press(explorer, label):
    next(button for button in explorer.buttons.children if button.description == label).click()


def point(explorer, place, milliseconds):
    pixel = explorer.axes[0].transData.transform(place)
    explorer.screen.pointer = [
        0,
        *explorer.figure.transFigure.inverted().transform(pixel),
        milliseconds,
    ]


@pytest.mark.parametrize(
    ("name", "preset", "settings", "words"),
    [
        ("satellites", "A street", {}, "10.4 m east, 1.5 m north"),
        ("satellites", "Huddled", {}, "32.4 m up"),
        ("satellites", "A ring", {}, "rank 3"),
        ("satellites", "Reset", {"count": 3}, "rank 3"),
        ("satellites", "Reset", {"detour": 60}, "14 m in height.<br>Reweighted: 3 m off"),
        ("lynx_and_hare", "Reset", {"k": 99}, "f = 1.01"),
        ("lynx_and_hare", "Too fast", {"k": 99}, "f = 8.07"),
        ("lynx_and_hare", "Too fast", {"years": 10, "k": 99}, "f = 0.296"),
        ("closing_loop", "Reset", {"k": 99}, "0.19 m off"),
        ("closing_loop", "Reset", {"revisits": 1, "k": 99}, "0.48 m off"),
        ("closing_loop", "Reset", {"mistake": True, "k": 99}, "Converged"),
    ],
)
def test_things_to_try(name, preset, settings, words):
    explorer = getattr(explorers, name)()
    press(explorer, preset)
    for key, value in settings.items():
        explorer.set(**{key: value})
    assert words in explorer.screen.readout


def test_a_dragged_satellite_passes_over_another_and_a_new_grip_takes_the_nearest():
    explorer = explorers.satellites()
    first, second, third = explorer.points[:3].copy()
    point(explorer, first, 1000)
    point(explorer, second, 1050)
    point(explorer, (0, 80), 1100)
    assert explorer.points[:3].tolist() == [[0, 80], list(second), list(third)]
    point(explorer, third + 2, 3000)
    assert explorer.points[:3].tolist() == [[0, 80], list(second), list(third + 2)]


def test_a_slider_makes_no_run_until_it_is_played(monkeypatch):
    runs, fit = [], robot.fit
    monkeypatch.setattr(robot, "fit", lambda *data: runs.append(fit(*data)) or runs[-1])
    explorer = explorers.closing_loop()
    assert explorer.controls["k"].max == runs[0].iterations  # the site records this range
    explorer.set(noise=0.01)
    explorer.set(noise=0.03)
    assert len(runs) == 1
    press(explorer, "Step")
    press(explorer, "Step")
    assert len(runs) == 2 and "At k = 2" in explorer.screen.readout
