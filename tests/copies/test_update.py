"""`lmcourse update`, on a small course of which the tests publish one edition after another."""

import os
import random
import shutil
import sys
from copy import deepcopy

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from lmcourse.cli.main import main
from lmcourse.copies import editions
from lmcourse.copies import update as updating
from lmcourse.copies.merge import lost_definitions
from lmcourse.exercises import progress

NAME = "01_lesson.ipynb"
KERNEL = {"name": "python3", "display_name": "Python 3"}
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs links and permissions")


def text(cell_id, source=None):
    return new_markdown_cell(source or cell_id, id=cell_id)


def code(cell_id, source):
    return new_code_cell(source, id=cell_id)


def exercise(name, stub="...", paper=False):
    answer = text("a", "Your words.") if paper else code("a", stub)
    made = {"question": text("q", f"{name}?"), "answer": answer}
    if not paper:
        made["check"] = code("c", f"check({name})")
    for role, cell in made.items():
        cell.id, cell.metadata.lmcourse = f"{name}-{role}", {"exercise": name, "role": role}
    return list(made.values())


def first():
    return [
        text("title"),
        code("data", "t = 'data/t.csv'\nunused = 1"),
        *exercise("one"),
        text("aside"),
        *exercise("two"),
        *exercise("why", paper=True),
        text("end"),
    ]


def second():
    """Cells are rewritten, removed and added, and the exercise `two` retires."""
    return [
        text("title", "new title"),
        code("more", "u = 'data/t.csv'"),
        *exercise("one", stub="one = ..."),
        *exercise("why", paper=True),
        *exercise("three"),
        text("end"),
    ]


def sources(cells):
    return [cell.source for cell in cells]


class Course:
    def __init__(self, home):
        self.originals, self.folder = home / "notebooks", home / "my lessons ø"
        self.path = self.folder / NAME
        (self.originals / "data").mkdir(parents=True)

    def publish(self, cells, data=b"1", name=NAME):
        notebook = new_notebook(cells=cells, metadata={"kernelspec": KERNEL})
        nbformat.write(notebook, self.originals / name)
        (self.originals / "data/t.csv").write_bytes(data)

    def read(self):
        self.notebook = nbformat.reader.reads(self.path.read_text(encoding="utf-8"))
        self.cells = self.notebook.cells

    def save(self):
        self.path.write_text(nbformat.v4.writes(self.notebook), encoding="utf-8")

    def __getitem__(self, cell_id):
        return next(cell for cell in self.cells if cell.get("id") == cell_id)

    def add(self, cell, below):
        self.cells.insert(self.cells.index(self[below]) + 1, cell)

    def files(self):
        return {path: path.read_bytes() for path in self.folder.rglob("*") if path.is_file()}

    def run(self, command="update"):
        return main([command, str(self.folder)])

    def update_to(self, cells):
        """Save, update, and see to what holds for every update."""
        self.save()
        old = self.path.read_bytes()
        self.publish(cells)
        assert self.run() == 0
        after = self.files()
        assert old in after.values()
        assert self.run() == 0 and self.files() == after
        self.read()
        assert nbformat.validator.isvalid(self.notebook)
        assert len({cell.id for cell in self.cells}) == len(self.cells)
        return sources(self.cells)


@pytest.fixture
def course(tmp_path, monkeypatch):
    monkeypatch.setattr(editions, "PACKAGE", tmp_path / "lmcourse")
    course = Course(tmp_path)
    course.publish(first())
    assert course.run("copy") == 0
    course.read()
    return course


def has_run(found, *wanted):
    return any(tuple(found[i : i + len(wanted)]) == wanted for i in range(len(found)))


def test_an_untouched_copy_becomes_a_new_copy(course):
    course.update_to(second())
    assert course.path.read_bytes() == editions.course_files()[NAME]


def test_answers_and_added_cells_keep_their_places(course, capsys):
    course["one-answer"].source = "one = 1"
    course["why-answer"].source = "![sketch](attachment:a.png)"
    course["why-answer"].attachments = {"a.png": {"image/png": "AAAA"}}
    course.add(text("mine", "below a cell that goes"), below="aside")
    course.add(code("hint", "hint()"), below="one-question")
    course.cells.insert(0, text("top"))
    assert course.update_to(second()) == [
        *["top", "new title", "u = 'data/t.csv'", "one?", "hint()", "one = 1", "check(one)"],
        *["below a cell that goes", "why?", "![sketch](attachment:a.png)"],
        *["three?", "...", "check(three)", "end"],
    ]
    assert course["why-answer"].attachments == {"a.png": {"image/png": "AAAA"}}
    assert "Answers kept: 2. Added cells kept: 3." in capsys.readouterr().out


@pytest.mark.parametrize("where", ["in place", "in another cell", "checked elsewhere too"])
def test_saved_progress_is_kept(course, where, monkeypatch):
    def verdict(cell, words, count):
        cell.source, cell.execution_count = 'check("one", one)', count
        cell.outputs = [new_output("execute_result", {"text/plain": words}, execution_count=count)]
        return cell

    old, new = first(), second()
    for lesson in old, new:
        verdict(lesson[4], "○ one: not attempted yet.", 50)
    course.update_to(old)
    if where == "in place":
        course["one-answer"].source = "one = 1"
    if where == "checked elsewhere too":
        verdict(course["one-check"], "○ one: not attempted yet.", 1)
        course.cells.append(verdict(code("mine", ""), "✓ one: passed.", 2))
    else:
        verdict(course["one-check"], "✓ one: passed.", 2)
    course.update_to(new)
    monkeypatch.chdir(course.folder)
    assert "**1 of 1 checked" in progress("course").markdown


def test_a_retired_exercise_stays_with_its_check_and_what_it_needs(course, capsys):
    course["two-answer"].source = "two = len(t)"
    found = course.update_to(second())
    note, question, needed, *rest = found[found.index("check(one)") + 1 :][:5]
    assert "has left" in note and [question, *rest] == ["two?", "two = len(t)", "check(two)"]
    assert needed.splitlines()[1:] == ["t = 'data/t.csv'"]
    assert "kept for you: two" in capsys.readouterr().out
    assert course.update_to([*second(), text("third")]) == [*found, "third"]
    back = course.update_to(first())
    assert back.count("two?") == 1 and has_run(back, "two = len(t)", "check(two)")


def test_a_cell_below_a_retired_exercise_counts_as_an_answer(course):
    course.add(code("mine", "two = 2"), below="two-answer")
    assert has_run(course.update_to(second()), "two?", "...", "two = 2", "check(two)")


def test_what_only_the_owner_changed_stays_as_they_left_it(course):
    course["end"].source = "my end"
    course["data"].source = "seed = 7"
    course["one-check"].source = "check(mine)"
    course.cells.remove(course["aside"])
    wanted = ["new title", *sources(course.cells[1:])]
    for title in "another title", "new title":
        found = course.update_to([text("title", title), *first()[1:]])
    assert found == wanted


def test_where_both_changed_a_text_both_are_kept_and_it_is_named(course, capsys):
    course["title"].source = "# my title"
    course["data"].source = "seed = 7"
    lesson = [text("title", "# new title"), code("data", "seed = 1; more = 2"), *first()[2:]]
    mine, new, runs, quoted, *rest = course.update_to(lesson)
    assert (mine, runs, rest) == ("# my title", "seed = 1; more = 2", sources(first()[2:]))
    assert new.endswith("\n\nnew title") and "python\nseed = 7\n" in quoted
    for remark in course.cells[1], course.cells[3]:
        assert (remark.cell_type, remark.metadata.slideshow.slide_type) == ("markdown", "skip")
    report = capsys.readouterr().out
    assert '"# my title..." keeps your wording' in report and '"seed = 7..." has a new' in report


def test_an_edited_cell_that_leaves_the_lesson_is_kept_and_does_not_run(course, capsys):
    course["aside"].source, course["data"].source = "my aside", "u = 'mine'"
    found = course.update_to(second())
    assert "my aside" in found and "u = 'mine'" in found[1]
    assert course.cells[1].cell_type == "markdown"
    assert capsys.readouterr().out.count("has left the lesson") == 2


def split(course, cell_id, upper, lower):
    """As JupyterLab does it: both halves have the metadata, and the lower has the id."""
    half = deepcopy(course[cell_id])
    half.update(id="upper", source=upper)
    course[cell_id].source = lower
    course.cells.insert(course.cells.index(course[cell_id]), half)


@pytest.mark.parametrize("changes", [False, True])
@pytest.mark.parametrize("at_the_end", [False, True])
@pytest.mark.parametrize("cell_id", ["data", "aside", "one-question", "one-answer"])
def test_work_in_a_split_cell_stays_in_the_notebook(course, cell_id, at_the_end, changes):
    source = course[cell_id].source
    cut = len(source) if at_the_end else 2
    split(course, cell_id, source[:cut], f"{source[cut:]}\nmy_work = 1")
    before, lesson = sources(course.cells), [*first(), text("more")]
    next(cell for cell in lesson if cell.id == cell_id).source += "\n# corrected" * changes
    found = course.update_to(lesson)
    assert "\n".join(found).count("my_work = 1") == 1
    if not changes:
        assert found == [*before, "more"]
    elif cell_id != "one-answer":
        assert "\n".join(found).count("corrected") == 1


@pytest.mark.parametrize("changes", [False, True])
@pytest.mark.parametrize("active", ["why-question", "why-answer"])
def test_an_answer_merged_into_its_question_stays_in_the_notebook(course, active, changes, capsys):
    course.cells.remove(course["why-answer" if active == "why-question" else "why-question"])
    course[active].update(id="merged", source="why?\n\nBecause.")
    lesson = [*first(), text("more")]
    lesson[-4].source += " Say more." * changes
    found = course.update_to(lesson)
    assert "why?\n\nBecause." in found and "Your words." not in found
    assert ("Say more." in "".join(found) + capsys.readouterr().out) == changes


@pytest.mark.parametrize("kind", [code, text])
def test_a_deleted_stub_does_not_come_between_the_answer_and_its_check(course, kind):
    course.add(kind("mine", "one = 1"), below="one-question")
    course.cells.remove(course["one-answer"])
    assert has_run(course.update_to(second()), "one?", "one = 1", "check(one)")


def with_why(lesson):
    why = text("one-why", "Your words.")
    why.metadata.lmcourse = {"exercise": "one", "role": "why"}
    lesson.insert(5, why)
    return lesson


def test_a_why_arrives_and_is_then_an_answer(course, capsys):
    course["one-answer"].source = "one = 1"
    assert has_run(course.update_to(with_why(first())), "one = 1", "check(one)", "Your words.")
    course["one-why"].source = "Because."
    lesson = with_why(second())
    lesson[5].source = "Another stub."
    assert has_run(course.update_to(lesson), "check(one)", "Because.", "why?")
    assert "Answers kept: 2." in capsys.readouterr().out


def test_a_deleted_exercise_gets_no_new_cell(course):
    del course.cells[2:5]
    assert course.update_to(with_why(first())) == sources(first()[:2] + first()[5:])


def test_new_code_gets_what_it_needs_from_a_deleted_cell(course, capsys):
    course.cells.remove(course["data"])
    lesson = [*first(), code("more", "print(t)")]
    lesson[1].source += "\nalso = 2"
    *_, needed, more = course.update_to(lesson)
    assert needed.splitlines()[1:] == ["t = 'data/t.csv'"] and more == "print(t)"
    assert "stays out, as you deleted it" in capsys.readouterr().out


def slides(lesson, **types):
    for cell in lesson:
        cell.metadata.slideshow = {"slide_type": types.get(cell.id, "slide")}
        cell.metadata.tags = ["a", "b"]
    return lesson


def test_slide_types_tags_and_styles_are_decided_by_whoever_changed_them(course):
    course.update_to(slides(first()))
    course["title"].metadata.slideshow.slide_type = "skip"
    course["title"].metadata.tags = ["b", "mine"]
    course["aside"].metadata.pop("tags")
    course.notebook.metadata.style = "mine"
    lesson = slides(first(), title="fragment", end="fragment")
    lesson[0].source, lesson[0].metadata.tags = "new title", ["a", "new"]
    course.update_to(lesson)
    assert course["title"].source == "new title"
    assert course["title"].metadata == {
        "slideshow": {"slide_type": "skip"},
        "tags": ["new", "mine"],
    }
    assert "tags" not in course["aside"].metadata and course.notebook.metadata.style == "mine"
    assert course["end"].metadata == lesson[-1].metadata


def captioned(source, **lecture):
    lesson = [text("title", source), *first()[1:]]
    lesson[0].metadata.lecture = lecture
    return lesson


def test_a_caption_arrives_and_is_corrected_beside_the_owners_settings(course):
    course["title"].metadata.lecture = {"show": {"mu": 5}}
    for caption in "A caption", "A <better> one":
        course.update_to(captioned("A paragraph.", caption=caption, formerly=["title"]))
        wanted = {"caption": caption, "formerly": ["title"], "show": {"mu": 5}}
        assert course["title"].metadata.lecture == wanted
    course["title"].metadata.lecture.caption = "Mine"
    course.update_to(captioned("A better paragraph.", caption="A third"))
    assert course["title"].metadata.lecture == {"caption": "Mine", "show": {"mu": 5}}


def test_a_new_caption_does_not_hide_the_owners_wording_of_a_slide(course):
    course["title"].source = "**My own caption**"
    for edition in "first", "second":
        course.update_to(captioned(f"The {edition} paragraph.", caption="Ours"))
        assert course["title"].source == "**My own caption**"
        assert "caption" not in course["title"].metadata.get("lecture", {})


def test_moved_cells_stay_moved_and_ours_move_too(course):
    course.update_to([text(name) for name in "abcdefghij"])
    course.cells[:] = [course[name] for name in "aghbcdefij"]
    for lesson in "abcdefgXhji", "abcdefgXhjiY":
        found = course.update_to([text(name) for name in lesson])
    assert "".join(found) == "agXhbcdefjiY"


def test_an_id_that_only_looks_like_a_question_makes_no_exercise(course):
    course.update_to([*first(), text("room-question")])
    course.cells.append(text("mine"))
    assert course.update_to(first()) == [*sources(first()), "mine"]


@pytest.mark.parametrize("new_id", ["pasted", "one-answer"])
def test_a_duplicated_answer_is_the_learners_own_cell(course, new_id):
    course["one-answer"].source = "one = 1"
    again = deepcopy(course["one-answer"])
    again.update(id=new_id, source="one = 2")
    course.add(again, below="one-answer")
    assert has_run(course.update_to(second()), "one?", "one = 1", "one = 2", "check(one)")


def test_an_edited_duplicate_above_our_cell_is_kept(course):
    course.cells.insert(0, text("end", "my end"))
    assert course.update_to(second()) == ["my end", *sources(second())]
    assert course["end"].source == "end"


@pytest.mark.parametrize("lost", ["renewed ids", "ids", "ids and metadata"])
def test_cells_are_known_without_their_ids(course, lost):
    course["one-answer"].source = "one = 1"
    course["why-answer"].source = "Because."
    course.cells.append(text("mine"))
    for cell in course.cells:
        cell.id = f"new-{cell.id}-id"
        if lost != "renewed ids":
            del cell["id"]
            course.notebook.nbformat_minor = 4
        if "metadata" in lost:
            cell.metadata = {}
    answered = {"one = ...": "one = 1", "Your words.": "Because."}
    found = course.update_to(second())
    if "metadata" in lost:  # nothing tells an answer from an added cell, so all stubs are kept
        assert has_run(found, "one?", "one = 1", "check(one)") and "Because." in found
    else:
        assert found == [*(answered.get(s, s) for s in sources(second())), "mine"]


def test_words_in_place_of_code_follow_the_stub(course):
    course["why-answer"].source = "Because."
    *found, words, check = course.update_to([text("title"), *exercise("why")])
    assert [*found, check] == ["title", "why?", "...", "check(why)"] and "Because." in words


@pytest.mark.parametrize("seed", range(10))
def test_no_work_is_lost_or_doubled_over_random_editions(course, seed):
    rng = random.Random(seed)
    work = set()
    for edition in range(3):
        for number in range(4):
            mine, cell = f"mine_{edition}_{number}", rng.choice(course.cells)
            if cell.id.endswith("-answer") and cell.source not in work:
                cell.source = mine
            else:
                own = rng.choice([text(mine), deepcopy(cell)])
                own.update(id=mine, source=mine)
                course.add(own, below=cell.id)
            work.add(mine)
        parts = [exercise(name, paper=name == "why") for name in ("one", "two", "three", "why")]
        parts += [[text(name, f"{name} {edition}")] for name in ("aside", "more", "end")]
        lesson = [text("title", f"title {edition}"), *sum(rng.sample(parts, 5), [])]
        found = course.update_to(lesson)
        assert sorted(source for source in found if source in work) == sorted(work)
        ids = [cell.id for cell in lesson]
        assert [cell.id for cell in course.cells if cell.id in ids] == ids
        assert not [source for source in found if source.endswith(f" {edition - 1}")]


def test_work_on_a_current_copy_is_no_reason_to_update(course, capsys):
    course.update_to(second())
    course["more"].update(source="u = 2", execution_count=7, outputs=[new_output("stream")])
    course.cells.remove(course["end"])
    course.notebook.metadata.language_info = {"name": "python", "version": "3.99"}
    course.save()
    before = course.files()
    assert course.run() == course.run("copy") == 0 and course.files() == before
    assert "newer edition" not in capsys.readouterr().out


def test_a_copy_made_by_other_means_keeps_its_answers(course):
    shutil.copy(course.originals / NAME, course.path)
    course.read()
    course["one-answer"].source = "one = 1"
    found = course.update_to(second())
    assert found[0] == "new title" and has_run(found, "one?", "one = 1", "check(one)")


def test_a_change_of_metadata_alone_arrives_and_the_learners_kernel_stays(course):
    course.notebook.metadata.kernelspec.name = "mine"
    lesson = first()
    lesson[1].metadata.alt = lesson[3].metadata.alt = "new"
    lesson[3].metadata.tags = ["ours"]
    course["one-answer"].source, course["one-answer"].metadata.tags = "one = 1", ["theirs"]
    course.update_to(lesson)
    assert course["data"].metadata.alt == course["one-answer"].metadata.alt == "new"
    assert course["one-answer"].metadata.tags == ["ours", "theirs"]
    assert course.notebook.metadata.kernelspec.name == "mine"


def test_an_editor_that_saves_the_old_edition_again_loses_nothing(course):
    still_open = deepcopy(course.notebook)
    course.update_to(second())
    first_backup = {path: old for path, old in course.files().items() if "backups" in path.parts}
    course.notebook, course.cells = still_open, still_open.cells
    course["one-answer"].source = "one = 1"
    assert has_run(course.update_to(second()), "one?", "one = 1")
    assert first_backup and first_backup.items() <= course.files().items()


def test_a_save_during_the_update_is_not_overwritten(course, monkeypatch, capsys):
    course.publish(second())
    create = updating.create

    def with_a_rival(path, content):
        if "backups" in path.parts:
            course.path.write_bytes(b"saved just now")
        return create(path, content)

    monkeypatch.setattr(updating, "create", with_a_rival)
    assert course.run() == 1
    assert course.path.read_bytes() == b"saved just now"
    assert "saved just now by another" in capsys.readouterr().out


@pytest.mark.parametrize("writes", range(5))
def test_an_interrupted_update_loses_nothing_and_can_be_finished(course, monkeypatch, writes):
    course["one-answer"].source = "one = 1"
    course.save()
    before, fsync, allowed = course.files(), os.fsync, iter(range(writes))
    course.publish(second(), data=b"2")
    course.publish([text("new")], data=b"2", name="02_new.ipynb")

    def interrupted(descriptor):
        if next(allowed, None) is None:
            raise KeyboardInterrupt
        fsync(descriptor)

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", interrupted)
        assert course.run() == 130
    assert set(before.values()) <= set(course.files().values())
    assert course.run() == 0
    course.read()
    assert course["one-answer"].source == "one = 1" and course["title"].source == "new title"
    assert (course.folder / "data/t.csv").read_bytes() == b"2"
    assert (course.folder / "02_new.ipynb").exists() and not list(course.folder.rglob("*.tmp"))


def test_a_changed_data_file_is_never_overwritten(course, capsys):
    (course.folder / "data/t.csv").write_bytes(b"mine")
    course.publish(first(), data=b"2")
    assert course.run() == 0
    assert (course.folder / "data/t.csv").read_bytes() == b"mine"
    assert f"new edition is {course.originals / 'data/t.csv'}" in capsys.readouterr().out


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"\xff\xfe\x00",
        b"[]",
        b'{"cells": [{"source": "cut sh',
        b'{"nbformat": 3, "worksheets": []}',
        b'{"nbformat": 4, "cells": [{"cell_type": "code", "source": 1}]}',
    ],
)
def test_an_unreadable_notebook_is_left_and_the_rest_is_updated(course, capsys, content):
    course.publish(first(), name="02_next.ipynb")
    assert course.run("copy") == 0
    course.path.write_bytes(content)
    course.publish(second(), name="02_next.ipynb")
    assert course.run("copy") == 0 and course.run() == 1
    assert course.path.read_bytes() == content
    assert b"new title" in (course.folder / "02_next.ipynb").read_bytes()
    assert f"could not update {NAME}" in capsys.readouterr().err
    course.path.rename(course.folder / "as advised.ipynb")
    assert course.run("copy") == 0 and course.path.exists()


@pytest.mark.parametrize("trouble", ["read-only", "locked"])
def test_update_goes_on_past_a_file_that_it_cannot_replace(course, monkeypatch, capsys, trouble):
    course.publish(first(), name="02_next.ipynb")
    assert course.run("copy") == 0
    for name in NAME, "02_next.ipynb":
        course.publish(second(), name=name)
    before, replace = course.path.read_bytes(), os.replace

    def as_on_windows(staged, path):
        if path.name == NAME:
            raise PermissionError(13, "The file is in use by another process")
        replace(staged, path)

    with monkeypatch.context() as patch:
        if trouble == "locked":
            patch.setattr(os, "replace", as_on_windows)
        else:
            course.path.chmod(0o444)
        assert course.run() == 1
    report = capsys.readouterr()
    assert f"could not update {NAME}." in report.err and "The lessons n" not in report.out
    assert ("read-only" if trouble == "read-only" else "in use") in report.out
    assert course.path.read_bytes() == before and not list(course.folder.rglob("*.tmp"))
    assert b"new title" in (course.folder / "02_next.ipynb").read_bytes()
    course.path.chmod(0o644)
    assert course.run() == 0 and b"new title" in course.path.read_bytes()


@pytest.mark.parametrize("python", ["python3", "py"])
def test_the_advice_is_the_command_that_the_learner_types(course, monkeypatch, capsys, python):
    monkeypatch.setattr(updating, "PYTHON", python)
    course.folder = course.originals.with_name("my-lessons")
    assert course.run("copy") == 0
    course.publish(second())
    assert course.run("copy") == 0
    assert capsys.readouterr().out.endswith(f": {python} start.py update\n")


def test_nothing_is_changed_without_a_backup(course):
    (course.folder / "backups").write_bytes(b"a file")
    before = course.files()
    course.publish(second())
    assert course.run() == 1 and course.path.read_bytes() == before[course.path]


@pytest.mark.parametrize("command", ["copy", "lab"])
def test_copy_and_lab_mention_an_update_and_do_not_make_it(course, capsys, monkeypatch, command):
    monkeypatch.setattr("lmcourse.cli.lab.serve", lambda *_: None)
    before = course.files()
    course.publish(second())
    assert course.run(command) == 0 and course.files() == before
    (line,) = [line for line in capsys.readouterr().out.splitlines() if "newer edition" in line]
    assert line.endswith(f'lmcourse update "{course.folder}"')


def test_the_originals_and_a_folder_without_lessons_are_refused(course, capsys):
    original = (course.originals / NAME).read_bytes()
    assert main(["update", str(course.originals / "data/..")]) == 1
    assert "holds the originals" in capsys.readouterr().err
    assert (course.originals / NAME).read_bytes() == original
    assert main(["update", str(course.folder / "typo")]) == 1
    assert "no lessons" in capsys.readouterr().err and not (course.folder / "typo").exists()


@posix_only
def test_a_link_stays_a_link_and_a_private_file_private(course, tmp_path):
    target = course.path.rename(tmp_path / "synced.ipynb")
    target.chmod(0o600)
    course.path.symlink_to(target)
    assert course.update_to(second())[0] == "new title"
    assert course.path.is_symlink() and target.stat().st_mode & 0o777 == 0o600


class Taught:
    """A lecturer who has reworded one lesson and left out another, and a student's folder."""

    def __init__(self, course):
        self.course, self.student = course, course.folder.with_name("my-lessons")
        course.publish(first(), name="02_left_out.ipynb")
        assert course.run("copy") == 0
        (course.folder / "02_left_out.ipynb").unlink()
        course.cells[:] = [text("title", "Her title"), course["data"], text("hers")]
        course.save()
        (course.folder / "data/hers.csv").write_bytes(b"1")

    def run(self, command, *, hers=False):
        return main([command, str(self.student), *["--from", str(self.course.folder)] * hers])

    def lessons(self):
        paths = self.student.glob("*.ipynb")
        return {path.name: sources(nbformat.read(path, 4).cells) for path in paths}


@pytest.fixture
def taught(course, monkeypatch):
    monkeypatch.setattr("lmcourse.cli.lab.serve", lambda *_: None)
    return Taught(course)


@pytest.mark.parametrize("way", ["copied", "put in place", "put in place without hidden files"])
def test_a_lecturers_version_stays_theirs_and_its_corrections_arrive(taught, course, capsys, way):
    if way == "copied":
        assert taught.run("copy", hers=True) == 0
    else:
        hidden = shutil.ignore_patterns(".*") if "hidden" in way else None
        shutil.copytree(course.folder, taught.student, ignore=hidden)
    notebook = nbformat.read(taught.student / NAME, 4)
    notebook.cells.append(text("mine"))
    nbformat.write(notebook, taught.student / NAME)
    course.publish([text("title", "Our new title"), *first()[1:]])
    course.publish([text("new")], name="03_new.ipynb")
    assert taught.run("lab") == 0
    assert taught.run("update") == (0 if "hidden" in way else 1)
    assert "--from" in "".join(capsys.readouterr())
    assert taught.lessons().keys() == {NAME} and taught.lessons()[NAME][0] == "Her title"

    course["title"].source, course["hers"].source = "Her better title", "corrected"
    course.save()
    (course.folder / "data/hers.csv").write_bytes(b"2")
    nbformat.write(new_notebook(cells=[text("week2")]), course.folder / "week2.ipynb")
    assert taught.run("update", hers=True) == 0
    found = taught.lessons()
    wanted = ["Her better title", course["data"].source, "corrected", "mine"]
    assert [source for source in found[NAME] if not source.startswith("*")] == wanted
    assert found.keys() == {NAME, "week2.ipynb"} and (way != "copied" or found[NAME] == wanted)
    # In a folder that was put in place, nothing tells her file from one that the student made.
    assert (taught.student / "data/hers.csv").read_bytes() == (b"2" if way == "copied" else b"1")
    assert taught.run("update") == taught.run("copy") == 1 and taught.lessons() == found


def test_a_lecturer_gets_our_corrections_but_no_lesson_unasked(taught, course, capsys):
    course.publish([*first(), text("more")], data=b"2")
    course.publish([text("new")], name="03_new.ipynb", data=b"2")
    assert course.run("lab") == course.run() == course.run("lab") == 0
    assert [path.name for path in course.folder.glob("*.ipynb")] == [NAME]
    assert b"more" in course.path.read_bytes() and (course.folder / "data/t.csv").read_text() == "2"
    assert "Left out: 02_left_out.ipynb, 03_new.ipynb." in capsys.readouterr().out
    assert course.run("copy") == 0 and len(list(course.folder.glob("*.ipynb"))) == 3


def test_lab_leaves_a_folder_of_renamed_lessons_and_fills_one_without_lessons(taught, course):
    course.path.rename(course.folder / "week1.ipynb")
    assert course.run("lab") == 0 and not course.path.exists()
    nbformat.write(new_notebook(cells=[text("notes")]), course.folder / "week1.ipynb")
    assert course.run("lab") == 0 and course.path.exists()


def test_a_student_can_change_from_our_lessons_to_a_lecturers_and_back(taught, course):
    assert taught.run("lab") == taught.run("update", hers=True) == 0
    assert taught.lessons()[NAME] == sources(course.cells)
    assert main(["update", str(taught.student), "--from", str(course.originals)]) == 0
    assert taught.run("update") == 0 and taught.lessons()[NAME] == sources(first())


def test_a_version_has_no_backups_or_exports_and_never_takes_itself_in(taught, course, capsys):
    for name in "backups/x/data/t.csv", "site/.lmcourse-export.json", "site/a.html", "helpers.py":
        (course.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (course.folder / name).touch()
    taught.student = course.folder / "trial"
    assert taught.run("copy", hers=True) == taught.run("update", hers=True) == 0
    found = {path.name for path in taught.student.rglob("[!.]*.*")}
    assert found == {NAME, "t.csv", "hers.csv", "helpers.py"}
    taught.student = course.folder
    assert taught.run("update", hers=True) == 1 and "originals" in capsys.readouterr().err


def test_a_lecturers_notebook_without_ids_is_the_same_edition_each_time(taught, course):
    course.cells.append(text("again", "hers"))
    for cell in course.cells:
        del cell["id"]
    course.notebook.nbformat_minor = 4
    course.save()
    assert taught.run("copy", hers=True) == taught.run("update", hers=True) == 0
    assert not (taught.student / "backups").exists()
    assert taught.lessons()[NAME] == sources(course.cells)


@pytest.mark.parametrize(
    ("theirs", "old", "new", "lost"),
    [
        ("a", "b = 1; c = 2; a = b", "", "b = 1\na = b"),
        ("a", "b = 1; a = b", "b = 2", "a = b"),
        ("a", "a = 1; a = 2; a += 1", "", "a = 2\na += 1"),
        ("a = a + 1", "a = 1", "", "a = 1"),
        ("a = 2; a", "a = 1", "", ""),
        ("def f(a): return a + b", "a = 1; b = 2", "", "b = 2"),
        ("[a for a in b]", "a = 1; b = 2", "[b for b in ()]", "b = 2"),
        ("for k in (): k", "k = 1", "", ""),
        ("a", "a = []\nfor k in (): a.append(k)", "", "a = []\nfor k in (): a.append(k)"),
        ("a", "a = {}; a[0] = 1", "", "a = {}\na[0] = 1"),
        (
            "%matplotlib inline\nla.norm",
            "import numpy.linalg as la",
            "",
            "import numpy.linalg as la",
        ),
        ("a + (", "a = 1", "", ""),
    ],
)
def test_lost_definitions(theirs, old, new, lost):
    assert lost_definitions(code("a", theirs), [code("b", old)], [code("c", new)]) == lost
