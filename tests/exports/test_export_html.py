"""`lmcourse export html --from`, on folders made to hold the awkward cases."""

from base64 import b64decode
from zipfile import ZipFile

import nbformat
import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from own_version import EXTRA, PIXEL, OwnVersion, read_page

from lmcourse.checker.catalogue import exercises_for
from lmcourse.exports.html_export import printable_files
from lmcourse.lessons.bank import EXERCISES

pytestmark = pytest.mark.slow

HOSTILE = '"><b id="injected">'


@pytest.fixture
def own(tmp_path):
    return OwnVersion(tmp_path)


def shows(data, source="draw()", cell_metadata=(), **metadata):
    output = new_output("display_data", data, metadata=metadata)
    return new_code_cell(source, outputs=[output], metadata=dict(cell_metadata))


def links(page, within):
    return [link["href"] for link in page.select(f"{within} a:not(.anchor-link, .way)")]


def download(page):
    return b64decode(page.select_one("a[download]")["href"].partition(",")[2]).decode()


def test_contents_and_links_follow_what_is_there(own, capsys):
    text = "[Gone](02_gone.ipynb#Top), [new](<./week 10.ipynb#Top>), [far](https://example.org/a.ipynb)"
    own.lesson("01_kept", "# 01 · Kept", text, "**Next:** [02 · Gone](02_gone.ipynb)")
    own.lesson("week 10", "No title.\n\n## Top\n\n## Top")
    own.lesson("week 9", "# Ninth")
    own.lesson("Untitled", new_code_cell(""))
    own.lesson(".ipynb_checkpoints/01_kept-checkpoint", "# Old")
    site = own.export()
    assert "01_kept.ipynb refers to 02_gone.ipynb" in capsys.readouterr().out

    order = ["01_kept.html", "week%209.html", "week%2010.html"]
    assert links(read_page(site / "index.html"), "main") == order
    first, last = read_page(site / "01_kept.html"), read_page(site / "week 10.html")
    assert links(first, "main") == ["week%2010.html#Top", "https://example.org/a.ipynb"]
    assert "Gone, new" in first.main.get_text() and "Next:" not in first.main.get_text()
    assert "02_gone" not in download(first) and "week 10.ipynb" in download(first)
    assert links(first, ".turn") == ["week%209.html"]
    assert links(last, ".side ol") == [*order, "#Top", "#Top-"]
    assert last.title.string == "week 10"


def test_a_notebook_called_index_does_not_take_the_contents_place(own):
    own.lesson("index", "# Mine")
    (link,) = links(read_page(own.export() / "index.html"), "main")
    assert link != "index.html" and read_page(own.out / link).h1.string == "Mine"


def test_only_the_files_that_the_lessons_use_are_published(own):
    used = ["data/my run.csv", "pictures/rig.png", "sheet.pdf"]
    for name in [*used, "data/marks.csv", "exam.txt", "../outside.txt"]:
        own.write(name, name)
    text = "![rig](pictures/rig.png), [sheet](sheet.pdf), [out](../outside.txt), not `exam.txt`"
    own.lesson("a", text, new_code_cell('read_table("data/my run.csv")'))
    files = [path for path in own.export().rglob("[!.]*.*") if "mathjax" not in path.parts]
    assert (own.out / ".nojekyll").is_file()
    made = {".html", ".css", ".js", ".json", ".zip"}
    assert sorted(path.read_text() for path in files if path.suffix not in made) == used


def test_a_download_comes_with_what_its_code_needs(own):
    own.write("helper.py", 'START = load("start.txt")')
    for name in "start.txt", "run 1.csv", "data/rig.csv", "data/marks.csv", "exam.txt", "other.py":
        own.write(name, name)
    code = new_code_cell('import numpy\nfrom helper import START\nread_table("run 1.csv")')
    own.lesson("a b", "Try `data/rig.csv`, and not `exam.txt`.", code)
    own.lesson("plain", "# Plain")
    site = own.export()
    assert read_page(site / "a b.html").select_one("a[download]")["href"] == "a%20b.zip"
    archive = ZipFile(site / "a b.zip")
    assert archive.namelist() == [
        "a b.ipynb",
        "data/rig.csv",
        "helper.py",
        "run 1.csv",
        "start.txt",
    ]
    assert "lmcourse-edition" in nbformat.reads(archive.read("a b.ipynb").decode(), 4).metadata
    assert not (site / "plain.zip").exists()


def test_the_exercise_file_is_handed_out_only_with_the_solutions(own, capsys):
    own.lesson("a", *own.exercise("double"))
    site = own.export()
    assert "lacks extra_exercises.py" in capsys.readouterr().out and not list(site.glob("*.zip"))
    assert "extra_exercises.py from your lecturer" in read_page(site / "a.html").aside.get_text()
    own.export("html", "--solutions")
    assert ZipFile(site / "a.zip").namelist() == ["a.ipynb", "extra_exercises.py"]


def test_a_notebook_without_a_number_follows_the_one_that_leads_to_it(own):
    own.lesson("01", "[Early](zeta.ipynb)", "**Next:** [02](02.ipynb), or [this](<my sheet.ipynb>)")
    own.lesson("02", "**Next:** [04](04.ipynb), [twice](twice.ipynb)")
    own.lesson("03", "**Next:** [twice](./twice.ipynb#Top)")
    own.lesson("my sheet", "**Next:** [more](with%20more.ipynb), and back to [it](alpha.ipynb)")
    for name in "04", "alpha", "twice", "with more", "zeta":
        own.lesson(name, "Text")
    found = [link.get_text() for link in read_page(own.export() / "index.html").select("li a")]
    assert found == ["01", "my sheet", "with more", "02", "03", "twice", "04", "alpha", "zeta"]


def test_a_handout_shows_the_cells_that_it_is_given():
    hidden = shows({"image/png": PIXEL}, cell_metadata={"tags": ["hide-input"]})
    files = printable_files(new_notebook(cells=[new_markdown_cell("$x$"), hidden]), "week 1")
    page = BeautifulSoup(files["week 1.html"], "html.parser")
    assert page.h1.string == "week 1" and page.img and page.select(".handout .hide-input")
    assert {
        tag.get("src") or tag["href"] for tag in page.select("script[src], [rel=stylesheet]")
    } <= {*files}


def test_text_stays_text_and_pictures_take_the_best_description(own):
    picture = {"image/png": PIXEL, "text/plain": "plain"}
    explorer = {"image/png": {"alt": HOSTILE, "width": 300}, "lmcourse": {"explorer": True}}
    own.lesson(
        "a",
        f"# 00 · Less < more\n\n## `{HOSTILE}`",
        shows(picture | {"application/vnd.jupyter.widget-view+json": {}}, **explorer),
        shows(picture, cell_metadata={"alt": "from the cell"}),
        shows(picture),
        new_code_cell("say()", outputs=[new_output("stream", text=f"{HOSTILE} $1 or $2")]),
        shows({"text/plain": HOSTILE}),
    )
    page = read_page(own.export() / "a.html")
    assert not page.find(id="injected")
    assert page.title.string == "00 · Less < more"
    assert [img["alt"] for img in page.select("main img")] == [HOSTILE, "from the cell", "plain"]
    assert page.img["width"] == "300" and len(page.select("figcaption")) == 1


def test_a_cells_marks_fold_it_keep_it_or_drop_it(own):
    folded = new_code_cell("folded()", metadata={"jupyter": {"source_hidden": True}})
    tags = {"shown()": "hide-input", "dropped()": "notebook-only"}
    tagged = [new_code_cell(code, metadata={"tags": [tag]}) for code, tag in tags.items()]
    own.lesson("a", folded, *tagged)
    page = read_page(own.export() / "a.html")
    assert [code.get_text().strip() for code in page.select("details pre")] == ["folded()"]
    assert "shown()" in page.main.get_text() and "dropped()" not in page.main.get_text()


@pytest.mark.parametrize("pasted", [False, True])
def test_solutions_follow_their_exercises_and_leave_with_the_option(own, pasted):
    question, answer, check = own.exercise("double")
    answer.source = "def double(v):\n    return 2 * v  # my own try"
    exercises = [question, answer, check, *own.exercise("essay")]
    for cell in exercises if pasted else []:
        cell.metadata = {}
    worked = exercises_for(own.folder, EXERCISES)["double"].worked_solution
    own.lesson(
        "a",
        new_code_cell(f"%%writefile extra_exercises.py\n{EXTRA}"),
        *exercises,
        shows({"text/plain": worked}, source='solution("double")'),
        shows({"text/plain": "0 of 3 passed"}, source="progress()"),
    )
    page = read_page(own.export("html", "--solutions") / "a.html")
    boxes = [box["class"][1] for box in page.select(".question, .hint, .solution")]
    assert boxes == ["question", "hint", "hint", "solution"] * 2
    assert "return v + v" in page.select_one(".solution").get_text()

    page = read_page(own.export() / "a.html")
    text = page.get_text()
    assert 'def double(v):\n    """Twice v."""\n    ...' in text and "Gently." in text
    for noise in ('check("', "progress(", "Double-click"):
        assert noise not in text
    for secret in ("secret reasoning", "my own try", "return v + v"):
        assert secret not in text + download(page) + (own.out / "passages.js").read_text("utf-8")
    nbformat.validate(nbformat.reads(download(page), 4))


def test_an_edited_page_is_kept_and_a_leftover_page_is_named(own, capsys):
    own.lesson("a", "# A")
    own.lesson("b", "# B")
    index = own.export() / "index.html"
    assert "[2/2] b.ipynb" in capsys.readouterr().out
    (own.folder / "b.ipynb").unlink()
    own.export()
    assert str(own.out / "b.html") in capsys.readouterr().out
    index.write_bytes(b"mine")
    assert own.status("html") == 1
    assert str(index) in capsys.readouterr().err
    assert index.read_bytes() == b"mine"


@pytest.mark.parametrize("kind", ["html", "nbgrader"])
class TestBothExportsRefuse:
    def refusal(self, own, kind, capsys):
        assert own.status(kind) == 1 and not own.out.exists()
        return capsys.readouterr().err

    def test_and_name_every_unreadable_notebook(self, own, kind, capsys):
        no_source = '{"nbformat": 4, "nbformat_minor": 4, "metadata": {}, "cells": [{}]}'
        damaged = ["<<<<<<< HEAD", "{}", "[]", "", no_source]
        for number, text in enumerate(damaged):
            own.write(f"bad{number}.ipynb", text)
        own.lesson("good", *own.exercise("double"))
        error = self.refusal(own, kind, capsys)
        assert all(f"bad{number}.ipynb" in error for number in range(len(damaged)))
        assert "good.ipynb" not in error

    def test_a_folder_without_lessons(self, own, kind, capsys):
        assert "holds no lesson" in self.refusal(own, kind, capsys)
        own.folder /= "missing"
        assert "is not a folder" in self.refusal(own, kind, capsys)

    def test_an_exercise_whose_file_is_broken_or_gone(self, own, kind, capsys):
        own.lesson("a", *own.exercise("double"))
        own.write("extra_exercises.py", "1 / 0")
        assert "ZeroDivisionError" in self.refusal(own, kind, capsys)
        (own.folder / "extra_exercises.py").unlink()
        assert 'a.ipynb has the exercise "double"' in self.refusal(own, kind, capsys)
