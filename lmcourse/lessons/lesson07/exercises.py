"""The reduced model, and the end of the Puromycin thread."""

import numpy as np

from lmcourse import problems
from lmcourse.arrays import Array
from lmcourse.checker.kinds import Exercise, Function, Value
from lmcourse.lessons.common.inputs import FEW_POINTS, LINEARIZATIONS, MORE_POINTS, array
from lmcourse.solvers import levenberg_marquardt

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

    $$\begin{aligned} M &= x_1 e^{ct} \left(e^{dt/2} - e^{-dt/2}\right) \\
    &= x_1 d \; t e^{ct} \left(1 + \frac{d^2 t^2}{24} + \dots\right). \end{aligned}$$

    With $x_1 = 4$, $d = 1$ and $c = -4.5$, the next term is $\frac16 t^3 e^{-4.5 t}$. It peaks at
    $t = \frac23$, where it is $0.0025$, a sixth of the scatter. The leading term fixes only $c$ and
    the product $x_1 d$. All that separates $x_1$ from $d$ lies in this small correction, and that
    is why the minimum is flat, with or without noise. As the noise is larger than the correction,
    the data leave both uncertain.
    """,
)


def puromycin_errors() -> tuple[float, float]:
    treated = problems.puromycin
    best = levenberg_marquardt(treated.r, treated.J, treated.x0).x
    rx, Jx = treated.r(best), treated.J(best)
    covariance = rx @ rx / (12 - 2) * np.linalg.inv(Jx.T @ Jx)
    return tuple(np.sqrt(np.diag(covariance)))


PUROMYCIN_ERRORS = Value(
    name="puromycin-errors",
    title="Warm-up, how well do we know the enzyme?",
    difficulty=1,
    question=r"""
    Back to the Puromycin data, with the model $x_1 t / (x_2 + t)$. The top speed of the reaction is
    $x_1$, and $x_2$ is the concentration at which it runs at half that speed. `problems.puromycin`
    has the data `t` and `y`, the functions `r` and `J`, and a start `x0`.

    First guess which of the two is known better, relative to its size. Then fit, with
    `levenberg_marquardt` or your own solver from lesson 05, and give the standard errors of $x_1$
    and $x_2$ as a pair, each to three significant digits.
    """,
    hints=[
        "Run the solver first. Both $r$ and $J$ must be taken at the minimizer.",
        "There are $m = 12$ points and $n = 2$ parameters. This fit has its own $s$.",
    ],
    reasoning=r"""
    The scatter is $s = 10.9$, and the fit is $x_1 = 212.7 \pm 6.9$, $x_2 = 0.0641 \pm 0.0083$. So
    the top speed is known to 3 per cent, and the half-speed concentration only to 13. Every point
    on the plateau measures $x_1$, while $x_2$ is seen mostly by the few on the steep rise.
    """,
    solution=puromycin_errors,
    parts=("the error of x₁", "the error of x₂"),
    tolerance=0.01,
    slips={
        "Divide by m − n, the degrees of freedom.": [(6.342, 0.007559), (6.624, 0.007896)],
        "These data have 12 points, not 45.": (3.350, 0.003993),
        "The error of x₂ has one significant digit. Give three.": [(6.947, 0.008), (6.947, 0.01)],
        "Those are relative errors. Give the standard errors themselves.": (0.03266, 0.1291),
        "The noise level s is left out.": (0.6354, 0.0007574),
        "s² is made from ‖r‖², which is 2f. It has no factor ½.": (4.912, 0.005856),
        "Invert JᵀJ first, and take the diagonal afterwards.": (4.474, 0.005333),
        "Those are the parameters. Give their standard errors.": (212.7, 0.06412),
    },
)


def treatment_effect() -> tuple[float, float]:
    values, variances = [], []
    for cells in problems.puromycin, problems.puromycin_untreated:
        best = levenberg_marquardt(cells.r, cells.J, cells.x0).x
        rx, Jx = cells.r(best), cells.J(best)
        values.append(best)
        variances.append(rx @ rx / (len(rx) - 2) * np.diag(np.linalg.inv(Jx.T @ Jx)))
    return tuple((values[0] - values[1]) / np.sqrt(variances[0] + variances[1]))


TREATMENT_EFFECT = Value(
    name="treatment-effect",
    title="Did the treatment make a difference?",
    difficulty=2,
    question=r"""
    The enzyme in `problems.puromycin` came from cells treated with the antibiotic Puromycin. The
    point of the experiment was to compare it with `problems.puromycin_untreated`. Fit those data
    too. Both parameters come out different, but so they would if the same enzyme were measured
    twice.

    For each parameter, divide the difference, treated minus untreated, by the standard error *of
    that difference*. The two experiments are independent. Give the two quotients as a pair, to
    three digits, and decide what you would report.
    """,
    why=True,
    hints=[
        "A difference is a sum with the factors $1$ and $-1$. How do independent errors add?",
        r"""If the two standard errors are $a$ and $b$, the difference has $\sqrt{a^2 + b^2}$. The
        untreated set has 11 points, not 12.""",
    ],
    reasoning=r"""
    The top speeds are $212.7 \pm 6.9$ and $160.3 \pm 6.5$. They differ by $52.4 \pm 9.5$, which is
    5.5 standard errors and too large to be chance. The half-speed concentrations differ by
    $0.016 \pm 0.011$, or 1.4 standard errors, which noise alone often gives.

    So report that the treatment raises the top speed by about a third, and that these data show no
    change in $x_2$. Do not report that there *is* no change: one of 30 per cent could hide in
    errors of this size.
    """,
    solution=treatment_effect,
    parts=("the quotient for x₁", "the quotient for x₂"),
    tolerance=0.01,
    slips={
        "Independent errors add in squares. You have added the errors themselves.": (3.903, 1.022),
        "Both fits are uncertain, so use both errors.": [(7.543, 1.982), (8.087, 2.109)],
        "Those are the differences. Divide each by its standard error.": (52.40, 0.01641),
        "Those divide by the variance of the difference. Take its square root.": (0.5806, 127.1),
    },
)


def one_fit_for_both() -> tuple[float, float]:
    treated, untreated = problems.puromycin, problems.puromycin_untreated

    joint = levenberg_marquardt(  # x holds the two top speeds, and the shared concentration
        lambda x: np.concatenate([treated.r(x[[0, 2]]), untreated.r(x[[1, 2]])]),
        lambda x: np.vstack(
            [  # each experiment has zeros in the column of the other's top speed
                np.insert(treated.J(x[[0, 2]]), 1, 0, axis=1),
                np.insert(untreated.J(x[[1, 2]]), 0, 0, axis=1),
            ]
        ),
        [200, 160, 0.05],
    )
    apart = sum(levenberg_marquardt(p.r, p.J, p.x0).f for p in (treated, untreated))
    return joint.x[2], (2 * joint.f - 2 * apart) / (2 * apart / (23 - 4))


ONE_FIT_FOR_BOTH = Value(
    name="one-fit-for-both",
    title="One fit for both experiments",
    difficulty=3,
    question=r"""
    Suppose that the treatment changes the top speed and nothing else. Then three parameters
    describe all 23 points of `problems.puromycin` and `problems.puromycin_untreated`: a top speed
    for each experiment, and one half-speed concentration that they share. Write the residual and
    the Jacobian of that problem, and solve it.

    Your two separate fits, taken together, are a model of the same 23 points with four parameters.
    Is the fourth needed? Compute $F$, the drop in $\|r\|^2$ that it gives, in units of the larger
    model's $s^2$. Give the shared concentration and $F$ as a pair, to three digits.
    """,
    hints=[
        """Stack the 12 treated residuals on the 11 untreated ones. The Jacobian is $23 \\times 3$.
        Which of its entries are zero?""",
        r"""For the four-parameter model, $\|r\|^2$ is the sum over the two separate fits, and
        $s^2$ is that sum over $23 - 4$.""",
    ],
    reasoning=r"""
    Each top speed moves only its own experiment's residuals, so its column of $J$ is zero in the
    other's rows. The shared parameter has a full column. The fit is $(208.6, 166.6, 0.0580)$.

    Sharing raises $\|r\|^2$ from 2055 to 2241, and $s^2 = 2055 / 19 = 108$, so $F = 1.72$. With 19
    degrees of freedom, chance alone exceeds 4.4 one time in twenty. So by this F test, three
    parameters are enough. Sharing the top speed instead would give $F = 26$.

    You have now taken these data from the first residual to a scientific conclusion: the treatment
    raises the top speed, and nothing else is needed to explain the measurements.
    """,
    solution=one_fit_for_both,
    parts=("the shared concentration", "F"),
    tolerance=0.01,
    slips={
        "Use ‖r‖² = 2f throughout, and one s² for all 23 points.": [(0.058, 0.859), (0.058, 3.436)],
        "Take s² from the larger model, with 23 − 4 degrees of freedom.": [
            (0.058, F) for F in (1.659, 1.809, 1.899, 2.080)
        ],
    },
)


def reduced_jacobian(x: Array, t: Array) -> Array:
    """The Jacobian of the reduced model's residual, with a row for each entry of t."""
    e2, e3 = np.exp(x[1] * t), np.exp(x[2] * t)
    return -np.column_stack([e2 - e3, x[0] * t * e2, -x[0] * t * e3])


REDUCED_JACOBIAN = Function(
    name="reduced-jacobian",
    title="The Jacobian of the reduced model",
    difficulty=2,
    retired=True,
    question="Write `reduced_jacobian(x, t)`, for $r = y - x_1 (e^{x_2 t} - e^{x_3 t})$.",
    hints=["Take a derivative for each parameter.", "$r = y - M$ reverses every sign."],
    reasoning="The data are constants, so they vanish when we differentiate.",
    solution=reduced_jacobian,
    cases=[(array(2, -1, -3), FEW_POINTS[0]), (array(-4, 0.5, -2), MORE_POINTS[0])],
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
    retired=True,
    question="Write `standard_errors(Jx, rx)`: the roots of the diagonal of $s^2 (J^T J)^{-1}$.",
    hints=[r"$s^2 = \|r\|^2 / (m - n)$.", "Invert the whole matrix, and then take its diagonal."],
    reasoning="Taking the diagonal first would treat all the other parameters as known.",
    solution=standard_errors,
    cases=[(array([1, 0], [1, 1], [1, 2], [1, 3]), array(1, -1, -1, 1)), *LINEARIZATIONS[1:]],
)


def more_points() -> float:
    return np.ceil(45 * (12.7 / 1) ** 2)


MORE_POINTS_NEEDED = Value(
    name="more-points",
    title="How many points would it take",
    difficulty=1,
    paper=True,
    retired=True,
    question="A standard error is 12.7 with 45 points. How many points would bring it to 1?",
    hints=["Four times the points halve the error.", r"Solve $12.7 \sqrt{45 / m} = 1$."],
    reasoning=r"""
    $m = 45 \cdot 12.7^2$, about 7260. But that is only the linear model's error. Even with so many
    points, the data would allow any amplitude from 2.8 to 30 or so. Lesson 11 shows why.
    """,
    solution=more_points,
    tolerance=0.01,
)
