"""What a result holds for each quantity and statistic."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray


def with_error(value: float, error: float) -> str:
    """The value to the second digit of its error."""
    if not (value and math.isfinite(value) and 0 < error < math.inf):
        return f"{value:.6g} ± {error:.2g}"
    digits = math.floor(math.log10(abs(value))) - math.floor(math.log10(error)) + 2
    return f"{value:#.{min(max(digits, 2), 12)}g}".rstrip(".") + f" ± {error:.2g}"


@dataclass(frozen=True, eq=False)
class Distribution:
    """A quantity's distribution function and density at `values`, and their root mean square errors."""

    values: NDArray[np.float64]
    cdf: NDArray[np.float64]
    cdf_rmse: NDArray[np.float64]
    density: NDArray[np.float64]
    density_rmse: NDArray[np.float64]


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
    std_rmse: float = math.inf
    """The error of `std`."""
    distribution: Distribution | None = None
    """Given if it has a statistic."""

    def __repr__(self) -> str:
        if isinstance(self.mean, np.ndarray):
            return (
                f"{self.mean.min():.6g} to {self.mean.max():.6g} on {self.mean.size} nodes ± {self.rmse:.2g}"
            )
        return f"{with_error(self.mean, self.rmse)} (std {with_error(float(self.std), self.std_rmse)})"


@dataclass(frozen=True, repr=False, eq=False)
class Statistic:
    """An estimated probability, quantile, tail mean, standard deviation or Sobol index."""

    value: float
    rmse: float
    bias: float
    standard_error: float
    tolerance: float
    of: str
    kind: str
    at: float | None = None
    """Its threshold or level."""

    def __repr__(self) -> str:
        return with_error(self.value, self.rmse)


# JSON has null where a value is unknown, and where an error is infinite.
def _errors(entry: dict[str, Any], *more: str) -> dict[str, Any]:
    keys = ("rmse", "bias", "standard_error", "tolerance", *more)
    return {key: math.inf if entry.get(key) is None else entry[key] for key in keys}


def quantity_from(entry: dict[str, Any]) -> Quantity:
    def values(key: str) -> float | NDArray[np.float64]:
        array = np.array(entry[key], dtype=np.float64)
        return array if array.ndim else float(array)

    points = np.array(entry["points"]) if "points" in entry else None
    cells = None
    if points is not None and "cells" in entry:
        cells = np.array(entry["cells"], dtype=np.int64).reshape(-1, points.shape[1] + 1)
    law = {key: np.array(column, dtype=np.float64) for key, column in entry.get("distribution", {}).items()}
    return Quantity(
        values("mean"),
        values("std"),
        **_errors(entry, "std_rmse"),
        points=points,
        cells=cells,
        distribution=Distribution(**law) if law else None,
    )


def statistic_from(entry: dict[str, Any]) -> Statistic:
    value = math.nan if entry["value"] is None else entry["value"]
    return Statistic(value, **_errors(entry), of=entry["of"], kind=entry["kind"], at=entry.get("at"))
