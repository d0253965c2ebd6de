"""What the prose of lesson 08 says, where no output shows it, and where it stops."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg

from lmcourse import levenberg_marquardt
from lmcourse.problems import two_exponentials


def test_pivots_have_the_signs_of_the_eigenvalues():
    for B in np.random.default_rng(1).standard_normal((50, 4, 4)):
        minors = [np.linalg.det((B + B.T)[:k, :k]) for k in range(5)]
        pivots = np.divide(minors[1:], minors[:-1])
        assert (np.sign(np.sort(pivots)) == np.sign(np.linalg.eigvalsh(B + B.T))).all()


@pytest.mark.parametrize("Jx", [np.eye(2), np.ones((3, 2)), np.array([[1.0, 2, 3]])])
def test_more_damping_never_raises_the_condition_number(Jx):
    kappas = [np.linalg.cond(Jx.T @ Jx + mu * np.eye(len(Jx.T))) for mu in (0.01, 1, 100)]
    assert (np.diff(kappas) <= 1e-12).all()


def test_rounding_lets_cholesky_accept_a_trough():
    assert 0 < np.linalg.cholesky([[2, 2], [2, 2]])[1, 1] ** 2 < 1e-15


def test_with_an_exchange_of_rows_a_saddle_has_positive_pivots():
    saddle = np.array([[1, 2], [2, 1]])
    _, _, U = linalg.lu(saddle)
    assert np.diag(U).tolist() == [2, 1.5] and np.linalg.eigvalsh(saddle)[0] < 0


def test_no_entry_of_the_cholesky_factor_exceeds_the_root_of_its_columns_diagonal():
    for B in np.random.default_rng(2).standard_normal((30, 5, 4)) * [1e-3, 1, 7, 1e4]:
        A = B.T @ B
        assert (abs(np.linalg.cholesky(A, upper=True)) <= np.sqrt(np.diag(A)) * (1 + 1e-12)).all()


def test_the_step_by_cholesky_is_the_first_of_the_67():
    problem = two_exponentials
    run = levenberg_marquardt(problem.r, problem.J, problem.x0, tau=1e-2)
    assert run.iterations == 67 and run.history[0].accepted
    assert_allclose(run.history[0].h, [0.306, 0.003, 0, 0], atol=5e-4)
