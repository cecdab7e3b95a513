"""Type names and progress callbacks that every layer shares."""

from collections.abc import Callable
from typing import Any, Literal

Side = Literal["left", "right"]
SensorAxis = Literal["+x", "-x", "+y", "-y", "+z", "-z"]
Place = Literal["trunk", "wrist", "thigh", "lower leg"]
Protocol = Literal["daily-life", "walk-test", "shank", "insole"]
Span = tuple[float, float]
"""Start and end, in seconds from the first sample."""
Progress = Callable[[float], None]
"""Called with the share of the work that is done, from 0 to 1."""
Json = dict[str, Any]

SIDES: tuple[Side, Side] = ("left", "right")
GRAVITY_MPS2 = 9.80665


def no_progress(_share: float) -> None:
    """The progress callback of a caller who does not watch."""


def progress_between(progress: Progress, start: float, end: float) -> Progress:
    """The callback of one stage, which takes the whole from `start` to `end`."""
    return lambda share: progress(start + share * (end - start))
