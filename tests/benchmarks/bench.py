"""Runs the benchmarks, and writes what they print into docs/performance.md.

usage: bench.py [NAME...]

The page's own text is the method. Each benchmark's figures stand between the invisible lines
`[NAME]: #` and `[end]: #`, and its comparisons with peers in the table at `[summary]: #`.
"""

import datetime
import os
import platform
import re
import subprocess
import sys
from pathlib import Path

from figures import SCORE, row

ROOT = Path(__file__).resolve().parents[2]
PAGE = ROOT / "docs/performance.md"
# The environment in build/, and the script with its arguments.
BENCHMARKS = {
    "growth": ("peers", "growth.py"),
    "tomography": ("peers", "tomography.py synthetic"),
    "field_tomography": ("peers", "tomography.py field"),
    "eikonal": ("peers", "eikonal.py"),
    "waves": ("wave_peers", "waves.py"),
    "waveforms": ("peers", "waveform_inversion.py waveforms"),
    "overthrust": ("peers", "waveform_inversion.py overthrust"),
    "location": ("peers", "grimsvotn.py"),
    "polygons": ("peers", "polygons.py"),
    "ava": ("peers", "ava.py"),
    "samplers": ("peers", "samplers.py"),
    "differentiation": ("peers", "differentiation.py"),
    "ranks": ("python", "spread.py"),
    "python": ("python", "python_overhead.py"),
    "tables": ("python", "large_table.py"),
    "large_run": ("peers", "large_run.py"),
}
HEADINGS = ["task", "peer", "geoplumb", "the peer", "ratio", "our error", "its error"]


def hardware() -> str:
    facts = dict(re.findall(r"(?m)^([\w ]+?)\s*: (.*)$", Path("/proc/cpuinfo").read_text()))
    flags = facts.get("flags", "").split()
    simd = "AVX-512" if "avx512bw" in flags else "AVX2" if "avx2" in flags else "no AVX2"
    clock = f" at {float(facts['cpu MHz']) / 1000:.1f} GHz" if "cpu MHz" in facts else ""
    name = facts.get("model name", platform.machine())
    return f"{len(os.sched_getaffinity(0))} cores of {name}{clock}, with {simd}"


def block_of(page: str, name: str) -> tuple[int, int]:
    start = page.index(f"[{name}]: #\n") + len(f"[{name}]: #\n")
    return start, page.index("[end]: #\n", start)


def with_block(page: str, name: str, text: str) -> str:
    start, end = block_of(page, name)
    return f"{page[:start]}\n{text.strip()}\n\n{page[end:]}"


def anchor_of(page: str, name: str) -> str:
    heading = re.findall(r"(?m)^#+ (.*)$", page[: block_of(page, name)[0]])[-1]
    return "#" + re.sub(r"[^\w-]", "", heading.lower().replace(" ", "-"))


def with_results(page: str, name: str, lines: list[str], stamp: str) -> str:
    """Each row of the summary links to its section, which is how it is found and replaced."""
    figures = "\n".join(line for line in lines if not line.startswith(SCORE))
    page = with_block(page, name, f"{figures.strip()}\n\n*{stamp}*")
    old = page[slice(*block_of(page, "summary"))].strip().splitlines()[2:]
    link = f"| [\\1]({anchor_of(page, name)}) |"
    new = [re.sub(rf"^{SCORE}\| (.*?) \|", link, line) for line in lines if line.startswith(SCORE)]
    rows = [row(HEADINGS), "|---" * len(HEADINGS) + "|"]
    for each in re.findall(r"(?m)^\[(?!end\]|summary\])(\w+)\]: #$", page):
        rows += new if each == name else [r for r in old if f"]({anchor_of(page, each)})" in r]
    return with_block(page, "summary", "\n".join(rows))


def run(name: str) -> list[str] | None:
    environment, command = BENCHMARKS[name]
    line = [str(ROOT / "build" / environment / "bin/python"), *command.split()]
    paths = {"PYTHONPATH": f"{ROOT}/build/site:{ROOT}/tests/end_to_end"}
    lines = []
    with subprocess.Popen(
        line, cwd=Path(__file__).parent, env=os.environ | paths, stdout=subprocess.PIPE, text=True
    ) as process:
        for text in process.stdout or []:
            print(text, end="", flush=True)
            lines.append(text.strip())  # HMCLab prints stray blanks
    return lines if process.returncode == 0 else None


def main() -> None:
    if not set(sys.argv[1:]) <= set(BENCHMARKS):
        sys.exit(f"The benchmarks are: {' '.join(BENCHMARKS)}")
    failures = []
    for name in sys.argv[1:] or BENCHMARKS:
        print(f"==> {name}", flush=True)
        lines = run(name)
        if lines is None:
            failures.append(name)
            continue
        stamp = f"`./bootstrap bench {name}`, {datetime.date.today()}, on {hardware()}."
        PAGE.write_text(with_results(PAGE.read_text(), name, lines, stamp))
    if failures:
        sys.exit(f"These failed, and keep their old figures: {' '.join(failures)}")


if __name__ == "__main__":
    main()
