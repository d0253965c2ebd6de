"""The note's two methods. They need only NumPy, and they return their history."""

from lmcourse.solvers.jacobian_check import check_jacobian
from lmcourse.solvers.methods import gauss_newton, levenberg_marquardt

__all__ = ["check_jacobian", "gauss_newton", "levenberg_marquardt"]
