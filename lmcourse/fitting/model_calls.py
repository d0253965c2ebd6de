"""Calling the user's model, and saying what to change if it is not written as model(x, t)."""

import inspect
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from lmcourse.arrays import Array
from lmcourse.fitting.differences import EPS
from lmcourse.fitting.inputs import Data, first_fault
from lmcourse.solvers.guards import or_nan, real_array

Model = Callable[[Array, Array], Any]

# Words in the errors of Python and NumPy, and what they mean in a model.
SLIPS = {
    "converted to Python scalars": (
        "t is a whole array, and the math module takes one number. Use np.exp for math.exp, and "
        "likewise np.sin, np.log and np.sqrt."
    ),
    "truth value of an array": (
        "t is a whole array, so `if`, max and min cannot decide. Use np.where(t < 1, a, b), "
        "np.maximum and np.minimum."
    ),
    r"bitwise_xor|for \^": "A power is written t**2 in Python, not t^2.",
    r"only integers, slices|ndarray' object has no attribute|must be a mapping": (
        "x and t are plain arrays, without names. Read the parameters as x[0], x[1], …, give x0 as "
        "a list, and label them with names=. Read the columns of t as t[:, 0], t[:, 1], …."
    ),
}
NAMES_OF_T = {"t", "time", "xdata"}


def evaluate(model: Model, x: Array, t: Array) -> Array:
    """model(x, t) as a new float64 vector; NaN where the model is undefined."""
    return _one_per_point(or_nan((), model, x.copy(), t.copy()), len(t))  # it may write into them


def _one_per_point(value: Any, m: int) -> Array:
    if type(value) is np.ndarray and value.shape == (m,) and value.dtype == float:
        return value.copy()  # the usual case, made quick
    if isinstance(value, np.ma.MaskedArray):
        value = np.where(value.mask, np.nan, value.data)
    values = real_array(value, "The value of the model")
    if values.shape not in ((), (m,), (m, 1), (1, m)):
        raise ValueError(
            f"The model returns shape {values.shape}, but must return one value for each of the "
            f"{m} points."
        )
    return np.full(m, values.ravel())


def check_form(function: Any, name: str, x0: Array, t: Array) -> None:
    """Refuse what cannot be called as function(x, t), or is plainly written as f(t, a, b)."""
    form = (
        f"{name} must be a function of the form {name}(x, t), with all the parameters in x, "
        "which comes first."
    )
    if not callable(function):
        raise TypeError(f"{form} Pass the function itself, not its value.")
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):  # compiled code may not tell
        return
    names = list(signature.parameters)
    starred = any(p.kind == p.VAR_POSITIONAL for p in list(signature.parameters.values())[1:])
    with suppress(TypeError):
        signature.bind("x", "t")
        if names[0] not in NAMES_OF_T and not starred:
            return
    if len(names) > 2 and names[-1] in NAMES_OF_T:
        call = "f(*x, t)"
    else:
        call = _call_with_t_first(function, x0, t) or "f(t, *x)"
    raise TypeError(
        f"{form} This one takes ({', '.join(names)}). If it is called f, pass lambda x, t: {call}."
    )


def first_call(model: Model, x0: Array, data: Data) -> tuple[Array, float]:
    """The model at the start, and the relative precision of the numbers that it returns."""
    try:
        value = model(x0.copy(), data.t.copy())
        start = _one_per_point(value, len(data.y))
    except ArithmeticError as error:
        raise ValueError(f"The model fails at x0: {error}. Try another start.") from error
    except (AttributeError, IndexError, TypeError, ValueError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        advice = _advice(str(error), model, x0, data.t)
        raise kind(f"The model fails at x0: {str(error).rstrip('.')}.\n{advice}") from error
    if not np.isfinite(start).all():
        raise ValueError(_about_undefined_rows(model, x0, data, start))
    dtype = np.asarray(value).dtype
    return start, max(float(np.finfo(dtype).eps), EPS) if dtype.kind == "f" else EPS


def _advice(error: str, model: Model, x0: Array, t: Array) -> str:
    for words, advice in SLIPS.items():
        if re.search(words, error):
            return advice
    if call := _call_with_t_first(model, x0, t):
        return (
            "It seems to take t first, but fit calls model(x, t), with the parameters first. If it "
            f"is called f, pass lambda x, t: {call}."
        )
    return (
        f"It is called as model(x, t), with {len(x0)} parameters in x and t of shape {t.shape}. "
        "Check that this suits it, or try another start."
    )


def _call_with_t_first(function: Any, x0: Array, t: Array) -> str | None:
    """Such a call that gives something for each point, if there is one."""
    for call, parameters in ("f(t, x)", [x0.copy()]), ("f(t, *x)", list(x0)):
        with suppress(Exception):
            if len(function(t.copy(), *parameters)) == len(t):
                return call
    return None


def _about_undefined_rows(model: Model, x0: Array, data: Data, start: Array) -> str:
    """If some rows fail wherever each parameter is put, then t is to blame and not the start."""
    always = ~np.isfinite(start)
    sizes = np.maximum(abs(x0), abs(data.t).max())
    for j, size in enumerate(sizes):
        for value in -2 * size, -x0[j], 1e-6 * x0[j], 1.0, 2 * size:
            with suppress(Exception):
                other = np.where(np.arange(len(x0)) == j, value, x0)
                always &= ~np.isfinite(evaluate(model, other, data.t))
    if always.any() and np.isfinite(start).any():
        return (
            f"The model is {first_fault(np.where(always, start, 0), data.rows)}. There t = "
            f"{data.t[always][0]}, and other parameters do not help. Does it take a logarithm or "
            "root of t, or divide by it? Leave out such rows, or change the model."
        )
    return (
        f"At the start x0 the model is {first_fault(start, data.rows)}: it overflows or is "
        "undefined there. Try another start."
    )
