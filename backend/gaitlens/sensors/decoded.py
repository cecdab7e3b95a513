"""What a format's decoder gives: samples as the device stored them, and what it met on the way."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from gaitlens.common import Span
from gaitlens.problems import Notice
from gaitlens.sensors.recording import Samples
from gaitlens.sensors.temperature import TemperatureLog
from gaitlens.tables.source import Reading

Times = NDArray[np.float64]
AccSign = Literal["standard", "reversed", "unknown"]


@dataclass(frozen=True, kw_only=True)
class Header:
    """What is known before the samples are read."""

    format: str
    rate_hz: float
    """Of the even grid."""
    nominal_rate_hz: float | None = None
    stamp_tolerance_s: float = 0.0
    """How far rounding may have moved a time stamp."""
    irregular: bool = False
    """Whether steps between stamps vary so much that a long one does not mean a dropped sample."""
    dated: bool = True
    """Whether times are the device's clock, as seconds since 1970 on that clock, or only elapsed seconds."""
    clock_shift_s: float = 0.0
    """To add to the times to get the device's clock."""
    utc_offset_s: int | None = None
    device: str | None = None
    subject: str = ""
    """Whom the device was set up for, as typed. It may be a name, so it is no part of a summary or a result."""
    range_g: float | None = None
    has_gyroscope: bool = False
    acc_sign: AccSign = "standard"
    """Apple's devices store acceleration with the opposite sign, which would swap left and right."""
    pressure_sensors: tuple[int, int] = (0, 0)
    """Left and right."""
    notices: tuple[Notice, ...] = ()

    @property
    def is_insole(self) -> bool:
        return any(self.pressure_sensors)


@dataclass(frozen=True)
class Chunk:
    """Consecutive samples. The columns are acceleration in g then rotation in deg/s, or left then right pressure."""

    time_s: Times | float
    """Of each sample; or of the first, where the rest follow at exactly the header's rate."""
    values: Samples

    def times_s(self, rate_hz: float) -> Times:
        if isinstance(self.time_s, np.ndarray):
            return self.time_s
        return self.time_s + np.arange(len(self.values)) / rate_hz


@dataclass
class Findings:
    """Filled in during one pass. Times are on the decoder's own axis."""

    reading: Reading = field(default_factory=Reading)
    damaged_blocks: int = 0
    first_damage: str = ""
    """Where a person would look for it, such as a line and column."""
    start_s: float | None = None
    end_s: float | None = None
    """Start and end, where the file covers more time than its samples do."""
    idle_sleep_s: list[Span] = field(default_factory=list)
    """A gap that begins in one of these spans is idle sleep."""
    temperatures: TemperatureLog = field(default_factory=TemperatureLog)
    notices: list[Notice] = field(default_factory=list)


class Decoder(ABC):
    header: Header

    @abstractmethod
    def chunks(self, findings: Findings) -> Iterator[Chunk]:
        """Every intact sample in the file's order, not resampled. Each call reads the file anew."""


def stretches(mask: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Start and stop of each run of True, one run a row."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def all_zero(acc: NDArray[np.generic]) -> NDArray[np.bool_]:
    """Samples that are zero on every axis. Gravity never allows that: it is how devices write "no data"."""
    zero: NDArray[np.bool_] = acc[:, 0] == 0
    if zero.any():
        zero &= acc[:, 1] == 0
        zero &= acc[:, 2] == 0
    return zero


def even_chunks(start_s: float, rate_hz: float, values: Samples, missing: NDArray[np.bool_]) -> Iterator[Chunk]:
    """Evenly spaced samples without the missing ones."""
    if not missing.any():
        yield Chunk(start_s, values)
    elif not missing.all():
        kept = np.flatnonzero(~missing)
        yield Chunk(start_s + kept / rate_hz, values[kept])


def with_neighbours(batches: Iterable[NDArray[np.void]], count: int) -> Iterator[tuple[NDArray[np.void], slice]]:
    """Each record once, in the slice, with `count` records either side of it wherever the file has them."""
    held: NDArray[np.void] | None = None
    given = 0
    for batch in batches:
        held = batch if held is None else np.concatenate([held, batch])
        stop = len(held) - count
        if stop > given:
            yield held, slice(given, stop)
            given = min(stop, count)
            held = held[stop - given :]
    if held is not None and len(held) > given:
        yield held, slice(given, len(held))
