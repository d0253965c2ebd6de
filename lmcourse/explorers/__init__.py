"""The live pictures of the lessons, in the order in which they appear."""

from lmcourse.explorers.basin_maps import basin_map, both_basins
from lmcourse.explorers.closing_loop import closing_loop
from lmcourse.explorers.confidence_region import confidence_region
from lmcourse.explorers.damping_dial import damping
from lmcourse.explorers.exponentials import fit_by_hand, long_run, two_rates, valley
from lmcourse.explorers.landscape import slope_and_curvature
from lmcourse.explorers.lynx_and_hare import lynx_and_hare
from lmcourse.explorers.matrices import shifted_matrix
from lmcourse.explorers.model_choice import three_models
from lmcourse.explorers.remedy_switches import remedies
from lmcourse.explorers.runs import algorithm_steps, gauss_newton_steps
from lmcourse.explorers.satellites import satellites
from lmcourse.explorers.workbench import own_data
from lmcourse.explorers.your_solver import your_solver

__all__ = [
    "fit_by_hand",
    "two_rates",
    "slope_and_curvature",
    "gauss_newton_steps",
    "basin_map",
    "damping",
    "algorithm_steps",
    "both_basins",
    "long_run",
    "valley",
    "three_models",
    "shifted_matrix",
    "remedies",
    "own_data",
    "your_solver",
    "confidence_region",
    "satellites",
    "lynx_and_hare",
    "closing_loop",
]
