"""A plan becomes one show, which runs, and a handout."""

import re
import shutil
from copy import deepcopy
from html import unescape
from pathlib import Path

import nbformat
import pytest
from browser import OVERFLOWING, classroom, require_chromium
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from own_version import OwnVersion, read_page

from lmcourse.cli.main import main
from lmcourse.copies.course import read_course
from lmcourse.copies.editions import lesson_paths
from lmcourse.exports.plans import read_plans
from lmcourse.exports.slides import explorer_call, minutes, slides_of
from lmcourse.lessons.bank import EXERCISES

PLANS = sorted(lesson_paths()[0].parent.glob("lectures/*.txt"))
CLICK = '<span class="notebook-only">Click.</span>'
each_plan = pytest.mark.parametrize("name", [path.stem for path in PLANS])


def cell(kind, source, **metadata):
    make = new_code_cell if re.match(r"\w+( =|\()", source) else new_markdown_cell
    return make(source, metadata={"slideshow": {"slide_type": kind}} | metadata)


@pytest.fixture
def lecture(tmp_path):
    """Export a plan for one small lesson, and return its cells, or None if that fails."""
    cells = [
        cell("slide", "# 01 · Sums †\n\n**How?**\n\n*45 minutes. Press a key.*"),
        cell("skip", "a = 1"),
        cell("skip", "A long proof."),
        cell("slide", f"## First – of two †\n\nSee the [primer](primer.ipynb#Axes). {CLICK}"),
        cell("fragment", "b = a + 1"),
        cell("slide", "**Second: <b>**"),
        cell("fragment", "print(b)"),
        cell("skip", "c = 3"),
    ]
    (tmp_path / "mine/lectures").mkdir(parents=True)
    nbformat.write(new_notebook(cells=cells), tmp_path / "mine/01_sums.ipynb")

    def export(plan, encoding="utf-8"):
        (tmp_path / "mine/lectures/week.txt").write_text(plan, encoding=encoding, newline="")
        if main(["export", "lectures", str(tmp_path / "out"), "--from", str(tmp_path / "mine")]):
            assert not (tmp_path / "out").exists()
            return None
        notebook = nbformat.read(tmp_path / "out/week.ipynb", 4)
        nbformat.validate(notebook)
        return [(cell.metadata.slideshow.slide_type, cell.source) for cell in notebook.cells]

    return export


def test_the_code_of_a_slide_that_is_left_out_comes_along(lecture):
    plan = "title: Week 1\nlesson: 01_sums\n  Second: <b>\n  remark: Proved elsewhere.\n"
    assert lecture(plan) == [
        ("slide", "# Week 1"),
        ("skip", "a = 1"),
        ("skip", "b = a + 1"),
        ("slide", "**1 · Second: <b>**"),
        ("fragment", "print(b)"),
        ("fragment", "*Proved elsewhere.*"),
    ]


def test_a_lesson_alone_means_all_its_slides_as_the_room_needs_them(lecture):
    cells = lecture("lesson: 01_sums.ipynb\nhomework: gain-ratio")
    assert [source for kind, source in cells if kind == "slide"] == [
        "# week",
        "## 1 · Sums\n\n**How?**",
        "## 2 · First – of two\n\nSee the primer.",
        "**3 · Second: <b>**",
        f"## 4 · Homework\n\n- `gain-ratio`: {EXERCISES['gain-ratio'].title}",
    ]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_plan_as_people_type_it(lecture, encoding):
    plan = "# mine\r\n\r\nLesson : 01_sums \r\n\t- first - of two\r\nLESSON:01_sums\r\nsums\r\n"
    titles = [source.split("\n")[0] for kind, source in lecture(plan, encoding) if kind == "slide"]
    assert titles == ["# week", "## 1 · First – of two", "## 2 · Sums"]


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        ("lesson: 01_sums\nFirst of to", 'no slide "First of to".*Did you mean "First – of two"'),
        ("lesson: 01_sums\nzzz", "It has: Sums; First"),
        ("lesson: 01_sums\nSecond: <b>\nSums", "comes earlier"),
        ("Sums", "week.txt, line 1"),
        ("lesson: 02_gone\nremark: no", "line 2"),
        ("title: Nothing", "makes no lecture"),
        ("lesson: 02_gone", 'no lesson "02_gone".\n'),
        ("lesson: 01_sms", 'no lesson "01_sms". Did you mean "01_sums"'),
        ("lesson: 01_SUMS", 'Did you mean "01_sums"'),
        ("leson: 01_sums", 'line 1 is not understood. Did you mean "lesson"'),
        ("lesson: 01_sums\nhomwork: gain-ratio", 'Did you mean "homework"'),
    ],
)
def test_a_fault_in_a_plan_is_named(lecture, capsys, plan, words):
    assert lecture(plan) is None
    assert re.search(words, "".join(capsys.readouterr()))


def test_a_rehearsal_is_no_edit_but_a_changed_slide_is(lecture, tmp_path, capsys):
    lecture("lesson: 01_sums")
    path = tmp_path / "out/week.ipynb"
    show = nbformat.read(path, 4)
    show.metadata.language_info = {"name": "python"}
    show.cells[-1].update(execution_count=3, outputs=[new_output("stream", text="2")])
    show.cells[-1].metadata.update(scrolled=True, editable=True, tags=[])
    show.cells.append(new_code_cell())
    nbformat.write(show, path)
    assert lecture("title: Again\nlesson: 01_sums")[0] == ("slide", "# Again")
    for edit in {"source": "# Mine"}, {"metadata": {"slideshow": {"slide_type": "skip"}}}:
        edited = deepcopy(show)
        edited.cells[0].update(edit)
        nbformat.write(edited, path)
        assert main(["export", "lectures", str(path.parent), "--from", str(tmp_path / "mine")]) == 1
        assert nbformat.read(path, 4) == edited and str(path) in capsys.readouterr().err


CAPTIONS = ["<b>A</b> & *b* for $1 or $2, \\(x\\), [a](b) `c` _d_", "# 1. No heading", "1. No list"]


@pytest.mark.parametrize("caption", CAPTIONS)
def test_a_caption_stands_for_its_prose_and_stays_text(tmp_path, caption):
    own = OwnVersion(tmp_path)
    own.lesson(
        "a",
        cell("slide", "A long paragraph.", lecture={"caption": caption, "formerly": ["Old name"]}),
        cell("fragment", "Another paragraph.", lecture={"caption": f" {caption}\n"}),
        cell("slide", "## Plain", lecture="not what it should be"),
    )
    own.write("lectures/week.txt", f"lesson: a\n- {caption}\nlesson: a\nold name\nPlain")
    page = read_page(own.export("lectures") / "week.html")
    _, by_caption, by_old_name, plain, *_ = page.select("main section")
    for number, slide in enumerate([by_caption, by_old_name], start=1):
        assert [p.get_text() for p in slide.select("p")] == [f"{number} · {caption}", caption]
        assert {tag.name for tag in slide.select("p *")} <= {"strong", "span"}
        assert not [words for words in slide.strings if len(words) > 1 and {"$", "\\"} & {*words}]
    assert "3 · Plain" in plain.get_text() and "paragraph" not in page.main.get_text()


def test_the_plans_set_exercises_that_stand_in_the_lessons(capsys):
    names = [name for plan in read_plans(read_course()) for name in plan.homework]
    assert not capsys.readouterr().out
    assert names and not any(EXERCISES[name].retired for name in names)


def test_the_plan_for_a_term_counts_every_lessons_slides():
    guide = (Path(__file__).parents[2] / "docs/teaching.md").read_text("utf-8")
    term = guide[guide.index("## A term") :].split("\n## ")[0]
    for path in lesson_paths():
        assert f"`{path.stem}`" in term
        if path.name[0].isdigit():
            cells = nbformat.read(path, 4).cells
            assert f"`{path.stem}` ({minutes(cells)})" in term


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lectures")
    assert main(["export", "lectures", str(folder)]) == 0
    return folder


@pytest.mark.slow
@each_plan
def test_a_lecture_fits_ninety_minutes_and_every_picture_is_in_its_handout(exported, name):
    notebook = nbformat.read(exported / f"{name}.ipynb", 4)
    nbformat.validate(notebook)
    assert 75 <= minutes(notebook.cells) <= 90
    handout = unescape((exported / f"{name}.html").read_text("utf-8"))
    slides, pictures = slides_of(notebook.cells), 0
    for number, (first, *rest) in enumerate(slides[1:], start=1):
        assert re.match(rf"(#+ |\*\*){number} · ", first.source) and f">{number} · " in handout
        for shown in rest:
            count = sum(
                "image/png" in output.get("data", {}) for output in shown.get("outputs", [])
            )
            assert count or "explorers." not in shown.source
            pictures += count
    assert handout.count("<img") == pictures > 4
    # A page may end only between sections, and an explorer has its numbers.
    sections = read_page(exported / f"{name}.html").select("main > section:has(*)")
    for slide, section in zip(slides, sections, strict=True):
        assert len(section.select(".readout")) == sum(bool(explorer_call(c)) for c in slide)


@pytest.fixture(scope="module")
def window(exported, tmp_path_factory):
    require_chromium()
    with classroom(tmp_path_factory.mktemp("room")) as room:
        shutil.copytree(exported, room.folder, dirs_exist_ok=True)
        with room.window() as opened:
            yield opened


@pytest.mark.slow
@each_plan
def test_one_run_and_a_clicker_give_the_whole_lecture(window, name):
    window.replace_by(f"{name}.ipynb")
    window.run_all()
    cells = window.cells()
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    assert not [o for o in outputs if o["output_type"] == "error" or o.get("name") == "stderr"]
    live = window.explorers()
    calls = re.findall(r"^explorers\.", "\n".join(cell["source"] for cell in cells), re.M)
    assert len(live) == len(calls) > 2
    assert not any("could not be drawn" in one.readout.text_content() for one in live)
    window.start_show()
    for index, cell in enumerate(cells):
        if cell["metadata"]["slideshow"]["slide_type"] != "skip":
            window.wait_for_slide(index)
            assert window.page.evaluate(OVERFLOWING) == []
            window.page.keyboard.press("PageDown")


@pytest.mark.slow
@pytest.mark.parametrize("number", [9, 12])
def test_a_reply_that_no_plan_shows_sets_its_explorer_too(tmp_path, capsys, number):
    path = lesson_paths()[number]
    (tmp_path / "lectures").mkdir()
    shutil.copy(path, tmp_path)
    (tmp_path / "lectures/week.txt").write_text(f"lesson: {path.stem}")
    assert main(["export", "lectures", str(tmp_path / "out"), "--from", str(tmp_path)]) == 0
    cells = nbformat.read(tmp_path / "out/week.ipynb", 4).cells
    (reply,) = [cell for cell in cells if ").set(" in cell.source and "explorers." in cell.source]
    assert "image/png" in reply.outputs[0].data, capsys.readouterr().out
