"""From a learner's own files to numbers and figures for a report, in real JupyterLab."""

import re

import numpy as np
import pytest
from browser import NOTEBOOK, classroom, expect, require_chromium, write_slides
from nbformat.v4 import new_code_cell
from PIL import Image

NANOAMPERES = "t,I\n0,-4.078e-9\n1,-3.1e-9\n2,-2.3e-9\n3,-1.17e-9\n"


def write_table(path, header, t, y, encoding):
    noise = 0.005 * np.ptp(y) * np.random.default_rng(1).standard_normal(len(t))
    rows = (f"{a:g};{b:.4f}".replace(".", ",") for a, b in zip(t, y + noise, strict=True))
    path.write_text("\n".join([header, *rows]), encoding=encoding)
    return path


def fit_and_copy(explorer, file, model):
    """Upload the file, choose the model, press Fit, and return the text and the code."""
    with explorer.page.expect_file_chooser() as chooser:
        explorer.root.get_by_role("button", name="Upload").click()
    chooser.value.set_files(file)
    expect(explorer.control("file").locator("option:checked")).to_contain_text(file.name)
    explorer.shown()
    explorer.control("model").locator("select").select_option(label=model)
    explorer.shown()
    explorer.press("Fit")
    expect(explorer.readout).to_contain_text("Fitted")
    return explorer.shown()[1], explorer.root.locator("textarea").input_value()


def assert_reports(text, truth):
    for name, true in truth.items():
        found = re.search(re.escape(name) + r"[ =]+([\d.]+)[ ±]+([\d.]*\d)", text)
        assert found, (name, text)
        value, error = map(float, found.groups())
        assert abs(value - true) < 4 * error < 0.1 * true


@pytest.mark.slow
def test_from_two_files_to_two_reports(tmp_path):
    require_chromium()
    nm, years = np.linspace(400, 700, 151), np.arange(1990, 2021)
    line = 0.8 * np.exp(-(((nm - 520) / 12) ** 2) / 2) + 0.1
    stock = 40 * np.exp(-(years - 1990) / 8) + 100
    files = [
        write_table(tmp_path / "run #1 (Jo's).csv", 'λ [nm];<b>$U_{"a"}$ (µV)', nm, line, "utf-8"),
        write_table(tmp_path / "måling.csv", "År;50% of 'cod' (kt)", years, stock, "cp1252"),
    ]
    models = "Gaussian peak", "decay to a level"
    truths = [
        {"height (µV)": 0.8, "centre (nm)": 520, "width (nm)": 12, "level (µV)": 0.1},
        {"height at 1990 (kt)": 40, "lifetime": 8, "level (kt)": 100},
    ]
    (home := tmp_path / "home").mkdir()
    with classroom(home) as room:
        cell = new_code_cell("from lmcourse import explorers\nexplorers.own_data()")
        with room.lesson(write_slides(room.folder, [cell])) as lesson:
            lesson.run_all()
            (explorer,) = lesson.explorers()
            jobs = [fit_and_copy(explorer, *job) for job in zip(files, models, strict=True)]

            explorer.control("file").locator("select").select_option(label="data/cooling.csv")
            expect(explorer.readout).to_contain_text("40 of 40 rows")
            assert fit_and_copy(explorer, files[1], models[1]) == jobs[1]  # the same upload again

            (small := tmp_path / "small.csv").write_text(NANOAMPERES)
            fit_and_copy(explorer, small, "straight line")
            numbers = explorer.root.locator(".widget-readout:visible")
            expect(numbers.first).to_contain_text("e−09")
            assert numbers.evaluate_all("(all) => all.every((n) => n.scrollWidth <= n.clientWidth)")

            # Only the pasted code is left, and a new kernel runs it.
            lesson.page.evaluate(
                f"""(codes) => {{
                    const notebook = {NOTEBOOK}.model.sharedModel;
                    notebook.insertCells(1, codes.map((source) => ({{cell_type: "code", source}})));
                    notebook.deleteCell(0);
                }}""",
                [code for _, code in jobs],
            )
            lesson.finish(f"await {NOTEBOOK}.sessionContext.restartKernel()")
            lesson.wait_for_kernel()
            lesson.run_all()
            cells = lesson.cells()

    assert len(list((room.folder / "fits").iterdir())) == 4
    stems = "run-1-Jo-s", "måling"
    for stem, (readout, _), cell, truth in zip(stems, jobs, cells[:2], truths, strict=True):
        *printed, figure = cell["outputs"]
        assert {output.get("name") for output in printed} == {"stdout"}
        assert "image/png" in figure["data"]
        assert_reports(readout, truth)
        assert_reports("".join(output["text"] for output in printed), truth)
        pdf, png = sorted(room.folder.glob(f"fits/{stem}-*"))
        with Image.open(png) as picture:
            assert picture.width >= 2000
        assert pdf.read_bytes().startswith(b"%PDF")
