"""Find an exercise by its name: among the course's, or in a lecturer's file beside the lessons."""

import runpy
import traceback
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from lmcourse.checker.kinds import Checked, Exercise, exercises_among
from lmcourse.words import suggestion

EXTRA_FILE = "extra_exercises.py"

Exercises = dict[str, Exercise]  # by name


class ExerciseError(ValueError):
    """There is no such exercise, or a lecturer's file cannot be used. The message says which."""

    clash = ""  # the name that both the file and the course use, if that is the trouble


def exercises_for(folder: Path, course: Exercises) -> Exercises:
    """The course's exercises and those of the folder's own file, by name."""
    path = Path(folder, EXTRA_FILE).resolve()
    found = dict(course)
    for entry in _load(path, path.read_bytes()) if path.is_file() else []:
        if entry.name in found:
            owner = "the course" if entry.name in course else "the same file"
            words = f'"{entry.name}" in {EXTRA_FILE} is already used by {owner}. Rename it.'
            error = ExerciseError(words)
            error.clash = entry.name
            raise error
        found[entry.name] = entry
    return found


def find(name: object, course: Exercises) -> Exercise:
    """The exercise of this name, for a notebook in the current folder."""
    if not isinstance(name, str):
        raise ExerciseError('The exercise’s name comes first, in quotes, such as "gain-ratio".')
    try:
        exercises = exercises_for(Path(), course)
    except ExerciseError as error:
        if name not in course or name == error.clash:
            raise
        exercises = course  # a broken file takes only its own exercises with it
    if name not in exercises:
        raise no_such_exercise(name, exercises)
    return exercises[name]


def no_such_exercise(name: str, exercises: Iterable[str]) -> ExerciseError:
    advice = suggestion(name.replace("_", "-"), exercises) or (
        " The name stands under its heading. A lecturer's own exercise needs the file "
        f"{EXTRA_FILE} in the notebook's folder."
    )
    return ExerciseError(f"There is no exercise of that name.{advice}")


@cache
def _load(path: Path, contents: bytes) -> list[Exercise]:
    """The contents are part of the key, so that an edit counts without a restart."""
    try:
        entries = exercises_among(runpy.run_path(str(path)))
    except (Exception, SystemExit) as error:
        raise ExerciseError(f"{EXTRA_FILE} cannot be run. {_describe(error, path)}") from error
    if not entries:
        raise ExerciseError(f"{EXTRA_FILE} holds no exercise. Assign each: NAME = Function(...).")
    for entry in entries:
        try:
            if isinstance(entry, Checked):
                entry.try_out()
        except Exception as error:
            words = f'"{entry.name}" in {EXTRA_FILE} does not work. {_describe(error, path)}'
            raise ExerciseError(words) from error
    return entries


def _describe(error: BaseException, path: Path) -> str:
    lines = [f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == str(path)]
    return f"{f'Line {lines[-1]}: ' if lines else ''}{type(error).__name__}: {error}"
