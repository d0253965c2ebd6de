"""NIST's 27 problems from both starts, with defaults and no Jacobian."""

import nist
import pytest

from lmcourse import fit

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def results():
    if not (runs := nist.runs()):
        pytest.skip(nist.WHERE)
    return [(run, fit(run.model, run.t, run.y, run.x0)) for run in runs]


def test_every_run_converges(results):
    assert len(results) == 54
    assert [run.name for run, result in results if not result.converged] == []


def test_a_curved_valley_alone_earns_no_warning(results):
    curved = [result for run, result in results if run.name.startswith(("Lanczos3", "MGH10"))]
    assert [result.warnings for result in curved] == [[]] * 4


# Lanczos1's residuals are little above rounding, which blurs its standard errors.
@pytest.mark.parametrize(
    ("what", "digits", "needed"), [("x", 6, 54), ("x", 8, 50), ("stderr", 4, 52)]
)
def test_digits(results, what, digits, needed):
    short = [
        run.name
        for run, result in results
        if nist.digits(getattr(result, what), getattr(run, what)) < digits
    ]
    assert 54 - len(short) >= needed, short
