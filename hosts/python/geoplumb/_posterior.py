"""The posterior as a function, for SciPy's optimisers and for other samplers."""

import functools
from collections.abc import Callable, Mapping
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from geoplumb import _core
from geoplumb._arrays import Array, Shape, clean, split
from geoplumb._session import Pipeline, Plugins, Session, count_of, warn
from geoplumb._translation import Translation

Variables = Literal["user", "sampler", "optimiser"]
# The step whose variables each choice stands for.
STEPS = {
    "user": {"plugin": "lbfgs"},
    "sampler": {"plugin": "random_walk", "boundary": "transform"},
    "optimiser": {"plugin": "lbfgs"},
}


class Posterior:
    """A pipeline's density at a vector x, which holds the parameters one after another.

    variables: what x holds.
        "user": the parameters' values, within `bounds`.
        "sampler": the unbounded variables that the chains use. The density includes their
            Jacobian, so its mode is not that of the values.
        "optimiser": those of the step lbfgs, which have its mode and are better scaled.
    threads: for the blocks of one evaluation.

    The other arguments are as in `run`; the pipeline's steps play no part. At an impossible point
    the log density is minus infinity and the gradient is zero.
    """

    def __init__(
        self,
        pipeline: Pipeline,
        *,
        variables: Variables = "user",
        overrides: Mapping[str, Any] | None = None,
        threads: int = 1,
        plugins: Plugins = (),
        plugin_options: Mapping[str, object] | None = None,
    ) -> None:
        if variables not in STEPS:
            raise _core.InputError(
                f'variables: "{variables}" is unknown.\nThe choices are: {", ".join(STEPS)}.'
            )
        self.variables = variables
        self._again = functools.partial(
            Posterior, pipeline, variables=variables, overrides=overrides, threads=threads,
            plugins=plugins, plugin_options=plugin_options,
        )  # fmt: skip
        self._session = Session(plugins, plugin_options)
        self._call = self._session.call
        self._study = self._session.study(
            pipeline, {**(overrides or {}), "steps": [STEPS[variables]]}
        )
        warn(self._study.warnings)
        count = count_of(threads, "threads", 4096)
        self._density = self._call(_core.Density, self._study, variables != "user", False, count)
        self._evaluate = self._density.evaluate
        self.shapes: dict[str, Shape] = {
            name: tuple(shape) for name, shape in self._density.parameters()
        }
        self.dimension = sum(int(np.prod(shape)) for shape in self.shapes.values())

    def __reduce__(self) -> tuple[Callable[[], "Posterior"], tuple[()]]:
        return self._again, ()

    def __repr__(self) -> str:
        return f"<geoplumb.Posterior of {self.dimension} unknowns: {', '.join(self.shapes)}>"

    @functools.cached_property
    def bounds(self) -> Array:
        """[unknown, 2]: the lower and upper limits of x, as scipy.optimize takes them."""
        return np.column_stack(self._call(self._density.limits))

    @property
    def observed(self) -> dict[str, Array]:
        """Each observation's data, synthetic or not, with NaN where they are missing."""
        return self._density.observed()

    def pack(self, values: Mapping[str, ArrayLike] | None = None) -> Array:
        """x from the parameters' values. One left out takes its start, or its prior's median."""
        return self._call(
            self._density.compose, Translation(lists_everything=True).to_json(values or {})
        )

    def unpack(self, x: ArrayLike) -> dict[str, Array]:
        """The parameters' values at x, in the user's units."""
        return split(self._values(x), self.shapes)

    def start(self, seed: int = 0) -> Array:
        """A possible x, as for a chain: the starts, and draws from the prior for the rest."""
        return self._call(self._density.start, seed)

    def log_density(self, x: ArrayLike) -> float:
        log_prior, log_likelihood, _ = self._at(x, False)
        return log_prior + log_likelihood

    def log_prior(self, x: ArrayLike) -> float:
        return self._call(self._priors.evaluate, vector_of(x), False)[0]

    def log_likelihood(self, x: ArrayLike) -> float:
        return self._at(x, False)[1]

    def gradient(self, x: ArrayLike) -> Array:
        """Of the log density."""
        return self._at(x, True)[2]

    def log_density_and_gradient(self, x: ArrayLike) -> tuple[float, Array]:
        log_prior, log_likelihood, gradient = self._at(x, True)
        return log_prior + log_likelihood, gradient

    def objective(self, x: ArrayLike) -> tuple[float, Array]:
        """Minus the log density, and its gradient: for scipy.optimize.minimize with jac=True."""
        log_prior, log_likelihood, gradient = self._at(x, True)
        return -log_prior - log_likelihood, np.negative(gradient, out=gradient)

    def gauss_newton(self, x: ArrayLike, vector: ArrayLike) -> Array:
        """J^T F J vector, with J the predictions' Jacobian and F the noise's Fisher information."""
        return self._call(self._density.gauss_newton, vector_of(x), vector_of(vector))

    def hessp(self, x: ArrayLike, vector: ArrayLike) -> Array:
        """`gauss_newton` plus the prior's curvature: for `minimize`'s argument of this name."""
        point, along = vector_of(x), vector_of(vector)
        product = self.gauss_newton(point, along)
        if not along.any():
            return product
        # No element moves by more than a millionth of its size, or of the prior's spread.
        step = 1e-6 / float(np.max(np.abs(along) / np.maximum(np.abs(point), self._spread)))
        ends = []
        for offset in (-step, step):
            log_prior, _, gradient = self._call(self._priors.evaluate, point + offset * along, True)
            if log_prior == -np.inf:
                offset, gradient = 0, self._call(self._priors.evaluate, point, True)[2]
            ends.append((offset, gradient))
        width = ends[1][0] - ends[0][0]
        return product - (ends[1][1] - ends[0][1]) / width if width else product

    def predict(self, x: ArrayLike) -> dict[str, Array]:
        """The models' outputs, as "model.output", and the derived values."""
        return self._call(self._density.predict, self._values(x))

    def why_impossible(self, x: ArrayLike) -> str | None:
        return self._call(self._density.rejection, vector_of(x)) or None

    @functools.cached_property
    def _priors(self) -> _core.Density:
        return self._call(_core.Density, self._study, self.variables != "user", True, 1)

    @functools.cached_property
    def _spread(self) -> Array:
        return self._call(self._priors.spread)

    def _values(self, x: ArrayLike) -> Array:
        return self._call(self._density.decode, vector_of(x))

    def _at(self, x: ArrayLike, with_gradient: bool) -> tuple[float, float, Array]:
        try:
            return self._evaluate(x, with_gradient)
        except _core.RunError as error:
            self._session.explain(error)
        except TypeError:
            pass  # Only an array that is not clean pays for being made so.
        return self._call(self._evaluate, vector_of(x), with_gradient)


def vector_of(x: ArrayLike) -> Array:
    array = clean(x, "x")
    if array.ndim > 1:
        raise _core.InputError(
            f"x: has the shape {list(array.shape)}, but must be a vector.\nUse pack()."
        )
    return array.reshape(-1)
