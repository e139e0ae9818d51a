"""The Grímsvötn case: the cost of a gradient beside its yardsticks, and whole runs."""

import json
import statistics
import timeit
from collections.abc import Callable
from pathlib import Path

import numpy as np
from figures import duration, number, percent, print_score, print_table, released
from programs import (
    CASES,
    DATA,
    GEOPLUMB,
    PROGRAMS,
    Array,
    output_of,
    read_rows,
    require_data,
    sample,
    scratch_folder,
)

CASE = CASES / "grimsvotn.json"
ROUNDS = 7
HYPOCENTRE, ORIGIN_TIME, VELOCITY = [-4000.0, 2000, 1000], -3, 1200
TEMPERING = ["steps.0.plugin=parallel_tempering", "steps.0.temperatures=10"]


def exact_gradient(stations: Array, times: Array, sigmas: Array) -> Array:
    """By the hypocentres, in extended precision."""
    offsets = np.array(HYPOCENTRE, np.longdouble)[:, None, None] - stations
    distances = np.sqrt((offsets**2).sum(axis=0))
    weights = np.nan_to_num((times - ORIGIN_TIME - distances / VELOCITY) / sigmas**2)
    return np.asarray((weights * offsets / distances / VELOCITY).sum(axis=-1).T)


def hmclab_calls(scratch: Path) -> tuple[dict[str, Callable[[], object]], tuple[float, float]]:
    """Its posterior, on the channels that have any pick; and the errors of both gradients."""
    from hmclab import Distributions

    picks = read_rows(DATA / "grimsvotn/picks.csv")
    events = list(dict.fromkeys(pick["event"] for pick in picks))
    channels = list(dict.fromkeys(pick["channel"] for pick in picks))
    stations = np.zeros((3, 1, len(channels)))
    times = np.full((len(events), len(channels)), np.nan)
    sigmas = np.ones_like(times)
    for pick in picks:
        row, column = events.index(pick["event"]), channels.index(pick["channel"])
        stations[:, 0, column] = float(pick["x"]), float(pick["y"]), -float(pick["elevation"])
        times[row, column], sigmas[row, column] = float(pick["time"]), float(pick["sigma"])
    lower = np.array([-8000.0, -8000, -2000, -10] * len(events) + [343])[:, None]
    upper = np.array([8000.0, 8000, 8000, 1] * len(events) + [7000])[:, None]
    likelihood = Distributions.SourceLocation3D(*stations, times, sigmas, infer_velocity=True)
    posterior = Distributions.BayesRule([Distributions.Uniform(lower, upper), likelihood])
    point = np.array([*HYPOCENTRE, ORIGIN_TIME] * len(events) + [VELOCITY])[:, None]

    values = scratch / "values.json"
    values.write_text(
        json.dumps({"hypocentre": HYPOCENTRE, "origin_time": ORIGIN_TIME, "velocity": VELOCITY})
    )
    ours = json.loads(output_of(GEOPLUMB, "evaluate", CASE, "--json", "--at", values))["gradient"]
    theirs = -posterior.gradient(point)[:-1].reshape(-1, 4)[:, :3]
    exact = exact_gradient(stations, times, sigmas)
    own, other = (float(abs(each / exact - 1).max()) for each in (ours["hypocentre"], theirs))
    calls: dict[str, Callable[[], object]] = {
        "HMCLab, the gradient alone": lambda: posterior.gradient(point),
        "HMCLab, the misfit and the gradient": lambda: (
            posterior.misfit(point),
            posterior.gradient(point),
        ),
    }
    return calls, (own, other)


def time_gradients(scratch: Path) -> None:
    """Rounds take turns, so that a busy moment of the machine hits every contender."""
    peers, errors = hmclab_calls(scratch)
    names = {
        "posterior": "geoplumb: the whole posterior, through the ABI",
        "bare_loop": "a bare fused SIMD loop",
    }
    series: dict[str, list[float]] = {}
    for _ in range(ROUNDS):
        report = output_of(
            PROGRAMS / "gradient_benchmark",
            CASE,
            "--benchmark_format=json",
            "--benchmark_min_time=0.2",
        )
        for entry in json.loads(report)["benchmarks"]:
            series.setdefault(entry["name"], []).append(entry["real_time"] * 1e-9)
        for name, call in peers.items():
            series.setdefault(name, []).append(timeit.timeit(call, number=500) / 500)
    seconds = {name: statistics.median(each) for name, each in series.items()}
    seconds["bare_loop"] = min(seconds["bare_loop"], seconds.pop("bare_loop_dividing"))
    ours = seconds["posterior"]
    print_table(
        ["one gradient", "time", "ratio"],
        (
            [names.get(name, name), duration(each), number(each / ours)]
            for name, each in seconds.items()
        ),
    )
    times = ours, min(seconds[name] for name in peers)
    print_score("earthquake location, a gradient", released("hmclab"), times, errors)


def time_run(folder: Path, settings: list[str]) -> list[object]:
    cost, record = sample(CASE, folder, settings)
    found = {row["name"]: row for row in read_rows(folder / "summary.csv")}
    mean_error = sd_error = 0.0
    for exact in read_rows(DATA / "grimsvotn/posterior.csv"):
        row, sd = found[exact["name"]], float(exact["sd"])
        mean_error = max(mean_error, abs(float(row["mean"]) - float(exact["mean"])) / sd)
        sd_error = max(sd_error, abs(float(row["sd"]) / sd - 1))
    return [
        duration(cost.seconds),
        "yes" if record["converged"] else "**no**",
        f"{cost.megabytes:.0f} MB",
        f"{record['gradients'] / 1e6:.1f} M",
        record["divergences"],
        f"{mean_error:.2f} sd",
        percent(sd_error),
    ]


def main() -> None:
    require_data()
    runs = {str(seed): [f"seed={seed}"] for seed in range(1, 6)}
    runs["1, with `parallel_tempering` at ten temperatures"] = TEMPERING
    headings = ["seed", "time", "converged", "memory", "gradients", "divergences"]
    with scratch_folder() as scratch:
        time_gradients(scratch)
        print_table(
            [*headings, "worst error of a mean", "of a standard deviation"],
            ([name, *time_run(scratch / "run", settings)] for name, settings in runs.items()),
        )


if __name__ == "__main__":
    main()
