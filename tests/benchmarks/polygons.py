"""The polygon models on one core: a forward pass, a gradient, and GMT's talwani2d. Then whole runs.

Usage: polygons.py [STATIONSxVERTICES...], such as 130x30. It needs Debian's package gmt.

geoplumb's times are those of the whole posterior, with its prior, noise and tests of the shape.
talwani2d has to start, read and write, so it is timed on many copies of the stations, with the body
and with a triangle. The difference is the cost of the other edges alone.
"""

import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from figures import duration, number, print_score, print_table
from programs import (
    GEOPLUMB,
    ROOT,
    Array,
    column,
    output_of,
    passes,
    read_rows,
    sample,
    scratch_folder,
)

SIZES = ["130x30", "2000x200"]
STRIKES = {"2D": None, "2.75D": [-3000, 8000]}
DENSITY = 300
MODELS: dict[str, dict[str, Any]] = {
    "gz": {"plugin": "polygon_gravity", "density": DENSITY},
    "anomaly": {
        "plugin": "polygon_magnetic",
        "azimuth": 70,
        "inclination": 55,
        "declination": -12,
        "induced": 2,
        "remanent": [1.2, 20, 205],
    },
}
ROUNDS = 3  # the fastest counts
PEER_PAIRS = 5_000_000  # of a station and an edge, in one run of talwani2d


def outline(count: int) -> Array:
    angles = np.arange(count) * 2 * np.pi / count
    radii = 1 + 0.2 * np.sin(3 * angles) + 0.1 * np.cos(7 * angles)
    return np.asarray(np.c_[4000 * radii * np.cos(angles), 1500 + 1000 * radii * np.sin(angles)])


def write_pipeline(
    folder: Path, output: str, x: Array, vertices: Array, strike: list[int] | None
) -> Path:
    prior = {"plugin": "gaussian", "mean": vertices.tolist(), "sd": 100}
    geometry = {"vertices": "@vertices", "stations": "@stations", "topography": "@ground"}
    pipeline = {
        "data": {
            "stations": {"table": {"x": x.tolist(), "z": -100}},
            "ground": {"table": {"x": x.tolist(), "z": (60 * np.sin(x / 900)).tolist()}},
        },
        "parameters": {
            "vertices": {"shape": vertices.shape, "prior": prior, "start": vertices.tolist()}
        },
        "models": {"body": MODELS[output] | geometry | {"strike": strike}},
        "observations": {
            "field": {
                "predicted": f"@body.{output}",
                "observed": [0] * len(x),
                "noise": {"plugin": "gaussian", "mean": 0, "sd": 1},
            }
        },
    }
    (folder / "pipeline.json").write_text(json.dumps(pipeline))
    return folder / "pipeline.json"


def talwani2d(
    folder: Path, x: Array, vertices: Array, strike: list[int] | None
) -> tuple[float, Array]:
    """Seconds for the whole program, and its gravity."""
    np.savetxt(folder / "body.txt", vertices, header=f"> {DENSITY}", comments="")
    np.savetxt(folder / "stations.txt", x)
    level = "-Z-100" + (f"/{strike[0]}/{strike[1]}" if strike else "")
    line = ["gmt", "talwani2d", "body.txt", "-Nstations.txt", level, "-bo2d"]
    environment = os.environ | {"OMP_NUM_THREADS": "1"}
    seconds = []
    for _ in range(ROUNDS):
        start = time.perf_counter()
        result = subprocess.check_output(line, cwd=folder, env=environment)
        seconds.append(time.perf_counter() - start)
    return min(seconds), np.frombuffer(result)[1::2]


def peer(
    pipeline: Path, x: Array, vertices: Array, strike: list[int] | None
) -> tuple[float, float]:
    """Its time for one pass, and how far its gravity is from geoplumb's, over the peak."""
    copies = max(1, PEER_PAIRS // (len(x) * len(vertices)))
    whole, gravity = talwani2d(pipeline.parent, np.tile(x, copies), vertices, strike)
    triangle, _ = talwani2d(pipeline.parent, np.tile(x, copies), outline(3), strike)
    seconds = (whole - triangle) / copies * len(vertices) / (len(vertices) - 3)
    text = output_of(GEOPLUMB, "evaluate", pipeline, "--json")
    own = np.array(json.loads(text)["outputs"]["body"]["gz"])
    return seconds, abs(gravity[: len(x)] - own).max() / own.max()


def compare(size: str) -> Iterator[list[str]]:
    stations, count = map(int, size.split("x"))
    x, vertices = np.linspace(-10000, 10000, stations), outline(count)
    for output, model in MODELS.items():
        for name, strike in STRIKES.items():
            with scratch_folder() as folder:
                pipeline = write_pipeline(folder, output, x, vertices, strike)
                forward, gradient = passes(pipeline, rounds=ROUNDS)
                other = ["", ""]
                if output == "gz":
                    seconds, difference = peer(pipeline, x, vertices, strike)
                    other = [duration(seconds), number(seconds / forward)]
                    if size == SIZES[0]:
                        gmt = "GMT " + output_of("gmt", "--version").strip()
                        agreement = f"they agree to {difference:.0e}"
                        print_score(
                            f"gravity of a polygon, {name}", gmt, (forward, seconds), agreement
                        )
            title = f"`{model['plugin']}`, {name}"
            yield [f"{stations}, {count}", title, duration(forward), duration(gradient), *other]


def converge(example: str, seed: int) -> list[object]:
    with scratch_folder() as folder:
        cost, record = sample(
            ROOT / "examples" / example / "pipeline.json", folder, [f"seed={seed}"]
        )
        ess = column(
            [row for row in read_rows(folder / "summary.csv") if row["ess_bulk"]], "ess_bulk"
        )
    verdict = "yes" if record["converged"] else "**no**"
    return [
        f"`{example}`",
        seed,
        duration(cost.seconds),
        verdict,
        f"{ess.min():.0f}",
        record["divergences"],
    ]


def main() -> None:
    print_table(
        ["stations, vertices", "model", "forward", "with the gradient", "`talwani2d`", "ratio"],
        (row for size in sys.argv[1:] or SIZES for row in compare(size)),
    )
    runs = [*(("magnetic_bodies", seed) for seed in (1, 2, 3)), ("gravity_and_magnetics", 1)]
    print_table(
        ["example", "seed", "time", "converged", "least ESS", "divergences"],
        (converge(*run) for run in runs),
    )


if __name__ == "__main__":
    main()
