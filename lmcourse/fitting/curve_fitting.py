"""fit: check the input, minimize, and judge the answer."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from lmcourse.arrays import Array, length
from lmcourse.fitting.diagnostics import warnings_about
from lmcourse.fitting.engine import KMAX, minimize
from lmcourse.fitting.linearization import REAL_DECREASE, Covariance, Linearization
from lmcourse.fitting.model_calls import Model, checked_data, checked_names, evaluate
from lmcourse.fitting.objective import Objective
from lmcourse.fitting.report import Fit
from lmcourse.solvers.guards import checked_start
from lmcourse.solvers.result import Stop

RUNS = 10  # a bound on fresh starts; one or two are the rule


@np.errstate(all="ignore")
def fit(
    model: Model,
    t: ArrayLike,
    y: ArrayLike,
    x0: ArrayLike,
    *,
    sigma: ArrayLike | None = None,
    absolute_sigma: bool = False,
    jacobian: Model | None = None,
    names: Sequence[str] | None = None,
    kmax: int = KMAX,
) -> Fit:
    """Fit model(x, t) to the points (t, y) by least squares, from the start x0.

    t has shape (m,), or (m, d) for d variables. Masked rows are left out. sigma is the standard
    deviation of each y: only its ratios count, unless absolute_sigma is true. jacobian(x, t), if
    given, is the model's m × n derivative. names label the parameters in the report.
    """
    if isinstance(x0, Mapping):
        raise ValueError(
            f"x0 must be a list of numbers, which the model reads as x[0], x[1], …. Pass "
            f"list(x0.values()), and names={list(x0)} to label them."
        )
    x = checked_start(x0)
    labels = checked_names(names, len(x))
    data = checked_data(t, y, sigma, len(x))
    if absolute_sigma and sigma is None:
        raise ValueError("absolute_sigma=True needs sigma, the standard deviation of each y.")
    objective = Objective(model, jacobian, data, x)
    objective.check_jacobian(x, labels)
    end, stop, iterations = _descend(objective, x, kmax)
    objective.check_jacobian(end.x, labels)  # zeros and ones in x0 can hide a slip

    noise_sd = 1 / objective.unit if absolute_sigma else end.residual_sd if end.dof else np.inf
    covariance = Covariance(end.svd, noise_sd)
    return Fit(
        x=end.x,
        stderr=covariance.stderr,
        covariance=covariance.matrix,
        correlation=covariance.correlation.copy(),
        warnings=warnings_about(end, covariance, stop, np.array(labels), absolute_sigma),
        stop=stop,
        iterations=iterations,
        f=float(np.square(length(end.r) * objective.unit) / 2),
        residuals=data.y - evaluate(model, end.x, data.t),
        names=labels,
        t=data.t,
        y=data.y,
        sigma=data.sigma,
        absolute_sigma=absolute_sigma,
        _end=end,
        _covariance=covariance,
    )


def _descend(objective: Objective, x: Array, kmax: int) -> tuple[Linearization, Stop, int]:
    """Minimize, and go on afresh from a saddle, or if noise or an outdated scaling held us up.

    The linearization at the end has the last word on convergence, since it knows the errors of J.
    """
    iterations = 0
    for _ in range(RUNS):
        before = length(objective.r(x))
        run = minimize(objective.r, objective.J, x, kmax=kmax - iterations)
        iterations += run.iterations
        end = Linearization(objective, run.x)
        if run.stop == Stop.DIVERGED:
            return end, run.stop, iterations
        if objective.notice_noise(run.x, end.rounding):
            x = run.x
            continue
        lower = end.lower_point()
        if end.stationary and lower is None:
            if not (end.svd.identifiable | (end.vertex_moves > 0)).all():
                return end, Stop.SINGULAR, iterations
            return end, run.stop if run.converged else Stop.STEP, iterations
        if iterations >= kmax:
            return end, Stop.KMAX, iterations
        if lower is None and not length(end.r) < (1 - REAL_DECREASE) * before:
            break
        x = run.x if lower is None else lower
    return end, Stop.UNCONFIRMED, iterations
