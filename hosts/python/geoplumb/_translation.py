"""From a pipeline of Python objects to JSON, files held in memory, and plugins."""

import json
import math
import os
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from geoplumb._adapters import Adapter
from geoplumb._arrays import as_file, clean, is_sparse, is_table
from geoplumb._core import InputError
from geoplumb._functions import PythonFunctions, PythonModel, PythonPrior

# Larger arrays become data, so that a run's pipeline.json stays readable.
MOST_LISTED = 1000

Keys = tuple[str, ...]


def is_array(value: object) -> bool:
    return hasattr(value, "__array__") or is_sparse(value)


class Translation:
    def __init__(self, lists_everything: bool = False) -> None:
        self.files: dict[str, bytes] = {}
        self.data: dict[str, str] = {}  # the entries that values from other sections became
        self.adapters: list[Adapter] = []
        self._lists_everything = lists_everything

    def to_json(self, value: object, keys: Keys = ()) -> str:
        return json.dumps(self._convert(value, keys), ensure_ascii=False)

    def add_plugin(self, functions: PythonFunctions) -> str:
        """Returns its name, which gets a number if other functions have it too."""
        for adapter in self.adapters:
            if adapter.functions == functions:
                return adapter.name
        taken = {adapter.name for adapter in self.adapters}
        names = (functions.name, *(f"{functions.name}_{k + 2}" for k in range(len(taken))))
        self.adapters.append(Adapter(functions, next(n for n in names if n not in taken)))
        return self.adapters[-1].name

    def _convert(self, value: Any, keys: Keys) -> Any:
        place = ".".join(keys)
        if isinstance(value, np.generic) and value.dtype.kind in "biufU":
            value = float(value) if isinstance(value, np.floating) else value.item()
        if isinstance(value, float) and not math.isfinite(value):
            if math.isnan(value) or "bounds" in keys or "keep" in keys:
                return None
            raise InputError(f"{place}: is infinite.\nGive a finite number, or leave it out.")
        if value is None or isinstance(value, str | int | float):
            return value
        if isinstance(value, os.PathLike):
            return os.fsdecode(value)
        if isinstance(value, Mapping):
            return {str(key): self._convert(each, (*keys, str(key))) for key, each in value.items()}
        if isinstance(value, list | tuple | range):
            return [self._convert(each, (*keys, str(k))) for k, each in enumerate(value)]
        if callable(value) and keys[-1:] == ("plugin",):
            kind = PythonModel if keys[0] == "models" else PythonPrior
            return self.add_plugin(value if isinstance(value, PythonFunctions) else kind(value))
        if is_array(value):
            return self._convert_array(value, keys)
        raise TypeError(
            f"{place}: expected a number, text, a list, a dict, an array, a table or a sparse "
            f"matrix, but found {type(value).__name__}."
        )

    def _convert_array(self, value: Any, keys: Keys) -> Any:
        place = ".".join(keys)
        if keys[:1] == ("data",) and (len(keys) == 2 or keys[2:] == ("file",)):
            return self._hold(value, keys[1], place)
        if keys[:1] == ("data",) and keys[2:] in (("stations",), ("stations", "file")):
            return self._hold(value, f"{keys[1]}.stations", place)
        if keys[:1] == ("data",) and keys[2:] == ("table",) and is_table(value):
            raise InputError(f'{place}: give a DataFrame as the entry itself, without "table".')
        if not is_table(value) and not is_sparse(value):
            array = np.asanyarray(value)
            if (
                array.dtype.kind in "OUT"
                and getattr(value, "dtype", array.dtype).kind not in "biuf"
            ):
                return self._convert(array.tolist(), keys)
            numbers = clean(value, place)
            if numbers.size <= MOST_LISTED or self._lists_everything or "bounds" in keys:
                is_whole = array.dtype.kind in "iu" and not np.ma.is_masked(array)
                return self._convert((array if is_whole else numbers).tolist(), keys)
        if self._lists_everything:
            raise TypeError(f"{place}: expected an array, but found {type(value).__name__}.")
        name = re.sub(r"\W", "_", "_".join(keys))
        while name in self.data:
            name += "_"
        self.data[name] = self._hold(value, name, place)
        return f"@{name}"

    def _hold(self, value: object, name: str, place: str) -> str:
        suffix, content = as_file(value, place)
        self.files[f"<{name}>{suffix}"] = content
        return f"<{name}>{suffix}"
