"""Profile intervals: hold one parameter, fit the others, and see how far the sum of squares rises.

Let x̂ be the fit, S = ‖r‖², and s the standard deviation of the noise. The profile of xⱼ is

    τ(v) = √(S(x) − S(x̂)) / s,   where x minimizes S with xⱼ held at v.

This is the size of the profile t function of Bates and Watts (1988). A confidence interval holds
the v with τ(v) ≤ q, where q is Student's quantile. For a linear model τ(v) = |v − x̂ⱼ| / stderr, and
that gives the Wald interval x̂ⱼ ± q stderr. For any other, each end takes three stages.

1. Bracket it. Follow the profile outwards by continuation, starting each inner fit from a
   prediction made from the last two, until τ > q. If τ levels off first, the end is infinite.
2. Hand the bracket to a root finder, to solve τ(v) = q.
3. Confirm it. An inner fit that fails, or ends in the wrong valley, gives a τ that is too high and
   never one that is too low. So a point inside the interval is certain, but an end is not.
"""

import warnings
from dataclasses import dataclass
from functools import cached_property
from math import copysign, inf, isfinite, nan, sqrt

import numpy as np

from lmcourse.arrays import Array, length
from lmcourse.fitting.differences import roughness
from lmcourse.fitting.engine import minimize
from lmcourse.fitting.linearization import Covariance, Linearization
from lmcourse.fitting.root_finding import find_root
from lmcourse.solvers.result import Stop

# No theory fixes these numbers. They were tuned on the cases in tests/fitting.
ABOVE_ROUNDING = 100  # s must be this many rounding errors of r for τ to be measurable
TAU_TOLERANCE = 1e-6  # of q, in the equation τ(v) = q
RESOLUTION = 1e-9  # a jump or a boundary is located to this share of its distance from x̂ⱼ
BETTER_FIT = -0.1  # a τ below this shows that x̂ was not the best fit
CLEARLY_INSIDE = 100  # tolerances by which τ in another valley must be below q
SMOOTH = 1e-3  # a sixth difference of r, in units of s, below which the model has no kink
LEAVING = 3  # times |x̂ₖ|: a parameter this large may be on its way to infinity
FAR_AHEAD = 10  # times the linear model's move from x̂, for a start in another valley

INNER_KMAX = 100
NEGLIGIBLE_GAIN = 1e-3  # in f, in units of s². It would change τ by 0.001 / τ.
KINK_PROBE = 1e-3  # the change in r, in units of s, by which the sides of a kink are tried
BOUNDARY_PROBE = 1e-3  # the relative move by which the boundary of the model's domain is sought

MOST_STEPS = 300  # of the continuation towards one bracket
MOST_BRACKETS = 30  # for one end
ROOT_STEPS = 6  # of the root finder, before the far end of its bracket is fitted again
OVERSHOOT = 1.02  # the continuation aims at this multiple of q, so as to get past q
STEP_GROWTH = 2  # the most by which a step may exceed the last
TOWARDS_ZERO = 0.01  # one step may shrink xⱼ to no less than this share of itself,
NEAR_ZERO = 1e-6  # until it is this share of its typical size
FAR = 10  # times |x̂ⱼ|, or the first step: only beyond that can a profile be said to level off
DOUBLINGS = 1000  # about as many as a float can take
LARGE_GROWTH, HUGE_GROWTH = 3e4, 1e30  # of |x / x̂|: rounding may then spoil r, or overflow is near

# A Wald interval misleads if τ / q at one of its ends lies outside this range. At the lower limit,
# a 95% interval misses on that side about three times as often as it should.
WALD_LOW, WALD_HIGH = 0.75, 1.4
CHORD_STEPS = 6
CHORD_TOLERANCE = 0.25  # of q s. A shorter correction would change τ by 3% or less.


@dataclass(frozen=True)
class Point:
    """The result of an inner fit. Unless it has converged, the profile may lie below this τ."""

    x: Array
    tau: float
    converged: bool


def can_profile(fit: Linearization, covariance: Covariance) -> bool:
    """Not if s is unknown, or so small that rounding hides the rise in S."""
    return ABOVE_ROUNDING * fit.rounding < covariance.noise_sd < inf


class Profiles:
    """The profiles of one fit, and the inner fits that give their points.

    With J = UΣVᵀ at x̂, the linear model has τ = ‖w‖ / s in the coordinates w = UᵀJ(x − x̂), and
    fit.svd.step(w) is x − x̂. Row j of covariance.directions is the unit vector w that moves xⱼ
    furthest, so the linear model's profile of xⱼ runs along it.
    """

    def __init__(self, fit: Linearization, covariance: Covariance, q: float) -> None:
        self.fit, self.covariance, self.q, self.s = fit, covariance, q, covariance.noise_sd
        # The second term is the rounding error of τ.
        self.tolerance = TAU_TOLERANCE * q + fit.rounding * length(fit.r) / self.s**2
        self.lowest = Point(fit.x, 0.0, True)

    def intervals(self, names: tuple[str, ...]) -> Array:
        """A row (lower, upper) for each parameter, with a warning if they cannot be trusted."""
        branches = [Branch(self, j, side) for j in range(len(names)) for side in (-1, 1)]
        ends = np.reshape([branch.end() for branch in branches], (-1, 2))
        faults = [
            f"With {names[branch.j]} held near the {'lower' if branch.side < 0 else 'upper'} end "
            f"of its interval, {branch.obstacle()}. So that end is NaN."
            for branch, end in zip(branches, ends.flat, strict=True)
            if np.isnan(end)
        ]
        if self.lowest.tau < BETTER_FIT:
            faults = [
                "The profiles pass through a better fit than this one, so the intervals are "
                f"unreliable. Fit again from x0 = {self.lowest.x.tolist()}."
            ]
        if faults:
            warnings.warn("\n".join(faults), RuntimeWarning, stacklevel=4)
        return ends

    def tau(self, x: Array) -> float:
        """√(S(x) − S(x̂)) / s; negative if x fits better than x̂, and ∞ where r is undefined."""
        r, best = self.fit.objective.r(x), self.fit.r
        rise = ((r - best) / self.s) @ ((r + best) / self.s)  # loses fewer digits than S − Ŝ
        return copysign(sqrt(abs(rise)), rise) if isfinite(rise) else inf

    @cached_property
    def smooth(self) -> bool:
        """Whether r is smooth along each profile's tangent, to 1.5 times the Wald interval.

        Across seven points, a sixth difference of a smooth r is far below s. A kink leaves one
        about as large as the change that the bend makes in r.
        """
        fit = self.fit
        moves = (fit.svd.step(self.q * self.s / 2 * w) for w in self.covariance.directions)
        return all(roughness(fit.objective.r, fit.x - 3 * h, h) < SMOOTH * self.s for h in moves)

    def inner_fit(self, j: int, value: float, *starts: Array) -> Point:
        """The profile's point at xⱼ = value, from the best of these starts."""
        x = min((np.where(np.arange(len(x)) == j, value, x) for x in starts), key=self.tau)
        point = self._minimize(x, held=[j])
        if not point.converged and point.tau < inf:
            point = self._minimum_on_a_kink(j, point.x) or point
        self.lowest = min(self.lowest, point, key=lambda point: point.tau)
        return point

    def _minimize(self, x: Array, held: list) -> Point:
        """Fit the parameters that are not held. Only f matters here, and x need not settle."""
        free = np.delete(np.arange(len(x)), held)
        inner, x = self.fit.objective.restricted(x, free), x.copy()
        converged = self.tau(x) < inf and bool(np.isfinite(inner.J(x[free])).all())
        if converged and free.size:
            run = minimize(inner.r, inner.J, x[free], polish=False, kmax=INNER_KMAX)
            x[free] = run.x
            if run.stop == Stop.KMAX:  # if the best x lies at infinity, f still levels off
                converged = run.history[INNER_KMAX // 2].f - run.f < NEGLIGIBLE_GAIN * self.s**2
            elif run.stop == Stop.STALLED:  # as it must in the end, if the model has few digits
                converged = Linearization(inner, run.x).promised_gain < NEGLIGIBLE_GAIN * self.s**2
            else:
                converged = run.converged or run.stop == Stop.RUNAWAY
        return Point(x, self.tau(x), converged)

    def _minimum_on_a_kink(self, j: int, x: Array) -> Point | None:
        """Finish an inner fit that has stalled where r has no derivative in some xₖ.

        A model with a bend, such as max(t − xₖ, 0), has a kink wherever xₖ equals a t of the data,
        and the least f often lies on one. Hold xₖ there too, as an active-set method holds a
        bound. The result is a minimizer if the rest converge, and f rises on both sides of xₖ.
        """
        for k in np.delete(np.arange(len(x)), j):
            point = self._minimize(x, held=[j, k])
            move = KINK_PROBE * self.s * self.fit.svd.scale * (np.arange(len(x)) == k)
            if point.converged and all(
                point.tau < self.tau(point.x + side * move) < inf for side in (-1, 1)
            ):
                return point
        return None

    def with_misleading_wald_intervals(self) -> list[int]:
        """The parameters whose τ is far from q where their Wald intervals end.

        Every fit asks this, so true inner fits serve only to confirm what the chord method finds.
        """
        suspects = []
        for j, direction in enumerate(self.covariance.directions):
            for side in -1, 1:
                x, ratio = self._chord_fit(side * direction)
                if not WALD_LOW < ratio < WALD_HIGH:
                    suspects.append((j, x, ratio))
        # A better inner fit can only lower τ, so a low one needs no confirming.
        confirmed = any(ratio <= WALD_LOW for _, _, ratio in suspects) or any(
            not WALD_LOW < self.inner_fit(j, x[j], x).tau / self.q < WALD_HIGH
            for j, x, _ in suspects
        )
        return sorted({j for j, _, _ in suspects}) if confirmed else []

    def _chord_fit(self, direction: Array) -> tuple[Array, float]:
        """A cheap inner fit at the end of a Wald interval: its x, and τ / q there.

        The chord method takes Gauss–Newton steps with the J of x̂ throughout. The Wald interval
        ends at w = q s direction, and a step at right angles to the direction leaves xⱼ as it is.
        """
        fit, svd, radius = self.fit, self.fit.svd, self.q * self.s
        w = radius * direction
        best, lowest = fit.x + svd.step(w), inf
        for _ in range(CHORD_STEPS):
            x = fit.x + svd.step(w)
            if not (ratio := self.tau(x) / self.q) < lowest:
                break
            best, lowest = x, ratio
            correction = svd.U.T @ fit.objective.r(x)
            correction -= direction * (direction @ correction)
            if length(correction) < CHORD_TOLERANCE * radius:
                break
            w = w - correction
        return best, lowest


class Branch:
    """The profile of xⱼ on one side of x̂ⱼ, followed to the end of the interval.

    inside is the furthest point known to have τ ≤ q, and previous is the x of the one before it.
    outside is the last point that seemed to have τ > q, and latest is the last of either kind.
    here is the xⱼ of inside, and distance is |here − x̂ⱼ|.
    """

    def __init__(self, profiles: Profiles, j: int, side: int) -> None:
        self.profiles, self.j, self.side = profiles, j, side
        fit, self.stderr = profiles.fit, profiles.covariance.stderr
        self.best, self.q, self.tolerance = fit.x, profiles.q, profiles.tolerance
        self.typical_size = min((abs(v) for v in (fit.x[j], fit.objective.x0[j]) if v), default=1.0)
        # dx/dxⱼ along the profile, by the linear model.
        correlation = profiles.covariance.correlation[j]
        self.tangent = np.nan_to_num(correlation * self.stderr / self.stderr[j])
        if self.stderr[j] < inf:
            self.first_step = side * self.q * self.stderr[j] / 2  # half way to the Wald end
        else:
            # Where the slope vanishes, as that of xⱼ² does at 0, the fit has found a move that
            # raises f. If there is none, go a third of the way to 0, or as far away from it.
            self.first_step = side * (fit.vertex_moves[j] or abs(fit.x[j] or self.typical_size) / 3)
        self._start_at(Point(fit.x, 0.0, True))

    def _start_at(self, point: Point) -> None:
        self.outside = self.latest = point
        self.step = self.first_step
        self._advance(point, previous=point.x - self.step * self.tangent)

    def _advance(self, point: Point, previous: Array) -> None:
        self.inside, self.previous, self.here = point, previous, point.x[self.j]
        self.distance = abs(self.here - self.best[self.j])

    def end(self) -> float:
        """Where τ = q, or jumps past q. It is ±∞ if τ stays below q, and NaN if it is not found."""
        for _ in range(MOST_BRACKETS):
            if not isfinite(far_end := self._bracket()):
                return far_end
            at_jump = abs(far_end - self.here) <= 2 * self._resolution()
            below, above = ((p.x[self.j], p.tau - self.q) for p in (self.inside, self.outside))
            found = at_jump or find_root(self._visit, below, above, self.tolerance, ROOT_STEPS)
            if not found:  # the far end may be a failed inner fit, so try it again from nearer by
                width = abs(self.outside.x[self.j] - self.here)
                self.step = self.side * max(width, self._resolution())
            elif other := self._lower_valley(self.latest.x):
                self._start_at(other)
            else:
                return self._confirmed_end(at_jump)
        return nan

    def _visit(self, value: float) -> float:
        """τ(value) − q, by one step of the continuation.

        The predictor lets the other parameters stay, or go on linearly, or go on exponentially.
        The corrector is the inner fit, from the best of the three.
        """
        x, previous = self.inside.x, self.previous
        steps = (value - self.here) / (self.here - previous[self.j])
        linear = x + np.nan_to_num(steps * (x - previous))
        exponential = x * np.nan_to_num((x / previous) ** steps, nan=1)
        self.latest = self.profiles.inner_fit(self.j, value, x, linear, exponential)
        if self.latest.tau > self.q:
            self.outside = self.latest
        else:
            self._advance(self.latest, previous=x)
        return self.latest.tau - self.q

    def _bracket(self) -> float:
        """Step outwards to a value with τ > q; ±∞ if τ levels off, and NaN if the steps run out."""
        for _ in range(MOST_STEPS):
            here, tau_here = self.here, self.inside.tau
            # A model often changes its nature at 0, so look close to 0 before stepping across.
            nearing_zero = (
                abs(here) > NEAR_ZERO * self.typical_size
                and (here + self.step) / here < TOWARDS_ZERO
            )
            value = TOWARDS_ZERO * here if nearing_zero else here + self.step
            if self._visit(value) > 0:
                return value
            rise = self.inside.tau - tau_here
            if self._levels_off(rise):
                return self.side * inf
            if not nearing_zero:  # aim just past q, by the secant
                wanted = OVERSHOOT * self.q - self.inside.tau
                self.step *= min(wanted / rise, STEP_GROWTH) if rise > 0 else STEP_GROWTH
        return nan

    def _levels_off(self, rise: float) -> bool:
        """Whether τ would stay below q for every float, if each doubling of xⱼ gave this rise.

        That is asked only far from x̂ⱼ, after a step that was a good part of the whole way, or
        when another parameter is about to overflow.
        """
        far = self.distance > FAR * max(abs(self.best[self.j]), abs(self.first_step))
        asked = (far and abs(self.step) > self.distance / 4) or self._has_grown(HUGE_GROWTH)
        return asked and DOUBLINGS * rise < self.q - self.inside.tau

    def _resolution(self) -> float:
        """The width to which a bracket round a jump is narrowed."""
        scale = min(self.distance, max(abs(self.here), self.typical_size))
        return RESOLUTION * (scale or abs(self.first_step)) + np.spacing(abs(self.here))

    def _lower_valley(self, x: Array) -> Point | None:
        """A point with the same xⱼ as x, but clearly inside the interval, if a few starts find one.

        The profile is the least S of any valley, and continuation follows only one. A model with
        a bend has a valley for each gap between the t, however linear it is within the gap.
        """
        best, linear_move = self.best, (x[self.j] - self.best[self.j]) * self.tangent
        if self.profiles.smooth and (abs(x - best - linear_move) < self.stderr / 2).all():
            return None  # the linear model holds as far as x, and it has one valley
        # A valley that leaves for infinity, as two terms merge, returns with their signs changed.
        beyond = np.where(abs(x) > LEAVING * abs(best), -best, 2 * x - best)
        # The other two starts lie behind x and far ahead of it.
        for start in beyond, best, best + FAR_AHEAD * linear_move:
            point = self.profiles.inner_fit(self.j, x[self.j], start)
            if point.tau < self.q - CLEARLY_INSIDE * self.tolerance:
                return point
        return None

    def _confirmed_end(self, at_jump: bool) -> float:
        """The end that was found, or NaN if it may only be the place where inner fits fail.

        A root counts if its inner fit converged. So does a jump, unless parameters have grown
        until rounding could have made it. The boundary of the domain of xⱼ always counts.
        """
        trusted = self.latest.converged and not (at_jump and self._has_grown(LARGE_GROWTH))
        if not (trusted or all(self._undefined_nearby())):
            return nan
        if not at_jump:
            return self.latest.x[self.j]
        is_zero = abs(self.here) < 10 * RESOLUTION * self.typical_size  # as far as can be told
        return 0.0 if is_zero else self.here

    def obstacle(self) -> str:
        """Why the end was not found."""
        if self._has_grown(LARGE_GROWTH):
            return "the parameters grow too large to follow, and the interval may have no end"
        if any(self._undefined_nearby()):
            return (
                "another parameter meets the edge of the model's domain (if that edge is 0, fit "
                "its logarithm instead)"
            )
        return "the fit of the others does not converge, as happens if a model is rough or jumps"

    def _has_grown(self, factor: float) -> bool:
        """Whether some parameter of the latest point is so many times its size in the fit."""
        return bool(((self.best != 0) & (abs(self.latest.x) > factor * abs(self.best))).any())

    def _undefined_nearby(self) -> list[bool]:
        """Whether r is undefined at the latest point, and with each other parameter moved a little.

        If it is at all of them, then xⱼ itself has left the model's domain.
        """
        x = self.latest.x
        moves = np.delete(np.diag(BOUNDARY_PROBE * np.maximum(abs(x), abs(self.best))), self.j, 0)
        return [self.profiles.tau(near) == inf for near in (x, *(x + moves), *(x - moves))]
