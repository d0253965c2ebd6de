"""The exam's proofs, at four marks each."""

from lmcourse.lessons.sheets.draws import Draw
from lmcourse.lessons.sheets.writing import Problem

PROOFS = [
    Problem(
        r"""Show that the damped step satisfies $\|h\| \le \|r\| / \sqrt\mu$.""",
        r"""The step minimizes $\|r + Jh\|^2 + \mu \|h\|^2$. *[1]* For $h = 0$ that is $\|r\|^2$,
        *[1]* so at the minimizer it is at most $\|r\|^2$. *[1]* The first term is not negative, so
        $\mu \|h\|^2 \le \|r\|^2$. Divide by $\mu$, and take the root. *[1]*""",
    ),
    Problem(
        r"""Let $x = Bz$ for a nonsingular matrix $B$, and let $J$ have independent columns. Show
        that the Gauss–Newton steps in $x$ and in $z$ are the same move: $h_x = B h_z$.""",
        r"""By the chain rule, the Jacobian with respect to $z$ is $JB$. *[1]* So
        $B^T J^T J B\, h_z = -B^T J^T r$. *[1]* Since $B^T$ is nonsingular,
        $J^T J (B h_z) = -J^T r$. *[1]* These are the equations for $h_x$, and they have only one
        solution. *[1]*""",
    ),
    Problem(
        r"""A model has the form $M(x, t) = x_1 N(x_2, \dots, x_n, t)$. Let $u$ be the vector of its
        values at a stationary point of $f$. Show that $\|y\|^2 = \|u\|^2 + \|r\|^2$.""",
        r"""The first column of $J$ holds the values of $-N$, *[1]* so $u$ is $-x_1$ times that
        column. *[1]* At a stationary point $J^T r = 0$, so $u^T r = 0$. *[1]* Since $y = u + r$, we
        get $\|y\|^2 = \|u\|^2 + 2 u^T r + \|r\|^2$, and the middle term is zero. *[1]*""",
    ),
    Problem(
        r"""By mistake, each of the $m$ data points is entered twice. Show that the minimizer stays
        the same, and that each standard error is multiplied by $\sqrt{(m - n) / (2m - n)}$.""",
        r"""Every term of $f$ occurs twice, so $f$ doubles, and keeps its minimizer. *[1]* Every row
        of $J$ occurs twice, so $J^T J$ doubles. *[1]* The new $s^2$ is $2 \|r\|^2 / (2m - n)$,
        which is $2 (m - n) / (2m - n)$ times the old one. *[1]* So $s^2 (J^T J)^{-1}$ is multiplied
        by $(m - n) / (2m - n)$, and the standard errors by its root. *[1]*""",
    ),
    Problem(
        r"""Let $A$ be symmetric and positive definite, of size 2 × 2 or larger. From the definition
        alone, show that $a_{11} > 0$ and $a_{12}^2 < a_{11} a_{22}$.""",
        r"""The vector $x = (1, 0, \dots, 0)^T$ gives $x^T A x = a_{11} > 0$. *[1]* Now take
        $x = (-a_{12}, a_{11}, 0, \dots, 0)^T$, which is not zero. *[1]* Multiplying out gives
        $x^T A x = a_{11} (a_{11} a_{22} - a_{12}^2)$. *[1]* This is positive, and so is its first
        factor, so the second is positive too. *[1]*""",
    ),
    Problem(
        r"""Let $r = y - Ax$, and let $\mu > 0$. Show that every damped step from a point where
        $g \neq 0$ has $\varrho = 1$. What then happens to $\mu$ in Algorithm 3.6?""",
        r"""Here $J = -A$, so $r(x + h) = r + Jh$ exactly. *[1]* The actual gain is therefore the
        predicted one. *[1]* That is $\frac12 \|Jh\|^2 + \mu \|h\|^2$, which is positive because
        $h \neq 0$, so $\varrho = 1$. *[1]* The cubic is then 0, and $\mu$ is divided by 3 in every
        iteration. *[1]*""",
    ),
    Problem(
        r"""A model has one parameter, and $\hat x$ is a stationary point with $M' \neq 0$ and
        $f'' > 0$. Show that damped steps with a fixed $\mu > f'' / 2$ shrink a small error.""",
        r"""The step is $h = -f' / (\|M'\|^2 + \mu)$. *[1]* For a small error $e$, the slope is
        $f' \simeq f'' e$. *[1]* So the step multiplies $e$ by about $1 - f'' / (\|M'\|^2 + \mu)$.
        *[1]* The fraction lies strictly between 0 and 2, so this factor lies strictly between $-1$
        and 1. *[1]*""",
    ),
    Problem(
        r"""A problem has one parameter, and the single residual
        $r = (x - \hat x)^p$, for a whole number $p \ge 2$. Show that Gauss–Newton converges only
        linearly. Which hypothesis of the theorem on its speed fails?""",
        r"""With the error $e = x - \hat x$, the Jacobian is $J = p\, e^{p - 1}$. *[1]* So the step
        is $h = -r / J = -e / p$. *[1]* The new error is $(1 - 1/p)\, e$, with a constant factor
        between 0 and 1. *[1]* The theorem needs full rank, but $J(\hat x) = 0$. *[1]*""",
    ),
]


def one_proof(draw: Draw) -> Problem:
    claim, proof = draw.choice(PROOFS)
    return Problem(f"{claim} **[4]**", proof)
