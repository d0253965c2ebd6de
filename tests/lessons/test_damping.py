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


@pytest.mark.slow
def test_it_opens_on_round_ellipses_and_shows_the_direction_of_a_step_too_short_to_see():
    explorer = explorers.damping()
    x = [explorer.controls[name].value for name in ("x1", "x2")]
    assert np.linalg.cond(problems.four_valleys.J(x)) < 3  # an ellipse's length over its width
    for mu, labelled in (explorer.controls["mu"].value, False), (1000, True):
        labels = [text.get_text().strip() for text in explorer.set(mu=mu).axes[1].texts]
        assert ("direction of h" in labels) == labelled
