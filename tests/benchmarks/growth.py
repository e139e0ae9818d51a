"""A gradient of each physics on one core: on each instruction set, and at ten times the size."""

import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from figures import duration, number, print_table
from programs import GEOPLUMB, Array, one_core, output_of, passes, scratch_folder

Pipeline = dict[str, Any]
# From the factor on the size: the unknowns' values, the model, its output, and other sections.
Problem = tuple[dict[str, Array], Pipeline, str, Pipeline]
ROUNDS = 3
SETS = {"avx512bw": ("AVX-512", ""), "avx2": ("AVX2", "avx2"), "fpu": ("scalar", "scalar")}


def table(**columns: Any) -> Pipeline:
    return {"table": {name: np.asarray(values).tolist() for name, values in columns.items()}}


def rough(shape: tuple[int, ...], top: float, bottom: float) -> Array:
    """A gradient in depth, with smooth swells of 10 %."""
    places = np.meshgrid(*(np.linspace(0, 1, length) for length in shape), indexing="ij")
    swells = np.prod([np.sin(9 * place + k) for k, place in enumerate(places)], axis=0)
    return np.asarray((top + (bottom - top) * places[-1]) * (1 + 0.1 * swells))


def mesh(shape: tuple[int, ...], factor: int) -> tuple[tuple[int, ...], Pipeline]:
    """A kilometre wide, with `factor` times the nodes."""
    lengths = tuple(round(length * factor ** (1 / len(shape))) for length in shape)
    return lengths, {"grids": {"mesh": {"spacing": 1000 / (lengths[0] - 1), "shape": lengths}}}


def sensors(count: int, depth: float, dimensions: int = 2) -> Pipeline:
    x = np.linspace(20, 980, count)
    return table(x=x, z=depth, **({"y": 20 + x * 7 % 960} if dimensions == 3 else {}))


def rays(plugin: str, shape: tuple[int, ...]) -> Callable[[int], Problem]:
    def make(factor: int) -> Problem:
        lengths, rest = mesh(shape, factor)
        rest["data"] = {"s": sensors(16, 650, len(shape)), "r": sensors(34, 0, len(shape))}
        model = {"plugin": plugin, "grid": "@mesh", "sources": "@s", "receivers": "@r"}
        return {"velocity": rough(lengths, 2000, 3500)}, model, "time", rest

    return make


def layered_rays(factor: int) -> Problem:
    model = {"plugin": "layered_rays", "sources": "@s", "receivers": "@r"}
    data = {"s": sensors(16 * factor, 650), "r": sensors(34, 0)}
    unknowns = {"velocity": np.linspace(2000, 3500, 10), "interfaces": np.linspace(70, 700, 9)}
    return unknowns, model, "time", {"data": data}


def location(plugin: str) -> Callable[[int], Problem]:
    def make(factor: int) -> Problem:
        events, random = 20 * factor, np.random.default_rng(1)
        x, y = np.tile(random.uniform(0, 1000, (2, 32)), events)
        picks = table(event=np.repeat(np.arange(events), 32), x=x, y=y, z=0)
        unknowns = {"hypocentre": random.uniform(100, 900, (events, 3))}
        unknowns["origin_time"] = np.ones(events)
        model: Pipeline = {"plugin": plugin, "picks": "@picks", "velocity": 3000}
        rest: Pipeline = {"data": {"picks": picks}}
        if plugin == "layered_location":
            model |= {"interfaces": [100, 300, 600], "velocity": [2000, 2500, 3000, 3500]}
        if plugin == "eikonal_location":
            model |= {"grid": "@mesh", "velocity": "2000 + @mesh.z"}
            rest |= mesh((21, 21, 21), 1)[1]
        return unknowns, model, "time", rest

    return make


def waves(plugin: str) -> Callable[[int], Problem]:
    def make(factor: int) -> Problem:
        lengths, rest = mesh((100, 60), factor)
        rest["data"] = {"s": sensors(2, 40), "r": sensors(50, 40)}
        model = {"plugin": plugin, "grid": "@mesh", "sources": "@s", "receivers": "@r"}
        wavelet = "ricker(linspace(0, 0.5, 251) - 0.1, 12)"
        # One time step for both sizes, so that the work is ten times as much.
        settings = {"interval": 0.002, "time_step": 0.0004, "max_velocity": 4000}
        vp = rough(lengths, 2500, 3500)
        rock = {"vp": vp, "vs": vp / 1.8, "density": 310 * vp**0.25}
        unknowns, output = ({"velocity": vp}, "pressure") if plugin == "acoustic" else (rock, "vz")
        return unknowns, model | settings | {"wavelet": wavelet}, output, rest

    return make


def polygon(output: str, **model: Any) -> Callable[[int], Problem]:
    def make(factor: int) -> Problem:
        angles = np.arange(30) * 2 * np.pi / 30
        vertices = np.c_[500 + 300 * np.cos(angles), 300 + 200 * np.sin(angles)]
        data = {"stations": sensors(130 * factor, 0)}
        return {"vertices": vertices}, model | {"stations": "@stations"}, output, {"data": data}

    return make


def ava(factor: int) -> Problem:
    vp = rough((100 * factor, 100), 2500, 3500)
    wavelet = "ricker(linspace(-0.032, 0.032, 65), 45)"
    model = {"plugin": "ava", "angles": [15, 30, 45], "wavelet": wavelet}
    return {"vp": vp, "vs": vp / 1.8, "density": 310 * vp**0.25}, model, "seismic", {}


def rock_physics(factor: int) -> Problem:
    share = rough((100 * factor, 100), 0.3, 0.1)
    unknowns = {"porosity": share, "clay": share, "water_saturation": 3 * share}
    return unknowns, {"plugin": "rock_physics"}, "vp", {}


def linear(factor: int) -> Problem:
    matrix = f"sin(stack([linspace(0, 9, 500)], 1) * linspace(0, 1, {100 * factor}))"
    model = {"plugin": "linear", "matrix": matrix}
    return {"vector": np.ones(100 * factor)}, model, "product", {}


FIELD = {"azimuth": 70, "inclination": 55, "declination": -12, "induced": 2}
# The size that grows is last.
PROBLEMS: dict[str, Callable[[int], Problem]] = {
    "`eikonal`: 16 sources, 80 x 60 nodes": rays("eikonal", (80, 60)),
    "`eikonal`: 16 sources, 24 x 24 x 24 nodes": rays("eikonal", (24, 24, 24)),
    "`straight_rays`: 544 rays, 80 x 60 nodes": rays("straight_rays", (80, 60)),
    "`layered_rays`: 10 layers, 544 rays": layered_rays,
    "`source_location`: 32 stations, 20 events": location("source_location"),
    "`layered_location`: 4 layers, 32 stations, 20 events": location("layered_location"),
    "`eikonal_location`: a known velocity, 32 stations, 20 events": location("eikonal_location"),
    "`acoustic`: 2 shots, 1250 steps, 100 x 60 nodes": waves("acoustic"),
    "`elastic`: 2 shots, 1250 steps, 100 x 60 nodes": waves("elastic"),
    "`polygon_gravity`: 30 vertices, 130 stations": polygon(
        "gz", plugin="polygon_gravity", density=300
    ),
    "`polygon_magnetic`: 30 vertices, 130 stations": polygon(
        "anomaly", plugin="polygon_magnetic", **FIELD
    ),
    "`ava`: 3 angles, 100 samples, 100 traces": ava,
    "`rock_physics`: 10,000 samples": rock_physics,
    "`linear`: 500 rows, 100 columns": linear,
}


def write_pipeline(folder: Path, problem: Problem) -> Path:
    unknowns, model, output, rest = problem
    unit = {"plugin": "gaussian", "sd": 1}
    for name, values in unknowns.items():
        np.save(folder / f"{name}.npy", values)
    pipeline = rest | {
        "data": rest.get("data", {}) | {f"{name}_start": f"{name}.npy" for name in unknowns},
        "parameters": {
            name: {"shape": values.shape, "prior": unit, "start": f"@{name}_start"}
            for name, values in unknowns.items()
        },
        "models": {"m": model | {name: f"@{name}" for name in unknowns}},
        "observations": {"o": {"predicted": f"@m.{output}", "observed": 1, "noise": unit}},
    }
    (folder / "pipeline.json").write_text(json.dumps(pipeline))
    output_of(GEOPLUMB, "evaluate", folder / "pipeline.json")
    return folder / "pipeline.json"


def measure(make: Callable[[int], Problem], caps: list[str]) -> list[str]:
    with scratch_folder() as small, scratch_folder() as large:
        pipelines = write_pipeline(small, make(1)), write_pipeline(large, make(10))
        turns = [*((pipelines[0], cap) for cap in caps), (pipelines[1], caps[0])]
        rounds = [
            [passes(file, 0.05, env=os.environ | {"GEOPLUMB_SIMD": cap}) for file, cap in turns]
            for _ in range(ROUNDS)
        ]
    forward, gradient = np.min(rounds, axis=0).T
    ratios = gradient[0] / forward[0], gradient[-1] / gradient[0]
    return [*map(duration, gradient[:-1]), *map(number, ratios)]


def main() -> None:
    flags = Path("/proc/cpuinfo").read_text().split()
    names, caps = zip(*(each for flag, each in SETS.items() if flag in flags), strict=True)
    with one_core():
        print_table(
            ["model", *names, "in forward passes", "growth"],
            ([name, *measure(make, list(caps))] for name, make in PROBLEMS.items()),
        )
    if "AVX-512" not in names:
        print("This processor has no AVX-512, so those kernels were not run.")


if __name__ == "__main__":
    main()
