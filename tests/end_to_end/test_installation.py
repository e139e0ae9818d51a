"""A stranger's path: from the packages, through each template, to a posterior."""

import fcntl
import json
import os
import shutil
import subprocess

import numpy as np
import pytest
from scipy import stats

from conftest import BUILD, ROOT, Command


def shell(*words, **options):
    result = subprocess.run(list(map(str, words)), capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture(scope="session")
def trees(tmp_path_factory):
    """The unpacked packages, which all of pytest's processes share."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "packages"
    folder.mkdir(exist_ok=True)
    found = {"deb": folder / "root/usr", "tarball": folder / "moved elsewhere"}
    with (folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not found["tarball"].exists():
            shell("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", folder)
            shell("dpkg-deb", "--extract", *folder.glob("*.deb"), folder / "root")
            (tarball,) = folder.glob("*.tar.gz")
            shell("tar", "-xf", tarball, "-C", folder)
            (folder / tarball.name.removesuffix(".tar.gz")).rename(found["tarball"])
    return found


def installed(tree, folder):
    command = Command(folder, tree / "bin/geoplumb")
    del command.environment["GEOPLUMB_PLUGIN_PATH"]
    command.environment["PATH"] = f"{tree}/bin:/usr/bin:/bin"
    return command


def build(geoplumb, name, *options):
    settings = {"cwd": geoplumb.folder / name, "env": geoplumb.environment}
    strict = "-Wall -Wextra -Werror"
    flags = [f"-DCMAKE_{language}_FLAGS={strict}" for language in ("C", "CXX", "Fortran")]
    shell(
        "cmake",
        "-S.",
        "-Bbuild",
        "-DCMAKE_EXPORT_COMPILE_COMMANDS=ON",
        *flags,
        *options,
        **settings,
    )
    shell("cmake", "--build", "build", **settings)
    assert str(ROOT) not in (geoplumb.folder / name / "build/compile_commands.json").read_text()
    geoplumb.environment["GEOPLUMB_PLUGIN_PATH"] = str(geoplumb.folder / name / "build")


def check_forward(geoplumb):
    result = geoplumb.evaluate("mine/pipeline.json", {"depth": 100, "mass": 3e9})
    distance = np.hypot(np.linspace(-400, 400, 21), 100)
    expected = 1e5 * 6.6743e-11 * 3e9 / distance**2 * 100 / distance
    np.testing.assert_allclose(result["outputs"]["body"]["gravity"], expected, rtol=1e-13)


def check_prior(geoplumb):
    result = geoplumb.evaluate("mine/pipeline.json", {"level": 4.2, "spread": 0.3})
    readings = [4.1, 3.8, 4.4, 4.0, 3.7, 4.2, 3.9, 5.1]
    assert result["log_likelihood"] == pytest.approx(
        stats.logistic(4.2, 0.3).logpdf(readings).sum()
    )


def check_sampler(geoplumb):
    summary = geoplumb.summary("mine/build/test-run")
    for name, mean in (("height[0]", 4 / 3), ("height[1]", 2 / 3)):
        assert abs(summary[name]["mean"] - mean) < 4 * summary[name]["mcse_mean"]
        assert summary[name]["sd"] == pytest.approx(3**-0.5, rel=4 / (2 * 400) ** 0.5)


@pytest.mark.parametrize(
    ("kind", "language", "package", "options"),
    [
        ("forward", "c++", "deb", []),
        ("forward", "c", "tarball", []),
        ("forward", "fortran", "tarball", []),
        ("prior", "c++", "tarball", ["-DCMAKE_BUILD_TYPE=None"]),
        ("prior", "c", "deb", ["-DCMAKE_C_COMPILER=clang"]),
        ("sampler", "c++", "tarball", ["-DCMAKE_CXX_COMPILER=clang++"]),
        ("sampler", "c", "deb", []),
    ],
)
def test_a_template_builds_passes_its_tests_and_is_right(
    trees, tmp_path, kind, language, package, options
):
    geoplumb = installed(trees[package], tmp_path)
    geoplumb("new-plugin", "mine", "--kind", kind, "--language", language)
    build(geoplumb, "mine", *options)
    tested = shell("ctest", "--test-dir", tmp_path / "mine/build", "--output-on-failure")
    assert "0 tests failed out of 2" in tested
    {"forward": check_forward, "prior": check_prior, "sampler": check_sampler}[kind](geoplumb)


def test_a_bundled_plugin_builds_alone_and_the_run_says_which_of_the_two_wins(trees, tmp_path):
    geoplumb = installed(trees["tarball"], tmp_path)
    shutil.copytree(ROOT / "plugins/physics/linear", tmp_path / "linear")
    build(geoplumb, "linear", "-DCMAKE_BUILD_TYPE=None")
    geoplumb("examples", "levelling")
    warnings = geoplumb("run", "levelling/pipeline.json", "--out", "run").stderr
    assert geoplumb.record()["converged"]
    own, bundled = tmp_path / "linear/build", trees["tarball"] / "lib/geoplumb/plugins"
    clash = f"{own}/linear/plugin.json is used, and {bundled}/linear/plugin.json is not."
    assert clash in warnings
    assert clash in geoplumb("plugins").stderr
    assert clash in geoplumb("plugins", "linear").stderr


def test_pkg_config_is_enough_for_a_plugin_in_c(trees, tmp_path):
    geoplumb = installed(trees["deb"], tmp_path)
    geoplumb("new-plugin", "mine", "--language", "c")
    shell(
        "bash",
        "-ec",
        "cc -shared model.c $(pkg-config --cflags --libs geoplumb) -o mine.so",
        cwd=tmp_path / "mine",
        env=os.environ | {"PKG_CONFIG_PATH": str(trees["deb"] / "lib/pkgconfig")},
    )
    geoplumb("check-plugin", "mine")
    geoplumb.environment["GEOPLUMB_PLUGIN_PATH"] = str(tmp_path / "mine")
    check_forward(geoplumb)


def test_the_packages_hold_the_same_files_and_no_link_or_test_plugin(trees):
    def files(tree):
        assert not [file for file in tree.rglob("*") if file.is_symlink()]
        return {file.relative_to(tree) for file in tree.rglob("*")}

    assert files(trees["deb"]) == files(trees["tarball"])
    bundled = {file.parent.name for file in (ROOT / "plugins").rglob("plugin.json")}
    assert {f.name for f in (trees["deb"] / "lib/geoplumb/plugins").iterdir()} == bundled
    (deb,) = trees["tarball"].parent.glob("*.deb")
    needs = shell("dpkg-deb", "--field", deb, "Depends")
    assert all(library in needs for library in ("libnetcdf", "libopenblas", "libhwy", "libcurl"))


LEGACY = """
module legacy
  use geoplumb
  implicit none
contains
  subroutine declare(model) bind(C)
    type(model_call), intent(in) :: model
    integer, allocatable :: lengths(:)
    allocate (lengths, source=extents(model, "field"))
    call add_output(model, "turned", shape=[lengths(2), lengths(1)])
  end subroutine
  subroutine compute(model) bind(C)
    type(model_call), intent(in) :: model
    real(dp), pointer :: turned(:)
    real(dp) :: work(3, 2)
    common /scratch/ work
    if (text(model, "fault") == "fails") call fail(model, "the solver gave up")
    if (text(model, "fault") == "asks") work = number(model, "absent")
    work = reshape(input(model, "field"), [3, 2])*sum(input(model, "rows.weight"))
    turned => output(model, "turned")
    turned = reshape(transpose(work), [6])
  end subroutine
end module
"""


def test_fortran_with_a_common_block_and_no_adjoint_samples_and_explains_its_faults(geoplumb):
    geoplumb("new-plugin", "mine", "--language", "fortran")
    mine = geoplumb.folder / "mine"
    (mine / "model.f90").write_text(LEGACY)
    lists = mine / "CMakeLists.txt"
    lists.write_text(lists.read_text().replace("model.f90", "model.f90 ONE_CALL_AT_A_TIME"))
    manifest = json.loads((mine / "plugin.json").read_text())
    manifest["inputs"] = {
        "field": {"type": "array", "shape": ["x", "z"]},
        "rows": {"type": "table", "columns": {"weight": {"type": "array"}}},
        "fault": {"type": "text", "default": "none"},
    }
    manifest["outputs"] = {"turned": {"type": "array", "shape": ["z", "x"]}}
    geoplumb.write(manifest, "mine/plugin.json")
    field, noise = np.arange(6.0).reshape(2, 3), {"plugin": "gaussian", "sd": 1}
    pipeline = {
        "data": {"rows": {"table": {"weight": [1.5, 0.5]}}},
        "parameters": {"field": {"shape": [2, 3], "prior": noise}},
        "models": {"m": {"plugin": "mine", "field": "@field", "rows": "@rows"}},
        "observations": {"o": {"predicted": "@m.turned", "observed": 1, "noise": noise}},
    }
    name = geoplumb.write(pipeline, "mine/pipeline.json")
    shell("bash", "-ec", "cmake -S . -B build && cmake --build build", cwd=mine)
    geoplumb.environment["GEOPLUMB_PLUGIN_PATH"] = str(mine / "build")

    result = geoplumb.evaluate(name, {"field": field.tolist()})
    assert result["outputs"]["m"]["turned"] == (2 * field.T).tolist()
    np.testing.assert_allclose(result["gradient"]["field"], 2 - 5 * field, atol=1e-6)
    geoplumb("check-plugin", "mine")
    for fault, cause in (("fails", "the solver gave up"), ("asks", '"absent" is not an input')):
        assert cause in geoplumb("check", name, "--set", f"models.m.fault={fault}", status=1).stderr


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["new-plugin", "my-model"], "cannot name a plugin"),
        (["new-plugin", "mine", "--kind", "prior", "--language", "fortran"], "no template"),
        (["new-plugin", "taken"], "exists already"),
        (["examples", "earthquakes", "--out", "taken"], "exists already"),
        (["examples", "earthquake"], 'Did you mean "earthquakes"'),
        (["check", "none.json", "--plugin-option", "nuts.url=x"], 'has no option "url"'),
        (["check", "none.json", "--plugin-option", "nuts"], "PLUGIN.OPTION=TEXT"),
    ],
)
def test_a_bad_request_writes_nothing(geoplumb, words, cause):
    (geoplumb.folder / "taken").mkdir()
    geoplumb.write("mine", "taken/pipeline.json")
    assert cause in geoplumb(*words, status=2).stderr
    assert [file.name for file in geoplumb.folder.rglob("*")] == ["taken", "pipeline.json"]
    assert (geoplumb.folder / "taken/pipeline.json").read_text() == "mine"


def test_a_source_folder_as_the_plugin_path_says_to_build_it(geoplumb):
    geoplumb("new-plugin", "deep/mine/")
    result = geoplumb("check", "deep/mine/pipeline.json", "--plugin-path", "deep/mine", status=2)
    assert "give the build folder" in result.stderr


def test_every_example_is_listed_with_a_summary(geoplumb):
    listed = dict(line.split(maxsplit=1) for line in geoplumb("examples").stdout.splitlines())
    assert set(listed) == {file.parent.name for file in ROOT.glob("examples/*/pipeline.json")}
    assert listed["levelling"] == "A levelling network."
