"""One reader of plans serves the lectures and the homework."""

import shutil

import pytest
from nbformat.v4 import new_markdown_cell
from own_version import OwnVersion

from lmcourse.cli.main import main
from lmcourse.copies.course import read_course
from lmcourse.copies.editions import lesson_paths
from lmcourse.exports.plans import Part, read_plans

OURS = lesson_paths()[0].with_name("lectures")


@pytest.fixture
def own(tmp_path):
    own = OwnVersion(tmp_path)
    slide = new_markdown_cell("## Première", metadata={"slideshow": {"slide_type": "slide"}})
    own.lesson("01_a", slide, *own.exercise("double"), *own.exercise("the-answer"))
    return own


def read(own, text, encoding="utf-8", name="week.txt"):
    own.write(f"lectures/{name}", "")
    (own.folder / "lectures" / name).write_bytes(text.encode(encoding))
    (plan,) = read_plans(read_course(own.folder))
    return plan


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "cp1252"]
)
def test_any_encoding_and_line_end(own, encoding, end):
    lines = ["title: Été", "lesson:\xa001_a", "\xa0Première", "homework\xa0: double,\xa0the-answer"]
    plan = read(own, end.join(lines), encoding, "WEEK.TXT")
    assert (plan.title, plan.homework) == ("Été", ["double", "the-answer"])
    assert plan.parts == [Part("01_a", [("Première", [])])]


@pytest.mark.parametrize(
    "homework",
    [
        "homework: double,\n  the-answer",
        "homework:\n  - double\n\n  - `the-answer`",
        "homework: double and the-answer.",
        "homework: double; the-answer, double  # due Friday",
    ],
)
def test_homework_as_people_type_it_ends_at_the_next_slide(own, capsys, homework):
    plan = read(own, f"lesson: 01_a  # all of it\n{homework}\nPremière")
    assert plan.homework == ["double", "the-answer"] and not capsys.readouterr().out
    assert plan.parts == [Part("01_a", [("Première", [])])]


def test_a_misspelt_exercise_is_named_by_both_exports_and_set_by_neither(own, capsys):
    own.write("lectures/week.txt", "lesson: 01_a\nhomework: double, the-anwser")
    for kind in "lectures", "nbgrader":
        own.export(kind)
        assert '"the-anwser". Did you mean "the-answer"?' in capsys.readouterr().out
    assert "Homework" not in (own.out / "week.ipynb").read_text("utf-8")
    assert not (own.out / "source/week").exists()


def test_a_plan_without_lessons_does_not_stop_the_others(own, capsys):
    for name, text in ("week", "lesson: 01_a"), ("sheet", "homework: double"), ("empty", ""):
        own.write(f"lectures/{name}.txt", text)
    assert [path.name for path in own.export("lectures").glob("*.ipynb")] == ["week.ipynb"]
    assert capsys.readouterr().out.count("makes no lecture") == 2
    assert {path.name for path in own.export("nbgrader").glob("source/*")} == {"lesson01", "sheet"}


def test_a_folder_without_plans_gets_ours(own):
    plans = read_plans(read_course(own.folder))
    assert [plan.path for plan in plans] == sorted(OURS.glob("*.txt"))
    assert all(plan.homework for plan in plans)


@pytest.mark.parametrize("kind", ["lectures", "nbgrader"])
def test_a_plan_that_needs_from_is_named(tmp_path, monkeypatch, capsys, kind):
    monkeypatch.setattr("lmcourse.exports.lectures.lecture_files", lambda _: {})
    monkeypatch.setattr("lmcourse.exports.homework.nbgrader_files", lambda _: {})
    monkeypatch.chdir(tmp_path)
    plans = shutil.copytree(OURS, tmp_path / "my-lessons/lectures")
    (plans / "mine.txt").write_text("lesson: 04_damping", encoding="utf-8")
    assert main(["export", kind, "my-lessons/talks"]) == 0
    advice = f'Not used: mine.txt. For plans of your own, add --from "{plans.parent.resolve()}"'
    assert capsys.readouterr().out.count(advice) == 1
