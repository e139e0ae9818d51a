"""The SDK's derivatives beside Eigen's; differentiation.cpp does the timing."""

import json

from figures import duration, print_score, print_table
from programs import PROGRAMS, output_of

ELEMENTS = 1024


def main() -> None:
    report = output_of(PROGRAMS / "differentiation_benchmark", "--benchmark_format=json")
    seconds = {
        run["name"]: 1e-9 * run["cpu_time"] / ELEMENTS for run in json.loads(report)["benchmarks"]
    }
    rows = {
        "plain doubles": ("kernel_in_doubles", ""),
        "SIMD vectors, as in `kernel.hpp`": ("kernel_in_packs", "kernel_slopes_in_packs"),
        "Eigen's `AutoDiffScalar`": ("", "kernel_slopes_in_eigen"),
        f"a recursion through {ELEMENTS} such layers, and its tape, as in `differentiated.hpp`": (
            "function_in_doubles",
            "function_on_the_tape",
        ),
    }
    print_table(
        ["", "value", "with all derivatives"],
        ([name, *(key and duration(seconds[key]) for key in keys)] for name, keys in rows.items()),
    )
    times = seconds["kernel_slopes_in_packs"], seconds["kernel_slopes_in_eigen"]
    print_score("Gassmann's equation, differentiated", "Eigen 3.4", times, "not compared")


if __name__ == "__main__":
    main()
