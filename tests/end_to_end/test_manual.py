"""The manual's commands and pipelines run as written, and its links lead somewhere."""

import json
import re
import subprocess
import sys

import pytest

from conftest import BUILD, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "sh")], ids=lambda p: p.name)
def test_the_commands_run(geoplumb, page):
    (geoplumb.folder / "examples").symlink_to(ROOT / "examples")
    (geoplumb.folder / "build").symlink_to(BUILD)
    # The bootstrap script is what runs these tests, so it is not started again.
    script = re.sub(r"(?m)^\./bootstrap .*$", "", "".join(blocks(page, "sh")))
    environment = geoplumb.environment | {"PATH": f"{BUILD}/bin:/usr/bin:/bin"}
    result = subprocess.run(
        ["bash", "-ec", script],
        cwd=geoplumb.folder,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stderr
    assert "Converged" in result.stdout


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_the_python_runs_without_a_warning(geoplumb, page):
    line = [sys.executable, "-W", "error::UserWarning", "-c", "".join(blocks(page, "python"))]
    environment = geoplumb.environment | {"PYTHONPATH": str(BUILD / "site")}
    result = subprocess.run(
        line, cwd=geoplumb.folder, env=environment, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr


@pytest.mark.parametrize("pipeline", [text for page in PAGES for text in blocks(page, "json")])
def test_the_pipelines_converge(geoplumb, pipeline):
    geoplumb("run", geoplumb.write(pipeline), "--out", "run")
    assert geoplumb.record()["converged"]


def test_the_help_lists_the_manuals_commands_and_the_version_is_the_projects(geoplumb):
    listed = re.findall(r"(?m)^\| `([a-z-]+) [A-Z\[]", (ROOT / "docs/commands.md").read_text())
    offered = re.findall(r"(?m)^  ([a-z][a-z-]+)  ", geoplumb("--help").stdout)
    assert sorted(listed) == sorted(offered) != []
    version = re.search(r"geoplumb VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())[1]
    assert geoplumb("--version").stdout == f"geoplumb {version}\n"


def test_links_lead_to_files():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#]+)", page.read_text()):
            assert target.startswith("https:") or (page.parent / target).exists(), (page, target)


def test_every_bundled_plugin_and_input_is_described():
    manual = "".join(page.read_text() for page in PAGES if page.name != "plugin-reference.md")
    for file in (ROOT / "plugins").rglob("plugin.json"):
        manifest = json.loads(file.read_text())
        assert manifest["name"] in manual
        for name, field in (manifest["inputs"] | manifest.get("outputs", {})).items():
            assert f"`{name}`" in manual
            assert field["help"]
