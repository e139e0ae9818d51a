"""Mistakes that leave a pipeline valid, and what a run then says or does."""

import json

import numpy as np
import pytest

from conftest import ROOT, gaussian, observe, uniform


@pytest.mark.parametrize("scale", [1, 2, 10])
def test_residuals_far_beyond_the_noise_get_a_warning(geoplumb, scale):
    noise = np.random.default_rng(1).normal(size=200)
    pipeline = {
        "parameters": {"x": {"prior": gaussian(10)}},
        "observations": {
            "sound": observe("@x", noise.tolist()),
            "wide": observe("@x", (scale * (noise - noise.mean()) / noise.std()).tolist()),
        },
    }
    geoplumb("run", geoplumb.write(pipeline), "--out", "run")
    warnings = geoplumb.record()["warnings"]
    assert len(warnings) == (scale == 10)
    assert all("wide.noise: the residuals are about 10.0 times" in each for each in warnings)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_constraint_far_from_the_posterior_traps_no_chain(geoplumb, seed):
    words = ["--set", "constraints.shallow=@hypocentre[:, 'z'] < 10", "--set", f"seed={seed}"]
    words += ["--set", 'steps=[{"plugin": "nuts", "until_ess": 400, "max_draws": 2000}]']
    geoplumb("run", ROOT / "examples/basin_earthquakes/pipeline.json", "--out", "run", *words)
    assert geoplumb.record()["converged"]


def test_a_start_that_breaks_a_constraint_is_named_as_the_cause(geoplumb):
    pipeline = {
        "parameters": {"x": {"prior": uniform(0, 9), "start": 1}, "y": {"prior": gaussian(1)}},
        "constraints": {"large": "@x > 2"},
    }
    assert 'values under "start"' in geoplumb("check", geoplumb.write(pipeline), status=2).stderr


def test_an_observation_has_no_value(geoplumb):
    pipeline = {"observations": {"o": observe(1, 1)}, "derived": {"d": "@o.predicted"}}
    error = geoplumb("check", geoplumb.write(pipeline), status=2).stderr
    assert '"o" is under "observations", and those have no value' in error


def test_depths_and_elevations_that_are_missing_together_agree(geoplumb):
    pipeline = {"data": {"t": {"table": {"z": [1, None], "elevation": [-1, None]}}}}
    assert geoplumb("check", geoplumb.write(pipeline)).stderr == ""


def test_ground_above_the_whole_grid_gets_a_warning(geoplumb):
    sensors = {"sources": "@sensors", "receivers": "@sensors", "topography": "@ground"}
    pipeline = {
        "grids": {"mesh": {"spacing": 1, "shape": [5, 5]}},
        "data": {
            "sensors": {"table": {"x": [0, 4], "z": 0}},
            "ground": {"table": {"x": [0, 4], "elevation": 900}},
        },
        "models": {"m": {"plugin": "eikonal", "grid": "@mesh", "velocity": 1, **sensors}},
    }
    assert "the ground is above grid" in geoplumb("check", geoplumb.write(pipeline)).stderr


OFFSETS = np.arange(4.0, 44, 4)
TIMES = OFFSETS / 1500


def refraction(geoplumb, times=TIMES, offsets=OFFSETS):
    rows = "".join(f"0,0,{x},0,{time}\n" for x, time in zip(offsets, times, strict=True))
    geoplumb.write("source_x,source_z,receiver_x,receiver_z,time\n" + rows, "picks.csv")
    rays = {"plugin": "straight_rays", "grid": "@mesh", "velocity": "@v", "survey": "@picks"}
    return geoplumb.write(
        {
            "data": {"picks": "picks.csv"},
            "grids": {"mesh": {"spacing": 2, "shape": [22, 6], "unit": "m"}},
            "parameters": {"v": {"prior": uniform(500, 3000), "unit": "m/s"}},
            "models": {"rays": rays},
            "observations": {"o": observe("@rays.time", "@picks.time", 0.001)},
            "steps": [{"plugin": "nuts", "draws": 10, "warmup": 10}],
        }
    )


def warnings_with(geoplumb, pipeline, changes):
    words = [f"--set={key}={json.dumps(value)}" for key, value in changes.items()]
    return geoplumb("check", pipeline, *words).stderr


@pytest.mark.parametrize(
    ("picks", "changes", "words"),
    [
        ({"times": TIMES * 1e3}, {}, ["times larger", "in ms", '"scale": {"time": 0.001}']),
        ({"times": TIMES * 1e9}, {}, ["in ns", '{"time": 1e-09}']),
        ({"times": -TIMES}, {}, ["opposite sign", '{"time": -1}']),
        ({"times": [0, 0, *TIMES[2:]]}, {}, ["2 of 10 times are zero", "picks.csv:2"]),
        ({"times": [*TIMES[:9], -999]}, {}, ["1 of 10 data are far outside", "picks.csv:11"]),
        ({"times": TIMES + 0.3}, {}, ["data are far outside", "zero level"]),
        ({"offsets": OFFSETS / 1e3}, {}, ["all lie within 0.04", '"scale" of 1000']),
        ({}, {"parameters.v.prior": uniform(0.5, 3)}, ["times smaller", "km/s"]),
        ({}, {"parameters.v.unit": "km/s"}, ['"v" is in km/s, but "mesh" is in m']),
        ({}, {"observations.o.unit": "ms"}, ['"o" is in ms, but "v" is in m/s']),
        ({}, {"observations.o.noise.sd": 1}, ["o.noise: the noise is about", "in ms"]),
        ({}, {"grids.mesh.origin": [0, -10]}, ["at the bottom of grid", "z = 0,"]),
    ],
)
def test_a_classic_slip_is_named_with_its_fix(geoplumb, picks, changes, words):
    warnings = warnings_with(geoplumb, refraction(geoplumb, **picks), changes)
    assert [word for word in words if word not in warnings] == [], warnings


@pytest.mark.parametrize(
    ("picks", "changes"),
    [
        ({}, {}),
        ({"times": [0, *TIMES[1:]], "offsets": [0, *OFFSETS[1:]]}, {}),
        ({}, {"parameters.v.prior": {"plugin": "log_uniform", "lower": 1, "upper": 1e5}}),
        ({}, {"observations.o.noise.sd": "0.001 + 1 / @v"}),
        ({"times": TIMES * 1e3}, {"observations.o.predicted": "1000 * @rays.time"}),
    ],
)
def test_a_sound_survey_gets_no_warning(geoplumb, picks, changes):
    assert warnings_with(geoplumb, refraction(geoplumb, **picks), changes) == ""


def test_a_run_warns_of_a_slip_too(geoplumb):
    geoplumb("run", refraction(geoplumb, TIMES * 1e3), "--out", "run")
    assert "If the times are in ms" in geoplumb.record()["warnings"][0]


@pytest.mark.parametrize(
    ("stations", "prior", "words"),
    [
        (1, uniform([-8000, -8000, -9000], [8000, 8000, 0]), "above every sensor"),
        (1, uniform([-8, -8, 0], [8, 8, 9]), "If the prior is in km"),
        (0.001, uniform([-8000, -8000, 0], [8000, 8000, 9000]), "If their positions are in km"),
    ],
)
def test_events_and_stations_are_compared(geoplumb, stations, prior, words):
    changes = {
        "data.picks": {
            "file": str(ROOT / "examples/earthquakes/picks.csv"),
            "scale": dict.fromkeys(["x", "y", "elevation"], stations),
        },
        "parameters.hypocentre.prior": prior,
    }
    assert words in warnings_with(geoplumb, ROOT / "examples/earthquakes/pipeline.json", changes)


@pytest.mark.parametrize("metres_in_unit", [1, 1000])
def test_gravity_with_all_lengths_in_km_is_blamed_on_the_positions(geoplumb, metres_in_unit):
    x = np.linspace(-3000, 3000, 13)
    square = np.array([[-200, 800], [200, 800], [200, 1200], [-200, 1200]])
    # A line mass at the square's centre, in mGal.
    gz = 2 * 6.674e-11 * 300 * 400**2 * 1000 / (x**2 + 1000**2) * 1e5
    body = {"vertices": (square / metres_in_unit).tolist(), "density": "@density"}
    pipeline = {
        "data": {"ground": {"table": {"x": (x / metres_in_unit).tolist(), "z": 0}}},
        "parameters": {"density": {"prior": uniform(200, 400)}},
        "models": {"mass": {"plugin": "polygon_gravity", "stations": "@ground", **body}},
        "observations": {"o": observe("@mass.gz", gz.tolist(), 0.01)},
    }
    warnings = geoplumb("check", geoplumb.write(pipeline)).stderr
    if metres_in_unit == 1:
        assert warnings == ""
    else:
        assert warnings.index("If the positions are in km") < warnings.index("multiply the data")
