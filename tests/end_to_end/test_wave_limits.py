"""Impossible media and bad inputs, for both wave solvers."""

import resource
from functools import partial

import numpy as np
import pytest
import xarray

from conftest import observe, uniform
from wave_pipelines import experiment, traces
from wave_solutions import ricker

WAVELET = ricker(60, 0.004, 15)
MEDIA = {"acoustic": {"velocity": 2000}, "elastic": {"vp": 3000, "vs": 1700, "density": 2000}}


def small(plugin="acoustic", receivers=((150, 40),), **inputs):
    usual = {"wavelet": WAVELET, "interval": 0.004, "max_velocity": 3000, **MEDIA[plugin]}
    return experiment(plugin, (20, 12), 8, [(30, 20)], receivers, **usual | inputs)


@pytest.mark.parametrize(
    ("plugin", "inputs", "words"),
    [
        ("acoustic", {"velocity": 3001}, 'is above "max_velocity"'),
        ("acoustic", {"velocity": 0}, "must be positive"),
        ("acoustic", {"order": 6}, "order: must be 2, 4 or 8"),
        ("acoustic", {"interval": 0}, "interval: must be positive"),
        ("acoustic", {"interval": 4000}, "agree in their units"),
        ("acoustic", {"time_step": 0.002}, "is not stable"),
        ("acoustic", {"max_frequency": 0.01}, "less than one cycle"),
        ("acoustic", {"wavelet": 1}, "[time] or [source, time]"),
        ("acoustic", {"wavelet": [WAVELET] * 2}, "has 2 rows, but there are 1 sources"),
        ("acoustic", {"wavelet": 0 * WAVELET}, "is zero throughout"),
        ("acoustic", {"receivers": [(160, 40)]}, "is outside grid"),
        ("elastic", {"vs": 3000}, "below vp"),
        ("elastic", {"density": -1}, "density: must be positive"),
        ("elastic", {"source_type": "moment"}, "go together"),
        ("elastic", {"moment": [1, 1, 0]}, "go together"),
        ("elastic", {"source_type": "moment", "moment": [1, 1]}, "Mxx, Mzz and Mxz"),
    ],
)
def test_bad_input_is_refused_with_its_place_and_cause(geoplumb, plugin, inputs, words):
    error = geoplumb("evaluate", geoplumb.write(small(plugin, **inputs)), status=2).stderr
    assert "pipeline.json" in error
    assert words in error


def test_a_wavelet_with_a_jump_gets_a_warning(geoplumb):
    result = geoplumb("evaluate", geoplumb.write(small(wavelet=ricker(60, 0.004, 15, 0.004))))
    assert "start from zero" in result.stderr


@pytest.mark.parametrize("order", [2, 4, 8])
@pytest.mark.parametrize("plugin", ["acoustic", "elastic"])
def test_a_medium_at_max_velocity_is_stable(geoplumb, plugin, order):
    limit = 2000 if plugin == "acoustic" else 3000
    pipeline = small(plugin, max_velocity=limit, order=order, wavelet=ricker(1500, 0.004, 15))
    found = abs(traces(geoplumb, pipeline))
    assert found[..., -200:].max() < 1e-3 * found.max()


def test_waves_that_grow_without_bound_are_a_rejection(geoplumb):
    pipeline = small("elastic", density="@density", order=8)
    pipeline["parameters"] = {"density": {"shape": "@mesh", "prior": uniform(0, 3000)}}
    pipeline["observations"] = {"seen": observe("@waves.vz", [[0] * len(WAVELET)])}
    air_over_rock = np.tile(np.where(np.arange(12) < 4, 1, 2500), (20, 1))
    result = geoplumb.evaluate(pipeline, {"density": air_over_rock.tolist()})
    assert "grew without bound" in result["rejected"]


def test_a_run_counts_models_beyond_the_limit_and_stores_none(geoplumb):
    pipeline = small(velocity="@speed", max_velocity=2000)
    pipeline["parameters"] = {"speed": {"prior": uniform(1900, 2100), "truth": 1995, "start": 1990}}
    pipeline["observations"] = {"seen": observe("@waves.pressure", "synthetic", 0.003)}
    pipeline["steps"] = [{"plugin": "random_walk", "chains": 2, "warmup": 100, "draws": 200}]
    result = geoplumb("run", geoplumb.write(pipeline), "--out", "run")
    assert f'"acoustic" rejected {geoplumb.record()["rejections"]} of' in result.stderr
    with xarray.open_dataset(geoplumb.folder / "run/posterior.nc", group="posterior") as draws:
        assert np.all((draws.speed > 1900) & (draws.speed <= 2000))


@pytest.mark.parametrize(("start", "truth"), [(1100, 1100), (1600, 1450)])
def test_a_run_warns_once_if_the_grid_is_too_coarse_at_its_start_or_its_end(geoplumb, start, truth):
    pipeline = small(velocity="@speed")
    pipeline["parameters"] = {
        "speed": {"prior": uniform(1000, 2000), "truth": truth, "start": start}
    }
    pipeline["observations"] = {"seen": observe("@waves.pressure", "synthetic", 0.003)}
    pipeline["steps"] = [{"plugin": "lbfgs"}]
    result = geoplumb("run", geoplumb.write(pipeline), "--out", "run")
    assert result.stderr.count("too coarse") == 1
    assert ("too coarse" in geoplumb("check", "pipeline.json").stderr) == (start == truth)
    assert any("too coarse" in warning for warning in geoplumb.record()["warnings"])


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        ({"wavelet": ricker(60, 0.0004, 150), "interval": 0.0004}, "ends before any wave"),
        ({"receivers": [(30.1, 20.02)]}, "the same unit"),
        ({"velocity": 2, "max_velocity": 3}, "check the units of the velocities"),
    ],
)
def test_a_slip_in_the_units_gets_a_warning(geoplumb, inputs, words):
    assert words in geoplumb("evaluate", geoplumb.write(small(**inputs))).stderr


def test_traces_from_a_file_must_have_the_models_interval(geoplumb):
    geoplumb("forward", geoplumb.write(small()), "--out", "traces")
    pipeline = small(velocity="@speed")
    pipeline["data"]["shots"] = "traces/waves.pressure.sgy"
    pipeline["parameters"] = {"speed": {"prior": uniform(1900, 2100)}}
    pipeline["observations"] = {"seen": observe("@waves.pressure", "@shots.samples")}
    geoplumb("evaluate", geoplumb.write(pipeline))
    pipeline["models"]["waves"]["interval"] = 0.0038
    error = geoplumb("evaluate", geoplumb.write(pipeline), status=2).stderr
    assert "observations.seen.observed: the samples are 0.004 apart" in error


@pytest.mark.parametrize("command", [["evaluate"], ["forward", "--out", "traces"]])
def test_a_grid_too_large_for_memory_is_refused_before_it_is_computed(geoplumb, command):
    pipeline = small("elastic")
    pipeline["grids"]["mesh"]["shape"] = [4000, 4000]
    limit = partial(resource.setrlimit, resource.RLIMIT_AS, (1500 << 20,) * 2)
    result = geoplumb(
        command[0], geoplumb.write(pipeline), *command[1:], status=2, preexec_fn=limit
    )
    assert "models.waves: this model needs at least" in result.stderr
