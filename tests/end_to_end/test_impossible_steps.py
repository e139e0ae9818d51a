"""A step that cannot work is refused before the run, with the way out."""

import json
import shutil

import pytest

from conftest import BUILD, gaussian, observe

PLAIN = {"x": {"shape": [2], "prior": gaussian(1)}}


@pytest.mark.parametrize(
    ("step", "words"),
    [
        ({"plugin": "hmc", "metric": [[1, 2], [2, 1]]}, ["steps.0.metric", "positive definite"]),
        ({"plugin": "nuts", "metric": [[1, 0.5], [0, 1]]}, ["not symmetric", "[1,0]"]),
        ({"plugin": "hmc", "metric": [1, 0]}, ["must be positive"]),
        ({"plugin": "hmc", "metric": [1, 2, 3]}, ["a diagonal of 2"]),
        ({"plugin": "hmc", "metric": "@x"}, ["steps.0.metric", "parameters"]),
        ({"plugin": "hmc", "metric": "diagonl"}, ['"diagonal"']),
        ({"plugin": "hmc", "metric": 1, "boundary": "transform"}, ["own units"]),
        ({"plugin": "hmc", "step_size": 0}, ["step_size", "positive"]),
        ({"plugin": "hmc", "trajectory_tempering": 0.5}, ["at least 1"]),
        ({"plugin": "random_walk", "boundary": "reflect"}, ['Leave "boundary" out']),
        ({"plugin": "parallel_tempering", "temperatures": 1}, ["count from 2"]),
        ({"plugin": "parallel_tempering", "temperatures": [1, 0.5]}, ["rise from 1"]),
        ({"plugin": "parallel_tempering", "sampler": {"plugin": "lbfgs"}}, ["no Markov chain"]),
        ({"plugin": "lbfgs", "until_ess": 400}, ["--set steps.0.until_ess=null"]),
    ],
)
def test_a_bad_step_is_refused(geoplumb, step, words):
    name = geoplumb.write({"parameters": PLAIN, "steps": [{"plugin": "nuts"}, step]})
    error = geoplumb("run", name, "--out", "run", status=2).stderr.replace("steps.1", "steps.0")
    assert all(word in error for word in words), error
    assert not (geoplumb.folder / "run").exists()


@pytest.mark.parametrize("bounds", [None, [0, 1]])
def test_tempering_refuses_an_improper_prior(geoplumb, bounds):
    pipeline = {
        "parameters": {"x": {"prior": {"plugin": "flat"}, "bounds": bounds}},
        "observations": {"o": observe("@x", 0.5)},
        "steps": [{"plugin": "parallel_tempering"}],
    }
    error = geoplumb("check", geoplumb.write(pipeline), status=2).stderr
    assert all(word in error for word in ("parameters.x.prior", "improper", "uniform"))


def test_a_model_that_can_have_no_gradient_needs_a_sampler_that_uses_none(geoplumb):
    folder = shutil.copytree(BUILD / "test_plugins/faulty", geoplumb.folder / "plugins/faulty")
    manifest = json.loads((folder / "plugin.json").read_text())
    (folder / "plugin.json").write_text(json.dumps(manifest | {"traits": ["not_differentiable"]}))

    def run(step, status):
        model = {"plugin": "faulty", "x": "@x", "above": -100, "fault": "nan_gradient"}
        pipeline = {
            "parameters": PLAIN,
            "models": {"m": model},
            "observations": {"o": observe("@m.y", 1)},
            "steps": [step],
        }
        words = ["--out", "run", "--overwrite", "--plugin-path", "plugins"]
        geoplumb("check", geoplumb.write(pipeline), *words[3:], status=status)
        return geoplumb("run", "pipeline.json", *words, status=status)

    del geoplumb.environment["GEOPLUMB_PLUGIN_PATH"]
    for plugin in ("nuts", "hmc", "svgd", "lbfgs", "linearised", "parallel_tempering"):
        error = run({"plugin": plugin}, 2).stderr
        assert all(word in error for word in ("models.m", "can have no gradient", "random_walk"))
    walk = {"plugin": "random_walk"}
    for step in (walk, {"plugin": "parallel_tempering", "temperatures": 3, "sampler": walk}):
        run(step, 0)
        record = geoplumb.record()
        assert (record["converged"], record["gradients"], record["warnings"]) == (True, 0, [])
