"""Evaluating a slow model's samples side by side."""

from collections.abc import Callable
from concurrent.futures import Executor
from typing import Any

import numpy as np
from numpy.typing import NDArray

MOST_PIECES = 64


def in_pieces(
    executor: Executor, call: Callable[[NDArray[np.float64]], Any], rows: NDArray[np.float64]
) -> list[Any]:
    """`call` on consecutive pieces of `rows`, in order. The pieces do not depend on the executor."""
    futures = [executor.submit(call, piece) for piece in np.array_split(rows, min(len(rows), MOST_PIECES))]
    try:
        return [future.result() for future in futures]
    finally:
        for future in futures:
            future.cancel()
