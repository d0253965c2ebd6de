"""Least squares."""

import numpy as np

from lmcourse.arrays import Array
from lmcourse.exercises.bank.inputs import FEW_POINTS, MORE_POINTS, array
from lmcourse.exercises.kinds import Choice, Function, Value


def residuals(x: Array, t: Array, y: Array) -> Array:
    """The residuals of the two-exponential model at the points (t, y)."""
    model = x[0] * np.exp(x[2] * t) + x[1] * np.exp(x[3] * t)
    return y - model


RESIDUALS = Function(
    name="residuals",
    title="The residuals",
    difficulty=1,
    question=r"""
    Write `residuals(x, t, y)`, which returns the vector with entries $r_i = y_i - M(x, t_i)$ for

    $$M(x, t) = x_1 e^{x_3 t} + x_2 e^{x_4 t}.$$

    The array `x` holds the four parameters, and the arrays `t` and `y` hold any number of points.
    Every solver in this course starts from such a function.
    """,
    hints=[
        "Python counts from zero, so $x_1$ is `x[0]`. `np.exp` takes a whole array at once.",
        "The first term is `x[0] * np.exp(x[2] * t)`. Subtract both terms from `y`.",
    ],
    reasoning="""
    NumPy evaluates the model at every $t_i$ at once, so no loop is needed. The order is data
    minus model: a point above the curve has a positive residual.
    """,
    solution=residuals,
    cases=[
        (array(1, 2, -1, -3), *FEW_POINTS),
        (array(4, -3, -0.5, 0.7), *MORE_POINTS),
        (array(0, 0, -1, -2), *MORE_POINTS),
    ],
    slips={
        "The sign is reversed: a residual is data minus model.": {"y - model": "model - y"},
        "That is the model itself. Subtract it from y.": {"y - model": "model"},
        "The second term is added to y. Put brackets round the whole model.": {"+ x[1]": "- x[1]"},
        "The parameters are mixed up: x holds both amplitudes first, then both rates.": (
            lambda x, t, y: residuals(x[[0, 2, 1, 3]], t, y)
        ),
        "The exponents need no minus sign: a decay has a negative x₃ or x₄.": {"exp(": "exp(-"},
    },
)


def objective(rx: Array) -> float:
    """The value of f, given the vector of residuals."""
    return np.sum(rx**2) / 2


OBJECTIVE = Function(
    name="objective",
    title="One number for the whole fit",
    difficulty=1,
    question=r"""
    Write `objective(rx)`, which takes a vector `rx` of residuals $r(x)$, of any length, and
    returns the number $f = \frac12 \|r\|_2^2$.
    """,
    hints=[
        r"$\|r\|_2^2$ is the sum of the squares of the entries, which is also $r^T r$.",
        "`rx @ rx` is that sum. One factor remains.",
    ],
    reasoning=r"""
    Square first and add afterwards, so that residuals of opposite sign cannot cancel. The factor
    $\frac12$ does not move the minimizer. It is there to cancel the 2 that appears when we
    differentiate.
    """,
    solution=objective,
    cases=[(array(3, -4),), (array(1, -2, 0.5),), (array(0, 0),), (array(-0.3),)],
    slips={
        "The factor ½ is missing.": lambda rx: rx @ rx,
        "The norm has not been squared.": lambda rx: np.linalg.norm(rx) / 2,
        "Square each residual before you add, or they cancel.": lambda rx: rx.sum() ** 2 / 2,
        "f is a sum, not a mean.": [lambda rx: np.mean(rx**2) / 2, lambda rx: np.mean(rx**2)],
    },
)


def linear_or_not() -> str:
    return "ad"


LINEAR_OR_NOT = Choice(
    name="linear-or-not",
    title="Linear or not",
    difficulty=1,
    paper=True,
    question=r"""
    Which of these models, as written, give a *linear* least squares problem for the parameters
    $x$? Answer with their letters in a string, such as `"bc"`.

    - (a) $M(x, t) = x_1 + x_2 t + x_3 t^2$
    - (b) $M(x, t) = x_1 e^{x_2 t}$
    - (c) $M(x, t) = x_1 \sin(t + x_2)$
    - (d) $M(x, t) = x_1 \sin t + x_2 e^{-3t}$
    - (e) $M(x, t) = x_1 t + x_1 x_2 t^2$
    """,
    hints=[
        "The $t_i$ are known numbers. It does not matter how the model depends on them.",
        r"Put $t = 1$ in each model. Is what remains of the form $a_1 x_1 + a_2 x_2 + \dots$?",
    ],
    reasoning=r"""
    A model is linear when it is a sum of parameters, each times a known function of $t$. Those
    functions fill the columns of $A$: $1, t, t^2$ in (a), and $\sin t, e^{-3t}$ in (d). In (b) and
    (c) a parameter sits inside a function, and in (e) two are multiplied.

    New parameters can cure this. Model (e) is linear in $x_1$ and $x_1 x_2$, and (c) is linear in
    $x_1 \cos x_2$ and $x_1 \sin x_2$. Taking logarithms makes (b) a line, but that changes the
    residuals, and with them the fit.
    """,
    solution=linear_or_not,
    slips={
        "Its graph is curved, but t² is only a known number that multiplies x₃.": "a",
        "Does doubling x double the model, when x₂ stands in the exponent?": "b",
        "The parameter x₂ stands inside the sine.": "c",
        "The sine and the exponential contain no parameter, so they are known numbers.": "d",
        "It is linear in each parameter alone, but it contains their product.": "e",
    },
)


def line_by_hand() -> Array:
    A = np.array([[1, 0], [1, 1], [1, 2]])
    y = np.array([1, 2, 6])
    return np.linalg.solve(A.T @ A, A.T @ y)


LINE_BY_HAND = Value(
    name="line-by-hand",
    title="A line through three points",
    difficulty=1,
    paper=True,
    question=r"""
    Fit the line $M(x, t) = x_1 + x_2 t$ to the points $(t, y) = (0, 1)$, $(1, 2)$ and $(2, 6)$.
    Write down $A$, form the normal equations $A^T A x = A^T y$ and solve them. Give `[x1, x2]`.
    """,
    hints=[
        "$A$ has one row $(1, t_i)$ for each point, so $A^T A$ is $2$ by $2$.",
        "The first equation is $3 x_1 + 3 x_2 = 9$.",
    ],
    reasoning=r"""
    $$A = \begin{pmatrix} 1 & 0 \\ 1 & 1 \\ 1 & 2 \end{pmatrix}, \quad
    A^T A = \begin{pmatrix} 3 & 3 \\ 3 & 5 \end{pmatrix}, \quad
    A^T y = \begin{pmatrix} 9 \\ 14 \end{pmatrix}.$$

    Subtracting the first equation from the second gives $2 x_2 = 5$, so $x = (0.5, 2.5)$. The
    residuals $(0.5, -1, 0.5)$ are orthogonal to both columns of $A$, which is just what the normal
    equations ask.
    """,
    solution=line_by_hand,
    slips={
        "The two are swapped: the intercept x₁ comes first.": array(2.5, 0.5),
        "That line joins two of the points and ignores the third.": [
            array(1, 2.5),
            array(1, 1),
            array(-2, 4),
        ],
        "That is the right-hand side Aᵀy. The equations remain to be solved.": array(9, 14),
    },
)


def best_amplitudes(rates: Array, t: Array, y: Array) -> Array:
    """The two amplitudes that fit (t, y) best, given the two rates."""
    A = np.column_stack([np.exp(rates[0] * t), np.exp(rates[1] * t)])
    return np.linalg.lstsq(A, y)[0]


BEST_AMPLITUDES = Function(
    name="best-amplitudes",
    title="The best amplitudes",
    difficulty=2,
    question=r"""
    Once the rates $x_3$ and $x_4$ are fixed, the model $x_1 e^{x_3 t} + x_2 e^{x_4 t}$ is linear.
    Write `best_amplitudes(rates, t, y)`, which takes `rates` $= (x_3, x_4)$, two different
    numbers, and returns the $(x_1, x_2)$ that fit the points in the arrays `t` and `y` best.
    """,
    hints=[
        "Write the model values as $A$ times $(x_1, x_2)$. What are the two columns of $A$?",
        r"`np.column_stack` builds $A$, and `np.linalg.lstsq(A, y)[0]` solves $Ax \simeq y$.",
    ],
    reasoning="""
    Each column of $A$ is the function that one amplitude multiplies, evaluated at all the $t_i$.
    The normal equations would do here too, but `lstsq` keeps more digits when the rates are close
    and the columns nearly parallel.
    """,
    solution=best_amplitudes,
    cases=[
        (array(-1, -3), *FEW_POINTS),
        (array(-4, -2), *MORE_POINTS),
        (array(0, 0.5), *MORE_POINTS),
    ],
    slips={
        "The amplitudes are swapped: the first belongs to rates[0].": {"y)[0]": "y)[0][::-1]"},
        "The rates carry their own sign, so the exponents need no minus.": {"exp(": "exp(-"},
        "Each amplitude is fitted as if the other were absent. Solve for both at once.": {
            "np.linalg.lstsq(A, y)[0]": "A.T @ y / (A**2).sum(axis=0)"
        },
        "lstsq returns four things, and the solution is the first: add [0].": {"y)[0]": "y)"},
    },
)
