"""The default nuts beside its peers: effective draws for each gradient, and for each second.

Give "gradients" or "seconds" to run one part. The first part's counts do not depend on the load.
"""

import ctypes
import json
import re
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from itertools import repeat
from pathlib import Path
from typing import Any

import arviz
import numpy as np
import nutpie
from figures import number, print_score, print_table, released
from nutpie.compiled_pyfunc import from_pyfunc
from posteriordb import MODELS, Array, Data, Density, compile_density
from programs import DATA, GEOPLUMB, ROOT, output_of, require_data, scratch_folder

CHAINS, DRAWS = 4, 1000
SEEDS = (1, 2, 3)


@dataclass
class Target:
    name: str
    pipeline: dict[str, Any]
    data: Data
    density: Density  # in the coordinates that our sampler gets


@dataclass
class Outcome:
    draws: Array  # [chain, draw, coordinate]
    sampling_gradients: int
    gradients: int


def least_ess(draws: Array) -> float:
    """Bulk ESS goes by ranks, so a log or logit of a coordinate does not change it."""
    return min(float(arviz.ess(draws[..., k])) for k in range(draws.shape[-1]))


def posteriordb_targets() -> Iterator[Target]:
    """Centred and with no walls, each parameter is sampled through the peer's log or logit."""
    for name, model in MODELS.items():
        text = (ROOT / f"tests/posteriordb/{name}.json").read_text()
        pipeline = json.loads(re.sub(r"(?m)^//.*$", "", text))
        for parameter in pipeline["parameters"].values():
            parameter["centred"] = True
        pipeline["steps"] = [{"plugin": "nuts", "boundary": "transform"}]
        entry = json.loads((DATA / f"posteriordb/{name}.json").read_text())
        data = {key: np.array(values, dtype=float) for key, values in entry["data"].items()}
        yield Target(name, pipeline, data, compile_density(model(data)))


def gaussian_target(name: str, covariance: Array) -> Target:
    """The prior is flat, so all that our sampler learns comes from gradients and draws."""
    precision = np.linalg.inv(covariance)
    pipeline = {
        "data": {"whitening": "whitening.npy"},
        "parameters": {"x": {"shape": [len(precision)], "prior": {"plugin": "flat"}}},
        "models": {"white": {"plugin": "linear", "matrix": "@whitening", "vector": "@x"}},
        "observations": {
            "zeros": {
                "predicted": "@white.product",
                "observed": 0,
                "noise": {"plugin": "gaussian", "sd": 1},
            }
        },
    }

    def density(point: Array) -> tuple[float, Array]:
        gradient = -(precision @ point)
        return float(np.dot(point, gradient)) / 2, gradient

    return Target(name, pipeline, {"whitening": np.linalg.cholesky(precision).T.copy()}, density)


def gaussian_targets() -> Iterator[Target]:
    yield gaussian_target("100 independent, sd 0.01 to 100", np.diag(np.logspace(-2, 2, 100) ** 2))
    lags = np.abs(np.subtract.outer(np.arange(100), np.arange(100)))
    yield gaussian_target("100 in a row, correlation 0.9", 0.9**lags)
    rotation = np.linalg.qr(np.random.default_rng(0).normal(size=(30, 30))).Q
    yield gaussian_target(
        "30 rotated, sd 0.3 to 10", rotation * np.logspace(-1, 2, 30) @ rotation.T
    )


def prepare(target: Target, scratch: Path) -> None:
    for key, values in target.data.items():
        np.save(scratch / f"{key}.npy", values)
    (scratch / "pipeline.json").write_text(json.dumps(target.pipeline))


def geoplumb(scratch: Path, command: str, *words: str) -> str:
    return output_of(GEOPLUMB, command, "pipeline.json", *words, cwd=scratch)


def check_same_density(target: Target, scratch: Path, size: int) -> None:
    """The peer's gradient is ours, carried through the log or logit with its Jacobian."""
    point = np.random.default_rng(0).uniform(-1, 1, size)
    values, slopes, of_jacobian = {}, [], []
    coordinates = iter(point)
    for name, parameter in target.pipeline["parameters"].items():
        own = np.array([next(coordinates) for _ in range(parameter.get("shape", [1])[0])])
        slope, jacobian = np.ones_like(own), np.zeros_like(own)
        if parameter["prior"]["plugin"] in ("beta", "uniform"):
            own = 1 / (1 + np.exp(-own))
            slope, jacobian = own * (1 - own), 1 - 2 * own
        elif "bounds" in parameter:
            own = np.exp(own)
            slope, jacobian = own, np.ones_like(own)
        values[name] = own.tolist() if "shape" in parameter else own.item()
        slopes.append(slope)
        of_jacobian.append(jacobian)
    (scratch / "values.json").write_text(json.dumps(values))
    ours = json.loads(geoplumb(scratch, "evaluate", "--json", "--at", "values.json"))["gradient"]
    expected = np.hstack(list(ours.values())) * np.hstack(slopes) + np.hstack(of_jacobian)
    np.testing.assert_allclose(target.density(point)[1], expected, rtol=1e-7)
    step = 1e-6 * point
    change = target.density(point + step)[0] - target.density(point - step)[0]
    np.testing.assert_allclose(change, 2 * expected @ step, rtol=1e-5)


def run_ours(scratch: Path, seed: int) -> None:
    settings = ("--set", f"seed={seed}", "--set", f"steps.0.draws={DRAWS}")
    geoplumb(scratch, "run", "--out", "run", "--overwrite", "--threads", "1", *settings)


def read_ours(target: Target, scratch: Path) -> Outcome:
    with arviz.rc_context({"data.load": "eager"}):
        posterior = arviz.from_netcdf(scratch / "run/posterior.nc").posterior
    parts = [posterior[name].to_numpy() for name in target.pipeline["parameters"]]
    record = json.loads((scratch / "run/run.json").read_text())
    draws = np.concatenate([part.reshape(CHAINS, DRAWS, -1) for part in parts], axis=-1)
    return Outcome(draws, record["sampling_gradients"], record["gradients"])


def run_nutpie(target: Target, size: int, seed: int, low_rank: bool) -> Outcome:
    calls = 0

    def counted(point: Array) -> tuple[float, Array]:
        nonlocal calls
        calls += 1
        return target.density(point)

    def make_density() -> Density:
        # Keeps the Python state of nutpie's thread, which every call would otherwise build anew.
        ctypes.pythonapi.PyGILState_Ensure()
        return counted

    def expand(point: Array) -> dict[str, Array]:
        return {"x": point}

    model = from_pyfunc(size, make_density, lambda *_: expand, [np.dtype(float)], [(size,)], ["x"])
    trace = nutpie.sample(
        model,
        draws=DRAWS,
        chains=CHAINS,
        cores=1,
        seed=seed,
        progress_bar=False,
        save_warmup=False,
        low_rank_modified_mass_matrix=low_rank,
    )
    return Outcome(trace.posterior["x"].to_numpy(), int(trace.sample_stats["n_steps"].sum()), calls)


def all_targets() -> list[Target]:
    return [*posteriordb_targets(), *gaussian_targets()]


def measure_target(place: int, scratch: Path) -> Array:
    """For each sampler, the ESS for 1000 gradients after warm-up and with it, and R-hat.

    It takes the target's place, since a density cannot go to another process.
    """
    target = all_targets()[place]
    scratch = scratch / str(place)
    scratch.mkdir()
    prepare(target, scratch)
    size = sum(each.get("shape", [1])[0] for each in target.pipeline["parameters"].values())
    check_same_density(target, scratch, size)
    figures = []
    for seed in SEEDS:
        run_ours(scratch, seed)
        peers = (run_nutpie(target, size, seed, low_rank) for low_rank in (False, True))
        for outcome in (read_ours(target, scratch), *peers):
            ess = 1000 * least_ess(outcome.draws)
            r_hat = max(float(arviz.rhat(outcome.draws[..., k])) for k in range(size))
            figures.append([ess / outcome.sampling_gradients, ess / outcome.gradients, r_hat])
    return np.asarray(np.median(np.reshape(figures, (-1, 3, 3)), axis=0))


def compare_gradients(scratch: Path) -> None:
    require_data()
    names = [target.name for target in all_targets()]
    with ProcessPoolExecutor(max_workers=2) as pool:
        found = np.array(list(pool.map(measure_target, range(len(names)), repeat(scratch))))
    samplers = ["nutpie", "low rank"]
    print_table(
        ["target", "geoplumb", *samplers, "with warm-up: geoplumb", *samplers],
        ([name, *map(number, each.T[:2].flat)] for name, each in zip(names, found, strict=True)),
    )
    for part, words in enumerate(["after warm-up", "with warm-up"]):
        worst = np.argmin(found[:, 0, part] / found[:, 1:, part].max(axis=1))
        ours, theirs = found[worst, 0], max(found[worst, 1:], key=lambda each: each[part])
        print_score(
            f"an effective draw {words}, on our worst target ({names[worst]})",
            released("nutpie"),
            (1000 / ours[part], 1000 / theirs[part]),
            f"R-hat {ours[2]:.3f} and {theirs[2]:.3f}",
            cost_form="{} gradients",
        )


def run_hmclab(scratch: Path, size: int, seed: int) -> tuple[Array, float]:
    """One chain from the mode, as is its default, so all of its draws count."""
    import hmclab

    file = str(scratch / "hmclab.h5")
    start = time.perf_counter()
    normal = hmclab.Distributions.Normal(np.zeros((size, 1)), np.ones((size, 1)))
    hmclab.Samplers.HMC(seed=seed).sample(
        file,
        normal,
        proposals=CHAINS * DRAWS,
        overwrite_existing_file=True,
        disable_progressbar=True,
    )
    seconds = time.perf_counter() - start
    with hmclab.Samples(file) as samples:
        return np.array(samples.numpy)[:size].T[None], seconds


def compare_seconds(scratch: Path) -> None:
    """HMCLab does not tune itself by default, and a standard normal is what its defaults suit."""
    size = 100
    target = gaussian_target("standard", np.eye(size))
    prepare(target, scratch)
    costs, errors = [], []
    for seed in SEEDS:
        start = time.perf_counter()
        run_ours(scratch, seed)
        seconds = time.perf_counter() - start
        found = (read_ours(target, scratch).draws, seconds), run_hmclab(scratch, size, seed)
        costs.append([seconds / least_ess(draws) for draws, seconds in found])
        errors.append([abs(draws.std(axis=(0, 1)) - 1).max() for draws, _ in found])
    print_score(
        f"an effective draw of a standard normal in {size} dimensions",
        released("hmclab"),
        tuple(np.median(costs, axis=0)),
        tuple(np.median(errors, axis=0)),
        "worst sd {:.0%}",
    )


def main() -> None:
    parts = {"gradients": compare_gradients, "seconds": compare_seconds}
    chosen = sys.argv[1:] or list(parts)
    if not set(chosen) <= set(parts):
        sys.exit(__doc__)
    with scratch_folder() as scratch:
        for name in chosen:
            parts[name](scratch)


if __name__ == "__main__":
    main()
