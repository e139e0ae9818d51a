import numpy as np
import pytest
from scipy import integrate, stats

from conftest import gaussian, observe, uniform

LOG_UNIFORM = {"plugin": "log_uniform", "lower": 0.5, "upper": 200}
CASES = {
    "gaussian": ({"prior": gaussian(2, 5)}, stats.norm(5, 2)),
    "uniform": ({"prior": uniform(-3, 9)}, stats.uniform(-3, 12)),
    "log_uniform": ({"prior": LOG_UNIFORM}, stats.loguniform(0.5, 200)),
    "half_gaussian": ({"prior": gaussian(2), "bounds": [0, None]}, stats.halfnorm(0, 2)),
    "upper_tail": ({"prior": gaussian(1), "bounds": [30, None]}, stats.truncnorm(30, np.inf)),
    "lower_tail": ({"prior": gaussian(1), "bounds": [None, -50]}, stats.truncnorm(-np.inf, -50)),
    "cut_uniform": ({"prior": uniform(0, 9), "bounds": [-5, 2]}, stats.uniform(0, 2)),
    "cut_log_uniform": ({"prior": LOG_UNIFORM, "bounds": [1, 10]}, stats.loguniform(1, 10)),
}


def assert_moments(found, mean, sd, kurtosis=0):
    assert abs(found["mean"] - mean) < 4.5 * found["mcse_mean"]
    ess = min(found["ess_bulk"], found["ess_tail"])
    assert abs(found["sd"] / sd - 1) < 4.5 * np.sqrt((kurtosis + 2) / (4 * ess))


@pytest.mark.parametrize("case", CASES)
def test_density_gradient_and_median_match_scipy(geoplumb, case):
    parameter, peer = CASES[case]
    pipeline = {"parameters": {"x": {**parameter, "shape": [3]}}}
    x = peer.ppf([0.01, 0.4, 0.97])
    found = geoplumb.evaluate(pipeline, {"x": x.tolist()})
    assert found["log_prior"] == pytest.approx(peer.logpdf(x).sum(), rel=1e-10)
    slope = (peer.logpdf(x + 1e-6) - peer.logpdf(x - 1e-6)) / 2e-6
    np.testing.assert_allclose(found["gradient"]["x"], slope, rtol=1e-6, atol=1e-8)

    pipeline["models"] = {"copy": {"plugin": "faulty", "fault": "none", "x": "@x"}}
    np.testing.assert_allclose(geoplumb.evaluate(pipeline)["outputs"]["copy"]["y"], peer.median())


@pytest.mark.parametrize("boundary", ["transform", "reflect"])
@pytest.mark.parametrize("case", CASES)
def test_sampling_a_prior_gives_its_moments(geoplumb, case, boundary):
    parameter, peer = CASES[case]
    step = {"plugin": "nuts", "until_ess": 3000, "boundary": boundary}
    geoplumb(
        "run", geoplumb.write({"parameters": {"x": parameter}, "steps": [step]}), "--out", "run"
    )
    assert_moments(geoplumb.summary()["x"], peer.mean(), peer.std(), peer.stats("k"))


@pytest.mark.parametrize("case", CASES)
def test_truths_from_the_prior_follow_it(geoplumb, case):
    parameter, peer = CASES[case]
    pipeline = {
        "parameters": {"x": {**parameter, "shape": [2000], "truth": "prior"}},
        "steps": [{"plugin": "nuts", "chains": 1, "warmup": 0, "draws": 1, "max_depth": 1}],
    }
    geoplumb("run", geoplumb.write(pipeline), "--out", "run")
    assert stats.kstest(np.load(geoplumb.folder / "run/chains/x.npy"), peer.cdf).pvalue > 1e-4


@pytest.mark.parametrize("case", ["gaussian", "uniform", "log_uniform"])
def test_any_prior_is_noise_on_observed_minus_predicted(geoplumb, case):
    parameter, peer = CASES[case]
    term = {"predicted": "@x", "observed": [7, None, 3], "noise": parameter["prior"]}
    pipeline = {"parameters": {"x": {"prior": gaussian(9)}}, "observations": {"o": term}}
    found = geoplumb.evaluate(pipeline, {"x": 1})
    assert found["log_likelihood"] == pytest.approx(peer.logpdf([6, 2]).sum())


def test_an_impossible_point_has_null_logs_and_a_reason(geoplumb):
    found = geoplumb.evaluate({"parameters": {"x": {"prior": uniform(0, 1)}}}, {"x": 1.5})
    assert found["log_prior"] is None
    assert found["log_likelihood"] is None
    assert "parameters.x" in found["rejected"]


def test_bounds_under_unknown_inputs_leave_the_hyperprior_as_it_was(geoplumb):
    parameters = {
        "mean": {"prior": gaussian(1)},
        "x": {"shape": [3], "bounds": [0, None], "prior": gaussian(1, "@mean")},
        "top": {"prior": uniform(1, 3)},
        "y": {"prior": uniform(0, "@top")},
    }
    pipeline = {"parameters": parameters, "steps": [{"plugin": "nuts", "until_ess": 3000}]}
    geoplumb("run", geoplumb.write(pipeline), "--out", "run")
    found = geoplumb.summary()
    assert_moments(found["mean"], 0, 1)
    assert_moments(found["top"], 2, np.sqrt(1 / 3))
    assert_moments(found["y"], 1, 2 / 3)


def test_limits_that_show_only_as_rejections_do_not_spoil_the_metric(geoplumb):
    parameters = {
        "top": {"prior": uniform(0, 2)},
        "x": {"bounds": [0.5, None], "prior": uniform(0, "@top")},
    }
    geoplumb("run", geoplumb.write({"parameters": parameters}), "--out", "run")
    assert geoplumb.record()["converged"]
    assert_moments(geoplumb.summary()["top"], 1.25, 1.5 / np.sqrt(12))


def test_a_hierarchy_under_strong_data_is_told_to_centre_and_then_converges(geoplumb):
    y = np.linspace(-3, 3, 20)
    pipeline = {
        "parameters": {
            "tau": {"prior": LOG_UNIFORM},
            "theta": {"shape": [20], "prior": gaussian("@tau")},
        },
        "observations": {"o": observe("@theta", y.tolist(), 1e-3)},
    }
    short = ["--set", "steps.0.draws=50"]
    assert '"centred"' in geoplumb("run", geoplumb.write(pipeline), "--out", "a", *short).stderr
    geoplumb("run", "pipeline.json", "--out", "run", "--set", "parameters.theta.centred=true")
    assert geoplumb.record()["converged"]
    # Given theta, the sum of its squares over tau^2 is chi-squared.
    tau = stats.invgamma(10, scale=(y**2).sum() / 2)
    mean = tau.expect(np.sqrt)
    assert_moments(geoplumb.summary()["tau"], mean, np.sqrt(tau.mean() - mean**2), 2)


def test_unknown_noise_matches_quadrature(geoplumb):
    y = np.random.default_rng(3).normal(2, 5, 12)
    pipeline = {
        "parameters": {"level": {"prior": gaussian(1e6)}, "error": {"prior": LOG_UNIFORM}},
        "observations": {"o": observe("@level", y.tolist(), "@error")},
        "steps": [{"plugin": "nuts", "until_ess": 3000}],
    }
    geoplumb("run", geoplumb.write(pipeline), "--out", "run")

    def moment(power):
        def density(s):
            return s ** (power - 12) * np.exp(-6 * y.var() / s**2)

        return integrate.quad(density, 0.5, 200, epsabs=0, points=[5])[0]

    mean, square = moment(1) / moment(0), moment(2) / moment(0)
    assert_moments(geoplumb.summary()["error"], mean, np.sqrt(square - mean**2), 4)
    assert_moments(geoplumb.summary()["level"], y.mean(), np.sqrt(square / 12), 1)


def test_a_linear_problem_matches_its_closed_form(geoplumb):
    rng = np.random.default_rng(4)
    scales = np.logspace(-6, 6, 10)
    matrix, y = rng.normal(size=(7, 10)), rng.normal(size=7)
    np.save(geoplumb.folder / "matrix.npy", matrix / scales)
    pipeline = {
        "data": {"matrix": "matrix.npy"},
        "parameters": {"x": {"shape": [10], "prior": gaussian(scales.tolist())}},
        "models": {"m": {"plugin": "c_linear", "matrix": "@matrix", "vector": "@x", "blocks": 3}},
        "observations": {"o": observe("@m.product", y.tolist(), 0.01)},
    }
    geoplumb("run", geoplumb.write(pipeline), "--out", "run")
    covariance = np.linalg.inv(np.eye(10) + 1e4 * matrix.T @ matrix)
    means, sds = covariance @ matrix.T @ y * 1e4 * scales, np.sqrt(covariance.diagonal()) * scales
    for i in range(10):
        assert_moments(geoplumb.summary()[f"x[{i}]"], means[i], sds[i])
