"""The course's exercises.

A learner calls check, hint, solution and progress. A lecturer's extra_exercises.py builds more
exercises from the five classes.
"""

from lmcourse.checker.kinds import Choice, Exercise, Function, Given, Value
from lmcourse.exercises.tutor import check, hint, passed, progress, solution

__all__ = [
    "Choice",
    "Exercise",
    "Function",
    "Given",
    "Value",
    "check",
    "hint",
    "passed",
    "progress",
    "solution",
]
