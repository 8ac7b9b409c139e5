"""Adaptive Multi-Index Monte Carlo, for heat conduction with random conductivity and for your own models."""

from . import _core
from ._core import InputError
from ._estimates import Distribution, Quantity, Statistic
from ._model import estimate
from ._problem import Solver, run
from ._progress import Progress
from ._result import Result, load

__all__ = [
    "Distribution",
    "InputError",
    "Progress",
    "Quantity",
    "Result",
    "Solver",
    "Statistic",
    "estimate",
    "load",
    "run",
]
__version__ = _core.version()
