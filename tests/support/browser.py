"""Drive real JupyterLab in a headless browser. The browser tests and the benchmarks share this.

The browser is Chromium, unless a test asks for Firefox or LMCOURSE_BROWSER is "firefox".
"""

import os
import shutil
import sys
from ast import literal_eval
from contextlib import contextmanager
from importlib.metadata import version
from json import dumps
from uuid import uuid4

import nbformat
import pytest
from drawings import without_ids
from playwright.sync_api import expect, sync_playwright
from running_lab import PATIENCE, running_lab

from lmcourse.copies.editions import lesson_paths

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FIREFOX = shutil.which("firefox-esr") or shutil.which("firefox")
BROWSER = os.environ.get("LMCOURSE_BROWSER", "chromium")
OFFLINE = [
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
NO_NEWS = [
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
]
SCREEN = {"width": 1280, "height": 720}
ARIA_RANGE = "min", "now", "max"
NOTEBOOK = "jupyterapp.shell.currentWidget"
PATIENCE_MS = 1000 * PATIENCE
expect.set_options(timeout=PATIENCE_MS)

# The texts of the cells that do not fit on the slide.
OVERFLOWING = """() => [...document.querySelectorAll(".jp-deck-mod-onscreen")].flatMap((cell) => {
    const box = cell.getBoundingClientRect();
    const outside = box.top < 0 || box.bottom > innerHeight || box.right > innerWidth;
    const scrolls = [...cell.querySelectorAll("*")].some((part) =>
        /auto|scroll/.test(getComputedStyle(part).overflow) &&
        (part.scrollWidth > part.clientWidth + 1 || part.scrollHeight > part.clientHeight + 1));
    return outside || scrolls ? [cell.innerText] : [];
})"""


def require_chromium():
    if not CHROMIUM:
        give_up = pytest.fail if os.environ.get("LMCOURSE_REQUIRE_BROWSER") else pytest.skip
        give_up("The browser tests need `chromium` on PATH (on Debian: apt install chromium).")


def require_firefox():
    # Playwright 1.65 and 1.66 send a command that Firefox ESR 153 does not know.
    if not FIREFOX or tuple(map(int, version("playwright").split(".")[:2])) > (1, 64):
        give_up = pytest.fail if os.environ.get("LMCOURSE_REQUIRE_FIREFOX") else pytest.skip
        give_up("This needs `firefox-esr` on PATH, and Playwright 1.64.")


def launch(playwright, browser):
    if browser == "chromium":
        return playwright.chromium.launch(
            executable_path=CHROMIUM, args=OFFLINE, timeout=PATIENCE_MS
        )
    # This channel drives an ordinary Firefox, by WebDriver BiDi.
    return playwright.firefox.launch(
        channel="moz-firefox", executable_path=FIREFOX, timeout=PATIENCE_MS
    )


def write_slides(folder, cells):
    """Write a new notebook in the lessons' style, a slide to each cell, and return its name."""
    notebook = nbformat.read(lesson_paths()[0], as_version=4)
    notebook.cells = cells
    for cell in cells:
        cell.metadata.slideshow = {"slide_type": "slide"}
    name = f"{uuid4().hex}.ipynb"
    nbformat.write(notebook, folder / name)
    return name


class Classroom:
    """One server and one browser."""

    def __init__(self, lab, browser, folder, route):
        self.lab, self.browser, self.folder, self.route = lab, browser, folder, route
        self.settings = folder.parent / "config/lab/user-settings"

    @contextmanager
    def lesson(self, name, density=1):
        """The notebook, opened in a new window and ready to run."""
        context = self.browser.new_context(viewport=SCREEN, device_scale_factor=density)
        context.set_default_timeout(PATIENCE_MS)
        page = context.new_page()
        port, token = self.lab.info["port"], self.lab.info["token"]
        try:
            page.goto(f"http://127.0.0.1:{port}/{self.route}/{name}?reset&token={token}")
            lesson = Lesson(page)
            lesson.wait_for_kernel()
            yield lesson
        finally:
            context.close()
            for session in self.lab.api("api/sessions"):
                self.lab.open(f"api/sessions/{session['id']}", method="DELETE").close()
            # They hold the theme, and whether a show is on.
            shutil.rmtree(self.settings, ignore_errors=True)

    @contextmanager
    def window(self):
        """A window for one notebook after another, since JupyterLab is slow to load."""
        with self.lesson(write_slides(self.folder, [nbformat.v4.new_code_cell()])) as lesson:
            yield lesson


class Lesson:
    def __init__(self, page):
        self.page = page

    def command(self, name, **arguments):
        self.finish(f"await jupyterapp.commands.execute({dumps(name)}, {dumps(arguments)})")

    def finish(self, statements):
        """Run JavaScript to its end. Playwright's own evaluate would wait for ever."""
        self.page.evaluate(
            f"""Promise.race([
                (async () => {{ {statements} }})(),
                new Promise((_, fail) => setTimeout(fail, {PATIENCE_MS}, "timed out")),
            ])"""
        )

    def replace_by(self, name):
        """Close this notebook unsaved, whatever state it is in, and open another."""
        self.command("deck:stop")
        self.finish(
            f"""const panel = {NOTEBOOK};
            await panel.sessionContext.shutdown();
            panel.context.model.dirty = false;
            panel.dispose();
            await jupyterapp.commands.execute("docmanager:open", {{path: {dumps(name)}}});"""
        )
        self.page.wait_for_function(f"{NOTEBOOK}?.context?.path == {dumps(name)}")
        self.wait_for_kernel()

    def wait_for_kernel(self):
        self.page.wait_for_function(
            f"""() => {{
                const kernel = window.jupyterapp && {NOTEBOOK}?.sessionContext?.session?.kernel;
                return kernel?.connectionStatus == "connected" && kernel.status == "idle";
            }}"""
        )
        self.page.wait_for_function(
            f"{NOTEBOOK}.content.widgets.every((cell) => !cell.isPlaceholder())"
        )
        self.settle()

    def settle(self):
        """Wait until the kernel has dealt with all that was sent to it, and the page shows it."""
        self.finish(
            f"""const kernel = {NOTEBOOK}.sessionContext.session.kernel;
            // Twice, as a widget holds back its newest state while the kernel is busy.
            for (const _ of [1, 2]) await kernel.requestExecute({{code: "", silent: true}}).done;
            await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));"""
        )

    def run_all(self):
        self.command("notebook:run-all-cells")
        self.settle()

    def python(self, expression):
        """The value in the kernel, which must print as a literal."""
        self.finish(
            f"""const kernel = {NOTEBOOK}.sessionContext.session.kernel;
            const user_expressions = {{answer: {dumps(f"repr({expression})")}}};
            const reply = await kernel.requestExecute({{code: "", user_expressions}}).done;
            window.answer = reply.content.user_expressions.answer;"""
        )
        answer = self.page.evaluate("answer")
        assert answer["status"] == "ok", answer
        return literal_eval(literal_eval(answer["data"]["text/plain"]))

    def choose(self, menu, entry):
        self.page.locator(".lm-MenuBar-item").get_by_text(menu, exact=True).click()
        self.page.locator(".lm-Menu-item").get_by_text(entry, exact=True).click()

    def cells(self):
        return self.page.evaluate(f"{NOTEBOOK}.model.toJSON().cells")

    def start_show(self):
        self.page.evaluate(f"{NOTEBOOK}.content.activeCellIndex = 0")
        self.command("deck:start")
        self.wait_for_slide(0)

    def wait_for_slide(self, index):
        """Wait until the show has reached the cell with this index, and is laid out."""
        self.page.wait_for_function(
            f"""() => {{
                const notebook = {NOTEBOOK}.content;
                return notebook.activeCellIndex == {index} && notebook.parent.hasClass("jp-Deck")
                    && notebook.activeCell.hasClass("jp-deck-mod-visible");
            }}"""
        )
        self.settle()

    def explorers(self):
        count = sum(
            bool(output.get("metadata", {}).get("lmcourse", {}).get("explorer"))
            for cell in self.cells()
            for output in cell.get("outputs", [])
        )
        expect(self.page.locator(".lm-explorer .lm-moving svg")).to_have_count(count)
        return [Explorer(self, root) for root in self.page.locator(".lm-explorer").all()]


class Explorer:
    def __init__(self, lesson, root):
        self.lesson, self.page, self.root = lesson, lesson.page, root
        self.picture, self.readout = root.locator(".lm-picture"), root.locator(".lm-readout")
        self.handles = root.locator(".noUi-handle:visible")

    def shown(self):
        """What the reader sees, once all is quiet: both layers of the picture, and the text."""
        self.lesson.settle()
        still = self.picture.locator("img").get_attribute("src")
        moving = without_ids(self.picture.locator(".lm-moving svg").inner_html())
        return (still, moving), self.readout.text_content()  # inner_text is empty off screen

    def control(self, label):
        return self.root.locator(".lm-controls > *").filter(
            has=self.page.get_by_text(label, exact=True)
        )

    def press(self, label):
        self.root.get_by_role("button", name=label, exact=True).click()

    def point_at(self, across, down):
        """Move the mouse to shares of the picture's width and height, once the page is at rest."""
        box = self.picture.bounding_box()
        self.picture.hover(position={"x": across * box["width"], "y": down * box["height"]})

    def grip(self):
        """A place well inside the leftmost panel that takes the pointer, or None."""
        return self.picture.evaluate(
            """(picture) => {
                const box = picture.getBoundingClientRect();
                const takes = (across, down) => {
                    const clientX = box.x + across * box.width, clientY = box.y + down * box.height;
                    picture.dispatchEvent(new PointerEvent("pointermove", {clientX, clientY}));
                    return picture.style.cursor == "crosshair";
                };
                for (let across = 0; across < 1; across += 0.05)
                    for (const down of [0.4, 0.25, 0.6])
                        if (takes(across, down) && takes(across + 0.1, down + 0.1))
                            return [across + 0.04, down];
                return null;
            }"""
        )

    def nudge(self):
        """Press an arrow key three times on the main slider, towards its farther end."""
        main = self.root.locator(".lm-main .noUi-handle:visible")
        handle = main if main.count() else self.handles.first
        low, now, high = (float(handle.get_attribute(f"aria-value{x}")) for x in ARIA_RANGE)
        for _ in range(3):
            handle.press("ArrowRight" if now - low <= high - now else "ArrowLeft")

    def drag(self, start, end):
        self.point_at(*start)
        self.page.mouse.down()
        self.point_at(*end)
        self.page.mouse.up()

    def changed_by(self, action):
        """Do something that must change both picture and text, and return the new text."""
        picture, readout = self.shown()
        action()
        new_picture, new_readout = self.shown()
        assert new_readout != readout and "could not be drawn" not in new_readout
        assert new_picture != picture
        return new_readout


@contextmanager
def classroom(home, app="lmcourse", browser=BROWSER):
    """Start a browser, and `lmcourse lab` on copies of the lessons under home.

    The other apps, "jupyterlab" and "notebook", are started plainly, on an empty folder.
    """
    folder = home / "my lessons"
    folder.mkdir(exist_ok=True)
    module = ["lmcourse", "lab"] if app == "lmcourse" else [app]
    command = [sys.executable, "-m", *module, str(folder), "--expose-app-in-browser"]
    command += [] if app == "lmcourse" else NO_NEWS
    with running_lab(command, home) as lab, sync_playwright() as playwright:
        browser = launch(playwright, browser)
        try:
            yield Classroom(lab, browser, folder, "notebooks" if app == "notebook" else "lab/tree")
        finally:
            browser.close()
