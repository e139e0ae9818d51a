"""Whole tomographies. The README's commands run the demo, and the benchmarks time these cases."""

import arviz
import numpy as np
import pytest

from conftest import ROOT
from test_manual import blocks


def rms_residual(geoplumb, result):
    """Of three draws from each chain."""
    residuals = []
    for draw in np.concatenate(result.posterior.velocity.values[:, [0, -10, -1]]):
        at = {"velocity": draw.tolist()}
        times = geoplumb.evaluate("run/pipeline.json", at)["outputs"]["rays"]["time"]
        residuals.append(result.observed_data.arrivals.values - times)
    return np.sqrt(np.mean(np.square(residuals)))


def test_a_synthetic_tomography_fits_its_data_and_covers_its_truth(geoplumb, data):
    printed = geoplumb("run", data.parent / "cases/tomography.json", "--out", "run").stdout
    record, result = geoplumb.record(), arviz.from_netcdf(geoplumb.folder / "run/posterior.nc")
    rows = geoplumb.summary().values()
    assert record["converged"]
    ess = np.median([row["ess_bulk"] for row in rows])
    assert record["sampling_gradients"] <= 30 * ess
    assert "not mixed" not in printed or ess >= 800
    # Chi-squared for each of 544 data has a standard deviation of 0.06.
    assert (rms_residual(geoplumb, result) / 0.15) ** 2 == pytest.approx(1, abs=0.2)
    truths = result.constant_data.velocity.values.ravel()
    inside = [row["q05"] <= truth <= row["q95"] for row, truth in zip(rows, truths, strict=True)]
    # The field has some hundred independent patches, so one truth's share varies by 3 %.
    assert np.mean(inside) == pytest.approx(0.9, abs=0.08)


def test_a_real_refraction_line_is_fitted_from_the_prior(geoplumb, data):
    steps = 'steps=[{"plugin": "nuts", "chains": 2, "warmup": 100, "draws": 12, "max_depth": 5}]'
    result = geoplumb("run", data.parent / "cases/koenigsee.json", "--out", "run", "--set", steps)
    assert "nodes of velocity have not mixed" in result.stdout
    draws = arviz.from_netcdf(geoplumb.folder / "run/posterior.nc")
    assert rms_residual(geoplumb, draws) < 0.0009
    velocity = draws.posterior.velocity.sel(x=slice(5, 45)).median(("chain", "draw", "x"))
    assert 300 < velocity.sel(z=0.5) < 900
    assert velocity.sel(z=6) > 1500


def test_the_manuals_refraction_line_is_valid(geoplumb, data):
    (geoplumb.folder / "line.sgt").symlink_to(data / "sgt-variants/tomography.sgt")
    result = geoplumb("check", geoplumb.write(blocks(ROOT / "docs/eikonal.md", "jsonc")[0]))
    assert "no gradient is wrong" in result.stdout
    assert result.stderr == ""
