"""How much the patient walked, cycled and ran: in each valid day, and in a typical whole one."""

from dataclasses import dataclass

import numpy as np

from gaitlens.analysis.daily_life.capacity import LONG_WALK_S, LONGEST_KEYS, longest_walks, walks_lasting
from gaitlens.analysis.daily_life.typical_day import TypicalDay
from gaitlens.analysis.result import Bout, Exercise
from gaitlens.common import Span
from gaitlens.gait.trunk.quality import Values
from gaitlens.sensors.spans import seconds_inside


@dataclass(frozen=True)
class Amounts:
    """By catalogue key, what each amount adds up."""

    bouts: list[Bout]
    timed_s: dict[str, list[Span]]
    counted_s: dict[str, Values]

    @classmethod
    def gather(cls, bouts: list[Bout], heel_strikes_s: Values, exercise: list[Exercise]) -> "Amounts":
        timed_s = {"walking_time_min": [(bout.start_s, bout.end_s) for bout in bouts]}
        for kind in ("cycling", "running"):
            timed_s[f"{kind}_time_min"] = [(spell.start_s, spell.end_s) for spell in exercise if spell.kind == kind]
        long_walks_s = np.array([bout.start_s for bout in walks_lasting(bouts, LONG_WALK_S)])
        return cls(bouts, timed_s, {"steps_per_day": heel_strikes_s, "long_bouts_per_day": long_walks_s})

    def of_day(self, start_s: float, end_s: float) -> dict[str, float]:
        """A walk across noon gives each day its share of time and steps, and is a walk of the day it began in."""
        minutes = {key: float(seconds_inside(spans, start_s, end_s)) / 60 for key, spans in self.timed_s.items()}
        return {
            **{key: round(value, 3) for key, value in minutes.items()},
            **{key: float(((at_s >= start_s) & (at_s < end_s)).sum()) for key, at_s in self.counted_s.items()},
            **longest_walks([bout for bout in self.bouts if start_s <= bout.start_s < end_s]),
        }

    def of_typical_day(self, typical: TypicalDay) -> dict[str, float]:
        found = {key: round(typical.minutes(spans), 3) for key, spans in self.timed_s.items()}
        found |= {key: typical.count(at_s) for key, at_s in self.counted_s.items()}
        # A part day's longest walk is too short. Without a whole day, the parts together stand for one.
        seen_s = [span for spans in typical.spans_by_days_seen.values() for span in spans]
        days = [day.outcomes for day in typical.whole_days] or [
            longest_walks([bout for bout in self.bouts if any(low <= bout.start_s < high for low, high in seen_s)])
        ]
        for key in LONGEST_KEYS:
            if known := [day[key] for day in days if key in day]:
                found[key] = float(np.mean(known))
        return found
