"""The models that lesson 10 offers, with their units, and a start found from the data."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from lmcourse.arrays import Array, length


class Kind(Enum):
    """What a parameter measures. Heights and slopes are the ones that appear linearly."""

    HEIGHT, SLOPE, PLACE, LENGTH, RATE = auto(), auto(), auto(), auto(), auto()

    def unit(self, t: str, y: str) -> str:
        """Its unit, given those of t and y."""
        per_t = f"/{t}" if t.isalnum() else f"/({t})"
        if self in (Kind.SLOPE, Kind.RATE):
            above = y if self is Kind.SLOPE else "1"
            return above + per_t if t and above else ""
        return y if self is Kind.HEIGHT else t


HEIGHT, SLOPE, PLACE, LENGTH, RATE = Kind
MOST_ROWS = 400  # a start needs no more of the data
TRIES_PER_DECADE = 4


class Offer(NamedTuple):
    """What a slider offers for one parameter. One of the notches is close to the guess."""

    name: str
    guess: float
    notches: list[float]


@dataclass(frozen=True)
class Model:
    """A user's own model has x0, and no formula or kinds. signed allows a negative scale of t."""

    function: Callable[[Array, Array], Any]
    formula: str = ""
    kinds: dict[str, Kind] = field(default_factory=dict)
    signed: bool = False
    x0: tuple[float, ...] = ()

    @property
    def names(self) -> list[str]:
        return list(self.kinds) or [f"x[{j}]" for j in range(len(self.x0))]

    @property
    def counts_from_zero(self) -> bool:
        """Whether the parameters refer to t = 0, as none of them is a place."""
        return bool(self.kinds) and PLACE not in self.kinds.values()

    def labels(self, origin: float, t_unit: str, y_unit: str) -> list[str]:
        """The names for a report, such as "height at 1990 (kg)"."""
        labels = []
        for name, kind in self.kinds.items():
            word = {"height": "at", "intercept": "at", "halfway": "after"}.get(name.split()[0])
            label = f"{name} {word} {origin:.12g}" if origin and word else name
            labels.append(f"{label} ({unit})" if (unit := kind.unit(t_unit, y_unit)) else label)
        return labels or self.names

    def code(self, origin: float) -> tuple[str, str]:
        """The model's name, and the lines that define it if the notebook does not."""
        if self.formula:
            shift = f"    t = t - {origin!r}\n" if origin else ""
            return "chosen_model", f"def chosen_model(x, t):\n{shift}    return {self.formula}"
        known = getattr(self.function, "__globals__", {})  # a lambda has its name only there
        names = [name for name in known if known[name] is self.function and name[0] != "_"]
        name = names[0] if names else getattr(self.function, "__name__", "")
        return (
            (name, "") if name.isidentifier() else ("chosen_model", "chosen_model = ...  # yours")
        )

    @property
    def _linear(self) -> list[int]:
        return [j for j, kind in enumerate(self.kinds.values()) if kind in (HEIGHT, SLOPE)]

    def _shapes(self, x: Array, t: Array) -> Array:
        """A row for each linear parameter: the curve that it multiplies, given the others in x."""
        x = x.copy()
        x[self._linear] = 0
        return np.array([self.function(x + unit, t) for unit in np.eye(len(x))[self._linear]])

    @np.errstate(all="ignore")
    def start(self, t: Array, y: Array) -> Array:
        """The best point of a coarse grid, with the linear parameters solved for at each."""
        if self.x0:
            return np.array(self.x0)
        rows = np.union1d(t.argsort()[:: 1 + len(t) // MOST_ROWS], [y.argmin(), y.argmax()])
        t, y = t[rows], y[rows]
        lengths = _lengths_to_try(t)
        lengths = np.append(lengths, -lengths) if self.signed else lengths
        places = [*np.quantile(t, np.linspace(0, 1, 21)), t[y.argmin()], t[y.argmax()]]
        # Rounded now, as a slider will show them, so that the heights suit what is shown.
        tries = {PLACE: places, LENGTH: _rounded(lengths, 3), RATE: _rounded(1 / lengths, 3)}
        grid = np.array([*product(*(tries.get(kind, [0.0]) for kind in self.kinds.values()))])
        best, least = grid[0], np.inf
        for x in grid:
            shapes = self._shapes(x, t)
            sizes = abs(shapes).max(axis=1)
            if np.isfinite(A := shapes.T / sizes).all():
                weights = np.linalg.lstsq(A, y)[0]
                x[self._linear], miss = weights / sizes, length(y - A @ weights)
                if miss < 0.999 * least and np.isfinite(x).all():  # rounding must not decide a tie
                    best, least = x, miss
        return best

    @np.errstate(all="ignore")
    def offers(self, t: Array, y: Array) -> list[Offer]:
        """The start, with notches round it: lengths and rates go by factors, the rest by steps."""
        x = self.start(t, y)
        reach = np.full(len(x), np.ptp(t) if self.kinds else 1.0)
        if self.kinds:
            # A linear parameter reaches as far as moves the curve by the range of y. That is far
            # from the range itself if the curve grows many times over from its height at t = 0.
            linear_reach = np.ptp(y) / abs(self._shapes(x, t)).max(axis=1)
            usable = np.isfinite(linear_reach) & (linear_reach > 0)
            reach[self._linear] = np.where(usable, linear_reach, np.ptp(y))
        offers = []
        for name, guess, far in zip(self.names, x, reach, strict=True):
            by_factors = guess and self.kinds.get(name) in (LENGTH, RATE, None)
            notches = _by_factors(guess) if by_factors else _by_steps(guess, far)
            offers.append(Offer(name, guess, notches))
        return offers


def _lengths_to_try(t: Array) -> Array:
    """From ten times the range of t to a thousandth of it, or further if points crowd together."""
    least_gap = np.diff(np.unique(t)).min(initial=np.ptp(t))
    decades = int(np.clip(np.log10(np.ptp(t) / least_gap), 3, 9))
    return np.ptp(t) * np.logspace(1, -decades, TRIES_PER_DECADE * (decades + 1) + 1)


def _rounded(values: Array, digits: int) -> list[float]:
    return [float(f"{value:.{digits}g}") + 0.0 for value in values]  # adding 0 turns −0 into 0


def _by_factors(guess: float) -> list[float]:
    return _rounded(guess * np.logspace(-2, 2, 161), 3)


def _by_steps(guess: float, reach: float) -> list[float]:
    """Round steps within reach of the guess, and the guess itself to two more digits."""
    step = 10 ** np.floor(np.log10(reach / 20))
    values = step * (np.round(guess / step) + np.arange(-200, 201))
    fine = step / 100
    return _rounded(
        np.append(values[abs(values - guess) <= reach], fine * np.round(guess / fine)), 14
    )


def _model(formula: str, kinds: dict[str, Kind], signed: bool = False) -> Model:
    """The function is made from the formula, so the code that a user takes away is what ran."""
    return Model(eval(f"lambda x, t: {formula}", {"np": np}), formula, kinds, signed)


COMMON_MODELS = {
    "decay to a level": _model(
        "x[0] * np.exp(-t / x[1]) + x[2]",
        {"height": HEIGHT, "lifetime": LENGTH, "level": HEIGHT},
        signed=True,
    ),
    "two decays": _model(
        "x[0] * np.exp(-t / x[1]) + x[2] * np.exp(-t / x[3]) + x[4]",
        {"height 1": HEIGHT, "lifetime 1": LENGTH, "height 2": HEIGHT, "lifetime 2": LENGTH}
        | {"level": HEIGHT},
    ),
    "exponential": _model("x[0] * np.exp(x[1] * t)", {"height": HEIGHT, "rate": RATE}, signed=True),
    "saturation": _model("x[0] * t / (x[1] + t)", {"limit": HEIGHT, "halfway": LENGTH}),
    "rise to a plateau": _model("x[0] * (1 - np.exp(-x[1] * t))", {"limit": HEIGHT, "rate": RATE}),
    "Gaussian peak": _model(
        "x[0] * np.exp(-(((t - x[1]) / x[2]) ** 2) / 2) + x[3]",
        {"height": HEIGHT, "centre": PLACE, "width": LENGTH, "level": HEIGHT},
    ),
    "logistic": _model(
        "x[0] / (1 + np.exp(-(t - x[1]) / x[2]))",
        {"limit": HEIGHT, "midpoint": PLACE, "width": LENGTH},
        signed=True,
    ),
    "straight line": _model("x[0] + x[1] * t", {"intercept": HEIGHT, "slope": SLOPE}),
}
