"""The helper package behind the course on nonlinear least squares."""

from lmcourse.fitting import fit
from lmcourse.maps import basins
from lmcourse.solvers import check_jacobian, gauss_newton, levenberg_marquardt

__all__ = ["basins", "check_jacobian", "fit", "gauss_newton", "levenberg_marquardt"]
