"""Probabilistic geophysical inversion: what is down there, and how sure we can be."""

from geoplumb._core import InputError, RunError
from geoplumb._core import version as __version__
from geoplumb._functions import Impossible, PythonModel, PythonPrior
from geoplumb._installation import PREFIX, example
from geoplumb._model import Model
from geoplumb._posterior import Posterior
from geoplumb._result import Answer, Result, open
from geoplumb._run import run
from geoplumb._session import GeoplumbWarning

__all__ = [
    "PREFIX",
    "Answer",
    "GeoplumbWarning",
    "Impossible",
    "InputError",
    "Model",
    "Posterior",
    "PythonModel",
    "PythonPrior",
    "Result",
    "RunError",
    "__version__",
    "example",
    "open",
    "run",
]

# So that tracebacks, help and pickles use the public names.
for _name in __all__:
    if callable(globals()[_name]):
        globals()[_name].__module__ = __name__
