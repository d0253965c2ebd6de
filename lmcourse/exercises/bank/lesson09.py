"""Beyond the textbook."""

from collections.abc import Callable

import numpy as np

from lmcourse.arrays import Array
from lmcourse.exercises.bank.inputs import FEW_POINTS, LINEARIZATIONS, MORE_POINTS, VALLEYS, array
from lmcourse.exercises.kinds import Exercise, Function, Given


def scaled_step(Jx: Array, rx: Array, mu: float) -> Array:
    """The damped step, with each parameter damped by the length of its own column."""
    lengths = np.linalg.norm(Jx, axis=0)
    return np.linalg.solve(Jx.T @ Jx + mu * np.diag(lengths**2), -Jx.T @ rx)


SCALED_STEP = Function(
    name="scaled-step",
    title="The scaled step",
    difficulty=2,
    question=r"""
    Write `scaled_step(Jx, rx, mu)`, which returns the solution $h$ of

    $$(J^T J + \mu D^2)\, h = -J^T r$$

    for the Jacobian `Jx`, the residual vector `rx` and the damping `mu`. The matrix $D$ is
    diagonal, and $D_{jj}$ is the length of column $j$ of $J$. You may assume that no column is
    zero.
    """,
    hints=[
        "`np.linalg.norm(Jx, axis=0)` gives the length of every column.",
        "`np.diag` turns a vector into a diagonal matrix. Remember the square.",
    ],
    reasoning=r"""
    The squared column lengths are the diagonal of $J^T J$, so this multiplies each diagonal entry
    by $1 + \mu$. Every parameter is damped in proportion to its own effect on the residuals, and
    $\mu$ has become a pure number, without a unit.
    """,
    solution=scaled_step,
    cases=[(*pair, mu) for pair, mu in zip(LINEARIZATIONS, (2.0, 0.3, 50.0), strict=True)],
    slips={
        "D must be squared.": {"lengths**2": "lengths"},
        "The diagonal of JᵀJ is D² already. Do not square it again.": {"lengths**2": "lengths**4"},
        "That is the plain damped step, with I in place of D².": {"lengths**2": "lengths**0"},
        "Those are the lengths of the rows. The columns need axis=0.": {"axis=0": "axis=1"},
        "A vector is added to every row. Make it a diagonal matrix first.": {"np.diag": ""},
        "The sign is reversed: the right-hand side is −Jᵀr.": {"-Jx.T": "Jx.T"},
    },
)

UNIT_CHANGE = Exercise(
    name="unit-change",
    title="A step that ignores units",
    difficulty=3,
    paper=True,
    question=r"""
    Measure the parameters in new units, so that $x = Sz$ for a diagonal matrix $S$ with a positive
    diagonal. The scaled method solves

    $$(J^T J + \mu D^2)\, h = -g,$$

    where the diagonal matrix $D$ holds the lengths of the columns of $J$, none of them zero. Show
    that for the same $\mu$ the steps in the two sets of units are the same move: $h_x = S h_z$.
    Where does the argument fail with $I$ in place of $D^2$?
    """,
    hints=[
        "By the chain rule, the Jacobian with respect to $z$ is $JS$. What are $g$ and $D$ then?",
        """They are $Sg$ and $DS$. Write the equations for $h_z$, and take out a factor $S$ each
        side.""",
    ],
    reasoning=r"""
    In the new units the Jacobian is $JS$, so the gradient is $Sg$ and the column lengths are $DS$.
    Diagonal matrices commute, so the equations for $h_z$ are

    $$S (J^T J + \mu D^2) S h_z = -S g.$$

    Cancel $S$ on the left: $S h_z$ solves the equations for $h_x$, which have only one solution.

    With $\mu I$ the same steps give $(J^T J + \mu S^{-2}) S h_z = -g$. The choice of units then
    decides how hard each parameter is damped.
    """,
)


def central_jacobian(r: Callable, x: Array, delta: float) -> Array:
    """The Jacobian of the function r at x, by central differences with relative step delta."""
    columns = []
    for j, e in enumerate(np.eye(len(x))):
        step = delta * (abs(x[j]) if x[j] != 0 else 1)
        columns.append((r(x + step * e) - r(x - step * e)) / (2 * step))
    return np.column_stack(columns)


_CUBES = Given("x ↦ (x₁³, x₁x₂, exp x₂)", lambda x: array(x[0] ** 3, x[0] * x[1], np.exp(x[1])))

CENTRAL_JACOBIAN = Function(
    name="central-jacobian",
    title="A Jacobian by differences",
    difficulty=2,
    question=r"""
    Write `central_jacobian(r, x, delta)`, which estimates the Jacobian of the function `r` at the
    array `x`. Column $j$ is

    $$\frac{r(x + \delta_j e_j) - r(x - \delta_j e_j)}{2 \delta_j},$$

    where $e_j$ is the $j$th unit vector. Parameters can differ in size by many powers of ten, so
    give each its own step: $\delta_j$ is `delta` times $|x_j|$, or `delta` itself if $x_j = 0$.
    """,
    hints=[
        "Loop over the parameters. Each pass chooses a step and gives one whole column.",
        """The rows of `np.eye(len(x))` are the $e_j$, and `np.column_stack` joins a list of
        columns.""",
    ],
    reasoning=r"""
    A fixed step of $10^{-6}$ would swamp a parameter of size $10^{-9}$, and be lost in rounding
    beside one of size $10^{12}$. A relative step changes the same digit of each. Zero has no size
    to go by, and needs a rule of its own. The error of the formula is of order `delta` squared, and
    that of rounding about $10^{-16}$ over `delta`, so a `delta` near $10^{-5}$ balances the two.
    """,
    solution=central_jacobian,
    cases=[
        (_CUBES, array(2, -0.5), 0.1),
        (_CUBES, array(3, 0), 0.1),
        (Given("x ↦ sin(10⁹x)", lambda x: np.sin(1e9 * x)), array(1e-9, -2e-9, 3e-9), 1e-4),
        (VALLEYS[0], array(-3, 40), 1e-5),
    ],
    slips={
        "The step is the same for all. Make it relative to each parameter.": {"abs(x[j])": "1"},
        "A parameter that is zero gets a step of zero, and 0/0 is NaN.": {"else 1": "else 0"},
        "A tiny parameter needs a tiny step. Use delta itself only for an exact zero.": [
            {"abs(x[j])": "max(abs(x[j]), 1)"},
            {"abs(x[j])": "abs(x[j]) + 1"},
        ],
        "The two points are two steps apart.": {"(2 * step)": "step"},
        "That is a one-sided difference. Step both ways from x.": {
            "r(x - step * e)) / (2 * step)": "r(x)) / step"
        },
        "The Jacobian is transposed: each parameter gives a column.": {"column_stack": "array"},
    },
)


def projected_residual(rates: Array, t: Array, y: Array) -> Array:
    """The residuals that remain when the two amplitudes are the best for these rates."""
    A = np.exp(np.outer(t, rates))
    amplitudes = np.linalg.lstsq(A, y)[0]
    return y - A @ amplitudes


PROJECTED_RESIDUAL = Function(
    name="projected-residual",
    title="Let the amplitudes follow",
    difficulty=2,
    question=r"""
    Variable projection fits $x_1 e^{x_3 t} + x_2 e^{x_4 t}$ by searching over the rates alone.
    Write its residual function, `projected_residual(rates, t, y)`. For `rates` $= (x_3, x_4)$, two
    different numbers, it finds the amplitudes that fit the points `t`, `y` best, and returns the
    residual vector $y - M$ of that fit.
    """,
    hints=[
        r"""For fixed rates the problem is linear, $Aa \simeq y$, with a column for each
        exponential.""",
        "Get the amplitudes from `np.linalg.lstsq(A, y)[0]`. The model values are `A` times them.",
    ],
    reasoning="""
    Every evaluation solves a small linear problem. What remains is the part of $y$ that is
    orthogonal to both columns of $A$, and that projection gives the method its name. The outer
    solver sees two parameters in place of four, and the amplitudes can never lag behind the rates.
    """,
    solution=projected_residual,
    cases=[
        (array(-1, -3), *FEW_POINTS),
        (array(-4, -2), *MORE_POINTS),
        (array(0, 0.5), *MORE_POINTS),
    ],
    slips={
        "The sign is reversed: a residual is data minus model.": {"y - A": "-y + A"},
        "Those are the model values. Subtract them from y.": {"y - A": "A"},
        "Those are the amplitudes. Return the residuals that they leave.": {"y - A @ ": ""},
        "The rates carry their own sign, so the exponents need no minus.": {"exp(": "exp(-"},
    },
)
