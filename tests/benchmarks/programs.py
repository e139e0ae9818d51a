"""Where the programs and the field data are, and how a benchmark runs them."""

import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

ROOT = Path(__file__).resolve().parents[2]
PROGRAMS = Path(os.environ.get("GEOPLUMB_BUILD", ROOT / "build")).resolve() / "bin"
GEOPLUMB = PROGRAMS / "geoplumb"
DATA = Path(os.environ.get("GEOPLUMB_DATA", ROOT.parent / "shared/data")).resolve()
CASES = DATA.parent / "cases"


def require_data() -> None:
    if not (DATA.is_dir() and CASES.is_dir()):
        sys.exit(f"{DATA} is missing. Set GEOPLUMB_DATA to the folder of reference data.")


def output_of(*words: object, **options: Any) -> str:
    """Warnings are dropped, and an error's text is kept."""
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, **options)
    if done.returncode != 0:
        sys.exit(f"{' '.join(done.args)} failed:\n{done.stderr}")
    return str(done.stdout)


class Cost(NamedTuple):
    seconds: float
    megabytes: float  # at the peak
    output: str


def cost_of(*words: object, **options: Any) -> Cost:
    """A child of this process would inherit its peak memory, so GNU time stands between."""
    with tempfile.NamedTemporaryFile("r") as usage:
        start = time.perf_counter()
        output = output_of("/usr/bin/time", "--format=%M", "-o", usage.name, *words, **options)
        return Cost(time.perf_counter() - start, int(usage.read()) * 1024 / 1e6, output)


def sample(pipeline: Path, folder: Path, settings: Iterable[str] = ()) -> tuple[Cost, Any]:
    """A whole run on two threads, and its run.json."""
    options = [word for setting in settings for word in ("--set", setting)]
    cost = cost_of(
        GEOPLUMB, "run", pipeline, "--out", folder, "--overwrite", "--threads=2", *options
    )
    return cost, json.loads((folder / "run.json").read_text())


def passes(pipeline: Path, seconds: float = 0.1, rounds: int = 1, **options: Any) -> Array:
    """Seconds for the density alone, and with its gradient; the best of the rounds."""
    settings = f"--benchmark_min_time={seconds}", f"--benchmark_repetitions={rounds}"
    line = PROGRAMS / "passes_benchmark", pipeline, "--benchmark_format=json", *settings
    runs = json.loads(output_of(*line, **options))["benchmarks"]
    names = "forward", "gradient"
    return np.array([1e-9 * min(r["cpu_time"] for r in runs if r["name"] == n) for n in names])


@contextmanager
def one_core() -> Iterator[None]:
    """Children inherit it, and size their pools of threads by it."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


@contextmanager
def scratch_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as name:
        yield Path(name)


def read_rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def column(rows: list[dict[str, str]], name: str) -> Array:
    return np.array([float(row[name]) for row in rows])


def coverage(rows: list[dict[str, str]], truth: Array) -> float:
    """The share of true values within their 90 % intervals."""
    flat = truth.ravel()
    return float(np.mean((column(rows, "q05") <= flat) & (flat <= column(rows, "q95"))))


def read_draws(step: Path) -> tuple[list[str], list[Array]]:
    """The names of the statistics, and each chain's records, which start with those."""
    layout = json.loads((step / "layout.json").read_text())
    names = list(layout["statistics"])
    sizes = (np.prod([axis["length"] for axis in each["axes"]]) for each in layout["variables"])
    width = len(names) + int(sum(sizes))
    return names, [np.fromfile(file).reshape(-1, width) for file in sorted(step.glob("*.f64"))]
