"""A column that rises as time does, under a name that says nothing. It must not let a wrong rate through."""

from dataclasses import dataclass

import numpy as np

from gaitlens.sensors.text.columns import Names
from gaitlens.sensors.text.head import Head
from gaitlens.sensors.text.makers.maker import first_numbers
from gaitlens.sensors.text.time_columns import TimeColumn
from gaitlens.sensors.text.time_units import SURE_RATE_HZ, UNIT_S, agrees, is_unix_time

_MOST_COLUMNS = 40
_SLOWEST_COUNTER_HZ = 5.0
_STEADY_SHARE = 0.1


@dataclass(frozen=True)
class RisingColumn:
    index: int
    name: str
    unit: str | None
    first: float
    step: float

    def as_time(self, rate_hz: float | None) -> TimeColumn | None:
        """If its unit, its size or the rate shows that it is time."""
        for unit, unit_s in UNIT_S.items():
            is_clock = is_unix_time(self.first * unit_s) and 1 <= 1 / (self.step * unit_s) < SURE_RATE_HZ
            if self.unit == unit or is_clock or (rate_hz and agrees(1 / (self.step * unit_s), rate_hz)):
                return TimeColumn(self.index, self.name, unit)
        return None

    @property
    def likely_rate_hz(self) -> float | None:
        """If it were time. None where no unit gives a usual rate, as for the ticks of a sensor's own clock."""
        if self.step < 0.9:
            return 1 / self.step if 1 / self.step < SURE_RATE_HZ * 10 else None
        rates_hz = (1 / (self.step * unit_s) for unit_s in UNIT_S.values())
        return next((rate_hz for rate_hz in rates_hz if _SLOWEST_COUNTER_HZ <= rate_hz < SURE_RATE_HZ), None)


def find_rising_column(names: Names, head: Head) -> RisingColumn | None:
    """Row numbers, which rise by one, say nothing of time."""
    skipped = [*names.indices(""), *names.indices("counter"), *range(len(names.meanings), head.width)]
    for at in sorted(skipped)[:_MOST_COLUMNS]:
        values = first_numbers(head, [at])[:, 0]
        steps = np.diff(values[np.isfinite(values)])
        if len(steps) < 20 or not (median := float(np.median(steps))) > 0 or median == 1:
            continue
        usual = np.abs(steps - median) <= 0.5 * median
        name, unit = (names.written[at], names.meanings[at].unit) if at < len(names.meanings) else ("", None)
        if unit not in (None, *UNIT_S) or usual.mean() < 0.7 or np.mean(steps < 0) > 0.02:
            continue
        # A heading or a temperature can rise for a while too, but not at one pace.
        if np.ptp([part.mean() for part in np.array_split(steps[usual], 3)]) < _STEADY_SHARE * median:
            return RisingColumn(at, name, unit, float(np.nanmin(values)), float(steps[usual].mean()))
    return None
