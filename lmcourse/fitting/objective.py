"""A model and its data as the functions r and J, with checks on what the model returns."""

from copy import copy
from typing import Any

import numpy as np

from lmcourse.arrays import Array
from lmcourse.fitting.differences import EPS, differentiate, measured_precision
from lmcourse.fitting.inputs import Data, Model, check_form, first_fault
from lmcourse.fitting.lengths import length
from lmcourse.solvers.guards import real_array


def evaluate(model: Model, x: Array, t: Array) -> Array:
    """model(x, t) as a new float64 vector; NaN where the model is undefined."""
    try:
        value = model(x.copy(), t.copy())  # copies, since a model may write into them
    except ArithmeticError:
        value = np.nan
    except ValueError as error:
        if not str(error).startswith(("math domain error", "expected a ")):  # the math module's
            raise
        value = np.nan
    return _one_per_point(value, len(t))


def _one_per_point(value: Any, m: int) -> Array:
    if isinstance(value, np.ma.MaskedArray):
        value = np.where(value.mask, np.nan, value.data)
    values = real_array(value, "The value of the model")
    if values.shape == (m,):
        return values
    if values.shape not in ((), (m, 1), (1, m)):
        raise ValueError(
            f"The model returns shape {values.shape}, but must return one value for each of the "
            f"{m} points. Is it of the form model(x, t), with the parameters first?"
        )
    return np.full(m, values.ravel())


class Objective:
    """r = (y − model) / sigma / unit, where unit keeps ‖r‖² from overflow and underflow."""

    def __init__(self, model: Model, jacobian: Model | None, data: Data, x0: Array) -> None:
        check_form(model, "model")
        if jacobian is not None:
            check_form(jacobian, "jacobian")
        self.model, self.jacobian, self.data, self.x0 = model, jacobian, data, x0
        start, self.eps = self._first_call(x0)
        sigma = 1.0 if data.sigma is None else data.sigma
        self.unit = float(abs(data.y / sigma).max() or abs(start / sigma).max() or 1.0)
        self.weights = np.broadcast_to(1 / (sigma * self.unit), data.y.shape)
        self.y = data.y * self.weights
        self._values: tuple[bytes, Array] = (b"", self.y)
        self._differences: tuple[bytes, tuple[Array, Array]] = (b"", (self.y, self.y))
        if not length(self.r(x0)) < 1e150:
            raise ValueError(
                "At the start x0 the model is so far above the data that the sum of squares "
                "overflows. Try another start."
            )

    def holding(self, j: int, value: float) -> "Objective":
        """The same problem in the other parameters, with xⱼ held at value."""
        held = copy(self)
        held.model = lambda x, t: self.model(np.concatenate([x[:j], [value], x[j:]]), t)
        held.jacobian = None
        return held

    def values(self, x: Array) -> Array:
        """The weighted model. The last value is kept, as J(x) follows r(x) and needs it too."""
        if x.tobytes() != self._values[0]:
            self._values = x.tobytes(), evaluate(self.model, x, self.data.t) * self.weights
        return self._values[1]

    def r(self, x: Array) -> Array:
        return self.y - self.values(x)

    def differences(self, x: Array) -> tuple[Array, Array]:
        """Of the model, not of r: subtracting it from a larger y would cost digits."""
        if x.tobytes() != self._differences[0]:
            self._differences = x.tobytes(), differentiate(self.values, x, self.eps)
        return self._differences[1]

    def notice_noise(self, x: Array, expected: float) -> bool:
        """Lower the precision if the model is far noisier than its type lets on, and say so."""
        if eps := measured_precision(self.values, x, expected):
            self.eps, self._differences = eps, (b"", self._differences[1])
        return bool(eps)

    def J(self, x: Array) -> Array:
        if self.jacobian is None:
            return -self.differences(x)[0]
        slopes = real_array(self.jacobian(x.copy(), self.data.t.copy()), "The Jacobian")
        shape = (len(self.y), len(x))
        if len(x) == 1 and slopes.ndim == 1:
            slopes = slopes[:, None]
        if slopes.shape != shape:
            raise ValueError(
                f"The Jacobian has shape {slopes.shape} but must have shape {shape}: a row for "
                "each point and a column for each parameter."
                + (" It looks transposed." if slopes.shape == shape[::-1] else "")
            )
        return -slopes * self.weights[:, None]

    def check_jacobian(self, x: Array, names: tuple[str, ...]) -> None:
        """Raise an error if a Jacobian was given and differences contradict it at x."""
        if self.jacobian is None:
            return
        self.notice_noise(x, self.eps * length(self.values(x)))  # or J would get the blame
        given, (slopes, errors) = -self.J(x), self.differences(x)
        faults = []
        for j in np.flatnonzero((errors < 0.01) & np.isfinite(given).all(axis=0)):
            allowed = (1e-4 + 3 * np.sqrt(errors[j])) * length(slopes[:, j])
            column = f"Column {j} of the Jacobian, for {names[j]},"
            if length(given[:, j] + slopes[:, j]) <= allowed:
                faults.append(f"{column} has the wrong sign.")
            elif length(given[:, j] - slopes[:, j]) > allowed:
                i = np.argmax(abs(given[:, j] - slopes[:, j]))
                faults.append(
                    f"{column} is wrong: row {self.data.rows[i]} is "
                    f"{given[i, j] / self.weights[i]:.5g}, but differences give "
                    f"{slopes[i, j] / self.weights[i]:.5g}."
                )
        if faults:
            raise ValueError(
                f"{' '.join(faults)} This is at x = {x}. jacobian(x, t) must be the derivative of "
                "the model, not of y − model. Correct it, or leave it out."
            )

    def _first_call(self, x0: Array) -> tuple[Array, float]:
        """The model at the start, and the relative precision of the numbers that it returns."""
        try:
            value = self.model(x0.copy(), self.data.t.copy())
        except ArithmeticError as error:
            raise ValueError(f"The model fails at x0: {error}. Try another start.") from error
        except (IndexError, ValueError) as error:
            raise ValueError(
                f"The model fails at x0: {error}. It is called as model(x, t), with "
                f"{len(x0)} parameters in x and t of shape {self.data.t.shape}. "
                "Check that this suits it, or try another start."
            ) from error
        start = _one_per_point(value, len(self.data.y))
        if fault := first_fault(start, self.data.rows):
            raise ValueError(
                f"At the start x0 the model is {fault}: it overflows or is undefined there. "
                "Try another start."
            )
        dtype = np.asarray(value).dtype
        return start, max(float(np.finfo(dtype).eps), EPS) if dtype.kind == "f" else EPS
