"""What one step of a numeric time column stands for."""

import math
from dataclasses import dataclass

import numpy as np

from gaitlens.problems import Notice
from gaitlens.sensors.decoded import Times
from gaitlens.sensors.limits import MAX_RATE_HZ, MIN_RATE_HZ
from gaitlens.sensors.questions import Preview

UNIT_S = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
SURE_RATE_HZ = 520.0
"""Above this, a guessed unit could as well be a thousand times larger, with summaries every second or so."""
GROSS_RATIO = 1.5
"""Two rates that differ by more cannot be one clock running fast or slow."""
_TICKS_S = (*UNIT_S.values(), 1e-4, 1 / 32_768)
_XSENS_FASTEST_HZ = {1e-4: 2050.0, 1e-6: 125.0}
"""By the length of a tick of SampleTimeFine. Only the DOT counts microseconds."""


@dataclass(frozen=True)
class Counter:
    """A time column that states no unit."""

    steps: Times
    is_sample_time_fine: bool
    ask: Preview

    def unit_s(self, stated_hz: float | None, given_hz: float | None) -> tuple[float, tuple[Notice, ...]]:
        """The rate that the file states decides; else the one unit that gives a usual rate; else an answer."""
        step = float(np.median(self.steps[self.steps > 0]))
        ticks_s = tuple(_XSENS_FASTEST_HZ) if self.is_sample_time_fine else _TICKS_S
        likely_s = self._likely_unit_s(step)
        if stated_hz:
            nearest_s = min(ticks_s, key=lambda tick_s: abs(math.log(step * tick_s * stated_hz)))
            if agrees(1 / (step * nearest_s), stated_hz):
                return nearest_s, ()
            # Rounded times repeat, and a fraction is seconds whatever the header says.
            judged_later = np.mean(self.steps == 0) > 0.2 or (likely_s == 1 and step < 1)
            if likely_s and not judged_later and abs(math.log(step * likely_s * stated_hz)) > math.log(GROSS_RATIO):
                likely_s = None
        if likely_s:
            return likely_s, self._inferred(likely_s)
        asks_rate = bool(stated_hz) or self.is_sample_time_fine
        if given_hz:
            unit_s = 1 / (given_hz * float(self.steps[np.abs(self.steps - step) <= 0.3 * step].mean()))
            known_s = next((tick_s for tick_s in ticks_s if agrees(tick_s, unit_s)), None)
            if known_s or asks_rate:
                message = f"The time column states no unit, and was scaled to the given rate of {given_hz:g} Hz."
                return known_s or unit_s, (Notice("rate_answered", message),)
        rises = f"The time column rises by {step:g} from row to row"
        if asks_rate:
            doubt = (
                f"which does not fit the {stated_hz:g} Hz that the file states"
                if stated_hz
                else "which gives no usual rate"
            )
            raise self.ask.ask(
                "rate_contradicted",
                "rate_hz",
                f"{rises}, {doubt}. What is the sample rate in Hz?",
                "such as --rate-hz 100",
            )
        raise self.ask.ask(
            "unknown_time_unit", "time_unit", f"{rises}. What is its unit?", "as s, ms, us or ns", list(UNIT_S)
        )

    def _likely_unit_s(self, step: float) -> float | None:
        if self.is_sample_time_fine:
            fitting = (s for s, fastest in _XSENS_FASTEST_HZ.items() if 0.97 * MIN_RATE_HZ <= 1 / (step * s) <= fastest)
            return next(fitting, 1e-6 if step * 1e-6 > 1 / MIN_RATE_HZ else None)
        # The largest unit that gives a possible rate, or else the one that comes nearest from below.
        units_s = list(UNIT_S.values())
        unit_s = next((unit_s for unit_s in units_s if step * unit_s < 1.03 / MIN_RATE_HZ), 1.0)
        if step * unit_s < 1 / MAX_RATE_HZ and unit_s != 1:
            unit_s = units_s[units_s.index(unit_s) - 1]
        return None if unit_s != 1 and step * unit_s < 1 / SURE_RATE_HZ else unit_s

    def _inferred(self, unit_s: float) -> tuple[Notice, ...]:
        if self.is_sample_time_fine or unit_s == 1:
            return ()
        unit = next(name for name, seconds in UNIT_S.items() if seconds == unit_s)
        message = f"The time column states no unit. It was read as {unit}, which alone gives a usual sample rate."
        return (Notice("time_unit_inferred", message, "info"),)


def agrees(measured: float, stated: float) -> bool:
    return abs(measured / stated - 1) < 0.06


def is_unix_time(time_s: float) -> bool:
    """Between the years 2000 and 2100."""
    return 9.4e8 < time_s < 4.1e9
