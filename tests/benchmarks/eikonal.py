"""The eikonal model beside four peers, on one core: time, peak memory and error for 16 sources.

Usage: eikonal.py [SHAPE...], such as 80x60. Sensors are on nodes, which some peers require.
"""

import json
import statistics
import sys
import time
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path

import numpy as np
from figures import duration, number, print_score, print_table, released
from programs import GEOPLUMB, PROGRAMS, Array, cost_of, one_core, output_of, scratch_folder

Node = tuple[int, ...]
Solve = Callable[[Node], Array]  # from a source to the times at all nodes

SHAPES = ["80x60", "800x600", "64x64x64"]
WIDTH = 100.0  # km
TOP, GRADIENT = 3.0, 0.03  # v = TOP + GRADIENT * z, in km/s
SECONDS = 0.4  # of timing, for each contender in each round


class Case:
    """Sources near the bottom, and receivers on the top and the upper half of two sides."""

    def __init__(self, name: str) -> None:
        self.shape = shape = tuple(map(int, name.split("x")))
        self.spacing = WIDTH / shape[0]
        random = np.random.default_rng(1)
        self.sources = random.integers(0, shape, (16, len(shape)))
        self.sources[:, 0] = np.linspace(0.04, 0.95, 16) * shape[0]
        self.sources[:, -1] = random.uniform(0.86, 0.94, 16) * shape[-1]
        self.receivers = random.integers(0, shape, (34, len(shape)))
        self.receivers[:, 0] = np.r_[np.linspace(0, shape[0] - 1, 20), [0, shape[0] - 1] * 7]
        self.receivers[:, -1] = np.r_[[0] * 20, np.linspace(1, shape[-1] / 2, 14)]

    def smooth_velocity(self) -> Array:
        return np.ones(self.shape) * (TOP + GRADIENT * self.spacing * np.arange(self.shape[-1]))

    def rough_velocity(self) -> Array:
        """Varies by 10 %, with Matérn 3/2 correlation over 15 km across and 10 km down."""
        field = np.random.default_rng(2).normal(size=self.shape)
        for axis, count in enumerate(self.shape):
            places = np.arange(count) * self.spacing / (10 if axis == field.ndim - 1 else 15)
            r = np.sqrt(3) * abs(places - places[:, None])
            factor = np.linalg.cholesky((1 + r) * np.exp(-r) + 1e-10 * np.eye(count))
            field = np.moveaxis(np.tensordot(factor, field, (1, axis)), 0, axis)
        return np.ascontiguousarray(self.smooth_velocity() * np.exp(0.1 * field))

    def largest_error(self, times: Array) -> float:
        """In seconds, of times through the smooth velocity."""
        sources, receivers = self.sources * self.spacing, self.receivers * self.spacing
        square = ((sources[:, None] - receivers) ** 2).sum(axis=-1)
        product = np.outer(TOP + GRADIENT * sources[:, -1], TOP + GRADIENT * receivers[:, -1])
        exact = np.arccosh(1 + GRADIENT**2 * square / (2 * product)) / GRADIENT
        return float(abs(times.ravel() - exact.ravel()).max())


def scikit_fmm(velocity: Array, spacing: float, order: int) -> Solve:
    peer = import_module("skfmm")

    def solve(source: Node) -> Array:
        front = np.ones(velocity.shape)
        front[source] = 0
        return np.asarray(peer.travel_time(front, velocity, dx=spacing, order=order))

    return solve


def eikonalfm(velocity: Array, spacing: float, order: int, factored: bool) -> Solve:
    peer, spacings = import_module("eikonalfm"), (spacing,) * velocity.ndim

    def solve(source: Node) -> Array:
        if not factored:
            return np.asarray(peer.fast_marching(velocity, source, spacings, order))
        distance = peer.distance(velocity.shape, spacings, source, indexing="ij")
        return np.asarray(distance * peer.factored_fast_marching(velocity, source, spacings, order))

    return solve


def pykonal(velocity: Array, spacing: float) -> Solve:
    peer, volume = import_module("pykonal"), np.atleast_3d(velocity)

    def solve(source: Node) -> Array:
        solver, node = peer.EikonalSolver(coord_sys="cartesian"), (*source, 0)[:3]
        solver.velocity.min_coords = 0, 0, 0
        solver.velocity.node_intervals = (spacing,) * 3
        solver.velocity.npts = volume.shape
        solver.velocity.values = volume
        solver.traveltime.values[node] = 0
        solver.unknown[node] = False
        solver.trial.push(*node)
        solver.solve()
        return np.asarray(solver.traveltime.values).reshape(velocity.shape)

    return solve


def fteikpy(velocity: Array, spacing: float, sweeps: int) -> Solve:
    peer, cells = import_module("fteikpy"), velocity
    for axis in range(velocity.ndim):
        cells = (np.delete(cells, 0, axis) + np.delete(cells, -1, axis)) / 2
    solver = (peer.Eikonal2D if cells.ndim == 2 else peer.Eikonal3D)(cells, (spacing,) * cells.ndim)
    return lambda source: np.asarray(solver.solve(np.multiply(source, spacing), sweeps).grid)


# Each at its fastest setting, and at a more accurate one if it has any.
PEERS: dict[str, Callable[[Array, float], Solve]] = {
    "scikit-fmm, order 1": partial(scikit_fmm, order=1),
    "scikit-fmm, order 2": partial(scikit_fmm, order=2),
    "eikonalfm, order 1": partial(eikonalfm, order=1, factored=False),
    "eikonalfm, factored, order 2": partial(eikonalfm, order=2, factored=True),
    "pykonal": pykonal,
    "fteikpy, 1 sweep": partial(fteikpy, sweeps=1),
    "fteikpy, 2 sweeps": partial(fteikpy, sweeps=2),
}


def run_peer(name: str, case: Case) -> dict[str, float]:
    def at_receivers(solve: Solve) -> Array:
        return np.array([solve(tuple(node))[tuple(case.receivers.T)] for node in case.sources])

    # This comes first, so that no compilation is timed.
    error = case.largest_error(at_receivers(PEERS[name](case.smooth_velocity(), case.spacing)))
    solve = PEERS[name](case.rough_velocity(), case.spacing)
    start, passes = time.perf_counter(), 0
    while time.perf_counter() - start < SECONDS:
        at_receivers(solve)
        passes += 1
    return {"seconds": (time.perf_counter() - start) / passes, "error": error}


def write_pipeline(scratch: Path, case: Case, velocity: Array, refine: int) -> Path:
    def table(places: Array) -> dict[str, object]:
        axes = "xyz" if len(case.shape) == 3 else "xz"
        return {"table": dict(zip(axes, (places.T * case.spacing).tolist(), strict=True))}

    np.save(scratch / "start.npy", velocity)
    unit_noise = {"plugin": "gaussian", "sd": 1}
    model = {"grid": "@mesh", "velocity": "@v", "sources": "@s", "receivers": "@r"}
    grid = {"origin": [0] * len(case.shape), "spacing": case.spacing, "shape": case.shape}
    pipeline = {
        "data": {"s": table(case.sources), "r": table(case.receivers), "start": "start.npy"},
        "grids": {"mesh": grid},
        "parameters": {"v": {"shape": "@mesh", "prior": unit_noise, "start": "@start"}},
        "models": {"waves": {"plugin": "eikonal", "refine": refine, **model}},
        "observations": {"o": {"predicted": "@waves.time", "observed": 0, "noise": unit_noise}},
    }
    (scratch / "pipeline.json").write_text(json.dumps(pipeline))
    return scratch / "pipeline.json"


def run_ours(scratch: Path, case: Case, part: str, refine: int) -> dict[str, float]:
    pipeline = write_pipeline(scratch, case, case.smooth_velocity(), refine)
    output_of(GEOPLUMB, "forward", pipeline, "--out", scratch / "out", "--overwrite")
    error = case.largest_error(np.load(scratch / "out/waves.time.npy"))
    pipeline = write_pipeline(scratch, case, case.rough_velocity(), refine)
    options = f"--benchmark_filter={part}", f"--benchmark_min_time={SECONDS}"
    cost = cost_of(PROGRAMS / "passes_benchmark", pipeline, "--benchmark_format=json", *options)
    seconds = json.loads(cost.output)["benchmarks"][0]["real_time"] * 1e-9
    return {"seconds": seconds, "error": error, "memory": cost.megabytes}


def run_apart(name: str, shape: str) -> dict[str, float]:
    cost = cost_of(sys.executable, __file__, "--peer", name, shape)
    return {**json.loads(cost.output), "memory": cost.megabytes}


def compare(scratch: Path, shape: str) -> None:
    """Rounds take turns, so that a busy moment of the machine hits every contender."""
    case = Case(shape)
    nodes = int(np.prod(case.shape))
    is_small = nodes < 100_000
    timers = {
        "geoplumb": partial(run_ours, scratch, case, "forward", 1),
        "geoplumb, with the gradient": partial(run_ours, scratch, case, "gradient", 1),
    }
    if is_small:
        timers["geoplumb, `refine` 3"] = partial(run_ours, scratch, case, "forward", 3)
    # Slow peers take minutes on the large grids, so there each runs at its fastest setting only.
    names = PEERS if is_small else {name.split(",")[0]: name for name in reversed(PEERS)}.values()
    timers |= {name: partial(run_apart, name, shape) for name in PEERS if name in names}
    rounds = [{name: timer() for name, timer in timers.items()} for _ in range(3)]
    seconds = {name: statistics.median(each[name]["seconds"] for each in rounds) for name in timers}
    last, title = rounds[-1], shape.replace("x", " x ")
    print_table(
        [title, "time", "for each node and source", "ratio", "error", "the process's memory"],
        (
            [
                name,
                duration(each),
                duration(each / nodes / 16),
                number(each / seconds["geoplumb"]),
                f"{number(last[name]['error'])} s",
                f"{last[name]['memory']:.0f} MB",
            ]
            for name, each in seconds.items()
        ),
    )
    peers = [name for name in timers if name in PEERS]
    for name in peers if is_small else [min(peers, key=seconds.__getitem__)]:
        package, comma, setting = name.partition(",")
        print_score(
            f"first arrivals, {title}",
            released(package) + comma + setting,
            (seconds["geoplumb"], seconds[name]),
            (last["geoplumb"]["error"], last[name]["error"]),
            "{:.2g} s",
        )


def main() -> None:
    if sys.argv[1:2] == ["--peer"]:
        print(json.dumps(run_peer(sys.argv[2], Case(sys.argv[3]))))
        return
    with one_core(), scratch_folder() as scratch:
        for shape in sys.argv[1:] or SHAPES:
            compare(scratch, shape)


if __name__ == "__main__":
    main()
