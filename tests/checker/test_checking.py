"""What check, hint, solution and progress do with whatever a learner hands them."""

import random
import re
import sys
from collections import Counter
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pytest
from answers import ANSWERS

from lmcourse.checker.kinds import Checked
from lmcourse.exercises import check, hint, progress, solution, tutor
from lmcourse.lessons.bank import EXERCISES, LESSONS


@pytest.fixture(autouse=True)
def fresh_kernel(monkeypatch):
    monkeypatch.setattr(tutor, "_states", {})
    monkeypatch.setattr(tutor, "_hints_given", Counter())


def forgets_to_return(Jx, rx):
    np.dot(rx, Jx)


def overwrites(Jx, rx):
    Jx *= rx[:, None]
    return Jx.sum(axis=0)


def recurses(Jx, rx):
    return recurses(Jx, rx)


def divides(Jx, rx):
    return len(rx) / 0


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (forgets_to_return, "returns None"),
        (lambda Jx, rx: None, "returns None"),
        (overwrites, "changes its argument Jx"),
        (recurses, "calls itself"),
        (divides, "in divides: return len(rx) / 0"),
        (lambda Jx, rx: sys.exit(1), "SystemExit"),
        (lambda Jx, rx: rx @ Jx * np.nan, "NaN"),
        (lambda Jx, rx: (rx @ Jx)[:, None], "shape (2, 1)"),
        (lambda Jx, rx: rx @ Jx + 1j, "real number"),
        (lambda Jx, rx: [1, [2, 3]], "rectangular"),
        (lambda Jx, rx: (g for g in rx @ Jx), "type generator"),
        (lambda Jx: Jx, "called as gradient(Jx, rx)"),
        (np.ones(2), "function itself"),
        (lambda Jx, rx: rx @ Jx + 1, "returned: [3, -4]\nexpected: [2, -5]"),
        (lambda Jx, rx: ..., "not attempted yet"),
    ],
)
def test_a_fault_gets_a_clear_word_and_harms_no_later_check(answer, words):
    verdict = check("gradient", answer)
    assert not verdict.passed
    assert words in verdict.message
    assert check("gradient", lambda Jx, rx: rx @ Jx).passed


def test_the_stop_button_still_works():
    def interrupted(rx):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        check("objective", interrupted)


ODD = [None, "", "text", [], (), {}, [[1], [2, 3]], [None, 1], np.nan, 10**400, object(), np.eye(3)]


@pytest.mark.parametrize("name", ANSWERS)
def test_odd_answers_fail_without_raising(name):
    for odd in ODD:
        for answer in odd, lambda *arguments, odd=odd: odd:
            verdict = check(name, answer)
            assert not verdict.passed
            assert not re.search(r"\b0x[0-9a-fA-F]", verdict._repr_html_())  # an address


def test_callables_need_no_source():
    class Objective:
        def __call__(self, v):
            return v @ v / 2

    for answer in Objective(), eval("lambda v: v @ v / 2"), partial(lambda c, v: c * v @ v, 0.5):
        assert check("objective", answer).passed


def test_a_reused_buffer_is_judged_call_by_call():
    buffer = np.empty((3, 2))

    def jacobian(x):
        buffer[:] = [[2 * x[0], 1], [1, 2 * x[1]], [0, -0.2]]
        return buffer

    assert check("example-jacobian", jacobian).passed


def test_a_check_prints_nothing_and_leaves_numpy_alone(capsys, recwarn):
    def noisy(rx):
        print("here", np.log(-abs(rx)))
        np.seterr(all="raise")
        return rx @ rx / 2

    settings = np.geterr()
    assert check("objective", noisy).passed
    assert capsys.readouterr() == ("", "")
    assert not recwarn
    assert np.geterr() == settings


def test_a_learners_text_stays_text():
    def raises(rx):
        raise ValueError("<b>bold</b>")

    for answer in raises, lambda rx: "<b>bold</b>":
        html = check("objective", answer)._repr_html_()
        assert "<b>" not in html
        assert "&lt;b&gt;bold" in html


def test_a_wrong_value_does_not_give_the_right_one_away():
    assert "19.04" not in check("gradient-by-hand", [1, 2]).message


def test_hints_grow_one_at_a_time():
    first, second = EXERCISES["objective"].hints
    once, twice, thrice = (repr(hint("objective")) for _ in range(3))
    assert first in once
    assert second not in once
    assert second in twice
    assert thrice == twice
    assert 'solution("objective")' in twice


@pytest.mark.parametrize("function", [check, hint, solution])
def test_a_mistyped_name_suggests_the_near_one(function):
    assert 'Did you mean "gain-ratio"?' in repr(function("gain_ration"))
    assert "comes first" in repr(function([len]))


def test_an_unchecked_exercise_points_to_its_solution():
    verdict = check("predicted-gain", 1)
    assert not verdict.passed
    assert 'solution("predicted-gain")' in verdict.message


def test_progress_follows_the_latest_verdicts():
    assert "No check has run" in repr(progress())
    check("linear-gain-ratio", 1)
    check("gain-ratio", lambda *arguments: 1)
    report = repr(progress())
    count = {n: sum(isinstance(entry, Checked) for entry in LESSONS[n]) for n in (3, 4)}
    assert f"Lesson 04: 1 of {count[4]}" in report
    assert "(`gain-ratio`): not right yet" in report
    assert "(`damped-step`): not attempted yet" in report
    assert "Lesson 03" not in report
    assert f"Lesson 03: 0 of {count[3]}" in repr(progress(3))
    check("linear-gain-ratio", 2)
    assert f"0 of {count[4]}" in repr(progress("04"))
    assert "Give one of them" in repr(progress(99))


def test_minimizer_counts_as_minimum():
    right = EXERCISES["classify-point"].solution
    assert check("classify-point", lambda H: right(H).replace("imum", "imizer")).passed


def test_a_solver_that_returns_only_x_is_told_to_return_a_pair():
    right = EXERCISES["levenberg-marquardt"].solution
    verdict = check("levenberg-marquardt", lambda *arguments: right(*arguments)[0])
    assert not verdict.passed and "tuple of 2 parts" in verdict.message


def test_a_pair_returned_as_a_list_is_shown_with_its_numbers():
    verdict = check("levenberg-marquardt", lambda r, J, x0, *settings: [np.array([7.5, 8]), 3])
    assert "returned: ([7.5, 8], 3)" in verdict.message


@pytest.mark.parametrize("name", ["gradient", "damped-step", "classify-point", "first-fix"])
@pytest.mark.parametrize("shape", [(1500, 1500), (2_000_000,)])
def test_a_huge_result_is_told_its_shape_after_one_call(name, shape):
    calls = []

    def huge(*arguments):
        calls.append(arguments)
        return np.ones(shape)

    verdict = check(name, huge)
    assert verdict.state == "failed" and f"an array of shape {shape}" in verdict.message
    assert len(calls) == 1


def test_a_check_leaves_no_figure_and_no_seed_behind():
    def messy(rx):
        plt.plot(rx)
        plt.figure()
        np.random.seed(1)  # noqa: NPY002
        random.seed(1)
        np.set_printoptions(precision=1)
        return rx @ rx / 2

    def state():
        seeds = np.random.get_state()[1].tolist(), random.getstate()  # noqa: NPY002
        return plt.get_fignums(), seeds, np.get_printoptions()

    figure, axes = plt.subplots()
    before = state()
    assert check("objective", messy).passed
    assert not check("objective", lambda rx: messy(rx)[0]).passed
    assert state() == before
    assert plt.gcf() is figure and not axes.lines
    plt.close(figure)
