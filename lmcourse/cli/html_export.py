"""The course as a static site, made by nbconvert from the outputs saved in the lessons."""

import re
from dataclasses import dataclass
from importlib import resources
from pathlib import Path
from urllib.parse import unquote

import nbformat
from bs4 import BeautifulSoup
from jinja2 import Environment, FileSystemLoader
from nbconvert import HTMLExporter
from nbformat import NotebookNode
from pygments.formatters import HtmlFormatter
from traitlets.config import Config

from lmcourse.cli.errors import CommandError
from lmcourse.cli.lessons import data_files, lesson_paths
from lmcourse.cli.reading_copy import cells_to_read

SITE = Path(__file__).with_name("site")

# These parts draw formulas as SVG, so they need no fonts. MathJax's ready-made bundles would
# also bring a speech engine that fetches from a CDN.
MATHJAX = [
    "LICENSE",
    "es5/startup.js",
    "es5/core.js",
    "es5/input/tex-full.js",
    "es5/output/svg.js",
    "es5/output/svg/fonts/tex.js",
    "es5/a11y/assistive-mml.js",
]
SHOWN_FIRST = ["image/png", "image/jpeg", "text/html", "text/markdown", "text/latex", "text/plain"]


@dataclass
class Page:
    """One lesson. `question` and `body` are HTML; the rest is plain text."""

    file: str
    number: str
    title: str
    question: str
    body: str


def site_files(source: Path | None = None, *, solutions: bool = False) -> dict[str, bytes]:
    """Every file of the site, by its path."""
    exporter = HTMLExporter(
        template_name="base",
        template_file="cells.html.j2",
        extra_template_paths=[str(SITE)],
        anchor_link_text="#",
        filters={"protect_tables": _protect_tables},
        config=Config(NbConvertBase={"display_data_priority": SHOWN_FIRST}),
    )
    paths = lesson_paths()
    pages = []
    for count, path in enumerate(paths, start=1):
        print(f"[{count}/{len(paths)}] {path.name}")
        notebook = _read(path)
        notebook.cells = cells_to_read(notebook.cells, solutions=solutions)
        html, _ = exporter.from_notebook_node(notebook)
        pages.append(_page(path, html, lessons={lesson.name for lesson in paths}))

    templates = Environment(loader=FileSystemLoader(SITE), autoescape=True)
    texts = {"index.html": templates.get_template("contents.html.j2").render(pages=pages)}
    for before, page, after in zip([None, *pages], pages, [*pages[1:], None], strict=False):
        lesson = templates.get_template("lesson.html.j2")
        texts[page.file] = lesson.render(page=page, previous=before, next=after)
    colours = HtmlFormatter(style="xcode").get_token_style_defs(".highlight")
    texts["course.css"] = "\n".join([(SITE / "course.css").read_text(encoding="utf-8"), *colours])

    mathjax = resources.files("mathjax") / "static/mathjax"
    return (
        {name: text.encode() for name, text in texts.items()}
        | {f"mathjax/{name}": (mathjax / name).read_bytes() for name in MATHJAX}
        | data_files()
    )


def _read(path: Path) -> NotebookNode:
    try:
        return nbformat.read(path, as_version=4)
    except (ValueError, nbformat.ValidationError) as error:
        raise CommandError(f"{path} is not a readable notebook: {error}") from error


def _protect_tables(markdown: str) -> str:
    """Spell out the bars of $|x|$ in a table's rows: nbconvert would split the cell at them."""

    def formula(found: re.Match[str]) -> str:
        return found[0].replace(r"\|", r"\Vert ").replace("|", r"\vert ")

    def row(found: re.Match[str]) -> str:
        return re.sub(r"\$[^$]+\$", formula, found[0])

    return re.sub(r"(?m)^[> ]*\|.*", row, markdown)


def _page(path: Path, html: str, lessons: set[str]) -> Page:
    soup = BeautifulSoup(html, "html.parser")
    for link in soup.select("a[href]"):
        target, mark, anchor = str(link["href"]).removeprefix("./").partition("#")
        if target in lessons:
            link["href"] = target.removesuffix(".ipynb") + ".html" + mark + anchor
    for anchor_link in soup.select("a.anchor-link"):
        anchor_link["aria-label"] = "Link to this section"
    for heading in soup.select(":is(h1, h2, h3, h4, h5, h6)[id]"):
        # Browsers decode a link's anchor, so a plain id is found however the link is spelled.
        heading["id"] = unquote(str(heading["id"]))
    for table in soup.select("table"):
        table.wrap(soup.new_tag("div", attrs={"class": "scrolls"}))

    h1 = soup.select_one("h1")
    if h1 is None:
        raise CommandError(f'{path} has no title. Begin it with a line like "# 04 · Damping".')
    for anchor_link in h1.select("a.anchor-link"):
        anchor_link.decompose()
    question = soup.select_one("h1 + p > strong")
    return Page(
        file=f"{path.stem}.html",
        number=path.name[:2],
        title=h1.get_text().split("·", 1)[-1].strip(),
        question=question.decode_contents() if question else "",
        body=str(soup),
    )
