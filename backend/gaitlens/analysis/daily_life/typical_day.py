"""Amounts for a whole day, from days that were seen only in part.

A recording starts and ends at any hour, so its first and last valid days may hold an afternoon or a morning alone. A
mean over days would count those as whole. Here each time of the clock is averaged over the days on which it was seen,
and the times are added up. With whole days only, that is the plain mean.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import groupby, pairwise
from operator import add
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from gaitlens.analysis.result import Day
from gaitlens.common import Span
from gaitlens.sensors.clock import DAY_S, HOUR_S
from gaitlens.sensors.spans import seconds_inside, total_s, union, within, without

VALID_WEAR_H = 10
ENOUGH_DAYS = 4
_WAKING_H = 16
_WAKING_S = [(0.0, 11.0 * HOUR_S), (19.0 * HOUR_S, 24.0 * HOUR_S)]
"""From 07:00 to 23:00, counted from noon."""
_CLOCKS_CHANGE_S = 14 * HOUR_S
_SHORTEST_SPELL_S = 1800
"""Less wear than this is the sensor being handled, and does not begin or end the days that were seen."""
_SLACK_S = 600

Amount = TypeVar("Amount", float, NDArray[np.float64])


class _Seen(NamedTuple):
    """A span of the recording, and the time of day at which it starts, in seconds from noon."""

    start_s: float
    end_s: float
    from_noon_s: float

    @property
    def of_day_s(self) -> Span:
        return self.from_noon_s, self.from_noon_s + self.end_s - self.start_s


@dataclass(frozen=True)
class TypicalDay:
    spans_by_days_seen: dict[int, list[Span]]
    """The spans of the recording that count, by the number of days on which their time of day was seen."""
    whole_days: list[Day]
    """The valid days that neither the start nor the end of wearing cuts short."""
    days: int
    """How many days' worth of waking hours were seen."""
    unseen_waking_h: float
    """The waking hours that were seen on no day."""

    @classmethod
    def find(cls, days: Sequence[Day], wear_s: list[Span], lost_s: list[Span]) -> "TypicalDay":
        """Time off between two spells of wear on valid days is seen, and empty. Lost samples are not seen."""
        spells_s = _wear_spells(wear_s, lost_s)
        valid_s, adjoining_s = _worn_periods(days, spells_s)
        seen = _by_time_of_day(days, without(valid_s, lost_s))
        # The part days at either end fill in only what no valid day shows.
        shown_s = union(piece.of_day_s for piece in seen)
        for piece in _by_time_of_day(days, without(adjoining_s, lost_s)):
            shift_s = piece.start_s - piece.from_noon_s
            seen += [_Seen(low + shift_s, high + shift_s, low) for low, high in without([piece.of_day_s], shown_s)]

        starts_s, ends_s = np.array([piece.of_day_s for piece in seen]).reshape(-1, 2).T
        # Without a clock, any hour may be a waking one.
        waking_s = _WAKING_S if all(day.start for day in days) else [(0.0, float(DAY_S))]
        unseen_s = without(waking_s, (piece.of_day_s for piece in seen))
        waking_day_s = total_s(waking_s)
        return cls(
            spans_by_days_seen=_by_days_seen(seen),
            whole_days=[day for day in days if day.valid and _is_whole(day, valid_s)],
            days=max(round(seconds_inside(waking_s, starts_s, ends_s).sum() / waking_day_s), min(len(seen), 1)),
            unseen_waking_h=max(_WAKING_H - (waking_day_s - total_s(unseen_s)) / HOUR_S, 0),
        )

    @property
    def why_no_amounts(self) -> str | None:
        if not self.spans_by_days_seen:
            return f"No day was worn for {VALID_WEAR_H} hours, so there is no amount for a whole day."
        if _WAKING_H - self.unseen_waking_h < VALID_WEAR_H:
            return f"Under {VALID_WEAR_H} of the waking hours were recorded, so there is no amount for a whole day."
        return None

    @property
    def doubt(self) -> str | None:
        """What makes the amounts less certain."""
        if self.unseen_waking_h >= 1:
            hours = f"{self.unseen_waking_h:.0f} of the {_WAKING_H} waking hours"
            return f"On no day was the sensor worn in {hours}, so a whole day may hold more."
        if self.days < ENOUGH_DAYS:
            return f"From fewer than {ENOUGH_DAYS} valid days, which may not be typical."
        return None

    def amount(self, within_spans: Callable[[list[Span]], Amount]) -> Amount:
        """Of anything that adds up over time, given how much of it lies in sorted spans. Needs a valid day."""
        return reduce(add, (within_spans(spans) / days for days, spans in self.spans_by_days_seen.items()))

    def minutes(self, spans_s: list[Span]) -> float:
        """A day's minutes within sorted, disjoint spans."""
        return self.amount(lambda seen_s: float(seconds_inside(spans_s, *np.transpose(seen_s)).sum())) / 60

    def count(self, times_s: NDArray[np.float64]) -> float:
        """A day's number of sorted moments."""
        return self.amount(lambda seen_s: float(np.diff(np.searchsorted(times_s, seen_s)).sum()))


def _wear_spells(wear_s: list[Span], lost_s: list[Span]) -> list[Span]:
    """From putting the sensor on to taking it off, across lost samples."""
    spells_s = (within(wear_s, [spell]) for spell in union([*wear_s, *lost_s]))
    return [(own[0][0], own[-1][1]) for own in spells_s if total_s(own) >= _SHORTEST_SPELL_S]


def _worn_periods(days: Sequence[Day], spells_s: list[Span]) -> tuple[list[Span], list[Span]]:
    """Each run of valid days from its first wear to its last; and the wear that runs on beyond its noons."""
    valid_s, adjoining_s = [], []
    for run in (list(run) for valid, run in groupby(days, lambda day: day.valid) if valid):
        noons_s = run[0].start_s, run[-1].end_s
        own = [spell for spell in spells_s if spell[0] < noons_s[1] and spell[1] > noons_s[0]] or [noons_s]
        worn_s = [(own[0][0], own[-1][1])]
        valid_s += within(worn_s, [noons_s])
        adjoining_s += without(worn_s, [noons_s])
    return valid_s, without(adjoining_s, valid_s)


def _is_whole(day: Day, valid_s: list[Span]) -> bool:
    return bool(seconds_inside(valid_s, day.start_s, day.end_s) > day.end_s - day.start_s - _SLACK_S)


def _by_time_of_day(days: Sequence[Day], spans_s: list[Span]) -> list[_Seen]:
    """The small hours and the morning are counted back from the next noon, since the clocks may have changed."""
    pieces = []
    for day in days:
        change_s = day.start_s + _CLOCKS_CHANGE_S
        for part_s, noon_s in (((day.start_s, change_s), day.start_s), ((change_s, day.end_s), day.end_s - DAY_S)):
            pieces += [_Seen(start, end, start - noon_s) for start, end in within(spans_s, [part_s])]
    return pieces


def _by_days_seen(seen: list[_Seen]) -> dict[int, list[Span]]:
    edges_s = np.unique([edge_s for piece in seen for edge_s in piece.of_day_s])
    reaches = [np.searchsorted(edges_s, piece.of_day_s).tolist() for piece in seen]
    days_seen = np.zeros(len(edges_s), int)
    for first, last in reaches:
        days_seen[first:last] += 1
    spans_s = defaultdict(list)
    for piece, (first, last) in zip(seen, reaches, strict=True):
        cuts_s = [piece.start_s, *(edges_s[first + 1 : last] + piece.start_s - piece.from_noon_s).tolist(), piece.end_s]
        for days, span_s in zip(days_seen[first:last].tolist(), pairwise(cuts_s), strict=False):
            spans_s[days].append(span_s)
    return {days: union(spans) for days, spans in spans_s.items()}
