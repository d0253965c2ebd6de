"""The functions that a learner calls, and what they remember while the kernel runs."""

import sys
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from inspect import cleandoc
from typing import Any

from lmcourse.checker.answer_cell import latest_error
from lmcourse.checker.catalogue import ExerciseError, find
from lmcourse.checker.course_progress import course_progress
from lmcourse.checker.display import MARKS, WORDS, Text, Verdict
from lmcourse.checker.guarded_call import no_warnings
from lmcourse.checker.judging import judge
from lmcourse.checker.kinds import Checked, Exercise

_NOT_GIVEN = object()
_states: dict[str, str] = {}
_hints_given: Counter[str] = Counter()


def _find(name: str) -> Exercise:
    from lmcourse.lessons.bank import EXERCISES  # only now, so that a first cell runs quickly

    return find(name, EXERCISES)


def check(name: str, answer: Any = _NOT_GIVEN) -> Verdict:
    """Judge an answer, by default that of the answer cell. It gives .passed and .message."""
    try:
        exercise = _find(name)
    except ExerciseError as error:
        return Verdict("failed", str(error))
    if not isinstance(exercise, Checked):
        return Verdict("failed", f'This one has no check. Compare with solution("{name}").')
    in_notebook = sys._getframe(1).f_globals.get(exercise.variable, _NOT_GIVEN)
    answer = in_notebook if answer is _NOT_GIVEN else answer
    stopped, is_set = latest_error(exercise) if answer is in_notebook else ("", True)
    if not is_set:
        words = f"Your answer cell did not run. It stopped with {stopped}"
        verdict = Verdict("failed", f"{words} Correct that, and run both cells again.")
    elif answer is _NOT_GIVEN:
        verdict = exercise.waiting(f"There is no {exercise.variable} yet. Run the answer cell.")
    else:
        with no_warnings():
            verdict = judge(exercise, answer)
        if stopped:
            words = f"Further down, your answer cell stopped with {stopped}"
            verdict = replace(verdict, words=f"{verdict.words}\n{words}")
    _states[name] = verdict.state
    return replace(verdict, name=name)


def passed(*names: str) -> bool:
    """Whether the latest check of each of these exercises, in this kernel, has passed."""
    return {_states.get(_find(name).name) for name in names} == {"passed"}


def hint(name: str) -> Text:
    """The next hint for the named exercise. Each call gives one more, until they run out."""
    try:
        hints = _find(name).hints
    except ExerciseError as error:
        return Text(str(error))
    _hints_given[name] += 1
    # Running a cell again replaces its output, so the earlier hints are repeated.
    lines = [
        f"**Hint {number} of {len(hints)}.** {cleandoc(text)}"
        for number, text in enumerate(hints[: _hints_given[name]], start=1)
    ]
    last = f'Next is `solution("{name}")`.'
    lines.append("Run this again for another." if len(lines) < len(hints) else last)
    return Text("\n\n".join(lines))


def solution(name: str) -> Text:
    """The worked solution of the named exercise."""
    try:
        return Text(_find(name).worked_solution)
    except ExerciseError as error:
        return Text(str(error))


def progress(lesson: int | str | None = None) -> Text:
    """Which exercises have passed.

    progress() and progress(3) tell of the checks that ran in this kernel. progress("course")
    reads the notebooks that are saved in this folder.
    """
    from lmcourse.lessons.bank import BY_NOTEBOOK, EXERCISES

    if lesson == "course":
        return course_progress(_find)
    if (key := str(lesson).zfill(2)) in BY_NOTEBOOK:
        return Text(_list(key, BY_NOTEBOOK[key]))
    if lesson is not None:
        lessons = ", ".join(str(int(key)) for key in BY_NOTEBOOK if key.isdigit())
        return Text(f'The lessons with exercises are {lessons}. Give one of them, or "course".')
    groups = {
        key: group for key, group in BY_NOTEBOOK.items() if any(e.name in _states for e in group)
    }
    with suppress(ExerciseError):  # their checks say what is wrong with the file
        groups["your lecturer's exercises"] = [_find(n) for n in _states if n not in EXERCISES]
    lists = "\n\n".join(_list(key, group) for key, group in groups.items() if group)
    nothing = 'No check has run in this kernel yet. Run one, or try `progress("course")`.'
    return Text(lists or nothing)


def _list(key: str, group: list[Exercise]) -> str:
    heading = f"Lesson {key}" if key.isdigit() else key.replace("_", " ").capitalize()
    entries = [entry for entry in group if not entry.retired or entry.name in _states]
    checked = {e.name: _states.get(e.name, "waiting") for e in entries if isinstance(e, Checked)}
    count = list(checked.values()).count("passed")
    lines = [f"**{heading}: {count} of {len(checked)} checked exercises passed**", ""]
    for entry in entries:
        state = checked.get(entry.name)
        mark, word = (MARKS[state], WORDS[state]) if state else ("✎", "compare with the solution")
        lines.append(f"- {mark} {entry.title} (`{entry.name}`): {word}")
    return "\n".join(lines)
