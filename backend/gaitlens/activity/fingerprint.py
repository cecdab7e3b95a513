"""The fingerprint of a stored result: each calendar day as a strip of states."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gaitlens.activity.calendar_days import CalendarDay, calendar_days
from gaitlens.activity.series import Series
from gaitlens.activity.states import EPOCH_S, STATE_LABELS, STATES
from gaitlens.common import Json, Span
from gaitlens.sensors.clock import DAY_S
from gaitlens.sensors.spans import seconds_inside, union, within

NOT_WORN, NO_DATA, OUTSIDE = len(STATES), len(STATES) + 1, len(STATES) + 2
CELL_LABELS = (*STATE_LABELS.values(), "Not worn", "No data")
"""By a cell's value. OUTSIDE is before or after the recording, and is not drawn."""
_MOST_CELLS = 1440


@dataclass(frozen=True)
class DayStrip:
    """Times are seconds on the day's clock."""

    day: CalendarDay
    cells: NDArray[np.intp]
    """What took up most of each cell."""
    spells_s: dict[str, list[Span]]
    """Of walking, cycling and running."""


@dataclass(frozen=True)
class Fingerprint:
    """The strips cover the same part of each day: all of it, unless the recording lies within one day."""

    start_s: float
    cell_s: float
    strips: list[DayStrip]
    series: Series


def stored_series(result: Json) -> Series | None:
    """None if the result has no worn time."""
    packed = (result.get("activity") or {}).get("series")
    series = Series.from_json(packed) if packed else None
    return series if series and len(series.states) else None


def valid_days_s(result: Json) -> list[Span]:
    return [(day["start_s"], day["end_s"]) for day in result["days"] if day["valid"]]


def fingerprint(result: Json) -> Fingerprint | None:
    """Days before the first wear and after the last are left off. None if the sensor was never worn."""
    series = stored_series(result)
    if series is None:
        return None
    days = calendar_days(result, (series.start_s[0], series.end_s[-1]))
    duration_s = result["recording"]["duration_s"]
    start_s, end_s = 0.0, float(DAY_S)
    if len(days) == 1:
        start_s, end_s = max(0.0, -days[0].clock_origin_s), min(end_s, duration_s - days[0].clock_origin_s)
    cell_s = min(60, EPOCH_S * math.ceil((end_s - start_s) / _MOST_CELLS / EPOCH_S))
    edges_s = start_s + cell_s * np.arange(math.ceil((end_s - start_s) / cell_s) + 1)
    lost_s = union([*map(tuple, result["recording"]["gaps_s"]), *map(tuple, result["trust"].get("faults_s", []))])
    runs = series.bouts
    states_s = [np.column_stack([runs.start_s, runs.end_s])[runs.label == state] for state in range(len(STATES))]
    spells_s = {"walking": [(bout["start_s"], bout["end_s"]) for bout in result["bouts"]]}
    for spell in result.get("exercise", []):
        spells_s.setdefault(spell["kind"], []).append((spell["start_s"], spell["end_s"]))
    strips = []
    for day in days:
        origin_s = day.clock_origin_s
        edges = np.clip(origin_s + edges_s, max(day.start_s, 0), min(duration_s, day.end_s))
        own_s = {
            kind: [(start - origin_s, end - origin_s) for start, end in within(spans, [(edges[0], edges[-1])])]
            for kind, spans in spells_s.items()
        }
        strips.append(DayStrip(day, _cells(edges, states_s, lost_s), own_s))
    return Fingerprint(start_s, cell_s, strips, series)


def _cells(edges_s: NDArray[np.float64], states_s: list[NDArray[np.float64]], lost_s: list[Span]) -> NDArray[np.intp]:
    state_s = np.array([seconds_inside(spans, edges_s[:-1], edges_s[1:]) for spans in states_s])
    worn_s, recorded_s = state_s.sum(axis=0), np.diff(edges_s)
    mostly_lost = seconds_inside(lost_s, edges_s[:-1], edges_s[1:]) > (recorded_s - worn_s) / 2
    cells = np.where(worn_s >= recorded_s / 2, state_s.argmax(axis=0), np.where(mostly_lost, NO_DATA, NOT_WORN))
    return np.where(recorded_s > 0, cells, OUTSIDE)
