"""plugins -> sdk -> ABI headers <- core <- hosts, and the order of the folders within."""

import re
import subprocess

import pytest

from conftest import BUILD, ROOT

# A folder may include from itself and from those before it.
HOST_LAYERS = [
    "core/errors.hpp",
    "core/document",
    "core/values",
    "core/plugins",
    "core/posterior",
    "core/sampling",
    "core/pipeline",
    "hosts/files",
    "hosts/installation",
    "hosts/statistics",
    "hosts/checks",
    "hosts/runs",
    "hosts/report",
    "hosts/answers",
    "hosts/calibration",
    "hosts/inspection",
    "hosts/cli",
    "hosts/mpi",
    "hosts/python",
]
PLUGINS = sorted((BUILD / "lib/geoplumb/plugins").iterdir())


def sources(folder):
    files = [file for file in (ROOT / folder).rglob("*") if file.suffix in (".h", ".hpp", ".cpp")]
    assert files
    return files


def includes(file):
    return re.findall(r'#include [<"](.+)[>"]', file.read_text())


def layer(path):
    return next(k for k, name in enumerate(HOST_LAYERS) if path.startswith(name))


def test_the_abi_stands_on_c_alone():
    for file in sources("core/abi"):
        assert all(
            name == "stdint.h" or name.startswith("geoplumb/abi/") for name in includes(file)
        )
        flags = ["-std=c11", "-Wall", "-Wextra", "-Wpedantic", "-Werror", "-fsyntax-only"]
        subprocess.run(["cc", *flags, "-I", ROOT / "core/abi", "-x", "c", file], check=True)


def test_plugins_and_the_sdk_know_nothing_of_the_host_and_do_no_input_or_output():
    for file in sources("plugins") + sources("sdk"):
        for name in includes(file):
            assert not re.match(r"core/|hosts/|\.\./|(io|f)stream|filesystem|thread|omp", name), (
                file
            )


def test_the_host_includes_only_downward():
    for file in sources("core") + sources("hosts"):
        path = str(file.relative_to(ROOT))
        for name in includes(file):
            assert not name.startswith(("geoplumb/sdk", "plugins/", "tests/", "../")), path
            if name.startswith(("core/", "hosts/")):
                assert layer(name) <= layer(path), (path, name)


def test_the_core_names_no_plugin_but_the_default_sampler_and_formulas():
    for file in sources("core"):
        for plugin in PLUGINS:
            assert (
                plugin.name in ("nuts", "formula") or f'"{plugin.name}"' not in file.read_text()
            ), file


@pytest.mark.parametrize("plugin", PLUGINS, ids=lambda folder: folder.name)
def test_a_plugin_exports_one_symbol_and_takes_none_from_the_host(plugin):
    def symbols(which):
        line = ["nm", "--dynamic", which, "--format=just-symbols", plugin / f"{plugin.name}.so"]
        return subprocess.run(line, check=True, capture_output=True, text=True).stdout.split()

    assert symbols("--defined-only") == ["geoplumb_plugin"]
    forbidden = re.compile(r".*geoplumb|fopen|open(64)?@|f?printf|f?puts|pthread_create|GOMP_")
    assert not [name for name in symbols("--undefined-only") if forbidden.match(name)]
