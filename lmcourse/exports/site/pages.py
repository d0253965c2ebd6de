"""One lesson as a page: which cells are shown, their HTML, its title, sections and links."""

import re
from collections import defaultdict
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from functools import cache
from inspect import cleandoc
from pathlib import Path
from posixpath import normpath
from urllib.parse import quote, unquote

from bs4 import BeautifulSoup, NavigableString, Tag
from nbconvert import HTMLExporter
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell
from traitlets.config import Config

from lmcourse.checker.cells import Cells
from lmcourse.checker.display import WORDS
from lmcourse.checker.kinds import Exercise
from lmcourse.copies.course import Course, role
from lmcourse.copies.editions import Files

TEMPLATES = Path(__file__).parent
SHOWN_FIRST = [
    "image/png",
    "image/jpeg",
    "image/svg+xml",
    "text/html",
    "text/markdown",
    "text/latex",
    "text/plain",
]


@dataclass
class Page:
    """All but the body is plain text."""

    file: str
    notebook: str
    number: str
    title: str
    sections: dict[str, str]  # headings by their ids
    body: BeautifulSoup
    live: str  # the address of the live notebook, if there is one
    download: str = ""  # the address of the notebook, or of an archive with its files
    withheld: bool = False  # whether it needs the lecturer's exercise file, which is private

    @property
    def heading(self) -> str:
        return f"{self.number} · {self.title}" if self.number else self.title

    @property
    def question(self) -> Tag | None:
        """What the lesson asks, in bold under its title."""
        return self.body.select_one("h1 + p > strong")


def cells_to_read(cells: Cells, course: Course, *, solutions: bool) -> Cells:
    """The cells without checks and progress reports, and with hints and perhaps solutions."""
    shown: Cells = []
    folds: Cells = []  # of the last exercise; they go in once its cells are past
    for cell in cells:
        if role(cell) not in ("answer", "check", "why"):
            shown += folds
            folds = []
        if role(cell) == "question":
            folds = _folds(course.exercise_of(cell), solutions)
            # A closing paragraph that points to solution() is of no use on a page.
            cell.source = re.sub(
                r"\n\nWhen you have an answer, .*`solution\(.*\s*\Z", "", cell.source
            )
        if cell.cell_type == "code":
            cell.outputs = [out for out in cell.outputs if f": {WORDS['waiting']}" not in str(out)]
        if not _needs_a_kernel(cell):
            shown.append(cell)
    return shown + folds


def _needs_a_kernel(cell: NotebookNode) -> bool:
    if "notebook-only" in cell.metadata.get("tags", []):
        return True
    if cell.cell_type != "code":
        return role(cell) in ("answer", "why")  # an invitation to type
    return role(cell) == "check" or bool(re.fullmatch(r"(progress\(.*\))?", cell.source.strip()))


def _folds(exercise: Exercise, solutions: bool) -> Cells:
    parts = [
        ("hint", f"Hint {number} of {len(exercise.hints)}", cleandoc(hint))
        for number, hint in enumerate(exercise.hints, start=1)
    ]
    if solutions:
        _title, _, worked = exercise.worked_solution.partition("\n\n")
        parts.append(("solution", "Worked solution", worked))
    return [
        new_markdown_cell(text, metadata={"lmcourse": {"role": part, "fold": summary}})
        for part, summary, text in parts
    ]


def make_page(path: Path, notebook: NotebookNode, live: bool = False) -> Page:
    address = f"live/notebooks/index.html?path={quote(path.name)}" if live else ""
    html, _ = _exporter().from_notebook_node(notebook, {"live": address})
    body = BeautifulSoup(html, "html.parser")
    for advice in body.select(".prose strong:-soup-contains('Try this')"):
        if way := advice.find_previous("span", class_="controls"):
            advice.insert_after(" ", copy(way))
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
        number=number.strip() if title else "",
        title=(title or number).strip() or path.stem,
        sections=_sections(body),
        body=body,
        live=address,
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


def passages(page: Page) -> Sequence[dict[str, str]]:
    """The page's text and code by section, for the search. It gives away no answer."""
    body, found = copy(page.body), []
    section: dict[str, str] = defaultdict(str)  # what comes before the first heading is dropped
    for tag in body.select(".anchor-link, .notebook-only, .notice, .printed, details, figure"):
        tag.extract()
    for node in body.descendants:
        if isinstance(node, Tag) and node.name in ("h1", "h2", "h3"):
            address = f"{quote(page.file)}#{quote(str(node.get('id', '')))}"
            section = defaultdict(str, address=address, page=page.heading, heading=node.get_text())
            found.append(section)
        elif isinstance(node, Tag) and node.name == "strong":  # as a new term is
            section["terms"] += f"\n{node.get_text()}"
        elif type(node) is NavigableString:
            part = "code" if node.find_parent(["pre", "table"]) else "text"  # only text is quoted
            section[part] += node
    return found


def mend_links(page: Page, pages: list[Page], offered: dict[str, Path]) -> Files:
    """Point links at the site's pages, and undo those that would dangle.

    Returns the offered files that the page links to or shows.
    """
    files = {other.notebook: other.file for other in pages}
    following = dict(zip(files, [*files][1:] + [*files][:1], strict=True))[page.notebook]
    used = {}
    for tag in page.body.select("[href]:not(.way), [src]"):
        attribute = "href" if tag.has_attr("href") else "src"
        if not (found := re.fullmatch(r"(?![\w+.-]+:|/)([^#?]+)(.*)", str(tag[attribute]))):
            continue
        target = normpath(unquote(found[1]))
        if (line := _next_line(tag)) and target.endswith(".ipynb") and target != following:
            line.extract()  # the page's own link to the next lesson is right
        elif target in files:
            tag[attribute] = quote(files[target]) + found[2]
        elif target in offered:
            used[target] = offered[target].read_bytes()
        elif target not in ("index.html", *files.values()):
            print(f"  {page.notebook} refers to {target}, which is not on the site.")
            tag.insert(0, str(tag.get("alt", "")))
            tag.unwrap()
    return used


def _next_line(link: Tag) -> Tag | None:
    """The paragraph "Next: …", if this is its link."""
    line = link.find_parent("p")
    return line if line and line.a is link and line.get_text().startswith("Next:") else None
