"""geoplumb.Model and geoplumb.Posterior: the physics without the sampler."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import geoplumb as gp
from conftest import EXAMPLE, gaussian, observe, uniform

MESH = {"shape": [21, 16], "spacing": 10}
SOURCES, RECEIVERS = {"x": [20, 150], "z": 140}, pd.DataFrame({"x": [0, 70, 200], "z": [0, 0, 30]})


def test_a_model_gives_exact_times_and_derivatives_that_are_adjoint():
    rays = gp.Model("eikonal", grid=MESH, sources=SOURCES, receivers=RECEIVERS)
    offsets = np.subtract.outer(SOURCES["x"], RECEIVERS.x.to_numpy())
    exact = np.hypot(offsets, 140 - RECEIVERS.z.to_numpy()) / 2000
    np.testing.assert_allclose(rays(velocity=2000)["time"].ravel(), exact.ravel(), rtol=1e-6)

    random = np.random.default_rng(0)
    velocity, change = 2000 + 50 * random.normal(size=(21, 16)), random.normal(size=(21, 16))
    weights = random.normal(size=rays(velocity=velocity)["time"].shape)
    kernel = rays.pullback({"time": weights}, velocity=velocity)["velocity"]
    tangent = rays.pushforward({"velocity": change}, velocity=velocity)["time"]
    assert np.vdot(kernel, change) == pytest.approx(np.vdot(weights, tangent), rel=1e-10)
    high, low = (rays(velocity=velocity + step * change)["time"] for step in (1e-3, -1e-3))
    np.testing.assert_allclose(tangent, (high - low) / 2e-3, rtol=1e-4, atol=1e-11)
    np.testing.assert_array_equal(
        rays.pullback({"time": weights}, velocity=velocity)["velocity"], kernel
    )


def test_a_model_differentiates_by_whichever_inputs_a_call_gives():
    matrix, values, weights = np.arange(6.0).reshape(2, 3), np.array([1, -2, 3]), np.array([5, 7])
    gradient = gp.Model("linear").pullback({"product": weights}, matrix=matrix, vector=values)
    np.testing.assert_array_equal(gradient["matrix"], np.outer(weights, values))
    np.testing.assert_array_equal(gradient["vector"], weights @ matrix)
    assert gp.Model("linear", matrix=matrix, vector=values)()["product"].tolist() == [4, 10]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda rays: rays(velocity=np.ones((16, 21))), "velocity"),
        (lambda rays: rays(velocity=-1), "positive"),
        (lambda rays: rays(velocity=np.nan), "missing"),
        (lambda rays: rays(velocty=1), 'Did you mean "velocity"'),
        (lambda rays: rays.pullback({"times": 1}, velocity=1), 'unknown key "times"'),
        (lambda rays: rays.pullback({"time": np.ones(5)}, velocity=1), r"has the shape \[5\]"),
        (lambda rays: gp.Model("eiconal"), 'Did you mean "eikonal"'),
        (lambda rays: gp.Posterior(EXAMPLE).gradient([1, 2]), "has 2 numbers, but must have 14"),
        (lambda rays: gp.Posterior(EXAMPLE).pack({"hypocenter": 1}), "hypocentre"),
    ],
)
def test_a_slip_is_a_value_error(call, words):
    with pytest.raises(ValueError, match=words):
        call(gp.Model("eikonal", grid=MESH, sources=SOURCES, receivers=RECEIVERS))


def test_the_posterior_is_that_of_evaluate(geoplumb):
    expected, posterior = geoplumb.evaluate(EXAMPLE), gp.Posterior(EXAMPLE)
    x = posterior.pack()
    assert posterior.log_prior(x) == expected["log_prior"]
    assert posterior.log_likelihood(x) == expected["log_likelihood"]
    gradient = np.concatenate([np.ravel(each) for each in expected["gradient"].values()])
    np.testing.assert_array_equal(posterior.gradient(x), gradient)
    for model, outputs in expected["outputs"].items():
        assert posterior.predict(x)[f"{model}.time"].tolist() == outputs["time"]
    assert pickle.loads(pickle.dumps(posterior)).log_density(x) == posterior.log_density(x)
    points = [posterior.start(seed) for seed in range(200)]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(posterior.log_density, points)) == list(
            map(posterior.log_density, points)
        )


def test_the_samplers_variables_are_unbounded_and_carry_the_jacobian():
    pipeline = {
        "parameters": {"a": {"prior": uniform(2, 5)}},
        "observations": {"o": observe("@a", 3)},
    }
    user, free = gp.Posterior(pipeline), gp.Posterior(pipeline, variables="sampler")
    assert (user.bounds.tolist(), free.bounds.tolist()) == ([[2, 5]], [[-np.inf, np.inf]])
    value = 2 + 3 * stats.norm.cdf(0.7)
    assert free.unpack([0.7])["a"] == pytest.approx(value)
    assert free.pack({"a": value}) == pytest.approx([0.7])
    assert free.log_density([0.7]) == pytest.approx(stats.norm.logpdf([0.7, value - 3]).sum())
    assert optimize.check_grad(free.log_density, free.gradient, [0.7]) < 1e-6
    assert (user.log_density([6]), user.why_impossible([3])) == (-np.inf, None)
    assert "outside" in user.why_impossible([6])


def test_the_products_are_those_of_the_normal_equations():
    random = np.random.default_rng(2)
    matrix, vector = random.normal(size=(5, 3)), random.normal(size=3)
    posterior = gp.Posterior(
        {
            "parameters": {"x": {"shape": [3], "prior": gaussian([1e-3, 1, 50])}},
            "models": {"m": {"plugin": "linear", "matrix": matrix, "vector": "@x"}},
            "observations": {"o": observe("@m.product", 1, sd=0.5)},
        }
    )
    data_part = 4 * matrix.T @ matrix @ vector
    np.testing.assert_allclose(posterior.gauss_newton(np.zeros(3), vector), data_part)
    expected = data_part + vector / np.square([1e-3, 1, 50])
    np.testing.assert_allclose(posterior.hessp([0, 1, 2], vector), expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("example", "variables", "method"),
    [
        ("crosshole", "optimiser", "L-BFGS-B"),
        ("crosshole", "optimiser", "Newton-CG"),
        ("levelling", "user", "L-BFGS-B"),
        ("levelling", "user", "Newton-CG"),
        ("earthquakes", "user", "Newton-CG"),
    ],
)
def test_scipy_reaches_the_mode_that_lbfgs_finds(example, variables, method):
    pipeline = gp.example(example)
    found = gp.run(pipeline, overrides={"steps": [{"plugin": "lbfgs", "chains": 1}]})
    posterior = gp.Posterior(pipeline, variables=variables)
    mode = posterior.pack({name: found.draws(name)[0, 0] for name in posterior.shapes})
    settings = {"hessp": posterior.hessp, "options": {"xtol": 1e-10}}
    if method == "L-BFGS-B":
        settings = {"bounds": posterior.bounds, "options": {"ftol": 1e-14}}
    x = optimize.minimize(
        posterior.objective, posterior.pack(), jac=True, method=method, **settings
    ).x
    assert posterior.log_density(x) == pytest.approx(posterior.log_density(mode), abs=1e-3)
    # The squared distance between them, in posterior standard deviations.
    assert (x - mode) @ posterior.hessp(mode, x - mode) < 0.1**2
