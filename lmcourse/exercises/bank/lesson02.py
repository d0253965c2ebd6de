"""Local minima."""

from collections.abc import Callable

import numpy as np

from lmcourse.arrays import Array
from lmcourse.exercises.bank.inputs import array
from lmcourse.exercises.kinds import Choice, Exercise, Function, Given, Value


def gradient_by_hand() -> Array:
    r1, r2, r3 = 1 + 1 - 11, 1 + 1 - 7, 0.2 * (2 - 1)
    return np.array([2 * r1 + r2, r1 + 2 * r2 - 0.2 * r3])


GRADIENT_BY_HAND = Value(
    name="gradient-by-hand",
    title="A gradient by hand",
    difficulty=1,
    paper=True,
    question=r"""
    In Example 1.2, $f = \frac12 (r_1^2 + r_2^2 + r_3^2)$ with

    $$r_1 = x_1^2 + x_2 - 11, \quad r_2 = x_2^2 + x_1 - 7, \quad r_3 = 0.2\,(2 - x_2).$$

    Compute $\nabla f$ at $x = (1, 1)$, and give it as a list of two numbers, without rounding.
    """,
    hints=[
        r"Do not expand. The derivative of $\frac12 r_i^2$ is $r_i$ times the derivative of $r_i$.",
        r"Here $r = (-9, -5, 0.2)$, and $\partial f / \partial x_1 = r_1 \cdot 2x_1 + r_2$.",
    ],
    reasoning=r"""
    At $(1, 1)$ the residuals are $(-9, -5, 0.2)$, and the chain rule gives

    $$\begin{aligned}
    \partial f / \partial x_1 &= 2x_1 r_1 + r_2 = -18 - 5 = -23, \\
    \partial f / \partial x_2 &= r_1 + 2x_2 r_2 - 0.2\, r_3 = -9 - 10 - 0.04 = -19.04.
    \end{aligned}$$

    Both are negative, so downhill is up and to the right, roughly towards the minimizer $(3, 2)$.
    """,
    solution=gradient_by_hand,
    tolerance=1e-4,
    slips={
        "That is −∇f. The gradient itself points uphill.": array(23, 19.04),
        "That is twice the gradient: the factor ½ cancels the 2 of the square.": array(-46, -38.08),
        "Close, but the third residual depends on x₂ too.": array(-23, -19),
        "Close. The derivative of r₃ is −0.2, with a minus.": array(-23, -18.96),
    },
)


def downhill_directions() -> str:
    g = np.array([3, -4])
    directions = {"a": (-3, 4), "b": (1, 1), "c": (4, 3), "d": (-1, -1), "e": (-1, 0)}
    return "".join(letter for letter, h in directions.items() if g @ h < 0)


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
    for j, e in enumerate(np.eye(len(x))):
        g[j] = (f(x + delta * e) - f(x - delta * e)) / (2 * delta)
    return g


NUMERICAL_GRADIENT = Function(
    name="numerical-gradient",
    title="A gradient without calculus",
    difficulty=2,
    question=r"""
    Write `numerical_gradient(f, x, delta)`, which estimates the gradient of a function `f` at the
    array `x`, of any length, by central differences with the step `delta`:

    $$\frac{\partial f}{\partial x_j}
    \approx \frac{f(x + \delta e_j) - f(x - \delta e_j)}{2\delta}.$$

    Here $e_j$ has a 1 in place $j$ and zeros elsewhere. Leave the caller's `x` as it was.
    """,
    hints=[
        "Each entry needs two values of $f$, with only one coordinate moved.",
        "The rows of `np.eye(len(x))` are the $e_j$, and `x + delta * e` is a new array.",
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
    ],
    slips={
        "The two points are 2δ apart, so divide by 2δ.": {"(2 * delta)": "delta"},
        "/ 2 * delta multiplies by δ. Put brackets round 2 * delta.": {"(2 * delta)": "2 * delta"},
        "That is a one-sided difference. Step both ways from x.": {
            "f(x - delta * e)) / (2 * delta)": "f(x)) / delta"
        },
        "All the coordinates move at once. Move only coordinate j.": {"delta * e": "delta"},
    },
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
    difficulty=2,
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
        (array([0.01]),),
    ],
    slips={
        "The diagonal shows the curvature along the axes only. Use the eigenvalues.": {
            "np.linalg.eigvalsh": "np.diag"
        },
        "The two are swapped: positive curvature means a minimum.": lambda H: classify_point(-H),
        "The determinant test works only for 2 × 2 matrices. Use the eigenvalues.": lambda H: (
            "saddle" if np.linalg.det(H) < 0 else "minimum" if H[0, 0] > 0 else "maximum"
        ),
        "One eigenvalue of the right sign is not enough: all must have it.": {"np.all": "np.any"},
    },
)

LOCAL_OR_GLOBAL = Exercise(
    name="local-or-global",
    title="Local or global",
    difficulty=2,
    paper=True,
    question=r"""
    One parameter is enough to make two valleys. Let $r_1(x) = x^2 - 9$, $r_2(x) = 2(x - 3)$ and
    $f = \frac12 (r_1^2 + r_2^2)$. Find the three points where $f'(x) = 0$. Which are local
    minimizers, and which is global? From which starts would a walk downhill, in very small steps,
    miss the global one?
    """,
    hints=[
        "Both residuals vanish at one point. That gives you one root of the cubic $f'$.",
        "$f'(x) = 2x^3 - 14x - 12$. Divide by $x - 3$, then follow the sign of $f'$.",
    ],
    reasoning=r"""
    By the chain rule,

    $$f'(x) = 2x(x^2 - 9) + 4(x - 3) = 2(x + 2)(x + 1)(x - 3).$$

    From left to right its sign is $-, +, -, +$. So $x = -2$ and $x = 3$ are local minimizers, with
    $f = 62.5$ and $f = 0$, and $x = -1$ is a local maximizer, with $f = 64$. A sum of squares is
    never negative, so $x = 3$ is global.

    Every start left of $-1$ leads down to $-2$, and a start at $-1$ does not move. Nothing that
    can be measured near $-2$ reveals that there is a better valley.
    """,
)
