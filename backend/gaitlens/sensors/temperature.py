"""The temperature inside a device, minute by minute."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

MINUTE_S = 60
_CREDIBLE_CELSIUS = (-30.0, 70.0)
"""A device without a thermometer leaves the field at zero, which reads as −50 °C on an Axivity."""


@dataclass(frozen=True)
class Temperatures:
    """The minutes that have a reading, in time order. Empty where the device has no thermometer."""

    time_s: NDArray[np.float64] = field(default_factory=lambda: np.empty(0))
    """The middle of each minute, from the recording's first sample."""
    celsius: NDArray[np.float64] = field(default_factory=lambda: np.empty(0))


class TemperatureLog:
    """Collects a decoder's readings as sums for each minute, at 35 kB a day."""

    def __init__(self) -> None:
        self._sums = [np.empty((0, 3))]

    def add(self, times_s: NDArray[np.float64], celsius: NDArray[np.floating]) -> None:
        """Times are on the decoder's own axis. NaN is no reading."""
        credible = (celsius > _CREDIBLE_CELSIUS[0]) & (celsius < _CREDIBLE_CELSIUS[1])
        minutes = times_s[credible] // MINUTE_S
        self._sums.append(_sum_by_minute(minutes, celsius[credible], np.ones(len(minutes))))

    def by_minute(self, first_sample_s: float) -> Temperatures:
        minutes, totals, readings = _sum_by_minute(*np.concatenate(self._sums).T).T
        return Temperatures((minutes + 0.5) * MINUTE_S - first_sample_s, totals / readings)


def _sum_by_minute(
    minutes: NDArray[np.float64], totals: NDArray[np.floating], readings: NDArray[np.float64]
) -> NDArray[np.float64]:
    distinct, row = np.unique(minutes, return_inverse=True)
    return np.column_stack([distinct, np.bincount(row, totals), np.bincount(row, readings)])
