"""The wave solvers' gradients beside Devito, Deepwave, psvWave and a bare stencil.

usage: waves.py [acoustic] [elastic] [marmousi]
"""

import ctypes
import json
import os
import statistics
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cache, partial
from importlib import import_module
from multiprocessing import get_context
from pathlib import Path
from typing import TypeVar, get_args
from unittest import mock

import numpy as np
import waves_geoplumb as ours
from figures import duration, number, print_score, print_table, released
from programs import PROGRAMS, output_of, require_data, scratch_folder
from waves_case import STEPS, STRIDE, Array, Case, Physics, Result, Solve, interpolation

THREADS = 1, 2
ROUNDS = {"acoustic": 5, "elastic": 2}
SECONDS = 0.5  # of timing, for each contender in each round
# Away from the edges, a peer beyond these limits is solving another problem.
MOST_TRACE_ERROR, LEAST_COSINE = 0.05, 0.95


@dataclass(frozen=True)
class Peer:
    package: str
    stride: int
    threads: int = 1  # within a shot
    processes: int = 1  # that share the shots

    def __str__(self) -> str:
        split = ", shots shared" * (self.processes > 1) + ", grid shared" * (self.threads > 1)
        return f"{self.package}, keeps 1 step in {self.stride}{split}"


Turn = tuple[int, str | Peer]  # the threads in all, and the contender
T = TypeVar("T")


def peers_of(physics: Physics, threads: int) -> list[Peer]:
    """Deepwave's own threads share the shots. psvWave would take 6 GB to keep every step."""
    if physics == "acoustic":
        alone = [Peer(name, stride) for name in ("Devito", "Deepwave") for stride in (1, STRIDE)]
    else:
        alone = [Peer("Deepwave", 1), Peer("Deepwave", STRIDE), Peer("psvWave", STRIDE)]
    if threads == 1:
        return alone
    return [replace(peer, processes=threads) for peer in alone] + [
        Peer("Devito" if physics == "acoustic" else "psvWave", STRIDE, threads)
    ]


def start_worker() -> None:
    # Freed memory stays in the process, so that no peer pays for fresh pages at every shot.
    trim_threshold, mmap_max, mallopt = -1, -4, ctypes.CDLL(None).mallopt
    mallopt(trim_threshold, -1)
    mallopt(mmap_max, 0)
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # psvWave prints its progress


@cache
def prepared(peer: Peer, case: Case) -> tuple[Solve, Array, Array]:
    """Making the observed traces also compiles the kernels and touches their memory."""
    solve = import_module(f"waves_{peer.package.lower()}").prepare(case, peer.stride, peer.threads)
    return solve, case.start(), solve(case.truth(), case.silence(STEPS)).traces


def result_in_worker(peer: Peer, case: Case) -> Result:
    solve, start, observed = prepared(peer, case)
    return solve(start, observed)


def seconds_in_worker(peer: Peer, case: Case) -> float:
    solve, model, observed = prepared(peer, case)
    times: list[float] = []
    while sum(times) < SECONDS:
        start = time.perf_counter()
        solve(model, observed)
        times.append(time.perf_counter() - start)
    return statistics.median(times)


class Workers:
    """Processes that keep the peers ready between their turns. Messages are not timed."""

    def __init__(self) -> None:
        context = get_context("spawn")
        self.pools = [ProcessPoolExecutor(1, context, start_worker) for _ in range(max(THREADS))]

    def share(self, work: Callable[[Peer, Case], T], peer: Peer, case: Case) -> list[T]:
        size = len(case.shots) // peer.processes
        jobs = [
            pool.submit(work, peer, replace(case, shots=case.shots[k * size : (k + 1) * size]))
            for k, pool in enumerate(self.pools[: peer.processes])
        ]
        return [job.result() for job in jobs]

    def result(self, peer: Peer, case: Case) -> Result:
        parts = self.share(result_in_worker, peer, case)
        traces = np.concatenate([part.traces for part in parts])
        return Result(parts[0].times, traces, np.sum([part.gradient for part in parts], axis=0))

    def seconds(self, peer: Peer, case: Case) -> float:
        # Every shot costs psvWave the same, and all six would make the benchmark minutes longer.
        shots = case.shots[: max(THREADS)] if peer.package == "psvWave" else case.shots
        slowest = max(self.share(seconds_in_worker, peer, replace(case, shots=shots)))
        return slowest * len(case.shots) / len(shots)

    def close(self) -> None:
        for pool in self.pools:
            pool.shutdown()


def trace_error(found: Result, reference: Result, components: slice) -> float:
    inside = reference.times < found.times[-4]
    traces = found.traces[:, components] @ interpolation(found.times, reference.times[inside]).T
    expected = reference.traces[:, components][..., inside]
    return float(np.linalg.norm(traces - expected) / np.linalg.norm(expected))


def least_cosine(found: Result, reference: Result) -> float:
    """Between the gradients, for the worst parameter."""
    pairs = zip(found.gradient, reference.gradient, strict=True)
    return min(float(np.vdot(a, b) / np.linalg.norm(a) / np.linalg.norm(b)) for a, b in pairs)


def find_errors(
    scratch: Path, workers: Workers, physics: Physics, package: str
) -> tuple[float, float]:
    """Ours and the peer's. Each has edges of its own kind, so the shot is far from them."""
    case = Case(
        physics, range(2, 3), source_row=60, receiver_row=30, padding=80, free_surface=False
    )
    components = slice(None)
    if package == "psvWave":
        case, components = replace(case, source_type="moment"), slice(1)  # vx alone
    reference, theirs = (
        ours.solve(scratch, case, is_fine=True),
        workers.result(Peer(package, STRIDE), case),
    )
    own, other = (
        trace_error(each, reference, components) for each in (ours.solve(scratch, case), theirs)
    )
    if not (other < MOST_TRACE_ERROR and least_cosine(theirs, reference) > LEAST_COSINE):
        sys.exit(f"{package} and geoplumb disagree, so their times cannot be compared.")
    return own, other


def our_seconds(pipeline: Path, threads: int, repeat: int) -> float:
    return float(ours.evaluate(pipeline, threads, repeat)["seconds"])


def bare_seconds(case: Case) -> float:
    """Of one pass, with whichever axis is the faster to vectorise."""
    shapes = case.padded_shape, case.padded_shape[::-1]
    outputs = [output_of(PROGRAMS / "bare_stencil", *shape, STEPS) for shape in shapes]
    return len(case.shots) * min(float(json.loads(output)["seconds"]) for output in outputs)


def with_avx2(timer: Callable[[], float]) -> float:
    with mock.patch.dict(os.environ, GEOPLUMB_SIMD="avx2"):
        return timer()


def compare(scratch: Path, workers: Workers, physics: Physics) -> None:
    case = Case(physics)
    packages = dict.fromkeys(peer.package for peer in peers_of(physics, 1))
    errors = {package: find_errors(scratch, workers, physics, package) for package in packages}
    reference = ours.solve(scratch, case)
    pipeline = ours.OVERTHRUST if physics == "acoustic" else ours.case_pipeline(scratch, case)
    report = ours.evaluate(pipeline)
    if not np.allclose(ours.traces_of(report, case), reference.traces, atol=1e-3):
        sys.exit(f"{pipeline} is not the case that the peers solve.")

    repeat = max(3, round(SECONDS / report["seconds"]))
    timers: dict[Turn, Callable[[], float]] = {}
    for threads in THREADS:
        own = {"geoplumb": partial(our_seconds, pipeline, threads, repeat)}
        if physics == "acoustic" and threads == 1:
            own["one pass of a bare SIMD stencil"] = partial(bare_seconds, case)
        for name, timer in own.items():
            timers[threads, name] = timer
            if "avx512bw" in Path("/proc/cpuinfo").read_text():
                timers[threads, f"{name}, with AVX2"] = partial(with_avx2, timer)
        for peer in peers_of(physics, threads):
            timers[threads, peer] = partial(workers.seconds, peer, case)

    # Contenders take turns, so that a busy moment of the machine hits them all.
    rounds = [{turn: timer() for turn, timer in timers.items()} for _ in range(ROUNDS[physics])]
    seconds = {turn: statistics.median(each[turn] for each in rounds) for turn in timers}
    print_table(
        [f"`{physics}`", "threads", "time", "ratio"],
        (
            [name, threads, duration(each), number(each / seconds[threads, "geoplumb"])]
            for (threads, name), each in seconds.items()
        ),
    )
    for package, (own_error, its_error) in errors.items():
        for threads in THREADS:
            settings = (peer for peer in peers_of(physics, threads) if peer.package == package)
            print_score(
                f"{physics} waves, a gradient on {'one thread' if threads == 1 else 'two threads'}",
                released(package),
                (seconds[threads, "geoplumb"], min(seconds[threads, peer] for peer in settings)),
                (100 * own_error, 100 * its_error),
                "{:.2f} %",
            )


def overthrust(physics: Physics, scratch: Path) -> None:
    with closing(Workers()) as workers:
        compare(scratch, workers, physics)


def marmousi(scratch: Path) -> None:
    rows = []
    for physics in get_args(Physics):
        seconds, megabytes = ours.seconds_and_megabytes(ours.marmousi_pipeline(scratch, physics), 2)
        rows.append([f"`{physics}`", duration(seconds), f"{megabytes:.0f} MB"])
    print_table(["Marmousi2, two threads", "a gradient", "memory"], rows)


PARTS: dict[str, Callable[[Path], None]] = {
    "acoustic": partial(overthrust, "acoustic"),
    "elastic": partial(overthrust, "elastic"),
    "marmousi": marmousi,
}


def main() -> None:
    if not set(sys.argv[1:]) <= set(PARTS):
        sys.exit(__doc__)
    require_data()
    # The workers' small products of matrices must not start threads beyond those being counted.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    for name in sys.argv[1:] or PARTS:
        with scratch_folder() as scratch:
            PARTS[name](scratch)


if __name__ == "__main__":
    main()
