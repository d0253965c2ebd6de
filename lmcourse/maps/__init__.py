"""Where a method ends from every start of a grid."""

from lmcourse.maps.grid import Basins, basins

__all__ = ["Basins", "basins"]
