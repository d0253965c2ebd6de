"""The committed notebooks, as a reader without a kernel meets them. nbval runs them."""

import inspect
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

from lmcourse.cli.lessons import lesson_paths
from lmcourse.solvers.algorithm import algorithm_3_6

ROOT = Path(__file__).parents[2]
PATHS = lesson_paths()
each_lesson = pytest.mark.parametrize("path", PATHS, ids=lambda path: path.stem[:9])
SLIDE_STYLE = "@deathbeds/jupyterlab-fonts"


def read(path):
    return nbformat.read(path, as_version=4)


@each_lesson
def test_outputs_are_complete_and_clean(path):
    notebook = read(path)
    nbformat.validate(notebook)
    assert path.stat().st_size < 1_000_000
    assert "widgets" not in notebook.metadata
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    counts = [cell.execution_count for cell in code]
    assert counts == list(range(1, len(code) + 1)), "Restart the kernel, run all cells and save."
    for cell in code:
        for output in cell.outputs:
            assert output.output_type != "error" and output.get("name") != "stderr", cell.source
            data = output.get("data", {})
            assert not any("widget" in kind for kind in data), "Save from `lmcourse lab`."
            assert " at 0x" not in data.get("text/plain", ""), cell.source
            if "image/png" in data:
                alt = cell.metadata.get("alt") or output.metadata.get("image/png", {}).get("alt")
                assert alt, (
                    f'Describe the picture in the cell\'s metadata, as "alt":\n{cell.source}'
                )


@each_lesson
def test_links_lead_on(path):
    text = "\n".join(cell.source for cell in read(path).cells)
    links = re.findall(r"\]\((\w+\.ipynb)\)", text)
    assert set(links) <= {other.name for other in PATHS}
    assert links[-1] == PATHS[(PATHS.index(path) + 1) % len(PATHS)].name


@each_lesson
def test_slide_metadata(path):
    notebook = read(path)
    assert notebook.metadata[SLIDE_STYLE] == read(PATHS[0]).metadata[SLIDE_STYLE]
    # The presenter cannot move on from a cell of type "-".
    kinds = {cell.metadata.get("slideshow", {}).get("slide_type") for cell in notebook.cells}
    assert kinds <= {"slide", "fragment", "skip"}


@each_lesson
def test_every_slide_begins_with_words(path):
    for cell in read(path).cells:
        if cell.metadata.slideshow.slide_type == "slide":
            assert cell.cell_type == "markdown", f"Put a caption before:\n{cell.source}"


def test_the_listing_is_the_loop_that_runs_and_is_folded_after_the_exercise():
    cells = {cell.id: cell.source for cell in read(PATHS[5]).cells}
    assert f"```python\n{inspect.getsource(algorithm_3_6)}```" in cells["listing"]
    assert cells["listing"].startswith("<details>\n")
    assert list(cells).index("listing") > list(cells).index("levenberg-marquardt-check")


@pytest.mark.slow
def test_nbval_notices_a_wrong_number_in_a_solver(tmp_path):
    shutil.copytree(ROOT / "lmcourse", tmp_path / "lmcourse")
    shutil.copy(PATHS[5], tmp_path)
    loop = tmp_path / "lmcourse" / "solvers" / "algorithm.py"
    source = loop.read_text(encoding="utf-8")
    loop.write_text(source.replace("2 * nu", "3 * nu"), encoding="utf-8")
    result = subprocess.run(
        [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "-x", PATHS[5].name],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(tmp_path), "PYTHONUTF8": "1"},
        capture_output=True,
        encoding="utf-8",
    )
    assert result.returncode == 1 and "Cell outputs differ" in result.stdout, result.stdout
