"""The verdict on a run: was a stopping criterion met at a stationary point, or somewhere else?

The note stops when the gradient is small (2.1a) or the step is small (2.1b′). Both hold at a
minimizer, but each can also hold in one of three other places.

    runaway   x has left for a plateau, or along a level valley, and no minimizer is near.
    stalled   The damping has shrunk the step to nothing although f still slopes. The usual cause
              is a wrong J, whose steps are all rejected.
    short     A poor choice of units makes the gradient small while a parameter has far to go.

Each test has two stages. J raises the suspicion, which is cheap, and values of r confirm it,
because J itself may be wrong. Nearly all the tests compare ratios, so units do not matter.

The formulas are for one run, with Jⱼ for column j of J and eⱼ for the unit vector of xⱼ. The code
also judges the thousands of runs of a basin map at once, so its arrays have one more axis, the
last, which counts the runs. A sum or a norm over axis 0 is thus the usual one for each run.
"""

from typing import NamedTuple

import numpy as np
from numpy.linalg import norm

from lmcourse.arrays import Array, Mask, VectorFunction, column_lengths, length, reciprocal
from lmcourse.solvers.result import Step, Stop

# No theory fixes these tolerances. Unless another source is given, they were tuned on 113 runs
# on the problems of Moré, Garbow and Hillstrom (1981), and on the cases in tests/solvers.
RIDGE = 1e-12  # Marquardt's damping, just enough to give a singular J a Gauss–Newton step
GTOL = 1e-5  # r counts as orthogonal to Jⱼ below this cosine; the test is MINPACK's gtol

EVAPORATED = 1e-2  # ‖Jⱼ‖ / Dⱼ below which xⱼ has lost the effect that it had
INSENSITIVE = 1e-4  # the relative sensitivity below which xⱼ has next to no effect
SENSITIVE = 1e-2  # and above which it plainly has one
PLATEAU_PROBES = (0.3, 0.7, 1.9)  # several, since r may come back to one value by symmetry
PLATEAU_CHANGE = 1e-2  # the change in r ahead, over the change behind
PLATEAU_RISE = 1e-6  # the relative rise in f that still counts as none
VALLEY_PROBE = 1e-3  # a relative move in x, short because a valley may bend
LEVEL_RISE, LEVEL_FALL = 1e-8, 1e-5  # at a minimizer, f would rise by about VALLEY_PROBE²

STEP_MARGIN = 10  # a step must be this many times what (2.1b′) allows before it is held against x
X_ROUNDING = 1e-13  # a relative move of some hundreds of rounding errors
R_ROUNDING = 1e-14  # the rounding error of a residual, relative to the largest terms of any
NOTES_EPS2 = 1e-12  # the ε₂ of the note's examples
ZERO_ACCURACY = 1e-6  # the relative error that a run with the note's tolerances may leave
VISIBLE = 1e-3  # a relative change in f or x that shows in three digits
VISIBLE_AT_ZERO = 1e-8  # the same for a parameter that is 0, and so has no scale
BACKTRACKING = np.logspace(0, -19, 20)  # step lengths; a nearly singular J needs the shortest


class Ends(NamedTuple):
    """Where runs ended, and what is remembered of the way there."""

    x: Array
    rx: Array
    Jx: Array
    h: Array  # the Gauss–Newton step from x
    column_norms: Array  # ‖Jⱼ‖ at x
    D: Array  # Moré's (1978) scaling: the largest that each ‖Jⱼ‖ has been during the run
    x0: Array
    excursion: Array  # the largest that each |xⱼ − x0ⱼ| has been


def judge(
    stop: Stop | None,
    r: VectorFunction,
    x: Array,
    rx: Array,
    Jx: Array,
    history: list[Step],
    D: Array,
    eps2: float,
) -> Stop:
    """The verdict on one run, which ended at x.

    stop is why its loop ended: GRADIENT (2.1a) or STEP (2.1b′), which are the two that claim to
    have converged, or SINGULAR or DIVERGED. It is None if kmax was reached.
    """
    if stop == Stop.DIVERGED or not np.isfinite(rx @ rx):
        return Stop.DIVERGED
    if stop is None:
        return Stop.KMAX
    column_norms, r_norm = column_lengths(Jx), length(rx)
    scale = reciprocal(column_norms)
    scaled = Jx * scale
    h = scale * np.linalg.solve(scaled.T @ scaled + RIDGE * np.eye(len(x)), -rx @ scaled)

    # Most runs end with every parameter in effect and a negligible h, and need no further test.
    # Each cosine |Jⱼᵀr| / (‖Jⱼ‖ ‖r‖) is at most Σₖ |hₖ| ‖Jₖ‖ / ‖r‖, so the division by n keeps
    # them all below GTOL.
    in_effect = (column_norms >= EVAPORATED * D) & (column_norms * abs(x) >= INSENSITIVE * r_norm)
    if in_effect.all() and length(h * column_norms) < GTOL * r_norm / len(x):
        return stop

    path = np.array([*(step.x for step in history), x])
    parts = x, rx, Jx, h, column_norms, D, path[0], abs(path - path[0]).max(axis=0)
    end = Ends(*(part[..., None] for part in parts))  # a batch of one run

    def r_of_batch(x: Array) -> Array:
        return r(x[:, 0])[:, None]

    if ran_away(r_of_batch, end):
        return Stop.RUNAWAY
    if stop.converged and can_still_descend(r_of_batch, end, np.array([stop == Stop.STEP]), eps2):
        return Stop.STALLED if stop == Stop.STEP else Stop.SHORT
    return stop


def ran_away(r: VectorFunction, ends: Ends) -> Mask:
    """Whether x lies in a level valley, or on a plateau, that stretches on.

    A parameter has *evaporated* (Transtrum, Machta and Sethna, 2010) if ‖Jⱼ‖ ≪ Dⱼ, as the rate in
    exp(−xⱼt) does when it grows large. One that started on a plateau never had a large Dⱼ. It
    shows by its relative sensitivity ‖Jⱼ‖ |xⱼ| / ‖r‖, the relative change in r for one in xⱼ.

    Both signs occur at true minimizers too, such as that of r = xⱼ² + 1, so they only say where
    to look: onwards for the evaporated parameters, together and singly, and away from 0 for each
    insensitive one.
    """
    evaporated = ends.column_norms < EVAPORATED * ends.D
    sensitivity = ends.column_norms * abs(ends.x) / norm(ends.rx, axis=0)
    onwards = (ends.x - ends.x0) * evaporated
    outwards = ends.x * (sensitivity < INSENSITIVE)

    away = _in_level_valley(r, ends, evaporated & (sensitivity > SENSITIVE))
    for direction in onwards, *_coordinate_moves(onwards), *_coordinate_moves(outwards):
        if (runs := direction.any(axis=0) & ~away).any():
            away[runs] = _on_plateau(r, ends.x[:, runs], ends.rx[:, runs], direction[:, runs])
    return away


def _in_level_valley(r: VectorFunction, ends: Ends, suspects: Mask) -> Mask:
    """Whether h would more than double a suspect parameter, hⱼ/xⱼ > 1, and f is level along h.

    This is the valley in which x₁ → ∞ and x₂ → 0 with x₁x₂ fixed. Either parameter alone changes
    r, so it is no plateau.
    """
    growth = np.where(suspects, ends.h / ends.x, 0).max(axis=0)
    doubling_move = np.where(growth > 1, ends.h / growth, 0)
    (reduction,) = _relative_reductions(r, ends, doubling_move, np.array([VALLEY_PROBE]))
    return (growth > 1) & (reduction > -LEVEL_RISE) & (reduction < LEVEL_FALL)


def _on_plateau(r: VectorFunction, x: Array, rx: Array, direction: Array) -> Mask:
    """Whether, in the direction d and for each probe α, r hardly changes and f does not rise:

    ‖r(x + αd) − r(x)‖ ≪ ‖r(x − d) − r(x)‖   and   f(x + αd) ≲ f(x).
    """
    change_behind = np.nan_to_num(norm(r(x - direction) - rx, axis=0), nan=np.inf)
    flat = np.count_nonzero(rx, axis=0) > 0  # where r = 0 there is a minimizer, however flat
    for alpha in PLATEAU_PROBES:
        ahead = r(x + alpha * direction)
        flat &= norm(ahead - rx, axis=0) < PLATEAU_CHANGE * change_behind
        rise = ((ahead - rx) * (ahead + rx)).sum(axis=0)
        # A large residual that does not change must not hide a rise in the others.
        flat &= rise <= PLATEAU_RISE * (rx**2).sum(axis=0, where=ahead != rx)
    return flat


def can_still_descend(r: VectorFunction, ends: Ends, small_step: Mask, eps2: float) -> Mask:
    """Whether f can fall by more than the criterion that ended the run would excuse.

    small_step marks the runs that (2.1b′) ended. There are two suspicions, a frozen parameter and
    a stalled one, and a line search confirms each.
    """
    frozen = _has_frozen_parameter(ends)
    coordinate_steps = np.where(small_step, _steps_left_untaken(ends, eps2), 0)
    if not (frozen.any() or coordinate_steps.any()):
        return frozen
    unexcused = ~_near_a_zero(ends, eps2)
    reductions = _relative_reductions(r, ends, ends.h * (frozen & unexcused), BACKTRACKING)
    descends = np.fmax.reduce(reductions) > VISIBLE  # fmax passes over NaN
    for move in _coordinate_moves(np.where(unexcused, coordinate_steps, 0)):
        descends |= _confirms_stall(r, ends, move)
    return descends


def _has_frozen_parameter(ends: Ends) -> Mask:
    """Whether some xⱼ has visibly further to go than it has ever come: |hⱼ| > max |xⱼ − x0ⱼ|.

    If its unit makes ‖Jⱼ‖ tiny, the damping μI holds xⱼ still, and gⱼ passes (2.1a) from the
    start. The Gauss–Newton step h does not depend on units, and so gives it away.
    """
    return (abs(ends.h) - ends.excursion - VISIBLE * abs(ends.x)).max(axis=0) > VISIBLE_AT_ZERO


def _steps_left_untaken(ends: Ends, eps2: float) -> Array:
    """The Gauss–Newton step of each xⱼ by itself, −Jⱼᵀr / ‖Jⱼ‖², where it matters; otherwise 0.

    It matters if xⱼ fails MINPACK's test of the gradient, |Jⱼᵀr| ≤ GTOL ‖Jⱼ‖ ‖r‖, and the step is
    much longer than the ε₂(|xⱼ| + ε₂) that (2.1b′) would call small.
    """
    steps = -np.einsum("ijn,in->jn", ends.Jx, ends.rx) / ends.column_norms / ends.column_norms
    fails_gtol = abs(steps) * ends.column_norms > GTOL * norm(ends.rx, axis=0)
    small = max(STEP_MARGIN * eps2, X_ROUNDING) * abs(ends.x) + STEP_MARGIN * eps2**2
    return np.where(fails_gtol & (abs(steps) > small), steps, 0)


def _confirms_stall(r: VectorFunction, ends: Ends, move: Array) -> Mask:
    """Whether f falls somewhere on the line x ± α move, or x is on the boundary of r's domain.

    Both signs are tried, since J may have the wrong one. A cosine of GTOL between r and Jⱼ
    promises a relative reduction of GTOL², so that much confirms it. On the boundary, f cannot
    fall but x is not stationary; there the longer moves to one side all give NaN.
    """
    reductions = _relative_reductions(r, ends, move, np.outer(BACKTRACKING, [1, -1]).ravel())
    longer_moves = reductions[: len(reductions) // 2]
    on_boundary = np.isnan(longer_moves).mean(axis=0) >= 1 / 2
    return (reductions > GTOL**2).any(axis=0) | on_boundary


def _near_a_zero(ends: Ends, eps2: float) -> Mask:
    """Whether x is as near a solution of r(x) = 0 as was asked for.

    There one more step always removes most of f, so a relative reduction proves nothing. Each
    residual must be tiny beside the terms that cancel in it, |rᵢ| ≪ Σⱼ |Jᵢⱼ xⱼ|, and h must be
    tiny too: |hⱼ| ≪ |xⱼ|, or within a margin of (2.1b′).
    """
    terms = (abs(ends.Jx) * abs(ends.x)).sum(axis=1)
    cancelled = abs(ends.rx) <= ZERO_ACCURACY * terms + R_ROUNDING * terms.max(axis=0)
    small_step = STEP_MARGIN * max(eps2, NOTES_EPS2) * norm(ends.x, axis=0)
    arrived = abs(ends.h) <= ZERO_ACCURACY * abs(ends.x) + small_step
    return cancelled.all(axis=0) & arrived.all(axis=0)


def _coordinate_moves(move: Array) -> list[Array]:
    """The parts moveⱼ eⱼ of a move, without those that are zero."""
    return [move * e_j[:, None] for e_j in np.eye(len(move))[move.any(axis=1)]]


def _relative_reductions(r: VectorFunction, ends: Ends, move: Array, alphas: Array) -> Array:
    """MINPACK's actual relative reduction, 1 − f(x + α move) / f(x), with a row for each α.

    Runs whose move is zero get 0, and cost no evaluation of r.
    """
    runs, reductions = move.any(axis=0), np.zeros((len(alphas), move.shape[1]))
    if runs.any():
        x, move, squares = ends.x[:, runs], move[:, runs], (ends.rx[:, runs] ** 2).sum(axis=0)
        reductions[:, runs] = [1 - (r(x + a * move) ** 2).sum(axis=0) / squares for a in alphas]
    return reductions
