"""The data and the model that are handed to fit: checks, with errors that say what to do."""

import inspect
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from lmcourse.arrays import EPS, Array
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
STACKING = (
    "To fit several data sets together, join them end to end, with np.concatenate(y), and likewise "
    "t and sigma. If the model must tell the sets apart, give t a second column with each point's "
    "set: np.column_stack([np.concatenate(t), np.repeat(range(len(t)), [len(s) for s in t])])."
)
NAMES_OF_T = {"t", "time", "xdata"}


@dataclass(frozen=True, eq=False)
class Data:
    """The rows that are not masked. rows holds the places that they had."""

    t: Array
    y: Array
    sigma: Array | None
    rows: np.ndarray


def checked_names(names: Sequence[str] | None, n: int) -> tuple[str, ...]:
    if names is None:
        return tuple(f"x[{j}]" for j in range(n))
    if isinstance(names, str) or len(names) != n or len(set(names)) != n:
        raise ValueError(f"names must list {n} different names, one for each entry of x0.")
    return tuple(map(str, names))


def checked_data(t: Any, y: Any, sigma: Any, n: int) -> Data:
    columns = {"t": numbers(t, "t"), "y": _vector(y, "y")}
    m, shape = len(columns["y"]), columns["t"].shape
    if len(shape) > 2:
        raise ValueError(f"t must have shape (m,) or (m, d), but it has shape {shape}.")
    if shape[0] != m:
        raise ValueError(
            f"t has {shape[0]} rows but y has {m}. They need one row each for every point."
            + (" Put the variables in columns: np.column_stack(t)." if m in shape[1:] else "")
        )
    if sigma is not None:
        columns["sigma"] = _vector(sigma, "sigma")
        if columns["sigma"].size == 1:
            columns["sigma"] = columns["sigma"].repeat(m)
        if len(columns["sigma"]) != m:
            raise ValueError(f"sigma has {len(columns['sigma'])} rows but y has {m}.")

    masked = np.zeros(m, bool)
    for given in filter(np.ma.is_masked, (t, y, sigma)):
        masked |= np.ma.getmaskarray(given).reshape(min(np.size(given), m), -1).any(axis=1)
    rows = np.flatnonzero(~masked)
    if len(rows) < n:
        raise ValueError(
            f"There are {len(rows)} points{' that are not masked' if masked.any() else ''} for "
            f"{n} parameters. A fit needs at least as many points as parameters."
        )
    kept = {what: values[rows] for what, values in columns.items()}
    for what, values in kept.items():
        if fault := first_fault(values, rows):
            advice = f"Leave out such rows, or mask them with np.ma.masked_invalid({what})."
            if what == "sigma" and np.isnan(values).any():
                advice = (
                    "If sigma is the square root of y or of a fitted curve, then that is negative "
                    "there. Keep those rows, since leaving out the low ones would bias the fit, "
                    "and keep the curve positive or put a floor under it. Only if sigma is "
                    "unknown there, mask the rows with np.ma.masked_invalid(sigma)."
                )
            raise ValueError(f"{what} is {fault}. {advice}")
    if sigma is not None and (bad := np.flatnonzero(kept["sigma"] <= 0)).size:
        raise ValueError(
            f"sigma is {kept['sigma'][bad[0]]:g} in row {rows[bad[0]]} (counting from 0), but must "
            "be positive: each residual is divided by its sigma, so 0 would give that point "
            "infinite weight. For counts with empty bins, try np.sqrt(np.maximum(y, 1)). If sigma "
            "is a share of a curve that goes negative, take its absolute value."
        )
    return Data(kept["t"], kept["y"], kept.get("sigma"), rows)


def first_fault(values: Array, rows: np.ndarray) -> str:
    """Words for the first row that is not finite, or "" if all are."""
    if (finite := np.isfinite(values)).all():
        return ""
    bad = np.flatnonzero(~finite.reshape(len(values), -1).all(axis=1))
    kind = "NaN" if np.isnan(values[bad[0]]).any() else "infinite"
    more = f" and not finite in {bad.size - 1} more" if bad.size > 1 else ""
    return f"{kind} in row {rows[bad[0]]} (counting from 0){more}"


def numbers(value: Any, what: str) -> Array:
    """value in float64, without any mask."""
    if getattr(getattr(value, "dtype", None), "kind", "") in ("M", "m"):
        raise ValueError(
            f"{what} holds dates or durations. Turn them into numbers in a unit of your choice: "
            f'({what} - {what}[0]) / np.timedelta64(1, "s").'
        )
    try:
        return np.atleast_1d(real_array(value, what))
    except ValueError as error:
        if "with a sequence" in str(error):  # NumPy's words for a ragged array
            raise ValueError(f"The parts of {what} differ in length. {STACKING}") from None
        raise


def _vector(value: Any, what: str) -> Array:
    array = numbers(value, what)
    if array.size not in array.shape:
        raise ValueError(
            f"{what} must be one column of numbers, but it has shape {array.shape}. {STACKING}"
        )
    return array.ravel()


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
    if fault := first_fault(start, data.rows):
        raise ValueError(
            f"At the start x0 the model is {fault}, where t = {data.t[~np.isfinite(start)][0]}. "
            "If it takes a logarithm or root of t, or divides by it, leave out such rows or change "
            "the model. Otherwise try another start."
        )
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
