"""Publishes the README, the manual and the executed tutorials as HTML that needs no network.

The pages keep the layout of docs/, with the README as index.html. Any other file or folder that
a page links to, such as an example, gets a page too.
"""

import argparse
import html
import os
import re
import shutil
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote, urlsplit

import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from markdown_it import MarkdownIt
from markdown_it.token import Token
from nbclient import NotebookClient
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import get_lexer_by_name
from pygments.util import ClassNotFound

ROOT = Path(__file__).resolve().parents[1]
README = ROOT / "README.md"
PICTURES = {".png", ".jpg", ".svg"}
MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table")

PAGE = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<link rel="stylesheet" href="{style}">
</head>
<body>
<main>
{body}
</main>
<nav aria-label="Pages">
{navigation}
</nav>
</body>
</html>
"""


def read_notebook(file: Path) -> Any:
    return nbformat.read(file, as_version=4)  # type: ignore[no-untyped-call]


def execute(file: Path, packages: Path, folder: Path) -> Any:
    """The notebook with its outputs, after running in `folder` with geoplumb from `packages`."""
    notebook = read_notebook(file)
    with tempfile.TemporaryDirectory() as private:
        kernel = AsyncKernelManager(
            # A kernel that the user has registered as python3 may be another Python than this.
            kernel_spec_manager=KernelSpecManager(kernel_dirs=[]),
            # Kernels that start together would race for ports.
            transport="ipc",
            ip=f"{private}/kernel",
        )
        environment = os.environ | {"PYTHONPATH": str(packages), "IPYTHONDIR": private}
        environment.pop("MPLBACKEND", None)
        client = NotebookClient(notebook, km=kernel, timeout=600, coalesce_streams=True)
        return client.execute(cwd=str(folder), env=environment, cleanup_kc=True)


def coloured(code: str, language: str) -> str:
    try:
        lexer = get_lexer_by_name(language)
    except ClassNotFound:
        return html.escape(code)
    return highlight(code, lexer, HtmlFormatter(nowrap=True))


MARKDOWN.options["highlight"] = lambda code, language, _: coloured(code, language)


def plain_text(inline: Token) -> str:
    return "".join(child.content for child in inline.children or [])


def as_left_on_screen(stream: str) -> str:
    """Without the progress bars that erased themselves, or the kernel's name for a cell."""
    lines = (line.rpartition("\r")[2] for line in stream.split("\n"))
    return re.sub(r"(?m)^\S*ipykernel_\S+:\d+: (?=\w*Warning)", "", "\n".join(lines)).rstrip()


def shown(output: Any) -> str:
    data = output.get("data", {})
    if "image/png" in data:
        source = f"data:image/png;base64,{data['image/png'].strip()}"
        return f'<img class="output" alt="The figure that the code above draws" src="{source}">'
    if "text/html" in data:
        return f'<div class="output">{data["text/html"]}</div>'
    text = as_left_on_screen(output.get("text") or data.get("text/plain", ""))
    return f'<pre class="output {output.get("name", "")}">{html.escape(text)}</pre>' if text else ""


def published_as(source: Path) -> Path:
    """Relative to the site's folder."""
    if source == README:
        return Path("index.html")
    path = source.relative_to(ROOT / "docs" if source.is_relative_to(ROOT / "docs") else ROOT)
    if source.is_dir():
        return path / "contents.html"
    if source.suffix in PICTURES:
        return path
    if source.suffix in (".md", ".ipynb"):
        return path.with_suffix(".html")
    return path.with_name(f"{path.name}.html")


def address(target: Path, page: Path) -> str:
    return quote(os.path.relpath(target, page.parent))


@dataclass(frozen=True)
class Entry:
    source: Path
    title: str


def entries(pattern: str, contents: Path) -> Iterator[Entry]:
    """In the order in which the page `contents` last links to them, and then any others."""
    links = contents.read_text(encoding="utf-8")

    def rank(file: Path) -> tuple[int, Path]:
        return links.rfind(f"]({file.relative_to(contents.parent)}") % (len(links) + 1), file

    for file in sorted(ROOT.glob(pattern), key=rank):
        is_notebook = file.suffix == ".ipynb"
        text = read_notebook(file).cells[0].source if is_notebook else file.read_text("utf-8")
        yield Entry(file, plain_text(MARKDOWN.parse(text)[1]))


class Site:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.tutorials = list(entries("docs/tutorials/*.ipynb", ROOT / "docs/tutorials/README.md"))
        self.manual = list(entries("docs/*.md", README))
        self._taken = {README, *(entry.source for entry in self.tutorials + self.manual)}
        style = Path(__file__).with_suffix(".css").read_text(encoding="utf-8")
        colours = HtmlFormatter(style="friendly").get_token_style_defs("code")  # type: ignore[no-untyped-call]
        self._write(Path("style.css"), style + "\n".join(colours))

    def add_manual(self) -> None:
        for entry in [Entry(README, "Overview"), *self.manual]:
            text = entry.source.read_text(encoding="utf-8")
            self._add(entry, self._prose(text, entry.source, Counter()))

    def add_tutorial(self, entry: Entry, notebook: Any) -> Path:
        """Returns the page's file. The notebook goes beside it, without outputs."""
        parts = [f'<a class="download" href="{quote(entry.source.name)}" download>Notebook</a>']
        anchors: Counter[str] = Counter()
        for cell in notebook.cells:
            if cell.cell_type == "markdown":
                parts.append(self._prose(cell.source, entry.source, anchors))
            elif cell.cell_type == "code":
                parts.append(f"<pre><code>{coloured(cell.source, 'python')}</code></pre>")
                parts.extend(map(shown, cell.outputs))
        page = self._add(entry, "\n".join(parts))
        shutil.copy(entry.source, page.parent)
        return page

    def _prose(self, text: str, source: Path, anchors: Counter[str]) -> str:
        tokens = MARKDOWN.parse(text)
        for k, token in enumerate(tokens):
            if token.type == "heading_open":
                # GitHub's rule, so that a link works both there and here.
                slug = re.sub(r"[^\w -]", "", plain_text(tokens[k + 1]).lower()).replace(" ", "-")
                token.attrs["id"] = f"{slug}-{anchors[slug]}" if anchors[slug] else slug
                anchors[slug] += 1
            for child in token.children or []:
                for key in child.attrs.keys() & {"href", "src"}:
                    child.attrs[key] = self._link(str(child.attrs[key]), source)
        return str(MARKDOWN.renderer.render(tokens, MARKDOWN.options, {}))

    def _link(self, link: str, source: Path) -> str:
        parts = urlsplit(link)
        if parts.scheme or not parts.path:
            return link
        target = (source.parent / unquote(parts.path)).resolve()
        if not target.exists() or not target.is_relative_to(ROOT):
            raise FileNotFoundError(f"{source}: the link {link} leads to no file of the project.")
        return self._include(target, source) + (f"#{parts.fragment}" if parts.fragment else "")

    def _include(self, target: Path, source: Path) -> str:
        """Publishes `target` if nothing else does, and returns its address from `source`."""
        if target not in self._taken:
            self._taken.add(target)
            if target.suffix in PICTURES:
                self._write(published_as(target), target.read_bytes())
            else:
                name = str(target.relative_to(ROOT))
                body = self._listing(target) if target.is_dir() else self._file(target)
                heading = "" if body.startswith("<h1") else f"<h1>{html.escape(name)}</h1>\n"
                self._add(Entry(target, name), heading + body)
        return address(published_as(target), published_as(source))

    def _listing(self, folder: Path) -> str:
        """As on GitHub, a folder's README speaks for it."""
        if (readme := folder / "README.md").exists():
            return self._prose(readme.read_text(encoding="utf-8"), readme, Counter())
        items = "\n".join(
            f'<li><a href="{self._include(each, folder)}">{html.escape(each.name)}</a></li>'
            for each in sorted(folder.iterdir())
            if not each.name.startswith((".", "__"))
        )
        return f"<ul>\n{items}\n</ul>"

    def _file(self, file: Path) -> str:
        content = file.read_bytes()
        self._write(published_as(file).with_name(file.name), content)
        code = (
            "" if b"\0" in content else coloured(content.decode(errors="replace"), file.suffix[1:])
        )
        return (
            f'<p><a href="{quote(file.name)}" download>The file itself</a></p>\n'
            f"<pre><code>{code}</code></pre>"
        )

    def _add(self, entry: Entry, body: str) -> Path:
        page = published_as(entry.source)

        def link(to: Entry) -> str:
            current = ' aria-current="page"' * (to.source == entry.source)
            href = address(published_as(to.source), page)
            return f'<a href="{href}"{current}>{html.escape(to.title)}</a>'

        navigation = [
            link(Entry(README, "geoplumb")),
            "<h2>Tutorials</h2>",
            *map(link, self.tutorials),
            "<h2>Manual</h2>",
            *map(link, self.manual),
        ]
        text = PAGE.format(
            title=html.escape(f"{entry.title} · geoplumb"),
            style=address(Path("style.css"), page),
            body=body,
            navigation="\n".join(navigation),
        )
        return self._write(page, text)

    def _write(self, path: Path, content: str | bytes) -> Path:
        file = self.folder / path
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(content.encode() if isinstance(content, str) else content)
        return file


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="a build with the Python package; gets docs/")
    build = parser.parse_args().build.resolve()
    if not (build / "site/geoplumb").is_dir():
        parser.error(f"{build} has no Python package.\nRun ./bootstrap docs.")
    # A tutorial that fails leaves the last good site in place.
    with tempfile.TemporaryDirectory(dir=build) as staging:
        site = Site(Path(staging, "docs"))
        site.add_manual()
        for entry in site.tutorials:
            began = time.monotonic()
            with tempfile.TemporaryDirectory() as folder:
                site.add_tutorial(entry, execute(entry.source, build / "site", Path(folder)))
            print(f"{entry.source.name}: {time.monotonic() - began:.1f} s", file=sys.stderr)
        shutil.rmtree(build / "docs", ignore_errors=True)
        site.folder.rename(build / "docs")


if __name__ == "__main__":
    main()
