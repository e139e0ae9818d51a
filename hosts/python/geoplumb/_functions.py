"""Forward models and priors that are written as Python functions."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

Function = Callable[..., Any]


class Impossible(Exception):
    """Raise it in a model or a prior where the density is zero. The run goes on."""


@dataclass(frozen=True, eq=False)
class PythonModel:
    """A forward model, for the key "plugin" under "models".

    Its inputs are the arguments of `function`, as arrays or, where they are one number, floats. It
    returns an array, or a dict of them.

    outputs: their names, or a dict from each name to its shape or to an input of the same axes.
        Shapes that are not given are found by one call with ones for the unknown inputs.
    pullback(cotangent, **inputs): the product of the transposed Jacobian with `cotangent`, which
        is in the form that `function` returns. It returns a dict by input. Without it, finite
        differences stand in.
    pushforward(tangents, **inputs): the product of the Jacobian with a dict of the unknown
        inputs' tangents, in the form that `function` returns. Gauss-Newton products need it.
    name: for messages, and for a pipeline in a file. By default that of `function`.
    """

    function: Function
    _: KW_ONLY
    outputs: str | Sequence[str] | Mapping[str, str | int | Sequence[int]] = "value"
    pullback: Function | None = None
    pushforward: Function | None = None
    name: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", self.name or name_of(self.function))

    def __call__(self, *arguments: Any, **inputs: Any) -> Any:
        return self.function(*arguments, **inputs)


@dataclass(frozen=True, eq=False)
class PythonPrior:
    """A prior or a noise, for the key "plugin".

    log_density(x, **inputs) returns the log density of the whole array x, or an array of terms
    that add up to it. It must be normalised if any input is unknown, or for an evidence.

    gradient(x, **inputs): the gradient by x, or a dict by the names of the arguments. Central
        differences stand in for what it leaves out.
    draw(generator, shape, **inputs): a draw, from NumPy's `generator`. Synthetic data and
        tempering need it. Without it, chains start near 0 or within the support.
    support: the lower and upper limits, which broadcast to x.
    elementwise: whether the elements are independent, so that missing data can be left out. The
        inputs then broadcast to x.
    """

    log_density: Function
    _: KW_ONLY
    gradient: Function | None = None
    draw: Function | None = None
    support: tuple[ArrayLike, ArrayLike] = (-np.inf, np.inf)
    elementwise: bool = False
    name: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", self.name or name_of(self.log_density))

    def __call__(self, *arguments: Any, **inputs: Any) -> Any:
        return self.log_density(*arguments, **inputs)


PythonFunctions = PythonModel | PythonPrior


def name_of(function: Function) -> str:
    """The prefix keeps a function named gaussian from hiding that plugin."""
    if not callable(function):
        raise TypeError(f"expected a function, but found {type(function).__name__}.")
    return "python_" + re.sub(r"\W", "", getattr(function, "__name__", type(function).__name__))
