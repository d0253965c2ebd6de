"""The one piece that redraws and takes pointer input for every explorer."""

from lmcourse.widgets.controls import choice, log_slider, notched_slider, slider, switch
from lmcourse.widgets.explorer import Explorer, Values

__all__ = ["Explorer", "Values", "choice", "log_slider", "notched_slider", "slider", "switch"]
