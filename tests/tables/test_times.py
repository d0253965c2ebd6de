"""Dates and times become elapsed seconds."""

import io

import pytest
from numpy import nan
from numpy.testing import assert_array_equal

from lmcourse import read_table

DAY = 86400


def read(cells, name="t", sep=";", **options):
    text = "".join(f"{a}{sep}{b}\n" for a, b in [(name, "y"), *((cell, 5) for cell in cells)])
    return read_table(io.BytesIO(text.encode()), **options)


@pytest.mark.parametrize("sep", [";", ",", "\t"])
@pytest.mark.parametrize(
    ("cells", "seconds"),
    [
        (["2024-02-28", "", "2024-03-01"], [0, nan, 2 * DAY]),
        (["2024-01-01 23:59:59.5", "2024-01-02T00:00:00.001"], [0, 0.501]),
        (["2024-03-31T01:30+01:00", "2024-03-31T03:30+02:00"], [0, 3600]),
        (["2024-03-31T00:00Z", "2024-03-31T00:00-03:30"], [0, 12600]),
        (["12/02/2024", "13/02/2024"], [0, DAY]),
        (["2/12/24", "2/13/24"], [0, DAY]),
        (["01.02.2024", "02.02.2024"], [0, DAY]),
        (["01/02/2024 11:30 AM", "01/02/2024 12:30 PM"], [0, 3600]),
        (["31-Dec-99", "1 January 2000"], [0, DAY]),
        (["23:59:30", "00:00:30", "13:00:30", "00:00:30"], [0, 60, 46860, DAY + 60]),
        (["11:50 PM", "12:10 AM"], [0, 1200]),
        (["0:00:00", "25:00:00"], [0, 90000]),
        (["10:00", "10:05"], [0, 300]),
        (["00:58.5", "01:01.0"], [0, 2.5]),
    ],
)
def test_elapsed_seconds(cells, seconds, sep):
    table = read(cells, sep=sep)
    assert_array_equal(table["t"], seconds)
    assert table.units == ["s", ""]
    assert f"seconds since {cells[0]!r}" in " ".join(table.notes)


@pytest.mark.parametrize(
    "cells",
    [
        ["2023-02-28", "2023-02-29"],
        ["2024-01-01", "10:00:00"],
        ["2024-01-01 10:00Z", "2024-01-01 11:00"],
        ["59:00", "1:00:00"],
        ["10:00:00", "10:61:00"],
        ["2024-01-01 10:00", "2024-01-01 99:00"],
    ],
)
def test_broken_times(cells):
    with pytest.raises(ValueError, match="Line 3, column 't'"):
        read(cells)


def test_the_name_can_say_minutes_and_seconds():
    assert_array_equal(read(["0:00", "1:30"], name="t (mm:ss)")["t (mm:ss)"], [0, 90])


@pytest.mark.parametrize(("name", "sep"), [("date,t", ","), ("date t", " "), ("t", " ")])
def test_times_use_the_dates_beside_them(name, sep):
    table = read([f"2024-01-01{sep}10:00", f"2024-01-03{sep}11:00"], name, sep)
    assert_array_equal(table["t"], [0, 2 * DAY + 3600])
