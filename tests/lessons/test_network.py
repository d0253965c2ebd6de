"""Project 4: what its text claims, and the causes that its own checks name."""

from pathlib import Path

import nbformat
import numpy as np
import pytest
from answers.project4 import Dual, jacobian

from lmcourse import explorers, levenberg_marquardt
from lmcourse.exercises import check
from lmcourse.lessons.bank import EXERCISES
from lmcourse.lessons.project4.duals import Operators
from lmcourse.lessons.project4.exercises import DUAL_JACOBIAN
from lmcourse.lessons.project4.judges import without_annotations
from lmcourse.problems import four_valleys, two_exponentials
from lmcourse.projects import network

NOTEBOOK = Path(__file__).parents[2] / "notebooks/project_4_teach_a_network.ipynb"


def test_the_code_in_view_is_the_code_that_the_pictures_run():
    cells = {cell.id: cell.source for cell in nbformat.read(NOTEBOOK, as_version=4).cells}
    shown = {"p4-operators": Operators, "p4-model": network.model, "p4-descend": network.descend}
    for name, definition in shown.items():
        assert cells[name] == without_annotations(definition)


@pytest.mark.parametrize("problem", [four_valleys, two_exponentials])
def test_dual_numbers_are_exact_to_rounding(problem):
    for x in np.random.default_rng(0).uniform(-4, 4, (5, len(problem.x0))):
        error = network.dual_jacobian(problem.r, x, network.Dual) - problem.J(x)
        assert abs(error).max() <= 1e-15 * abs(problem.J(x)).max()


def test_a_plain_number_may_stand_on_either_side():
    p = network.Dual(2.0, 1.0)
    results = [3 + p, p + 3, 3 - p, p - 3, 3 * p, p * 3, 3 / p, p / 4, -p, np.float64(3) * p]
    assert [q.slope for q in results] == [1, 1, -1, 1, 3, 3, -0.75, 0.25, -1, 3]


def test_the_quick_gradient_is_that_of_the_jacobian():
    t, y = network.samples(7)
    (r, J), x = network.r_and_J(t, y), network.start(3)
    assert network.gradient(t, y)(x) == pytest.approx(J(x).T @ r(x))


def test_the_miss_along_a_path_is_that_of_the_model():
    t, y = network.samples(7)
    path = np.array([network.start(3, seed) for seed in range(4)])
    wanted = [np.linalg.norm(y - network.model(x, t)) / np.sqrt(7) for x in path]
    assert network.miss(path, t, y) == pytest.approx(wanted)
    assert network.miss(path[0], t, y) == pytest.approx(wanted[0])


@pytest.mark.slow
def test_the_race_leaves_out_no_better_rate():
    t, y = network.samples()
    gradient, blown_up = network.gradient(t, y), 0
    for x0 in (network.start(seed=seed) for seed in range(5)):
        path = network.adam(gradient, x0, 0.1, 1400), network.adam(gradient, x0, 0.3, 1400)
        steps = np.flatnonzero(network.miss(path, t, y).min(axis=0) < 0.01)[0]
        for rate in 0.01, 0.03, 1:
            assert network.miss(network.adam(gradient, x0, rate, steps), t, y).min() > 0.01
        with np.errstate(all="ignore"):
            blown_up += not network.miss(network.descend(gradient, x0, 0.005, 300)[-1], t, y) < 100
    assert blown_up == 3


def test_going_on_with_noisy_data_doubles_the_held_out_miss():
    t, y = network.samples(61, noise=0.15)
    run = levenberg_marquardt(*network.r_and_J(t[::2], y[::2]), network.start(), kmax=300)
    early, late = network.miss(run.series("x")[[20, 300]], t[1::2], y[1::2])
    assert early == pytest.approx(0.15, rel=0.1) and late / early == pytest.approx(2, rel=0.15)


@pytest.mark.slow
def test_things_to_try():
    explorer = explorers.network_race()

    def misses(**settings):
        explorer.set(**settings, k=60)
        return explorer.values().run.misses

    damped, adam, descent = misses()
    assert damped[20] < 0.01 and min(adam[20], descent[20]) > 0.5
    damped, adam, _ = misses(equal_work=True)
    assert "34 steps" in explorer.screen.readout
    assert adam[5] < damped[5] / 2 and adam[20] < 0.03 and damped[60] < adam.min() / 5
    assert misses(adam_rate=0.01)[1][20] > 5 * adam[20]
    assert np.diff(misses(adam_rate=1, descent_rate=0.01)[1][10:]).max() > 0.03
    assert "gradient descent has blown up" in explorer.screen.readout
    assert min(map(min, misses(units=2, adam_rate=0.1, descent_rate=0.003))) > 0.1


def unwritten(self, other): ...


def in_place(self):
    self.value = np.exp(self.value)
    self.slope *= self.value
    return self


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ({"over": unwritten}, "No mistake so far. Still to be written: over."),
        ({"over": lambda a, b: (a.value / b.value, 0)}, "should return a dual number"),
        ({"times": lambda a, b: Dual(a * b, 0)}, "calls itself without end"),
        ({"power": lambda a, n: Dual(a.value**n.value, 0)}, "The exponent is a plain number"),
        ({"power": lambda a, n: Dual(v := a.value**n, n * v / a.value * a.slope)}, "value is 0"),
        ({"exp": in_place}, "Return a new Dual"),
        ({"exp": lambda a: None}, "Is a return missing?"),
        ({"exp": lambda a: Dual(a.slope * np.exp(a.value), np.exp(a.value))}, "wrong order"),
    ],
)
def test_a_wrong_rule_is_told_its_cause(rules, words):
    verdict = check("dual-numbers", type("Dual", (Dual,), rules))
    assert not verdict.passed and words in verdict.message


def into_floats(r, x, Dual):
    point = x.copy()
    point[0] = Dual(x[0], 1)


@pytest.mark.parametrize(
    ("name", "answer", "words"),
    [
        ("dual-jacobian", DUAL_JACOBIAN.as_answer({"np.array(": "list("}), "Hand r an array"),
        ("dual-jacobian", DUAL_JACOBIAN.as_answer({"Dual(value": "Dual(x @ slopes"}), "value x[i]"),
        ("dual-jacobian", into_floats, "cannot hold a Dual"),
        ("dual-jacobian", lambda r, x, D: r(D(x, 1)).slope, "not a single Dual"),
        ("dual-jacobian", lambda r, x, D: r([D(v, 1) for v in x]).slope, "from each entry"),
        ("dual-jacobian", lambda r, x, D: [r([D(v, 1) for v in x])], "still holds dual numbers"),
        ("network-jacobian", lambda x, t: jacobian(x, t)[:, :-1], "constant c is missing"),
        ("network-jacobian", lambda x, t: np.c_[jacobian(x, t)[:, :-1], t**0], "c has the wrong"),
        ("backpropagation", lambda x, t, r: -r @ jacobian(x, t), "wrong sign"),
    ],
)
def test_a_wrong_derivative_is_told_its_cause(name, answer, words):
    verdict = check(name, answer)
    assert not verdict.passed and words in verdict.message


@pytest.mark.parametrize(
    ("edits", "words"),
    [
        ({"[:-1]": ""}, "should be left free"),
        ({"np.sqrt(decay)": "np.sqrt(decay / 2)"}, "supplies the ½"),
        ({"np.sqrt(decay)": "1"}, "lack their factor"),
        ({"np.sqrt(decay)": "decay", "[:-1]": ""}, "√λ, and c should"),
        ({"[rx, rows": "[rows", "[Jx, rows]": "[rows]"}, "old residuals must stay"),
        ({"[Jx, rows]": "[Jx, -rows]"}, "disagree in their sign"),
        ({"[Jx, rows]": "[Jx, rows != 0]"}, "not their derivatives"),
        ({"[Jx, rows]": "[Jx]"}, "needs a new row"),
        ({"rows @ x": "[np.linalg.norm(rows @ x)]", "Jx, rows": "Jx, x"}, "a residual of its own"),
    ],
)
def test_a_wrong_penalty_is_told_its_cause(edits, words):
    verdict = check("weight-decay", EXERCISES["weight-decay"].as_answer(edits))
    assert not verdict.passed and words in verdict.message
