"""The data that hosts/report embeds in report.html: geometry, predictions and figures."""

import base64
import json
import operator
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from geoplumb._core import InputError

Entry = dict[str, Any]
Item = TypeVar("Item")

OPENING = '<script id="data" type="application/json">'
PACKINGS = {"f32": "<f4", "f64": "<f8", "u8": "u1"}


def unpack(entry: Entry) -> Any:
    for key, value in entry.items():
        if len(entry) == 1 and key in PACKINGS and isinstance(value, str):
            return np.frombuffer(base64.b64decode(value), PACKINGS[key]).astype(float)
    return entry


def read_report(file: Path) -> Entry:
    text = file.read_text(encoding="utf-8").partition(OPENING)[2].partition("</script>")[0]
    try:
        return dict(json.loads(text, object_hook=unpack))
    except ValueError:
        raise InputError(f"{file}: is not a whole report.\nRemove it, to get a new one.") from None


def lacking(report: Entry, what: str, advice: str) -> InputError:
    """The report's notes know better if a part is missing because a plugin is."""
    return InputError(
        f"the run has no {what} to plot.\n" + "\n".join(report["run"]["notes"] or [advice])
    )


def layer_of(report: Entry, kind: str, model: str | None, what: str, role: str) -> Entry:
    """The events or polygons of a model, with their draws as [draw, point, coordinate]."""
    layers = [each for each in report.get("geometry", {}).get(kind, []) if each["draws"].size]
    if not layers:
        raise lacking(report, what, f'They come from a model\'s input with the role "{role}".')
    by_model = {name: layer for layer in layers for name in layer["models"]}
    layer = dict(layers[0] if model is None else by_model[one_of(model, list(by_model), "model")])
    layer["unit"] = report["geometry"]["unit"]
    for key, first in (("draws", [-1]), ("truth", [])):
        if key in layer:
            layer[key] = layer[key].reshape(*first, layer["count"], layer["dimensions"])
    return layer


def unit_of_part(report: Entry, formula: str) -> str:
    """A formula has no unit, but one that only indexes a variable keeps that variable's."""
    part = re.fullmatch(r"(\w+)(\[[^][]*\])+", formula)
    units = {each["name"]: each["unit"] for each in report["variables"]}
    return str(units.get(part[1], "")) if part else ""


def one_of(wanted: Item, choices: Sequence[Item], place: str) -> Item:
    if wanted not in choices:
        listed = ", ".join(map(repr, choices[:20])) + ", ..." * (len(choices) > 20)
        raise InputError(f"{place}: there is no {wanted!r}.\nThe choices are: {listed}.")
    return wanted


def position(wanted: int, count: int, place: str) -> int:
    if not -count <= operator.index(wanted) < count:
        raise InputError(f"{place}: expected a number from 0 to {count - 1}, but found {wanted}.")
    return int(wanted) % count
