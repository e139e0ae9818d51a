"""Tables as spreadsheets, Fortran programs and people write them."""

import csv
import datetime
import io
import json
import unicodedata
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from conftest import gaussian

PICKS = {"x": [0, 1250.5, -30], "z": [4, 2.5, 0], "time": [0.0015, 0.25, 1.5]}
CLEAN = "event,x,z,time\nÖræfi,0,4,0.0015\n007,1250.5,2.5,0.25\nÖræfi,-30,0,1.5\n"
HEADER, BODY = CLEAN.split("\n", 1)
SPACED = CLEAN.replace(",", " ")
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
NAMES = ["event", "x", "z", "time"]
ROWS = [NAMES, ["Öræfi", 0, 4, 0.0015], ["007", 1250.5, 2.5, 0.25], ["Öræfi", -30, 0, 1.5]]


def entry_for(geoplumb, content, options):
    name = options.get("file", "t.csv")
    (geoplumb.folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return {"file": name, **options}


def read(geoplumb, content, wanted=PICKS, **options):
    """The columns' numbers, and the warnings."""
    pipeline = {
        "data": {"t": entry_for(geoplumb, content, options)},
        "parameters": {"p": {"prior": gaussian(1)}},
        "derived": {f"c{k}": f"@t.{name} + 0 * @p" for k, name in enumerate(wanted)},
    }
    result = geoplumb("evaluate", geoplumb.write(pipeline), "--json")
    found = dict(zip(wanted, json.loads(result.stdout)["derived"].values(), strict=True))
    return found, "".join(x for x in result.stderr.splitlines() if "no observation" not in x)


def check(geoplumb, content, status=0, **options):
    pipeline = {"data": {"t": entry_for(geoplumb, content, options)}}
    result = geoplumb("check", geoplumb.write(pipeline), status=status)
    return result.stdout + result.stderr


def workbook(*sheets, **settings):
    book = openpyxl.Workbook(**settings)
    book.remove(book.active)
    for number, rows in enumerate(sheets):
        sheet = book.create_sheet(f"Line {number + 1}")
        for row in rows:
            sheet.append(row)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def with_sheet_edited(content, *changes):
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(stream, "w") as new:
        for name in old.namelist():
            text = old.read(name).decode()
            for before, after in changes if name.endswith("sheet1.xml") else []:
                assert before in text
                text = text.replace(before, after)
            new.writestr(name, text)
    return stream.getvalue()


FORMS = {
    "semicolons and decimal commas": GERMAN,
    "tabs and decimal commas": GERMAN.replace(";", "\t"),
    "spaces and decimal commas": GERMAN.replace(";", "  "),
    "quoted decimal commas": '"' + GERMAN.replace(";", '","').replace("\n", '"\n"')[:-1],
    "tabs for alignment": SPACED.replace(" ", "\t").replace("007", "007\t"),
    "bars": CLEAN.replace(",", " | "),
    "a sep line": "sep=;\n" + GERMAN,
    "thousands points": GERMAN.replace("1250", "1.250"),
    "thousands commas": CLEAN.replace("1250.5", '"1,250.5"'),
    "thousands spaces": GERMAN.replace("1250", "1\u00a0250"),
    "Fortran exponents": SPACED.replace("0.0015", "1.5D-03").replace("0.25", "+.25d0"),
    "full-width characters": CLEAN.replace("-30", "\uff0d\uff13\uff10").replace("x", "\uff58"),
    "a row of dashes for units": HEADER + "\n,-,-,-\n" + BODY,
    "a minus sign": CLEAN.replace("-", "\u2212"),
    "no-break spaces": SPACED.replace(" ", "\u00a0"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Excel's Unicode text": GERMAN.replace(";", "\t").replace("\n", "\r\n").encode("utf-16"),
    "DOS": SPACED.replace("\n", "\r\n").encode("cp850") + b"\x1a\0\0",
    "titles": 'Line 7, north\n"Picked" by hand\n\n' + CLEAN,
    "padded titles": "Line 7;;;\nRate;500;;\n;;;\n" + GERMAN,
    "a title as wide as the table": "Picks of line seven\n" + SPACED,
    "groups above the header": "Where,,,When\n" + CLEAN,
    "comments": "% a\n! b\n// c\n" + CLEAN.replace("007", "\n# d\n007"),
    "remarks after rows": SPACED.replace("0.25", "0.25 ! noisy"),
    "a rule under the header": SPACED.replace("time\n", "time\n----- -- -- ----\n"),
    "a header in a comment": "# Line 7\n# " + SPACED,
    "a repeated header": CLEAN.replace("007", "\ufeff" + HEADER + "\n007"),
    "remarks on some rows": CLEAN.replace("time", "time,remark").replace("0.25", "0.25,a; b"),
    "other names": "EVID,Easting,Depth,TT\n" + BODY,
    "standard units": "event,x (m),z [m],time/s\n" + BODY,
    "units between spaces": SPACED.replace("x z time", "x (m) z (m) time (s)"),
    "names of two words": "Event ID  x  z  Travel time\n" + BODY.replace(",", "  "),
    "a row of units": HEADER + "\n-,m,m,s\n" + BODY,
    "units of the numbers alone": SPACED.replace("time\n", "time\n(m) (m) (s)\n"),
}


@pytest.mark.parametrize("form", FORMS)
def test_an_ordinary_form_gives_the_clean_numbers_without_a_warning(geoplumb, form):
    assert read(geoplumb, FORMS[form]) == (PICKS, "")


@pytest.mark.parametrize(
    "content",
    [
        CLEAN + "Total,1220.5,6.5,1.7515\n",
        CLEAN + "Sum,,,1.7515\nMean,,,0.5838\n",
        CLEAN + ",,,\nPicked by hand,,,\n",
        CLEAN + "Source: field book 3, page 12\n",
        SPACED + "END\n",
        SPACED + "Picked on 3 May by hand\n",
    ],
)
def test_notes_and_totals_are_left_out_with_a_warning(geoplumb, content):
    found, warnings = read(geoplumb, content)
    assert found == PICKS
    assert "notes or totals are left out" in warnings


def test_a_row_that_is_only_named_total_stays(geoplumb):
    assert read(geoplumb, "name,v\na,1\nb,2\ntotal,7\n", ["v"]) == ({"v": [1, 2, 7]}, "")


def test_a_file_without_a_header_takes_names_and_may_have_a_title(geoplumb):
    assert read(geoplumb, "Line 7\n" + BODY, columns=NAMES) == (PICKS, "")
    assert read(geoplumb, "a,b,c,d\n" + BODY, columns=NAMES, header=1) == (PICKS, "")
    assert "Name its columns" in check(geoplumb, BODY, status=2)


def test_fortran_fields_may_touch_overflow_or_lose_their_e(geoplumb):
    text = "       x       z\n   1.500   2.500\n-100.250-200.125\n   3.000   4.000\n"
    expected = {"x": [1.5, -100.25, 3], "z": [2.5, -200.125, 4]}
    found, warnings = read(geoplumb, text, expected)
    assert found == expected
    assert '"widths": [8, 8]' in warnings
    assert read(geoplumb, text, expected, widths=[8, 8]) == (expected, "")
    assert read(geoplumb, "v w\n0.123-100 1\n", ["v"])[0] == {"v": [0.123e-100]}
    found, warnings = read(geoplumb, "v w\n1 2\n***** 3\n", ["w"], keep={"v": [None, None]})
    assert found == {"w": [2]}
    assert 't.csv:3: "*****" is a number that overflowed' in warnings


def test_a_blank_among_aligned_columns_is_missing_in_its_own_column(geoplumb):
    text = "x     z     time\n1.0   2.0   3.0\n4.0         6.0\n7.0   8.0   9.0\n"
    assert read(geoplumb, text, ["x", "time"])[0] == {"x": [1, 4, 7], "time": [3, 6, 9]}
    assert "t.csv:3: this row has 2 cells" in check(geoplumb, "x z t\n1 2 3\n4 6\n", status=2)


@pytest.mark.parametrize(
    ("text", "by_point", "by_comma"),
    [
        ("x;z\n1,234;5\n", 1234, 1.234),
        ("x;z\n1.250;5\n950;6\n", 1.25, 1250),
        ("x;z\n1.234;0,5\n", 1.234, 1234),
    ],
)
def test_a_mark_that_could_part_thousands_needs_the_option(geoplumb, text, by_point, by_comma):
    message = check(geoplumb, text, status=2)
    assert "t.csv:2: " in message
    assert '"decimal": ","' in message
    assert read(geoplumb, text, ["x"], decimal=".")[0]["x"][0] == by_point
    assert read(geoplumb, text, ["x"], decimal=",")[0]["x"][0] == by_comma


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x;z\n1.234;5\n", "The point is taken"),
        ("1,5\n2,25\n", "each comma is taken to part two whole numbers"),
        ("2\n1.5 2.5\n3.5 4.5\n", "t.csv:1: this line has numbers, but is left out"),
        ("err,std\n1,2\n", 'both "err" and "std" could be "sigma"'),
        ("depth,elev\n1,2\n", '"z" is minus the elevation, and "depth" does not count'),
        ("x,Z (m a.s.l.)\n1,2\n", '"Z" is in masl, but is read as positive down'),
        ("x,elev (mbsl)\n1,2\n", '"elev" is in mbsl, but is read as positive up'),
        ("time (samples),x\n1,2\n", '"time" is in "samples", which cannot be converted'),
        ("time (ms),err\n1,2\n", '"err" has no unit, and is not converted'),
    ],
)
def test_a_doubt_is_told_with_its_cause(geoplumb, text, words):
    assert words in check(geoplumb, text)


def test_one_name_over_commas_means_decimal_commas(geoplumb):
    assert read(geoplumb, "time\n1,5\n2,25\n", ["time"]) == ({"time": [1.5, 2.25]}, "")


def test_other_names_add_to_the_files_own_and_never_override(geoplumb):
    text = "SX,gx,Rec Elev,tt,err,lat,LON,t_s,depth,z\n1,2,3,4,5,6,7,8,9,10\n"
    expected = {"source_x": [1], "sx": [1], "receiver_x": [2], "receiver_z": [-3], "time": [4]}
    expected |= {"tt": [4], "sigma": [5], "latitude": [6], "longitude": [7], "z": [10]}
    assert read(geoplumb, text, expected) == (expected, "")
    for name in ("tt", "time"):
        scaled = read(geoplumb, text, ["tt", "time"], scale={name: 2})[0]
        assert scaled == {"tt": [8], "time": [8]}
    assert "is scaled as" in check(geoplumb, text, status=2, scale={"tt": 2, "time": 2})


UNITS = "x [km];depth_ft;Time (µs);v (km/s);rho (g/cm³);size (Ms)\n1,5;10;250;2;2,5;6\n"


def test_units_are_converted_and_reported(geoplumb):
    expected = {"x": [1500], "z": [3.048], "depth_ft": [10], "time": [0.00025], "v": [2000]}
    expected |= {"rho": [2500], "size": [6]}
    found, warnings = read(geoplumb, UNITS.encode("cp1252"), expected)
    assert found == expected
    assert "converted x from km to m, Time from us to s" in warnings
    assert read(geoplumb, UNITS, expected, units="standard") == (expected, "")


def test_gz_in_a_unit_of_gravity_is_converted(geoplumb):
    found = read(geoplumb, "x,gz (uGal)\n1,250\n", ["gz"], units="standard")
    assert found == ({"gz": [0.25]}, "")


@pytest.mark.parametrize("unit", ["mS/m", "µS/m", "S/m", "MS/m", "mPa", "Mm", "UT"])
def test_a_unit_is_not_taken_for_one_in_another_letter_case(geoplumb, unit):
    for text in (f"x,a ({unit})\n1,20\n", f"x,a\nm,{unit}\n1,20\n"):
        assert read(geoplumb, text, ["a"], units=["km", "us"]) == ({"a": [20]}, "")


@pytest.mark.parametrize(("unit", "factor"), [("ms/m", 1e-3), ("US/M", 1e-6), ("Mpa", 1e6)])
def test_letter_case_is_free_where_it_leaves_no_doubt(geoplumb, unit, factor):
    found, _ = read(geoplumb, f"x,a ({unit})\n1,20\n", ["a"])
    assert found["a"] == pytest.approx([20 * factor])


def test_units_can_be_kept_or_chosen(geoplumb):
    kept = {"x": [1.5], "z": [10], "time": [250]}
    assert read(geoplumb, UNITS, kept, units="keep") == (kept, "")
    chosen = {"x": [1.5], "z": [0.003048], "time": [0.25], "v": [0.002]}
    assert read(geoplumb, UNITS, chosen, units=["km", "ms"]) == (chosen, "")


def test_a_conversion_never_combines_unnoticed_with_a_scale(geoplumb):
    text, scale = "tt (ms)\n250\n", {"time": 0.5}
    assert "already converts tt from ms to s" in check(geoplumb, text, status=2, scale=scale)
    assert read(geoplumb, text, ["time"], scale=scale, units="keep")[0] == {"time": [125]}
    assert read(geoplumb, text, ["time"], scale=scale, units="standard")[0] == {"time": [0.125]}


def test_a_structured_array_has_names_and_units_too(geoplumb):
    stream = io.BytesIO()
    np.save(stream, np.array([(2, 250)], [("Easting [km]", "f8"), ("tt (ms)", "i4")]))
    expected = {"x": [2000], "time": [0.25]}
    assert read(geoplumb, stream.getvalue(), expected, file="t.npy")[0] == expected


def test_check_tells_how_a_file_was_understood(geoplumb):
    text = "Line 7\n# by hand\nsta;x;tt\n;m;µs\nA;1,5;2\nB;2,5;3\n"
    listing = check(geoplumb, text.encode("cp1252"))
    for fact in (
        "WINDOWS-1252; separated by semicolons; decimal comma; header in line 3, units in line 4",
        "lines skipped: 1 (titles); 2 (comments)",
        "converted: tt from us to s",
        "names: sta is also station, tt is also time",
    ):
        assert fact in listing


def test_options_settle_the_encoding_separator_and_header(geoplumb):
    assert "время" in check(geoplumb, "время\n1\n".encode("koi8-r"), encoding="KOI8-R")
    assert "array [2, 2]" in check(geoplumb, "# x z\n1 2\n3 4\n", header=False)
    assert "2 rows: 10, 20" in check(geoplumb, "a\n10;20\n1;2\n3;4\n", header=2, separator=";")


def test_a_sheet_gives_the_clean_numbers(geoplumb):
    plain = workbook(ROWS)
    shifted = workbook([["Read me"]], [["Line 7"], [], *([None, *row] for row in ROWS)])
    typed = workbook([[str(cell).replace(".", ",") for cell in row] for row in ROWS])
    cached = with_sheet_edited(plain, ("<v>0.25</v>", "<f>1/4</f><v>0.25</v>"))
    runs = '<c r="D1" t="inlineStr"><is><r><t>ti</t></r><r><t>me</t></r></is></c></row><row r="2"'
    headless = workbook([NAMES[:3], *ROWS[1:]])
    inline = with_sheet_edited(headless, ('</row><row r="2"', runs))
    for content in (plain, shifted, typed, cached, inline):
        assert read(geoplumb, content, file="t.xlsx") == (PICKS, "")


def test_one_of_several_sheets_must_be_chosen(geoplumb):
    content = workbook([["v"], [1], [2], [3]], ROWS)
    assert '"sheet": "Line 2"' in check(geoplumb, content, status=2, file="t.xlsx")
    for sheet in ("line 2", 2):
        assert read(geoplumb, content, file="t.xlsx", sheet=sheet)[0] == PICKS


def labels_of(geoplumb, content, **options):
    """The labels in the column "event", as a run's summary has them."""
    pipeline = {
        "data": {"t": entry_for(geoplumb, content, options)},
        "parameters": {"p": {"shape": ["@t.event"], "prior": gaussian(1)}},
        "steps": [{"plugin": "nuts", "chains": 1, "warmup": 0, "draws": 4}],
    }
    geoplumb("run", geoplumb.write(pipeline), "--out", "run", "--overwrite")
    return [name[3:-2] for name in geoplumb.summary()]


def test_a_label_is_the_same_however_its_accents_are_stored(geoplumb):
    label = "Öræfi Žižkov Świętość"
    text = f"event,v\n{label},1\n{unicodedata.normalize('NFD', label)},2\n"
    assert labels_of(geoplumb, text) == [label]


def test_numbers_of_any_length_are_correctly_rounded(geoplumb):
    random = np.random.default_rng(0)
    cells = [f"{x:.{n % 18}f}" for n, x in enumerate(random.normal(size=900) * 1000)]
    cells += ["5.", "-.5", "999999999999999", "9007199254740993"]
    for mark in ".,":
        text = "v;w\n" + "".join(cell.replace(".", mark) + ";1\n" for cell in cells)
        assert read(geoplumb, text, ["v"]) == ({"v": list(map(float, cells))}, "")


def test_a_late_decimal_point_among_commas_is_noticed(geoplumb):
    text = "v;w\n" + "1,5;1\n" * 500 + "2.5;1\n"
    found, warnings = read(geoplumb, text, ["v"])
    assert found == {"v": [1.5] * 500 + [2.5]}
    assert "both decimal points and decimal commas" in warnings


def test_dates_in_a_sheet_become_iso_text(geoplumb):
    moments = [
        datetime.datetime(2024, 2, 29, 23, 59, 58, 250000),
        datetime.date(1999, 12, 31),
        datetime.time(6, 30),
    ]
    content = workbook([["event", "v"], *([moment, 1] for moment in moments)])
    expected = ["2024-02-29T23:59:58.250", "1999-12-31", "06:30:00"]
    assert labels_of(geoplumb, content, file="t.xlsx") == expected


def test_a_workbook_that_cannot_be_read_is_refused_with_advice(geoplumb):
    plain = workbook(ROWS)
    size = plain.rindex(b"xl/worksheets/sheet1.xml") - 22
    for content, words in [
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600), "old Excel workbook"),
        (workbook([["v"], ["=1+1"]]), "cell A2"),
        (plain[:-40], "damaged or cut short"),
        (plain[:size] + b"\xff\xff\xff\x7f" + plain[size + 4 :], "sheet1.xml"),
        (with_sheet_edited(plain, ('<row r="4"', '<row r="4000000000"')), "out of order or range"),
    ]:
        assert words in check(geoplumb, content, status=2, file="t.xlsx")


@pytest.mark.parametrize("path", [r"Field\\times.csv", r"Field\times.csv", "field/TIMES.CSV"])
def test_a_pipeline_from_windows_finds_its_files(geoplumb, path):
    (geoplumb.folder / "Field").mkdir()
    geoplumb.write(CLEAN, "Field/times.csv")
    text = '// Öræfi\r\n{"data":\u00a0{\u201ct\u201d: "' + path + '"}}\r\n'
    (geoplumb.folder / "pipeline.json").write_bytes(text.encode("utf-16"))
    assert "table of 3 rows" in geoplumb("check", "pipeline.json").stdout


def test_a_pipeline_may_keep_its_markdown_fence(geoplumb):
    geoplumb("check", geoplumb.write('```json\n{"derived": {"d": 1}}\n```\n'))


def test_what_is_no_json_or_no_text_is_named(geoplumb):
    for text, words in [("\n", "the file is empty"), ('{"seed": NaN}', "Write null")]:
        assert words in geoplumb("check", geoplumb.write(text), status=2).stderr
    assert "line 3 has a zero byte" in check(geoplumb, CLEAN.replace("007", "007\0"), status=2)


def test_a_path_that_cannot_be_followed_is_explained(geoplumb):
    geoplumb.write(CLEAN, "a.csv")
    geoplumb.write(CLEAN, "A.csv")
    for path, words in [("C:\\Field\\a.csv", "on a Windows drive"), ("a.CSV", 'could be "A.csv"')]:
        assert words in geoplumb("check", geoplumb.write({"data": {"t": path}}), status=2).stderr


@given(
    rows=st.lists(
        st.tuples(st.text("ab 1,;\"'", min_size=1), st.integers(-(10**8), 10**8)),
        min_size=1,
        max_size=6,
    ),
    separator=st.sampled_from(",;\t"),
    decimal=st.sampled_from(".,"),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    title=st.sampled_from(["", "Relevé 7\n\n", "# 1 2 3\n"]),
)
def test_any_dialect_of_csv_gives_the_numbers_that_were_written(
    geoplumb, rows, separator, decimal, quoting, line_end, encoding, title
):
    stream = io.StringIO()
    writer = csv.writer(stream, delimiter=separator, quoting=quoting, lineterminator="\n")
    writer.writerow(["name", "value"])
    writer.writerows(["n" + name, f"{n / 100:.2f}".replace(".", decimal)] for name, n in rows)
    content = (title + stream.getvalue()).replace("\n", line_end).encode(encoding)
    assert read(geoplumb, content, ["value"]) == ({"value": [n / 100 for _, n in rows]}, "")
