"""Checks on what a caller hands to a solver: its settings, its start, and what r and J return."""

from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lmcourse.arrays import Array, VectorFunction


def real_array(value: Any, what: str) -> Array:
    """A float64 copy of value: a copy, since a function may reuse one buffer."""
    if type(value) is np.ndarray and value.dtype == np.float64:  # the usual case, made quick
        return value.copy("K")
    if value is None:
        raise ValueError(f"{what} is None. Is a `return` missing?")
    try:
        if not np.iscomplexobj(value):
            return np.array(value, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{what} must be a rectangular array of numbers: {error}") from None
    raise ValueError(f"{what} is complex. Stack its real and imaginary parts in one real array.")


def require_function(function: Any, name: str) -> None:
    if not callable(function):
        raise TypeError(f"{name} must be a function of x. Pass {name} itself, not {name}(x0).")


def require_finite(values: Array, what: str, advice: str) -> None:
    if not np.isfinite(values).all():
        where = np.argwhere(~np.isfinite(values))[0]
        kind = "NaN" if np.isnan(values[tuple(where)]) else "infinite"
        raise ValueError(f"{what} is not finite: entry {where.tolist()} is {kind}. {advice}")


def check_settings(
    eps1: float, eps2: float, kmax: int, tau: float = 1.0, update: str = "nielsen"
) -> None:
    if not (isinstance(tau, Real) and 0 < tau < np.inf):
        raise ValueError(f"tau must be a positive number, such as 1e-3, not {tau!r}.")
    for name, value in ("eps1", eps1), ("eps2", eps2):
        if not (isinstance(value, Real) and 0 <= value < np.inf):
            raise ValueError(f"{name} must be zero or a small positive number, not {value!r}.")
    if not (isinstance(kmax, Real) and kmax >= 0 and kmax % 1 == 0):
        raise ValueError(f"kmax must be a whole number, 0 or more, not {kmax!r}.")
    if update not in ("nielsen", "marquardt"):
        raise ValueError(f'update must be "nielsen" or "marquardt", not {update!r}.')


def checked_start(x0: Any) -> Array:
    x = np.atleast_1d(real_array(x0, "x0"))
    if x.ndim != 1 or x.size == 0:
        raise ValueError(f"x0 must be a vector such as [1, 2], but it has shape {x.shape}.")
    require_finite(x, "x0", "Give a number for each parameter.")
    return x


def checked_jacobian(value: Any, m: int, n: int) -> Array:
    Jx = real_array(value, "The Jacobian J(x)")
    if Jx.shape != (m, n):
        raise ValueError(
            f"The Jacobian J(x) has shape {Jx.shape} but must have shape {(m, n)}: a row for "
            "each residual and a column for each parameter."
            + (" It looks transposed." if Jx.shape == (n, m) else "")
        )
    return Jx


def guarded(
    r: VectorFunction, J: VectorFunction, x0: ArrayLike
) -> tuple[VectorFunction, VectorFunction, Array]:
    """Check the start, and return versions of r and J that check every shape they return."""
    x = checked_start(x0)

    advice = "Check the function, or try another start."
    r0 = np.atleast_1d(real_array(_at_start(r, "r", x), "r(x0)"))
    if r0.ndim != 1 or r0.size == 0:
        raise ValueError(
            f"r(x0) must be a vector of residuals, shape (m,), but it has shape {r0.shape}. "
            "Is a column being subtracted from a row? Flatten the arrays with .ravel()."
        )
    require_finite(r0, "r(x0)", advice)
    m, n = r0.size, x.size

    def safe_r(x: Array) -> Array:
        rx = np.atleast_1d(real_array(or_nan((m,), r, x.copy()), "r(x)"))
        if rx.shape != (m,):
            raise ValueError(f"r(x) has shape {rx.shape} at x = {x}, but had {(m,)} at the start.")
        return rx

    def safe_J(x: Array) -> Array:
        return checked_jacobian(or_nan((m, n), J, x.copy()), m, n)

    require_finite(checked_jacobian(_at_start(J, "J", x), m, n), "The Jacobian J(x0)", advice)
    return safe_r, safe_J, x


def _at_start(function: VectorFunction, name: str, x: Array) -> Any:
    require_function(function, name)
    try:
        return function(x.copy())
    except IndexError as error:
        raise ValueError(
            f"{name}(x0) failed: {error}. "
            f"Either x0, of length {x.size}, is too short, or an array made inside {name} is."
        ) from error
    except ArithmeticError as error:
        raise ValueError(f"{name}(x0) failed: {error}. Try another start.") from error


def or_nan(shape: tuple[int, ...], function: Callable, *arguments: Array) -> Any:
    """Call function, and give NaN where the math module raises and NumPy would not."""
    try:
        return function(*arguments)
    except (ArithmeticError, ValueError) as error:
        if isinstance(error, ArithmeticError) or str(error).startswith(
            ("math domain", "expected a ")
        ):
            return np.full(shape, np.nan)
        raise
