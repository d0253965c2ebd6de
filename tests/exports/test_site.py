"""The course's own site, read as files and in Chromium with no network."""

import re
from contextlib import contextmanager
from functools import cache
from urllib.parse import unquote, urlsplit
from zipfile import ZipFile

import nbformat
import own_version
import pytest
from browser import CHROMIUM, OFFLINE, PATIENCE_MS, expect, require_chromium, sync_playwright
from nbformat.v4 import new_code_cell, new_output
from own_version import OwnVersion

from lmcourse.checker.cells import exercise_in
from lmcourse.cli.main import main
from lmcourse.copies.editions import data_files, lesson_paths
from lmcourse.lessons.bank import EXERCISES

pytestmark = pytest.mark.slow

PHONE = {"viewport": {"width": 360, "height": 700}, "has_touch": True}
DESKTOP = {"viewport": {"width": 1280, "height": 720}}
read_page = cache(own_version.read_page)  # no test changes a page
# TeX errors, unknown commands (which MathJax draws in red), and the text outside formulas and code.
ERRORS_AND_TEXT = """() => {
    const main = document.querySelector("main").cloneNode(true);
    const errors = [...main.querySelectorAll("merror, mtext[mathcolor=red]")];
    for (const node of main.querySelectorAll("mjx-container, pre, code, style")) node.remove();
    return [errors.map((node) => node.textContent), main.textContent];
}"""
# The formulas, listings and cells of tables that pass the edge of a box which shows no arrows.
CUT_IN_SILENCE = """() => [...document.querySelectorAll(
    "main :is(mjx-container > svg, pre, td, th)"
)].filter((part) => {
    const own = part.getBoundingClientRect();
    const right = part.matches("pre") ? own.left + part.scrollWidth : own.right;
    for (let box = part.matches("pre") ? part : part.parentElement; box; box = box.parentElement) {
        const style = getComputedStyle(box);
        const clips = style.overflowX != "visible" || box == document.documentElement;
        if (clips && right > box.getBoundingClientRect().right + 1.5)
            return !(style.overflowX == "auto" && style.borderImageSource.includes("svg"));
    }
}).map((part) => part.parentElement.textContent)"""
LONG = " + ".join(f"x_{{{i}}}" for i in range(20))
TOO_WIDE = rf"""
$${LONG} \tag{{1}}$$

In a line, ${LONG}$. Nearly fits: $\rule{{21em}}{{1pt}}$

| a | b |
|---|---|
| ${LONG}$ | 1 |

```text
mu := mu * nu;  {" " * 40} nu := 2 nu
```

<details><summary>Answer</summary>

$${LONG}$$

</details>
"""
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


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    assert main(["export", "html", str(folder), "--solutions"]) == 0
    return folder


@pytest.fixture(scope="module")
def small_site(tmp_path_factory):
    own = OwnVersion(tmp_path_factory.mktemp("small"))
    ninth = new_output("display_data", {"text/markdown": "The ninth: $f = 1$"})
    own.lesson("00_awkward", "# 00 · Awkward", NINE_FORMULAS, new_code_cell("f", outputs=[ninth]))
    own.lesson("01_broken", r"$\nosuch$, $x^1^2$ and a stray $")
    code = "from lmcourse import explorers", "explorers.damping()", "explorers.algorithm_steps()"
    own.lesson("02_moving", *map(new_code_cell, code), "## Last", *own.exercise("double"))
    own.lesson("03_wide", TOO_WIDE)
    own.lesson("04_before", "## Uses of slack ratios", r"Both $\tau$ and $\tau$ use a slack ratio.")
    own.lesson(
        "05_search",
        "## A measure",
        r"We call it the **slack ratio**, $$\tau = a / b.$$",
        new_code_cell("print(slack_ratio(a, b), only_in_code)"),
    )
    own.lesson(
        "06_after", "## Again", r"The **slack ratio** $\tau$ is a slack ratio, as $\tau$ is."
    )
    return own.export()


@pytest.fixture(scope="module")
def visit():
    """Opens a file once it is typeset. Any error, or request for more than files, fails."""
    require_chromium()

    @contextmanager
    def opened(path, **options):
        with browser.new_context(offline=True, **options) as context:
            context.set_default_timeout(PATIENCE_MS)
            page, troubles = context.new_page(), []
            page.on("request", lambda request: troubles.append(request.url))
            page.on("pageerror", lambda error: troubles.append(error.message))
            page.goto(path.as_uri())
            if options.get("java_script_enabled", True):
                page.evaluate("MathJax.startup.promise")
                expect(page.locator("[data-frames]:not(.moves)")).to_have_count(0)
            yield page
            assert not [text for text in troubles if not text.startswith(("file:", "data:"))]

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=OFFLINE)
        yield opened


def formula_faults(page):
    errors, text = page.evaluate(ERRORS_AND_TEXT)
    return errors + [
        line for line in text.splitlines() if re.search(r"\$|\\[a-zA-Z]{2}|\|-{3}", line)
    ]


def unfold(page):
    page.evaluate(
        """async () => {
            for (const fold of document.querySelectorAll("main details")) fold.open = true;
            for (const wait of [setTimeout, requestAnimationFrame, requestAnimationFrame])
                await new Promise((done) => wait(done));
        }"""
    )


def test_the_contents_and_the_next_links_lead_through_every_lesson(site):
    entries = read_page(site / "index.html").select("li")
    pages = [entry.a["href"] for entry in entries]
    assert sorted(pages) == [f"{path.stem}.html" for path in lesson_paths()]
    assert pages[pages.index("03_gauss_newton.html") + 1] == "review_1.html"
    assert all(entry.a.get_text() and entry.p.get_text() for entry in entries)
    for before, after in zip(pages, pages[1:], strict=False):
        assert read_page(site / before).select_one("[rel=next]")["href"] == after
        assert read_page(site / after).select_one("[rel=prev]")["href"] == before


def test_every_link_within_the_site_arrives(site):
    pages = {path.name: read_page(path) for path in site.glob("*.html")}
    for name, page in pages.items():
        for link in page.select("a[href]"):
            url = urlsplit(link["href"])
            if not url.scheme:
                target = unquote(url.path) or name
                assert (site / target).is_file(), (name, url)
                assert not url.fragment or pages[target].find(id=unquote(url.fragment)), (name, url)


def test_nothing_refers_to_a_cdn(site):
    for path in site.rglob("*"):
        if path.suffix in (".html", ".css", ".js"):
            assert not re.search(rb"//(cdn|unpkg)|jsdelivr", path.read_bytes()), path


def test_every_picture_is_described_and_every_explorer_moves_on_a_light_page(site):
    for path in lesson_paths():
        outputs = [out for cell in nbformat.read(path, 4).cells for out in cell.get("outputs", [])]
        pictures = [out for out in outputs if "image/png" in out.get("data", {})]
        explorers = [out for out in pictures if "lmcourse" in out.metadata]
        file = site / f"{path.stem}.html"
        page = read_page(file)
        assert len(page.select("figure img")) == len(pictures), path.name
        assert len(page.select("figure[data-frames]")) == len(explorers), path.name
        assert not [img for img in page.select("main img") if re.match("$|<Figure", img["alt"])]
        assert file.stat().st_size < 5_000_000


def test_every_exercise_has_its_hints_and_its_solution(site):
    for path in lesson_paths():
        names = [
            name for cell in nbformat.read(path, 4).cells if (name := exercise_in(cell, EXERCISES))
        ]
        page = read_page(site / f"{path.stem}.html")
        assert len(page.select(".solution")) == len(names) == len(page.select(".question"))
        assert len(page.select(".hint")) == sum(len(EXERCISES[name].hints) for name in names)
        assert ": not attempted yet" not in page.get_text()


def test_each_explorer_suggestion_and_exercise_says_where_its_controls_are(site):
    seen = set()
    for path in site.glob("*.html"):
        page = read_page(path)
        for part in page.select(
            "figure[data-frames], .question, p:has(> strong):-soup-contains('Try this')"
        ):
            assert part.select_one("a.way") or not part.find_previous("figcaption"), (path, part)
            seen.add(part.name)
        assert page.select_one("#notebooks, aside [href$='#notebooks']")
        if notice := page.select_one("aside .notice a"):
            assert notice["href"] == page.select_one("a[download]")["href"]
    assert seen == {"figure", "div", "p"}


def test_lesson_10_is_downloaded_with_all_its_data(site):
    names = ZipFile(site / "10_your_own_data.zip").namelist()
    assert names == ["10_your_own_data.ipynb", *sorted(data_files())]


def test_the_search_puts_a_definition_first_and_quotes_no_code(small_site, visit):
    with visit(small_site / "index.html", **PHONE) as page:
        box, found = page.get_by_role("searchbox"), page.locator(".found")
        defined = "A measure05_searchWe call it the slack ratio, …"
        for query, first in [
            *((words, defined) for words in ("What is the slack ratio?", "slack ratios")),
            *((words, defined) for words in ("tau", "τ", "TAU", "only_in_code")),
            ("gauss newton", re.compile("^Gauss–Newton")),
        ]:
            box.fill("<i>no such wordz")
            expect(found).to_have_text("No section has all these words.")
            box.fill(query)
            expect(found.locator("li").first).to_have_text(first)
        box.fill("")
        expect(found).to_be_hidden()


def test_the_search_leads_to_where_the_course_defines_the_gain_ratio(site, visit):
    with visit(site / "index.html", **PHONE) as page:
        box = page.get_by_role("searchbox")
        box.fill("gain ratio")
        first = page.locator(".found a").first.get_attribute("href")
        for query in "what is the gain ratio", "gain ratios", "rho":
            assert page.evaluate("(query) => find(query)[0].address", query) == first
        box.press("Enter")
        defined = page.locator("h2:target").locator("xpath=following::strong[.='gain ratio'][1]")
        expect(defined.locator("xpath=preceding::h2[1]")).to_have_id(
            page.locator(":target").get_attribute("id")
        )
        assert "04_damping.html" in page.url


def test_every_formula_shows_offline_and_fits_a_phone_or_plainly_goes_on(site, visit):
    formulas = 0
    with visit(site / "index.html", **PHONE) as page:
        for path in sorted(site.glob("*.html")):
            page.goto(path.as_uri())
            page.evaluate("MathJax.startup.promise")
            expect(page.locator("[data-frames]:not(.moves)")).to_have_count(0)
            unfold(page)
            assert formula_faults(page) == [], path.name
            assert page.evaluate(CUT_IN_SILENCE) == [], path.name
            assert page.evaluate("document.documentElement.scrollWidth") == 360, path.name
            formulas += page.locator("mjx-container > svg").count()
    assert formulas


def test_what_is_too_wide_shrinks_a_little_or_goes_on_to_its_end(small_site, visit):
    with visit(small_site / "03_wide.html", **PHONE) as page:
        page.get_by_text("Answer", exact=True).click()
        going_on = page.locator(".goes-on")
        expect(going_on).to_have_count(5)  # all but the one that nearly fits
        assert page.evaluate(CUT_IN_SILENCE) == []
        going_on.first.evaluate("(box) => box.scrollBy(9999, 0)")
        expect(going_on.first).to_have_css("border-image-source", "none")
        going_on.evaluate_all("(all) => all.forEach((box) => box.classList.remove('goes-on'))")
        assert len(page.evaluate(CUT_IN_SILENCE)) >= 4  # so a silent cut would be noticed
        page.set_viewport_size(DESKTOP["viewport"])
        expect(page.locator("[style*='--scale: 0.75']")).to_have_count(0)


def test_awkward_formulas_show_offline(small_site, visit):
    with visit(small_site / "00_awkward.html", **PHONE) as page:
        assert formula_faults(page) == []
        assert page.locator("main mjx-container > svg").count() == 9
        for place in ("h2", "blockquote", "th", "td", "details", ".shown"):
            assert page.locator(f"main {place} mjx-container").count(), place
        page.get_by_role("link", name="Here", exact=True).click()
        assert page.inner_text(":target").startswith("Gauss–Newton")


def test_a_broken_formula_would_be_noticed(small_site, visit):
    with visit(small_site / "01_broken.html") as page:
        assert len(formula_faults(page)) == 3


def test_a_slider_changes_picture_and_readout_by_keyboard_and_by_touch(small_site, visit):
    with visit(small_site / "02_moving.html", **PHONE) as page:
        damping = page.locator("figure").first
        slider = damping.get_by_role("slider", name="μ")

        def seen():
            picture = damping.locator(".picture").screenshot()
            return picture, damping.locator(".readout .now").inner_text()

        before, height = seen(), damping.bounding_box()["height"]
        assert before[1].replace("\n", "") == damping.locator(".still.readout").text_content()
        for move in lambda: slider.press("End"), lambda: slider.tap(position={"x": 30, "y": 20}):
            move()
            after = seen()
            assert after[0] != before[0] and after[1] != before[1]
            assert damping.bounding_box()["height"] == height
            before = after


def test_a_phone_shows_an_explorer_large_and_says_to_swipe(small_site, visit):
    with visit(small_site / "02_moving.html", **PHONE) as page:
        figure = page.locator("figure").first
        expect(figure.locator(".goes-on .picture")).to_be_visible()
        assert figure.locator(".picture").bounding_box()["width"] > 700
        page.set_viewport_size(DESKTOP["viewport"])
        expect(figure.locator(".goes-on")).to_have_count(0)


def test_a_page_prints_with_or_without_its_answers(small_site, visit):
    with visit(small_site / "00_awkward.html") as page:
        page.emulate_media(media="print")
        expect(page.get_by_text("Answer", exact=True)).to_be_hidden()
        page.emulate_media(media="screen")
        page.get_by_role("button", name="Unfold all answers").click()
        page.emulate_media(media="print")
        expect(page.get_by_text("It is")).to_be_visible()


def test_a_run_steps_and_plays_to_its_end(small_site, visit):
    with visit(small_site / "02_moving.html", **DESKTOP) as page:
        slider = page.get_by_role("slider", name="iteration k")
        for button, k in ("Step", "1"), ("Step", "2"), ("Back", "1"):
            page.get_by_role("button", name=button).click()
            expect(slider).to_have_attribute("aria-valuetext", k)
        slider.press("End")
        slider.press("ArrowLeft")
        page.get_by_role("button", name="Play").click()
        expect(slider).to_have_value(slider.get_attribute("max"))
        expect(page.get_by_role("button", name="Play")).to_be_visible()


@pytest.mark.parametrize("scripts", [True, False], ids=["in print", "without scripts"])
def test_the_still_pictures_take_over(small_site, visit, scripts):
    with visit(small_site / "02_moving.html", java_script_enabled=scripts) as page:
        if scripts:
            expect(page.locator("img.still:visible")).to_have_count(0)
            page.emulate_media(media="print")
        expect(page.locator("img.still:visible")).to_have_count(2)
        expect(page.locator("input:visible")).to_have_count(0)


def test_a_reader_finds_a_section_a_hint_and_the_notebook(small_site, visit):
    with visit(small_site / "02_moving.html", **DESKTOP) as page:
        page.get_by_role("link", name="Last", exact=True).click()
        expect(page.locator(":target")).to_contain_text("Last")
        expect(page.get_by_text("Gently.")).to_be_hidden()
        page.get_by_text("Hint 1 of 2").click()
        expect(page.get_by_text("Gently.")).to_be_visible()
        with page.expect_download() as download:
            page.get_by_role("link", name="Download the notebook").click()
        assert download.value.suggested_filename == "02_moving.ipynb"
        assert nbformat.read(download.value.path(), 4).cells[1].source == "explorers.damping()"
