"""Two ranks beside one, and the cost model that projects each example to more."""

import json
import math
import re
import shutil
import statistics
import time
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from figures import duration, number, percent, print_table
from programs import CASES, DATA, GEOPLUMB, PROGRAMS, ROOT, output_of, require_data, scratch_folder

ROUNDS = 5
CORES = [4, 16, 64, 256, 1000]
SHORT = {"warmup": 20, "draws": 10, "max_draws": 10}
RUNS = {
    "four chains of the demo, 30 steps each": ("tomography", {"plugin": "nuts", "max_depth": 4}),
    "one ladder of `magnetic_bodies`, 30 steps": (
        "magnetic_bodies",
        {"plugin": "parallel_tempering", "chains": 1},
    ),
}


def overthrust(folder: Path, name: str, shots: int = 6, chains: int = 2) -> Path:
    """A copy that any user can read."""
    shutil.copy(DATA / "overthrust/overthrust_true.vp", folder)
    text = (CASES / "overthrust.json").read_text().replace("../data/overthrust/", "")
    pipeline = json.loads(re.sub(r"(?m)^//.*$", "", text))
    pipeline["data"]["sources"]["table"]["x"] = f"linspace(150, 1450, {shots})"
    pipeline["steps"][-1]["chains"] = chains
    (folder / name).write_text(json.dumps(pipeline))
    return folder / name


def compare(timers: list[Callable[[], float]]) -> list[str]:
    """They take turns. The speed-up is the median of each round's own."""
    rounds = [[timer() for timer in timers] for _ in range(ROUNDS)]
    times = [statistics.median(series) for series in zip(*rounds, strict=True)]
    gains = [statistics.median(each[0] / each[k] for each in rounds) for k in (1, 2)]
    return [
        duration(times[0]),
        *(f"{duration(t)} ({g:.2f})" for t, g in zip(times[1:], gains, strict=True)),
    ]


def measure_two_ranks(ranks: Any) -> None:
    def turns(timer: Callable[[Callable[..., str]], float]) -> list[str]:
        def on_ranks(count: int, *words: object) -> str:
            return str(ranks(count, *words, "--threads", 1).stdout)

        def on_threads(*words: object) -> str:
            return output_of(GEOPLUMB, *words, "--threads", 2)

        programs: tuple[Callable[..., str], ...] = (
            partial(on_ranks, 1),
            partial(on_ranks, 2),
            on_threads,
        )
        return compare([partial(timer, program) for program in programs])

    def gradient(program: Callable[..., str]) -> float:
        return float(json.loads(program("evaluate", case, "--json", "--repeat", 15))["seconds"])

    def run(example: str, step: dict[str, object], program: Callable[..., str]) -> float:
        folder = ranks.folder / str(time.monotonic_ns())
        steps = f"steps={json.dumps([step | SHORT])}"
        program("run", ranks.folder / example / "pipeline.json", "--out", folder, "--set", steps)
        return float(json.loads((folder / "run.json").read_text())["seconds"])

    case = overthrust(ranks.folder, "overthrust.json")
    rows = [["an Overthrust gradient, of six shots", *turns(gradient)]]
    for name, (example, step) in RUNS.items():
        shutil.copytree(ROOT / "examples" / example, ranks.folder / example)
        rows.append([name, *turns(partial(run, example, step))])
    print_table(["", "one rank", "two ranks", "two threads"], rows)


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
