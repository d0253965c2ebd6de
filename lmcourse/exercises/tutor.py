"""The four functions that a learner calls, and what they remember while the kernel runs."""

from collections import Counter
from dataclasses import replace
from inspect import cleandoc
from typing import Any

from lmcourse.exercises.bank import LESSONS
from lmcourse.exercises.catalogue import ExerciseError, find
from lmcourse.exercises.display import MARKS, WORDS, Text, Verdict
from lmcourse.exercises.judging import judge
from lmcourse.exercises.kinds import Checked

_states: dict[str, str] = {}
_hints_given: Counter[str] = Counter()


def check(name: str, answer: Any = ...) -> Verdict:
    """Judge an answer to the named exercise. The verdict has .passed and .message."""
    try:
        exercise = find(name)
    except ExerciseError as error:
        return Verdict("failed", str(error))
    if not isinstance(exercise, Checked):
        return Verdict("failed", f'This one has no check. Compare with solution("{name}").')
    verdict = judge(exercise, answer)
    _states[name] = verdict.state
    return replace(verdict, name=name)


def passed(*names: str) -> bool:
    """Whether the latest check of each of these exercises, in this kernel, has passed."""
    return {_states.get(find(name).name) for name in names} == {"passed"}


def hint(name: str) -> Text:
    """The next hint for the named exercise. Each call gives one more, until they run out."""
    try:
        exercise = find(name)
    except ExerciseError as error:
        return Text(str(error))
    _hints_given[name] += 1
    hints, given = exercise.hints, _hints_given[name]
    # Running a cell again replaces its output, so the earlier hints are repeated.
    lines = [
        f"**Hint {number} of {len(hints)}.** {cleandoc(text)}"
        for number, text in enumerate(hints[:given], start=1)
    ]
    more = "Run this again for another." if given < len(hints) else f'Next is `solution("{name}")`.'
    return Text("\n\n".join([*lines, more]))


def solution(name: str) -> Text:
    """The worked solution of the named exercise."""
    try:
        exercise = find(name)
    except ExerciseError as error:
        return Text(str(error))
    return Text(exercise.worked_solution)


def progress(lesson: int | None = None) -> Text:
    """Which exercises have passed: of one lesson, or of those whose checks ran in this kernel."""
    if lesson is None:
        begun = [n for n, entries in LESSONS.items() if any(e.name in _states for e in entries)]
        nothing = "No check has run in this kernel yet. Run one, or name a lesson: `progress(3)`."
        return Text("\n\n".join(map(_report, begun)) or nothing)
    for number in LESSONS:
        if str(lesson).lstrip("0") == str(number):
            return Text(_report(number))
    return Text(f"The lessons with exercises are {', '.join(map(str, LESSONS))}. Give one of them.")


def _report(lesson: int) -> str:
    states = {
        entry.name: _states.get(entry.name, "waiting")
        for entry in LESSONS[lesson]
        if isinstance(entry, Checked)
    }
    passed = list(states.values()).count("passed")
    lines = [f"**Lesson {lesson:02}: {passed} of {len(states)} checked exercises passed**", ""]
    for entry in LESSONS[lesson]:
        state = states.get(entry.name)
        mark, word = (MARKS[state], WORDS[state]) if state else ("✎", "compare with the solution")
        lines.append(f"- {mark} {entry.title} (`{entry.name}`): {word}")
    return "\n".join(lines)
