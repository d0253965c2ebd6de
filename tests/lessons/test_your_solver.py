"""The learner's solver beside Algorithm 3.6."""

import math
from html import unescape

import numpy as np
import pytest
from buggy_solvers import with_bugs

from lmcourse import explorers, problems
from lmcourse.checker import guarded_call
from lmcourse.exercises import check
from lmcourse.plots.style import RED

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("error")]


def said(explorer):
    if explorer.error:
        raise explorer.error
    return unescape(explorer.screen.readout)


def rings(explorer):
    lines = [line for ax in explorer.axes for line in ax.lines if line not in explorer._fixed]
    return [line.get_xydata()[0] for line in lines if line.get_color() == RED]


def stub(r, J, x0, tau, eps1, eps2, kmax):
    """Algorithm 3.6."""
    ...


@pytest.mark.parametrize("solve", [stub, ..., lambda *case: ...])
def test_a_stub_is_told_and_the_reference_is_shown(solve):
    explorer = explorers.your_solver(solve)
    assert "no solver to run yet" in said(explorer) and "Reaches minimizer" in said(explorer)
    assert explorer.controls["k"].value > 5


def test_the_first_difference_is_marked_when_its_iteration_comes():
    explorer = explorers.your_solver(with_bugs("nu stays"))
    assert "In iteration 3" in said(explorer) and "multiplied by 2, and not by 4" in said(explorer)
    assert np.allclose(rings(explorer), [(-7.295, -3.918), (-6.728, -3.856)], atol=1e-3)
    explorer.set(k=2)
    assert not rings(explorer)
    explorer.set(x1=5, x2=5)  # no step is refused from here
    assert "follows Algorithm 3.6" in said(explorer)


@pytest.mark.parametrize("bug", ["no reset", "takes NaN", "2-norm", "inner", "square", "range"])
def test_it_opens_on_the_run_and_the_iteration_that_the_check_names(bug):
    explorer, verdict = (
        explorers.your_solver(with_bugs(bug)),
        check("levenberg-marquardt", with_bugs(bug)),
    )
    v, (heading, facts, *_) = explorer.values(), verdict.words.split("\n")
    assert facts in said(explorer).replace("-", "−").replace("e−", "e-")
    assert heading.removeprefix("The run on ").removesuffix(" goes wrong.") in said(explorer)
    assert f"np.array([{v.x1}, {v.x2}]), {v.tau:g}," in verdict.evidence
    assert v.k == v.run.departure.iteration and len(rings(explorer)) == 2


def test_a_failure_on_four_parameters_is_not_hidden():
    explorer = explorers.your_solver(lambda *case: with_bugs()(*case[:-1], min(case[-1], 50)))
    assert "The check fails on Example 3.2" in said(explorer)


@pytest.mark.parametrize("bug", ["nu stays", "stale J", "always moves", "one more", "square"])
def test_the_path_is_the_solvers_own(bug):
    explorer, problem = explorers.your_solver(with_bugs(bug)), problems.four_valleys
    explorer.set(x1=1, x2=-5, tau=1e-2 if bug == "square" else 1e-3)
    v = explorer.values()
    for k in range(1, 6):
        x, _ = with_bugs(*{bug} - {"one more"})(
            problem.r, problem.J, np.array([1.0, -5]), v.tau, 1e-8, 1e-12, k
        )
        assert np.allclose(v.run.theirs.series("x")[k], x)


def test_an_exception_is_told_as_text():
    def solve(r, J, x0, *settings):
        raise ValueError("<b>$mine$")

    explorer = explorers.your_solver(solve)
    assert "raises ValueError: <b>$mine$" in said(explorer) and "in solve: raise" in said(explorer)
    assert "<b>$" not in explorer.screen.readout


def test_an_endless_loop_is_waited_for_only_once(monkeypatch):
    monkeypatch.setattr(guarded_call, "MAX_SECONDS", 0.05)
    starts = []

    def solve(r, J, x0, *settings):
        starts.append(x0)
        while True:
            pass

    explorer = explorers.your_solver(solve)
    explorer.set(x1=2)
    assert "did not finish" in said(explorer) and len(starts) == 1


LOGARITHM = problems.Problem(lambda x: [math.log(x[0]), x[1] - x[0], 0.1], x0=(9, 1))


@pytest.mark.parametrize("problem", [None, problems.puromycin, LOGARITHM])
def test_any_problem_from_any_corner(problem, capsys):
    for bugs, words in ((), "follows Algorithm 3.6"), (("mu is tau", "rho abs"), "runs part"):
        explorer = explorers.your_solver(with_bugs(*bugs), problem)
        assert words in said(explorer)
        for index in 0, -1:
            explorer.set(**{n: explorer.controls[n].options[index][1] for n in ("x1", "x2")})
            assert bugs or "runs part" not in said(explorer)
    assert capsys.readouterr() == ("", "")


def test_a_problem_in_place_of_the_solver_is_explained():
    with pytest.raises(TypeError, match="function itself"):
        explorers.your_solver(problems.puromycin)
