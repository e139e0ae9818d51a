"""Runs clang-tidy on every file that the build compiles.

Most of its time goes on parsing the libraries' headers, again for each file. So each group of
folders is joined into one file and read once.

usage: clang_tidy.py BUILD_FOLDER [GROUP...]
"""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
# From version 22 on it skips the libraries' headers, and is about four times as fast.
PROGRAM = shutil.which("clang-tidy-22") or "clang-tidy"
# Debian installs omp.h for one version of clang at a time.
OPENMP_HEADER = [
    f"-idirafter{f.parent}" for f in Path("/usr/lib").glob("llvm-*/lib/clang/*/include/omp.h")
]
# The kernels have no code of their own for these instruction sets.
FEWER_TARGETS = r"\1HWY_AVX2|HWY_SSE4|"
# These, or their headers, have code for AVX-512 alone. Groups are read for the fallback alone.
READ_FOR_AVX_512 = "gaussian_copula/product|first_arrivals/sweeps|acoustic/stencil"
# File-local names must differ within a group, unless they are in different namespaces.
GROUPS = {
    "hosts": "hosts/(?!mpi/main)",
    "samplers": "plugins/samplers/",
    "priors": "plugins/priors/",
    "models": "plugins/|sdk/|examples/|tests/(test_plugins|posteriordb)/",
    "core": "core/",
    "tests": "tests/(?!benchmarks/)",
}


@dataclass
class Unit:
    file: Path
    flags: list[str]


def group_of(unit: Unit, build: Path) -> str:
    """Highway reads a kernel's file again for each instruction set, which it can't in a group."""
    source = unit.file
    if source.is_relative_to(build):
        source = Path(re.findall(r'#include "(.+)"', source.read_text())[0])
    path = str(source.relative_to(ROOT))
    if source.suffix == ".c" or re.search(READ_FOR_AVX_512, path):
        return path
    return next((name for name, folders in GROUPS.items() if re.match(folders, path)), path)


def read_unit(entry: dict[str, str]) -> Unit:
    words = shlex.split(entry["command"].replace("-isystem ", "-isystem"))
    flags = [word for word in words if re.match("-[DIWf]|-isystem|-std", word)]
    return Unit(
        Path(entry["file"]), [re.sub(r"(DISABLED_TARGETS=\()", FEWER_TARGETS, f) for f in flags]
    )


def join(units: list[Unit], file: Path) -> Unit:
    """Each plugin's one symbol gets a name of its own."""
    file.parent.mkdir(exist_ok=True)
    file.write_text(
        "".join(
            f'#define geoplumb_plugin plugin_{k}\n#include "{unit.file}"\n#undef geoplumb_plugin\n'
            for k, unit in enumerate(units)
        )
    )
    flags = {flag.split("=")[0]: flag for unit in units for flag in unit.flags}
    return Unit(file, [*flags.values(), "-DHWY_COMPILE_ONLY_STATIC"])


def passes(unit: Unit) -> bool:
    options = ["--quiet", f"--config-file={ROOT / '.clang-tidy'}"]
    line = [PROGRAM, *options, str(unit.file), "--", *unit.flags, *OPENMP_HEADER]
    result = subprocess.run(line, capture_output=True, text=True, check=False)
    if result.returncode != 0:
        print(result.stdout + result.stderr, flush=True)
    return result.returncode == 0


def main() -> None:
    build = Path(sys.argv[1]).resolve()
    groups: dict[str, list[Unit]] = {name: [] for name in GROUPS}
    for unit in map(read_unit, json.loads((build / "compile_commands.json").read_text())):
        if not re.search("nanobind|cmake_pch|precompiled.cpp", str(unit.file)):
            groups.setdefault(group_of(unit, build), []).append(unit)
    units = [
        join(members, build / "lint" / f"{name}.cpp") if name in GROUPS else members[0]
        for name, members in groups.items()
        if name in (sys.argv[2:] or groups)
    ]
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        results = list(pool.map(passes, units))
    sys.exit(0 if units and all(results) else 1)


if __name__ == "__main__":
    main()
