"""Two exponentials."""

import numpy as np

from lmcourse.arrays import Array
from lmcourse.checker.kinds import Choice, Exercise, Function, Value
from lmcourse.lessons.common.inputs import FEW_POINTS, MORE_POINTS, array


def ringing_jacobian(x: Array, t: Array) -> Array:
    """The Jacobian of y - x1 exp(x2 t) cos(x3 t + x4), with a row for each entry of t."""
    decay, angle = np.exp(x[1] * t), x[2] * t + x[3]
    wave, turn = decay * np.cos(angle), decay * np.sin(angle)
    return np.column_stack([-wave, -x[0] * t * wave, x[0] * t * turn, x[0] * turn])


RINGING_JACOBIAN = Function(
    name="ringing-jacobian",
    title="A Jacobian that passes a careless test",
    difficulty=2,
    question=r"""
    A struck bell rings like $M(x, t) = x_1 e^{x_2 t} \cos(x_3 t + x_4)$. `ringing_jacobian(x, t)`
    should return the Jacobian of $r = y - M$. It was tested at $x = (0, -1, 5, 0)$, and passed. Why
    did that prove so little? Write $r$ for some made-up points, let `check_jacobian` find the wrong
    columns, and correct them.
    """,
    why=True,
    hints=[
        """Any `t` will do, and `y` may be zero. Pass `lambda x: ringing_jacobian(x, t)` as the
        Jacobian, and test at a point with no zeros in it.""",
        "One column has a wrong sign. Another is a derivative with respect to $t$.",
    ],
    reasoning=r"""
    With $x_1 = 0$ the last three columns are zero, whatever else is in them. At a general point the
    second and the fourth fail. The derivative of $e^{x_2 t}$ with respect to $x_2$ has the factor
    $t$, and not $x_2$: an easy slip, as the variable is usually $t$. And in the fourth, the minus
    of the cosine's derivative cancels that of $y - M$.
    """,
    solution=ringing_jacobian,
    bug={"-x[0] * t * wave": "-x[0] * x[1] * wave", "x[0] * turn]": "-x[0] * turn]"},
    cases=[(array(3, -0.4, 5, 0.7), FEW_POINTS[0]), (array(-3, -0.5, 7, 2), MORE_POINTS[0])],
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
    The first two are independent, since the rates differ, so the rank is 2, where full rank would
    be 4. With $B$ for those two columns, (3.1) reads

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
    From $(0, 0, -1, -2)$, Algorithm 3.6 fits $x_1 e^{x_3 t} + x_2 e^{x_4 t}$ to the 45 points of
    `problems.two_exponentials` and, with $\tau = 10^{-2}$, ends at $(4, -4, -4, -5)$. Predict where
    it ends from $(0, 0, -2, -1)$, and give the four numbers as a list. Then run
    `levenberg_marquardt`. How many iterations does it take, and why?
    """,
    why=True,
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


def read_the_run() -> str:
    return "be"


READ_THE_RUN = Choice(
    name="read-the-run",
    title="Puromycin, five runs to read",
    difficulty=2,
    paper=True,
    question=r"""
    Five runs fitted the Puromycin data, with various starts, settings and mistakes. The table shows
    the first value, and then the last three.

    | Run | $f$ | $\lVert g \rVert_\infty$ | $\mu$ |
    |---|---|---|---|
    | (a) | 95205 … 25486, 25485, 25484 | 2e4 … 548, 548, 548 | 3 … 1e6, 3e5, 1e5 |
    | (b) | 135255 … 90501, 90501, 90501 | 449 … 0.03, 0.01, 0.005 | 9e-4 … 10, 10, 13 |
    | (c) | 3982 … 3982, 3982, 3982 | 1e5 … 1e5, 1e5, 1e5 | 2e3 … 4e11, 1e14, 6e16 |
    | (d) | 95205 … 113858, 113855, 113855 | 2e4 … 5, 9e-5, 2e-14 | none |
    | (e) | 3982 … 598, 598, 598 | 1e5 … 0.3, 0.03, 0.003 | 2e3 … 3e-3, 9e-4, 3e-4 |

    In all five, $f$ has stopped changing, or nearly. Which runs have all but reached a local
    minimizer? Count a poor one too: as lesson 02 showed, these data have several, and most fit very
    badly. Answer with the letters in a string. Then say which single run you would report, and for
    each of the other four, what went wrong and what you would do next.
    """,
    why=True,
    hints=[
        "A level $f$ is not enough. What must the gradient do? And is a small gradient enough?",
        r"""Compare the last $f$ with the first. Then look at $\mu$: when it falls by thirds the
        steps are being accepted, and when it grows fast they are being rejected.""",
    ],
    reasoning=r"""
    Run (e) is the good fit: the gradient falls by a steady factor while $\mu$ falls. Run (b) has
    converged too, but to one of the poor local minimizers of lesson 02. Only a plot or a second
    start would tell.

    Run (a) was cut short by $k_{\max}$. Its gradient is large, and $\mu$ is falling by thirds, so
    the steps are good and growing: let it go on. Run (c) has never moved, as every step was
    rejected: check the Jacobian, whose sign was wrong. Run (d) has the smallest gradient of all,
    but $f$ is higher than at the start. It is Gauss–Newton, which has diverged to where the model
    no longer responds to $x$. Use damping, or a better start.
    """,
    solution=read_the_run,
    slips={
        "Its f hardly changes, but is its gradient small?": "a",
        "Its f is poor, but the question asks only for a local minimizer.": "b",
        "Has this run taken a single step?": "c",
        "Its gradient has vanished. But compare its last f with its first.": "d",
        "Its gradient has fallen by seven powers of ten, and is still falling.": "e",
    },
)


def exponential_jacobian(x: Array, t: Array) -> Array:
    """The Jacobian of the two-exponential residual, with a row for each entry of t."""
    e3, e4 = np.exp(x[2] * t), np.exp(x[3] * t)
    return -np.column_stack([e3, e4, x[0] * t * e3, x[1] * t * e4])


JACOBIAN_BUG = Function(
    name="jacobian-bug",
    title="Two bugs in a Jacobian",
    difficulty=2,
    retired=True,
    question="This Jacobian of $y - x_1 e^{x_3 t} - x_2 e^{x_4 t}$ has two bugs. Correct both.",
    hints=[
        "Differentiate $r_i$, and not the model, with respect to each parameter.",
        "One bug affects every entry. For the other, compare the last two columns.",
    ],
    reasoning=r"""
    Since $r = y - M$, every entry is *minus* a derivative of the model. And the derivative of
    $e^{x_4 t}$ with respect to $x_4$ is $t\, e^{x_4 t}$: the last column had lost its $t$.
    """,
    solution=exponential_jacobian,
    bug={"-np.column_stack": "np.column_stack", "t * e4": "e4"},
    cases=[(array(2, 3, -1, -2), FEW_POINTS[0]), (array(4, -3, -0.5, 0.7), MORE_POINTS[0])],
)


def convergence_factor(norms: Array) -> float:
    """The average factor by which the norms shrink in one iteration."""
    steps = len(norms) - 1
    return (norms[-1] / norms[0]) ** (1 / steps)


CONVERGENCE_FACTOR = Function(
    name="convergence-factor",
    title="How fast is linear",
    difficulty=2,
    retired=True,
    question="""
    Write `convergence_factor(norms)`, which takes successive norms of the gradient. It returns the
    constant factor $c$ that would lead from the first to the last in as many iterations.
    """,
    hints=[
        "After $p$ iterations the norm has been multiplied by $c^p$.",
        "Five norms span four iterations. Take that root of the last divided by the first.",
    ],
    reasoning=r"Solve $\|g_p\| = c^p \|g_0\|$ for $c$: it is the geometric mean of the ratios.",
    solution=convergence_factor,
    cases=[(array(8, 2, 1, 0.125),), (array(1, 0.9),), (array(1e-3, 2e-3, 5e-4, 1e-4, 7e-5),)],
)
