"""In the lab. The data are synthetic, and each question repeats those of its solution.

The solutions import SciPy themselves, since the bank is also loaded where there is none.
"""

import numpy as np

from lmcourse.arrays import Array
from lmcourse.checker.kinds import Value

_VARIANCE = (
    "That is the variance, an entry of the covariance matrix. The standard error is its root."
)
_NO_ROOT = {"np.sqrt(covariance[1, 1])": "covariance[1, 1]"}
_RESCALED = (
    "The σ are known, so C = (JᵀJ)⁻¹. Do not multiply it by s², as curve_fit does by default."
)
_TIMES_S2 = {
    "result.jac.T @ result.jac)": "result.jac.T @ result.jac) * 2 * result.cost"
    " / (len(result.fun) - len(result.x))"
}


def capacitance() -> tuple[float, float]:
    from scipy.optimize import least_squares

    t = np.array([0, 2, 4, 6, 8, 10, 12, 14])
    y = np.array([4.97, 3.76, 2.92, 2.17, 1.53, 1.21, 0.88, 0.69])
    sigma_y, reading, sigma_reading = 0.05, 47, 1.5

    def r(x: Array) -> Array:
        voltage, farads, ohms = x  # in V, mF and kΩ
        curve = voltage * np.exp(-t / (ohms * farads))
        return np.append((y - curve) / sigma_y, (reading - ohms) / sigma_reading)

    result = least_squares(r, [5, 0.1, reading])
    covariance = np.linalg.inv(result.jac.T @ result.jac)
    return result.x[1], np.sqrt(covariance[1, 1])


CAPACITANCE = Value(
    name="capacitance",
    title="A capacitor, and a resistor of doubtful size",
    difficulty=2,
    question=r"""
    A capacitor discharges through a resistor, so that its voltage is $V_0\, e^{-t / (RK)}$. The
    resistance $R$ was measured as $47 \pm 1.5$ kΩ, and with the capacitance $K$ in mF the product
    $RK$ is in seconds. The times are exact, and the voltages have $\sigma = 0.05$ V.

    ```python
    t = np.array([0, 2, 4, 6, 8, 10, 12, 14])
    y = np.array([4.97, 3.76, 2.92, 2.17, 1.53, 1.21, 0.88, 0.69])
    ```

    Give $K$ in mF and its standard error as a pair, each to three significant digits.
    """,
    hints=[
        "There are three parameters, although the voltages can fix only two combinations of them.",
        """Fit $(V_0, K, R)$, with eight residuals from the voltages and a ninth from the measured
        resistance. Divide each by its own $\\sigma$.""",
    ],
    reasoning=r"""
    The capacitance is $0.1501 \pm 0.0053$ mF. The voltages fix the product $RK$ to 1.5%, but they
    cannot say how it is split, and the resistance is known only to 3.2%. The fit adds the two in
    squares, to 3.5%, just as error propagation would. Had we held $R$ at 47, we would have found
    the same $K$, and claimed an error less than half as large.
    """,
    solution=capacitance,
    parts=("the capacitance", "its standard error"),
    tolerance=0.01,
    slips={
        "That error takes the resistance as exact. Fit R too, with a residual of its own.": {
            "47, 1.5": "47, 1e-6"
        },
        "Divide the resistance's residual by its σ of 1.5, like every other residual.": {
            "47, 1.5": "47, 1"
        },
        "Divide the resistance's residual by σ, and not by σ².": {"47, 1.5": "47, 1.5**2"},
        "Divide the voltages' residuals by their σ too, or they count for too little.": {
            " / sigma_y": ""
        },
        "That is the product RK, in seconds. Make K itself a parameter.": [
            {"(ohms * farads)": "farads", "[5, 0.1,": "[5, 7,"},
            {"result.x[1], np.sqrt(": "47 * result.x[1], 47 * np.sqrt("},
        ],
        _RESCALED: _TIMES_S2,
        _VARIANCE: _NO_ROOT,
    },
)


def late_run() -> tuple[float, float]:
    from scipy.optimize import least_squares

    t_early, y_early = [0, 1, 2, 3, 4, 5, 6], [76.8, 62.8, 49.0, 40.9, 30.1, 23.9, 14.9]
    t_late, y_late = [8, 9, 10, 11], [21.4, 14.9, 12.9, 9.4]
    t, y = np.concatenate([t_early, t_late]), np.concatenate([y_early, y_late])
    run_of = np.repeat([0, 1], [len(t_early), len(t_late)])
    sigma = np.array([2, 0.5])[run_of]

    def r(x: Array) -> Array:
        amounts, rate = x[:2], x[2]
        return (y - amounts[run_of] * np.exp(-rate * t)) / sigma

    result = least_squares(r, [80, 100, 0.2])
    covariance = np.linalg.inv(result.jac.T @ result.jac)
    return result.x[1], np.sqrt(covariance[1, 1])


LATE_RUN = Value(
    name="late-run",
    title="The run that began too late",
    difficulty=2,
    question=r"""
    A drug breaks down as $A\, e^{-kt}$, with $t$ in hours. Two batches have the same rate $k$, but
    different initial amounts $A$. The first was followed from the start, with $\sigma = 2$ mg. The
    second was forgotten for eight hours, and then measured more carefully, with $\sigma = 0.5$ mg.

    ```python
    t_early, y_early = [0, 1, 2, 3, 4, 5, 6], [76.8, 62.8, 49.0, 40.9, 30.1, 23.9, 14.9]
    t_late, y_late = [8, 9, 10, 11], [21.4, 14.9, 12.9, 9.4]
    ```

    How much did the second batch hold at $t = 0$? Give its $A$ and the standard error as a pair,
    each to three significant digits.
    """,
    hints=[
        "Both runs know something about the rate, so fit all eleven points at once.",
        """The parameters are two amounts and one rate. An array that gives each point's run picks
        out both its amount and its $\\sigma$.""",
    ],
    reasoning=r"""
    The second batch held $149 \pm 12$ mg. By itself the late run gives $181 \pm 27$, because an
    error in the rate is magnified on the long way back to $t = 0$. The early run helps by pinning
    down the rate. But to take its rate and hold it would give an error of only 2.3, which leaves
    out the very uncertainty that matters most.
    """,
    solution=late_run,
    parts=("the amount", "its standard error"),
    tolerance=0.01,
    slips={
        "That is the late run alone. The early run knows the rate too: fit both at once.": {
            "[2, 0.5]": "[2e3, 0.5]"
        },
        "That holds the rate at one value, as if it were exact. Let both runs fit it together.": [
            {
                "np.linalg.inv(result.jac.T @ result.jac)": "np.linalg.inv("
                "result.jac[:, :2].T @ result.jac[:, :2])"
            },
            (137.7, 2.256),
        ],
        "The runs differ in noise. Divide each point's residual by the σ of its own run.": [
            {"[2, 0.5]": "[1, 1]"},
            {"[2, 0.5]": "[2, 2]"},
            {"[2, 0.5]": "[0.5, 0.5]"},
            {"[2, 0.5]": "[0.5, 2]"},
            {"[2, 0.5]": "[1, 1]"} | _TIMES_S2,
        ],
        "That is the first batch. The question asks for the second.": {
            "x[1], np.sqrt(covariance[1, 1])": "x[0], np.sqrt(covariance[0, 0])"
        },
        "That gives both batches the same amount. Only the rate is shared.": {
            "amounts[run_of]": "amounts[1]",
            "np.linalg.inv": "np.linalg.pinv",
        },
        _RESCALED: _TIMES_S2,
        _VARIANCE: _NO_ROOT,
    },
)


def lamp_exponent() -> tuple[float, float]:
    from scipy.optimize import least_squares

    t = np.array([0.53, 0.75, 0.95, 1.23, 1.39, 1.72, 1.65, 2.0])
    y = np.array([0.3, 1.7, 2.4, 5.3, 8.9, 13.1, 20.0, 27.6])
    sigma_t, sigma_y = 0.08, 0.3

    def r(z: Array) -> Array:
        factor, exponent, true_t = z[0], z[1], z[2:]
        curve = factor * true_t**exponent
        return np.concatenate([(y - curve) / sigma_y, (t - true_t) / sigma_t])

    result = least_squares(r, [3, 3, *t])
    covariance = np.linalg.inv(result.jac.T @ result.jac)
    return result.x[1], np.sqrt(covariance[1, 1])


LAMP_EXPONENT = Value(
    name="lamp-exponent",
    title="A lamp and a poor ammeter",
    difficulty=2,
    question=r"""
    The light $y$ from a lamp follows a power law $x_1 t^{x_2}$ in the current $t$. The current was
    read from a poor meter, with $\sigma_t = 0.08$ A, and the light has $\sigma_y = 0.3$ lux.

    ```python
    t = np.array([0.53, 0.75, 0.95, 1.23, 1.39, 1.72, 1.65, 2.0])
    y = np.array([0.3, 1.7, 2.4, 5.3, 8.9, 13.1, 20.0, 27.6])
    ```

    Before you fit, estimate $M' \sigma_t$ at both ends of the data, to see where each error
    matters. Then give the exponent $x_2$ and its standard error as a pair, each to three
    significant digits.
    """,
    hints=[
        "Each reading of the meter is a measurement of a true current, which you can fit too.",
        """There are ten unknowns and sixteen residuals. Start the true currents at the measured
        ones, and evaluate the model at the *true* ones.""",
    ],
    reasoning=r"""
    At the lowest current $M' \sigma_t$ is about 0.2 lux, less than $\sigma_y$, but at the highest
    it is over 3 lux, so there the meter is all that matters. The exponent is $3.29 \pm 0.28$, with
    $\chi^2 = 7.7$ on 6 degrees of freedom. The data were made with 3.2. The effective variance,
    computed inside the residual, gives almost the same, as the curve bends little within one
    $\sigma_t$.

    With $t$ taken as exact, the exponent is $3.07 \pm 0.06$, and $\chi^2$ is 461. Here the test of
    $\chi^2$ would have warned you, because $\sigma_y$ was known. With $\sigma$ estimated from the
    residuals there is no such test.
    """,
    solution=lamp_exponent,
    parts=("the exponent", "its standard error"),
    tolerance=0.01,
    slips={
        "That takes the current as exact. Fit the true currents, and use them in the model.": [
            {"factor * true_t**": "factor * t**"},
            (3.070, 0.5112),
        ],
        "σₜ and σᵧ have changed places.": {"0.08, 0.3": "0.3, 0.08"},
        "Divide each residual by its own σ. A plain distance would add amperes to lux.": [
            {"0.08, 0.3": "1, 1"},
            {"0.08, 0.3": "1, 0.3"},
        ],
        "That is a refit with the effective σ held fixed, which leaves the bias.": (3.129, 0.2668),
        _RESCALED: _TIMES_S2,
        _VARIANCE: _NO_ROOT,
    },
)


def last_counts() -> tuple[float, float]:
    from scipy.optimize import least_squares
    from scipy.special import xlogy

    t = np.arange(15)
    y = np.array([10, 7, 6, 5, 4, 3, 0, 2, 0, 1, 0, 0, 0, 0, 0])

    def r(x: Array) -> Array:
        first_average, lifetime = x
        average = first_average * np.exp(-t / lifetime)
        deviance = 2 * (average - y + xlogy(y, y / average))
        return np.sign(y - average) * np.sqrt(np.maximum(deviance, 0))

    return tuple(least_squares(r, [10, 3]).x)


_DEVIANCE_RESIDUAL = "np.sign(y - average) * np.sqrt(np.maximum(deviance, 0))"

LAST_COUNTS = Value(
    name="last-counts",
    title="The last few counts",
    difficulty=1,
    question=r"""
    A short-lived source is counted once a minute, until the counter falls silent. There is no
    background, so the average count is $x_1 e^{-t / x_2}$.

    ```python
    t = np.arange(15)
    y = np.array([10, 7, 6, 5, 4, 3, 0, 2, 0, 1, 0, 0, 0, 0, 0])
    ```

    Give the most likely $x_1$ and $x_2$ as a pair, each to three significant digits. First guess
    whether the lifetime $x_2$ would come out longer or shorter if you dropped the empty bins, and
    then try that too.
    """,
    hints=[
        "An empty bin is a measurement like any other. Use a residual that can take it.",
        "Fit the deviance residuals of all fifteen bins, from a start that is positive.",
    ],
    reasoning=r"""
    The first average is 11.2, and the lifetime 2.87 minutes. Without the empty bins the lifetime
    comes out as 4.27, much longer, because they are the evidence that the source has died away.

    You can check a maximum likelihood fit of this kind in a simple way. When the model has a free
    overall factor, as $x_1$ is here, its values add up to the total count, which is 38. With
    $\sigma_i = \sqrt{\max(y_i, 1)}$ they add up to only 36.3.
    """,
    solution=last_counts,
    parts=("x₁", "the lifetime"),
    tolerance=0.005,
    slips={
        "That takes σ from the counts, which favours the low ones. Use deviance residuals.": {
            _DEVIANCE_RESIDUAL: "(y - average) / np.sqrt(np.maximum(y, 1))"
        },
        "That treats all counts as equally noisy. Use deviance residuals.": {
            _DEVIANCE_RESIDUAL: "y - average"
        },
        "Keep the empty bins. They are the evidence that the source has died away.": [
            {_DEVIANCE_RESIDUAL: f"({_DEVIANCE_RESIDUAL})[y > 0]"},
            {_DEVIANCE_RESIDUAL: "(y - average)[y > 0] / np.sqrt(y[y > 0])"},
        ],
        "With √M inside the residual, the fit gains by making M large. Use deviance residuals.": {
            _DEVIANCE_RESIDUAL: "(y - average) / np.sqrt(average)"
        },
        "The solver squares the residual, so return the root of the deviance.": {
            _DEVIANCE_RESIDUAL: "deviance"
        },
    },
)


def leak_limit() -> float:
    from scipy.optimize import brentq, least_squares

    t = np.arange(8)
    y = np.array([249.7, 250.3, 249.8, 250.0, 249.6, 249.6, 249.8, 249.6])
    sigma = 0.3

    def r(x: Array) -> Array:
        pressure, leak = x
        return (y - (pressure + leak * t)) / sigma

    best = least_squares(r, [250, 1], method="dogbox", bounds=([-np.inf, 0], np.inf))

    def leak_profile(leak: float) -> float:
        held = least_squares(lambda rest: r(np.array([rest[0], leak])), [250])
        return np.sum(held.fun**2) - np.sum(best.fun**2)

    return brentq(lambda leak: leak_profile(leak) - 1.96**2, best.x[1], 1)


LEAK_LIMIT = Value(
    name="leak-limit",
    title="Does the chamber leak?",
    difficulty=2,
    question=r"""
    A vacuum chamber is sealed, and its pressure is read every hour, with $\sigma = 0.3$ Pa. Air can
    only leak in, so the pressure is $x_1 + x_2 t$ with $x_2 \ge 0$.

    ```python
    t = np.arange(8)
    y = np.array([249.7, 250.3, 249.8, 250.0, 249.6, 249.6, 249.8, 249.6])
    ```

    The maker promises a leak of less than 0.1 Pa an hour. Can you confirm that? Give the upper end
    of the 95% profile interval for $x_2$, to three significant digits.
    """,
    hints=[
        "Fit with the bound first, and see where the best allowed leak lies.",
        """Hold the leak, fit $x_1$ again, and find where $\\chi^2$ has risen by $1.96^2$ above that
        of the bounded fit.""",
    ],
    reasoning=r"""
    Without the bound the leak would be $-0.050 \pm 0.046$, which is negative by chance. The best
    allowed value is 0, and from there $\chi^2$ rises by 3.84 at a leak of 0.0536 Pa an hour. So we
    report no sign of a leak, and that upper limit, which confirms the maker's promise. To report
    "no leak" would claim more than eight readings can show.
    """,
    solution=leak_limit,
    tolerance=0.004,
    slips={
        "That measures the rise from a negative leak. Measure it from the best allowed fit.": {
            "[-np.inf, 0]": "[-np.inf, -np.inf]"
        },
        "That is 0 plus 1.96 standard errors, but χ² is not level at the bound. Use the profile.": {
            ": leak_profile(leak)": ": leak**2 / np.linalg.inv(best.jac.T @ best.jac)[1, 1]"
        },
        "That is the one-sided limit, with 1.645. The 95% profile interval uses 1.96.": {
            "1.96**2": "1.645**2"
        },
        "The limit on the rise of χ² is 1.96², and not 1.96.": {"1.96**2": "1.96"},
        "SciPy's cost is half of χ². The limit 1.96² is for χ² itself.": {"1.96**2": "2 * 1.96**2"},
        "While the leak is held, the initial pressure must be fitted again.": {
            "held.fun": "r([best.x[0], leak])"
        },
        "That is the best value. The question asks how large a leak the data allow.": 0.0,
    },
)


def dye_report() -> tuple[float, float, float]:
    from scipy.optimize import least_squares

    t_monday, y_monday = [10, 18, 33, 40, 50, 63], [0.205, 0.350, 0.499, 0.649, 0.811, 0.958]
    t_friday, y_friday = [13, 26, 35, 49, 56], [0.343, 0.511, 0.692, 0.876, 1.050]
    t, y = np.concatenate([t_monday, t_friday]), np.concatenate([y_monday, y_friday])
    run_of = np.repeat([0, 1], [len(t_monday), len(t_friday)])
    sigma_t, sigma_y = 2.5, 0.01
    reading, sigma_reading = 1.00, 0.04

    def r(z: Array) -> Array:
        length, absorptivity, blanks, true_t = z[0], z[1], z[2:4], z[4:]
        curve = blanks[run_of] + absorptivity * length * true_t
        prior = [(reading - length) / sigma_reading]
        return np.concatenate([(y - curve) / sigma_y, (t - true_t) / sigma_t, prior])

    result = least_squares(r, [reading, 0.01, 0, 0, *t], x_scale="jac")
    covariance = np.linalg.inv(result.jac.T @ result.jac)
    return result.x[1], np.sqrt(covariance[1, 1]), np.sum(result.fun**2)


DYE_REPORT = Value(
    name="dye-report",
    title="From the lab book to the report",
    difficulty=3,
    question=r"""
    A dye at the concentration $t$ has the absorbance $y = b + \varepsilon L t$. You want the
    absorptivity $\varepsilon$. The length of the cell, which was the same on both days, is
    $L = 1.00 \pm 0.04$ cm. The blank $b$ is unknown, and differs from day to day. Each
    concentration was measured, with $\sigma_t = 2.5$ µmol/l, and $\sigma_y = 0.01$.

    ```python
    t_monday, y_monday = [10, 18, 33, 40, 50, 63], [0.205, 0.350, 0.499, 0.649, 0.811, 0.958]
    t_friday, y_friday = [13, 26, 35, 49, 56], [0.343, 0.511, 0.692, 0.876, 1.050]
    ```

    Give $\varepsilon$, its standard error and $\chi^2$ as a triple, each to three significant
    digits. Then write the report in the cell for your reasons, and say in it what you would
    measure better next time.
    """,
    why=True,
    hints=[
        "List the unknowns and the measurements first. You should find 15 and 23.",
        r"""The unknowns are $\varepsilon$, $L$, two blanks and eleven true concentrations. Write
        a model that picks each point's blank, then apply `orthogonal`, and then `with_prior`.""",
    ],
    reasoning=r"""
    > We fitted $y = b + \varepsilon L t$ to the 11 points of both days at once, with a blank $b$
    > for each day, by orthogonal distance regression with $\sigma_t = 2.5$ µmol/l and
    > $\sigma_y = 0.01$. The length $L$ was constrained to $1.00 \pm 0.04$ cm. The absorptivity is
    > $\varepsilon = 0.01518 \pm 0.00093$ l/(µmol cm) (one standard error), with $\chi^2 = 5.8$ on 8
    > degrees of freedom ($p = 0.67$).

    The length contributes an error of 4%, the concentrations 4.5%, and the absorbances only
    1.2%. So a better photometer would be wasted, and both of the others need improving.
    """,
    solution=dye_report,
    parts=("ε", "its standard error", "χ²"),
    tolerance=0.01,
    slips={
        "That takes the cell's length as exact. Fit it, with a residual of its own.": {
            "1.00, 0.04": "1.00, 1e-6"
        },
        "That takes the concentrations as exact. Fit the true ones too.": {
            "length * true_t": "length * t"
        },
        "That takes both the concentrations and the length as exact, and neither is.": {
            "length * true_t": "length * t",
            "1.00, 0.04": "1.00, 1e-6",
        },
        "The length was measured once, so it gets one residual, and not one for each day.": {
            "sigma_t, prior]": "sigma_t, prior, prior]"
        },
        "That gives both days the same blank. Each needs its own.": {
            "blanks[run_of]": "blanks[0]",
            "np.linalg.inv": "np.linalg.pinv",
        },
        "ε and its error are right. SciPy's cost is half of χ².": {
            "np.sum(result.fun**2)": "result.cost"
        },
        "ε and its error are right. Give χ² itself, and not χ² over the degrees of freedom.": {
            "np.sum(result.fun**2)": "np.sum(result.fun**2) / 8"
        },
        "ε and its error are right. χ² is the sum over all the residuals, those of t included.": {
            "result.fun**2": "result.fun[: len(y)] ** 2"
        },
        _RESCALED: _TIMES_S2,
        _VARIANCE: _NO_ROOT,
    },
)
