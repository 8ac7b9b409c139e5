"""What run, estimate and Solver share."""

import logging
import operator
import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._core import InputError

PathLike = str | os.PathLike[str]


def refuse_mask(values: Any, name: str) -> None:
    if np.ma.is_masked(values):
        raise InputError(
            f"{name}: some values are masked. Leaving them out would bias the result: fill them."
        )


def plain_array(values: Any, name: str) -> NDArray[np.float64]:
    for part in values if isinstance(values, list | tuple) else [values]:
        refuse_mask(part, name)
    return np.ascontiguousarray(values, dtype=np.float64)


def options(
    *,
    backend: str = "auto",
    device: int | None = None,
    threads: int | None = None,
    max_time: float | None = None,
    out: PathLike | None = None,
    resume: bool = False,
    overwrite: bool = False,
) -> dict[str, Any]:
    return {
        "backend": backend,
        "device": -1 if device is None else operator.index(device),
        "threads": operator.index(threads or 0),
        "max_time": float(max_time or 0),
        "out": "" if out is None else os.fspath(out),
        "resume": bool(resume),
        "overwrite": bool(overwrite),
        "note": logging.getLogger("mimc").info,
    }
