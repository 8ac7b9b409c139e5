"""A run's result."""

import dataclasses
import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ._core import InputError
from ._estimates import Quantity, Statistic, quantity_from, statistic_from
from ._options import PathLike

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure


class _Column(str):
    """A key that asks for a column of one dimension."""


class _Terms(dict[str, NDArray[Any]]):
    """["index"] is terms x directions. pandas takes no such column, so keys() leads it to one of tuples."""

    def keys(self) -> Any:
        return dict.fromkeys(map(_Column, self)).keys()

    def __getitem__(self, key: str) -> NDArray[Any]:
        column = super().__getitem__(key)
        if isinstance(key, _Column) and column.ndim > 1:
            return np.fromiter(map(tuple, column.tolist()), dtype=object, count=len(column))
        return column


@dataclasses.dataclass(frozen=True, repr=False, eq=False)
class Result(Mapping[str, Quantity]):
    """What `run` and `estimate` return. It maps each name to a Quantity."""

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
    statistics: dict[str, Statistic] = dataclasses.field(default_factory=dict)

    __hash__ = object.__hash__
    __eq__ = object.__eq__

    def __getitem__(self, name: str) -> Quantity:
        return self.quantities[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.quantities)

    def __len__(self) -> int:
        return len(self.quantities)

    def __repr__(self) -> str:
        lines = [
            f"mimc.Result: {self.status} after {self.seconds:.3g} s and "
            f"{self.indices['samples'].sum()} samples"
        ]
        lines += [f"  {name} = {found!r}" for name, found in [*self.items(), *self.statistics.items()]]
        return "\n".join(lines + [f"  note: {message}" for message in self.messages])

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each scalar quantity and each statistic, by name. It needs pandas."""
        import pandas

        errors = ("rmse", "bias", "standard_error", "tolerance")
        scalars = {name: quantity for name, quantity in self.items() if quantity.points is None}
        rows = [
            {"kind": "mean", "value": q.mean} | {key: getattr(q, key) for key in (*errors, "std", "std_rmse")}
            for q in scalars.values()
        ]
        rows += [
            {key: getattr(s, key) for key in ("kind", "value", *errors)} for s in self.statistics.values()
        ]
        return pandas.DataFrame(rows, index=[*scalars, *self.statistics])

    def plot(self, field: str | None = None) -> "Figure":
        """The terms' means, variances and samples; or, given a quantity's name, a field's mean and
        deviation, or a scalar's distribution and effects.

        It needs matplotlib.
        """
        from . import _plots

        if field is None:
            figure = _plots.terms(self.indices, self.record["deciding_quantity"])
        elif law := self[field].distribution:
            figure = _plots.law(field, law, {name: s for name, s in self.statistics.items() if s.of == field})
        else:
            figure = _plots.field(field, self[field])
        return _plots.shown_once(figure)


def parse_result(text: str) -> Result:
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
        quantities={name: quantity_from(entry) for name, entry in record["quantities"].items()},
        indices=_Terms(
            (key, np.array([term[key] for term in record["indices"]], dtype=kind))
            for key, kind in columns.items()
        ),
        messages=record["messages"],
        seconds=record["seconds"]["total"],
        record=record,
        statistics={name: statistic_from(entry) for name, entry in record.get("statistics", {}).items()},
    )


def load(path: PathLike) -> Result:
    """A saved result: a result.json, or the folder that holds one."""
    file = Path(path) / "result.json" if Path(path).is_dir() else Path(path)
    text = file.read_text(encoding="utf-8", errors="replace")
    try:
        if (version := json.loads(text)["format"]) == 1:
            return parse_result(text)
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{file}: it is not a whole result ({error!r}). Give a run's result.json.") from None
    raise InputError(f"{file}: it has format {version}, and this release reads format 1. Upgrade mimc.")
