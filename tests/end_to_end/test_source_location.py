import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from conftest import gaussian, observe, read_figures


def check_against_numpy(geoplumb, rng, events, dimensions, on_station=False, threads=1):
    """Times, likelihood and gradient for picks of these events, in this order."""
    count = len(events)
    stations = rng.uniform(-5e3, 5e3, (count, dimensions))
    is_s = rng.random(count) < 0.3
    is_s[0] = True
    sigma, observed = rng.uniform(0.1, 1, count), rng.uniform(0, 5, count)
    labels = list(dict.fromkeys(events))
    index = np.array([labels.index(event) for event in events])
    at = {
        "h": rng.uniform(-5e3, 5e3, (len(labels), dimensions)),
        "t": rng.normal(size=len(labels)),
        "vp": np.array(5000.0),
        "vs": np.array(2900.0),
    }
    if on_station:
        at["h"][0] = stations[0]
    rows = [
        ",".join([f"e{events[i]}", "S" if is_s[i] else "p", *map(str, stations[i])])
        + f",{observed[i]},{sigma[i]}"
        for i in range(count)
    ]
    axes = "x,y,z" if dimensions == 3 else "x,z"
    geoplumb.write("\n".join([f"event,phase,{axes},time,sigma", *rows]), "picks.csv")
    inputs = {"hypocentre": "@h", "origin_time": "@t", "velocity": "@vp", "s_velocity": "@vs"}
    pipeline = {
        "data": {"picks": "picks.csv"},
        "parameters": {k: {"shape": v.shape, "prior": gaussian(1e20)} for k, v in at.items()},
        "models": {"rays": {"plugin": "source_location", "picks": "@picks", **inputs}},
        "observations": {"o": observe("@rays.time", "@picks.time", "@picks.sigma")},
    }
    values = {name: value.tolist() for name, value in at.items()}
    found = geoplumb.evaluate(pipeline, values, "--threads", threads)

    offset = at["h"][index] - stations
    distance = np.linalg.norm(offset, axis=1)
    velocity = np.where(is_s, at["vs"], at["vp"])
    time = at["t"][index] + distance / velocity
    pull = (observed - time) / sigma**2
    by_source = np.zeros_like(at["h"])
    np.add.at(by_source, index, offset * (pull / velocity / np.maximum(distance, 1e-30))[:, None])
    by_velocity = -pull * distance / velocity**2
    expected = {
        "h": by_source,
        "t": np.bincount(index, pull),
        "vp": by_velocity[~is_s].sum(),
        "vs": by_velocity[is_s].sum(),
    }
    np.testing.assert_allclose(found["outputs"]["rays"]["time"], time, rtol=0, atol=4e-15)
    terms = -0.5 * pull * (observed - time) - np.log(sigma * np.sqrt(2 * np.pi))
    assert found["log_likelihood"] == pytest.approx(terms.sum(), rel=1e-12)
    for name, gradient in expected.items():
        np.testing.assert_allclose(found["gradient"][name], gradient, rtol=1e-9, atol=1e-12)
    return found


@pytest.mark.parametrize("simd", ["", "avx2", "sse4", "scalar"])
@given(
    events=st.lists(st.integers(0, 3), min_size=1, max_size=70),
    ordered=st.booleans(),
    dimensions=st.sampled_from([2, 3]),
    on_station=st.booleans(),
)
def test_times_and_gradients_match_numpy(geoplumb, simd, events, ordered, dimensions, on_station):
    geoplumb.environment["GEOPLUMB_SIMD"] = simd
    events = sorted(events, reverse=True) if ordered else events
    check_against_numpy(
        geoplumb, np.random.default_rng(len(events)), events, dimensions, on_station
    )


def test_a_large_catalogue_splits_into_blocks_with_the_same_bits_on_any_threads(geoplumb):
    events = np.random.default_rng(0).integers(0, 40, 60000).tolist()
    one, three = (
        check_against_numpy(geoplumb, np.random.default_rng(1), events, 3, threads=threads)
        for threads in (1, 3)
    )
    assert one["gradient"] == three["gradient"]
    assert "no gradient is wrong" in geoplumb("check", "pipeline.json").stdout


def test_grimsvotn_matches_its_exact_posterior(geoplumb, data):
    """With AVX2's rounding and whole steps, this seed leaves a chain stuck in a narrow part."""
    geoplumb("run", data.parent / "cases/grimsvotn.json", "--out", "run", "--set", "seed=1")
    assert geoplumb.record()["converged"]
    found, exact = geoplumb.summary(), read_figures(data / "grimsvotn/posterior.csv")
    assert found.keys() == exact.keys()
    for name, moments in exact.items():
        assert abs(found[name]["mean"] - moments["mean"]) < 0.2 * moments["sd"], name
        assert found[name]["sd"] == pytest.approx(moments["sd"], rel=0.15), name
