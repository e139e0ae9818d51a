"""The tutorials run, and the documentation that is made of them and the manual holds together."""

import re
from html.parser import HTMLParser
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
from playwright.sync_api import sync_playwright

from conftest import BUILD, CHROMIUM, ROOT
from documentation import Entry, Site, as_left_on_screen, execute, read_notebook

NOTEBOOKS = sorted((ROOT / "docs/tutorials").glob("*.ipynb"))
each_notebook = pytest.mark.parametrize("file", NOTEBOOKS, ids=lambda file: file.stem)


class Page(HTMLParser):
    def __init__(self, file):
        super().__init__()
        self.anchors, self.links, self.loads = set(), [], []
        self.feed(file.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        for key, value in attributes:
            if key == "id":
                self.anchors.add(value)
            elif key in ("href", "src"):
                (self.links if tag == "a" else self.loads).append(value)


def figures_in_reports(file):
    """How many figures each inline report has drawn in Chromium."""
    faults, requests = [], []
    with sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=CHROMIUM).new_page()
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(file.as_uri())
        counts = []
        for element in page.locator("iframe").all():
            element.scroll_into_view_if_needed()
            element.content_frame.locator("figure svg").first.wait_for(timeout=120_000)
            counts.append(element.content_frame.locator("figure svg").count())
    assert faults == []
    assert all(url.startswith(("file:", "data:", "blob:")) for url in requests)
    return counts


def test_the_navigation_has_every_tutorial_in_the_order_of_their_list(tmp_path):
    listed = re.findall(r"\((\S+\.ipynb)\)", (ROOT / "docs/tutorials/README.md").read_text())
    assert [entry.source.name for entry in Site(tmp_path).tutorials] == listed != []


@each_notebook
def test_a_tutorial_is_kept_without_outputs(file):
    notebook = read_notebook(file)
    nbformat.validate(notebook)
    assert notebook.metadata.kernelspec.name == "python3"
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert code
    assert all(cell.outputs == [] and cell.execution_count is None for cell in code)


@each_notebook
def test_a_tutorial_runs_leaves_no_files_and_shows_its_figures_offline(file, tmp_path):
    (folder := tmp_path / "work").mkdir()
    notebook = execute(file, BUILD / "site", folder)
    assert list(folder.iterdir()) == []
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    complaints = "".join(output.text for output in outputs if output.get("name") == "stderr")
    # ArviZ has a notice for the first import of each day.
    kinds = re.findall(r"(\w*Warning): (?!\nArviZ)", complaints)
    assert set(kinds) <= {"GeoplumbWarning"}, complaints

    published = Site(tmp_path / "site").add_tutorial(Entry(file, file.stem), notebook)
    style, *pictures = Page(published).loads
    assert (published.parent / style).is_file()
    assert pictures
    assert all(picture.startswith("data:image/") for picture in pictures)
    if "<iframe" in published.read_text(encoding="utf-8"):
        assert min(figures_in_reports(published)) > 0


def test_every_link_and_anchor_of_the_site_resolves_and_nothing_loads_from_the_network(tmp_path):
    site = Site(tmp_path)
    site.add_manual()
    for entry in site.tutorials:
        site.add_tutorial(entry, read_notebook(entry.source))
    pages = {file: Page(file) for file in tmp_path.rglob("*.html")}

    broken, reached = [], set()
    for file, page in pages.items():
        for link in page.loads + [link for link in page.links if not link.startswith("https:")]:
            parts = urlsplit(link)
            target = (file.parent / unquote(parts.path)).resolve() if parts.path else file
            is_local = not parts.netloc and target.is_relative_to(tmp_path) and target.is_file()
            if not is_local or (parts.fragment and parts.fragment not in pages[target].anchors):
                broken.append(f"{file.relative_to(tmp_path)}: {link}")
            elif target != file:
                reached.add(target)
    assert broken == []
    assert reached >= pages.keys()
    assert {f"{file.stem}.html" for file in ROOT.glob("docs/*.md")} <= set(
        pages[tmp_path / "index.html"].links
    )
    assert not re.search(r"url\(|@import", (tmp_path / "style.css").read_text())
    example = "examples/earthquakes/picks.csv"
    assert (tmp_path / example).read_bytes() == (ROOT / example).read_bytes()


def test_a_link_to_no_file_stops_the_build(tmp_path):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell("[a](../absent.md)")])
    with pytest.raises(FileNotFoundError, match=r"absent\.md"):
        Site(tmp_path).add_tutorial(Entry(NOTEBOOKS[0], "A"), notebook)


def test_a_page_shows_a_warning_without_the_progress_bar_or_the_kernels_path():
    stream = "\r 10% |#  |\r 90% |###|\r      \r/tmp/ipykernel_7/42.py:3: UserWarning: too short\n"
    assert as_left_on_screen(stream) == "UserWarning: too short"
