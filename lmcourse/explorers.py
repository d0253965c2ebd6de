"""The live pictures. Each lives with its lesson, and is loaded when it is first asked for."""

from importlib import import_module
from typing import Any

_HOMES = {
    "fit_by_hand": "lesson00.explorers",
    "two_rates": "lesson01.explorers",
    "slope_and_curvature": "lesson02.explorers",
    "gauss_newton_steps": "lesson03.explorers",
    "basin_map": "lesson03.explorers",
    "damping": "lesson04.explorers",
    "algorithm_steps": "lesson05.explorers",
    "both_basins": "lesson05.explorers",
    "your_solver": "lesson05.your_solver",
    "long_run": "lesson06.explorers",
    "valley": "lesson06.explorers",
    "three_models": "lesson07.explorers",
    "shifted_matrix": "lesson08.explorers",
    "remedies": "lesson09.explorers",
    "own_data": "lesson10.own_data",
    "confidence_region": "lesson11.explorers",
    "data_space": "lesson12.explorers",
    "errors_in_t": "lesson13.explorers",
    "satellites": "project1.explorers",
    "lynx_and_hare": "project2.explorers",
    "closing_loop": "project3.explorers",
    "network_race": "project4.explorers",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"lmcourse.lessons.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
