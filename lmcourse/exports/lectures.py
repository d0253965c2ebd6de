"""A lecture is a plan's choice of the lessons' slides, as one notebook and one handout."""

import re
from copy import deepcopy
from dataclasses import dataclass, field
from difflib import get_close_matches
from html import unescape
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from lmcourse.copies.course import Course, read_course, role
from lmcourse.copies.editions import STAMP, lesson_paths
from lmcourse.copies.statements import statements
from lmcourse.errors import CommandError
from lmcourse.exports.html_export import printable_files
from lmcourse.exports.site.recording import is_explorer_call, record_explorers

Cells = list[NotebookNode]
MINUTES, EXPLORER_MINUTES = 3, 5  # for a slide
TITLE = re.compile(r"\A(\s*(?:#+ +|\*\*))(.+?)(?=\*\*|$)", re.MULTILINE)  # a heading, or a caption


@dataclass
class Part:
    """Some slides of one lesson, by their titles, each with the plan's remarks on it."""

    lesson: str
    slides: list[tuple[str, list[str]]] = field(default_factory=list)


@dataclass
class Plan:
    title: str
    parts: list[Part] = field(default_factory=list)
    homework: list[str] = field(default_factory=list)


def lecture_files(source: Path | None = None) -> dict[str, bytes]:
    """For each plan a notebook to present and a page to print, with the files that they need."""
    course = read_course(source)
    folders = course.folder, lesson_paths()[0].parent  # a folder with no plans gets the course's
    paths = next(found for f in folders if (found := sorted(f.glob("lectures/[!.]*.txt"))))
    lessons = {path.stem: notebook for path, notebook in course.notebooks.items()}
    files: dict[str, bytes] = {}
    for path in paths:
        plan = read_plan(path)
        if absent := sorted({part.lesson for part in plan.parts} - lessons.keys()):
            print(f"{path.name} is left out: {course.folder} has no lesson {', '.join(absent)}.")
            continue
        cells = _lecture(path, plan, lessons, course)
        used = course.files_named_in("\n".join(cell.source for cell in cells))
        record_explorers(cells, used, frames=False)
        for cell in cells:  # a slide shows a picture without its code, and so does the handout
            if any("image/png" in output.get("data", {}) for output in cell.get("outputs", [])):
                cell.metadata["tags"] = sorted({"hide-input", *cell.metadata.get("tags", [])})
        metadata = dict(lessons[plan.parts[0].lesson].metadata)  # it holds the slides' style
        metadata.pop(STAMP, None)
        show = new_notebook(cells=cells, metadata=metadata)
        handout = new_notebook(cells=[cell for cell in cells if _kind(cell) != "skip"])
        files[f"{path.stem}.ipynb"] = nbformat.writes(show).encode()
        files |= printable_files(handout, path.stem)
        files |= {name: file.read_bytes() for name, file in used.items()}
        print(f"{path.stem}: {len(slides_of(cells)) - 1} slides, about {minutes(cells)} minutes")
    if not files:
        raise CommandError(f"no plan in {paths[0].parent} fits these lessons. Edit one.")
    return files


def read_plan(path: Path) -> Plan:
    plan, content = Plan(path.stem), path.read_bytes()
    try:
        lines = content.decode("utf-16" if content[:2] == b"\xff\xfe" else "utf-8-sig").splitlines()
    except UnicodeError as error:
        raise CommandError(f"{path} is not in UTF-8. Save it again in that encoding.") from error
    for number, line in enumerate(map(str.strip, lines), start=1):
        key, colon, value = line.partition(":")
        key, value = key.strip().lower() + colon, value.strip()
        if not line or line.startswith("#"):
            continue
        if key == "title:":
            plan.title = value
        elif key == "homework:":
            plan.homework += value.replace(",", " ").split()
        elif key == "lesson:":
            plan.parts.append(Part(value.removesuffix(".ipynb")))
        elif key == "remark:" and plan.parts and plan.parts[-1].slides:
            plan.parts[-1].slides[-1][1].append(value)
        elif key != "remark:" and plan.parts:
            plan.parts[-1].slides.append((line, []))
        else:
            raise CommandError(
                f"{path}, line {number}: a slide's title goes under a line such as "
                '"lesson: 04_damping", and a remark goes under a title.'
            )
    if not plan.parts:
        raise CommandError(f'{path} names no lesson. Add a line such as "lesson: 04_damping".')
    return plan


def slides_of(cells: Cells) -> list[Cells]:
    """The cells that each slide shows."""
    slides: list[Cells] = []
    for cell in cells:
        if _kind(cell) in ("slide", "subslide"):
            slides.append([cell])
        elif _kind(cell) != "skip" and slides:
            slides[-1].append(cell)
    return slides


def minutes(cells: Cells) -> int:
    """How long the slides take, after the one with the title."""
    return sum(
        EXPLORER_MINUTES if any(map(_explorer_call, slide)) else MINUTES
        for slide in slides_of(cells)[1:]
    )


def _lecture(path: Path, plan: Plan, lessons: dict[str, NotebookNode], course: Course) -> Cells:
    cells = [_as(new_markdown_cell(f"# {plan.title}"), "slide")]
    for part in plan.parts:
        lesson = [_captioned(cell) for cell in deepcopy(lessons[part.lesson].cells)]
        cells += _excerpt(lesson, _chosen(path, part, lesson))
    if plan.homework:
        titles = {name: f": {exercise.title}" for name, exercise in course.exercises.items()}
        items = [f"- `{name}`{titles.get(name, '')}" for name in plan.homework]
        cells.append(_as(new_markdown_cell("\n".join(["## Homework", "", *items])), "slide"))
    for number, (first, *_) in enumerate(slides_of(cells)[1:], start=1):
        if first.cell_type == "markdown":
            first.source = TITLE.sub(rf"\g<1>{number} · \g<2>", first.source)
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"
        cell.metadata.pop("lmcourse", None)
        if cell.cell_type == "code":
            cell.execution_count = None
    return cells


def _captioned(cell: NotebookNode) -> NotebookNode:
    """On a slide, a caption in the cell's metadata stands in for its prose, as plain text."""
    if cell.cell_type == "markdown" and (caption := _notes(cell).pop("caption", "")):
        text = re.sub(r"[$&*<>\[\\\]_`~]", lambda sign: f"&#{ord(sign[0])};", str(caption))
        cell.source = f"**{text}**" if _kind(cell) == "slide" else text
    return cell


def _notes(cell: NotebookNode) -> dict[str, Any]:
    """What the cell's metadata holds for lectures: "caption", "formerly" and "show"."""
    return cell.metadata.get("lecture", {})


def _chosen(path: Path, part: Part, lesson: Cells) -> list[tuple[Cells, list[str]]]:
    """The part's slides, with their remarks. A part that names none has them all."""
    slides = slides_of(lesson)
    if not part.slides:
        return [(slide, []) for slide in slides]
    titles = [_title(slide[0]) for slide in slides]
    keys = [
        [_key(name) for name in [title, *_notes(slide[0]).get("formerly", [])]]
        for title, slide in zip(titles, slides, strict=True)
    ]
    chosen, place = [], 0
    for title, remarks in part.slides:
        places = [number for number, known in enumerate(keys) if _key(title) in known]
        if not (ahead := [number for number in places if number >= place]):
            near = get_close_matches(title, titles, n=1, cutoff=0.5)
            advice = f'Did you mean "{near[0]}"?' if near else f"It has: {'; '.join(titles)}."
            if places:
                advice = "It comes earlier. To go back, put the lesson's line above it again."
            raise CommandError(
                f'{path}: {part.lesson} has no slide "{title}" at that place. {advice}'
            )
        place = ahead[0] + 1
        chosen.append((slides[place - 1], remarks))
    return chosen


def _excerpt(lesson: Cells, chosen: list[tuple[Cells, list[str]]]) -> Cells:
    """The chosen slides. The code that comes before them in the lesson is there too, skipped."""
    shown = {id(cell) for slide, _ in chosen for cell in slide}
    remarks = {id(slide[-1]): texts for slide, texts in chosen}
    cells, explorer = [], ""
    for cell in lesson:
        if not shown:
            break
        explorer = _explorer_call(cell) or explorer
        if id(cell) in shown:
            shown.remove(id(cell))
            cells.append(_for_the_room(cell))
            if explorer and (values := _notes(cell).get("show")):
                settings = ", ".join(f"{name}={value!r}" for name, value in values.items())
                cells.append(_as(new_code_cell(f"{explorer}.set({settings})"), "fragment"))
            for remark in remarks.get(id(cell), []):
                cells.append(_as(new_markdown_cell(f"*{remark}*"), "fragment"))
        elif cell.cell_type == "code" and not role(cell) and not _explorer_call(cell):
            cells.append(_as(new_code_cell(cell.source), "skip"))
    return cells


def _for_the_room(cell: NotebookNode) -> NotebookNode:
    """Without what is meant for a lone reader: times, keys to press, daggers and links."""
    if cell.cell_type == "markdown":
        text = re.sub(r' ?<span class="notebook-only">.*?</span>| †', "", cell.source)
        if text.startswith("# "):  # a lesson's title becomes a section's, and loses its last line
            text = re.sub(r"\A# (\w+ · )?", "## ", re.sub(r"\n+\*[^*].*\*\s*\Z", "", text))
        cell.source = re.sub(r"\[([^]]*)\]\([^):]*\.ipynb[^)]*\)", r"\1", text)
    return cell


def _explorer_call(cell: NotebookNode) -> str:
    code = statements(cell.source) if cell.cell_type == "code" else []
    return code[-1].text if code and is_explorer_call(code[-1]) else ""


def _title(cell: NotebookNode) -> str:
    found = TITLE.match(cell.source)
    title = found[2] if found else cell.source.strip().partition("\n")[0]
    return re.sub(r"^\w+ · | †", "", unescape(title))


def _key(title: str) -> list[str]:
    """Titles match whatever their capitals, dashes and other marks."""
    return re.findall(r"\w+", title.casefold())


def _kind(cell: NotebookNode) -> str:
    return cell.metadata.get("slideshow", {}).get("slide_type") or "skip"


def _as(cell: NotebookNode, kind: str) -> NotebookNode:
    cell.metadata["slideshow"] = {"slide_type": kind}
    return cell
