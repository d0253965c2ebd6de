"""The keys of slides and sliders, however Jupyter is started in the course's environment."""

import pytest
from browser import classroom, require_chromium, write_slides
from nbformat.v4 import new_code_cell, new_markdown_cell

pytestmark = pytest.mark.slow

CONTROLS = """from ipywidgets import Dropdown, IntSlider, VBox
VBox([IntSlider(50), Dropdown(options="abc", value="b")])"""


@pytest.mark.parametrize("app", ["lmcourse", "jupyterlab", "notebook"])
def test_page_keys_turn_slides_and_arrows_move_sliders(app, tmp_path):
    require_chromium()
    cells = [new_markdown_cell("# One"), new_code_cell(CONTROLS), new_markdown_cell("# Three")]
    with classroom(tmp_path, app) as room, room.lesson(write_slides(room.folder, cells)) as lesson:
        page = lesson.page
        handle, menu = page.locator(".noUi-handle"), page.locator(".widget-dropdown select")
        config = page.locator("#jupyter-config-data").text_content()
        assert '"lmcourse"' in config, "The course's extension is missing. Install it again."

        def slider_after(*keys):
            handle.click()
            values = []
            for key in keys:
                page.keyboard.press(key)
                lesson.settle()
                values.append(float(handle.get_attribute("aria-valuenow")))
            return values

        arrows = "ArrowRight", "ArrowUp", "ArrowLeft", "ArrowDown"
        lesson.run_all()
        assert slider_after(*arrows) == [51, 52, 51, 50]

        lesson.start_show()
        page.keyboard.press("PageDown")
        lesson.wait_for_slide(1)
        assert slider_after(*arrows, "PageDown") == [51, 52, 51, 50, 50]
        lesson.wait_for_slide(2)
        page.keyboard.press("PageUp")
        lesson.wait_for_slide(1)
        assert slider_after("ArrowRight", "Space") == [51, 51]
        lesson.wait_for_slide(2)
        page.keyboard.press("PageUp")
        lesson.wait_for_slide(1)
        menu.press("PageUp")
        lesson.wait_for_slide(0)
        assert menu.input_value() == "b"

        lesson.command("deck:stop")
        assert slider_after(*arrows) == [52, 53, 52, 51]
        assert slider_after("PageDown")[0] < 51
