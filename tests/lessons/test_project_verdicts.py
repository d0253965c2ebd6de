"""Answers to the projects that lie close to the line between right and wrong."""

import time

import numpy as np
import pytest
from scipy import sparse

from lmcourse.checker import guarded_call
from lmcourse.checker.comparing import show
from lmcourse.checker.python_slips import error_text
from lmcourse.exercises import check
from lmcourse.lessons.project2.exercises import BEST_FIT
from lmcourse.lessons.project3.robot_model import link_blocks, link_residual, path_jacobian
from lmcourse.projects import populations


@pytest.mark.parametrize("tau", [1e-6, 1e-3, 1])
@pytest.mark.parametrize("share", [0, 1])
def test_a_clock_that_is_not_held(tau, share):
    def all_four(clock, r, J, solve):
        return solve(r, J, [0, 0, 0, share * clock], tau, 1e-8, 1e-14, 100)[0][:3]

    assert "moves the clock too" in check("hold-the-clock", all_four).message


def test_a_start_of_the_right_length_is_not_blamed_alone():
    def added(clock, r, J, solve):
        return solve(lambda p: r(p + clock), J, np.zeros(3), 1e-3, 1e-8, 1e-12, 100)[0]

    assert "or an array made inside r" in check("hold-the-clock", added).message


def test_a_question_gets_no_full_stop():
    assert error_text(ValueError("Is it short?")) == "ValueError: Is it short?"


def test_weights_that_change_within_a_round():
    def live(r, J, x, c, rounds, solve):
        def W(z):
            return np.diag((1 + (r(z) / c) ** 2) ** -0.5)

        for _ in range(rounds):
            x, _ = solve(lambda z: W(z) @ r(z), lambda z: W(z) @ J(z), x, 1e-6, 1e-6, 1e-12, 100)
        return x

    assert "once a round" in check("robust-fit", live).message


def test_the_pair_from_solve_taken_for_x():
    def pair(r, J, x, c, rounds, solve):
        for _ in range(rounds):
            W = np.diag(c / np.hypot(c, r(x)))
            x = solve(lambda z, W=W: W @ r(z), lambda z, W=W: W @ J(z), x, 1e-6, 1e-6, 1e-12, 100)
        return x

    assert "the pair (x, k)" in check("robust-fit", pair).message


def logarithms_afterwards(x, pelts, simulate):
    a, b, c, d = np.exp(x[:4])
    counts = simulate(lambda z: z * [a - b * z[1], d * z[0] - c], np.exp(x[4:]), len(pelts) - 1)
    return np.log(pelts / counts).ravel()


def course_residuals(x, pelts, simulate):
    return populations.r_and_J(pelts)[0](x)


@pytest.mark.parametrize("r", [logarithms_afterwards, course_residuals])
def test_other_residuals_pass_and_so_do_their_differences(r):
    def differences(x, *given):
        return np.transpose([r(x + h, *given) - r(x - h, *given) for h in 1e-5 * np.eye(6)]) / 2e-5

    assert check("pelt-residuals", r).passed
    assert check("pelt-jacobian", differences).passed


def test_differences_with_too_long_a_step():
    def differences(x, *given):
        moves = [course_residuals(x + h, *given) - course_residuals(x - h, *given) for h in steps]
        return np.transpose(moves) / 0.02

    steps = 0.01 * np.eye(6)
    assert "use a smaller step" in check("pelt-jacobian", differences).message


@pytest.mark.parametrize("stages", [(5,), (5, 10), (7, 14)])
def test_continuation_that_stops_short_is_told_to_go_on(stages):
    def continued(x, pelts, fit_pelts):
        for rows in stages:
            x, _ = fit_pelts(x, pelts[:rows])
        return x

    assert "End with a fit to all the rows" in check("past-the-local-minimum", continued).message


@pytest.mark.parametrize("rates", [(0.5, 0.025, 0.8, 0.025), (0.54, 0.0272, 0.796, 0.0237)])
def test_typed_rates_fail_on_the_second_data_set(rates):
    def typed(x0, pelts, fit_pelts):
        return fit_pelts(np.log([*rates, 30, 4]), pelts)[0]

    assert "second data set" in check("past-the-local-minimum", typed).message


@pytest.mark.parametrize("stages", [(5, 21), (10, 21), (7, 14, 21)])
def test_continuation_passes_in_any_stages(stages):
    def continued(x, pelts, fit_pelts):
        for rows in stages:
            x, _ = fit_pelts(x, pelts[:rows])
        return x

    assert check("past-the-local-minimum", continued).passed


@pytest.mark.slow
def test_a_search_with_many_starts_gets_more_than_the_usual_time(monkeypatch):
    def slow(*case):
        until = time.process_time() + 1.3
        while time.process_time() < until:
            pass
        return BEST_FIT.solution(*case)

    monkeypatch.setattr(guarded_call, "MAX_SECONDS", 1)
    assert check("past-the-local-minimum", slow).passed


def test_lengths_must_not_be_wrapped():
    verdict = check("link-residual", lambda *given: np.angle(np.exp(1j * link_residual(*given))))
    assert "Wrap the angle alone" in verdict.message


def test_blocks_are_shown_apart_and_without_rounding_noise():
    lines = show(link_blocks(np.array([1, 1, np.pi / 2]), np.array([1, 3, 0]))).splitlines()
    assert [lines[0], lines[3]] == ["([[0, 1, 0],", " [[0, -1, 0],"]
    assert show([1e8, 1e-8]) == "[1e+08, 1e-08]"
    assert show(1e-20) == "1e-20"


@pytest.mark.parametrize(("in_x", "in_J"), [(1, 3), (3, 1)])
def test_the_first_wrong_block_is_named(in_x, in_J):
    def assembled(x, links, blocks):
        J = np.zeros((3 * len(links), len(x)))
        for rows, (i, j) in zip(np.split(J, len(links)), links, strict=True):
            A, B = blocks(x[in_x * i :][:3], x[in_x * j :][:3])
            rows[:, in_J * i :][:, :3], rows[:, in_J * j :][:, :3] = A, B
        return J

    message = check("path-jacobian", assembled).message
    assert "J[0:3, 0:3], under pose 0" in message
    assert "should hold A" in message


def test_a_dense_solver_on_a_sparse_matrix():
    def step(x, links, rx, mu, blocks):
        J = sparse.csc_array(path_jacobian(x, links, blocks))
        return np.linalg.solve(J.T @ J + mu * sparse.eye_array(len(x)), -J.T @ rx)

    assert "Use spsolve" in check("sparse-step", step).message
