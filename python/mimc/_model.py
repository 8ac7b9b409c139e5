"""Estimating a user's own model."""

import functools
import operator
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._concurrent import in_pieces
from ._options import PathLike, options, plain_array
from ._progress import ProgressLike, reporter
from ._result import Result, parse_result
from ._statistics import statistic

Index = tuple[int, ...]
MOST_NORMALS = 2**30


def _whole(value: Any, name: str) -> int:
    try:
        if 0 <= operator.index(value) <= MOST_NORMALS:
            return operator.index(value)
    except TypeError:
        pass
    raise _core.InputError(f"{name}: it is {value!r}. Give a whole number from 0 to {MOST_NORMALS}.")


def _per_direction(given: Any, name: str, directions: int, rest: int | None = None) -> list[int]:
    """One number is for direction 0, and for the others too unless those have `rest`."""
    if np.ndim(given) == 0:
        given = [given] + [given if rest is None else rest] * (directions - 1)
    if len(given) not in (directions, 0 if rest is None else directions):
        raise _core.InputError(
            f"{name}: it has {len(given)} numbers. Give one for each of {directions} directions."
        )
    return [_whole(value, name) for value in given]


def estimate(
    model: Callable[[Index, NDArray[np.float64]], ArrayLike],
    *,
    normals: int | Sequence[int] | Callable[[int, int], int],
    directions: int = 1,
    quantities: Sequence[str] = ("value",),
    cost: Callable[[Index], float] | str | None = None,
    levels: int | Sequence[int] | None = None,
    rel_tol: float | None = None,
    abs_tol: float | None = None,
    index_set: str = "adaptive",
    weights: Sequence[float] = (),
    sampling: str = "sobol",
    stop: str = "checked",
    seed: int = 0,
    min_samples: int = 0,
    statistics: Mapping[str, Mapping[str, Any]] | None = None,
    max_time: float | None = None,
    out: PathLike | None = None,
    resume: bool = False,
    overwrite: bool = False,
    progress: ProgressLike = None,
    executor: Executor | None = None,
) -> Result:
    """Estimates the expected value of the limit of `model(index, z)` as the index grows.

    `z` is samples x normals, with the directions side by side. The model returns one value per sample,
    or samples x quantities. What it raises passes through unchanged.

    `normals(direction, level)` is the number of normals that a direction takes; a plain number means
    that many in direction 0 at every level, and a list gives one such number per direction. A level
    receives the normals of the level below first, then its new ones, so order them by importance, as a KL
    expansion or a Brownian bridge does.

    `cost(index)` is the relative cost of one evaluation, or "measured"; by default it doubles with each
    level. `levels` is the most levels in each direction, 20 by default; a direction with one is exact.

    `statistics` has tables like those of a problem file, as in {"risk": {"above": 1.5, "abs_tol": 1e-3}}.
    The input of an effect is a direction, or (direction, normal) for one of its normals.

    With an `executor` of concurrent.futures, Dask or mpi4py, each block of samples is cut into up to 64
    pieces, which are evaluated side by side. `progress` is a function of a Progress, or True for a line.

    The other arguments are the keys of a problem file's [estimator], and the options of `mimc run`.
    """
    names = [quantities] if isinstance(quantities, str) else list(quantities)
    if not 0 <= operator.index(seed) < 2**63:
        raise _core.InputError(f"seed: it is {seed}. Give a whole number from 0 to 2**63 - 1.")
    if not 0 <= operator.index(min_samples) <= 2**34:
        raise _core.InputError(f"min_samples: it is {min_samples}. Give a whole number from 0 to 2**34.")
    for name, tolerance in (("rel_tol", rel_tol), ("abs_tol", abs_tol)):
        if tolerance is not None and not tolerance > 0:
            raise _core.InputError(f"{name}: it is {tolerance}. Give a positive number.")

    directions = _whole(directions, "directions")
    fixed = [] if callable(normals) else _per_direction(normals, "normals", directions, rest=0)

    def count(direction: int, level: int) -> int:
        return _whole(normals(direction, level), "normals") if callable(normals) else fixed[direction]

    # The pilot takes a failure on its most extreme normals as an answer, but must not lose a Ctrl-C.
    stops: list[BaseException] = []

    def evaluate(index: list[int], z: NDArray[np.float64]) -> NDArray[np.float64]:
        if stops:
            raise stops[0]
        try:
            call = functools.partial(model, tuple(index))
            pieces = [call(z)] if executor is None else in_pieces(executor, call, z)
            values = np.concatenate([plain_array(piece, "the model's result") for piece in pieces])
        except (KeyboardInterrupt, SystemExit) as stop:
            stops.append(stop)
            raise
        shape = (len(z), len(names))
        if values.shape != shape and (len(names) > 1 or values.shape != shape[:1]):
            raise _core.InputError(
                f"the model returned shape {values.shape} at index {tuple(index)}. "
                f"Return {shape}: samples x quantities."
            )
        return values.reshape(shape)

    description = {
        "directions": directions,
        "quantities": names,
        "levels": [] if levels is None else _per_direction(levels, "levels", directions),
        "normals": count,
        "evaluate": evaluate,
        "cost": (lambda index: float(cost(tuple(index)))) if callable(cost) else None,
    }
    method = {
        "rel_tol": float(rel_tol or 0),
        "abs_tol": float(abs_tol or 0),
        "index_set": index_set,
        "weights": [float(weight) for weight in weights],
        "sampling": sampling,
        "stop": stop,
        "cost": cost if isinstance(cost, str) else "model",
        "seed": int(seed),
        "min_samples": int(min_samples),
        "statistics": [statistic(name, table) for name, table in (statistics or {}).items()],
    }
    how = options(max_time=max_time, out=out, resume=resume, overwrite=overwrite)
    with reporter(progress) as report:
        return parse_result(_core.estimate(description, method, how | {"progress": report}))
