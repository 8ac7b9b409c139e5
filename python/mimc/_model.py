"""Estimating a user's own model."""

import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._options import PathLike, Progress, options
from ._result import Result, parse_result
from ._statistics import statistic

Index = tuple[int, ...]


def estimate(
    model: Callable[[Index, NDArray[np.float64]], ArrayLike],
    *,
    normals: int | Callable[[int, int], int],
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
    progress: Callable[[Progress], object] | None = None,
) -> Result:
    """Estimates the expected value of the limit of `model(index, z)` as the index grows.

    `z` is samples x normals, with the directions side by side. The model returns one value per sample,
    or samples x quantities. What it raises passes through unchanged.

    `normals(direction, level)` is the number of normals that a direction takes; a plain number means
    that many at every level. A level receives the normals of the level below first, then its new ones,
    so order them by importance, as a KL expansion or a Brownian bridge does.

    `cost(index)` is the relative cost of one evaluation, or "measured"; by default it doubles with each
    level. `levels` is the most levels in each direction, 20 by default; a direction with one is exact.

    `statistics` has tables like those of a problem file, as in {"risk": {"above": 1.5, "abs_tol": 1e-3}}.
    The input of an effect is a direction, or (direction, normal) for one of its normals.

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

    def count(direction: int, level: int) -> int:
        if callable(normals):
            return operator.index(normals(direction, level))
        return operator.index(normals) if direction == 0 else 0

    # The pilot takes a failure on its most extreme normals as an answer, but must not lose a Ctrl-C.
    stops: list[BaseException] = []

    def evaluate(index: list[int], z: NDArray[np.float64]) -> NDArray[np.float64]:
        if stops:
            raise stops[0]
        try:
            values = np.ascontiguousarray(model(tuple(index), z), dtype=np.float64)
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

    most_levels = [levels] * directions if isinstance(levels, int) else list(levels or ())
    description = {
        "directions": operator.index(directions),
        "quantities": names,
        "levels": [operator.index(most) for most in most_levels],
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
    how = options(max_time=max_time, out=out, resume=resume, overwrite=overwrite, progress=progress)
    return parse_result(_core.estimate(description, method, how))
