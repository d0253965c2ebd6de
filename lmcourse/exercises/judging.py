"""Decide whether an answer is right, and if it is not, find the most useful thing to say."""

import dis
import inspect
from typing import Any

from lmcourse.exercises.comparing import difference, letters, numbers, parts, same, table
from lmcourse.exercises.display import Verdict
from lmcourse.exercises.kinds import Checked, Choice, Function
from lmcourse.exercises.running import Endless, Outcome, learners_line, run


def judge(exercise: Checked, answer: Any) -> Verdict:
    if _has_gap(answer) or _is_empty_function(answer):
        return _waiting(exercise)
    if isinstance(exercise, Function):
        return _judge_function(exercise, answer)
    if isinstance(exercise, Choice):
        return _judge_choice(exercise, answer)
    return _judge_value(exercise, answer)


def _waiting(exercise: Checked, advice: str = "Replace the ... and run both cells.") -> Verdict:
    return Verdict("waiting", f'{advice} For help, run hint("{exercise.name}").')


def _has_gap(value: Any) -> bool:
    return any(part is ... for part in parts(value))


def _is_empty_function(answer: Any) -> bool:
    """Whether the body does nothing at all, which is different from forgetting to return."""
    idle = {"RESUME", "NOP", "LOAD_CONST", "RETURN_VALUE", "RETURN_CONST"}
    if not inspect.isfunction(answer) or answer.__name__ == "<lambda>":
        return False
    return all(
        step.opname in idle and not ("CONST" in step.opname and step.argval is not None)
        for step in dis.get_instructions(answer)
    )


def _judge_choice(exercise: Choice, answer: Any) -> Verdict:
    chosen, options = letters(answer), set(exercise.slips.values())
    if not chosen or not chosen <= options:
        return Verdict("failed", f"Give a string of letters out of {', '.join(sorted(options))}.")
    for message, letter in exercise.slips.items():
        if letter in chosen ^ letters(exercise.solution()):
            return Verdict("failed", f"Look again at ({letter}). {message}")
    return Verdict("passed", "Those are the ones.")


def _judge_value(exercise: Checked, answer: Any) -> Verdict:
    wanted, tolerance = exercise.solution(), exercise.tolerance
    words = _wrong_result(exercise, answer, wanted, ())
    if words is None:
        return Verdict("passed", f'Compare your reasoning with solution("{exercise.name}").')
    slips = (text for text, wrong in exercise.wrong_answers() if same(answer, wrong, tolerance))
    # The right value is the whole answer here, so it stays hidden.
    words = next(slips, "") or words
    advice = f'Go through the steps again, or run hint("{exercise.name}").'
    return Verdict("failed", words or advice, table({"your answer:": answer}))


def _judge_function(exercise: Function, answer: Any) -> Verdict:
    if not callable(answer):
        name = exercise.variable
        return Verdict("failed", f"Pass the function itself: {name}, not {name}(...).")
    outcomes = []
    for case in exercise.cases:
        outcomes.append(outcome := run(answer, case))
        if isinstance(outcome.error, NotImplementedError) or _has_gap(outcome.value):
            return _waiting(exercise)
        if isinstance(outcome.error, Endless):
            return _failure(exercise, case, outcome, _fault(exercise, case, outcome))
    if exercise.bug and _behaves_like(exercise, exercise.as_answer(exercise.bug), outcomes):
        return _waiting(exercise, "The function still behaves like the faulty one you were given.")

    verdict = Verdict("passed", f"Your function is right on all {len(outcomes)} test inputs.")
    for case, outcome in zip(exercise.cases, outcomes, strict=True):
        if fault := _fault(exercise, case, outcome):
            if slip := _slip(exercise, outcomes):
                fault = f"{slip} {fault}" if outcome.error or outcome.changed else slip
            verdict = _failure(exercise, case, outcome, fault)
            break
    return exercise.finale(answer, verdict) if exercise.finale else verdict


def _fault(exercise: Function, case: tuple[Any, ...], outcome: Outcome) -> str | None:
    """What is wrong with one call, or None."""
    names, error = _names(exercise), outcome.error
    if isinstance(error, Endless):
        return f"Your function did not finish, and was stopped when {error}. What ends its loop?"
    if isinstance(error, RecursionError):
        return "Your function calls itself without end (RecursionError)."
    if isinstance(error, TypeError) and not learners_line(error):
        return f"Your function is called as {exercise.variable}({', '.join(names)}), but: {error}"
    if error is not None:
        return f"Your function raised {type(error).__name__}: {str(error)[:300]}".rstrip(": ")
    if outcome.changed:
        return (
            f"Your function changes its argument {names[outcome.changed[0]]}, which belongs to "
            "the caller. Work on a copy: a += b and a[i] = b both write into the array a."
        )
    if outcome.value is None:
        return "Your function returns None. Is a return missing?"
    words = _wrong_result(exercise, outcome.value, run(exercise.solution, case).value, case)
    return "The result is wrong for this input. Try it by hand." if words == "" else words


def _wrong_result(exercise: Checked, got: Any, wanted: Any, case: tuple[Any, ...]) -> str | None:
    """What is wrong with a result: "" if there is nothing to say, and None if it is right."""
    wanted = tuple(wanted) if exercise.parts else wanted
    if exercise.fault:
        if numbers(wanted) is not None and (array := numbers(got)) is not None:
            got = array[()]
        outcome = run(exercise.fault, (got, *case))
        return "That is not of the form asked for." if outcome.error else outcome.value
    if same(got, wanted, exercise.tolerance):
        return None
    return difference(got, wanted, exercise.tolerance, exercise.parts).strip()


def _slip(exercise: Function, outcomes: list[Outcome]) -> str | None:
    if all(outcome.error for outcome in outcomes):  # errors alone identify nothing
        return None
    wrongs = exercise.wrong_answers()
    return next((text for text, wrong in wrongs if _behaves_like(exercise, wrong, outcomes)), None)


def _behaves_like(exercise: Function, wrong: Any, outcomes: list[Outcome]) -> bool:
    def alike(ours: Outcome, theirs: Outcome) -> bool:
        if ours.error or theirs.error:
            return bool(ours.error and theirs.error)
        return same(theirs.value, ours.value, exercise.tolerance)

    pairs = zip(exercise.cases, outcomes, strict=True)
    return all(alike(run(wrong, case), outcome) for case, outcome in pairs)


def _failure(exercise: Function, case: tuple[Any, ...], outcome: Outcome, words: Any) -> Verdict:
    rows = {f"{name} =": value for name, value in zip(_names(exercise), case, strict=True)}
    if outcome.error is None:
        rows["returned:"] = outcome.value
        if not exercise.fault:
            rows["expected:"] = run(exercise.solution, case).value
    line = learners_line(outcome.error) if outcome.error else ""
    return Verdict("failed", words, f"{line}\n{table(rows)}".strip())


def _names(exercise: Function) -> list[str]:
    return list(inspect.signature(exercise.solution).parameters)
