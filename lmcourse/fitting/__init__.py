"""Fitting a model to data with no Jacobian and no tuning, and judging the answer."""

from lmcourse.fitting.curve_fitting import fit

__all__ = ["fit"]
