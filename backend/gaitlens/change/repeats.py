"""A visit's value for an outcome, and the days or walks behind it."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from gaitlens.change.records import RecordingRecord
from gaitlens.common import Json


@dataclass(frozen=True)
class Repeats:
    value: float | None
    repeats: list[float]
    """Whole days, or whole walks. Never strides or bouts: those say nothing about another day."""
    reason: str | None = None
    """Why there is no value, or why it is less certain."""


def distinct(recordings: Sequence[RecordingRecord]) -> list[RecordingRecord]:
    """A file that was uploaded twice is one measurement, unless it was trimmed differently. The later upload counts."""
    latest = {(each.content or each.id, str(each.keep_s)): each for each in recordings}
    return list(latest.values())


def valid_days(recordings: Sequence[RecordingRecord]) -> list[Json]:
    """A day that two recordings hold, such as one device's file and its export, counts once."""
    days: dict[object, Json] = {}
    for recording in recordings:
        for day in recording.result["days"]:
            when = day["start"] or (recording.id, day["start_s"])
            if day["valid"] and (when not in days or day["wear_s"] > days[when]["wear_s"]):
                days[when] = day
    return list(days.values())


def repeats_of(key: str, recordings: Sequence[RecordingRecord]) -> Repeats:
    """From a visit's distinct recordings of one protocol."""
    giving = [each for each in recordings if key in each.result["outcomes"]]
    if not giving:
        return Repeats(None, [], _first_reason(key, "withheld", recordings) or "This analysis did not give it.")
    values = [each.result["outcomes"][key] for each in giving]
    if giving[0].protocol == "daily-life":
        # Half a day's amounts would pass for day-to-day spread.
        whole = [day for day in valid_days(giving) if not day.get("cut_short")]
        repeats = [day["outcomes"][key] for day in whole if key in day["outcomes"]]
        # Not the mean of the days: a recording's first and last may be half days, which its own value allows for.
        days = [each.result["trust"].get("days_seen") or each.conditions.valid_days or 0 for each in giving]
        value = fmean(values, days if any(days) else None)
    else:
        repeats = [value for each in giving for value in _walks(key, each.result)]
        value = fmean(repeats)
    # One recording keeps the value that its own page shows.
    value = values[0] if len(giving) == 1 else value
    return Repeats(value, repeats, _first_reason(key, "uncertain", giving))


def _walks(key: str, result: Json) -> list[float]:
    whole = result["outcomes"][key]
    walks = [walk["outcomes"][key] for walk in result["walks"] if key in walk["outcomes"]]
    # A count over all the walks is not a typical walk's, so their spread is not its noise.
    return walks if len(walks) > 1 and min(walks) <= whole <= max(walks) else [whole]


def _first_reason(key: str, kind: str, recordings: Sequence[RecordingRecord]) -> str | None:
    return next((each.result[kind][key] for each in recordings if key in each.result[kind]), None)


def walked_s(recordings: Sequence[RecordingRecord]) -> float:
    return sum(bout["end_s"] - bout["start_s"] for each in recordings for bout in each.result["bouts"])
