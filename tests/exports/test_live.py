"""`export html --live`: a lecturer's small course, and students' visits to it.

Python takes half a minute to load. So the tests of stored work do without it, and the tests that
need it share a page. They run in order.
"""

import json
import re
import shlex
import shutil
from base64 import b64encode
from concurrent.futures import ThreadPoolExecutor
from hashlib import sha256
from importlib.metadata import version
from io import BytesIO
from pathlib import Path
from zipfile import ZipFile

import nbformat
import openpyxl
import pytest
import run_live_lessons
import yaml
from browser import NOTEBOOK, Explorer, Lesson, expect, require_chromium
from lite import hosted, pyodide_folder
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from own_version import OwnVersion, read_page

from lmcourse.cli.main import main, parse
from lmcourse.copies.editions import lesson_paths
from lmcourse.exports import html_export
from lmcourse.exports.site import live
from lmcourse.exports.site.downloads import zipped

pytest.importorskip("jupyterlite_pyodide_kernel", reason="The live site needs the extra `live`.")
pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
LESSON, SHORT = "04_damping.ipynb", "05_short.ipynb"
ANSWER = "def double(v):\n    return 2 * v  # mine"
LINES = "One line,\nand another"
PLUGIN = f"{live.KERNEL}:kernel"
# The database and the record in which the release 854ae2b kept a file. Neither may change.
STORE_AS_RELEASED = """([path, format, content]) => new Promise((done) => {
    indexedDB.open("JupyterLite Storage - /spring%20term/live/").onsuccess = ({target}) => {
        const type = path.endsWith(".ipynb") ? "notebook" : "file", date = "2026-01-05T10:00:00Z";
        const file = {name: path.split("/").pop(), path, format, content, type, writable: true,
                      created: date, last_modified: date, mimetype: "application/octet-stream"};
        const files = target.result.transaction("files", "readwrite").objectStore("files");
        files.put(file, path).onsuccess = done;
    };
})"""


def write_lesson(own, closing):
    """Ours, with an exercise of the lecturer's before its first explorer, and cells at its end."""
    notebook = nbformat.read(lesson_paths()[0].with_name(LESSON), 4)
    files = "import helper\nfrom lmcourse import read_table\n"
    files += 'print(helper.GREETING, read_table("data/rig.xlsx")["y"].sum())'
    shown = new_output("display_data", {"text/markdown": LINES})
    first = next(i for i, cell in enumerate(notebook.cells) if "explorers." in cell.source)
    notebook.cells[first:first] = own.exercise("double")
    notebook.cells += [
        new_code_cell(files, id="files"),
        new_code_cell(closing, id="closing"),
        new_code_cell("", id="scratch", outputs=[shown, new_output("stream", text=LINES)]),
    ]
    nbformat.write(notebook, own.folder / LESSON)


def write_short_lesson(own):
    cells = [
        new_markdown_cell("# Short\n\n$$" + " + ".join("abcdefghijklmnopqrst") + "$$", id="title"),
        new_code_cell("if False:\n    import scipy.optimize", id="imports"),
        new_code_cell("1 / 0", id="mine", metadata={"tags": ["raises-exception"]}),
        new_code_cell("raise LookupError('on purpose')", id="broken"),
    ]
    own.lesson(Path(SHORT).stem, *cells)  # it names no kernel


def add_package(pyodide):
    """Give Pyodide a package, `greetings`, that nothing else would load."""
    name = "greetings-1-py3-none-any.whl"
    wheel = zipped({"greetings.py": b"HELLO = 'hello'", "greetings-1.dist-info/METADATA": b""})
    (pyodide / name).write_bytes(wheel)
    lock = json.loads((pyodide / "pyodide-lock.json").read_bytes())
    entry = {"name": "greetings", "version": "1", "file_name": name, "imports": ["greetings"]}
    entry["sha256"] = sha256(wheel).hexdigest()
    lock["packages"]["greetings"] = lock["packages"]["six"] | entry
    (pyodide / "pyodide-lock.json").write_text(json.dumps(lock))


def export(own):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(html_export, "record_explorers", lambda *_: None)  # slow, and tested apart
        return own.export("html", "--live", "--pyodide", str(own.out.with_name("pyodide")))


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    own = OwnVersion(tmp_path_factory.mktemp("live"))
    own.out = own.out.with_name("spring term")
    shutil.copytree(lesson_paths()[0].with_name("data"), own.folder / "data")
    add_package(shutil.copytree(pyodide_folder(), own.out.with_name("pyodide")))
    own.write("helper.py", "from greetings import HELLO as GREETING")
    own.write("data/marks.csv", "private")
    workbook = openpyxl.Workbook()
    for row in [("t", "y"), (1, 10), (2, 20), (3, 12)]:
        workbook.active.append(row)
    workbook.save(own.folder / "data/rig.xlsx")
    write_lesson(own, "print('first edition')")
    write_short_lesson(own)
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


@pytest.fixture(scope="class")
def browsers(host):
    """Two browsers that have the short lesson open, and cannot get Python."""
    with host.without("live/pyodide/pyodide.asm.wasm"), host.visitor() as a, host.visitor() as b:
        yield Student(a).open(host, SHORT), Student(b).open(host, SHORT)


class Student(Lesson):
    def open(self, host, name):
        self.page.goto(f"{host.url}live/notebooks/index.html?path={name}")
        self.wait_until_saved()
        return self

    def wait_until_saved(self):
        expect(self.page.get_by_text("Your work is saved, in this browser only.")).to_be_visible()

    def stored(self, path):
        get = "(path) => jupyterapp.serviceManager.contents.get(path, {content: true})"
        return json.dumps(self.page.evaluate(get, path)["content"], ensure_ascii=False)

    def download(self, folder):
        with self.page.expect_download() as download:
            self.page.get_by_role("button", name="Download a copy").click()
        download.value.save_as(path := folder / download.value.suggested_filename)
        return path

    def bring(self, *paths):
        with self.page.expect_file_chooser() as chooser:
            self.page.get_by_role("button", name="Bring a copy here").click()
        chooser.value.set_files(paths)
        return self.page.locator(".news")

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


def test_the_live_site_holds_what_the_lesson_needs_and_nothing_private(own):
    held = {path.name for path in (own.out / "live/files").rglob("*")}
    assert {LESSON, "helper.py", "extra_exercises.py", "rig.xlsx", "cooling.csv"} <= held
    assert not list(own.out.rglob("marks.csv"))
    notice = read_page(own.out / "04_damping.html").select_one("aside .notice a")
    assert notice["href"] == f"live/notebooks/index.html?path={LESSON}"
    for wheel in (own.out / "live/wheels").iterdir():
        assert not [name for name in ZipFile(wheel).namelist() if name.endswith((".so", ".ipynb"))]


def test_without_a_folder_only_the_address_of_pyodide_differs(monkeypatch):
    def build(command, cwd, **options):  # the real one takes long, and has made the other site
        (cwd / "_site").mkdir()
        shutil.copy(cwd / "jupyter-lite.json", cwd / "_site")
        return live.subprocess.CompletedProcess(command, 0)

    def settings(pyodide):
        files = live.live_files({}, pyodide)
        page = json.loads(files["jupyter-lite.json"])["jupyter-config-data"]
        address = page["litePluginSettings"][PLUGIN]["loadPyodideOptions"].pop("indexURL")
        return address, any(name.startswith("pyodide/") for name in files), page

    monkeypatch.setattr(live.subprocess, "run", build)
    local, remote = settings(pyodide_folder()), settings(None)
    assert local[:2] == ("./pyodide/", True)
    assert re.fullmatch(r"https://cdn.jsdelivr.net/pyodide/v[\d.]+/full/", remote[0])
    assert not remote[1] and local[2] == remote[2]
    assert local[2]["litePluginSettings"][PLUGIN]["disablePyPIFallback"]


def test_imports_that_the_kernel_would_miss_are_fetched_and_named(capsys):
    cells = [
        new_code_cell("%matplotlib inline\nimport pandas as pd, sympy.abc\nimport numpy, os, mine"),
        new_code_cell("%time from astropy.io import fits, ascii"),
        new_code_cell("import seen_by_the_kernel\nx = 5 % 2"),
        new_markdown_cell("% Notes\nimport prose"),
    ]
    module = 'def f():\r\n    """\r\n    from the data\r\n    """\r\n    import scipy  # late'
    contents = {"a.ipynb": nbformat.writes(new_notebook(cells=cells)), "mine.py": module}
    found = live._unseen_imports({name: text.encode() for name, text in contents.items()})
    assert found == ["astropy", "pandas", "scipy", "sympy"]
    assert "astropy, pandas, scipy, sympy" in capsys.readouterr().out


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


def test_the_pages_workflow_has_only_the_guides_commands_and_runs_a_lesson_first():
    jobs = yaml.safe_load((ROOT / ".github/workflows/pages.yml").read_bytes())["jobs"]
    guide = re.findall(r"(?m)^(?:python|lmcourse) .*", (ROOT / "docs/site.md").read_text("utf-8"))
    steps = [step["run"] for step in jobs["build"]["steps"] if "run" in step]
    commands = [shlex.split(step.replace('"$LESSONS"', "my-course")) for step in steps]
    for words in commands:
        assert words in [shlex.split(line, comments=True) for line in guide]
    _install, *exports, trial = commands
    assert [parse(words[1:]).source for words in exports] == [None, Path("my-course")]
    assert all(parse(words[1:]).live for words in exports)
    assert trial == ["python", Path(run_live_lessons.__file__).relative_to(ROOT).as_posix(), "site"]
    assert jobs["publish"]["needs"] == "build"


def test_running_a_lesson_picks_one_with_scipy_and_fails_with_its_cell(own, capsys):
    require_chromium()
    with ThreadPoolExecutor() as pool:  # a thread may have only one Playwright
        assert pool.submit(run_live_lessons.main, [str(own.out)]).result() == 1
    assert re.search(f"{SHORT} FAILED: .*LookupError.*on purpose", capsys.readouterr().err)


@pytest.mark.parametrize(
    ("arguments", "said"),
    [(["live"], "Export it with --live"), ([".", "a.ipynb"], "has no a.ipynb")],
)
def test_running_a_lesson_needs_a_live_site_that_has_it(own, capsys, arguments, said):
    with pytest.raises(SystemExit, match="2"):
        run_live_lessons.main([str(own.out / arguments[0]), *arguments[1:]])
    assert said in capsys.readouterr().err


class TestWorkInABrowser:
    def test_a_student_is_told_if_python_cannot_be_had(self, host, browsers):
        student, other = browsers
        expect(student.page.get_by_text("Python could not be loaded.")).to_be_visible()
        with host.without("live/pyodide/pyodide.mjs"):
            other.open(host, SHORT)
            expect(other.page.get_by_text("Python could not be loaded.")).to_be_visible()

    def test_the_bar_says_saved_only_when_it_is(self, browsers, tmp_path):
        student, _ = browsers
        saved = student.page.locator(".lm-live-bar .saved")
        student.page.evaluate(
            """() => {
                navigator.storage.persist = () => (window.askedToPersist = true);
                window.put = IDBObjectStore.prototype.put;
                IDBObjectStore.prototype.put = () => { throw new Error("The disk is full."); };
            }"""
        )
        student.type("mine", "first = 'æ'")
        assert not saved.is_visible()
        expect(student.page.get_by_text("Your work is not being saved.")).to_be_visible()
        assert not saved.is_visible() and "first" in student.download(tmp_path).read_text("utf-8")
        student.page.evaluate("void (IDBObjectStore.prototype.put = put)")
        student.type("mine", "second = 'æ'")
        student.wait_until_saved()
        assert "second = 'æ'" in student.stored(SHORT) and student.page.evaluate("askedToPersist")

    def test_work_moves_to_another_browser_in_one_step_under_any_name(self, browsers, tmp_path):
        here, there = browsers
        there.type("mine", "begun_there = 1")
        copy = here.download(tmp_path).rename(tmp_path / "week 5 (1).ipynb")
        (tmp_path / "cut.ipynb").write_bytes(copy.read_bytes()[:99])
        nbformat.write(
            new_notebook(cells=[new_code_cell("own")]), tmp_path / "05_short notes.ipynb"
        )
        news = there.bring(*tmp_path.iterdir())
        expect(news).to_contain_text(f"What it replaced is in backups/{SHORT}")
        expect(news).to_contain_text("cut.ipynb cannot be read as a notebook")
        expect(news.get_by_role("link")).to_have_text("05_short notes.ipynb")
        assert there.cell("mine")["source"] == "second = 'æ'"
        assert "begun_there" in there.stored(f"backups/{SHORT}")
        there.type("mine", "goes_on = 1")
        there.wait_until_saved()
        assert "goes_on" in there.stored(SHORT)

    def test_the_file_list_brings_a_notebook_too_and_its_tab_follows(
        self, host, browsers, tmp_path
    ):
        here, there = browsers
        copy = here.download(tmp_path).rename(tmp_path / "05_short (1).ipynb")
        with there.page.context.new_page() as files:
            files.goto(f"{host.url}live/tree/index.html")
            with files.expect_file_chooser() as chooser:
                files.get_by_role("button", name="Upload").click()
            chooser.value.set_files(copy)
            expect(files.locator(".jp-Dialog")).to_contain_text(f"Your copy is now {SHORT}")
            files.locator(".jp-Dialog-button").click()
            files.locator(".jp-DirListing-item", has_text=SHORT).click(button="right")
            with files.expect_download() as download:
                files.locator(".lm-Menu-item").get_by_text("Download", exact=True).click()
            assert nbformat.read(download.value.path(), 4).cells[2].source == "second = 'æ'"
        there.page.evaluate("dispatchEvent(new Event('focus'))")
        expect(there.page.locator(".jp-Notebook")).to_contain_text("second = 'æ'")
        expect(there.page.locator(".jp-Dialog")).to_have_count(0)

    def test_typing_in_two_tabs_loses_neither(self, browsers):
        student, _ = browsers
        other = student.stored(SHORT).replace("second", "other_tab")
        student.page.evaluate(STORE_AS_RELEASED, [SHORT, "json", json.loads(other)])
        student.type("mine", "this_tab = 1")
        expect(student.page.locator(".news")).to_contain_text(f"is in backups/{SHORT}")
        student.wait_until_saved()
        assert "this_tab" in student.stored(SHORT)
        assert "other_tab" in student.stored(f"backups/{SHORT}")

    def test_what_the_last_release_stored_opens_and_finds_its_place(self, host, browsers):
        student, _ = browsers
        uploaded = b64encode(student.stored(SHORT).replace("this_tab", "größe").encode()).decode()
        student.page.evaluate(STORE_AS_RELEASED, ["05_short (1).ipynb", "base64", uploaded])
        student.page.evaluate(STORE_AS_RELEASED, ["data/cooling.csv", "text", "t,y\n1,2"])
        assert "größe" in student.stored("05_short (1).ipynb")
        student.open(host, "05_short (1).ipynb")
        with student.page.expect_navigation(url=re.compile(SHORT)):
            student.page.get_by_role("button", name="Put it in the lesson's place").click()
        student.wait_until_saved()
        assert student.cell("mine")["source"] == "größe = 1"

    def test_a_saved_data_file_does_not_hide_the_courses_in_silence(self, browsers):
        student, _ = browsers
        expect(student.page.locator(".hidden-files:visible b")).to_have_text("data/cooling.csv")
        student.page.get_by_role("button", name="Use the course's").click()
        expect(student.page.locator(".news")).to_contain_text("backups")
        assert "1,2" in student.stored("backups/cooling.csv")
        assert len(student.stored("data/cooling.csv")) > 100

    def test_a_link_to_a_missing_notebook_says_so(self, host, browsers):
        page = browsers[1].page
        page.goto(f"{host.url}live/notebooks/index.html?path=<b>gone.ipynb")
        expect(page.locator(".missing:visible")).to_contain_text("is no notebook <b>gone.ipynb")


def test_an_explorers_link_leads_to_the_explorer_alive(host, student):
    page = student.page
    page.goto(f"{host.url}04_damping.html")
    page.locator("figure").get_by_role("link", name="the live notebook").first.click()
    page.get_by_text("Python is loading.").wait_for()
    student.wait_until_saved()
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
    cells = run_live_lessons.run_all(student.page)
    assert run_live_lessons.first_fault(cells) == "" and "first edition" in student.output(
        "closing"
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


def test_an_answer_and_its_tick_survive_a_correction_taken_while_python_loads(own, host, student):
    page, check = student.page, student.cell("double-check")["source"]
    for cell_id, source in ("double-answer", ANSWER), ("double-check", check):
        student.type(cell_id, source)
        student.command("notebook:run-cell")
    assert "✓ double" in student.output("double-check")
    student.wait_until_saved()  # unasked
    write_lesson(own, "print('second edition')")
    export(own)
    page.goto(f"{host.url}04_damping.html")
    page.locator("figure").get_by_role("link", name="the live notebook").first.click()
    button = page.get_by_role("button", name="Get the corrected lesson")
    button.wait_for()
    assert student.cell("double-answer")["source"] == ANSWER
    assert "first edition" in student.cell("closing")["source"]

    button.click()
    page.locator(".news", has_text="copy").wait_for()
    expect(page.locator(".news")).to_contain_text(f"Your earlier copy is backups/{LESSON}")
    expect(button).to_be_hidden()
    expect(page.locator(".hidden-files")).to_be_hidden()  # Python has only read them
    assert "✓ double" in student.output("double-check")
    assert student.cell("double-answer")["source"] == ANSWER
    assert "second edition" in student.cell("closing")["source"]
    assert "True" in student.run(f"print('first edition' in open('backups/{LESSON}').read())")


def test_a_download_runs_and_updates_on_the_students_computer(own, student, tmp_path):
    student.download(tmp_path)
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
