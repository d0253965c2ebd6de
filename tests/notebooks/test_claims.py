"""What the prose of lessons 00 to 06 and of their exercises says, where no output shows it."""

import re
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from types import SimpleNamespace

import nbformat
import numpy as np
import pytest
from numpy.linalg import cond, lstsq, norm, solve
from numpy.testing import assert_allclose

from lmcourse import explorers, gauss_newton, levenberg_marquardt
from lmcourse.exercises import check
from lmcourse.lessons.bank import EXERCISES
from lmcourse.problems import four_valleys, puromycin, two_exponentials

NOTEBOOKS = Path(__file__).parents[2] / "notebooks"


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("beat-the-short-cut", (212.6, 0.064)),
        ("endless-cycle", 1.3917),
        ("puromycin-rescue", (5, 97130, 0.7763)),
    ],
)
def test_the_values_of_solutions(name, value):
    assert_allclose(EXERCISES[name].solution(), value, rtol=1e-4)


def test_the_puromycin_thread():
    data = puromycin.t, puromycin.y
    assert_allclose(EXERCISES["puromycin-short-cut"].solution(*data), (195.80, 0.04841), rtol=1e-4)
    assert_allclose(EXERCISES["puromycin-fit"].solution(*data), (212.684, 0.064121), rtol=1e-5)


@pytest.mark.parametrize("x", [(26, -0.49), (26, -0.19), (30, -0.091), (70, -0.038)])
def test_every_false_minimizer_passes_as_a_second_one(x):
    assert check("second-valley", x).passed
    assert not check("second-valley", (1.2 * x[0], x[1])).passed
    assert puromycin.f(x) > 65_000


def test_the_table_of_runs_to_read_is_that_of_real_runs():
    r, J = puromycin.r, puromycin.J
    runs = {
        "a": levenberg_marquardt(r, J, (100, 1), kmax=22),
        "b": levenberg_marquardt(r, J, (1, 1), eps1=0.01),
        "c": levenberg_marquardt(r, lambda x: -J(x), (200, 0.1), kmax=9),
        "d": gauss_newton(r, J, (100, 1)),
        "e": levenberg_marquardt(r, J, (200, 0.1), eps1=0.01),
    }
    rows = re.findall(r"\| \((.)\) \|(.*)\|(.*)\|(.*)\|", EXERCISES["read-the-run"].question)
    assert len(rows) == len(runs)
    for letter, *columns in rows:
        for name, text, rounding in zip(
            ("f", "g_norm", "mu"), columns, (1e-3, 0.3, 0.3), strict=True
        ):
            if shown := [float(number) for number in re.findall(r"\d[\d.e-]*", text)]:
                assert_allclose(shown, runs[letter].series(name)[[0, -3, -2, -1]], rtol=rounding)
    assert {letter for letter, run in runs.items() if run.converged} == set("be")


@pytest.mark.parametrize("answer", [(32.768, 64), (32.8, 64, 15)])
def test_the_streak_may_come_with_the_third_number_that_older_copies_ask_for(answer):
    assert check("uphill-streak", answer).passed
    assert not check("uphill-streak", (16.4, *answer[1:])).passed


def code_of_lesson_04(*ids):
    names = {"np": np}
    for cell in nbformat.read(NOTEBOOKS / "04_damping.ipynb", 4).cells:
        if cell.id in ids:
            exec(cell.source, names)
    return SimpleNamespace(**names)


def test_the_race_of_lesson_04_has_the_outcome_that_is_told():
    race = code_of_lesson_04("race-problem", "race-methods", "race")
    r, J, f = race.r, race.J, race.f
    steepest, halved, damped = race.steepest[-1], race.halved[-1], race.damped[-1]
    assert abs(J(damped).T @ r(damped)).max() < 1e-3 < norm(steepest - damped) / 100
    for _ in range(200):
        steepest = race.halve(f, steepest, -J(steepest).T @ r(steepest))
        halved = race.halve(f, halved, lstsq(J(halved), -r(halved))[0])
    assert_allclose(steepest, damped, atol=1e-3)
    assert abs(halved[0]) < 1e-6 and (J(halved).T @ r(halved))[1] > 1


@pytest.mark.filterwarnings("ignore:invalid value")
def test_04_neither_cure_accepts_a_step_to_where_r_is_nan():
    cures, x = code_of_lesson_04("race-methods"), np.array([10.0])

    def f(x):
        return np.log(x) @ np.log(x) / 2

    assert f(cures.halve(f, x, -x * np.log(x))) < f(x)
    assert f(cures.damp(f, x, np.diag(1 / x), np.log(x), 1e-6)[0]) < f(x)


def test_04_halving_cycles_unless_the_decrease_must_be_sufficient():
    circle, start = code_of_lesson_04("armijo"), np.array([1.0])
    r, J, f = circle.r, circle.J, circle.f
    any_fall, armijo = (circle.gradients_with_halving(r, J, f, start, c, 30) for c in (0, 1e-4))
    assert_allclose(any_fall[15:], 5.99, atol=0.005)
    assert armijo[16] < 1e-6 < armijo[15]
    plain = gauss_newton(r, J, start, kmax=30)
    assert (np.diff(plain.series("f")) < 0).all()
    assert_allclose(plain.series("x")[-2:, 0], (-0.749, 0.749), atol=5e-4)
    assert_allclose(levenberg_marquardt(r, J, start).x, 0, atol=1e-7)


def test_07_a_gap_that_can_only_open_exceeds_four_one_time_in_forty():
    """Each model's least ‖r‖² is found on a grid of rates, with the amplitude solved for."""
    t, rng = two_exponentials.t, np.random.default_rng(7)
    y = 3.98 * t * np.exp(-4.467 * t) + rng.normal(0, 0.015, (3000, len(t)))
    one_rate = t * np.exp(np.outer(np.linspace(-5.4, -4.1, 261), t))
    squares = []
    for gap in np.linspace(1e-6, 4, 21):
        curves = one_rate * np.sinh(gap * t / 2) / t
        curves /= norm(curves, axis=1, keepdims=True)
        squares.append((y**2).sum(axis=1) - ((y @ curves.T) ** 2).max(axis=1))
    two, three = squares[0], np.min(squares, axis=0)
    F = (two - three) / (three / (len(t) - 3))
    assert 0.017 < np.mean(F > 4) < 0.034
    assert 0.45 < np.mean(F == 0) < 0.6


def test_light_damping_brings_slivers_back():
    minimizers = four_valleys.stationary_points["minimum"]
    for x2, number in (-0.25, 1), (-0.3, 4), (-0.35, 1), (-0.45, 4):
        run = levenberg_marquardt(four_valleys.r, four_valleys.J, (-0.9, x2), tau=1e-6)
        assert_allclose(run.x, minimizers[number - 1], atol=1e-6)


@pytest.mark.parametrize("x", [(-2.8e19, -9.4e17), (2.9e17, 9.8e15), (0, -0.3)])
def test_level_ground_that_is_no_minimizer_is_refused(x):
    assert "not a local minimizer" in check("second-valley", x).message


@pytest.mark.parametrize("x0", [(200, 0.1), (100, 1), (212, 0.064), (1, 1)])
def test_a_fixed_start_does_not_fit_puromycin_in_every_unit(x0):
    def fit_from_x0(t, y):
        data = replace(puromycin, t=t, y=y)
        return levenberg_marquardt(data.r, data.J, x0, kmax=500).x

    assert not check("puromycin-fit", fit_from_x0).passed


@pytest.mark.parametrize(("per_t", "per_y"), [(1e-6, 1), (1, 1e5), (1e-3, 1e3), (1e6, 1e-9)])
def test_the_shown_fit_of_puromycin_works_in_any_unit(per_t, per_y):
    x = EXERCISES["puromycin-fit"].solution(puromycin.t * per_t, puromycin.y * per_y)
    assert_allclose(x / [per_y, per_t], (212.684, 0.064121), rtol=1e-5)


def long_run(**settings):
    problem = two_exponentials
    return levenberg_marquardt(problem.r, problem.J, problem.x0, **{"tau": 1e-2} | settings)


def bent_pair(bend, scale=1):
    """Lesson 05's r = (x + 1, bend x² + x − 1), and its Jacobian."""
    return (
        lambda x: scale * np.array([x[0] + 1, bend * x[0] ** 2 + x[0] - 1]),
        lambda x: scale * np.array([[1], [2 * bend * x[0] + 1]]),
    )


def damped_step(Jx, rx, mu):
    return solve(Jx.T @ Jx + mu * np.eye(Jx.shape[1]), -Jx.T @ rx)


def cosine(a, b):
    return a @ b / (norm(a) * norm(b))


def halved_step(problem, x):
    """The next point of Gauss–Newton with a line search."""
    h = lstsq(problem.J(x), -problem.r(x))[0]
    with np.errstate(over="ignore"):
        while not problem.f(x + h) <= problem.f(x):
            h /= 2
    return x + h


def test_00_the_points_look_constructed():
    run = long_run()
    assert_allclose(run.x, (4, -4, -4, -5), atol=5e-4)
    assert_allclose(2 * run.f, 0.0100, atol=5e-7)


def test_00_and_06_a_fit_within_one_per_cent_has_half_the_amplitudes():
    run = long_run()
    assert run.series("f")[10] < 1.01 * run.f
    assert_allclose(run.series("x")[10, :2], (1.9, -1.9), atol=0.01)


def test_01_a_large_condition_number_may_be_only_a_matter_of_units():
    Jx = puromycin.J((212.684, 0.064121))
    assert cond(Jx) > 1000 and cond(Jx / norm(Jx, axis=0)) < 3


def test_01_the_amplitudes_grow_towards_the_diagonal():
    t, y = two_exponentials.t, two_exponentials.y
    for rates, size in ((-4, -5), 4), ((-4.4, -4.5), 40):
        assert_allclose(lstsq(np.exp(np.outer(t, rates)), y)[0], (size, -size), rtol=0.02)


def test_02_the_minima_and_an_arrow_that_misses_them_all():
    minimizers, x = np.array(four_valleys.stationary_points["minimum"]), np.array([2, 0])
    assert_allclose([four_valleys.f(m) for m in minimizers], (0.026, 0, 0.295, 0.558), atol=5e-4)
    downhill = -four_valleys.J(x).T @ four_valleys.r(x)
    assert all(cosine(downhill, m - x) < np.cos(np.radians(45)) for m in minimizers)


def test_03_quadratic_convergence_needs_full_rank():
    run = gauss_newton(lambda x: x**2, lambda x: np.diag(2 * x), [1], kmax=6)
    assert_allclose(run.series("x").ravel(), 0.5 ** np.arange(7))


@pytest.mark.parametrize("scale", [1, 1e-6])
def test_03_and_05_a_minimizer_can_repel_however_small_its_residuals_are(scale):
    run = gauss_newton(*bent_pair(-2, scale), [1e-5], eps1=0, kmax=4)
    assert_allclose(run.series("x").ravel(), 1e-5 * (-2.0) ** np.arange(5), rtol=1e-3)


def test_03_a_step_goes_uphill_although_the_rank_is_full():
    run = gauss_newton(four_valleys.r, four_valleys.J, (-1, -5), kmax=1)
    assert run.series("f").round().tolist() == [258, 1196]
    assert cond(four_valleys.J((-1, -5))) < 10


def test_03_far_out_a_step_halves_the_entries():
    run = gauss_newton(four_valleys.r, four_valleys.J, (300, -200), kmax=1)
    assert_allclose(run.x, (150, -100), rtol=0.02)


@pytest.mark.parametrize("rank", [1, 2, 3])
def test_04_the_damped_step_descends_and_shrinks_from_gauss_newton_to_steepest_descent(rank):
    rng = np.random.default_rng(rank)
    for _ in range(20):
        Jx, rx = rng.normal(size=(5, rank)) @ rng.normal(size=(rank, 3)), rng.normal(size=5)
        g, mus = Jx.T @ rx, np.logspace(-7, 7, 15)
        steps = np.array([damped_step(Jx, rx, mu) for mu in mus])
        assert (steps @ g < 0).all() and (np.diff(norm(steps[2:], axis=1)) < 0).all()
        assert cosine(steps[0], lstsq(Jx, -rx, rcond=1e-10)[0]) > 0.999
        assert cosine(steps[-1], -g) > 0.999
        predicted = (steps * (mus[:, None] * steps - g)).sum(axis=1) / 2
        assert_allclose(predicted, (rx @ rx - norm(rx + steps @ Jx.T, axis=1) ** 2) / 2, atol=1e-7)


def test_04_a_good_prediction_is_not_a_good_step():
    x = np.array([1.0, 2])
    Jx, rx, f = four_valleys.J(x), four_valleys.r(x), four_valleys.f
    best, timid = (damped_step(Jx, rx, mu) for mu in (4, 1e4))
    assert f(x + best) < 0.02 * f(x) and f(x + timid) > 0.99 * f(x)
    assert_allclose(f(x) - f(x + timid), f(x) - norm(rx + Jx @ timid) ** 2 / 2, rtol=0.01)


def test_04_halving_is_the_quicker_on_puromycin():
    damped = levenberg_marquardt(puromycin.r, puromycin.J, (100, 1))
    f_after_twelve = damped.series("f")[12]
    x = np.array([100.0, 1])
    for _ in range(12):
        x = halved_step(puromycin, x)
    assert_allclose(x, damped.x, rtol=1e-5)
    assert f_after_twelve > 10 * damped.f


def test_05_the_damping_can_rise_where_gauss_newton_converges():
    assert gauss_newton(*bent_pair(-0.75), [0.1]).converged
    run = levenberg_marquardt(*bent_pair(-0.75), [0.1], kmax=30)
    assert_allclose([step.rho for step in run.history[10:20]], 0.25, atol=0.02)
    assert (np.diff(run.series("mu")) > 0).all()


def test_05_the_damping_falls_exactly_when_the_gain_ratio_is_above_a_half():
    run = levenberg_marquardt(puromycin.r, puromycin.J, (100, 1), kmax=35)
    fell = np.diff(run.series("mu")) < 0
    assert fell.tolist() == [step.rho > 0.5 for step in run.history]
    assert fell.any() and not fell.all() and (np.diff(run.series("f")) <= 0).all()


def test_05_tau_can_change_the_minimizer_or_stop_the_run_at_its_start():
    def run(x0, tau):
        return levenberg_marquardt(four_valleys.r, four_valleys.J, x0, tau=tau)

    for tau, uphill in (1e-12, 8), (1e-3, 3), (1, 0), (1e6, 0):
        result = run((-1, -5), tau)
        assert result.converged
        assert sum(step.uphill for step in result.history[:12]) == uphill
    assert run((-1, -5), 1e12).x.tolist() == [-1, -5]
    assert norm(run((-0.9, -0.3), 1e-6).x - run((-0.9, -0.3), 1).x) > 1


def test_06_the_error_crawls_and_its_last_factor_is_not_zero():
    run = long_run()
    more = gauss_newton(two_exponentials.r, two_exponentials.J, run.x, eps1=0, kmax=4)
    errors = norm(run.series("x") - more.x, axis=1)
    assert_allclose((errors[55] / errors[10]) ** (1 / 45), 0.94, atol=0.005)
    assert_allclose(errors[11:56] / errors[10:55], 0.94, atol=0.09)
    assert_allclose(norm(more.history[2].h) / norm(more.history[1].h), 0.12, atol=0.005)


def test_06_no_tau_removes_the_crawl_but_another_method_that_never_goes_uphill_does():
    assert all(long_run(tau=10.0**power).iterations > 60 for power in range(-8, 3))
    x, k = np.array(two_exponentials.x0, dtype=float), 0
    while k < 67 and abs(two_exponentials.J(x).T @ two_exponentials.r(x)).max() > 1e-8:
        x, k = halved_step(two_exponentials, x), k + 1
    assert abs(k - 30) <= 1
    assert_allclose(x, long_run().x, atol=1e-4)


def test_06_in_the_crawl_a_step_is_refused_after_each_cut_by_marquardts_rule():
    crawl = long_run(update="marquardt").history[10:60]
    after_a_cut = [after for step, after in pairwise(crawl) if step.rho > 0.75]
    assert len(after_a_cut) > 10 and all(step.uphill for step in after_a_cut)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("lesson", "words"),
    [
        ("00", "(1.9, −1.9,"),
        ("02", "(−33, −7.08)"),
        ("03", "1196"),
        ("04", "Heavy damping"),
        ("05", "x stays"),
        ("06", "(4, −4, −4, −5)"),
    ],
)
def test_a_reply_to_the_room_sets_its_explorer_to_show_what_it_says(lesson, words):
    (path,) = NOTEBOOKS.glob(f"{lesson}_*.ipynb")
    cells = nbformat.read(path, 4).cells
    reply = [cell.id for cell in cells].index("room-reply")
    code = "\n".join(cell.source for cell in cells[:reply] if cell.cell_type == "code")
    explorer = getattr(explorers, re.findall(r"explorers\.(\w+)\(\)", code)[-1])()
    explorer.set(**cells[reply].metadata.lecture.show)
    assert words in explorer.screen.readout
    explorer.close()
