"""ABI 1 is frozen. tests/abi/1 keeps its headers as released, and its layout on 64-bit Linux: each
struct's size, and each field's offset, name and type. Neither is ever edited, only added to."""

import re
import subprocess

import pytest

from conftest import ROOT

KEPT, CURRENT = ROOT / "tests/abi/1", ROOT / "core/abi"
STRUCTS = re.findall(r"(?m)^(\w+) (\d+)\n((?:  .*\n)+)", (KEPT / "layout.txt").read_text())


def read_headers(folder):
    return "".join(file.read_text() for file in sorted(folder.rglob("*.h")))


def constants(folder):
    text = read_headers(folder)
    return set(re.findall(r"#define (GP_\w+) (.+)", text) + re.findall(r"(GP_\w+) =\s+(\d+)", text))


@pytest.mark.parametrize("folder", [KEPT, CURRENT], ids=["kept", "current"])
def test_sizes_offsets_and_types_are_those_of_the_release(folder):
    facts = []
    for struct, size, fields in STRUCTS:
        may_grow = folder == CURRENT and not struct.endswith(("_table", "_service"))
        facts.append(f"sizeof({struct}) {'>=' if may_grow else '=='} {size}")
        for offset, name, kind in (line.split(maxsplit=2) for line in fields.splitlines()):
            facts.append(f"offsetof({struct}, {name}) == {offset}")
            facts.append(
                f"__builtin_types_compatible_p(__typeof__((({struct}*)0)->{name}), {kind})"
            )
    source = "#include <stddef.h>\n"
    source += "".join(f'#include "{file}"\n' for file in folder.rglob("*.h"))
    source += "".join(f'_Static_assert({fact}, "{fact}");\n' for fact in facts)
    line = ["cc", "-fsyntax-only", "-I", folder, "-x", "c", "-"]
    result = subprocess.run(line, input=source, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


def test_every_struct_is_pinned_and_no_constant_has_changed():
    pinned = {struct for struct, _, _ in STRUCTS}
    assert set(re.findall(r"typedef struct (\w+)", read_headers(CURRENT))) == pinned
    assert ("GP_TEXT", "2") in constants(KEPT)
    assert constants(KEPT) <= constants(CURRENT)


@pytest.mark.parametrize("kind", ["forward", "prior", "sampler"])
def test_a_plugin_built_against_the_kept_headers_runs(geoplumb, kind):
    geoplumb("new-plugin", "old", "--kind", kind, "--language", "c")
    folder = geoplumb.folder / "old"
    flags = ["-shared", "-fPIC", "-O2", "-I", KEPT, "-o", folder / "old.so"]
    subprocess.run(["cc", *flags, *folder.glob("*.c"), "-lm"], check=True)
    geoplumb("run", "old/pipeline.json", "--plugin-path", "old", "--out", "run")
    assert geoplumb.record()["converged"]
