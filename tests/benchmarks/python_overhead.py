"""What Python adds to a gradient and to a run, beside the command in the same minutes."""

import json
import statistics
import subprocess
import tempfile
import time
import timeit
import warnings
from pathlib import Path

import geoplumb

COMMAND = geoplumb.PREFIX / "bin/geoplumb"
ROUNDS = 7


def command(*words: object) -> str:
    line = [str(word) for word in (COMMAND, *words)]
    return subprocess.run(line, capture_output=True, text=True, check=True).stdout


def compare_gradients(example: str, calls: int) -> None:
    pipeline = geoplumb.example(example)
    posterior = geoplumb.Posterior(pipeline)
    x = posterior.pack()
    inner, outer = [], []
    for _ in range(ROUNDS):
        inner.append(
            json.loads(command("evaluate", pipeline, "--json", "--repeat", calls))["seconds"]
        )
        times = timeit.repeat(
            lambda: posterior.log_density_and_gradient(x), number=10, repeat=calls // 10
        )
        outer.append(statistics.median(times) / 10)
    own, python = 1e6 * statistics.median(inner), 1e6 * statistics.median(outer)
    print(f"gradient, {example}: command {own:.2f} us, Python {python - own:+.2f} us")


def compare_runs(example: str) -> None:
    pipeline = geoplumb.example(example)
    inner, outer = [], []
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(ROUNDS):
            start = time.perf_counter()
            command("run", pipeline, "--out", Path(folder, "command"), "--overwrite")
            middle = time.perf_counter()
            geoplumb.run(pipeline, Path(folder, "python"), overwrite=True, progress=True)
            inner.append(middle - start)
            outer.append(time.perf_counter() - middle)
    own, python = statistics.median(inner), statistics.median(outer)
    print(f"run, {example}: command {own:.3f} s, Python {python:.3f} s, ratio {python / own:.3f}")


def main() -> None:
    warnings.simplefilter("ignore", geoplumb.GeoplumbWarning)
    for example, calls in (("levelling", 20000), ("earthquakes", 20000), ("magnetic_bodies", 2000)):
        compare_gradients(example, calls)
    for example in ("earthquakes", "magnetic_bodies"):
        compare_runs(example)


if __name__ == "__main__":
    main()
