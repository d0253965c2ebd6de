"""What a newcomer sees first, on a laptop of 1366 × 768."""

import pytest
from browser import classroom, expect, require_chromium

pytestmark = pytest.mark.slow
PAGE = {"width": 1366, "height": 650}  # what the browser's own bars leave


def test_one_instruction_sets_the_first_explorer_moving(tmp_path):
    require_chromium()
    with classroom(tmp_path) as room, room.lesson("00_start_here.ipynb") as lesson:
        page = lesson.page
        page.set_viewport_size(PAGE)
        instruction = page.locator("p", has_text="Click the picture and press")
        still = page.locator(".jp-RenderedImage img").first
        expect(instruction).to_be_in_viewport(ratio=1)
        expect(still).to_be_in_viewport(ratio=0.95)

        still.click()
        page.keyboard.press("Control+Enter")
        lesson.settle()
        (explorer,) = lesson.explorers()
        for part in explorer.picture, explorer.readout.locator("b"), *explorer.handles.all():
            expect(part).to_be_in_viewport(ratio=0.95)
        explorer.changed_by(explorer.nudge)
