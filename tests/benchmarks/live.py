"""The live course beside a bare JupyterLite: the first picture, and a key press.

`python tests/benchmarks/live.py [ROUNDS]` needs Chromium, the extra `live`, and a Pyodide folder
named by LMCOURSE_PYODIDE. Each visit is a first one, with nothing cached.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import nbformat
from nbformat.v4 import new_code_cell, new_notebook

sys.path.insert(0, str(Path(__file__).parents[1] / "support"))

from browser import NOTEBOOK, Lesson
from explorers import SETUP, key_press_time, run_cell
from lite import hosted
from own_version import read_page

from lmcourse.cli.main import main as lmcourse
from lmcourse.copies.editions import lesson_paths
from lmcourse.exports.site.live import KERNEL

FIRST_PLOT = "import matplotlib.pyplot as plt\nplt.plot([1, 4, 9])\nplt.show()"


def write_notebook(path, *sources):
    path.parent.mkdir(parents=True, exist_ok=True)
    kernel = {"name": "python", "display_name": "Python", "language": "python"}
    cells = list(map(new_code_cell, sources))
    nbformat.write(new_notebook(cells=cells, metadata={"kernelspec": kernel}), path)


def build(home, pyodide):
    """The course in site/course, and in site/bare a JupyterLite with its kernel alone."""
    write_notebook(home / "lessons/keys.ipynb", "pass", "pass", "pass")
    shutil.copy(lesson_paths()[0].with_name("04_damping.ipynb"), home / "lessons")
    options = ["--from", str(home / "lessons"), "--live", "--pyodide", pyodide]
    assert lmcourse(["export", "html", str(home / "site/course"), *options]) == 0

    write_notebook(home / "bare/files/plot.ipynb", FIRST_PLOT)
    # It has the same Pyodide, and the same comm, which it would fetch from a package index.
    live = home / "site/course/live"
    (comm,) = (live / "wheels").glob("comm-*")
    kernel = {
        "pyodideUrl": "./../course/live/pyodide/pyodide.mjs",
        "disablePyPIFallback": True,
        "loadPyodideOptions": {"packages": [f"../../../../../course/live/wheels/{comm.name}"]},
    }
    page = {"exposeAppInBrowser": True, "litePluginSettings": {f"{KERNEL}:kernel": kernel}}
    tool = {"ignore_sys_prefix": True, "federated_extensions": [str(live / "extensions" / KERNEL)]}
    (home / "bare/jupyter-lite.json").write_text(json.dumps({"jupyter-config-data": page}))
    (home / "bare/jupyter_lite_config.json").write_text(json.dumps({"LiteBuildConfig": tool}))
    command = [sys.executable, "-m", "jupyterlite_core", "build", "--no-sourcemaps"]
    subprocess.run(command, cwd=home / "bare", check=True, stdout=subprocess.DEVNULL)
    (home / "bare/_output").rename(home / "site/bare")


def first_plot(host):
    with host.visitor() as page:
        start = time.perf_counter()
        page.goto(f"{host.url}bare/notebooks/index.html?path=plot.ipynb")
        page.wait_for_function(f"window.jupyterapp && {NOTEBOOK}?.sessionContext?.session?.kernel")
        page.evaluate("void jupyterapp.commands.execute('notebook:run-all-cells')")
        page.locator(".jp-RenderedImage img").wait_for()
        return time.perf_counter() - start


def first_explorer(host, link):
    with host.visitor() as page:
        start = time.perf_counter()
        page.goto(f"{host.url}course/{link}")
        page.locator(".lm-moving svg").first.wait_for()
        return time.perf_counter() - start


def key_presses(host):
    with host.visitor() as page:
        page.goto(f"{host.url}course/live/notebooks/index.html?path=keys.ipynb")
        page.locator("[data-python=ready]").wait_for()
        lesson = Lesson(page)
        run_cell(lesson, 0, SETUP)
        return [
            key_press_time(lesson, run_cell(lesson, index, f"{way}(explorers.damping())")[0])
            for index, way in [(1, "ours"), (2, "plain")]
        ]


def main(rounds):
    with tempfile.TemporaryDirectory() as folder:
        home = Path(folder).resolve()
        build(home, os.path.abspath(os.environ["LMCOURSE_PYODIDE"]))
        link = read_page(home / "site/course/04_damping.html").select_one("figure a.live")["href"]
        with hosted(home / "site") as host:
            pairs = []
            for _ in range(rounds):
                pairs.append((first_explorer(host, link), first_plot(host)))
                print(
                    "lesson 04's explorer {:.1f} s, a bare first plot {:.1f} s".format(*pairs[-1])
                )
            print(f"median ratio {median(ours / bare for ours, bare in pairs):.2f}")
            ours, peer = key_presses(host)
            print(f"key press {ours:.0f} ms, interact {peer:.0f} ms, ratio {peer / ours:.1f}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 2)
