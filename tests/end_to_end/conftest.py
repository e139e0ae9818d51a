"""Runs the built command as a user would."""

import csv
import importlib
import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("GEOPLUMB_BUILD", ROOT / "build")).resolve()
SANITIZED = (BUILD / "bin/fuzzer").exists()
EXAMPLE = ROOT / "examples/earthquakes/pipeline.json"
# The shell draws a page with under half the work.
CHROMIUM = shutil.which("chromium-headless-shell") or shutil.which("chromium")

# A job that a script starts in the background ignores Ctrl-C, and so would its children.
signal.signal(signal.SIGINT, signal.default_int_handler)
# Tests run side by side, so a thread that spins while it waits takes another test's core.
os.environ["GOMP_SPINCOUNT"] = "2000"
os.environ["LSAN_OPTIONS"] = f"suppressions={ROOT}/tests/fuzz/leaks.txt:print_suppressions=0"

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


def pytest_xdist_setupnodes():
    """Each day's first import of ArviZ writes a file, and fails if another process does so too."""
    subprocess.run([sys.executable, "-W", "ignore", "-c", "import arviz"], check=True)


class Command:
    def __init__(self, folder, program=BUILD / "bin/geoplumb"):
        self.folder = folder
        self.program = program
        self.environment = {
            **os.environ,
            "XDG_DATA_HOME": str(folder / "user-data"),
            "GEOPLUMB_PLUGIN_PATH": str(BUILD / "test_plugins"),
        }

    def start(self, *words, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
        line = [self.program, *map(str, words)]
        return subprocess.Popen(line, cwd=self.folder, env=self.environment, text=True, **options)

    def __call__(self, *words, status=0, **options):
        process = self.start(*words, **options)
        try:
            out, err = process.communicate(timeout=300)
        finally:
            process.kill()
        assert process.returncode == status, out + err
        return subprocess.CompletedProcess(words, status, out, err)

    def write(self, content, name="pipeline.json"):
        text = content if isinstance(content, str) else json.dumps(content, indent=1)
        (self.folder / name).write_text(text)
        return name

    def evaluate(self, pipeline, at=None, *words):
        name = self.write(pipeline) if isinstance(pipeline, dict) else pipeline
        values = ["--at", self.write(at, "values.json")] if at else []
        return json.loads(self("evaluate", name, "--json", *values, *words).stdout)

    def record(self, run="run"):
        return json.loads((self.folder / run / "run.json").read_text())

    def summary(self, run="run"):
        return read_figures(self.folder / run / "summary.csv")

    def draws(self, run="run"):
        """The bytes of every chain of every step."""
        files = sorted((self.folder / run / "chains").glob("step-*/*.f64"))
        assert files
        return [file.read_bytes() for file in files]


def read_figures(path):
    with path.open(newline="") as file:
        rows = list(csv.DictReader(file))
    return {row.pop("name"): {key: float(row[key] or "nan") for key in row} for row in rows}


def gaussian(sd, mean=0):
    return {"plugin": "gaussian", "mean": mean, "sd": sd}


def uniform(lower, upper):
    return {"plugin": "uniform", "lower": lower, "upper": upper}


def observe(predicted, observed, sd=1):
    return {"predicted": predicted, "observed": observed, "noise": gaussian(sd)}


@pytest.fixture
def geoplumb(tmp_path):
    return Command(tmp_path)


@pytest.fixture
def gp():
    """The Python package, for a test among others that do not need it."""
    if SANITIZED:
        pytest.skip("that build has no Python package")
    return importlib.import_module("geoplumb")


@pytest.fixture
def data():
    folder = Path(os.environ.get("GEOPLUMB_DATA", ROOT.parent / "shared/data")).resolve()
    if not folder.is_dir():
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"no data in {folder}")
    return folder
