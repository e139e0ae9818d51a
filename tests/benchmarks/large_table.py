"""Time and memory of reading a table of picks with up to 10 million rows, beside pandas.read_csv.

The files take 400 MB in TMPDIR.

usage: large_table.py [--rows N] [--repeat N]
"""

import argparse
import json
import sys
from pathlib import Path

import numpy as np
from figures import duration, print_score, print_table, released
from programs import GEOPLUMB, Cost, cost_of, one_core, scratch_folder

BLOCK = 100_000
# Each form's separator and decimal mark.
FORMS = {"commas": (",", "."), "spaces": (" ", "."), "decimal commas": (";", ",")}
PEER = """
import sys, time, pandas
start = time.perf_counter()
table = pandas.read_csv("picks.csv", sep=sys.argv[1], decimal=sys.argv[2])
assert table["time"].dtype == float and len(table) == int(sys.argv[3])
print(time.perf_counter() - start)
"""


def write_table(path: Path, rows: int, separator: str, decimal: str) -> None:
    random = np.random.default_rng(0)
    block = "".join(
        f"ST{int(1000 * a):03},{5000 * b:.2f},{5000 * c:.2f},{2 * d:.5f},{0.01 * e:.4f}\n"
        for a, b, c, d, e in random.random((BLOCK, 5)).tolist()
    )
    marks = str.maketrans(",.", separator + decimal)
    block = block.translate(marks)
    with path.open("w") as file:
        file.write("station,source_x,receiver_x,time,sigma\n".translate(marks))
        for _ in range(rows // BLOCK):
            file.write(block)


def read_in_turn(folder: Path, rows: int, marks: tuple[str, str]) -> tuple[Cost, Cost]:
    with one_core():
        ours = cost_of(GEOPLUMB, "check", "pipeline.json", cwd=folder)
        peer = cost_of(sys.executable, "-c", PEER, *marks, rows, cwd=folder)
    if f"table of {rows} rows" not in ours.output:
        sys.exit(ours.output)
    return ours, peer._replace(seconds=float(peer.output))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=10_000_000)
    parser.add_argument("--repeat", type=int, default=3)
    arguments = parser.parse_args()
    sizes = [max(arguments.rows // part // BLOCK, 1) * BLOCK for part in (10, 3, 1)]
    lines, seconds = [], {}
    with scratch_folder() as folder:
        (folder / "pipeline.json").write_text(json.dumps({"data": {"picks": "picks.csv"}}))
        for form, marks in FORMS.items():
            for rows in sizes if form == "commas" else sizes[-1:]:
                write_table(folder / "picks.csv", rows, *marks)
                rounds = [read_in_turn(folder, rows, marks) for _ in range(arguments.repeat)]
                ours, peer = map(min, zip(*rounds, strict=True))
                size = (folder / "picks.csv").stat().st_size / 1e6
                costs = [f"{duration(c.seconds)}, {c.megabytes:.0f} MB" for c in (ours, peer)]
                lines.append([form, f"{rows:,}", f"{size:.0f} MB", *costs])
                seconds[form] = ours.seconds, peer.seconds
    print_table(["form", "rows", "file", "geoplumb", released("pandas")], lines)
    print_score(
        f"a table of {sizes[-1]:,} rows", released("pandas"), seconds["commas"], "not compared"
    )


if __name__ == "__main__":
    main()
