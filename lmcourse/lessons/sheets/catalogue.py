"""Every problem of the sheets, by name. Notebooks hold these names, so they never change."""

from collections.abc import Callable
from difflib import get_close_matches
from numbers import Integral

from lmcourse.lessons.sheets import diagnoses, exam, proofs, review1, review2
from lmcourse.lessons.sheets.draws import Draw
from lmcourse.lessons.sheets.writing import Problem

PROBLEMS: dict[str, Callable[[Draw], Problem]] = {
    "recall-gauss-newton": review1.recall,
    "square-root-model": review1.square_root_model,
    "drift-and-oscillation": review1.drift_and_oscillation,
    "gram-schmidt": review1.gram_schmidt,
    "stationary-points": review1.stationary_points,
    "rectangle": review1.rectangle,
    "gauss-newton-runs": review1.three_runs,
    "gauss-newton-proofs": review1.proofs,
    "recall-damping": review2.recall,
    "first-mu": review2.first_mu,
    "shrinks-and-turns": review2.shrinks_and_turns,
    "whole-iteration": review2.whole_iteration,
    "one-parameter": review2.one_parameter,
    "two-rules": review2.two_rules,
    "damped-runs": review2.three_runs,
    "damping-proofs": review2.proofs,
    "exam-gauss-newton": exam.gauss_newton_step,
    "exam-qr": exam.qr,
    "exam-iteration": exam.iteration,
    "exam-definite": exam.positive_definite,
    "exam-errors": exam.standard_errors,
    "exam-weights": exam.weights,
    "exam-convergence": exam.convergence,
    "exam-diagnoses": diagnoses.two_cases,
    "exam-proof": proofs.one_proof,
}


def problem(name: str, seed: int | str) -> Problem:
    """The question and the worked solution. The numbers depend on the name and the seed alone."""
    if name not in PROBLEMS:
        near = get_close_matches(str(name), PROBLEMS, n=1)
        advice = f"Did you mean {near[0]!r}?" if near else f"The names are {', '.join(PROBLEMS)}."
        raise ValueError(f"There is no problem called {name!r}. {advice}")
    if not isinstance(seed, Integral | str):
        raise TypeError(f"SEED must be a whole number, or a phrase in quotes. It is {seed!r}.")
    question, solution = PROBLEMS[name](Draw(f"{name} {seed}"))
    return Problem(_unindented(question), _unindented(solution))


def _unindented(text: str) -> str:
    """Markdown would take the source's indentation for a block of code."""
    return "\n".join(line.strip() for line in text.strip().splitlines())
