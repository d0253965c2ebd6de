"""What only the page can know about a check: a fresh kernel, and an answer edited since it ran."""

import pytest
from browser import NOTEBOOK, classroom, expect, require_chromium, write_slides
from nbformat.v4 import new_code_cell

pytestmark = pytest.mark.slow

CELLS = [
    "import math as m  # and os\nfrom lmcourse.exercises import (\n    check,\n    hint,\n)",
    "linear_gain_ratio = 1",
    'check("linear-gain-ratio")',
    "math.pi",
]


def test_a_learner_is_told_what_has_not_run(tmp_path):
    require_chromium()
    with (
        classroom(tmp_path) as room,
        room.lesson(write_slides(room.folder, list(map(new_code_cell, CELLS)))) as lesson,
    ):
        page = lesson.page
        advice, tick = page.get_by_text("Choose Run ▸ Run All Cells."), page.get_by_text("passed.")

        def run(index):
            page.evaluate(f"{NOTEBOOK}.content.activeCellIndex = {index}")
            lesson.command("notebook:run-cell")
            lesson.settle()

        run(3)  # no cell imports this name, so Run All would not help
        expect(page.get_by_text("name 'math' is not defined")).to_be_visible()
        expect(advice).to_have_count(0)
        run(2)
        expect(advice).to_be_in_viewport()
        lesson.run_all()
        expect(tick).to_be_visible()
        expect(advice).to_have_count(0)

        page.locator(".jp-CodeCell .cm-content").nth(1).fill("linear_gain_ratio = 2 - 1")
        run(2)
        expect(tick).to_be_hidden()
        run(1)
        run(2)
        expect(tick).to_be_visible()
