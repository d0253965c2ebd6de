"""`lmcourse export html`, on the real lessons and on one made to hold the awkward cases."""

import os
import re
import shutil
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from lmcourse.cli import lessons
from lmcourse.cli.main import main
from lmcourse.exercises.bank import EXERCISES
from lmcourse.exercises.cells import cells, exercise_in
from lmcourse.exercises.kinds import Checked

PIXEL = (
    "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAAAAAA6fptVAAAACklEQVR4nGNgAAAAAgABSK+kcQAAAABJRU5ErkJggg=="  # noqa: E501
)
HOSTILE = '"><b id="injected">'
CHECKED = next(name for name, entry in EXERCISES.items() if isinstance(entry, Checked))
UNCHECKED = next(name for name, entry in EXERCISES.items() if not isinstance(entry, Checked))
NINE_FORMULAS = r"""
## The gain $\varrho$

Inline $\tfrac12 \lVert r_k \rVert^2 < a_* b_*$, but `$code$` is code.

$$
\begin{aligned}
a &= \underbrace{\operatorname{diag} A}_{\text{for } \mu > 0}
  + \begin{pmatrix} 1 \\ 2 \end{pmatrix} \\
- b &= \begin{cases} 1 & x < 0 \\ 2 & \text{otherwise} \end{cases}
\end{aligned}
\tag{2.1b′}
$$

## Gauss–Newton

> $$
> f(x) = 0
> $$

| $\mu$ | size |
|---|---|
| $|x|$ | $\|h\|$ |

<details><summary>Answer</summary>

It is $x^2$.

</details>

[Here](./00_awkward.ipynb#Gauss–Newton), not [there](https://example.org/00_awkward.ipynb).
"""


def shows(data, source="draw()", cell_metadata=(), **metadata):
    output = new_output("display_data", data, metadata=metadata)
    return new_code_cell(source, outputs=[output], metadata=dict(cell_metadata))


def export(folder, *options):
    assert main(["export", "html", str(folder), *options]) == 0
    return folder


def read(page):
    return BeautifulSoup(page.read_text(encoding="utf-8"), "html.parser")


@pytest.fixture
def awkward(tmp_path, monkeypatch):
    """Makes the course consist of one lesson, and returns its path."""
    picture = {"image/png": PIXEL, "text/plain": "plain"}
    explorer = {"image/png": {"alt": HOSTILE, "width": 300}, "lmcourse": {"explorer": True}}
    notebook = new_notebook()
    notebook.cells = [
        new_markdown_cell("# 00 · Less < more\n\n**Why?**"),
        new_markdown_cell(NINE_FORMULAS),
        shows({"text/markdown": "The ninth: $f = 1$", "text/plain": "plain"}),
        shows(picture | {"application/vnd.jupyter.widget-view+json": {}}, **explorer),
        shows(picture, cell_metadata={"alt": "from the cell"}),
        shows(picture),
        new_code_cell("say()", outputs=[new_output("stream", text=f"{HOSTILE} $1 or $2")]),
        shows({"text/plain": HOSTILE}),
        *cells(CHECKED),
        shows({"text/plain": "a worked answer"}, source=f'solution("{CHECKED}")'),
        shows({"text/plain": "0 of 3 passed"}, source="progress()"),
        *cells(UNCHECKED),
    ]
    path = tmp_path / "notebooks/00_awkward.ipynb"
    path.parent.mkdir()
    nbformat.write(notebook, path)
    monkeypatch.setattr(lessons, "PACKAGE", tmp_path)
    return path


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return export(tmp_path_factory.mktemp("site"))


@pytest.fixture(scope="module")
def solved_site(tmp_path_factory):
    return export(tmp_path_factory.mktemp("solved"), "--solutions")


@pytest.fixture(scope="module")
def visit():
    """Opens a file in Chromium with no network, and returns the page once it is typeset."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium and not os.environ.get("LMCOURSE_REQUIRE_BROWSER"):
        pytest.skip("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page()
        page.set_viewport_size({"width": 375, "height": 700})
        troubles = []
        page.route(re.compile("^(?!file:)"), lambda route: route.abort())
        page.on("requestfailed", lambda request: troubles.append(request.url))
        page.on("pageerror", lambda error: troubles.append(error.message))

        def open_file(path):
            troubles.clear()
            page.goto(path.as_uri())
            page.evaluate("MathJax.startup.promise")
            assert not troubles
            return page

        yield open_file


def formula_faults(page):
    """TeX errors, unknown commands (which MathJax draws in red), and TeX left in the text."""
    soup = BeautifulSoup(page.inner_html("main"), "html.parser")
    faults = [node.get_text() for node in soup.select("merror, mtext[mathcolor=red]")]
    for node in soup.select("mjx-container, pre, code"):
        node.extract()
    return faults + re.findall(r".*(?:\$|\\[a-zA-Z]{2}|\|-{3}).*", soup.get_text())


def test_the_contents_and_the_next_links_lead_through_every_lesson(site):
    pages = [f"{path.stem}.html" for path in lessons.lesson_paths()]
    entries = read(site / "index.html").select("li")
    assert [entry.a["href"] for entry in entries] == pages
    assert all(entry.a.get_text() and entry.p.get_text() for entry in entries)
    for before, after in zip(pages, pages[1:], strict=False):
        assert read(site / before).select_one("[rel=next]")["href"] == after
        assert read(site / after).select_one("[rel=prev]")["href"] == before


def test_every_link_within_the_site_arrives(solved_site):
    pages = {path.name: read(path) for path in solved_site.glob("*.html")}
    for name, page in pages.items():
        for link in page.select("a[href]"):
            url = urlsplit(link["href"])
            if not url.scheme:
                target = unquote(url.path) or name
                assert (solved_site / target).is_file(), (name, url)
                assert not url.fragment or pages[target].find(id=unquote(url.fragment)), (name, url)


def test_nothing_refers_to_a_cdn(site):
    for path in site.rglob("*"):
        if path.suffix in (".html", ".css", ".js"):
            assert not re.search(rb"//(cdn|unpkg)|jsdelivr", path.read_bytes()), path


def test_every_picture_of_the_lessons_is_there_and_described(site):
    for path in lessons.lesson_paths():
        outputs = [out for cell in nbformat.read(path, 4).cells for out in cell.get("outputs", [])]
        page = read(site / f"{path.stem}.html")
        pictures = sum("image/png" in out.get("data", {}) for out in outputs)
        assert len(page.select("figure img")) == pictures
        for image in page.select("img"):
            assert not re.match("$|<Figure|No description", image["alt"]), path.name


def test_each_exercise_has_its_solution_only_when_asked(site, solved_site):
    for path in lessons.lesson_paths():
        names = filter(None, map(exercise_in, nbformat.read(path, 4).cells))
        plain, solved = (read(folder / f"{path.stem}.html") for folder in (site, solved_site))
        assert len(solved.select(".solution")) == len(list(names)) == len(plain.select(".question"))
        assert "Solution:" not in plain.get_text()
        assert ": not attempted yet" not in plain.get_text() + solved.get_text()


def test_the_lessons_formulas_show_offline_and_fit_a_phone(solved_site, visit):
    formulas = 0
    for path in sorted(solved_site.glob("*.html")):
        page = visit(path)
        assert formula_faults(page) == [], path.name
        assert page.evaluate("document.documentElement.scrollWidth") == 375, path.name
        formulas += page.locator("mjx-container > svg").count()
    assert formulas


def test_awkward_formulas_show_offline(awkward, tmp_path, visit):
    page = visit(export(tmp_path / "site") / "00_awkward.html")
    assert formula_faults(page) == []
    assert page.locator(":is(.prose:not(.question), .shown) mjx-container > svg").count() == 9
    for place in ("h2", "blockquote", "th", "td", "details", ".shown"):
        assert page.locator(f"{place} mjx-container").count(), place
    page.get_by_role("link", name="Here", exact=True).click()
    assert page.inner_text(":target").startswith("Gauss–Newton")


def test_a_broken_formula_would_be_noticed(awkward, tmp_path, visit):
    text = r"# 00 · Broken" + "\n\n" + r"$\nosuch$, $x^1^2$ and a stray $"
    nbformat.write(new_notebook(cells=[new_markdown_cell(text)]), awkward)
    assert len(formula_faults(visit(export(tmp_path / "site") / "00_awkward.html"))) == 3


def test_text_stays_text_and_pictures_take_the_best_description(awkward, tmp_path):
    page = read(export(tmp_path / "site") / "00_awkward.html")
    assert not page.find(id="injected")
    assert page.title.string == "00 · Less < more"
    assert [image["alt"] for image in page.select("img")] == [HOSTILE, "from the cell", "plain"]
    assert page.img["width"] == "300" and len(page.select("figcaption")) == 1
    assert page.find("a", string="there")["href"] == "https://example.org/00_awkward.ipynb"


def test_solutions_follow_their_exercises_and_leave_with_the_option(awkward, tmp_path):
    page = read(export(tmp_path / "site", "--solutions") / "00_awkward.html")
    assert [box["class"][1] for box in page.select(".question, .solution")] == [
        "question",
        "solution",
    ] * 2
    assert EXERCISES[CHECKED].code.strip() in page.select_one(".solution").get_text()
    assert "a worked answer" in page.get_text()

    text = read(export(tmp_path / "site") / "00_awkward.html").get_text()
    assert EXERCISES[CHECKED].stub in text
    for noise in ("Solution:", "a worked answer", 'check("', "progress(", "Double-click"):
        assert noise not in text


def test_progress_shows_and_an_edited_page_is_kept(awkward, tmp_path, capsys):
    index = export(tmp_path / "site") / "index.html"
    assert "[1/1] 00_awkward.ipynb" in capsys.readouterr().out
    index.write_bytes(b"mine")
    assert main(["export", "html", str(index.parent)]) == 1
    assert str(index) in capsys.readouterr().err
    assert index.read_bytes() == b"mine"


@pytest.mark.parametrize("content", ["<<<<<<< HEAD", "{}", nbformat.writes(new_notebook())])
def test_a_damaged_lesson_is_named(awkward, tmp_path, capsys, content):
    awkward.write_text(content, encoding="utf-8")
    assert main(["export", "html", str(tmp_path / "site")]) == 1
    assert str(awkward) in capsys.readouterr().err
    assert not (tmp_path / "site").exists()
