"""The problems of review 1, on lessons 01 to 03. None needs a calculator."""

import numpy as np

from lmcourse.lessons.sheets.draws import Draw, is_whole
from lmcourse.lessons.sheets.writing import (
    Problem,
    Row,
    column,
    cramer,
    dot,
    factor,
    gradient,
    half_squares,
    rounded,
    stacked,
    table,
    tex,
)


def recall(draw: Draw) -> Problem:
    question = r"""
    **(a)** A model $M(x, t)$ with $n$ parameters is fitted to $m$ points. Define the residuals, the
    objective function and the Jacobian. How many rows and columns has the Jacobian?

    **(b)** Write down the gradient of $f$, and the equations for the Gauss–Newton step. What does
    that step minimize?

    **(c)** Give the three stopping criteria. Which of them does not mean convergence?

    **(d)** A run ends where $\nabla f = 0$. Give two reasons why this need not be the best fit.
    """
    solution = r"""
    **(a)** The residuals are $r_i(x) = y_i - M(x, t_i)$, the objective function is
    $f(x) = \frac12 \|r(x)\|^2$, and the Jacobian has the entries
    $J_{ij} = \partial r_i / \partial x_j$. So it has $m$ rows, one for each residual, and $n$
    columns, one for each parameter.

    **(b)** The gradient is $g = J^T r$, and the step solves $(J^T J)\, h = -g$. It minimizes
    $\|r + Jh\|$, the length of the linear model of $r(x + h)$.

    **(c)** We stop at a small gradient, $\|g\|_\infty \le \varepsilon_1$, at a small step,
    $\|h\| \le \varepsilon_2 (\|x\| + \varepsilon_2)$, or after too many iterations,
    $k \ge k_{\max}$. The last is a failure to converge.

    **(d)** The point may be a saddle or a maximizer, or it may be a local minimizer that is not
    global.
    """
    return Problem(question, solution)


def square_root_model(draw: Draw) -> Problem:
    while True:
        roots = draw.ascending(1, 4, 3)  # the values of √(t + x₂)
        x = np.array([draw.choice([2, 4, 6, 8, 12]), draw.choice([-3, -2, -1, 1])])
        r, h = draw.nonzero(-3, 3, 3), draw.nonzero(-2, 2, 2)
        t, y = roots**2 - x[1], x[0] * roots + r
        J = -np.column_stack([roots, x[0] / (2 * roots)])
        g = J.T @ r
        if is_whole(2 * J) and h @ g != 0:
            break
    verdict = "negative, so yes" if h @ g < 0 else "positive, so no: a short step raises $f$"

    question = rf"""
    The model $M(x, t) = x_1 \sqrt{{t + x_2}}$ is to be fitted to these points.

    {table([("$t_i$", t), ("$y_i$", y)])}

    **(a)** Is the problem linear? Would it be, if $x_2$ were known?

    **(b)** Write down $r_i(x)$, and row $i$ of the Jacobian.

    **(c)** Compute $r$, $f$, $J$ and the gradient at $x = {tex(x)}$.

    **(d)** Does a short step from there, in the direction $h = {tex(h)}$, lower $f$?
    """
    solution = rf"""
    **(a)** No, because $x_2$ stands under the root, so that no fixed matrix $A$ gives $r = y - Ax$.
    With $x_2$ known it is linear, and the one column of $A$ has the entries $\sqrt{{t_i + x_2}}$.

    **(b)** The residual is $r_i = y_i - x_1 \sqrt{{t_i + x_2}}$. Both its derivatives have a minus
    sign, because the model is subtracted:

    $$\left( -\sqrt{{t_i + x_2}}, \quad -\frac{{x_1}}{{2 \sqrt{{t_i + x_2}}}} \right).$$

    **(c)** The three roots are ${tex(roots)}$, so the model's values are ${tex(x[0] * roots)}$.
    Then $r = {tex(r)}$, and

    $$J = {tex(J)},$$

    {half_squares("f", r)}

    The gradient $g = J^T r$ has one entry from each column of $J$:

    {gradient(J, r)}

    **(d)** The slope of $f$ along $h$ is $h^T g = {dot(h, g)}$. It is {verdict}.
    """
    return Problem(question, solution)


def drift_and_oscillation(draw: Draw) -> Problem:
    while True:
        t, r = draw.ascending(-2, 4, 4), draw.nonzero(-2, 2, 4)
        cosines = np.where(t % 2 == 0, 1, -1)
        A = np.column_stack([t, cosines])
        if not any(A.T @ r) and t @ cosines != 0 and len(set(cosines)) == 2:
            break
    x = draw.nonzero(-3, 3, 2)
    y = A @ x + r

    question = rf"""
    A drift and an oscillation, $M(x, t) = x_1 t + x_2 \cos \pi t$, are to be fitted to these
    points.

    {table([("$t_i$", t), ("$y_i$", y)])}

    **(a)** Write down the matrix $A$ for which $r = y - Ax$, and form the normal equations.

    **(b)** Solve them.

    **(c)** Compute the residuals and $f$. Check your solution, without solving anything again.
    """
    solution = rf"""
    **(a)** The columns of $A$ hold $t_i$ and $\cos \pi t_i$, which is $1$ for even $t_i$ and $-1$
    for odd:

    $$A = {tex(A)}.$$

    Each entry of $A^T A$ is the product of two columns, and each entry of $A^T y$ is the product of
    a column and $y$. So the normal equations $(A^T A)\, \hat x = A^T y$ are

    $${tex(A.T @ A)} \hat x = {column(A.T @ y)}.$$

    **(b)** {cramer(A.T @ A, A.T @ y, "x")}

    **(c)** Since $A \hat x = {tex(A @ x)}$, we have $r = {tex(r)}$, and

    {half_squares("f", r)}

    At the solution, $r$ must be perpendicular to both columns of $A$. So it is, for its products
    with them are ${dot(t, r)}$ and ${dot(cosines, r)}$.
    """
    return Problem(question, solution)


def gram_schmidt(draw: Draw) -> Problem:
    # For these entries of R, the eigenvalues of AᵀA are whole numbers.
    r11, r12, r22 = draw.choice([(4, 6, 4), (10, 6, 8), (10, 8, 6), (6, 8, 10), (8, 6, 10)])
    r12 *= draw.sign()
    R = np.array([[r11, r12], [0, r22]])
    Q, x, y = draw.linear_problem(R)
    A, (q1, q2) = Q @ R, Q.T
    low, high = np.linalg.eigvalsh(A.T @ A)
    kappa, power = np.sqrt(high / low), draw.randint(3, 7)

    question = rf"""
    A linear problem $Ax \simeq y$ has

    $$A = {tex(A)}, \quad y = {column(y)}.$$

    **(a)** Find $A = QR$ by Gram–Schmidt: scale the first column to length 1, remove from the
    second its part along the first, and scale what is left.

    **(b)** Use $Q$ and $R$ to find the least squares solution.

    **(c)** † The greatest and the least stretch of a vector by $A$ are the square roots of the
    eigenvalues of $A^T A$. Find $\kappa(A^T A)$ and $\kappa(A)$.

    **(d)** † Another matrix has $\kappa(A) = 10^{power}$, and its data are fitted exactly. About
    how many of a computer's 16 digits can you rely on with QR, and how many with the normal
    equations?
    """
    solution = rf"""
    **(a)** Call the columns $a_1$ and $a_2$. The first has the length
    $R_{{11}} = \sqrt{tex(r11**2)} = {r11}$, so $q_1 = \frac12 {tex(2 * q1)}$. The part of $a_2$
    along $q_1$ has the size $R_{{12}} = q_1^T a_2$, which is ${dot(q1, A[:, 1])}$.

    What is left, $a_2 - R_{{12}}\, q_1$, is ${tex(r22 * q2)}$, and has the length
    $R_{{22}} = {r22}$. We divide by that to get $q_2$, so

    $$Q = \frac12 {tex(2 * Q)},$$

    $$R = {tex(R)}.$$

    **(b)** We solve $R \hat x = Q^T y$, whose right side has the entries ${dot(q1, y)}$ and
    ${dot(q2, y)}$. The last row gives $x_2 = {tex(q2 @ y)} / {r22} = {x[1]}$, and then the first
    gives

    $$x_1 = ({tex(q1 @ y)} - {factor(r12)} \cdot {factor(x[1])}) / {r11} = {x[0]}.$$

    **(c)** The matrix

    $$A^T A = R^T R = {tex(R.T @ R)}$$

    has the trace ${tex(low + high)}$ and the determinant ${tex(low * high)}$. Its eigenvalues
    therefore solve $\lambda^2 - {tex(low + high)} \lambda + {tex(low * high)} = 0$, and are
    ${tex(low)}$ and ${tex(high)}$. So $\kappa(A) = \sqrt{{{tex(high)} / {tex(low)}}} =
    {tex(kappa)}$, and $\kappa(A^T A) = \kappa(A)^2 = {tex(kappa**2)}$.

    **(d)** QR can lose about $\log_{{10}} \kappa(A) = {power}$ digits, which leaves {16 - power}.
    The normal equations have $\kappa(A^T A) = 10^{{{2 * power}}}$, which leaves about
    {16 - 2 * power}.
    """
    return Problem(question, solution)


def stationary_points(draw: Draw) -> Problem:
    a, b, c = draw.randint(1, 4), draw.randint(2, 4), draw.randint(1, 6)
    H = np.array([[b**2 - 2 * a**2, -b], [-b, 1]])  # the Hessian at the saddle

    question = rf"""
    Let $r_1(x) = x_1^2 - {a**2}$ and $r_2(x) = x_2 - {b} x_1 - {c}$.

    **(a)** Find the gradient of $f$, and all three points at which it is zero.

    **(b)** Two of them are global minimizers. How can you tell, with no second derivative?

    **(c)** † Use the Hessian to classify the third point.

    **(d)** Gauss–Newton, with the usual stopping criteria, starts exactly there. What happens?
    """
    solution = rf"""
    **(a)** The rows of $J$ are $(2x_1,\ 0)$ and $(-{b},\ 1)$, so the gradient $J^T r$ is
    $g = (2 x_1 r_1 - {b} r_2,\ r_2)^T$. Its second entry is zero if $r_2 = 0$, that is, if
    $x_2 = {b} x_1 + {c}$. The first is then $2 x_1 (x_1^2 - {a**2})$, which is zero for
    $x_1 = \pm {a}$ and for $x_1 = 0$. The points are ${tex([a, c + a * b])}$,
    ${tex([-a, c - a * b])}$ and ${tex([0, c])}$.

    **(b)** At the first two, both residuals are zero. So $f = 0$, and a sum of squares cannot be
    lower.

    **(c)** We differentiate $g_1 = 2 x_1^3 - {2 * a**2} x_1 - {b} r_2$ and $g_2 = r_2$ once more,
    and get $\partial g_1 / \partial x_1 = 6 x_1^2 - {2 * a**2} + {b**2}$,
    $\partial g_1 / \partial x_2 = -{b}$ and $\partial g_2 / \partial x_2 = 1$. So at $x_1 = 0$,

    $$H = {tex(H)}.$$

    Its determinant, ${H[0, 0]} - {b**2} = {-2 * a**2}$, is the product of the two eigenvalues. It
    is negative, so they have opposite signs, and the point is a saddle.

    **(d)** The gradient is zero, so (2.1a) stops the run before its first step, with
    $f = {tex(a**4 / 2)}$. The criteria find stationary points, and cannot tell which kind.
    """
    return Problem(question, solution)


def rectangle(draw: Draw) -> Problem:
    while True:
        x, h = draw.nonzero(1, 4, 2), draw.nonzero(-1, 2, 2)
        J = -np.array([[1, 0], [0, 1], [x[1], x[0]]])
        # What the step leaves of r is perpendicular to the columns of J.
        promised = draw.choice([-0.2, -0.1, 0.1, 0.2]) * np.array([x[1], x[0], -1])
        r = promised - J @ h
        y = r + [*x, x.prod()]
        area_by_sides = y[0] * y[1]
        if min(*y, *(x + h)) >= 1 and 0.01 < abs(y[2] / area_by_sides - 1) < 0.2:
            break
    g, r_new = J.T @ r, y - [*(x + h), (x + h).prod()]
    residuals = stacked([f"{tex(y[0])} - x_1", f"{tex(y[1])} - x_2", f"{tex(y[2])} - x_1 x_2"])

    question = rf"""
    The sides $x_1$ and $x_2$ of a rectangle are measured roughly as {y[0]:g} and {y[1]:g}, and its
    area as {y[2]:g}. These three cannot all be right, so we minimize the length of

    $$r(x) = {residuals}.$$

    **(a)** Compute $r$, $J$ and the gradient at $x = {tex(x)}$.

    **(b)** Take one Gauss–Newton step from there.

    **(c)** Compute $f$ before the step, the value that the linear model promises, and the true
    value after the step.

    **(d)** Which residuals did the linear model predict exactly, and why?
    """
    solution = rf"""
    **(a)** The rows of $J$ are $(-1,\ 0)$, $(0, -1)$ and $(-x_2, -x_1)$. So $r = {tex(r)}$, and

    $$J = {tex(J)},$$

    {gradient(J, r)}

    **(b)** The equations $(J^T J)\, h = -g$ are

    $${tex(J.T @ J)} h = {column(-g)}.$$

    {cramer(J.T @ J, -g, "h")}

    The new point is $x + h = {tex(x + h)}$.

    **(c)** Before the step,

    {half_squares("f", r)}

    Since $Jh = {tex(J @ h)}$, the linear model is $r + Jh = {tex(promised)}$, and the value $L$
    that it promises for $f$ is

    {half_squares("L", promised)}

    In truth the new residuals are ${tex(r_new)}$, so that

    {half_squares("f", r_new)}

    **(d)** The first two, because they are linear in $x$. The third holds the product
    $(x_1 + h_1)(x_2 + h_2)$, and of its four terms the linear model leaves out
    $h_1 h_2 = {h.prod()}$.
    """
    return Problem(question, solution)


def three_runs(draw: Draw) -> Problem:
    c, too_large = draw.randint(2, 9), draw.choice([2, 4, 5])
    good, lost, slow = draw.sample("ABC", 3)

    def printout(x: float, factor_in_J: int) -> list[list[float]]:
        """x, f and |g|, at the start and after each of four steps."""
        lines = []
        for _ in range(5):
            r, J = 1 - c / x, factor_in_J * c / x**2
            lines.append([rounded(x, 5), rounded(r**2 / 2, 2), rounded(abs(J * r), 2)])
            x = x - r / J
        return lines

    runs = {
        good: printout(c * draw.choice([0.5, 0.6, 1.4]), 1),
        lost: printout(c * draw.choice([3, 3.5, 4]), 1),
        slow: printout(c * 1.1, too_large),
    }
    rows: list[Row] = [("$k$", range(5))]
    for name in "ABC":
        labels = [f"**Run {name}:** $x$", "$f$", r"$\lvert g \rvert$"]
        rows += zip(labels, np.transpose(runs[name]), strict=True)
    before, after = (x - c for x, _, _ in runs[slow][-2:])

    question = rf"""
    Three programs each took four Gauss–Newton steps on the single residual $r(x) = 1 - {c} / x$.
    The table shows what each program printed, with 2e−05 for $2 \cdot 10^{{-5}}$.

    {table(rows)}

    **(a)** One run is as it should be. Which, and what is its kind of convergence called?

    **(b)** One run ends with $\lvert g \rvert < 10^{{-8}}$, and yet has failed. Which? Why is
    its gradient small, and what would you do next?

    **(c)** In the remaining run, the program's Jacobian is a whole number $p$ times the true one.
    How does the table show that something is wrong? Find $p$.
    """
    solution = rf"""
    The minimizer is $x = {c}$, where $r = 0$, and the Jacobian is $J = {c} / x^2$.

    **(a)** Run {good}. From one iteration to the next, $f$ falls by ever larger factors, and the
    number of correct digits of $x$ about doubles. That is quadratic convergence, as we expect when
    $r = 0$ and $J \neq 0$ at the minimizer.

    **(b)** Run {lost}. Its first step was far too long, and $x$ then ran away. Far out, $r$ is
    close to the constant 1, so $J$ and $g = Jr$ tend to zero. But $f$ tends to $\frac12$, which is
    higher than at the start. Start nearer to the minimizer, or shorten the steps.

    **(c)** Run {slow} approaches the minimizer, but its distance falls by an almost constant
    factor, where we expect quadratic convergence. The last two distances give
    ${after:.3g} / {before:.3g} \simeq {after / before:.2f}$. The step is $-r / (pJ)$, which is
    $1/p$ of the right one, and near the minimizer the right one would remove nearly the whole
    distance. So the factor is about $1 - 1/p$, and $p = {too_large}$.
    """
    return Problem(question, solution)


def proofs(draw: Draw) -> Problem:
    question = r"""
    **(a)** Let the columns of $J$ be linearly independent, and let $g \neq 0$. Show that the
    Gauss–Newton step sets out downhill: $h^T g < 0$.

    **(b)** A model has the form $M(x, t) = x_1 + N(x_2, \dots, x_n, t)$. Show that at every
    stationary point of $f$ the residuals add up to zero.

    **(c)** Let $m = n$, and let $J(x)$ be nonsingular. Show that the Gauss–Newton step makes the
    linear model exactly zero, and that $x$ is stationary only if $r(x) = 0$.
    """
    solution = r"""
    **(a)** The step solves $J^T J h = -g$, so $h \neq 0$, since $g \neq 0$. Multiply from the left
    by $h^T$ to get $h^T g = -h^T J^T J h = -\|Jh\|^2$. The columns are independent, so $Jh \neq 0$,
    and this is negative.

    **(b)** Every residual has $\partial r_i / \partial x_1 = -1$, so the first column of $J$ is
    $(-1, \dots, -1)^T$. The first entry of $g = J^T r$ is then $-(r_1 + \dots + r_m)$, and at a
    stationary point it is zero.

    **(c)** Since $J$ is square and nonsingular, so is $J^T$. Multiply $J^T J h = -J^T r$ by its
    inverse to get $Jh = -r$, that is, $r + Jh = 0$. In the same way, $J^T r = 0$ gives $r = 0$.
    """
    return Problem(question, solution)
