"""Two exponentials."""

import numpy as np

from lmcourse.arrays import Array
from lmcourse.exercises.bank.inputs import FEW_POINTS, MORE_POINTS, array
from lmcourse.exercises.kinds import Exercise, Function, Value


def exponential_jacobian(x: Array, t: Array) -> Array:
    """The Jacobian of the two-exponential residual, with a row for each entry of t."""
    e3, e4 = np.exp(x[2] * t), np.exp(x[3] * t)
    return -np.column_stack([e3, e4, x[0] * t * e3, x[1] * t * e4])


JACOBIAN_BUG = Function(
    name="jacobian-bug",
    title="Two bugs in a Jacobian",
    difficulty=2,
    question=r"""
    `exponential_jacobian(x, t)` should return the Jacobian of the residuals

    $$r_i(x) = y_i - \left(x_1 e^{x_3 t_i} + x_2 e^{x_4 t_i}\right)$$

    for the parameters `x` and the array `t`. With this version the solver never leaves its start.
    There are two bugs, and the second shows only when the first is mended. Mend both.
    """,
    hints=[
        "Differentiate $r_i$, and not the model, by each of the four parameters.",
        "One bug affects every entry. For the other, compare the last two columns.",
    ],
    reasoning=r"""
    Since $r = y - M$, every entry is *minus* a derivative of the model. With the wrong sign, $g$
    is reversed, every step goes uphill, and $\mu$ grows until the step test ends the run at its
    start. The second bug was a lost inner derivative: $e^{x_4 t}$ has the derivative
    $t\, e^{x_4 t}$ by $x_4$. A test at $x = (0, 0, -1, -2)$ would miss it, because the whole column
    is zero there. Test a Jacobian at a point with no zeros in it.
    """,
    solution=exponential_jacobian,
    bug={"-np.column": "np.column", "t * e4": "e4"},
    cases=[(array(2, 3, -1, -2), FEW_POINTS[0]), (array(4, -3, -0.5, 0.7), MORE_POINTS[0])],
    slips={
        "The sign is right now. One column has still lost a factor.": {"t * e4": "e4"},
        "The factor t is back. Now the sign: r = y − M.": {"-np.column": "np.column"},
        "The third column was right: the chain rule brings down a factor t.": [
            {"t * e": "e"},
            {"t * e": "e", "-np.column": "np.column"},
        ],
    },
)

RANK_AT_START = Exercise(
    name="rank-at-start",
    title="Where Gauss–Newton cannot start",
    difficulty=2,
    paper=True,
    question=r"""
    Example 3.2 fits $x_1 e^{x_3 t} + x_2 e^{x_4 t}$ from $x = (0, 0, -1, -2)$. Write out
    the equations (3.1) there, in $2 \times 2$ blocks. What goes wrong for $\mu = 0$? Show that the
    step exists for every $\mu > 0$, and that it leaves both rates unchanged.
    """,
    hints=[
        "Write down the four columns of $J$, and put $x_1 = x_2 = 0$.",
        r"Two columns vanish. Write out the last two equations of $(J^T J + \mu I) h = -J^T r$.",
    ],
    reasoning=r"""
    The columns of $J$ hold $-e^{x_3 t_i}$, $-e^{x_4 t_i}$, $-x_1 t_i e^{x_3 t_i}$ and
    $-x_2 t_i e^{x_4 t_i}$. The last two vanish: the rate of a term with no amplitude has no effect.
    The first two are independent, since the rates differ, so the rank is 2. With $B$ for those two
    columns, (3.1) reads

    $$\begin{pmatrix} B^T B + \mu I & 0 \\ 0 & \mu I \end{pmatrix} h
    = -\begin{pmatrix} B^T r \\ 0 \end{pmatrix}.$$

    For $\mu = 0$ the last two equations are $0 = 0$, and Gauss–Newton has no unique step. For
    $\mu > 0$ both blocks are nonsingular, and $h_3 = h_4 = 0$. The first step fits the amplitudes
    alone, and after it the rates matter.
    """,
)


def swapped_start() -> Array:
    from lmcourse import levenberg_marquardt
    from lmcourse.problems import two_exponentials as problem

    return levenberg_marquardt(problem.r, problem.J, [0, 0, -2, -1], tau=1e-2).x


SWAPPED_START = Value(
    name="swapped-start",
    title="Swap the starting rates",
    difficulty=1,
    question=r"""
    From $(0, 0, -1, -2)$, Algorithm 3.6 fits $x_1 e^{x_3 t} + x_2 e^{x_4 t}$ to the 45 points and
    ends at $(4, -4, -4, -5)$. Predict where it ends from $(0, 0, -2, -1)$, with the same settings,
    and give the four numbers as a list. Then run it. How many iterations does it take, and why?
    """,
    hints=[
        "What happens to the curve if the two terms of the model change places?",
        "Exchange $x_1$ with $x_2$ and $x_3$ with $x_4$. What does that do to the old start?",
    ],
    reasoning="""
    Exchanging the two terms, amplitudes and rates together, leaves the curve as it was, and the
    algorithm treats all parameters alike. The new start is the mirror image of the old, so the
    whole run is mirrored: it takes the same 67 iterations and ends at $(-4, 4, -5, -4)$. Every
    minimizer of this model has such a twin, and the start decides which of them you meet.
    """,
    solution=swapped_start,
    tolerance=0.01,
    slips={
        "That is the same curve, but this start leads to other parameters.": array(4, -4, -4, -5),
        "The rates change places, and each takes its amplitude with it.": array(4, -4, -5, -4),
        "The amplitudes change places, and each takes its rate with it.": array(-4, 4, -4, -5),
    },
)


def convergence_factor(norms: Array) -> float:
    """The average factor by which the norms shrink in one iteration."""
    steps = len(norms) - 1
    return (norms[-1] / norms[0]) ** (1 / steps)


CONVERGENCE_FACTOR = Function(
    name="convergence-factor",
    title="How fast is linear",
    difficulty=2,
    question=r"""
    In linear convergence, each iteration multiplies $\|g\|$ by about the same factor $c < 1$.
    Write `convergence_factor(norms)`, which takes an array of two or more successive gradient
    norms. It returns the constant factor $c$ that would lead from the first to the last in the
    same number of iterations.
    """,
    hints=[
        "After $p$ iterations the norm has been multiplied by $c^p$.",
        "Five norms span four iterations. Take that root of the last divided by the first.",
    ],
    reasoning=r"""
    Solve $\|g_p\| = c^p \|g_0\|$ for $c$. The result is the geometric mean of the single ratios,
    and on a logarithmic plot $\log_{10} c$ is the slope of the chord. One more correct digit costs
    $-1 / \log_{10} c$ iterations: 22 for $c = 0.9$, and one for $c = 0.1$.
    """,
    solution=convergence_factor,
    cases=[(array(8, 2, 1, 0.125),), (array(1, 0.9),), (array(1e-3, 2e-3, 5e-4, 1e-4, 7e-5),)],
    slips={
        "There is one iteration fewer than there are norms.": {" - 1\n": "\n"},
        "The ratio is upside down: c is below 1 when the norms shrink.": {"(1 /": "(-1 /"},
        "Factors multiply, so they need the geometric mean.": lambda n: np.mean(n[1:] / n[:-1]),
        "That is the factor of the last iteration alone.": lambda n: n[-1] / n[-2],
        "That is the factor for all the iterations together.": lambda n: n[-1] / n[0],
    },
)
