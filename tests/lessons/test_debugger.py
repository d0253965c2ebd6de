"""What the check tells a learner whose solver has a bug, and that right solvers pass."""

import re
from itertools import combinations

import numpy as np
import pytest
from buggy_solvers import BUGS, with_bugs
from mistyped_solvers import MISTYPED, mistyped
from right_solvers import RIGHT_SOLVERS

from lmcourse import problems
from lmcourse.checker import guarded_call
from lmcourse.exercises import check
from lmcourse.lessons.lesson05 import solver as verdicts
from lmcourse.lessons.lesson05.debugger.departure import first_departure
from lmcourse.lessons.lesson05.debugger.watching import Task, watch

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def no_picture(monkeypatch, request):
    if "picture" not in request.node.name:
        monkeypatch.setattr(verdicts, "path_picture", lambda *arguments: b"")


def told(solve):
    verdict = check("levenberg-marquardt", solve)
    assert verdict.state == "failed"
    return verdict.message


@pytest.mark.parametrize("bug", BUGS)
def test_a_bug_is_given_its_iteration_and_line(bug):
    line, slip = BUGS[bug]
    message = told(with_bugs(bug))
    assert re.search(r"(In|Before) iteration \d", message)
    assert line in message and slip in message, message


@pytest.mark.parametrize("bug", MISTYPED)
def test_a_bug_that_is_on_no_list_is_located(bug):
    message = told(mistyped(bug))
    assert re.search(r"(In|of) iteration \d", message)
    # These two are traced to the test that ε₁ feeds, and to the loop with both its tests.
    if bug not in ("eps1 for eps2", "test reversed"):
        assert MISTYPED[bug][2] in message.split("# To repeat")[0], message


def test_of_two_bugs_one_is_located():
    # Two slips in ϱ can cancel, or add up to a third.
    pairs = [p for p in combinations(BUGS, 2) if not all("ϱ itself" in BUGS[bug][0] for bug in p)]
    for number in np.random.default_rng(0).choice(len(pairs), 30, replace=False):
        message = told(with_bugs(*pairs[number]))
        assert any(BUGS[bug][0] in message for bug in pairs[number]), (pairs[number], message)


def test_the_numbers_are_those_of_the_two_runs():
    # From (−1, −5), μ starts at 0.10104. Two refusals multiply it by 2 · 4, or wrongly by 2 · 2.
    message = told(with_bugs("nu stays"))
    assert (
        "In iteration 3 Algorithm 3.6 has μ = 0.8083, tries (−6.728, −3.856), and rejects"
        in message
    )
    assert "Yours tries (−7.295, −3.918). That is the step for μ = 0.4042" in message


@pytest.mark.parametrize("bug", ["square", "no reset", "takes tiny", "takes NaN"])
def test_the_printed_lines_repeat_the_failing_call(bug):
    evidence = check("levenberg-marquardt", with_bugs(bug)).evidence
    results = []
    with np.errstate(invalid="ignore"):
        exec(evidence, {"np": np, "solve": lambda *case: results.append(with_bugs(bug)(*case))})
    ((x, k),) = results
    assert f"# returned: ([{x[0]:.7g}, {x[1]:.7g}], {k})" in evidence


@pytest.mark.parametrize("style", RIGHT_SOLVERS)
def test_a_right_solver_passes(style):
    verdict = check("levenberg-marquardt", RIGHT_SOLVERS[style])
    assert verdict.passed and "67 iterations" in verdict.message, verdict.message


@pytest.mark.parametrize("style", RIGHT_SOLVERS)
def test_rounding_is_not_taken_for_a_departure(style):
    solve, random = RIGHT_SOLVERS[style], np.random.default_rng(1)
    for problem, low, high in (problems.four_valleys, -6, 6), (problems.puromycin, 0.01, [300, 1]):
        for _ in range(4):
            x0, tau = random.uniform(low, high, 2), 10 ** random.uniform(-6, 1)
            task = Task(problem.r, problem.J, x0, tau, 1e-8, 1e-12, 100)
            assert first_departure(solve, task, watch(solve, task)) is None, (x0, tau)


def test_a_right_solver_earns_a_picture():
    assert "data:image/png" in check("levenberg-marquardt", with_bugs())._repr_html_()


def test_a_solver_that_fails_only_on_the_long_run_fails():
    message = told(lambda *case: with_bugs()(*case[:-1], min(case[-1], 50)))
    assert "Example 3.2" in message and "In iteration 51" in message


def test_an_exception_is_given_its_iteration_and_line_and_prints_are_shown():
    def solve(r, J, x0, *settings):
        def failing_J(x):
            print("at", x)
            return J(x) if x[0] == x0[0] else [][0]

        return with_bugs()(r, failing_J, x0, *settings)

    message = told(solve)
    assert "iteration 1, which is right, your solver raises IndexError" in message
    assert "in failing_J: return J(x)" in message and "printed:\nat [ 1.5 -1. ]" in message


def spins(r, J, x0, *settings):
    while True:
        pass


def keeps_calling(r, J, x0, *settings):
    while True:
        r(x0)


@pytest.mark.parametrize(
    ("solve", "words"),
    [
        (spins, "did not finish"),
        (keeps_calling, "never ends"),
        (lambda *case: with_bugs()(*case)[0], "tuple of 2 parts"),
        (lambda *case: with_bugs()(*case)[::-1], "tuple of 2 parts"),
        (lambda *case: with_bugs()(*case) and None, "return missing"),
        (lambda r, J, x0: x0, "called as solve(r, J, x0, tau"),
        (lambda r, J, x0, *s: (with_bugs()(r, J, x0, *s), x0.fill(0))[0], "its argument x0"),
        (lambda *case: (with_bugs()(*case)[0][:, None], case[-1]), "only the shape"),
    ],
)
def test_a_solver_that_gives_no_result(solve, words, monkeypatch):
    if solve is spins:
        monkeypatch.setattr(guarded_call, "MAX_SECONDS", 0.05)
    assert words in told(solve)
