"""Ways in which two visits were measured differently, and the outcomes that this makes incomparable."""

import re
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean

from gaitlens.analysis.catalogue import PROTOCOL_LABELS, PROTOCOL_OUTCOMES
from gaitlens.analysis.catalogue.activity import MODEL_DEPENDENT_KEYS
from gaitlens.analysis.result import ALGORITHM_VERSION
from gaitlens.change.noise import FALSE_CHANGE_RATE, margin_of_change
from gaitlens.change.records import RecordingRecord
from gaitlens.change.repeats import valid_days
from gaitlens.common import Json, Protocol

_ANALYSIS_RATE_HZ = 100
_RATE_SLACK = 1.05
"""A device's real rate strays a few percent from its setting."""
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


class _Visits:
    """Both visits' analysed recordings of one protocol."""

    def __init__(self, protocol: Protocol, before: Recordings, after: Recordings) -> None:
        self.protocol, self.before, self.after = protocol, before, after
        self.recordings = [*before, *after]
        self.outcomes = PROTOCOL_OUTCOMES[protocol]

    def keys(self, pattern: str = "") -> frozenset[str]:
        return frozenset(outcome.key for outcome in self.outcomes if re.search(pattern, outcome.key))

    def differing(self, read: Callable[[RecordingRecord], Hashable | None], form: str = "{}") -> str | None:
        """As "30 Hz before, 100 Hz after"; None where all the known values agree."""
        sides = [dict.fromkeys(filter(None, map(read, visit))) for visit in (self.before, self.after)]
        if len({*sides[0], *sides[1]}) < 2:
            return None
        first, second = (" and ".join(map(form.format, side)) or "not stated" for side in sides)
        return f"{first} before, {second} after"

    def mismatch(
        self, code: str, what: str, effect: str, withholds: frozenset[str] = frozenset(), recompute: Recordings = ()
    ) -> Mismatch:
        """`what` may end in a detail in brackets, which the reason for each outcome leaves out."""
        reason = what.partition(" (")[0]
        return Mismatch(
            code,
            f"{PROTOCOL_LABELS[self.protocol]}: {what}. {effect}",
            self.protocol,
            withholds,
            f"{reason[0].upper()}{reason[1:]}.",
            tuple(each.id for each in recompute),
        )


def find_mismatches(
    protocol: Protocol, before: Recordings, after: Recordings, current_activity_model: str | None = None
) -> list[Mismatch]:
    visits = _Visits(protocol, before, after)
    return [
        *_in_analysis(visits, current_activity_model),
        *_in_recording(visits),
        *_in_wear(visits),
        *_in_distance(visits),
    ]


def _in_analysis(visits: _Visits, current_activity_model: str | None) -> Iterator[Mismatch]:
    if words := visits.differing(lambda each: each.result["algorithm_version"]):
        older = [each for each in visits.recordings if each.result["algorithm_version"] != ALGORITHM_VERSION]
        effect = "No outcome is compared until the older result is recomputed."
        yield visits.mismatch(
            "algorithm_version", f"the algorithm versions differ ({words})", effect, visits.keys(), older
        )
    if visits.differing(lambda each: _activity_model(each).get("id")):
        names = visits.differing(lambda each: _activity_model(each).get("name")) or "two versions of one name"
        wanted = current_activity_model or _activity_model(visits.after[-1]).get("id")
        others = [each for each in visits.recordings if _activity_model(each).get("id") not in (wanted, None)]
        effect = "Activity states are not compared until they are recomputed with one model."
        yield visits.mismatch(
            "activity_model", f"the activity models differ ({names})", effect, MODEL_DEPENDENT_KEYS, others
        )


def _in_recording(visits: _Visits) -> Iterator[Mismatch]:
    if {each.content for each in visits.before if each.content} & {each.content for each in visits.after}:
        effect = "Remove it from the one that it does not belong to."
        yield visits.mismatch("same_file", "the same file is filed under both visits", effect, visits.keys())
    if words := visits.differing(lambda each: each.placement):
        affected = frozenset(outcome.key for outcome in visits.outcomes if outcome.domain != "Amount")
        effect = "Only the amount of walking is compared."
        yield visits.mismatch("placement", f"the sensor's placement differs ({words})", effect, affected)
    rates = [_rate_hz(each) for each in visits.recordings]
    if max(rates) > _RATE_SLACK * min(rates):
        what = f"the sample rates differ ({visits.differing(_rate_hz, '{} Hz')})"
        # Above the rate at which everything is analysed, these two no longer depend on it.
        affected = visits.keys("entropy|lyapunov") if _RATE_SLACK * min(rates) < _ANALYSIS_RATE_HZ else frozenset()
        affected = affected.union(*map(_doubted_for_its_rate, visits.recordings))
        effect = "The outcomes that depend on it are not compared." if affected else "Outcomes may shift a little."
        yield visits.mismatch("sample_rate", what, effect, affected)


def _in_wear(visits: _Visits) -> Iterator[Mismatch]:
    """More hours worn count more steps. Stated where the hours differ by more than they do from day to day."""
    before, after = ([day["wear_s"] / 3600 for day in valid_days(visit)] for visit in (visits.before, visits.after))
    if before and after:
        margin_h = margin_of_change(before, after, FALSE_CHANGE_RATE) or 0
        if round(abs(fmean(after) - fmean(before))) and abs(fmean(after) - fmean(before)) > margin_h:
            what = f"the hours worn differ ({fmean(before):.1f} a day before, {fmean(after):.1f} after)"
            yield visits.mismatch("wear_time", what, "Steps and times a day may differ for that reason alone.")


def _in_distance(visits: _Visits) -> Iterator[Mismatch]:
    if words := visits.differing(_speed_method):
        effect = "Speed and lengths are not compared. Give both recordings their course length, or neither."
        affected = visits.keys("speed_mps|length_m")
        yield visits.mismatch("speed_source", f"speed was found in different ways ({words})", effect, affected)
    if words := visits.differing(_setting("course_m"), "{:g} m"):
        yield visits.mismatch("course", f"the courses differ ({words})", "People walk more slowly on a shorter one.")
    if visits.protocol in ("daily-life", "walk-test"):
        for setting, whose in (("height_cm", "patient's"), ("sensor_height_cm", "sensor's")):
            if words := visits.differing(_setting(setting), "{:g} cm"):
                effect = "An estimated speed or length depends on it."
                yield visits.mismatch(setting, f"the {whose} height differs ({words})", effect)


def _activity_model(recording: RecordingRecord) -> Json:
    return recording.result["activity"].get("model") or {}


def _rate_hz(recording: RecordingRecord) -> int:
    summary = recording.result["recording"]
    return round(summary["nominal_rate_hz"] or summary["sample_rate_hz"])


def _doubted_for_its_rate(recording: RecordingRecord) -> list[str]:
    said = " ".join(each["message"] for each in recording.result["warnings"] if each["code"] == "low_rate")
    return [key for key, reason in recording.result["uncertain"].items() if reason in said]


def _setting(name: str) -> Callable[[RecordingRecord], float | None]:
    return lambda recording: recording.settings.get(name)


def _speed_method(recording: RecordingRecord) -> str | None:
    if "walking_speed_mps" not in recording.result["outcomes"]:
        return None
    from_course = (recording.result["trust"]["speed_source"] or "").startswith("Course")
    return "from the course" if from_course else "estimated from the sensor"
