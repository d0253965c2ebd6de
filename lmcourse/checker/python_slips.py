"""Slips of Python, by rules that hold in every exercise."""

import inspect
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import combinations
from textwrap import dedent
from time import process_time
from typing import Any

import numpy as np

_POWER = "In Python a power is written **, and ^ means something else."
_LARGER = "np.max and np.min take one array. For the larger of two numbers, write max(a, b)."
_FROM_ZERO = "Python counts from 0: x₁ is x[0], and the last of n entries is x[n - 1]."
_BRACKETS = "Brackets are missing: / and % take only what stands right beside them."
_ALL = "Compare first, as in (w > 0).all(). Alone, w.all() asks whether no entry is zero."
_AXIS = "Look at the axis: axis=1 works along each row, and axis=0 down each column."
_KEEP = f"{_AXIS} With keepdims=True the result is a column, by which the rows can be divided."
_PRODUCT = "* multiplies entry by entry, and @ is the matrix product."
_JOIN = "+ joins lists, but an array gets the number added to each entry. Use np.append(a, b)."
_SQUARES = (
    "Two square matrices differ in size. If one is np.eye(n), is n the number of columns of J? "
    "That is J.shape[1], whereas len(J) and len(r) count the rows."
)

# What an error means, by a pattern in its text and then, after a line break, the line of code.
_ERRORS = {
    r"for \^|bitwise_xor": _POWER,
    r"(as an integer|AxisError|scalar index).*\n.*np\.(max|min)\(": _LARGER,
    r"(out of bounds|broadcast|unpack).*\n.*\w *\+ *\[": _JOIN,
    r"IndexError: (index \d+ is out of bounds|.* out of range)": _FROM_ZERO,
    r"NameError": "Check the spelling, and the names of the arguments. NumPy's names need np.",
    r"truth value of an array": "An if needs one truth value. Use .all() or .any(), or a norm.",
    r"broadcast.* \((\d+),\1\) \((\d+),\2\)": _SQUARES,
    r"broadcast": f"Print each .shape. Is an array the notebook's, not an argument? {_PRODUCT}",
    r"matmul|not aligned": "Print each .shape. Is a transpose missing, or is one factor a number?",
    r"not callable|invalid decimal literal": "A product needs its *, and an index needs [ ].",
    r"converted to Python scalars": "The functions of math take one number. Use those of np.",
    r"multiply sequence|operand.*'list'": "A list is no vector. Make it one with np.array.",
    r"stack\(\) takes 1|as a data type": "Give the items as one list: np.column_stack([a, b]).",
    r"Cannot cast ufunc": "An array of integers cannot hold fractions. Make it with dtype=float.",
    r"LinAlgError: 0-dimensional": "np.linalg cannot read a sparse matrix. Use spsolve.",
}

# Small edits, as (pattern, replacement, what the learner is told if it makes the answer right).
_INSIDE = r"(?:[^()\n]|\([^()\n]*\))+"
_TERM = rf"(?<![\w.])(?:[\w.]*\({_INSIDE}\)|[\w.]+(?:\[[^\]\n]*\])?)(?: *\*\* *\d)?"
_REPAIRS: list[tuple[str, Any, str]] = [
    (r"\^", "**", _POWER),
    (r"np\.(max|min)\(", r"np.\1imum(", _LARGER),
    (r"\[([1-9])\]", lambda index: f"[{int(index[1]) - 1}]", _FROM_ZERO),
    (r"\[([01])\]", lambda index: f"[{1 - int(index[1])}]", "[0] and [1] are mixed up."),
    (r"(?m)^( +)(\w+), *(\w+) *=", r"\1\3, \2 =", "The two names before the = are swapped."),
    (rf"\bsum\(({_INSIDE})\) *\*\* *2", r"sum((\1) ** 2)", "Square each entry before you add."),
    *((rf"([/%]) *({_TERM}(?: *[-+*@] *{_TERM}){{{n}}})", r"\1 (\2)", _BRACKETS) for n in (1, 2)),
    (rf"({_TERM} *[-+] *{_TERM}(?: *\* *{_TERM})?) *([/%])", r"(\1) \2", _BRACKETS),
    (rf"({_TERM})\.(all|any)\(\) *([<>]=? *[\w.]+)", r"(\1 \3).\2()", _ALL),
    (rf"\b(all|any)\(({_INSIDE})\) *([<>]=? *[\w.]+)", r"\1(\2 \3)", _ALL),
    *(
        (rf"\b(norm|sum|mean)\(({_INSIDE}?)(?:, *axis=\d)?\)", rf"\1(\2, axis={axis})", words)
        for axis, words in [("0", _AXIS), ("1", _AXIS), ("1, keepdims=True", _KEEP)]
    ),
    (r"\.(sum|mean)\(\)", r".\1(axis=1)", _AXIS),
    (rf"lstsq\({_INSIDE}\)(?!\[)", r"\g<0>[0]", "lstsq returns four things. Take the first, [0]."),
    (r"(?<!\*)\*(?!\*)", "@", _PRODUCT),
    (rf"({_TERM}) *\+ *(\[[^\]\n]*\])", r"np.append(\1, \2)", _JOIN),
    (r"(?m)^( +\w+ = )(\w+) *$", r"\1np.array(\2)", "b = a makes no copy. Write b = a.copy()."),
    (r"(?m)^    ( +return\b)", r"\1", "This return is indented too far, so it comes too soon."),
]
_SECONDS = 2.0  # of processor time, for all the repairs together
_MOST_PLACES = 3  # at which we look for one slip, unless it is made everywhere


def error_text(error: BaseException, line: str = "") -> str:
    """Its type and message as the end of a sentence, and then what it usually means."""
    # Newer Pythons have private kinds of SyntaxError.
    kind = next(c.__name__ for c in type(error).__mro__ if not c.__name__.startswith("_"))
    message = error.msg if isinstance(error, SyntaxError) else str(error)[:300]
    text = f"{kind}: {message}".rstrip(": .")
    meanings = (words for known, words in _ERRORS.items() if re.search(known, f"{text}\n{line}"))
    return f"{text}{'' if text.endswith(('?', '!')) else '.'} {next(meanings, '')}".strip()


def repairable_slip(answer: Any, is_right: Callable[[Any], bool]) -> str:
    """The slip and its lines, if one kind of small edit makes a copy of the function right."""
    try:
        source = re.sub(r'(?s:""".*?""")|#.*', "", dedent(inspect.getsource(answer)))
    except (OSError, TypeError):  # a function may come without its text
        return ""
    deadline = process_time() + _SECONDS
    for places, replacement, words in _repairs(source) if source.startswith("def ") else []:
        if process_time() > deadline:
            break
        edited = source
        for place in reversed(places):
            start = place.start()
            edited = edited[:start] + place.re.sub(replacement, edited[start:], count=1)
        with suppress(Exception):  # most edits make nonsense
            namespace = {"np": np, **answer.__globals__}
            exec(edited, namespace)
            if is_right(namespace[answer.__name__]):
                numbers = sorted({source.count("\n", 0, place.start()) for place in places})
                lines = "\n".join(source.split("\n")[number].strip() for number in numbers)
                where = "these lines" if len(numbers) > 1 else "this line"
                return f"{words} The slip is in {where}:\n{lines}"
    return ""


def _repairs(source: str) -> Iterator[tuple[tuple[re.Match[str], ...], Any, str]]:
    """Each repair with the places to make it: one, then all, and then two and three of them."""
    for count in 1, None, *range(2, _MOST_PLACES + 1):
        for pattern, replacement, words in _REPAIRS:
            places = list(re.finditer(pattern, source))
            if len(places) > (count or 1) or count == 1:
                for chosen in combinations(places, count or len(places)):
                    yield chosen, replacement, words
