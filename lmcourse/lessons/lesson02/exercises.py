"""Local minima."""

from collections.abc import Callable

import numpy as np

from lmcourse import levenberg_marquardt
from lmcourse.arrays import Array
from lmcourse.checker.kinds import Choice, Exercise, Function, Given, Value
from lmcourse.lessons.common.inputs import ENZYME_DATA, array
from lmcourse.problems import puromycin


def puromycin_landscape(x1s: Array, x2s: Array, t: Array, y: Array) -> Array:
    """The table of f for the enzyme model, with a row for each x2 and a column for each x1."""
    table = np.zeros((len(x2s), len(x1s)))
    for i, x2 in enumerate(x2s):
        for j, x1 in enumerate(x1s):
            rx = y - x1 * t / (x2 + t)
            table[i, j] = rx @ rx / 2
    return table


PUROMYCIN_LANDSCAPE = Function(
    name="puromycin-landscape",
    title="Puromycin, the landscape",
    difficulty=2,
    question=r"""
    Write `puromycin_landscape(x1s, x2s, t, y)`, which returns a `table` of $f$ for the model
    $x_1 t / (x_2 + t)$. The entry `table[i, j]` belongs to $x_1 =$ `x1s[j]` and $x_2 =$ `x2s[i]`,
    since that is how `plt.contour(x1s, x2s, np.log10(table), 20)` wants it.

    Then draw the landscape of `problems.puromycin`, for $x_1$ from 100 to 350 and $x_2$ from 0.01
    to 0.2. The valley is tilted. Predict which way before you look, and explain it.
    """,
    why=True,
    hints=[
        "Start from `np.zeros((len(x2s), len(x1s)))`, and fill it in two nested loops.",
        "For the tilt: raising $x_2$ lowers the whole curve. What must $x_1$ do to compensate?",
    ],
    reasoning="""
    There is one valley in this window, and it runs from the lower left to the upper right. A larger
    $x_2$ lowers the curve, and a larger $x_1$ lifts it again, so along the valley the two changes
    nearly cancel. That is why changing one parameter at a time is so slow, and it means that an
    error in one parameter will come with an error in the other.
    """,
    solution=puromycin_landscape,
    cases=[
        (array(4, 6, 8), array(1, 2), *ENZYME_DATA[0]),
        (array(150, 200, 250), array(0.03, 0.06, 0.1), *ENZYME_DATA[1]),
    ],
)


def downhill_directions() -> str:
    directions = {"a": (-3, 4), "b": (1, 1), "c": (4, 3), "d": (-1, -1), "e": (-1, 0)}
    return "".join(letter for letter, h in directions.items() if np.dot([3, -4], h) < 0)


DOWNHILL_DIRECTIONS = Choice(
    name="downhill-directions",
    title="Which ways lead down",
    difficulty=1,
    paper=True,
    question=r"""
    At some point the gradient is $\nabla f = (3, -4)$. In which of these directions $h$ is the
    slope of $f$ negative, so that a short enough step is sure to lower $f$? Answer with their
    letters in a string, such as `"cd"`.

    - (a) $h = (-3, 4)$
    - (b) $h = (1, 1)$
    - (c) $h = (4, 3)$
    - (d) $h = (-1, -1)$
    - (e) $h = (-1, 0)$
    """,
    hints=[
        r"For a short step, $f(x + h) \approx f(x) + h^T \nabla f$.",
        "Compute $3 h_1 - 4 h_2$ for each direction, and look at its sign.",
    ],
    reasoning=r"""
    The five values of $h^T \nabla f$ are $-25, -1, 0, 1, -3$, so (a), (b) and (e) lead down.
    Direction (c) is tangent to the contour, and the gradient cannot tell what happens along it.

    Steepest descent, (a), is one choice among many: every direction less than $90^\circ$ from it
    leads down. Better methods use that freedom.
    """,
    solution=downhill_directions,
    slips={
        "It is −∇f, the direction of steepest descent.": "a",
        "Moving along x₁ raises f, but by how much does moving along x₂ lower it?": "b",
        "It is at right angles to the gradient. What is the slope there?": "c",
        "Smaller parameters need not mean a smaller f. Compute hᵀ∇f.": "d",
        "A direction need not be the steepest in order to lead down.": "e",
    },
)


def numerical_gradient(f: Callable, x: Array, delta: float) -> Array:
    """The gradient of the function f at x, by central differences with step delta."""
    g = np.zeros(len(x))
    for j, u in enumerate(np.eye(len(x))):
        g[j] = (f(x + delta * u) - f(x - delta * u)) / (2 * delta)
    return g


NUMERICAL_GRADIENT = Function(
    name="numerical-gradient",
    title="A gradient without calculus",
    difficulty=2,
    question=r"""
    Write `numerical_gradient(f, x, delta)`, which estimates the gradient of a function `f` at the
    array `x`, of any length, by central differences with the step `delta`:

    $$\frac{\partial f}{\partial x_j}
    \approx \frac{f(x + \delta u_j) - f(x - \delta u_j)}{2\delta}.$$

    Here $u_j$ has a 1 in place $j$ and zeros elsewhere. Leave the caller's `x` as it was. It may
    hold integers.
    """,
    hints=[
        "Each entry needs two values of $f$, with only one coordinate moved.",
        "The rows of `np.eye(len(x))` are the $u_j$, and `x + delta * u` is a new array.",
    ],
    reasoning=r"""
    Move one coordinate at a time, always from the same $x$. The terms in $\delta^2$ of the two
    Taylor expansions cancel in the difference, so the quotient has an error of order $\delta^2$,
    where a one-sided difference has order $\delta$. Keep this function: it will test any gradient
    that you derive by hand.
    """,
    solution=numerical_gradient,
    cases=[
        (Given("x ↦ x₁³ + x₁x₂", lambda x: x[0] ** 3 + x[0] * x[1]), array(1, 2), 0.1),
        (
            Given("x ↦ x₁x₂² sin x₃", lambda x: x[0] * x[1] ** 2 * np.sin(x[2])),
            array(2, -1, 3),
            0.2,
        ),
        (Given("x ↦ exp x₁", lambda x: np.exp(x[0])), array(0), 1e-4),
        (Given("x ↦ x₁x₂²/4", lambda x: x[0] * x[1] ** 2 / 4), np.array([3, 1]), 0.01),
    ],
    slips={
        "That is a one-sided difference. Step both ways.": {" - delta * u": "", "2 * d": "d"},
        "All the coordinates move at once. Move only coordinate j.": {"delta * u": "delta"},
    },
)


def second_valley() -> tuple[float, float]:
    from lmcourse.problems import puromycin

    trials = []
    for x2 in np.linspace(-0.55, -0.23, 321):  # between two poles
        column = puromycin.t / (x2 + puromycin.t)
        x1 = (column @ puromycin.y) / (column @ column)
        misses = puromycin.y - x1 * column
        trials.append((misses @ misses / 2, x1, x2))
    return min(trials)[1:]


def _not_another_minimizer(x: Array) -> str | None:
    x = np.reshape(x, 2)
    if not np.isfinite(puromycin.f(x)):
        return "There x₂ + t is zero at one of the points, so f is not finite."
    for rough in (213, 0.064), (70, -0.038), (30, -0.091), (26, -0.19), (26, -0.49):
        minimizer = levenberg_marquardt(puromycin.r, puromycin.J, rough).x
        if np.allclose(x, minimizer, rtol=0.03, atol=0):
            return "That is the global minimizer. Find another, with x₂ < 0." if x[1] > 0 else None
    return (
        f"That is not a local minimizer: f = {puromycin.f(x):.6g} there, and it is lower "
        "nearby. Look for a point that is lower than its neighbours on both sides."
    )


SECOND_VALLEY = Value(
    name="second-valley",
    title="Puromycin, a second minimizer",
    difficulty=2,
    question=r"""
    A chemist knows that $x_2 > 0$ in $x_1 t / (x_2 + t)$, but a solver does not, and for $x_2 < 0$
    the landscape of `problems.puromycin` has other local minimizers. You need no solver to find
    one. For a fixed $x_2$ the best $x_1$ is a linear fit, as in lesson 01, so plot the resulting
    $f$ against $x_2$, from $-0.6$ to $0$, and look for the bottom of a dip.

    Give that minimizer as `[x1, x2]`, each to two digits or more. Then draw its curve through the
    data, with many values of $t$. Would you have noticed from the numbers alone?
    """,
    hints=[
        r"What happens to $f$ when $x_2$ comes near $-t_i$? Look between two such poles.",
        """With `column = t / (x2 + t)`, the best $x_1$ is `(column @ y) / (column @ column)`. Take
        a few thousand values of $x_2$, and then narrow the range to one dip.""",
    ],
    reasoning=r"""
    At $x_2 = -t_i$ the model divides by zero, which cuts the plane into strips. Four of them hold a
    local minimizer: near $(26, -0.49)$, $(26, -0.19)$, $(30, -0.091)$ and $(70, -0.038)$. Each has
    a zero gradient and curves upward in every direction, just as the global one does.

    But their $f$ is above 65 000, and their curves go to infinity between two of the data points. A
    solver that ends there correctly reports convergence. Always plot a fit.
    """,
    solution=second_valley,
    parts=("x₁", "x₂"),
    fault=_not_another_minimizer,
)


def classify_point(H: Array) -> str:
    """Return "minimum", "maximum" or "saddle" for a stationary point with Hessian H."""
    eigenvalues = np.linalg.eigvalsh(H)
    if np.all(eigenvalues > 0):
        return "minimum"
    if np.all(eigenvalues < 0):
        return "maximum"
    return "saddle"


CLASSIFY_POINT = Function(
    name="classify-point",
    title="Minimum, maximum or saddle",
    difficulty=1,
    question="""
    Write `classify_point(H)`, which takes the Hessian `H` at a stationary point and returns
    `"minimum"`, `"maximum"` or `"saddle"`. The matrix is symmetric and may have any size. You may
    assume that none of its eigenvalues is zero.
    """,
    hints=[
        "Each eigenvalue is the curvature of $f$ along its eigenvector.",
        """`np.linalg.eigvalsh(H)` gives the eigenvalues. Are all positive, all negative, or
        neither?""",
    ],
    reasoning=r"""
    At a stationary point $f(x + h) \approx f(x) + \frac12 h^T H h$. This rises in every direction
    if all eigenvalues are positive, and falls in every direction if all are negative. Otherwise
    it does both. The diagonal of $H$ tells only what happens along the axes, and the determinant
    cannot tell two negative eigenvalues from none.
    """,
    solution=classify_point,
    cases=[
        (array([2, -1], [-1, 2]),),
        (array([-3, 1], [1, -1]),),
        (array([1, 3], [3, 1]),),
        (array([-1, 3], [3, -2]),),
        (array([5, 0, 0], [0, -1, 0], [0, 0, -2]),),
        (array([-2, 1, 0], [1, -2, 1], [0, 1, -2]),),
        (array([2, 0, 0], [0, 1, 2], [0, 2, 1]),),
        # Wherever the odd eigenvalue stands, it must be seen.
        *((sign * np.diag(np.roll([1.0, 2, 3, -4], j)),) for j in range(4) for sign in (1, -1)),
        (array([0.01]),),
    ],
    slips={
        "The diagonal shows the curvature along the axes only. Use the eigenvalues.": {
            "np.linalg.eigvalsh": "np.diag"
        },
        "The two are swapped: positive curvature means a minimum.": lambda H: classify_point(-H),
        "One eigenvalue of the right sign is not enough: all must have it.": {"np.all": "np.any"},
    },
)


def gradient_by_hand() -> Array:
    r1, r2, r3 = 1 + 1 - 11, 1 + 1 - 7, 0.2 * (2 - 1)
    return np.array([2 * r1 + r2, r1 + 2 * r2 - 0.2 * r3])


GRADIENT_BY_HAND = Value(
    name="gradient-by-hand",
    title="A gradient by hand",
    difficulty=1,
    retired=True,
    paper=True,
    question=r"Compute $\nabla f$ of Example 1.2 at $x = (1, 1)$, without rounding.",
    hints=[
        r"Do not expand. The derivative of $\frac12 r_i^2$ is $r_i$ times the derivative of $r_i$.",
        r"Here $r = (-9, -5, 0.2)$, and $\partial f / \partial x_1 = r_1 \cdot 2x_1 + r_2$.",
    ],
    reasoning=r"""
    At $(1, 1)$ the residuals are $(-9, -5, 0.2)$, and the chain rule gives
    $\nabla f = (2x_1 r_1 + r_2,\; r_1 + 2x_2 r_2 - 0.2\, r_3) = (-23, -19.04)$.
    """,
    solution=gradient_by_hand,
    tolerance=1e-4,
)


LOCAL_OR_GLOBAL = Exercise(
    name="local-or-global",
    title="Local or global",
    difficulty=2,
    retired=True,
    paper=True,
    question=r"""
    Let $r(x) = (x^2 - 9,\; 2(x - 3))$. Find and classify the three points where $f'(x) = 0$. From
    which starts would a walk downhill, in very small steps, miss the global minimizer?
    """,
    hints=[
        "Both residuals vanish at one point. That gives you one root of the cubic $f'$.",
        "$f'(x) = 2x^3 - 14x - 12$. Divide by $x - 3$, then follow the sign of $f'$.",
    ],
    reasoning="""
    By the chain rule, $f'(x) = 2x(x^2 - 9) + 4(x - 3) = 2(x + 2)(x + 1)(x - 3)$. From left to right
    its sign is $-, +, -, +$. So $-2$ and $3$ are local minimizers, and $-1$ is a local maximizer.
    As $f(3) = 0$, that one is global. Every start left of $-1$ leads down to $-2$.
    """,
)
