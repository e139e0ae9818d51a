"""What the host does for waveforms, with a test plugin in a wave solver's place."""

import re
import resource

import numpy as np
import pytest
from scipy import signal, stats

from conftest import gaussian, uniform

TIMES = 0.004 * np.arange(100)
LOW_PASS = {"plugin": "low_pass", "frequency": 4}


def echoes(delays, traces=7):
    stretch = 1 + np.arange(traces)[:, None] / 20
    phases = [20 * np.pi * (TIMES - delay * stretch) for delay in delays]
    return sum((1 - 2 * a**2) * np.exp(-(a**2)) for a in phases)


def along_time(marginal, length=(0, 0.01)):
    return {
        "plugin": "gaussian_copula",
        "kernel": "exponential",
        "length": length,
        "marginal": marginal,
    }


def survey(truth, start, noise=None, observed="synthetic", **model):
    delay = {"shape": [len(truth)], "truth": truth, "start": start, "prior": uniform(0.02, 0.3)}
    traces = {"predicted": "@m.vx", "observed": observed, "noise": noise or gaussian(0.05)}
    return {
        "parameters": {"delay": delay},
        "models": {"m": {"plugin": "echoes", "delay": "@delay", **model}},
        "observations": {"traces": traces},
    }


def with_nulls(array):
    return np.where(np.isnan(array), None, array).tolist()


def filtered(array, frequency, interval=0.004):
    sections = signal.butter(4, frequency, fs=1 / interval, output="sos")
    padded = np.pad(array, [(0, 0), (6000, 6000)])
    return signal.sosfiltfilt(sections, padded, padtype=None)[:, 6000:-6000]


def slope(function, x):
    return (function(x + 1e-7) - function(x - 1e-7)) / 2e-7


@pytest.mark.parametrize("memory", [64, 1e6], ids=["whole", "shot by shot"])
def test_dead_traces_are_left_out_of_noise_that_is_correlated_in_time(geoplumb, memory):
    def dense(delay):
        residuals = data - echoes([delay])
        matrix = np.exp(-np.abs(np.subtract.outer(TIMES, TIMES)) / 0.01)
        peers = {k: stats.multivariate_normal(cov=sd[k] ** 2 * matrix) for k in [0, 2, 3, 6]}
        return sum(peer.logpdf(residuals[k]) for k, peer in peers.items())

    sd = np.linspace(0.1, 0.7, 7)[:, None]
    data = echoes([0.1]) + sd * np.random.default_rng(1).normal(size=(7, 100))
    # Traces 1 and 4 are all that one shot has.
    data[[1, 4, 5]] = sd[[1, 4, 5]] = np.nan
    noise = along_time(gaussian(with_nulls(sd)))
    found = geoplumb.evaluate(survey([0.1], [0.105], noise, with_nulls(data), memory=memory))
    assert found["log_likelihood"] == pytest.approx(dense(0.105), rel=1e-10)
    assert found["gradient"]["delay"][0] == pytest.approx(slope(dense, 0.105), rel=1e-6)


def test_the_correlation_time_may_be_unknown_beside_dead_traces(geoplumb):
    def dense(duration):
        matrix = np.exp(-np.abs(np.subtract.outer(TIMES, TIMES)) / duration)
        return stats.multivariate_normal(cov=matrix).logpdf((data - echoes([0.1]))[1:]).sum()

    data = np.random.default_rng(1).normal(size=(7, 100))
    data[0] = np.nan
    noise = along_time(gaussian(1), "@duration") | {"along": "time"}
    pipeline = survey([0.1], [0.1], noise, with_nulls(data))
    pipeline["parameters"]["duration"] = {"prior": uniform(0, 0.02)}
    found = geoplumb.evaluate(pipeline)
    assert found["log_likelihood"] == pytest.approx(dense(0.01), rel=1e-10)
    assert found["gradient"]["duration"] == pytest.approx(slope(dense, 0.01), rel=1e-6)
    slip = "observations.traces.noise.along=t"
    error = geoplumb("check", "pipeline.json", "--set", slip, status=2).stderr
    assert "noise.along: is not the name of an axis" in error


def test_scattered_gaps_are_left_out_of_independent_noise_shot_by_shot(geoplumb):
    def dense(delay):
        return np.nansum(stats.norm(echoes([delay]), 0.3).logpdf(data))

    data = echoes([0.1])
    data[np.random.default_rng(2).random(data.shape) < 0.3] = np.nan
    found = geoplumb.evaluate(survey([0.1], [0.105], gaussian(0.3), with_nulls(data)))
    assert found["log_likelihood"] == pytest.approx(dense(0.105), rel=1e-12)
    assert found["gradient"]["delay"][0] == pytest.approx(slope(dense, 0.105), rel=1e-6)


@pytest.mark.parametrize(("gap", "length"), [(np.s_[2, :30], [0, 0.01]), (np.s_[2], [1, 0.01])])
def test_other_gaps_in_correlated_noise_are_refused(geoplumb, gap, length):
    data = echoes([0.1])
    data[gap] = np.nan
    pipeline = survey([0.1], [0.1], along_time(gaussian(1), length), with_nulls(data))
    error = geoplumb("check", geoplumb.write(pipeline), status=2).stderr
    assert re.search(r"observations\.traces\.noise.*except whole rows", error)


def test_a_trace_of_20000_samples_has_the_density_of_its_autoregression(geoplumb):
    memory, data = np.exp(-1 / 5), np.random.default_rng(3).normal(size=20000)
    noise = along_time(gaussian(2), 5)
    pipeline = {
        "parameters": {"level": {"prior": uniform(-1, 1)}},
        "observations": {"o": {"predicted": "@level", "observed": data.tolist(), "noise": noise}},
    }
    steps = stats.norm(memory * data[:-1], 2 * np.sqrt(1 - memory**2))
    expected = stats.norm(0, 2).logpdf(data[0]) + steps.logpdf(data[1:]).sum()
    assert geoplumb.evaluate(pipeline)["log_likelihood"] == pytest.approx(expected, rel=1e-12)


def test_an_impossible_noise_level_is_named_and_counted_shot_by_shot(geoplumb):
    pipeline = survey([0.1], [0.1], gaussian("@sd"))
    pipeline["parameters"]["sd"] = {"truth": 0.05, "start": 0.05, "prior": gaussian(1)}
    rejected = geoplumb.evaluate(pipeline, {"sd": -1})["rejected"]
    assert "observations.traces.noise.sd: must be positive" in rejected
    pipeline["steps"] = [{"plugin": "random_walk", "chains": 1, "warmup": 0, "draws": 100}]
    result = geoplumb("run", geoplumb.write(pipeline), "--out", "run")
    assert re.search(r'noise: the plugin "gaussian" rejected \d+ of', result.stderr)


def test_a_run_counts_the_points_that_a_model_rejects(geoplumb):
    pipeline = survey([0.1], [0.0999], gaussian(1), latest=0.1)
    pipeline["steps"] = [{"plugin": "nuts", "chains": 2, "warmup": 30, "draws": 30}]
    result = geoplumb("run", geoplumb.write(pipeline), "--out", "run")
    count = re.search(r'models\.m: the plugin "echoes" rejected (\d+) of', result.stderr)[1]
    assert geoplumb.record()["rejections"] == int(count) > 0
    assert np.isfinite(np.frombuffer(b"".join(geoplumb.draws()))).all()


@pytest.mark.parametrize("frequency", [1, 30, 120])
def test_low_pass_is_scipys_butterworth_filter_run_both_ways(geoplumb, frequency):
    x, y = np.random.default_rng(4).normal(size=(2, 11, 60))
    model = {"plugin": "low_pass", "values": "@x", "frequency": frequency, "interval": 0.004}
    pipeline = {
        "parameters": {"x": {"shape": [11, 60], "prior": uniform(-9, 9)}},
        "models": {"m": model},
        "observations": {
            "o": {"predicted": "@m.values", "observed": y.tolist(), "noise": gaussian(1)}
        },
    }
    found = geoplumb.evaluate(pipeline, {"x": x.tolist()})
    matrix = filtered(np.eye(60), frequency)
    np.testing.assert_allclose(found["outputs"]["m"]["values"], x @ matrix, atol=1e-11)
    np.testing.assert_allclose(found["gradient"]["x"], (y - x @ matrix) @ matrix.T, atol=1e-11)
    assert re.search(r"low_pass +pushforward .* ok", geoplumb("check", "pipeline.json").stdout)


def test_a_filtered_step_maximises_the_density_of_the_filtered_residuals(geoplumb):
    data = echoes([0.1]) + 0.2 * np.random.default_rng(5).normal(size=(7, 100))
    data[3] = np.nan
    pipeline = survey([0.1], [0.11], gaussian(0.2), with_nulls(data))
    pipeline["steps"] = [{"plugin": "lbfgs", "chains": 1, "filter": LOW_PASS}]
    geoplumb("run", geoplumb.write(pipeline), "--out", "run")
    best = geoplumb.summary()["delay[0]"]["mean"]
    misfits = [np.nansum(filtered(data - echoes([best + d]), 4) ** 2) for d in (-1e-5, 0, 1e-5)]
    assert np.argmin(misfits) == 1


def test_low_frequencies_first_lead_past_a_skipped_cycle_on_any_number_of_threads(geoplumb):
    pipeline = survey([0.1], [0.14], along_time(gaussian(0.02)))
    pipeline["parameters"]["delay"]["prior"] = gaussian(0.01, 0.12)
    pipeline["steps"] = [{"plugin": "lbfgs"}]
    geoplumb("run", geoplumb.write(pipeline), "--out", "skipped")
    # Four searches from the one start would be four times the work.
    assert geoplumb.record("skipped")["chains"] == 1
    assert geoplumb.summary("skipped")["delay[0]"]["mean"] > 0.12

    first = {"plugin": "lbfgs", "chains": 1, "filter": LOW_PASS | {"frequency": 6}}
    pipeline["steps"] = [first, {"plugin": "nuts", "chains": 2, "warmup": 100, "draws": 100}]
    for threads in (1, 3):
        geoplumb("run", geoplumb.write(pipeline), "--out", threads, "--threads", threads)
    assert geoplumb.summary("1")["delay[0]"]["mean"] == pytest.approx(0.1, abs=2e-4)
    assert geoplumb.draws("1") == geoplumb.draws("3")
    # The folder's own pipeline keeps the filter.
    geoplumb("run", "1/pipeline.json", "--out", "again")
    assert geoplumb.draws("again") == geoplumb.draws("1")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("steps.0.plugin=nuts", "steps.0.filter: with a filter, the last step's draws"),
        ("steps.0.plugin=linearised", "would not be from the posterior"),
        ("steps.0.filter=5", "steps.0.filter: expected an object"),
        ("steps.0.filter.plugin=linear", '"linear" is no filter'),
        ("steps.0.filter.values=1", "filter.values: a step's filter acts on the residuals"),
        ("steps.0.filter.frequency=null", 'needs the input "frequency"'),
        ("steps.0.filter.frequency=125", "below the Nyquist frequency, 125"),
        ("steps.0.filter.interval=4", "filter.interval: is not the step of the last axis"),
        ("observations.traces.predicted=@delay", "there is nothing to filter"),
        (f"observations.traces.observed=[null{', 1' * 99}]", "gaps within its traces"),
    ],
)
def test_a_filter_that_cannot_serve_is_refused(geoplumb, change, message):
    pipeline = survey([0.1], [0.1]) | {"steps": [{"plugin": "lbfgs", "filter": LOW_PASS}]}
    error = geoplumb("check", geoplumb.write(pipeline), "--set", change, status=2).stderr
    assert message in error.replace("steps[0]", "steps.0")


def test_a_job_that_cannot_fit_in_memory_says_so_before_it_starts(geoplumb):
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))

    name = geoplumb.write(survey([0.1], [0.1], memory=1.1e9))
    for command in (["run", name, "--out", "run"], ["evaluate", name]):
        error = geoplumb(*command, "--threads", 2, status=2, preexec_fn=limit).stderr
        assert re.search(r"models\.m: this job needs at least 2\.\d\d GB .* is 2\.00 GB", error)
        assert "1.10 GB on each of 2 threads" in error
        assert '--threads, or a smaller "memory"' in error
    assert not (geoplumb.folder / "run").exists()
    # Three shots, but one state at a time.
    assert "log likelihood" in geoplumb("evaluate", name, preexec_fn=limit).stdout
    error = geoplumb("check", name, "--set", "models.m.memory=1e15", status=2).stderr
    assert "on one thread" in error


def many_echoes(**model):
    truth = np.linspace(0.04, 0.28, 6)
    noise = along_time(gaussian(0.003))
    return survey(truth.tolist(), (truth + 0.002).tolist(), noise, single=True, **model)


@pytest.mark.parametrize("seed", range(4))
def test_the_check_tells_single_precision_from_a_wrong_gradient(geoplumb, seed):
    pipeline = many_echoes() | {"seed": seed}
    del pipeline["parameters"]["delay"]["start"]
    geoplumb("check", geoplumb.write(pipeline))
    wrong = geoplumb("check", "pipeline.json", "--set", "models.m.gradient_factor=1.01", status=1)
    assert re.search(r"echoes +by delay .* WRONG", wrong.stdout)


@pytest.mark.parametrize("plugin", ["lbfgs", "newton_cg", "gradient_descent"])
def test_optimisers_settle_at_the_rounding_floor_of_single_precision(geoplumb, plugin):
    name = geoplumb.write(many_echoes() | {"steps": [{"plugin": plugin, "chains": 1}]})
    geoplumb("run", name, "--out", "single")
    geoplumb("run", name, "--out", "double", "--set", "models.m.single=false")
    single, double = geoplumb.record("single"), geoplumb.record("double")
    assert single["settled"]
    assert not single["warnings"]
    assert single["gradients"] < 2 * double["gradients"]
    # The posterior's standard deviations are about 5e-6.
    for label, found in geoplumb.summary("single").items():
        assert found["mean"] == pytest.approx(geoplumb.summary("double")[label]["mean"], abs=5e-7)
