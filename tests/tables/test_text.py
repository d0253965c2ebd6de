"""Text files: what is read, what is said about it, and what is refused."""

import io
from pathlib import Path

import numpy as np
import pytest
from numpy import nan
from numpy.testing import assert_array_equal
from reading import read

from lmcourse import read_table
from lmcourse.tables import source

DATA = Path(__file__).parents[2] / "notebooks" / "data"
CLEAN = [[0, 1.5], [1, 2.5], [2, 3.5]]
BODY = "0,1.5\n1,2.5\n2,3.5\n"


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("t,y\n" + BODY, ""),
        ("t, y\n0, 1.5\n1, 2.5\n2, 3.5", ""),
        ('"t","y"\n"0","1,5"\n"1","2,5"\n"2","3,5"\n', "decimal commas"),
        ("t y\n0 1,5\n1 2,5\n2 3,5\n", "decimal commas"),
        ("sep=;\nt;y\n0;1,5\n1;2,5\n2;3,5\n", "declares"),
        ("| t | y |\n|---|---|\n| 0 | 1.5 |\n| 1 | 2.5 |\n| 2 | 3.5 |\n", "line 2"),
        ("# t y\n0 1.5\n1\t2.5\n  2  3.5 # best\n", "comments"),
        ("t\t\ty\n0\t\t1.5\n1\t\t2.5\n2\t\t3.5\n", ""),
        ("Run 3, Monday\nGain,5\nRate,100\nOperator,Ann\nt,y\n" + BODY, "lines 1, 2, 3, 4"),
        ("Gain: 5\n" * 30 + "t,y\n" + BODY, "25 more"),
        ("Date 2024-01-05 10:00:00\nPoints 3\nt,y\n" + BODY, "lines 1, 2"),
        ("b1 = 5 2 1\nb2 = 4 3 2\n\nData:  t  y\n 0 1.5E0\n 1 2.5D+00\n 2 .35e1\n", "Line 4"),
        ("t,y,\n0,1.5,\n,,\n1,2.5,\n\n2,3.5,\n,,\n", "empty rows on lines 3, 5"),
        ('t,y\n0,1.5\n# 5" pipe\n1,2.5\n#9,9\n2,3.5\n', "lines 3, 5 as comment"),
        ("t,y\n" + BODY + "\nMean,2.5\nEnd of data\n", "lines 6, 7 below"),
        ("id,t,y\nA,0,1.5\nB,1,2.5\nC,2,3.5\nTotal,3,7.5\n", "'Total,3,7.5'"),
        ("id,t,y\n#1,0,1.5\n#2,1,2.5\n#3,2,3.5\n", "Left out column 'id'"),
        ('t,y,why\n0,1.5,"a, ""b""\nc"\n1,2.5\n2,3.5,5" pipe; bent\n', "Left out column 'why'"),
        ("t,y\n0,1.5\n1,2.5,bumped\n2,3.5\n", "past the last column on line 3"),
        ("t, y\nmin, °C\n0, 1.5\n1, 2.5\n2, 3.5", "the units"),
        ("t,y\n-,-\n" + BODY, "line 2 the units"),
        ("t,y,z\n0,1.5,\n1,2.5,\n2,3.5,\n", "'z', which is empty"),
    ],
)
def test_layouts_give_the_clean_table(text, note):
    table = read(text)
    assert table.names == ["t", "y"]
    assert_array_equal(table.values, CLEAN)
    assert note in " ".join(table.notes)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        (BODY, CLEAN),
        ("Experiment 3 of May\n0 1.5\n1 2.5\n2 3.5\n", CLEAN),
        ("1,5;2,5\n3,5;4,5\n", [[1.5, 2.5], [3.5, 4.5]]),
        ("1,5 200,5\n3,5 400,5\n", [[1.5, 200.5], [3.5, 400.5]]),
        ("1,05\n2,5\n", [[1.05], [2.5]]),
        ("1,2,3\n4,5,6\n", [[1, 2, 3], [4, 5, 6]]),
        ("1.5\n2\n", [[1.5], [2]]),
        ("t,y\n1,5\n2,7\n", [[1, 5], [2, 7]]),
        ("# t,y\n1,5\n2,7\n", [[1, 5], [2, 7]]),
        ("mass (g)\n1,5\n2,7\n", [[1.5], [2.7]]),
        ("id,y\nSample 1,5\nSample 2,7\n", [[5], [7]]),
        ("t,y\n1.234,2.345\n", [[1.234, 2.345]]),
        ("t,y\n1.234,250\n100,2.345\n", [[1.234, 250], [100, 2.345]]),
        ("t;y\n0,5;1.234\n1;987\n", [[0.5, 1234], [1, 987]]),
        ("t;y\n0,5;1,234\n", [[0.5, 1.234]]),
        ("t;y\n0,125;1,234\n", [[0.125, 1.234]]),
        ('t,y\n0.5,"1,234"\n1,"12,345,678"\n', [[0.5, 1234], [1, 12345678]]),
        ("t;y\n−1,5;1\u00a0234,5\n1e−3;2\u202f000\n", [[-1.5, 1234.5], [1e-3, 2000]]),
        ("t;y\n1;1'234.5\n", [[1, 1234.5]]),
        ("t,y\n0,\n#N/A,2\n2,n/a\n3,-\n4,5\n", [[0, nan], [nan, 2], [2, nan], [3, nan], [4, 5]]),
        ("id,y\nA,n/a\nB,2\nC,\n", [[nan], [2], [nan]]),
        ("t,y\n,1\n2,3\n", [[nan, 1], [2, 3]]),
    ],
)
def test_numbers(text, values):
    assert_array_equal(read(text).values, values)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf\r\n", "empty"),
        (b"t,y\n", "no rows of numbers"),
        (b"t,y\n1,2\n3\n4\n", "Line 3.*too few"),
        (b"t,y\n0,1\n1,1_000\n2,3\n", "Line 3.*not a number"),
        (b't,y,z\n0,1,"\n1,2,"\n2,3,a\n', "Line 2.*quotation"),
        (b't,y\n0,1\n1,"2', "Line 3.*quotation"),
        (bytes(range(256)), "binary"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "old .xls"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b'[{"t": 1, "y": 2}]', "JSON"),
    ],
)
def test_broken_files(content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


@pytest.mark.parametrize(
    "options",
    [
        {"sep": ";;"},
        {"decimal": ";"},
        {"header": 0},
        {"lines": 3},
        {"lines": (0, 2)},
        {"times": "%d"},
        {"encoding": "latin-99"},
    ],
)
def test_bad_arguments_are_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        read(BODY, **options)


def test_bad_paths(tmp_path):
    for path, message in [(tmp_path, "folder"), (tmp_path / "no", "Cannot read"), (3, "BytesIO")]:
        with pytest.raises(ValueError, match=message):
            read_table(path)


def test_size_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "MAX_BYTES", len(BODY))
    assert_array_equal(read(BODY).values, CLEAN)
    file = tmp_path / "big.csv"
    file.write_bytes(BODY.encode() + b"\n")
    for path in (file, io.BytesIO(file.read_bytes())):
        with pytest.raises(ValueError, match="over the limit"):
            read_table(path)


@pytest.mark.parametrize(
    ("text", "names", "units"),
    [
        ("t,y\n[s],(mV)\n0,1.5\n", ["t", "y"], ["s", "mV"]),
        ("Operator,Ann\nt,V\n0,1.5\n", ["t", "V"], ["", ""]),
        ("time (s) f(x)\n0 1.5\n", ["time (s)", "f(x)"], ["s", ""]),
        ("run time   mean speed\n0 1.5\n", ["run time", "mean speed"], ["", ""]),
        ("y,y,,y_2\n1,2,3,4.5\n", ["y", "y_2_2", "column 3", "y_2"], [""] * 4),
        ("<b>$x_,y\n0,1.5\n", ["<b>$x_", "y"], ["", ""]),
        ("t,y\ns,\n0,1.5\n", ["t", "y"], ["s", ""]),
        ("# Made by me\n0 1.5\n", ["column 1", "column 2"], ["", ""]),
    ],
)
def test_names_and_units(text, names, units):
    table = read(text)
    assert (table.names, table.units) == (names, units)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("T °C", "cp1252"), ("Größe", "cp1252"), ("Температура воды", "cp1251"), ("µ", "utf-16-be")],
)
def test_encodings(name, encoding):
    assert read(f"t,{name}\n{BODY}".encode(encoding)).names == ["t", name]


def test_a_number_can_mark_a_gap():
    table = read("t;y\n0;-999,0\n1;2,5\n", missing=-999)
    assert_array_equal(table["y"], [nan, 2.5])


def test_faults_far_down_are_found():
    with pytest.raises(ValueError, match="Line 9002.*'oops'"):
        read("t,y\n" + BODY * 3000 + "1,oops\n" + BODY * 3000)


def test_an_upload_can_be_read_twice():
    upload = io.BytesIO(BODY.encode())
    for _ in range(2):
        assert_array_equal(read_table(upload).values, CLEAN)


def test_a_mistyped_name_lists_the_real_ones():
    with pytest.raises(KeyError, match="'time', 'temperature'"):
        read_table(DATA / "cooling.csv")["Time"]


@pytest.mark.parametrize(
    ("file", "summary", "gaps"),
    [
        ("cooling.csv", "40 rows: time (min), temperature (°C)", 0),
        ("enzyme.csv", "18 rows: concentration (mmol/L), rate (µmol/min)", 1),
        ("peak.txt", "61 rows: wavelength, counts", 0),
    ],
)
def test_samples(file, summary, gaps):
    table = read_table(DATA / file)
    assert repr(table).startswith(f"Table of {summary}\n")
    assert "Synthetic" in repr(table)
    assert np.isnan(table.values).sum() == gaps


@pytest.mark.parametrize("seed", range(20))
def test_jumbled_text_gives_a_table_or_a_message(seed):
    rng = np.random.default_rng(seed)
    pieces = [*'0123,,;; \t"#.-:\n\n\n\n', "1.5", "t", "(s)", "n/a", "10:00", "2024-01-05", "Total"]
    for _ in range(100):
        text = "".join(rng.choice(pieces, rng.integers(1, 30)))
        try:
            table = read(text, header=[None, True, False][rng.integers(3)])
        except ValueError as error:
            assert str(error).endswith(".") and str(error)[0].isupper(), text
        else:
            assert table.values.shape[1] == len(set(table.names)) == len(table.units), text


@pytest.mark.parametrize("seed", range(300))
def test_round_trip(seed):
    rng = np.random.default_rng(seed)

    def pick(*options):
        return options[rng.integers(len(options))]

    sep, mark = pick(",", ";", "\t", " ", "|"), pick(".", ",")
    group = pick("", "", "\u00a0", "'", ",."[mark == ","])
    style, quoted = pick(",.2f", ",.4f", ".17e"), pick(False, False, True)
    shape = (rng.integers(3, 30), rng.integers(2, 6))
    numbers = rng.normal(size=shape) * 10.0 ** rng.integers(-2, 7, shape[1])
    rows = [[format(number, style) for number in row] for row in numbers]
    rows[rng.integers(1, shape[0])][rng.integers(shape[1])] = "nan"
    expected = [[float(cell.replace(",", "")) for cell in row] for row in rows]

    local = str.maketrans({",": group, ".": mark, "-": pick("-", "−")})
    gap = pick("NaN", "n/a", "#N/A", "NA" if sep == " " else "")
    rows = [[gap if cell == "nan" else cell.translate(local) for cell in row] for row in rows]
    names = [f"größe{j}" for j in range(shape[1])] if pick(True, True, False) else []
    if names:
        rows = [names, *pick([], [["mV"] * shape[1]]), *rows]
    if pick(True, False):
        at = rng.integers(shape[1] + 1)
        rows = [[*row[:at], "label", *row[at:]] for row in rows]
    end = pick("", sep)
    between = sep + pick("", "", " ")
    lines = [between.join(f'"{c}"' if quoted or sep in c else c for c in row) + end for row in rows]
    lines.insert(rng.integers(len(lines)), "")
    above = pick([], ["# run 7, gain = 2.5; ok, so it goes on and on"], ["Report", "Gain: 12"])
    text = pick("\n", "\r\n", "\r").join(above + lines + pick([], [""], ["", "End"]))

    table = read(text.encode(pick("utf-8", "utf-8-sig", "utf-16")))
    assert_array_equal(table.values, expected)
    assert table.values.dtype == np.float64
    assert not names or table.names == names


@pytest.mark.parametrize("label", ["Subtotal", "total:", "Mean"])
def test_a_summary_among_labelled_rows_is_pointed_out(label):
    text = f"sample,a,b\nS1,1,2\nS2,3,4\n{label},4,6\nS3,5,6\nS4,7,8\n"
    table = read_table(io.BytesIO(text.encode()))
    assert table["a"].tolist() == [1, 3, 4, 5, 7]
    assert f"Line 4 is labelled '{label}', and was read as data." in table.notes
