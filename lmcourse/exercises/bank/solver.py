"""The exercise that the course builds up to: the whole of Algorithm 3.6."""

from collections.abc import Callable

import numpy as np

from lmcourse.arrays import Array
from lmcourse.exercises.bank.inputs import ARCTAN, ROSENBROCK, VALLEYS, array
from lmcourse.exercises.kinds import Function
from lmcourse.exercises.paths import example_3_2

_ALWAYS_MOVE = {"if rho > 0:\n            x = x + h": "x = x + h\n        if rho > 0:"}


def solve(
    r: Callable, J: Callable, x0: Array, tau: float, eps1: float, eps2: float, kmax: int
) -> tuple[Array, int]:
    """Algorithm 3.6. Returns the last point x and the number of iterations k."""
    x, k, nu = np.array(x0, dtype=float), 0, 2
    rx, Jx = r(x), J(x)
    M, g = Jx.T @ Jx, Jx.T @ rx
    mu = tau * np.max(np.abs(M))
    while np.max(np.abs(g)) > eps1 and k < kmax:
        k += 1
        h = np.linalg.solve(M + mu * np.eye(len(x)), -g)
        if np.linalg.norm(h) <= eps2 * (np.linalg.norm(x) + eps2):
            break
        r_new = r(x + h)
        actual = 0.5 * (rx - r_new) @ (rx + r_new)
        predicted = 0.5 * h @ (mu * h - g)
        rho = actual / predicted
        if rho > 0:
            x = x + h
            rx, Jx = r_new, J(x)
            M, g = Jx.T @ Jx, Jx.T @ rx
            mu, nu = mu * max(1 / 3, 1 - (2 * rho - 1) ** 3), 2
        else:
            mu, nu = mu * nu, 2 * nu
    return x, k


_REFRESH = "J(x)\n            M, g = Jx.T @ Jx, Jx.T @ rx"

LEVENBERG_MARQUARDT = Function(
    name="levenberg-marquardt",
    title="Your own Levenberg–Marquardt",
    difficulty=3,
    question=r"""
    Put the pieces together. Write `solve(r, J, x0, tau, eps1, eps2, kmax)`, which follows
    Algorithm 3.6 from the start `x0` and returns `(x, k)`: the last point and the number of
    iterations. The arguments `r` and `J` are functions of $x$, `tau` sets the first $\mu$ by (3.5),
    and the last three belong to the stopping criteria (2.1a), (2.1b′) and (2.1c). Every step that
    is computed counts in $k$, whether it is taken or not.

    Work from the algorithm, with the package's code out of sight, and paste in your own earlier
    functions if you like. The check makes some short runs. Then it gives your solver the 45 points
    of lesson 00 (the note's Example 3.2), which should take it 67 iterations.
    """,
    hints=[
        r"""Before the loop you need $x$, $k = 0$, $\nu = 2$, $r$, $J^T J$, $g$ and $\mu$. If $g$ is
        small already, the loop does not run at all.""",
        r"""In the loop: count, solve for $h$, leave if $h$ is small, evaluate $r(x + h)$, compute
        $\varrho$, and branch on its sign.""",
        r"""If $\varrho > 0$, then $x$, $r$, $J$, $J^T J$, $g$, $\mu$ and $\nu$ all change.
        Otherwise only $\mu$ and $\nu$ do: `mu, nu = mu * nu, 2 * nu`.""",
    ],
    reasoning=r""" You
        have met each line before, and what is new is the bookkeeping. At the top of the loop `rx`,
        `M` and `g` always belong to the current `x`, so they change when it does and at no other
        time. A step that is turned down costs one solve and one call of $r$, and no Jacobian. The
        step test comes before the gain ratio, which for a tiny step would be one rounding error
        divided by another.
    """,
    solution=solve,
    parts=("x", "k"),
    finale=example_3_2,
    cases=[  # short runs, which end before rounding can tell two right solvers apart
        (*VALLEYS, array(5, 5), 0.1, 1e-8, 1e-12, 1),
        (*VALLEYS, array(5, 5), 0.1, 1e-8, 1e-12, 2),
        (*VALLEYS, array(-1, 1), 1e-3, 1e-8, 1e-12, 1),
        (*VALLEYS, array(-1, 1), 1e-3, 1e-8, 1e-12, 6),
        (*ROSENBROCK, array(-1.2, 1), 1e-4, 1e-8, 1e-12, 9),
        (*ARCTAN, array(10), 1e-3, 1e-8, 1e-12, 9),
        (*VALLEYS, array(5, 5), 1e-3, 0.5, 1e-12, 8),
        (*VALLEYS, array(4, 3), 1e-3, 100.0, 1e-12, 3),
        (*VALLEYS, array(4, 3), 1e-3, 75.0, 1e-12, 3),
        (*VALLEYS, array(5, 5), 1e-3, 33.0, 1e-12, 3),
        (*VALLEYS, array(5, 5), 1e-3, 1e-8, 0.05, 8),
    ],
    slips={
        "The step has the wrong sign: solve (JᵀJ + μI)h = −g, with g = Jᵀr, and add h to x.": [
            {", -g)": ", g)"},
            {"x + h": "x - h"},
            {", -g)": ", g)", "h - g": "h + g"},
        ],
        "Check the signs in ϱ: the gains are f(x) − f(x + h) and ½hᵀ(μh − g).": [
            {"rho = ": "rho = -"},
            {"h - g": "h + g"},
        ],
        "A Jacobian is transposed: the matrix is JᵀJ, and the gradient is Jᵀr.": [
            {"Jx.T @ Jx": "Jx @ Jx.T"},
            {"Jx.T @ rx": "Jx @ rx"},
            {"Jx.T @ Jx, Jx.T @ rx": "Jx @ Jx.T, Jx @ rx"},
        ],
        "One of the two gains in ϱ has lost its factor ½.": [
            {"actual = 0.5 *": "actual ="},
            {"predicted = 0.5 *": "predicted ="},
        ],
        "μ is left out of the equations for the step.": [
            {"M + mu * np.eye(len(x))": "M"},
            {"M + mu * np.eye(len(x))": "M", "mu * h - g": "-g"},
        ],
        "μ is added to every entry. It belongs on the diagonal only.": {" * np.eye(len(x))": ""},
        "μ is left out of the predicted gain.": [{"mu * h - g": "-g"}, {"mu * h - g": "h - g"}],
        "An uphill step is accepted. When ϱ ≤ 0, x must stay where it is.": [
            {"rho > 0": "True"},
            {"rho = actual": "rho = abs(actual)"},
            _ALWAYS_MOVE,
            {"2 * nu": "2 * nu; x = x + h; rx, Jx = r_new, J(x); M, g = Jx.T @ Jx, Jx.T @ rx"},
        ],
        "J is not refreshed: after a downhill step, J, JᵀJ and g must belong to the new x.": [
            {"r_new, J(x)": "r_new, Jx"},
            {"r_new, J(x)": "r_new, J(x - h)"},
            {_REFRESH: "J(x)"},
            {_REFRESH: "J(x); g = Jx.T @ rx"},
            {_REFRESH: "J(x); M = Jx.T @ Jx"},
        ],
        "The residuals are not refreshed: after a downhill step, r(x + h) becomes r(x).": [
            {"rx, Jx = r_new, J(x)": "Jx = J(x)"},
            {"rx, Jx = r_new, " + _REFRESH: "Jx = J(x); M, g = Jx.T @ Jx, Jx.T @ r_new"},
        ],
        "ν is not doubled after an uphill step.": {"2 * nu": "nu"},
        "ν is doubled too early: μ is multiplied by the old ν.": {"mu * nu": "mu * 2 * nu"},
        "ν must go back to 2 after a downhill step.": {"3), 2": "3), nu"},
        "⅓ is a floor for the factor on μ, so take the larger of the two.": {"max(1": "min(1"},
        "The first μ is τ times the largest entry of JᵀJ.": {"tau * np.max(np.abs(M))": "tau"},
        "k must count the uphill steps too.": {"k += 1": "pass", "x = x + h": "x = x + h; k += 1"},
        "The loop makes one iteration more than kmax.": {"k < kmax": "k <= kmax"},
        "The test (2.1b′) for a small step is missing.": {"break": "pass"},
        "The gradient test (2.1a) must be made at the start too.": {
            "while np.max(np.abs(g)) > eps1": "while (k == 0 or np.max(np.abs(g)) > eps1)"
        },
        "The gradient test (2.1a) uses the largest entry, not the 2-norm.": [
            {"np.max(np.abs(g))": "np.linalg.norm(g)"},
            {"np.max(np.abs(g))": "np.linalg.norm(g, 2 if k else np.inf)"},
        ],
    },
)
