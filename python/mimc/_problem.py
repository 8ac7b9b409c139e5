"""Heat conduction problems: estimating them, and their solver alone."""

import json
import os
import threading
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._launch import offer_tools
from ._options import PathLike, Progress, options
from ._result import Result, parse_result

ProblemLike = PathLike | Mapping[str, Any] | None


def _toml(value: Any) -> str:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    if isinstance(value, Mapping):
        return "{" + ", ".join(_assignments(value)) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_toml, value)) + "]"
    if isinstance(value, str | int):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, float):
        return repr(value)
    raise _core.InputError(f"{value!r} cannot stand in a problem. Use numbers, text, lists and dicts.")


def _assignments(table: Mapping[Any, Any]) -> list[str]:
    return [f"{_toml(str(key))} = {_toml(value)}" for key, value in table.items() if value is not None]


def _load(problem: ProblemLike, settings: Mapping[str, Any]) -> _core.Problem:
    offer_tools()
    if problem is None:
        loaded = _core.Problem.example("heat_exchanger")
    elif isinstance(problem, Mapping):
        loaded = _core.Problem.parse("\n".join(_assignments(problem)))
    else:
        loaded = _core.Problem.load(os.fspath(problem))
    for key, value in settings.items():
        if value is not None:
            loaded.set(key, _toml(value))
    return loaded


def run(
    problem: ProblemLike = None,
    *,
    rel_tol: float | None = None,
    abs_tol: float | None = None,
    seed: int | None = None,
    settings: Mapping[str, Any] | None = None,
    backend: str = "auto",
    device: int | None = None,
    threads: int | None = None,
    max_time: float | None = None,
    out: PathLike | None = None,
    resume: bool = False,
    overwrite: bool = False,
    progress: Callable[[Progress], object] | None = None,
) -> Result:
    """Estimates the expected value of each of a problem's quantities.

    `problem` is a problem file, a dict of the same tables (whose paths are relative to the working
    folder), or None for the built-in heat exchanger. `settings` changes any of its keys, as in
    {"estimator.sampling": "random"}. The other arguments are the options of `mimc run`.
    A run that stops short returns too: look at `Result.status`.
    """
    given = {"estimator.rel_tol": rel_tol, "estimator.abs_tol": abs_tol, "estimator.seed": seed}
    changes = {**(settings or {}), **{key: value for key, value in given.items() if value is not None}}
    how = options(
        backend=backend,
        device=device,
        threads=threads,
        max_time=max_time,
        out=out,
        resume=resume,
        overwrite=overwrite,
        progress=progress,
    )
    return parse_result(_core.run(_load(problem, changes), how))


class Solver:
    """The batched solver alone: standard normals in, quantities out. The arguments are those of `run`."""

    def __init__(
        self,
        problem: ProblemLike = None,
        *,
        settings: Mapping[str, Any] | None = None,
        backend: str = "auto",
        device: int | None = None,
        threads: int | None = None,
    ) -> None:
        self._solver = _core.Solver(
            _load(problem, settings or {}), options(backend=backend, device=device, threads=threads)
        )
        self._lock = threading.Lock()
        self.directions: int = self._solver.directions()
        """The length of an index: the mesh, then each random field."""
        self.outputs: list[str] = self._solver.outputs()
        """A name for each column that `evaluate` returns. A field has one per node."""

    def normals(self, index: Sequence[int]) -> list[int]:
        """The number of normals that each direction takes at `index`."""
        if len(index) != self.directions:
            raise _core.InputError(
                f"index {tuple(index)}: give {self.directions} levels: the mesh, then each random field."
            )
        with self._lock:
            return [self._solver.normals(direction, int(level)) for direction, level in enumerate(index)]

    def evaluate(self, index: Sequence[int], normals: ArrayLike) -> NDArray[np.float64]:
        """The quantities at `index`, as samples x outputs.

        `normals` is samples x sum(self.normals(index)), with the directions side by side.
        One sample may be given, and is then returned, as a vector.
        """
        given = np.ascontiguousarray(normals, dtype=np.float64)
        width = sum(self.normals(index))
        if given.ndim > 2 or given.shape[-1] != width:
            raise _core.InputError(
                f"index {tuple(index)} takes normals of shape (samples, {width}), not {given.shape}."
            )
        rows = np.atleast_2d(given)
        piece = max(64, 2**16 >> index[0])  # Ctrl-C gets through between pieces
        levels = [int(level) for level in index]
        with self._lock:
            parts = [
                self._solver.evaluate(levels, rows[first : first + piece], len(self.outputs))
                for first in range(0, max(len(rows), 1), piece)
            ]
        return np.concatenate(parts).reshape(*given.shape[:-1], len(self.outputs))
