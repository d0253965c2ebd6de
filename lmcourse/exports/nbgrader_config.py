"""nbgrader's settings for this course, as `lmcourse export nbgrader` wrote them.

Left to itself, nbgrader passes over work that was handed in oddly, or gives it 0 in silence. With
this file it marks whatever can be marked, gives every student a row, and ends by naming each one
whose mark is in doubt. The file stands alone, so it outlasts any change to lmcourse.
"""

import atexit
import csv
import json
import sys
from collections.abc import Iterator
from io import StringIO
from pathlib import Path
from typing import Any

import nbformat
from nbconvert import NotebookExporter
from nbformat import NotebookNode
from nbgrader.api import Gradebook, MissingEntry  # type: ignore[import-untyped]
from nbgrader.plugins import ExportPlugin  # type: ignore[import-untyped]
from nbgrader.utils import determine_grade, is_grade, is_solution  # type: ignore[import-untyped]

ROOT = Path(__file__).parent
NOTEBOOK = "exercises.ipynb"


def read(path: Path) -> NotebookNode:
    """json finds the encoding and skips a BOM, which nbformat would stumble on."""
    return nbformat.v4.to_notebook(json.loads(path.read_bytes()))


def grade_id(cell: NotebookNode) -> str:
    return cell.metadata.get("nbgrader", {}).get("grade_id", "")


def is_check(cell: NotebookNode) -> bool:
    return is_grade(cell) and not is_solution(cell)


def mended(path: Path) -> tuple[NotebookNode, list[str]]:
    """The submission with each of the assignment's cells marked once, and what was wrong."""
    originals = [ROOT / step / path.parent.name / NOTEBOOK for step in ("release", "source")]
    handed_out = read(next(filter(Path.exists, originals)))
    originals_by_id = {grade_id(cell): cell for cell in handed_out.cells if grade_id(cell)}
    notebook, missing, faults = read(path), dict(originals_by_id), []
    for cell in reversed(notebook.cells):
        name = grade_id(cell) or cell.get("id", "")  # some editors drop the one, and some the other
        cell.metadata.pop("nbgrader", None)
        if name in missing:
            cell.metadata.nbgrader = missing.pop(name).metadata.nbgrader
        elif name in originals_by_id:
            faults.append(
                f"{name} was duplicated or split. All copies ran, so the LAST one counts."
            )
    if lost := [name for name, cell in missing.items() if is_grade(cell)]:
        faults.append(f"It lacks the cells {', '.join(lost)}. Their checks ran at the end.")
        notebook.cells += filter(is_check, missing.values())
    notebook.nbformat_minor = 5
    for place, cell in enumerate(notebook.cells):
        cell.id = f"cell-{place}"
    return notebook, faults


class MendingExporter(NotebookExporter):
    def from_file(self, file_stream: Any, resources: Any = None, **options: Any) -> Any:
        path = Path(file_stream.name)
        if path.parts[-4] == "submitted":  # and not nbgrader's own copy of it
            file_stream = StringIO(json.dumps(mended(path)[0]))
        return super().from_file(file_stream, resources, **options)


def doubts(student: str, assignment: str) -> Iterator[str]:
    """Why this mark needs a look. It follows from the files, so it is the same on every run."""
    path = ROOT / "submitted" / student / assignment / NOTEBOOK
    files = sorted(path.parent.rglob("[!.]*"))
    others = [f for f in files if f.is_file() and f != path and ".ipynb_checkpoints" not in f.parts]
    if not path.is_file():
        found = ", ".join(file.relative_to(path.parent).as_posix() for file in others) or "nothing"
        yield f"NOT MARKED. {path.parent.relative_to(ROOT)} needs {NOTEBOOK}, and holds {found}."
        return
    for file in others:
        if ".ipynb" in file.name:
            yield f"Only {NOTEBOOK} counts, but there is also {file.relative_to(path.parent)}."
    try:
        handed_in, faults = mended(path)
    except Exception:  # a damaged file raises errors of many kinds
        yield f"NOT MARKED. {NOTEBOOK} is empty, cut off or no notebook."
        return
    marked_path = ROOT / "autograded" / student / assignment / NOTEBOOK
    if not marked_path.exists():
        yield "NOT MARKED. autograde has not run on it, or failed: see its log."
        return
    yield from faults
    marked = read(marked_path)
    if _own_text(handed_in) != _own_text(marked):
        yield "The mark is that of an earlier file. Mark it again, with --force."
    passed = {grade_id(c): determine_grade(c)[0] for c in marked.cells if is_check(c)}
    ticked = [grade_id(cell) for cell in handed_in.cells if "✓" in str(cell.get("outputs"))]
    if failing := [name for name in ticked if passed.get(name) == 0]:
        yield f"{', '.join(failing)} had a tick when handed in, but failed when marked."
    elif passed and not any(passed.values()):
        yield "No check passed."


def _own_text(notebook: NotebookNode) -> list[str]:
    """Without the read-only cells, which nbgrader restores."""
    return [c.source for c in notebook.cells if is_solution(c) or not grade_id(c)]


def students() -> list[str]:
    return sorted(path.name for path in ROOT.glob("submitted/[!._]*") if path.is_dir())


def collected() -> list[str]:
    """The assignments that anyone has handed in."""
    names = (path.name for path in ROOT.glob("source/*"))
    return sorted(name for name in names if any(ROOT.glob(f"submitted/*/{name}")))


def report() -> None:
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]  # any name prints
    for stray in filter(Path.is_file, ROOT.glob("submitted/[!.]*")):
        print(f"LOOK AT {stray.name}: NOT MARKED. It must be submitted/STUDENT/NAME/{NOTEBOOK}.")
    for assignment in [name for name in collected() if name in sys.argv] or collected():
        for student in students():
            if found := " ".join(doubts(student, assignment)):
                print(f"LOOK AT {student}, {assignment}: {found}")


class Marks(ExportPlugin):
    """nbgrader's own columns and one more, in a form that a spreadsheet reads rightly."""

    def export(self, gradebook: Gradebook) -> None:
        for student in students():
            gradebook.update_or_create_student(student)
        rows = [
            _row(gradebook, assignment, student)
            for assignment in gradebook.assignments
            for student in sorted(gradebook.students, key=lambda student: student.id)
            if assignment.name in map(str, self.assignment or [assignment.name])
            and student.id in map(str, self.student or [student.id])
        ]
        write = _write_workbook if self.to.lower().endswith(".xlsx") else _write_csv
        write(self.to or "grades.csv", [COLUMNS, *rows])


COLUMNS = [
    "assignment",
    "duedate",
    "timestamp",
    "student_id",
    "last_name",
    "first_name",
    "email",
    "raw_score",
    "late_submission_penalty",
    "score",
    "max_score",
    "look_at",
]


def _row(gradebook: Gradebook, assignment: Any, student: Any) -> list[Any]:
    try:
        work = gradebook.find_submission(assignment.name, student.id)
        handed_in_at, score, penalty = work.timestamp, work.score, work.late_submission_penalty
    except MissingEntry:
        handed_in_at, score, penalty = None, 0.0, 0.0
    doubt = " ".join(doubts(student.id, assignment.name)) if assignment.name in collected() else ""
    return [
        assignment.name,
        assignment.duedate,
        handed_in_at,
        student.id,
        student.last_name,
        student.first_name,
        student.email,
        score,
        penalty,
        max(0.0, score - penalty),
        assignment.max_score,
        doubt,
    ]


def _write_csv(name: str, rows: list[list[Any]]) -> None:
    """Excel needs the BOM for accents, and an apostrophe before what looks like a formula."""
    with open(name, "w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file).writerows(
            [f"'{cell}" if str(cell).lstrip().startswith(tuple("=+-@")) else cell for cell in row]
            for row in rows
        )


def _write_workbook(name: str, rows: list[list[Any]]) -> None:
    from openpyxl import Workbook

    sheet = Workbook().active
    for row in rows:
        sheet.append(row)
        for cell in sheet[sheet.max_row]:
            if isinstance(cell.value, str):
                cell.data_type = "s"  # text, even if it begins with =
    sheet.parent.save(name)


c = get_config()  # type: ignore[name-defined]  # noqa: F821
c.CourseDirectory.course_id = "lmcourse"
c.Autograde.exporter_class = MendingExporter
c.ExportApp.plugin_class = Marks

# Each answer cell brings its own stub, so the solution below it only has to vanish.
c.ClearSolutions.code_stub = {"python": "# Edit the code above, then run this cell and the next."}
c.ClearSolutions.text_stub = "*Double-click here and answer in your own words.*"

# A check that is skipped raises no error, and would earn its marks.
c.Execute.skip_cells_with_tag = "none of the cells"
# In a notebook, exit() would end the kernel, and with it the marking of that student.
c.Execute.extra_arguments = ["--IPKernelApp.exec_lines=from sys import exit, exit as quit"]

# The report comes below nbgrader's long log, and once, although nbgrader reads this file twice.
if {"autograde", "export"} & set(sys.argv) and "lmcourse_report" not in vars(sys):
    vars(sys)["lmcourse_report"] = atexit.register(report)
