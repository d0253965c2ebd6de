"""Lesson 10's explorer, from a file to the code that repeats the fit."""

from datetime import UTC, datetime
from html import unescape
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lmcourse import fit, problems
from lmcourse.explorers import own_data
from lmcourse.lessons.lesson10.common_models import COMMON_MODELS

pytestmark = pytest.mark.filterwarnings("error")
NOTEBOOKS = Path(__file__).parents[2] / "notebooks"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def upload(explorer, name, text):
    content = memoryview(text.encode())
    file = {"name": name, "type": "", "size": len(content), "content": content}
    explorer.upload.value = [file | {"last_modified": datetime.now(UTC)}]


def paste(explorer, **names):
    """Run the explorer's code, and return the names that it leaves."""
    exec(explorer.code.value, names)
    return names


def repeat(explorer, **names):
    """The fit that the explorer's code makes, without the time that its figure takes."""
    exec(explorer.code.value.partition("figure =")[0], names)
    return names["result"]


def fitted(header, t, y, model):
    rows = "".join(f"{a:.12g},{b:.12g}\n" for a, b in zip(t, y, strict=True))
    Path("lab.csv").write_text(f"{header}\n{rows}")
    explorer = own_data("lab.csv")
    with explorer.holding():
        explorer.set(model=COMMON_MODELS[model])
    explorer.fit()
    assert not explorer.error
    return explorer


@pytest.mark.parametrize(
    ("file", "model", "truth", "rows"),
    [
        ("cooling.csv", "two decays", (45, 32, 22, 7, 21.5), "40 of 40 rows"),
        ("enzyme.csv", "saturation", (12, 0.8), "17 of 18 rows used, 1 left out"),
        ("peak.txt", "Gaussian peak", (240, 589.3, 1.4, 20), "61 of 61 rows"),
        ("puromycin.csv", "saturation", (212.7, 0.0641), "12 of 12 rows"),
        ("oxygen_demand.csv", "rise to a plateau", (19.14, 0.531), "6 of 6 rows"),
    ],
)
def test_each_sample_fits_from_the_offered_start(file, model, truth, rows, monkeypatch):
    monkeypatch.chdir(NOTEBOOKS)
    explorer = own_data()
    with explorer.holding():
        explorer.set(file=f"data/{file}", model=COMMON_MODELS[model])
    explorer.fit()
    assert not explorer.error and rows in explorer.screen.readout
    assert (abs(explorer.result.x - truth) < 3 * explorer.result.stderr).all()
    assert_allclose(repeat(explorer).x, explorer.result.x)


@pytest.mark.parametrize(
    ("file", "column", "problem"),
    [
        ("puromycin.csv", "treated", problems.puromycin),
        ("puromycin.csv", "untreated", problems.puromycin_untreated),
        ("oxygen_demand.csv", "demand", problems.oxygen_demand),
    ],
)
def test_the_real_files_hold_the_numbers_of_the_problems(file, column, problem):
    explorer = own_data(NOTEBOOKS / "data" / file)
    explorer.set(y=column)
    assert_allclose([explorer.t, explorer.y], [problem.t, problem.y])


def test_names_from_a_file_stay_text():
    text = "<b>$x_;$\\bad{'\")$\n" + "".join(f"{i},5;{2 * i + i % 2},25\n" for i in range(9))
    explorer = own_data()
    upload(explorer, "it's.csv", text)
    explorer.set(model=COMMON_MODELS["straight line"])
    explorer.fit()
    assert not explorer.error
    assert explorer.axes[0].get_xlabel() == "<b>$x_"
    assert "&lt;b&gt;$x_" in explorer.screen.readout
    assert_allclose(repeat(explorer).x, explorer.result.x)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "empty"),
        ("only words\nin here\n", "no rows of numbers"),
        ("t,y\n1,5\n2,5\n3,5\n", "must both vary"),
        ("t,y\n1,5\n2,6\n", "The fit failed"),
    ],
)
def test_a_useless_file_gets_words(text, words):
    explorer = own_data()
    upload(explorer, "bad.csv", text)
    explorer.fit()
    assert not explorer.error and words in unescape(explorer.screen.readout)


def test_advice_on_a_file_comes_before_the_other_notes():
    rows = "".join(f"{i},{-999 if i == 4 else 5 + i}\n" for i in range(12))
    explorer = own_data()
    upload(explorer, "logger.csv", f"# A title\nt,y\n{rows}")
    assert explorer.screen.readout.index("missing=") < explorer.screen.readout.index("Skipped")


def test_a_model_of_ones_own():
    def root(x, t):
        return x[0] * np.sqrt(t)

    Path("mine.txt").write_text("1 2.1\n4 3.9\n9 6.1\n16 7.9\n")
    explorer = own_data("mine.txt", model=root, x0=[1])
    explorer.fit()
    assert_allclose(repeat(explorer, root=root).x, 59.8 / 30)

    broken = own_data("mine.txt", model=lambda x, t: x[5], x0=[1])
    assert not broken.error and "The model failed" in broken.screen.readout
    with pytest.raises(ValueError, match="together"):
        own_data(model=root)


def test_a_lambda_is_called_by_the_name_that_the_notebook_gave_it():
    notebook = {}
    exec("_ = mine = lambda x, t: x[0] * t", notebook)
    Path("mine.txt").write_text("1 2.1\n2 3.9\n3 6.1\n")
    explorer = own_data("mine.txt", model=notebook["mine"], x0=[0])
    explorer.fit()
    assert_allclose(repeat(explorer, mine=notebook["mine"]).x, 28.2 / 14)


YEARS = np.arange(1990, 2021)
WAVELENGTHS = np.linspace(400, 700, 601)
CASES = [
    ("Gaussian peak", WAVELENGTHS, (5, 520, 12, 1)),
    ("Gaussian peak", WAVELENGTHS, (5, 523, 0.8, 1)),
    ("Gaussian peak", WAVELENGTHS, (5, 520, 90, 1)),
    ("Gaussian peak", WAVELENGTHS[::-1], (-3e-9, 680, 20, 1e-6)),
    ("Gaussian peak", YEARS, (80, 2004, 3, 10)),
    ("decay to a level", YEARS, (40, 8, 100)),
    ("decay to a level", YEARS, (20, -15, 330)),
    ("decay to a level", np.linspace(20, 35, 40), (900, 4, 1)),
    ("two decays", YEARS, (40, 12, 40, 1.5, 5)),
    ("exponential", YEARS, (5e9, 0.013)),
    ("exponential", np.linspace(0, 1e-6, 30), (2, -3e6)),
    ("saturation", YEARS, (90, 6)),
    ("saturation", np.geomspace(1e-3, 100, 20), (12, 0.02)),
    ("rise to a plateau", YEARS, (90, 0.2)),
    ("logistic", YEARS, (95, 2007, 3)),
    ("logistic", YEARS, (95, 2001, -2)),
    ("straight line", YEARS, (354, 1.9)),
]


@pytest.mark.parametrize(("name", "t", "truth"), CASES)
def test_the_offered_start_leads_to_the_truth(name, t, truth):
    model = COMMON_MODELS[name]
    t = t - 1990.0 if t is YEARS and model.counts_from_zero else t
    curve = model.function(truth, t)
    y = curve + 0.005 * np.ptp(curve) * np.random.default_rng(1).standard_normal(len(t))
    start = [
        min(model.notches(name, guess, t, y), key=lambda notch: abs(notch - guess))
        for name, guess in zip(model.names, model.start(t, y), strict=True)
    ]
    result = fit(model.function, t, y, start)
    assert result.converged
    assert (abs(result.x - truth) < 4 * result.stderr).all()
    assert (result.stderr < 0.1 * abs(result.x)).all()


def test_years_count_from_the_first_unless_that_is_switched_off():
    y = 354 + 1.9 * (YEARS - 1990) + np.cos(YEARS)
    explorer = fitted("year,CO2 [ppm]", YEARS, y, "straight line")
    assert explorer.result.names == ("intercept at 1990 (ppm)", "slope")
    assert_allclose(repeat(explorer).x, np.polyfit(YEARS - 1990, y, 1)[::-1])
    explorer.set(shift=False)
    explorer.fit()
    assert explorer.result.names == ("intercept (ppm)", "slope")
    assert_allclose(repeat(explorer).x, np.polyfit(YEARS, y, 1)[::-1])


@pytest.mark.parametrize(
    ("header", "model", "names", "xlabel"),
    [
        ("time (s),U (V)", "straight line", ("intercept (V)", "slope (V/s)"), "time (s)"),
        ("c,v\nmol/L,mg", "exponential", ("height (mg)", "rate (1/(mol/L))"), "c (mol/L)"),
        ("days,v\nd,mg", "saturation", ("limit (mg)", "halfway (d)"), "days (d)"),
    ],
)
def test_numbers_and_axes_get_their_units(header, model, names, xlabel):
    t = np.arange(1.0, 9)
    explorer = fitted(header, t, np.sqrt(t), model)
    assert repeat(explorer).names == names
    assert f"xlabel={xlabel!r}" in explorer.code.value


@pytest.mark.slow
def test_the_code_saves_a_clean_figure_and_overwrites_nothing():
    t = np.arange(30.0)
    explorer = fitted("$t_{ (s),50% \\y'$", t, t**2, "straight line")
    Path("fit-1.pdf").write_text("mine")
    made = paste(explorer)
    assert made["result"].warnings and not made["figure"].axes[0].get_title()
    assert made["figure"].axes[0].get_ylabel() == "50% \\y'$"
    assert Path("fit-1.pdf").read_text() == "mine" and not Path("fit-1.png").exists()
    assert Path("fit-2.png").read_bytes().startswith(b"\x89PNG")
    assert Path("fit-2.pdf").read_bytes().startswith(b"%PDF")


def test_a_long_name_is_wrapped_to_fit_its_axis():
    t, name = np.arange(1.0, 9), "photodiode signal after the lock-in amplifier (µV)"
    code = fitted(f"t,{name}", t, np.sqrt(t), "straight line").code.value
    assert "ylabel='photodiode signal after the\\nlock-in amplifier (µV)'" in code


def test_uploads_are_kept_and_none_replaces_another():
    explorer = own_data()
    first, second = "t,y\n1,2\n2,4\n3,5\n", "t,y\n1,7\n2,8\n3,6\n"
    for text, file, y in (first, "a.csv", 2), (second, "a-2.csv", 7), (first, "a.csv", 2):
        with explorer.holding():
            upload(explorer, "a.csv", text)
        assert (explorer.values().file, explorer.y[0]) == (f"uploads/{file}", y)
    kept = {path.name: path.read_text() for path in Path("uploads").iterdir()}
    assert kept == {"a.csv": first, "a-2.csv": second}
    assert len(own_data().menus["file"].options) == 2


def test_an_upload_in_the_form_of_ipywidgets_7():
    explorer = own_data()
    files = {"old.csv": {"metadata": {"name": "old.csv"}, "content": b"t,y\n1,2\n2,4\n3,5\n"}}
    explorer._receive(SimpleNamespace(new=files))
    assert_allclose(explorer.y, [2, 4, 5])


def test_an_upload_that_cannot_be_kept_says_so():
    Path("uploads").write_text("a file, where the folder should be")
    explorer = own_data()
    upload(explorer, "a.csv", "t,y\n1,2\n2,4\n3,5\n")
    assert "could not be kept" in explorer.screen.readout
