"""Do the residuals look like independent noise of one size? If not, what explains them best?

Three faults are sought: wild points, a scatter that changes with the height of the curve, and a
pattern along t. One fault often trips several tests, so each test gives its p-value, the chance
that noise alone would show as much, and the smallest names the fault. It is held as −log p, since
p itself can underflow.

The tests take e = r / ‖r‖, so that no unit matters. The fit has absorbed the part of the noise that
lies in the range of J, of which U is an orthonormal basis. So residual i has a variance in
proportion to 1 − hᵢ, where hᵢ = ‖row i of U‖² is its leverage, and dof = m − n are left in all.
"""

from math import log, log1p, pi, sqrt
from typing import NamedTuple

import numpy as np

from lmcourse.arrays import Array, length
from lmcourse.fitting.linearization import Linearization
from lmcourse.words import listed

SIGNIFICANT = log(1000)  # −log p, so that each test accuses about one sound fit in a thousand
LEAST_SHARE = 1e-12  # rounding hides a smaller share of the sum of squares
LEAST_VARIANCE = 1e-6  # of 1 − hᵢ. Below this the curve must pass through point i, wild or not.
GOLDEN = 0.618034  # its multiples, modulo 1, are well mixed

# These were tuned on the designs in tests/support/designs.py: see tests/benchmarks/fit_warnings.py.
MOST_WILD, DOF_PER_WILD = 5, 8  # how many wild points are sought
WILD_DEVIATIONS = 5  # real noise has longer tails than normal noise, so less is not called wild
SMALL_COUNT = 5  # the usual limit below which Poisson's distribution is far from normal
VARIANCE_EXPONENTS = np.arange(-6, 6.1, 0.125)  # the grid of γ in unequal_scatter
LEVELS = 32  # the steps to which the curve's height is rounded there
LEAST_SPAN = 1e-6  # of the height's logarithm; a curve with less is level
MOST_CELLS, OVERSAMPLING = 2**14, 4  # the periodogram's grid in t, and its frequencies to a cycle
WAVE_SHARE, WAVE_CROSSINGS = 0.5, 6  # a wave explains more of ‖e‖², and changes sign more often
WAVE_RIDGE = 1e-9  # for a wave that the model can itself make

OTHER_STARTS = (
    "This may be only a local minimum, or the wrong model: plot it, and try other starts."
)


class Finding(NamedTuple):
    minus_log_p: float
    warning: str
    names_rows: bool = False


NOTHING = Finding(0.0, "")


def likeliest_fault(end: Linearization) -> Finding:
    """NOTHING if the residuals pass for noise."""
    if end.dof < 2:
        return NOTHING
    data, U, r = end.objective.data, end.svd.U, end.r
    if (ratio := reweighting(end)) is not None:  # weights that follow the noise fool every test
        U, r = np.linalg.qr(U * ratio[:, None]).Q, r * ratio
        r = r - U @ (U.T @ r)
    e = r / length(r)
    variances = 1 - np.einsum("ij,ij->i", U, U)  # 1 − hᵢ
    findings = [
        wild_points(e, U, variances, end),
        unequal_scatter(e, variances, end),
        *(pattern(e, U, t) for t in data.t.reshape(len(e), -1).T if t.min() < t.max()),
    ]
    best = max(findings)
    return best if best.minus_log_p > SIGNIFICANT else NOTHING


def reweighting(end: Linearization) -> Array | None:
    """If sigma is a function of y, as √y is: its ratio to the same function of the curve."""
    data = end.objective.data
    if data.sigma is None:
        return None
    order = np.argsort(abs(data.y))
    sigma, curve = data.sigma[order], end.values / end.objective.weights
    if (sigma[1:] < sigma[:-1]).any():
        return None
    return data.sigma / np.interp(abs(curve), abs(data.y[order]), sigma)


def wild_points(e: Array, U: Array, variances: Array, end: Linearization) -> Finding:
    """Externally studentized residuals: each against the scatter of a fit to the other points.

    Wild points can mask each other, so the worst few are deleted in turn, as Rosner (1983) does.
    Deleting point i lowers S = ‖e‖² by eᵢ² / (1 − hᵢ), and t² = dof (S before / S after − 1) has
    Student's distribution. Its p-value, by Wallace's (1959) approximation, is multiplied by m, as
    the worst of m points was chosen (Bonferroni).
    """
    m, n = U.shape
    dof = m - n
    found = NOTHING
    deleted: dict[int, Array] = {}  # each row, and the direction that its deletion takes out of e
    for _ in range(min(1 + dof // DOF_PER_WILD, MOST_WILD)):
        gains = e**2 / np.maximum(variances, LEAST_VARIANCE)
        i, dof = int(gains.argmax()), dof - 1
        before = e @ e
        if before < LEAST_SHARE or variances[i] < LEAST_VARIANCE:
            break
        direction = -U @ U[i]
        direction[i] += 1
        for earlier in deleted.values():
            direction -= earlier * earlier[i]
        deleted[i] = direction = direction / sqrt(variances[i])
        e, variances = e - direction * (direction @ e), variances - direction**2
        ratio = before / max(e @ e, LEAST_SHARE * before)
        minus_log_p = _chi_square_tail((dof - 0.5) * log(ratio)) - log(m)
        if minus_log_p > SIGNIFICANT and dof * (ratio - 1) > WILD_DEVIATIONS**2:
            warning = _about_wild(np.array(sorted(deleted)), end)
            found = Finding(max(found.minus_log_p, minus_log_p), warning, names_rows=True)
    return found


def _could_be_counts(end: Linearization) -> np.ndarray:
    """The rows at which y is no surprise as a small count, by Poisson's likelihood ratio.

    The least gap between values of y is taken as one event, so counts may come as rates.
    """
    y = end.objective.data.y
    event = np.diff(np.union1d(y, 0)).min(initial=np.inf)
    count, mean = y / event, np.maximum(end.values / end.objective.weights / event, 1 / len(y))
    half_deviance = count * np.log(np.maximum(count, 1) / mean) - count + mean
    # Many zeros make even large counts stand out.
    small = (mean < SMALL_COUNT) | (np.median(mean) < 1)
    return (y.min() >= 0) & small & (half_deviance < SIGNIFICANT + log(len(y)))


def _about_wild(found: np.ndarray, end: Linearization) -> str:
    if not (found := found[~_could_be_counts(end)[found]]).size:
        return (
            "Some points stand out, but no more than small counts do. If y counts events, keep "
            "every point: masking them would bias the fit. The noise of small counts is far from "
            "normal, so the intervals are only approximate."
        )
    rows = listed(end.objective.data.rows[found])
    if len(found) > 1:
        seen = f"Rows {rows} (counting from 0) are outliers: wild points"
    else:
        seen = f"Row {rows} (counting from 0) is an outlier: a wild point"
    return (
        f"{seen} much further from the curve than the rest. One such point can spoil every value "
        "and interval. Check the data, and correct or mask any mistake. If there is none, this may "
        "be only a local minimum, or the wrong model."
    )


def unequal_scatter(e: Array, variances: Array, end: Linearization) -> Finding:
    """A likelihood ratio test for noise that goes as a power of the curve's height.

    Let σᵢ ∝ exp(γzᵢ), where z is the logarithm of the height, centred and scaled to a range of 1.
    Then χ² = −dof log min Σ eᵢ² exp(−2γzᵢ), where the minimum is over a grid of γ.
    """
    weights = end.objective.weights
    # A height below the noise is as good as zero.
    level = np.log(abs(end.values / weights) + length(end.r / weights) / sqrt(len(e)))
    span = np.ptp(level)
    if not span > LEAST_SPAN:
        return NOTHING
    bins = np.rint((level - level.min()) * (LEVELS / span)).astype(int)
    squares = np.bincount(bins, e**2)
    z = (np.arange(LEVELS + 1) - variances @ bins / end.dof) / LEVELS
    sums = np.exp(np.outer(-2 * VARIANCE_EXPONENTS, z)) @ squares
    gamma = VARIANCE_EXPONENTS[sums.argmin()]
    name = "residuals" if end.objective.data.sigma is None else "weighted residuals"
    if gamma > 0:
        trend = "grows with the curve"
        example = ": the fitted curve if the noise is a percentage, or its square root for counts"
    else:
        trend, example = "shrinks as the curve grows", ""
    return Finding(
        _chi_square_tail(-end.dof * log(sums.min())),
        f"The scatter of the {name} {trend}, so the standard errors are unreliable. Give a sigma "
        f"that follows the noise{example}.",
    )


def pattern(e: Array, U: Array, t: Array) -> Finding:
    """Neighbours that are alike, or a wave."""
    cycles, wave, wave_minus_log_p = _strongest_wave(e, U, (t - t.min()) / np.ptp(t))
    minus_log_p = max(wave_minus_log_p, _serial_correlation(e, U, t))
    # Where t is uneven, a fast wave can pass for an arch. So count the swings that the points show.
    if (
        wave_minus_log_p > SIGNIFICANT
        and wave @ e > WAVE_SHARE
        and np.diff(wave[t.argsort()] > 0).sum() > WAVE_CROSSINGS
    ):
        period = np.ptp(t) / cycles
        seen = f"A wave is left in the residuals, with a period of about {period:.2g}"
    else:
        seen = "The residuals follow a pattern and do not look like independent noise"
    return Finding(minus_log_p, f"{seen}, so the standard errors may be too small. {OTHER_STARTS}")


def _serial_correlation(e: Array, U: Array, t: Array) -> float:
    """−log p of Durbin and Watson's test, that neighbours in t are alike.

    Their statistic is d = Σ (eᵢ₊₁ − eᵢ)². Then 1 − d / E[d] estimates the correlation between
    neighbours, and is tested as an ordinary correlation is, on one side.
    """
    m, n = U.shape
    dof = m - n
    # Rows with the same t are scrambled, since they may have been sorted by y.
    order = np.lexsort((np.arange(m) * GOLDEN % 1, t))
    e, U = e[order], U[order]
    expected = (2 * (m - 1) - np.sum((U[1:] - U[:-1]) ** 2)) / dof
    correlation = 1 - length(e[1:] - e[:-1]) ** 2 / expected
    chi_square = -dof * log(max(1 - correlation**2, LEAST_SHARE))
    return _chi_square_tail(chi_square) + log(2) if correlation > 0 else 0.0


def _strongest_wave(e: Array, U: Array, position: Array) -> tuple[float, Array, float]:
    """The periodogram's peak: its cycles in 0 ≤ position ≤ 1, its fit to e, and −log p.

    The F test for adding a sine and a cosine to the model has p = (1 − R²)^((dof − 2) / 2), where
    R² is the share of ‖e‖² that they explain. Noise has many frequencies at which to make a peak,
    so p is multiplied by a penalty (a weighted Bonferroni correction). That is least for slow
    waves, which are the usual fault.
    """
    m, n = U.shape
    dof = m - n
    if dof < 4:
        return 0.0, 0 * e, 0.0
    cells = min(2 << m.bit_length(), MOST_CELLS)  # the FFT needs a regular grid
    spectrum = np.fft.rfft(
        np.bincount(np.rint(position * cells).astype(int), e), OVERSAMPLING * cells
    )
    cycles = np.arange(1, min(2 * m, cells)) / OVERSAMPLING
    log_penalty = np.log(3 * log(m) * (1 + cycles))
    k = np.argmax(abs(spectrum[1 : 1 + len(cycles)]) ** 2 * (dof / m) - log_penalty)
    phase = 2 * pi * cycles[k] * position
    waves = np.column_stack([np.cos(phase), np.sin(phase)])
    waves -= U @ (U.T @ waves)
    wave = waves @ np.linalg.solve(waves.T @ waves + WAVE_RIDGE * m * np.eye(2), waves.T @ e)
    return cycles[k], wave, -(dof - 2) / 2 * log(max(1 - wave @ e, LEAST_SHARE)) - log_penalty[k]


def _chi_square_tail(chi_square: float) -> float:
    """−log p for χ² with one degree of freedom, by a formula that is exact at 0 and as χ² → ∞."""
    return (chi_square + log1p(pi * chi_square / 2)) / 2 if chi_square > 0 else 0.0
