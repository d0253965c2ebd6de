"""Why it works."""

from collections.abc import Callable

import numpy as np

from lmcourse.arrays import Array
from lmcourse.checker.kinds import Exercise, Function, Given, Value
from lmcourse.lessons.common.inputs import array
from lmcourse.problems import puromycin


def circle_factor() -> tuple[float, float]:
    radius = 2
    return 1 - 3 / radius, 2 * radius


CIRCLE_FACTOR = Value(
    name="circle-factor",
    title="A curve that is its own circle",
    difficulty=1,
    paper=True,
    question=r"""
    The model's curve is $M(x) = (2 \cos x,\ 2 \sin x)$, and the data are $y = (d, 0)$ with
    $d > 0$. So $\hat{x} = 0$ is a minimizer. Give `[q, d]`: the factor $q$ when $d = 3$, and the
    value of $d$ above which the minimizer repels Gauss–Newton.
    """,
    hints=[
        "Draw the circle and $y$. How long is the residual, and on which side is the centre?",
        "$M(0) = (2, 0)$, $M'(0) = (0, 2)$ and $M''(0) = (-2, 0)$. Put them into (12.1).",
    ],
    reasoning=r"""
    The residual is $(d - 2, 0)$, so $q = -2 (d - 2) / 4 = 1 - d / 2$. For $d = 3$ that is
    $-\frac12$: the residual is half a radius long, and $y$ lies outside. The factor passes $-1$ at
    $d = 4$, where the residual is as long as the radius.
    """,
    solution=circle_factor,
    parts=("q", "d"),
    slips={
        "y lies outside the circle, away from the centre. What sign does that give q?": (0.5, 4),
        "That is the length of the residual. d is measured from the centre.": (-0.5, 2),
        "Divide by the square of ‖M′‖.": [(-1, 3), (-2, 2.5)],
    },
)


def gauss_newton_factor(r: Callable, J: Callable, x: Array) -> float:
    """The factor by which Gauss–Newton multiplies a small error at the minimizer x."""
    S = np.zeros((len(x), len(x)))
    for j, unit in enumerate(np.eye(len(x))):
        delta = 1e-6 * max(abs(x[j]), 0.01)
        S[:, j] = (J(x + delta * unit) - J(x - delta * unit)).T @ r(x) / (2 * delta)
    return np.abs(np.linalg.eigvals(np.linalg.solve(J(x).T @ J(x), S))).max()


GAUSS_NEWTON_FACTOR = Function(
    name="gauss-newton-factor",
    title="Predict the last digits",
    difficulty=3,
    question=r"""
    Write `gauss_newton_factor(r, J, x)`, which returns $|q|$ to within one per cent: the largest
    absolute value of an eigenvalue of $(J^T J)^{-1} S$, where $S = \sum_i r_i \nabla^2 r_i$. You
    get the functions `r` and `J` and a minimizer `x`, but no second derivatives.

    Then predict the factor at the minimizer of `problems.puromycin`, and test it: take
    Gauss–Newton steps from $(200, 0.1)$, and compare their lengths.
    """,
    hints=[
        r"""Column $j$ of $S$ is $(\partial J / \partial x_j)^T r$, and a central difference of `J`
        gives that derivative, as in lesson 02. Or difference the gradient, and use $S = H - J^T
        J$.""",
        """The matrix $(J^T J)^{-1} S$ is not symmetric, so it needs `np.linalg.eigvals`, and not
        `eigvalsh`. Take absolute values before you take the largest.""",
    ],
    reasoning=r"""
    Hold $r$ at its value at the minimizer, and differentiate $J^T r$ by differences: that is $S$.
    For Puromycin the factor is 0.096, a digit per step, and the measured steps agree.

    The check also tried $r = (x + 1,\; -2x^2 + x - 1)$ from lesson 05, where $J^T J = 2$ and
    $S = 4$. Its factor is 2, so every Gauss–Newton step doubles the error. What counts is not
    the size of the residuals alone, but residual times curvature, compared with $J^T J$.
    """,
    solution=gauss_newton_factor,
    tolerance=0.01,
    cases=[
        (
            Given(
                "x ↦ (x + 1, −2x² + x − 1)", lambda x: array(x[0] + 1, -2 * x[0] ** 2 + x[0] - 1)
            ),
            Given("its Jacobian", lambda x: array([1], [1 - 4 * x[0]])),
            array(0),
        ),
        (
            Given(
                "x ↦ (x₁ + 2x₂, x₂, 1 − 0.1x₁² + 0.3x₂²)",
                lambda x: array(x[0] + 2 * x[1], x[1], 1 - 0.1 * x[0] ** 2 + 0.3 * x[1] ** 2),
            ),
            Given("its Jacobian", lambda x: array([1, 2], [0, 1], [-0.2 * x[0], 0.6 * x[1]])),
            array(0, 0),
        ),
        (
            Given("r of Puromycin", puromycin.r),
            Given("its Jacobian", puromycin.J),
            array(212.683743, 0.06412128),
        ),
    ],
    slips={
        "Take the absolute values of the eigenvalues first.": {"np.abs": "np.real"},
        "The matrix is not symmetric, and eigvalsh reads only half of it. Use eigvals.": {
            "eigvals": "eigvalsh"
        },
        "That uses the whole Hessian H. The factor needs S = H − JᵀJ.": {
            "np.zeros((len(x), len(x)))": "J(x).T @ J(x)",
            "S[:, j] =": "S[:, j] +=",
        },
    },
)


def just_enough_damping() -> tuple[float, float]:
    JJ, H = 4, 14
    return H / 2 - JJ, H - JJ


JUST_ENOUGH_DAMPING = Value(
    name="just-enough-damping",
    title="Just enough damping",
    difficulty=2,
    paper=True,
    question=r"""
    With $M(x) = (2 \cos x,\ 2 \sin x)$ and $y = (7, 0)$, the minimizer $\hat{x} = 0$ repels
    Gauss–Newton. Take damped steps (3.1) with a fixed $\mu$ instead, and find the factor by which
    such a step multiplies a small error. Give `[least, best]`: the $\mu$ above which the error
    shrinks, and the $\mu$ that makes the factor zero.
    """,
    hints=[
        r"With one parameter, $h = -f'(x) / (J^T J + \mu)$, and $f'(x) \simeq f''(0)\, e$.",
        r"Multiply out: $f(x) = \frac{53}{2} - 14 \cos x$. And $J^T J = 4$ for every $x$.",
    ],
    reasoning=r"""
    Here $f'(x) = 14 \sin x \simeq 14 e$, so the new error is $e + h \simeq (1 - 14 / (4 + \mu)) e$.
    The factor is $-2.5$ with no damping, $-1$ at $\mu = 3$, and 0 at $\mu = 10$. That best $\mu$ is
    $S$, the part of $f''$ that Gauss–Newton leaves out, so the step is then Newton's.
    """,
    solution=just_enough_damping,
    parts=("least", "best"),
    slips={"Those are values of JᵀJ + μ. Take JᵀJ away.": (7, 14)},
)

OTHER_RULES = Exercise(
    name="other-rules",
    title="What the proof asks of the rule",
    difficulty=3,
    paper=True,
    question=r"""
    Go through the proof of Theorem 12.3 with Marquardt's rule (3.4) in place of Nielsen's, still
    accepting a step when $\varrho > 0$. What must change? Then try a simpler rule: divide $\mu$ by
    3 when $\varrho > 0$, and double it otherwise. Which sentence of the proof now fails?
    """,
    hints=[
        "Stages 1 to 3 never mention the rule. List the facts about it that stage 4 uses.",
        r"""There are two: what happens to $\mu$ when $\varrho \ge \frac34$, and what happens when
        $\varrho < \frac14$.""",
    ],
    reasoning=r"""
    Stage 4 needs a large $\mu$ to fall by a factor between $\frac13$ and $\frac78$, and $\mu$ to
    grow by at least $\frac98$ when $\varrho < \frac14$. Rule (3.4) doubles $\mu$ in the second
    case. In the first it divides by 3, but only if $\varrho$ is *above* $\frac34$. So use
    $5\beta$ and $15\beta$ for $4\beta$ and $12\beta$. Then $\varrho \ge \frac45$, a good iteration
    gains at least $\varepsilon^2 / (128 \beta)$, and the theorem holds.

    The simpler rule lowers $\mu$ even when $\varrho$ is barely positive. So the end of stage 4
    fails: nothing in the proof now excludes an endless series of accepted steps, each with a
    smaller $\varrho$, whose gains add up to too little. A failed proof is not yet a counterexample,
    but it shows why both rules raise $\mu$ after a poor step that they accept.
    """,
)
