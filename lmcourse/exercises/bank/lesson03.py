"""Gauss–Newton."""

from collections.abc import Callable

import numpy as np

from lmcourse.arrays import Array
from lmcourse.exercises.bank.inputs import LINEARIZATIONS, ROSENBROCK, VALLEYS, array
from lmcourse.exercises.kinds import Exercise, Function


def example_jacobian(x: Array) -> Array:
    """The 3 × 2 Jacobian J(x) of Example 1.2."""
    return np.array([[2 * x[0], 1], [1, 2 * x[1]], [0, -0.2]])


EXAMPLE_JACOBIAN = Function(
    name="example-jacobian",
    title="The Jacobian of Example 1.2",
    difficulty=1,
    question=r"""
    Write `example_jacobian(x)`, which returns the Jacobian $J(x)$ of

    $$r(x) = \begin{pmatrix} x_1^2 + x_2 - 11 \\ x_2^2 + x_1 - 7 \\ 0.2\,(2 - x_2) \end{pmatrix}$$

    at any point `x`. The entry in row $i$ and column $j$ is $\partial r_i / \partial x_j$.
    """,
    hints=[
        "There is a row for each residual and a column for each parameter.",
        """The first row is `[2 * x[0], 1]`. In the second, the derivative by $x_1$ still comes
        first.""",
    ],
    reasoning=r"""
    Row $i$ is the gradient of $r_i$:

    $$J(x) = \begin{pmatrix} 2x_1 & 1 \\ 1 & 2x_2 \\ 0 & -0.2 \end{pmatrix}.$$

    The last row is constant because $r_3$ is linear.
    """,
    solution=example_jacobian,
    cases=[(array(2, 3),), (array(-1.3, 0.7),), (array(0, -4),), (array(5, 5),)],
    slips={
        "The Jacobian is transposed: it needs a row for each residual.": {"]])": "]]).T"},
        "The sign is reversed. Differentiate r just as it is given.": {"return ": "return -"},
        "Check the sign in the last row: r₃ falls as x₂ grows.": {"-0.2": "0.2"},
        "The last row has lost the factor 0.2.": {"-0.2": "-1"},
        "The second row is in the wrong order: column 1 holds ∂/∂x₁.": {
            "[1, 2 * x[1]]": "[2 * x[1], 1]"
        },
        "The third residual needs a row too.": {", [0, -0.2]": ""},
    },
)


def gauss_newton_step(Jx: Array, rx: Array) -> np.ndarray:
    """The step h that minimizes the length of rx + Jx h."""
    return np.linalg.lstsq(Jx, -rx)[0]


GAUSS_NEWTON_STEP = Function(
    name="gauss-newton-step",
    title="The Gauss–Newton step",
    difficulty=1,
    question=r"""
    Write `gauss_newton_step(Jx, rx)`, which returns the step $h$ that minimizes $\|r + Jh\|_2$,
    given the matrix `Jx` $= J(x)$ and the vector `rx` $= r(x)$. You may assume that the columns
    of $J$ are linearly independent.
    """,
    hints=[
        r"This is the linear least squares problem $Jh \simeq -r$.",
        """Use `np.linalg.lstsq`, or give the normal equations $J^T J h = -J^T r$ to
        `np.linalg.solve`.""",
    ],
    reasoning="""
    The step should cancel as much of the residual as it can, so $Jh$ aims at $-r$. That is a linear
    least squares problem with $J$ as its matrix, and (2.4) are its normal equations.
    """,
    solution=gauss_newton_step,
    cases=LINEARIZATIONS,
    slips={
        "The sign is reversed, so the step leads uphill. Jh should cancel r.": {"-rx": "rx"},
        "That is −g, the steepest descent direction. Solve with JᵀJ.": lambda Jx, rx: -Jx.T @ rx,
        "J is seldom square, so Jh = −r must be solved in the least squares sense.": (
            lambda Jx, rx: np.linalg.solve(Jx, -rx)
        ),
        "A Jacobian is transposed: the matrix is JᵀJ, and the right-hand side is −Jᵀr.": [
            lambda Jx, rx: np.linalg.solve(Jx @ Jx.T, -Jx.T @ rx),
            lambda Jx, rx: np.linalg.solve(Jx.T @ Jx, -Jx @ rx),
        ],
        "lstsq returns four things, and the step is the first: add [0].": {"[0]": ""},
    },
)

LINEAR_IN_ONE_STEP = Exercise(
    name="linear-in-one-step",
    title="A linear problem takes one step",
    difficulty=2,
    paper=True,
    question="""
    Let $r(x) = y - Ax$, where the columns of $A$ are linearly independent. Show that one
    Gauss–Newton step lands on the least squares solution, from any start $x$. What is the second
    step?
    """,
    hints=[
        "What is the Jacobian of $y - Ax$? Mind the sign.",
        "Put $J = -A$ into $J^T J h = -J^T r$, and collect the terms in $x + h$.",
    ],
    reasoning=r"""
    The Jacobian is $J = -A$ everywhere, so (2.4) reads

    $$A^T A h = A^T (y - Ax), \quad \text{that is,} \quad A^T A (x + h) = A^T y.$$

    So $x + h$ solves the normal equations, which have only one solution. There $g = -A^T r = 0$,
    and the second step is zero. The method minimizes a linear model of $r$, and here the model is
    exact. On other problems, every further step pays for the curvature of $r$.
    """,
)


def gradient(Jx: Array, rx: Array) -> Array:
    """The gradient of f, from the Jacobian and the residuals at x."""
    return Jx.T @ rx


GRADIENT = Function(
    name="gradient",
    title="The gradient from the Jacobian",
    difficulty=1,
    question=r"""
    Write `gradient(Jx, rx)`, which returns the gradient $g$ of $f = \frac12 \|r\|^2$. It is given
    the $m \times n$ matrix `Jx` $= J(x)$ and the vector `rx` $= r(x)$ of length $m$.
    """,
    hints=[
        r"$g_j = \sum_i r_i \, \partial r_i / \partial x_j$ is column $j$ of $J$ times $r$.",
        "That is (2.5), $g = J^T r$. In NumPy the transpose is `.T` and the product is `@`.",
    ],
    reasoning=r"""
    By the chain rule, $g_j$ is the inner product of $r$ with column $j$ of $J$, so $g = J^T r$.
    The shapes confirm it: $n \times m$ times $m$ gives one entry for each parameter. And $g = 0$
    says that $r$ is orthogonal to every column of $J$.
    """,
    solution=gradient,
    cases=LINEARIZATIONS,
    slips={
        "The sign is reversed: the gradient points uphill.": lambda Jx, rx: -Jx.T @ rx,
        "The Jacobian must be transposed.": lambda Jx, rx: Jx @ rx,
        "That is twice the gradient. The factor ½ in f cancels the 2.": {"return": "return 2 *"},
        "The factor ½ has already cancelled the 2 of the square.": {"return": "return 0.5 *"},
        "* multiplies entry by entry. The matrix product is @.": {"@": "*"},
    },
)


def gauss_newton_loop(r: Callable, J: Callable, x0: Array, steps: int) -> Array:
    """The point reached after the given number of Gauss–Newton steps from x0."""
    x = np.array(x0, dtype=float)
    rx, Jx = r(x), J(x)
    for _ in range(steps):
        h = np.linalg.solve(Jx.T @ Jx, -Jx.T @ rx)
        x = x + h
        rx = r(x)
        Jx = J(x)
    return x


STALE_JACOBIAN = Function(
    name="stale-jacobian",
    title="Right once, then slow",
    difficulty=2,
    question="""
    `gauss_newton_loop(r, J, x0, steps)` should take `steps` Gauss–Newton steps from `x0`, where
    `r` and `J` are functions of $x$. Its first step is right. After that it creeps where it ought
    to race, and from some starts it flies off. Find the bug and mend it.
    """,
    hints=[
        """Go through the second pass of the loop by hand. At which point was each quantity
        computed?""",
        "The linear model at the new $x$ needs both $r(x)$ and $J(x)$.",
    ],
    reasoning="""
    The loop refreshed the residuals but kept the Jacobian of the start, so every step after the
    first used the slopes of the wrong place. Such a loop can even settle at a wrong point: it
    stands still where $J(x_0)^T r(x) = 0$, and the gradient is $J(x)^T r(x)$.
    """,
    solution=gauss_newton_loop,
    bug={"        Jx = J(x)\n": ""},
    cases=[
        (*VALLEYS, array(5, 5), 1),
        (*VALLEYS, array(5, 5), 2),
        (*VALLEYS, array(-1, 1), 4),
        (*ROSENBROCK, array(-1.2, 1), 2),
    ],
    slips={
        "J is refreshed one step late. Evaluate it after x has moved.": {
            "        Jx = J(x)": "        Jx = J(x - h)"
        },
        "Now the residuals are not refreshed. Both r and J belong to the new x.": {
            "        rx = r(x)\n": ""
        },
        "The sign of the step was right: the right-hand side is −Jᵀr.": [
            {"x + h": "x - h"},
            {"x + h": "x - h", "        Jx = J(x)\n": ""},
        ],
    },
)
