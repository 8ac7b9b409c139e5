"""What run, estimate and Solver share."""

import logging
import operator
import os
from collections.abc import Callable
from typing import Any, NamedTuple

PathLike = str | os.PathLike[str]


class Progress(NamedTuple):
    """The state of a run, for the quantity that is furthest from its tolerance."""

    quantity: str
    mean: float
    rmse: float
    tolerance: float
    finest: list[int]
    samples: int
    seconds: float


def options(
    *,
    backend: str = "auto",
    device: int | None = None,
    threads: int | None = None,
    max_time: float | None = None,
    out: PathLike | None = None,
    resume: bool = False,
    overwrite: bool = False,
    progress: Callable[[Progress], object] | None = None,
) -> dict[str, Any]:
    return {
        "backend": backend,
        "device": -1 if device is None else operator.index(device),
        "threads": operator.index(threads or 0),
        "max_time": float(max_time or 0),
        "out": "" if out is None else os.fspath(out),
        "resume": bool(resume),
        "overwrite": bool(overwrite),
        "progress": None if progress is None else lambda *state: progress(Progress(*state)),
        "note": logging.getLogger("mimc").info,
    }
