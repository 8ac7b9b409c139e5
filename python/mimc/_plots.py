"""The figures of Result.plot."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from ._core import InputError
from ._result import Quantity, Result


def terms(result: Result) -> Figure:
    figure, panels = plt.subplots(1, 3, figsize=(11, 3.4), layout="constrained")
    table = result.indices
    for panel, (key, label) in zip(
        panels, [("mean", "|mean|"), ("variance", "variance"), ("samples", "samples")], strict=True
    ):
        for state in ("old", "active", "closing"):
            chosen = (table["state"] == state) & (table[key] != 0)
            panel.loglog(table["cost"][chosen], np.abs(table[key][chosen]), "o", label=state)
        panel.set(xlabel="cost of one sample", ylabel=label)
    panels[0].legend()
    figure.suptitle(f"The terms of {result.record['deciding_quantity']}", parse_math=False)
    return figure


def field(name: str, quantity: Quantity) -> Figure:
    if quantity.points is None or quantity.cells is None:
        raise InputError(
            f"'{name}' is not a field. Call plot() with no name, or add a quantity with field = LEVEL."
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
