import json

import numpy as np
import pytest

from conftest import EXAMPLE, gaussian, observe

TABLE = "event,x,elevation\nÖræfi,0,4\n007,-3,4\nÖræfi,6,-8\n"
TIMES = [1 + 2, 2 + 2.5, 1 + 5]


def locate(geoplumb, entry):
    inputs = {"hypocentre": [0, 0], "origin_time": [1, 2], "velocity": 2}
    model = {"plugin": "source_location", "picks": "@picks", **inputs}
    name = geoplumb.write({"data": {"picks": entry}, "models": {"rays": model}})
    geoplumb("forward", name, "--out", "out", "--overwrite")
    return np.load(geoplumb.folder / "out/rays.time.npy")


@pytest.mark.parametrize(
    "content",
    [
        TABLE.encode(),
        TABLE.encode("utf-8-sig"),
        TABLE.replace("event,x,elevation", "EVENT,X,Elevation").encode(),
        TABLE.encode("utf-16"),
        TABLE.encode("cp1252"),
        TABLE.replace("\n", "\r\n").encode(),
        TABLE.replace("\n", "\r").encode(),
        TABLE.replace(",", ";").encode(),
        TABLE.replace(",", "\t").encode(),
        TABLE.replace(",", "   ").encode(),
        TABLE.replace(",", " , ").rstrip().encode(),
        TABLE.replace("\n", ",\n").encode(),
        ("# a comment\n\n" + TABLE.replace("-3", '"-3e0"') + ",,\n\n").encode(),
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(geoplumb, content):
    (geoplumb.folder / "picks.csv").write_bytes(content)
    np.testing.assert_allclose(locate(geoplumb, "picks.csv"), TIMES)


def test_columns_can_be_named_renamed_and_scaled(geoplumb):
    geoplumb.write("a,0,-0.004\nb,-3,-0.004\na,6,0.008\n", "bare.csv")
    entry = {"file": "bare.csv", "columns": ["event", "x", "z"], "scale": {"z": 1000}}
    np.testing.assert_allclose(locate(geoplumb, entry), TIMES)
    geoplumb.write(TABLE.replace("x,", "east,"), "picks.csv")
    for columns in ({"east": "x"}, {"x": "east"}):
        np.testing.assert_allclose(
            locate(geoplumb, {"file": "picks.csv", "columns": columns}), TIMES
        )


def test_a_structured_array_is_a_table(geoplumb):
    rows = [("Öræfi", 0, 4), ("007", -3, 4), ("Öræfi", 6, -8)]
    fields = np.dtype([("event", "U7"), ("x", ">i2"), ("elevation", "f8")], align=True)
    np.save(geoplumb.folder / "picks.npy", np.array(rows, fields))
    np.testing.assert_allclose(locate(geoplumb, "picks.npy"), TIMES)


def read_back(geoplumb, file, shape):
    """The gradient at 0 of a unit Gaussian is its mean."""
    parameter = {"shape": shape, "prior": gaussian(1, "@array")}
    pipeline = {"data": {"array": file}, "parameters": {"x": parameter}}
    return geoplumb.evaluate(pipeline, {"x": 0})["gradient"]["x"]


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("dtype", ["<f8", ">f8", "<f4", ">f4", "i1", ">i4", "<i8", "<u2", "?"])
def test_numpy_arrays_of_any_type_and_layout_read_the_same(geoplumb, dtype, order):
    array = np.asarray(np.arange(-9, 15).reshape(2, 3, 4).astype(dtype), order=order)
    np.save(geoplumb.folder / "a.npy", array)
    np.testing.assert_array_equal(read_back(geoplumb, "a.npy", [2, 3, 4]), array)


@pytest.mark.parametrize("shape", [(3,), (3, 2)])
def test_text_without_a_header_is_an_array(geoplumb, shape):
    array = np.random.default_rng(0).normal(size=shape)
    np.savetxt(geoplumb.folder / "a.txt", array)
    np.testing.assert_array_equal(read_back(geoplumb, "a.txt", shape), array)


@pytest.mark.parametrize("array", [np.array([1j]), np.array([{}]), np.array(["a"]), np.zeros(0)])
def test_numpy_arrays_without_real_numbers_are_refused(geoplumb, array):
    np.save(geoplumb.folder / "a.npy", array)
    name = geoplumb.write({"data": {"array": "a.npy"}})
    assert "a.npy: " in geoplumb("check", name, status=2).stderr


def test_missing_values_are_left_out_and_counted(geoplumb):
    geoplumb.write("time,sigma\n1,1\n,\n,0\nNaN,\n3,2\n", "picks.csv")
    pipeline = {
        "data": {"picks": "picks.csv"},
        "parameters": {"x": {"prior": gaussian(1)}},
        "observations": {"o": observe("@x", "@picks.time", "@picks.sigma")},
    }
    result = geoplumb("evaluate", geoplumb.write(pipeline), "--json")
    assert json.loads(result.stdout)["gradient"]["x"] == 1 + 3 / 4
    assert "2 of 4 values are missing" in result.stderr
    assert "picks.csv:4" in result.stderr


@pytest.mark.parametrize(
    ("text", "observed", "words"),
    [
        ("0\n4.1\n3.8\n", "@d", "d.csv:1: this row is read as numbers"),
        (",0\n0,4.1\n1,3.8\n", "@d.0", "table of 2 rows"),
        ('v\n4.1\n""\n4.4\n', "@d.v", "1 of 3 values are missing"),
        ("event v\n1 4.1\n#2 3.8\n", "@d.v", "d.csv:3: rows that start with # are left out"),
        ("event,v\n1,4.1\n#2,3.8\n", "@d.v", "d.csv:3: rows that start with # are left out"),
    ],
)
def test_a_doubtful_table_is_not_read_in_silence(geoplumb, text, observed, words):
    pipeline = {
        "data": {"d": geoplumb.write(text, "d.csv")},
        "parameters": {"x": {"prior": gaussian(1)}},
        "observations": {"o": observe("@x", observed)},
    }
    result = geoplumb("check", geoplumb.write(pipeline))
    assert words in result.stdout + result.stderr


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("event,x,z\n1,0,0\n1.0,5,0\n", '"1" and "1.0" count as different labels'),
        ("event,x,z\nmain,0,0\nMain.,5,0\n", '"main" and "Main." count as different labels'),
        ("event,wave,x,z\na,P,0,0\na,S,0,0\nb,P,0,0\n", "all picks count as P"),
    ],
)
def test_doubtful_picks_get_a_warning(geoplumb, text, words):
    locate(geoplumb, geoplumb.write(text, "picks.csv"))
    assert words in geoplumb("check", "pipeline.json").stderr


def test_paths_start_at_the_pipeline_or_with_set_at_the_working_folder(geoplumb):
    text = (EXAMPLE.parent / "picks.csv").read_text()
    geoplumb.write(text + "mainshock,P,ST11,0,0,0,0.02\n", "picks.csv")
    assert "Data: 45" in geoplumb("check", EXAMPLE).stdout
    assert "Data: 46" in geoplumb("check", EXAMPLE, "--set", "data.picks=picks.csv").stdout


def test_forward_writes_what_evaluate_gives_and_overwrites_nothing(geoplumb):
    at = {"vp": 6000, "hypocentre": [1, 2, 3000]}
    expected = geoplumb.evaluate(EXAMPLE, at)["outputs"]["rays"]["time"]
    geoplumb("forward", EXAMPLE, "--at", "values.json", "--out", "out")
    table = np.genfromtxt(geoplumb.folder / "out/rays.time.csv", names=True)
    assert table["time"].tolist() == expected
    assert "--overwrite" in geoplumb("forward", EXAMPLE, "--out", "out", status=2).stderr
