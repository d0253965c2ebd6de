"""Decide whether an answer is right, and if it is not, find the most useful thing to say."""

import inspect
import re
from functools import cache
from types import CodeType
from typing import Any

import numpy as np

from lmcourse.checker.comparing import NOISE, difference, is_huge, numbers, parts, same, table
from lmcourse.checker.display import Verdict
from lmcourse.checker.guarded_call import Endless, Outcome, learners_line, run
from lmcourse.checker.kinds import Case, Checked, Choice, Function
from lmcourse.checker.python_slips import error_text, repairable_slip

_CLOSE = 0.015  # right to about two digits
_ROUNDED = (
    "That is close, but not close enough. If you rounded a constant or an earlier result, "
    "keep more digits, or let Python compute it."
)
_NO_CAUSE = "The result is wrong. Try it by hand for this input, with no data from the notebook."
_INTEGERS = (
    "This input holds integers, and so does any array made like it, which drops fractions. "
    "Begin with a copy such as x = np.array(x, dtype=float)."
)


def _compiled(definition: str) -> CodeType:
    return next(c for c in compile(definition, "", "exec").co_consts if isinstance(c, CodeType))


# Compiled by the running Python, so that no list of its instructions is needed.
_EMPTY_BODIES = {
    _compiled(f"def f():{docstring}{body}").co_code
    for docstring in ("", "\n 'words'")
    for body in ("", "\n ...", "\n pass", "\n ...\n ...", "\n ...\n pass")
    if docstring or body
}


def judge(exercise: Checked, answer: Any) -> Verdict:
    if is_stub(answer):
        return exercise.waiting()
    if isinstance(exercise, Function):
        if not callable(answer):
            name = exercise.variable
            return Verdict("failed", f"Pass the function itself: {name}, not {name}(...).")
        return (exercise.judge or _judge_function)(exercise, answer)
    if isinstance(exercise, Choice):
        return _judge_choice(exercise, answer)
    return _judge_value(exercise, answer)


def is_stub(answer: Any) -> bool:
    """Whether it holds a ..., or is a function that does nothing, not even forget to return."""
    if not inspect.isfunction(answer) or answer.__name__ == "<lambda>":
        return any(part is ... for part in parts(answer))
    code = answer.__code__
    constants = code.co_consts[1:] if answer.__doc__ else code.co_consts
    return code.co_code in _EMPTY_BODIES and all(c is None or c is ... for c in constants)


def is_unfinished(outcome: Outcome) -> bool:
    """Whether the call ran into a ... that the learner has yet to replace."""
    error = outcome.error
    computed_with_gap = isinstance(error, TypeError | AttributeError) and "'ellipsis'" in str(error)
    return is_stub(outcome.value) or computed_with_gap or isinstance(error, NotImplementedError)


def _judge_choice(exercise: Choice, answer: Any) -> Verdict:
    """All wrong choices get the same words, so trying one tells nothing about the next."""
    if (chosen := _letters(answer)) == _letters(exercise.solution()):
        remarks = "".join(f"\n({letter}) {words}" for words, letter in exercise.slips.items())
        return Verdict("passed", f"Those are the ones.{remarks}")
    if not "".join(chosen).isalpha():
        return Verdict("failed", 'Give the letters in a string, such as "ac".')
    words = "A letter is wrong or missing, or several are. Find a reason for or against each"
    return Verdict("failed", f'{words}, or run hint("{exercise.name}").')


def _letters(answer: Any) -> set[str]:
    """The letters in "ab", "A, B", "(a) and (b)", ["a", "b"] and the like."""
    items = answer if isinstance(answer, set | frozenset) else parts(answer)
    text = " ".join(item if isinstance(item, str) else "?" for item in items).lower()
    return set(re.sub(r"\band\b|[\s,;&().]", "", text))


def _judge_value(exercise: Checked, given: Any) -> Verdict:
    wanted, tolerance = exercise.solution(), exercise.tolerance
    answer, remark = _as_vector(given, wanted), ""
    if exercise.parts and len(parts(answer)) > len(exercise.parts):
        # A question may go on to ask for more than the check knows of.
        answer = parts(answer)[: len(exercise.parts)]
        remark = f"Only {' and '.join(exercise.parts)} were checked. "
    words = _wrong_result(exercise, answer, wanted, ())
    if words is None:
        advice = f'Compare your reasoning with solution("{exercise.name}").'
        return Verdict("passed", remark + advice)
    if exercise.parts and _wrong_result(exercise, parts(answer)[::-1], wanted, ()) is None:
        words = f"The values are right, but in the wrong order. Give {', '.join(exercise.parts)}."
    slips = (text for text, wrong in exercise.wrong_answers() if same(answer, wrong, tolerance))
    advice = f'Go through the steps again, or run hint("{exercise.name}").'
    # The right value is the whole answer here, so it stays hidden.
    return Verdict("failed", next(slips, "") or words or advice, table({"your answer:": given}))


def _as_vector(got: Any, wanted: Any) -> Any:
    """A column or a row as a plain vector, where a vector is wanted."""
    a, b = numbers(got), numbers(wanted)
    if a is None or b is None or b.ndim != 1 or a.ndim != 2 or 1 not in a.shape:
        return got
    return a.ravel()


def _wrong_result(exercise: Checked, got: Any, wanted: Any, case: Case) -> str | None:
    """What is wrong with a result: "" if there is nothing to say, and None if it is right."""
    wanted = tuple(wanted) if exercise.parts else wanted
    if is_huge(got) and not is_huge(wanted):  # an exercise's own fault() might never finish
        return difference(got, wanted, exercise.tolerance, exercise.parts)
    if exercise.fault:
        if numbers(wanted) is not None and (array := numbers(_as_vector(got, wanted))) is not None:
            got = array[()]
        outcome = run(exercise.fault, (got, *case))
        return "That is not of the form asked for." if outcome.error else outcome.value
    if same(got, wanted, exercise.tolerance):
        return None
    if same(got, wanted, _CLOSE):
        return _ROUNDED
    return difference(got, wanted, exercise.tolerance, exercise.parts)


def _judge_function(exercise: Function, answer: Any) -> Verdict:
    cases, expected, outcomes = exercise.cases, _expected(exercise), []

    def fault(n: int, outcome: Outcome) -> str | None:
        stop = failure_to_run(outcome, exercise)
        return stop or _wrong_result(exercise, outcome.value, expected[n], cases[n])

    def is_right(function: Any) -> bool:
        calls = (run(function, case, exercise.seconds) for case in cases)
        return all(fault(n, outcome) is None for n, outcome in enumerate(calls))

    for n, case in enumerate(cases):
        outcomes.append(outcome := run(answer, case, exercise.seconds))
        if is_unfinished(outcome):
            return exercise.waiting()
        is_costly = isinstance(outcome.error, Endless) or is_huge(outcome.value)
        if is_costly and (words := fault(n, outcome)):  # do not wait for it again
            return _failure(exercise, case, outcome, expected[n], words)
    if exercise.bug and _behaves_like(exercise, exercise.as_answer(exercise.bug), outcomes):
        still = "The function still behaves like the faulty one you were given."
        if _is_stub_unchanged(exercise, answer):
            return exercise.waiting(still)
        return Verdict("failed", f'{still} The bug is elsewhere. Try hint("{exercise.name}").')

    for n, (case, outcome) in enumerate(zip(cases, outcomes, strict=True)):
        if (words := fault(n, outcome)) is None:
            continue
        if cause := _listed_slip(exercise, outcomes):
            words = f"{cause} {words}" if outcome.error or outcome.changed else cause
        elif cause := repairable_slip(answer, is_right):
            words = cause
        elif (real := _as_floats(case)) and fault(n, run(answer, real, exercise.seconds)) is None:
            words = _INTEGERS
        elif cause := _ignored_input(exercise, n, outcomes):
            words = cause if n else f"{words} {cause}".strip()
        return _failure(exercise, case, outcome, expected[n], words or _NO_CAUSE)
    return Verdict("passed", f"Your function is right on all {len(outcomes)} test inputs.")


@cache
def _expected(exercise: Function) -> list[Any]:
    """The solution's results. One that is mere rounding beside the others stands for zero."""
    outcomes = [run(exercise.solution, case, np.inf) for case in exercise.cases]
    if error := next((outcome.error for outcome in outcomes if outcome.error), None):
        raise error  # such as a missing SciPy, for which the answer must not be blamed
    results = [outcome.value for outcome in outcomes]
    sizes = [np.nan if (a := numbers(v)) is None else abs(a).max(initial=0) for v in results]
    noise = NOISE * max(filter(np.isfinite, sizes), default=0)
    return [np.zeros_like(v) if 0 < s < noise else v for v, s in zip(results, sizes, strict=True)]


def failure_to_run(outcome: Outcome, exercise: Function) -> str:
    """Why the call gave no result to judge, or "" if it gave one."""
    names, error = exercise.arguments, outcome.error
    if isinstance(error, Endless):
        return "Your function did not finish, and was stopped. What ends its loop?"
    if isinstance(error, RecursionError):
        return "Your function calls itself without end (RecursionError)."
    if isinstance(error, TypeError) and not learners_line(error):
        return f"Your function is called as {exercise.variable}({', '.join(names)}), but: {error}"
    if error is not None:
        return f"Your function raised {error_text(error, learners_line(error))}"
    if outcome.changed:
        return (
            f"Your function changes its argument {names[outcome.changed[0]]}, which belongs to "
            "the caller. Work on a copy: a += b and a[i] = b both write into the array a."
        )
    return "Your function returns None. Is a return missing?" if outcome.value is None else ""


def _is_stub_unchanged(exercise: Function, answer: Any) -> bool:
    ours = _compiled(exercise.stub)
    theirs = getattr(answer, "__code__", None)
    return all(getattr(theirs, part, 0) == getattr(ours, part) for part in ("co_code", "co_names"))


def _listed_slip(exercise: Function, outcomes: list[Outcome]) -> str:
    if all(outcome.error for outcome in outcomes):  # errors alone identify nothing
        return ""
    slips = exercise.wrong_answers()
    return next((text for text, wrong in slips if _behaves_like(exercise, wrong, outcomes)), "")


def _behaves_like(exercise: Function, wrong: Any, outcomes: list[Outcome]) -> bool:
    def alike(ours: Outcome, theirs: Outcome) -> bool:
        if ours.error or theirs.error:
            return bool(ours.error and theirs.error)
        return same(theirs.value, ours.value, exercise.tolerance)

    pairs = zip(exercise.cases, outcomes, strict=True)
    return all(alike(run(wrong, case), outcome) for case, outcome in pairs)


def _as_floats(case: Case) -> Case:
    """The case with floats in its arrays of integers, or () if it has none."""
    whole = [isinstance(given, np.ndarray) and given.dtype.kind == "i" for given in case]
    return tuple(1.0 * a if w else a for a, w in zip(case, whole, strict=True)) * any(whole)


def _ignored_input(exercise: Function, n: int, outcomes: list[Outcome]) -> str:
    """Whole numbers may agree by chance. Others agree because the input had no effect."""
    got, others = numbers(outcomes[n].value), outcomes[:n] + outcomes[n + 1 :]
    if got is None or not (got % 1 > 0).any() or not any(same(o.value, got, 1e-5) for o in others):
        return ""
    return (
        "Your function returns the same for different inputs. Does it use all of "
        f"{', '.join(exercise.arguments)}, or does it take data from elsewhere in the notebook?"
    )


def _failure(exercise: Function, case: Case, outcome: Outcome, right: Any, words: str) -> Verdict:
    rows = {f"{name} =": value for name, value in zip(exercise.arguments, case, strict=True)}
    if outcome.error is None:
        rows["returned:"] = outcome.value
        if not exercise.fault:
            rows["expected:"] = right
    return Verdict("failed", words, f"{table(rows)}\n{outcome.line_and_output}".strip())
