"""How much the sensor moved, second by second: the one cheap look that every sample gets."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gaitlens.common import Span
from gaitlens.kernels import kernel
from gaitlens.sensors.recording import Samples
from gaitlens.sensors.spans import seconds_inside

EPOCH_S = 10
STILL_G = 0.013
"""GGIR's threshold (van Hees et al. 2013), here on the axes together so that turning the sensor changes nothing."""


@dataclass(frozen=True)
class Seconds:
    """Sums over each second that a block touches. Those of a second that two blocks share add up."""

    first: int
    sums: NDArray[np.float64]
    """Columns: samples; x, y and z; their three squares; and the fourth power of the magnitude."""

    def magnitude_spread_g(self) -> NDArray[np.float64]:
        """Near 1 g, the magnitude varies half as much as its square."""
        count = np.maximum(self.sums[:, 0], 1)
        mean_square = self.sums[:, 4:7].sum(axis=1) / count
        return np.sqrt(np.maximum(self.sums[:, 7] / count - mean_square**2, 0)) / 2


def sum_seconds(acc_g: Samples, start_s: float, rate_hz: float) -> Seconds:
    first, last = (math.floor(start_s + (sample + 1e-3) / rate_hz) for sample in (0, len(acc_g) - 1))
    edges = np.ceil((np.arange(first, last + 2) - start_s) * rate_hz - 1e-3).clip(0, len(acc_g)).astype(np.int64)
    sums = np.empty((len(edges) - 1, 8))
    _sum_between(np.ascontiguousarray(acc_g).reshape(-1), edges, sums)
    return Seconds(first, sums)


@kernel
def _sum_between(flat: NDArray[np.float32], edges: NDArray[np.int64], sums: NDArray[np.float64]) -> None:
    for row in range(len(sums)):
        samples, count = flat[3 * edges[row] :], edges[row + 1] - edges[row]
        sum_x = sum_y = sum_z = xx = yy = zz = fourths = 0.0
        for i in range(count):
            x, y, z = np.float64(samples[3 * i]), np.float64(samples[3 * i + 1]), np.float64(samples[3 * i + 2])
            square = x * x + y * y + z * z
            sum_x, sum_y, sum_z = sum_x + x, sum_y + y, sum_z + z
            xx, yy, zz, fourths = xx + x * x, yy + y * y, zz + z * z, fourths + square * square
        sums[row, 0], sums[row, 1], sums[row, 2], sums[row, 3] = count, sum_x, sum_y, sum_z
        sums[row, 4], sums[row, 5], sums[row, 6], sums[row, 7] = xx, yy, zz, fourths


@dataclass(frozen=True)
class Postures:
    """The ten-second epochs that hold samples, in time order."""

    start_s: NDArray[np.float64]
    mean_g: NDArray[np.float64]
    spread_g: NDArray[np.float32]
    """Each axis's standard deviation."""
    samples: NDArray[np.float64]

    @cached_property
    def still(self) -> NDArray[np.bool_]:
        return (self.spread_g**2).mean(axis=1) < STILL_G**2

    def outside(self, spans_s: list[Span]) -> "Postures":
        if not spans_s:
            return self
        kept = seconds_inside(spans_s, self.start_s, self.start_s + EPOCH_S) == 0
        return Postures(self.start_s[kept], self.mean_g[kept], self.spread_g[kept], self.samples[kept])


class PostureLog:
    """Collects a recording's seconds into epochs, at 0.6 MB a day."""

    def __init__(self) -> None:
        self._epochs = [np.empty(0, np.int64)]
        self._sums = [np.empty((0, 7))]

    def add(self, seconds: Seconds) -> None:
        epochs, sums = _add_equal((seconds.first + np.arange(len(seconds.sums))) // EPOCH_S, seconds.sums[:, :7])
        self._epochs.append(epochs)
        self._sums.append(sums)

    def postures(self) -> Postures:
        epochs, sums = _add_equal(np.concatenate(self._epochs), np.concatenate(self._sums))
        epochs, sums = epochs[sums[:, 0] > 0], sums[sums[:, 0] > 0]
        mean_g = sums[:, 1:4] / sums[:, :1]
        spread_g = np.sqrt(np.maximum(sums[:, 4:] / sums[:, :1] - mean_g**2, 0), dtype=np.float32)
        return Postures((epochs * EPOCH_S).astype(np.float64), mean_g, spread_g, sums[:, 0].copy())


def _add_equal(keys: NDArray[np.int64], rows: NDArray[np.float64]) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    firsts = np.flatnonzero(np.diff(keys, prepend=keys[:1] - 1))
    return keys[firsts], np.add.reduceat(rows, firsts)
