"""The committed notebooks, as a reader without a kernel meets them. nbval runs them."""

import inspect
import os
import re
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path

import nbformat
import pytest

from lmcourse.copies.editions import lesson_paths
from lmcourse.solvers.algorithm import algorithm_3_6, nielsens_rule

ROOT = Path(__file__).parents[2]
PATHS = lesson_paths()
LESSONS = [path for path in PATHS if path.name[0].isdigit()]
IN_ORDER = LESSONS + [path for path in PATHS if path.name.startswith("project")]
each_lesson = pytest.mark.parametrize("path", PATHS, ids=lambda path: path.stem[:9])
SLIDE_STYLE = "@deathbeds/jupyterlab-fonts"


@cache
def read(path):
    return nbformat.read(path, as_version=4)


def on_the_slide(cell):
    return cell.metadata.get("lecture", {}).get("caption", cell.source)


def anchors(path):
    text = "\n".join(cell.source for cell in read(path).cells if cell.cell_type == "markdown")
    return {heading.replace(" ", "-") for heading in re.findall(r"^#+ (.+)", text, re.M)}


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
    links = re.findall(r"\]\((\w+\.ipynb)(?:#([^)]+))?\)", text)
    for name, anchor in links:
        assert not anchor or anchor in anchors(path.with_name(name)), f"{name}#{anchor}"
        assert path.with_name(name) in PATHS
    if path in IN_ORDER:
        assert links[-1][0] == IN_ORDER[(IN_ORDER.index(path) + 1) % len(IN_ORDER)].name
    else:
        assert any(path.name in other.read_text("utf-8") for other in IN_ORDER)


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


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem[:2])
def test_the_room_is_asked_and_answered(path):
    cells = {cell.id: cell for cell in read(path).cells}
    question, reply = cells["room-question"], cells["room-reply"]
    choices = re.findall(r"^- \*\*([A-D])\*\* ", question.source, re.M)
    assert "".join(choices) in ("ABC", "ABCD")
    assert re.match(r"(?:\*\*)?(\w): ", on_the_slide(reply))[1] in choices
    assert question.metadata.slideshow.slide_type == reply.metadata.slideshow.slide_type == "slide"


@each_lesson
def test_no_slide_speaks_to_a_lone_reader(path):
    _, *cells = read(path).cells  # lectures leave out the title's last line
    for cell in cells:
        if cell.cell_type == "markdown" and cell.metadata.slideshow.slide_type != "skip":
            words = (
                r"Ctrl\+|Shift\+|[Rr]un (the|this|all) cell|Try this|[Ee]xercise|(cell|text) below"
            )
            assert not re.search(words, on_the_slide(cell)), cell.source


def test_the_listing_is_the_loop_that_runs_and_is_folded_after_the_exercise():
    cells = {cell.id: cell.source for cell in read(PATHS[5]).cells}
    code = "\n\n".join(map(inspect.getsource, (nielsens_rule, algorithm_3_6)))
    assert f"```python\n{code}```" in cells["listing"]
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
