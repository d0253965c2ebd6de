"""Every entry of the bank: its texts, its stub, its solution and its slips."""

import re
from itertools import combinations

import nbformat
import numpy as np
import pytest
from answers import ANSWERS

from lmcourse.checker.cells import cells, exercise_in
from lmcourse.checker.guarded_call import run
from lmcourse.checker.kinds import Checked, Choice
from lmcourse.exercises import check, solution
from lmcourse.lessons.bank import BY_NOTEBOOK, EXERCISES, PROJECTS

MILESTONES = {entry.name for entries in PROJECTS.values() for entry in entries}
CHECKED = [
    pytest.param(name, marks=[pytest.mark.slow] if name in MILESTONES else [])
    for name, exercise in EXERCISES.items()
    if isinstance(exercise, Checked)
]


def checked_in_cells(name, code):
    namespace = {**EXERCISES[name].solution.__globals__, "np": np, "check": check}
    exec(code, namespace)
    return eval(cells(EXERCISES[name])[2].source, namespace)


def test_names_are_unique_and_so_are_the_variables_of_a_notebook():
    assert len(EXERCISES) == sum(map(len, BY_NOTEBOOK.values()))
    for entries in BY_NOTEBOOK.values():
        variables = [entry.variable for entry in entries if isinstance(entry, Checked)]
        assert len(set(variables)) == len(variables)


@pytest.mark.parametrize("name", EXERCISES)
def test_an_entry_is_complete(name):
    exercise = EXERCISES[name]
    assert len(exercise.hints) >= 2
    for text in exercise.question, exercise.reasoning, *exercise.hints:
        assert text.count("$") % 2 == 0
        assert text.count("{") == text.count("}")
        assert not re.search(r"[\a\b\t\v\f\r]", text), "LaTeX needs a raw string"
    nbformat.validate(nbformat.v4.new_notebook(cells=cells(EXERCISES[name])))


@pytest.mark.parametrize("name", EXERCISES)
def test_a_pasted_question_is_found_by_its_text(name):
    pasted = [
        {"cell_type": c.cell_type, "source": c.source.splitlines(True)}
        for c in cells(EXERCISES[name])
    ]
    assert [exercise_in(cell, EXERCISES) for cell in pasted] == [name] + [None] * (len(pasted) - 1)


@pytest.mark.parametrize("name", CHECKED)
def test_the_stub_is_not_attempted(name):
    verdict = checked_in_cells(name, cells(EXERCISES[name])[1].source)
    assert not verdict.passed
    assert "not attempted yet" in verdict.message


@pytest.mark.parametrize("name", CHECKED)
def test_the_solution_passes_as_it_is_shown(name):
    code = re.search(r"```python\n(.*)\n```", repr(solution(name)), re.DOTALL)[1]
    assert checked_in_cells(name, code).passed


@pytest.mark.parametrize("name", CHECKED)
def test_the_parts_of_an_answer_have_names(name):
    exercise = EXERCISES[name]
    result = run(exercise.solution, next(iter(getattr(exercise, "cases", [])), ())).value
    if isinstance(result, tuple) and not exercise.fault:
        assert len(exercise.parts) == len(result), "Give parts=(...)."


@pytest.mark.parametrize("name", CHECKED)
def test_independent_answers(name):
    right, wrong, words = ANSWERS[name]
    assert check(name, right).passed, check(name, right).message
    verdict = check(name, wrong)
    assert not verdict.passed
    assert words in verdict.message


@pytest.mark.parametrize("name", CHECKED)
def test_each_slip_earns_its_own_message(name):
    exercise = EXERCISES[name]
    for message, wrong in exercise.wrong_answers():
        if not isinstance(exercise, Choice):
            verdict = check(name, wrong)
            assert not verdict.passed
            assert message in verdict.message


@pytest.mark.parametrize("name", [n for n, e in EXERCISES.items() if isinstance(e, Choice)])
def test_a_wrong_choice_tells_nothing_about_the_right_one(name):
    letters = list(EXERCISES[name].slips.values())
    choices = [c for n in range(len(letters)) for c in combinations(letters, n + 1)]
    verdicts = [check(name, choice) for choice in choices]
    assert sum(verdict.passed for verdict in verdicts) == 1
    assert len({verdict.message for verdict in verdicts}) == 2


def test_a_question_that_asks_why_has_a_cell_for_the_reasons():
    for name, exercise in EXERCISES.items():
        if isinstance(exercise, Checked) and re.search(r"(?i)\b(why|explain)\b", exercise.question):
            assert cells(exercise)[-1].id == f"{name}-why"
