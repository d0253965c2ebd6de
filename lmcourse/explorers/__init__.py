"""The live pictures of the lessons. Each is in the file of its own name."""

from lmcourse.explorers.algorithm_steps import algorithm_steps
from lmcourse.explorers.basin_map import basin_map
from lmcourse.explorers.both_basins import both_basins
from lmcourse.explorers.closing_loop import closing_loop
from lmcourse.explorers.confidence_region import confidence_region
from lmcourse.explorers.damping import damping
from lmcourse.explorers.fit_by_hand import fit_by_hand
from lmcourse.explorers.gauss_newton_steps import gauss_newton_steps
from lmcourse.explorers.long_run import long_run
from lmcourse.explorers.lynx_and_hare import lynx_and_hare
from lmcourse.explorers.own_data import own_data
from lmcourse.explorers.remedies import remedies
from lmcourse.explorers.satellites import satellites
from lmcourse.explorers.shifted_matrix import shifted_matrix
from lmcourse.explorers.slope_and_curvature import slope_and_curvature
from lmcourse.explorers.three_models import three_models
from lmcourse.explorers.two_rates import two_rates
from lmcourse.explorers.valley import valley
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
