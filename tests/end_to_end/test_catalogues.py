"""Picks and stations as they come. ObsPy writes the formats, and its geodesics check the map."""

import csv
import hashlib
import json
import shutil
from datetime import datetime, timedelta, timezone

import numpy as np
import obspy
import pandas as pd
import pytest
from obspy.core import event as quakeml
from obspy.core import inventory
from obspy.geodetics.base import calc_vincenty_inverse

from conftest import ROOT, gaussian, observe, uniform
from test_layered_rays import fermat

EXAMPLE = ROOT / "examples/catalogue"
ORIGIN = [-17.0, 179.9]
# Either side of the antimeridian. Elevations are in metres.
STATIONS = {
    "AAA": (-16.75, 179.5, 120),
    "BBB": (-17.25, -179.625, 35),
    "CCC": (-17.5, 179.75, -40),
    "DDD": (-16.5, -179.875, 800),
}
# The first event's picks run into the next year.
EVENTS = [
    datetime(2023, 12, 31, 23, 59, 52, 500000, timezone.utc),
    datetime(2024, 2, 29, 6, 7, 8, 250000, timezone.utc),
]
TRAVEL_TIMES = [("AAA", "P", 6.125), ("BBB", "P", 7.75), ("CCC", "P", 9.5), ("DDD", "S", 14.375)]
PICKS = [
    (number + 1, station, phase, start + timedelta(seconds=time + number * k))
    for number, start in enumerate(EVENTS)
    for k, (station, phase, time) in enumerate(TRAVEL_TIMES)
]
TIMES = [0, 1.625, 3.375, 8.25, 0, 2.625, 5.375, 11.25]
STATION_TABLE = "station,lat,lon,elevation\n" + "".join(
    f"{name},{a},{b},{c}\n" for name, (a, b, c) in STATIONS.items()
)


def on_map(origin, latitude, longitude):
    distance, azimuth, _ = calc_vincenty_inverse(*origin, latitude, longitude)
    return distance * np.sin(np.radians(azimuth)), distance * np.cos(np.radians(azimuth))


POSITIONS = np.array([(*on_map(ORIGIN, *STATIONS[p[1]][:2]), -STATIONS[p[1]][2]) for p in PICKS])


def pick_table(header="time", form="%Y-%m-%dT%H:%M:%S.%fZ", hours_ahead=0):
    rows = [f"{e},{s},{p},{t + timedelta(hours=hours_ahead):{form}}\n" for e, s, p, t in PICKS]
    return f"event,station,phase,{header}\n" + "".join(rows)


def obspy_catalogue():
    events = []
    for number, start in enumerate(EVENTS, 1):
        picks = [
            quakeml.Pick(
                time=obspy.UTCDateTime(time),
                time_errors={"uncertainty": 0.05},
                waveform_id=quakeml.WaveformStreamID("XX", station, "", "HHZ"),
                phase_hint=phase,
            )
            for event, station, phase, time in PICKS
            if event == number
        ]
        origin = quakeml.Origin(time=start, latitude=-17, longitude=180, depth=9000)
        origin.arrivals = [
            quakeml.Arrival(pick_id=p.resource_id, phase=p.phase_hint, time_weight=1) for p in picks
        ]
        event = quakeml.Event(resource_id=f"smi:local/event/{number}", picks=picks)
        event.origins, event.magnitudes = [origin], [quakeml.Magnitude(mag=2)]
        events.append(event)
    return obspy.Catalog(events)


def reading(columns=("time", "x", "y", "z"), **options):
    picks = {"file": "picks", "stations": "stations", "origin": ORIGIN} | options
    return {"data": {"picks": picks}, "derived": {name: f"@picks.{name}" for name in columns}}


def read(geoplumb, picks=None, stations=STATION_TABLE, status=0, **options):
    """The joined columns, and the warnings or the error. A file that is None is there already."""
    for name, text in (("picks", picks), ("stations", stations)):
        if text is not None:
            geoplumb.write(text, name)
    result = geoplumb("evaluate", geoplumb.write(reading(**options)), "--json", status=status)
    return json.loads(result.stdout)["derived"] if status == 0 else None, result.stderr


def assert_is_the_catalogue(found, warnings):
    assert warnings == ""
    assert found["time"] == pytest.approx(TIMES, abs=1e-9)
    assert np.transpose([found[axis] for axis in "xyz"]) == pytest.approx(POSITIONS, abs=0.01)


def located(geoplumb, run="run"):
    with (geoplumb.folder / run / "events.csv").open(newline="") as file:
        return {row["event"]: row for row in csv.DictReader(file)}


def miss(event, latitude, longitude):
    """Of the epicentre, in metres."""
    found = float(event["latitude"]), float(event["longitude"])
    return calc_vincenty_inverse(*found, latitude, longitude)[0]


def delay(event, time):
    return obspy.UTCDateTime(event["origin_time"]) - obspy.UTCDateTime(time)


@pytest.mark.filterwarnings("ignore:Writing pick")
@pytest.mark.parametrize("form", ["NLLOC_OBS", "HYPODDPHA", "QUAKEML"])
def test_picks_that_obspy_writes_are_read(geoplumb, form):
    file, catalogue = geoplumb.folder / "picks", obspy_catalogue()
    if form == "NLLOC_OBS":
        parts = []
        for event in catalogue:
            event.write(str(file), form)
            parts.append(file.read_text())
        file.write_text("\n".join(parts))
    else:
        catalogue.write(str(file), form)
    assert_is_the_catalogue(*read(geoplumb))
    shown = geoplumb("check", "pipeline.json").stdout
    assert {"N": "NonLinLoc phases", "H": "hypoDD phases", "Q": "QuakeML"}[form[0]] in shown
    assert "events: 2 (1, 2)" in shown
    assert "after each event's first pick (2023-12-31T23:59:58.625Z" in shown
    assert "in m from latitude -17, longitude 179.9" in shown


@pytest.mark.parametrize(
    "table",
    [
        pick_table(),
        pick_table("Arrival Time", "%Y/%m/%d %H:%M:%S.%f"),
        pick_table("time", "%Y-%m-%d %H:%M:%S.%f+12:00", hours_ahead=12),
        pick_table("date,time", "%d.%m.%Y,%H:%M:%S.%f"),
        pick_table("date,time", "%m/%d/%Y,%I:%M:%S.%f %p"),
        pick_table("date,time", "%Y%m%d,%H:%M:%S.%f"),
        pick_table("year,month,day,hour,minute,second", "%Y,%m,%d,%H,%M,%S.%f"),
        pick_table("time", "%H:%M:%S.%f"),
        "evid sta pha time\n" + "".join(f"{e} {s} {p} {t.timestamp()}\n" for e, s, p, t in PICKS),
    ],
    ids=["iso", "slashes", "zone", "dmy", "mdy", "basic", "parts", "no dates", "posix"],
)
def test_dates_and_times_in_a_table_are_read(geoplumb, table):
    assert_is_the_catalogue(*read(geoplumb, table))


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("year,month,day,hr,min,second", "%Y,%m,%d,%H,%M,%S.%f"),
        ("date,hours,minutes,seconds", "%Y-%m-%d,%H,%M,%S.%f"),
        ("date,hour,minute,second", "%Y-%m-%d %H:%M,%H,%M,%S.%f"),
        ("date,second", "%Y-%m-%d %H:%M,%S.%f"),
    ],
)
def test_each_part_of_a_time_counts_once(geoplumb, header, form):
    found, _ = read(geoplumb, pick_table(header, form), events=1, clock="2024-01-01T00:00:00Z")
    assert found["time"] == pytest.approx([-1.375, 0.25, 2, 6.875])


@pytest.mark.parametrize("hours", [12, -5])
@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("date,time", "%Y-%m-%dT00:00:00{0},%H:%M:%S.%f{0}"),
        ("date,time", "%Y-%m-%dT%H:%M:%S{0},%H:%M:%S.%f{0}"),
        ("date,time", "%Y-%m-%dT00:00:00{0},%H:%M:%S.%f"),
        ("date,time", "%Y-%m-%d,%H:%M:%S.%f{0}"),
        ("date,hour,minute,second", "%Y-%m-%d %H:%M{0},%H,%M,%S.%f"),
    ],
)
def test_a_date_names_the_day_in_its_own_zone(geoplumb, header, form, hours):
    table = pick_table(header, form.format(f"{hours:+03}:00"), hours)
    found, _ = read(geoplumb, table, events=1, clock="2024-01-01T00:00:00Z")
    assert found["time"] == pytest.approx([-1.375, 0.25, 2, 6.875])


def test_a_date_and_a_time_in_different_zones_are_refused(geoplumb):
    table = pick_table("date,time", "%Y-%m-%dT00:00:00Z,%H:%M:%S+12:00")
    assert "is in another zone than the time" in read(geoplumb, table, status=2)[1]


@pytest.mark.parametrize(
    ("origin", "arrival"),
    [
        ("23:59:58", "00:00:01.5"),
        ("2023-12-31T23:59:58", "00:00:01.5"),
        ("23:59:58", "2024-01-01T00:00:01.5"),
    ],
)
def test_an_origin_time_and_its_picks_need_not_both_have_dates(geoplumb, origin, arrival):
    picks = f"event,station,phase,origin_time,time\n1,AAA,P,{origin},{arrival}\n"
    found, _ = read(geoplumb, picks, clock="origin")
    assert found["time"] == pytest.approx([3.5])


def sexagesimal(angle, parts, letters):
    degrees, minutes = divmod(abs(angle) * 60, 60)
    rest = f"{minutes}" if parts == 2 else f"{minutes // 1:.0f} {minutes % 1 * 60}"
    return f"{degrees:.0f} {rest} {letters[angle < 0]}"


@pytest.mark.parametrize(
    "line",
    [
        lambda s, a, b, c: f"{s} {a} {b % 360} {c}",
        lambda s, a, b, c: f"GTSRCE {s} LATLON {a} {b} 0.1 {c / 1000 + 0.1}",
        lambda s, a, b, c: (
            f"GTSRCE {s} LATLONDM {sexagesimal(a, 2, 'NS')} {sexagesimal(b, 2, 'EW')} 0 {c / 1000}"
        ),
        lambda s, a, b, c: (
            f"LOCSRCE {s} LATLONDS {sexagesimal(a, 3, 'NS')} {sexagesimal(b, 3, 'EW')} 0 {c / 1000}"
        ),
        lambda s, a, b, c: "GTSRCE {} XYZ {} {} {} 0".format(
            s, *np.divide([*on_map(ORIGIN, a, b), -c], 1000)
        ),
    ],
    ids=["hypoDD", "LATLON", "LATLONDM", "LATLONDS", "XYZ"],
)
def test_station_lists_of_location_programs_are_read(geoplumb, line):
    stations = "".join(line(name, *place) + "\n" for name, place in STATIONS.items())
    assert_is_the_catalogue(*read(geoplumb, pick_table(), stations))


@pytest.mark.parametrize("form", ["STATIONXML", "STATIONTXT"])
def test_a_station_that_moved_is_taken_where_it_was(geoplumb, form):
    moved = obspy.UTCDateTime(2020, 1, 1)
    stations = [inventory.Station("AAA", 1, 2, 3, start_date=moved - 1e7, end_date=moved)]
    stations += [inventory.Station(s, *place, start_date=moved) for s, place in STATIONS.items()]
    networks = obspy.Inventory([inventory.Network("XX", stations)])
    networks.write(str(geoplumb.folder / "stations"), form, level="station")
    assert_is_the_catalogue(*read(geoplumb, pick_table(), None))


def test_quakeml_follows_the_preferred_origin_and_the_confidence_level(geoplumb):
    catalogue = obspy_catalogue()[:1]
    event = catalogue[0]
    event.preferred_origin_id = event.origins[0].resource_id
    event.origins.insert(0, quakeml.Origin(time=EVENTS[1], latitude=0, longitude=0))
    del event.origins[1].arrivals[3]
    event.picks[1].time_errors = {"lower_uncertainty": 0.1, "upper_uncertainty": 0.3}
    event.picks[2].time_errors = {"uncertainty": 0.196, "confidence_level": 95}
    catalogue.write(str(geoplumb.folder / "picks"), "QUAKEML", validate=True)
    found, warnings = read(geoplumb, columns=["time", "sigma"], clock="origin")
    assert found["time"] == pytest.approx([6.125, 7.75, 9.5])
    assert found["sigma"] == pytest.approx([0.05, 0.2, 0.1], rel=1e-4)
    assert "picks that the preferred origin does not use are left out: 1" in warnings


def test_picks_that_are_left_out_are_counted(geoplumb):
    more = ["EEE,P", "FFF,P", "FFF,S", "AAA,PmP", "AAA,Pg"]
    table = pick_table() + "".join(f"2,{each},2024-02-29T06:07:30Z\n" for each in more)
    found, warnings = read(geoplumb, table)
    assert found["time"] == pytest.approx(TIMES)
    assert "picks:10: 3 of 12 picks are at stations that stations does not list" in warnings
    assert "left out: EEE, FFF." in warnings
    assert '1 of 13 picks are not first arrivals of P or S, and are left out: "PmP"' in warnings
    assert "1 of 9 picks repeat an event, station and phase" in warnings


@pytest.mark.parametrize(
    ("options", "column", "expected"),
    [
        ({"events": [2]}, "time", TIMES[4:]),
        ({"phases": ["P"]}, "time", TIMES[:3] + TIMES[4:7]),
        ({"max_distance": 80, "length_unit": "km"}, "z", [-0.12, -0.8] * 2),
        ({"events": 1, "clock": "2024-01-01T00:00:00Z"}, "time", [-1.375, 0.25, 2, 6.875]),
        ({"sigma": 0.2}, "sigma", [0.2] * 8),
    ],
    ids=lambda each: "-".join(each) if isinstance(each, dict) else "",
)
def test_options_choose_picks_and_units(geoplumb, options, column, expected):
    found, _ = read(geoplumb, pick_table(), columns=[column], **options)
    assert found[column] == pytest.approx(expected)


LOCAL_STATIONS = "station,x (km),y_km,elevation (m)\nAAA,1,2,300\nBBB,4,6,0\nCCC,9,9,0\nDDD,9,8,0\n"


@pytest.mark.parametrize(("unit", "metres"), [("m", 1), ("km", 1000)])
@pytest.mark.parametrize(
    "options",
    [
        {"units": "standard"},
        {"units": "keep"},
        {"units": ["km"]},
        {"units": ["ft"]},
        {"units": "keep", "scale": {"x": 1000, "y": 1000}},
    ],
    ids=["standard", "keep", "km", "ft", "scaled"],
)
def test_positions_come_to_the_length_unit_from_any_other(geoplumb, options, unit, metres):
    geoplumb.write(pick_table(), "picks")
    stations = {"file": geoplumb.write(LOCAL_STATIONS, "stations")} | options
    choices = {"events": 1, "length_unit": unit, "max_distance": 6000 / metres}
    found = geoplumb.evaluate(reading(stations=stations, origin=None, **choices))["derived"]
    expected = np.array([[1000, 4000], [2000, 6000], [-300, 0]]) / metres
    assert np.array([found[axis] for axis in "xyz"]) == pytest.approx(expected)


def test_elevations_in_km_beside_degrees_come_to_the_unit_of_the_map(geoplumb):
    geoplumb.write(pick_table(), "picks")
    stations = geoplumb.write(STATION_TABLE.replace("elevation", "elevation (m)"), "stations")
    found = geoplumb.evaluate(reading(stations={"file": stations, "units": ["km"]}))["derived"]
    assert_is_the_catalogue(found, "")


def test_local_positions_stay_in_km_if_nothing_asks_for_another_unit(geoplumb):
    geoplumb.write(pick_table(), "picks")
    stations = {"file": geoplumb.write(LOCAL_STATIONS, "stations"), "units": ["km"]}
    found = geoplumb.evaluate(reading(stations=stations, origin=None, events=1))["derived"]
    assert found["x"] == [1, 4, 9, 9]


IN_MS = "event,station,phase,time (ms)\n1,AAA,P,1500\n1,BBB,P,2250\n"
SIGMA_IN_S = "event,station,phase,time,sigma (s)\n1,AAA,P,06:07:14.5,0.1\n1,BBB,P,06:07:15,0.1\n"


@pytest.mark.parametrize(
    ("picks", "options", "column"),
    [
        (IN_MS, {"units": "keep", "clock": "2024-02-29T00:00:00Z"}, "time"),
        (IN_MS, {"units": "keep", "sigma": 0.1}, "time"),
        (SIGMA_IN_S, {"units": ["km", "ms"]}, "sigma"),
    ],
)
def test_times_in_ms_are_never_mixed_with_those_in_s(geoplumb, picks, options, column):
    _, errors = read(geoplumb, picks, status=2, **options)
    assert f'leaves "{column}" in another unit than s' in errors


@pytest.mark.parametrize(
    ("options", "times"),
    [
        ({"units": "keep"}, [1500, 2250]),
        ({"units": ["km"], "clock": "first_pick"}, [0, 0.75]),
        ({"units": "keep", "scale": {"time": 0.001}, "clock": "first_pick"}, [0, 0.75]),
    ],
)
def test_times_in_ms_stay_or_come_to_s(geoplumb, options, times):
    found, _ = read(geoplumb, IN_MS, **options)
    assert found["time"] == pytest.approx(times)


NONLINLOC = "AAA ? ? ? P ? 20240229 0607 14.375 GAU 0.05 -1 -1 -1\n"
HYPODD = "# 2024 2 29 6 7 8.25 -17 180 9 2 0 0 0 7\nAAA 6.125 1 P\n"
QUAKEML = "<quakeml>\n<eventParameters><event>\n{}</event></eventParameters></quakeml>"
HEADER = "event,station,phase,time\n"


@pytest.mark.parametrize(
    ("case", "place", "cause"),
    [
        ({"picks": NONLINLOC + "BBB ? ? ? P ? 20240229"}, "picks:2", "has 7 fields"),
        ({"picks": NONLINLOC.replace("0229", "0230")}, "picks:1", "is no date and time"),
        ({"picks": NONLINLOC.replace("GAU", "BOX")}, "picks:1", 'type is "BOX"'),
        ({"picks": HYPODD + "BBB 7.x 1 P"}, "picks:3", 'travel time is "7.x"'),
        ({"picks": HYPODD + HYPODD}, "picks:3", "line 1 has the id 7 too"),
        ({"picks": HYPODD + "# 2024 2 29 6 7"}, "picks:3", "expected an event"),
        ({"picks": QUAKEML.format("<pick>")}, "picks:3", "the XML is damaged"),
        ({"picks": QUAKEML.format("<pick/>")}, "picks:3", "not a date and time"),
        ({"picks": QUAKEML.format("")}, "picks:1", "includearrivals=true"),
        ({"picks": HEADER + "1,AAA,P,03/04/2024 01:02:03"}, "picks:2", '"date_order"'),
        ({"picks": HEADER + "1,AAA,P,2023-02-29 01:02:03"}, "picks:2", "not a day of the calendar"),
        ({"picks": pick_table("hour,mi,second", "%H,%M,%S")}, "picks:2", 'no column "minute"'),
        ({"stations": "GTSRCE AAA LATLON 1 2 0"}, "stations:1", "LATLON takes 4 fields"),
        ({"stations": "AAA 1 2\nBBB 179 -17"}, "stations:2", "name, latitude, longitude"),
        ({"stations": "station,lat,lon\nAAA,179,-17"}, "stations:2", "not swapped"),
        ({"stations": "AAA 1 2\nAAA 1 3"}, "stations:2", "which is elsewhere"),
        ({"stations": "ZZZ 1 2"}, "picks:", "all 8 are at stations that stations does not list"),
        ({"stations": "code,lat,lon\nAAA,1,2"}, "stations:", 'needs the column "station"'),
        ({"events": [3]}, "data.picks.events", "Its events are: 1, 2"),
        ({"origin": [179.9, -17]}, "data.picks.origin", "no place on Earth"),
        ({"clock": "origin"}, "data.picks.clock", "no origin time"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_bad_input_is_refused_with_its_place_and_cause(geoplumb, case, place, cause):
    _, error = read(geoplumb, **{"picks": pick_table()} | case, status=2)
    assert place in error
    assert cause in error


SHORT = ["--threads", 1, "--set", 'steps=[{"plugin": "nuts", "warmup": 150, "draws": 50}]']


def test_the_example_finds_its_events_despite_a_late_pick(geoplumb, gp):
    shown = geoplumb("run", EXAMPLE / "pipeline.json", "--out", "run", "--threads", 1).stdout
    assert geoplumb.record()["converged"]
    events = located(geoplumb)
    truths = {
        "1": ("2024-02-29T23:59:57.25", 46.29, 7.48, 8000),
        "2": ("2024-03-01T00:41:12.8", 46.335, 7.52, 11000),
        "3": ("2024-03-02T14:05:40.1", 46.24, 7.39, 7000),
    }
    assert list(events) == list(truths)
    for label, (time, latitude, longitude, depth) in truths.items():
        event = events[label]
        assert miss(event, latitude, longitude) < 4 * float(event["sd_major"]) < 1500
        assert abs(float(event["depth"]) - depth) < 4 * float(event["sd_depth"]) < 4000
        assert abs(delay(event, time)) < 4 * float(event["sd_time"]) < 0.5
        assert event["origin_time"][:23] in shown
        assert f"{float(event['latitude']):.5f}" in shown

    draws = gp.open(geoplumb.folder / "run").draws("hypocentre")[:, :, 0, :2].reshape(-1, 2)
    variances, axes = np.linalg.eigh(np.cov(draws.T))
    ellipse = [float(events["1"][name]) for name in ("sd_minor", "sd_major", "azimuth")]
    assert ellipse[:2] == pytest.approx(np.sqrt(variances))
    assert ellipse[2] == pytest.approx(np.degrees(np.arctan2(*axes[:, 1])) % 180, abs=0.1)


def test_the_run_folder_keeps_the_station_list_and_stands_alone(geoplumb):
    source = shutil.copytree(EXAMPLE, geoplumb.folder / "source")
    geoplumb("run", "source/pipeline.json", "--out", "run", *SHORT)
    stations = (source / "stations.txt").read_bytes()
    kept = geoplumb.record()["inputs"]["picks_stations"]
    assert kept["sha256"] == hashlib.sha256(stations).hexdigest()
    assert (geoplumb.folder / "run" / kept["file"]).read_bytes() == stations

    (source / "stations.txt").write_bytes(stations.replace(b"46.312", b"46.313"))
    words = ["run", "source/pipeline.json", "--out", "run", "--resume", *SHORT]
    assert "data have changed: data.picks_stations" in geoplumb(*words, status=2).stderr

    shutil.rmtree(source)
    events = located(geoplumb)
    geoplumb("run", "run/pipeline.json", "--out", "run", "--resume", "--threads", 1)
    geoplumb("run", "run/pipeline.json", "--out", "again", "--threads", 1)
    (geoplumb.folder / "run/events.csv").unlink()
    assert "2024-03-01T00:41" in geoplumb("summary", "run").stdout
    assert located(geoplumb) == located(geoplumb, "again") == events


def test_catalogues_share_a_map_and_clocks_also_when_one_is_asked_about(geoplumb, gp):
    lines = pick_table().splitlines(keepends=True)
    geoplumb.write("".join(lines[:3]), "early")
    geoplumb.write("".join(lines[:1] + lines[3:5]), "late")
    geoplumb.write(STATION_TABLE, "list")
    files = {name: {"file": name, "stations": "@stations"} for name in ("early", "late")}
    pipeline = {"data": files | {"stations": "list"}, "parameters": {"a": {"prior": gaussian(1)}}}
    geoplumb("run", geoplumb.write(pipeline), "--out", "run", *SHORT)
    origin = json.loads((geoplumb.folder / "run/pipeline.json").read_text())["data"]["late"][
        "origin"
    ]
    assert origin == pytest.approx([-17, 179.9375], abs=0.01)
    result = gp.open(geoplumb.folder / "run")
    assert result.draws("@late.time")[0, 0] == pytest.approx(TIMES[2:4])
    assert result.draws("@late.x")[0, 0, 0] == pytest.approx(on_map(origin, -17.5, 179.75)[0])


def test_a_file_of_the_user_named_events_is_never_replaced(geoplumb):
    (geoplumb.folder / "run").mkdir()
    geoplumb.write("mine", "run/events.csv")
    plain = geoplumb.write({"parameters": {"a": {"prior": gaussian(1)}}})
    geoplumb("run", plain, "--out", "run", *SHORT)
    words = ["run", EXAMPLE / "pipeline.json", "--out", "run", "--overwrite", *SHORT]
    assert "events.csv: a run would replace this" in geoplumb(*words, status=2).stderr
    assert (geoplumb.folder / "run/events.csv").read_text() == "mine"


def test_a_hypocentre_in_another_unit_than_the_stations_is_refused(geoplumb):
    words = ["check", EXAMPLE / "pipeline.json", "--set", "parameters.hypocentre.unit=km"]
    assert '"length_unit": "km"' in geoplumb(*words, status=2).stderr


def test_python_takes_data_frames_and_gives_one(tmp_path, gp):
    lines = [line.split() for line in (EXAMPLE / "picks.obs").read_text().splitlines()[:14]]
    picks = pd.DataFrame(
        {
            "event": "007",
            "station": [words[0] for words in lines],
            "phase": [words[4] for words in lines],
            "time": pd.to_datetime(
                ["".join(words[6:9]) for words in lines], format="%Y%m%d%H%M%S.%f", utc=True
            ),
        }
    )
    names = ["station", "latitude", "longitude", "elevation"]
    stations = pd.read_csv(
        EXAMPLE / "stations.txt", sep=" ", skiprows=1, usecols=[1, 3, 4, 6], names=names
    )
    stations["elevation"] *= 1000
    overrides = {"data.picks": {"file": picks, "stations": stations, "sigma": 0.06}}
    result = gp.run(EXAMPLE / "pipeline.json", tmp_path / "run", overrides=overrides, threads=1)
    event = result.events().loc["007"]
    assert miss(event, 46.29, 7.48) < 1000
    assert abs(event["origin_time"] - pd.Timestamp("2024-02-29T23:59:57.25Z")).total_seconds() < 0.3


@pytest.mark.parametrize("axes", ["xz", "xyz"])
def test_layered_times_are_the_least_and_their_gradient_matches_differences(geoplumb, axes):
    # Direct rays up and down, within a layer, and head waves below and above.
    stations = np.array(
        [[4, 9, 1], [37, 60, 3], [76, -20, 70], [390, 5, 2], [30, 25, 24], [900, 0, 75]], float
    )
    stations = stations[:, ["xyz".index(axis) for axis in axes]]
    events, phases = np.repeat([0, 1], 6), list("PSPPSPSPSSPS")
    stations = np.tile(stations, (2, 1))
    point = {
        "hypocentre": np.array([[20.0, 14, 22], [55, 21, 66]])[:, ["xyz".index(a) for a in axes]],
        "origin_time": np.array([0.02, -0.01]),
        "interfaces": np.array([12.0, 40, 55]),
        "velocity": np.array([600.0, 1500, 3200, 1900]),
        "s_velocity": np.array([300.0, 900, 1700, 1000]),
    }
    table = {"event": events.tolist(), "phase": phases} | dict(
        zip(axes, stations.T.tolist(), strict=True)
    )
    pipeline = {
        "data": {"picks": {"table": table}},
        "parameters": {
            k: {"shape": v.shape, "prior": {"plugin": "flat"}} for k, v in point.items()
        },
        "models": {
            "m": {"plugin": "layered_location", "picks": "@picks"} | {k: f"@{k}" for k in point}
        },
        "observations": {"o": observe("@m.time", np.linspace(-1, 1, 12).tolist())},
    }

    def evaluate(values):
        return geoplumb.evaluate(pipeline, {k: v.tolist() for k, v in values.items()})

    found, expected = evaluate(point), []
    for event, phase, station in zip(events, phases, stations, strict=True):
        source = point["hypocentre"][event]
        layers = point["interfaces"], point["velocity" if phase == "P" else "s_velocity"]
        offset = np.linalg.norm((source - station)[:-1])
        expected.append(
            point["origin_time"][event] + fermat(*layers, source[-1], station[-1], offset, True)
        )
    assert found["outputs"]["m"]["time"] == pytest.approx(expected, rel=1e-6)

    random = np.random.default_rng(1)
    for name, value in point.items():
        step = 1e-5 * value * random.normal(size=value.shape)
        above, below = (
            evaluate(point | {name: value + s})["log_likelihood"] for s in (step, -step)
        )
        assert np.sum(found["gradient"][name] * step) == pytest.approx(
            (above - below) / 2, rel=1e-5
        )


def field_case(picks, layers, reach, deepest, earliest, scale):
    """Uniform priors about the middle of the stations, and heavy-tailed noise of unknown size."""
    box = uniform([-reach, -reach, 0], [reach, reach, deepest])
    layered = {
        "interfaces": "@layers.top[1:]",
        "velocity": "@layers.vp",
        "s_velocity": "@layers.vs",
    }
    unknown = {"hypocentre": "@hypocentre", "origin_time": "@origin_time"}
    noise = {"plugin": "student_t", "dof": 4, "scale": scale}
    return {
        "data": {"picks": picks, "layers": str(layers)},
        "parameters": {
            "hypocentre": {"shape": ["@picks.event", ["x", "y", "z"]], "unit": "m", "prior": box},
            "origin_time": {"shape": ["@picks.event"], "prior": uniform(earliest, 0)},
            "error": {"prior": {"plugin": "log_uniform", "lower": 0.01, "upper": 3}},
        },
        "models": {"rays": {"plugin": "layered_location", "picks": "@picks"} | unknown | layered},
        "observations": {
            "o": {"predicted": "@rays.time", "observed": "@picks.time", "noise": noise}
        },
    }


def test_the_alaska_main_shock_is_where_nonlinloc_puts_it(geoplumb, data):
    folder = data / "alaska-nonlinloc"
    picks = {
        "file": str(folder / "2018-11-30-mww70-southern-alaska.obs"),
        "stations": str(folder / "station_coordinates.txt"),
    }
    scale = "sqrt(@picks.sigma ^ 2 + @error ^ 2)"
    name = geoplumb.write(field_case(picks, folder / "layers.txt", 300e3, 200e3, -60, scale))
    assert "9 of 274 picks are at stations that" in geoplumb("evaluate", name).stderr
    geoplumb("run", name, "--out", "run", "--threads", 1, "--set", "data.picks.events=1")
    assert geoplumb.record()["converged"]
    event = located(geoplumb)["1"]
    assert miss(event, 61.335856, -149.948920) < 5000
    assert abs(float(event["depth"]) - 44940) < 10000
    assert abs(delay(event, "2018-11-30T17:29:29.073")) < 1


# Travel times differ by a share on either side of a fault through the event, which strikes N35W.
ACROSS = " + ".join(
    f"{share:.3f} * (@picks.{axis} - @hypocentre[@picks.event, '{axis}'])"
    for axis, share in (("x", np.cos(np.radians(35))), ("y", np.sin(np.radians(35))))
)
CONTRAST = f"@contrast * (@rays.time - @origin_time[@picks.event]) * tanh(({ACROSS}) / 1000)"


@pytest.mark.parametrize("has_contrast", [False, True], ids=["flat layers", "a fault between"])
def test_the_hayward_events_are_where_the_network_puts_them(geoplumb, data, has_contrast):
    folder = data / "hypodd-hayward"
    picks = {"file": str(folder / "El16.pha"), "stations": str(folder / "station.dat")}
    case = field_case(picks, folder / "model.csv", 100e3, 30e3, -30, "@error / @picks.weight")
    if has_contrast:
        case["parameters"]["contrast"] = {"prior": {"plugin": "gaussian", "sd": 0.1}}
        case["observations"]["o"]["predicted"] += " + " + CONTRAST
    # The mode, since sampling takes minutes.
    case["steps"] = [{"plugin": "lbfgs"}]
    result = geoplumb("run", geoplumb.write(case), "--out", "run", "--threads", 1)
    assert "3 of 563 picks are at stations that" in result.stderr
    events = located(geoplumb)
    lines = map(str.split, (folder / "El16.pha").read_text().splitlines())
    headers = [words for words in lines if words[0] == "#"]
    assert list(events) == [words[14] for words in headers]
    misses = [miss(events[words[14]], float(words[7]), float(words[8])) for words in headers]
    assert max(misses) < 5000
    # Flat layers alone come to 2.0 km; docs/catalogues.md says why.
    assert np.median(misses) < 2000 or not has_contrast
