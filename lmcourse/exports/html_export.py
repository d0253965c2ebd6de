"""The course as a static site, made from the outputs saved in the lessons."""

import json
import re
from importlib import resources
from pathlib import Path
from urllib.parse import quote, unquote

from jinja2 import Environment, FileSystemLoader
from nbformat import NotebookNode
from pygments.formatters import HtmlFormatter

from lmcourse.checker.catalogue import EXTRA_FILE
from lmcourse.copies.course import read_course
from lmcourse.copies.editions import Files, code_cells, data_files
from lmcourse.errors import CommandError
from lmcourse.exports.site.downloads import as_url, for_learner, remove_solutions, zipped
from lmcourse.exports.site.live import check_tools, live_files
from lmcourse.exports.site.pages import (
    TEMPLATES,
    Page,
    cells_to_read,
    make_page,
    mend_links,
    passages,
)
from lmcourse.exports.site.recording import record_explorers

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
_TEMPLATES = Environment(loader=FileSystemLoader(TEMPLATES), autoescape=True)


def site_files(
    source: Path | None = None,
    *,
    solutions: bool = False,
    live: bool = False,
    pyodide: Path | None = None,
) -> Files:
    """Every file of the site, by its path. With `live`, JupyterLite is in the folder live."""
    if pyodide and not live:
        raise CommandError("--pyodide is for the live lessons. Add --live.")
    if live:
        check_tools(pyodide)
    course, lecturer = read_course(source), source is not None
    offered = course.other_files()
    # Only the sample data and what the lessons need or link to are published. The rest is private.
    shared = {name: offered[name].read_bytes() for name in data_files() if name in offered}
    files, pages = {}, []
    runnable: Files = {}  # what JupyterLite holds
    for count, path in enumerate(_in_order(course.notebooks), start=1):
        print(f"[{count}/{len(course.notebooks)}] {path.name}")
        notebook = course.notebooks[path]
        code = code_cells(notebook)
        if code and not any(cell.outputs or cell.execution_count for cell in code):
            print("  It has no saved outputs. To have them on the site, run it and save it.")
        if not solutions:
            remove_solutions(notebook)
        needed = course.files_needed(notebook)
        if withheld := not (solutions or live) and bool(needed.pop(EXTRA_FILE, None)):
            print(f"  Its download lacks {EXTRA_FILE}, which has your solutions. Hand that out.")
        elif EXTRA_FILE in needed and not solutions:
            print(f"  Its checks need {EXTRA_FILE}, so that is published, with your solutions.")
        shared |= {name: needed[name] for name in needed if name.startswith("data/")}
        given = course.without_dead_links(notebook)
        runnable |= {path.name: for_learner(given, lecturer, outputs=True)} | needed
        bare = for_learner(given, lecturer, outputs=False)
        if needed:
            files[f"{path.stem}.zip"] = zipped({path.name: bare} | needed)

        record_explorers(notebook.cells, shared | needed)
        notebook.cells = cells_to_read(notebook.cells, course, solutions=solutions)
        pages.append(page := make_page(path, notebook, live))
        page.download = quote(f"{path.stem}.zip") if needed else as_url(bare)
        page.withheld = withheld

    for page in pages:
        shared |= mend_links(page, pages, offered)
    files |= shared
    if live:
        print("Building JupyterLite")
        built = live_files(runnable | shared, pyodide)
        files |= {f"live/{name}": content for name, content in built.items()}
    # Without .nojekyll, GitHub Pages drops the names that begin with an underscore.
    return files | _rendered(pages) | _styles_and_scripts() | {".nojekyll": b""}


def printable_files(notebook: NotebookNode, name: str) -> Files:
    """A notebook's text and saved outputs as the one page `name`.html, and the files it needs."""
    page = make_page(Path(f"{name}.ipynb"), notebook)
    html = _TEMPLATES.get_template("handout.html.j2").render(page=page)
    return {page.file: html.encode()} | _styles_and_scripts()


def _in_order(notebooks: dict[Path, NotebookNode]) -> list[Path]:
    """By name; but one without a number follows the last earlier one whose "Next:" links to it."""
    places: dict[Path, list[int]] = {}
    leads: dict[str, list[int]] = {}  # by a notebook's name, the place of the one that leads to it
    for index, (path, notebook) in enumerate(notebooks.items()):
        places[path] = [index] if path.name[0].isdigit() else [*leads.get(path.name, []), index]
        closing = unquote(notebook.cells[-1].source.partition("Next:")[2])
        leads |= dict.fromkeys(re.findall(r"[^(</]+\.ipynb", closing), places[path])
    return sorted(places, key=places.__getitem__)


def _rendered(pages: list[Page]) -> Files:
    texts = {"index.html": _TEMPLATES.get_template("contents.html.j2").render(pages=pages)}
    lesson = _TEMPLATES.get_template("lesson.html.j2")
    for before, page, after in zip([None, *pages], pages, [*pages[1:], None], strict=False):
        texts[page.file] = lesson.render(pages=pages, page=page, previous=before, next=after)
    # A script, since a page that is opened as a file may not fetch another.
    index = json.dumps([passage for page in pages for passage in passages(page)])
    texts["passages.js"] = f"window.passages = {index};"
    texts["search.js"] = (TEMPLATES / "search.js").read_text(encoding="utf-8")
    return {name: text.encode() for name, text in texts.items()}


def _styles_and_scripts() -> Files:
    colours = "\n".join(HtmlFormatter(style="xcode").get_token_style_defs(".highlight"))
    mathjax = resources.files("mathjax") / "static/mathjax"
    return {
        "course.css": (TEMPLATES / "course.css").read_bytes() + colours.encode(),
        "course.js": (TEMPLATES / "course.js").read_bytes(),
    } | {f"mathjax/{name}": (mathjax / name).read_bytes() for name in MATHJAX}
