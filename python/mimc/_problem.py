"""Heat conduction problems: estimating them, and their solver alone."""

import copy
import os
import tempfile
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._launch import offer_tools
from ._meshes import with_files
from ._options import PathLike, options, plain_array
from ._progress import ProgressLike, reporter
from ._result import Result, parse_result
from ._tables import assignments, citing_keys, toml

ProblemLike = PathLike | Mapping[str, Any] | None


@contextmanager
def _loaded(problem: ProblemLike, settings: Mapping[str, Any], folder: str) -> Iterator[_core.Problem]:
    """Relative paths start from `folder`. Its mesh must be read before this ends."""
    offer_tools()
    with tempfile.TemporaryDirectory(prefix="mimc-") as scratch, citing_keys(problem):
        if problem is None:
            loaded = _core.Problem.example("heat_exchanger")
        elif isinstance(problem, Mapping):
            loaded = _core.Problem.parse("\n".join(assignments(with_files(problem, Path(scratch)))), folder)
        else:
            loaded = _core.Problem.load(os.path.join(folder, problem))
        for key, value in settings.items():
            if value is not None:
                loaded.set(key, toml(value, key))
        yield loaded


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
    progress: ProgressLike = None,
) -> Result:
    """Estimates the expected value of each of a problem's quantities.

    `problem` is a problem file, a dict of the same tables (whose paths are relative to the working
    folder), or None for the built-in heat exchanger. `settings` changes any of its keys, as in
    {"estimator.sampling": "random"}. The other arguments are the options of `mimc run`.
    A dict's "mesh" may be a meshio.Mesh, or have "points" and "cells", and a conductivity may then be an
    array with a row per cell. `progress` is a function of a Progress, or True to show one line.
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
    )
    with (
        _loaded(problem, changes, "" if isinstance(problem, str | os.PathLike) else ".") as loaded,
        reporter(progress) as report,
    ):
        return parse_result(_core.run(loaded, how | {"progress": report}))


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
        how = options(backend=backend, device=device, threads=threads)
        self.__setstate__(copy.deepcopy((problem, dict(settings or {}), os.getcwd(), how)))

    def __getstate__(self) -> tuple[Any, ...]:
        """It is pickled as its arguments, so the files that they name must be there when it is unpickled."""
        return self._arguments

    def __setstate__(self, arguments: tuple[Any, ...]) -> None:
        problem, settings, folder, how = self._arguments = arguments
        with _loaded(problem, settings, folder) as loaded:
            self._solver = _core.Solver(loaded, how)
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
        given = plain_array(normals, "normals")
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
