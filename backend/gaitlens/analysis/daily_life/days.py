"""Days from noon to noon, and the gait outcomes of each."""

import numpy as np

from gaitlens.analysis.catalogue import daily_life as catalogue
from gaitlens.analysis.daily_life.amounts import Amounts
from gaitlens.analysis.daily_life.typical_day import VALID_WEAR_H
from gaitlens.analysis.daily_life.walking import WalkingBouts
from gaitlens.analysis.result import Day
from gaitlens.common import Span
from gaitlens.gait.trunk.quality import Values
from gaitlens.sensors.clock import DAY_S, Clock, LocalDay
from gaitlens.sensors.spans import seconds_inside

_MOST_EMPTY_DAYS = 31
_SLIVER_S = 1.0

WINDOW_KEYS = tuple(outcome.key for outcome in catalogue.OF_WINDOWS)


def list_days(
    clock: Clock, duration_s: float, measured_s: Values, wear_s: list[Span], walking: WalkingBouts, amounts: Amounts
) -> list[Day]:
    """`measured_s` are times at which there are samples."""
    days = []
    for day in _local_days(clock, duration_s, measured_s):
        worn_s = round(float(seconds_inside(wear_s, day.start_s, day.end_s)), 3)
        valid = worn_s >= VALID_WEAR_H * 3600
        in_day = (walking.window_starts_s >= day.start_s) & (walking.window_starts_s < day.end_s)
        outcomes = window_means({key: values[in_day] for key, values in walking.windows.items()})
        if valid:
            outcomes = amounts.of_day(day.start_s, day.end_s) | outcomes
        reason = None if valid else _why_left_out(worn_s, min(day.end_s, duration_s) - max(day.start_s, 0))
        days.append(
            Day(
                start=day.start,
                start_s=day.start_s,
                end_s=day.end_s,
                valid=valid,
                reason=reason,
                wear_s=worn_s,
                outcomes=outcomes,
            )
        )
    return days


def _local_days(clock: Clock, duration_s: float, measured_s: Values) -> list[LocalDay]:
    """Days without samples are listed too, unless there is over a month of them in a row."""
    days = [clock.day_at(0.0)]
    while (next_s := days[-1].end_s) < duration_s - _SLIVER_S:
        following = np.searchsorted(measured_s, next_s)
        resumes_s = float(measured_s[following]) if following < len(measured_s) else duration_s
        if resumes_s - next_s <= _MOST_EMPTY_DAYS * DAY_S:
            days.append(clock.day_at(next_s + _SLIVER_S))
        elif following < len(measured_s):
            days.append(clock.day_at(resumes_s))
        else:
            break
    return days


def _why_left_out(worn_s: float, recorded_s: float) -> str:
    needed = f"a valid day needs {VALID_WEAR_H} h of wear"
    if recorded_s < VALID_WEAR_H * 3600:
        return f"The recording covers only {_hours(recorded_s)} of this day; {needed}."
    return f"Worn for {_hours(worn_s)}; {needed}." if worn_s else f"Not worn; {needed}."


def _hours(duration_s: float) -> str:
    """Rounded down, so that a day just short of valid does not read as 10 h."""
    return f"{duration_s // 360 / 10:g} h" if duration_s >= 3600 else f"{max(duration_s // 60, 1):g} min"


def window_means(windows: dict[str, Values]) -> dict[str, float]:
    finite = {key: windows[key][np.isfinite(windows[key])] for key in WINDOW_KEYS if key in windows}
    return {key: float(values.mean()) for key, values in finite.items() if len(values)}
