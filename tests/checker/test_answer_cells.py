"""Checks after answer cells that fail or never ran, in a real IPython shell."""

import sys

import pytest
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output
from traitlets.config import Config

from lmcourse.checker import answer_cell
from lmcourse.exercises import passed, tutor

pytestmark = pytest.mark.slow

RIGHT = "def objective(rx):\n    return rx @ rx / 2"


class Notebook:
    def __init__(self, shell):
        self.shell = shell

    def run(self, text, **identity):
        with capture_output():
            return self.shell.run_cell(text, store_history=True, **identity)

    def check(self, arguments='"objective"'):
        self.run(f"verdict = check({arguments})").raise_error()
        return self.shell.user_ns["verdict"]


@pytest.fixture
def notebook(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])  # IPython replaces it
    config = Config(HistoryManager={"enabled": False})
    shell = InteractiveShell.instance(config=config, ipython_dir=str(tmp_path))
    monkeypatch.setattr(tutor, "_states", {})
    monkeypatch.setattr(answer_cell, "_results", {})
    notebook = Notebook(shell)
    notebook.run("import numpy as np\nfrom lmcourse.exercises import check")
    yield notebook
    InteractiveShell.clear_instance()


@pytest.mark.parametrize("arguments", [None, '"objective"', '"objective", objective'])
@pytest.mark.parametrize(
    ("text", "error"),
    [(RIGHT + " + (", "SyntaxError"), ("1 / 0\n" + RIGHT, "ZeroDivisionError")],
)
def test_a_check_after_a_failed_answer_cell_says_so(notebook, arguments, text, error):
    if arguments:  # or else it is the first attempt
        notebook.run(RIGHT)
        assert notebook.check(arguments).passed
    notebook.run(text)
    verdict = notebook.check(arguments or '"objective"')
    assert f"did not run. It stopped with {error}" in verdict.message
    assert not passed("objective")
    notebook.run(text)
    assert notebook.check('"objective", lambda rx: rx @ rx / 2').passed
    notebook.run(RIGHT)
    assert notebook.check().passed


def test_an_answer_cell_is_known_by_its_id_too(notebook):
    notebook.run(RIGHT)
    notebook.run(RIGHT.replace("def", "df"), cell_id="objective-answer")
    assert "did not run" in notebook.check().message


def test_an_error_elsewhere_fails_no_answer(notebook):
    notebook.run(RIGHT)
    notebook.run("objective(None)")
    assert notebook.check().message.endswith("test inputs.")


@pytest.mark.parametrize("below", ["objective(None)", "%pwd\nfor _ in 1, 2:\n    objective(None)"])
def test_a_new_definition_is_judged_in_spite_of_an_error_below_it(notebook, below):
    notebook.run(f"\n\n{RIGHT}\n{below}")
    verdict = notebook.check()
    assert verdict.passed and "stopped with TypeError" in verdict.message


def test_a_value_that_fails_halfway_is_explained(notebook):
    notebook.run("uphill_streak = [32.768, 64]")
    notebook.run("uphill_streak = [\n    0.001 * 2^15,\n    64,\n]")
    message = notebook.check('"uphill-streak"').message
    assert "did not run" in message and "a power is written **" in message


def test_an_answer_that_never_ran_is_not_attempted_and_stays_undefined(notebook):
    assert "not attempted yet. There is no objective yet" in notebook.check().message
    assert "objective" not in notebook.shell.user_ns


@pytest.mark.parametrize("broken", ["2.5 +", "2.5 / 0", "two"])
@pytest.mark.parametrize("between", [[], ["1 + 1"], ["1 / 0", "linear_gain_ratio == 1"], [""]])
def test_no_tick_until_the_cell_has_run_whatever_runs_meanwhile(notebook, broken, between):
    notebook.run("linear_gain_ratio = 1")
    assert notebook.check('"linear-gain-ratio"').passed
    notebook.run(f"linear_gain_ratio = {broken}")
    for _ in range(3):
        for text in between:
            notebook.run(text)
        assert "did not run" in notebook.check('"linear-gain-ratio"').message


@pytest.mark.parametrize(
    ("mended", "cell_id"),
    [
        ("_, linear_gain_ratio = 0, 1", None),
        ("if True:\n    linear_gain_ratio: float = 1", None),
        ("%pwd\nlinear_gain_ratio = 1", None),
        ("globals().update(linear_gain_ratio=1)", "linear-gain-ratio-answer"),
    ],
)
def test_any_way_to_set_the_answer_mends_a_failed_cell(notebook, mended, cell_id):
    notebook.run("linear_gain_ratio = 2 +")
    assert not notebook.check('"linear-gain-ratio"').passed
    notebook.run(mended, cell_id=cell_id)
    assert notebook.check('"linear-gain-ratio"').passed
    notebook.run("def elsewhere():\n    linear_gain_ratio = 3\n1 / 0")
    assert notebook.check('"linear-gain-ratio"').passed


def test_what_an_answer_displays_is_not_shown(notebook):
    notebook.run("def objective(rx):\n    display(rx)\n    return rx @ rx / 2")
    with capture_output() as shown:
        notebook.shell.run_cell('verdict = check("objective")', store_history=True)
    assert notebook.shell.user_ns["verdict"].passed and not shown.outputs
