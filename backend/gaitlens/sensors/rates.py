"""The even grid that suits a file's first time stamps."""

from dataclasses import dataclass

import numpy as np

from gaitlens.problems import Notice
from gaitlens.sensors.decoded import Times, stretches


@dataclass(frozen=True)
class Spacing:
    rate_hz: float
    tolerance_s: float = 0.0
    irregular: bool = False


def stamp_resolution_s(times_s: Times) -> float:
    """The last decimal place in use, down to a tenth of a millisecond. Zero if it is finer."""
    steps_s = np.diff(times_s)
    for resolution_s in (1.0, 0.1, 0.01, 0.001, 0.0001):
        units = steps_s / resolution_s
        if np.quantile(np.abs(units - np.rint(units)), 0.99) * resolution_s < 1e-6:
            return resolution_s
    return 0.0


def measure_spacing(times_s: Times, nominal_rate_hz: float | None) -> Spacing:
    """The stamps' own rate if they are even but for rounding; else the nominal rate, or the nearest whole one."""
    steps_s = np.diff(times_s)
    resolution_s = stamp_resolution_s(times_s)
    median_s = float(np.median(steps_s[steps_s > 0]))
    slack_s = 1.01 * resolution_s
    if resolution_s > 0.3 * median_s and np.mean(np.abs(steps_s - median_s) < 1e-6) > 0.9:
        # Rounding would make the steps differ. These are exact, and a double step is a dropped sample.
        slack_s = 0.0
    usual = np.abs(steps_s - median_s) <= max(0.3 * median_s, slack_s)
    if usual.mean() < 0.7:
        usual = (steps_s >= 0) & (steps_s <= max(2.5 * median_s, 0.055))
        return Spacing(_round_rate(1 / steps_s[usual].mean(), nominal_rate_hz), irregular=True)
    rate_hz = 1 / float(steps_s[usual].mean())
    tolerance_s = slack_s * (1.5 if (steps_s[usual] == 0).any() else 1.0)
    runs = stretches(usual)
    start, stop = runs[np.argmax(runs[:, 1] - runs[:, 0])]
    elapsed_s = times_s[start : stop + 1] - times_s[start]
    for candidate_hz in (nominal_rate_hz, *(round(rate_hz, decimals) for decimals in (0, 1, 2, 3, 6))):
        if candidate_hz and abs(candidate_hz / rate_hz - 1) < 0.01:
            off_s = np.abs(elapsed_s - np.arange(len(elapsed_s)) / candidate_hz).max()
            if off_s <= max(tolerance_s, 0.01 / rate_hz):
                return Spacing(float(candidate_hz), tolerance_s)
    return Spacing(_round_rate(rate_hz, nominal_rate_hz), slack_s)


def contradicted_rate(header_hz: float, shown_hz: float, parts: str) -> tuple[Notice, ...]:
    message = (
        f"The file's header says {header_hz:g} Hz, but its {parts} show {shown_hz:g} Hz, which was used. If the header "
        "was edited or damaged, download the recording again."
    )
    return (Notice("header_rate_wrong", message),) if abs(header_hz / shown_hz - 1) > 0.02 else ()


def _round_rate(rate_hz: float, nominal_rate_hz: float | None) -> float:
    if nominal_rate_hz and abs(nominal_rate_hz / rate_hz - 1) < 0.06:
        return nominal_rate_hz
    return float(round(rate_hz) if rate_hz > 10 else rate_hz)
