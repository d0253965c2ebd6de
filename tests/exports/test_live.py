"""`export html --live`: a lecturer's version of lesson 04, and one student's visit to it.

Python takes half a minute to load, so the tests of the visit share a page, and run in order.
"""

import json
import shutil
from importlib.metadata import version
from io import BytesIO
from zipfile import ZipFile

import nbformat
import openpyxl
import pytest
from browser import NOTEBOOK, Explorer, Lesson, expect
from lite import hosted, pyodide_folder
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_output
from own_version import OwnVersion, read_page

from lmcourse.cli.main import main
from lmcourse.copies.editions import lesson_paths
from lmcourse.exports import html_export
from lmcourse.exports.site import live

pytest.importorskip("jupyterlite_pyodide_kernel", reason="The live site needs the extra `live`.")
pytestmark = pytest.mark.slow

LESSON = "04_damping.ipynb"
ANSWER = "def double(v):\n    return 2 * v  # mine"
LINES = "One line,\nand another"
PLUGIN = f"{live.KERNEL}:kernel"


def write_lesson(own, closing):
    notebook = nbformat.read(lesson_paths()[0].with_name(LESSON), 4)
    files = "import helper\nfrom lmcourse import read_table\n"
    files += 'print(helper.GREETING, read_table("data/rig.xlsx")["y"].sum())'
    shown = new_output("display_data", {"text/markdown": LINES})
    notebook.cells += [
        *own.exercise("double"),
        new_code_cell(files, id="files"),
        new_code_cell(closing, id="closing"),
        new_code_cell("", id="scratch", outputs=[shown, new_output("stream", text=LINES)]),
    ]
    nbformat.write(notebook, own.folder / LESSON)


def export(own):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(html_export, "record_explorers", lambda *_: None)  # slow, and tested apart
        return own.export("html", "--live", "--pyodide", str(pyodide_folder()))


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    own = OwnVersion(tmp_path_factory.mktemp("live"))
    own.out = own.out.with_name("spring term")
    shutil.copytree(lesson_paths()[0].with_name("data"), own.folder / "data")
    own.write("helper.py", "GREETING = 'hello'")
    own.write("data/marks.csv", "private")
    workbook = openpyxl.Workbook()
    for row in [("t", "y"), (1, 10), (2, 20), (3, 12)]:
        workbook.active.append(row)
    workbook.save(own.folder / "data/rig.xlsx")
    write_lesson(own, "print('first edition')")
    export(own)
    return own


@pytest.fixture(scope="module")
def host(own):
    with hosted(own.out) as host:
        yield host


@pytest.fixture(scope="module")
def student(host):
    with host.visitor() as page:
        yield Student(page)


class Student(Lesson):
    def wait_for_python(self):
        self.page.locator(".lm-live-bar:not([data-python=loading])").wait_for()
        expect(self.page.locator(".lm-live-bar")).to_have_attribute("data-python", "ready")

    def type(self, cell_id, source):
        self.page.evaluate(
            f"""([id, source]) => {{
                const notebook = {NOTEBOOK}.content;
                notebook.activeCellIndex = notebook.widgets.findIndex((c) => c.model.id == id);
                notebook.activeCell.model.sharedModel.setSource(source);
            }}""",
            [cell_id, source],
        )

    def cell(self, cell_id):
        return next(cell for cell in self.cells() if cell["id"] == cell_id)

    def output(self, cell_id):
        return json.dumps(self.cell(cell_id)["outputs"], ensure_ascii=False)

    def run(self, source):
        self.type("scratch", source)
        self.command("notebook:run-cell")
        return self.output("scratch")


def kernel_settings(folder):
    settings = json.loads((folder / "live/jupyter-lite.json").read_bytes())["jupyter-config-data"]
    return settings.pop("litePluginSettings")[PLUGIN], settings


def test_the_live_site_holds_what_the_lesson_needs_and_nothing_private(own):
    held = {path.name for path in (own.out / "live/files").rglob("*")}
    assert {LESSON, "helper.py", "extra_exercises.py", "rig.xlsx", "cooling.csv"} <= held
    assert not list(own.out.rglob("marks.csv"))
    for wheel in (own.out / "live/wheels").iterdir():
        assert not [name for name in ZipFile(wheel).namelist() if name.endswith((".so", ".ipynb"))]


def test_without_a_folder_only_the_address_of_pyodide_differs(own, tmp_path):
    other = OwnVersion(tmp_path)
    other.lesson("a", "# A")
    local, rest = kernel_settings(own.out)
    remote, other_rest = kernel_settings(other.export("html", "--live"))
    assert local.pop("pyodideUrl") == "./pyodide/pyodide.mjs"
    assert remote.pop("pyodideUrl").startswith("https://cdn.jsdelivr.net/pyodide/v")
    assert (local, rest) == (remote, other_rest) and local["disablePyPIFallback"]
    assert not (other.out / "live/pyodide").exists()


def test_a_wheel_is_the_installed_package_with_its_licence():
    name, content = live._wheel("psygnal")
    files = ZipFile(BytesIO(content)).namelist()
    assert name == f"wheels/psygnal-{version('psygnal')}-py3-none-any.whl"
    assert "psygnal/_signal.py" in files and any("/LICENSE" in file for file in files)


@pytest.mark.parametrize(
    ("python", "packages", "said"),
    [
        ("3.14.2", [], "has no pyodide-lock.json that lists NumPy"),
        ("3.14.2", live.FROM_PYODIDE, "lacks numpy.whl"),
        ("3.12.7", live.FROM_PYODIDE, "is for Python 3.12.7"),
    ],
)
def test_a_wrong_pyodide_folder_is_refused_at_once(tmp_path, capsys, python, packages, said):
    own, listed = OwnVersion(tmp_path), {name: {"file_name": f"{name}.whl"} for name in packages}
    own.write("p/pyodide.mjs", "")
    own.write("p/pyodide-lock.json", json.dumps({"info": {"python": python}, "packages": listed}))
    assert own.status("html", "--live", "--pyodide", str(own.folder / "p")) == 1
    assert said in capsys.readouterr().err and not own.out.exists()


def test_pyodide_needs_live_and_live_needs_its_tools(tmp_path, capsys, monkeypatch):
    own = OwnVersion(tmp_path)
    assert own.status("html", "--pyodide", str(tmp_path)) == 1
    assert "Add --live" in capsys.readouterr().err
    monkeypatch.setattr(live, "find_spec", lambda name: None)
    assert own.status("html", "--live") == 1
    assert '".[live]"' in capsys.readouterr().err


def test_a_student_is_told_if_python_cannot_be_had(own, host):
    link = read_page(own.out / "04_damping.html").select_one(".ways a.live")["href"]
    entry = own.out / "live/pyodide/pyodide.mjs"
    hidden = entry.rename(entry.with_suffix(".hidden"))
    try:
        with host.visitor() as page:
            page.goto(host.url + link)
            page.get_by_text("Python could not be loaded.").wait_for()
    finally:
        hidden.rename(entry)


def test_an_explorers_link_leads_to_the_explorer_alive(host, student):
    page = student.page
    page.goto(f"{host.url}04_damping.html")
    page.locator("figure").get_by_role("link", name="the live notebook").first.click()
    page.get_by_text("Python is loading.").wait_for()
    expect(page.get_by_text("Your work is saved in this browser only.")).to_be_visible()
    student.wait_for_python()
    error = page.locator("[data-mime-type$=stderr]")
    page.locator(".lm-moving svg").or_(error).first.wait_for()
    assert error.all_inner_texts() == []
    explorer = Explorer(student, page.locator(".lm-explorer"))
    expect(explorer.picture).to_be_in_viewport()
    explorer.changed_by(explorer.nudge)
    expect(page.get_by_text("This lesson has changed")).to_be_hidden()


def test_saved_outputs_are_not_lists_of_lines(student):
    shown, printed = student.cell("scratch")["outputs"]
    assert shown["data"]["text/markdown"] == printed["text"] == LINES


def test_the_lesson_runs_with_its_files_past_a_failing_answer_and_without_scipy(student):
    student.type("double-answer", "def double(v):\n    return v +")
    student.page.evaluate("void jupyterapp.commands.execute('notebook:run-all-cells')")
    student.page.wait_for_function(
        f"[...{NOTEBOOK}.model.cells].find((cell) => cell.id == 'closing').outputs.length"
    )
    failed = [
        cell["id"]
        for cell in student.cells()
        if any(output["output_type"] == "error" for output in cell.get("outputs", []))
    ]
    assert failed[0] == "double-answer" and set(failed) <= {"double-answer", "double-check"}
    assert "hello 42" in student.output("files")
    assert "False" in student.run("import sys\nprint('scipy' in sys.modules)")


def test_a_check_passes_a_right_answer_and_stops_an_endless_loop(student):
    assert "✓ double" in student.run(f"{ANSWER}\ncheck('double', double)")
    verdict = student.run("def double(v):\n    while True:\n        pass\ncheck('double', double)")
    assert "✗ double" in verdict and "did not finish" in verdict


def test_a_file_can_be_uploaded_to_the_explorer(student, tmp_path):
    rows = "".join(f"{t},{5 * 0.7**t:.4f}\n" for t in range(12))
    (tmp_path / "mine.csv").write_text(f"minutes,brightness\n{rows}")
    assert "Explorer: " in student.run("explorers.own_data()")
    explorer = student.page.locator(".lm-explorer").last
    with student.page.expect_file_chooser() as chooser:
        explorer.locator(".widget-upload").click()
    chooser.value.set_files(tmp_path / "mine.csv")
    expect(explorer.locator("option:checked", has_text="brightness")).to_have_count(1)


def test_an_answer_survives_a_new_export_and_its_correction(own, student):
    page = student.page
    student.type("double-answer", ANSWER)
    page.wait_for_function(f"!{NOTEBOOK}.model.dirty")  # saved, unasked
    write_lesson(own, "print('second edition')")
    export(own)
    page.reload()
    button = page.get_by_role("button", name="Get the corrected lesson")
    button.wait_for()
    assert student.cell("double-answer")["source"] == ANSWER
    assert "first edition" in student.cell("closing")["source"]

    button.click()
    page.locator(".correction", has_text="copy").wait_for()
    expect(page.locator(".correction")).to_contain_text(f"Your earlier copy is backups/{LESSON}")
    assert student.cell("double-answer")["source"] == ANSWER
    assert "second edition" in student.cell("closing")["source"]
    assert "True" in student.run(f"print('first edition' in open('backups/{LESSON}').read())")


def test_a_download_runs_and_updates_on_the_students_computer(own, student, tmp_path):
    with student.page.expect_download() as download:
        student.page.get_by_role("button", name="Download a copy").click()
    download.value.save_as(tmp_path / download.value.suggested_filename)
    write_lesson(own, "print('third edition')")
    assert main(["update", str(tmp_path), "--from", str(own.folder)]) == 0

    notebook = nbformat.read(tmp_path / LESSON, 4)
    nbformat.validate(notebook)
    wanted = ("double-answer", "double-check", "closing")
    imports = new_code_cell("from lmcourse.exercises import check")
    notebook.cells = [imports, *(cell for cell in notebook.cells if cell.id in wanted)]
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    assert "✓ double" in str(notebook.cells[2].outputs)
    assert notebook.cells[3].outputs[0].text == "third edition\n"
