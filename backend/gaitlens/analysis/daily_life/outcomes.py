"""The gait outcomes of a whole recording, each given or withheld with its reason."""

from dataclasses import dataclass

import numpy as np

from gaitlens.analysis.catalogue import daily_life as catalogue
from gaitlens.analysis.daily_life import capacity
from gaitlens.analysis.daily_life.amounts import Amounts
from gaitlens.analysis.daily_life.days import WINDOW_KEYS, window_means
from gaitlens.analysis.daily_life.typical_day import TypicalDay
from gaitlens.analysis.daily_life.walking import WalkingBouts
from gaitlens.analysis.result import Day
from gaitlens.gait.trunk.bout_measures import WINDOW_S

_ENOUGH_WALKING_S, _LITTLE_WALKING = 60, "From less than a minute of walking."
_NO_WALKING = "No walking was found."

AMOUNT_KEYS = tuple(outcome.key for outcome in catalogue.DAILY_AMOUNTS)
WALK_KEYS = tuple(outcome.key for outcome in catalogue.OF_WALKS)


@dataclass(frozen=True)
class RecordingOutcomes:
    outcomes: dict[str, float]
    withheld: dict[str, str]
    uncertain: dict[str, str]

    def __or__(self, other: "RecordingOutcomes") -> "RecordingOutcomes":
        return RecordingOutcomes(
            self.outcomes | other.outcomes, self.withheld | other.withheld, self.uncertain | other.uncertain
        )

    def without(self, keys: tuple[str, ...], reason: str) -> "RecordingOutcomes":
        return RecordingOutcomes(
            {key: value for key, value in self.outcomes.items() if key not in keys},
            self.withheld | dict.fromkeys(keys, reason),
            {key: doubt for key, doubt in self.uncertain.items() if key not in keys},
        )

    def doubting(self, reasons: dict[str, str]) -> "RecordingOutcomes":
        return self | RecordingOutcomes({}, {}, {key: why for key, why in reasons.items() if key in self.outcomes})


def recording_outcomes(
    days: list[Day], typical: TypicalDay, amounts: Amounts, counted: WalkingBouts
) -> RecordingOutcomes:
    """Of the valid days. Without one there are no amounts, and the rest come from all the walking there is."""
    valid = [day for day in days if day.valid]
    found = _amounts(typical, amounts) | _walks(amounts, valid) | _quality(valid, counted)
    if not any(day.wear_s for day in days):
        return found.without((*AMOUNT_KEYS, *WALK_KEYS, *WINDOW_KEYS), "The sensor was not worn.")
    return found


def _amounts(typical: TypicalDay, amounts: Amounts) -> RecordingOutcomes:
    if reason := typical.why_no_amounts:
        return RecordingOutcomes({}, dict.fromkeys(AMOUNT_KEYS, reason), {})
    outcomes = amounts.of_typical_day(typical)
    withheld = {key: "The longest walks gave no speed." for key in AMOUNT_KEYS if key not in outcomes}
    return RecordingOutcomes(outcomes, withheld, dict.fromkeys(outcomes, typical.doubt) if typical.doubt else {})


def _walks(amounts: Amounts, valid: list[Day]) -> RecordingOutcomes:
    bouts = [bout for bout in amounts.bouts if not valid or any(d.start_s <= bout.start_s < d.end_s for d in valid)]
    outcomes = capacity.describe_walks(bouts)
    reasons = dict.fromkeys(
        WALK_KEYS, f"It takes {capacity.FEWEST_FOR_SPREAD} walks to show how long they usually are."
    )
    reasons |= dict.fromkeys(capacity.SPEED_CLASSES_S, "No walk of this length gave a speed.")
    timed_s = {
        key: sum(walk.duration_s for walk in capacity.timed_walks(bouts, key)) for key in capacity.SPEED_CLASSES_S
    }
    return RecordingOutcomes(
        outcomes,
        {key: reason if bouts else _NO_WALKING for key, reason in reasons.items() if key not in outcomes},
        {key: _LITTLE_WALKING for key, time_s in timed_s.items() if 0 < time_s < _ENOUGH_WALKING_S},
    )


def _quality(valid: list[Day], counted: WalkingBouts) -> RecordingOutcomes:
    daily = {key: [day.outcomes[key] for day in valid if key in day.outcomes] for key in WINDOW_KEYS}
    outcomes = {key: float(np.mean(values)) for key, values in daily.items() if values}
    outcomes = outcomes if valid else window_means(counted.windows)
    few = [key for key in outcomes if np.isfinite(counted.windows[key]).sum() * WINDOW_S < _ENOUGH_WALKING_S]
    uncertain = dict.fromkeys(few, _LITTLE_WALKING)

    stepping_s = sum(bout.stepping_s for bout in counted.bouts)
    if "walking_speed_mps" not in outcomes and stepping_s:
        outcomes["walking_speed_mps"] = sum(bout.distance_m for bout in counted.bouts) / stepping_s
        uncertain["walking_speed_mps"] = "From short walks only, which are mostly starting, turning and stopping."
    withheld = {key: _why_no_quality(counted) for key in WINDOW_KEYS if key not in outcomes}
    return RecordingOutcomes(outcomes, withheld, uncertain)


def _why_no_quality(counted: WalkingBouts) -> str:
    if not counted.bouts:
        return _NO_WALKING
    if not len(counted.window_starts_s):
        return "No walk lasted the 10 seconds that this outcome needs."
    return "The walking was too irregular to give this outcome."
