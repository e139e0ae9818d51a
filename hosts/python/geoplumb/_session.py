"""The plugins and the pipeline that one use of geoplumb works with, and what it says to Python."""

import json
import operator
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from types import FrameType
from typing import Any, NoReturn, TypeVar

from geoplumb import _core
from geoplumb._functions import PythonFunctions
from geoplumb._installation import PREFIX
from geoplumb._translation import Translation

PathLike = str | os.PathLike[str]
Pipeline = PathLike | Mapping[str, Any]
Plugins = PathLike | PythonFunctions | Sequence[PathLike | PythonFunctions]
Returned = TypeVar("Returned")


class GeoplumbWarning(UserWarning):
    """What the command would print as a warning."""


def warn(texts: Iterable[str]) -> None:
    """At the user's own line."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and Path(frame.f_code.co_filename).parent == PREFIX:
        frame, level = frame.f_back, level + 1
    for text in texts:
        warnings.warn(text, GeoplumbWarning, stacklevel=level)


def count_of(value: int, name: str, most: int) -> int:
    if not 1 <= operator.index(value) <= most:
        raise _core.InputError(
            f"{name}: expected a whole number from 1 to {most}, but found {value}."
        )
    return int(value)


class Session:
    def __init__(self, plugins: Plugins = (), options: Mapping[str, object] | None = None) -> None:
        self.translation = Translation()
        self._options = [f"{key}={value}" for key, value in (options or {}).items()]
        self._paths: list[str] = []
        for each in (
            [plugins] if isinstance(plugins, str | os.PathLike | PythonFunctions) else plugins
        ):
            if isinstance(each, PythonFunctions):
                self.translation.add_plugin(each)
            else:
                self._paths.append(str(Path(each).absolute()))

    def plugins(self) -> _core.Plugins:
        return _core.Plugins(str(PREFIX), self._paths, self._options, self.translation.adapters)

    def threads(self, wanted: int | None) -> int:
        """0 is all processors. Python's functions would only wait for each other on several."""
        if wanted is None:
            return 1 if self.translation.adapters else 0
        return count_of(wanted, "threads", 4096)

    def study(self, pipeline: Pipeline, overrides: Mapping[str, Any] | None = None) -> _core.Study:
        translation = self.translation
        if isinstance(pipeline, Mapping):
            source = translation.to_json(pipeline)
        elif isinstance(pipeline, str | os.PathLike):
            source = os.fspath(pipeline)
        else:
            raise TypeError(
                f"expected a pipeline, as a path or a dict, but found {type(pipeline).__name__}."
            )
        assignments = [
            f"{key}={translation.to_json(value, tuple(key.split('.')))}"
            for key, value in (overrides or {}).items()
        ]
        for name, file in translation.data.items():
            if isinstance(pipeline, Mapping) and name in (pipeline.get("data") or {}):
                raise _core.InputError(
                    f"data.{name}: an array elsewhere needs this name.\nRename it."
                )
            assignments.append(f"data.{name}={json.dumps(file)}")
        files, translation.files, translation.data = translation.files, {}, {}
        is_path = not isinstance(pipeline, Mapping)
        return self.call(_core.Study, self.plugins(), source, is_path, assignments, files)

    def call(self, function: Callable[..., Returned], *arguments: object) -> Returned:
        """For a function of the core that may run the user's own."""
        try:
            return function(*arguments)
        except _core.RunError as error:
            self.explain(error)

    def explain(self, error: BaseException) -> NoReturn:
        """If one of the user's functions raised, that exception is the one to see."""
        causes = [cause for each in self.translation.adapters if (cause := each.take_exception())]
        if not causes:
            raise error
        if sys.version_info >= (3, 11):
            causes[0].add_note(str(error))
        raise causes[0] from causes[0].__cause__
