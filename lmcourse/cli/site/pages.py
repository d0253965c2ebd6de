"""One lesson as a page: its HTML from nbconvert, its title and sections, and its links."""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from posixpath import normpath
from urllib.parse import quote, unquote

from bs4 import BeautifulSoup, Tag
from nbconvert import HTMLExporter
from nbformat import NotebookNode
from traitlets.config import Config

TEMPLATES = Path(__file__).parent
SHOWN_FIRST = [
    *("image/png", "image/jpeg", "image/svg+xml"),
    *("text/html", "text/markdown", "text/latex", "text/plain"),
]


@dataclass
class Page:
    """All but the body is plain text."""

    file: str
    notebook: str
    download: str  # the notebook itself, as a URL
    number: str
    title: str
    sections: dict[str, str]  # headings by their ids
    body: BeautifulSoup

    @property
    def heading(self) -> str:
        return f"{self.number} · {self.title}" if self.number else self.title

    @property
    def question(self) -> Tag | None:
        """What the lesson asks, in bold under its title."""
        return self.body.select_one("h1 + p > strong")


def make_page(path: Path, notebook: NotebookNode, download: str) -> Page:
    html, _ = _exporter().from_notebook_node(notebook)
    body = BeautifulSoup(html, "html.parser")
    for table in body.select("table"):
        table.wrap(body.new_tag("div", attrs={"class": "scrolls"}))
    if not (h1 := body.h1):
        h1 = body.new_tag("h1")
        h1.string = path.stem
        body.insert(0, h1)
    for link in h1.select("a.anchor-link"):
        link.decompose()
    number, _, title = h1.get_text().partition(" · ")
    return Page(
        file="index.ipynb.html" if path.stem.lower() == "index" else f"{path.stem}.html",
        notebook=path.name,
        download=download,
        number=number.strip() if title else "",
        title=(title or number).strip() or path.stem,
        sections=_sections(body),
        body=body,
    )


@cache
def _exporter() -> HTMLExporter:
    return HTMLExporter(
        template_name="base",
        template_file="cells.html.j2",
        extra_template_paths=[str(TEMPLATES)],
        anchor_link_text="#",
        filters={"protect_tables": _protect_tables},
        config=Config(NbConvertBase={"display_data_priority": SHOWN_FIRST}),
    )


def _protect_tables(markdown: str) -> str:
    """Spell out the bars of $|x|$ in a table's rows: nbconvert would split the cell at them."""

    def formula(found: re.Match[str]) -> str:
        return found[0].replace(r"\|", r"\Vert ").replace("|", r"\vert ")

    def row(found: re.Match[str]) -> str:
        return re.sub(r"\$[^$]+\$", formula, found[0])

    return re.sub(r"(?m)^[> ]*\|.*", row, markdown)


def _sections(body: BeautifulSoup) -> dict[str, str]:
    """Give every heading an id of its own, and return those of the second level."""
    taken, sections = set(), {}
    for link in body.select(":is(h2, h3, h4, h5, h6)[id] > a.anchor-link"):
        heading = link.parent
        assert heading is not None
        # Browsers decode a link's anchor, so a plain id is found however the link is spelled.
        name = unquote(str(heading["id"]))
        while name in taken:
            name += "-"
        taken.add(name)
        heading["id"] = name
        link.attrs |= {"href": f"#{quote(name)}", "aria-label": "Link to this section"}
        if heading.name == "h2":
            sections[name] = heading.get_text().removesuffix("#")
    return sections


def mend_links(page: Page, pages: list[Page], offered: dict[str, Path]) -> set[str]:
    """Point links at the site's pages, and undo those that would dangle.

    Returns the names of the offered files that the page links to or shows.
    """
    files = {other.notebook: other.file for other in pages}
    following = dict(zip(files, [*files][1:] + [*files][:1], strict=True))[page.notebook]
    used = set()
    for tag in page.body.select("[href], [src]"):
        attribute = "href" if tag.has_attr("href") else "src"
        if not (found := re.fullmatch(r"(?![\w+.-]+:|/)([^#?]+)(.*)", str(tag[attribute]))):
            continue
        target = normpath(unquote(found[1]))
        if (line := _next_line(tag)) and target.endswith(".ipynb") and target != following:
            line.extract()  # the page's own link to the next lesson is right
        elif target in files:
            tag[attribute] = quote(files[target]) + found[2]
        elif target in offered:
            used.add(target)
        elif target not in ("index.html", *files.values()):
            print(f"  {page.notebook} refers to {target}, which is not on the site.")
            tag.insert(0, str(tag.get("alt", "")))
            tag.unwrap()
    return used


def _next_line(link: Tag) -> Tag | None:
    """The paragraph "Next: …", if this is its link."""
    line = link.find_parent("p")
    return line if line and line.a is link and line.get_text().startswith("Next:") else None
