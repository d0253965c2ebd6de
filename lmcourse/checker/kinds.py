"""The kinds of exercise. One instance is all there is of an exercise, its stub included."""

import ast
import re
from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from inspect import cleandoc, getsource, signature
from textwrap import dedent
from typing import Any

import numpy as np

from lmcourse.checker.display import Verdict

Case = tuple[Any, ...]  # the arguments of one call of a learner's function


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
    heading: str = "Exercise"  # the bank makes it "Milestone 2" in a project

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[a-z][a-z0-9]*(-[a-z0-9]+)*", self.name):
            raise ValueError(f'A name looks like "step-length", and {self.name!r} does not.')
        if self.difficulty not in (1, 2, 3):
            raise ValueError(f"The difficulty is 1, 2 or 3, and not {self.difficulty!r}.")
        if isinstance(self.hints, str):
            raise ValueError("The hints are a list of strings. Put [ ] around a single one.")

    @property
    def worked_solution(self) -> str:
        return f"**Solution: {self.title}**\n\n{cleandoc(self.reasoning)}"


@dataclass(frozen=True, kw_only=True, eq=False)
class Checked(Exercise):
    """An exercise that `check` judges against what `solution` returns.

    slips maps a message to a wrong answer, or to a list of wrong answers that earn it. A wrong
    answer is a function with the solution's arguments, a value, or a dict of edits {old: new} to
    the text of the solution.

    Where many answers are right, fault(result, *case) decides instead, and solution gives one
    example. It returns a sentence on what is wrong, or None.
    """

    solution: Callable
    slips: dict[str, Any] = field(default_factory=dict)
    parts: Sequence[str] = ()  # the names of the parts of an answer such as (x, k)
    tolerance: float = 1e-6  # relative to each number; comparing.same has the rule for zeros
    fault: Callable[..., str | None] | None = None
    why: bool = False  # the question also asks for reasons, which get a cell of their own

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
        header, _, body = _source(self.solution)
        text = dedent("\n".join(body))
        last = ast.parse(text).body[-1]
        if isinstance(last, ast.Return) and len(re.findall(r"(?m)^[^#\n]*\breturn\b", text)) == 1:
            return re.sub(r"(?m)^return\b *", f"{self.variable} = ", text)
        return "\n".join([header, *body, "", f"{self.variable} = {self.solution.__name__}()"])

    @property
    def worked_solution(self) -> str:
        return f"{super().worked_solution}\n\n```python\n{self.code}\n```"

    def waiting(self, advice: str = "Replace the ... and run both cells.") -> Verdict:
        return Verdict("waiting", f'{advice} For help, run hint("{self.name}").')

    def try_out(self) -> None:
        """Raise whatever error the solution, the stub or a slip holds."""
        compile(self.stub, "the stub", "exec")
        compile(self.code, "the solution", "exec")
        self.wrong_answers()
        for case in getattr(self, "cases", [()]):
            if not isinstance(case, tuple):
                raise TypeError("Each case is a tuple of arguments. Write a single one as (h,).")
            self.solution(*fresh_arguments(case))

    def wrong_answers(self) -> list[tuple[str, Any]]:
        return [
            (message, self.as_answer(wrong))
            for message, variants in self.slips.items()
            for wrong in (variants if isinstance(variants, list) else [variants])
        ]

    def as_answer(self, wrong: Any) -> Any:
        """A slip or a bug, as a learner would hand it in."""
        if not isinstance(wrong, dict):
            return wrong() if callable(wrong) and not isinstance(self, Function) else wrong
        namespace = {"np": np, **self.solution.__globals__}
        exec(_edit(self.code, wrong), namespace)
        return namespace[self.variable]


class Value(Checked):
    """The answer is a number or an array. solution() computes it."""


class Choice(Checked):
    """The answer is some letters. slips maps a remark to each letter, to be shown with a pass."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Function(Checked):
    """The answer is a function, which is called with each tuple in cases. Put small ones first."""

    cases: Sequence[Case]
    bug: Callable | dict[str, str] | None = None  # a wrong answer, to be the stub
    judge: Callable[["Function", Any], Verdict] | None = None  # in place of the usual comparison
    seconds: float | None = None  # for one call, where a right answer may need more than usual

    @property
    def variable(self) -> str:
        return self.solution.__name__

    @property
    def arguments(self) -> list[str]:
        return list(signature(self.solution).parameters)

    @property
    def stub(self) -> str:
        if callable(self.bug):
            return _text(self.bug).replace(self.bug.__name__, self.variable, 1)
        header, docstring, _ = _source(self.solution)
        return (
            _edit(self.code, self.bug) if self.bug else "\n".join([header, *docstring, "    ..."])
        )

    @property
    def code(self) -> str:
        return _text(self.solution)


@dataclass(frozen=True)
class Given:
    """A function among the arguments of a case, with the words that stand for it in a message."""

    label: str
    function: Callable


def fresh_arguments(case: Case) -> list[Any]:
    """A copy of the case, which a function may do as it likes with."""
    return [_on_arrays(a.function) if isinstance(a, Given) else deepcopy(a) for a in case]


def _on_arrays(function: Callable) -> Any:
    """The functions that a case supplies take a list for x too."""

    def call(*arguments: Any, **named: Any) -> Any:
        if arguments and isinstance(arguments[0], list | tuple | np.ndarray):
            arguments = (np.array(arguments[0], dtype=float), *arguments[1:])
        return function(*arguments, **named)

    return call


def exercises_among(names: Mapping[str, Any]) -> list[Exercise]:
    """The exercises that a file has given names to, in its order."""
    return list(dict.fromkeys(entry for entry in names.values() if isinstance(entry, Exercise)))


def _source(function: Callable) -> tuple[str, list[str], list[str]]:
    """The def line without annotations, the lines of the docstring, and those after it."""
    text = dedent(getsource(function))
    definition = ast.parse(text).body[0]
    assert isinstance(definition, ast.FunctionDef), "a solution must be written with def"
    first, lines = definition.body[0], text.splitlines()
    assert first.lineno > definition.lineno, "begin the body of a solution on a new line"
    start = first.lineno - 1
    split = first.end_lineno if ast.get_docstring(definition) else start
    for inner in ast.walk(definition):
        if isinstance(inner, ast.FunctionDef):  # a notebook does not know the names in annotations
            for argument in ast.walk(inner.args):
                if isinstance(argument, ast.arg):
                    argument.annotation = None
            header = f"def {inner.name}({ast.unparse(inner.args)}):"
            lines[inner.lineno - 1] = " " * inner.col_offset + header
    return lines[definition.lineno - 1], lines[start:split], lines[split:]


def _text(function: Callable) -> str:
    header, docstring, body = _source(function)
    return "\n".join([header, *docstring, *body])


def _edit(code: str, edits: dict[str, str]) -> str:
    for old, new in edits.items():
        if old not in code:
            raise ValueError(f"A slip or bug replaces {old!r}, which is not in:\n{code}")
        code = code.replace(old, new)
    return code
