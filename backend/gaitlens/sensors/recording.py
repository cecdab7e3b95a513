"""What every reader gives: evenly sampled blocks, and a summary of the file."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from gaitlens.common import Progress, Span, no_progress
from gaitlens.problems import InputError, Notice
from gaitlens.sensors.temperature import Temperatures

Samples = NDArray[np.float32]
Placement = Literal["trunk", "left_shank", "right_shank"]


@dataclass(frozen=True)
class ReadOptions:
    """Answers to what a file leaves open. None means: take it from the file."""

    rate_hz: float | None = None
    """For a file that gives neither a rate nor usable times."""
    start: str | None = None
    """The device's clock at the first sample, ISO 8601 without a zone."""
    date_order: Literal["dmy", "mdy"] | None = None
    sensor: str | None = None
    """Which of several sensors, sheets or zipped files."""
    columns: str | None = None
    """What each column holds, in order, as in "time,-,acc_x,acc_y,acc_z"."""
    acc_unit: Literal["g", "mg", "m/s2"] | None = None
    gyr_unit: Literal["deg/s", "rad/s"] | None = None
    time_unit: Literal["s", "ms", "us", "ns"] | None = None
    acc_sign: Literal["standard", "reversed"] | None = None
    """Reversed where an axis that points up reads -1 g at rest, as on Apple's devices."""


@dataclass(frozen=True)
class Question:
    """The one thing that must be answered before a file can be read."""

    option: str
    """The field of ReadOptions that takes the answer."""
    text: str
    choices: dict[str, str]
    """Answer to label. Empty where the answer is typed."""
    first_rows: list[list[str]]
    layout: str
    """Equal for files that are laid out alike, so that an answer can be remembered. Empty if it must not be."""


class AmbiguousInput(InputError):
    """A file that can be read once its question is answered."""

    def __init__(self, code: str, message: str, question: Question) -> None:
        super().__init__(code, message)
        self.args = (code, message, question)
        self.question = question


@dataclass(frozen=True)
class Block:
    """Measured samples on an even grid, in the sensor's own axes. Nothing is filled in: a gap ends a block."""

    start_s: float
    rate_hz: float
    acc_g: Samples | None = None
    """Samples by 3, with gravity."""
    gyr_dps: Samples | None = None
    left_pressure: Samples | None = None
    """Samples by sensors, heel first."""
    right_pressure: Samples | None = None

    def __len__(self) -> int:
        channels = (self.acc_g, self.left_pressure, self.right_pressure)
        return next(len(channel) for channel in channels if channel is not None)

    @property
    def end_s(self) -> float:
        return self.start_s + len(self) / self.rate_hz


@dataclass(frozen=True)
class RecordingSummary:
    """What a whole pass over the file found."""

    format: str
    start: str | None
    """The device's own clock at the first sample, ISO 8601 without a zone."""
    duration_s: float
    """From the first sample to the last, gaps included."""
    sample_rate_hz: float
    """As measured."""
    first_acc_g: tuple[float, float, float] | None
    warnings: list[Notice] = field(default_factory=list)
    nominal_rate_hz: float | None = None
    utc_offset_s: int | None = None
    """Of the device's clock, where the file states it."""
    device: str | None = None
    range_g: float | None = None
    has_gyroscope: bool = False
    gaps_s: list[Span] = field(default_factory=list)
    """Spans lost or never recorded."""
    idle_sleep_s: list[Span] = field(default_factory=list)
    """Spans in which the device slept because it lay still."""
    damaged_blocks: int = 0
    clipped_share: float = 0.0
    handedness_known: bool = True
    """False where acceleration may have Apple's opposite sign. That mirrors the body, so no side can be named."""


class Recording(ABC):
    """An opened file. Memory does not grow with its length."""

    @abstractmethod
    def blocks(self, progress: Progress = no_progress) -> Iterator[Block]:
        """The samples in time order, all at one rate. Each call reads the file anew."""

    @abstractmethod
    def summary(self) -> RecordingSummary:
        """Free once blocks() has run to its end; otherwise it reads the file."""

    def temperatures(self) -> Temperatures:
        """Costs what summary() does."""
        return Temperatures()
