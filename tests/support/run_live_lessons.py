"""Run lessons of an exported site in a browser, as a student would, and fail if a cell does.

python tests/support/run_live_lessons.py SITE [NOTEBOOK ...]
"""

import argparse
import json
import shutil
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import quote

from playwright.sync_api import Error, Page, sync_playwright

from lmcourse.copies.editions import Cell, parse
from lmcourse.exports.site.live import imported_by

PATIENCE_MS = 900_000  # for Python to load, and again for the lesson to run
# The saved outputs are cleared first, so that none can pass for a new one. Run All returns at the
# first error, even in a cell that may fail, so the cells are then watched until all have run.
RUN_ALL = """async () => {
    const { commands, shell: { currentWidget: { model } } } = jupyterapp;
    await commands.execute("notebook:clear-all-cell-outputs");
    await commands.execute("notebook:run-all-cells");
    const waits = (cell) => cell.executionCount === null && cell.sharedModel.getSource().trim();
    const hasStopped = (cell) => !cell.metadata.tags?.includes("raises-exception")
        && cell.outputs?.toJSON().some((output) => output.output_type == "error");
    while ([...model.cells].some(waits) && ![...model.cells].some(hasStopped))
        await new Promise((done) => setTimeout(done, 200));
    window.cellsAfterRun = model.toJSON().cells;
}"""


class _Files(SimpleHTTPRequestHandler):
    # On Windows these would come from the registry, where they are often wrong.
    extensions_map = {
        ".js": "text/javascript",
        ".mjs": "text/javascript",
        ".wasm": "application/wasm",
    }

    def log_message(self, *_: object) -> None:
        pass


@contextmanager
def served(folder: Path) -> Iterator[str]:
    """The address at which this computer alone can read the folder."""
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(_Files, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


def hardest_lesson(folder: Path, names: list[str]) -> str:
    """The first that imports SciPy, which a browser must fetch on the way; or else the first."""
    for name in names:
        cells = parse((folder / name).read_bytes())["cells"]
        if any("scipy" in imported_by(cell["source"]) for cell in _code(cells)):
            return name
    return names[0]


def _code(cells: list[Cell]) -> list[Cell]:
    return [cell for cell in cells if cell["cell_type"] == "code"]


def first_fault(cells: list[Cell]) -> str:
    """What stopped Run All, if anything. A cell with the tag raises-exception may fail."""
    for cell in _code(cells):
        errors = [out for out in cell["outputs"] if out["output_type"] == "error"]
        if errors and "raises-exception" not in cell["metadata"].get("tags", []):
            return f"{errors[0]['ename']}: {errors[0]['evalue']}, in this cell:\n{cell['source']}"
    return ""


def run_all(page: Page) -> list[Cell]:
    """The open notebook's cells after Run All."""
    page.evaluate(f"void ({RUN_ALL})()")  # if this waited, no time limit would hold
    return page.wait_for_function("window.cellsAfterRun").json_value()


def _run(page: Page, address: str) -> str:
    page.goto(address)
    bar = page.locator(".lm-live-bar:not([data-python=loading])")
    if bar.get_attribute("data-python") != "ready":
        return "Python could not be loaded."
    return first_fault(run_all(page))


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("site", type=Path, help="the folder that `export html --live` wrote")
    parser.add_argument("notebooks", nargs="*", help="default: the first that imports SciPy")
    arguments = parser.parse_args(argv)
    live = arguments.site / "live"
    if not (live / "course.json").is_file():
        parser.error(f"{arguments.site} has no live lessons. Export it with --live.")
    lessons = list(json.loads((live / "course.json").read_bytes())["lessons"])
    if unknown := set(arguments.notebooks) - set(lessons):
        parser.error(f"the site has no {min(unknown)}. It has {', '.join(lessons)}.")

    with served(arguments.site) as origin, sync_playwright() as playwright:
        for name in arguments.notebooks or [hardest_lesson(live / "files", lessons)]:
            print(f"Running {name}", flush=True)
            try:
                # With no Chromium on the path, Playwright looks for an installed Chrome.
                chromium = shutil.which("chromium") or shutil.which("chromium-browser")
                browser = playwright.chromium.launch(executable_path=chromium, channel="chrome")
                page = browser.new_page()
                page.set_default_timeout(PATIENCE_MS)
                fault = _run(page, f"{origin}/live/notebooks/index.html?path={quote(name)}")
                browser.close()
            except Error as error:
                fault = error.message
            if fault:
                print(f"{name} FAILED: {fault}", file=sys.stderr)
                return 1
    print("Every cell ran.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
