"""The course's exercises: check an answer, ask for a hint, read the solution, see progress."""

from lmcourse.exercises.tutor import check, hint, passed, progress, solution

__all__ = ["check", "hint", "passed", "progress", "solution"]
