"""Models as students write them: the message points to the cure."""

import math
import re

import numpy as np
import pandas as pd
import pytest
from numpy import exp
from numpy.testing import assert_allclose

from lmcourse import fit

pytestmark = pytest.mark.filterwarnings("error")

T = np.arange(6.0)
Y = 3 * exp(-0.5 * T)


def message(model, t=T, x0=(1, 1)):
    with pytest.raises((TypeError, ValueError)) as caught:
        fit(model, t, Y, x0)
    return str(caught.value)


def unpacking(s, p):
    a, k = p
    return a * exp(-k * s)


@pytest.mark.parametrize(
    ("model", "cure"),
    [
        (lambda x, t: x[0] * math.exp(-x[1] * t), "np.exp"),
        (lambda x, t: x[0] * math.pow(t, x[1]), "np.exp"),
        (lambda x, t: x[0] if t < 1 else x[1], "np.where"),
        (lambda x, t: max(0, x[0] - x[1] * t), "np.maximum"),
        (lambda x, t: x[0] * t ^ 2, "**"),
        (lambda x, t: x[0] * t + (2.0 ^ 3), "**"),
        (lambda p, t: p["a"] * exp(-p["k"] * t), "names="),
        (lambda p, t: p.a * exp(-p.k * t), "names="),
        (lambda p, t: dict(**p)["a"] * t, "x[0], x[1]"),
    ],
)
def test_slips(model, cure):
    assert cure in message(model)


def test_a_start_that_is_a_dict():
    assert "names=['a', 'k']" in message(lambda p, t: p["a"] * t, x0={"a": 1, "k": 2})


@pytest.mark.parametrize("column", [lambda t: t["dose"], lambda t: t.dose, lambda t: t.iloc[:, 0]])
def test_columns_by_name(column):
    table = pd.DataFrame({"dose": T, "age": T**2})
    assert "t[:, 0]" in message(lambda x, t: x[0] * column(t), table)


@pytest.mark.parametrize(
    "f",
    [
        lambda t, p: p[0] * exp(-p[1] * t),
        lambda x, p: p[0] * exp(-p[1] * x),
        unpacking,
        lambda x, a, k: a * exp(-k * x),
        lambda x, *p: p[0] * exp(-p[1] * x),
        lambda a, k, t: a * exp(-k * t),
    ],
)
def test_the_wrapper_that_is_offered_works(f):
    text = message(f)
    wrapper = re.search(r"pass (lambda .*)\.$", text)[1]
    assert "model(x, t)" in text
    assert_allclose(fit(eval(wrapper, {"f": f}), T, Y, [1, 1]).x, [3, 0.5])


def test_a_short_start_is_not_taken_for_swapped_arguments():
    assert "lambda" not in message(lambda x, t: x[0] * exp(-x[1] * t) + x[2])


@pytest.mark.parametrize("term", [np.log, lambda t: 1 / t, lambda t: np.sin(t) / t])
def test_a_row_where_the_model_is_undefined(term):
    text = message(lambda x, t: x[0] + x[1] * term(t), abs(T - 2))
    assert "row 2" in text and "t = 0" in text and "leave out such rows" in text


@pytest.mark.parametrize(
    "model", [lambda x, t: x[0] * np.log(t - x[1]), lambda x, t: x[0] * t ** -x[1]]
)
def test_a_row_that_another_start_would_mend(model):
    assert "another start" in message(model)


@pytest.mark.parametrize(
    "curve",
    [
        lambda x, t: x[0] * exp(-x[1] * t),
        lambda x, t: x[0] + x[1] * t,
        lambda x, t: x[0] * t / (x[1] + t),
    ],
)
@pytest.mark.parametrize("sigma", [None, 1 + T])
def test_a_model_that_returns_residuals(curve, sigma):
    (text,) = fit(lambda x, t: Y - curve(x, t), T, Y, [1, 1], sigma=sigma).warnings
    assert "Return M alone" in text


def test_an_exact_fit_at_zero_is_not_taken_for_residuals():
    assert not fit(lambda x, t: np.cos(t + x[0]), T - 2.5, np.cos(T - 2.5), [0.3]).warnings


@pytest.mark.parametrize("lengths", [(5, 8), (6, 6), (4, 7, 5)])
@pytest.mark.parametrize("container", [list, tuple, lambda sets: np.array(sets, object)])
def test_several_data_sets_are_told_how_to_stack_and_the_advice_works(lengths, container):
    t = [np.arange(float(m)) for m in lengths]
    y = [(k + 1) * np.exp(-times / 2) for k, times in enumerate(t)]

    def model(x, t):
        return x[1:][t[:, 1].astype(int)] * np.exp(-x[0] * t[:, 0])

    x0 = np.ones(1 + len(lengths))
    with pytest.raises(ValueError, match="several data sets") as raised:
        fit(model, container(t), container(y), x0)
    advice = str(raised.value).rpartition(": ")[2].rstrip(".")
    result = fit(model, eval(advice, {"np": np, "t": t}), np.concatenate(y), x0)
    assert result.x == pytest.approx([0.5, *range(1, len(lengths) + 1)])


def test_a_sigma_from_a_negative_curve_is_given_its_cause_before_any_word_of_masking():
    t = np.arange(6.0)
    with np.errstate(invalid="ignore"):
        sigma = np.sqrt(3.5 - t)
    with pytest.raises(
        ValueError, match=r"NaN in row 4 .* negative there\. Keep .* Only if .* mask"
    ):
        fit(lambda x, t: x[0] + x[1] * t, t, [4, 2, 2, 0, 0, 0], [1, 1], sigma=sigma)
