from io import BytesIO
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from PIL import Image

from lmcourse import levenberg_marquardt, plots
from lmcourse.plots.note_figures import figure_files
from lmcourse.problems import Problem, four_valleys, puromycin

COMMITTED = Path(__file__).parents[2] / "figures"


def thumbnail(file):
    """Coarse enough to ignore what another matplotlib does to a letter."""
    return np.array(Image.open(file).convert("L").resize((24, 24), Image.Resampling.BOX), float)


@pytest.mark.slow
def test_the_committed_figures_are_what_the_command_draws():
    files = figure_files()
    assert len(files) == 12
    for name, content in files.items():
        assert (COMMITTED / name).is_file()
        if name.endswith(".png"):
            change = abs(thumbnail(BytesIO(content)) - thumbnail(COMMITTED / name))
            assert change.mean() < 1.5, f"Run `lmcourse figures`: {name} has changed."


@pytest.mark.parametrize(
    ("problem", "wide", "hatched"),
    [
        (four_valleys, True, False),
        (puromycin, False, False),
        (puromycin, True, True),
        (Problem(np.log, x0=[1, 2], window=[(-1, 3)] * 2), False, True),
    ],
)
def test_only_poles_and_undefined_ground_are_hatched(problem, wide, hatched):
    ax = Figure().subplots()
    plots.draw_landscape(ax, problem, wide=wide)
    assert bool(ax.patch.get_hatch()) == hatched


def test_uphill_steps_are_dashed_and_starred():
    run = levenberg_marquardt(four_valleys.r, four_valleys.J, (-1, -5))
    ax = Figure().subplots()
    plots.draw_path(ax, run)
    (line,) = (line for line in ax.lines if line.get_marker() == "*")
    assert line.get_linestyle() == "--"
    trials = [step.x + step.h for step in run.history[:3]]
    assert_allclose(line.get_xydata()[line.get_markevery()], trials)
