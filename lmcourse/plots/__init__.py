"""Drawing. Each function serves the lessons, the explorers and `lmcourse figures` alike."""

from lmcourse.plots.style import use_style

__all__ = ["use_style"]
