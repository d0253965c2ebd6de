"""Progress through the whole course, read from saved notebooks."""

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook, new_output

from lmcourse.checker.cells import cells
from lmcourse.exercises import check, progress
from lmcourse.lessons.bank import EXERCISES


def checked(name, answer, count=1):
    output = new_output("execute_result", {"text/plain": repr(check(name, answer))})
    return new_code_cell(f'check("{name}", answer)', outputs=[output], execution_count=count)


def half(rx):
    return rx @ rx / 2


@pytest.fixture
def save(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda name, *cells: nbformat.write(new_notebook(cells=list(cells)), name)


def test_saved_verdicts_are_counted(save):
    save("00_start.ipynb", checked("gain-ratio", len))
    save("01_a.ipynb", checked("objective", half), checked("residuals", len))
    save("01_a <b>copy|.ipynb", checked("objective", ...))
    save("03_b.ipynb", new_code_cell('check("gradient", gradient)\n# check("other", 1)'))
    save("notes.ipynb", new_code_cell("1"))
    report = repr(progress("course"))
    assert report.startswith("**1 of 3 checked exercises passed**")
    assert "| [01 a](01_a.ipynb) | 1 of 2 | ✓ ✗ |" in report
    assert "| [03 b](03_b.ipynb) | 0 of 1 | ○ |" in report
    assert r"[01 a \<b\>copy\|](01_a%20%3Cb%3Ecopy%7C.ipynb)" in report
    assert "00" not in report and "notes" not in report


def test_the_verdict_that_ran_last_counts(save):
    save("01_a.ipynb", checked("objective", half, 9), checked("objective", len, 4))
    assert "1 of 1" in repr(progress("course"))


def test_a_verdict_saved_by_the_first_release_counts(save):
    text = "✓ objective: passed. Your function is right on all 3 test inputs."
    output = new_output("execute_result", {"text/plain": text})
    save("01_a.ipynb", new_code_cell('check("objective", objective)', outputs=[output]))
    assert "1 of 1" in repr(progress("course"))


@pytest.mark.parametrize("contents", [b"", b"\xff", b"[]", b"{}", b'{"cells": [1]}'])
def test_an_unreadable_notebook_is_named(save, tmp_path, contents):
    assert "no saved notebook" in repr(progress("course"))
    (tmp_path / "02_c.ipynb").write_bytes(contents)
    assert "(02_c.ipynb) | cannot be read" in repr(progress("course"))


NAME_ERROR = new_output("error", ename="NameError", evalue="name 'check' is not defined")


@pytest.mark.parametrize("name", ["objective", "linear-gain-ratio", "stale-jacobian"])
@pytest.mark.parametrize("outputs", ["none", "fresh kernel", "of the stub"])
def test_a_written_answer_is_never_called_unattempted(save, name, outputs):
    _, answer, check_cell, *_ = cells(EXERCISES[name])
    shown = {"none": [], "fresh kernel": [NAME_ERROR], "of the stub": checked(name, ...).outputs}
    check_cell.outputs = shown[outputs]
    save("01_a.ipynb", answer, check_cell)
    report = repr(progress("course"))
    assert "| 0 of 1 | ○ |" in report and "written" not in report
    answer.source = EXERCISES[name].code
    save("01_a.ipynb", answer, check_cell)
    report = repr(progress("course"))
    assert "| 0 of 1 | ? |" in report and "? written, but not checked" in report
    assert "Run All" in report
