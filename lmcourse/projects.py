"""The data and the pictures of the projects, and the solver that they use."""

import sys

from lmcourse.lessons.project1 import positioning
from lmcourse.lessons.project1.positioning import solve
from lmcourse.lessons.project2 import populations
from lmcourse.lessons.project3 import robot
from lmcourse.lessons.project4 import network

__all__ = ["network", "populations", "positioning", "robot", "solve"]

# As for os.path, this lets `from lmcourse.projects.robot import ...` work.
for _name in ("network", "populations", "positioning", "robot"):
    sys.modules[f"{__name__}.{_name}"] = globals()[_name]
