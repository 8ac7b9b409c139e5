"""The statistics of a user's own model, from tables like those of a problem file."""

import numbers
import operator
from collections.abc import Mapping
from typing import Any

from ._core import InputError

KINDS = ("above", "below", "quantile", "tail_mean", "std", "main_effect", "total_effect")


def statistic(name: str, table: Mapping[str, Any]) -> dict[str, Any]:
    def refuse(fault: str) -> InputError:
        return InputError(f"statistics[{name!r}]: {fault}")

    if not isinstance(table, Mapping):
        raise refuse('give a dict, such as {"above": 1.5}.')
    if unknown := set(table) - {*KINDS, "of", "rel_tol", "abs_tol"}:
        raise refuse(
            f"unknown key {unknown.pop()!r}. The keys are: of, rel_tol, abs_tol, {', '.join(KINDS)}."
        )
    kinds = [kind for kind in KINDS if kind in table]
    if len(kinds) != 1:
        raise refuse(f"give exactly one of: {', '.join(KINDS)}.")
    kind, given = kinds[0], table[kinds[0]]
    found = {
        "name": str(name),
        "of": str(table.get("of", "")),
        "kind": kind,
        "value": 0.0,
        "direction": 0,
        "normal": -1,
    }
    for key in ("rel_tol", "abs_tol"):
        found[key] = tolerance = float(table.get(key, 0))
        if key in table and not tolerance > 0:
            raise refuse(f"{key} is {tolerance}. Give a positive number.")
    if kind.endswith("effect"):
        try:
            pair = (given, -1) if isinstance(given, numbers.Integral) else given
            found["direction"], found["normal"] = (min(max(operator.index(k), -1), 2**31 - 1) for k in pair)
        except (TypeError, ValueError):
            raise refuse(f"give {kind} as a direction's number, or as (direction, normal).") from None
    elif (kind == "std" and given is not True) or not isinstance(given, numbers.Real):
        raise refuse(f"give {kind} as {'True' if kind == 'std' else 'a number'}.")
    else:
        found["value"] = 0.0 if kind == "std" else float(given)
    return found
