"""Ways in which two visits were measured differently, and the outcomes that this makes incomparable."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean

from gaitlens.analysis.catalogue import PROTOCOL_LABELS, PROTOCOL_OUTCOMES
from gaitlens.analysis.conditions import Aspect, Conditions, differences
from gaitlens.analysis.result import ALGORITHM_VERSION
from gaitlens.change.noise import FALSE_CHANGE_RATE, VisitNoise, error_of_change
from gaitlens.change.records import RecordingRecord
from gaitlens.change.repeats import valid_days
from gaitlens.common import Json, Protocol

Recordings = Sequence[RecordingRecord]


@dataclass(frozen=True)
class Mismatch:
    code: str
    message: str
    protocol: Protocol | None = None
    withholds: frozenset[str] = frozenset()
    """The outcomes that get no change and no verdict because of it."""
    reason: str = ""
    """The message in brief, for each of those outcomes."""
    recompute: tuple[int, ...] = ()
    """The recordings whose analysis, run again, would remove it."""

    def to_json(self) -> Json:
        return {"code": self.code, "message": self.message, "recompute": list(self.recompute)}


def find_mismatches(
    protocol: Protocol, before: Recordings, after: Recordings, current_activity_model: str | None = None
) -> list[Mismatch]:
    """Among both visits' analysed recordings of one protocol."""
    found = list(_in_conditions(protocol, before, after, current_activity_model))
    if {each.content for each in before if each.content} & {each.content for each in after}:
        message = "the same file is filed under both visits. Remove it from the one that it does not belong to."
        everything = frozenset(outcome.key for outcome in PROTOCOL_OUTCOMES[protocol])
        found.append(_mismatch("same_file", protocol, message, everything, "The same file is filed under both visits."))
    return [*found, *_in_wear(before, after)]


def _in_conditions(
    protocol: Protocol, before: Recordings, after: Recordings, current_activity_model: str | None
) -> Iterator[Mismatch]:
    recordings = [*before, *after]
    withheld: dict[Aspect, frozenset[str]] = {}
    for first, second in itertools.combinations((each.conditions for each in recordings), 2):
        for unlike in differences(first, second):
            withheld[unlike.aspect] = withheld.get(unlike.aspect, frozenset()) | unlike.withholds
    if_recomputed = Conditions(
        protocol=protocol,
        algorithm_version=ALGORITHM_VERSION,
        activity_model=current_activity_model or after[-1].conditions.activity_model,
    )
    for aspect, keys in withheld.items():
        earlier, later = (_stated(aspect, visit) for visit in (before, after))
        message = f"{aspect.headline} ({earlier} before, {later} after). {aspect.effect}"
        outdated = (
            each.id
            for each in recordings
            if any(unlike.aspect is aspect for unlike in differences(each.conditions, if_recomputed))
        )
        yield _mismatch(aspect.code, protocol, message, keys, f"{aspect.headline.capitalize()}.", tuple(outdated))


def _stated(aspect: Aspect, visit: Recordings) -> str:
    if aspect.code != "activity_model":
        return aspect.text(each.conditions for each in visit)
    models = filter(None, (each.result["activity"].get("model") for each in visit))
    return " and ".join(dict.fromkeys(f"“{model['name']}”" for model in models)) or "not stated"


def _in_wear(before: Recordings, after: Recordings) -> Iterator[Mismatch]:
    """More hours worn count more steps. Stated where the hours differ by more than they do from day to day."""
    earlier_h, later_h = ([day["wear_s"] / 3600 for day in valid_days(visit)] for visit in (before, after))
    if earlier_h and later_h:
        apart_h = abs(fmean(later_h) - fmean(earlier_h))
        error = error_of_change(earlier_h, later_h, VisitNoise())
        if round(apart_h) and apart_h > (error.margin(FALSE_CHANGE_RATE) if error else 0):
            message = (
                f"the hours worn differ ({fmean(earlier_h):.1f} a day before, {fmean(later_h):.1f} after). "
                "Steps and times a day may differ for that reason alone."
            )
            yield _mismatch("wear_time", "daily-life", message)


def _mismatch(
    code: str,
    protocol: Protocol,
    message: str,
    withholds: frozenset[str] = frozenset(),
    reason: str = "",
    recompute: tuple[int, ...] = (),
) -> Mismatch:
    return Mismatch(code, f"{PROTOCOL_LABELS[protocol]}: {message}", protocol, withholds, reason, recompute)
