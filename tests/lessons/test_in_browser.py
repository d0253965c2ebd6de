"""The lessons in real JupyterLab, on a 1280 × 720 screen."""

import os

import pytest
from browser import CHROMIUM, NOTEBOOK, SCREEN, classroom, expect

from lmcourse.cli.lessons import lesson_paths

LESSONS = [path.name for path in lesson_paths()]
FLAGSHIP = "04_damping.ipynb"
NOTHING_TO_DRAG = ("07", "09", "10")

UNRENDERED = r"""() => [...document.querySelectorAll(".jp-Notebook .jp-RenderedHTMLCommon")]
    .flatMap((block) => {
        if (block.querySelector("mjx-merror, mjx-mtext[style*=red]")) return [block.textContent];
        const prose = block.cloneNode(true);
        prose.querySelectorAll("mjx-container, code, pre, style").forEach((part) => part.remove());
        return /[$\\]/.test(prose.textContent) ? [prose.textContent] : [];
    })"""

OVERFLOWING = """() => [...document.querySelectorAll(".jp-deck-mod-onscreen")].flatMap((cell) => {
    const box = cell.getBoundingClientRect();
    const outside = box.top < 0 || box.bottom > innerHeight || box.right > innerWidth;
    const scrolls = [...cell.querySelectorAll("*")].some((part) =>
        /auto|scroll/.test(getComputedStyle(part).overflow) &&
        (part.scrollWidth > part.clientWidth + 1 || part.scrollHeight > part.clientHeight + 1));
    return outside || scrolls ? [cell.innerText] : [];
})"""


@pytest.fixture(scope="module")
def room(tmp_path_factory):
    if not CHROMIUM:
        give_up = pytest.fail if os.environ.get("LMCOURSE_REQUIRE_BROWSER") else pytest.skip
        give_up("The browser tests need `chromium` on PATH (on Debian: apt install chromium).")
    with classroom(tmp_path_factory.mktemp("browser")) as opened:
        yield opened


def nudge(explorer):
    for _ in range(3):
        explorer.handles.first.press("ArrowRight")


@pytest.mark.parametrize("name", LESSONS)
def test_a_lesson_runs_its_explorers_respond_and_its_slides_fit(room, name):
    with room.lesson(name) as lesson:
        page, elsewhere = lesson.page, []
        page.on("request", lambda ask: "//127.0.0.1:" in ask.url or elsewhere.append(ask.url))
        lesson.run_all()
        outputs = [output for cell in lesson.cells() for output in cell.get("outputs", [])]
        assert not [o for o in outputs if o["output_type"] == "error" or o.get("name") == "stderr"]
        expect(page.locator("mjx-container").first).to_be_attached()
        page.wait_for_function(f"() => !({UNRENDERED})().length", timeout=20_000)

        explorers = lesson.explorers()
        assert explorers
        for explorer in explorers:
            use(explorer, draggable=not name.startswith(NOTHING_TO_DRAG))
        try:
            present(lesson, explorers[0])
        finally:
            lesson.command("deck:stop")  # JupyterLab would open the next lesson as slides
            lesson.settle()
        assert not [url for url in elsewhere if not url.startswith("data:")]


def use(explorer, draggable):
    size = explorer.root.bounding_box()
    assert size["width"] <= SCREEN["width"] and size["height"] <= SCREEN["height"] - 130  # menus
    explorer.changed_by(lambda: nudge(explorer))
    if draggable:
        across, down = explorer.grip()
        explorer.changed_by(lambda: explorer.drag((across, down), (across + 0.06, 0.55)))
    assert explorer.root.bounding_box()["height"] == size["height"]
    explorer.press("Reset")


def present(lesson, explorer):
    """Walk the slides with the space bar, and move a control of the explorer on the way."""
    page, active = lesson.page, f"{NOTEBOOK}.content.activeCellIndex"
    kinds = [cell["metadata"]["slideshow"]["slide_type"] for cell in lesson.cells()]
    page.evaluate(f"{active} = 0")
    lesson.command("deck:start")
    moved = False
    for index in (i for i, kind in enumerate(kinds) if kind != "skip"):
        page.wait_for_function(
            f"{NOTEBOOK}.content.widgets[{index}].hasClass('jp-deck-mod-visible')"
        )
        lesson.settle()
        assert page.evaluate(OVERFLOWING) == []
        if explorer.picture.is_visible():
            moved = explorer.changed_by(lambda: nudge(explorer))
            assert page.evaluate(active) == index, "the arrow keys also turned the slide"
            explorer.root.get_by_role("button").first.click()  # nothing may lie over it
        page.keyboard.press("Space")
    assert moved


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
    with room.lesson(FLAGSHIP) as lesson:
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
        expect(explorer.readout).to_have_text(wanted, use_inner_text=True)
        assert lesson.page.evaluate("frames_drawn") <= 5
        assert explorer.root.bounding_box() == place
        assert explorer.picture.locator("img").get_attribute("src") == background


def test_dense_screen_dark_theme_and_a_second_run(room):
    with room.lesson(FLAGSHIP, density=2) as lesson:
        for _ in range(2):
            lesson.run_all()
        (explorer,) = lesson.explorers()
        assert explorer.picture.locator("img").evaluate("i => i.naturalWidth >= 2 * i.clientWidth")
        try:
            lesson.command("apputils:change-theme", theme="JupyterLab Dark")
            expect(explorer.readout).to_have_css("color", "rgb(255, 255, 255)")
            expect(explorer.picture).to_have_css("background-color", "rgb(255, 255, 255)")
        finally:
            lesson.command("apputils:change-theme", theme="JupyterLab Light")
            expect(lesson.page.locator("body")).to_have_attribute("data-jp-theme-light", "true")


def test_a_saved_lesson_opens_with_a_picture_for_its_explorer(room):
    with room.lesson(FLAGSHIP) as lesson:
        lesson.run_all()
        lesson.command("docmanager:save")
    with room.lesson(FLAGSHIP) as lesson:
        cell = lesson.page.locator(".jp-CodeCell", has_text="explorers.damping()")
        expect(cell.locator(".jp-RenderedImage img")).to_be_visible()
        assert cell.locator(".jp-OutputArea-output").inner_text().strip() == ""


def test_play_runs_by_itself(room):
    with room.lesson("05_levenberg_marquardt.ipynb") as lesson:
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
    with room.lesson("10_your_own_data.ipynb") as lesson:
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
