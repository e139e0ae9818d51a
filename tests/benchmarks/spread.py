"""Two ranks beside one, and the cost model that projects each example to more."""

import json
import math
import re
import shutil
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from figures import duration, number, percent, print_table
from programs import CASES, DATA, GEOPLUMB, PROGRAMS, ROOT, output_of, require_data, scratch_folder

Program = Callable[..., str]

CORES = [4, 16, 64, 256, 1000]
LADDER = {"plugin": "parallel_tempering", "chains": 1, "warmup": 20, "draws": 10, "max_draws": 10}


def overthrust(folder: Path, name: str, shots: int = 6, chains: int = 2) -> Path:
    """A copy that any user can read."""
    shutil.copy(DATA / "overthrust/overthrust_true.vp", folder)
    text = (CASES / "overthrust.json").read_text().replace("../data/overthrust/", "")
    pipeline = json.loads(re.sub(r"(?m)^//.*$", "", text))
    pipeline["data"]["sources"]["table"]["x"] = f"linspace(150, 1450, {shots})"
    pipeline["steps"][-1]["chains"] = chains
    (folder / name).write_text(json.dumps(pipeline))
    return folder / name


def compare(timer: Callable[[Program], float], ranks: Any, rounds: int) -> list[str]:
    """They take turns. A speed-up is the median of each round's own."""

    def on_ranks(count: int, *words: object) -> str:
        return str(ranks(count, *words, "--threads", 1).stdout)

    def on_threads(count: int, *words: object) -> str:
        return output_of(GEOPLUMB, *words, "--threads", count)

    def side_by_side() -> float:
        with ThreadPoolExecutor() as pool:
            return max(pool.map(timer, [partial(on_threads, 1)] * 2)) / 2

    programs: list[Program] = [partial(on_ranks, 1), partial(on_ranks, 2), partial(on_threads, 2)]
    found = np.array([[*map(timer, programs), side_by_side()] for _ in range(rounds)])
    times, gains = np.median(found, axis=0), np.median(found[:, :1] / found, axis=0)
    return [duration(times[0]), *(f"{duration(times[k])} ({gains[k]:.2f})" for k in (1, 2, 3))]


def measure_two_ranks(ranks: Any) -> None:
    def gradient(program: Program) -> float:
        return float(json.loads(program("evaluate", case, "--json", "--repeat", 7))["seconds"])

    def ladder(program: Program) -> float:
        folder = ranks.folder / str(time.monotonic_ns())
        program("run", bodies, "--out", folder, "--set", f"steps={json.dumps([LADDER])}")
        return float(json.loads((folder / "run.json").read_text())["seconds"])

    case = overthrust(ranks.folder, "overthrust.json")
    bodies = (
        shutil.copytree(ROOT / "examples/magnetic_bodies", ranks.folder / "bodies")
        / "pipeline.json"
    )
    print_table(
        ["", "one rank", "two ranks", "two threads", "the machine's limit"],
        [
            ["an Overthrust gradient, of six shots", *compare(gradient, ranks, 5)],
            ["30 steps of one ladder on `magnetic_bodies`", *compare(ladder, ranks, 3)],
        ],
    )


def gradient_seconds(work: Any, ranks: int, network: Any) -> float:
    seconds: float = work["seconds"]
    for share in work["shares"] if ranks > 1 else []:
        busiest = math.ceil(share["tasks"] / ranks) / share["tasks"]
        messages = network["latency"] * math.log2(ranks)
        messages += share["bytes"] * (1 - 1 / ranks) / network["rate"]
        seconds -= max(0, share["seconds"] * (1 - busiest) - messages)
    return seconds


def project(name: str, pipeline: Path, network: Any) -> list[object]:
    work = json.loads(output_of(PROGRAMS / "sharing_benchmark", pipeline))
    shares, chains = work["shares"], work["chains"]

    def speed_up(cores: int) -> float:
        fastest = min(
            gradient_seconds(work, ranks, network)
            for ranks in range(1, max(cores // chains, 1) + 1)
        )
        return float(chains / math.ceil(chains / cores) * work["seconds"] / fastest)

    return [
        name,
        chains,
        duration(work["seconds"]),
        percent(sum(each["seconds"] for each in shares) / work["seconds"]) if shares else "none",
        max((each["tasks"] for each in shares), default=""),
        f"{number(sum(each['bytes'] for each in shares) / 1000)} kB" if shares else "",
        *(number(speed_up(cores)) for cores in CORES),
    ]


def main() -> None:
    require_data()
    launching = import_module("ranks")
    with scratch_folder() as folder, scratch_folder() as programs:
        folder.chmod(0o777)
        launching.copy_programs(programs)
        ranks = launching.Ranks(folder, programs)
        measure_two_ranks(ranks)
        ranks.ranks_program = shutil.copy(PROGRAMS / "sharing_benchmark", programs / "bin")
        network = json.loads(ranks(2).stdout)
        print(
            f"An exchange takes {duration(network['latency'])}, and carries "
            f"{number(network['rate'] / 1e9)} GB/s. "
            "With those, the projected speed-up over one core is:\n"
        )
        # These need files or a server that are not part of the examples.
        apart = "own_plugin", "umbridge", "weardale"
        pipelines = {
            f"`{file.parent.name}`": file
            for file in sorted(ROOT.glob("examples/*/pipeline.json"))
            if file.parent.name not in apart
        }
        pipelines["Overthrust"] = overthrust(folder, "overthrust.json")
        pipelines["Overthrust with 62 shots"] = overthrust(folder, "larger.json", 62, 16)
        headings = ["example", "chains", "gradient", "in blocks", "groups", "messages"]
        print_table(
            [*headings, *(f"{cores} cores" for cores in CORES)],
            (project(name, file, network) for name, file in pipelines.items()),
        )


if __name__ == "__main__":
    main()
