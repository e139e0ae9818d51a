import hashlib
import json
import os
import pty
import shutil
import signal
import time
from pathlib import Path

import arviz as az
import numpy as np
import pytest

from conftest import EXAMPLE, Command, gaussian, observe, uniform

QUICK = ["--set", "steps.0.draws=200", "--set", "steps.0.warmup=200"]


def test_arviz_reads_the_posterior_and_agrees_with_the_summary(geoplumb):
    result = geoplumb("run", EXAMPLE, "--out", "run")
    assert "Converged" in result.stdout
    run = az.from_netcdf(geoplumb.folder / "run/posterior.nc")
    hypocentre = run.posterior.hypocentre
    assert hypocentre.dims[:3] == ("chain", "draw", "event")
    assert list(hypocentre.event.values) == ["foreshock", "mainshock", "aftershock"]
    assert hypocentre.attrs["units"] == "m"
    assert set(hypocentre.dims) == set(hypocentre.coords)
    assert run.observed_data.arrivals.size == 45
    kinds = {"lp": "f", "acceptance_rate": "f", "step_size": "f", "energy": "f"}
    kinds |= {"n_steps": "i", "tree_depth": "i", "diverging": "b"}
    assert {name: run.sample_stats[name].dtype.kind for name in kinds} == kinds

    record, ours = geoplumb.record(), geoplumb.summary()
    assert (record["format"], record["status"], record["converged"]) == (1, "finished", True)
    assert record["divergences"] == run.sample_stats.diverging.sum()
    assert record["gradients"] > record["sampling_gradients"] == run.sample_stats.n_steps.sum()
    digest = hashlib.sha256((EXAMPLE.parent / "picks.csv").read_bytes()).hexdigest()
    assert record["inputs"]["picks"]["sha256"] == digest

    depth = hypocentre.sel(event="mainshock").values[:, :, 2]
    for name, x in {"vp": run.posterior.vp.values, "hypocentre['mainshock','z']": depth}.items():
        theirs = [x.mean(), x.std(ddof=1), *np.quantile(x, [0.05, 0.5, 0.95]), az.mcse(x)]
        theirs += [az.ess(x), az.ess(x, method="tail"), az.rhat(x)]
        np.testing.assert_allclose(list(ours[name].values()), np.hstack(theirs), rtol=1e-6)
    for name, truth in run.constant_data.items():
        draws = run.posterior[name]
        assert (abs(draws.mean(("chain", "draw")) - truth) < 4 * draws.std(("chain", "draw"))).all()

    last = {name: draws.values[2, -1].tolist() for name, draws in run.posterior.items()}
    point = geoplumb.evaluate(EXAMPLE, last)
    lp = float(run.sample_stats.lp[2, -1])
    assert lp == pytest.approx(point["log_prior"] + point["log_likelihood"])


def test_odd_labels_and_clashing_axes_stay_whole(geoplumb):
    geoplumb.write('event,draw\n007,a\n"=1+1",b\nO\'Brien,b\nGrímsvötn,b\n', "picks.csv")
    parameters = {
        "event": {"shape": ["@picks.event", "@picks.event"], "prior": gaussian(1)},
        "other": {"shape": ["@picks.draw"], "prior": gaussian(1)},
    }
    name = geoplumb.write({"data": {"picks": "picks.csv"}, "parameters": parameters})
    geoplumb("run", name, "--out", "run", *QUICK)
    posterior = az.from_netcdf(geoplumb.folder / "run/posterior.nc").posterior
    assert posterior.other.shape == (4, 200, 2)
    for axis in posterior.event.dims[2:]:
        assert list(posterior[axis].values) == ["007", "=1+1", "O'Brien", "Grímsvötn"]
    assert "event['007','O''Brien']" in geoplumb.summary()


def test_one_seed_gives_the_same_draws_on_1_2_and_4_threads(geoplumb):
    for threads in (1, 2, 4):
        geoplumb("run", EXAMPLE, "--out", threads, "--threads", threads)
    assert geoplumb.draws("1") == geoplumb.draws("2") == geoplumb.draws("4")


def test_seed_moves_the_sampler_and_data_seed_the_data(geoplumb):
    for run, change in {"a": "seed=1", "b": "seed=2", "c": "data_seed=1"}.items():
        geoplumb("run", EXAMPLE, "--out", run, "--set", change, *QUICK)
    a, b, c = (np.load(geoplumb.folder / run / "chains/arrivals.npy") for run in "abc")
    assert geoplumb.draws("a") != geoplumb.draws("b")
    assert (a == b).all()
    assert (a != c).all()


def test_synthetic_data_are_the_truth_plus_the_noise(geoplumb):
    pipeline = {
        "parameters": {"x": {"shape": [900], "truth": 7, "prior": gaussian(10)}},
        "observations": {"o": observe("@x", "synthetic", 0.5)},
    }
    misfit = -geoplumb.evaluate(pipeline, {"x": 7})["log_likelihood"]
    chi_square = 2 * (misfit - 900 * np.log(0.5 * np.sqrt(2 * np.pi)))
    assert abs(chi_square - 900) < 4.5 * np.sqrt(2 * 900)


def test_a_moved_folder_stands_alone(geoplumb):
    shutil.copytree(EXAMPLE.parent, geoplumb.folder / "source")
    geoplumb("run", "source/pipeline.json", "--out", "run", *QUICK)
    shutil.rmtree(geoplumb.folder / "source")
    moved = (geoplumb.folder / "run").rename(geoplumb.folder / "moved")
    draws, summary = geoplumb.draws("moved"), (moved / "summary.csv").read_bytes()
    assert json.loads((moved / "pipeline.json").read_text())["steps"][0]["metric"] == "auto"
    for name in ("summary.csv", "posterior.nc"):
        (moved / name).unlink()
    geoplumb("summary", "moved")
    assert (moved / "summary.csv").read_bytes() == summary
    assert (moved / "posterior.nc").exists()
    geoplumb("run", "moved/pipeline.json", "--out", "moved", "--overwrite")
    assert geoplumb.draws("moved") == draws


def test_nothing_is_overwritten_unasked(geoplumb):
    geoplumb("run", EXAMPLE, "--out", "run", *QUICK)
    draws = geoplumb.draws()
    geoplumb.write("mine", "run/inputs/notes.txt")
    assert "--overwrite" in geoplumb("run", EXAMPLE, "--out", "run", status=2).stderr
    bad_step = 'steps.1={"plugin": "nuts", "target_acceptance": 2}'
    geoplumb("run", EXAMPLE, "--out", "run", "--overwrite", "--set", bad_step, status=2)
    assert geoplumb.draws() == draws
    geoplumb("run", EXAMPLE, "--out", "run", "--overwrite", "--set", "seed=5", *QUICK)
    assert geoplumb.draws() != draws
    assert (geoplumb.folder / "run/inputs/notes.txt").read_text() == "mine"

    geoplumb.write("mine", "summary.csv")
    assert (
        "no run made it" in geoplumb("run", EXAMPLE, "--out", ".", "--overwrite", status=2).stderr
    )
    assert (geoplumb.folder / "summary.csv").read_text() == "mine"


def wait_for(condition, process):
    while not condition():
        assert process.poll() is None, process.communicate()
        time.sleep(0.005)


def catches_signals(process):
    def condition():
        status = Path(f"/proc/{process.pid}/status").read_text()
        return int(status.split("SigCgt:")[1].split()[0], 16) >> (signal.SIGTERM - 1) & 1

    return condition


def has_draws(file):
    return lambda: file.exists() and file.stat().st_size > 0


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    """The words of a run of two steps, up to its folder; its draws; and its count of gradients."""
    steps = [
        {"plugin": "nuts", "chains": 2, "warmup": 8000, "draws": 12000},
        {"plugin": "nuts", "chains": 3, "draws": 100, "thin": 2, "until_ess": 40000},
    ]
    command = ["run", EXAMPLE, "--set", "steps=" + json.dumps(steps), "--out"]
    geoplumb = Command(tmp_path_factory.mktemp("unbroken"))
    geoplumb(*command, "run")
    return command, geoplumb.draws(), geoplumb.record()["gradients"]


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_stopped_run_resumes_to_the_draws_of_an_unbroken_one(geoplumb, unbroken, stop):
    command, draws, gradients = unbroken
    chains = geoplumb.folder / "run/chains"
    moments = [(chains / "checkpoint").exists]
    moments += [has_draws(chains / f"step-{step}/chain-1.f64") for step in (0, 1)]
    for threads, moment in enumerate(moments, start=1):
        process = geoplumb.start(*command, "run", "--resume", "--threads", threads)
        wait_for(catches_signals(process), process)
        wait_for(moment, process)
        # As from `timeout`, which signals the process and then its group.
        first = time.monotonic()
        process.send_signal(stop)
        time.sleep(0.001)
        # Much later, it would count as a second Ctrl-C.
        if time.monotonic() < first + 0.1:
            process.send_signal(stop)
        _, errors = process.communicate()
        if stop != signal.SIGKILL:
            assert (process.returncode, geoplumb.record()["status"]) == (1, "interrupted")
            assert "--resume" in errors
    with (chains / "step-1/chain-0.f64").open("ab") as file:
        file.write(b"half a record")
    geoplumb(*command, "run", "--resume")
    assert geoplumb.draws() == draws
    assert geoplumb.record()["gradients"] == gradients


def test_resume_extends_a_run_and_refuses_any_other_change(geoplumb):
    shutil.copytree(EXAMPLE.parent, geoplumb.folder, dirs_exist_ok=True)
    (geoplumb.folder / "pipeline.json").rename(geoplumb.folder / "quakes.json")
    command = ["run", "quakes.json", *QUICK, "--out"]
    geoplumb(*command, "whole", "--set", "steps.0.draws=300")
    geoplumb(*command, "run")
    geoplumb(*command, "run", "--resume", "--set", "steps.0.draws=300")
    assert geoplumb.draws() == geoplumb.draws("whole")

    change = "parameters.vp.prior.upper"
    assert (
        change in geoplumb(*command, "run", "--resume", "--set", change + "=9e3", status=2).stderr
    )
    with (geoplumb.folder / "picks.csv").open("a") as file:
        file.write("mainshock,P,ST11,0,0,0,0.02\n")
    assert "data.picks" in geoplumb(*command, "run", "--resume", status=2).stderr
    assert geoplumb.draws() == geoplumb.draws("whole")


def test_a_going_run_can_be_summarised_but_not_joined(geoplumb):
    endless = ["--set", "steps.0.draws=100000000", "--set", "steps.0.thin=5"]
    process = geoplumb.start("run", EXAMPLE, "--out", "run", *endless, "--threads", 1)
    try:
        for chain in range(4):
            wait_for(has_draws(geoplumb.folder / f"run/chains/step-0/chain-{chain}.f64"), process)
        assert "vp" in geoplumb("summary", "run").stdout
        second = geoplumb("run", EXAMPLE, "--out", "run", "--overwrite", status=2)
        assert "another geoplumb" in second.stderr
    finally:
        process.kill()
        process.communicate()


def test_until_ess_goes_on_until_every_parameter_has_it(geoplumb):
    geoplumb("run", EXAMPLE, "--out", "run", "--set", "steps.0.until_ess=5000")
    least = min(row["ess_bulk"] for row in geoplumb.summary().values())
    assert 5000 <= least < 10000


def test_max_seconds_ends_an_endless_warmup_and_an_endless_run(geoplumb):
    step = {"plugin": "nuts", "warmup": 10**9, "until_ess": 1e9, "max_draws": 10**9}
    step |= {"max_seconds": 2, "thin": 5}
    result = geoplumb("run", EXAMPLE, "--out", "run", "--set", "steps.0=" + json.dumps(step))
    assert geoplumb.record()["ended_by"] == "max_seconds"
    assert not geoplumb.record()["converged"]
    assert geoplumb.record()["warmup_cut_short"]
    assert "cut warm-up short" in result.stdout


def test_a_run_with_no_time_for_a_draw_fails(geoplumb):
    result = geoplumb("run", EXAMPLE, "--out", "run", "--set", "steps.0.max_seconds=1e-9", status=1)
    assert "max_seconds" in result.stderr
    assert geoplumb.record()["status"] == "failed"


def test_max_draws_caps_the_default_length(geoplumb):
    geoplumb("run", EXAMPLE, "--out", "run", "--set", "steps.0.max_draws=50")
    assert (geoplumb.record()["draws"], geoplumb.record()["ended_by"]) == (50, "max_draws")


def test_too_short_a_run_is_not_called_converged(geoplumb):
    result = geoplumb("run", EXAMPLE, "--out", "run", "--set", "steps.0.draws=20")
    assert not geoplumb.record()["converged"]
    assert "NOT CONVERGED" in result.stdout
    assert "until_ess" in result.stdout


def test_chains_in_mirror_modes_are_told_apart(geoplumb):
    rows = [f"a,{x},0,{np.hypot(x, 50)}" for x in range(-40, 41, 10)]
    geoplumb.write("\n".join(["event,x,z,time", *rows]), "picks.csv")
    inputs = {"picks": "@picks", "hypocentre": "@h", "origin_time": 0, "velocity": 1}
    pipeline = {
        "data": {"picks": "picks.csv"},
        "parameters": {"h": {"shape": [1, ["x", "z"]], "prior": uniform(-100, 100)}},
        "models": {"rays": {"plugin": "source_location", **inputs}},
        "observations": {"o": observe("@rays.time", "@picks.time", 0.1)},
        "steps": [{"plugin": "nuts", "chains": 12, "max_draws": 2000}],
    }
    result = geoplumb("run", geoplumb.write(pipeline), "--out", "run")
    assert not geoplumb.record()["converged"]
    assert "h[0,'z']" in result.stdout
    assert "several modes" in result.stdout

    one_ancestor = 'steps=[{"plugin": "nuts", "chains": 1}, {"plugin": "nuts"}]'
    for change in ("parameters.h.start=[0, 40]", one_ancestor):
        result = geoplumb("run", "pipeline.json", "--out", "run", "--overwrite", "--set", change)
        assert "another mode" in result.stderr
        assert "can be trusted" not in result.stdout


def test_progress_is_a_bar_on_a_terminal_and_lines_elsewhere(geoplumb):
    command = ["run", EXAMPLE, "--set", "steps.0.until_ess=10000", "--overwrite", "--out", "run"]
    plain = geoplumb(*command).stderr
    assert " left\n" in plain
    assert "\x1b" not in plain
    reader, writer = pty.openpty()
    process = geoplumb.start(*command, stderr=writer)
    first = os.read(reader, 200)
    process.kill()
    process.communicate()
    os.close(reader)
    os.close(writer)
    assert first.startswith(b"\r\x1b[K[")
    assert b" left" in first
