"""What leaves a lecturer's folder, by any route, and what becomes of it in a student's."""

import json
import re
import shutil
from base64 import b64decode
from zipfile import ZipFile

import nbformat
import pytest
from first_release import released_file
from nbformat.v4 import new_code_cell, new_markdown_cell, new_output
from own_version import OwnVersion

from lmcourse.cli.main import main
from lmcourse.copies.course import read_course
from lmcourse.copies.editions import lesson_paths, stamped
from lmcourse.exercises import solution

SECRET = "tiger-lily"
EXAM = lesson_paths()[0].with_name("review_3.ipynb")


class Lecturer(OwnVersion):
    def give(self, command="copy"):
        return main([command, str(self.out), "--from", str(self.folder)])

    def given(self):
        files = (path for path in self.out.rglob("[!.]*") if path.is_file())
        return {path.relative_to(self.out).as_posix() for path in files}

    def student_has(self, name):
        return [cell.source for cell in nbformat.read(self.out / f"{name}.ipynb", 4).cells]

    def student_writes(self, name, text):
        notebook = nbformat.read(self.out / f"{name}.ipynb", 4)
        notebook.cells.append(new_markdown_cell(text))
        nbformat.write(notebook, self.out / f"{name}.ipynb")


@pytest.fixture
def own(tmp_path):
    return Lecturer(tmp_path)


def cells(*texts):
    return [new_markdown_cell(text, id=f"cell-{place}") for place, text in enumerate(texts)]


def shows(markdown, source="show()"):
    return new_code_cell(source, outputs=[new_output("display_data", {"text/markdown": markdown})])


def sheet(edition):
    content = EXAM.read_bytes() if edition == "today" else released_file(edition, EXAM)
    return nbformat.reads(stamped(content).decode(), 4)


def set_seed(notebook):
    (cell,) = [cell for cell in notebook.cells if cell.id == "seed"]
    cell.source = cell.source.replace("SEED = 1", f'SEED = "{SECRET}"')


def run_with_another_seed(notebook):
    (cell,) = [cell for cell in notebook.cells if cell.get("outputs")]
    cell.outputs[0].data["text/markdown"] += f"\n\n{SECRET}"


def add_a_problem(notebook):
    notebook.cells.insert(-2, new_code_cell(f'problems["Mine"] = "Prove it.", "{SECRET}"'))


def keep_a_note(notebook):
    notebook.cells[0].source += f"\n\nLast year's seed was {SECRET}."


def everything_in(folder):
    """The text of all files, of those in archives, and of those that a page holds as addresses."""
    found = []
    for path in filter(lambda path: path.is_file(), folder.rglob("*")):
        found += [path.read_bytes()]
        found += map(b64decode, re.findall(rb"json;base64,([\w+/=]+)", found[-1]))
        if path.suffix == ".zip":
            with ZipFile(path) as archive:
                found += map(archive.read, archive.namelist())
    return b"".join(found).decode(errors="replace")


@pytest.mark.parametrize("edition", ["854ae2b", "today"])
@pytest.mark.parametrize("change", [set_seed, run_with_another_seed, add_a_problem, keep_a_note])
def test_students_get_the_courses_sheet_whatever_was_done_to_it(own, edition, change, capsys):
    exam = sheet(edition)
    change(exam)
    assert SECRET in str(exam)
    for name in EXAM.name, "June.ipynb":
        own.write(name, nbformat.writes(exam))
    notebooks = read_course(own.folder).notebooks
    report = capsys.readouterr().out
    assert notebooks[own.folder / EXAM.name] == nbformat.read(EXAM, 4)
    assert SECRET not in str(notebooks) + report
    assert len(notebooks) == 1 and "June.ipynb is left out" in report
    assert f"{EXAM.name} is private" in report or change is run_with_another_seed


@pytest.mark.parametrize("edition", ["854ae2b", "today"])
def test_an_untouched_sheet_is_handed_out_without_a_word(own, edition, capsys):
    own.write(EXAM.name, nbformat.writes(sheet(edition)))
    assert len(read_course(own.folder).notebooks) == 1 and not capsys.readouterr().out


def test_a_sheet_is_known_by_its_output_too_and_a_seed_alone_makes_none(own):
    own.lesson("paper", shows(f'<div class="sheet">{SECRET}</div>'))
    own.lesson("simulation", new_code_cell("SEED = 7"))
    assert [path.stem for path in read_course(own.folder).notebooks] == ["simulation"]


@pytest.mark.slow
@pytest.mark.parametrize("route", ["copy", "update", "html", "lectures", "nbgrader"])
def test_no_route_takes_a_secret_out(own, route):
    own.lesson("01_a", *own.exercise("double"))
    if route == "update":
        assert own.give() == 0
    for name, edition in (EXAM.name, "today"), ("review_2.ipynb", "854ae2b"), ("b.ipynb", "today"):
        exam = sheet(edition)
        for change in set_seed, run_with_another_seed, add_a_problem:
            change(exam)
        for cell in exam.cells:
            cell.metadata.slideshow = {"slide_type": "slide"}
        own.write(name, nbformat.writes(exam))
    tried = shows(f"{solution('gain-ratio').markdown} {SECRET}", 'solution("gain-ratio")')
    tried.metadata.slideshow = {"slide_type": "slide"}
    own.lesson("01_a", tried, *own.exercise("double"))
    own.write("lectures/week.txt", "lesson: 01_a\nlesson: review_3")
    for name in "01_a.ipynb.bak", "review_3.pdf", "review_3.ipynb - JupyterLab.pdf":
        own.write(name, SECRET)
    assert (own.give(route) if route in ("copy", "update") else own.status(route)) == 0
    text = everything_in(own.out)
    assert "cell_type" in text and SECRET not in text


def test_by_products_stay_behind_and_a_file_that_no_lesson_names_is_announced(own, capsys):
    litter = [
        "a.ipynb.bak",
        "a.ipynb~",
        "Thumbs.db",
        "data/desktop.ini",
        "~$notes.docx",
        "x.PY.BAK",
    ]
    working = [
        "a.html",
        "a.slides.html",
        "fits/tea.png",
        "uploads/mine.csv",
        "Untitled1.ipynb",
        "a-Copy1.ipynb",
    ]
    for name in [*litter, *working, "a.pdf", "uploads/class.csv", "data/run.csv", "marks.xlsx"]:
        own.write(name, "text")
    own.lesson("Untitled1", "Scratch")
    own.lesson("a-Copy1", "Before I changed it")
    code = new_code_cell(r'read("uploads/class.csv"), read("data\\run.csv")')
    own.lesson("a", "[In print](a.pdf)", code)
    assert own.give() == 0
    wanted = {"a.ipynb", "a.pdf", "uploads/class.csv", "data/run.csv", "extra_exercises.py"}
    assert own.given() == wanted | {"marks.xlsx"}
    report = capsys.readouterr().out
    assert set(re.findall(r"(\S+) is left out", report)) == set(working)
    assert report.endswith("although no lesson names them: marks.xlsx\n")


def test_saved_widgets_stay_behind(own):
    own.lesson("a", "Text")
    notebook = json.loads((own.folder / "a.ipynb").read_bytes())
    own.write("a.ipynb", json.dumps(notebook | {"metadata": {"widgets": {"upload": SECRET}}}))
    assert own.give() == 0 and SECRET not in everything_in(own.out)


def test_a_students_own_files_are_left_alone_and_named(own, capsys):
    own.lesson("a", "Text")
    assert own.give() == 0
    own.lesson("notes", "Common words", "The student's")
    shutil.move(own.folder / "notes.ipynb", own.out)
    (own.out / "results.csv").write_bytes(b"the student's")
    for edition in "first", "second":
        own.lesson("notes", "Common words", edition)
        own.write("results.csv", edition)
        assert own.give("update") == 0
        assert re.findall(r"left +(\S+)", capsys.readouterr().out) == ["results.csv", "notes.ipynb"]
        assert (own.out / "results.csv").read_bytes() == b"the student's"
        assert own.student_has("notes") == ["Common words", "The student's"]
    (own.out / "results.csv").rename(own.out / "my results.csv")
    assert own.give("update") == 0 and (own.out / "results.csv").read_bytes() == b"second"


@pytest.mark.parametrize(
    ("outer_has_lessons", "inner", "status"),
    [(False, "v2", 1), (False, "v2/notebooks", 1), (True, "my course", 1), (True, "v2", 0)],
)
def test_lessons_that_were_unzipped_too_deep_are_named(
    own, capsys, outer_has_lessons, inner, status
):
    for name in [f"{inner}/a", "backups/today/a", "drafts/b"][: 2 + outer_has_lessons]:
        own.lesson(name, "Newer")
    if outer_has_lessons:
        own.lesson("a", "Older")
    assert own.give() == status
    assert re.findall(r'--from "(.*)"', "".join(capsys.readouterr())) == [str(own.folder / inner)]


def test_an_update_says_what_it_changed_and_when_it_goes_back(own, capsys):
    first, second = cells("Title", "A misprint"), cells("Title", "Corrected", "More")
    own.lesson("a", *first)
    assert own.give() == 0
    reports = []
    for edition in second, second, first:
        own.lesson("a", *edition)
        capsys.readouterr()
        assert own.give("update") == 0
        reports.append(capsys.readouterr().out)
    assert "1 changed, 1 new, 0 removed" in reports[0] and "BACK" not in reports[0]
    assert "needed no change" in reports[1] and "now follow" in reports[2]
    assert "1 changed, 0 new, 1 removed" in reports[2] and "BACK" in reports[2]


def test_the_old_copy_of_a_renamed_lesson_is_named_and_its_work_can_follow(own, capsys):
    own.lesson("04_old", *cells("Title", "One"))
    assert own.give() == 0
    own.student_writes("04_old", "My work")
    (own.folder / "04_old.ipynb").unlink()
    own.lesson("week4", *cells("Week 4", "One"))
    assert own.give("update") == 0
    assert "kept with your work: 04_old.ipynb." in capsys.readouterr().out
    (own.out / "04_old.ipynb").replace(own.out / "week4.ipynb")  # as the report advises
    assert own.give("update") == 0 and "04_old" not in capsys.readouterr().out
    assert own.student_has("week4") == ["Week 4", "One", "My work"]


def test_a_link_to_a_lesson_that_is_left_out_is_plain_text(own):
    kept = "[b](<./b c.ipynb#Top>), [b](b%20c.ipynb), [far](https://example.org/x.ipynb)"
    own.lesson("a", f"**Next:** [09 · Gone](09_gone.ipynb#Top), {kept}")
    own.lesson("b c", "Text")
    assert own.give() == 0
    assert own.student_has("a") == [f"**Next:** 09 · Gone, {kept}"]
