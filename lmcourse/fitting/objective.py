"""A model and its data as the functions r and J."""

from copy import copy
from typing import Any

import numpy as np

from lmcourse.arrays import Array, length
from lmcourse.fitting.differences import differentiate, measured_precision
from lmcourse.fitting.model_calls import Data, Model, check_form, evaluate, first_call
from lmcourse.solvers.guards import checked_jacobian, real_array
from lmcourse.solvers.jacobian_check import mismatches

LARGEST_R = 1e150  # its square is still a float
# A false alarm would refuse a good fit, so a Jacobian is judged more leniently than by
# check_jacobian, and only by differences with a small relative error of their own.
JACOBIAN_TOLERANCE, SOUND_DIFFERENCE = 1e-4, 0.01


class Objective:
    """r = (y − model) / sigma / unit, where unit keeps ‖r‖² from overflow and underflow."""

    def __init__(self, model: Model, jacobian: Model | None, data: Data, x0: Array) -> None:
        check_form(model, "model", x0, data.t)
        if jacobian is not None:
            check_form(jacobian, "jacobian", x0, data.t)
        self.model, self.jacobian, self.data, self.x0 = model, jacobian, data, x0
        start, self.eps = first_call(model, x0, data)
        sigma = 1.0 if data.sigma is None else data.sigma
        self.unit = float(abs(data.y / sigma).max() or abs(start / sigma).max() or 1.0)
        self.weights = np.full(len(data.y), 1 / (sigma * self.unit))
        self.y = data.y * self.weights
        self._values = (b"", self.y)
        self._differences = (b"", (self.y, self.y))
        if not length(self.r(x0)) < LARGEST_R:
            raise ValueError(
                "At the start x0 the model is so far above the data that the sum of squares "
                "overflows. Try another start."
            )

    def restricted(self, x: Array, free: np.ndarray) -> "Objective":
        """The same problem in the parameters x[free], with the others held as they are in x."""

        def model(values: Array, t: Array) -> Any:
            whole = x.copy()
            whole[free] = values
            return self.model(whole, t)

        inner = copy(self)
        inner.model, inner.jacobian = model, None
        return inner

    def values(self, x: Array) -> Array:
        """The weighted model. The last value is kept, as J(x) follows r(x) and needs it too."""
        if (key := x.tobytes()) != self._values[0]:
            self._values = key, evaluate(self.model, x, self.data.t) * self.weights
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
        if len(x) == 1 and slopes.ndim == 1:
            slopes = slopes[:, None]
        return -checked_jacobian(slopes, len(self.y), len(x)) * self.weights[:, None]

    def check_jacobian(self, x: Array, names: tuple[str, ...]) -> None:
        """Raise an error if a Jacobian was given and sound differences contradict it at x."""
        if self.jacobian is None:
            return
        Jx = -self.J(x)
        found = mismatches(self.values, Jx, x, JACOBIAN_TOLERANCE, self.data.rows, self.weights)
        faults = [
            f"{words} That column is for {names[j]}."
            for j, words, relative_error in found
            if relative_error < SOUND_DIFFERENCE and np.isfinite(Jx[:, j]).all()
        ]
        if faults:
            raise ValueError(
                f"{' '.join(faults)} This is at x = {x}. jacobian(x, t) must be the derivative of "
                "the model, not of y − model. Correct it, or leave it out."
            )
