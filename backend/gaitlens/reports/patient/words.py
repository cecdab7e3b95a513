"""Results in everyday words. Each phrase stands for one verdict of the clinician's pages, and nothing is judged here.

Models' estimates and the bands of scores are left out: they need a clinician beside them.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from gaitlens.analysis.catalogue import HEADLINE_KEYS, describe
from gaitlens.change.compare import Comparison, recording_warnings
from gaitlens.change.measures import Change, Measure
from gaitlens.change.records import VisitRecord
from gaitlens.change.repeats import distinct, repeats_of
from gaitlens.change.verdicts import Finding
from gaitlens.common import Protocol
from gaitlens.reports.visit_summary import visit_standings

_SPEED = "walking_speed_mps"
_PLACES: dict[Protocol, str] = {
    "daily-life": "Walking in daily life",
    "walk-test": "Walking test",
    "shank": "Walking test with sensors on the legs",
    "insole": "Walking test with insoles",
}
_OUTCOMES = {
    _SPEED: "How fast you walk",
    "steps_per_day": "Steps a day",
    "longest_bout_s": "Longest walk without a stop",
    "stride_regularity_all": "How alike your strides are",
    "active_time_min": "Time spent moving",
    "stride_length_m": "Length of two steps",
    "cadence_spm": "Steps a minute",
    "stride_time_s": "Time for two steps",
    "step_time_asymmetry_pct": "Difference between left and right steps",
    "stance_time_asymmetry_pct": "Difference in time spent on each leg",
    "stride_time_cv_pct": "How uneven your rhythm is",
    "double_support_pct": "Time with both feet on the ground",
}
_TOPICS = {
    "odi": "Difficulty with daily activities",
    "pdi": "How much pain limits you",
    "csi": "Symptoms of sensitivity",
    "rand36_pf": "What you can do physically",
    "pcs": "Worry about pain",
    "ieq": "Feeling that it is unfair",
    "bsi": "Distress",
}
_UNITS = {"m/s": "metres a second", "m": "metres", "s": "seconds", "min/day": "minutes a day", "steps/min": ""}
_VERDICTS = {
    "improved": ("Better", "good"),
    "worsened": ("Worse", "serious"),
    "better": ("Probably better", "info"),
    "worse": ("Probably worse", "caution"),
    "changed": ("Different, not better or worse", ""),
    "within_noise": ("No clear change", ""),
    "noise_unknown": ("We cannot tell", ""),
    "not_compared": ("Not compared", ""),
}
_FINDINGS = {
    "improved": "{it} {is_} better than before.",
    "worsened": "{it} {is_} worse than before.",
    "better": "{it} {is_} probably better than before, but that is not certain.",
    "worse": "{it} {is_} probably worse than before, but that is not certain.",
    "mixed": "{it} {is_} better in some ways and worse in others.",
    "changed": "{it} {is_} different, but not clearly better or worse.",
    "within_noise": "{it} {is_} not clearly different from before.",
    "noise_unknown": "We cannot tell whether {it} {is_} really different from before.",
}
_TO_CHECK = "A recording has to be checked first, so this page says nothing about your walking."
_LEFT_OUT = "A recording has no result, and is not on this page."
_WITH_CARE = "A recording was not ideal, so read the walking results with care. Your clinician can say why."


@dataclass(frozen=True)
class Line:
    group: str
    label: str
    scale: str
    """Its unit or range, and which way is better."""
    values: tuple[str, ...]
    verdict: str = ""
    tone: str = ""
    less_certain: bool = False


@dataclass(frozen=True)
class Handout:
    answer: str
    sentences: list[str]
    lines: list[Line]


def comparison_handout(comparison: Comparison) -> Handout:
    visits = (comparison.before, comparison.after)
    trusted = not _needs_a_check(visits)
    findings = [
        *([_finding(comparison.measured, "your walking", "is")] if trusted else [_TO_CHECK]),
        _finding(comparison.reported, "your questionnaire scores", "are"),
        _finding(comparison.tested, "your test results", "are"),
    ]
    # All findings stand together, so that good news is never printed larger than bad.
    sentences = [" ".join(filter(None, findings)) or "These two visits have nothing that can be compared."]
    if trusted and comparison.disagree:
        sentences.append("Your answers and the sensor do not tell the same story. That is worth talking about.")
    if trusted and any(each.protocol in comparison.protocols for each in comparison.mismatches):
        sentences.append("The two visits were not measured in quite the same way, which can affect the results.")
    if comparison.too_early:
        sentences.append("Walking is usually worse for some weeks after an operation, so it is best measured again.")
    if comparison.too_early and not (trusted and comparison.measured.way == "better"):
        sentences.insert(0, "It is too early to say how the operation has worked out.")
    sentences += [*_against_others(comparison.after), *_reservations(visits)] if trusted else []
    shown = [each for each in comparison.leading if (each.before, each.after) != (None, None)]
    lines = [_compared(each, comparison) for each in shown if trusted or not each.measure.protocol]
    return Handout(sentences[0], sentences[1:], lines)


def visit_handout(visit: VisitRecord) -> Handout:
    trusted, lines = not _needs_a_check([visit]), []
    for protocol in _PLACES if trusted else ():
        recordings = distinct(visit.analysed(protocol))
        for key in HEADLINE_KEYS[protocol]:
            if (found := repeats_of(key, recordings)).value is not None:
                measure = Measure.of_outcome(describe(key), protocol, headline=True)
                values = (measure.number(found.value),)
                lines.append(Line(*_named(measure, [visit]), values, less_certain=bool(found.reason)))
    for answer in visit.answers:
        for scale in (each for each in answer.instrument.scales if each.headline and each.key in answer.scores):
            measure = Measure.of_scale(answer.instrument, scale, answer.side)
            lines.append(Line(*_named(measure, [visit]), (measure.number(answer.scores[scale.key]),)))
    sentences = [*_against_others(visit), *_reservations([visit])] if trusted else [_TO_CHECK]
    if not lines:
        return Handout("This visit has no result to show yet.", sentences, [])
    return Handout("This is what we measured.", [*sentences, "One visit cannot show whether anything changed."], lines)


def _needs_a_check(visits: Sequence[VisitRecord]) -> bool:
    """A serious warning may mean that the recording is someone else's."""
    return any(each.level == "serious" for visit in visits for each in recording_warnings(visit))


def _reservations(visits: Sequence[VisitRecord]) -> list[str]:
    codes = {each.code for visit in visits for each in recording_warnings(visit)}
    return sorted({_LEFT_OUT if code in ("analysis_pending", "analysis_failed") else _WITH_CARE for code in codes})


def _finding(finding: Finding, it: str, is_: str) -> str | None:
    if not finding.telling:
        return None
    words = _FINDINGS[finding.probably or finding.verdict].format(it=it, is_=is_)
    deciding = [each for each in finding.telling if each.verdict == finding.verdict and each.beyond_noise]
    if finding.verdict in ("improved", "worsened") and all(each.matters is False for each in deciding):
        words = words.replace(" than before.", " than before, but only a little.")
    if finding.way and len({(each.verdict, each.probably) for each in finding.telling}) > 1:
        words = f"overall, {words}"
    return words[0].upper() + words[1:]


def _against_others(visit: VisitRecord) -> list[str]:
    for standing in visit_standings(visit).values():
        if _SPEED in standing.z and _SPEED not in standing.uncertain:
            place = standing.reference.ranges[_SPEED].place(standing.outcomes[_SPEED])
            words = {"below": "slower than is usual", "within": "in the usual range", "above": "faster than is usual"}
            rest = " Other parts of your walk were less usual." if place == "within" and standing.unusual else ""
            people = re.sub(r"of \w+ age$", "of your age", standing.reference.people)
            return [f"In the latest walking test, your speed was {words[place]} for {people}.{rest}"]
    return []


def _compared(change: Change, comparison: Comparison) -> Line:
    verdict, tone = _VERDICTS[change.probably or change.verdict]
    if change.verdict in ("improved", "worsened") and change.matters is False:
        verdict = f"A little {verdict.lower()}"
    # Two numbers side by side would be compared, whatever stood beside them.
    before = None if change.withheld and change.after is not None else change.before
    values = tuple("–" if each is None else change.measure.number(each) for each in (before, change.after))
    named = _named(change.measure, (comparison.before, comparison.after))
    return Line(*named, values, verdict, tone, bool(change.caution))


def _named(measure: Measure, visits: Sequence[VisitRecord]) -> tuple[str, str, str]:
    """A line's group, label and scale."""
    way = "" if measure.better == "neither" else f"{measure.better} is better"
    if measure.protocol:
        label, unit = _OUTCOMES.get(measure.key, measure.label), _UNITS.get(measure.unit, measure.spoken_unit)
        return _PLACES[measure.protocol], label, ", ".join(filter(None, (unit, way)))
    answers = (each for visit in visits for each in visit.answers)
    instrument = next(each.instrument for each in answers if each.instrument.key == measure.instrument)
    label = f"{topic} ({instrument.short_name})" if (topic := _TOPICS.get(instrument.key)) else measure.label
    unit = _UNITS.get(measure.unit) or measure.unit or instrument.scale(measure.key).limits_text
    return "Tests" if measure.by_staff else "Questionnaires", label, f"{unit}, {way}"
