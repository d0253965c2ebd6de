"""The review sheets, for many seeds.

A test reads a problem's data from the question, as a student would, states the model afresh, and
looks for the package's answer in the worked solution.
"""

import json
import re
from collections import Counter
from fractions import Fraction
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from first_release import check_out
from scipy import stats

from lmcourse import fit, gauss_newton, levenberg_marquardt, sheets
from lmcourse.copies.editions import parse, serialize, stamped
from lmcourse.copies.merge import corrected
from lmcourse.lessons.sheets import diagnoses, exam, proofs, writing
from lmcourse.lessons.sheets.catalogue import PROBLEMS
from lmcourse.lessons.sheets.draws import Draw

NOTEBOOKS = Path(__file__).parents[2] / "notebooks"
SEEDS = [*range(1, 40), "a secret phrase"]
EXAM = [name for name in PROBLEMS if name.startswith("exam-")]
NUMBER = r"-?\d+(?:[./]\d+)?(?:e[-+]\d+)?"
each_sheet = pytest.mark.parametrize("number", [1, 2, 3])


def plain(text):
    return re.sub(r"[{}\s]", "", text).replace("−", "-")


def numbers(text):
    return np.array([float(Fraction(found)) for found in re.findall(NUMBER, text)])


class Read:
    """A problem, as it stands on the paper."""

    def __init__(self, problem):
        self.question, self.solution = map(plain, problem)

    def given(self, words, text=None):
        """The matrix, vector or number that follows these words in the question."""
        value = rf"(\\beginpmatrix.*?\\endpmatrix|\([^x]*?\)\^T|{NUMBER})"
        found = re.search(re.escape(plain(words)) + value, text or self.question)[1]
        if "pmatrix" in found:
            return np.squeeze([numbers(row) for row in found.split(r"\\")])
        return numbers(found) if "T" in found else numbers(found)[0]

    def found(self, words):
        return self.given(words, self.solution)

    def rows(self, label, text=None):
        pattern = re.escape(plain(label)) + rf"\|((?:{NUMBER}\|)+)"
        return [numbers(row) for row in re.findall(pattern, text or self.question)]

    def points(self):
        return *self.rows("$t_i$"), *self.rows("$y_i$")

    def measured(self):
        """The y of residuals that are written out as y - M."""
        return numbers(" ".join(re.findall(rf"(?:pmatrix|\\|\()({NUMBER})-x", self.question)))

    def shows(self, *parts):
        """The solution has these words and numbers, one after the other."""
        wanted = "".join(part if isinstance(part, str) else writing.tex(part) for part in parts)
        assert plain(wanted) in self.solution


@cache
def drawn(name):
    return [sheets.problem(name, seed) for seed in SEEDS]


def read(name):
    return map(Read, drawn(name))


def cases(case):
    return [Read(case(Draw(seed))) for seed in SEEDS]


def jacobian(r):
    """By a complex step, which is exact to rounding."""
    return lambda x: np.transpose([r(x + 1e-30j * e).imag / 1e-30 for e in np.eye(len(x))])


def residuals(y, model, *t):
    return lambda x: y - np.array(model(x, *t))


def one_iteration(r, x, mu):
    J, x = jacobian(r), np.atleast_1d(x)
    return levenberg_marquardt(r, J, x, tau=mu / abs(J(x).T @ J(x)).max(), kmax=1)


# The notebooks


def notebook(number):
    return parse((NOTEBOOKS / f"review_{number}.ipynb").read_bytes())


def edit(notebook, name, old, new):
    (cell,) = (cell for cell in notebook["cells"] if cell["id"] == name)
    assert old in cell["source"]
    cell["source"] = cell["source"].replace(old, new)


def run_all(notebook):
    """The sheet that the cells write, without a kernel, and the names that they leave."""
    shown, names = [], {}

    class Handle:
        update = shown.append

    def display(markdown, **_):
        shown.append(markdown)
        return Handle

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("IPython.display.display", display)
        patch.setattr("lmcourse.lessons.sheets.page.display", display)
        for cell in notebook["cells"]:
            if cell["cell_type"] == "code":
                exec(cell["source"], names)
    return shown[-1].data, names


def titles(sheet):
    return re.findall(r"^## \d+\. (.*)", sheet, re.M)


@each_sheet
def test_the_paper_has_the_same_questions_and_neither_solutions_nor_seed(number):
    private = notebook(number)
    edit(private, "seed", "SEED = 1", "SEED = 'a secret phrase'")
    scheme, names = run_all(private)
    edit(private, "seed", "SOLUTIONS = True", "SOLUTIONS = False")
    paper, _ = run_all(private)
    for question, solution in names["problems"].values():
        assert question in paper and solution in scheme and solution[:60] not in paper
    assert "<details" not in paper and "Marking" not in paper and "secret" not in paper + scheme
    assert ("Marking" in scheme) == ("there are 80 in all" in paper) == (number == 3)


def test_every_problem_is_on_one_sheet():
    cells = [cell["source"] for number in (1, 2, 3) for cell in notebook(number)["cells"]]
    assert re.findall(r'sheets\.problem\("(.*?)"', "".join(cells)) == list(PROBLEMS)


def test_dropping_and_adding_problems_changes_the_total_and_no_other_problem():
    own = notebook(3)
    _, before = run_all(own)
    edit(own, "qr", 'problems["QR', 'problems["Mine"] = r"Why $\\mu$? **[15]**", "So."\n# ')
    sheet, after = run_all(own)
    assert titles(sheet)[1] == "Mine" and r"Why $\mu$?" in sheet and "87 in all" in sheet
    del before["problems"]["QR and the condition number"], after["problems"]["Mine"]
    assert before["problems"] == after["problems"]


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (lambda: sheets.problem("exam-wieghts", 1), "Did you mean 'exam-weights'"),
        (lambda: sheets.problem(3, 1), "The names are recall-gauss-newton, "),
        (lambda: sheets.problem("rectangle", None), "a whole number, or a phrase in quotes"),
        (lambda: sheets.show({}, "", solutions="False"), "True or False, without quotes"),
        (lambda: sheets.show({"Mine": "ab"}, "", solutions=True), "'Mine' must be two texts"),
    ],
)
def test_a_slip_in_the_notebook_is_explained(call, advice):
    with pytest.raises((TypeError, ValueError), match=advice):
        call()


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    return check_out(tmp_path_factory.mktemp("release"), "854ae2b") / "notebooks"


@each_sheet
def test_a_worked_copy_from_the_last_release_runs_before_and_after_an_update(released, number):
    name = f"review_{number}.ipynb"
    copy = parse(stamped((released / name).read_bytes()))
    edit(copy, "seed", "SEED = 1", "SEED = 'mine'")
    edit(copy, "jacobian" if number < 3 else "errors", "these points", "my own points")
    name_of_deleted, deleted = ("qr", "QR and") if number != 2 else ("rules", "Two rules")
    copy["cells"] = [cell for cell in copy["cells"] if cell["id"] != name_of_deleted]
    own = {
        "proofs": 'problems["Mine"] = f"Square ${tex(pick(1, 3, 2))}$.", "Entry by entry."',
        "write": "scratch = np.linalg.norm(J)",
    }
    for above, source in own.items():
        place = [cell["id"] for cell in copy["cells"]].index(above) + 1
        cell = {"cell_type": "code", "id": f"my-{above}", "metadata": {}, "source": source}
        copy["cells"].insert(place, cell | {"outputs": [], "execution_count": None})
    before, _ = run_all(copy)
    assert "my own points" in before and titles(before)[-1] == "Mine"

    updated, _ = corrected(serialize(copy), stamped((NOTEBOOKS / name).read_bytes()))
    after, names = run_all(parse(updated))
    today = titles(run_all(notebook(number))[0])
    assert titles(after) == [title for title in [*today, "Mine"] if deleted not in title]
    assert names["scratch"] > 0
    kept = "".join("".join(cell["source"]) for cell in json.loads(updated)["cells"])
    assert all(text in kept for text in ["SEED = 'mine'", "my own points", *own.values()])


# What holds for all problems


@pytest.mark.parametrize("name", [name for name in PROBLEMS if not name.endswith("-runs")])
def test_the_numbers_suit_work_by_hand(name):
    for question, solution in drawn(name):
        assert max(map(float, re.findall(r"\d+\.?\d*", question)), default=0) < 1000
        assert not re.search(r"\.\d{4}", question)
        assert max(map(int, re.findall(r"(?<![.\d])\d+", solution)), default=0) < 10_000
        assert not re.search(r"\bnan|inf\b|np\.|\de-|[-+] \{?-\d|\^\d\d", question + solution)


def test_a_fraction_is_shown_only_for_a_number_that_equals_it(monkeypatch):
    nearest = writing.fraction

    def exact(value):
        assert abs(nearest(value) - value) < 1e-10
        return nearest(value)

    monkeypatch.setattr(writing, "fraction", exact)
    for name in PROBLEMS:
        for seed in SEEDS[:10]:
            sheets.problem(name, seed)


@pytest.mark.parametrize("name", [name for name in PROBLEMS if not re.search("recall|proof", name)])
def test_seeds_give_different_problems(name):
    assert len({question for question, _ in drawn(name)}) > len(SEEDS) / 2


def test_the_marking_scheme_adds_up_for_every_part():
    def marks(text, stars):
        parts = re.split(r"\*\*\([a-d]\)\*\*", text)
        return [sum(map(int, re.findall(stars + r"\[(\d)\]", part))) for part in parts]

    for name in EXAM:
        for question, solution in drawn(name):
            assert marks(question, r"\*\*") == marks(solution, r"\*")
    assert {proof.solution.count("*[1]*") for proof in proofs.PROOFS} == {4}


@pytest.mark.parametrize(
    ("name", "answer"),
    [
        ("exam-qr", r"\\kappa\(A\)\\simeq([\d.]+)"),
        ("exam-definite", "(Yes|No),because"),
        ("exam-errors", r"With(\d)degrees"),
        ("exam-convergence", r"isa(minimizer|maximizer).*?(attracts|repels)"),
        ("exam-convergence", r"(shrinks|grows)\."),
    ],
)
def test_no_answer_of_the_exam_can_be_learnt_by_heart(name, answer):
    answers = Counter(re.search(answer, p.solution).groups() for p in read(name))
    assert max(answers.values()) < 0.75 * len(SEEDS)


@pytest.mark.parametrize("case", diagnoses.CASES)
def test_a_case_to_diagnose_has_more_than_one_verdict(case):
    assert len({p.solution.split("*[1]*")[-2] for p in cases(case)}) > 1


# The answers


@pytest.mark.parametrize(
    ("name", "model"),
    [
        ("square-root-model", lambda x, t: x[0] * np.sqrt(t + x[1])),
        ("first-mu", lambda x, t: x[0] * (t - x[1]) ** 2),
    ],
)
def test_from_a_model_to_r_and_J(name, model):
    for p in read(name):
        (t, y), x = p.points(), p.given("$x =")
        r = residuals(y, model, t)
        J = jacobian(r)(x)
        p.shows("r =", r(x))
        p.shows("J =", J)
        p.shows("=", (J.T @ r(x))[0], r", \\ g_2")
        p.shows("=", (J.T @ r(x))[1], r". \end")
        if name == "square-root-model":
            falls = np.linalg.norm(r(x + 1e-6 * p.given("$h ="))) < np.linalg.norm(r(x))
            p.shows("so yes" if falls else "so no")
        else:
            run = levenberg_marquardt(r, jacobian(r), x, tau=p.given(r"\tau ="), kmax=1)
            p.shows("=", run.series("mu")[0], "$. **(c)")
            assert len(set(np.diag(J.T @ J))) == 2  # or (3.5) has no choice to make


def test_a_linear_problem():
    for p in read("drift-and-oscillation"):
        found = fit(lambda x, t: x[0] * t + x[1] * np.cos(np.pi * t), *p.points(), [1, 1])
        p.shows("=", found.x[0], ",$$ $$x_2")
        p.shows("=", found.x[1], ".$$")
        p.shows("&=", found.f, ".")


@pytest.mark.parametrize("name", ["gram-schmidt", "exam-qr"])
def test_qr_and_the_condition_number(name):
    for p in read(name):
        A, y = p.given("$$A ="), p.given("y =")
        x, R = np.linalg.lstsq(A, y)[0], np.linalg.qr(A).R
        R *= np.sign(np.diag(R))[:, None]
        p.shows("R =", R)
        p.shows(") /", R[0, 0], "=", x[0], ".$$")
        p.shows("/", R[1, 1], "=", x[1], "$")
        if name == "exam-qr":
            assert p.found(r"\kappa(A) \simeq") == pytest.approx(np.linalg.cond(A), rel=0.005)
        else:
            p.shows("=", np.linalg.cond(A), r"$, and $\kappa(A^T A)")


def test_stationary_points():
    for p in read("stationary-points"):
        y, b = np.array([p.given("x_1^2 -"), p.given("x_1 -")]), p.given("x_2 -")
        r = residuals(y, lambda x, b: [x[0] ** 2, x[1] - b * x[0]], b)
        J, saddle = jacobian(r), np.array([0, y[1]])
        for side in 1, -1:
            p.shows(gauss_newton(r, J, [side, 0]).x)
        run = gauss_newton(r, J, saddle)
        assert run.iterations == 0
        p.shows("f =", run.f)
        gradients = [J(x).T @ r(x) for x in saddle + 1e-7 * np.eye(2)]
        p.shows("H =", (np.array(gradients) / 1e-7).round(4))


@pytest.mark.parametrize(
    ("name", "model"),
    [
        ("rectangle", lambda x: [*x, x[0] * x[1]]),
        ("exam-gauss-newton", lambda x: x[0] * x[1] ** np.arange(3)),
    ],
)
def test_a_gauss_newton_step(name, model):
    for p in read(name):
        r = residuals(p.measured() if name == "rectangle" else p.points()[1], model)
        run = gauss_newton(r, jacobian(r), p.given("$x ="), kmax=1)
        p.shows("J =", jacobian(r)(p.given("$x =")))
        p.shows("x + h =", run.series("x")[1])
        for f in run.series("f"):
            p.shows("&=", f, ".")


def test_the_rectangle_was_measured_with_some_care():
    for p in read("rectangle"):
        width, height, area = p.measured()
        assert min(width, height) > 0 and 0.01 < abs(area / (width * height) - 1) < 0.2


def test_the_step_shrinks_and_turns():
    for p in read("shrinks-and-turns"):
        r = residuals(p.given("r ="), lambda h, J: -J @ h, p.given("$$J ="))
        p.shows("to get $h =", gauss_newton(r, jacobian(r), [0, 0]).x)
        p.shows("so $h =", one_iteration(r, np.zeros(2), p.given(r"\mu =")).x)


@pytest.mark.parametrize(
    ("name", "model"),
    [
        ("whole-iteration", lambda x: [x[0] ** 2, x[1] ** 2, x[0] + x[1]]),
        ("exam-iteration", lambda x: [x[0] + x[1], x[0] - x[1], x[0] * x[1]]),
    ],
)
def test_a_whole_iteration(name, model):
    for p in read(name):
        r, x = residuals(p.measured(), model), p.given("$x =")
        if name == "whole-iteration":
            run = one_iteration(r, x, p.given(r"\mu ="))
            p.shows("=", run.mu, r"$, and $\nu = 2")
        else:
            run = levenberg_marquardt(r, jacobian(r), x, tau=p.given(r"\tau ="), kmax=1)
            assert p.found(r"\mu \simeq") == pytest.approx(run.mu, abs=0.00501)
            assert run.series("mu")[0] != 2  # which is ν
        p.shows(r"\Delta_a / \Delta_p =", run.history[0].rho)
        p.shows("the step is accepted: $x =", run.x)
        # Marquardt's rule, or none, must not earn the marks for Nielsen's.
        assert min(abs(run.mu / run.series("mu")[0] - wrong) for wrong in (1 / 3, 1, 2)) > 0.099


def test_a_rejected_step():
    for p in read("one-parameter"):
        r = residuals(p.measured(), lambda x: [x[0] ** 2, x[0]])
        x, mu, nu = p.given("$x ="), p.given(r"\mu ="), p.given(r"\nu =")
        (step,), (second,) = one_iteration(r, x, mu).history, one_iteration(r, x, mu * nu).history
        assert step.uphill and nu != 2
        p.shows(r"\varrho =", step.rho)
        p.shows(") =", second.h[0], "$. Since")


@pytest.mark.parametrize("rule", ["nielsen", "marquardt"])
def test_two_rules_for_mu(rule):
    for p in read("two-rules"):
        stated = {
            "nielsen": p.rows(r"new $\mu$", p.solution)[0],
            "marquardt": numbers(p.solution.rpartition("Thatgives")[2]),
        }
        # With J = 1, a residual can be made up for each trial point that gives the stated ϱ.
        mus, x, known = [p.given(r"\mu ="), *stated[rule]], 0, {0: 1e3}
        for rho, mu in zip(p.rows(r"$\varrho$")[0], mus, strict=False):
            h = -known[x] / (1 + mu)
            nudged = rho + (1e-9 if rho == 0.25 else -1e-9)  # to the right side of a threshold
            known[x + h] = np.sqrt(known[x] ** 2 - nudged * h * (mu * h - known[x]))
            x += h if rho > 0 else 0

        def r(x, known=known):
            return np.array([known[min(known, key=lambda point: abs(point - x[0]))]])

        run = levenberg_marquardt(r, lambda x: [[1]], [0], tau=mus[0], kmax=5, update=rule)
        assert run.series("mu") == pytest.approx(mus)


def test_the_gauss_newton_runs_show_what_the_solution_says():
    for p in read("gauss-newton-runs"):
        c = p.given("r(x) = 1 -")
        r = residuals(1, lambda x, c: c / x, c)
        runs = np.stack([p.rows("$x$"), p.rows("$f$"), p.rows(r"\rvert$")], axis=1)
        good, lost, slow = (runs["ABC".index(k)] for k in re.findall(r"\*Run(.)", p.solution))
        for x, _, _ in good, lost:
            run = gauss_newton(r, jacobian(r), x[:1], eps1=0, kmax=4)
            assert run.series("x")[:, 0] == pytest.approx(x, rel=1e-4)
        assert good[0, -1] == pytest.approx(c, rel=1e-4)
        assert lost[2, -1] <= 1e-8 < slow[2, -1] and lost[1, -1] > lost[1, 0]
        assert round(1 / (1 - (slow[0, -1] - c) / (slow[0, -2] - c))) == p.found("and $p =")


def test_the_damped_runs_show_what_the_solution_says():
    for p in read("damped-runs"):
        runs = np.stack([p.rows("$f$"), p.rows(r"$\mu$")], axis=1)
        good, timid, wrong = (runs["ABC".index(k)] for k in re.findall(r"\*Run(.)", p.solution))
        rejected = int(p.found("In its first"))
        assert rejected >= 2 and set(good[0, : rejected + 1]) == {good[0, 0]}
        assert good[0, rejected + 1] < good[0, 0] and good[0, -1] < good[0, 0] / 2
        assert len(set(wrong[0])) == 1 and wrong[1, -2] == pytest.approx(100 * 9, rel=0.03)
        assert timid[1] == pytest.approx(9 * p.found(r"\tau =") / 3 ** np.arange(6), rel=0.005)


def test_positive_definite_matrices():
    for p in read("exam-definite"):
        A = p.given("$A =")
        shifted, least = A + p.given("factor of $A +") * np.eye(2), min(np.linalg.eigvalsh(A))
        R = np.linalg.cholesky(shifted).T
        p.shows("=", R[0, 0], "$, *[1]* then")
        p.shows("=", R[0, 1], r"$, *[1]* and $R_{22}")
        p.shows(rf"\simeq {R[1, 1]:.2f}")
        p.shows("their ratio, $", np.linalg.cond(shifted))
        p.shows(r"\mu >", -least)
        p.shows("No, because" if least < -1e-9 else "Yes, because")


def test_standard_errors():
    for freedom, factor in exam.STUDENTS_FACTOR.items():
        assert factor == round(stats.t.ppf(0.975, freedom), 2)
    for p in read("exam-errors"):
        x = p.given(r"\hat x =")
        found = fit(lambda x, t: x[0] * (t - x[1]), *p.points(), x + 0.1)
        assert found.x == pytest.approx(x)
        scale, adjugate = re.search(r"\\frac(\d+)(\\begin.*)", p.solution).groups()
        errors = [p.found("diagonal,"), p.found(f"{p.found('diagonal,'):.3f} and")]
        assert errors == pytest.approx(found.stderr, abs=0.000501)
        det = p.found("the determinant")
        s2 = float(scale.removesuffix(f"{det:g}"))
        assert s2 / det * p.given("", adjugate) == pytest.approx(found.covariance, abs=1e-7)
        ends = [p.found("from $"), p.found("$ to $")]
        assert ends == pytest.approx(found.confidence_intervals()[0], abs=0.011)


def test_weights():
    for p in read("exam-weights"):
        (t, y), (sigma,) = p.points(), p.rows(r"$\sigma_i$")
        given, scaled = (
            fit(lambda x, t: x[0] * t**2, t, y, [1], sigma=k * sigma, absolute_sigma=True)
            for k in (1, p.given("multiplied by"))
        )
        p.shows(r"\hat x =", given.x[0], "$")
        p.shows(rf"\simeq {given.stderr[0]:.3f}")
        p.shows(r"\chi^2 =", 2 * given.f, "$")
        p.shows("becomes $", scaled.stderr[0], r"$, and $\chi^2$ becomes $", 2 * scaled.f)
        assert abs(fit(lambda x, t: x[0] * t**2, t, y, [1]).x[0] - given.x[0]) > 0.01


def test_the_ball_never_rolls_backwards():
    for seed in range(200):
        _, y = Read(sheets.problem("exam-weights", seed)).points()
        assert 0 < y[0] < y[1] < y[2]


def test_the_factor_of_convergence_is_what_a_step_does_to_a_small_error():
    for p in read("exam-convergence"):
        r = residuals(p.given("$y ="), lambda x, a: [a * x[0], x[0] ** 2], p.given("M(x) = ("))
        x, error = np.array([p.given(r"\hat x =")]), 1e-4
        q = (gauss_newton(r, jacobian(r), x + error, kmax=1).x - x)[0] / error
        assert p.found(r"/ \|M'\|^2 =") == pytest.approx(q, abs=1e-3)
        p.shows("attracts" if abs(q) < 1 else "repels")
        is_minimizer = np.linalg.norm(r(x + error)) > np.linalg.norm(r(x))
        p.shows("is a minimizer" if is_minimizer else "is a maximizer")
        (step,) = one_iteration(r, x + error, p.given(r"\mu =")).history
        damped = 1 + step.h[0] / error
        stated, verdict = re.search(rf"=({NUMBER})\$,andasmallerror(\w+)", p.solution).groups()
        assert numbers(stated) == pytest.approx(damped, abs=1e-3)
        assert verdict == ("shrinks" if abs(damped) < 1 else "grows")


def test_the_case_of_the_jacobian():
    for p in cases(diagnoses.jacobian):
        x, before, nearby, after, _, J = numbers(p.question)[:6]
        mistake = round(J * (nearby - x) / (after - before))
        p.shows({1: "is right", -1: "wrong sign", 2: "twice too large"}[mistake])
    runs = {
        k: levenberg_marquardt(np.sinh, lambda x, k=k: [k * np.cosh(x)], [0.3]) for k in (1, -1, 2)
    }
    assert runs[1].iterations <= 4 and runs[-1].x[0] == 0.3
    assert runs[2].series("x")[9] / runs[2].series("x")[8] == pytest.approx(0.5, abs=0.01)


def test_the_case_of_the_scaling():
    for p in cases(diagnoses.scaling):
        lengths = numbers(p.question.partition("lengths")[2])[:2]
        r = residuals(lengths, np.multiply, lengths)  # the Gauss–Newton step from 0 is (1, 1)
        share = levenberg_marquardt(r, jacobian(r), [0, 0], tau=p.given(r"\tau ="), kmax=1).x[1]
        p.shows(rf"\simeq {share:.3f}")
        assert not 0.1 < share < 0.9
        p.shows("hardly moves" if share < 0.1 else "nothing needs to change")


def test_the_case_of_the_correlation():
    for p in cases(diagnoses.correlation):
        x, C = p.given(r"\hat x ="), p.given("matrix $")
        errors = np.sqrt(np.diag(C))
        p.shows("are", errors[0], "and", errors[1])
        p.shows("=", C[0, 1] / errors.prod(), "$")
        assert all(errors < x / 10) if "Yes" in p.solution else all(errors >= x)


def test_the_case_of_the_signs():
    for p in cases(diagnoses.signs):
        signs = np.array(list(p.question.split("`")[1]))
        changes = sum(signs[1:] != signs[:-1])
        p.shows("changes", changes, "times")
        chance = stats.binom.cdf(changes, len(signs) - 1, 0.5)
        assert chance < 0.01 if "fartoofew" in p.solution else 0.05 < chance < 0.95


def test_the_case_of_chi_squared():
    for p in cases(diagnoses.chi_squared):
        n, m, f = numbers(p.question)
        p.shows("is $", 2 * f / (m - n), "$")
        chance = stats.chi2.sf(2 * f, m - n)
        assert not (0.001 < chance < 0.1 or 0.9 < chance < 0.999)
        p.shows("far above" if chance < 0.1 else "far below" if chance > 0.9 else "is about 1")


def test_the_case_of_the_counts():
    for p in cases(diagnoses.counts):
        y = numbers(p.question)[:3]
        found = fit(lambda x, t: x[0] + 0 * t, np.arange(3), y, [1], sigma=np.sqrt(y))
        assert p.found(r"\simeq") == pytest.approx(found.x[0], abs=0.00501)
        shortfall = 1 - found.x[0] / y.mean()
        assert shortfall > 0.1 if "Thatmatters" in p.solution else 0 < shortfall < 0.01
