"""pyGIMLi's unified data format, against a plain parse in Python."""

import numpy as np
import pytest

from conftest import gaussian, observe

SENSORS = "3 # sensors\n#x y\n0 10\n2 11\n5 9.5\n"
PICKS = "2 # picks\n#s g t\n1 2 0.004\n3 1 0.011\n"
LINE = {
    "source": [1, 3],
    "receiver": [2, 1],
    "source_x": [0, 5],
    "source_z": [-10, -9.5],
    "receiver_x": [2, 0],
    "receiver_z": [-11, -10],
    "time": [0.004, 0.011],
}


def check(geoplumb, entry, status=0):
    return geoplumb("check", geoplumb.write({"data": {"picks": entry}}), status=status)


def assert_table(geoplumb, entry, expected):
    """Returns the warnings."""
    report = check(geoplumb, entry)
    listed = report.stdout.split(" rows: ")[1].splitlines()[0].strip().split(", ")
    assert sorted(listed) == sorted(expected)
    derived = {name: f"@picks.{name}" for name in expected}
    found = geoplumb.evaluate({"data": {"picks": entry}, "derived": derived})["derived"]
    for name, column in expected.items():
        np.testing.assert_allclose(found[name], column, rtol=1e-15, err_msg=name)
    return report.stderr


def parse(path):
    lines = path.read_text().splitlines()
    count = int(lines[0].split("#")[0])
    sensors = np.loadtxt(lines[2 : 2 + count])
    picks = dict(zip(lines[count + 3][1:].split(), np.loadtxt(lines[count + 4 :]).T, strict=True))
    table = {"source": picks["s"], "receiver": picks["g"], "time": picks["t"]}
    for role in ("source", "receiver"):
        x, elevation = sensors[table[role].astype(int) - 1].T
        table |= {f"{role}_x": x, f"{role}_z": -elevation}
    return table


@pytest.mark.parametrize(
    ("name", "rows", "warnings"),
    [
        ("koenigsee/koenigsee.sgt", 714, []),
        ("sgt-variants/example_topo.sgt", 641, []),
        ("sgt-variants/field_example_01.sgt", 120, []),
        ("sgt-variants/tomography.sgt", 120, []),
        (
            "sgt-variants/example.sgt",
            4880,
            ["235 of 4880 picks have a time of zero", "sgt:86: 60 of 4880 picks have the shot and"],
        ),
    ],
)
def test_field_files_are_read_whole(geoplumb, data, name, rows, warnings):
    expected = parse(data / name)
    assert len(expected["time"]) == rows
    found = assert_table(geoplumb, str(data / name), expected)
    assert all(text in found for text in warnings)
    assert bool(found) == bool(warnings)


@pytest.mark.parametrize(
    "text",
    [
        SENSORS + PICKS.rstrip(),
        (SENSORS + PICKS).replace("\n", "\r\n") + "\x1a",
        "# a line\n\n3\n# x is along it\n# Z X\n10 0 # first\n\n11 2\n#\n9.5 5\n" + PICKS,
        "3\n# x y z\n0 10 0\n2 11 0\n5 9.5 0\n2\n# g s t valid \n2 1 4e-3 1\n1 3 1.1e-2 1\n0\n",
        "3\n# x y z\n0 0 10\n2 0 11\n5 0 9.5\n" + PICKS,
        SENSORS.replace("#x y", "#x y z") + PICKS,
        SENSORS.replace("#x y\n", "") + PICKS,
        SENSORS.replace("#x y", "#x h/m") + PICKS,
        "3\n#x/km elevation\n0 10\n0.002 11\n0.005 9.5\n" + PICKS,
        "3\n#x/mm y/m\n0 10\n2000 11\n5000 9.5\n2\n#s g t/(ms)\n1 2 4\n3.0 1 11\n",
    ],
)
def test_the_forms_of_one_line_read_alike_and_without_warning(geoplumb, text):
    assert assert_table(geoplumb, geoplumb.write(text, "a.sgt"), LINE) == ""


def test_the_format_is_recognised_under_another_ending(geoplumb):
    assert_table(geoplumb, geoplumb.write(SENSORS + PICKS, "a.dat"), LINE)


@pytest.mark.parametrize(
    ("picks", "warning"),
    [
        (
            PICKS.replace("#s g t\n", ""),
            'a.sgt:7: the picks have no header, and are read as "#s g t',
        ),
        (PICKS + "2\n#x y\n0 9\n5 9\n", "a.sgt:10: the 2 points of topography are not used"),
        (
            "3\n#s g t valid\n1 2 0.004 1\n0 -1 0 0\n3 1 0.011 1\n",
            "a.sgt:9: 1 of 3 picks are marked invalid",
        ),
    ],
)
def test_what_is_guessed_or_left_out_is_told(geoplumb, picks, warning):
    assert warning in assert_table(geoplumb, geoplumb.write(SENSORS + picks, "a.sgt"), LINE)


@pytest.mark.parametrize(
    ("header", "cells", "sigma"),
    [
        ("t err", ["0.004 0.001", "0.011 0.002"], [0.001, 0.002]),
        ("t/ms err/ms", ["4 1", "11 2"], [0.001, 0.002]),
        ("t/ms err", ["4 0.001", "11 0.002"], [0.001, 0.002]),
        ("t err/%", ["0.004 50", "0.011 10"], [0.002, 0.0011]),
    ],
)
def test_errors_become_sigma_in_seconds(geoplumb, header, cells, sigma):
    text = f"{SENSORS}2\n#s g {header} gain\n1 2 {cells[0]} 7\n3 1 {cells[1]} 8\n"
    expected = LINE | {"sigma": sigma, "gain": [7, 8]}
    warnings = assert_table(geoplumb, geoplumb.write(text, "a.sgt"), expected)
    assert ("read as seconds" in warnings) == (header == "t/ms err")


def test_sensors_off_a_plane_have_y(geoplumb):
    text = "3\n#x y z\n0 7 10\n2 8 11\n5 9 9.5\n" + PICKS
    expected = LINE | {"source_y": [7, 9], "receiver_y": [8, 7]}
    assert_table(geoplumb, geoplumb.write(text, "a.sgt"), expected)
    refusal = check(geoplumb, {"file": "a.sgt", "dimensions": 2}, status=2).stderr
    assert "a.sgt:2: the sensors have both y and z" in refusal


def test_an_area_on_flat_ground_needs_its_dimensions_stated(geoplumb):
    name = geoplumb.write("3\n#x y z\n0 0 0\n0 4 0\n5 4 0\n" + PICKS, "a.sgt")
    assert '"dimensions": 3' in check(geoplumb, name).stderr
    expected = LINE | {"receiver_x": [0, 0], "source_y": [0, 4], "receiver_y": [4, 0]}
    expected |= {"source_z": [0, 0], "receiver_z": [0, 0]}
    assert assert_table(geoplumb, {"file": name, "dimensions": 3}, expected) == ""


def test_columns_can_be_renamed_and_scaled(geoplumb):
    name = geoplumb.write(SENSORS + PICKS, "a.sgt")
    entry = {"file": name, "columns": {"time": "arrival"}, "scale": {"arrival": 1000}}
    expected = {key: LINE[key] for key in LINE if key != "time"} | {"arrival": [4, 11]}
    assert_table(geoplumb, entry, expected)


def test_a_later_error_names_the_picks_line(geoplumb):
    picks = "3\n#s g t err valid\n1 2 1 1 0\n\n1 2 1 1 1\n3 1 1 0 1\n"
    pipeline = {
        "data": {"picks": geoplumb.write(SENSORS + picks, "a.sgt")},
        "parameters": {"x": {"prior": gaussian(1)}},
        "observations": {"o": observe("@x", "@picks.time", "@picks.sigma")},
    }
    assert 'a.sgt:11, column "err"' in geoplumb("check", geoplumb.write(pipeline), status=2).stderr


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (SENSORS + PICKS, "", "1: the file is empty"),
        (PICKS, "", "5: the file ends before the number of picks"),
        ("3 # sensors", "x y", "1: expected the number of sensors alone"),
        ("3 # sensors", "-3", '1: the number of sensors is "-3"'),
        ("3 # sensors", "2", "5: line 1 announces 2 sensors, but here is one more"),
        ("3 # sensors", "999999999", "6: line 1 announces 999999999 sensors, but they end after 3"),
        ("2 # picks", "1", "9: line 6 announces 1 picks, but here is one more"),
        ("2 # picks", "999999999", "9: line 6 announces 999999999 picks, but they end after 2"),
        ("2 # picks", "0", '6: the number of picks is "0"'),
        ("2 11", "2 nan", '4: y is "nan", but must be a finite number'),
        ("2 11", "2 11 0", "4: this row has 3 cells, but the sensors have 2 columns"),
        (
            "3 1 0.011",
            "4 1 0.011",
            '9: the shot\'s sensor is "4", but must be a whole number from 1',
        ),
        ("3 1 0.011", "3 0 0.011", '9: the geophone\'s sensor is "0"'),
        ("3 1 0.011", "3 1.5 0.011", '9: the geophone\'s sensor is "1.5"'),
        ("3 1 0.011", "3 1 0,011", '9: t is "0,011", which is not a number'),
        ("3 1 0.011", "3 1", "9: this row has 2 cells, but the picks have 3 columns"),
        ("#s g t", "#a m r", "8: the picks have no header that names the columns s and g"),
        ("#s g t", "#s g g", '7: the column "g" repeats'),
        ("#s g t", "#s g t/min", '7: the unit of "t/min" is unknown'),
        (PICKS, "1\n#s g valid\n1 2 0\n", "7: every pick is marked invalid"),
        (PICKS, PICKS + "0\n1 2 0.1\n", "11: expected the end of the file"),
    ],
)
def test_a_fault_is_named_with_its_line(geoplumb, old, new, message):
    name = geoplumb.write((SENSORS + PICKS).replace(old, new), "a.sgt")
    assert f"a.sgt:{message}" in check(geoplumb, name, status=2).stderr
