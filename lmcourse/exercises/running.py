"""Call a learner's function so that nothing it does by mistake reaches the notebook."""

import os
import sys
import sysconfig
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from copy import deepcopy
from dataclasses import dataclass, field
from pathlib import Path
from time import process_time
from types import FrameType
from typing import Any

import numpy as np

from lmcourse.exercises.kinds import Given

MAX_SECONDS = 3.0  # of processor time, so that a busy machine fails nobody
_LIBRARIES = (
    "<frozen",
    str(Path(__file__).parents[1]) + os.sep,
    *(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")),
)


class Endless(BaseException):
    """Ends a runaway loop. It is no Exception, so that `except Exception` lets it through."""


@dataclass
class Outcome:
    value: Any = None
    error: BaseException | None = None
    changed: list[int] = field(default_factory=list)  # positions of arguments written to
    calls: list[tuple[int, Any]] = field(default_factory=list)  # (position of a Given, its x)


def run(function: Callable[..., Any], case: tuple[Any, ...]) -> Outcome:
    """Call function on a copy of the case."""
    outcome = Outcome()
    arguments: list[Any] = [
        _watched(given, position, outcome) if isinstance(given, Given) else deepcopy(given)
        for position, given in enumerate(case)
    ]
    try:
        with _quiet(), _time_limit():
            value = function(*arguments)
        # A copy, since a function may hand back the same buffer every time.
        outcome.value = deepcopy(value) if isinstance(value, np.ndarray | list | tuple) else value
    except KeyboardInterrupt:
        raise
    except BaseException as error:
        outcome.error = error
    outcome.changed = [
        position
        for position, given in enumerate(case)
        if isinstance(given, np.ndarray) and not np.array_equal(given, arguments[position])
    ]
    return outcome


def learners_line(error: BaseException) -> str:
    """The last line outside any library that ran before the error, or "" if there is none."""
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        if not frame.filename.startswith(_LIBRARIES):
            return f"line {frame.lineno}, in {frame.name}: {frame.line or ''}".rstrip(": ")
    return ""


def _watched(given: Given, position: int, outcome: Outcome) -> Callable[..., Any]:
    def call(*arguments: Any, **named: Any) -> Any:
        if arguments and isinstance(arguments[0], list | tuple | np.ndarray):
            arguments = (np.array(arguments[0], dtype=float), *arguments[1:])
            outcome.calls.append((position, arguments[0].copy()))
        return given.function(*arguments, **named)

    return call


@contextmanager
def _quiet() -> Iterator[None]:
    with (
        open(os.devnull, "w", encoding="utf-8") as nowhere,
        redirect_stdout(nowhere),
        redirect_stderr(nowhere),
        warnings.catch_warnings(action="ignore"),
        np.errstate(all="ignore"),
    ):
        yield


@contextmanager
def _time_limit() -> Iterator[None]:
    """Tracing needs no signal, thread or process, so it works alike on every system."""
    deadline = process_time() + MAX_SECONDS

    def on_call(frame: FrameType, event: str, arg: Any) -> Any:
        if frame.f_code.co_filename.startswith(_LIBRARIES):
            return None
        previous = -1

        def on_line(frame: FrameType, event: str, arg: Any) -> Any:
            nonlocal previous
            if event == "line":
                # Strike where a loop turns round, which is outside any `try` in its body.
                if frame.f_lasti <= previous and process_time() > deadline:
                    raise Endless(f"it had run for {MAX_SECONDS:g} seconds")
                previous = frame.f_lasti
            return on_line

        return on_line

    debugger = sys.gettrace()
    sys.settrace(on_call)
    try:
        yield
    finally:
        sys.settrace(debugger)
