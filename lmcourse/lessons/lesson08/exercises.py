"""Positive definite matrices."""

from typing import Any

import numpy as np

from lmcourse.arrays import Array
from lmcourse.checker.comparing import numbers
from lmcourse.checker.kinds import Exercise, Function, Value
from lmcourse.lessons.common.inputs import array


def cholesky_by_hand() -> Array:
    A = np.array([[4, 2, -2], [2, 10, 5], [-2, 5, 6]])
    return np.linalg.cholesky(A, upper=True)


CHOLESKY_BY_HAND = Value(
    name="cholesky-by-hand",
    title="Cholesky by hand",
    difficulty=2,
    paper=True,
    question=r"""
    Find the upper triangular matrix $R$, with a positive diagonal, for which

    $$R^T R = \begin{pmatrix} 4 & 2 & -2 \\ 2 & 10 & 5 \\ -2 & 5 & 6 \end{pmatrix}.$$

    Give $R$ as a list of its three rows, zeros included.
    """,
    hints=[
        """Entry $(i, j)$ of $R^T R$ is column $i$ of $R$ times column $j$. Begin with
        $R_{11}^2 = 4$.""",
        "The first row of $R$ is $(2, 1, -1)$. Next, $R_{12}^2 + R_{22}^2 = 10$.",
    ],
    reasoning=r"""
    Taken row by row, each equation has one new unknown:

    $$\begin{aligned}
    R_{11} &= \sqrt4 = 2, \\ R_{12} &= 2/2 = 1, \\ R_{13} &= -2/2 = -1, \\
    R_{22} &= \sqrt{10 - 1} = 3, \\ R_{23} &= (5 + 1)/3 = 2, \\ R_{33} &= \sqrt{6 - 1 - 4} = 1.
    \end{aligned}$$

    The numbers under the roots, 4, 9 and 1, are the pivots. All are positive, so on the way you
    have proved that the matrix is positive definite.
    """,
    solution=cholesky_by_hand,
    slips={
        "That is U of the LU factorization. Divide each row by the root of its pivot.": array(
            [4, 2, -2], [0, 9, 6], [0, 0, 1]
        ),
    },
)


def hidden_saddle(n: int) -> Array:
    """An indefinite n × n matrix that is positive definite without any one row and its column."""
    return (n - 0.5) * np.eye(n) - np.ones((n, n))


def _no_hidden_saddle(matrix: Any, n: int) -> str | None:
    A = numbers(matrix)
    if A is None or A.shape != (n, n) or not np.isfinite(A).all():
        return f"Return a {n} × {n} matrix of finite numbers."
    rounding = 1e-12 * abs(A).max()
    if abs(A - A.T).max() > rounding:
        return "The matrix must be symmetric."
    for j in range(n):
        if np.linalg.eigvalsh(np.delete(np.delete(A, j, 0), j, 1))[0] <= rounding:
            return f"Without row and column {j + 1}, what is left is not positive definite."
    lowest = np.linalg.eigvalsh(A)[0]
    if lowest > rounding:
        return "The whole matrix is positive definite too. It needs a negative eigenvalue."
    if lowest >= -rounding:
        return "Close: that is a trough. Its least eigenvalue is zero, and must be negative."
    return None


HIDDEN_SADDLE = Function(
    name="hidden-saddle",
    title="A hidden saddle",
    difficulty=3,
    question=r"""
    A friend proposes a short cut for large matrices: "Delete one row and the same column. If what
    is left is positive definite, whichever row you delete, then so is the whole matrix."

    Prove your friend wrong for every size. Write `hidden_saddle(n)`, which for $n \ge 2$ returns a
    symmetric $n \times n$ matrix that passes this test, and yet has a negative eigenvalue.
    """,
    hints=[
        "Begin with $n = 2$. Then look for a matrix that leaves the same, whichever row goes.",
        """Let $E$ be the $n \\times n$ matrix of ones. What are its eigenvalues? Try the vector of
        ones, and any vector whose entries add up to zero.""",
        r"Which $\mu$ make $-E + \mu I$ positive definite at size $n - 1$, but not at size $n$?",
    ],
    reasoning=r"""
    The $n \times n$ matrix of ones, $E$, has the eigenvalue $n$ for the vector of ones, and 0 for
    every vector at right angles to that. So the least eigenvalue of $-E + \mu I$ is $\mu - n$.
    Deleting a row and its column leaves the same kind of matrix, one size smaller, with
    $\mu - (n - 1)$. Any $\mu$ strictly between $n - 1$ and $n$ works.

    The form curves down only in directions that use *all* the variables at once. A flat valley of a
    fit can hide in the same way: hold any one parameter fixed, and the rest look well determined.
    """,
    solution=hidden_saddle,
    fault=_no_hidden_saddle,
    cases=[(2,), (3,), (4,), (9,)],
)

STEP_SHRINKS = Exercise(
    name="step-shrinks",
    title="More damping, shorter step",
    difficulty=3,
    paper=True,
    question=r"""
    Let $h(\mu)$ solve $(J^T J + \mu I) h = -g$, where $g \neq 0$. Prove that $\|h(\mu)\|_2$ is
    strictly decreasing for $\mu > 0$, and that it is at most $\|g\|_2 / \mu$. Which components of
    the step does the damping shorten first?
    """,
    hints=[
        r"$J^T J$ has orthonormal eigenvectors $v_j$, with eigenvalues $\lambda_j \ge 0$.",
        r"Write $g = \sum_j \gamma_j v_j$. In that basis the equations for $h$ separate.",
    ],
    reasoning=r"""
    Let $v_j$ be orthonormal eigenvectors of $J^T J$, with eigenvalues $\lambda_j \ge 0$, and write
    $g = \sum_j \gamma_j v_j$. Since $(J^T J + \mu I) v_j = (\lambda_j + \mu) v_j$,

    $$h(\mu) = -\sum_j \frac{\gamma_j}{\lambda_j + \mu}\, v_j,$$

    and as the $v_j$ are orthonormal,

    $$\|h(\mu)\|_2^2 = \sum_j \frac{\gamma_j^2}{(\lambda_j + \mu)^2}.$$

    Every term with $\gamma_j \neq 0$ falls strictly as $\mu$ grows, and there is at least one. Each
    denominator is at least $\mu^2$, which gives the bound.

    Component $j$ hardly changes until $\mu$ nears $\lambda_j$. So the damping first shortens the
    step in the flat directions, about which the data say least.
    """,
)


def damping_for_condition(A: Array, limit: float) -> float:
    """The least mu >= 0 for which A + mu I has a condition number of at most limit."""
    lowest, highest = np.linalg.eigvalsh(A)[[0, -1]]
    mu = (highest - limit * lowest) / (limit - 1)
    return max(mu, 0)


DAMPING_FOR_CONDITION = Function(
    name="damping-for-condition",
    title="Damping for a given condition number",
    difficulty=2,
    question=r"""
    Write `damping_for_condition(A, limit)`, which returns the least $\mu \ge 0$ for which the
    condition number $\kappa_2(A + \mu I)$ is at most `limit`. The matrix `A` is symmetric, positive
    semidefinite and not zero, and `limit` is greater than 1. Find a formula on paper first.
    """,
    hints=[
        r"$\kappa_2(A + \mu I) = (\lambda_n + \mu) / (\lambda_1 + \mu)$ falls as $\mu$ grows.",
        r"Set it equal to the limit and solve for $\mu$. What does a negative solution mean?",
    ],
    reasoning=r"""
    With $K$ for the limit, the condition $\lambda_n + \mu \le K (\lambda_1 + \mu)$ is

    $$\mu \ge \frac{\lambda_n - K \lambda_1}{K - 1}.$$

    If this is negative, $A$ is good enough as it is. Even a singular $A$ needs only about
    $\lambda_n / K$, so a damping of a millionth of the largest eigenvalue keeps $\kappa_2$ to about
    a million.
    """,
    solution=damping_for_condition,
    cases=[
        (array([1, 0], [0, 10]), 4.0),
        (array([2, -1], [-1, 2]), 10.0),
        (array([1, 2], [2, 4]), 11.0),
        (array([1, 2, 0], [2, 5, 1], [0, 1, 3]), 3.0),
    ],
    slips={
        "If A meets the limit already, the answer is 0.": {"max(mu, 0)": "mu"},
        "μ shifts the largest eigenvalue too, so the divisor is limit − 1.": {"limit - 1": "limit"},
        "That is enough, but not the least: the lowest eigenvalue helps.": {"limit * lowest": "0"},
        "The diagonal entries are not the eigenvalues.": {"linalg.eigvalsh(A)": "sort(np.diag(A))"},
        "eig and eigvals do not sort the eigenvalues. Use eigvalsh.": {"eigvalsh": "eigvals"},
    },
)

# Each pivot in turn is the only negative one, and no smaller part of a hidden saddle gives it away.
_SYMMETRIC = [
    (array([2, -1], [-1, 2]),),
    (array([1, 3], [3, 1]),),
    (array([2, 0], [0, 0]),),
    (array([1, 2, 2], [2, 1, 2], [2, 2, 1]),),
    (array([1, 2, 0], [2, 5, 1], [0, 1, 3]),),
    (array([-1, 0], [0, -3]),),
    *((np.diag(1 - 2 * e),) for e in np.eye(3)),
    *((hidden_saddle(n),) for n in (3, 4, 5)),
    (np.eye(5) + 1,),
]


def is_positive_definite(A: Array) -> bool:
    """Whether the symmetric matrix A is positive definite."""
    return np.linalg.eigvalsh(A).min() > 0


IS_POSITIVE_DEFINITE = Function(
    name="is-positive-definite",
    title="Positive definite or not",
    difficulty=1,
    retired=True,
    question="Write `is_positive_definite(A)`, for a symmetric matrix `A` of any size.",
    hints=["Use Theorem A.2.", "Every eigenvalue, or every pivot, must be above zero."],
    reasoning="Among unit vectors, the least value of $x^T A x$ is the least eigenvalue.",
    solution=is_positive_definite,
    cases=_SYMMETRIC,
)


def smallest_shift(A: Array) -> float:
    """The least alpha >= 0 such that A + mu I is positive definite for every mu > alpha."""
    lowest = np.linalg.eigvalsh(A).min()
    return max(-lowest, 0)


SMALLEST_SHIFT = Function(
    name="smallest-shift",
    title="The smallest shift",
    difficulty=1,
    retired=True,
    question=r"Write `smallest_shift(A)`: the $\alpha \ge 0$ past which $A + \mu I$ is a bowl.",
    hints=[r"Adding $\mu I$ adds $\mu$ to every eigenvalue.", "A bowl needs no shift."],
    reasoning=r"The least eigenvalue must be lifted to zero, so $\alpha = \max(-\lambda_1, 0)$.",
    solution=smallest_shift,
    cases=_SYMMETRIC,
)
