"""How sure can we be?"""

from collections.abc import Callable

import numpy as np

from lmcourse import problems
from lmcourse.arrays import Array
from lmcourse.checker.kinds import Function, Given, Value
from lmcourse.fitting import fit
from lmcourse.lessons.common.inputs import array


def three_readings() -> float:
    experiments, m = 100_000, 3
    readings = np.random.default_rng(0).standard_normal((experiments, m))  # the truth is 0
    errors = readings.std(axis=1, ddof=1) / np.sqrt(m)  # ddof=1 divides by m − 1
    return np.mean(abs(readings.mean(axis=1)) <= 2 * errors)


THREE_READINGS = Value(
    name="three-readings",
    title="Test a habit",
    difficulty=2,
    question=r"""
    A common habit in the lab: measure a thing three times, and report the mean, plus or minus two
    standard errors. That is a fit too, with the model $M(x, t) = x_1$. How often does such an
    interval contain the truth, if the noise is normal?

    Guess first. Then work out what $s^2 (J^T J)^{-1}$ is for this model, and simulate at least
    20,000 experiments. You need no solver. Give the share of hits, as a number between 0 and 1.
    """,
    hints=[
        r"$J$ is a column of $-1$s, so the standard error is $s / \sqrt{3}$. And $m - n = 2$.",
        """Choose any truth and any noise level. Each experiment must estimate $s$ from its own
        three readings, as the experimenter would.""",
    ],
    reasoning=r"""
    The share is 0.82, so the habit fails nearly one time in five, not one in twenty. Three readings
    often fall close together by chance, and then $s$ is far too small. To hit 95 times in 100, the
    interval must reach 4.3 standard errors each way. Try that factor in your simulation.
    """,
    solution=three_readings,
    tolerance=0.015,  # four standard deviations of a simulation with 20 000 experiments
    slips={
        "That is the rate with the true noise level. Estimate s in each experiment.": 0.954,
        "Divide by m − 1 = 2 in s². np.std divides by m, unless you give it ddof=1.": 0.756,
        "That is the rate for ± 2s. The standard error of the mean is s/√3.": 0.926,
        "The variance of the mean is s²/3, so its standard error is s/√3, not s/3.": 0.632,
        "Give a share between 0 and 1, not a percentage.": 81.6,
        "That is the share of misses. Give the share of hits.": 0.184,
    },
)


def uptake_interval() -> tuple[float, float]:
    water = problems.oxygen_demand

    def by_slope(x: Array, t: Array) -> Array:
        slope, rate = x
        return slope / rate * (1 - np.exp(-rate * t))

    return tuple(fit(by_slope, water.t, water.y, [10, 0.5]).profile_intervals()[0])


UPTAKE_INTERVAL = Value(
    name="uptake-interval",
    title="An interval for something that is not a parameter",
    difficulty=2,
    question=r"""
    In lesson 10 you found how fast the oxygen goes at first: the slope of $x_1 (1 - e^{-x_2 t})$ at
    $t = 0$. Now find its 95% profile interval, from `problems.oxygen_demand`. The slope is not one
    of the parameters, which is the difficulty. Give the pair (lower, upper), to three digits.
    """,
    hints=[
        "The same curves can be described by other parameters. Make the slope one of them.",
        """With $p = x_1 x_2$, the model is $(p / x_2)(1 - e^{-x_2 t})$. Fit that, and take the
        profile of $p$.""",
    ],
    reasoning=r"""
    Write the model with the slope $p = x_1 x_2$ in place of $x_1$. The curves are the same, and so
    is the best fit. The slope is 10.2, and its profile interval runs from 4.86 to 28.3, much
    further up than down. The first measurement came after a whole day, so the data say little about
    how steep the start may have been.

    Multiplying the ends of the intervals for $x_1$ and $x_2$ would give 1.8 to 70. But the data
    never allow both to be large at once.
    """,
    solution=uptake_interval,
    parts=("the lower end", "the upper end"),
    tolerance=0.01,
    slips={
        "That is the interval from the standard error. Use the profile.": (2.274, 18.06),
        "The limit on F is c², and here Student's critical value is c = 2.78.": [
            (5.956, 19.49),
            (6.498, 17.15),
        ],
        "The data do not allow both parameters at their upper ends at once.": (1.846, 69.54),
        "That holds x₁ at its best value. It must be free to follow the rate.": (2.515, 34.61),
    },
)


def open_end() -> float:
    water = problems.oxygen_demand
    best = fit(water.model, water.t, water.y, water.x0)
    line = fit(lambda x, t: x[0] * t, water.t, water.y, [1])
    s2 = 2 * best.f / (len(water.y) - len(best.x))
    return (2 * line.f - 2 * best.f) / s2


OPEN_END = Value(
    name="open-end",
    title="Is there a plateau at all?",
    difficulty=3,
    question=r"""
    Fit $x_1 (1 - e^{-x_2 t})$ to `problems.oxygen_demand` with the plateau $x_1$ held at ever
    larger values. The profile $F$, the rise of $\|r\|^2$ in units of $s^2$, does not climb for
    ever. Work out on paper what curve the model turns into, and use that to compute the height at
    which $F$ levels out. Give that height, to three digits.

    Then one to think over, which the check does not ask for. With 4 degrees of freedom, a 99%
    interval contains the values with $F \le 4.60^2$. Where is its upper end?
    """,
    why=True,
    hints=[
        r"To stay near the data, $x_2$ must shrink as $x_1$ grows. Expand $e^{-x_2 t}$ about 0.",
        """The limit is a straight line through the origin. Fit it, and compare its sum of squares
        with the best one, in units of the best fit's $s^2$.""",
    ],
    reasoning=r"""
    For small $x_2$, $x_1 (1 - e^{-x_2 t}) \simeq (x_1 x_2)\, t$. As with the merging rates, one
    parameter grows and the other shrinks, and only their product counts. The best line through the
    origin has $\|r\|^2 = 135.8$, against 26.0 for the best curve, and $s^2 = 6.50$. So $F$ levels
    out at 16.9.

    That is above $2.78^2 = 7.7$, so the 95% interval ends. It is below $4.60^2 = 21.2$, so the 99%
    interval has no upper end. At that level, six points cannot show that the demand ever stops
    growing. Confirm it with `profile_intervals(0.99)`.
    """,
    solution=open_end,
    tolerance=0.01,
    slips={
        "Give only the height at which F levels out.": [np.inf, (16.90, np.inf)],
        "That is the rise of ‖r‖². Divide it by s².": 109.8,
        "F measures the rise above the best fit, so subtract that fit's ‖r‖².": 20.90,
        "A constant is the limit for a large rate. For a large x₁ the rate is small.": 12.50,
        "The limit has no intercept: the model is 0 at t = 0.": 1.859,
    },
)


def wild_point(model: Callable, t: Array, y: Array, x0: Array) -> int:
    """The index of the one outlier."""
    scores = [fit(model, np.delete(t, i), np.delete(y, i), x0).f for i in range(len(t))]
    return int(np.argmin(scores))


def _spoilt(
    model: Given, x: Array, t: Array, row: int, by: float
) -> tuple[Given, Array, Array, Array]:
    y = model.function(x, t) + 0.05 * np.sin(np.arange(len(t)) ** 2)  # stands in for noise
    y[row] += by
    return model, t, y.round(2), np.ones(len(x))  # a true start would give the point away


def _worst_predicted(model: Callable, t: Array, y: Array, x0: Array) -> int:
    without = [fit(model, np.delete(t, i), np.delete(y, i), x0).x for i in range(len(t))]
    return int(np.argmax([abs(y[i] - model(x, t[i])) for i, x in enumerate(without)]))


_LINE = Given("(x, t) ↦ x₁ + x₂t", lambda x, t: x[0] + x[1] * t)
_DECAY = Given("(x, t) ↦ x₁ exp(−x₂t)", lambda x, t: x[0] * np.exp(-x[1] * t))

WILD_POINT = Function(
    name="wild-point",
    title="The outlier that hides",
    difficulty=2,
    question=r"""
    An outlier need not have the largest residual. If it stands far from the others in $t$, it can
    pull the curve to itself, so that good points look bad.

    Write `wild_point(model, t, y, x0)`, which returns the index of the one outlier among the data,
    wherever it stands. You may call `fit` as often as you like.
    """,
    hints=[
        "A point cannot pull on a fit that it is not part of.",
        """Leave out each point in turn, with `np.delete(t, i)`. Without which of them do the rest
        agree best with the model?""",
    ],
    reasoning="""
    Leave out each point in turn, and keep the fit with the lowest $f$. Every other fit still
    contains the outlier, and so has a larger $f$. This costs $m$ fits, which is little for a small
    data set. Two outliers can still hide each other, and then a robust fit is needed.

    It is tempting to ask instead which point lies furthest from the fit without it. But an isolated
    point, one with high leverage, is hard to predict from the rest even when it is good, and that
    test would blame it.
    """,
    solution=wild_point,
    cases=[
        _spoilt(_LINE, array(1, 0.5), np.arange(7.0), 2, 3),
        _spoilt(_LINE, array(1, 0.5), array(0, 1, 2, 3, 4, 5, 20), 6, -6),
        _spoilt(_DECAY, array(5, 0.4), array(0, 2, 2.5, 3, 3.5, 4, 5, 6), 0, 6),
        _spoilt(_LINE, array(2, -1), array(0, 1, 2, 3, 4, 5, 30), 5, -2),
    ],
    slips={
        "That is the largest residual of the fit to all points. The outlier has pulled it away.": (
            lambda model, t, y, x0: np.argmax(abs(fit(model, t, y, x0).residuals))
        ),
        "An isolated point is hard to predict even if it is good. Ask how well the rest agree.": (
            _worst_predicted
        ),
        "x0 is only a start, and its curve may be far from the data. Fit before you judge.": (
            lambda model, t, y, x0: np.argmax(abs(y - model(x0, t)))
        ),
        "Leaving out the outlier makes f smallest, not largest.": {"argmin": "argmax"},
    },
)
