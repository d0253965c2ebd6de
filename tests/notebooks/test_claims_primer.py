"""What the primer says of its own code."""

from pathlib import Path

import nbformat
import numpy as np

from lmcourse import fit

PRIMER = nbformat.read(Path(__file__).parents[2] / "notebooks/primer.ipynb", as_version=4)
CELLS = {cell.id: cell.source for cell in PRIMER.cells}


def test_a_closure_is_safe_from_a_new_y_but_not_from_a_change_in_place():
    names = {"np": np}
    exec(CELLS["functions-code"], names)
    exec(
        """
y = np.array([3, 6])
original = y
plain = lambda x: y - x[0] * t
closure, default = residuals_for(t, y), lambda x, y=y: y - x[0] * t
copied = residuals_for(t, y.copy())
y = np.array([9, 9])
""",
        names,
    )

    def first_residuals():
        return [names[name]([3])[0] for name in ("plain", "closure", "default", "copied")]

    assert first_residuals() == [6, 0, 0, 0]
    names["original"][0] = 7
    assert first_residuals() == [6, 4, 4, 0]


def test_the_plotted_guess_falls_too_fast_and_a_rate_of_a_half_fits():
    names = {"np": np}
    exec(CELLS["plotting-code"].partition("\n\n")[0], names)
    found = fit(lambda x, t: x[0] * np.exp(-x[1] * t), names["t"], names["y"], [1, 1])
    assert np.allclose(found.x, [names["height"], 0.5], rtol=0.02) and names["rate"] > 0.6
