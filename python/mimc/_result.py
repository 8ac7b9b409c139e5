"""A run's result."""

import json
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, eq=False)
class Quantity:
    """An estimated expectation. For a field, `mean` and `std` are per node, and errors are the largest."""

    mean: float | NDArray[np.float64]
    std: float | NDArray[np.float64]
    """The quantity's own standard deviation."""
    rmse: float
    bias: float
    standard_error: float
    tolerance: float
    points: NDArray[np.float64] | None = None
    """A field's nodes x dimension."""
    cells: NDArray[np.int64] | None = None
    """A field's cells x (dimension + 1)."""

    def __repr__(self) -> str:
        if isinstance(self.mean, np.ndarray):
            return (
                f"{self.mean.min():.6g} to {self.mean.max():.6g} on {self.mean.size} nodes ± {self.rmse:.2g}"
            )
        return f"{self.mean:.6g} ± {self.rmse:.2g} (std {self.std:.4g})"


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """What `run` and `estimate` return. `result[name]` is a Quantity."""

    status: str
    """One of converged, limit_reached, time_limit and interrupted."""
    quantities: dict[str, Quantity]
    indices: dict[str, NDArray[Any]]
    """One row per term: index, state, samples, mean, variance, cost and profit."""
    messages: list[str]
    """Warnings, and why the run stopped short."""
    seconds: float
    record: dict[str, Any]
    """The whole of result.json."""

    def __getitem__(self, name: str) -> Quantity:
        return self.quantities[name]

    def __repr__(self) -> str:
        lines = [
            f"mimc.Result: {self.status} after {self.seconds:.3g} s and "
            f"{self.indices['samples'].sum()} samples"
        ]
        lines += [f"  {name} = {quantity!r}" for name, quantity in self.quantities.items()]
        return "\n".join(lines + [f"  note: {message}" for message in self.messages])

    def plot(self, field: str | None = None) -> "Figure":
        """The terms' means, variances and samples; or, given its name, a field's mean and deviation.

        It needs matplotlib.
        """
        from . import _plots

        return _plots.terms(self) if field is None else _plots.field(field, self[field])


def _quantity(entry: dict[str, Any], cells: list[int]) -> Quantity:
    # JSON has null where a value is unknown, and where an error is infinite.
    def values(key: str) -> float | NDArray[np.float64]:
        array = np.array(entry[key], dtype=np.float64)
        return array if array.ndim else float(array)

    rmse, bias, standard_error, tolerance = (
        math.inf if entry[key] is None else entry[key]
        for key in ("rmse", "bias", "standard_error", "tolerance")
    )
    points = np.array(entry["points"]) if cells else None
    corners = None if points is None else np.array(cells, dtype=np.int64).reshape(-1, points.shape[1] + 1)
    return Quantity(values("mean"), values("std"), rmse, bias, standard_error, tolerance, points, corners)


def parse_result(text: str, cells: list[list[int]]) -> Result:
    record = json.loads(text)
    columns = {
        "index": int,
        "state": str,
        "samples": int,
        "mean": float,
        "variance": float,
        "cost": float,
        "profit": float,
    }
    return Result(
        status=record["status"],
        quantities={
            name: _quantity(entry, own)
            for (name, entry), own in zip(record["quantities"].items(), cells, strict=True)
        },
        indices={
            key: np.array([term[key] for term in record["indices"]], dtype=kind)
            for key, kind in columns.items()
        },
        messages=record["messages"],
        seconds=record["seconds"]["total"],
        record=record,
    )
