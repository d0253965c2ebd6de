"""The helper package behind the course on nonlinear least squares."""

from lmcourse.solvers import check_jacobian, gauss_newton, levenberg_marquardt

__all__ = ["check_jacobian", "gauss_newton", "levenberg_marquardt"]
