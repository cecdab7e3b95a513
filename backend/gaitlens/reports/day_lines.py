"""Each calendar day's walking, worked out from a stored result's bouts and wear."""

from dataclasses import dataclass

import numpy as np

from gaitlens.activity.calendar_days import CalendarDay, calendar_days
from gaitlens.analysis.daily_life.typical_day import VALID_WEAR_H
from gaitlens.common import Json, Span
from gaitlens.sensors.clock import HOUR_S
from gaitlens.sensors.spans import within

_LATEST_START_H, _EARLIEST_END_H = 10, 20
_SHORTEST_TIMED_S = 10
"""The recording's own speed comes from windows of this length."""


@dataclass(frozen=True)
class DayLine:
    day: CalendarDay
    wear_s: float
    is_part: bool
    """Worn too little, or from too late or until too early, to be read as a whole day."""
    values: dict[str, float]
    """By catalogue key."""
    counted: str
    """Whether it is in the recording's means, in words."""


def day_lines(result: Json) -> list[DayLine]:
    """From the first wear to the last."""
    wear_s = result["trust"]["wear_s"]
    if not wear_s:
        return []
    worn_s = wear_s[0][0], wear_s[-1][1]
    walks = [(bout["start_s"], bout["end_s"], bout["steps"], bout["walking_speed_mps"]) for bout in result["bouts"]]
    table = np.array(walks, float).reshape(-1, 4)
    lines = []
    for day in calendar_days(result, worn_s):
        day_wear_s = day.seconds_of(wear_s)
        values = _walking(day, table) | _exercise(day, result.get("exercise", [])) if day_wear_s else {}
        lines.append(DayLine(day, day_wear_s, _is_part(day, day_wear_s, worn_s), values, _counted(day, wear_s)))
    return lines


def _walking(day: CalendarDay, table: np.ndarray) -> dict[str, float]:
    """A walk across midnight gives each day its share of steps, and is a walk of the day it began in."""
    starts_s, ends_s, steps, speeds_mps = table.T
    lengths_s = ends_s - starts_s
    inside_s = np.maximum(np.minimum(ends_s, day.end_s) - np.maximum(starts_s, day.start_s), 0)
    values = {
        "steps_per_day": float(steps @ (inside_s / lengths_s)),
        "longest_bout_s": float(lengths_s[(starts_s >= day.start_s) & (starts_s < day.end_s)].max(initial=0)),
    }
    timed = (inside_s > 0) & (lengths_s >= _SHORTEST_TIMED_S) & np.isfinite(speeds_mps)
    if timed.any():
        values["walking_speed_mps"] = float(np.average(speeds_mps[timed], weights=inside_s[timed]))
    return values


def _exercise(day: CalendarDay, spells: list[Json]) -> dict[str, float]:
    """Only of the kinds that the recording has."""
    return {
        f"{kind}_time_min": day.seconds_of([(s["start_s"], s["end_s"]) for s in spells if s["kind"] == kind]) / 60
        for kind in sorted({spell["kind"] for spell in spells})
    }


def _is_part(day: CalendarDay, day_wear_s: float, worn_s: Span) -> bool:
    first_h, last_h = ((time_s - day.clock_origin_s) / HOUR_S for time_s in worn_s)
    return day_wear_s < VALID_WEAR_H * HOUR_S or first_h > _LATEST_START_H or last_h < _EARLIEST_END_H


def _counted(day: CalendarDay, wear_s: list[Span]) -> str:
    worn = [half for half in day.halves if day.seconds_of(within(wear_s, [(half["start_s"], half["end_s"])]))]
    valid = [half for half in worn if half["valid"]]
    if not worn:
        return "Not worn"
    if len(valid) == len(worn):
        return "Yes"
    if not valid:
        return "No"
    return "From noon" if valid[0]["start_s"] > day.start_s else "Until noon"
