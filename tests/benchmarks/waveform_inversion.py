"""Whole waveform inversions on two threads: time, memory, fit, coverage and mixing.

usage: waveform_inversion.py [waveforms] [overthrust] [faulted_layers]

The last two take 21 minutes each, and run only if they are named.
"""

import json
import sys
from pathlib import Path

import numpy as np
from figures import duration, percent, print_table
from programs import CASES, ROOT, column, coverage, read_draws, read_rows, sample, scratch_folder

RUNS = {
    "waveforms": (ROOT / "examples/waveforms/pipeline.json", range(5)),
    "overthrust": (CASES / "overthrust.json", range(1)),
    "faulted_layers": (ROOT / "examples/faulted_layers/pipeline.json", range(1)),
}
HEADINGS = ["`data_seed`", "time", "converged", "memory", "draws", "median ESS", "least ESS"]
HEADINGS += [
    "ESS an hour",
    "divergences",
    "χ² for each datum, by step",
    "truth within the interval",
]


def chi_square(folder: Path, step: Path) -> float:
    """For each datum. The noise is a first-order autoregression, whose constant is known."""
    pipeline = json.loads((folder / "pipeline.json").read_text())
    noise = pipeline["observations"]["traces"]["noise"]
    traces, samples = np.load(folder / "chains/traces.npy").shape
    correlation = np.exp(-pipeline["models"]["waves"]["interval"] / noise["length"][1])
    constant = samples * np.log(2 * np.pi * noise["marginal"]["sd"] ** 2)
    constant += (samples - 1) * np.log(1 - correlation**2)
    statistics, chains = read_draws(step)
    misfit = np.concatenate(chains)[:, statistics.index("misfit")].mean()
    return float((2 * misfit / traces - constant) / samples)


def measure(pipeline: Path, seed: int) -> list[object]:
    with scratch_folder() as folder:
        cost, record = sample(pipeline, folder, [f"data_seed={seed}"])
        rows = read_rows(folder / "summary.csv")
        ess = column(rows, "ess_bulk")
        fits = [chi_square(folder, step) for step in sorted(folder.glob("chains/step-*"))]
        return [
            seed,
            duration(cost.seconds),
            "yes" if record["converged"] else "**no**",
            f"{cost.megabytes:.0f} MB",
            f"{record['chains']} x {record['draws']}",
            f"{np.median(ess):.0f}",
            f"{ess.min():.0f}",
            f"{3600 * np.median(ess) / cost.seconds:.0f}",
            record["divergences"],
            ", ".join(f"{fit:.3f}" for fit in fits),
            percent(coverage(rows, np.load(folder / "chains/velocity.npy"))),
        ]


def main() -> None:
    for name in sys.argv[1:] or ["waveforms"]:
        pipeline, seeds = RUNS[name]
        print_table(HEADINGS, (measure(pipeline, seed) for seed in seeds))


if __name__ == "__main__":
    main()
