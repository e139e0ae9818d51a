"""One forward model as a function, with its derivatives."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from geoplumb import _core
from geoplumb._arrays import Array, Shape, clean, in_shape, split
from geoplumb._session import Plugins, Session, count_of, warn


@dataclass
class Built:
    physics: _core.Physics
    inputs: dict[str, Shape]
    outputs: dict[str, Shape]


class Model:
    """Any forward plugin, without a prior or a sampler.

    The inputs given here are fixed, and are as in a pipeline, but in place: a grid is a dict with
    "shape" and "spacing", and a table is a DataFrame, a dict of columns or a file. The arrays given
    at a call are those that derivatives are taken by.

        rays = Model("eikonal", grid=mesh, sources=shots, receivers=geophones)
        time = rays(velocity=velocity)["time"]
        kernel = rays.pullback({"time": residuals}, velocity=velocity)["velocity"]
    """

    def __init__(
        self,
        plugin: str,
        /,
        *,
        threads: int | None = None,
        plugins: Plugins = (),
        plugin_options: Mapping[str, object] | None = None,
        **inputs: Any,
    ) -> None:
        self.plugin = plugin
        self._session = Session(plugins, plugin_options)
        self._threads = 0 if threads is None else count_of(threads, "threads", 4096)
        self._built: Built | None = None
        types = self._session.plugins().input_types(plugin)
        self._fixed: dict[str, dict[str, Any]] = {"grids": {}, "data": {}}
        self._entry: dict[str, Any] = {"plugin": plugin}
        for name, value in inputs.items():
            self._entry[name] = self._place(name, value, types.get(name, []))

    def __repr__(self) -> str:
        return f"<geoplumb.Model {self.plugin}>"

    def __call__(self, **inputs: ArrayLike) -> dict[str, Array]:
        """The outputs, by name."""
        built, point = self._prepare(inputs)
        return split(self._session.call(built.physics.compute, point), built.outputs)

    def pullback(
        self, cotangents: Mapping[str, ArrayLike], /, **inputs: ArrayLike
    ) -> dict[str, Array]:
        """J^T v for each of these inputs. An output that `cotangents` leaves out counts as zero."""
        built, point = self._prepare(inputs, needs_inputs=True)
        cotangent = join(cotangents, built.outputs, "cotangents")
        return split(self._session.call(built.physics.pullback, point, cotangent), built.inputs)

    def pushforward(
        self, tangents: Mapping[str, ArrayLike], /, **inputs: ArrayLike
    ) -> dict[str, Array]:
        """J v for each output. An input that `tangents` leaves out stays where it is."""
        built, point = self._prepare(inputs, needs_inputs=True)
        tangent = join(tangents, built.inputs, "tangents")
        return split(self._session.call(built.physics.pushforward, point, tangent), built.outputs)

    def _place(self, name: str, value: Any, types: list[str]) -> Any:
        """Moves a grid or a table to its section of the pipeline, and refers to it."""
        is_dict = isinstance(value, Mapping)
        if "grid" in types and is_dict and ("spacing" in value or "table" not in types):
            self._fixed["grids"][name] = value
        elif "table" in types and is_dict:
            self._fixed["data"][name] = value if "file" in value else {"table": value}
        elif hasattr(value, "__fspath__") or (
            "table" in types and isinstance(value, str) and "." in value
        ):
            self._fixed["data"][name] = value
        else:
            return value
        return f"@{name}"

    def _prepare(
        self, inputs: Mapping[str, ArrayLike], needs_inputs: bool = False
    ) -> tuple[Built, Array]:
        if needs_inputs and not inputs:
            raise _core.InputError("give the inputs to differentiate by at this call, by name.")
        arrays = {name: clean(value, name) for name, value in inputs.items()}
        for name, array in arrays.items():
            if not np.isfinite(array).all():
                raise _core.InputError(f"{name}: has a value that is missing or infinite.")
        shapes = {name: array.shape for name, array in arrays.items()}
        built = self._built
        if built is None or built.inputs != shapes:
            built = self._built = self._build(shapes)
        return built, join(arrays, built.inputs, "inputs")

    def _build(self, shapes: dict[str, Shape]) -> Built:
        flat = {"prior": {"plugin": "flat"}}
        pipeline = self._fixed | {
            "parameters": {name: flat | {"shape": shape or None} for name, shape in shapes.items()},
            "models": {f"{self.plugin}_model": self._entry | {name: f"@{name}" for name in shapes}},
        }
        study = self._session.study(pipeline)
        warn(study.warnings)
        physics = self._session.call(_core.Physics, study, self._threads)
        return Built(physics, shapes, {name: tuple(shape) for name, shape in physics.outputs()})


def join(arrays: Mapping[str, ArrayLike], shapes: Mapping[str, Shape], place: str) -> Array:
    if not isinstance(arrays, Mapping):
        raise TypeError(
            f"{place}: expected a dict with some of the keys {list(shapes)}, "
            f"but found {type(arrays).__name__}."
        )
    for name in arrays.keys() - shapes.keys():
        raise _core.InputError(
            f'{place}: unknown key "{name}".\nThe keys here are: {", ".join(shapes)}.'
        )
    parts = [
        in_shape(arrays[name], shape, f"{place}.{name}") if name in arrays else np.zeros(shape)
        for name, shape in shapes.items()
    ]
    return np.concatenate([np.empty(0), *(part.ravel() for part in parts)])
