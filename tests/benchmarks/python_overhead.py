"""What Python adds to a gradient and to a run, beside the command in the same minutes."""

import json
import statistics
import tempfile
import time
import timeit
import warnings
from pathlib import Path

from figures import duration, print_table
from programs import GEOPLUMB, output_of

import geoplumb

ROUNDS = 5


def compare_gradients(example: str, calls: int) -> list[str]:
    pipeline = geoplumb.example(example)
    posterior = geoplumb.Posterior(pipeline)
    x = posterior.pack()
    inner, outer = [], []
    for _ in range(ROUNDS):
        inner.append(
            json.loads(output_of(GEOPLUMB, "evaluate", pipeline, "--json", "--repeat", calls))[
                "seconds"
            ]
        )
        times = timeit.repeat(
            lambda: posterior.log_density_and_gradient(x), number=10, repeat=calls // 10
        )
        outer.append(statistics.median(times) / 10)
    own, python = statistics.median(inner), statistics.median(outer)
    return [f"a gradient of `{example}`", duration(own), f"{1e6 * (python - own):+.1f} µs"]


def compare_runs(example: str) -> list[str]:
    pipeline = geoplumb.example(example)
    inner, outer = [], []
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(ROUNDS):
            start = time.perf_counter()
            output_of(GEOPLUMB, "run", pipeline, "--out", Path(folder, "command"), "--overwrite")
            middle = time.perf_counter()
            geoplumb.run(pipeline, Path(folder, "python"), overwrite=True, progress=True)
            inner.append(middle - start)
            outer.append(time.perf_counter() - middle)
    own, python = statistics.median(inner), statistics.median(outer)
    return [f"a run of `{example}`", duration(own), f"{100 * (python / own - 1):+.0f} %"]


def main() -> None:
    warnings.simplefilter("ignore", geoplumb.GeoplumbWarning)
    calls = {"levelling": 20000, "earthquakes": 20000, "magnetic_bodies": 2000}
    rows = [compare_gradients(*each) for each in calls.items()]
    rows += [compare_runs(example) for example in ("earthquakes", "magnetic_bodies")]
    print_table(["", "the command", "from Python"], rows)


if __name__ == "__main__":
    main()
