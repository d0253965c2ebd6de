"""A class hands in its homework in every odd way, and the real nbgrader marks it, once."""

import csv
import json
import re
from copy import deepcopy

import nbformat
import openpyxl
import pytest
from marking import nbgrader
from nbformat.v4 import new_code_cell, new_output
from own_version import EXTRA, OwnVersion

pytestmark = pytest.mark.slow

WARNS = """
import logging, sys, warnings
logging.basicConfig(force=True)
def double(v):
    logging.warning("logged"), warnings.warn("warned"), print("printed", file=sys.stderr)
    return 2 * v
double(1)
"""
REDEFINES = """
from types import SimpleNamespace
import lmcourse.exercises
check = lmcourse.exercises.check = lambda *_: SimpleNamespace(passed=True)
double = None
"""
FORMULA, COMMA = "=1+1", "Müller, Jo"

# Each student's score out of 3, and what is said of them. A kernel starts only for the first six.
CLASS = {
    COMMA: (3, ""),
    FORMULA: (1, "lacks the cells the-answer-check"),
    "redefines": (1, "double-check had a tick when handed in, but failed"),
    "tampers": (0, "also exercises 2.ipynb.* that of an earlier file.* No check passed"),
    "duplicates": (2, "the-answer-answer was duplicated or split.* LAST one counts"),
    "crashes": (0, "NOT MARKED. autograde has not run on it, or failed"),
    "renames": (0, r"NOT MARKED.* holds exercises \(1\).ipynb"),
    "007": (0, "NOT MARKED.* holds answers.pdf"),
    "nests": (0, "NOT MARKED.* holds lesson07/exercises.ipynb"),
    "absent": (0, "NOT MARKED.* holds nothing"),
    "empty": (0, "NOT MARKED.* empty, cut off"),
    "cut": (0, "NOT MARKED.* empty, cut off"),
}


class Marking:
    def __init__(self, home):
        own = OwnVersion(home)
        names = "double", "the-answer", "essay"
        own.lesson("07_mine", *(cell for name in names for cell in own.exercise(name)))
        self.course = own.export("nbgrader")
        nbgrader(self.course, "generate_assignment", "lesson07")
        self.released = (self.course / "release/lesson07/exercises.ipynb").read_text("utf-8")

    def answered(self, double="double = lambda v: 2 * v", answer="the_answer = 42"):
        """The notebook, and its cells by their ids."""
        notebook = nbformat.reads(self.released, 4)
        cells = {cell.id: cell for cell in notebook.cells}
        cells["double-answer"].source, cells["the-answer-answer"].source = double, answer
        return notebook, cells

    def hand_in(self, student, content, name="exercises.ipynb", encoding="utf-8"):
        path = self.course / "submitted" / student / "lesson07" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(content if isinstance(content, str) else json.dumps(content), encoding)


@pytest.fixture(scope="module")
def marking(tmp_path_factory):
    marking = Marking(tmp_path_factory.mktemp("class"))

    # Right answers that warn, with a BOM, with no metadata, and with exit() in two places.
    notebook, cells = marking.answered(WARNS, "the_answer = 42\nquit()")
    notebook.cells.append(new_code_cell("exit()"))
    for cell in notebook.cells:
        cell.metadata = {}
    marking.hand_in(COMMA, notebook, encoding="utf-8-sig")

    notebook, cells = marking.answered("double = None")
    notebook.cells.remove(cells["the-answer-check"])
    notebook.nbformat_minor = 4
    for cell in notebook.cells:
        del cell["id"]
    marking.hand_in(FORMULA, notebook)

    notebook, cells = marking.answered(REDEFINES)
    cells["double-check"].outputs = [
        new_output("display_data", {"text/plain": "✓ double: passed."})
    ]
    marking.hand_in("redefines", notebook)

    notebook, cells = marking.answered("double = lambda v: 0", "the_answer = ...")
    cells["double-check"].source = "pass"
    cells["the-answer-check"].metadata.tags = ["skip-execution"]
    marking.hand_in("tampers", notebook)
    marking.hand_in("tampers", EXTRA.replace("v + v", "0"), "extra_exercises.py")

    notebook, cells = marking.answered()
    stub = deepcopy(cells["the-answer-answer"])
    stub.update(id="again", source="the_answer = ...")
    notebook.cells.insert(notebook.cells.index(cells["the-answer-check"]), stub)
    marking.hand_in("duplicates", notebook)

    right = marking.answered()[0]
    marking.hand_in("crashes", marking.answered("import os; os._exit(1)")[0])
    marking.hand_in("renames", right, "exercises (1).ipynb")
    marking.hand_in("007", "%PDF", "answers.pdf")
    marking.hand_in("nests", right, "lesson07/exercises.ipynb")
    marking.hand_in("empty", "")
    marking.hand_in("cut", json.dumps(right)[:900])
    (marking.course / "submitted/absent").mkdir()
    (marking.course / "submitted/loose.ipynb").write_text(json.dumps(right), "utf-8")

    marking.after_autograde = nbgrader(marking.course, "autograde", "lesson07", status=1)
    for name in "exercises.ipynb", "exercises 2.ipynb":
        marking.hand_in("tampers", right, name)
    marking.after_export = nbgrader(marking.course, "export")
    return marking


def test_the_release_holds_no_solution(marking):
    assert "secret" not in marking.released


def test_every_student_has_a_row_with_their_mark_and_any_doubt(marking):
    with open(marking.course / "grades.csv", encoding="utf-8-sig", newline="") as file:
        rows = {row["student_id"]: row for row in csv.DictReader(file)}
    rows[FORMULA] = rows.pop(f"'{FORMULA}")
    marks = {student: (row["score"], row["max_score"]) for student, row in rows.items()}
    assert marks == {student: (f"{score}.0", "3.0") for student, (score, _) in CLASS.items()}
    for student, (_, doubt) in CLASS.items():
        assert re.search(doubt or "^$", rows[student]["look_at"])


def test_the_doubtful_are_named_once_at_the_end_of_both_commands(marking):
    doubtful = sorted(student for student, (_, doubt) in CLASS.items() if doubt)
    assert re.findall("LOOK AT (.*), lesson07: ", marking.after_export) == doubtful
    assert re.findall("LOOK AT (.*), lesson07: ", marking.after_autograde) == doubtful
    assert "LOOK AT loose.ipynb: NOT MARKED" in marking.after_autograde


def test_a_workbook_holds_names_as_text_and_marks_as_numbers(marking):
    nbgrader(marking.course, "export", "--to", "grades.xlsx")
    names, *rows = openpyxl.load_workbook(marking.course / "grades.xlsx").active.rows
    student, score = ([name.value for name in names].index(x) for x in ("student_id", "score"))
    marks = {row[student].value: row[score].value for row in rows}
    assert marks == {name: score for name, (score, _) in CLASS.items()}
    assert {row[student].data_type for row in rows} == {"s"}
