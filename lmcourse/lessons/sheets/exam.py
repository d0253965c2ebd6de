"""The calculations of review 3, the exam. A calculator is allowed.

The seed decides the verdicts as well as the numbers, so that no answer can be learnt by heart.
"""

from itertools import product

import numpy as np

from lmcourse.lessons.sheets.draws import Draw, is_whole, nielsens_cubic, tells_the_rules_apart
from lmcourse.lessons.sheets.writing import (
    Problem,
    column,
    cramer,
    dot,
    factor,
    gradient,
    half_squares,
    stacked,
    table,
    tex,
)

STUDENTS_FACTOR = {2: 4.30, 3: 3.18, 4: 2.78, 5: 2.57, 6: 2.45}  # for 95%, by degrees of freedom


def gauss_newton_step(draw: Draw) -> Problem:
    t = np.arange(3)
    while True:
        x, h = np.array([draw.randint(1, 3), draw.choice([-1, 1, 2])]), draw.nonzero(-2, 2, 2)
        J = -np.array([[1, 0], [x[1], x[0]], [x[1] ** 2, 2 * x[0] * x[1]]])
        # What the step leaves of r is perpendicular to the columns of J.
        promised = draw.sign() * np.array([x[1] ** 2, -2 * x[1], 1])
        r = promised - J @ h
        y = x[0] * x[1] ** t + r
        r_new = y - (x + h)[0] * (x + h)[1] ** t
        if abs(J).max() <= 6 and max(abs(r)) <= 9 and max(abs(r_new)) <= 12 and all(x + h):
            break
    g = J.T @ r
    residuals = stacked([f"{y[0]} - x_1", f"{y[1]} - x_1 x_2", f"{y[2]} - x_1 x_2^2"])

    question = rf"""
    The model $M(x, t) = x_1 x_2^t$ is to be fitted to these points, from $x = {tex(x)}$.

    {table([("$t_i$", t), ("$y_i$", y)])}

    **(a)** Write down the three residuals and their Jacobian, as functions of $x$. **[3]**

    **(b)** Compute $r$, $J$ and the gradient at the start. **[3]**

    **(c)** Take one Gauss–Newton step. **[3]**

    **(d)** Compute $f$ before and after the step. Why is a fall not guaranteed? **[3]**
    """
    solution = rf"""
    **(a)** The residuals are $r = {residuals}$. *[1]* The first column of $J$ is
    $(-1, -x_2, -x_2^2)^T$, *[1]* and the second is $(0, -x_1, -2 x_1 x_2)^T$. *[1]* If only the
    minus signs are missing, take off one mark.

    **(b)** At the start, $r = {tex(r)}$ *[1]* and $J = {tex(J)}$. *[1]* The gradient $J^T r$ is
    *[1]*

    {gradient(J, r)}

    **(c)** The equations $(J^T J)\, h = -g$ are ${tex(J.T @ J)} h = {column(-g)}$. *[1]*

    {cramer(J.T @ J, -g, "h")}

    So $h = {tex(h)}$, *[1]* and the new point is $x + h = {tex(x + h)}$. *[1]*

    **(d)** Before the step, *[1]*

    {half_squares("f", r)}

    After it, the residuals are ${tex(r_new)}$, so *[1]*

    {half_squares("f", r_new)}

    A fall is not guaranteed because the step minimizes the linear model, which need be accurate
    only near $x$, and nothing limits its length. *[1]*
    """
    return Problem(question, solution)


def qr(draw: Draw) -> Problem:
    r11, r22 = draw.sample([2, 4, 6, 8], 2)
    r12 = draw.sign() * draw.choice([4, 6, 8, 10, 12])
    R = np.array([[r11, r12], [0, r22]])
    Q, x, y = draw.linear_problem(R)
    A, (q1, q2) = Q @ R, Q.T
    low, high = np.linalg.eigvalsh(A.T @ A)

    question = rf"""
    A linear problem $Ax \simeq y$ has

    $$A = {tex(A)}, \quad y = {column(y)}.$$

    **(a)** Find $A = QR$ by Gram–Schmidt, with a positive diagonal in $R$. **[3]**

    **(b)** Use it to find the least squares solution. **[2]**

    **(c)** Find $\kappa(A)$ from the eigenvalues of $A^T A$. **[3]**
    """
    solution = rf"""
    **(a)** Call the columns $a_1$ and $a_2$. The first has the length
    $R_{{11}} = \sqrt{tex(r11**2)} = {r11}$, so $q_1 = \frac12 {tex(2 * q1)}$. *[1]* Next,
    $R_{{12}} = q_1^T a_2$ is ${dot(q1, A[:, 1])}$. *[1]* What is left, $a_2 - R_{{12}}\, q_1$, is
    ${tex(r22 * q2)}$, and has the length $R_{{22}} = {r22}$, so $q_2 = \frac12 {tex(2 * q2)}$.
    *[1]* The columns of $Q$ are $q_1$ and $q_2$, and $R = {tex(R)}$.

    **(b)** We solve $R \hat x = Q^T y$, whose right side has the entries ${dot(q1, y)}$ and
    ${dot(q2, y)}$. *[1]* So $x_2 = {tex(q2 @ y)} / {r22} = {x[1]}$, and *[1]*

    $$x_1 = ({tex(q1 @ y)} - {factor(r12)} \cdot {factor(x[1])}) / {r11} = {x[0]}.$$

    **(c)** The matrix is $A^T A = {tex(R.T @ R)}$. *[1]* Its eigenvalues solve
    $\lambda^2 - {tex(low + high)} \lambda + {tex(low * high)} = 0$, and are ${low:.4g}$ and
    ${high:.4g}$. *[1]* Their ratio is $\kappa(A^T A) = \kappa(A)^2$, and its root is
    $\kappa(A) \simeq {np.sqrt(high / low):.3g}$. *[1]*
    """
    return Problem(question, solution)


def iteration(draw: Draw) -> Problem:
    while True:
        x, h = draw.nonzero(-2, 2, 2), draw.nonzero(-2, 2, 2)
        if abs(x[0]) == abs(x[1]):  # then (3.5) would have no choice to make
            continue
        J = -np.array([[1, 1], [1, -1], [x[1], x[0]]])
        A, tau = J.T @ J, draw.choice([1 / 2, 2 / 3, 5 / 6, 1])
        mu = round(tau * A.max())  # the largest entry is 6, so this is exact
        damped = A + mu * np.eye(2)
        g, r3 = -damped @ h, draw.randint(-9, 9)
        r = np.append(J[:2] @ (g - r3 * J[2]) / 2, r3)  # so that Jᵀr = g
        y = r + [x.sum(), x[0] - x[1], x.prod()]
        r_new = r + J @ h - [0, 0, h.prod()]
        actual, predicted = (r @ r - r_new @ r_new) / 2, h @ (mu * h - g) / 2
        rho = actual / predicted
        if is_whole(r) and max(abs(r)) <= 15 and all(y) and tells_the_rules_apart(rho):
            break
    change = nielsens_cubic(rho)
    residuals = stacked(
        [f"{tex(y[0])} - x_1 - x_2", f"{tex(y[1])} - x_1 + x_2", f"{tex(y[2])} - x_1 x_2"]
    )

    question = rf"""
    Algorithm 3.6 starts at $x = {tex(x)}$, with $\tau = {tex(tau)}$, on

    $$r(x) = {residuals}.$$

    No stopping criterion is met in its first iteration.

    **(a)** Compute $r$, $J$, $g$ and the first $\mu$. **[4]**

    **(b)** Compute the step. **[2]**

    **(c)** Compute the actual gain, the predicted gain and $\varrho$. **[3]**

    **(d)** What are $x$, $\mu$ and $\nu$ after the iteration? What would they be, had the step gone
    uphill? **[4]**
    """
    solution = rf"""
    **(a)** At the start, $r = {tex(r)}$. *[1]* The last row of $J$ is $(-x_2, -x_1)$, so
    $J = {tex(J)}$. *[1]* The gradient is *[1]*

    {gradient(J, r)}

    Since $J^T J = {tex(A)}$, we have $\mu = {factor(tau)} \cdot {A.max()} = {mu}$. *[1]*

    **(b)** The equations are ${tex(damped)} h = {column(-g)}$. *[1]*

    {cramer(damped, -g, "h")}

    So $h = {tex(h)}$. *[1]*

    **(c)** At $x + h = {tex(x + h)}$ the residuals are ${tex(r_new)}$, and we compare:

    {half_squares("f(x)", r)}

    {half_squares("f(x + h)", r_new)}

    So $\Delta_a = {tex(actual)}$. *[1]* Next, $h^T (\mu h - g)$ is ${dot(h, mu * h - g)}$, so
    $\Delta_p = {tex(predicted)}$. *[1]* Then
    $\varrho = \Delta_a / \Delta_p = {tex(rho)}$. *[1]*

    **(d)** Since $\varrho > 0$, the step is accepted: $x = {tex(x + h)}$, and $\nu = 2$. *[1]* The
    factor for $\mu$ is $1 - (2\varrho - 1)^3 \simeq {change:.3f}$, which is above $\frac13$. *[1]*
    So $\mu \simeq {mu * change:.2f}$. *[1]* After an uphill step we would have $x = {tex(x)}$,
    $\mu = {2 * mu}$ and $\nu = 4$. *[1]*
    """
    return Problem(question, solution)


def positive_definite(draw: Draw) -> Problem:
    sign_of_least = draw.choice([-1, -1, 0, 1])  # indefinite, only semidefinite, or definite
    while True:
        # A + μI has a Cholesky factor whose first row is whole. The diagonal of A gives no clue.
        r11, r12, mu = draw.randint(2, 4), draw.sign() * draw.randint(1, 3), draw.randint(2, 12)
        a11, a12, a22 = r11**2 - mu, r11 * r12, draw.randint(1, 16)
        A = np.array([[a11, a12], [a12, a22]])
        low, high = np.linalg.eigvalsh(A).round(9)
        if a11 > 0 and is_whole(low) and np.sign(low) == sign_of_least and low + mu > 0:
            break
    shifted, pivot = A + mu * np.eye(2), a22 + mu - r12**2
    verdict = {
        -1: r"No, because $v^T J^T J v = \|Jv\|^2 \ge 0$, so $J^T J$ has no negative eigenvalue.",
        0: r"""Yes, because $A$ is symmetric and has no negative eigenvalue. The columns of $J$ are
        then dependent, since one eigenvalue is zero.""",
        1: r"""Yes, because $A$ is symmetric and positive definite. Its Cholesky factor is such a
        $J$.""",
    }[sign_of_least]

    question = rf"""
    Let $A = {tex(A)}$.

    **(a)** Find the eigenvalues of $A$. Could $A$ be $J^T J$ for some $J$? Give a reason. **[3]**

    **(b)** For which real numbers $\mu$ is $A + \mu I$ positive definite? **[1]**

    **(c)** Find the Cholesky factor of $A + {mu} I$, and $\kappa_2(A + {mu} I)$. **[4]**
    """
    solution = rf"""
    **(a)** The sum of the eigenvalues is the trace, ${a11 + a22}$, and their product is the
    determinant, ${a11} \cdot {a22} - {a12**2} = {tex(low * high)}$. *[1]* So they are ${tex(low)}$
    and ${tex(high)}$. *[1]* {verdict} *[1]*

    **(b)** Adding $\mu I$ adds $\mu$ to each eigenvalue, so exactly for $\mu > {tex(-low)}$. *[1]*

    **(c)** Compare $A + {mu} I = {tex(shifted)}$ with $R^T R$, for an upper triangular $R$. This
    gives $R_{{11}} = \sqrt{tex(r11**2)} = {r11}$, *[1]* then $R_{{12}} = {a12} / {r11} = {r12}$,
    *[1]* and $R_{{22}} = \sqrt{{{a22 + mu} - {r12**2}}} \simeq {np.sqrt(pivot):.2f}$. *[1]* The
    eigenvalues are now ${tex(low + mu)}$ and ${tex(high + mu)}$, and $\kappa_2$ is their ratio,
    ${tex((high + mu) / (low + mu))}$. *[1]*
    """
    return Problem(question, solution)


def standard_errors(draw: Draw) -> Problem:
    m = draw.randint(4, 6)
    t, freedom = np.arange(m), m - 2
    second_differences = np.diff(np.eye(m), n=2, axis=0)  # each row is perpendicular to 1 and to t
    while True:
        r = draw.nonzero(-2, 2, freedom) @ second_differences
        s2 = r @ r / freedom
        if is_whole(s2) and s2 <= 14:
            break
    x = np.array([draw.choice([2, 4, 5]), draw.choice([-2, -1, 1, 3])])
    y, J = x[0] * (t - x[1]) + r, np.column_stack([x[1] - t, np.full(m, x[0])])
    A = J.T @ J
    adjugate = np.array([[A[1, 1], -A[0, 1]], [-A[0, 1], A[0, 0]]])
    det = round(np.linalg.det(A))
    errors = np.sqrt(s2 * np.diag(adjugate) / det)
    student = STUDENTS_FACTOR[freedom]
    low, high = x[0] - student * errors[0], x[0] + student * errors[0]
    factors = ", ".join(f"{value:.2f}" for value in STUDENTS_FACTOR.values())

    question = rf"""
    The model $M(x, t) = x_1 (t - x_2)$ has a slope $x_1$, and crosses zero at $x_2$. For these
    points, a solver reports the minimizer $\hat x = {tex(x)}$. The $t_i$ are exact. The errors of
    the $y_i$ are independent and normal, and all have the same unknown standard deviation.

    {table([("$t_i$", t), ("$y_i$", y)])}

    **(a)** Compute $r$ and $J$ there, and confirm that $\hat x$ is stationary. **[3]**

    **(b)** Estimate the variance of the noise. **[2]**

    **(c)** Compute the covariance matrix, and both standard errors. **[4]**

    **(d)** Give the usual 95% confidence interval for $x_1$, and say what "95%" means. For 2 to 6
    degrees of freedom, Student's factors are {factors}. **[3]**
    """
    solution = rf"""
    **(a)** Subtracting the model's values gives $r = {tex(r)}$. *[1]* Row $i$ of $J$ is
    $(x_2 - t_i,\ x_1)$, so its first column is ${tex(J[:, 0])}$, and its second is ${x[0]}$
    throughout. *[1]* Both entries of $J^T r$ are zero, *[1]* since the residuals add up to zero,
    and their products with the first column give ${dot(J[:, 0], r)}$.

    **(b)** There are $m - n = {m} - 2 = {freedom}$ degrees of freedom. *[1]* So
    $s^2 = \|r\|^2 / {freedom} = {tex(r @ r)} / {freedom} = {tex(s2)}$. *[1]*

    **(c)** Here $J^T J = {tex(A)}$, *[1]* with the determinant {det}. So the covariance matrix
    $s^2 (J^T J)^{{-1}}$ is *[2]*

    $$\frac{tex(s2)}{tex(det)} {tex(adjugate)}.$$

    The standard errors are the roots of its diagonal, {errors[0]:.3f} and {errors[1]:.3f}. *[1]*

    **(d)** With {freedom} degrees of freedom, the factor is {student:.2f}. *[1]* The interval is
    ${x[0]} \pm {student:.2f} \cdot {errors[0]:.3f}$, from ${low:.2f}$ to ${high:.2f}$. *[1]* If the
    experiment is repeated many times, 95% of the intervals that are made in this way hold the true
    slope. *[1]*
    """
    return Problem(question, solution)


def weights(draw: Draw) -> Problem:
    small_residuals = np.array(list(product(range(-2, 3), repeat=3)))
    while True:
        # The weighted column a has a whole length, so the standard error is a simple fraction.
        a = np.array(draw.sample(draw.choice([(1, 2, 2), (2, 3, 6), (1, 4, 8), (4, 4, 2)]), 3))
        t, x = draw.ascending(1, 6, 3), draw.randint(2, 5)
        r = draw.choice(list(small_residuals[small_residuals @ a == 0]))
        sigma = t**2 / a
        y = x * t**2 + sigma * r
        rolls_forwards = all(np.diff([0, *y]) > 0)
        unweighted = y @ t**2 / (t**2 @ t**2)
        if (
            is_whole(2 * sigma)
            and max(sigma) <= 9
            and rolls_forwards
            and abs(unweighted - x) > 0.02
        ):
            break
    b, error, scale = y / sigma, 1 / np.linalg.norm(a), draw.randint(2, 5)
    given = table([("$t_i$", t), ("$y_i$", y), (r"$\sigma_i$", sigma)])

    question = rf"""
    A ball that rolls down a slope has gone the distance $M(x, t) = x t^2$ after the time $t$. The
    three measurements have independent errors, with the known standard deviations $\sigma_i$.

    {given}

    **(a)** Write the weighted residuals in the form $b - xa$, with two vectors $a$ and $b$. **[2]**

    **(b)** Find the weighted least squares solution $\hat x$, and its standard error. **[3]**

    **(c)** Compute $\chi^2 = \|r(\hat x)\|^2$. What value would you expect on average? **[2]**

    **(d)** What do $\hat x$, its standard error and $\chi^2$ become if every $\sigma_i$ is
    multiplied by {scale}? **[1]**
    """
    solution = rf"""
    **(a)** The weighted residuals are $r_i = (y_i - x t_i^2) / \sigma_i$. *[1]* So
    $a_i = t_i^2 / \sigma_i$ and $b_i = y_i / \sigma_i$, which gives $a = {tex(a)}$ and
    $b = {tex(b)}$. *[1]*

    **(b)** The normal equation is $(a^T a)\, \hat x = a^T b$, where $a^T a = {dot(a, a)}$ and
    $a^T b = {dot(a, b)}$. *[1]* So $\hat x = {x}$. *[1]* The weighted errors have the known
    variance 1, so no $s^2$ is needed. Since $J = -a$, the standard error is
    $1 / \sqrt{{a^T a}} = {tex(error)} \simeq {error:.3f}$. *[1]*

    **(c)** Here $r = b - {x} a = {tex(r)}$, so $\chi^2 = {r @ r}$. *[1]* On average it is the
    number of degrees of freedom, $m - n = 2$. *[1]*

    **(d)** Both $a$ and $b$ are divided by {scale}. So $\hat x$ stays, its standard error becomes
    ${tex(scale * error)}$, and $\chi^2$ becomes ${tex(r @ r / scale**2)}$. *[1]*
    """
    return Problem(question, solution)


def convergence(draw: Draw) -> Problem:
    """Lesson 12: the factor (12.1), for a point y beside a parabola."""
    too_close_to_call = 0.1  # no factor lies this near to ±1
    low, high, verdict = draw.choice(
        [
            (-4, -1, r"positive, so $\hat x$ is a minimizer. *[1]* But $|q| > 1$, so it repels"),
            (-1, 1, r"positive, so $\hat x$ is a minimizer. *[1]* And $|q| < 1$, so it attracts"),
            (1, 4, r"negative, so $\hat x$ is a maximizer. *[1]* And $|q| > 1$, so it repels"),
        ]
    )
    while True:
        a, x, mu = draw.randint(2, 4), draw.choice([-2, -1, 1, 2]), draw.randint(2, 20)
        velocity, acceleration = np.array([a, 2 * x]), np.array([0, 2])  # M′ and M″
        r = draw.sign() * draw.randint(1, 7) * np.array([-2 * x, a])  # perpendicular to M′
        JtJ, bend = velocity @ velocity, r @ acceleration
        q, hessian = bend / JtJ, JtJ - bend
        damped = 1 - hessian / (JtJ + mu)
        margin = min(abs(abs(q) - 1), abs(abs(damped) - 1))
        if low < q < high and margin > too_close_to_call:
            break
    y = r + [a * x, x**2]

    question = rf"""
    A model with one parameter has the two values $M(x) = ({a} x,\ x^2)^T$, and the data are
    $y = {tex(y)}$.

    **(a)** Show that $\hat x = {x}$ is a stationary point of $f$. **[2]**

    **(b)** By what factor does a Gauss–Newton step multiply a small error $x - \hat x$? **[2]**

    **(c)** Is $\hat x$ a minimizer? Does Gauss–Newton converge to it from close by? **[3]**

    **(d)** Find the factor for a damped step with the fixed $\mu = {mu}$. Does a small error
    shrink under such steps? **[2]**
    """
    solution = rf"""
    **(a)** At $\hat x$ the residual is $r = y - M = {tex(r)}$, and the tangent is
    $M' = ({a},\ 2x)^T = {tex(velocity)}$. *[1]* The slope is $f' = -r^T M'$, and
    $r^T M' = {dot(r, velocity)}$. *[1]*

    **(b)** Since $M'' = (0,\ 2)^T$, we have $r^T M'' = {bend}$, and $\|M'\|^2 = {JtJ}$. *[1]* By
    (12.1), the factor is $q = r^T M'' / \|M'\|^2 = {tex(q)}$. *[1]*

    **(c)** The second derivative is $f'' = \|M'\|^2 - r^T M'' = {hessian}$. *[1]* It is {verdict}
    Gauss–Newton. *[1]*

    **(d)** The step is $h = -f' / (\|M'\|^2 + \mu)$, and near $\hat x$ the slope is about $f''$
    times the error. So the factor is $1 - f'' / (\|M'\|^2 + \mu)$, *[1]* which is
    $1 - {factor(hessian)} / {JtJ + mu} = {tex(damped)}$, and a small error
    {"shrinks" if abs(damped) < 1 else "grows"}. *[1]*
    """
    return Problem(question, solution)
