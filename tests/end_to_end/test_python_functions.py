"""Models and priors that are Python functions."""

import traceback

import numpy as np
import pytest
from scipy import stats

import geoplumb as gp
from conftest import gaussian, observe

pytestmark = pytest.mark.filterwarnings("ignore:.*finite differences")
TIMES, READINGS = np.arange(4.0), np.array([1.2, 2.9, 5.1, 7.2])
DESIGN = np.column_stack([np.ones(4), TIMES])


def line(time, intercept, slope=1.0):
    return intercept + slope * time


def line_pullback(cotangent, time, intercept, slope):
    return {"intercept": cotangent.sum(), "slope": cotangent @ time}


def line_pushforward(tangents, time, intercept, slope):
    return tangents["intercept"] + tangents["slope"] * time


def fitting(model, output="value"):
    return {
        "parameters": {"a": {"prior": gaussian(2)}, "b": {"prior": gaussian(2)}},
        "models": {"m": {"plugin": model, "time": TIMES, "intercept": "@a", "slope": "@b"}},
        "observations": {"o": observe(f"@m.{output}", READINGS)},
    }


@pytest.mark.parametrize("model", [line, gp.PythonModel(line, pullback=line_pullback)])
def test_a_model_samples_the_closed_form_with_or_without_a_gradient(model):
    result = gp.run(fitting(model))
    covariance = np.linalg.inv(np.eye(2) / 4 + DESIGN.T @ DESIGN)
    answer = result.ask("[@a, @b]")
    assert (abs(answer.mean - covariance @ DESIGN.T @ READINGS) < 4 * answer.mcse_mean).all()
    np.testing.assert_allclose(answer.sd, np.diag(covariance) ** 0.5, rtol=4 / (2 * 400) ** 0.5)
    assert any("finite differences" in text for text in result.warnings) == (model is line)


def test_threads_change_no_draw_even_where_the_function_calls_a_bundled_model():
    product = gp.Model("linear", matrix=DESIGN)
    model = gp.PythonModel(
        lambda time, intercept, slope: product(vector=[intercept, slope])["product"],
        pullback=line_pullback,
    )
    short = {"steps.0.draws": 150, "steps.0.warmup": 100, "steps.0.until_ess": 1}
    one, two = (gp.run(fitting(model), threads=n, overrides=short) for n in (1, 2))
    np.testing.assert_array_equal(one.draws("a"), two.draws("a"))


def test_a_pushforward_gives_gauss_newton_products_and_outputs_may_be_several():
    model = gp.PythonModel(
        line, outputs={"y": "time"}, pullback=line_pullback, pushforward=line_pushforward
    )
    product = gp.Posterior(fitting(model, "y")).gauss_newton([0, 0], [1, 2])
    np.testing.assert_allclose(product, DESIGN.T @ DESIGN @ [1, 2])
    with pytest.raises(gp.InputError, match="pushforward"):
        gp.Posterior(fitting(line)).gauss_newton([0, 0], [1, 2])

    pair = gp.PythonModel(
        lambda x: {"square": x**2, "total": x.sum()},
        outputs=["square", "total"],
        pullback=lambda cotangent, x: 2 * x * cotangent["square"] + cotangent["total"],
        name="pair",
    )
    gradient = gp.Model("pair", plugins=pair).pullback({"square": [1, 1], "total": 10}, x=[1, 2])
    assert gradient["x"].tolist() == [12, 14]


def logistic(x, scale):
    return stats.logistic.logpdf(x, scale=scale)


@pytest.mark.parametrize(
    "gradient",
    [
        None,
        lambda x, scale: -np.tanh(x / scale / 2) / scale,
        lambda x, scale: {"scale": (x / scale * np.tanh(x / scale / 2) - 1) / scale},
    ],
)
def test_a_noise_with_an_unknown_scale_has_the_right_gradient(gradient):
    noise = gp.PythonPrior(logistic, gradient=gradient, elementwise=True)
    pipeline = {
        "parameters": {name: {"prior": {"plugin": "flat"}} for name in ("level", "scale")},
        "observations": {
            "o": observe("@level", [1, None, 4]) | {"noise": {"plugin": noise, "scale": "@scale"}}
        },
    }
    with pytest.warns(gp.GeoplumbWarning, match="missing"):
        value, slopes = gp.Posterior(pipeline).log_density_and_gradient([2, 0.5])
    u = (np.array([1, 4]) - 2) / 0.5
    assert value == pytest.approx(logistic(u / 2, 0.5).sum())
    exact = [2 * np.tanh(u / 2).sum(), 2 * (u * np.tanh(u / 2) - 1).sum()]
    np.testing.assert_allclose(slopes, exact, rtol=1e-7)


@pytest.mark.parametrize("draw", [None, lambda generator, shape: generator.rayleigh(size=shape)])
def test_a_prior_with_a_support_samples_its_own_distribution(draw):
    prior = gp.PythonPrior(lambda x: np.log(x) - x**2 / 2, support=(0, np.inf), draw=draw)
    result = gp.run({"parameters": {"r": {"shape": [2], "prior": {"plugin": prior}}}})
    answer = result.ask("r")
    assert (abs(answer.mean - np.sqrt(np.pi / 2)) < 4 * answer.mcse_mean).all()


def test_impossible_cuts_the_posterior_and_the_run_goes_on():
    def positive(x):
        if x < 0:
            raise gp.Impossible("it is negative")
        return -(x**2) / 2

    steps = [{"plugin": "random_walk", "proposals": 4}]
    pipeline = {"parameters": {"x": {"prior": {"plugin": positive}}}, "steps": steps}
    with pytest.warns(gp.GeoplumbWarning):
        answer = gp.run(pipeline).ask("x")
    assert abs(answer.mean - np.sqrt(2 / np.pi)) < 4 * answer.mcse_mean
    assert "it is negative" in gp.Posterior(pipeline).why_impossible([-1])


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("after", [3, 3000])
def test_an_exception_reaches_the_user_with_its_traceback(tmp_path, threads, after):
    calls = []

    def solver(time, intercept, slope):
        # Each thread first calls it with ones, in no fixed order with the other's real calls.
        if slope == 1:
            return line(time, intercept, slope)
        calls.append(None)
        return line(time, intercept, slope) + (1 // (len(calls) < after) - 1)

    with pytest.raises(ZeroDivisionError) as caught:
        gp.run(fitting(solver), tmp_path / "run", threads=threads)
    assert traceback.extract_tb(caught.value.__traceback__)[-1].name == "solver"


@pytest.mark.parametrize(
    ("model", "error", "words"),
    [
        (gp.PythonModel(line, outputs={"value": (1, 4)}), ValueError, r"shape \[4\], but must"),
        (gp.PythonModel(line, outputs=["value", "more"]), ValueError, "expected a dict"),
        (gp.PythonModel(line, pullback=lambda v, **_: {"slope": 1}), ValueError, "intercept"),
        (lambda time, intercept, slope: None, TypeError, "found NoneType"),
        (lambda time, intercept, slope: time / 0 * 0, gp.RunError, "returned NaN"),
        (lambda time, intercept, slope: 1 / (slope - 1), ValueError, "was called with ones"),
        (lambda time, intercept: time, ValueError, 'unknown key "slope"'),
        (lambda time, intercept, slope: time.sort(), ValueError, "read-only"),
    ],
)
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_function_that_breaks_its_contract_is_named(model, error, words):
    with pytest.raises(error, match=words):
        gp.Posterior(fitting(model)).gradient([0, 0])


def test_a_run_does_not_resume_with_another_function(tmp_path):
    def steeper(time, intercept, slope):
        return intercept + 2 * slope * time

    gp.run(fitting(gp.PythonModel(line, name="mine")), tmp_path / "run")
    with pytest.raises(gp.InputError, match="version of a plugin has changed"):
        gp.run(fitting(gp.PythonModel(steeper, name="mine")), tmp_path / "run", resume=True)
    assert gp.open(tmp_path / "run").ask("@a < 100").mean == 1
