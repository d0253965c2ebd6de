"""A lecture is a plan's choice of the lessons' slides, as one notebook and one handout."""

import re
from copy import deepcopy
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from lmcourse.checker.cells import Cells
from lmcourse.copies.course import NOTEBOOK_LINK, Course, read_course, role
from lmcourse.copies.editions import STAMP, Files, lecture_notes
from lmcourse.errors import CommandError
from lmcourse.exports.html_export import printable_files
from lmcourse.exports.plans import KEYS, Part, Plan, read_plans
from lmcourse.exports.site.recording import explorer_call, record_explorers
from lmcourse.exports.slides import (
    TITLE,
    is_called,
    minutes,
    show_caption,
    slides_of,
    title_of,
)
from lmcourse.words import suggestion

NEW_SLIDE = '<hr class="new-slide">'  # where handout.html.j2 lets a page end


def lecture_files(source: Path | None = None) -> Files:
    """For each plan a notebook to present and a page to print, with the files that they need."""
    course = read_course(source)
    lessons = course.lessons()
    # Every plan is checked first, since drawing the explorers takes a while.
    plans = [plan for plan in read_plans(course) if _has_its_lessons(plan, course)]
    lectures = [(plan, lecture_cells(plan, course)) for plan in plans]
    if not lectures:
        raise CommandError(f"no plan makes a lecture. Write one in {course.folder / 'lectures'}")
    files: Files = {}
    for plan, cells in lectures:
        metadata = dict(lessons[plan.parts[0].lesson].metadata)  # it holds the slides' style
        metadata.pop(STAMP, None)
        show, name = new_notebook(cells=cells, metadata=metadata), plan.path.stem
        used = course.files_needed(show)
        record_explorers(show.cells, used, frames=False)
        for cell in show.cells:  # a slide shows a picture without its code, and so does the handout
            if any("image/png" in output.get("data", {}) for output in cell.get("outputs", [])):
                cell.metadata["tags"] = sorted({"hide-input", *cell.metadata.get("tags", [])})
        slides = slides_of(show.cells)
        handout = [cell for slide in slides for cell in [*slide, new_markdown_cell(NEW_SLIDE)]]
        files[f"{name}.ipynb"] = nbformat.writes(show).encode()
        files |= printable_files(new_notebook(cells=handout), name)
        files |= used
        print(f"{name}: {len(slides) - 1} slides, about {minutes(cells)} minutes")
    return files


def _has_its_lessons(plan: Plan, course: Course) -> bool:
    lessons = course.lessons()
    absent = [part.lesson for part in plan.parts if part.lesson not in lessons]
    if absent:
        names = ", ".join(f'"{name}"' for name in absent)
        near = "".join(suggestion(name, lessons) for name in absent)
        print(f"{plan.path.name} is left out: there is no lesson {names}.{near}")
    if not plan.parts:
        print(f'{plan.path.name} makes no lecture, as it has no line such as "lesson: 04_damping".')
    return bool(plan.parts) and not absent


def lecture_cells(plan: Plan, course: Course) -> Cells:
    cells = [_as(new_markdown_cell(f"# {plan.title}"), "slide")]
    for part in plan.parts:
        lesson = deepcopy(course.lessons()[part.lesson].cells)
        cells += _excerpt(lesson, _chosen(plan.path, part, lesson))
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


def _chosen(path: Path, part: Part, lesson: Cells) -> list[tuple[Cells, list[str]]]:
    """The part's slides, with their remarks. A part that names none has them all."""
    slides = slides_of(lesson)
    if not part.slides:
        return [(slide, []) for slide in slides]
    chosen, place = [], 0
    for title, remarks in part.slides:
        places = [number for number, slide in enumerate(slides) if is_called(slide, title)]
        if not (ahead := [number for number in places if number >= place]):
            titles = [title_of(slide) for slide in slides]
            advice = (
                suggestion(title.partition(":")[0], KEYS, cutoff=0.8)
                or suggestion(title, titles, cutoff=0.5)
                or f" It has: {'; '.join(titles)}."
            )
            if places:
                advice = " It comes earlier. To go back, put the lesson's line above it again."
            raise CommandError(
                f'{path}: {part.lesson} has no slide "{title}" at that place.{advice}'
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
        explorer = explorer_call(cell) or explorer
        if id(cell) in shown:
            shown.remove(id(cell))
            cells.append(_for_the_room(cell))
            if explorer and (values := lecture_notes(cell).get("show")):
                settings = ", ".join(f"{name}={value!r}" for name, value in values.items())
                cells.append(_as(new_code_cell(f"{explorer}.set({settings})"), "fragment"))
            for remark in remarks.get(id(cell), []):
                cells.append(_as(new_markdown_cell(f"*{remark}*"), "fragment"))
        elif cell.cell_type == "code" and not role(cell) and not explorer_call(cell):
            cells.append(_as(new_code_cell(cell.source), "skip"))
    return cells


def _for_the_room(cell: NotebookNode) -> NotebookNode:
    """Without what is meant for a lone reader: times, keys to press, daggers and links."""
    show_caption(cell)
    if cell.cell_type == "markdown":
        text = re.sub(r' ?<span class="notebook-only">.*?</span>| †', "", cell.source)
        if text.startswith("# "):  # a lesson's title becomes a section's, and loses its last line
            text = re.sub(r"\A# (\w+ · )?", "## ", re.sub(r"\n+\*[^*].*\*\s*\Z", "", text))
        cell.source = NOTEBOOK_LINK.sub(r"\1", text)
    return cell


def _as(cell: NotebookNode, kind: str) -> NotebookNode:
    cell.metadata["slideshow"] = {"slide_type": kind}
    return cell
