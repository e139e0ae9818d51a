"""The package's folder is a whole installation: command, plugins, SDK and examples."""

from pathlib import Path

from geoplumb._core import InputError

PREFIX = Path(__file__).parent


def example(name: str) -> Path:
    """The pipeline of a bundled example, as `geoplumb examples` lists them."""
    pipelines = {
        file.parent.name: file for file in PREFIX.glob("share/geoplumb/examples/*/pipeline.json")
    }
    if name not in pipelines:
        raise InputError(
            f'there is no example "{name}".\nThe examples are: {", ".join(sorted(pipelines))}.'
        )
    return pipelines[name]
