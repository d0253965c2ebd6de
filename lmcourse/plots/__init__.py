"""Drawing. Each function serves the lessons, the explorers and `lmcourse figures` alike."""

from lmcourse.plots.curves import draw_data, draw_history, draw_sticks
from lmcourse.plots.fits import plot_fit
from lmcourse.plots.landscapes import draw_landscape, draw_path, draw_surface
from lmcourse.plots.note_figures import draw_runs
from lmcourse.plots.style import use_style

__all__ = [
    "draw_data",
    "draw_history",
    "draw_landscape",
    "draw_path",
    "draw_runs",
    "draw_sticks",
    "draw_surface",
    "plot_fit",
    "use_style",
]
