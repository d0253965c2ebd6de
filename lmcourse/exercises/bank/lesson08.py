"""Positive definite matrices."""

import numpy as np

from lmcourse.arrays import Array
from lmcourse.exercises.bank.inputs import array
from lmcourse.exercises.kinds import Exercise, Function, Value

_SYMMETRIC = [
    (array([2, -1], [-1, 2]),),
    (array([1, 3], [3, 1]),),
    (array([2, 0], [0, 0]),),
    (array([-1, 0], [0, -3]),),
    (array([1, 2, 2], [2, 1, 2], [2, 2, 1]),),
    (array([1, 2, 0], [2, 5, 1], [0, 1, 3]),),
    (array([2, 0, 0], [0, 0.5, 1], [0, 1, -4]),),
]


def is_positive_definite(A: Array) -> bool:
    """Whether the symmetric matrix A is positive definite."""
    return np.linalg.eigvalsh(A).min() > 0


IS_POSITIVE_DEFINITE = Function(
    name="is-positive-definite",
    title="Positive definite or not",
    difficulty=1,
    question=r"""
    Write `is_positive_definite(A)`, which returns `True` if the symmetric matrix `A`, of any size,
    has $x^T A x > 0$ for every $x \neq 0$, and `False` otherwise. You cannot try every $x$, so use
    one of the equivalent conditions in Theorem A.2.
    """,
    hints=[
        "The theorem offers eigenvalues, pivots and the Cholesky factorization.",
        "`np.linalg.eigvalsh(A)` gives the eigenvalues. Is zero good enough for the smallest?",
    ],
    reasoning="""
    Among vectors of length 1, the least value of $x^T A x$ is the smallest eigenvalue, so that one
    decides. If it is zero, $A$ is only semidefinite. It is as right, and cheaper for a large
    matrix, to call `np.linalg.cholesky` and see whether it fails.
    """,
    solution=is_positive_definite,
    cases=_SYMMETRIC,
    slips={
        "A zero eigenvalue makes A only semidefinite.": {"> 0": ">= 0"},
        "Two negative eigenvalues give a positive determinant too.": lambda A: np.linalg.det(A) > 0,
        "A positive diagonal is necessary, but not enough.": lambda A: np.diag(A).min() > 0,
        "Positive entries are neither necessary nor enough.": lambda A: A.min() > 0,
        "Every eigenvalue must be positive, not just one.": {".min()": ".max()"},
    },
)


def cholesky_by_hand() -> Array:
    A = np.array([[4, 2, -2], [2, 10, 5], [-2, 5, 6]])
    return np.linalg.cholesky(A).T  # NumPy returns the lower triangular factor


CHOLESKY_BY_HAND = Value(
    name="cholesky-by-hand",
    title="Cholesky by hand",
    difficulty=2,
    paper=True,
    question=r"""
    Find the upper triangular matrix $C$, with a positive diagonal, for which

    $$C^T C = \begin{pmatrix} 4 & 2 & -2 \\ 2 & 10 & 5 \\ -2 & 5 & 6 \end{pmatrix}.$$

    Give $C$ as a list of its three rows, zeros included.
    """,
    hints=[
        """Entry $(i, j)$ of $C^T C$ is column $i$ of $C$ times column $j$. Begin with
        $c_{11}^2 = 4$.""",
        "The first row of $C$ is $(2, 1, -1)$. Next, $c_{12}^2 + c_{22}^2 = 10$.",
    ],
    reasoning=r"""
    Taken row by row, each equation has one new unknown:

    $$\begin{aligned}
    c_{11} &= \sqrt4 = 2, & c_{12} &= 2/2 = 1, & c_{13} &= -2/2 = -1, \\
    c_{22} &= \sqrt{10 - 1} = 3, & c_{23} &= (5 + 1)/3 = 2, & c_{33} &= \sqrt{6 - 1 - 4} = 1.
    \end{aligned}$$

    The numbers under the roots, 4, 9 and 1, are the pivots. All are positive, so on the way you
    have proved that the matrix is positive definite.
    """,
    solution=cholesky_by_hand,
    slips={
        "That is the transpose, Cᵀ. Here C is upper triangular.": {").T": ")"},
        "That is U of the LU factorization. Divide each row by the root of its pivot.": array(
            [4, 2, -2], [0, 9, 6], [0, 0, 1]
        ),
    },
)


def smallest_shift(A: Array) -> float:
    """The least alpha >= 0 such that A + mu I is positive definite for every mu > alpha."""
    lowest = np.linalg.eigvalsh(A).min()
    return max(-lowest, 0)


SMALLEST_SHIFT = Function(
    name="smallest-shift",
    title="The smallest shift",
    difficulty=1,
    question=r"""
    Write `smallest_shift(A)`, which takes a symmetric matrix `A` and returns the least
    $\alpha \ge 0$ such that $A + \mu I$ is positive definite for every $\mu > \alpha$. What does it
    return when $A = J^T J$?
    """,
    hints=[
        r"Adding $\mu I$ adds $\mu$ to every eigenvalue.",
        "The lowest eigenvalue must be lifted to zero, unless it is there or above already.",
    ],
    reasoning=r"""
    The eigenvalues of $A + \mu I$ are $\lambda_j + \mu$. All are positive just when
    $\mu > -\lambda_1$, where $\lambda_1$ is the lowest, so $\alpha = \max(-\lambda_1, 0)$. The
    matrix $J^T J$ has no negative eigenvalue, so for it $\alpha = 0$: any positive damping will do.
    """,
    solution=smallest_shift,
    cases=_SYMMETRIC,
    slips={
        "A positive definite matrix needs no shift, so α = 0 for it.": [
            {"max(-lowest, 0)": "-lowest"},
            {"max(-lowest, 0)": "abs(lowest)"},
        ],
        "The sign is wrong: an eigenvalue of −2 needs a shift of +2.": [
            {"-lowest": "lowest"},
            {"max(-lowest": "min(lowest"},
        ],
        "The diagonal entries are not the eigenvalues.": {"np.linalg.eigvalsh": "np.diag"},
    },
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
        r"Write $g = \sum_j \gamma_j v_j$. In that basis the equations for $h$ come apart.",
    ],
    reasoning=r"""
    Let $v_j$ be orthonormal eigenvectors of $J^T J$, with eigenvalues $\lambda_j \ge 0$, and write
    $g = \sum_j \gamma_j v_j$. Since $(J^T J + \mu I) v_j = (\lambda_j + \mu) v_j$,

    $$h(\mu) = -\sum_j \frac{\gamma_j}{\lambda_j + \mu}\, v_j, \qquad
    \|h(\mu)\|_2^2 = \sum_j \frac{\gamma_j^2}{(\lambda_j + \mu)^2}.$$

    Every term with $\gamma_j \neq 0$ falls strictly as $\mu$ grows, and there is at least one. Each
    denominator is at least $\mu^2$, which gives the bound.

    Component $j$ hardly notices $\mu$ until $\mu$ nears $\lambda_j$. So the damping first shortens
    the step in the flat directions, about which the data say least.
    """,
)


def damping_for_condition(A: Array, limit: float) -> float:
    """The least mu >= 0 for which A + mu I has a condition number of at most limit."""
    lowest, highest = np.linalg.eigvalsh(A)[[0, -1]]
    mu = (highest - limit * lowest) / (limit - 1)
    return max(mu, 0)


DAMPING_FOR_CONDITION = Function(
    name="damping-for-condition",
    title="Damping to order",
    difficulty=2,
    question=r"""
    Write `damping_for_condition(A, limit)`, which returns the least $\mu \ge 0$ for which the
    condition number $\kappa_2(A + \mu I)$ is at most `limit`. The matrix `A` is symmetric, positive
    semidefinite and not zero, and `limit` is greater than 1. Find a formula on paper first.
    """,
    hints=[
        r"""$\kappa_2(A + \mu I) = (\lambda_n + \mu) / (\lambda_1 + \mu)$, which falls as $\mu$
        grows.""",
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
        "μ shifts the largest eigenvalue too, so the divisor is limit − 1.": {" - 1)": ")"},
        "That is enough damping, but not the least: the lowest eigenvalue helps.": {
            " - limit * lowest": ""
        },
        "The diagonal entries are not the eigenvalues.": {"linalg.eigvalsh(A)": "sort(np.diag(A))"},
    },
)
