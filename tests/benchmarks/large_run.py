"""Time and memory of the commands that read a run, with 4 GB of draws, on two threads.

The run is a short real one, whose chains are then replaced by long ones with a correlation of 0.5
from draw to draw. It needs three times their size on disk, in TMPDIR.

usage: large_run.py [--gigabytes N]
"""

import argparse
import json
from pathlib import Path

import numpy as np
from figures import duration, print_table
from programs import GEOPLUMB, cost_of, scratch_folder

SHAPES = [[120, 40], [1000, 1000]]
CHAINS = 4
MODELS = {
    "boundary": {"plugin": "canny", "image": "@field", "smoothing": 2, "low": 0.2, "high": 0.4},
    "path": {"plugin": "connected", "mask": "@field > -0.5", "from": [0, 0], "to": [100, 30]},
}
COMMANDS = {
    "`summary`": ["summary", "run"],
    "`report`": ["report", "run"],
    "`ask` for one number": ["ask", "run", "mean(@field) > 0"],
    "`ask` for a map of probability": ["ask", "run", "@field > 1", "--out", "out.html"],
    "`ask` with `canny`": ["ask", "run", "@boundary.edges", "--with=more.json", "--out=out.vtk"],
    "`ask` with `connected`": ["ask", "run", "@path.linked", "--with", "more.json"],
    "`export` of all draws to .npz": ["export", "run", "--to", "out.npz"],
    "`export` of all draws to .h5": ["export", "run", "--to", "out.h5"],
}


def measure(folder: Path, words: list[str]) -> str:
    cost = cost_of(GEOPLUMB, *words, "--threads", 2, cwd=folder)
    for path in [*folder.glob("out.*"), *folder.glob("run/posterior.nc")]:
        path.unlink()
    return f"{duration(cost.seconds)}, {cost.megabytes:.0f} MB"


def make_run(folder: Path, shape: list[int], gigabytes: float) -> int:
    """Returns the number of draws in each chain."""
    pipeline = {
        "grids": {"mesh": {"spacing": 1, "shape": shape, "unit": "m"}},
        "parameters": {"field": {"shape": "@mesh", "prior": {"plugin": "gaussian", "sd": 1}}},
        "steps": [{"plugin": "nuts", "warmup": 0, "draws": 1, "max_depth": 1, "chains": CHAINS}],
    }
    (folder / "pipeline.json").write_text(json.dumps(pipeline))
    (folder / "more.json").write_text(json.dumps({"models": MODELS}))
    measure(folder, ["run", "pipeline.json", "--out", "run"])
    random = np.random.default_rng(0)
    nodes = shape[0] * shape[1]
    draws = round(gigabytes * 1e9 / 8 / CHAINS / nodes)
    for path in sorted(folder.glob("run/chains/step-0/*.f64")):
        record = np.fromfile(path)
        field = record[-nodes:]
        field[:] = random.standard_normal(nodes)
        with path.open("wb") as file:
            for _ in range(draws):
                field[:] = 0.5 * field + 0.75**0.5 * random.standard_normal(nodes)
                record[0] = -0.5 * np.square(field).sum()
                file.write(record.tobytes())
    return draws


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--gigabytes", type=float, default=4)
    gigabytes = parser.parse_args().gigabytes
    headings, columns = ["command"], []
    for shape in SHAPES:
        with scratch_folder() as folder:
            draws = CHAINS * make_run(folder, shape, gigabytes)
            headings.append(f"{shape[0] * shape[1]:,} nodes, {draws:,} draws")
            columns.append([measure(folder, words) for words in COMMANDS.values()])
    print_table(headings, zip(COMMANDS, *columns, strict=True))


if __name__ == "__main__":
    main()
