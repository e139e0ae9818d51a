"""geoplumb-mpi gives the draws of the threaded program, and fails with one message."""

import json
import os
import shutil
import signal
import subprocess
import tempfile
import time
from pathlib import Path

import pytest

from conftest import BUILD, EXAMPLE, ROOT, Command, gaussian, observe, uniform
from ranks import Ranks, copy_programs

SHORT = {"warmup": 100, "draws": 50, "until_ess": None, "max_draws": 50}
CURVED = {
    "parameters": {"x": {"shape": [6], "prior": gaussian(1)}},
    "constraints": {"low": "@x[0] < 1"},
    "observations": {"o": observe("@x + 0.2 * cumsum(@x^2)", 1, sd=0.3)},
    "derived": {"total": "sum(@x)"},
}
SAME_IN_RECORD = ("evaluations", "gradients", "rejections", "sampling_gradients", "warnings")


@pytest.fixture(scope="module")
def programs():
    with tempfile.TemporaryDirectory() as name:
        copy_programs(Path(name))
        yield Path(name)


@pytest.fixture
def geoplumb():
    with tempfile.TemporaryDirectory() as name:
        Path(name).chmod(0o777)
        yield Command(Path(name))


@pytest.fixture
def ranks(geoplumb, programs):
    return Ranks(geoplumb.folder, programs)


def echoes(memory):
    """Three shots. With much memory they are fused with their noise, whose size is unknown."""
    model = {"plugin": "echoes", "delay": "@delay", "memory": memory, "latest": 0.1002}
    return {
        "parameters": {
            "delay": {"shape": [1], "prior": uniform(0.09, 0.11), "truth": 0.1, "start": 0.1},
            "sd": {"prior": uniform(0.1, 1), "truth": 0.3},
        },
        "models": {"m": model},
        "observations": {"o": observe("@m.vx", "synthetic", "@sd")},
        "derived": {"energy": "sum(@m.vz^2)"},
    }


def require_same_run(geoplumb, ranks, pipeline, counts, *words):
    geoplumb("run", pipeline, *words, "--out", "threads")
    expected = geoplumb.record("threads")
    for count in counts:
        ranks(count, "run", pipeline, *words, "--out", "ranks", "--overwrite")
        found = geoplumb.record("ranks")
        assert found["ranks"] == count
        assert geoplumb.draws("ranks") == geoplumb.draws("threads")
        assert [found[key] for key in SAME_IN_RECORD] == [expected[key] for key in SAME_IN_RECORD]
    return expected


def test_nuts_converges_to_the_same_run_folder(geoplumb, ranks):
    shutil.copytree(EXAMPLE.parent, geoplumb.folder / "case")
    assert require_same_run(geoplumb, ranks, "case/pipeline.json", [1, 2, 4])["converged"]
    one, other = (geoplumb.folder / name for name in ("ranks", "threads"))
    assert (one / "summary.csv").read_bytes() == (other / "summary.csv").read_bytes()
    assert {f.relative_to(one) for f in one.rglob("*")} == {
        f.relative_to(other) for f in other.rglob("*")
    }


def test_temperatures_are_spread(geoplumb, ranks):
    step = {"plugin": "parallel_tempering", "temperatures": 5, "chains": 2, **SHORT}
    pipeline = geoplumb.write(CURVED | {"steps": [step]})
    assert require_same_run(geoplumb, ranks, pipeline, [1, 2, 4])["rejections"] > 0


def test_particles_are_spread_and_steps_hand_over_on_uneven_teams(geoplumb, ranks):
    steps = [
        {"plugin": "lbfgs"},
        {"plugin": "svgd", "particles": 20, "iterations": 300},
        {"plugin": "nuts", "chains": 5, "thin": 2, **SHORT},
    ]
    require_same_run(
        geoplumb, ranks, geoplumb.write(CURVED | {"steps": steps}), [3], "--threads", 2
    )


@pytest.mark.parametrize("memory", [64, 1e6], ids=["whole", "shot by shot"])
def test_blocks_are_spread_within_temperatures_and_may_reject(geoplumb, ranks, memory):
    short = SHORT | {"warmup": 30, "draws": 10, "chains": 1}
    steps = [
        {"plugin": "nuts", **short},
        {"plugin": "parallel_tempering", "temperatures": 2, **short},
    ]
    pipeline = geoplumb.write(echoes(memory) | {"steps": steps})
    assert require_same_run(geoplumb, ranks, pipeline, [4])["rejections"] > 0


def test_a_waveform_inversion_is_the_same(geoplumb, ranks):
    shutil.copy(ROOT / "examples/waveforms/pipeline.json", geoplumb.folder)
    steps = [
        {"plugin": "newton_cg", "chains": 1, "iterations": 2},
        {"plugin": "nuts", "chains": 2, "warmup": 0, "draws": 4, "max_draws": 4, "max_depth": 2},
    ]
    require_same_run(
        geoplumb, ranks, "pipeline.json", [1, 2, 4], "--set", f"steps={json.dumps(steps)}"
    )


def test_evaluate_gives_the_same_gradient(geoplumb, ranks):
    shutil.copy(ROOT / "examples/tomography/pipeline.json", geoplumb.folder)
    found = json.loads(ranks(2, "evaluate", "pipeline.json", "--json").stdout)
    assert found | {"seconds": 0} == geoplumb.evaluate("pipeline.json") | {"seconds": 0}


def test_the_clock_ends_a_run_on_all_ranks_alike(geoplumb, ranks):
    step = {"plugin": "nuts", "chains": 1, "warmup": 10**8, "draws": 10**8, "max_draws": 10**8}
    pipeline = geoplumb.write(echoes(64) | {"steps": [step | {"max_seconds": 3, "max_depth": 3}]})
    ranks(2, "run", pipeline, "--out", "run")
    assert geoplumb.record()["ended_by"] == "max_seconds"


def wait_for_draws(geoplumb, process, more_than=0):
    while (
        not (geoplumb.folder / "run/run.json").exists() or geoplumb.record()["draws"] <= more_than
    ):
        assert process.poll() is None, process.communicate()
        time.sleep(0.005)


def test_a_killed_rank_ends_the_job_and_any_program_resumes_it(geoplumb, ranks):
    step = {"plugin": "parallel_tempering", "temperatures": 3, "chains": 2, "warmup": 100}
    pipeline = geoplumb.write(CURVED | {"steps": [step | {"draws": 10**7, "max_draws": 10**7}]})
    words = ["run", pipeline, "--out", "run", "--resume", "--checkpoint-seconds", 0.01]
    draws = 0
    for count, victim, cause in (
        (4, 1, signal.SIGKILL),
        (2, 0, signal.SIGKILL),
        (3, 2, signal.SIGTERM),
    ):
        process = ranks.start(count, *words, before="echo $$ > pid$rank")
        try:
            wait_for_draws(geoplumb, process, draws)
            os.kill(int((geoplumb.folder / f"pid{victim}").read_text()), cause)
            errors = process.communicate(timeout=60)[1]
        finally:
            process.terminate()
        assert process.returncode != 0
        if cause == signal.SIGKILL:
            assert f"rank {victim}" in errors
        else:
            assert errors.count("Interrupted, and saved") == 1
        draws = geoplumb.record()["draws"]
    # Chains on different ranks do not keep level.
    sizes = [len(chain) for chain in geoplumb.draws()]
    draws = draws * max(sizes) // min(sizes)
    length = [
        word for key in ("draws", "max_draws") for word in ("--set", f"steps.0.{key}={draws + 50}")
    ]
    geoplumb(*words, *length)
    geoplumb("run", pipeline, "--out", "whole", *length)
    assert geoplumb.draws() == geoplumb.draws("whole")
    assert geoplumb.record()["gradients"] == geoplumb.record("whole")["gradients"]


def faulty(fault):
    return {
        "parameters": {"x": {"shape": [2], "prior": gaussian(1), "start": 0}},
        "models": {"m": {"plugin": "faulty", "x": "@x", "fault": fault, "above": 2}},
        "observations": {"o": observe("@m.y", 0, 10)},
    }


DRIFTING = faulty("differs_by_process") | {"steps": [{"plugin": "nuts", "chains": 2}]}


@pytest.mark.parametrize(
    ("pipeline", "before", "status", "words"),
    [
        (CURVED | {"stepz": []}, ":", 2, 'Did you mean "steps"?'),
        (CURVED | {"constraints": {"never": "@x[0] > 100"}}, ":", 2, "was a possible start"),
        (faulty("throws"), ":", 1, "the solver blew up"),
        (DRIFTING, ":", 1, "have computed different numbers"),
        (CURVED, "[ $rank != 2 ] || cd /", 2, "That was on rank 2"),
        (CURVED, "[ $rank != 1 ] || cd other", 2, "the pipeline is not the same as on rank 0"),
        (CURVED, "[ $rank != 1 ] || export GEOPLUMB_SIMD=scalar", 2, "instruction set"),
    ],
    ids=["key", "start", "plugin", "drift", "missing on one", "other on one", "processor"],
)
def test_an_error_gives_one_message(geoplumb, ranks, pipeline, before, status, words):
    (geoplumb.folder / "other").mkdir()
    geoplumb.write(CURVED | {"seed": 2}, "other/pipeline.json")
    errors = ranks(3, "run", geoplumb.write(pipeline), "--out", "run", before=before, status=status)
    assert errors.stderr.count("error: ") == errors.stderr.count(words) == 1
    assert (geoplumb.folder / "run").exists() == (status == 1)


def test_a_wrong_option_gives_one_message(ranks):
    assert ranks(2, "run", "pipeline.json", status=2).stderr.count("--out is required") == 1


def test_nothing_else_needs_mpi():
    for file in [BUILD / "bin/geoplumb", *(BUILD / "lib/geoplumb/plugins").glob("*/*.so")]:
        assert "mpi" not in subprocess.check_output(["readelf", "--dynamic", file], text=True)
