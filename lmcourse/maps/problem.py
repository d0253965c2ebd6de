"""Problem: a least squares problem in two parameters, checked and ready to be drawn."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.linalg import norm
from numpy.typing import ArrayLike

from lmcourse.arrays import Array, VectorFunction
from lmcourse.maps.many_points import difference_jacobian, nan_on_failure, quietly
from lmcourse.solvers import check_jacobian
from lmcourse.solvers.guards import guarded, real_array, require_function

Window = tuple[tuple[float, float], tuple[float, float]]


class Problem:
    """The residuals r(x) of two parameters, for the landscape explorers and draw_landscape.

    r may be written for one point at a time, and may be undefined away from the start x0.
    J(x), the m × 2 Jacobian, is checked; without it, differences are used.
    window, ((low, high), (low, high)), is the part of the plane to show; without it, one is
    chosen that holds x0 and where it leads. names label the two parameters.
    """

    title = "your problem"
    x0: tuple[float, ...]
    window: Window | None = None
    names: tuple[str, ...] | None = None
    units = ("", "")
    has_jacobian = True

    def __init__(
        self,
        r: VectorFunction,
        J: VectorFunction | None = None,
        *,
        x0: ArrayLike,
        window: ArrayLike | None = None,
        names: Sequence[str] | None = None,
    ) -> None:
        self._r, self._J, self.has_jacobian = r, J, J is not None
        self.x0, self.window, self.names = _start(x0), _window(window), _names(names)
        self.starts: Sequence[tuple[float, ...]] = [self.x0]  # those that get a button
        with np.errstate(all="ignore"):  # what r prints in this one call may help to mend it
            m = real_array(_at_start(r, "r", self.x0), "r(x0)").size
        with quietly():
            if J is not None:
                _at_start(J, "J", self.x0)
            guarded(r, (lambda x: np.zeros((m, 2))) if J is None else J, self.x0)
            self._forgiving_r = nan_on_failure(self.r, (m,))
            if J is not None:
                self._check_jacobian()
            elif not np.isfinite(self.J(self.x0)).all():
                raise ValueError("r is not defined on either side of x0. Try another start.")

    @cached_property
    def sizes(self) -> Array:
        """The window's sides; or else |x0|, and for a 0 the least move that changes r by 10%."""
        if self.window:
            return np.ptp(self.window, axis=1)
        x0, r, rx = np.array(self.x0), self._forgiving_r, self.r(self.x0)
        sizes, moves = abs(x0).astype(float), 10.0 ** np.arange(-20, 21)
        for j in np.flatnonzero(x0 == 0):
            enough = (s for s in moves if norm(r(x0 + s * np.eye(2)[j]) - rx) > norm(rx) / 10)
            sizes[j] = next(enough, 1.0) if rx.any() else 1.0
        return sizes

    def r(self, x: Any) -> Array:
        return np.atleast_1d(real_array(self._r(np.array(x, dtype=float)), "r(x)"))

    def J(self, x: Any) -> Array:
        x = np.array(x, dtype=float)
        if self._J is not None:
            return real_array(self._J(x), "J(x)")
        return difference_jacobian(self._forgiving_r, x, np.array(self.x0), self.sizes)

    def f(self, x: Any) -> Any:
        return (self.r(x) ** 2).sum(axis=0) / 2

    @quietly()
    def __repr__(self) -> str:
        return f"Problem with {len(self.r(self.x0))} residuals, x0 = {self.x0}"

    def _check_jacobian(self) -> None:
        """Beside x0, since a start such as (0, 0) or (1, 1) hides many a slip."""
        for nudge in (0.031, 0.017), (-0.023, 0.029), (0.019, -0.037), (-0.013, -0.011):
            x = self.x0 + self.sizes * nudge
            rx = self._forgiving_r(x)
            J = nan_on_failure(self.J, (len(rx), 2))
            if np.isfinite(rx).all() and np.isfinite(J(x)).all():
                verdict = check_jacobian(self._forgiving_r, J, x)
                if verdict.wrong:
                    raise ValueError(
                        f"J is not the Jacobian of r at x = ({x[0]:.6g}, {x[1]:.6g}). "
                        f"{verdict.message}\nMend J, or leave it out to use differences."
                    )


def _start(x0: ArrayLike) -> tuple[float, ...]:
    x = real_array(x0, "x0")
    if x.shape != (2,):
        found = f"has {x.size}" if x.ndim < 2 else f"has shape {x.shape}"
        raise ValueError(
            f"A landscape needs exactly two parameters, but x0 {found}. To see a larger problem, "
            "hold the others fixed, as in Problem(lambda x: r([x[0], x[1], 5.0]), x0=[1, 2])."
        )
    if not np.isfinite(x).all():
        raise ValueError(f"x0 must be two finite numbers, not {x.tolist()}.")
    return tuple(x.tolist())


def _window(window: ArrayLike | None) -> Window | None:
    if window is None:
        return None
    ends = real_array(window, "window")
    if ends.shape != (2, 2) or not (np.isfinite(ends).all() and (ends[:, 0] < ends[:, 1]).all()):
        raise ValueError(
            "window must be ((low, high), (low, high)): a finite range for each parameter, with "
            f"low below high. It is {ends.tolist()}."
        )
    across, up = ends.tolist()
    return tuple(across), tuple(up)


def _names(names: Any) -> tuple[str, ...] | None:
    if names is None:
        return None
    if np.shape(names) != (2,):
        raise ValueError(f'names must be two labels, such as ("height", "rate"), not {names!r}.')
    return tuple(" ".join(str(name).split()) for name in names)


def _at_start(function: VectorFunction, name: str, x0: ArrayLike) -> Any:
    require_function(function, name)
    try:
        return function(np.array(x0))
    except Exception as error:
        raise ValueError(
            f"{name}(x0) failed with {type(error).__name__}: {error}. {name} must take one "
            "argument, the vector x of two parameters, and be defined at x0."
        ) from error
