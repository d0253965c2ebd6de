"""The checks of project 4 that the usual comparison of two results cannot make."""

import inspect
import re
import sys
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from types import FrameType
from typing import Any

import numpy as np

from lmcourse.arrays import Array
from lmcourse.checker.comparing import difference, numbers, parts, same, table
from lmcourse.checker.display import Verdict
from lmcourse.checker.guarded_call import Outcome, run
from lmcourse.checker.judging import failure_to_run, is_stub, is_unfinished, judge
from lmcourse.checker.kinds import Function
from lmcourse.lessons.project4.duals import Dual
from lmcourse.lessons.project4.network_model import backpropagate, network_jacobian, with_decay

TOLERANCE = 1e-6
GIVEN_RULE, RULES = "plus", ("times", "over", "power", "exp", "tanh")

# Each is (value, slope) of self, the same of other, and an exponent. A zero shows a rule that
# divides by the value without need, and a negative value one that takes its logarithm.
_OPERANDS = [
    ((0.5, 7.0), (4.0, 5.0), 3),
    ((1.5, -0.4), (-0.8, 0.3), -0.5),
    ((-1.2, 0.7), (2.5, 0.0), 2),
    ((0.0, 2.0), (-3.0, 1.0), 2),
]


class Rules(Function):
    """The answer is a class with the rules of dual numbers, and solution() returns ours."""

    @property
    def variable(self) -> str:
        return self.solution().__name__

    @property
    def code(self) -> str:
        return without_annotations(self.solution())

    @property
    def stub(self) -> str:
        body = rf"(def (?!{GIVEN_RULE})\w+\(.*\n.*\n)(?: {{8}}.*\n?)+"
        return re.sub(body, r"\1        ...\n", self.code).strip()  # keeps def and docstring


@cache
def without_annotations(definition: Any) -> str:
    """The source of a class or a function, as a notebook has it."""
    annotation = r'(?:: | -> )(?:"Dual"|Any|Array|Callable|None|float|int)(?=[,):]| =)'
    return re.sub(annotation, "", inspect.getsource(definition)).replace("e = 0.0", "e=0.0").strip()


def _apply(kind: type, rule: str, own: tuple, other: tuple, exponent: float) -> tuple | str:
    """The value and the slope that a rule gives, or a sentence on why it gives none."""
    p, q = kind(*own), kind(*other)
    result = getattr(p, rule)(*{"exp": [], "tanh": [], "power": [exponent]}.get(rule, [q]))
    if ((p.value, p.slope), (q.value, q.slope)) != (own, other):
        return "It changes a number that may be needed again. Return a new Dual instead."
    if result is None:
        return "It returns None. Is a return missing?"
    if not (hasattr(result, "value") and hasattr(result, "slope")):
        return "It should return a dual number, Dual(value, slope), for the next rule to work on."
    if numbers([result.value, result.slope]) is None:
        return "Its value and slope should be plain numbers. Work with self.value, and not self."
    return result.value, result.slope


def _wrong_rule(exercise: Function, kind: type, rule: str, blank: list[str]) -> Verdict | None:
    def results(kind: type) -> list[Outcome]:
        return [run(_apply, (kind, rule, *operands)) for operands in _OPERANDS]

    outcomes = results(kind)
    for (own, other, exponent), got, right in zip(_OPERANDS, outcomes, results(Dual), strict=True):
        if is_unfinished(got):
            return exercise.waiting(f"The rule {rule} still has a ... to replace.")
        if blank and "NoneType" in str(got.error):
            return None  # it may be built on a rule that is still to be written
        if not got.error and same(got.value, right.value, TOLERANCE):
            continue
        rows: dict[str, Any] = {"self =": own}
        if rule not in ("exp", "tanh"):
            rows |= {"exponent =": exponent} if rule == "power" else {"other =": other}
        if own[0] == 0:
            words = "It fails where the value is 0. Write it without dividing by self.value."
        elif isinstance(got.error, RecursionError):
            words = "It calls itself without end. Work with self.value, and not self."
        elif got.error and rule == "power" and "has no attribute" in str(got.error):
            words = "The exponent is a plain number, with no .value or .slope."
        elif got.error:
            words = failure_to_run(got, exercise)
        elif isinstance(got.value, str):
            words = got.value
        else:
            slips = (
                text
                for text, wrong in exercise.wrong_answers()
                if same(got.value, _apply(wrong, rule, own, other, exponent), TOLERANCE)
            )
            words = next(slips, "") or _how_a_pair_differs(got.value, right.value)
            rows |= {"returned:": got.value, "expected:": right.value}
        evidence = f"As (value, slope):\n{table(rows)}\n{got.line_and_output}".strip()
        return Verdict("failed", f"The rule {rule} is wrong. {words}", evidence)
    return None


def _how_a_pair_differs(got: tuple, right: tuple) -> str:
    words = difference(got, right, TOLERANCE, ("value", "slope"))
    return words.replace("The value of", "The").replace("The values are", "The numbers are")


def judge_rules(exercise: Function, kind: Any) -> Verdict:
    """The rules are tried one by one, so that they can be written one by one."""
    if not inspect.isclass(kind) or not hasattr(kind, "__rtruediv__"):
        return Verdict("failed", "Keep the first line as it was: class Dual(Operators).")
    if lost := [rule for rule in (GIVEN_RULE, *RULES) if not hasattr(kind, rule)]:
        return Verdict("failed", f"The class has no rule {lost[0]}. Is its def indented?")
    blank = [rule for rule in RULES if is_stub(getattr(kind, rule))]
    for rule in (GIVEN_RULE, *RULES):
        if rule not in blank and (verdict := _wrong_rule(exercise, kind, rule, blank)) is not None:
            return verdict
    if len(blank) == len(RULES):
        return exercise.waiting()
    if blank:
        return exercise.waiting(f"No mistake so far. Still to be written: {', '.join(blank)}.")
    return Verdict("passed", f"Your rules are right on all {len(_OPERANDS)} test inputs.")


def judge_dual_jacobian(exercise: Function, answer: Callable) -> Verdict:
    """It watches what r is called with, since differences would give nearly the same numbers."""
    for r, x, _ in exercise.cases:
        calls: list[Any] = []

        def watched(point: Any, r: Callable = r, calls: list = calls) -> Array:
            calls.append(point)
            return r(np.array(point))

        got, right = run(answer, (watched, x, Dual)), exercise.solution(r, x, Dual)
        if is_unfinished(got):
            return exercise.waiting()
        slips = (
            text
            for text, wrong in exercise.wrong_answers()
            if same(got.value, run(wrong, (r, x, Dual)).value, TOLERANCE)
        )
        with_duals = any(isinstance(entry, Dual) for point in calls for entry in parts(point))
        if any(isinstance(point, Dual) for point in calls):
            words = "r needs an array with one Dual for each entry of x, and not a single Dual."
        elif calls and not with_duals:
            words = "r was called with plain numbers only. Make each entry of x a Dual first."
        elif got.error and "not 'Dual'" in str(got.error):
            words = "An array of floats cannot hold a Dual. Make the duals with np.array([...]), "
            words += "and put only their slopes into J."
        elif got.error and "'numpy.ndarray' object has no attribute" in str(got.error):
            words = "r returns an array of dual numbers. Take .slope from each entry in turn."
        elif stop := failure_to_run(got, exercise):
            words = stop
        elif any(isinstance(entry, Dual) for row in parts(got.value) for entry in parts(row)):
            words = "The result still holds dual numbers. Keep only the .slope of each."
        elif not same(got.value, right, TOLERANCE):
            words = next(slips, "") or _misplaced(calls, x)
            words = words or difference(got.value, right, TOLERANCE)
        elif not all(isinstance(point, np.ndarray) for point in calls):
            words = "Hand r an array, np.array([...]). If x is a list, 2 * x only repeats it."
        else:
            continue
        rows = {"x =": x} | ({} if got.error else {"returned:": got.value, "expected:": right})
        evidence = f"r is that of {r.__doc__}\n{table(rows)}\n{got.line_and_output}".strip()
        advice = "The result is wrong. For column j, x[j] has the slope 1 and the others have 0."
        return Verdict("failed", words or advice, evidence)
    return Verdict("passed", f"Your function is right on all {len(exercise.cases)} test inputs.")


def _misplaced(calls: list[Any], x: Array) -> str:
    """A sentence if r was called anywhere but at x."""
    values = ([getattr(entry, "value", entry) for entry in parts(point)] for point in calls)
    if all(same(point, x, TOLERANCE) for point in values):
        return ""
    return "r was called at another point than x. In every call, entry i must have the value x[i]."


def _wrong_group(got: Array, right: Array) -> str | None:
    """Which of w, b, v and c have wrong derivatives. They run along the last axis."""
    if same(got, right, TOLERANCE):
        return None
    if np.shape(got) != right.shape or same(got, -right, TOLERANCE):
        words = difference(got, right, TOLERANCE)
        if np.shape(got) == right[..., :-1].shape:
            return f"{words} The derivative for the constant c is missing."
        return f"{words} Remember that r is y minus the model." if "sign" in words else words
    units = right.shape[-1] // 3
    groups = (np.split(whole, [units, 2 * units, 3 * units], axis=-1) for whole in (got, right))
    sentences = []
    for name, theirs, ours in zip("wbvc", *groups, strict=True):
        if not same(theirs, ours, TOLERANCE):
            how = "has the wrong sign" if same(theirs, -ours, TOLERANCE) else "is wrong"
            sentences.append(f"The part for {name} {how}.")
    return " ".join(sentences) + (" The rest is right." if len(sentences) < 4 else "")


def wrong_columns(Jx: Array, x: Array, t: Array) -> str | None:
    return _wrong_group(Jx, network_jacobian(x, t))


def wrong_entries(g: Array, x: Array, t: Array, rx: Array) -> str | None:
    return _wrong_group(g, backpropagate(x, t, rx))


def judge_without_jacobian(exercise: Function, answer: Callable) -> Verdict:
    """The right gradient does not show how it was made, so we look for an array shaped like J."""
    verdict = judge(replace(exercise, judge=None), answer)
    if not verdict.passed or sys.getprofile():
        return verdict
    x, t, _ = case = exercise.cases[-1]
    shapes: set[tuple[int, ...]] = set()

    def note_shapes(frame: FrameType, event: str, returned: Any) -> None:
        if event == "return":
            held = returned, *frame.f_locals.values()
            shapes.update(value.shape for value in held if isinstance(value, np.ndarray))

    sys.setprofile(note_shapes)
    try:
        run(answer, case)
    finally:
        sys.setprofile(None)
    if shapes.isdisjoint([(len(t), len(x)), (len(x), len(t))]):
        return verdict
    return Verdict(
        "failed",
        "The gradient is right, but an array the size of J is made on the way. Multiply by the "
        "residuals and sum over the points first, and join the four parts afterwards.",
    )


def wrong_decay(result: Any, x: Array, rx: Array, Jx: Array, decay: float) -> str | None:
    """Only f, Jᵀr and JᵀJ reach the solver, so the new rows may have any sign and any order."""
    pair = [numbers(part) for part in parts(result)]
    if len(pair) != 2 or pair[0] is None or pair[1] is None:
        return "Return a pair of arrays: the longer residual vector, and then its Jacobian."
    r, J = pair[0], pair[1]
    if (r.ndim, J.ndim) != (1, 2):
        return "Return the residuals first, as a plain vector, and then the Jacobian, as a matrix."
    if J.shape != (len(r), len(x)):
        return (
            f"With {len(r)} residuals and {len(x)} parameters, J should have shape "
            f"{(len(r), len(x))}, and it has {J.shape}. Each new residual needs a new row."
        )
    right_r, right_J = with_decay(x, rx, Jx, decay)
    added, wanted = r @ r - rx @ rx, right_r @ right_r - rx @ rx
    if not same(r @ r, right_r @ right_r, TOLERANCE):
        causes = {
            "The solver squares each residual, so the factor is √λ, and not λ.": decay * wanted,
            "The constant c, which is x[-1], should be left free.": wanted + decay * x[-1] ** 2,
            "The solver supplies the ½ itself, so the factor is √λ.": wanted / 2,
            "The new residuals lack their factor √λ.": wanted / decay,
            "The factor is √λ, and c should be left free.": decay**2 * (x @ x),
            "The old residuals must stay, with the new ones below them.": wanted - rx @ rx,
            "The biases b decay too. Only c is left free.": decay
            * np.sum(np.reshape(x[:-1], (3, -1))[::2] ** 2),
        }
        general = f"The new residuals add {added / 2:.6g} to f, and should add {wanted / 2:.6g}."
        return next((text for text, value in causes.items() if same(added, value, 1e-6)), general)
    if len(r) == len(rx) + 1:
        return (
            "One residual for the whole penalty gives the right f, but it is not linear in x, and "
            "adds only rank 1 to JᵀJ. Give each parameter a residual of its own."
        )
    if not same(J.T @ J, right_J.T @ right_J, TOLERANCE):
        return (
            "The residuals are right, but the new rows of J are not their derivatives. Each row "
            "has a single entry, of size √λ, in the column of its own parameter."
        )
    if not same(J.T @ r, right_J.T @ right_r, TOLERANCE):
        return "The new residuals and the new rows of J disagree in their sign or their order."
    return None
