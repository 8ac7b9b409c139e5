"""Python's values as the text of a problem file."""

import json
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from ._core import InputError
from ._options import refuse_mask


def toml(value: Any, key: str) -> str:
    if isinstance(value, np.ndarray | np.generic):
        refuse_mask(value, key)
        value = value.tolist()
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    if isinstance(value, Mapping):
        return "{" + ", ".join(assignments(value, key + ".")) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(toml(item, key) for item in value) + "]"
    if isinstance(value, int) and abs(value) >= 2**63:
        raise InputError(f"{key}: {value} is too large for a whole number. Write it as a float.")
    if isinstance(value, str | int):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    if isinstance(value, float):
        return repr(value)
    raise InputError(f"{key}: {value!r} cannot stand in a problem. Use numbers, text, lists and dicts.")


def assignments(table: Mapping[Any, Any], prefix: str = "") -> list[str]:
    given = {str(key): value for key, value in table.items() if value is not None}
    return [f"{toml(key, key)} = {toml(value, prefix + key)}" for key, value in given.items()]


@contextmanager
def citing_keys(problem: object) -> Iterator[None]:
    """A dict has no lines, so its errors name only the keys."""
    try:
        yield
    except InputError as error:
        if isinstance(problem, Mapping):
            error.args = (re.sub(r"\bproblem:\d+: ", "", str(error)),)
        raise
