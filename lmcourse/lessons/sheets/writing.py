"""Numbers and small calculations, written out in Markdown and TeX, in lines that fit a phone."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from lmcourse.arrays import Array

Row = tuple[str, Iterable[float]]  # of a table: a label, and its numbers


class Problem(NamedTuple):
    """Both are Markdown. In an exam, a part is worth **[3]** marks, and a step earns *[1]*."""

    question: str
    solution: str


def fraction(number: float) -> Fraction:
    """The fraction that a float stands for, without its rounding error."""
    return Fraction(float(number)).limit_denominator(10_000)


def tex(value: Any) -> str:
    """A matrix, a vector or a number, exactly: 1/3 and 1/2, but 0.3 and 0.24."""
    if np.ndim(value) == 2:
        return stacked(" & ".join(map(tex, row)) for row in value)
    if np.ndim(value) == 1:
        return "(" + r",\ ".join(map(tex, value)) + ")^T"
    exact = fraction(value)
    is_short_decimal = exact.denominator % 5 == 0 and 1000 % exact.denominator == 0
    return f"{{{float(exact) if is_short_decimal else exact}}}"


def stacked(rows: Iterable[str]) -> str:
    """A matrix with these rows."""
    return r"\begin{pmatrix} " + r" \\ ".join(rows) + r" \end{pmatrix}"


def column(vector: Array) -> str:
    return tex(vector[:, None])


def factor(number: float) -> str:
    """A number, in brackets if it is negative or a fraction."""
    text = tex(number)
    return f"({text})" if "-" in text or "/" in text else text


def added(terms: Array) -> str:
    """Such as 3 - 2 + 4."""
    first, *rest = terms
    return tex(first) + "".join(f" {'-' if term < 0 else '+'} {tex(abs(term))}" for term in rest)


def dot(u: Array, v: Array) -> str:
    """The product of two vectors, term by term, and its value."""
    return f"{added(u * v)} = {tex(u @ v)}"


def half_squares(name: str, r: Array) -> str:
    """A display of ½‖r‖², term by term."""
    return rf"""$$\begin{{aligned}} {name} &= \tfrac12 ({added(r**2)}) \\
        &= {tex(r @ r / 2)}. \end{{aligned}}$$"""


def gradient(J: Array, r: Array) -> str:
    """A display of the two entries of Jᵀr, term by term."""
    return rf"""$$\begin{{aligned}} g_1 &= {dot(J[:, 0], r)}, \\
        g_2 &= {dot(J[:, 1], r)}. \end{{aligned}}$$"""


def cramer(A: Array, b: Array, unknown: str) -> str:
    """The solution of a 2 × 2 system by Cramer's rule."""

    def determinant(u: Array, v: Array) -> str:
        return rf"{tex(u[0])} \cdot {factor(v[1])} - {factor(v[0])} \cdot {factor(u[1])}"

    det, (first, second) = tex(np.linalg.det(A)), np.linalg.solve(A, b)
    return rf"""The determinant is ${determinant(*A.T)} = {det}$, and Cramer's rule gives

        $${unknown}_1 = \frac{{{determinant(b, A[:, 1])}}}{det} = {tex(first)},$$

        $${unknown}_2 = \frac{{{determinant(A[:, 0], b)}}}{det} = {tex(second)}.$$"""


def table(rows: Iterable[Row]) -> str:
    """The first row is the header. Numbers have five digits at most."""
    lines = [[label, *(f"{n:.5g}".replace("-", "−") for n in numbers)] for label, numbers in rows]
    lines.insert(1, [":--"] + ["--:"] * (len(lines[0]) - 1))
    return "\n".join("| " + " | ".join(line) + " |" for line in lines)


def rounded(number: float, digits: int) -> float:
    """To so many significant digits, as a program might print it."""
    return float(f"{number:.{digits}g}")
