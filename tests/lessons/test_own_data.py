"""Lesson 10's explorer, from a file to the code that repeats the fit."""

import ast
import re
from datetime import UTC, datetime, timedelta
from html import unescape
from pathlib import Path
from types import SimpleNamespace

import nbformat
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
    explorer.upload.value = [file | {"last_modified": datetime(2024, 5, 1, tzinfo=UTC)}]


def paste(explorer, **names):
    """Run the explorer's code, and return the names that it leaves."""
    exec(explorer.code.value, names)
    return names


def repeat(explorer, **names):
    """The fit that the explorer's code makes, without the time that its figure takes."""
    exec(explorer.code.value.partition("my_figure =")[0], names)
    return names["my_result"]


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


def offered_start(model, t, y):
    return [min(o.notches, key=lambda notch: abs(notch - o.guess)) for o in model.offers(t, y)]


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
    start = offered_start(model, t, y)
    result = fit(model.function, t, y, start)
    assert result.converged
    assert (abs(result.x - truth) < 4 * result.stderr).all()
    assert (result.stderr < 0.1 * abs(result.x)).all()


WIDE_RANGES = [
    ("exponential", YEARS - 1990.0, (50, 0.32)),
    ("exponential", YEARS - 1990.0, (3, 1.4)),
    ("exponential", YEARS * 1.0, (1e-170, 0.2)),
    ("straight line", YEARS * 1.0, (-3427, 1.9)),
    ("decay to a level", np.linspace(0, 9, 40), (0.002, -0.6, 40)),
    ("decay to a level", np.linspace(0, 9, 40), (1, 2, 1e6)),
    ("two decays", np.geomspace(1e-6, 10, 50), (5, 1, 5, 1e-5, 1)),
    ("saturation", np.geomspace(1e-9, 1e-2, 22), (12, 3e-8)),
    ("saturation", np.linspace(0, 1, 20), (900, 40)),
    ("rise to a plateau", np.linspace(0, 3e7, 30), (4, 2e-7)),
    ("logistic", np.linspace(0, 10, 30), (1e5, 14, 1.1)),
    ("Gaussian peak", 1.7e9 + np.arange(200.0), (2, 1.7e9 + 83, 4, -50)),
]


@pytest.mark.parametrize(("name", "t", "truth"), WIDE_RANGES)
@pytest.mark.parametrize("size", [1e-15, 1, -1e18])
def test_the_offered_start_lies_near_the_points_whatever_their_range(name, t, truth, size):
    model = COMMON_MODELS[name]
    y = size * model.function(truth, t)
    misses = y - model.function(offered_start(model, t, y), t)
    assert np.sqrt(np.mean(misses**2)) < 0.05 * np.ptp(y)


def test_the_height_of_a_steep_growth_can_be_tuned():
    explorer = fitted("year,n", YEARS, 50 * np.exp(0.32 * (YEARS - 1990)), "exponential")
    height = explorer.sliders["x1"]
    below, guess, above = (value for _, value in height.options[height.index - 1 :][:3])
    assert 25 < below < guess < above < 1.2 * below
    assert_allclose(explorer.result.x, [50, 0.32])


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
def test_the_code_saves_one_clean_pair_of_figures_however_often_it_runs():
    t = np.arange(30.0)
    explorer = fitted("$t_{ (s),50% \\y'$", t, t**2, "straight line")
    paste(explorer)
    made = paste(explorer)
    assert made["my_result"].warnings and not made["my_figure"].axes[0].get_title()
    assert made["my_figure"].axes[0].get_ylabel() == "50% \\y'$"
    assert {path.name for path in Path().iterdir()} == {"lab.csv", "fits"}
    pdf, png = sorted(Path("fits").iterdir())
    assert png.read_bytes().startswith(b"\x89PNG") and pdf.read_bytes().startswith(b"%PDF")


def test_one_fit_keeps_its_figures_name_and_another_gets_its_own():
    def name_after(**settings):
        explorer.set(**settings).fit()
        return re.search(r'my_name = "(.*?)"', explorer.code.value)[1]

    Path("Jo's {run} #1.csv").write_text("t,a,b\n1,2,7\n2,4,5\n3,5,4\n4,8,2\n")
    explorer = own_data("Jo's {run} #1.csv")
    first, other, again = (name_after(model="straight line", y=y) for y in "aba")
    assert first == again != other and first.startswith("fits/Jo-s-run-1-")


def names_set_by(code):
    tree = ast.parse(code)
    functions = {node.name for node in tree.body if isinstance(node, ast.FunctionDef)}
    statements = [node for node in tree.body if not isinstance(node, ast.FunctionDef)]
    names = [node for top in statements for node in ast.walk(top) if isinstance(node, ast.Name)]
    return functions | {name.id for name in names if isinstance(name.ctx, ast.Store)}


def test_the_code_takes_no_name_that_the_lesson_uses():
    cells = nbformat.read(NOTEBOOKS / "10_your_own_data.ipynb", as_version=4).cells
    lessons = names_set_by("\n".join(cell.source for cell in cells if cell.cell_type == "code"))
    t = np.arange(1.0, 9)
    pasted = names_set_by(fitted("t,y", t, np.sqrt(t), "saturation").code.value)
    assert {"t", "y", "two_decays"} < lessons and "my_result" in pasted
    assert not lessons & pasted


@pytest.mark.parametrize("size", [3e-9, 4e6])
def test_the_legend_leaves_the_multipliers_in_view(size):
    t = np.arange(1.0, 20)
    explorer = fitted("t,y", t, size * (t + np.cos(t) * 0.8), "straight line")
    for _ in "fitted", "reset":
        figure = explorer.figure
        figure.draw_without_rendering()
        (legend,) = figure.legends
        multipliers = [ax.yaxis.offsetText for ax in explorer.axes]
        assert all(text.get_text() for text in multipliers) and not explorer.axes[0].get_legend()
        boxes = [text.get_window_extent() for text in multipliers]
        assert not legend.get_window_extent().count_overlaps(boxes)
        explorer.reset()


def write_dates(minutes_apart):
    first = datetime(2021, 3, 14, 9, 30)
    dates = [first + timedelta(minutes=minutes_apart * i) for i in range(25)]
    rows = (f"{date.isoformat()},{7 + 2 * i + 0.01 * (-1) ** i}\n" for i, date in enumerate(dates))
    Path("log.csv").write_text("when,mass (g)\n" + "".join(rows))


@pytest.mark.parametrize(
    ("minutes_apart", "unit", "slope"),
    [(0.05, "s", 2 / 3), (2, "min", 1), (30, "h", 4), (1440, "day", 2), (262_980, "year", 4)],
)
def test_dates_get_a_unit_that_suits_their_span(minutes_apart, unit, slope):
    write_dates(minutes_apart)
    explorer = own_data("log.csv").set(model="straight line")
    explorer.fit()
    assert explorer.axes[0].get_xlabel() == f"when ({unit})"
    for result in explorer.result, repeat(explorer):
        assert result.names[1] == f"slope (g/{unit})"
        assert_allclose(result.x[1], slope, rtol=1e-3)
    assert explorer.table["when"][1] == 60 * minutes_apart


def test_seconds_are_kept_if_the_file_or_the_users_model_has_them():
    write_dates(1440)
    assert own_data("log.csv", model=lambda x, t: x[0] * t, x0=[1e-5]).t[1] == 86400
    Path("seconds.csv").write_text("t (s),y\n0,1\n1000000,2\n2000000,4\n")
    assert own_data("seconds.csv").t[1] == 1e6


def test_the_same_upload_is_shown_again_after_another_file():
    Path("sample.csv").write_text("t,y\n1,7\n2,8\n3,6\n")
    explorer = own_data("sample.csv")
    for _ in range(2):
        upload(explorer, "a.csv", "t,y\n1,2\n2,4\n3,5\n")
        assert_allclose(explorer.y, [2, 4, 5])
        explorer.set(file="sample.csv")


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
