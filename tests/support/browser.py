"""Drive real JupyterLab in headless Chromium. The browser tests and the benchmarks share this."""

import shutil
import sys
from contextlib import contextmanager
from json import dumps

from playwright.sync_api import expect, sync_playwright
from running_lab import running_lab

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
OFFLINE = [
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
SCREEN = {"width": 1280, "height": 720}
NOTEBOOK = "jupyterapp.shell.currentWidget"
expect.set_options(timeout=30_000)


class Classroom:
    """One server and one browser."""

    def __init__(self, lab, browser, folder):
        self.lab, self.browser, self.folder = lab, browser, folder

    @contextmanager
    def lesson(self, name, density=1):
        """The notebook, opened in a new window and ready to run."""
        context = self.browser.new_context(viewport=SCREEN, device_scale_factor=density)
        context.set_default_timeout(60_000)
        page = context.new_page()
        port, token = self.lab.info["port"], self.lab.info["token"]
        try:
            page.goto(f"http://127.0.0.1:{port}/lab/tree/{name}?reset&token={token}")
            lesson = Lesson(page)
            lesson.wait_for_kernel()
            yield lesson
        finally:
            context.close()
            for session in self.lab.api("api/sessions"):
                self.lab.open(f"api/sessions/{session['id']}", method="DELETE").close()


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
                new Promise((_, fail) => setTimeout(fail, 90_000, "timed out")),
            ])"""
        )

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

    def cells(self):
        return self.page.evaluate(f"{NOTEBOOK}.model.toJSON().cells")

    def explorers(self):
        count = sum(
            "lmcourse" in output.get("metadata", {})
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
        """What the reader sees, once all is quiet: the moving part of the picture, and the text."""
        self.lesson.settle()
        return self.root.locator(".lm-moving svg").inner_html(), self.readout.inner_text()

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
        """A place where the pointer turns into a crosshair, or None."""
        for across in 0.15, 0.7, 0.8:
            self.point_at(across, 0.4)
            if self.picture.evaluate("picture => picture.style.cursor") == "crosshair":
                return across, 0.4
        return None

    def drag(self, start, end):
        self.point_at(*start)
        self.page.mouse.down()
        self.point_at(*end)
        self.page.mouse.up()

    def changed_by(self, action):
        """Do something that must change both picture and text, and return the new text."""
        picture, readout = self.shown()
        action()
        expect(self.readout).not_to_have_text(readout, use_inner_text=True)
        new_picture, new_readout = self.shown()
        assert new_picture != picture and "could not be drawn" not in new_readout
        return new_readout


@contextmanager
def classroom(home):
    """Start `lmcourse lab` on copies of the lessons under home, and a browser."""
    folder = home / "my lessons"
    command = [sys.executable, "-m", "lmcourse", "lab", str(folder), "--expose-app-in-browser"]
    with running_lab(command, home) as lab, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=OFFLINE)
        try:
            yield Classroom(lab, browser, folder)
        finally:
            browser.close()
