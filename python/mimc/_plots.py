"""The figures of Result.plot."""

import sys
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from ._core import InputError
from ._estimates import Distribution, Quantity, Statistic


def shown_once(figure: Figure) -> Figure:
    """A notebook shows a cell's value, and then every open figure. So this one closes when it is shown."""
    if "inline" not in plt.get_backend():
        return figure

    def show() -> None:
        del vars(figure)["_ipython_display_"]
        sys.modules["IPython.display"].display(figure)
        plt.close(figure)

    vars(figure)["_ipython_display_"] = show
    return figure


def terms(table: dict[str, NDArray[Any]], deciding: str) -> Figure:
    figure, panels = plt.subplots(1, 3, figsize=(11, 3.4), layout="constrained")
    for panel, (key, label) in zip(
        panels, [("mean", "|mean|"), ("variance", "variance"), ("samples", "samples")], strict=True
    ):
        for state in ("old", "active", "closing"):
            chosen = (table["state"] == state) & (table[key] != 0)
            panel.loglog(table["cost"][chosen], np.abs(table[key][chosen]), "o", label=state)
        panel.set(xlabel="cost of one sample", ylabel=label)
    panels[0].legend()
    figure.suptitle(f"The terms of {deciding}", parse_math=False)
    return figure


def law(name: str, distribution: Distribution, statistics: dict[str, Statistic]) -> Figure:
    effects = {called: s for called, s in statistics.items() if s.kind.endswith("effect")}
    figure, panels = plt.subplots(1, 3 if effects else 2, figsize=(11, 3.4), layout="constrained")
    curves = {
        "distribution function": (distribution.cdf, distribution.cdf_rmse),
        "density": (distribution.density, distribution.density_rmse),
    }
    for panel, (label, (curve, error)) in zip(panels, curves.items(), strict=False):
        panel.plot(distribution.values, curve)
        panel.fill_between(
            distribution.values, np.maximum(curve - 2 * error, 0), curve + 2 * error, alpha=0.3
        )
        panel.set(ylabel=label)
        for number, (called, statistic) in enumerate(statistics.items()):
            if statistic.at is not None:
                place = statistic.at if statistic.kind in ("above", "below") else statistic.value
                panel.axvline(place, linestyle="--", color=f"C{number + 1}", label=called)
    if any(statistic.at is not None for statistic in statistics.values()):
        panels[0].legend()
    if effects:
        shares, errors = zip(*((s.value, 2 * s.rmse) for s in effects.values()), strict=True)
        panels[2].barh(list(effects), shares, xerr=errors)
        panels[2].set(xlim=(0, 1), xlabel="share of the variance")
    figure.suptitle(name, parse_math=False)
    return figure


def field(name: str, quantity: Quantity) -> Figure:
    if quantity.points is None or quantity.cells is None:
        raise InputError(
            f"'{name}' is not a field. Call plot() with no name, or add a quantity with field = LEVEL, "
            "or a statistic of this one."
        )
    flat = quantity.points.shape[1] == 2
    figure, panels = plt.subplots(
        1, 2, figsize=(11, 3.4), layout="constrained", subplot_kw={} if flat else {"projection": "3d"}
    )
    for panel, values, label in zip(
        panels, (quantity.mean, quantity.std), ("mean", "standard deviation"), strict=True
    ):
        if flat:
            colours = panel.tripcolor(*quantity.points.T, values, triangles=quantity.cells, shading="gouraud")
        else:
            colours = panel.scatter(*quantity.points.T, c=values)
            panel.set(zlabel="z")
        panel.set(xlabel="x", ylabel="y", aspect="equal")
        figure.colorbar(colours, ax=panel, label=label)
    figure.suptitle(name, parse_math=False)
    return figure
