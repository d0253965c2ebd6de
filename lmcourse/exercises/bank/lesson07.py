"""The reduced model."""

import numpy as np

from lmcourse.arrays import Array
from lmcourse.exercises.bank.inputs import FEW_POINTS, LINEARIZATIONS, MORE_POINTS, array
from lmcourse.exercises.kinds import Exercise, Function, Value


def reduced_jacobian(x: Array, t: Array) -> Array:
    """The Jacobian of the reduced model's residual, with a row for each entry of t."""
    e2, e3 = np.exp(x[1] * t), np.exp(x[2] * t)
    return -np.column_stack([e2 - e3, x[0] * t * e2, -x[0] * t * e3])


REDUCED_JACOBIAN = Function(
    name="reduced-jacobian",
    title="The Jacobian of the reduced model",
    difficulty=2,
    question=r"""
    Write `reduced_jacobian(x, t)`, which returns the $m \times 3$ Jacobian of the residuals

    $$r_i(x) = y_i - x_1 \left(e^{x_2 t_i} - e^{x_3 t_i}\right)$$

    for the three parameters `x` and an array `t` of length $m$. Why does it not need $y$?
    """,
    hints=[
        "Differentiate the model by each parameter, and then remember that $r = y - M$.",
        r"$\partial M / \partial x_2 = x_1 t e^{x_2 t}$. The column for $x_3$ has two minus signs.",
    ],
    reasoning=r"""
    The data are constants, so they vanish when we differentiate, and row $i$ is

    $$-\begin{pmatrix} e^{x_2 t_i} - e^{x_3 t_i} & x_1 t_i e^{x_2 t_i} & -x_1 t_i e^{x_3 t_i}
    \end{pmatrix}.$$

    When the rates are close, the first column is small and the other two nearly cancel. That is
    the first sign that the data will determine some combination of the parameters poorly.
    """,
    solution=reduced_jacobian,
    cases=[(array(2, -1, -3), FEW_POINTS[0]), (array(-4, 0.5, -2), MORE_POINTS[0])],
    slips={
        "That is the derivative of the model. r = y − M reverses every sign.": {"-np.": "np."},
        "Check the sign of the last column: its exponential is subtracted.": {"-x[0]": "x[0]"},
        "The chain rule brings down a factor t in the last two columns.": {"t * e": "e"},
        "The last two columns have lost the amplitude x₁.": {"x[0] * ": ""},
        "The Jacobian is transposed: it needs a row for each point.": {"column_stack": "array"},
    },
)


def standard_errors(Jx: Array, rx: Array) -> Array:
    """The standard error of each parameter, from J and r at the minimizer."""
    m, n = Jx.shape
    variance = rx @ rx / (m - n)
    covariance = variance * np.linalg.inv(Jx.T @ Jx)
    return np.sqrt(np.diag(covariance))


STANDARD_ERRORS = Function(
    name="standard-errors",
    title="Standard errors",
    difficulty=2,
    question=r"""
    Write `standard_errors(Jx, rx)`, which takes the $m \times n$ Jacobian and the residual vector
    at a minimizer, with $m > n$. It returns the $n$ standard errors, which are the square roots of
    the diagonal entries of

    $$s^2 (J^T J)^{-1}, \qquad s^2 = \frac{\|r\|^2}{m - n}.$$
    """,
    hints=[
        "`m, n = Jx.shape`. Estimate the variance $s^2$ of the noise first.",
        "Invert the whole matrix with `np.linalg.inv`, and only then take `np.diag` and `np.sqrt`.",
    ],
    reasoning="""
    The fit has used $n$ parameters to make the residuals small, so dividing by $m - n$ and not by
    $m$ keeps $s^2$ from flattering the noise. Invert before you take the diagonal. The other
    order gives the error that each parameter would have if all the rest were known, which is far
    too small when two columns of $J$ are nearly parallel.
    """,
    solution=standard_errors,
    cases=[(array([1, 0], [1, 1], [1, 2], [1, 3]), array(1, -1, -1, 1)), *LINEARIZATIONS[1:]],
    slips={
        "Divide by m − n: the fit has used up n degrees of freedom.": [
            {"(m - n)": "m"},
            {"(m - n)": "(m - 1)"},
        ],
        "Those are variances. Take their square roots.": {"np.sqrt": ""},
        "The noise level s² is left out.": {"variance * ": ""},
        "s² is made from ‖r‖², which is 2f. It has no factor ½.": {"rx @ rx": "rx @ rx / 2"},
        "Invert JᵀJ first, and take the diagonal afterwards.": {
            "np.linalg.inv(Jx.T @ Jx)": "np.diag(1 / np.diag(Jx.T @ Jx))"
        },
    },
)

MERGING_RATES = Exercise(
    name="merging-rates",
    title="What the limit leaves out",
    difficulty=3,
    paper=True,
    question=r"""
    Write the rates of $M = x_1 (e^{x_2 t} - e^{x_3 t})$ as $x_2 = c + d/2$ and $x_3 = c - d/2$,
    about their mean $c$. For small $d$ the model is close to the limit $x_1 d \; t e^{ct}$. Find
    the next term of its expansion in $d$.

    How large does that term get on $0 \le t \le 0.9$ for the fit $x = (4, -4, -5)$? Compare it with
    the scatter of the points about the curve, which is about $0.015$.
    """,
    hints=[
        "Take $e^{ct}$ outside the bracket. What remains is odd in $d$.",
        r"""$e^u - e^{-u} = 2u + u^3/3 + \dots$, with $u = dt/2$. And $t^3 e^{ct}$ peaks at
        $t = -3/c$.""",
    ],
    reasoning=r"""
    The even powers cancel:

    $$M = x_1 e^{ct} \left(e^{dt/2} - e^{-dt/2}\right)
    = x_1 d \; t e^{ct} \left(1 + \frac{d^2 t^2}{24} + \dots\right).$$

    With $x_1 = 4$, $d = 1$ and $c = -4.5$, the next term is $\frac16 t^3 e^{-4.5 t}$. It peaks at
    $t = \frac23$, where it is $0.0025$, a sixth of the scatter. The leading term fixes only $c$ and
    the product $x_1 d$. All that separates $x_1$ from $d$ lies in a correction which the noise
    drowns, and that is why the minimum is flat.
    """,
)


def more_points() -> float:
    return np.ceil(45 * (12.7 / 1) ** 2)


MORE_POINTS_NEEDED = Value(
    name="more-points",
    title="How many points would it take",
    difficulty=1,
    paper=True,
    question=r"""
    With $m = 45$ points, the amplitude of the reduced model is $4 \pm 12.7$. If more points are
    measured over the same range of $t$, with the same noise, a standard error falls like
    $1 / \sqrt{m}$. How many points in all would bring this one down to $\pm 1$? An answer within
    one per cent will do.
    """,
    hints=[
        "To halve a standard error takes four times as many points.",
        r"Solve $12.7 \sqrt{45 / m} = 1$ for $m$.",
    ],
    reasoning=r"""
    From $12.7 \sqrt{45 / m} = 1$ we get $m = 45 \cdot 12.7^2$, about 7260. The law holds because
    $J^T J$ is a sum over the points and grows in proportion to $m$, while $s^2$ stays as it is.
    That is 160 times the work, for an amplitude that is still uncertain by a quarter. Less noise,
    or a model with fewer parameters, is usually the cheaper way.
    """,
    solution=more_points,
    tolerance=0.01,
    slips={
        "The error falls like 1/√m and not like 1/m, so the factor must be squared.": 45 * 12.7,
        "That is the factor by which m must grow. Multiply by the 45 points.": 12.7**2,
    },
)
