"""Runs that are killed, run out of disk or are damaged lose nothing."""

import json
import random
import resource
import time

import pytest

from conftest import EXAMPLE, gaussian, observe

CHAIN = {"chains": 2, "until_ess": 1}
STEPS = [
    {"plugin": "nuts", "warmup": 250, "draws": 250, **CHAIN},
    {"plugin": "hmc", "warmup": 300, "draws": 300, **CHAIN},
    {"plugin": "random_walk", "warmup": 300, "draws": 300, "max_draws": 2000, **CHAIN},
    {"plugin": "extended_metropolis", "warmup": 300, "draws": 300, "max_draws": 2000, **CHAIN},
    {"plugin": "parallel_tempering", "warmup": 60, "draws": 30, "max_draws": 60, **CHAIN},
    {"plugin": "lbfgs", "chains": 60},
    {"plugin": "newton_cg", "chains": 30},
    {"plugin": "gradient_descent", "chains": 10},
    {"plugin": "linearised", "chains": 8, "draws": 1000},
    {"plugin": "svgd"},
]
CURVED = {
    "parameters": {"x": {"shape": [6], "prior": gaussian(1)}},
    "observations": {
        "o": observe("@x + 0.2 * cumsum(@x^2) + mean(sin(@x[0] * linspace(0, 1, 300)))", 1, sd=0.3)
    },
}


def stamp(file):
    return file.stat().st_mtime_ns if file.exists() else 0


@pytest.mark.parametrize("step", STEPS, ids=lambda step: step["plugin"])
def test_kills_at_random_moments_change_no_draw(geoplumb, step):
    command = ["run", geoplumb.write(CURVED | {"steps": [step]}), "--threads", 1, "--out"]
    geoplumb(*command, "whole")
    whole = geoplumb.record("whole")
    chance, kills, runs, phases = random.Random(1), 0, 0, set()
    # An optimiser's or a swarm's draws all come at its last moment.
    wanted = {"warm-up", "draws"} if whole["method"] == "chain" else {"warm-up"}
    enough = 50 if step["plugin"] == "nuts" else 20
    while kills < enough or not wanted <= phases:
        runs += 1
        assert runs < 100
        name = f"run{runs}"
        record = geoplumb.folder / name / "run.json"
        patience, evaluations = 0.025, None
        while kills < enough or not wanted <= phases:
            assert kills < 2000
            before = stamp(record)
            process = geoplumb.start(*command, name, "--resume", "--checkpoint-seconds", 0.002)
            while stamp(record) == before and process.poll() is None:
                time.sleep(0.0005)
            time.sleep(chance.uniform(0, patience))
            process.kill()
            errors = process.communicate()[1]
            assert process.returncode in (0, -9), errors
            saved = geoplumb.record(name)
            if saved["status"] == "finished":
                break
            kills += 1
            # On a slow disk it takes longer to save any progress.
            patience = 1.3 * patience if saved["evaluations"] == evaluations else 0.025
            evaluations = saved["evaluations"]
            phases.add("draws" if saved["draws"] else "warm-up")
        geoplumb(*command, name, "--resume")
        assert geoplumb.draws(name) == geoplumb.draws("whole")
        for key in ("gradients", "evaluations", "verdict", "warnings"):
            assert geoplumb.record(name)[key] == whole[key]
        assert not list(record.parent.glob("run.json.*.part"))


@pytest.fixture
def command(geoplumb):
    """It has made the finished runs "whole" and "run"."""
    words = ["run", EXAMPLE, "--set", "steps.0.warmup=100", "--set", "steps.0.draws=400", "--out"]
    for name in ("whole", "run"):
        geoplumb(*words, name)
    return [*words, "run", "--resume"]


def flip_a_bit(file):
    content = bytearray(file.read_bytes())
    content[len(content) // 2] ^= 1
    file.write_bytes(content)


def cut(file):
    file.write_bytes(file.read_bytes()[:-11])


DAMAGES = [
    ("checkpoint", flip_a_bit, "the checkpoint is damaged"),
    ("checkpoint", cut, "the checkpoint is damaged"),
    ("checkpoint", lambda file: file.unlink(), "the checkpoint is missing"),
    ("step-0/chain-2.f64", cut, "chain-2.f64: the file is cut short"),
]


@pytest.mark.parametrize(("name", "damage", "words"), DAMAGES)
def test_damage_is_named_and_mended_from_the_checkpoint_before(
    geoplumb, command, name, damage, words
):
    # Resuming a finished run must not use up that checkpoint.
    geoplumb(*command)
    for _ in range(2):
        damage(geoplumb.folder / "run/chains" / name)
        assert words in geoplumb(*command).stderr
        assert geoplumb.draws() == geoplumb.draws("whole")


@pytest.mark.parametrize(("name", "damage", "words"), DAMAGES)
def test_with_no_checkpoint_left_every_whole_draw_is_kept(geoplumb, command, name, damage, words):
    damage(geoplumb.folder / "run/chains" / name)
    flip_a_bit(geoplumb.folder / "run/chains/checkpoint.previous")
    draws = geoplumb.draws()
    assert words in geoplumb(*command, status=2).stderr
    assert geoplumb.draws() == draws
    warnings = geoplumb("summary", "run").stderr
    assert ("chain-2.f64 ends in part of a draw" in warnings) == name.endswith(".f64")
    kept = geoplumb.record()["draws"] - name.endswith(".f64")
    assert json.loads(geoplumb("ask", "run", "@vp", "--json").stdout)["draws"] == kept


@pytest.mark.parametrize("room", [3_000, 30_000, 150_000, 500_000])
def test_a_disk_that_fills_at_any_file_stops_the_run_and_it_resumes(geoplumb, command, room):
    def quota():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    errors = geoplumb(*command[:-1], "--overwrite", status=1, preexec_fn=quota).stderr
    assert "cannot be written" in errors
    for part in (geoplumb.folder / "run/chains").glob("step-0/*.f64"):
        assert (
            (geoplumb.folder / "whole/chains/step-0" / part.name)
            .read_bytes()
            .startswith(part.read_bytes())
        )
    geoplumb(*command)
    assert geoplumb.draws() == geoplumb.draws("whole")
    assert (geoplumb.folder / "run/report.html").exists()
