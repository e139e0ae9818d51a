"""check-plugin passes right plugins, and names the fault of each one that is broken on purpose."""

import json
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest

from conftest import BUILD, gaussian

BUNDLED = BUILD / "lib/geoplumb/plugins"
VECTOR = {"type": "array", "shape": ["element"]}


def write_plugin(geoplumb, kind, fault="none", library="broken", inputs=None, **keys):
    """A manifest for tests/test_plugins/broken, in the folder `broken`."""
    (geoplumb.folder / "broken").mkdir()
    shutil.copy(BUILD / f"broken_plugins/{library}.so", geoplumb.folder / "broken/broken.so")
    if inputs is None:
        inputs = {"x": VECTOR} if kind == "forward" else {}
    manifest = {
        "name": "broken", "version": "1", "kind": kind, "abi": 1, "library": "broken.so",
        "summary": "Broken on purpose.",
        "inputs": {**inputs, "fault": {"type": "text", "default": fault}},
        "outputs": {"y": VECTOR} if kind == "forward" else {},
    }  # fmt: skip
    geoplumb.write(manifest | keys, "broken/plugin.json")
    return "broken"


def check(geoplumb, path, *words, status=0):
    (plugin,) = json.loads(geoplumb("check-plugin", path, "--json", *words, status=status).stdout)[
        "plugins"
    ]
    return plugin["verdict"], {each["check"]: each for each in plugin["checks"]}


def failures(geoplumb, path, *words):
    verdict, checks = check(geoplumb, path, *words, status=1)
    assert verdict == "failed"
    return {name: each["text"] for name, each in checks.items() if each["status"] == "failed"}


def test_every_bundled_plugin_passes(geoplumb):
    for name in [name for name in geoplumb.environment if name.startswith("GEOPLUMB_UMBRIDGE")]:
        del geoplumb.environment[name]
    folders = sorted(BUNDLED.iterdir())
    with ThreadPoolExecutor(2) as pool:
        results = pool.map(lambda folder: check(geoplumb, folder), folders)
    verdicts = {folder.name: verdict for folder, (verdict, _) in zip(folders, results, strict=True)}
    # It needs a server.
    assert verdicts.pop("umbridge") == "incomplete"
    assert verdicts == dict.fromkeys(verdicts, "passed")
    assert {"acoustic", "gaussian", "nuts"} <= verdicts.keys()


@pytest.mark.parametrize(
    ("kind", "fault", "library"),
    [
        ("forward", "none", "broken"),
        ("forward", "single_precision", "broken"),
        ("forward", "static_scratch", "broken_with_lock"),
        ("prior", "none", "broken"),
        ("prior", "coupled", "broken"),
        ("sampler", "none", "broken"),
    ],
)
def test_a_right_plugin_in_plain_c_passes(geoplumb, kind, fault, library):
    assert check(geoplumb, write_plugin(geoplumb, kind, fault, library))[0] == "passed"


FAULTS = [
    ("forward", "wrong_gradient", "gradients", "by x from gradient/1 pullback is wrong"),
    ("forward", "wrong_pushforward", "gradients", "the pushforward of x is wrong"),
    ("forward", "overwrites_cotangent", "gradients", "overwrites the cotangent of x"),
    ("forward", "state_in_instance", "gradients", "when another instance saved the state"),
    ("forward", "static_scratch", "threads", "change a global or static variable"),
    ("forward", "crashes", "outputs", "crashed in gradient/1 pullback (Segmentation fault)"),
    ("forward", "exits", "inputs", "ended the program in forward/1 compute"),
    ("forward", "prints", "silence", 'printed "iteration 1"'),
    ("forward", "writes_past_output", "inputs", 'compute wrote past the end of the output "y"'),
    ("forward", "writes_past_state", "outputs", "wrote past the end of the saved state"),
    ("forward", "writes_other_rows", "inputs", "which belongs to block 0"),
    ("forward", "leaves_a_gap", "inputs", 'left element 2 of the output "y" unwritten'),
    ("forward", "changes_input", "inputs", 'changed the input "x"'),
    ("prior", "wrong_gradient", "gradients", "by the point from prior/1 log_density is wrong"),
    ("prior", "unnormalised", "normalisation", "integrates to 1.25,"),
    ("prior", "coupled_and_unnormalised", "normalisation", "integrates to 1.2"),
    ("prior", "wide_draws", "draws", "are too wide"),
    ("prior", "coupled_but_not_in_draws", "draws", "do not follow the density"),
    ("prior", "coupled_in_secret", "traits", "slices along axis 0 are independent, but"),
    ("prior", "writes_past_gradient", "outputs", "wrote past the end of the gradient"),
    ("sampler", "forgets", "save and load", "after save and load, sampler/1 step 2 differs"),
    ("sampler", "biased", "known target", "Its results are biased"),
    ("sampler", "never_moves", "known target", "never moves"),
    ("sampler", "reports_the_proposal", "known target", "reports a log likelihood of"),
    ("sampler", "writes_past_point", "outputs", "step wrote past the end of the point"),
]


@pytest.mark.parametrize(
    ("kind", "fault", "name", "words"), FAULTS, ids=[f"{row[0]}-{row[1]}" for row in FAULTS]
)
def test_a_fault_fails_its_own_check_and_no_other(geoplumb, kind, fault, name, words):
    found = failures(geoplumb, write_plugin(geoplumb, kind, fault))
    assert list(found) == [name]
    assert words in found[name]


@pytest.mark.parametrize(
    ("kind", "fault", "call"),
    [
        ("forward", "counts_calls", "forward/1 compute"),
        ("prior", "own_random_numbers", "prior/1 draw"),
    ],
)
def test_hidden_global_state_is_not_repeatable(geoplumb, kind, fault, call):
    found = failures(geoplumb, write_plugin(geoplumb, kind, fault))
    assert f"{call} gave other numbers for the same inputs" in found["repeatability"]


def test_a_hang_is_cut_short_and_the_later_checks_are_skipped(geoplumb):
    _, checks = check(
        geoplumb, write_plugin(geoplumb, "forward", "hangs"), "--timeout", 3, status=1
    )
    assert "forward/1 compute did not return within 3 s" in checks["inputs"]["text"]
    assert checks["gradients"]["status"] == checks["silence"]["status"] == "skipped"


def test_an_extra_symbol_is_named(geoplumb):
    found = failures(geoplumb, write_plugin(geoplumb, "prior", library="broken_with_extra_symbol"))
    assert list(found) == ["symbols"]
    assert "it also exports solve." in found["symbols"]


LIES = {
    "name": ("forward", {"name": "other"}, 'holds the plugin "broken"'),
    "abi": ("forward", {"abi": 2}, "for ABI version 2"),
    "missing_output": ("forward", {"outputs": {"y": VECTOR, "z": VECTOR}}, 'lacks the output "z"'),
    "unlisted_output": ("forward", {"outputs": {"z": VECTOR}}, 'has no output "y"'),
    "rank": ("forward", {"outputs": {"y": {"type": "array", "shape": []}}}, "has the shape"),
    "length": (
        "forward",
        {
            "inputs": {"x": VECTOR, "t": {"type": "array", "shape": ["time"]}},
            "outputs": {"y": {"type": "array", "shape": ["time"]}},
        },
        'has 3 along "time", but "t" has 4',
    ),
    "unlisted_input": ("forward", {"inputs": {}}, "crashed in forward/1 create"),
    "optional_input": (
        "forward",
        {"inputs": {"x": VECTOR | {"optional": True}}},
        "crashed in forward/1 create",
    ),
    "missing_example": (
        "forward",
        {"examples": ["gone.json"]},
        '"gone.json", which does not exist',
    ),
    "missing_statistic": (
        "sampler",
        {"outputs": {"rate": {"type": "number"}}},
        'lacks the output "rate"',
    ),
    "unknown_trait": ("prior", {"traits": ["elementwize"]}, "is no trait of a prior"),
    "filter": ("forward", {"traits": ["filter"]}, 'the trait "filter", but'),
    "constant": ("prior", {"traits": ["constant"]}, 'the trait "constant", but'),
    "improper": ("prior", {"traits": ["improper"]}, 'the trait "improper", but'),
    "elementwise": (
        "prior",
        {"traits": ["elementwise"], "fault": "coupled"},
        'the trait "elementwise", but',
    ),
    "gradient_free": (
        "sampler",
        {"traits": ["gradient_free"], "fault": "takes_gradients"},
        "but it asks for gradients",
    ),
}


@pytest.mark.parametrize("lie", LIES)
def test_a_manifest_that_lies_is_caught(geoplumb, lie):
    kind, keys, words = LIES[lie]
    (text,) = failures(geoplumb, write_plugin(geoplumb, kind, **keys)).values()
    assert words in text


def test_a_wrong_kind_is_told_the_right_one(geoplumb):
    folder = shutil.copytree(BUNDLED / "uniform", geoplumb.folder / "uniform")
    manifest = json.loads((folder / "plugin.json").read_text())
    geoplumb.write(manifest | {"kind": "sampler"}, "uniform/plugin.json")
    assert 'the library is of the kind "prior"' in failures(geoplumb, folder)["manifest"]


def test_a_plugin_without_usable_inputs_does_not_pass_until_it_is_given_a_pipeline(geoplumb):
    path = write_plugin(geoplumb, "forward", inputs={"x": VECTOR, "site": {"type": "text"}})
    printed = geoplumb("check-plugin", path, status=2).stdout
    assert '"examples"' in printed
    assert printed.endswith("Not fully checked: broken.\n")

    model = {"plugin": "broken", "x": "@x", "site": "north"}
    pipeline = {"parameters": {"x": {"shape": 4, "prior": gaussian(1, 2)}}, "models": {"m": model}}
    assert check(geoplumb, path, "--pipeline", geoplumb.write(pipeline))[0] == "passed"
    model["fault"] = "wrong_gradient"
    found = failures(geoplumb, path, "--pipeline", geoplumb.write(pipeline))
    assert "pipeline.json, models.m" in found["gradients"]


def test_a_plugin_that_needs_an_option_is_checked_once_it_has_it(geoplumb):
    path = write_plugin(
        geoplumb, "forward", "needs_an_option", options={"licence": {"help": "A key."}}
    )
    assert check(geoplumb, path)[0] == "incomplete"
    assert check(geoplumb, path, "--plugin-option", "broken.licence=key")[0] == "passed"


def test_a_manifest_a_source_folder_and_a_build_folder_all_lead_to_the_plugin(geoplumb):
    source = geoplumb.folder / write_plugin(geoplumb, "forward")
    built = source / "build/broken"
    built.mkdir(parents=True)
    shutil.move(source / "broken.so", built)
    shutil.copy(source / "plugin.json", built)
    for path in (source, built.parent, built, built / "plugin.json"):
        assert geoplumb("check-plugin", path).stdout.endswith("The plugin passes.\n")


def test_one_crash_does_not_stop_the_rest_of_a_folder(geoplumb):
    write_plugin(geoplumb, "forward", "crashes")
    shutil.copytree(BUNDLED / "flat", geoplumb.folder / "flat")
    printed = geoplumb("check-plugin", ".", status=1).stdout
    assert printed.endswith("1 of 2 plugins pass. FAILED: broken.\n")


def test_a_path_without_a_plugin_is_bad_input(geoplumb):
    assert "does not exist" in geoplumb("check-plugin", "nowhere", status=2).stderr
    assert "holds no plugin" in geoplumb("check-plugin", ".", status=2).stderr
