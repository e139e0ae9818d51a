"""The schemas, the reference page, the man page and the completions follow the program."""

import json
import re
import subprocess

import pytest
from jsonschema import Draft7Validator

from conftest import BUILD, EXAMPLE, ROOT

MANIFESTS = sorted(
    [*ROOT.glob("plugins/*/*/plugin.json"), *ROOT.glob("sdk/templates/*/plugin.json")]
)


def read_pipeline(file):
    return json.loads(re.sub(r'("(?:\\.|[^"\\])*")|//.*', r"\1", file.read_text()))


def validator(geoplumb, *words):
    schema = json.loads(geoplumb("schema", *words).stdout)
    Draft7Validator.check_schema(schema)
    return Draft7Validator(schema)


def test_the_schemas_accept_every_pipeline_and_manifest(geoplumb, data):
    pipelines = validator(geoplumb, "--plugin-path", BUILD / "example_plugins")
    patterns = ["examples/*/pipeline.json", "plugins/*/*/example*.json", "tests/posteriordb/*.json"]
    files = [file for pattern in patterns for file in ROOT.glob(pattern)]
    for file in [*files, *data.parent.glob("cases/*.json")]:
        assert [error.message for error in pipelines.iter_errors(read_pipeline(file))] == [], file
    manifests = validator(geoplumb, "--manifest")
    for file in MANIFESTS:
        manifests.validate(json.loads(file.read_text()))


@pytest.mark.parametrize(
    "step",
    [
        {"plugin": "nut"},
        {"plugin": "gaussian", "sd": 1},
        {"plugin": "nuts", "draw": 5},
        {"plugin": "nuts", "chains": 0},
        {"plugin": "nuts", "boundary": "bounce"},
        {"plugin": "lbfgs", "filter": {"plugin": "linear"}},
    ],
)
def test_the_schema_and_the_program_refuse_the_same_slips(geoplumb, step):
    pipeline = {"parameters": {"x": {"prior": {"plugin": "gaussian", "sd": 1}}}, "steps": [step]}
    assert not validator(geoplumb).is_valid(pipeline)
    geoplumb("check", geoplumb.write(pipeline), status=2)


def offered(errors):
    return set(re.search(r"The (?:keys here|choices) are: (.*)\.", errors)[1].split(", "))


def test_the_schemas_have_exactly_the_keys_that_the_program_takes(geoplumb):
    schema = validator(geoplumb).schema
    odd = "zzzzzzzzzzzz"

    def keys(path):
        return offered(geoplumb("check", EXAMPLE, "--set", path, status=2).stderr)

    assert keys(f"{odd}=1") | {"$schema"} == set(schema["properties"])
    sections = {"data": "data", "grids": "grid", "parameters": "parameter", "derived": "derived"}
    for section, name in (sections | {"observations": "observation"}).items():
        assert keys(f'{section}.new={{"{odd}": 1}}') == set(
            schema["definitions"][name]["properties"]
        )
    geoplumb("check", EXAMPLE, "--set", "$schema=schema.json")

    schema = validator(geoplumb, "--manifest").schema
    field = schema["definitions"]["field"]["properties"]
    for change, known in [
        ({odd: 1}, schema["properties"]),
        ({"inputs": {"x": {odd: 1}}}, field),
        ({"inputs": {"x": {"type": odd}}}, schema["definitions"]["type"]["enum"]),
        ({"inputs": {"x": {"type": "array", "role": odd}}}, field["role"]["enum"]),
    ]:
        geoplumb.write(json.loads(MANIFESTS[0].read_text()) | change, "plugin.json")
        assert offered(geoplumb("plugins", "--plugin-path", ".").stderr) == set(known)


def test_the_reference_page_is_what_the_manifests_say(geoplumb):
    del geoplumb.environment["GEOPLUMB_PLUGIN_PATH"]
    page = (ROOT / "docs/plugin-reference.md").read_text()
    assert page == geoplumb("plugins", "--markdown").stdout, "geoplumb plugins --markdown renews it"


def test_the_man_page_is_clean_and_has_every_command_and_option(geoplumb):
    line = [
        "groff",
        "-man",
        "-ww",
        "-Tascii",
        "-P-cbou",
        "-rHY=0",
        BUILD / "share/man/man1/geoplumb.1",
    ]
    page = subprocess.run(line, capture_output=True, text=True, check=True)
    assert page.stderr == ""
    for command in re.findall(r"(?m)^  ([a-z][a-z-]+)  ", geoplumb("--help").stdout):
        section = page.stdout.split(f"\n   geoplumb {command}")[1].split("\n   geoplumb ")[0]
        for option in set(re.findall(r"--[a-z-]+", geoplumb(command, "--help").stdout)):
            assert option in section or option == "--help"


# Each prints what its shell would offer for the words in $LINE.
COMPLETERS = {
    "bash": """source $SHARE/bash-completion/completions/geoplumb; COMP_WORDS=($LINE)
        COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
        _geoplumb geoplumb ${COMP_WORDS[-1]} ${COMP_WORDS[-2]}; printf '%s\\n' ${COMPREPLY[@]}""",
    "zsh": """words=(${=LINE}); CURRENT=$#words
        compadd() { print -l -- ${(M)@[2,-1]:#$words[-1]*} }
        _files() { }; () { source $SHARE/zsh/vendor-completions/_geoplumb }""",
    "fish": """source $SHARE/fish/vendor_completions.d/geoplumb.fish
        complete --do-complete $LINE | cut -f 1""",
}


@pytest.mark.parametrize("shell", COMPLETERS)
def test_the_shell_completes_commands_options_choices_and_names(geoplumb, shell):
    for line, words in {
        "check": ["check", "check-plugin"],
        "run pipeline.json --res": ["--resume"],
        "new-plugin mine --language f": ["fortran"],
        "plugins eik": ["eikonal", "eikonal_location"],
    }.items():
        settings = {"LINE": f"geoplumb {line}", "SHARE": str(BUILD / "share")}
        settings |= {"PATH": f"{BUILD}/bin:/usr/bin:/bin", "HOME": str(geoplumb.folder)}
        result = subprocess.run(
            [shell, "-c", COMPLETERS[shell]], env=settings, capture_output=True, text=True
        )
        assert result.stdout.split() == words, result.stderr
