"""The activity part of a daily-life result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from gaitlens.activity import cut_points
from gaitlens.activity.default_model import DEFAULT_MODEL
from gaitlens.activity.meter import ActivityMeter
from gaitlens.activity.model import ActivityModel, Floats
from gaitlens.activity.pattern import describe_pattern
from gaitlens.activity.series import Series
from gaitlens.activity.signature import Signature, locomotion_share, signature, state_seconds
from gaitlens.activity.states import FIRST_ACTIVE, STATES
from gaitlens.analysis.catalogue import activity as catalogue
from gaitlens.analysis.daily_life.typical_day import TypicalDay
from gaitlens.analysis.result import Bout, Day
from gaitlens.common import Json, Span
from gaitlens.problems import Notice

_LEAST_WEEK_PART_WEAR_S = 6 * 3600
_NOON_TO_MIDNIGHT_S = 12 * 3600
_SATURDAY = 5


@dataclass(frozen=True, kw_only=True)
class ActivityAnalysis:
    activity: Json
    days: list[Day]
    outcomes: dict[str, float]
    withheld: dict[str, str]
    uncertain: dict[str, str]
    warnings: list[Notice]


def analyze_activity(
    meter: ActivityMeter,
    wear_s: Sequence[Span],
    days: Sequence[Day],
    typical: TypicalDay,
    bouts: Sequence[Bout],
    stored_model: Json | None,
) -> ActivityAnalysis:
    """Decode the worn time and describe it. Outcomes are of the valid days.

    `wear_s` includes idle sleep while worn and excludes lost samples; each day's wear is its overlap with them.
    """
    model = DEFAULT_MODEL if stored_model is None else ActivityModel.from_json(stored_model)
    epochs = meter.epochs()
    walking_s = [(bout.start_s, bout.end_s) for bout in bouts]
    series = Series.measured(epochs, wear_s, model)
    counts = series.pick(epochs.index, cut_points.vertical_counts(epochs, walking_s))
    per_min = cut_points.counts_per_min(series, counts)

    valid = [day for day in days if day.valid]
    described = [(day.start_s, day.end_s) for day in valid or days]
    overall = signature(series, described)
    week_parts = _week_parts(series, valid)
    found: dict[str, float | str] = {}
    daily_state_s = None if typical.why_no_amounts else typical.amount(lambda spans: state_seconds(series, spans))
    if daily_state_s is not None:
        found |= _state_outcomes(overall, daily_state_s)
        found |= _cut_point_outcomes(typical.amount(series.seconds_within), per_min)
        found[catalogue.WEEKEND_DIFFERENCE.key] = _weekend_difference(week_parts)
    no_day = (typical.why_no_amounts or "") if overall.wear_s else "The sensor was not worn."
    value_or_reason = {outcome.key: found.get(outcome.key, no_day) for outcome in catalogue.OUTCOMES}
    outcomes = _given(value_or_reason)
    return ActivityAnalysis(
        activity={
            "model": {"id": model.id, "name": model.name, "simulated": model.simulated},
            "pattern": describe_pattern(overall, daily_state_s),
            "week_parts": week_parts,
            "walking_in_top_states": locomotion_share(series, walking_s),
            "sensor_noise_mg": round(epochs.noise_mg, 1),
            "series": series.to_json(),
        },
        days=[_with_activity(day, series, per_min) for day in days],
        outcomes=outcomes,
        withheld={key: value for key, value in value_or_reason.items() if isinstance(value, str)},
        uncertain=dict.fromkeys(outcomes, typical.doubt) if typical.doubt else {},
        warnings=_model_warnings(model),
    )


def _state_outcomes(of: Signature, daily_state_s: Floats) -> dict[str, float | str]:
    """By catalogue key, the value or the reason why there is none."""
    never = "The patient was never in this state on a valid day."

    def mean_s(bouts_s: Floats) -> float | str:
        return float(bouts_s.mean()) if len(bouts_s) else never

    def percent(share: float | None) -> float | str:
        return "No valid day had a whole minute that was mostly of this kind." if share is None else 100 * share

    found: dict[str, float | str] = {
        catalogue.ACTIVE_TIME.key: float(daily_state_s[FIRST_ACTIVE:].sum()) / 60,
        catalogue.ACTIVE_SPELL.key: mean_s(of.active_spells_s),
        catalogue.INACTIVE_SPELL.key: mean_s(of.inactive_spells_s),
        catalogue.LONG_ACTIVE.key: percent(of.long_active_share),
        catalogue.LONG_INACTIVE.key: percent(of.long_inactive_share),
        catalogue.STATE_CHANGES.key: float(of.transitions.sum() / of.wear_s * 3600),
    }
    for state, seconds, bouts_s in zip(STATES, daily_state_s, of.bouts_s, strict=True):
        found[catalogue.STATE_TIMES[state].key] = float(seconds) / 60
        found[catalogue.STATE_BOUTS[state].key] = mean_s(bouts_s)
    return found


def _intensity_seconds(seconds: Floats, per_min: Floats) -> Floats:
    return np.bincount(cut_points.intensities(per_min), seconds, len(cut_points.INTENSITIES)).astype(np.float64)


def _cut_point_outcomes(seconds: Floats, per_min: Floats) -> dict[str, float]:
    times = zip(cut_points.INTENSITIES, _intensity_seconds(seconds, per_min), strict=True)
    return {
        **{catalogue.CUT_POINT_TIMES[intensity].key: float(time_s) / 60 for intensity, time_s in times},
        catalogue.COUNTS.key: float(np.average(per_min, weights=seconds)),
    }


def _with_activity(day: Day, series: Series, per_min: Floats) -> Day:
    period = [(day.start_s, day.end_s)]
    seconds = series.seconds_within(period)
    intensity_s = _intensity_seconds(seconds, per_min)
    activity = {
        "state_s": dict(zip(STATES, _adding_up_to(day.wear_s, state_seconds(series, period)), strict=True)),
        "cut_point_s": dict(zip(cut_points.INTENSITIES, _adding_up_to(day.wear_s, intensity_s), strict=True)),
    }
    found: Mapping[str, float | str] = {}
    if day.valid:
        own = signature(series, period)
        found = _state_outcomes(own, own.state_s) | _cut_point_outcomes(seconds, per_min)
    return replace(day, activity=activity, outcomes=day.outcomes | _given(found))


def _given(found: Mapping[str, float | str]) -> dict[str, float]:
    return {key: value for key, value in found.items() if not isinstance(value, str)}


def _adding_up_to(wear_s: float, parts_s: Floats) -> list[float]:
    """Whole seconds, with the fraction in the largest part, so that the sum is exact in floating point too."""
    if abs(parts_s.sum() - wear_s) > 1:
        raise ValueError(f"A day's wear is {wear_s} s, but the wear spans within it come to {parts_s.sum()} s.")
    whole, largest = np.floor(parts_s + 1e-6), parts_s.argmax()
    whole[largest] = 0
    whole[largest] = wear_s - whole.sum()
    return whole.tolist()


def _week_parts(series: Series, valid: Sequence[Day]) -> Json:
    """Seconds in each state on weekdays and at the weekend, by the calendar: midnight splits a noon-to-noon day."""
    periods: dict[str, list[Span]] = {"weekdays": [], "weekend": []}
    for day in valid:
        if day.start is None:
            return {}
        midnight_s = day.start_s + _NOON_TO_MIDNIGHT_S
        for days_on, half in enumerate([(day.start_s, midnight_s), (midnight_s, day.end_s)]):
            weekday = (datetime.fromisoformat(day.start) + timedelta(days=days_on)).weekday()
            periods["weekend" if weekday >= _SATURDAY else "weekdays"].append(half)
    seconds = {part: state_seconds(series, halves) for part, halves in periods.items()}
    return {
        part: dict(zip(STATES, state_s.round(1).tolist(), strict=True))
        for part, state_s in seconds.items()
        if state_s.sum() >= _LEAST_WEEK_PART_WEAR_S
    }


def _weekend_difference(week_parts: Json) -> float | str:
    if len(week_parts) < 2:
        hours = _LEAST_WEEK_PART_WEAR_S // 3600
        return f"Needs dated, valid days with {hours} hours of wear on weekdays and {hours} at the weekend."
    active_share = {
        part: sum(state_s[state] for state in STATES[FIRST_ACTIVE:]) / sum(state_s.values())
        for part, state_s in week_parts.items()
    }
    return 60 * (active_share["weekend"] - active_share["weekdays"])


def _model_warnings(model: ActivityModel) -> list[Notice]:
    if not model.simulated:
        return []
    return [Notice("simulated_activity_model", "The activity states come from a model fitted to simulated people.")]
