"""The first release, taken from the clone's history, and its lessons as a learner has them."""

import io
import json
import subprocess
import sys
import zipfile
from pathlib import Path

import nbformat
import pytest
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient
from running_lab import PATIENCE

COMMIT = "849852a"
ROOT = Path(__file__).parents[2]

COPY_AND_SOLVE = """
import json, sys
from lmcourse.cli.main import main
from lmcourse.exercises.bank import EXERCISES
from lmcourse.exercises.kinds import Checked

assert main(["copy", sys.argv[1]]) == 0
print(json.dumps({name: e.code for name, e in EXERCISES.items() if isinstance(e, Checked)}))
"""


def check_out(folder):
    try:
        command = ["git", "archive", "--format=zip", COMMIT]
        archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"needs git, and a clone whose history has the first release, {COMMIT}")
    zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)
    return folder


def make_copies(release, folder):
    """Run that release's own `copy`, and return its solutions by the exercises' names."""
    command = [sys.executable, "-c", f"import sys; sys.path.insert(0, '.')\n{COPY_AND_SOLVE}"]
    output = subprocess.check_output([*command, folder], cwd=release)
    return json.loads(output.splitlines()[-1])


def answer_everything(folder, solutions):
    for path in folder.glob("*.ipynb"):
        notebook = nbformat.read(path, 4)
        for cell in notebook.cells:
            if cell.id.endswith("-answer"):
                name = cell.id.removesuffix("-answer")
                cell.source = solutions.get(name, f"My own words on {name}.")
        nbformat.write(notebook, path)


def run(notebook, folder):
    """Run all cells, and fail at an error in any, even one that Run All would pass over."""
    # With no directories to search, "python3" is the interpreter that runs the tests.
    kernel = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    client = NotebookClient(
        notebook,
        km=kernel,
        timeout=PATIENCE,
        startup_timeout=PATIENCE,
        force_raise_errors=True,
        store_widget_state=False,
    )
    client.execute(cwd=str(folder), cleanup_kc=True)


def passed(notebook):
    """The exercises whose saved verdict is a tick."""
    return {
        cell.id.removesuffix("-check")
        for cell in notebook.cells
        for output in cell.get("outputs", [])
        if cell.id.endswith("-check") and output.get("data", {}).get("text/plain", "")[:1] == "✓"
    }
