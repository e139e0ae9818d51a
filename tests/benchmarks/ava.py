"""ava and rock_physics on one core: beside bruges, and what a gradient costs. Then a cube's memory.

Usage: ava.py [speed] [cube]. A model's time is that of a posterior with it, less that of one with
the same prior and as many data of the parameters themselves.
"""

import json
import sys
import time
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from figures import duration, number, print_score, print_table, released
from programs import GEOPLUMB, ROOT, Array, one_core, output_of, passes, sample, scratch_folder

Pipeline = dict[str, Any]

SHAPES = [(100,), (100, 100), (50, 50, 100)]
ANGLES = np.array([15.0, 30.0, 45.0])
PHASE = (np.pi * 45 * np.arange(-32, 33) / 1000) ** 2
WAVELET = (1 - 2 * PHASE) * np.exp(-PHASE)
# bruges has no Aki-Richards form with logarithms, so there its nearest is timed but not compared.
FORMS = {
    "zoeppritz": "zoeppritz_rpp",
    "aki_richards": "akirichards_alt",
    "shuey": "shuey",
    "fatti": "fatti",
}
ROUNDS, SECONDS = 3, 0.1  # of the processor's time, for each contender in each round


def random_fields(shape: tuple[int, ...], **medians: float) -> dict[str, Array]:
    random = np.random.default_rng(1)
    return {name: value * np.exp(random.normal(0, 0.04, shape)) for name, value in medians.items()}


def write_pipeline(
    scratch: Path, fields: dict[str, Array], model: Pipeline | None = None, *outputs: str
) -> Path:
    for name, field in fields.items():
        np.save(scratch / f"{name}.npy", field)
    noise, references = {"plugin": "gaussian", "sd": 1}, {name: f"@{name}" for name in fields}
    predictions = [f"@model.{name}" for name in outputs] if model else references.values()
    pipeline = {
        "data": {f"{name}_start": f"{name}.npy" for name in fields},
        "parameters": {
            name: {"shape": field.shape, "prior": noise, "start": f"@{name}_start"}
            for name, field in fields.items()
        },
        "models": {"model": model | references} if model else {},
        "observations": {
            f"fit_{k}": {"predicted": predicted, "observed": 0, "noise": noise}
            for k, predicted in enumerate(predictions)
        },
    }
    path = scratch / ("with_model.json" if model else "without_model.json")
    path.write_text(json.dumps(pipeline))
    return path


def time_bruges(logs: dict[str, Array], form: str) -> tuple[float, Array]:
    """Seconds, and the traces. It convolves the real part alone, which spares it some work."""
    peer = import_module("bruges")
    reflect = getattr(peer.reflection, FORMS[form])
    layers = [log[..., part] for part in (slice(-1), slice(1, None)) for log in logs.values()]
    start, count = time.process_time(), 0
    while count == 0 or time.process_time() - start < SECONDS:
        traces = peer.filters.convolve(reflect(*layers, ANGLES).real, WAVELET)
        count += 1
    return (time.process_time() - start) / count, np.moveaxis(traces, 0, -2)


def time_model(whole: Path, rest: Path) -> Array:
    return np.array([passes(whole, SECONDS), passes(rest, SECONDS)])


def describe(rounds: list[Array]) -> tuple[str, float]:
    """The model's forward pass and its gradient's cost in words, and the first in seconds."""
    whole, rest = np.min(rounds, axis=0)
    forward, gradient = whole - rest
    return f"{duration(forward)}, {number(gradient / forward)}", forward


def compare_ava(scratch: Path, shape: tuple[int, ...], form: str) -> str:
    logs = random_fields(shape, vp=3000, vs=1500, density=2300)
    model = {"plugin": "ava", "angles": ANGLES.tolist(), "wavelet": WAVELET.tolist()}
    whole = write_pipeline(scratch, logs, model | {"reflectivity": form}, "seismic")
    rest = write_pipeline(scratch, logs)
    ours, peer = [], np.inf
    for _ in range(ROUNDS):
        ours.append(time_model(whole, rest))
        seconds, traces = time_bruges(logs, form)
        peer = min(peer, seconds)
    output_of(GEOPLUMB, "forward", whole, "--out", scratch / "out", "--overwrite")
    difference = abs(np.load(scratch / "out/model.seismic.npy") - traces).max()
    cell, forward = describe(ours)
    if shape == SHAPES[-1]:
        agreement = (
            "another formula" if form == "aki_richards" else f"they agree to {difference:.0e}"
        )
        print_score(
            f"angle stacks of a cube, `{form}`", released("bruges"), (forward, peer), agreement
        )
    return f"{cell}, {number(peer / forward)} x"


def time_rock(scratch: Path, shape: tuple[int, ...], name: str) -> str:
    fractions = random_fields(shape, porosity=0.2, clay=0.3, water_saturation=0.6)
    model = {"plugin": "rock_physics", "model": name}
    whole = write_pipeline(scratch, fractions, model, "vp", "vs", "density")
    rest = write_pipeline(scratch, fractions)
    return describe([time_model(whole, rest) for _ in range(ROUNDS)])[0]


def compare_speeds(scratch: Path) -> None:
    with one_core():
        rows = [
            [f"`ava`, `{form}`", *(compare_ava(scratch, shape, form) for shape in SHAPES)]
            for form in FORMS
        ]
        for name in ("soft_sand", "raymer"):
            rows.append(
                [
                    f"`rock_physics`, `{name}`",
                    *(time_rock(scratch, shape, name) for shape in SHAPES),
                ]
            )
    print_table(["model", *(" x ".join(map(str, shape)) for shape in SHAPES)], rows)


def sample_cube(scratch: Path) -> None:
    """The example on a cube, far short of convergence. Each further depth would add 0.12 GB."""
    settings = {
        "grids.section": {"origin": [0, 0, 1800], "spacing": [25, 25, 2], "shape": [50, 50, 100]},
        "parameters.rock.prior.length": [150, 150, 6],
        "parameters.rock.prior.marginal.alpha": [[[[12]]], [[[2]]], [[[3]]]],
        "parameters.rock.prior.marginal.beta": [[[[8]]], [[[6]]], [[[2]]]],
        "parameters.rock.prior.marginal.upper": [[[[0.4]]], [[[1]]], [[[1]]]],
        "steps": [{"plugin": "nuts", "warmup": 10, "draws": 5, "max_depth": 3}],
    }
    options = [f"{key}={json.dumps(value)}" for key, value in settings.items()]
    cost, _ = sample(ROOT / "examples/angle_stacks/pipeline.json", scratch / "run", options)
    gigabytes = cost.megabytes / 1000
    print(f"Four chains of 15 steps on the cube, with `max_depth` 3, peak at {gigabytes:.1f} GB.")


def main() -> None:
    parts = {"speed": compare_speeds, "cube": sample_cube}
    with scratch_folder() as scratch:
        for name in sys.argv[1:] or parts:
            parts[name](scratch)


if __name__ == "__main__":
    main()
