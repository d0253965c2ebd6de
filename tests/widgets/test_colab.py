"""With the package versions of Colab in August 2026, and an install with --no-deps.

This tries the kernel's side. Colab's own pages cannot be run in a test.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpec
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_notebook

from lmcourse import explorers

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.version_info >= (3, 14), reason="Colab's NumPy is for Python 3.13."),
]

ROOT = Path(__file__).parents[2]
COLAB = "ipython==7.34.0 ipykernel==6.17.1 numpy==2.1.3 matplotlib==3.10.0 scipy==1.16.3"
ALSO = "charset-normalizer ipython-genutils psygnal typing-extensions"
WIDGETS = "ipywidgets==7.7.1 anywidget==0.9.21"  # without their front ends, which are large

EXPLORE = """
e = explorers.{name}()
main = e.controls[e.main]
before = e.screen.overlay, e.screen.readout
trait = "value" if e.main == "k" else "index"
main.set_state({{trait: getattr(main, trait) + (-1 if getattr(main, trait) else 1)}})
assert not e.error and (e.screen.overlay, e.screen.readout) != before, e.error
e
"""
UPLOAD = """
e = explorers.own_data()
content = memoryview(b"t,y\\n1,2\\n2,3\\n3,5\\n")
file = {"name": "a.csv", "size": 16, "type": "text/csv", "lastModified": 0}
e.upload.set_state({"metadata": [file], "data": [content], "_counter": 1})
assert "3 of 3 rows" in e.screen.readout, e.screen.readout
"""
NAMES = """
mine = problems.Problem(lambda x: x - 1, x0=(2, 3), names=("<b>K</b>", "rate"))
assert "<" not in explorers.damping(mine).controls["x1"].description  # which is HTML here
"""
CHECK = """
import numpy as np
from lmcourse.exercises import check
def right(Jx, rx, mu):
    return np.linalg.solve(Jx.T @ Jx + mu * np.eye(Jx.shape[1]), -Jx.T @ rx)
assert not check("damped-step", lambda Jx, rx, mu: -right(Jx, rx, mu)).passed
assert check("damped-step", right).passed
check("damped-step", right)
"""


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    if not (uv := shutil.which("uv", path=Path(sys.executable).parent) or shutil.which("uv")):
        pytest.skip("This needs uv.")
    home = tmp_path_factory.mktemp("colab")
    subprocess.run([uv, "venv", "-q", "--python", sys.executable, home], check=True)
    install = [uv, "pip", "install", "-q", "--python", home]
    if subprocess.run([*install, *COLAB.split(), *ALSO.split()]).returncode:
        pytest.skip("Colab's packages could not be fetched.")
    subprocess.run([*install, "--no-deps", *WIDGETS.split(), ROOT], check=True)
    return shutil.which("python", path=home / ("Scripts" if os.name == "nt" else "bin"))


def test_every_explorer_an_upload_and_a_check_work(python, monkeypatch, tmp_path):
    shutil.copytree(ROOT / "notebooks/data", tmp_path / "data")
    monkeypatch.delenv("PYTHONPATH", raising=False)
    setup = "from lmcourse import explorers, plots, problems\nplots.use_style()\n"
    setup += "import ipywidgets\nassert ipywidgets.__version__ == '7.7.1'"
    shown = [new_code_cell(EXPLORE.format(name=name)) for name in explorers.__all__]
    others = [new_code_cell(source) for source in (NAMES, CHECK, UPLOAD)]
    kernel = AsyncKernelManager()
    kernel._kernel_spec = KernelSpec(argv=[python, "-m", "ipykernel", "-f", "{connection_file}"])
    notebook = new_notebook(cells=[new_code_cell(setup), *shown, *others])
    client = NotebookClient(notebook, km=kernel, startup_timeout=600, store_widget_state=False)
    cells = client.execute(cwd=str(tmp_path), cleanup_kc=True).cells
    for cell in cells[1 : 1 + len(shown)]:
        (output,) = cell.outputs
        assert {"image/png", "application/vnd.jupyter.widget-view+json"} <= output.data.keys()
    assert "damped-step" in cells[-2].outputs[0].data["text/html"]
