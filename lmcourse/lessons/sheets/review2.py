"""The problems of review 2, on lessons 04 and 05. None needs a calculator."""

import numpy as np

from lmcourse.lessons.sheets.draws import Draw, is_whole, nielsens_cubic, tells_the_rules_apart
from lmcourse.lessons.sheets.writing import (
    Problem,
    Row,
    column,
    cramer,
    dot,
    factor,
    fraction,
    gradient,
    half_squares,
    rounded,
    stacked,
    table,
    tex,
)
from lmcourse.solvers import levenberg_marquardt
from lmcourse.solvers.result import Result


def recall(draw: Draw) -> Problem:
    question = r"""
    **(a)** Write down the equations for the damped step. What does that step minimize?

    **(b)** What is the step like for very large $\mu$, and for very small $\mu$? What does any
    $\mu > 0$ guarantee?

    **(c)** Define the gain ratio, and give the short formula for the predicted gain.

    **(d)** How does Algorithm 3.6 choose its first $\mu$? What does it do with $x$, $\mu$ and $\nu$
    after each trial step?

    Check these answers before you go on, since the other problems use them.
    """
    solution = r"""
    **(a)** The equations are $(J^T J + \mu I)\, h = -g$, where $g = J^T r$, and the step minimizes
    $\frac12 \|r + Jh\|^2 + \frac12 \mu \|h\|^2$.

    **(b)** For large $\mu$ it is about $-g / \mu$, a short step of steepest descent. For small
    $\mu$ it is almost the Gauss–Newton step, if the columns of $J$ are independent. With any
    $\mu > 0$ there is exactly one step, and it sets out downhill unless $g = 0$.

    **(c)** The gain ratio is $\varrho = \Delta_a / \Delta_p$, where the actual gain is
    $\Delta_a = f(x) - f(x + h)$ and the predicted gain is $\Delta_p = \frac12 h^T (\mu h - g)$.

    **(d)** The first $\mu$ is $\tau$ times the largest absolute value of an entry of $J^T J$, and
    $\nu = 2$. If $\varrho > 0$, the step is accepted: $x := x + h$, $\nu := 2$ and
    $\mu := \mu \cdot \max\{\frac13,\ 1 - (2\varrho - 1)^3\}$. Otherwise it is rejected: $x$ stays,
    $\mu := \mu \nu$ and then $\nu := 2\nu$.
    """
    return Problem(question, solution)


def first_mu(draw: Draw) -> Problem:
    while True:
        x = np.array([draw.choice([-2, -1, 1, 2]), draw.randint(2, 6)])
        offsets = draw.ascending(-2, 2, 3)  # the values of t − x₂
        J = np.column_stack([-(offsets**2), 2 * x[0] * offsets])
        A = J.T @ J
        if A[0, 0] != A[1, 1]:  # or (3.5) has no choice to make
            break
    r, tau = draw.nonzero(-3, 3, 3), draw.choice([0.001, 0.01, 0.1])
    t, y = x[1] + offsets, x[0] * offsets**2 + r

    question = rf"""
    The model $M(x, t) = x_1 (t - x_2)^2$ is to be fitted to these points.

    {table([("$t_i$", t), ("$y_i$", y)])}

    **(a)** Write down $r_i(x)$, and row $i$ of the Jacobian.

    **(b)** Algorithm 3.6 starts at $x = {tex(x)}$, with $\tau = {tau}$. Compute $r$, $J$, $g$ and
    the first $\mu$.

    **(c)** Suppose that it started with $x_1 = 0$. Why is there no unique Gauss–Newton step there?
    What does the first damped step do to $x_2$?
    """
    solution = rf"""
    **(a)** The residual is $r_i = y_i - x_1 (t_i - x_2)^2$, and the row is
    $\left( -(t_i - x_2)^2,\ \ 2 x_1 (t_i - x_2) \right)$. In the second entry, the minus of the
    residual and the minus from the chain rule cancel.

    **(b)** The differences $t_i - x_2$ are ${tex(offsets)}$, so the model's values are
    ${tex(y - r)}$. Then $r = {tex(r)}$, and

    $$J = {tex(J)},$$

    {gradient(J, r)}

    Since $J^T J = {tex(A)}$, (3.5) gives $\mu = {tau} \cdot {A.max()} = {tex(tau * A.max())}$.

    **(c)** With $x_1 = 0$ the second column of $J$ is zero. So are $g_2$ and the second row of
    $J^T J$, and the second Gauss–Newton equation reads $0 = 0$, which leaves $h_2$ free. The second
    damped equation reads $\mu h_2 = 0$, so that step leaves $x_2$ as it is.
    """
    return Problem(question, solution)


def shrinks_and_turns(draw: Draw) -> Problem:
    while True:
        J = np.column_stack([draw.nonzero(-1, 1, 3), draw.nonzero(-3, 3, 3)])
        J[draw.randrange(3), 0] *= draw.choice([0, 1, 2])
        r, mu = draw.nonzero(-6, 6, 3), draw.choice([1, 4, 9])
        A, g = J.T @ J, J.T @ r
        if A[0, 1] != 0 or A[0, 0] >= A[1, 1] or not all(g):
            continue
        undamped, h = -g / np.diag(A), -g / (np.diag(A) + mu)
        shares, ratios = h / undamped, [v[1] / v[0] for v in (undamped, h, g)]
        answers_differ = len({fraction(abs(answer)) for answer in [*shares, *ratios]}) == 5
        if answers_differ and all(fraction(entry).denominator <= 7 for entry in [*undamped, *h]):
            break

    question = rf"""
    At some point,

    $$J = {tex(J)}, \quad r = {column(r)}.$$

    **(a)** Compute $J^T J$, the gradient and the Gauss–Newton step.

    **(b)** Compute the damped step for $\mu = {mu}$. What share of each entry of the Gauss–Newton
    step is left?

    **(c)** The ratio $h_2 / h_1$ describes the direction of a step. Find it for both steps, and its
    limit as $\mu \to \infty$. Could shortening the Gauss–Newton step have given the damped step?

    **(d)** Write down the overdetermined system whose least squares solution is the step of (b).
    """
    solution = rf"""
    **(a)** The columns are perpendicular, so $J^T J = {tex(A)}$ is diagonal. The gradient is

    {gradient(J, r)}

    Divide each entry of $-g$ by its diagonal entry, to get $h = {tex(undamped)}$.

    **(b)** The diagonal entries become {A[0, 0] + mu} and {A[1, 1] + mu}, so $h = {tex(h)}$. The
    shares are ${tex(shares[0])}$ and ${tex(shares[1])}$. Damping takes most from the parameter with
    the shorter column, which has less effect on $r$.

    **(c)** The ratio is ${tex(ratios[0])}$ without damping, and ${tex(ratios[1])}$ with it. For
    large $\mu$ the step is about $-g / \mu$, so the limit is $g_2 / g_1 = {tex(ratios[2])}$.
    Shortening a step leaves the ratio as it is, so the answer is no: damping also turns the step,
    towards $-g$.

    **(d)** Put $\sqrt\mu\, I$ under $J$, and zeros under $-r$:

    $${tex(np.vstack([J, np.sqrt(mu) * np.eye(2)]))} h \simeq {column(np.append(-r, [0, 0]))}.$$
    """
    return Problem(question, solution)


def whole_iteration(draw: Draw) -> Problem:
    while True:
        x, h, mu = draw.nonzero(1, 2, 2), draw.nonzero(-2, 2, 2), draw.randint(1, 9)
        J = -np.array([[2 * x[0], 0], [0, 2 * x[1]], [1, 1]])
        damped = J.T @ J + mu * np.eye(2)
        g, r3 = -damped @ h, draw.randint(-6, 9)
        r = np.append((-g - r3) / (2 * x), r3)  # so that Jᵀr = g
        y = r + [*x**2, x.sum()]
        if not is_whole(r) or max(abs(r)) > 15 or not all(y):
            continue
        r_new = y - [*(x + h) ** 2, (x + h).sum()]
        actual, predicted = (r @ r - r_new @ r_new) / 2, h @ (mu * h - g) / 2
        rho = actual / predicted
        if tells_the_rules_apart(rho) and fraction(rho).denominator <= 10:
            break
    nu, change = draw.choice([2, 4, 8]), nielsens_cubic(rho)
    residuals = stacked(
        [f"{tex(y[0])} - x_1^2", f"{tex(y[1])} - x_2^2", f"{tex(y[2])} - x_1 - x_2"]
    )

    question = rf"""
    A problem with two parameters has the residuals

    $$r(x) = {residuals}.$$

    Algorithm 3.6 stands at $x = {tex(x)}$, with $\mu = {mu}$ and $\nu = {nu}$. No stopping
    criterion is met in this iteration.

    **(a)** Compute $r$, $J$ and $g$.

    **(b)** Compute the step.

    **(c)** Compute the actual gain, the predicted gain and $\varrho$.

    **(d)** What are $x$, $\mu$ and $\nu$ after the iteration?
    """
    solution = rf"""
    **(a)** The rows of $J$ are $(-2x_1,\ 0)$, $(0, -2x_2)$ and $(-1, -1)$. So $r = {tex(r)}$, and

    $$J = {tex(J)},$$

    {gradient(J, r)}

    **(b)** Add $\mu = {mu}$ to the diagonal of $J^T J = {tex(J.T @ J)}$, and (3.1) is

    $${tex(damped)} h = {column(-g)}.$$

    {cramer(damped, -g, "h")}

    **(c)** At $x + h = {tex(x + h)}$ the residuals are ${tex(r_new)}$, and we compare:

    {half_squares("f(x)", r)}

    {half_squares("f(x + h)", r_new)}

    So $\Delta_a = {tex(actual)}$. With $\mu h - g = {tex(mu * h - g)}$, formula (3.3) gives
    $2 \Delta_p = {dot(h, mu * h - g)}$. So $\Delta_p = {tex(predicted)}$, and
    $\varrho = \Delta_a / \Delta_p = {tex(rho)}$.

    **(d)** Since $\varrho > 0$, the step is accepted: $x = {tex(x + h)}$. With
    $2\varrho - 1 = {tex(2 * rho - 1)}$, the factor for $\mu$ is
    $1 - {factor(2 * rho - 1)}^3 = {tex(change)}$, which is above $\frac13$. So
    $\mu = {mu} \cdot {tex(change)} = {tex(mu * change)}$, and $\nu = 2$.
    """
    return Problem(question, solution)


def one_parameter(draw: Draw) -> Problem:
    while True:
        x, h, mu = draw.sign(), draw.sign() * draw.randint(2, 4), draw.randint(1, 4)
        J = np.array([-2 * x, -1])
        g, r1 = -(J @ J + mu) * h, draw.randint(-9, 9)
        r = np.array([r1, J[0] * r1 - g])  # so that Jᵀr = g
        y = r + [x**2, x]
        r_new = y - [(x + h) ** 2, x + h]
        if r @ r < r_new @ r_new <= 400 and all(y) and max(abs(r)) <= 12:
            break
    actual, predicted = (r @ r - r_new @ r_new) / 2, h * (mu * h - g) / 2
    nu = draw.choice([4, 8])  # with 2, the two rules would agree

    question = rf"""
    Let $r(x) = ({y[0]} - x^2,\ \ {tex(y[1])} - x)^T$. Algorithm 3.6 stands at $x = {x}$, with
    $\mu = {mu}$ and $\nu = {nu}$. No stopping criterion is met in this iteration.

    **(a)** Compute the step and its gain ratio.

    **(b)** What are $x$, $\mu$ and $\nu$ after the iteration?

    **(c)** Compute the next step. What did you not have to compute again?
    """
    solution = rf"""
    **(a)** Here $r = {tex(r)}$ and $J = (-2x, -1)^T = {tex(J)}$, so $J^T J = {J @ J}$ and
    $g = {dot(J, r)}$. The step $-g / (J^T J + \mu)$ is $h = {-g} / {J @ J + mu} = {h}$.

    At $x + h = {x + h}$ the residuals are ${tex(r_new)}$, and we compare:

    {half_squares("f(x)", r)}

    {half_squares("f(x + h)", r_new)}

    So $\Delta_a = {tex(actual)}$. The predicted gain $\frac12 h (\mu h - g)$ is
    $\frac12 \cdot {factor(h)} \cdot {factor(mu * h - g)} = {tex(predicted)}$, so
    $\varrho = {tex(actual / predicted)}$.

    **(b)** Since $\varrho < 0$, the step is rejected, and $x = {x}$ stays. Then
    $\mu = {mu} \cdot {nu} = {mu * nu}$, with the old $\nu$, and after that $\nu = {2 * nu}$.

    **(c)** The next step is $h = {-g} / ({J @ J} + {mu * nu}) = {tex(-g / (J @ J + mu * nu))}$.
    Since $x$ has not moved, $r$, $J^T J$ and $g$ are as before.
    """
    return Problem(question, solution)


def two_rules(draw: Draw) -> Problem:
    uphill = [-3, -1.5, -0.4, -0.1]
    downhill = [draw.choice([0.25, 0.5, 0.75]), draw.choice([1, 1.2])]
    draw.shuffle(downhill)
    rhos = [*draw.sample(uphill, 2), downhill[0], draw.choice(uphill), downhill[1]]
    rhos = draw.choice([rhos, rhos[::-1]])
    first = 3 * draw.randint(1, 5)

    factors, nus, marquardts_factors = [], [2], []
    for rho in rhos:
        factors.append(max(1 / 3, nielsens_cubic(rho)) if rho > 0 else nus[-1])
        nus.append(2 if rho > 0 else 2 * nus[-1])
        marquardts_factors.append(2 if rho < 0.25 else 1 / 3 if rho > 0.75 else 1)
    steps = range(1, len(rhos) + 1)
    given = table([("$k$", steps), (r"$\varrho$", rhos)])
    found = table(
        [
            ("$k$", steps),
            (r"factor for $\mu$", factors),
            (r"new $\mu$", first * np.cumprod(factors)),
            (r"new $\nu$", nus[1:]),
        ]
    )
    accepted = " and ".join(str(k) for k, rho in zip(steps, rhos, strict=True) if rho > 0)
    cubics = " and ".join(f"${nielsens_cubic(rho):g}$" for rho in rhos if rho > 0)
    marquardts = ", ".join(f"{mu:g}" for mu in first * np.cumprod(marquardts_factors))

    question = rf"""
    Algorithm 3.6 starts with $\mu = {first}$, and its first five steps have these gain ratios.

    {given}

    **(a)** Which steps are accepted? How often have $r$ and $J$ been evaluated after the fifth
    iteration, if you count the start?

    **(b)** Find $\mu$ and $\nu$ after each iteration.

    **(c)** Marquardt's older rule (3.4) doubles $\mu$ if $\varrho < 0.25$, and divides it by 3 if
    $\varrho > 0.75$. Find $\mu$ after each iteration by that rule, for the same gain ratios.
    """
    solution = rf"""
    **(a)** Steps {accepted} are accepted, because they have $\varrho > 0$. We need $r$ at the start
    and at every trial point, which is 6 times, and $J$ at the start and after each accepted step,
    which is 3 times.

    **(b)** After a rejected step, the factor is the old $\nu$, and then $\nu$ doubles. After an
    accepted step, the factor is the larger of $\frac13$ and $1 - (2\varrho - 1)^3$, and $\nu$
    returns to 2. In steps {accepted}, the cubic has the values {cubics}.

    {found}

    **(c)** Each rejected step doubles $\mu$. A gain ratio from 0.25 to 0.75, both included, leaves
    it as it is, and a larger one divides it by 3. That gives {marquardts}.
    """
    return Problem(question, solution)


def three_runs(draw: Draw) -> Problem:
    c, large_tau = draw.randint(7, 12), 10 ** draw.randint(3, 4)
    good, wrong_sign, timid = draw.sample("ABC", 3)

    def run(sign_of_J: int, tau: float) -> Result:
        return levenberg_marquardt(
            lambda x: x**3 - c, lambda x: [sign_of_J * 3 * x**2], [1], tau=tau, kmax=5
        )

    runs = {good: run(1, 0.1), wrong_sign: run(-1, 0.1), timid: run(1, large_tau)}
    rows: list[Row] = [("$k$", range(6))]
    for name in "ABC":
        rows.append((f"**Run {name}:** $f$", runs[name].series("f").round(3)))
        rows.append((r"$\mu$", [rounded(mu, 3) for mu in runs[name].series("mu")]))
    rejected = sum(step.uphill for step in runs[good].history)

    question = rf"""
    Three runs of Algorithm 3.6 tried to minimize $f$ for the single residual $r(x) = x^3 - {c}$,
    from $x = 1$. The table shows $f$ and $\mu$ after iteration $k$.

    {table(rows)}

    One run is as it should be, one has a poor setting, and one has a mistake in its program. Say
    which is which, and what in the table shows it. How would each of the two bad runs go on, and
    what would you change?
    """
    solution = rf"""
    **Run {good}** is as it should be. In its first {rejected} iterations $f$ stays and $\mu$ grows,
    so those steps were rejected. That is no fault: the algorithm is finding the damping that it
    needs, and after that $f$ falls.

    **Run {timid}** has far too large a $\tau$. Here $J^T J = 9$ at the start, so
    $\tau = {large_tau}$. Every step is accepted and $\mu$ falls to a third each time, so the linear
    model predicts well, but the steps are tiny. The run will recover by itself as $\mu$ falls, and
    a smaller $\tau$ saves those iterations.

    **Run {wrong_sign}** has the mistake. It rejects every step, while $\mu$ grows by the factors 2,
    4, 8, 16 and 32. Its fifth step was computed with a $\mu$ about 100 times $J^T J$, so it was a
    very short one along what the program takes for $-g$. With the true gradient, which is not zero
    here, so short a step would lower $f$. Most likely $J$ has the wrong sign. The steps will shrink
    until (2.1b′) stops the run, still at its start. Compare $J$ with differences of $r$, and
    correct it.
    """
    return Problem(question, solution)


def proofs(draw: Draw) -> Problem:
    question = r"""
    Let $h$ be the damped step for some $\mu > 0$.

    **(a)** Show that $\Delta_p = \frac12 \|Jh\|^2 + \mu \|h\|^2$.

    **(b)** Suppose that $J^T J = \lambda I$, with $\lambda > 0$. Show that damping then shortens
    the Gauss–Newton step without turning it.

    **(c)** Multiply every residual by the same number $c \neq 0$, as a change of the unit of $y$
    does. Show that Algorithm 3.6, from the same start and with the same $\tau$, computes the same
    steps until it stops. Which stopping criterion is affected?
    """
    solution = r"""
    **(a)** By (3.1), $-g = J^T J h + \mu h$. Put that into (3.3):

    $$\begin{aligned} \Delta_p &= \tfrac12 h^T (\mu h - g) \\
    &= \tfrac12 h^T (J^T J h + 2 \mu h) \\
    &= \tfrac12 \|Jh\|^2 + \mu \|h\|^2. \end{aligned}$$

    **(b)** The equations are $(\lambda + \mu)\, h = -g$, and the Gauss–Newton step is
    $-g / \lambda$. So $h$ is that step times $\lambda / (\lambda + \mu)$, a number between 0 and 1.

    **(c)** Both $r$ and $J$ are multiplied by $c$, so $J^T J$, $g$ and $f$ are multiplied by $c^2$.
    By (3.5), so is the first $\mu$. Then both sides of (3.1) have the factor $c^2$, and $h$ is the
    same. Both gains have the factor $c^2$, so $\varrho$ is the same, and with it the decision, the
    factor for $\mu$, and $\nu$. The next iteration therefore starts from the same $x$, with $c^2$
    times the $\mu$, and the argument repeats. Only (2.1a) is affected, since it compares $g$ with a
    fixed $\varepsilon_1$.
    """
    return Problem(question, solution)
