"""Levenberg–Marquardt."""

from collections.abc import Callable

import numpy as np

from lmcourse.arrays import Array
from lmcourse.exercises.bank.inputs import ARCTAN, LINEARIZATIONS, ROSENBROCK, VALLEYS, array
from lmcourse.exercises.kinds import Function, Value
from lmcourse.exercises.paths import example_3_2


def initial_damping(Jx: Array, tau: float) -> float:
    """The first mu, by (3.5)."""
    return tau * np.max(np.abs(Jx.T @ Jx))


INITIAL_DAMPING = Function(
    name="initial-damping",
    title="The first damping",
    difficulty=1,
    question=r"""
    Write `initial_damping(Jx, tau)`, which returns the first $\mu$ by (3.5): $\tau$ times the
    largest absolute value of an entry of $J^T J$. Here `Jx` is the Jacobian at the start. When it
    passes, work out what happens to this $\mu$, and to the first step, if every residual is
    multiplied by 1000.
    """,
    hints=[
        "Form $J^T J$ first. It has a row and a column for each parameter.",
        "`np.max` of a matrix is its largest entry.",
    ],
    reasoning=r"""
    A damping is large or small only beside $J^T J$, to which it is added. If the residuals are
    multiplied by 1000, then $J^T J$, $g$ and this $\mu$ all grow by $10^6$, and the step stays the
    same. The largest entry is always on the diagonal, by the Cauchy–Schwarz inequality, so it is
    the squared length of the longest column of $J$.
    """,
    solution=initial_damping,
    cases=[(Jx, tau) for (Jx, _), tau in zip(LINEARIZATIONS, (0.1, 1e-3, 1.0), strict=True)],
    slips={
        "Take the largest entry of JᵀJ, not of J.": {"Jx.T @ Jx": "Jx"},
        "The product is transposed: it should be JᵀJ, not JJᵀ.": {"Jx.T @ Jx": "Jx @ Jx.T"},
        "The factor τ is missing.": {"tau * ": ""},
    },
)


def stopping_tests(
    g: Array, h: Array, x: Array, k: int, eps1: float, eps2: float, kmax: int
) -> tuple:
    """Three truth values: the gradient is small, the step is small, the iterations are used up."""
    small_gradient = np.max(np.abs(g)) <= eps1
    small_step = np.linalg.norm(h) <= eps2 * (np.linalg.norm(x) + eps2)
    return small_gradient, small_step, k >= kmax


STOPPING_TESTS = Function(
    name="stopping-tests",
    title="When to stop",
    difficulty=2,
    question=r"""
    Write `stopping_tests(g, h, x, k, eps1, eps2, kmax)` for the gradient `g`, the step `h`, the
    point `x` and the iteration count `k`. It returns three truth values, which say whether each of
    the criteria (2.1a), (2.1b′) and (2.1c) holds:

    $$\|g\|_\infty \le \varepsilon_1, \qquad
    \|h\|_2 \le \varepsilon_2 (\|x\|_2 + \varepsilon_2), \qquad k \ge k_{\max}.$$
    """,
    hints=[
        r"There are two different norms. $\|g\|_\infty$ is the largest absolute value of an entry.",
        """Use `np.max(np.abs(g))` and `np.linalg.norm(h)`, and return the three with commas
        between.""",
    ],
    reasoning=r"""
    The first test asks that every slope be small, whatever its sign. The second is relative: it
    stops when the step would change only late digits of $x$, and the inner $\varepsilon_2$ keeps it
    usable at $x = 0$. The third says nothing about $x$ at all, which is why a solver should report
    which test stopped it.
    """,
    solution=stopping_tests,
    cases=[
        (array(*g), array(*h), array(*x), k, eps1, eps2, 10)
        for g, h, x, k, eps1, eps2 in [
            ((0.09, -0.09), (1, 1), (3, 4), 3, 0.1, 0.01),
            ((0.05, -2), (0.3, 0), (30, 40), 10, 0.1, 0.01),
            ((0.05, 0), (0.04, 0.04), (3, 4), 9, 0.1, 0.01),
            ((1, 1), (5e-5, 0), (0, 0), 11, 0.1, 0.01),
            ((0.5, 0), (0, 0.25), (0, 0), 0, 0.5, 0.5),
            ((0.2, 0), (0.005, 0), (0, 0), 0, 0.1, 0.01),
            ((0, 0), (0.045, 0), (3, 4), 0, 0.1, 0.01),
        ]
    ],
    slips={
        "The gradient test uses the largest entry, not the 2-norm.": {
            "np.max(np.abs(g))": "np.linalg.norm(g)"
        },
        "Take absolute values first: a large negative slope is not small.": [
            {"np.abs(g)": "g"},
            {"np.max(np.abs(g))": "abs(np.max(g))"},
        ],
        "The step test is relative to the length of x.": {" * (np.linalg.norm(x) + eps2)": ""},
        "The inner ε₂ is missing, so the step test is useless at x = 0.": {" + eps2": ""},
        "Stop when k reaches kmax, and not one iteration later.": {">= kmax": "> kmax"},
        "The criteria hold in the case of equality too: use <=.": {"<=": "<"},
    },
)


def uphill_streak() -> tuple[float, float]:
    mu, nu = 0.001, 2
    for _ in range(5):
        mu, nu = mu * nu, 2 * nu
    return mu, nu


UPHILL_STREAK = Value(
    name="uphill-streak",
    title="Five failures in a row",
    difficulty=1,
    paper=True,
    question=r"""
    Algorithm 3.6 stands at $\mu = 0.001$ and $\nu = 2$, and its next five steps are all uphill.
    What are $\mu$ and $\nu$ after the fifth? Give `[mu, nu]`, with $\mu$ to three digits or more.
    How many failures would plain doubling need to raise $\mu$ as far?
    """,
    hints=[
        r"Each failure first multiplies $\mu$ by $\nu$, and then doubles $\nu$.",
        r"The five factors are $2, 4, 8, 16, 32$. Add their exponents.",
    ],
    reasoning=r"""
    After $p$ failures $\mu$ has grown by $2^{1 + 2 + \dots + p} = 2^{p(p+1)/2}$. For $p = 5$ that
    is $2^{15}$, so $\mu = 32.768$, and $\nu = 64$ stands ready for the next. Plain doubling would
    need 15 failures, each at the price of a linear solve and an evaluation of $r$.
    """,
    solution=uphill_streak,
    tolerance=2e-3,
    slips={
        "ν is not doubled in your μ: the factors are 2, 4, 8, …": [(0.032, 2), (0.032, 64)],
        "ν is doubled too early: the first failure multiplies μ by 2.": (1048.576, 64),
        "That is the state after four failures.": (1.024, 32),
        "μ is right. But ν is doubled after the fifth failure too.": (32.768, 32),
    },
)


def damped_loop(r: Callable, J: Callable, x0: Array, mu: float, steps: int) -> Array:
    """The point reached after the given number of iterations from x0, uphill ones included."""
    x, nu = np.array(x0, dtype=float), 2
    for _ in range(steps):
        rx, Jx = r(x), J(x)
        g = Jx.T @ rx
        h = np.linalg.solve(Jx.T @ Jx + mu * np.eye(len(x)), -g)
        r_new = r(x + h)
        rho = (rx @ rx - r_new @ r_new) / (h @ (mu * h - g))
        if rho > 0:
            x = x + h
            mu, nu = mu * max(1 / 3, 1 - (2 * rho - 1) ** 3), 2
        else:
            mu, nu = mu * nu, 2 * nu
    return x


_ALWAYS_MOVE = {"if rho > 0:\n            x = x + h": "x = x + h\n        if rho > 0:"}

UPHILL_BUG = Function(
    name="uphill-bug",
    title="A descent method that climbs",
    difficulty=2,
    question="""
    `damped_loop(r, J, x0, mu, steps)` should make `steps` iterations of Algorithm 3.6 from `x0`,
    with the first damping `mu` and no stopping tests. From good starts it works. From poor ones
    $f$ sometimes rises from one iteration to the next, which Algorithm 3.6 never allows. Find the
    bug and mend it.
    """,
    hints=[
        r"Follow one pass of the loop with $\varrho < 0$. Which variables change?",
        "Remark 5°: after an uphill step the damping changes, and $x$ does not.",
    ],
    reasoning=r"""
    The loop moved $x$ before it looked at $\varrho$, so it noticed an uphill step and took it all
    the same. The move belongs in the branch $\varrho > 0$. The gain ratio only looks suspect: both
    its factors $\frac12$ are left out, and they cancel.
    """,
    solution=damped_loop,
    bug=_ALWAYS_MOVE,
    cases=[
        (*VALLEYS, array(5, 5), 0.1, 2),
        (*VALLEYS, array(-1, 1), 0.01, 1),
        (*VALLEYS, array(-1, 1), 0.01, 6),
        (*ROSENBROCK, array(-1.2, 1), 0.1, 8),
        (*ARCTAN, array(1.2), 0.01, 2),
    ],
    slips={
        "An uphill step must not end the loop. Raise μ and try again from the same x.": {
            "mu, nu = mu * nu, 2 * nu": "break"
        },
        "ν is no longer doubled after an uphill step.": {"2 * nu": "nu"},
        "The gain ratio was right: the factor ½ cancels, as both gains leave it out.": [
            {"rho = ": f"rho = {factor} * "} | bug
            for factor in (0.5, 2)
            for bug in ({}, _ALWAYS_MOVE)
        ],
    },
)


def augmented_step(Jx: Array, rx: Array, mu: float) -> Array:
    """The damped step, computed without forming Jx.T @ Jx."""
    n = Jx.shape[1]
    A = np.vstack([Jx, np.sqrt(mu) * np.eye(n)])
    b = np.concatenate([-rx, np.zeros(n)])
    return np.linalg.lstsq(A, b)[0]


AUGMENTED_STEP = Function(
    name="augmented-step",
    title="The same step, as a least squares problem",
    difficulty=2,
    question=r"""
    Write `augmented_step(Jx, rx, mu)`, which finds the damped step as in Example 3.3: as the least
    squares solution of

    $$\begin{pmatrix} J \\ \sqrt{\mu}\, I \end{pmatrix} h
    \simeq -\begin{pmatrix} r \\ 0 \end{pmatrix},$$

    where `Jx` is the $m \times n$ Jacobian and `rx` the residual vector. Do not form $J^T J$. The
    check sees only the step that you return, and on its inputs the normal equations give the same
    one, so keeping to the method is up to you.
    """,
    hints=[
        "The matrix has $m + n$ rows, so the right-hand side needs $n$ zeros.",
        "Stack with `np.vstack` and `np.concatenate`, and solve with `np.linalg.lstsq(A, b)[0]`.",
    ],
    reasoning=r"""
    Call the stacked matrix $A$ and the right-hand side $b$. Then $A^T A = J^T J + \mu I$ and
    $A^T b = -J^T r$, so the normal equations are (3.1). This also shows what damping means: $h$
    minimizes $\|r + Jh\|^2 + \mu \|h\|^2$, in which $\mu$ is the price of a long step.
    """,
    solution=augmented_step,
    cases=[(*pair, mu) for pair, mu in zip(LINEARIZATIONS, (4.0, 0.3, 50.0), strict=True)],
    slips={
        "The lower block needs √μ, since the normal equations square it.": {"np.sqrt(mu)": "mu"},
        "The sign is reversed: the right-hand side holds −r.": {"-rx": "rx"},
        "μ is left out, so this is the Gauss–Newton step.": {"np.sqrt(mu)": "0"},
    },
)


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
