"""Damping."""

import numpy as np

from lmcourse.arrays import Array
from lmcourse.exercises.bank.inputs import LINEARIZATIONS, array
from lmcourse.exercises.kinds import Exercise, Function, Value


def damped_step(Jx: Array, rx: Array, mu: float) -> np.ndarray:
    """The step h of (3.1)."""
    identity = np.eye(Jx.shape[1])
    return np.linalg.solve(Jx.T @ Jx + mu * identity, -Jx.T @ rx)


DAMPED_STEP = Function(
    name="damped-step",
    title="The damped step",
    difficulty=1,
    question=r"""
    Write `damped_step(Jx, rx, mu)`, which returns the solution $h$ of (3.1),

    $$(J^T J + \mu I)\, h = -J^T r,$$

    given the $m \times n$ matrix `Jx` $= J(x)$, the vector `rx` $= r(x)$ and the damping `mu`
    $> 0$. It should work for any $m$ and $n$, and also when the columns of $J$ are linearly
    dependent.
    """,
    hints=[
        "$I$ has the size of $J^T J$, with a row and a column for each parameter.",
        "`np.eye(Jx.shape[1])` is $I$, and `np.linalg.solve(A, b)` solves $Ah = b$.",
    ],
    reasoning=r"""
    The damping goes on the diagonal only, so it needs the identity: `Jx.T @ Jx + mu` would add
    $\mu$ to every entry. Dependent columns need no special care, because
    $h^T (J^T J + \mu I) h = \|Jh\|^2 + \mu \|h\|^2$ is positive for every $h \neq 0$, and so the
    matrix is never singular.
    """,
    solution=damped_step,
    cases=[
        *((*pair, mu) for pair, mu in zip(LINEARIZATIONS, (2.0, 0.3, 50.0), strict=True)),
        (array([1, 2], [2, 4], [-1, -2]), array(1, 0, 2), 0.5),
    ],
    slips={
        "The sign is reversed: the right-hand side is −Jᵀr.": {"-Jx.T": "Jx.T"},
        "μ is left out, so this is the Gauss–Newton step.": [
            {" + mu * identity": ""},
            lambda Jx, rx, mu: np.linalg.lstsq(Jx, -rx)[0],
        ],
        "μ is added to every entry. It belongs on the diagonal only.": {" * identity": ""},
        "μI is subtracted, and it should be added.": {"+ mu": "- mu"},
        "A Jacobian is transposed: the matrix is JᵀJ, and the gradient is Jᵀr.": [
            {"Jx.T @ Jx": "Jx @ Jx.T"},
            {"Jx.T @ rx": "Jx @ rx"},
        ],
        "The identity must be n × n, where n is the number of columns of J.": [
            {"shape[1]": "shape[0]"},
            {"Jx.shape[1]": "2"},
        ],
    },
)


def gain_ratio(r: Array, r_new: Array, h: Array, g: Array, mu: float) -> float | Array:
    """The actual gain divided by the predicted gain."""
    actual = 0.5 * (r - r_new) @ (r + r_new)
    predicted = 0.5 * h @ (mu * h - g)
    return actual / predicted


GAIN_RATIO = Function(
    name="gain-ratio",
    title="The gain ratio",
    difficulty=2,
    question=r"""
    Write `gain_ratio(r, r_new, h, g, mu)`, which returns $\varrho = \Delta_a / \Delta_p$, where

    $$\Delta_a = f(x) - f(x + h), \qquad \Delta_p = \tfrac12 h^T (\mu h - g),$$

    and $f = \frac12 \|r\|^2$. No argument is a function here: they are the vectors
    `r` $= r(x)$ and `r_new` $= r(x + h)$, the step `h`, the gradient `g` at $x$, and the number
    `mu` that gave the step.
    """,
    hints=[
        "Both gains are numbers. The actual one is positive when $f$ has fallen.",
        "$f(x)$ is `0.5 * r @ r`, and the predicted gain is `0.5 * h @ (mu * h - g)`.",
    ],
    reasoning=r"""
    The actual gain is $\frac12 r^T r - \frac12 r_{\text{new}}^T r_{\text{new}}$, and it is right to
    compute it so. The code uses $a^2 - b^2 = (a - b)(a + b)$ instead, which loses fewer digits near
    a minimizer, where the two values of $f$ nearly agree. Keep the sign: a negative $\varrho$ is
    how the algorithm learns that a step went uphill.
    """,
    solution=gain_ratio,
    cases=[  # each h is the damped step for some Jacobian
        (array(3, 1), array(2, 0.5), array(-1), array(6), 2.0),
        (array(2, -4, 1), array(5, 1, -2), array(-0.8, 1.6), array(2, -4), 1.5),
        (array(1, 2, 2), array(0.1, 0.3, 1.9), array(-0.8, -8 / 17), array(1, 8 / 17 * 4.25), 0.25),
    ],
    slips={
        "The actual gain has lost its factor ½.": {"actual = 0.5 *": "actual ="},
        "The predicted gain has lost its factor ½.": {"predicted = 0.5 *": "predicted ="},
        "The sign is reversed: a gain is old f minus new f, and (3.3) has μh − g.": {
            "return ": "return -"
        },
        "μ is left out of the predicted gain.": [{"mu * h - g": "-g"}, {"mu * h - g": "h - g"}],
        "Check the sign of g in the predicted gain: it is μh − g.": {"h - g": "h + g"},
        "The ratio is upside down.": {"actual / predicted": "predicted / actual"},
        "Keep the sign: an uphill step must give a negative ϱ.": {"actual /": "abs(actual) /"},
        "The difference of the squares is not the square of the difference.": {"r + ": "r - "},
    },
)

PREDICTED_GAIN = Exercise(
    name="predicted-gain",
    title="The model always promises a gain",
    difficulty=2,
    paper=True,
    question=r"""
    Let $h$ solve $(J^T J + \mu I) h = -g$ with $\mu > 0$. Starting from the predicted gain (3.3),
    $\Delta_p = \frac12 h^T (\mu h - g)$, show that

    $$\Delta_p = \tfrac12 \|Jh\|^2 + \mu \|h\|^2.$$

    Why does it follow that the sign of $\varrho = \Delta_a / \Delta_p$ tells whether $f$ fell?
    """,
    hints=[
        "The equation for the step lets you get rid of $g$.",
        r"Put $-g = J^T J h + \mu h$ into (3.3), and use $h^T J^T J h = (Jh)^T (Jh)$.",
    ],
    reasoning=r"""
    Replace $-g$ by $J^T J h + \mu h$:

    $$\Delta_p = \tfrac12 h^T (\mu h + J^T J h + \mu h) = \tfrac12 \|Jh\|^2 + \mu \|h\|^2.$$

    The first term is never negative, and the second is positive unless $h = 0$, which happens only
    where $g = 0$. So whenever there is a step to judge, $\varrho$ has the sign of the actual gain
    $\Delta_a = f(x) - f(x + h)$.
    """,
)


def linear_gain_ratio() -> float:
    A, y = np.array([[1, 0], [1, 1], [1, 2]]), np.array([1, 2, 6])
    x, mu = np.array([5, -3]), 10
    r = y - A @ x
    g = -A.T @ r
    h = np.linalg.solve(A.T @ A + mu * np.eye(2), -g)
    r_new = y - A @ (x + h)
    return (r @ r - r_new @ r_new) / (h @ (mu * h - g))


LINEAR_GAIN_RATIO = Value(
    name="linear-gain-ratio",
    title="The gain ratio of a linear problem",
    difficulty=2,
    paper=True,
    question=r"""
    The residual is linear, $r(x) = y - Ax$. From a point that is not the minimizer you take one
    damped step with $\mu = 10$. Predict the gain ratio $\varrho$, without computing anything. Then
    explain to yourself why it does or does not depend on $\mu$, and what will happen to $\mu$ next.
    """,
    hints=[
        "The predicted gain is the gain that we would get if $r(x + h)$ were $r(x) + Jh$.",
        "For this $r$, how large is the difference between $r(x + h)$ and $r(x) + Jh$?",
    ],
    reasoning=r"""
    Here $r(x + h) = r(x) + Jh$ exactly, so the prediction comes true for every step: $\varrho = 1$,
    whatever $\mu$ is. The ratio measures how honest the linear model was, and not how much progress
    was made. Both update rules answer by dividing $\mu$ by 3, again and again, so the steps
    turn into Gauss–Newton steps. The code tries one case.
    """,
    solution=linear_gain_ratio,
    slips={
        "ϱ = 0 would mean that f did not fall at all. It is a ratio, not an error.": 0,
        "Both gains carry the factor ½, so it cancels.": [0.5, 2],
        "Damping shortens the step, but the prediction is made for that short step.": [0.1, 1 / 11],
    },
)


def update_damping(mu: float, nu: float, rho: float) -> tuple[float, float]:
    """The pair (mu, nu) for the next step."""
    if rho > 0:
        return mu * max(1 / 3, 1 - (2 * rho - 1) ** 3), 2
    return mu * nu, 2 * nu


UPDATE_DAMPING = Function(
    name="update-damping",
    title="Updating the damping",
    difficulty=1,
    question=r"""
    Write `update_damping(mu, nu, rho)`, which returns the new pair `(mu, nu)` after a step with
    gain ratio `rho`, by Nielsen's rule:

    - if $\varrho > 0$, multiply $\mu$ by $\max\left(\frac13,\ 1 - (2\varrho - 1)^3\right)$, and set
      $\nu$ to 2;
    - otherwise, multiply $\mu$ by $\nu$, and then double $\nu$.
    """,
    hints=[
        r"There are two branches, and each gives both numbers. Where does $\varrho = 0$ belong?",
        "After a failure the result is `mu * nu, 2 * nu`. A cube is `** 3`.",
    ],
    reasoning=r"""
    After a success the factor slides from 2, for $\varrho$ near 0, through 1 at
    $\varrho = \frac12$, down to the floor $\frac13$. The floor matters: without it, $\varrho = 1$
    would make $\mu$ zero for good. Failures in a row multiply $\mu$ by $2, 4, 8, \dots$, and one
    success wipes the slate clean. A step with $\varrho = 0$ gained nothing, and counts as a
    failure.
    """,
    solution=update_damping,
    cases=[
        (3.0, nu, rho)
        for nu, rho in [(2.0, 0.75), (2.0, -1.0), (8.0, 0.1), (8.0, -0.2), (4.0, 0.0), (4.0, 1.5)]
    ],
    slips={
        "ν is not doubled after an uphill step.": {"2 * nu": "nu"},
        "ν is doubled too early: μ is multiplied by the old ν.": {"mu * nu": "mu * 2 * nu"},
        "After an uphill step μ is multiplied by ν, which is not always 2.": {"mu * nu": "mu * 2"},
        "ν must go back to 2 after a downhill step.": {"3), 2": "3), nu"},
        "ϱ = 0 gained nothing, so it counts as uphill.": {"rho > 0": "rho >= 0"},
        "⅓ is a floor for the factor, so take the larger of the two.": [
            {"max(": "min("},
            {"max(1 / 3, ": "("},
        ],
    },
)
