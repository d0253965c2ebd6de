"""What fit returns."""

from dataclasses import dataclass
from math import floor, inf, isfinite, log10
from numbers import Real
from textwrap import fill

import numpy as np
from numpy.typing import ArrayLike

from lmcourse.arrays import Array
from lmcourse.fitting.differences import differentiate
from lmcourse.fitting.linearization import Covariance, Linearization
from lmcourse.fitting.model_calls import evaluate, numbers
from lmcourse.fitting.profiles import Profiles, can_profile
from lmcourse.fitting.student import quantile
from lmcourse.solvers.result import Stop
from lmcourse.words import counted


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """The parameters, their uncertainty, and what to beware of.

    t, y and sigma are the rows that were used, and residuals = y − model(x, t) belongs to them.
    f is half the sum of squares of residuals / sigma.
    """

    x: Array
    stderr: Array
    covariance: Array
    correlation: Array
    warnings: list[str]
    stop: Stop
    iterations: int
    f: float
    residuals: Array
    names: tuple[str, ...]
    t: Array
    y: Array
    sigma: Array | None
    absolute_sigma: bool
    _end: Linearization
    _covariance: Covariance

    @property
    def converged(self) -> bool:
        """Whether x is a local minimizer, with no direction in which the data leave it free."""
        return self.stop.converged

    def confidence_intervals(self, level: float = 0.95) -> Array:
        """A row (lower, upper) for each parameter, from the linear model at x."""
        half = self._quantile(level) * self.stderr
        return np.column_stack([self.x - half, self.x + half])

    @np.errstate(all="ignore")
    def profile_intervals(self, level: float = 0.95) -> Array:
        """A row (lower, upper) for each parameter: the values at which the rest can still fit.

        These follow the model itself, not its linear model, so need not be symmetric. An open end
        is ±inf, and the edge of the model's domain is an end. An end that could not be found is
        NaN, with a RuntimeWarning.
        """
        if not can_profile(self._end, self._covariance):
            return self.confidence_intervals(level)
        return Profiles(self._end, self._covariance, self._quantile(level)).intervals(self.names)

    @np.errstate(all="ignore")
    def curve(self, t: ArrayLike) -> Array:
        """model(x, t). If the model depends on the whole of t, only the fitted t is safe."""
        points = self._points(t)
        try:
            return evaluate(self._end.objective.model, self.x, points)
        except (IndexError, ValueError) as error:
            error.add_note("If the model works only on the t that was fitted, pass the fit's .t.")
            raise

    @np.errstate(all="ignore")
    def band(self, t: ArrayLike, level: float = 0.95) -> tuple[Array, Array]:
        """Lower and upper confidence limits for the curve (not for a new point) at each t."""
        quantile, objective = self._quantile(level), self._end.objective
        curve = self.curve(t)
        defined, half = np.isfinite(curve), np.full_like(curve, np.nan)
        points = self._points(t)[defined]
        if len(points):
            slopes, _ = differentiate(
                lambda x: evaluate(objective.model, x, points), self.x, objective.eps
            )
            half[defined] = quantile * self._covariance.curve_error(slopes)
        return curve - half, curve + half

    def _points(self, t: ArrayLike) -> Array:
        points = np.where(np.ma.getmask(t), np.nan, numbers(t, "t"))
        if self.t.ndim == 2 and points.ndim == 1:
            points = points[:, None] if self.t.shape[1] == 1 else points[None, :]
        if points.shape[1:] != self.t.shape[1:]:
            raise ValueError(
                f"t has shape {points.shape}, but needs the columns of the t that was fitted, "
                f"which has shape {self.t.shape}."
            )
        return points

    def _quantile(self, level: float) -> float:
        if not (isinstance(level, Real) and 0 < level < 1):
            raise ValueError(f"level must lie between 0 and 1, such as 0.95, not {level!r}.")
        return quantile(level, inf if self.absolute_sigma else max(self._end.dof, 1))

    def rounded(self) -> list[tuple[str, str, str]]:
        """The name, value and standard error of each parameter, as the report prints them."""
        roundings = self._end.rounding_bound * self._covariance.sensitivity
        rows = zip(self.names, self.x, self.stderr, roundings, strict=True)
        return [
            (name, *_rounded(x, se, rounding, self.converged)) for name, x, se, rounding in rows
        ]

    def __repr__(self) -> str:
        end = self._end
        table = [("parameter", "value", "standard error"), *self.rounded()]
        a, b, c = (max(map(len, column)) for column in zip(*table, strict=True))
        if self.sigma is None:
            basis = "Standard errors come from the scatter of the residuals."
        elif self.absolute_sigma:
            basis = (
                f"χ² = 2f = {0 if end.exact else 2 * self.f:.4g}, with "
                f"{counted(end.dof, 'degree')} of freedom. Standard errors take sigma as absolute."
            )
        else:
            basis = "Standard errors take sigma as relative (see absolute_sigma)."
        verdict = "converged" if self.converged else "did NOT converge"
        if self.stop == Stop.SINGULAR:
            verdict += " to a single answer"
        digits = 5 if end.residual_sd > 1e8 * end.rounding else 2
        f = "f ≈ 0" if end.exact else f"f = {self.f:#.{digits}g}".rstrip(".")
        return "\n".join(
            [
                f"Fit to {counted(len(self.y), 'point')} {verdict}, with {f}",
                *(f"  {name:<{a}}  {value:>{b}}  {error:>{c}}" for name, value, error in table),
                basis,
                *(fill(f"Warning: {text}", 88, subsequent_indent="  ") for text in self.warnings),
            ]
        )


def _rounded(value: float, error: float, rounding: float, converged: bool) -> tuple[str, str]:
    """Two digits of the error and the value to match, but none that rounding decides."""
    if not (converged and isfinite(error + rounding)):
        return f"{value:.4g}", f"{error:.2g}"
    if error <= rounding:
        return (
            f"{value if abs(value) > rounding else 0:.{_digits(value, 10 * rounding, 10)}g}",
            "≈ 0",
        )
    place = floor(log10(float(f"{error:.1e}"))) - 1
    value, error = (round(float(number), -place) + 0.0 for number in (value, error))
    if -7 <= place <= 3:
        return f"{value:.{max(-place, 0)}f}", f"{error:.{max(-place, 0)}f}"
    return f"{value:.{_digits(value, 1.5 * 10.0**place, 17) - 1}e}", f"{error:.1e}"


def _digits(value: float, unit: float, most: int) -> int:
    """How many significant digits of value reach down to the decimal place of unit."""
    if not (value and unit):
        return 1
    return min(max(floor(log10(abs(value))) - floor(log10(unit)) + 1, 1), most)
