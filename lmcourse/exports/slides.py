"""A lesson as slides: which cells each one shows, what it is called, and how long it takes."""

import re
from unicodedata import normalize

from nbformat import NotebookNode

from lmcourse.checker.cells import Cells
from lmcourse.copies.editions import lecture_notes
from lmcourse.exports.site.recording import explorer_call

MINUTES, EXPLORER_MINUTES = 3, 5  # for a slide
TITLE = re.compile(r"\A(\s*(?:#+ +|\*\*))(.+?)(?=\*\*|$)", re.MULTILINE)  # a heading, or bold words
# What Markdown or HTML would act on: anywhere, or as the start of a heading or a list.
MARKUP = re.compile(r"[$&*<>\[\\\]_`~]|^[\d#+-]")


def slides_of(cells: Cells) -> list[Cells]:
    """The cells that each slide shows."""
    slides: list[Cells] = []
    for cell in cells:
        if starts_a_slide(cell):
            slides.append([cell])
        elif slide_type(cell) != "skip" and slides:
            slides[-1].append(cell)
    return slides


def minutes(cells: Cells) -> int:
    """How long the slides take, after the one with the title."""
    return sum(
        EXPLORER_MINUTES if any(map(explorer_call, slide)) else MINUTES
        for slide in slides_of(cells)[1:]
    )


def slide_type(cell: NotebookNode) -> str:
    return cell.metadata.get("slideshow", {}).get("slide_type") or "skip"


def starts_a_slide(cell: NotebookNode) -> bool:
    return slide_type(cell) in ("slide", "subslide")


def show_caption(cell: NotebookNode) -> None:
    """Put the cell's caption, if it has one, in place of its prose. It stays plain text."""
    if caption := _caption(cell):
        text = MARKUP.sub(lambda sign: f"&#{ord(sign[0])};", caption)
        # MathJax sees through an entity, but finds no formula across an element.
        text = re.sub("&#(36|92);", r"<span>\g<0></span>", text)
        cell.source = f"**{text}**" if starts_a_slide(cell) else text
        del cell.metadata.lecture["caption"]


def title_of(slide: Cells) -> str:
    found = TITLE.match(slide[0].source)
    title = found[2] if found else slide[0].source.strip().partition("\n")[0]
    return re.sub(r"^\w+ · | †", "", _caption(slide[0]) or title)


def is_called(slide: Cells, title: str) -> bool:
    """Whether it has that title, or once had, whatever the capitals, dashes and other marks."""
    formerly = lecture_notes(slide[0]).get("formerly", [])
    titles = [title_of(slide), *(formerly if isinstance(formerly, list) else [formerly])]
    return _words(title) in (_words(str(known)) for known in titles)


def _caption(cell: NotebookNode) -> str:
    caption = lecture_notes(cell).get("caption") if cell.cell_type == "markdown" else ""
    return " ".join(str(caption or "").split())


def _words(title: str) -> list[str]:
    return re.findall(r"\w+", normalize("NFKC", title).casefold())
