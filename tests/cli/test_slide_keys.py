"""The course's extension, however Jupyter is started: the keys, captions, and saved explorers."""

import nbformat
import pytest
from browser import classroom, require_chromium, write_slides
from nbformat.v4 import new_code_cell, new_markdown_cell

pytestmark = pytest.mark.slow

CONTROLS = """from ipywidgets import Dropdown, IntSlider, VBox
VBox([IntSlider(50), Dropdown(options="abc", value="b")])"""
CAPTION = "<b>μ</b> & $1 or $2"
DRAWN_BEFORE = "(cell) => getComputedStyle(cell, '::before').content"


@pytest.fixture(scope="module", params=["lmcourse", "jupyterlab", "notebook"])
def room(request, tmp_path_factory):
    require_chromium()
    with classroom(tmp_path_factory.mktemp("keys"), request.param) as opened:
        yield opened


def test_a_saved_explorer_keeps_its_picture_and_the_live_one_stays_live(room):
    cell = new_code_cell("from lmcourse import explorers\nexplorers.shifted_matrix()")
    name = write_slides(room.folder, [cell])
    with room.lesson(name) as lesson:
        lesson.run_all()
        (explorer,) = lesson.explorers()
        lesson.command("docmanager:save")
        explorer.changed_by(explorer.nudge)
    (output,) = nbformat.read(room.folder / name, as_version=4).cells[0].outputs
    assert set(output.data) == {"image/png", "text/plain"}


def test_keys_turn_slides_and_move_sliders_and_a_caption_stands_for_its_prose(room):
    captioned = new_markdown_cell("A paragraph.", metadata={"lecture": {"caption": CAPTION}})
    cells = [new_markdown_cell("# One"), new_code_cell(CONTROLS), captioned]
    with room.lesson(write_slides(room.folder, cells)) as lesson:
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
        paragraph = page.locator(".jp-RenderedMarkdown p", has_text="A paragraph.")
        caption = page.locator("[data-caption]")
        assert caption.evaluate(DRAWN_BEFORE) == f'"{CAPTION}"' and paragraph.is_hidden()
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
        paragraph.wait_for()
        assert CAPTION not in caption.evaluate(DRAWN_BEFORE)
        assert slider_after(*arrows) == [52, 53, 52, 51]
        assert slider_after("PageDown")[0] < 51
        menu.press("ArrowDown")
        assert menu.input_value() == "c"
