"""Beyond the textbook."""

from collections.abc import Callable

import numpy as np

from lmcourse.arrays import Array
from lmcourse.checker.kinds import Exercise, Function, Given, Value
from lmcourse.lessons.common.inputs import FEW_POINTS, LINEARIZATIONS, MORE_POINTS, VALLEYS, array

UNIT_CHANGE = Exercise(
    name="unit-change",
    title="A step that ignores units",
    difficulty=3,
    paper=True,
    question=r"""
    Measure the parameters in new units, so that $x = Kz$ for a diagonal matrix $K$ with a positive
    diagonal. The scaled method solves

    $$(J^T J + \mu D^2)\, h = -g,$$

    where the diagonal matrix $D$ holds the lengths of the columns of $J$, none of them zero. Show
    that for the same $\mu$ the steps in the two sets of units are the same move: $h_x = K h_z$.
    Where does the argument fail with $I$ in place of $D^2$?
    """,
    hints=[
        "By the chain rule, the Jacobian with respect to $z$ is $JK$. What are $g$ and $D$ then?",
        """They are $Kg$ and $DK$. Write the equations for $h_z$, and take out a factor $K$ each
        side.""",
    ],
    reasoning=r"""
    In the new units the Jacobian is $JK$, so the gradient is $Kg$ and the column lengths are $DK$.
    Diagonal matrices commute, so the equations for $h_z$ are

    $$K (J^T J + \mu D^2) K h_z = -K g.$$

    Cancel $K$ on the left: $K h_z$ solves the equations for $h_x$, which have only one solution.

    With $\mu I$ the same steps give $(J^T J + \mu K^{-2}) K h_z = -g$. The choice of units then
    decides how hard each parameter is damped.
    """,
)


def bent_step() -> tuple[Array, Array]:
    rx, Jx = np.array([0, 3]), np.array([[40, 10], [-1, 0]])
    v = np.linalg.solve(Jx, -rx)
    r_vv = np.array([-20 * v[0] ** 2, 0])
    a = np.linalg.solve(Jx, -r_vv)
    return v, v + a / 2


BENT_STEP = Value(
    name="bent-step",
    title="Along a bent valley in one step",
    difficulty=2,
    paper=True,
    question=r"""
    Rosenbrock's valley is the best known of all bent valleys. Its residuals are

    $$r(x) = \begin{pmatrix} 10\,(x_2 - x_1^2) \\ 1 - x_1 \end{pmatrix},$$

    and its floor is the parabola $x_2 = x_1^2$. Stand on the floor at $x = (-2, 4)$, and take
    $\mu = 0$. Find the straight step $v$, the exact second derivative $r_{vv}$ along it, the
    acceleration $a$, and the bent step $h$ of geodesic acceleration. Give the pair `(v, h)`. What
    is $f$ before, and after each of the two steps?
    """,
    hints=[
        r"$J$ is square and nonsingular, so with $\mu = 0$ solve $Jv = -r$ and $Ja = -r_{vv}$.",
        "Write out $r(x + pv)$, and find its second derivative in $p$. Only one term has $p^2$.",
    ],
    reasoning=r"""
    Here $r = (0, 3)$, and $J$ has the rows $(40, 10)$ and $(-1, 0)$, so $v = (3, -12)$. That
    follows the tangent of the parabola to $(1, -8)$, and $f$ rises from 4.5 to 4050.

    The only term of $r(x + pv)$ with $p^2$ is $-10 v_1^2 p^2$, so $r_{vv} = (-180, 0)$. Then
    $a = (0, 18)$ and $h = (3, -3)$, which lands on the minimizer $(1, 1)$, with $f = 0$. The path
    $x + pv + \frac12 p^2 a$ is the valley floor itself. That is special to these quadratic
    residuals. A careful solver would not even trust so large a correction.
    """,
    solution=bent_step,
    parts=("v", "h"),
    slips={
        "The bend is twice too large: h = v + a/2.": ([3, -12], [3, 6]),
        "The bend is half too small. The second derivative of p² is 2.": ([3, -12], [3, -7.5]),
        "The bend goes the wrong way: Ja = −r_vv.": ([3, -12], [3, -21]),
        "The second part is the acceleration a. The step is v + a/2.": ([3, -12], [0, 18]),
        "Those are the points that the steps reach. Give the steps.": ([1, -8], [1, 1]),
    },
)


def central_jacobian(r: Callable, x: Array, delta: float) -> Array:
    """The Jacobian of the function r at x, by central differences with relative step delta."""
    columns = []
    for j, u in enumerate(np.eye(len(x))):  # u is the unit vector along parameter j
        step = delta * (abs(x[j]) if x[j] != 0 else 1)
        columns.append((r(x + step * u) - r(x - step * u)) / (2 * step))
    return np.column_stack(columns)


_CUBES = Given("x ↦ (x₁³, x₁x₂, exp x₂)", lambda x: array(x[0] ** 3, x[0] * x[1], np.exp(x[1])))

CENTRAL_JACOBIAN = Function(
    name="central-jacobian",
    title="A Jacobian by differences",
    difficulty=2,
    question=r"""
    Write `central_jacobian(r, x, delta)`, which estimates the whole Jacobian of the function `r` at
    the array `x` by central differences. Parameters can differ in size by many powers of ten, so
    give each its own step: `delta` times $|x_j|$, or `delta` itself if $x_j = 0$. It must work when
    `x` holds integers, too.

    Then hand `lambda x: central_jacobian(meyer.r, x, 1e-6)` to `levenberg_marquardt` in place of
    `J`, with `kmax=1000`, and compare the results on Meyer's problem.
    """,
    hints=[
        "Loop over the parameters. Each pass chooses a step and gives one whole column.",
        "Add `step * np.eye(len(x))[j]` to move $x_j$ alone. `np.column_stack` joins the columns.",
    ],
    reasoning=r"""
    A fixed step of $10^{-6}$ would be far too large for a parameter of size $10^{-9}$, and be lost
    in rounding beside one of size $10^{12}$. A relative step changes the same digit of each. Zero
    has no size to go by, and needs a rule of its own. The error of the formula is of order `delta`
    squared, and that of rounding about $10^{-16}$ over `delta`, so a few millionths balances the
    two, if $r$ changes on the scale of $x_j$ itself. A position is different: the centre of a
    narrow peak needs a step that is small beside the width.

    Beware of `x.copy()` followed by `x[j] += step`: an array of integers drops the fraction. With
    this Jacobian, the solver reaches the same $f = 43.97$ on Meyer's problem.
    """,
    solution=central_jacobian,
    cases=[
        (_CUBES, array(2, -0.5), 0.1),
        (_CUBES, array(3, 0), 0.1),
        (Given("x ↦ sin(10⁹x)", lambda x: np.sin(1e9 * x)), array(1e-9, -2e-9, 3e-9), 1e-4),
        (VALLEYS[0], np.array([-3, 40]), 1e-5),  # integers, as a start is often typed
    ],
    slips={
        "The step is the same for all. Make it relative to each parameter.": {"abs(x[j])": "1"},
        "A parameter that is zero gets a step of zero, and 0/0 is NaN.": {"else 1": "else 0"},
        "Divide by twice the step that you took, not by twice delta.": {"2 * step": "2 * delta"},
        "A tiny parameter needs a tiny step. Use delta itself only for an exact zero.": [
            {"x[j] != 0": "abs(x[j]) > 1"},
            {"abs(x[j])": "abs(x[j]) + 1"},
        ],
        "That is a one-sided difference. Step both ways.": {
            "x - step * u": "x",
            "2 * step": "step",
        },
    },
)


def peak_leftover(shape: Array, t: Array, y: Array) -> Array:
    """The residuals that are left when the linear parameters take their best values."""
    centre, width = shape
    bell = np.exp(-(((t - centre) / width) ** 2) / 2)
    A = np.column_stack([bell, np.ones(len(t)), t])
    return y - A @ np.linalg.lstsq(A, y)[0]


PEAK_LEFTOVER = Function(
    name="peak-leftover",
    title="A shorter search for a peak",
    difficulty=2,
    question=r"""
    A spectral line on a sloping background has the model

    $$\begin{aligned} M(x, t) = {} & x_1 \exp\left(-\frac{(t - x_2)^2}{2 x_3^2}\right) \\
    & + x_4 + x_5 t. \end{aligned}$$

    Which parameters can variable projection eliminate? Write the residual function that the solver
    would see, `peak_leftover(shape, t, y)`, where `shape` holds the remaining ones in their order.
    """,
    hints=[
        "Hold the centre and the width fixed. The model is then a weighted sum of which curves?",
        "The matrix has three columns: the bell, a column of ones, and `t`.",
    ],
    reasoning="""
    The height and both parameters of the background are linear, so only the centre and the width
    are left. Those two you can read off a plot, and the other three need no start at all. With ten
    overlapping lines, this cuts a search over 32 parameters to one over 20.
    """,
    solution=peak_leftover,
    cases=[(array(0.4, 0.3), *MORE_POINTS), (array(1, 0.2), *MORE_POINTS)],
    slips={
        "The exponent has lost its factor ½.": {" / 2": ""},
        "The slope of the background needs a column too.": {", t])": "])"},
        "The constant x₄ needs a column too, of ones.": {"np.ones(len(t)), ": ""},
    },
)


def scaled_step(Jx: Array, rx: Array, mu: float) -> Array:
    """The damped step, with each parameter damped by the length of its own column."""
    lengths = np.linalg.norm(Jx, axis=0)
    return np.linalg.solve(Jx.T @ Jx + mu * np.diag(lengths**2), -Jx.T @ rx)


SCALED_STEP = Function(
    name="scaled-step",
    title="The scaled step",
    difficulty=2,
    retired=True,
    question=r"Write `scaled_step(Jx, rx, mu)`, which solves $(J^T J + \mu D^2)\, h = -J^T r$.",
    hints=["$D$ holds the lengths of the columns of $J$.", "$D^2$ is the diagonal of $J^T J$."],
    reasoning=r"This multiplies each diagonal entry of $J^T J$ by $1 + \mu$.",
    solution=scaled_step,
    cases=[(*pair, mu) for pair, mu in zip(LINEARIZATIONS, (2.0, 0.3, 50.0), strict=True)],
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
    retired=True,
    question="Write `projected_residual(rates, t, y)`: $y - M$, with the two best amplitudes.",
    hints=["For fixed rates the problem is linear.", "Use `np.linalg.lstsq(A, y)[0]`."],
    reasoning="What remains is the part of $y$ at right angles to both exponentials.",
    solution=projected_residual,
    cases=[(array(-1, -3), *FEW_POINTS), (array(-4, -2), *MORE_POINTS)],
)
