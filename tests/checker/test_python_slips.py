"""Slips of Python are told their cause, in the course's exercises and in a lecturer's."""

import linecache
import math
from itertools import count

import numpy as np
import pytest
from mistyped_solvers import TEXT as SOLVER

from lmcourse import levenberg_marquardt, problems
from lmcourse.checker.judging import judge
from lmcourse.exercises import Function, check
from lmcourse.lessons.bank import EXERCISES

_cells = count()
_BY_SUM = "((satellites - x[:3]) ** 2).sum() ** 0.5"


def typed(text):
    """The last function of a text, whose source can be read as a notebook's can."""
    name, names = f"<cell {next(_cells)}>", {"np": np, "math": math, "problems": problems}
    linecache.cache[name] = len(text), None, text.splitlines(True), name
    exec(compile(text, name, "exec"), names)
    return list(names.values())[-1]


def told(name, *edits):
    """The verdict on the solution, with each old text replaced by the new one after it."""
    text = EXERCISES[name].code
    for old, new in zip(edits[::2], edits[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    verdict = check(name, typed(text))
    assert verdict.state == "failed"
    return verdict.words


@pytest.mark.parametrize(
    ("name", "edits", "words"),
    [
        ("puromycin-jacobian", [" ** 2", "^2"], "power is written **"),
        ("puromycin-jacobian", [" ** 2", "^2", "-t", "t"], "power is written **"),
        ("update-damping", ["max", "np.max"], "write max(a, b)"),
        ("update-damping", ["max", "np.max", "2 * nu", "nu"], "write max(a, b)"),
        ("puromycin-residuals", ["x[1]", "x[2]", "x[0]", "x[1]"], "counts from 0"),
        ("puromycin-residuals", ["(x[1] + t)", "x[1] + t"], "Brackets"),
        ("numerical-gradient", ["(2 * delta)", "2*delta"], "Brackets"),
        ("numerical-gradient", ["(f(x + ", "f(x + ", "u)) /", "u) /"], "Brackets"),
        ("damping-for-condition", ["(limit - 1)", "limit - 1"], "Brackets"),
        ("link-residual", ["(2 * np.pi)", "2 * np.pi"], "Brackets"),
        ("classify-point", ["np.all(eigenvalues > 0)", "eigenvalues.all() > 0"], "Compare first"),
        ("classify-point", ["eigenvalues > 0)", "eigenvalues) > 0"], "Compare first"),
        ("classify-point", ["np.all(eigenvalues > 0)", "eigenvalues > 0"], "one truth value"),
        ("range-residuals", [", axis=1", ""], "axis=1 works along each row"),
        ("range-residuals", ["axis=1", "axis=0"], "axis=1 works along each row"),
        ("range-jacobian", [", axis=1, keepdims=True", ""], "axis=1 works along each row"),
        ("range-jacobian", [", keepdims=True", ""], "keepdims=True"),
        ("range-residuals", ["np.linalg.norm(satellites - x[:3], axis=1)", _BY_SUM], "axis=1"),
        ("damped-step", ["linalg.solve", "linalg.lstsq"], "lstsq returns four"),
        ("puromycin-jacobian", ["([", "(", "2])", "2)"], "as one list"),
        ("damped-step", ["Jx.T @ rx", "Jx.T * rx"], "@ is the matrix product"),
        ("yearly-states", ["z0, [z0]", "z0.copy(), [z0]", "z = step", "z[:] = step"], "a copy"),
        ("numerical-gradient", ["np.zeros(len(x))", "np.zeros_like(x)"], "holds integers"),
        ("puromycin-gauss-newton", ["    return", "        return"], "indented too far"),
        ("peak-leftover", ["np.exp", "math.exp"], "Use those of np"),
        ("peak-leftover", ["np.exp", "exp"], "Check the spelling"),
        ("puromycin-residuals", ["x[0]", "x(0)"], "an index needs [ ]"),
        ("puromycin-residuals", ["x[0] * t / (x[1]", "x[1] * t / (x[0]"], "are mixed up"),
        ("puromycin-gauss-newton", ["x, scores =", "scores, x ="], "are swapped"),
        ("objective", ["rx**2)", "rx) ** 2"], "Square each entry"),
        ("puromycin-jacobian", ["2])", "2][::-1])"], "columns in the wrong order"),
    ],
)
def test_a_slip_is_named(name, edits, words):
    assert words in told(name, *edits)


def test_the_line_is_quoted_as_it_was_typed():
    words = told("damping-for-condition", "(limit - 1)", "limit-1  # / 2 + 1")
    assert words.endswith("line:\nmu = (highest - limit * lowest) / limit-1")


def test_a_slip_of_mathematics_is_not_taken_for_one_of_python():
    assert "Try it by hand" in told("puromycin-residuals", "(x[1] + t)", "(x[1] + 2 * t)")


def test_two_names_for_one_array():
    slopes = typed(
        "def slopes(f, x, delta):\n    g = []\n    for j in range(len(x)):\n"
        "        up = x.astype(float)\n        down = up\n        up[j] += delta\n"
        "        down[j] -= delta\n        g.append((f(up) - f(down)) / (2 * delta))\n    return g"
    )
    assert "makes no copy" in check("numerical-gradient", slopes).words


def test_in_the_solver_too():
    solve = typed(SOLVER.replace("gain / forecast", "gain / 0.5 * h @ (mu * h - g)"))
    assert "Brackets" in check("levenberg-marquardt", solve).words


def test_in_a_lecturers_exercise_too():
    def cube_mean(a, b):
        return (a**3 + b**3) / 2

    texts = {"name": "it", "title": "", "question": "", "hints": [], "reasoning": ""}
    exercise = Function(**texts, difficulty=1, solution=cube_mean, cases=[(2, 5)])
    assert "**" in judge(exercise, typed("def f(a, b):\n    return ((a^3) + (b^3)) / 2")).words
    assert "Brackets" in judge(exercise, typed("def f(a, b):\n    return a**3 + b**3 / 2")).words


def test_a_fit_that_ignores_its_data():
    def fit(t, y):
        enzyme = problems.puromycin
        return levenberg_marquardt(enzyme.r, enzyme.J, [y.max(), np.median(t)]).x

    words = check("puromycin-fit", fit).words
    assert "Does it use all of t, y" in words and "start" not in words


def test_an_edit_that_misses_the_bug_is_an_attempt():
    stub = EXERCISES["stale-jacobian"].stub
    assert check("stale-jacobian", typed(f"{stub}  # hm")).state == "waiting"
    for old, new in ("x = x + h", "x += h"), ("return x", "Jx = J(x)\n    return x"):
        verdict = check("stale-jacobian", typed(stub.replace(old, new)))
        assert verdict.state == "failed" and "still behaves like" in verdict.words


def test_swapped_values_are_told_where_many_answers_are_right():
    assert "wrong order" in check("beat-the-short-cut", [0.064, 212.7]).words


@pytest.mark.parametrize("size", ["len(Jx)", "len(rx)", "rx.size"])
def test_an_identity_with_a_row_for_each_residual(size):
    step = (
        "def step(Jx, rx, mu):\n    return np.linalg.solve(Jx.T @ Jx + mu * np.eye({}), -rx @ Jx)"
    )
    assert "number of columns" in check("damped-step", typed(step.format(size))).words


@pytest.mark.parametrize("kept", ["[:, :3]", ""])  # the second is wrong in another way too
def test_a_list_added_to_an_array(kept):
    position = typed(
        "def position(c, r, J, solve):\n    short_r = lambda p: r(p + [c])\n"
        f"    short_J = lambda p: J(p + [c]){kept}\n"
        "    return solve(short_r, short_J, [0, 0, 0], 1e-6, 1e-8, 1e-12, 100)[0]"
    )
    words = check("hold-the-clock", position).words
    assert "np.append" in words and "counts from 0" not in words


def test_one_slip_in_several_places_but_not_in_all():
    ratio = typed(
        "def ratio(rx, r_new, h, g, mu):\n    actual = 0.5 * (rx * rx - r_new * r_new)\n"
        "    return actual / (0.5 * h @ (mu * h - g))"
    )
    words = check("gain-ratio", ratio).words
    assert "@ is the matrix product" in words and words.endswith("r_new * r_new)")
    step = typed(
        "def step(Jx, rx, mu):\n    M = Jx.T * Jx\n    g = Jx.T * rx\n"
        "    return np.linalg.solve(M + mu * np.eye(len(g)), -g)"
    )
    assert check("damped-step", step).words.endswith("these lines:\nM = Jx.T * Jx\ng = Jx.T * rx")
