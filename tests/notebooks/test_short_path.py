"""Lessons 00 to 08 run without their † sections, and whatever names an answer takes for itself.

The cells run in this process and nothing is drawn, since nbval runs the whole lessons.
"""

import re
from itertools import pairwise
from unittest.mock import Mock

import matplotlib as mpl
import matplotlib.pyplot as plt
import nbformat
import pytest

from lmcourse.copies.editions import lesson_paths

PATHS = [path for path in lesson_paths() if re.match("0[0-8]_", path.name)]
each_lesson = pytest.mark.parametrize("path", PATHS, ids=lambda path: path.stem[:9])
COMMON_NAMES = {"x", "r", "J", "t", "y"}
LABEL = r"\d\.\d[abc]?|A\.\d"


def cells_of(path):
    return nbformat.read(path, as_version=4).cells


def headings(cell):
    return re.findall("^## .*", cell.source, re.MULTILINE) if cell.cell_type == "markdown" else []


def short_path(cells):
    past_the_note = False
    for cell in cells:
        for heading in headings(cell):
            past_the_note = heading.endswith(" †")
        if not past_the_note:
            yield cell


def run(cells, taken):
    """Run the cells. After each exercise, the names that `taken` picks hold something else."""
    names = {}
    with mpl.rc_context():
        for cell in cells:
            if cell.cell_type != "code" or cell.source.startswith("progress("):
                continue
            if cell.id.endswith("-check"):
                names |= dict.fromkeys(taken(names), object())
            else:
                exec(compile(cell.source, cell.id, "exec"), names)
                names |= {"explorers": Mock(), "plots": Mock()}
                plt.close("all")


def all_variables(names):
    """The common names, and all that the lesson has set, but for functions with longer names."""
    return COMMON_NAMES | {
        name
        for name, value in names.items()
        if name not in ("np", "plt", "problems", "__builtins__")
        and not (callable(value) and len(name) > 1)
    }


@pytest.mark.slow
@each_lesson
@pytest.mark.parametrize("route", [list, short_path], ids=["whole", "short"])
def test_a_lesson_runs_whatever_the_answers_rebind(path, route, monkeypatch):
    monkeypatch.setattr(plt, "show", lambda: None)
    plt.switch_backend("agg")
    run(route(cells_of(path)), all_variables if path.name < "07" else lambda _: COMMON_NAMES)


def test_the_short_path_holds_every_numbered_equation_that_it_cites():
    text = "\n".join(
        cell.source
        for path in PATHS
        for cell in short_path(cells_of(path))
        if cell.cell_type == "markdown"
    )
    cited = set(re.findall(rf"(?<![\w$])\(({LABEL})\)", text))
    assert len(cited) > 10
    assert cited <= set(re.findall(rf"\\tag{{({LABEL})}}", text))


@each_lesson
def test_the_marks_are_explained_and_spare_the_ends_of_the_lesson(path):
    cells = cells_of(path)
    kept = list(short_path(cells))
    assert (len(kept) < len(cells)) == ("Sections marked † go past the note." in cells[0].source)
    assert kept[-1].source.count("**Next:**") == 1


@each_lesson
def test_a_reply_is_never_parted_from_its_question(path):
    ids = [cell.id for cell in short_path(cells_of(path)) if cell.id.startswith("room-")]
    assert not ids or ("room-question", "room-reply") in pairwise(ids)
