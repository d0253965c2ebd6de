"""Near misses that the checker knows by itself, on exercises that list no slips."""

import subprocess
import sys

import numpy as np
import pytest

from lmcourse.checker.judging import judge
from lmcourse.exercises import Function, Value

TEXTS = {"name": "it", "title": "", "difficulty": 1, "question": "", "hints": [], "reasoning": ""}
V = np.array([1.0, -2.0, 3.0])


def as_function(wanted, got, **more):
    exercise = Function(**TEXTS, solution=lambda v: wanted, cases=[(V,)], **more)
    return judge(exercise, lambda v: got)


def as_value(wanted, got, **more):
    return judge(Value(**TEXTS, solution=lambda: wanted, **more), got)


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
@pytest.mark.parametrize("shaped", [np.vstack, np.atleast_2d, np.matrix])
def test_right_values_in_another_shape(shaped):
    assert as_value(V, shaped(V)).passed
    assert as_value(tuple(V), shaped(V), parts="abc").passed
    assert not as_value(V, shaped(V + 1)).passed
    assert "values are right, and only the shape is off" in as_function(V, shaped(V)).message
    assert "values are right" not in as_function(V, shaped(V + 1)).message
    in_a_part = as_function((V, 2), (shaped(V), 2), parts=("h", "k")).message
    assert "value of h has shape" in in_a_part and "only the shape is off" in in_a_part


@pytest.mark.parametrize("verdict", [as_function, as_value])
def test_a_rounded_constant_is_told(verdict):
    assert "rounded" in verdict(np.log(2) * V, 0.693 * V).message
    assert "rounded" in verdict((np.log(2), 5), (0.69, 5)).message
    assert "rounded" not in verdict(np.log(2) * V, 0.6 * V).message
    assert "rounded" not in verdict(np.array([200, 0.06]), [200, 0.5]).message


@pytest.mark.parametrize("verdict", [as_function, as_value])
@pytest.mark.parametrize(
    ("wanted", "got", "tolerance", "is_right"),
    [
        (1.6e-19, 0, 1e-6, False),
        (1.6e-19, 1.7e-19, 1e-6, False),
        (1.6e-19, 1.601e-19, 1e-3, True),
        ([212.7, 0.0641], [212.7, -0.1], 1e-3, False),
        ([212.7, 0.0641], [212.7, 0.0643], 1e-3, False),
        ([212.7, 0.0641], [212.68, 0.06412], 1e-3, True),
        ((3e8, 6.6e-34), (3e8, 0), 1e-3, False),
        (0, 1e-9, 1e-6, True),
        (0, 1e-3, 1e-6, False),
        ([200, 2, 0], [200, 2, 1e-3], 1e-3, True),
        ([200, 2, 0], [200, 2, 1e-2], 1e-3, False),
        ([2e-20, 0], [2e-20, 1e-20], 1e-3, False),
        ([1, np.cos(np.pi / 2)], [1, 0], 1e-6, True),
        (0.3, 0.1 + 0.2, 0, True),
        ([1, np.inf], [1, np.inf], 1e-6, True),
        ([1, np.inf], [1, 1e300], 1e-6, False),
    ],
)
def test_the_tolerance_is_relative_to_each_number(verdict, wanted, got, tolerance, is_right):
    assert verdict(wanted, got, tolerance=tolerance).passed == is_right


def test_a_result_that_is_zero_but_for_rounding():
    sine = Function(**TEXTS, solution=lambda a: np.sin(a), cases=[(1,), (np.pi,)])
    assert judge(sine, lambda a: np.cos(a - np.pi / 2)).passed
    assert not judge(sine, lambda a: np.sin(a) + 1e-3 * (a > 3)).passed


TABLE = np.array([[1.0, 2, 3], [5, 7, 11], [13, 17, 19], [23, 29, 31]])


@pytest.mark.parametrize(
    ("got", "words"),
    [
        (-TABLE, "wrong sign"),
        (2 * TABLE, "twice"),
        (TABLE / 2, "half"),
        (TABLE**2, "square root missing"),
        (TABLE**0.5, "is the square root"),
        (1 / TABLE, "upside down"),
        (TABLE.T, "transposed"),
        (TABLE[1:], "lacks its first"),
        (TABLE[:-1], "lacks its last"),
        (TABLE * [1, -1, 1], "column 2, counted from 1. That part has the wrong sign"),
        (TABLE + [1, 0, 1], "column 1 and column 3, counted from 1. That part is wrong"),
        (TABLE[[0, 3, 3, 3]], "Append a copy"),
        (TABLE + 1, "Try it by hand"),
    ],
)
def test_how_a_result_is_related_to_the_right_one(got, words):
    assert words in as_function(TABLE, got).message


def test_more_numbers_than_are_checked():
    verdict = as_value((32.768, 64), [32.768, 64, 15], parts=("μ", "ν"))
    assert verdict.passed and "Only μ and ν were checked" in verdict.message
    assert not as_value((32.768, 64), [15, 32.768, 64], parts=("μ", "ν")).passed
    assert "The first 2 are right" in as_function((1, 2), (1, 2, 3)).message


def test_parts_have_names():
    assert "value of ν is wrong" in as_function((1, 2), (1, 3), parts=("μ", "ν")).message
    assert "part 2 is wrong" in as_function((1, 2), (1, 3)).message
    assert "wrong order" in as_function((V, 2), (2, V), parts=("x", "k")).message


@pytest.mark.parametrize(
    ("wanted", "got", "is_right"),
    [
        ("minimum", "Local minimum", True),
        ("minimum", "a local minimizer.", True),
        ("saddle", "saddle point", True),
        ("minimum", "local maximum", False),
        ("minimum", "not a minimum", False),
        ("minimum", "minimum or saddle", False),
        ("local minimum", "minimum", False),
    ],
)
def test_words(wanted, got, is_right):
    assert as_function(wanted, got).passed == is_right


def test_many_right_values():
    def fault(v):
        return None if v @ V == 0 else "Not orthogonal."

    assert as_value(np.array([2, 1, 0]), [[3], [0], [-1]], fault=fault).passed
    assert "Not orthogonal" in as_value(np.array([2, 1, 0]), [1, 1, 1], fault=fault).message
    assert "not of the form" in as_value(np.array([2, 1, 0]), "abc", fault=fault).message


def test_prints_are_shown_with_a_failure_and_cut():
    def chatty(v):
        print(*range(1000), sep="\n")
        return 0

    message = judge(Function(**TEXTS, solution=lambda v: 1, cases=[(V,)]), chatty).message
    assert "printed:\n0\n1\n" in message and message.endswith("19\n… (the rest is cut)")


@pytest.mark.slow
@pytest.mark.parametrize("setup", ["", "logging.basicConfig()"])
def test_warnings_and_logs_stay_off_standard_error(setup):
    script = f"""
import logging, sys, warnings
import numpy as np
from lmcourse.exercises import check
{setup}
def objective(rx):
    logging.warning("root"), logging.getLogger("mine").error("mine"), warnings.warn("warned")
    print(np.log(-1.0), file=sys.stderr)
    return rx @ rx / 2
assert check("objective", objective).passed
logging.warning("afterwards")
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (result.returncode, result.stderr.strip()) == (0, "WARNING:root:afterwards")
