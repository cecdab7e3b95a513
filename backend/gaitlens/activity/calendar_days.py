"""A stored result by calendar day, which is how a patient remembers it. The result's own days run from noon to noon."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

from gaitlens.common import Json, Span
from gaitlens.sensors.clock import DAY_S, HOUR_S
from gaitlens.sensors.spans import seconds_inside

_HALF_DAY_S = DAY_S // 2
_SATURDAY = 5


@dataclass(frozen=True)
class CalendarDay:
    date: date | None
    """None where the file has no clock. Days are then 24 hours from the first sample."""
    start_s: float
    end_s: float
    clock_origin_s: float
    """Twelve hours before noon, so that the waking hours read true on a day when the clocks change."""
    halves: list[Json]
    """The result's days that hold its morning and its afternoon, as far as they were recorded."""

    @property
    def label(self) -> str:
        if self.date is None:
            return f"Day {round(self.start_s / DAY_S) + 1}"
        return f"{self.date:%a} {self.date.day} {self.date:%b}"

    @property
    def is_weekend(self) -> bool:
        return self.date is not None and self.date.weekday() >= _SATURDAY

    @property
    def clocks_changed(self) -> bool:
        return abs(self.end_s - self.start_s - DAY_S) > HOUR_S / 4

    def seconds_of(self, spans_s: list[Span]) -> float:
        return float(seconds_inside(spans_s, self.start_s, self.end_s))


def calendar_days(result: Json, shown_s: Span) -> list[CalendarDay]:
    """Those that overlap a span of the recording."""
    by_date: dict[date, list[Json]] = {}
    days = []
    for day in result["days"]:
        if day["start"] is None:
            days.append(CalendarDay(None, day["start_s"], day["end_s"], max(day["start_s"], 0), [day]))
        else:
            opening = datetime.fromisoformat(day["start"]).date()
            for own in (opening, opening + timedelta(days=1)):
                by_date.setdefault(own, []).append(day)
    days += [_from_halves(own, halves) for own, halves in by_date.items()]
    return [day for day in days if day.end_s > shown_s[0] and day.start_s < shown_s[1]]


def _from_halves(own: date, halves: list[Json]) -> CalendarDay:
    """The clocks change after midnight, so an afternoon and evening always last twelve hours."""
    first = halves[0]
    if first["start"].startswith(own.isoformat()):
        start_s, noon_s = first["start_s"] - _HALF_DAY_S, first["start_s"]
    else:
        start_s, noon_s = first["start_s"] + _HALF_DAY_S, first["end_s"]
    return CalendarDay(own, start_s, noon_s + _HALF_DAY_S, noon_s - _HALF_DAY_S, halves)
