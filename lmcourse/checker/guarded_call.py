"""Call a learner's function so that nothing it does by mistake reaches the notebook."""

import io
import logging
import os
import random
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, redirect_stderr, redirect_stdout
from copy import deepcopy
from dataclasses import dataclass, field
from opcode import opmap
from pathlib import Path
from time import monotonic, process_time
from types import FrameType
from typing import Any
from weakref import finalize

import numpy as np

from lmcourse.checker.kinds import Case, fresh_arguments

MAX_SECONDS = 3.0  # of processor time, so that a busy machine fails nobody
_PATIENCE = 20  # a call that only sleeps gets so many times as long on the clock
_JUMP_TO_ITSELF = bytes([opmap["JUMP_BACKWARD"], 1])  # `while True: pass`, to 3.11 no new line
_FOLDERS = Path(__file__).parents[1], Path(np.__file__).parents[1], Path(traceback.__file__).parent
_LIBRARIES = "<frozen", *(f"{folder}{os.sep}" for folder in _FOLDERS)
_MAX_LINES, _MAX_CHARACTERS = 20, 2000  # of what a call prints


class Endless(BaseException):
    """Ends a runaway loop. It is no Exception, so that `except Exception` lets it through."""


@dataclass
class Outcome:
    value: Any = None
    error: BaseException | None = None
    changed: list[int] = field(default_factory=list)  # positions of arguments written to
    printed: str = ""

    @property
    def line_and_output(self) -> str:
        """The line at which the call broke off, and what it printed."""
        line = learners_line(self.error) if self.error else ""
        printed = f"\nYour function printed:\n{self.printed}" if self.printed else ""
        return f"{line}\n{printed}" if line else printed


def run(function: Callable, case: Case, seconds: float | None = None) -> Outcome:
    """Call function on a copy of the case."""
    outcome, page = Outcome(), _Page()
    arguments = fresh_arguments(case)
    try:
        with redirect_stdout(page), redirect_stderr(page), no_warnings(), _no_trace():
            value = _call_in_time(function, arguments, seconds or MAX_SECONDS)
            # A copy, since a function may hand back the same buffer every time.
            is_container = isinstance(value, np.ndarray | list | tuple)
            outcome.value = deepcopy(value) if is_container else value
    except KeyboardInterrupt:
        raise
    except BaseException as error:
        outcome.error = error
    outcome.changed = [
        position
        for position, given in enumerate(case)
        if isinstance(given, np.ndarray) and given.tobytes() != arguments[position].tobytes()
    ]
    outcome.printed = page.beginning()
    return outcome


def _call_in_time(function: Callable, arguments: list[Any], seconds: float) -> Any:
    """Look at the clock before each of the learner's lines, and raise Endless when time is up.

    A tracer needs neither threads nor signals, so it works in a browser too.
    """
    start, used, modules = monotonic(), process_time(), len(sys.modules)

    def on_call(frame: FrameType, *event: Any) -> Any:
        if not is_learners(frame.f_code.co_filename):
            return None
        if _JUMP_TO_ITSELF in frame.f_code.co_code:
            frame.f_trace_opcodes = True
        return on_line

    def on_line(frame: FrameType, event: str, _: Any) -> Any:
        nonlocal start, used, modules
        if event not in ("line", "opcode") or (waited := monotonic() - start) < seconds:
            return on_line
        if len(sys.modules) > modules:  # a slow import is not the learner's fault
            start, used, modules = monotonic(), process_time(), len(sys.modules)
        elif process_time() - used > seconds or waited > _PATIENCE * seconds:
            # A bare `except:` may swallow Endless, and Python drops a tracer that raises. So we
            # leave it one to drop whose end brings ours back.
            frame.f_trace = lambda *event: None
            finalize(frame.f_trace, trace, frame)
            raise Endless
        return on_line

    def trace(frame: FrameType) -> None:
        frame.f_trace = on_line
        sys.settrace(on_call)

    debugger = sys.gettrace()
    sys.settrace(on_call)
    try:
        return function(*arguments)
    finally:
        sys.settrace(debugger)


def is_learners(filename: str) -> bool:
    return not filename.startswith(_LIBRARIES)


def learners_line(error: BaseException) -> str:
    """The last line outside any library that ran before the error, or "" if there is none."""
    if error.__cause__ and (line := learners_line(error.__cause__)):  # as our solvers pass one on
        return line
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        if is_learners(frame.filename):
            return f"line {frame.lineno}, in {frame.name}: {frame.line or ''}".rstrip(": ")
    return ""


@contextmanager
def no_warnings() -> Iterator[None]:
    """nbgrader gives no marks to a cell that writes to standard error, as warnings do."""
    level, handlers = logging.root.manager.disable, logging.root.handlers[:]
    logging.disable()
    try:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            yield
    finally:
        logging.disable(level)
        logging.root.handlers[:] = handlers  # a first logging.warning() installs one


@contextmanager
def _no_trace() -> Iterator[None]:
    """Show nothing that a call draws, and undo its figures, its seeds and its print options."""
    numpy_state, python_state = np.random.get_state(), random.getstate()  # noqa: NPY002
    figures = _open_figures().copy()
    _open_figures().clear()  # or else plt.plot would draw into one of the learner's own
    ipython = sys.modules.get("IPython.utils.capture")
    try:
        with np.printoptions(), ipython.capture_output(False, False) if ipython else nullcontext():
            yield
    finally:
        if _open_figures():
            sys.modules["matplotlib.pyplot"].close("all")
        _open_figures().update(figures)
        np.random.set_state(numpy_state)  # noqa: NPY002
        random.setstate(python_state)


def _open_figures() -> dict[int, Any]:
    """The register of pyplot, which we do not import for this, as it is slow to load."""
    helpers = sys.modules.get("matplotlib._pylab_helpers")
    return helpers.Gcf.figs if helpers else {}


class _Page(io.StringIO):
    """Keeps only the beginning of what is printed, since an endless loop may print too."""

    def write(self, text: str) -> int:
        if self.tell() <= _MAX_CHARACTERS:
            super().write(text)
        return len(text)

    def beginning(self) -> str:
        text = self.getvalue().rstrip()
        kept = "\n".join(text[:_MAX_CHARACTERS].split("\n")[:_MAX_LINES])
        return kept if kept == text else f"{kept}\n… (the rest is cut)"
