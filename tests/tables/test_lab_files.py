"""Made-up numbers, laid out as instruments and archives lay them out."""

import cProfile

import pytest
from numpy import nan
from numpy.testing import assert_array_equal
from reading import advice_in, read

ROWS = [[1.5, 20.25], [2.5, 18.5], [3.5, 17.75], [4.5, 16]]


def rows(form, part=slice(None)):
    return "".join(form.format(*row) + "\n" for row in ROWS[part])


CSV = rows("{},{}")
TOP, BOTTOM = rows("{},{}", slice(2)), rows("{},{}", slice(2, None))
NUMBERED = ["column 1", "column 2"]


@pytest.mark.parametrize(
    ("text", "names", "note"),
    [
        ("1,5, 20,25\n2,5, 18,5\n3,5, 17,75\n4,5, 16\n", NUMBERED, "a space after it"),
        ("a, b\n1,5, 20,25\n2,5, 18,5\n3,5, 17,75\n4,5, 16\n", ["a", "b"], "decimal commas"),
        ("a,b\n" + TOP + "VALVE OPEN\n" + BOTTOM, ["a", "b"], "line 4 among the data"),
        ("a,b\n" + TOP + "Gain: 20\n" + BOTTOM, ["a", "b"], "'Gain: 20'"),
        ("id,a,b\nP,1.5,20.25\nQ,2.5,18.5\npause\nR,3.5,17.75\nS,4.5,16", ["a", "b"], "'pause'"),
        ("a,b\ns,V\n" + TOP + "\na,b\ns,V\n" + BOTTOM, ["a", "b"], "lines 6, 7 among"),
        ("a,b\n" + TOP + "# lamp changed\n" + BOTTOM, ["a", "b"], "line 4 as comment"),
        ("a,b\n" + CSV + "\nslope,-1.35\noffset,22.2\n", ["a", "b"], "lines 7, 8 below"),
        ('"a" "b"\n' + rows('"7" {} {}'), ["a", "b"], "row labels"),
        ('"a"\t"b"\n' + rows('"rat"\t{}\t{}'), ["a", "b"], "row labels"),
        ("a,b,From,Step\ns,V,-5e-2,2.5e-4\n" + rows("{},{},"), ["a", "b"], "value 0.00025"),
        ("a,b,From,Step\nIndex,VOLT,-5e-2,1\n" + CSV, ["a", "b"], "value -0.05"),
        (
            "Length,4,,1.5,20.25\nProbe,10X,,2.5,18.5\nScale,0.5,,3.5,17.75\n,,,4.5,16\n",
            ["column 4", "column 5"],
            "settings such as '10X'",
        ),
        (
            "Count\t4\t4\nStep\t0.1\t0.1\nEnd of settings\nx\ta\tb\tRemark\n" + rows("\t{}\t{}"),
            ["a", "b"],
            "lines 1, 2, 3 above",
        ),
        ("Gain: 4\n" + rows("{} {}"), NUMBERED, "line 1 above"),
        ("Log\n\nof\n\nMay\nid,a,b\n" + rows("#1,{},{}"), ["a", "b"], "'id'"),
        ("1,5 , 20,25,\n2,5 , 18,5,\n3,5 , 17,75,\n4,5 , 16,\n", NUMBERED, "a space after it"),
        ("a,\tb\n" + rows("{},\t{}"), ["a", "b"], ""),
        ('"a" "b" "c"\n' + rows('"7" {} {} "on"'), ["a", "b"], "row labels"),
        ("Points: 4\na,b\n" + CSV, ["a", "b"], "line 1 above"),
    ],
)
def test_the_table_is_found_and_a_note_says_what_was_done(text, names, note):
    table = read(text)
    assert table.names == names
    assert_array_equal(table.values, ROWS)
    assert note in " ".join(table.notes)


@pytest.mark.parametrize("form", ["{} s,{} °C", "{}s;{}°C", "{}s {}°C", '"{} s"\t"{} °C"'])
def test_units_after_the_numbers(form):
    table = read("Run no. 3\n" + rows(form))
    assert_array_equal(table.values, ROWS)
    assert table.units == ["s", "°C"]


@pytest.mark.parametrize("cells", [("900 mV", "950 mV", "1.1 V"), ("1A", "2A", "3A")])
def test_mixed_units_and_labels_do_not_become_numbers(cells):
    table = read("a,b\n" + "".join(f"{i},{cell}\n" for i, cell in enumerate(cells)))
    assert table.names == ["a"]
    assert "Left out column 'b'" in table.notes[0]


def test_a_name_may_be_a_quantity():
    assert read("a,5 mM\n" + CSV).names == ["a", "5 mM"]


@pytest.mark.parametrize("text", ["a,b,c\n1,20, 3\n2,30, 4\n", "1,20, 3\n2,30,14\n"])
def test_padded_integers_are_not_decimals(text):
    assert_array_equal(read(text).values[:, :2], [[1, 20], [2, 30]])


@pytest.mark.parametrize(
    ("title", "code"),
    [("", "-999"), ("", "9.9E+37"), ("# no signal: -32768\n", "-32768"), ("Gap: 9,99\n", "9.99")],
)
def test_a_code_for_no_reading_is_pointed_out(title, code):
    text = f"{title}a,b\n{CSV}5.5,{code}\n"
    table = read(text)
    assert table["b"][-1] == float(code)
    (advice,) = advice_in(table.notes[-1])
    assert_array_equal(read(text, **advice).values, [*ROWS, [5.5, nan]])


@pytest.mark.parametrize("value", ["9.99", "500"])
def test_one_sign_alone_does_not_make_a_code(value):
    assert read(f"a,b\n{CSV}5.5,{value}\n").notes == []


def test_repeats_parted_by_an_empty_row_are_stacked_with_a_note():
    table = read(f"a,b\n{CSV}\n{CSV}")
    assert_array_equal(table.values, ROWS + ROWS)
    assert "starts again on line 7" in table.notes[-1]


@pytest.mark.parametrize(
    ("above", "sep", "units"),
    [
        ("#a\tb\n#\n", "\t", ["", ""]),
        ("# a b\n# -----\n#\n", " ", ["", ""]),
        ("Export\na,b\nEnd of header\n", ",", ["", ""]),
        ("a;b\ns;V\n[Data]\n", ";", ["s", "V"]),
        ("a;b\n[Data]\n", ";", ["", ""]),
        ("a b\nBEGIN\n", " ", ["", ""]),
        ("a\tb\n#\tV\n", "\t", ["", "V"]),
        ("a,b\n# s, V\n", ",", ["s", "V"]),
    ],
)
def test_names_and_units_are_found_past_markers(above, sep, units):
    table = read(above + CSV.replace(",", sep))
    assert (table.names, table.units) == (["a", "b"], units)
    assert_array_equal(table.values, ROWS)


@pytest.mark.parametrize("above", ["Gain,4\nData\n", "Operator:,Ann\nData\n", "# a,b\n# by hand\n"])
def test_but_other_lines_do_not_become_names(above):
    assert read(above + CSV).names == NUMBERED


def test_numbers_in_the_margin_do_not_displace_the_table():
    table = read(",,,,,checked\n3,,a,,b,\n" + rows("5,,{},,{},", slice(1)) + rows(",,{},,{},") * 2)
    assert_array_equal(table["a"], [1.5] + 2 * [1.5, 2.5, 3.5, 4.5])
    assert len(table["b"]) == 9


def test_a_long_column_that_stands_apart_is_never_left_out():
    side = ["", "", "z", *range(8), *[""] * 30]
    text = "".join(f"{i},{i}.5,,{cell}\n" for i, cell in enumerate(side))
    with pytest.raises(ValueError, match="'z' is not a number"):
        read(text)
    assert read(text, missing="z").values[3:11, 2].tolist() == list(range(8))


def test_a_short_table_is_found_under_many_settings():
    table = read("".join(f"Setting {chr(65 + i % 26)},{i}\n" for i in range(50)) + "a,b\n" + CSV)
    assert_array_equal(table.values, ROWS)


@pytest.mark.parametrize("below", ["", "[REGIONS]\n0\nGain:\n1.5 2.5\n7\n"])
@pytest.mark.parametrize("channels", [16, 3000])
def test_counts_between_sections_are_offered_by_their_lines(channels, below):
    counts = [i % 7 for i in range(channels)]
    above = f"Sample:\nsalt\nLive time:\n30\nStarted:\n2024-03-01\nCounts:\n0 {channels - 1}\n"
    text = above + "".join(f"{count:8}\n" for count in counts) + below
    with pytest.raises(ValueError) as refusal:
        read(text)
    (advice,) = advice_in(str(refusal.value))
    assert read(text, **advice).values.ravel().tolist() == counts


def test_the_work_is_linear_in_the_columns():
    def calls(width):
        text = ",".join(f"c{j}" for j in range(width)) + ("\n" + ",".join(["1.5"] * width)) * 3
        profile = cProfile.Profile()
        assert profile.runcall(read, text).values.shape == (3, width)
        return sum(entry.callcount for entry in profile.getstats())

    assert calls(600) < 11 * calls(60)


@pytest.mark.parametrize(
    ("above", "units"),
    [
        ("station,7,north\na,b\ns,V\nSmp,Smp\n", ["s", "V"]),
        ("station,7\na,b\ns,V\n,Avg\n", ["s", "V"]),
        ("a,b\ns,V\nMin,Min\n", ["s", "V"]),
        ("a,b\nticks,furlongs\nraw,raw\nfloat,float\n", ["", ""]),
        ("Monday,Tuesday\na,b\nV,V\n", ["V", "V"]),
        ("Monday,Tuesday\nmorning,evening\na,b\n", ["", ""]),
    ],
)
def test_names_in_a_header_of_three_rows_or_more(above, units):
    table = read(above + CSV)
    assert (table.names, table.units) == (["a", "b"], units)
    assert "gives the names" in " ".join(table.notes)
    assert_array_equal(table.values, ROWS)


@pytest.mark.parametrize(
    ("above", "name", "unit"),
    [
        ("[Setup]\nrate=50\n\n[Values]\n", "column 1", ""),
        ("Gain: 5\n", "column 1", ""),
        ("Ch1: signal\n", "Ch1: signal", ""),
        ("signal (n=3) [V]\n", "signal (n=3) [V]", "V"),
        ("# gain = 4\n", "column 1", ""),
        ("[Values]\n", "column 1", ""),
        ("rate=50\nsignal\n[Values]\n", "signal", ""),
        ("signal\n[mV]\n", "signal", "mV"),
    ],
)
def test_a_setting_or_a_section_does_not_name_a_single_column(above, name, unit):
    table = read(above + rows("{}"))
    assert (table.names, table.units) == ([name], [unit])
    assert_array_equal(table.values.ravel(), [1.5, 2.5, 3.5, 4.5])


@pytest.mark.parametrize("name", ["T (\ufffdC)", "\ufffd\ufffd\ufffd"])
def test_a_replacement_character_is_valid_utf8(name):
    table = read(f"a,{name}\n{CSV}")
    assert (table.names, table.notes) == (["a", name], [])
