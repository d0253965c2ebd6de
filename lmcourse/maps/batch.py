"""The note's two methods from many starts at once, for problems in two parameters.

A basin map needs 160,000 runs, and a Python loop over them would be slow. So all the runs take
their steps together, in arrays whose last axis counts the runs, and np.where stands for the `if` of
a single run. A run that has ended is dropped from the arrays. With two parameters the equations
for a step can be solved by hand, and M = JᵀJ is held as its three entries M₁₁, M₁₂ and M₂₂.

solvers/algorithm.py is the same method for one run, and is the one to read first.
"""

import numpy as np

from lmcourse.arrays import TINY, Array, Integers, Mask, VectorFunction
from lmcourse.solvers.methods import SINGULAR
from lmcourse.solvers.verdict import RIDGE, Ends, can_still_descend, ran_away

BATCH = 24576  # residuals at a time: few enough to stay in the processor's cache
LEAST_RUNS = 256  # at a time, however many residuals each has, or Python's own time would show
DIAGONAL = slice(0, 3, 2)  # the rows M₁₁ and M₂₂ of M
RECORDED = "x", "k", "small_gradient", "small_step", "D_squared", "excursion"  # when a run ends


def run_all(
    r: VectorFunction,
    J: VectorFunction,
    starts: Array,
    method: str = "levenberg_marquardt",
    tau: float = 1e-3,
    eps1: float = 1e-8,
    eps2: float = 1e-12,
    kmax: int = 100,
    update: str = "nielsen",
) -> tuple[Array, Integers, Mask]:
    """For each column of starts: where the run ends, its iterations, and whether it converged."""
    size = max(BATCH // len(r(starts[:, 0])), LEAST_RUNS)
    ends = []
    for first in range(0, starts.shape[1], size):
        runs = Runs(r, J, starts[:, first : first + size], eps1, eps2, kmax)
        if method == "gauss_newton":
            gauss_newton(runs)
        else:
            levenberg_marquardt(runs, tau, update)
        ends.append((runs.final["x"], runs.final["k"], runs.converged()))
    x, iterations, converged = (np.concatenate(part, axis=-1) for part in zip(*ends, strict=True))
    return x, iterations, converged


class Runs:
    """What the methods share: the points, the stopping criteria, and the record of ended runs."""

    def __init__(
        self,
        r: VectorFunction,
        J: VectorFunction,
        starts: Array,
        eps1: float,
        eps2: float,
        kmax: int,
    ) -> None:
        self.r, self.J, self.eps1, self.eps2, self.kmax = r, J, eps1, eps2, kmax
        self.starts, count = starts, starts.shape[1]
        # Of the runs that are still going. D and the excursion are for the verdict: see Ends.
        self.which, self.k, self.x0 = np.arange(count), np.zeros(count, int), starts
        self.halted, self.small_step, self.small_gradient = np.zeros((3, count), bool)
        self.D_squared, self.excursion = np.zeros((2, 2, count))
        self._go_to(starts, r(starts))
        # Of every run, filled in when it ends.
        self.final = {name: getattr(self, name).copy() for name in RECORDED}

    def _go_to(self, x: Array, rx: Array) -> None:
        self.x, self.rx, self.Jx = x, rx, self.J(x)
        self.M, self.g = normal_equations(self.Jx, rx)
        self.D_squared = np.maximum(self.D_squared, self.M[DIAGONAL])
        self.excursion = np.maximum(self.excursion, abs(x - self.x0))

    def move(self, accepted: Mask, x_new: Array, r_new: Array) -> None:
        accepted = accepted & ~self.halted
        self._go_to(np.where(accepted, x_new, self.x), np.where(accepted, r_new, self.rx))

    def halt_small_steps(self, h: Array) -> None:
        """Criterion (2.1b′)."""
        x, eps2 = self.x, self.eps2
        self.small_step = np.sqrt(dot(h, h)) <= eps2 * (np.sqrt(dot(x, x)) + eps2)
        self.halted = self.small_step.copy()

    def retire(self) -> Integers:
        """Record and drop the runs that have ended. Returns the places of those that go on."""
        M, g = self.M, self.g
        finite = np.isfinite(M[0] + M[2] + g[0] + g[1])
        self.small_gradient = finite & (np.maximum(abs(g[0]), abs(g[1])) <= self.eps1)  # (2.1a)
        done = self.small_gradient | self.halted | ~finite | (self.k >= self.kmax)
        ended, going = np.flatnonzero(done), np.flatnonzero(~done)
        if ended.size:
            for name, final in self.final.items():
                final[..., self.which[ended]] = getattr(self, name).take(ended, axis=-1)
            for name in "which", "k", "x0", "D_squared", "excursion", "x", "rx", "Jx", "M", "g":
                setattr(self, name, getattr(self, name).take(going, axis=-1))
        return going

    def converged(self) -> Mask:
        """By the same verdict as a single run gets."""
        final, x = self.final, self.final["x"]
        rx, Jx = self.r(x), self.J(x)
        M, g = normal_equations(Jx, rx)
        h = damped_steps(M * [[1 + RIDGE], [1], [1 + RIDGE]], g, np.array(TINY))
        met = (final["small_gradient"] | final["small_step"]) & np.isfinite(dot(rx, rx))
        column_norms, D = np.sqrt(M[DIAGONAL]), np.sqrt(final["D_squared"])
        parts = x, rx, Jx, h, column_norms, D, self.starts, final["excursion"]
        ends = Ends(*(parts if met.all() else (part.compress(met, -1) for part in parts)))
        short = can_still_descend(self.r, ends, final["small_step"][met], self.eps2)
        met[met] = ~(ran_away(self.r, ends) | short)
        return met


def gauss_newton(runs: Runs) -> None:
    while runs.retire().size:
        h = gauss_newton_steps(runs.Jx, runs.rx, runs.M, runs.g)
        singular = np.isnan(h[0])
        runs.k += ~singular
        runs.halt_small_steps(h)
        h[:, singular] = 0
        r_new = runs.r(x_new := runs.x + h)
        runs.halted |= singular | ~np.isfinite(dot(r_new, r_new))
        runs.move(~runs.halted, x_new, r_new)


def levenberg_marquardt(runs: Runs, tau: float, update: str) -> None:
    rule = nielsens_rule if update == "nielsen" else marquardts_rule
    mu, nu = tau * runs.M[DIAGONAL].max(axis=0), np.full(len(runs.k), 2.0)  # (3.5)
    while (going := runs.retire()).size:
        mu, nu = mu[going], nu[going]
        h = damped_steps(runs.M, runs.g, mu)  # (3.1)
        runs.k += 1
        runs.halt_small_steps(h)
        r_new = runs.r(x_new := runs.x + h)
        rho = dot(runs.rx - r_new, runs.rx + r_new) / abs(dot(h, mu * h - runs.g))  # (3.2)
        runs.move(rho > 0, x_new, r_new)
        mu, nu = rule(mu, nu, rho)


def nielsens_rule(mu: Array, nu: Array, rho: Array) -> tuple[Array, Array]:
    """The rules of solvers/algorithm.py branch on one ϱ, so cannot serve for many."""
    u = 2 * rho - 1  # u * u * u is far quicker than u**3
    accepted = rho > 0
    mu = mu * np.where(accepted, np.maximum(1 - u * u * u, 1 / 3), nu)
    return mu, np.where(accepted, 2.0, 2 * nu)


def marquardts_rule(mu: Array, nu: Array, rho: Array) -> tuple[Array, Array]:
    return np.where(rho > 0.75, mu / 3, np.where(rho >= 0.25, mu, 2 * mu)), nu


def dot(a: Array, b: Array) -> Array:
    """aᵀb for each run."""
    return np.einsum("in,in->n", a, b)


def normal_equations(Jx: Array, rx: Array) -> tuple[Array, Array]:
    """The rows M₁₁, M₁₂, M₂₂ of JᵀJ, and g."""
    a, b = Jx[:, 0], Jx[:, 1]
    return np.array([dot(a, a), dot(a, b), dot(b, b)]), np.array([dot(a, rx), dot(b, rx)])


def gauss_newton_steps(Jx: Array, rx: Array, M: Array, g: Array) -> Array:
    """Solve J h ≃ −r by Gram–Schmidt on the two columns; NaN where J is singular."""
    a, b = Jx[:, 0], Jx[:, 1]
    b_along, r_along = M[1] / M[0], g[0] / M[0]
    b_across = b - b_along * a
    square = dot(b_across, b_across)
    h2 = -dot(b_across, rx - r_along * a) / square
    # For columns of length 1 at a small angle, σ_min / σ_max is half its sine.
    h2[square <= (2 * SINGULAR) ** 2 * M[2]] = np.nan
    return np.array([-r_along - b_along * h2, h2])


def damped_steps(M: Array, g: Array, mu: Array) -> Array:
    """Solve (M + μI) h = −g by elimination."""
    pivot = M[0] + mu
    factor = M[1] / pivot
    h2 = (factor * g[0] - g[1]) / (M[2] + mu - factor * M[1])
    return np.array([-g[0] / pivot - factor * h2, h2])
