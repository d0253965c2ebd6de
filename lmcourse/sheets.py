"""What a review sheet calls: `problem` draws a problem, and `show` lays out the sheet."""

from lmcourse.lessons.sheets.catalogue import problem
from lmcourse.lessons.sheets.page import show

__all__ = ["problem", "show"]
