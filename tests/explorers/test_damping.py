"""The damping explorer keeps its labels clear of one another, on any problem."""

import numpy as np
import pytest

from lmcourse import explorers, problems


@pytest.mark.slow
def test_the_key_is_outside_the_gains_and_the_steps_labels_are_inside_the_close_up():
    explorer = explorers.damping(problems.oxygen_demand)  # its steps change sign as μ grows
    _, close_up, _, gain = explorer.axes
    key = gain.get_legend().get_window_extent()
    assert not key.overlaps(gain.bbox.padded(-1))
    assert not key.overlaps(gain.title.get_window_extent())
    assert np.abs([label.get_position() for label in close_up.texts]).max() < 0.95
