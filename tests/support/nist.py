"""A reader for NIST's Statistical Reference Datasets for nonlinear regression, and their models."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy import arctan, cos, exp, pi, sin

WHERE = (
    "Set LMCOURSE_NIST to a folder with NIST's 27 .dat files, from "
    "https://www.itl.nist.gov/div898/strd/nls/nls_main.shtml"
)


def saturation(x, t):
    return x[0] * (1 - exp(-x[1] * t))


def chwirut(x, t):
    return exp(-x[0] * t) / (x[1] + x[2] * t)


def enso(x, t):
    w = 2 * pi * t
    cycles = (12, x[1], x[2]), x[3:6], x[6:9]
    return x[0] + sum(a * cos(w / period) + b * sin(w / period) for period, a, b in cycles)


def gauss(x, t):
    peaks = (a * exp(-((t - centre) ** 2) / width**2) for a, centre, width in (x[2:5], x[5:8]))
    return x[0] * exp(-x[1] * t) + sum(peaks)


def cubic_ratio(x, t):
    return (x[0] + t * (x[1] + t * (x[2] + t * x[3]))) / (1 + t * (x[4] + t * (x[5] + t * x[6])))


def lanczos(x, t):
    return x[0] * exp(-x[1] * t) + x[2] * exp(-x[3] * t) + x[4] * exp(-x[5] * t)


MODELS = {
    "Bennett5": lambda x, t: x[0] * (x[1] + t) ** (-1 / x[2]),
    "BoxBOD": saturation,
    "Chwirut1": chwirut,
    "Chwirut2": chwirut,
    "DanWood": lambda x, t: x[0] * t ** x[1],
    "ENSO": enso,
    "Eckerle4": lambda x, t: x[0] / x[1] * exp(-0.5 * ((t - x[2]) / x[1]) ** 2),
    "Gauss1": gauss,
    "Gauss2": gauss,
    "Gauss3": gauss,
    "Hahn1": cubic_ratio,
    "Kirby2": lambda x, t: (x[0] + x[1] * t + x[2] * t**2) / (1 + x[3] * t + x[4] * t**2),
    "Lanczos1": lanczos,
    "Lanczos2": lanczos,
    "Lanczos3": lanczos,
    "MGH09": lambda x, t: x[0] * (t**2 + t * x[1]) / (t**2 + t * x[2] + x[3]),
    "MGH10": lambda x, t: x[0] * exp(x[1] / (t + x[2])),
    "MGH17": lambda x, t: x[0] + x[1] * exp(-t * x[3]) + x[2] * exp(-t * x[4]),
    "Misra1a": saturation,
    "Misra1b": lambda x, t: x[0] * (1 - (1 + x[1] * t / 2) ** -2),
    "Misra1c": lambda x, t: x[0] * (1 - (1 + 2 * x[1] * t) ** -0.5),
    "Misra1d": lambda x, t: x[0] * x[1] * t / (1 + x[1] * t),
    "Nelson": lambda x, t: x[0] - x[1] * t[:, 0] * exp(-x[2] * t[:, 1]),
    "Rat42": lambda x, t: x[0] / (1 + exp(x[1] - x[2] * t)),
    "Rat43": lambda x, t: x[0] / (1 + exp(x[1] - x[2] * t)) ** (1 / x[3]),
    "Roszman1": lambda x, t: x[0] - x[1] * t - arctan(x[2] / (t - x[3])) / pi,
    "Thurber": cubic_ratio,
}


@dataclass
class Run:
    """One problem from one of its two starts. x and stderr are the certified values."""

    name: str
    model: object
    t: np.ndarray
    y: np.ndarray
    x0: np.ndarray
    x: np.ndarray
    stderr: np.ndarray


def runs():
    """All 54 runs, or none if LMCOURSE_NIST is not set."""
    folder = os.environ.get("LMCOURSE_NIST")
    return [run for name in MODELS for run in _read(Path(folder), name)] if folder else []


def _read(folder, name):
    text = (folder / f"{name}.dat").read_text(encoding="ascii")
    *starts, x, stderr = np.loadtxt(re.findall(r"^\s*b\d+ =(.*)$", text, re.MULTILINE)).T
    table = np.loadtxt(text.rsplit("Data:", 1)[1].splitlines()[1:])
    t = table[:, 1:].squeeze().copy()
    y = np.log(table[:, 0]) if "log[y]" in text else table[:, 0].copy()
    return [Run(f"{name}/{k}", MODELS[name], t, y, x0, x, stderr) for k, x0 in enumerate(starts, 1)]


def digits(values, certified):
    """The correct digits of the worst entry. NIST certifies 11."""
    error = np.max(abs(values / certified - 1))
    return float(-np.log10(np.clip(error, 1e-11, 1))) + 0.0 if np.isfinite(error) else 0.0
