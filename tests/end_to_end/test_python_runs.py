"""geoplumb.run and its result, beside the command."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import arviz
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import geoplumb as gp
from conftest import BUILD, EXAMPLE, gaussian, observe

SHORT = [{"plugin": "nuts", "draws": 300, "until_ess": 1, "warmup": 150}]


def linear(matrix, observed, **more):
    return {
        "parameters": {"x": {"shape": [matrix.shape[1]], "prior": gaussian(1)}},
        "models": {"m": {"plugin": "linear", "matrix": matrix, "vector": "@x"}},
        "observations": {"o": observe("@m.product", observed)},
        **more,
    }


def test_python_and_the_command_give_the_same_draws(geoplumb):
    geoplumb("run", EXAMPLE, "--out", "run", "--threads", 2)
    result = gp.run(EXAMPLE, geoplumb.folder / "python", threads=1)
    assert geoplumb.draws("python") == geoplumb.draws("run")
    assert result.converged
    assert (
        result.verdict == geoplumb.record()["verdict"] == gp.open(geoplumb.folder / "run").verdict
    )

    formula = "@hypocentre['mainshock', 'z'] > 6000"
    asked = json.loads(geoplumb("ask", "run", formula, "--json").stdout)
    answer = result.ask(formula)
    assert (answer.mean, answer.mcse_mean) == (asked["mean"], asked["mcse_mean"])
    assert result.ask("hypocentre").axes[1][1] == ["x", "y", "z"]
    assert result.summary().to_dict("index") == geoplumb.summary()


def test_arviz_summarises_the_draws_as_we_do():
    result = gp.run(gp.example("levelling"))
    data, ours = result.to_arviz(), result.summary()
    theirs = arviz.summary(data, round_to="none")
    for figure in ("mean", "sd", "mcse_mean", "ess_bulk", "ess_tail", "r_hat"):
        np.testing.assert_allclose(ours[figure], theirs[figure], rtol=1e-6)
    name = next(iter(data.posterior))
    np.testing.assert_array_equal(result.draws(name), data.posterior[name])
    np.testing.assert_array_equal(
        result.draws(f"2 * @{name}", thin=3), 2 * result.draws(name)[:, ::3]
    )
    folder = result.folder
    del result
    assert not folder.exists()


@pytest.mark.parametrize("kind", [np.asarray, sparse.coo_matrix, sparse.csc_array])
def test_arrays_give_the_closed_form_and_a_folder_that_stands_alone(geoplumb, kind):
    random = np.random.default_rng(1)
    matrix, observed = random.normal(size=(1200, 3)) / 20, random.normal(size=1200)
    pipeline = linear(kind(matrix), observed, steps=SHORT)
    answer = gp.run(pipeline, geoplumb.folder / "run").ask("x")
    exact = np.linalg.solve(np.eye(3) + matrix.T @ matrix, matrix.T @ observed)
    assert (abs(answer.mean - exact) < 4 * answer.mcse_mean).all()
    geoplumb("run", "run/pipeline.json", "--out", "again")
    assert geoplumb.draws("again") == geoplumb.draws("run")
    longer = gp.run(
        pipeline, geoplumb.folder / "run", resume=True, overrides={"steps.0.draws": 400}
    )
    assert longer.draws("x").shape == (4, 400, 3)
    with pytest.raises(gp.InputError, match="data have changed"):
        gp.run(
            linear(kind(2 * matrix), observed, steps=SHORT), geoplumb.folder / "run", resume=True
        )


FORMS = [
    lambda a: a.astype(np.int16),
    lambda a: a.astype(np.float32),
    lambda a: a.astype(">f8"),
    lambda a: a.astype(np.longdouble),
    np.asfortranarray,
    lambda a: np.repeat(a, 2, axis=-1)[..., ::2],
    lambda a: a[::-1].copy()[::-1],
    np.ma.masked_array,
    lambda a: pd.Series(a, dtype="Int64") if a.ndim == 1 else a,
]


@given(st.sampled_from(FORMS), st.sampled_from([2, 400, 1100]), st.integers(0, 99))
def test_any_type_and_order_of_array_gives_the_result_of_a_clean_one(form, rows, seed):
    random = np.random.default_rng(seed)
    matrix, observed, x = (
        random.integers(-9, 9, size).astype(float) for size in [(rows, 3), rows, 3]
    )
    value, gradient = gp.Posterior(linear(form(matrix), form(observed))).objective(form(x))
    residual = matrix @ x - observed
    assert value == pytest.approx(
        (x @ x + residual @ residual + (rows + 3) * np.log(2 * np.pi)) / 2
    )
    np.testing.assert_array_equal(gradient, x + matrix.T @ residual)
    product = gp.Model("linear", matrix=form(matrix))(vector=form(x))["product"]
    np.testing.assert_array_equal(product, matrix @ x)


@pytest.mark.parametrize(
    "form",
    [
        lambda table: table,
        lambda table: table.set_index("event"),
        lambda table: table.astype({"event": "category"}).convert_dtypes(),
        lambda table: table.astype(object),
    ],
)
def test_a_dataframe_gives_the_result_of_its_file(form):
    table = pd.read_csv(EXAMPLE.parent / "picks.csv", comment="#")
    filed, held = (
        gp.Posterior(EXAMPLE),
        gp.Posterior(EXAMPLE, overrides={"data.picks": form(table)}),
    )
    assert held.log_density(held.pack()) == filed.log_density(filed.pack()) > -np.inf


def test_masked_and_missing_data_are_left_out():
    observed = np.ma.masked_array([1, 2, 3], [False, True, False])
    for data in (observed, pd.Series([1, None, 3], dtype="Int64"), [1, np.nan, 3]):
        with pytest.warns(gp.GeoplumbWarning, match="missing") as caught:
            posterior = gp.Posterior(linear(np.ones((3, 1)), data))
        assert caught[0].filename == __file__
        assert posterior.log_likelihood([0]) == pytest.approx(-5 - np.log(2 * np.pi))


def test_an_error_has_the_commands_words(geoplumb):
    pipeline = linear(np.eye(2), [1, 2, 3])
    with pytest.raises(ValueError, match="observations.o") as caught:
        gp.run(pipeline)
    pipeline["models"]["m"]["matrix"] = np.eye(2).tolist()
    assert str(caught.value) in geoplumb("check", geoplumb.write(pipeline), status=2).stderr


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: gp.run(7), TypeError, "a path or a dict"),
        (lambda: gp.run("absent.json"), gp.InputError, "absent.json"),
        (lambda: gp.run(linear(np.eye(2) * 1j, 0)), TypeError, "models.m.matrix: expected real"),
        (lambda: gp.run(linear(np.eye(2), {1, 2})), TypeError, "observations.o.observed"),
        (lambda: gp.run(linear(np.eye(2), np.inf)), gp.InputError, "is infinite"),
        (lambda: gp.run(linear(np.eye(2), np.zeros(0))), gp.InputError, "empty"),
        (lambda: gp.run(EXAMPLE, threads=0), gp.InputError, "threads"),
        (lambda: gp.run(EXAMPLE, resume=True), gp.InputError, "folder"),
        (lambda: gp.open("."), gp.InputError, "run"),
        (lambda: gp.example("quakes"), gp.InputError, "earthquakes"),
    ],
)
def test_a_slip_is_an_ordinary_exception(call, error, words):
    with pytest.raises(error, match=words):
        call()


def test_an_interrupt_saves_the_run_and_it_resumes_to_the_unbroken_draws(geoplumb):
    overrides = {"steps.0.draws": 8000}

    def interrupt_once_it_has_draws():
        while not any(file.stat().st_size for file in geoplumb.folder.glob("run/*/*/*.f64")):
            time.sleep(0.01)
        os.kill(os.getpid(), signal.SIGINT)

    # That this thread gets to act also shows that the run does not hold the GIL.
    threading.Thread(target=interrupt_once_it_has_draws, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        gp.run(EXAMPLE, geoplumb.folder / "run", overrides=overrides)
    assert gp.open(geoplumb.folder / "run").record["status"] == "interrupted"
    with ThreadPoolExecutor() as pool:
        runs = [
            pool.submit(gp.run, EXAMPLE, geoplumb.folder / name, overrides=overrides, resume=True)
            for name in ("run", "whole")
        ]
    assert [each.result().converged for each in runs] == [True, True]
    assert geoplumb.draws("run") == geoplumb.draws("whole")


def test_a_long_run_shows_progress_and_warns_if_it_has_not_converged(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    steps = {"steps.0.max_seconds": 1.5, "steps.0.until_ess": 1e9}
    with pytest.warns(gp.GeoplumbWarning, match="NOT CONVERGED"):
        gp.run(gp.example("levelling"), overrides=steps | {"steps.0.thin": 50})
    assert "draws a chain" in capsys.readouterr().err


def test_results_that_are_missing_are_made_again_and_the_report_is_framed():
    result = gp.run(gp.example("levelling"))
    summary = result.summary()
    for name in ("summary.csv", "report.html"):
        (result.folder / name).unlink()
    pd.testing.assert_frame_equal(result.summary(), summary)
    frame = result._repr_html_()
    assert frame.count("<") == 2
    assert "Converged" in frame


def test_the_installed_package_has_the_command_and_builds_a_plugin(tmp_path):
    for component in ("Unspecified", "python"):
        line = ["cmake", "--install", BUILD, "--prefix", tmp_path / "geoplumb", "--component"]
        subprocess.run([*line, component], check=True, capture_output=True)
    script = f"""
        {sys.executable} -m geoplumb new-plugin mine --language c
        cmake -S mine -B mine/build && cmake --build mine/build
        {sys.executable} -c 'import geoplumb as gp
print(gp.PREFIX, gp.run("mine/pipeline.json", plugins="mine/build").converged)'"""
    result = subprocess.run(["bash", "-ec", script], cwd=tmp_path, capture_output=True, text=True)
    assert result.stdout.endswith(f"{tmp_path}/geoplumb True\n"), result.stderr
