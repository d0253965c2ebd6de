"""What fit returns."""

from dataclasses import dataclass
from math import floor, isfinite, log10
from numbers import Real
from textwrap import fill

import numpy as np
from numpy.typing import ArrayLike

from lmcourse.arrays import Array
from lmcourse.fitting.differences import differentiate
from lmcourse.fitting.inputs import numbers
from lmcourse.fitting.linearization import Linearization
from lmcourse.fitting.objective import evaluate
from lmcourse.fitting.profiles import Profiles
from lmcourse.solvers.result import Stop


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
    stop: str
    iterations: int
    f: float
    residuals: Array
    names: tuple[str, ...]
    t: Array
    y: Array
    sigma: Array | None
    absolute_sigma: bool
    _end: Linearization

    @property
    def converged(self) -> bool:
        """Whether x is a local minimizer, with no direction in which the data leave it free."""
        return self.stop in (Stop.GRADIENT, Stop.STEP)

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
        quantile, end = self._quantile(level), self._end
        if not 100 * end.noise < end.spread < np.inf:  # no rise to measure, or none to measure by
            return self.confidence_intervals(level)
        return Profiles(end, quantile).intervals(self.names)

    @np.errstate(all="ignore")
    def curve(self, t: ArrayLike) -> Array:
        """The fitted model at t."""
        return evaluate(self._end.objective.model, self.x, self._points(t))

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
            half[defined] = quantile * self._end.curve_error(slopes)
        return curve - half, curve + half

    def _points(self, t: ArrayLike) -> Array:
        points = numbers(t, "t").filled(np.nan)
        if self.t.ndim == 2 and points.ndim == 1:
            points = points[:, None] if self.t.shape[1] == 1 else points[None, :]
        if points.shape[1:] != self.t.shape[1:]:
            raise ValueError(
                f"t has shape {points.shape}, but needs the columns of the t that was fitted, "
                f"which has shape {self.t.shape}."
            )
        return points

    def _quantile(self, level: float) -> float:
        from scipy.special import ndtri, stdtrit  # slow to load, and seldom needed

        if not (isinstance(level, Real) and 0 < level < 1):
            raise ValueError(f"level must lie between 0 and 1, such as 0.95, not {level!r}.")
        p = (1 + level) / 2
        return float(ndtri(p) if self.absolute_sigma else stdtrit(max(self._end.dof, 1), p))

    def rounded(self) -> list[tuple[str, str, str]]:
        """The name, value and standard error of each parameter, as the report prints them."""
        blurs = self._end.blur * self._end.sensitivity
        rows = zip(self.names, self.x, self.stderr, blurs, strict=True)
        return [(name, *_rounded(x, error, blur, self.converged)) for name, x, error, blur in rows]

    def __repr__(self) -> str:
        end = self._end
        table = [("parameter", "value", "standard error"), *self.rounded()]
        a, b, c = (max(map(len, column)) for column in zip(*table, strict=True))
        if self.sigma is None:
            basis = "Standard errors come from the scatter of the residuals."
        elif self.absolute_sigma:
            basis = "Standard errors take sigma as absolute."
        else:
            basis = "Standard errors take sigma as relative (see absolute_sigma)."
        verdict = "converged" if self.converged else "did NOT converge"
        if self.stop == Stop.SINGULAR:
            verdict += " to a single answer"
        digits = 5 if end.scatter > 1e8 * end.noise else 2
        f = "f ≈ 0" if end.exact else f"f = {self.f:#.{digits}g}".rstrip(".")
        return "\n".join(
            [
                f"Fit to {len(self.y)} point{'s' * (len(self.y) != 1)} {verdict}, with {f}",
                *(f"  {name:<{a}}  {value:>{b}}  {error:>{c}}" for name, value, error in table),
                basis,
                *(fill(f"Warning: {text}", 88, subsequent_indent="  ") for text in self.warnings),
            ]
        )


def _rounded(value: float, error: float, blur: float, converged: bool) -> tuple[str, str]:
    """Two digits of the error and the value to match, but none that rounding (blur) decides."""
    if not (converged and isfinite(error + blur)):
        return f"{value:.4g}", f"{error:.2g}"
    if error <= blur:
        return f"{value if abs(value) > blur else 0:.{_digits(value, 10 * blur, 10)}g}", "≈ 0"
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
