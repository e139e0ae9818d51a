"""The pipelines of the waveform benchmark, and `geoplumb evaluate` on them."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np
from programs import CASES, DATA, GEOPLUMB, cost_of, output_of
from waves_case import (
    MAX_VELOCITY,
    RECEIVER_X,
    SAMPLE_TIMES,
    SPACING,
    TIME_STEP,
    Array,
    Case,
    Physics,
    Result,
    ricker,
)

OVERTHRUST = CASES / "overthrust.json"
PARAMETERS = {"acoustic": ["velocity"], "elastic": ["vp", "vs", "density"]}
OUTPUTS = {"acoustic": ["pressure"], "elastic": ["vx", "vz"]}
MARMOUSI_SHOTS, MARMOUSI_RECEIVERS, MARMOUSI_SECONDS, MARMOUSI_FREQUENCY = 12, 250, 6, 5
# Synthetic data get a draw of the noise, which the peers do not see: this makes it negligible.
NOISE = 1e-4
# For a reference, against which each contender has an error.
FINE = {"time_step": TIME_STEP / 4, "order": 8, "precision": "double"}


def write_pipeline(
    folder: Path,
    physics: Physics,
    spacing: float,
    arrays: dict[str, Array],
    sensors: dict[str, tuple[Array, float]],
    inputs: dict[str, object],
    predicted: str = "{0}",
) -> Path:
    """Least squares from arrays["start"], against the traces of arrays["truth"].

    `predicted` is a formula, with {0} for each output.
    """
    folder.mkdir(exist_ok=True)
    for name, values in arrays.items():
        np.save(folder / f"{name}.npy", values)
    tables = {name: {"table": {"x": x.tolist(), "z": z}} for name, (x, z) in sensors.items()}
    names = PARAMETERS[physics]
    references = {name: f"@{name}" for name in [*names, *sensors, "wavelet"]}
    pipeline = {
        "data": {name: f"{name}.npy" for name in arrays} | tables,
        "grids": {
            "mesh": {"origin": [0, 0], "spacing": spacing, "shape": arrays["start"].shape[1:]}
        },
        "parameters": {
            name: {
                "shape": "@mesh",
                "prior": {"plugin": "flat"},
                "start": f"@start[{index}]",
                "truth": f"@truth[{index}]",
            }
            for index, name in enumerate(names)
        },
        "models": {"waves": {"plugin": physics, "grid": "@mesh", **references, **inputs}},
        "observations": {
            f"recorded_{name}": {
                "predicted": predicted.format(f"@waves.{name}"),
                "observed": "synthetic",
                "noise": {"plugin": "gaussian", "sd": NOISE},
            }
            for name in OUTPUTS[physics]
        },
    }
    (folder / "pipeline.json").write_text(json.dumps(pipeline))
    return folder / "pipeline.json"


def case_pipeline(folder: Path, case: Case) -> Path:
    inputs: dict[str, object] = {
        "interval": SAMPLE_TIMES[1],
        "max_velocity": MAX_VELOCITY,
        "padding": case.padding,
        "free_surface": case.free_surface,
    }
    if case.physics == "elastic":
        inputs["source_type"] = case.source_type
    columns, predicted = case.source_columns, "{0}"
    if case.source_type == "moment":
        (column,) = columns
        columns, inputs["moment"] = [column - 1, column], [[1, 0, 0], [0, -1, 0]]
        predicted = f"{{0}}[:{len(RECEIVER_X)}] + {{0}}[{len(RECEIVER_X)}:]"
    return write_pipeline(
        folder,
        case.physics,
        SPACING,
        {"start": case.start(), "truth": case.truth(), "wavelet": case.wavelet(SAMPLE_TIMES)},
        {
            "sources": (SPACING * np.array(columns), SPACING * case.source_row),
            "receivers": (RECEIVER_X, SPACING * case.receiver_row),
        },
        inputs,
        predicted,
    )


def marmousi_pipeline(folder: Path, physics: Physics) -> Path:
    """Shots below the sea's surface, and receivers on its floor."""

    def model(name: str) -> Array:
        parts = ["vp", "vs", "rho"][: len(PARAMETERS[physics])]
        files = (DATA / f"marmousi2/marmousi_II_{name}.{part}" for part in parts)
        return np.array([np.fromfile(file, "<f4").reshape(500, 174) for file in files])

    interval, frequency = 0.004, MARMOUSI_FREQUENCY
    times = interval * np.arange(round(MARMOUSI_SECONDS / interval) + 1)
    wavelet = Case(physics).amplitude * ricker(times - 1.5 / frequency, frequency)
    return write_pipeline(
        folder,
        physics,
        20,
        {"start": model("smooth2"), "truth": model("marine"), "wavelet": wavelet},
        {
            "sources": (np.linspace(400, 9600, MARMOUSI_SHOTS), 40),
            "receivers": (np.linspace(10, 9970, MARMOUSI_RECEIVERS), 460),
        },
        {"interval": interval, "max_velocity": 4800},
    )


def evaluate(pipeline: Path, threads: int = 1, repeat: int = 1, is_fine: bool = False) -> Any:
    options = "--json", "--threads", threads, "--repeat", repeat
    settings = FINE if is_fine else {"time_step": TIME_STEP}
    step = [f"--set=models.waves.{key}={value}" for key, value in settings.items()]
    report = json.loads(output_of(GEOPLUMB, "evaluate", pipeline, *options, *step))
    if "rejected" in report:
        raise SystemExit(f"{pipeline}: {report['rejected']}")
    return report


def traces_of(report: Any, case: Case) -> Array:
    """Summed over the sources of each shot."""
    shape = len(case.shots), -1, len(RECEIVER_X), len(SAMPLE_TIMES)
    outputs = (report["outputs"]["waves"][name] for name in OUTPUTS[case.physics])
    return np.stack([np.reshape(each, shape).sum(axis=1) for each in outputs], axis=1)


def solve(folder: Path, case: Case, is_fine: bool = False) -> Result:
    report = evaluate(case_pipeline(folder, case), is_fine=is_fine)
    gradient = np.array([report["gradient"][name] for name in PARAMETERS[case.physics]])
    return Result(SAMPLE_TIMES, traces_of(report, case), -(NOISE**2) * gradient)


def seconds_and_megabytes(pipeline: Path, threads: int) -> tuple[float, float]:
    """Without --json, whose text of every trace would take more memory than the gradient."""
    cost = cost_of(GEOPLUMB, "evaluate", pipeline, "--threads", threads, "--repeat", 1)
    text = cost.output
    found = re.search(r"time with the gradient +([\d.]+) (ms|s|min)", text)
    if not found:
        raise SystemExit(f"{pipeline}: {text}")
    seconds = float(found[1]) * {"ms": 1e-3, "s": 1, "min": 60}[found[2]]
    return seconds, cost.megabytes
