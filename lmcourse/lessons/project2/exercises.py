"""Lynx and hare. The solutions are in populations_model.py, for the pictures' sake."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import numpy as np

from lmcourse.arrays import Array
from lmcourse.checker.comparing import difference
from lmcourse.checker.kinds import Exercise, Function, Given
from lmcourse.lessons.common.inputs import array
from lmcourse.lessons.project2.populations import fit, pelts, simulate, start
from lmcourse.lessons.project2.populations_model import (
    best_fit,
    pelt_jacobian,
    pelt_residuals,
    runge_kutta_step,
    yearly_states,
)

_GROWTH = Given("z ↦ z", lambda z: z)
_SWING = Given("z ↦ (z₂, −sin z₁)", lambda z: array(z[1], -np.sin(z[0])))

RUNGE_KUTTA_STEP = Function(
    name="runge-kutta-step",
    title="A better step in time",
    difficulty=1,
    question=r"""
    Write `runge_kutta_step(slope, z, dt)`, which returns the state after one Runge–Kutta step of
    length $\Delta t$ = `dt`. The function `slope` is $\varphi$: it takes a NumPy array and returns
    one of the same length, which may be any length.

    To test it, take $\varphi(z) = z$. One step of length 1 from $z = 1$ should come close to $e$.
    """,
    hints=[
        "Each of the four slopes is one call of `slope`, and all but the first use the one before.",
        "The second is `k2 = slope(z + dt / 2 * k1)`. Every trial point starts from the same `z`.",
    ],
    reasoning=r"""
    For $\varphi(z) = z$ the step multiplies $z$ by
    $1 + \Delta t + \Delta t^2/2 + \Delta t^3/6 + \Delta t^4/24$, the first five terms of
    $e^{\Delta t}$. Euler's step has only the first two. Halve $\Delta t$, and the error at a fixed
    time falls to about a sixteenth, where Euler's falls to a half.
    """,
    solution=runge_kutta_step,
    cases=[(_GROWTH, array(1), 1.0), (_SWING, array(1, 0.5), 0.5), (_SWING, array(-2, 1), 0.8)],
    slips={
        "That is the change in z. Return the new state.": {"return z + ": "return "},
        "The third slope is taken where the second one leads.": {"dt / 2 * k2": "dt / 2 * k1"},
        "The fourth slope is taken a whole step ahead.": {"dt * k3": "dt / 2 * k3"},
        "The second and third slopes are taken half a step ahead.": {"dt / 2": "dt"},
        "The two middle slopes count twice.": {"2 * k2 + 2 * k3": "k2 + k3"},
        "The mean slope must be multiplied by dt.": {"dt * (k1": "(k1"},
    },
)


_STEP = Given("a Runge–Kutta step", runge_kutta_step)

YEARLY_STATES = Function(
    name="yearly-states",
    title="Twenty years in eighty steps",
    difficulty=2,
    question=r"""
    The pelts were counted once a year, but a year is too long for one step. Write
    `yearly_states(slope, z0, years, step)`, which takes four equal steps to a year, and returns an
    array with a row for each whole year: `z0` first, and the state after `years` years last.

    Take each step with the function that you are given: `step(slope, z, dt)` returns the new state.
    """,
    hints=[
        "Use two loops, one inside the other. Only the outer one records a state.",
        "Begin with the list `[z0]`, append to it, and turn it into an array at the end.",
    ],
    reasoning=r"""
    There are `years + 1` rows, since the start counts. The steps are fixed on purpose. A library's
    solver for differential equations chooses its own, and when its choice changes with $x$, the
    residuals make tiny jumps. With fixed steps they are a smooth function of $x$.
    """,
    solution=yearly_states,
    cases=[
        (_GROWTH, array(1), 2, Given("Euler's step", lambda slope, z, dt: z + dt * slope(z))),
        (_SWING, array(1, 0.5), 3, _STEP),
    ],
    slips={
        "Four steps make a year, so each has the length ¼.": {"1 / 4": "1"},
        "Each year needs four steps.": [{"(4)": "(1)"}, {"(4)": "(1)", "1 / 4": "1"}],
        "Take the steps with the argument step.": {"step(": "runge_kutta_step("},
    },
)


def _simulate(slope: Callable, z0: Array, years: int) -> Array:
    """A learner's slope may return a list."""
    return simulate(lambda z: np.array(slope(z)), np.array(z0), years)


_SIMULATE = Given("yearly_states, with Runge–Kutta steps", _simulate)
_POINTS = [
    (np.log([0.6, 0.03, 0.9, 0.02, 25, 5]), pelts[:2], _SIMULATE),
    (np.log([1.1, 0.06, 0.7, 0.04, 35, 8]), pelts, _SIMULATE),
]


def _beyond_step_error(solution: Callable, got: Array, *case: Any) -> str | None:
    """A simulation of the populations themselves passes too, and so do differences."""
    wanted = solution(*case)
    if np.shape(got) == wanted.shape:
        error = (abs(got - wanted) / abs(wanted).max(axis=0)).max()
        if error <= 2e-3:
            return None
        if error <= 0.1:
            return "That is close. If you take differences, use a smaller step, such as 1e-5."
    return difference(got, wanted, 1e-2)


PELT_RESIDUALS = Function(
    name="pelt-residuals",
    title="A residual that is a simulation",
    difficulty=2,
    question=r"""
    Simulate the logarithms too: let the state be $z = (u, v) = (\ln U, \ln V)$. First find $u'$
    and $v'$ on paper. Then write `pelt_residuals(x, pelts, simulate)`, which returns one flat
    vector: the hare's and the lynx's residual for the first year, then both for the second, and so
    on. `pelts` has a row (hare, lynx) for each year, and may hold fewer than 21.

    `simulate(slope, z0, years)` is `yearly_states` with the Runge–Kutta step filled in.
    """,
    hints=[
        r"By the chain rule, $u' = U'/U$. In the result, write $e^v$ for $V$.",
        """Get the rates from `np.exp(x[:4])`, and define `slope(z)` inside your function, where it
        can see them. The start is `x[4:]`, as it stands.""",
        """The simulation has the same shape as `np.log(pelts)`, if it runs for `len(pelts) - 1`
        years. `.ravel()` reads a matrix row by row.""",
    ],
    reasoning=r"""
    $u' = a - b e^v$ and $v' = -c + d e^u$. The simulation then gives the logarithms that the
    residuals need, and no step, however poor, can make a population negative.

    The counts of 1900 are as noisy as any others. That is why the start is fitted, and not copied
    from the first row.
    """,
    solution=pelt_residuals,
    fault=partial(_beyond_step_error, pelt_residuals),
    cases=_POINTS,
    slips={
        "x holds the logarithms of the rates. Take np.exp of them.": {"np.exp(x[:4])": "x[:4]"},
        "The state holds logarithms, and the slopes need U and V themselves.": {"np.exp(z)": "z"},
        "Those are the slopes of U and V. The slope of ln U is U′ / U.": {"U])": "U]) * [U, V]"},
        "The start is fitted too: it is x[4:], not a row of pelts.": {"x[4:]": "np.log(pelts[0])"},
        "The state holds logarithms, so it starts at x[4:] itself.": {"x[4:]": "np.exp(x[4:])"},
        "Compare logarithms: take np.log of the counts.": {"np.log(pelts)": "pelts"},
        "The order is year by year: hare, lynx, hare, lynx.": {".ravel()": ".T.ravel()"},
    },
)


PELT_JACOBIAN = Function(
    name="pelt-jacobian",
    title="The Jacobian of a simulation",
    difficulty=3,
    question=r"""
    Write `pelt_jacobian(x, pelts, simulate)`, the Jacobian of `pelt_residuals`, with the same
    arguments. Let $w_u$ and $w_v$ be the vectors of the six derivatives $\partial u / \partial x_j$
    and $\partial v / \partial x_j$. Find their slopes and their starting values on paper. Then
    simulate a state of 14 numbers, $(u, v, w_u, w_v)$, and read $J$ from it.

    If that is too hard, central differences of your `pelt_residuals` pass too. They take twelve
    simulations in place of one. If you skipped milestone 3, `populations.r_and_J(pelts)[0]` is the
    course's $r$, as a function of $x$ alone.
    """,
    hints=[
        r"""Write $u' = e^{x_1} - e^{x_2} e^v$, and remember that $v$ depends on every $x_j$. With
        respect to $x_2$, for example, the derivative is $-bV - bV\, \partial v / \partial x_2$.""",
        r"""$w_u' = (a, -bV, 0, 0, 0, 0) - bV\, w_v$, and $w_v'$ is much like it. At the start
        $u = x_5$ and $v = x_6$, so $w_u$ and $w_v$ are all zeros but for a single 1.""",
        """`np.concatenate` joins the parts of the state. A year's row ends with $w_u$ and $w_v$,
        which are two rows of $J$ but for the sign: use `.reshape(-1, 6)`.""",
    ],
    reasoning=r"""
    Since $a = e^{x_1}$, its derivative with respect to $x_1$ is $a$ again, and likewise for the
    other rates:

    $$w_u' = (a, -bV, 0, 0, 0, 0) - bV\, w_v,$$

    $$w_v' = (0, 0, -c, dU, 0, 0) + dU\, w_u.$$

    These are the **sensitivity equations**. The first term is the direct effect of a parameter, and
    the second is what comes back through the other species. As the same Runge–Kutta steps carry $z$
    and its derivatives, this is the exact derivative of the residuals that we compute, whatever the
    error of those steps.
    """,
    solution=pelt_jacobian,
    fault=partial(_beyond_step_error, pelt_jacobian),
    cases=_POINTS,
    slips={
        "The parameters are ln a, ln b, ln c and ln d. Each brings its rate as a factor.": (
            lambda x, *given: pelt_jacobian(x, *given) / [*np.exp(x[:4]), 1, 1]
        ),
        "u′ depends on x through v too, and v′ through u.": {"V * wv": "0", "U * wu": "0"},
        "u′ depends on v, so its derivative needs wv.": {"V * wv": "V * wu", "U * wu": "U * wv"},
        "The rows go year by year, like the residuals: hare, lynx, hare, lynx.": (
            lambda *given: np.vstack([pelt_jacobian(*given)[row::2] for row in (0, 1)])
        ),
    },
)


@lru_cache(256)  # every check makes the solution's and the slips' fits again
def _short_fit(x0: tuple[float, ...], counts: tuple[float, ...]) -> tuple[Array, float]:
    """Short, so that a check has time for several. A start that overflows merely loses."""
    x, rows = np.array(x0), np.reshape(counts, (-1, 2))
    if not np.isfinite(pelt_residuals(x, rows, simulate) ** 2).all():
        return x, np.inf
    run = fit(x, rows, kmax=25)
    return run.x, run.f


def _fit_pelts(x0: Array, pelts: Array) -> tuple[Array, float]:
    x, f = _short_fit(tuple(x0), tuple(np.ravel(pelts)))
    return x.copy(), f


def _faster_cycle() -> Array:
    """Synthetic counts, for which the rates of the real ones are a poor start."""
    x = start(*1.4 * array(0.54, 0.027, 0.8, 0.024))
    noise = 0.15 * np.random.default_rng(0).standard_normal(pelts.shape)
    return np.round(pelts * np.exp(noise - pelt_residuals(x, pelts, simulate).reshape(-1, 2)), 1)


_FASTER = _faster_cycle()


def _not_the_best(x: Array, x0: Array, pelts: Array, fit_pelts: Callable) -> str | None:
    if np.shape(np.array(x, dtype=object)) != (6,):
        return "Return x alone: the six logarithms."
    best = best_fit(x0, pelts, fit_pelts)
    f, lowest = (np.sum(pelt_residuals(z, pelts, simulate) ** 2) / 2 for z in (x, best))
    if f <= 1.01 * lowest:
        return None
    if fit_pelts(x, pelts)[1] <= 1.01 * lowest:
        return "Your x is a good start, but not yet the best fit. End with a fit to all the rows."
    data = "the real pelts"
    if np.array_equal(pelts, _FASTER):
        data = "the second data set, which is synthetic and has a shorter cycle,"
    return (
        f"On {data} your x has f = {f:.3g}, and {lowest:.3g} can be reached. Fit a few years "
        "first, or spread your starts more widely: try fifteen, with each entry of x0 moved at "
        "random by about 1."
    )


_FIT = Given("a fit from one start", _fit_pelts)
_TOO_FAST = start(1.5, 0.05, 1.5, 0.05)

BEST_FIT = Function(
    name="past-the-local-minimum",
    title="Get past the local minimum",
    difficulty=2,
    question=r"""
    Write `best_fit(x0, pelts, fit_pelts)`, which returns the $x$ that fits all of `pelts` best,
    even though `x0` is a poor start. How is up to you, but do not type in rates that you know to be
    good: the check also tries a second, synthetic data set, whose cycle has another length.

    `fit_pelts(x0, some_pelts)` runs Algorithm 3.6 from one start, on the rows that you give it,
    and returns `(x, f)`. The check stops your function after ten seconds on one data set, which
    leaves room for fifteen long fits from poor starts, even on a slow machine.
    """,
    hints=[
        """One way is to try several starts and keep the lowest $f$. Another is to begin with an
        easier problem, whose answer is a good start for a harder one.""",
        """Starts close to `x0` mostly end where it does. Spread them widely: fifteen of
        `x0 + rng.standard_normal(6)` nearly always do, where `rng = np.random.default_rng()`.""",
        """For the easier problem, `pelts[:5]` is the first five years. Hand each fit's `x` on to
        the next, and end with all the rows.""",
    ],
    reasoning=r"""
    Over five years the model cannot slip by a whole cycle, so that fit is easy. Its answer has the
    period well enough for ten years, and that one for all. This is called **continuation**. Several
    starts work too, and need no insight, but most of them are wasted. Neither way proves that the
    minimum is global.

    The best fit found has $f = 1.009$, with $(a, b, c, d) = (0.540, 0.0272, 0.796, 0.0237)$ and a
    start of 34.6 thousand hares and 5.8 thousand lynx.
    """,
    solution=best_fit,
    fault=_not_the_best,
    cases=[(_TOO_FAST, pelts, _FIT), (_TOO_FAST, _FASTER, _FIT)],
    seconds=10,
    slips={
        "One fit from x0 ends there. Use other starts, or hand on the x of a shorter fit.": (
            lambda x0, pelts, fit_pelts: fit_pelts(x0, pelts)[0]
        ),
    },
)


WHAT_THE_MODEL_MISSES = Exercise(
    name="what-the-model-misses",
    title="What does the model fail to explain?",
    difficulty=3,
    question=r"""
    An ecologist asks whether your fit shows that lynx drive the cycle of the hare, and whether she
    may use it to forecast. Answer her in half a page, with one plot of your own.

    Say what the model gets right, and name something in the data that no choice of its six
    parameters could reproduce. Do the residuals look like independent noise, and what follows for
    the standard errors? Test a forecast, too: fit the early years, and predict the rest.
    """,
    hints=[
        """Plot lynx against hare, for the counts and for the model. What must the model's second
        cycle look like, once you know its first?""",
        """Plot each species' residual against that of the year before. For the forecast, fit
        `pelts[:11]`, and evaluate the residuals of all 21 years at that $x$.""",
    ],
    reasoning=r"""
    The model gets the period, 10.3 years, and the lag of the lynx behind the hare, 1.7 years. It
    accounts for 90% of the variance of the logarithms. But its solutions are closed loops, so every
    cycle repeats the last. The hare's two troughs are 18.1 and 7.6, and the model must put both
    near 13. No parameters can change that.

    The residuals have $s = 0.24$, and they come in runs: the correlation with the year before is
    0.58 for the hare and 0.39 for the lynx. The standard errors of lesson 07, here 10 to 14% for
    the rates, assume independent noise, and so cannot be trusted. Indeed, the years to 1910 alone
    give $c = 1.08$, against 0.80 from all.

    That early fit has a root mean square residual of 0.20 on its own years, and of 0.43 on the ten
    that follow. Simply repeating the count of ten years before does better, with 0.37.

    Nor does a fit show a cause. Hares that cycle with their food, and lynx that merely follow them,
    could draw much the same curves. And pelts measure the trappers' effort and the price of fur, as
    well as the animals.
    """,
)
