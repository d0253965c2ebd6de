"""What became of an answer cell: whether it has been filled in, and whether it ran.

A cell that fails leaves the variable as an earlier run set it, and that old answer must not earn a
tick. We put no hook into the kernel to watch for this. IPython's own history tells which cell was
the last to try to set the variable, and whether it stopped with an error.
"""

import ast
import re
import sys
import traceback
from symtable import symtable
from typing import Any

from lmcourse.checker.guarded_call import learners_line
from lmcourse.checker.kinds import Checked
from lmcourse.checker.python_slips import error_text

# IPython keeps the whole result of the last cell only. These are the ones that a check has seen.
_results: dict[int, Any] = {}  # by execution count


def is_blank(source: str, stub: str) -> bool:
    """Whether the code is the stub, or an earlier one: a single name with ... for its value."""
    if source.strip() in ("", stub):
        return True
    try:
        (statement,) = ast.parse(source).body
    except (SyntaxError, ValueError):
        return False
    if isinstance(statement, ast.FunctionDef):
        body = statement.body[bool(ast.get_docstring(statement)) :]
        return [ast.unparse(line) for line in body] == ["..."]
    return isinstance(statement, ast.Assign) and ast.unparse(statement.value) == "..."


def latest_error(exercise: Checked) -> tuple[str, bool]:
    """The error of the answer cell's latest run, or "", and whether it had set the answer first."""
    if not (shell := "IPython" in sys.modules and sys.modules["IPython"].get_ipython()):
        return "", True
    if last := shell.last_execution_result:
        _results[last.execution_count] = last
    for count, source in reversed(list(enumerate(shell.history_manager.input_hist_raw))):
        result = _results.get(count)
        has_its_id = result and result.info.cell_id == f"{exercise.name}-answer"
        if has_its_id or _sets(source, exercise.variable):
            if result:
                return _error_in(result, shell.transform_cell(source), exercise.variable)
            # Other cells have run since, so only a summary is left, and none before IPython 9.
            if summary := getattr(shell.history_manager, "exceptions", {}).get(count):
                return f"{summary['ename']}.", False
            break
    return "", True


def _error_in(result: Any, source: str, variable: str) -> tuple[str, bool]:
    if result.error_before_exec:
        return error_text(result.error_before_exec), False
    if (error := result.error_in_exec) is None:
        return "", True
    frames = traceback.extract_tb(error.__traceback__)  # IPython's own, and then the cell's
    line = frames[:2][-1].lineno or 0
    finished = (s for s in ast.parse(source).body if (s.end_lineno or 0) < line)
    is_set = any(_sets(ast.unparse(statement), variable) for statement in finished)
    return error_text(error, learners_line(error)), is_set


def _sets(source: str, variable: str) -> bool:
    """Whether the code gives the variable a value or, if it is not plain Python, seems meant to."""
    try:
        return variable in source and symtable(source, "", "exec").lookup(variable).is_local()
    except KeyError:
        return False
    except (SyntaxError, ValueError):
        return bool(re.search(rf"(?m)^\s*((def|class) +{variable}\b|{variable} *=(?!=))", source))
