"""What a solver returns: where it ended, why, and every step on the way."""

from dataclasses import dataclass
from enum import StrEnum
from math import nan
from textwrap import fill

import numpy as np

from lmcourse.arrays import Array
from lmcourse.words import counted


class Stop(StrEnum):
    """Why a run ended. Each member is also the sentence that says so."""

    GRADIENT = "the gradient is small (2.1a)"
    STEP = "the step is small (2.1b′)"
    KMAX = "kmax iterations were used up (2.1c)"
    STALLED = (
        "the run stalled: the step is small (2.1b′), but x is not a stationary point. Check the "
        "Jacobian with check_jacobian(r, J, x); if it is right, rescale x or try another start"
    )
    SHORT = (
        "the run stopped short: the gradient is small (2.1a) in these units, but f can still "
        "fall. Rescale x and r, or try a smaller eps1"
    )
    UNCONFIRMED = "the run stalled at a point that could not be confirmed as a minimum"  # of fit
    SINGULAR = (
        "the equations for the step are singular: the columns of J are linearly dependent here"
    )
    DIVERGED = "the run diverged: x, r or J grew beyond all bounds or became NaN"
    RUNAWAY = (
        "the run has flown off to where the model no longer depends on x, or on a part of x. "
        "The gradient fades there, but it is no minimizer"
    )

    @property
    def converged(self) -> bool:
        return self in (Stop.GRADIENT, Stop.STEP)


@dataclass(frozen=True, eq=False)
class Step:
    """One trial step h from x. f and g_norm = ‖g‖∞ belong to x; mu and nu were in force for h.

    Gauss–Newton has mu = 0 and no nu or rho (NaN). A step that (2.1b′) finds too small to try
    has no rho either.
    """

    x: Array
    h: Array
    f: float
    g_norm: float
    mu: float = 0.0
    nu: float = nan
    rho: float = nan
    accepted: bool = False

    @property
    def uphill(self) -> bool:
        """Whether the step was tried and turned down."""
        return self.rho <= 0


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The end of a run. history[k] is the trial step of iteration k + 1."""

    method: str
    x: Array
    f: float
    g_norm: float
    mu: float
    stop: Stop
    history: list[Step]

    @property
    def iterations(self) -> int:
        """The note's k, which counts uphill steps too."""
        return len(self.history)

    @property
    def converged(self) -> bool:
        """Whether x is a stationary point to the accuracy asked for (not always a minimizer)."""
        return self.stop.converged

    def series(self, name: str) -> Array:
        """The values of "x", "f", "g_norm" or "mu" after k = 0, 1, ..., iterations."""
        if name not in ("x", "f", "g_norm", "mu"):
            raise ValueError(f'There is no series {name!r}. Choose "x", "f", "g_norm" or "mu".')
        return np.array([getattr(state, name) for state in (*self.history, self)])

    def __repr__(self) -> str:
        return (
            f"{self.method} {'converged' if self.converged else 'did NOT converge'}"
            f" after {count(self)}\n"
            f"  x = ({', '.join(f'{value:.5g}' for value in self.x)})\n"
            f"  f = {self.f:.{2 if self.f < 1e-12 else 6}g}\n"
            + fill(f"  stop: {self.stop}", 80, subsequent_indent=" " * 8)
        )


def f_and_g_norm(rx: Array, Jx: Array) -> tuple[float, float]:
    """f = ½‖r‖² and ‖g‖∞, as a Step and a Result hold them."""
    return np.float64(rx @ rx / 2), abs(Jx.T @ rx).max()


def count(run: Result) -> str:
    """The length of a run in words, such as "9 iterations (3 uphill)"."""
    uphill = sum(step.uphill for step in run.history)
    return counted(run.iterations, "iteration") + (f" ({uphill} uphill)" if uphill else "")
