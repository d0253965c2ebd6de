"""Controls for a point in the landscape of Example 1.2."""

from typing import Any

from lmcourse.explorers.live import slider
from lmcourse.explorers.readouts import vector
from lmcourse.problems import four_valleys

SADDLE = four_valleys.stationary_points["saddle"][1]
MAXIMUM = four_valleys.stationary_points["maximum"][0]
POINT = ("x1", "x2")


def at(x: Any) -> dict[str, Any]:
    return {"x1": x[0], "x2": x[1]}


def point_controls(x: Any, label: str = "") -> dict[str, Any]:
    """Two sliders, with notches exactly at the stationary points."""
    notches = [p for points in four_valleys.stationary_points.values() for p in points.round(12)]
    return {
        "x1": slider(f"{label}x₁", -6, 6, 0.05, x[0], also=[point[0] for point in notches]),
        "x2": slider(f"{label}x₂", -6, 6, 0.05, x[1], also=[point[1] for point in notches]),
    }


NOTE_STARTS = {vector(x).replace("-", "−"): at(x) for x in four_valleys.starts}
