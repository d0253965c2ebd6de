"""The exam's cases to diagnose, at three marks each.

Each gives a few numbers from a fit. The seed decides whether they show a fault, and the question
reads the same either way, so that the candidate has to compute.
"""

import numpy as np

from lmcourse.lessons.sheets.draws import Draw
from lmcourse.lessons.sheets.writing import Problem, tex


def two_cases(draw: Draw) -> Problem:
    first, second = (case(draw) for case in draw.sample(CASES, 2))
    return Problem(
        f"**(a)** {first.question} **[3]**\n\n**(b)** {second.question} **[3]**",
        f"**(a)** {first.solution}\n\n**(b)** {second.solution}",
    )


def jacobian(draw: Draw) -> Problem:
    x, r, slope = draw.randint(1, 5), draw.randint(1, 9), draw.sign() * draw.randint(2, 9)
    mistake, verdict = draw.choice(
        [
            (1, r"So $J$ is right. *[1]* As $\mu$ falls, the run converges ever faster."),
            (
                -1,
                r"""So $J$ has the wrong sign. *[1]* Every step then sets out uphill and is
                rejected, and $\mu$ grows until the test for a small step stops the run at its
                start.""",
            ),
            (
                2,
                """So $J$ is twice too large. *[1]* Each step is then at most about half of what it
                should be, and the run converges only linearly.""",
            ),
        ]
    )
    question = rf"""A program has one residual, with $r({x}) = {r:.2f}$ and
    $r({x}.01) = {r + slope / 100:.2f}$, and it gives $J({x}) = {mistake * slope}$. Is that right?
    If it computes $J$ in the same way everywhere, how will Algorithm 3.6 behave near a simple zero
    of $r$?"""
    solution = rf"""The difference quotient is ${slope / 100:.2f} / 0.01 = {slope}$. *[1]* {verdict}
    *[1]*"""
    return Problem(question, solution)


def scaling(draw: Draw) -> Problem:
    badly_scaled, tau = draw.choice([True, False]), 0.001
    longer, shorter = draw.randint(4, 9) * (100 if badly_scaled else 1), draw.randint(1, 3)
    mu = tau * longer**2
    share = shorter**2 / (shorter**2 + mu)
    verdict = (
        r"So $x_2$ hardly moves, and we should damp with $\mu D^2$, or change its unit."
        if badly_scaled
        else "That is nearly all of it, so nothing needs to change."
    )
    question = rf"""At the start of Algorithm 3.6, with $\tau = {tau}$, the two columns of $J$ are
    perpendicular, and have the lengths {longer} and {shorter}. What share of the Gauss–Newton step
    in $x_2$ does the first step keep? Would you change anything?"""
    solution = rf"""By (3.5), $\mu = {tau} \cdot {longer}^2 = {tex(mu)}$. *[1]* Since $J^T J$ is
    diagonal, the share is ${shorter**2} / ({shorter**2} + {tex(mu)}) \simeq {share:.3f}$. *[1]*
    {verdict} *[1]*"""
    return Problem(question, solution)


def correlation(draw: Draw) -> Problem:
    entangled = draw.choice([True, False])
    errors = np.array(draw.sample(range(2, 10), 2))
    linked = draw.sign() * (0.99 if entangled else draw.choice([0.1, 0.2, 0.3]))
    covariance = np.outer(errors, errors) * [[1, linked], [linked, 1]]
    x = draw.nonzero(1, 2, 2) if entangled else draw.nonzero(120, 200, 2)
    verdict = (
        """No. Neither error is smaller than its value, and the data determine only a combination
        of the two."""
        if entangled
        else "Yes, for each error is under a tenth of its value, and the two are hardly linked."
    )
    question = rf"""A fit ends at $\hat x = {tex(x)}$, with the covariance matrix
    ${tex(covariance)}$. Find the standard errors and the correlation. Do the data determine both
    parameters?"""
    solution = rf"""The standard errors are {errors[0]} and {errors[1]}, *[1]* and the correlation
    is ${tex(covariance[0, 1])} / ({errors[0]} \cdot {errors[1]}) = {tex(linked)}$. *[1]* {verdict}
    *[1]*"""
    return Problem(question, solution)


def signs(draw: Draw) -> Problem:
    systematic, m = draw.choice([True, False]), draw.choice([19, 21, 23])
    expected = (m - 1) // 2
    changes = draw.randint(2, 3) if systematic else expected + draw.randint(-1, 2)
    changes_here = np.isin(np.arange(m), draw.sample(range(1, m), changes))
    pattern = " ".join("+−"[k % 2] for k in draw.randint(0, 1) + np.cumsum(changes_here))
    verdict = (
        """That is far too few. The model misses something, or the errors are not independent, so
        the standard errors should not be reported."""
        if systematic
        else "The count is close to that, so the signs give no reason to doubt the model."
    )
    question = f"""In the order of $t$, the {m} residuals of a fit have the signs `{pattern}`. How
    often does the sign change, and about how often would it for independent noise? What do you
    conclude?"""
    solution = f"""It changes {changes} times. *[1]* For independent noise, each of the {m - 1}
    neighbouring pairs differs about every other time, which gives about {expected}. *[1]* {verdict}
    *[1]*"""
    return Problem(question, solution)


def chi_squared(draw: Draw) -> Problem:
    n, freedom = draw.randint(3, 5), draw.choice([20, 30, 40, 50])
    reduced, verdict = draw.choice(
        [
            (draw.choice([0.9, 1.1]), "That is about 1, so nothing speaks against either."),
            (
                draw.choice([3, 4, 5]),
                r"That is far above 1, so the model is wrong, or the $\sigma_i$ are too small.",
            ),
            (
                draw.choice([0.1, 0.2]),
                r"That is far below 1, so the $\sigma_i$ are probably too large.",
            ),
        ]
    )
    chi2 = reduced * freedom
    question = rf"""A model with {n} parameters is fitted to {n + freedom} points, each weighted by
    its stated $\sigma_i$, and the least $f$ is ${tex(chi2 / 2)}$. What does that say about the
    model and the $\sigma_i$?"""
    solution = rf"""Here $\chi^2 = 2f = {tex(chi2)}$. *[1]* There are {freedom} degrees of freedom,
    so the reduced $\chi^2$ is ${tex(reduced)}$. *[1]* {verdict} *[1]*"""
    return Problem(question, solution)


def counts(draw: Draw) -> Problem:
    small = draw.choice([True, False])
    y = [draw.randint(1, 2), draw.randint(3, 5), draw.randint(6, 9)]
    y = draw.sample([count if small else 90 + 2 * count for count in y], 3)
    weighted, mean = len(y) / sum(1 / count for count in y), sum(y) / len(y)
    verdict = (
        r"""That matters, because it is a bias: a count that is low by chance always gets too much
        weight. Take $\sigma_i$ from the fitted value instead, which here gives the mean."""
        if small
        else "The difference is far below the noise, so for counts this large it does not matter."
    )
    question = rf"""A constant $M = x$ is fitted to the counts {y[0]}, {y[1]} and {y[2]}, with
    $\sigma_i = \sqrt{{y_i}}$. Find $\hat x$, and compare it with the mean. Does the difference
    matter?"""
    solution = rf"""The derivative of $\sum (y_i - x)^2 / y_i$ is zero where
    $\sum (1 - x / y_i) = 0$. *[1]* So $\hat x = 3 / \sum (1 / y_i) \simeq {weighted:.2f}$, while
    the mean is ${mean:.2f}$. *[1]* {verdict} *[1]*"""
    return Problem(question, solution)


CASES = [jacobian, scaling, correlation, signs, chi_squared, counts]
