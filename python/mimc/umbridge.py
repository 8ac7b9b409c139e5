"""UM-Bridge, in both directions. It needs the umbridge package: pip install 'mimc[umbridge]'.

The index travels in the config, as {"index": [3, 0, 1]}, and there is one input vector of standard
normals per direction.
"""

import functools
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from typing import Any
from unittest import mock

import numpy as np
import umbridge
from aiohttp import web
from numpy.typing import NDArray

from . import _model
from ._concurrent import in_pieces
from ._core import InputError
from ._model import Index
from ._problem import ProblemLike, Solver
from ._result import Result

__all__ = ["estimate", "serve"]


def _request(
    remote: Any, config: dict[str, Any], sizes: list[int], rows: NDArray[np.float64]
) -> NDArray[np.float64]:
    split = (np.split(inputs, np.cumsum(sizes)[:-1]) for inputs in rows)
    return np.array(
        [np.concatenate(remote([vector.tolist() for vector in vectors], config)) for vectors in split]
    )


def estimate(
    url: str,
    name: str = "forward",
    *,
    directions: int = 1,
    config: Callable[[Index], dict[str, Any]] = lambda index: {"index": list(index)},
    transform: Callable[[NDArray[np.float64]], NDArray[np.float64]] = lambda normals: normals,
    connections: int = 1,
    executor: Executor | None = None,
    **arguments: Any,
) -> Result:
    """Estimates the model `name` at `url`. Further arguments go to mimc.estimate.

    `config` turns an index into the model's config, and `transform` a block of standard normals into its
    inputs. `connections` is the number of evaluations to have under way at once; or an `executor` sends them.
    A model that has not one input vector per direction may grow its inputs along direction 0 only.
    """
    remote = umbridge.HTTPModel(url, name)
    origin = (0,) * directions

    @functools.cache
    def sizes(index: Index) -> list[int]:
        return list(remote.get_input_sizes(config(index)))

    def normals(direction: int, level: int) -> int:
        found = sizes(tuple(level if d == direction else 0 for d in range(directions)))
        if len(found) == directions:
            return found[direction]
        return sum(found) if direction == 0 else 0

    def model(index: Index, z: NDArray[np.float64]) -> list[NDArray[np.float64]]:
        if sum(sizes(index)) != z.shape[1]:
            raise InputError(
                f"{url}: at index {index} the model takes {sum(sizes(index))} inputs, not {z.shape[1]}. "
                "Give it one input vector per direction."
            )

        call = functools.partial(_request, remote, config(index), sizes(index))
        return list(np.concatenate(in_pieces(executor or pool, call, transform(z))))

    outputs = sum(remote.get_output_sizes(config(origin)))
    arguments.setdefault("quantities", ["value"] if outputs == 1 else [f"output_{i}" for i in range(outputs)])
    with ThreadPoolExecutor(connections) as pool:
        return _model.estimate(model, normals=normals, directions=directions, **arguments)


class _ServedSolver(umbridge.Model):  # type: ignore[misc]
    def __init__(self, name: str, solver: Solver) -> None:
        super().__init__(name)
        self.solver = solver

    def index(self, config: dict[str, Any] | None) -> Sequence[int]:
        return list((config or {}).get("index", [0] * self.solver.directions))

    def get_input_sizes(self, config: dict[str, Any] | None = None) -> list[int]:
        return self.solver.normals(self.index(config))

    def get_output_sizes(self, config: dict[str, Any] | None = None) -> list[int]:
        return [len(self.solver.outputs)]

    def __call__(
        self, parameters: list[list[float]], config: dict[str, Any] | None = None
    ) -> list[list[float]]:
        return [self.solver.evaluate(self.index(config), np.concatenate(parameters)).tolist()]

    def supports_evaluate(self) -> bool:
        return True


def serve(
    problem: ProblemLike = None,
    *,
    name: str = "forward",
    host: str = "127.0.0.1",
    port: int = 4242,
    **arguments: Any,
) -> None:
    """Serves a problem's solver until the process is stopped. Further arguments go to mimc.Solver.

    The protocol has no authentication: with another `host`, all who reach it can use the machine.
    """
    model = _ServedSolver(name, Solver(problem, **arguments))
    # umbridge listens on every interface and has no argument to say otherwise.
    with mock.patch.object(web, "run_app", functools.partial(web.run_app, host=host)):
        umbridge.serve_models([model], port)
