"""The lessons in real JupyterLab, on a 1280 × 720 screen."""

import pytest
from browser import NOTEBOOK, OVERFLOWING, SCREEN, classroom, expect, require_chromium, write_slides
from nbformat.v4 import new_code_cell

from lmcourse.copies.editions import lesson_paths

LESSONS = [path.name for path in lesson_paths()]
pytestmark = pytest.mark.slow

UNRENDERED = r"""() => [...document.querySelectorAll(".jp-Notebook .jp-RenderedHTMLCommon")]
    .flatMap((block) => {
        if (block.querySelector("mjx-merror, mjx-mtext[style*=red]")) return [block.textContent];
        const prose = block.cloneNode(true);
        prose.querySelectorAll("mjx-container, code, pre, style").forEach((part) => part.remove());
        return /[$\\]/.test(prose.textContent) ? [prose.textContent] : [];
    })"""

SMALLEST_TEXT = """(explorer) => Math.min(
    ...[...explorer.querySelectorAll(".lm-readout, label, .widget-readout, button, select")]
        .filter((part) => part.checkVisibility())
        .map((part) => parseFloat(getComputedStyle(part).fontSize)))"""


@pytest.fixture(scope="module")
def room(tmp_path_factory):
    require_chromium()
    with classroom(tmp_path_factory.mktemp("browser")) as opened:
        yield opened


def one_cell(room, source):
    """Write a lesson with this code, so that a test of one explorer need not run a whole lesson."""
    return write_slides(room.folder, [new_code_cell("from lmcourse import explorers\n" + source)])


@pytest.fixture(scope="class")
def window(room):
    with room.window() as opened:
        yield opened


class TestInOneWindow:
    @pytest.mark.parametrize("name", LESSONS)
    def test_a_lesson_runs_its_explorers_respond_and_its_slides_fit(self, window, name):
        lesson = window
        page, elsewhere = lesson.page, []
        page.on("request", lambda ask: "//127.0.0.1:" in ask.url or elsewhere.append(ask.url))
        lesson.replace_by(name)
        lesson.run_all()
        outputs = [output for cell in lesson.cells() for output in cell.get("outputs", [])]
        assert not [o for o in outputs if o["output_type"] == "error" or o.get("name") == "stderr"]
        page.wait_for_function(f"() => !({UNRENDERED})().length")

        explorers = lesson.explorers()
        if not (name[0].isdigit() or name.startswith("project")):  # a page, with no show
            assert not explorers
        else:
            for explorer in explorers:
                use(explorer)
            present(lesson, explorers)
        assert not [url for url in elsewhere if not url.startswith("data:")]


def move_the_slider(explorer):
    # With scaling, lesson 09's slider changes the picture by rounding alone, if at all.
    if explorer.root.get_by_role("button", name="No remedies").count():
        explorer.press("No remedies")
    explorer.changed_by(explorer.nudge)


def use(explorer):
    size = explorer.root.bounding_box()
    assert size["width"] <= SCREEN["width"] and size["height"] <= SCREEN["height"] - 130  # menus
    offset = explorer.picture.bounding_box()["y"] - size["y"]  # all the controls lie between
    move_the_slider(explorer)
    if grip := explorer.grip():
        explorer.changed_by(lambda: explorer.drag(grip, (grip[0] + 0.06, grip[1] + 0.1)))
    moved = explorer.picture.bounding_box()["y"] - explorer.root.bounding_box()["y"] - offset
    assert abs(moved) < 0.5
    explorer.press("Reset")


def present(lesson, explorers):
    """Walk the slides as with a clicker, and use each explorer on the way."""
    page, used = lesson.page, []
    lesson.start_show()
    for index, cell in enumerate(lesson.cells()):
        if cell["metadata"]["slideshow"]["slide_type"] == "skip":
            continue
        lesson.wait_for_slide(index)
        node = page.locator(".jp-Notebook .jp-Cell").nth(index)
        if "hide-input" in cell["metadata"].get("tags", []):
            assert not node.locator(".jp-InputArea").is_visible()
        if node.locator(".lm-explorer").count():
            used.append(explorer := explorers[[e.root.is_visible() for e in explorers].index(True)])
            assert explorer.root.evaluate(SMALLEST_TEXT) >= 24
            move_the_slider(explorer)
            active = page.evaluate(f"{NOTEBOOK}.content.activeCellIndex")
            assert active == index, "the arrow keys also turned the slide"
            explorer.press("Reset")  # nothing may lie over it
            lesson.settle()
        assert page.evaluate(OVERFLOWING) == []
        page.keyboard.press("PageDown")
    assert used


def test_the_flagships_slider_is_long(room):
    with room.lesson(one_cell(room, "explorers.damping()")) as lesson:
        lesson.run_all()
        (explorer,) = lesson.explorers()
        track = explorer.control("μ").locator(".noUi-target")
        assert track.bounding_box()["width"] > 600
        lesson.start_show()
        assert track.bounding_box()["width"] > 900


def test_callbacks_stay_on_one_thread_whatever_the_settings(room):
    file = room.settings / "@jupyterlab/apputils-extension/kernels-settings.jupyterlab-settings"
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(theirs := '{"commsOverSubshells": "perComm"}')
    source = """import threading, ipywidgets
button = ipywidgets.Button(description="Ask")
button.on_click(lambda b: setattr(b, "description", "On " + threading.current_thread().name))
button"""
    with room.lesson(one_cell(room, source)) as lesson:
        lesson.run_all()
        button = lesson.page.locator(".jupyter-button")
        button.click()
        expect(button).to_contain_text("On ")
        assert button.inner_text() == "On MainThread"
        assert file.read_text() == theirs


def sweep(explorer, moves):
    """Drag to one fixed place, in a burst of moves that no kernel could keep up with."""
    explorer.point_at(0.1, 0.5)
    explorer.page.mouse.down()
    explorer.picture.evaluate(
        """(picture, moves) => {
            const box = picture.getBoundingClientRect();
            const [x, y] = [box.left + box.width / 4, box.top + box.height / 4];
            for (let left = moves - 1; left >= 0; left--) picture.dispatchEvent(
                new PointerEvent("pointermove", {clientX: x - left, clientY: y + left}));
        }""",
        moves,
    )
    explorer.page.mouse.up()


def test_a_fast_drag_leaves_no_backlog_and_nothing_jumps(room):
    with room.lesson(one_cell(room, "explorers.damping()")) as lesson:
        lesson.run_all()
        (explorer,) = lesson.explorers()
        wanted = explorer.changed_by(lambda: sweep(explorer, moves=1))
        explorer.changed_by(lambda: explorer.press("Reset"))
        explorer.point_at(0.1, 0.5)
        place = explorer.root.bounding_box()
        background = explorer.picture.locator("img").get_attribute("src")
        explorer.readout.evaluate(
            """(readout) => {
                window.frames_drawn = 0;
                new MutationObserver(() => frames_drawn++).observe(readout, {childList: true});
            }"""
        )
        sweep(explorer, moves=100)
        assert explorer.shown()[1] == wanted
        assert lesson.page.evaluate("frames_drawn") <= 5
        assert explorer.root.bounding_box() == place
        assert explorer.picture.locator("img").get_attribute("src") == background


def test_dense_screen_dark_theme_and_a_second_run(room):
    with room.lesson(one_cell(room, "explorers.damping()"), density=2) as lesson:
        for _ in range(2):
            lesson.run_all()
        (explorer,) = lesson.explorers()
        assert explorer.picture.locator("img").evaluate("i => i.naturalWidth >= 2 * i.clientWidth")
        lesson.command("apputils:change-theme", theme="JupyterLab Dark")
        expect(explorer.readout).to_have_css("color", "rgb(255, 255, 255)")
        expect(explorer.picture).to_have_css("background-color", "rgb(255, 255, 255)")


def test_play_runs_by_itself(room):
    source = "display(explorers.algorithm_steps(), explorers.both_basins())"
    with room.lesson(one_cell(room, source)) as lesson:
        lesson.run_all()
        steps, maps = lesson.explorers()
        steps.press("Play")
        expect(steps.readout).to_contain_text("≤ ε₁: stop")
        busy = maps.picture.locator(".lm-busy")
        busy.evaluate(
            """(note) => new MutationObserver(() => (window.was_busy ||= note.checkVisibility()))
                .observe(note.parentNode, {attributes: true})"""
        )
        maps.control("τ").locator(".noUi-handle").press("ArrowLeft")
        maps.shown()
        assert lesson.page.evaluate("window.was_busy") and not busy.is_visible()


def upload(explorer, file):
    with explorer.page.expect_file_chooser() as chooser:
        explorer.root.get_by_role("button", name="Upload").click()
    chooser.value.set_files(file)


def test_uploading_a_file_with_semicolons_and_decimal_commas(room, tmp_path):
    rows = (f"{t / 2};{3.25 + 1.5 * t / 2 + 0.01 * (-1) ** t:.2f}" for t in range(21))
    file = tmp_path / "måling.csv"
    file.write_text("\r\n".join(["<b>$x_;Länge", *rows]).replace(".", ","), encoding="cp1252")
    with room.lesson(one_cell(room, "explorers.own_data()")) as lesson:
        lesson.run_all()
        (explorer,) = lesson.explorers()
        upload(explorer, file)
        expect(explorer.readout).to_contain_text("21 of 21 rows used")
        expect(explorer.readout).to_contain_text("<b>$x_")
        expect(explorer.control("t").locator("option:checked")).to_have_text("<b>$x_")
        explorer.control("model").locator("select").select_option(label="straight line")
        explorer.shown()
        explorer.press("Fit")
        expect(explorer.readout).to_contain_text("intercept = 3.2505 ± 0.0044, slope = 1.50000")
        assert "måling.csv" in explorer.root.locator("textarea").input_value()

        large = tmp_path / "large.csv"  # over the 10 MiB that a websocket takes by default
        large.write_text("t,y,note\n" + "".join(f"{i},{i % 7},{'x' * 999}\n" for i in range(12000)))
        upload(explorer, large)
        expect(explorer.readout).to_contain_text("12000 of 12000 rows used")


def test_after_a_new_seed_the_sheet_is_in_view_and_prints_alone(room):
    with room.lesson("review_3.ipynb") as lesson:
        page = lesson.page
        page.evaluate(
            f"""{{ const seed = {NOTEBOOK}.content.widgets[1].model.sharedModel;
            seed.setSource(seed.getSource().replace("SEED = 1", "SEED = 'barn owl'")); }}"""
        )
        lesson.run_all()
        button = page.get_by_role("button", name="Print this sheet").last
        expect(button).to_be_in_viewport()
        expect(page.locator(".sheet h2").last).to_be_in_viewport()

        page.evaluate("() => { window.print = () => {}; }")
        button.click()
        page.emulate_media(media="print")
        printed = page.locator("body").inner_text()
        assert printed.startswith("Nonlinear least squares") and "Cramer's rule" in printed
        assert "barn owl" not in printed and "problems[" not in printed
