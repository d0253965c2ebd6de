"""The kinds of exercise. One instance in bank/lessonNN.py is all there is of an exercise."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lmcourse.exercises import source
from lmcourse.exercises.display import Verdict


@dataclass(frozen=True, kw_only=True, eq=False)
class Exercise:
    """A question with a worked solution and no check. All its texts are Markdown."""

    name: str
    title: str
    difficulty: int  # 1 to 3
    paper: bool = False
    question: str
    hints: Sequence[str]  # the gentlest first
    reasoning: str
    retired: bool = False  # no longer in its lesson, but older copies still have it


@dataclass(frozen=True, kw_only=True, eq=False)
class Checked(Exercise):
    """An exercise that `check` judges against what `solution` returns.

    slips maps a message to a wrong answer, or to a list of wrong answers that earn it. A wrong
    answer is a function, a value, or a dict of edits {old: new} to the text of the solution.
    """

    solution: Callable[..., Any]
    slips: dict[str, Any] = field(default_factory=dict)
    parts: Sequence[str] = ()  # the names of the parts of an answer such as (x, k)
    tolerance: float = 1e-6  # relative to the largest entry of a vector or column

    @property
    def variable(self) -> str:
        """The name that the learner's answer has in the notebook."""
        return self.name.replace("-", "_")

    @property
    def stub(self) -> str:
        return f"{self.variable} = ..."

    @property
    def code(self) -> str:
        """The solution as a learner would write it in place of the stub."""
        return source.as_assignment(self.solution, self.variable)

    def wrong_answers(self) -> list[tuple[str, Any]]:
        return [
            (message, self.edited(wrong) if isinstance(wrong, dict) else wrong)
            for message, variants in self.slips.items()
            for wrong in (variants if isinstance(variants, list) else [variants])
        ]

    def edited(self, edits: dict[str, str]) -> Any:
        namespace: dict[str, Any] = {"np": np}
        exec(source.edit(self.code, edits), namespace)
        return namespace[self.variable]


class Value(Checked):
    """The answer is a number or an array. solution() computes it."""


class Choice(Checked):
    """The answer is some letters. slips maps a message to each letter that may be misjudged."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Function(Checked):
    """The answer is a function, which is called with each tuple in cases. Put small ones first."""

    cases: Sequence[tuple[Any, ...]]
    bug: dict[str, str] | None = None  # edits that turn the solution into a find-the-bug stub
    fault: Callable[..., str | None] | None = None  # (result, *case), if many results are right
    finale: Callable[[Any, Verdict], Verdict] | None = None  # adds to the verdict on an attempt

    @property
    def variable(self) -> str:
        return self.solution.__name__

    @property
    def stub(self) -> str:
        return source.edit(self.code, self.bug) if self.bug else source.as_stub(self.solution)

    @property
    def code(self) -> str:
        return source.as_function(self.solution)


@dataclass(frozen=True)
class Given:
    """A function among the arguments of a case, with the words that stand for it in a message."""

    label: str
    function: Callable[..., Any]
