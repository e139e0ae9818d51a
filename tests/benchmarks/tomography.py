"""Whole travel-time tomographies on two threads: time, memory, mixing, fit and coverage.

usage: tomography.py [synthetic] [field]
"""

import json
import sys
from pathlib import Path

import numpy as np
from figures import duration, number, percent, print_table
from programs import (
    CASES,
    GEOPLUMB,
    Array,
    column,
    coverage,
    output_of,
    read_draws,
    read_rows,
    require_data,
    sample,
    scratch_folder,
)

HARD = ["observations.arrivals.noise.sd=0.05", "steps.0.max_seconds=300"]
SYNTHETIC = {f"0.15 s, {seed}": [f"data_seed={seed}"] for seed in range(5)} | {"0.05 s, 0": HARD}
# With the unit of the times.
FIELD = {"Arrenæs": ("arrenaes", "ns"), "Koenigsee": ("koenigsee", "s")}
HEADINGS = ["time", "converged", "memory", "ESS", "least ESS", "gradients for each", "divergences"]


def residuals(folder: Path, field: str, shape: tuple[int, ...]) -> Array:
    """Of ten draws from each chain, by running the forward model again."""
    statistics, chains = read_draws(folder / "chains/step-0")
    observed, point = np.load(folder / "chains/arrivals.npy"), folder / "point.json"
    found = []
    for records in chains:
        for record in records[:: len(records) // 10 + 1]:
            values = record[len(statistics) :][: int(np.prod(shape))].reshape(shape)
            point.write_text(json.dumps({field: values.tolist()}))
            text = output_of(
                GEOPLUMB, "evaluate", folder / "pipeline.json", "--json", "--at", point
            )
            found.append(observed - json.loads(text)["outputs"]["rays"]["time"])
    return np.array(found)


def measure(case: str, settings: list[str], unit: str = "") -> list[object]:
    with scratch_folder() as folder:
        cost, record = sample(CASES / f"{case}.json", folder, settings)
        pipeline = json.loads((folder / "pipeline.json").read_text())
        field, shape = next(iter(pipeline["parameters"])), pipeline["grids"]["mesh"]["shape"]
        rows = [row for row in read_rows(folder / "summary.csv") if row["name"].startswith(field)]
        ess = column(rows, "ess_bulk")
        rms = np.sqrt(np.mean(residuals(folder, field, tuple(shape)) ** 2))
        cells = [
            duration(cost.seconds),
            "yes" if record["converged"] else "**no**",
            f"{cost.megabytes:.0f} MB",
            f"{np.median(ess):.0f}",
            f"{ess.min():.0f}",
            number(record["sampling_gradients"] / np.median(ess)),
            record["divergences"],
        ]
        if unit:
            return [*cells, f"{number(rms)} {unit}"]
        chi_square = (rms / pipeline["observations"]["arrivals"]["noise"]["sd"]) ** 2
        covered = coverage(rows, np.load(folder / f"chains/{field}.npy"))
        return [*cells, f"{chi_square:.2f}", percent(covered)]


def main() -> None:
    require_data()
    chosen = sys.argv[1:] or ["synthetic", "field"]
    if "synthetic" in chosen:
        print_table(
            ["noise, `data_seed`", *HEADINGS, "χ² for each datum", "truth within the interval"],
            ([name, *measure("tomography", settings)] for name, settings in SYNTHETIC.items()),
        )
    if "field" in chosen:
        print_table(
            ["", *HEADINGS, "RMS residual"],
            ([name, *measure(case, [], unit)] for name, (case, unit) in FIELD.items()),
        )


if __name__ == "__main__":
    main()
