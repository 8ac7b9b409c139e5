"""What a run tells of its progress, and the line that shows it."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Any, NamedTuple

from ._estimates import with_error


class Progress(NamedTuple):
    """The state of a run, for the quantity that is furthest from its tolerance."""

    quantity: str
    mean: float
    rmse: float
    tolerance: float
    finest: list[int]
    samples: int
    seconds: float


ProgressLike = Callable[[Progress], object] | bool | None


@contextmanager
def reporter(progress: ProgressLike) -> Iterator[Callable[..., object] | None]:
    """What the library is to call. A carriage return redraws a line in terminals and in notebooks."""
    width = 0

    def show(seconds_left: float, *state: Any) -> None:
        nonlocal width
        now = Progress(*state)
        line = (
            f"{now.seconds:6.1f} s  {now.quantity} = {with_error(now.mean, now.rmse)}  "
            f"(goal {now.tolerance:.2g})  {now.samples} samples"
        )
        if seconds_left:
            line += f"  about {timedelta(seconds=math.ceil(seconds_left))} left"
        width = max(width, len(line))
        print(f"\r{line:{width}}", end="", file=sys.stderr, flush=True)

    try:
        if callable(progress):
            yield lambda _, *state: progress(Progress(*state))
        else:
            yield show if progress else None
    finally:
        if width:
            print(file=sys.stderr)
