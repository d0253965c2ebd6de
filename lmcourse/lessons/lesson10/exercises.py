"""Your own data."""

from collections.abc import Callable
from typing import Any

import numpy as np

from lmcourse import problems
from lmcourse.arrays import Array
from lmcourse.checker.comparing import numbers
from lmcourse.checker.kinds import Exercise, Function, Given, Value
from lmcourse.fitting import fit
from lmcourse.lessons.common.inputs import FEW_POINTS, MORE_POINTS, array

READ_THE_RESIDUALS = Exercise(
    name="read-the-residuals",
    title="Read the residuals",
    difficulty=2,
    question=r"""
    You fit $x_1 e^{-x_2 t}$, without weights, to 50 evenly spaced points on $0 \le t \le 5$. Sketch
    the residuals against $t$ that you expect in each case, and say what you would do about them.

    1. The data are $3 e^{-t} + 0.5$, with a little noise.
    2. The data are $3 e^{-t}$, with noise that is 10 per cent of each value.
    3. The data are $3 e^{-t}$ with a little noise, but the point nearest $t = 1$ is too high by 2.

    Then make such synthetic data, fit them, and compare. Does the solver converge each time?
    """,
    hints=[
        "A good fit leaves a level band with no pattern. Ask what the model is unable to follow.",
        """In case 1 the model tends to zero and the data do not. How must the rate change to
        compensate?""",
    ],
    reasoning=r"""
    1. A wave: positive at first, negative in the middle, positive in the tail. The fit decays too
       slowly, in an effort to reach the background. Add a constant to the model.
    2. A funnel, wide on the left and narrow on the right, with no trend. The model is right, but
       the standard errors assume equal noise and cannot be trusted. Divide each residual by its
       $\sigma_i$.
    3. One tall outlier, whose neighbours are slightly negative because the curve is pulled towards
       it. Find out what happened to that point before you decide to leave it out.

    The solver converges each time. Convergence says that $f$ is at a stationary point, and only the
    residuals say whether the model suits the data. Lesson 11 measures what cases 2 and 3 do to the
    intervals.
    """,
)


def half_life(rate: float, rate_error: float) -> tuple[float, float]:
    """The half-life and its standard error."""
    time = np.log(2) / rate
    return time, time * rate_error / rate


HALF_LIFE = Function(
    name="half-life",
    title="From a rate to a half-life",
    difficulty=1,
    question=r"""
    You have fitted a decay $e^{-kt}$, and found `rate` $= k > 0$ with the standard error
    `rate_error`. Write `half_life(rate, rate_error)`, which returns the time $T$ in which the decay
    halves, and the standard error of $T$. Take the error to be small, so that $T(k)$ may be
    replaced by its tangent.
    """,
    hints=[
        r"Solve $e^{-kT} = \frac12$ for $T$.",
        "A small change in $k$ changes $T$ by $T'(k)$ times as much. A standard error has no sign.",
    ],
    reasoning=r"""
    The half-life is $T = \ln 2 / k$, so $T'(k) = -T / k$, and $\sigma_T = T \sigma_k / k$. The two
    have the same relative error: a rate known to 5 per cent gives a half-life known to 5 per cent.
    If $\sigma_k$ is not small beside $k$, the tangent is a poor guide, and it is better to convert
    the two ends $k \pm \sigma_k$.
    """,
    solution=half_life,
    cases=[(0.5, 0.02), (4.0, 0.3), (1e-3, 2e-5)],
    parts=("the half-life", "its standard error"),
    tolerance=0.005,  # 0.69 will do for ln 2
    slips={
        "1/k is the time to fall by a factor e. Halving takes ln 2 / k.": {"np.log(2)": "1"},
        "k is a rate, not a lifetime, so divide ln 2 by it.": {"(2) / rate": "(2) * rate"},
        "An error is not converted like a value. Multiply it by |dT/dk|.": {
            "time * rate_error / rate": "np.log(2) / rate_error"
        },
        "The derivative of 1/k has k² in its denominator.": {"rate_error / rate": "rate_error"},
    },
)


def oxygen_uptake() -> tuple[float, float]:
    water = problems.oxygen_demand  # the same numbers as in the file
    found = fit(lambda x, t: x[0] * (1 - np.exp(-x[1] * t)), water.t, water.y, [20, 0.5])
    slopes = np.array([found.x[1], found.x[0]])  # of the product, by x1 and by x2
    return found.x[0] * found.x[1], np.sqrt(slopes @ found.covariance @ slopes)


OXYGEN_UPTAKE = Value(
    name="oxygen-uptake",
    title="From a file to a number that you can defend",
    difficulty=3,
    question=r"""
    Microbes in polluted water use up its oxygen. The file `data/oxygen_demand.csv` holds real
    measurements of how much they had used after some days. Read it, plot it, choose a start, and
    fit $x_1 (1 - e^{-x_2 t})$.

    What matters to fish is the initial rate. Give the slope of the fitted curve at $t = 0$ and its
    standard error as a pair, to three digits. The slope depends on both parameters, and their
    errors are correlated. A fit keeps their covariance matrix $C$ as `.covariance`.
    """,
    hints=[
        "The slope at $t = 0$ is $x_1 x_2$. What is its gradient with respect to $(x_1, x_2)$?",
        "With that gradient as $b$, the slope has about the variance $b^T C b$.",
    ],
    reasoning=r"""
    The fit is $(19.1 \pm 2.5,\; 0.53 \pm 0.20)$, so the slope is $x_1 x_2 = 10.2$ mg/l per day. Its
    gradient is $b = (x_2, x_1)$, and $\sqrt{b^T C b} = 2.84$. This is called propagation of errors,
    or the delta method.

    Treating the two errors as independent would give 4.11. But their correlation is $-0.85$: a fit
    with too high a plateau has too low a rate, and in the product the two mistakes partly cancel.
    """,
    solution=oxygen_uptake,
    parts=("the slope", "its standard error"),
    tolerance=0.01,
    slips={
        "That treats the errors as independent. Use all of C, not its diagonal.": (10.17, 4.107),
        "That is the error of the sum x₁ + x₂. For b, take the gradient of x₁x₂.": (10.17, 2.325),
        "That is the variance. Take its square root.": (10.17, 8.081),
        "Errors do not multiply as the values do. Use the gradient of x₁x₂.": (10.17, 0.5069),
        "∂(x₁x₂)/∂x₁ is x₂. Your gradient is the other way round.": (10.17, 47.68),
    },
)


def start_from_data(t: Array, y: Array) -> Array:
    """A start (height, centre, width, background) for a peak on a constant background."""
    background = np.min(y)
    height = np.max(y) - background
    centre = t[np.argmax(y)]
    upper_half = t[y > background + height / 2]
    width = (upper_half.max() - upper_half.min()) / 2.355
    return np.array([height, centre, width, background])


def _synthetic_peak(first: float, last: float, x: tuple[float, ...]) -> tuple[Array, Array]:
    t = np.linspace(first, last, 81)
    ripple = 0.005 * np.sin(np.arange(81) ** 2)  # stands in for noise, alike on every machine
    return t, x[0] * (np.exp(-0.5 * ((t - x[1]) / x[2]) ** 2) + ripple) + x[3]


def _poor_start(start: Any, t: Array, y: Array) -> str | None:
    """Any recipe will do that lands in a generous box round the peak."""
    x = numbers(start)
    if x is None or x.shape != (4,) or not np.isfinite(x).all():
        return "Return four finite numbers: height, centre, width and background."
    height, centre, width, background = start_from_data(t, y)
    if abs(x[1] - centre) > width:
        if x[1] == np.argmax(y):
            return "np.argmax gives an index. The centre is the value of t at that index."
        return f"The centre x₂ misses the peak, which is near t = {centre:.3g}."
    if abs(x[3] - background) > height / 2:
        return f"The background x₄ should be near the level beside the peak, {background:.2g}."
    if not height / 2 < x[0] < 2 * height:
        return f"The height x₁ is measured from the background. Here it is about {height:.2g}."
    if not width / 3 < abs(x[2]) < 3 * width:
        return f"The width x₃ is how far the peak itself spreads along t, here about {width:.2g}."
    return None


START_FROM_DATA = Function(
    name="start-from-data",
    title="Read a start off the data",
    difficulty=2,
    question=r"""
    A peak on a constant background has the model

    $$M = x_1 \exp\left(-\frac{(t - x_2)^2}{2 x_3^2}\right) + x_4.$$

    Write `start_from_data(t, y)`, which returns a start $(x_1, x_2, x_3, x_4)$ made from the data
    alone, without fitting. You may assume that `t` is increasing and that `y` shows one upward
    peak, well above the noise. Any recipe passes that comes close on the check's synthetic peaks,
    whose units differ widely: the height within a factor of two, the width within a factor of
    three, the centre within one width, and the background within half the height.
    """,
    hints=[
        """Sketch a peak, and mark the four parameters. Which can be read from `y.min()` and
        `y.max()`?""",
        """The centre is near `t[np.argmax(y)]`. The points above half the height span about
        $2.4 x_3$.""",
    ],
    reasoning=r"""
    Each parameter is a feature that you can see. The lowest value stands for the background, and
    the highest gives the height and the centre. At half its height the peak is
    $2 \sqrt{2 \ln 2}\, x_3 \approx 2.355\, x_3$ wide. The centre matters most: if the model's peak
    does not overlap the data's, moving it a little changes nothing, and the solver has no slope to
    follow.
    """,
    solution=start_from_data,
    fault=_poor_start,
    cases=[  # t and y on unrelated scales, so that no feature of one can stand in for the other's
        _synthetic_peak(0, 10, (3, 3.5, 0.8, 1)),
        _synthetic_peak(400, 700, (0.05, 630, 13, 0.9)),
        _synthetic_peak(-0.02, 0.02, (4000, -0.008, 0.002, -9000)),
    ],
)


def weighted_residuals(model: Callable, x: Array, t: Array, y: Array, sigma: Array) -> Array:
    """The residuals, each in units of its own standard deviation."""
    return (y - model(x, t)) / sigma


_LINE = Given("(x, t) ↦ x₁ + x₂t", lambda x, t: x[0] + x[1] * t)

WEIGHTED_RESIDUALS = Function(
    name="weighted-residuals",
    title="Points of unequal quality",
    difficulty=1,
    retired=True,
    question="Write `weighted_residuals(model, x, t, y, sigma)`: each miss in units of its noise.",
    hints=["The solver does the squaring.", r"Divide $y - M$ by $\sigma$, not by its square."],
    reasoning="A point that is twice as uncertain gets a quarter of the weight.",
    solution=weighted_residuals,
    cases=[
        (_LINE, array(2, -1), *FEW_POINTS, array(0.5, 2, 0.1)),
        (_LINE, array(1.5, -0.7), *MORE_POINTS, array(0.1, 0.2, 0.1, 3, 0.5, 1)),
    ],
)
