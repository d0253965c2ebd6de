"""A plan is a text file that names a lecture's slides and its homework."""

import json
import re
from collections.abc import Container
from dataclasses import dataclass, field
from pathlib import Path
from unicodedata import normalize

from lmcourse.copies.course import Course, role
from lmcourse.copies.editions import data_files, lesson_paths, originals
from lmcourse.exports.slides import is_called, slides_of
from lmcourse.words import suggestion

KEYS = ("title", "lesson", "remark", "homework")


@dataclass
class Part:
    """Some slides of one lesson, by their titles, each with the plan's remarks on it."""

    lesson: str
    slides: list[tuple[str, list[str]]] = field(default_factory=list)


@dataclass
class Plan:
    path: Path
    title: str
    parts: list[Part] = field(default_factory=list)
    homework: list[str] = field(default_factory=list)  # exercises, and whole assignments


def read_plans(course: Course) -> list[Plan]:
    """The plans in the course's folder. If it has none, ours serve."""
    paths = _plans_in(course.folder) or _plans_in(originals())
    return [read_plan(path, course) for path in paths]


def name_unused_plans(near: Path) -> None:
    """Without --from an export reads our plans, although the user may have just written one."""
    ours = data_files("lectures").values()
    for folder in {
        f.resolve() for f in (near.parent, *map(Path, [".", "my-lessons", "my-course"]))
    }:
        if unused := [path.name for path in _plans_in(folder) if path.read_bytes() not in ours]:
            print(f'Not used: {", ".join(unused)}. For plans of your own, add --from "{folder}"')


def read_plan(path: Path, course: Course) -> Plan:
    """A line that cannot be understood is named, and the rest of the plan stands."""
    plan, in_homework, words = Plan(path, path.stem), False, []
    lessons = course.lessons()
    for number, line in enumerate(map(str.strip, _text_of(path).splitlines()), start=1):
        if not line or line.startswith("#"):
            continue
        key, colon, value = map(str.strip, line.partition(":"))
        key = key.lower() if colon and key.lower() in KEYS else ""
        part = plan.parts[-1] if plan.parts else None
        # The list of exercises goes on until a line that is something else.
        slides = slides_of(lessons[part.lesson].cells) if part and part.lesson in lessons else []
        if key or any(is_called(slide, line) for slide in slides):
            in_homework = key == "homework"

        if in_homework:
            words += re.findall(r"\w[\w-]*", (value if key else line).partition("#")[0])
        elif key == "title":
            plan.title = value
        elif key == "lesson":
            plan.parts.append(Part(value.partition("#")[0].strip().removesuffix(".ipynb")))
        elif key == "remark" and part and part.slides:
            part.slides[-1][1].append(value)
        elif not key and part:
            part.slides.append((line, []))
        else:
            near = suggestion(line.partition(":")[0], KEYS) if not key else ""
            advice = near or ' A title goes under a "lesson:" line, and a remark under a title.'
            print(f"{path.name}, line {number} is not understood.{advice}")
    plan.homework = _homework(path, words, course)
    return plan


def whole_assignments(course: Course) -> dict[str, Path]:
    """The notebooks that have exercises, by the names under which a plan can set them whole."""
    ours = {path.name for path in lesson_paths()}  # these get the first choice of a name
    names: dict[str, Path] = {}
    for path in sorted(course.notebooks, key=lambda path: path.name not in ours):
        if "question" in map(role, course.notebooks[path].cells):
            names[assignment_name(path, names)] = path
    return names


def assignment_name(path: Path, taken: Container[str]) -> str:
    """lesson05 and project1; for other files, their own names as far as nbgrader takes them."""
    name = re.sub(r"[\W_]+", "_", path.stem).strip("_").lower() or "lesson"
    short = re.sub(r"^project_(\d+)_.*", r"project\1", re.sub(r"^(\d\d)_.*", r"lesson\1", name))
    name = short if path.suffix == ".ipynb" and short not in taken else name
    while name in taken:
        name += "_"
    return name


def _plans_in(folder: Path) -> list[Path]:
    return sorted(folder.glob("lectures/[!.~]*.[tT][xX][tT]"))


def _text_of(path: Path) -> str:
    content = path.read_bytes()
    try:
        text = content.decode(json.detect_encoding(content))  # UTF-8 or 16, with or without a BOM
    except UnicodeError:  # a plan is too short for its code page to be guessed
        print(f"{path.name} is not in UTF-8, and is read as Western text from Windows (cp1252).")
        text = content.decode("cp1252", errors="replace")
    return normalize("NFC", text)


def _homework(path: Path, words: list[str], course: Course) -> list[str]:
    """The names among the words. Homework with a mistake in it is not set at all."""
    known = [*course.exercises, *whole_assignments(course)]
    names = [word for word in dict.fromkeys(words) if word != "and"]
    mistakes = [name for name in names if name not in known]
    for name in mistakes:
        print(
            f'{path.name} sets no homework: there is no exercise "{name}".{suggestion(name, known)}'
        )
    return [] if mistakes else names
