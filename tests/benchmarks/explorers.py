"""Key press to new picture in JupyterLab, for each explorer and for plain `interact`; and Run All.

Run it with `python tests/benchmarks/explorers.py [NAME ...]`. It needs Chromium.
"""

import shutil
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import nbformat
from nbformat.v4 import new_code_cell, new_notebook

sys.path.insert(0, str(Path(__file__).parents[1] / "support"))

from browser import classroom, expect

from lmcourse import explorers

PRESSES = 20

# The peer draws with the explorer's own two functions, on a new figure each time. It is sent at
# ordinary density, which is to its advantage.
PEER = """
import ipywidgets as widgets
import matplotlib.pyplot as plt
from lmcourse import explorers
from lmcourse.plots.style import styled

def plain(explorer):
    sliders = (c for c in explorer.controls.values() if isinstance(c, widgets.SelectionSlider))
    control = next(sliders)

    def show(value):
        with explorer.holding(), styled():
            control.value = value
            v = explorer.values()
            readout = explorer.draw(explorer.stage(plt.figure(figsize=explorer.size), v), v)
            plt.show()
        print(readout)

    slider = widgets.SelectionSlider(options=control.options, value=control.value)
    widgets.interact(show, value=slider)
"""

# Resolves with the time from the next key press to the first frame that holds a new picture.
STOPWATCH = """(cell) => {
    const place = cell.querySelector(".lm-moving")?.shadowRoot ?? cell;
    const picture = () => place.querySelector(place == cell ? ".jp-RenderedImage img" : "svg");
    const old = picture();
    let pressed;
    addEventListener("keydown", (key) => (pressed = key.timeStamp), {once: true, capture: true});
    window.elapsed = new Promise((done) => {
        const watcher = new MutationObserver(async () => {
            if (!picture() || picture() == old) return;
            watcher.disconnect();
            await picture().decode?.();
            requestAnimationFrame(() => setTimeout(() => done(performance.now() - pressed)));
        });
        watcher.observe(place, {childList: true, subtree: true});
    });
}"""


def key_press_time(lesson, cell):
    handle = cell.locator(".noUi-handle").first
    expect(cell.locator(".lm-moving svg, .jp-RenderedImage img")).to_be_attached()
    cell.evaluate("cell => cell.scrollIntoView()")
    handle.focus()
    times = []
    for press in range(PRESSES + 2):
        lesson.settle()
        lesson.page.wait_for_timeout(50)
        cell.evaluate(STOPWATCH)
        lesson.page.keyboard.press("ArrowLeft" if press // 4 % 2 else "ArrowRight")
        times.append(lesson.page.evaluate("elapsed"))
    return median(times[2:])


def compare(room, name):
    cells = [PEER, f"explorers.{name}()", f"plain(explorers.{name}())"]
    notebook = new_notebook(cells=[new_code_cell(source) for source in cells])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(notebook, room.folder / f"{name}.ipynb")
    with room.lesson(f"{name}.ipynb") as lesson:
        lesson.run_all()
        ours, peer = (
            key_press_time(lesson, lesson.page.locator(".jp-CodeCell").nth(i)) for i in (1, 2)
        )
    print(f"{name:22}{ours:9.0f}{peer:10.0f}{peer / ours:7.1f}", flush=True)


def main(names):
    home = Path(tempfile.mkdtemp())
    with classroom(home) as room:
        lessons = sorted(path.name for path in room.folder.glob("*.ipynb"))
        print(f"Median of {PRESSES} key presses, ms\n{'':22} explorer  interact  ratio")
        for name in names or explorers.__all__:
            compare(room, name)
        for name in [] if names else lessons:
            with room.lesson(name) as lesson:
                start = time.perf_counter()
                lesson.run_all()
                lesson.explorers()
                print(f"Run All in {name:32}{time.perf_counter() - start:4.1f} s", flush=True)
    shutil.rmtree(home)


if __name__ == "__main__":
    main(sys.argv[1:])
