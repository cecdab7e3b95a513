"""Days, and the gait outcomes of each day and of the recording."""

from dataclasses import dataclass

import numpy as np

from gaitlens.analysis.catalogue import daily_life as catalogue
from gaitlens.analysis.daily_life.walking import WalkingBouts
from gaitlens.analysis.result import Bout, Day
from gaitlens.common import Span
from gaitlens.gait.trunk.quality import Values
from gaitlens.sensors.clock import DAY_S, Clock, LocalDay
from gaitlens.sensors.spans import seconds_inside

VALID_WEAR_H = 10
ENOUGH_DAYS = 4
ENOUGH_WINDOWS = 6
"""A minute of walking."""
_MOST_EMPTY_DAYS = 31
_SLIVER_S = 1.0

AMOUNT_KEYS = tuple(outcome.key for outcome in catalogue.AMOUNT)
WINDOW_KEYS = tuple(outcome.key for outcome in catalogue.OUTCOMES if outcome.key not in AMOUNT_KEYS)


@dataclass(frozen=True)
class RecordingOutcomes:
    outcomes: dict[str, float]
    withheld: dict[str, str]
    uncertain: dict[str, str]


def list_days(
    clock: Clock, duration_s: float, measured_s: Values, wear_s: list[Span], walking: WalkingBouts, bouts: list[Bout]
) -> list[Day]:
    """`measured_s` are times at which there are samples."""
    strikes_s = np.concatenate([[], *(bout.heel_strikes_s for bout in walking.bouts)])
    bouts_s = [(bout.start_s, bout.end_s) for bout in bouts]
    days = []
    for day in _local_days(clock, duration_s, measured_s):
        worn_s = round(float(seconds_inside(wear_s, day.start_s, day.end_s)), 3)
        valid = worn_s >= VALID_WEAR_H * 3600
        in_day = (walking.window_starts_s >= day.start_s) & (walking.window_starts_s < day.end_s)
        outcomes = _window_means({key: values[in_day] for key, values in walking.windows.items()})
        if valid:
            # A walk across noon gives each day its share of time and steps, and is the longest of the day it began in.
            begun = [bout for bout in bouts if day.start_s <= bout.start_s < day.end_s]
            outcomes = {
                "walking_time_min": round(float(seconds_inside(bouts_s, day.start_s, day.end_s)) / 60, 3),
                "steps_per_day": float(np.count_nonzero((strikes_s >= day.start_s) & (strikes_s < day.end_s))),
                "longest_bout_s": round(max((bout.end_s - bout.start_s for bout in begun), default=0.0), 3),
                "longest_bout_steps": float(max((bout.steps for bout in begun), default=0)),
                **outcomes,
            }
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


def _window_means(windows: dict[str, Values]) -> dict[str, float]:
    finite = {key: windows[key][np.isfinite(windows[key])] for key in WINDOW_KEYS if key in windows}
    return {key: float(values.mean()) for key, values in finite.items() if len(values)}


def recording_outcomes(days: list[Day], counted: WalkingBouts, *, worn: bool) -> RecordingOutcomes:
    """Means over the valid days. Without one there are no amounts, and the rest are means over all windows."""
    valid = [day for day in days if day.valid]
    outcomes = {key: float(np.mean([day.outcomes[key] for day in valid])) for key in AMOUNT_KEYS if valid}
    uncertain: dict[str, str] = {}
    if 0 < len(valid) < ENOUGH_DAYS:
        uncertain |= dict.fromkeys(AMOUNT_KEYS, f"From fewer than {ENOUGH_DAYS} valid days, which may not be typical.")
    daily = {key: [day.outcomes[key] for day in valid if key in day.outcomes] for key in WINDOW_KEYS}
    means = {key: float(np.mean(values)) for key, values in daily.items() if values}
    means = means if valid else _window_means(counted.windows)
    few = [key for key in means if np.isfinite(counted.windows[key]).sum() < ENOUGH_WINDOWS]
    uncertain |= dict.fromkeys(few, "From less than a minute of walking.")
    outcomes |= means

    stepping_s = sum(bout.stepping_s for bout in counted.bouts)
    if "walking_speed_mps" not in outcomes and stepping_s:
        outcomes["walking_speed_mps"] = sum(bout.distance_m for bout in counted.bouts) / stepping_s
        uncertain["walking_speed_mps"] = "From short walks only, which are mostly starting, turning and stopping."

    if not worn:
        no_amount = no_quality = "The sensor was not worn."
    else:
        no_amount = f"No day was worn for {VALID_WEAR_H} hours, so there is no amount for a whole day."
        no_quality = _why_no_quality(counted)
    withheld = {key: no_amount for key in AMOUNT_KEYS if key not in outcomes}
    withheld |= {key: no_quality for key in WINDOW_KEYS if key not in outcomes}
    return RecordingOutcomes(outcomes, withheld, uncertain)


def _why_no_quality(counted: WalkingBouts) -> str:
    if not counted.bouts:
        return "No walking was found."
    if not len(counted.window_starts_s):
        return "No walk lasted the 10 seconds that this outcome needs."
    return "The walking was too irregular to give this outcome."
