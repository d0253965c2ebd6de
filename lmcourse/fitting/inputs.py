"""Checks on what is handed to fit, with errors that say what to do."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lmcourse.arrays import Array
from lmcourse.solvers.guards import real_array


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
            raise ValueError(
                f"{what} is {fault}. Leave out such rows, or mask them with "
                f"np.ma.masked_invalid({what})."
            )
    if sigma is not None and (bad := np.flatnonzero(kept["sigma"] <= 0)).size:
        raise ValueError(
            f"sigma is {kept['sigma'][bad[0]]:g} in row {rows[bad[0]]} (counting from 0), but must "
            "be positive: each residual is divided by its sigma, so 0 would give that point "
            "infinite weight. For counts with empty bins, try np.sqrt(np.maximum(y, 1))."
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
    return np.atleast_1d(real_array(value, what))


def _vector(value: Any, what: str) -> Array:
    array = numbers(value, what)
    if array.size not in array.shape:
        raise ValueError(f"{what} must be one column of numbers, but it has shape {array.shape}.")
    return array.ravel()
