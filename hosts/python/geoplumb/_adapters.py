"""The Python side of binding/functions.cpp: a manifest and instances for the user's functions."""

import contextlib
import functools
import hashlib
import inspect
import json
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from geoplumb._arrays import Array, Shape, clean, in_shape
from geoplumb._core import InputError
from geoplumb._functions import Function, Impossible, PythonFunctions, PythonModel, PythonPrior

OK, REJECT, FAILED = range(3)
# A status of the ABI, its message, and the result.
Outcome = tuple[int, str, Any]


def reported(method: Callable[..., Any]) -> Callable[..., Outcome]:
    """No exception crosses the ABI. The first is kept, to be raised when the core has stopped."""

    @functools.wraps(method)
    def guarded(self: "Adapter | Instance", *arguments: Any) -> Outcome:
        try:
            return OK, "", method(self, *arguments)
        except Impossible as reason:
            return REJECT, str(reason), None
        except BaseException as error:
            self.exceptions.append(error)
            return FAILED, f"{type(error).__name__}: {error}", None

    return guarded


def arguments_of(function: Function) -> list[inspect.Parameter]:
    every = inspect.signature(function).parameters.values()
    return [each for each in every if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]


def plain(array: Array) -> Array | float:
    return array if array.ndim else float(array)


class Adapter:
    def __init__(self, functions: PythonFunctions, name: str) -> None:
        self.functions, self.name = functions, name
        self.exceptions: list[BaseException] = []
        manifest: dict[str, Any] = {"name": name, "abi": 1, "library": "", "summary": ""}
        field = {"type": "array", "help": "An argument of the Python function."}
        if isinstance(functions, PythonModel):
            function, arguments = functions.function, arguments_of(functions.function)
            names = [functions.outputs] if isinstance(functions.outputs, str) else functions.outputs
            manifest |= {"kind": "forward", "outputs": dict.fromkeys(names, {"type": "array"})}
        else:
            function, arguments = functions.log_density, arguments_of(functions.log_density)[1:]
            manifest |= {"kind": "prior", "traits": ["elementwise"] * functions.elementwise}
            if functions.elementwise:
                field["shape"] = "broadcast"
        manifest["inputs"] = {
            a.name: field | {"optional": a.default is not a.empty} for a in arguments
        }
        # A run then refuses to resume with a function that has been edited.
        manifest["version"] = "0"
        with contextlib.suppress(OSError, TypeError):
            manifest["version"] = hashlib.sha256(inspect.getsource(function).encode()).hexdigest()[
                :12
            ]
        self.manifest = json.dumps(manifest)

    def offers(self, function: str) -> bool:
        return getattr(self.functions, function, None) is not None

    def take_exception(self) -> BaseException | None:
        first = self.exceptions[0] if self.exceptions else None
        self.exceptions.clear()
        return first

    @reported
    def create(
        self, constants: dict[str, Array], unknowns: dict[str, list[int]], point: list[int]
    ) -> "Instance":
        if isinstance(self.functions, PythonModel):
            return ModelInstance(self, constants, unknowns, self.functions)
        return PriorInstance(self, constants, unknowns, self.functions, tuple(point))


class Instance:
    def __init__(
        self, adapter: Adapter, constants: dict[str, Array], unknowns: dict[str, list[int]]
    ) -> None:
        self.name, self.exceptions = adapter.name, adapter.exceptions
        for array in constants.values():
            array.flags.writeable = False
        self.constants = {name: plain(array) for name, array in constants.items()}
        self.unknowns = {name: tuple(lengths) for name, lengths in unknowns.items()}

    def inputs(self, varying: list[Array]) -> dict[str, Any]:
        return self.constants | dict(zip(self.unknowns, map(plain, varying), strict=True))

    def pick(self, result: Any, shapes: Mapping[str, Shape], what: str) -> list[Array]:
        """Flat arrays from a dict by name, or from one bare array where only one is wanted."""
        arrays = by_name(result, list(shapes), f"{self.name}: {what}")
        return [
            in_shape(arrays[name], shape, f'{self.name}: {what} "{name}"').ravel()
            for name, shape in shapes.items()
        ]


def by_name(result: Any, names: list[str], place: str) -> Mapping[str, Any]:
    if not isinstance(result, Mapping) and len(names) == 1:
        return {names[0]: result}
    if not isinstance(result, Mapping) or any(name not in result for name in names):
        found = f"the keys {list(result)}" if isinstance(result, Mapping) else type(result).__name__
        raise InputError(f"{place}: expected a dict with the keys {names}, but found {found}.")
    return result


class ModelInstance(Instance):
    def __init__(
        self,
        adapter: Adapter,
        constants: dict[str, Array],
        unknowns: dict[str, list[int]],
        model: PythonModel,
    ) -> None:
        super().__init__(adapter, constants, unknowns)
        self.model = model
        inputs = {name: array.shape for name, array in constants.items()} | self.unknowns
        stated = model.outputs if isinstance(model.outputs, Mapping) else self.try_out()
        # Each output's name, its shape, and the input whose axes it has.
        self.outputs: list[tuple[str, Shape, str]] = []
        for name, shape in stated.items():
            if not isinstance(shape, str):
                self.outputs.append((name, tuple(np.ravel(shape).astype(int).tolist()), ""))
            elif shape in inputs:
                self.outputs.append((name, inputs[shape], shape))
            else:
                raise InputError(
                    f'{self.name}: the output "{name}" is like "{shape}", which is no input.'
                )
        self.shapes = {name: shape for name, shape, _ in self.outputs}

    def try_out(self) -> dict[str, Shape]:
        outputs = self.model.outputs
        names = [outputs] if isinstance(outputs, str) else list(outputs)
        try:
            with np.errstate(all="ignore"):
                result = self.model(
                    **self.inputs([np.ones(shape) for shape in self.unknowns.values()])
                )
        except Exception as error:
            raise InputError(
                f"{self.name} was called with ones for its unknown inputs, to learn its outputs' "
                f"shapes, and raised {error!r}.\n"
                "If it cannot take ones, give PythonModel a dict of shapes as outputs."
            ) from error
        arrays = by_name(result, names, f"{self.name}: its outputs")
        return {
            name: clean(arrays[name], f'{self.name}: the output "{name}"').shape for name in names
        }

    @reported
    def compute(self, varying: list[Array]) -> list[Array]:
        return self.pick(self.model.function(**self.inputs(varying)), self.shapes, "the output")

    @reported
    def pullback(self, varying: list[Array], cotangents: list[Array]) -> list[Array]:
        assert self.model.pullback
        each = dict(zip(self.shapes, map(plain, cotangents), strict=True))
        cotangent = each if len(each) > 1 else plain(cotangents[0])
        return self.pick(
            self.model.pullback(cotangent, **self.inputs(varying)), self.unknowns, "the pullback to"
        )

    @reported
    def pushforward(self, varying: list[Array], tangents: list[Array]) -> list[Array]:
        assert self.model.pushforward
        each = dict(zip(self.unknowns, map(plain, tangents), strict=True))
        return self.pick(
            self.model.pushforward(each, **self.inputs(varying)), self.shapes, "the pushforward to"
        )


class PriorInstance(Instance):
    def __init__(
        self,
        adapter: Adapter,
        constants: dict[str, Array],
        unknowns: dict[str, list[int]],
        prior: PythonPrior,
        shape: Shape,
    ) -> None:
        super().__init__(adapter, constants, unknowns)
        self.prior, self.shape = prior, shape
        self.point_name = arguments_of(prior.log_density)[0].name
        self.lower, self.upper = (
            np.broadcast_to(clean(limit, f"{self.name}: the support"), shape).flatten()
            for limit in prior.support
        )

    def total(self, arrays: list[Array]) -> float:
        """`arrays` is the point, and then the unknown inputs."""
        copies = [array.copy() for array in arrays]
        # Optimisers try the support's very limit, where log(0) is the right answer.
        with np.errstate(divide="ignore"):
            terms = self.prior.log_density(plain(copies[0]), **self.inputs(copies[1:]))
        return float(clean(terms, f"{self.name}: the log density").sum())

    def differences(self, arrays: list[Array], which: int, centre: float) -> Array:
        """Beside a limit they are one-sided."""
        flat = arrays[which].reshape(-1)
        slopes = np.zeros(flat.size)
        for i, value in enumerate(flat.tolist()):
            ends = []
            for end in (value - 6e-6 * (abs(value) or 1), value + 6e-6 * (abs(value) or 1)):
                flat[i], height = end, -np.inf
                if which > 0 or self.lower[i] < end < self.upper[i]:
                    with contextlib.suppress(Impossible):
                        height = self.total(arrays)
                ends.append((end, height) if np.isfinite(height) else (value, centre))
            flat[i] = value
            if ends[1][0] > ends[0][0]:
                slopes[i] = (ends[1][1] - ends[0][1]) / (ends[1][0] - ends[0][0])
        return slopes

    @reported
    def log_density(self, point: Array, varying: list[Array]) -> tuple[float, Array, list[Array]]:
        arrays = [point, *varying]
        inside = ((self.lower <= point.ravel()) & (point.ravel() <= self.upper)).all()
        value = self.total(arrays) if inside else -np.inf
        if not np.isfinite(value):
            return value, np.zeros(point.size), [np.zeros(array.size) for array in varying]
        given: Any = {}
        if self.prior.gradient:
            given = self.prior.gradient(
                plain(point.copy()), **self.inputs([each.copy() for each in varying])
            )
            given = given if isinstance(given, Mapping) else {self.point_name: given}
        slopes = []
        for k, name in enumerate([self.point_name, *self.unknowns]):
            if name not in given:
                slopes.append(self.differences(arrays, k, value))
                continue
            slope = given[name]
            # One number that serves every element gets the sum of their slopes.
            if arrays[k].size == 1 and np.shape(slope) == self.shape:
                slope = np.sum(slope)
            slopes.append(
                in_shape(slope, arrays[k].shape, f'{self.name}: the gradient by "{name}"').ravel()
            )
        return value, slopes[0], slopes[1:]

    @reported
    def draw(self, uniforms: list[float], varying: list[Array]) -> Array:
        assert self.prior.draw
        generator = np.random.default_rng([int(u * 2**53) for u in uniforms])
        drawn = self.prior.draw(generator, self.shape, **self.inputs(varying))
        return in_shape(drawn, self.shape, f"{self.name}: the draw").ravel()
