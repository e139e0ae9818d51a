"""The umbridge model against servers that the tests start on loopback."""

import base64
import http.server
import itertools
import json
import math
import socket
import ssl
import subprocess
import threading
import time
from collections import Counter

import numpy as np
import pytest
import umbridge
from scipy import stats

from conftest import BUILD, ROOT, gaussian, observe
from umbridge_servers import address_of, example_server, listen, package_server, scripted_server

MATRIX = np.array([[1.0, 0.5], [-0.3, 2.0], [0.8, 0.1]])
DATA = np.array([0.9, -1.4, 0.3])
SHORT = {"plugin": "nuts", "chains": 2, "warmup": 30, "draws": 30}


class Linear(umbridge.Model):
    """Output k is the sum of blocks[k][i] @ input i."""

    def __init__(self, blocks=((MATRIX,),), name="linear", offers=("Gradient", "ApplyJacobian")):
        super().__init__(name)
        self.blocks, self.offers, self.calls = blocks, offers, Counter()

    def get_input_sizes(self, config):
        return [block.shape[1] for block in self.blocks[0]]

    def get_output_sizes(self, config):
        return [row[0].shape[0] for row in self.blocks]

    def __call__(self, parameters, config):
        self.config, self.parameters = config, parameters
        return [sum(map(np.dot, row, parameters)).tolist() for row in self.blocks]

    def gradient(self, out_wrt, in_wrt, parameters, sens, config):
        self.calls["Gradient", out_wrt, in_wrt] += 1
        return (sens @ self.blocks[out_wrt][in_wrt]).tolist()

    def apply_jacobian(self, out_wrt, in_wrt, parameters, vec, config):
        self.calls["ApplyJacobian", out_wrt, in_wrt] += 1
        return (self.blocks[out_wrt][in_wrt] @ vec).tolist()

    def supports_evaluate(self):
        return True

    def supports_gradient(self):
        return "Gradient" in self.offers

    def supports_apply_jacobian(self):
        return "ApplyJacobian" in self.offers


@pytest.fixture(autouse=True)
def _no_settings_from_outside(geoplumb):
    for name in [name for name in geoplumb.environment if name.startswith("GEOPLUMB_UMBRIDGE")]:
        del geoplumb.environment[name]


def option(name, value):
    return "--plugin-option", f"umbridge.{name}={value}"


def pipeline(observed=(0.5, -0.5), steps=(SHORT | {"warmup": 10, "draws": 10},), **model):
    return {
        "parameters": {"x": {"shape": [2], "prior": gaussian(1)}},
        "models": {"remote": {"plugin": "umbridge", "input": "@x", **model}},
        "observations": {"data": observe("@remote.output", list(observed), 0.5)},
        "steps": list(steps),
    }


def complaint(geoplumb, url, *words, status=1, **model):
    name = geoplumb.write(pipeline(**model))
    return geoplumb("evaluate", name, *option("url", url), *words, status=status).stderr


def exact_posterior():
    covariance = np.linalg.inv(np.eye(2) + MATRIX.T @ MATRIX / 0.25)
    return covariance @ MATRIX.T @ DATA / 0.25, np.sqrt(np.diag(covariance))


@pytest.mark.parametrize(
    ("offers", "warning"),
    [
        (["Gradient"], None),
        (["ApplyJacobian"], "costs up to 2 requests to ApplyJacobian"),
        ([], "finite differences stand in: each gradient costs 5 forward passes"),
    ],
)
def test_the_posterior_is_the_closed_form_whatever_derivatives_a_server_has(
    geoplumb, offers, warning
):
    step = {"plugin": "nuts", "chains": 1, "warmup": 100, "draws": 240}
    name = geoplumb.write(pipeline(DATA, [step]))
    with package_server(Linear(offers=offers)) as url:
        geoplumb("run", name, "--out", "run", *option("url", url))
    for row, mean, sd in zip(geoplumb.summary().values(), *exact_posterior(), strict=True):
        assert row["ess_bulk"] > 80
        assert row["mean"] == pytest.approx(mean, abs=4 * row["mcse_mean"])
        assert row["sd"] == pytest.approx(sd, rel=0.25)
    costs = [text for text in geoplumb.record()["warnings"] if "each gradient costs" in text]
    assert [warning in text for text in costs] == ([True] if warning else [])


@pytest.mark.parametrize("offers", [["Gradient", "ApplyJacobian"], ["Gradient"], []])
def test_newtons_method_finds_the_mode_and_uses_apply_jacobian_only_if_offered(geoplumb, offers):
    model = Linear(offers=offers)
    name = geoplumb.write(pipeline(DATA, [{"plugin": "newton_cg", "chains": 1}]))
    with package_server(model) as url:
        geoplumb("run", name, "--out", "run", *option("url", url))
    found = [row["mean"] for row in geoplumb.summary().values()]
    assert found == pytest.approx(exact_posterior()[0], abs=1e-3)
    assert {call[0] for call in model.calls} == set(offers)


@pytest.mark.parametrize("offers", [["Gradient", "ApplyJacobian"], ["ApplyJacobian"]])
def test_several_inputs_and_outputs_keep_their_order_and_shapes(geoplumb, offers):
    random = np.random.default_rng(1)
    blocks = [[random.normal(size=(m, n)) for n in (2, 3, 1)] for m in (6, 1, 2)]
    x, fixed, y = np.array([0.3, -0.7]), [1, 2, 3], 0.4
    case = pipeline(
        input=None, inputs=["@x", fixed, "2 * @y"], shapes=[[2, 3], [], [2]], model="second"
    )
    case["parameters"]["y"] = {"prior": gaussian(1)}
    case["observations"] = {
        "image": observe("@remote.output_0", np.ones((2, 3)).tolist()),
        "number": observe("@remote.output_1", 1),
    }
    model = Linear(blocks, "second", offers)
    with package_server(Linear(name="first"), model) as url:
        result = geoplumb.evaluate(case, {"x": x.tolist(), "y": y}, *option("url", url))
        asked = {call[1:] for call in model.calls}
        assert "pushforward" in geoplumb("check", "pipeline.json", *option("url", url)).stdout

    outputs = [a @ x + b @ fixed + c @ [2 * y] for a, b, c in blocks]
    remote = result["outputs"]["remote"]
    np.testing.assert_allclose(remote["output_0"], outputs[0].reshape(2, 3))
    assert remote["output_1"] == pytest.approx(outputs[1][0])
    assert remote["output_2"] == pytest.approx(outputs[2])
    by_x, by_y = (sum((1 - outputs[k]) @ blocks[k][i] for k in (0, 1)) for i in (0, 2))
    assert result["gradient"]["x"] == pytest.approx(by_x - x)
    assert result["gradient"]["y"] == pytest.approx(2 * by_y[0] - y)
    # Nothing is asked about the constant input or the output that nothing reads.
    assert asked == {(0, 0), (0, 2), (1, 0), (1, 2)}


def test_numbers_and_the_config_cross_unchanged(geoplumb):
    bits = np.random.default_rng(2).integers(0, 2**64, 2000, dtype=np.uint64).view(float)
    numbers = [-0.0, 2.0, 5e-324, 1.7976931348623157e308, 1e22, *bits[np.isfinite(bits)].tolist()]
    config = {"level": 2, "dt": 1.0, "note": '@x "é"', "mesh": {"a": [True, None]}, "b": None}

    class Echo(Linear):
        def __call__(self, parameters, config):
            self.config, self.parameters = config, parameters
            return parameters

    model = Echo([[np.broadcast_to(0, (len(numbers),) * 2)]])
    case = {"models": {"remote": {"plugin": "umbridge", "input": numbers, "config": config}}}
    with package_server(model) as url:
        result = geoplumb.evaluate(
            case | {"parameters": pipeline()["parameters"]}, None, *option("url", url)
        )
    assert repr(model.parameters) == repr([numbers])
    assert repr(result["outputs"]["remote"]["output"]) == repr(numbers)
    assert repr(model.config) == repr(config)


@pytest.mark.parametrize(
    "word", ["nan", "-inf", "None", "NaN", "Infinity", "null", '"NA"', "1e999"]
)
def test_a_number_that_is_not_finite_makes_the_point_impossible(geoplumb, word):
    with scripted_server(Evaluate=f'{{"output": [[1, {word}]] }}') as server:
        result = geoplumb.evaluate(pipeline(), None, *option("url", server.url))
    assert result["log_likelihood"] is None
    assert "has an output that is not finite" in result["rejected"]


def test_a_derivative_that_is_not_finite_makes_the_point_impossible(geoplumb):
    with scripted_server(Gradient='{"output": [1, nan]}') as server:
        result = geoplumb.evaluate(pipeline(), None, *option("url", server.url))
    assert "has a derivative that is not finite" in result["rejected"]


def test_a_server_that_returns_nan_truncates_the_posterior(geoplumb):
    class Positive(Linear):
        def __call__(self, parameters, config):
            return [[parameters[0][0] if parameters[0][0] > 0 else math.nan]]

    step = {"plugin": "random_walk", "proposals": 1, "chains": 1, "warmup": 100, "draws": 700}
    case = pipeline([0], [step])
    case["parameters"]["x"] |= {"shape": [1], "start": 1}
    with package_server(Positive([[np.eye(1)]], offers=[])) as url:
        geoplumb("run", geoplumb.write(case), "--out", "run", *option("url", url))
    row = geoplumb.summary()["x[0]"]
    assert row["mean"] == pytest.approx(stats.halfnorm(0, 5**-0.5).mean(), abs=4 * row["mcse_mean"])
    assert row["q05"] > 0


@pytest.mark.parametrize(
    ("answers", "cause"),
    [
        ({"Info": "<html>\x1b\nHello"}, '/Info with "<html> Hello", which is no JSON object'),
        ({"Info": (404, "Not Found", {})}, '/Info with the HTTP status 404 and "Not Found"'),
        ({"Info": {"name": "a shop"}}, 'no "protocolVersion"'),
        ({"Info": {"protocolVersion": 0.9}}, "speaks version 0.9 of the protocol"),
        ({"Info": {"protocolVersion": 1, "models": []}}, "no list of models"),
        ({"InputSizes": {"inputSizes": [-2]}}, "-2 as a size"),
        ({"OutputSizes": {"outputSizes": [2.5]}}, "2.5 as a size"),
        ({"Evaluate": {"output": [[1, 2, 3]]}}, "/Evaluate with a vector of size 3, not 2"),
        ({"Evaluate": {"output": [1, 2]}}, "no list of length 1"),
        ({"Evaluate": {"output": [[1, "2"]]}}, '"2" in place of a number'),
        ({"Evaluate": {"error": {"type": "InvalidInput", "message": "no mesh"}}}, "no mesh"),
        ({"Evaluate": lambda _: " " * 5_000_000}, "far more than the answer needs"),
        ({"Evaluate": None}, "closed the connection during /Evaluate"),
        ({"Gradient": {"output": [1]}}, "/Gradient with a vector of size 1, not 2"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_wrong_answer_is_named_with_the_address(geoplumb, answers, cause):
    with scripted_server(**answers) as server:
        text = complaint(geoplumb, server.url)
    assert 'models.remote: the plugin "umbridge" failed' in text
    assert server.url in text
    assert cause in text


def test_the_packages_own_errors_reach_the_user(geoplumb):
    class Faulty(Linear):
        def __call__(self, parameters, config):
            return [[1 / config["divisor"]]]

    with package_server(Faulty([[np.eye(2)]])) as url:
        assert "HTTP status 500" in complaint(geoplumb, url, config={"divisor": 0})
        text = complaint(geoplumb, url, config={"divisor": 1})
    assert '"InvalidOutput": "Output vector 0 has invalid length!' in text


@pytest.mark.parametrize(
    ("answers", "model", "cause"),
    [
        ({}, {"model": "eco"}, 'has no model "eco".\nGive one of ["echo"]'),
        ({"Info": {"protocolVersion": 1, "models": ["a", "b"]}}, {}, 'Give one of ["a","b"]'),
        ({"ModelInfo": {"support": {}}}, {}, "does not support Evaluate"),
        ({}, {"input": "@x[0]"}, "takes vectors of the sizes [2], but is given [1]"),
        ({}, {"inputs": ["@x"]}, 'either "input" or "inputs"'),
        ({}, {"input": None, "inputs": "@x"}, "expected a list of values"),
        ({}, {"shapes": [[3]]}, "whose product is the vector's size"),
        ({}, {"shapes": [[2], [1]]}, "one shape for each"),
        ({}, {"config": "level=2"}, "remote.config: expected an object"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_pipeline_that_does_not_fit_the_server_is_refused(geoplumb, answers, model, cause):
    with scripted_server(**answers) as server:
        assert cause in complaint(geoplumb, server.url, status=2, **model)


def test_a_server_whose_sizes_change_stops_the_run(geoplumb):
    sizes = itertools.count(2)
    with scripted_server(OutputSizes=lambda _: {"outputSizes": [next(sizes)]}) as server:
        assert "differ from one instance to the next" in complaint(geoplumb, server.url)


def test_only_the_command_line_or_the_environment_gives_the_address(geoplumb):
    with scripted_server() as first, scripted_server() as second:
        name = geoplumb.write(pipeline(url=first.url))
        assert '"url"' in geoplumb("evaluate", name, status=2).stderr
        name = geoplumb.write(pipeline(config={"url": first.url}))
        assert "GEOPLUMB_UMBRIDGE_URL" in geoplumb("evaluate", name, status=2).stderr
        geoplumb.environment["GEOPLUMB_UMBRIDGE_URL"] = first.url
        geoplumb("evaluate", name, *option("url", second.url + "/models/"))
        assert not first.requests
        assert second.requests[0][0] == "/models/Info"
        geoplumb("evaluate", name)
        assert first.requests


def test_no_proxy_is_used_and_no_redirect_followed(geoplumb):
    with scripted_server() as other, scripted_server() as server:
        geoplumb.environment |= dict.fromkeys(["http_proxy", "all_proxy", "ALL_PROXY"], other.url)
        geoplumb.environment |= {"no_proxy": "", "NO_PROXY": ""}
        geoplumb.evaluate(pipeline(), None, *option("url", server.url))
        server.answers["Evaluate"] = (307, "", {"Location": other.url + "/Evaluate"})
        assert "Redirects are not followed" in complaint(geoplumb, server.url)
    assert not other.requests


def test_bad_options_are_refused_before_any_connection(geoplumb):
    with scripted_server() as server:
        place = server.url.removeprefix("http://")
        for url in [
            place,
            f"ftp://me:secret@{place}",
            f"{server.url}/secret@a",
            f"{server.url}?secret",
        ]:
            text = complaint(geoplumb, url, status=2)
            assert "the option umbridge.url" in text
            assert "secret" not in text
        for bad in [("timeout", "-1"), ("timeout", "5s"), ("connect_timeout", "0")]:
            assert "number of seconds" in complaint(geoplumb, server.url, *option(*bad), status=2)
    assert not server.requests


def test_a_password_goes_to_the_server_and_nowhere_else(geoplumb):
    support = {"support": {"Evaluate": True, "ApplyJacobian": True}}
    echo = {"ModelInfo": support, "ApplyJacobian": lambda request: {"output": request["vec"]}}
    with scripted_server(**echo) as server:
        url = server.url.replace("//", "//ada:hush%40hush@")
        run = geoplumb("run", geoplumb.write(pipeline()), "--out", "run", *option("url", url))
        server.answers["Info"] = (401, "", {})
        text = run.stdout + run.stderr + complaint(geoplumb, url)
    expected = "Basic " + base64.b64encode(b"ada:hush@hush").decode()
    assert {request[2]["Authorization"] for request in server.requests} == {expected}
    assert server.url in run.stderr
    assert "hush" not in text
    for file in (geoplumb.folder / "run").rglob("*.*"):
        assert b"hush" not in file.read_bytes(), file


def test_https_needs_a_certificate_that_is_trusted(geoplumb):
    key, certificate = geoplumb.folder / "key.pem", geoplumb.folder / "certificate.pem"
    line = "openssl req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /CN=test"
    names = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate]
    subprocess.run([*line.split(), *names], check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate, key)
    with scripted_server(tls=tls) as server:
        assert "is not trusted" in complaint(geoplumb, server.url)
        words = *option("url", server.url), *option("certificates", certificate)
        result = geoplumb.evaluate(pipeline(), {"x": [1, 2]}, *words)
    assert result["outputs"]["remote"]["output"] == [1, 2]


def test_a_silent_port_times_out_and_a_closed_one_is_named(geoplumb):
    with listen() as listener:
        url = address_of(listener)
        text = complaint(geoplumb, url, *option("timeout", 0.1))
        assert f"{url} did not answer /Info within 0.1 s" in text
    assert f"{url} cannot be reached: Connection refused" in complaint(geoplumb, url)


def test_a_port_whose_queue_is_full_meets_the_limit_on_connecting(geoplumb):
    with listen() as listener:
        listener.listen(0)
        with socket.create_connection(listener.getsockname()):
            text = complaint(geoplumb, address_of(listener), *option("connect_timeout", 0.1))
    assert "took no connection within 0.1 s" in text


def test_connections_are_kept_unless_the_server_takes_one_at_a_time(geoplumb):
    name = geoplumb.write(pipeline())

    def connections(run, kind):
        with scripted_server(kind) as server:
            words = *option("url", server.url), *option("timeout", 20)
            geoplumb("run", name, "--out", run, "--overwrite", "--threads", 2, *words)
        return len({request[1] for request in server.requests})

    # A server that stalls while it is probed passes for one that takes one at a time.
    assert any(connections("many", http.server.ThreadingHTTPServer) < 20 for _ in range(3))
    assert connections("one", http.server.HTTPServer) > 20
    assert geoplumb.draws("one") == geoplumb.draws("many")


def test_a_run_whose_server_hangs_resumes_to_the_same_draws(geoplumb):
    count, released = itertools.count(), threading.Event()

    def hang_once(request):
        if next(count) != 80:
            return {"output": request["input"]}
        released.wait()

    with scripted_server(Evaluate=hang_once) as server:
        words = "run", geoplumb.write(pipeline()), *option("url", server.url)
        try:
            text = geoplumb(*words, "--out", "run", *option("timeout", 3), status=1).stderr
        finally:
            released.set()
        assert f"{server.url} did not answer /Evaluate within 3 s" in text
        assert geoplumb.record()["status"] == "failed"
        geoplumb(*words, "--out", "run", "--resume")
        geoplumb(*words, "--out", "whole")
    assert geoplumb.draws() == geoplumb.draws("whole")


@pytest.mark.parametrize("offers", [["Gradient", "ApplyJacobian"], ["Gradient"], []])
def test_the_plugin_passes_check_plugin(geoplumb, offers):
    model = Linear([[MATRIX * [1e-5, 1e-8]]], offers=offers)
    with package_server(model) as url:
        result = geoplumb(
            "check-plugin", BUILD / "lib/geoplumb/plugins/umbridge", *option("url", url)
        )
    assert "The plugin passes" in result.stdout
    assert {call[0] for call in model.calls} == set(offers)


def test_the_example_finds_its_truth_and_stops_when_its_server_is_killed(geoplumb):
    with example_server() as (url, server):
        geoplumb.environment["GEOPLUMB_UMBRIDGE_URL"] = url
        words = "run", ROOT / "examples/umbridge/pipeline.json", "--set"
        geoplumb(*words, f"steps={json.dumps([SHORT])}", "--out", "run")
        for name, truth in [("depth", 3000), ("volume", 2e6)]:
            row = geoplumb.summary()[name]
            assert abs(row["mean"] - truth) < 4 * row["sd"] < truth / 2

        endless = json.dumps([SHORT | {"draws": 10**6}])
        with geoplumb.start(*words, f"steps={endless}", "--out", "cut") as run:
            while not list(geoplumb.folder.glob("cut/chains/*")) and run.poll() is None:
                time.sleep(0.01)
            server.kill()
            text = run.communicate(timeout=60)[1]
    assert run.returncode == 1
    assert url in text
    assert "--resume" in text
