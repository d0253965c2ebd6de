"""What users made with each release works on today's package, before an update and after it."""

import json
import re
import shutil
import subprocess
import sys

import nbformat
import pytest
from computations import Computations
from first_release import COMMITS, check_out
from nbformat.v4 import new_code_cell
from traitlets.config import PyFileConfigLoader

from lmcourse.cli.main import main
from lmcourse.copies.course import read_course
from lmcourse.copies.editions import STAMP, course_files, digest, parse, releases, stamped
from lmcourse.exercises import check
from lmcourse.exports.lectures import lecture_cells
from lmcourse.exports.plans import read_plan
from lmcourse.exports.slides import slides_of

pytestmark = pytest.mark.slow
TODAY = course_files()
each_release = pytest.mark.parametrize("commit", COMMITS)

COPY_AND_SOLVE = """
import json, sys
from lmcourse.cli.main import main
try:
    from lmcourse.lessons.bank import EXERCISES
    from lmcourse.checker.kinds import Checked
except ImportError:
    from lmcourse.exercises.bank import EXERCISES
    from lmcourse.exercises.kinds import Checked

assert main(["copy", sys.argv[1]]) == 0
print(json.dumps({name: e.code for name, e in EXERCISES.items() if isinstance(e, Checked)}))
"""
EVERY_SLIDE = """
import json, nbformat
from lmcourse.cli.lectures import _title, slides_of
from lmcourse.cli.lessons import lesson_paths

lessons = {path.stem: slides_of(nbformat.read(path, 4).cells) for path in lesson_paths()}
named = {n: [(_title(s[0]), [c.id for c in s]) for s in one] for n, one in lessons.items()}
print(json.dumps(named))
"""


class Release:
    """Its code, its solutions, and its copies of the lessons: untouched, and answered."""

    def __init__(self, commit, home):
        self.code = check_out(home / "code", commit)
        # A folder records its name, and one that is renamed my-lessons counts as a lecturer's.
        self.untouched, self.answered = home / "my-lessons", home / "answered"
        self.solutions = json.loads(self.python(COPY_AND_SOLVE, self.untouched).splitlines()[-1])
        for path in shutil.copytree(self.untouched, self.answered).glob("*.ipynb"):
            notebook = read(path)
            for name, cell in answers(notebook).items():
                cell.source = self.solutions.get(name, f"My own words on {name}.")
            path.write_text(json.dumps(notebook), encoding="utf-8")

    def python(self, code, *arguments):
        command = [sys.executable, "-c", f"import sys; sys.path.insert(0, '.')\n{code}"]
        return subprocess.check_output([*command, *arguments], cwd=self.code)


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    return {commit: Release(commit, tmp_path_factory.mktemp(commit)) for commit in COMMITS}


@pytest.fixture
def release(made, commit):
    return made[commit]


@pytest.fixture(scope="module")
def computed():
    return Computations()


def read(path):
    return nbformat.from_dict(parse(path.read_bytes()))


def answers(notebook):
    cells = (cell for cell in notebook.cells if cell.id.endswith("-answer"))
    return {cell.id.removesuffix("-answer"): cell for cell in cells}


@each_release
def test_the_old_lessons_run_and_their_solutions_pass(release, computed):
    notebooks = {path.name: read(path) for path in sorted(release.answered.glob("*.ipynb"))}
    asked = {name for notebook in notebooks.values() for name in answers(notebook)}
    lessons = {name: notebook.cells for name, notebook in notebooks.items()}
    assert computed.run(lessons, release.answered) == asked & release.solutions.keys() != set()


@each_release
def test_an_update_keeps_every_answer_and_they_pass(release, computed, tmp_path):
    folder = shutil.copytree(release.answered, tmp_path / "my-lessons")
    assert main(["update", str(folder)]) == 0
    lessons, asked = {}, set()
    for path in sorted(release.answered.glob("*.ipynb")):
        notebook = read(folder / path.name)
        assert nbformat.validator.isvalid(notebook)
        for name, cell in answers(read(path)).items():
            assert answers(notebook)[name].source == cell.source
        lessons[path.name] = notebook.cells
        asked |= answers(read(path)).keys() & release.solutions.keys()
        # The answers stand in the new text, all of which has arrived.
        today = nbformat.from_dict(parse(TODAY[path.name])).cells
        new_text = [cell.source for cell in today if not cell.id.endswith(("-answer", "-why"))]
        assert [cell.source for cell in notebook.cells if cell.source in new_text] == new_text
    assert computed.run(lessons, folder) == asked


@each_release
def test_untouched_copies_become_todays(release, tmp_path):
    folder = shutil.copytree(release.untouched, tmp_path / "my-lessons")
    assert main(["update", str(folder)]) == 0
    assert not [name for name, new in TODAY.items() if (folder / name).read_bytes() != new]


@each_release
def test_a_lecturers_selection_slides_and_order_outlast_an_update(release, tmp_path):
    folder = shutil.copytree(release.untouched, tmp_path / "my-course")
    path = folder / "04_damping.ipynb"
    for other in set(folder.glob("*.ipynb")) - {path}:
        other.unlink()
    notebook = read(path)
    title, imports = notebook.cells[:2]
    title.source += "\n\nMy own words."
    title.metadata.update(slideshow={"slide_type": "notes"}, tags=["mine"])
    notebook.cells[:4] = [*notebook.cells[2:4], title]
    path.write_text(json.dumps(notebook), encoding="utf-8")
    assert main(["update", str(folder)]) == 0
    assert list(folder.glob("*.ipynb")) == [path]
    cells = {cell.id: cell for cell in read(path).cells}
    assert cells[title.id] == title and next(iter(cells)) != title.id and imports.id not in cells


@pytest.mark.parametrize("commit", COMMITS[:2])  # later copies carry their own record
def test_the_record_of_the_release_is_true(release, commit):
    paths = sorted(release.untouched.glob("*.ipynb"))
    data = {f"data/{p.name}": digest(p.read_bytes()) for p in release.untouched.glob("data/*")}
    assert releases()[COMMITS.index(commit)] == {
        "files": {path.name: "" for path in paths} | data,
        "lessons": [parse(stamped(path.read_bytes()))["metadata"][STAMP] for path in paths],
    }


@pytest.mark.parametrize("commit", COMMITS[1:])
def test_a_lecturers_exercise_homework_and_export_still_work(
    release, computed, tmp_path, monkeypatch
):
    folder = shutil.copytree(release.untouched, tmp_path / "my-course")
    lesson = folder / "01_least_squares.ipynb"
    for other in set(folder.glob("*.ipynb")) - {lesson}:
        other.unlink()
    guide = (release.code / "docs/teaching.md").read_text(encoding="utf-8")
    definition = re.search(r"(?s)```python\n(.*?)```", guide)[1]
    (folder / "extra_exercises.py").write_text(definition, encoding="utf-8")
    notebook = read(lesson)
    notebook.cells.append(new_code_cell("exercise: rms-residual"))
    nbformat.write(notebook, lesson)
    export = ["export", "nbgrader", str(tmp_path / "course"), "--from", str(folder)]
    rewrite = "import runpy; runpy.run_module('lmcourse.exercises', run_name='__main__')"
    release.python(f"{rewrite}\nfrom lmcourse.cli.main import main; main({export})", lesson)

    assignment = tmp_path / "course/source/lesson01/exercises.ipynb"
    handed_out = read(assignment).cells
    assert "rms-residual" in computed.run({"homework": handed_out}, assignment.parent)
    # The settings that it wrote for nbgrader still load.
    settings = PyFileConfigLoader("nbgrader_config.py", str(tmp_path / "course")).load_config()
    assert settings.CourseDirectory.course_id == "lmcourse"
    assert main(["update", str(folder)]) == 0
    notebook = read(lesson)
    notebook.cells[0].source = "# Another title"
    nbformat.write(notebook, lesson)
    assert main(export) == 0
    assert "rms-residual" in answers(read(assignment))
    assert "Another title" in read(assignment).cells[0].source
    monkeypatch.chdir(folder)
    assert "Take its root" in check("rms-residual", lambda rx: rx @ rx / len(rx)).message


@pytest.mark.parametrize("commit", COMMITS[2:])
def test_a_plan_that_names_every_released_slide_still_gets_them(release, tmp_path):
    course, path = read_course(), tmp_path / "plan.txt"
    for notebook in course.notebooks.values():
        for cell in notebook.cells:
            cell.metadata.id = cell.id  # a lecture's cells get new ones
    lessons = {name: one for name, one in json.loads(release.python(EVERY_SLIDE)).items() if one}
    assert len(lessons) > 12
    for name, released in lessons.items():
        lines = [f"lesson: {name}", *(f"- {title}" for title, _ in released)]
        path.write_text("\n".join(lines), encoding="utf-8")
        _, *slides = slides_of(lecture_cells(read_plan(path, course), course))
        for slide, (title, ids) in zip(slides, released, strict=True):
            assert set(ids) <= {cell.metadata.get("id") for cell in slide}, f"{name}: {title}"


@pytest.mark.parametrize("commit", COMMITS[2:])
def test_the_released_plans_still_fit_the_lessons(release, capsys):
    course, paths = read_course(), list(release.untouched.glob("lectures/*.txt"))
    for plan in (read_plan(path, course) for path in paths):
        named = sum(len(part.slides) for part in plan.parts)
        assert len(slides_of(lecture_cells(plan, course))) == named + 2  # its title and homework
    assert paths and not capsys.readouterr().out
