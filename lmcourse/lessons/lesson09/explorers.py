"""Lesson 09: change a parameter's unit, and switch each remedy on and off."""

from functools import cache

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lmcourse.arrays import Array, VectorFunction
from lmcourse.fitting.differences import differentiate
from lmcourse.fitting.engine import minimize
from lmcourse.lessons.common.readouts import ending
from lmcourse.plots.style import BLUE, GREY, MARKERS
from lmcourse.problems import CurveProblem, meyer, two_exponentials
from lmcourse.solvers.result import Result, count
from lmcourse.widgets import Explorer, Values, choice, log_slider, switch

KMAX = 300
MOST_DIGITS = 10  # the reference solution is good for no more
OFF = {"scaling": False, "acceleration": False, "polish": False}


def numerical_jacobian(r: VectorFunction) -> VectorFunction:
    """As fit does it: central differences, with a step that is found for each parameter."""
    return lambda x: differentiate(lambda x: np.array(r(x), float), np.array(x, float))[0]


def forward_differences(r: VectorFunction) -> VectorFunction:
    """The simplest way: one fixed step for all parameters."""

    def J(x: Array) -> Array:
        rx = r(x)
        return np.column_stack([(r(x + move) - rx) / 1e-6 for move in 1e-6 * np.eye(len(x))])

    return J


@cache
def _solution(problem: CurveProblem) -> Array:
    return minimize(problem.r, problem.J, problem.x0).x


def _solve(v: Values) -> tuple[Result, Array]:
    """The run, and the correct digits of each parameter after each iteration."""
    problem = v.problem
    units = np.ones(len(problem.x0))
    units[2] = v.unit

    def r(z: Array) -> Array:
        return problem.r(units * z)

    J = v.differences(r) if v.differences else lambda z: problem.J(units * z) * units
    remedies = {name: getattr(v, name) for name in OFF}
    run = minimize(r, J, problem.x0 / units, kmax=KMAX, **remedies)
    errors = abs(units * run.series("x") / _solution(problem) - 1)
    return run, abs(np.log10(errors.clip(10.0**-MOST_DIGITS, 1)))


def _stage(figure: Figure, v: Values) -> list[Axes]:
    progress, digits = figure.subplots(1, 2, width_ratios=[2.4, 1], sharey=True)
    _, plain = _solve(Values(problem=v.problem, unit=1.0, differences=False, **OFF))
    progress.plot(plain.min(axis=1), "--", color=GREY, label="no remedy, unit 1")
    progress.plot([], [], "-", color=BLUE, label="your settings")
    progress.set(xlim=(0, KMAX), ylim=(-0.4, MOST_DIGITS + 0.6), xlabel="iteration $k$")
    progress.set_ylabel("correct digits")
    progress.legend(loc="upper right")
    n = len(v.problem.x0)
    digits.set(xlim=(-0.5, n - 0.5), xticks=range(n), xlabel="at the end")
    digits.set_xticklabels([f"$x_{j + 1}$" for j in range(n)])
    return [progress, digits]


def _draw(axes: list[Axes], v: Values) -> str:
    run, digits = _solve(v)
    axes[0].plot(digits.min(axis=1), "-", color=BLUE, marker=MARKERS[0], markevery=[-1])
    axes[1].plot(digits[-1], MARKERS[0], color=BLUE, markersize=10)
    outcome = (
        f"The worst parameter has {digits[-1].min():.0f} correct digits; f = {run.f:.6g}, "
        f"x₃ = {run.x[2]:.4g}."  # with scaling, nothing else shows that the unit changed
    )
    if run.converged and digits[-1].min() < 1:
        return f"!Stopped at a wrong answer after {count(run)}, with no warning.\n{outcome}"
    return f"!{ending(run)}\n{outcome}"


def remedies() -> Explorer:
    """Change the unit of x₃, and switch scaling, acceleration and the closing steps."""
    # Not None for the exact one, which a dropdown would show as no choice at all.
    jacobians = {"exact": False, "fixed step": forward_differences, "central": numerical_jacobian}
    return Explorer(
        "Correct digits against iterations on Meyer's problem: with scaling and acceleration "
        "they arrive long before those of the plain method.",
        {
            "unit": log_slider("unit of x₃", -9, 9, 1, 1.0),
            "problem": choice("problem", {"Meyer": meyer, "Example 3.2": two_exponentials}),
            "differences": choice("Jacobian", jacobians),
            "scaling": switch("scaling", True),
            "acceleration": switch("geodesic acceleration", True),
            "polish": switch("closing steps", True),
        },
        _stage,
        _draw,
        presets={"No remedies": OFF},
        slow=("problem",),
        height=3.5,
        lines=2,
    )
