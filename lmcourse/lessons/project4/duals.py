"""Project 4: automatic differentiation. The notebook shows Operators, and asks for the rest."""

from collections.abc import Callable
from typing import Any

import numpy as np

from lmcourse.arrays import Array


class Operators:
    """A value and its slope. Each of Python's operators is passed on to a rule."""

    def __init__(self: Any, value: float, slope: float = 0.0) -> None:
        self.value, self.slope = value, slope

    def combine(self: Any, rule: Callable, other: Any) -> Any:
        if isinstance(other, np.ndarray):
            return NotImplemented  # NumPy then comes back with one entry at a time
        if not isinstance(other, Operators):
            other = type(self)(other)  # a constant, whose slope is 0
        return rule(other)

    def __add__(self: Any, other: Any) -> Any:
        return self.combine(self.plus, other)

    def __mul__(self: Any, other: Any) -> Any:
        return self.combine(self.times, other)

    def __truediv__(self: Any, other: Any) -> Any:
        return self.combine(self.over, other)

    def __pow__(self: Any, exponent: float) -> Any:
        return self.power(exponent)

    def __neg__(self: Any) -> Any:
        return self * -1

    def __sub__(self: Any, other: Any) -> Any:
        return self + -other

    # Python turns to these when a plain number stands on the left, as in 2 - p.
    __radd__, __rmul__ = __add__, __mul__

    def __rsub__(self: Any, other: float) -> Any:
        return -self + other

    def __rtruediv__(self: Any, other: float) -> Any:
        return type(self)(other) / self


class Dual(Operators):
    """The rules of differentiation. Both self and other are dual numbers."""

    def plus(self, other: "Dual") -> "Dual":
        """self + other"""
        return Dual(self.value + other.value, self.slope + other.slope)

    def times(self, other: "Dual") -> "Dual":
        """self * other"""
        return Dual(self.value * other.value, self.slope * other.value + self.value * other.slope)

    def over(self, other: "Dual") -> "Dual":
        """self / other"""
        numerator = self.slope * other.value - self.value * other.slope
        return Dual(self.value / other.value, numerator / other.value**2)

    def power(self, exponent: float) -> "Dual":
        """self ** exponent, where the exponent is a plain number"""
        derivative = exponent * self.value ** (exponent - 1)
        return Dual(self.value**exponent, derivative * self.slope)

    def exp(self) -> "Dual":
        """np.exp(self)"""
        value = np.exp(self.value)
        return Dual(value, value * self.slope)

    def tanh(self) -> "Dual":
        """np.tanh(self)"""
        value = np.tanh(self.value)
        return Dual(value, (1 - value**2) * self.slope)


def worked_rules() -> type:
    """The solution of the first milestone, which is a class."""
    return Dual


def dual_jacobian(r: Callable, x: Array, Dual: type) -> Array:
    """The Jacobian of r at x, from calls of r with dual numbers."""
    columns = []
    for slopes in np.eye(len(x)):
        duals = np.array([Dual(value, slope) for value, slope in zip(x, slopes, strict=True)])
        columns.append([residual.slope for residual in r(duals)])
    return np.column_stack(columns)
