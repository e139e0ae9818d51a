"""A short, seeded run of libFuzzer on each parser, under the address and undefined-behaviour
sanitizers. GEOPLUMB_FUZZ_SECONDS makes each run that long instead, with a seed of its own."""

import os
import re
import subprocess

import pytest

from conftest import BUILD, SANITIZED
from fuzz_seeds import TARGETS

FUZZER = BUILD / ("bin/fuzzer" if SANITIZED else "fuzz/bin/fuzzer")


@pytest.mark.parametrize("name", TARGETS)
def test_no_input_crashes_or_hangs_a_parser(tmp_path, name):
    target, seeds = TARGETS[name]
    corpus = tmp_path / "corpus"
    corpus.mkdir()
    for number, content in enumerate(seeds(tmp_path)):
        (corpus / str(number)).write_bytes(content)
    seconds = os.environ.get("GEOPLUMB_FUZZ_SECONDS")
    # Compared values include addresses, which differ from run to run. Weighing the inputs by their
    # entropy would take half of so short a run.
    short = ["-runs=300", "-seed=1", "-use_cmp=0", "-entropic=0"]
    length = [f"-max_total_time={seconds}"] if seconds else short
    line = [FUZZER, f"--target={target}", corpus, *length, "-timeout=60", "-print_funcs=0"]
    result = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert result.returncode == 0, result.stderr[-6000:]
    coverage = [int(edges) for edges in re.findall(r" cov: (\d+)", result.stderr)]
    assert coverage[-1] > coverage[0] > 0
