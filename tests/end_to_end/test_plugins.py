import json
import shutil

import pytest

from conftest import BUILD, EXAMPLE, gaussian, observe

BUNDLED = BUILD / "lib/geoplumb/plugins"


def using(geoplumb, plugin, **inputs):
    return geoplumb.write(
        {
            "parameters": {"x": {"shape": [2], "prior": gaussian(1)}},
            "models": {"m": {"plugin": plugin, "x": "@x", **inputs}},
            "observations": {"o": observe("@m.y", 0)},
        }
    )


def copy_plugin(folder, name="uniform", **changes):
    shutil.copytree(BUNDLED / name, folder / name)
    manifest = folder / name / "plugin.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | changes))
    return manifest


@pytest.mark.parametrize(
    ("plugin", "cause"),
    [("no_symbol", 'does not export the symbol "geoplumb_plugin"'), ("other_abi", "ABI version 2")],
)
def test_a_library_that_cannot_be_used_is_named(geoplumb, plugin, cause):
    errors = geoplumb("run", using(geoplumb, plugin), "--out", "run", status=2).stderr
    assert f'the plugin "{plugin}" cannot be used' in errors
    assert cause in errors


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"abi": 2}, "ABI version 2"),
        ({"library": "absent.so"}, "absent.so"),
        ({"library": "plugin.json"}, "does not load"),
        ({"library": str(BUNDLED / "gaussian/gaussian.so")}, 'holds the plugin "gaussian"'),
        ({"inputs": 3}, "expected an object"),
    ],
)
def test_a_manifest_that_is_wrong_is_named(geoplumb, changes, cause):
    copy_plugin(geoplumb.folder / "mine", **changes)
    errors = geoplumb("check", EXAMPLE, "--plugin-path", "mine", status=2).stderr
    assert "mine/uniform/plugin.json" in errors
    assert cause in errors


@pytest.mark.parametrize("command", [["run", "--out", "run"], ["evaluate"], ["check"]])
@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("throws_at_setup", "the licence has expired"),
        ("throws", "the solver blew up"),
        ("throws_a_number", "unknown type"),
        ("nan", "NaN in its output"),
        ("nan_gradient", "NaN in its gradient"),
        ("crashes", "bad memory access"),
        ("aborts", "aborted"),
        ("exits", "ended the program"),
        ("skips_a_row", "each row"),
        ("unlisted_output", 'no output "z"'),
    ],
)
def test_a_plugin_that_fails_is_named(geoplumb, command, fault, cause):
    errors = geoplumb(*command, using(geoplumb, "faulty", fault=fault), status=1).stderr
    assert 'the plugin "faulty"' in errors
    assert cause in errors


def test_threads_of_a_plugin_that_exit_together_fail_the_run_with_one_message(geoplumb):
    name = using(geoplumb, "faulty", fault="exits_on_own_threads")
    result = geoplumb("run", name, "--out", "run", status=1)
    assert result.stderr.count("faulty.so ended the program") == 1
    assert "STOP: no convergence" in result.stdout


def test_a_process_that_a_plugin_starts_may_exit(geoplumb):
    assert geoplumb.evaluate(using(geoplumb, "faulty", fault="forks"))["outputs"]["m"]["y"][0] == 7


@pytest.mark.parametrize("fault", ["throws", "crashes"])
def test_a_failure_in_mid_run_names_the_model_and_not_the_sampler(geoplumb, fault):
    name = using(geoplumb, "faulty", fault=fault, above=2)
    errors = geoplumb("run", name, "--out", "run", "--set", "parameters.x.start=0", status=1).stderr
    assert '"faulty"' in errors
    assert "nuts" not in errors
    assert not geoplumb.record()["converged"]


def test_an_occasional_nan_is_counted_and_named(geoplumb):
    result = geoplumb("run", using(geoplumb, "faulty", fault="nan", above=1), "--out", "run")
    assert any('"faulty" returned NaN at' in line for line in geoplumb.record()["warnings"])
    assert "can be trusted" not in result.stdout


def test_a_model_that_rejects_everything_says_why(geoplumb):
    name = using(geoplumb, "faulty", fault="rejects")
    errors = geoplumb("run", name, "--out", "run", status=2).stderr
    assert "models.m.x: is too large" in errors
    assert '"start"' in errors


@pytest.mark.parametrize(
    ("fault", "test"), [("wrong_gradient", "by x"), ("wrong_pushforward", "pushforward")]
)
def test_check_finds_a_derivative_that_is_one_percent_off(geoplumb, fault, test):
    result = geoplumb("check", using(geoplumb, "faulty", fault=fault), status=1)
    assert any(test in line and "WRONG" in line for line in result.stdout.splitlines())
    assert "faulty" in result.stderr


def test_listing_reads_manifests_only_and_survives_a_broken_one(geoplumb):
    (geoplumb.folder / "mine/broken").mkdir(parents=True)
    geoplumb.write("{", "mine/broken/plugin.json")
    result = geoplumb("plugins", "--plugin-path", "mine")
    listed = {line.split()[0] for line in result.stdout.splitlines()}
    assert listed >= {"nuts", "gaussian", "source_location", "no_symbol"}
    assert "mine/broken/plugin.json" in result.stderr
    geoplumb("check", EXAMPLE, "--plugin-path", "mine")
    assert "until_ess" in geoplumb("plugins", "nuts").stdout


def test_plugins_are_searched_in_order_and_never_in_the_working_folder(geoplumb):
    def version(*words):
        return geoplumb("plugins", "uniform", *words).stdout.split()[1]

    bundled = version()
    copy_plugin(geoplumb.folder, version="here")
    geoplumb.environment["GEOPLUMB_PLUGIN_PATH"] = "::"
    assert version() == bundled
    copy_plugin(geoplumb.folder / "user-data/geoplumb/plugins", version="user")
    assert version() == "user"
    copy_plugin(geoplumb.folder / "listed", version="listed")
    geoplumb.environment["GEOPLUMB_PLUGIN_PATH"] = f"absent:{geoplumb.folder}/listed"
    assert version() == "listed"
    copy_plugin(geoplumb.folder / "flag", version="flag")
    assert version("--plugin-path", "flag") == "flag"


def test_the_run_records_its_instruction_set_and_the_cap_holds(geoplumb):
    geoplumb.environment["GEOPLUMB_SIMD"] = "scalar"
    geoplumb("run", EXAMPLE, "--out", "run", "--set", "steps.0.draws=5")
    assert geoplumb.record()["simd"] == dict.fromkeys(
        ["gaussian", "nuts", "source_location"], "scalar"
    )
