"""Damping."""

import numpy as np

from lmcourse.arrays import Array
from lmcourse.checker.kinds import Exercise, Function, Value
from lmcourse.lessons.common.inputs import LINEARIZATIONS, array


def damped_step(Jx: Array, rx: Array, mu: float) -> np.ndarray:
    """The step h of (3.1)."""
    identity = np.eye(Jx.shape[1])
    return np.linalg.solve(Jx.T @ Jx + mu * identity, -Jx.T @ rx)


DAMPED_STEP = Function(
    name="damped-step",
    title="Warm-up, the damped step",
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
        "μ is left out, so this is the Gauss–Newton step.": lambda J, r, mu: -np.linalg.pinv(J) @ r,
        "μ is added to every entry. It belongs on the diagonal only.": {"mu * identity": "mu"},
        "μI is subtracted, and it should be added.": {"+ mu": "- mu"},
    },
)


def gain_ratio(rx: Array, r_new: Array, h: Array, g: Array, mu: float) -> float | Array:
    """The actual gain divided by the predicted gain."""
    actual = 0.5 * (rx - r_new) @ (rx + r_new)
    predicted = 0.5 * h @ (mu * h - g)
    return actual / predicted


GAIN_RATIO = Function(
    name="gain-ratio",
    title="Warm-up, the gain ratio",
    difficulty=1,
    question=r"""
    Write `gain_ratio(rx, r_new, h, g, mu)`, which returns $\varrho = \Delta_a / \Delta_p$, where

    $$\Delta_a = f(x) - f(x + h), \qquad \Delta_p = \tfrac12 h^T (\mu h - g),$$

    and $f = \frac12 \|r\|^2$. No argument is a function here: they are the vectors
    `rx` $= r(x)$ and `r_new` $= r(x + h)$, the step `h`, the gradient `g` at $x$, and the number
    `mu` that gave the step.
    """,
    hints=[
        "Both gains are numbers. The actual one is positive when $f$ has fallen.",
        "$f(x)$ is `0.5 * rx @ rx`, and the predicted gain is `0.5 * h @ (mu * h - g)`.",
    ],
    reasoning=r"""
    The actual gain is $\frac12 r^T r - \frac12 r_{\text{new}}^T r_{\text{new}}$, and it is right to
    compute it so. The code uses $a^2 - b^2 = (a - b)(a + b)$ instead, which can keep more digits
    when the two values of $f$ nearly agree. Keep the sign: a negative $\varrho$ is
    how the algorithm learns that a step went uphill.
    """,
    solution=gain_ratio,
    cases=[  # each h is the damped step for some Jacobian
        (array(3, 1), array(2, 0.5), array(-1), array(6), 2.0),
        (array(2, -4, 1), array(5, 1, -2), array(-0.8, 1.6), array(2, -4), 1.5),
        (array(1, 2, 2), array(0.1, 0.3, 1.9), array(-0.8, -8 / 17), array(1, 8 / 17 * 4.25), 0.25),
    ],
    slips={
        "The predicted gain has lost its factor ½.": {"predicted = 0.5": "predicted = 1"},
        "μ is left out of the predicted gain.": [{"mu * h": "0"}, {"mu * h": "h"}],
        "Check the sign of g in the predicted gain: it is μh − g.": {"h - g": "h + g"},
        "Keep the sign: an uphill step must give a negative ϱ.": {"actual /": "abs(actual) /"},
        "A difference of squares is not the square of the difference.": {"rx + r": "rx - r"},
    },
)


def linear_gain_ratio() -> float:
    return 1.0


LINEAR_GAIN_RATIO = Value(
    name="linear-gain-ratio",
    title="The gain ratio of a linear problem",
    difficulty=2,
    paper=True,
    question=r"""
    The residual is linear, $r(x) = y - Ax$. From a point that is not the minimizer you take one
    damped step with $\mu = 10$. Predict the gain ratio $\varrho$, without computing anything. Then
    explain whether it depends on $\mu$, and what will happen to $\mu$ next.
    """,
    why=True,
    hints=[
        "The predicted gain is the gain that we would get if $r(x + h)$ were $r(x) + Jh$.",
        "For this $r$, how large is the difference between $r(x + h)$ and $r(x) + Jh$?",
    ],
    reasoning=r"""
    Here $r(x + h) = r(x) + Jh$ exactly, so the prediction comes true for every step: $\varrho = 1$,
    whatever $\mu$ is. The ratio measures how accurate the linear model was, and not how much
    progress was made. Both update rules answer by dividing $\mu$ by 3, again and again, so the
    steps turn into Gauss–Newton steps.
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
    title="Warm-up, the next damping",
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
    would make $\mu$ zero for ever. Failures in a row multiply $\mu$ by $2, 4, 8, \dots$, and one
    success resets $\nu$. A step with $\varrho = 0$ gained nothing, and counts as a failure.
    """,
    solution=update_damping,
    parts=("μ", "ν"),
    cases=[
        (3.0, nu, rho)
        for nu, rho in [(2.0, 0.75), (2.0, -1.0), (8.0, 0.1), (8.0, -0.2), (4.0, 0.0), (4.0, 1.5)]
    ],
    slips={
        "ν is not doubled after an uphill step.": {"2 * nu": "nu"},
        "After an uphill step, multiply μ by the old ν.": [
            {"* nu,": "* 2 * nu,"},
            {"* nu,": "* 2,"},
        ],
        "ν must go back to 2 after a downhill step.": {"3), 2": "3), nu"},
        "ϱ = 0 gained nothing, so it counts as uphill.": {">": ">="},
        "⅓ is a floor for the factor, so take the larger of the two.": {"max": "min"},
    },
)


def puromycin_rescue() -> tuple[int, float, float]:
    from lmcourse.problems import puromycin

    start = np.array([100.0, 1.0])
    M, slope = puromycin.J(start).T @ puromycin.J(start), puromycin.J(start).T @ puromycin.r(start)
    rejected, damping, factor = 0, 1e-3 * np.abs(M).max(), 2
    while True:
        trial = start + np.linalg.solve(M + damping * np.eye(2), -slope)
        if puromycin.f(trial) < puromycin.f(start):
            break
        rejected, damping, factor = rejected + 1, damping * factor, 2 * factor
    return rejected, damping, trial[1]


PUROMYCIN_RESCUE = Value(
    name="puromycin-rescue",
    title="Puromycin, with damping",
    difficulty=2,
    question=r"""
    From $x = (100, 1)$, Gauss–Newton diverged when it fitted $x_1 t / (x_2 + t)$ to
    `problems.puromycin`. Start there again. Take the first $\mu$ from (3.5) with $\tau = 10^{-3}$,
    and raise it by Nielsen's rule until a step goes downhill. Give `[rejected, mu, x2]`: how many
    steps were rejected, the $\mu$ of the accepted step, and the new $x_2$, the last two to
    three digits or more.

    One of the two parameters hardly moves in that step. Which, and why?
    """,
    why=True,
    hints=[
        """You have all the pieces: your residuals and Jacobian from lessons 01 and 03, and the
        warm-ups. While steps are rejected, $x$ stays where it is, and so do $r$ and $J$.""",
        r"""The first $\mu$ is 2.96. After each rejection, multiply it by $\nu = 2, 4, 8, \dots$""",
    ],
    reasoning=r"""
    Five steps are rejected, while $\mu$ goes 2.96, 5.93, 23.7, 190, 3040. The sixth, with
    $\mu = 97\,100$, leads to $(100.004, 0.776)$, and $f$ falls from 95 205 to 89 416. It is a
    modest step, but it is the first of a run that converges.

    So heavy a damping gives nearly $-g / \mu$, and $g = (-360, 22\,391)$. A change of 1 in $x_2$
    matters far more than a change of 1 in $x_1$, yet $\mu \|h\|^2$ treats both alike. The damping
    depends on the units of the parameters. Lesson 09 removes that dependence.
    """,
    solution=puromycin_rescue,
    parts=("rejected", "μ", "x₂"),
    tolerance=2e-3,
    slips={
        "The accepted step does not count as rejected.": (6, 97129, 0.7763),
        "Give the μ that made the step, and not the one for the step after it.": (5, 32376, 0.7763),
        "That is the step h₂. Add it to the old x₂.": (5, 97129, -0.2237),
    },
)


def damping_for_radius(Jx: Array, rx: Array, radius: float) -> float:
    """A damping mu whose step has the given length."""
    M, g = Jx.T @ Jx, Jx.T @ rx
    low, high = 0.0, np.linalg.norm(g) / radius  # too long a step, and too short a one
    for _ in range(100):
        mu = (low + high) / 2
        if np.linalg.norm(np.linalg.solve(M + mu * np.eye(len(g)), -g)) > radius:
            low = mu
        else:
            high = mu
    return mu


def _misses_the_radius(mu: Array, Jx: Array, rx: Array, radius: float) -> str | None:
    if np.size(mu) != 1:
        return "Return the damping μ, a single number, and not the step."
    if not mu > 0:
        return "The damping must be positive."
    length = np.linalg.norm(damped_step(Jx, rx, mu.item()))
    if abs(length - radius) <= 0.01 * radius:
        return None
    advice = "more" if length > radius else "less"
    return f"With your μ the step has the length {length:.4g}, so it needs {advice} damping."


TRUST_REGION = Function(
    name="trust-region",
    title="A step of a given length",
    difficulty=3,
    question=r"""
    A trust region method chooses the length first, and finds the damping that goes with it. Write
    `damping_for_radius(Jx, rx, radius)`, which returns a $\mu > 0$ for which the step of (3.1) has
    the length `radius`, to within one per cent. You may assume that the Gauss–Newton step is
    longer than that. The problem may be in any units, so $\mu$ may be tiny or enormous.
    """,
    hints=[
        r"""The length falls steadily as $\mu$ grows. Find one $\mu$ that is too small and one that
        is too large, and narrow the gap by bisection.""",
        r"""$\mu = 0$ is too small. The step is never longer than $\|g\| / \mu$, which gives you one
        that is large enough. Try the middle, keep the half that holds the answer, and repeat.""",
    ],
    reasoning=r"""
    Multiply (3.1) by $h^T$ to get $\mu \|h\|^2 \le -h^T g \le \|h\|\,\|g\|$. So
    $\|h\| \le \|g\| / \mu$, and the answer lies between 0 and $\|g\|$ divided by the radius.
    Bisection then finds it.

    Every trial costs a linear solve. Library solvers of this kind need only a few, by using the
    slope of $\|h\|$ too. The method of this course saves them all: it steers $\mu$ directly, and
    accepts whatever length comes out.
    """,
    solution=damping_for_radius,
    fault=_misses_the_radius,
    cases=[
        (*LINEARIZATIONS[0], 0.5),
        (*LINEARIZATIONS[2], 0.1),
        (1e4 * LINEARIZATIONS[1][0], 1e4 * LINEARIZATIONS[1][1], 0.2),
        (1e-4 * LINEARIZATIONS[0][0], LINEARIZATIONS[0][1], 8000.0),
    ],
)


PREDICTED_GAIN = Exercise(
    name="predicted-gain",
    title="The predicted gain is positive",
    difficulty=2,
    retired=True,
    paper=True,
    question=r"""
    From (3.1) and (3.3), show that $\Delta_p = \frac12 \|Jh\|^2 + \mu \|h\|^2$. Why does it follow
    that the sign of $\varrho$ tells whether $f$ fell?
    """,
    hints=[
        "The equation for the step lets you get rid of $g$.",
        r"Put $-g = J^T J h + \mu h$ into (3.3), and use $h^T J^T J h = (Jh)^T (Jh)$.",
    ],
    reasoning=r"""
    Replace $-g$ by $J^T J h + \mu h$ in (3.3). The term $\frac12 \|Jh\|^2$ is never negative, and
    $\mu \|h\|^2$ is positive unless $h = 0$. So $\varrho$ has the sign of the actual gain.
    """,
)
