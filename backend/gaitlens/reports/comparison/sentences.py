"""The comparison in a minute: an answer, three sentences, and what would settle a doubt."""

from collections.abc import Sequence
from dataclasses import dataclass

from gaitlens.change.compare import Comparison
from gaitlens.change.diagnoses import UsualRecovery
from gaitlens.change.direction import too_early_to_judge
from gaitlens.change.measures import Change
from gaitlens.change.repeats import walked_s
from gaitlens.change.verdicts import Finding
from gaitlens.common import Protocol
from gaitlens.reports.comparison.standing import standing_sentence
from gaitlens.reports.wording import span_text
from gaitlens.wording import counted

_MOST_SPELT_OUT = 2
_FULL_WEEK_DAYS = 7
_LONG_WALK_S = 60
WHERE_MEASURED: dict[Protocol | None, str] = {
    "daily-life": "in daily life",
    "walk-test": "in the walk test",
    "shank": "in the shank test",
    "insole": "in the insole test",
}
_WALKING = {
    "improved": "walking improved",
    "worsened": "walking is worse",
    "better": "walking is probably better",
    "worse": "walking is probably worse",
    "mixed": "walking is better in part and worse in part",
    "changed": "walking changed, for neither better nor worse",
    "within_noise": "walking shows no clear change",
    "noise_unknown": "the change in walking cannot be judged",
    "not_compared": "walking was not compared",
}
_REPORT = {
    "improved": "the patient reports improvement",
    "worsened": "the patient reports being worse",
    "better": "the scores are probably better",
    "worse": "the scores are probably worse",
    "mixed": "the scores are better in part and worse in part",
    "within_noise": "the scores show no clear change",
}
_TESTS = {
    "improved": "the tests by staff improved",
    "worsened": "the tests by staff are worse",
    "better": "the tests by staff are probably better",
    "worse": "the tests by staff are probably worse",
    "mixed": "the tests by staff are better in part and worse in part",
    "within_noise": "the tests by staff show no clear change",
    "noise_unknown": "the change in the tests by staff cannot be judged",
}


@dataclass(frozen=True)
class Summary:
    answer: str
    sentences: tuple[str, str, str]
    """What the patient reports, what was measured, and where that leaves them."""
    too_early: str | None
    would_settle: str | None
    tone: str

    @property
    def notes(self) -> list[str]:
        return [note for note in (self.too_early, self.would_settle) if note]


def summarise(comparison: Comparison) -> Summary:
    reported, measured, early = comparison.reported, comparison.measured, comparison.too_early
    answer = _answer(comparison)
    if measured.telling and any(each.level == "serious" for each in comparison.warnings):
        answer += " Check a recording's serious warning before relying on this."
    unmeasured = (
        "No main outcome of walking could be compared"
        if comparison.protocols
        else "Walking was not measured in the same way at both visits"
    )
    tests = f" In the tests by staff, {_told(comparison.tested)}." if comparison.tested.telling else ""
    return Summary(
        answer,
        (
            f"On the questionnaires, {_told(reported)}."
            if reported.telling
            else f"No main {'questionnaire' if tests else 'score'} was filled in at both visits.",
            (f"By the sensor, {_told(measured)}." if measured.telling else f"{unmeasured}.") + tests,
            standing_sentence(comparison),
        ),
        too_early=_too_early(early.usual) if early else None,
        would_settle=None if early else _would_settle(comparison),
        tone=_tone(comparison),
    )


def _answer(comparison: Comparison) -> str:
    tested = comparison.tested
    words = "; ".join(filter(None, (_walking_and_report(comparison), _TESTS.get(tested.probably or tested.verdict))))
    if not words:
        return "These two visits have no main outcome or score that can be compared."
    if (early := comparison.too_early) and too_early_to_judge(comparison):
        return f"Too early to judge, {span_text(early.days_after_surgery)} after surgery. So far {words}."
    return f"{words[0].upper()}{words[1:]}."


def _walking_and_report(comparison: Comparison) -> str | None:
    """Walking and the scores are always named apart, so that a questionnaire never reads as a gain in walking."""
    reported, measured = comparison.reported, comparison.measured
    if not reported.telling and not measured.telling:
        return None
    walking, report = (
        _WALKING[measured.probably or measured.verdict],
        _REPORT.get(reported.probably or reported.verdict),
    )
    if report is None:
        words = walking + _how_much(measured) if measured.telling else "the change in the scores cannot be judged"
    elif comparison.disagree:
        words = f"{report}, but {walking}: the two disagree"
    elif measured.verdict in ("not_compared", "noise_unknown"):
        words = f"{report}; {walking}"
    elif reported.way and not measured.way:
        words = f"{report}, but {walking}"
    elif measured.verdict == reported.verdict == "within_noise" and not (measured.way or reported.way):
        words = "neither walking nor the scores show a clear change"
    else:
        words = f"{walking}, and {report}"
    return words


def _how_much(finding: Finding) -> str:
    if finding.verdict not in ("improved", "worsened"):
        return ""
    matters = {each.matters for each in finding.telling if each.verdict == finding.verdict}
    return ", by enough to matter" if True in matters else ", but not by enough to matter" if matters == {False} else ""


def _told(finding: Finding) -> str:
    first, *others = finding.telling
    moved = [each for each in others if each.verdict in ("improved", "worsened") or each.probably]
    if finding.verdict == "mixed":
        moved.sort(key=lambda each: each.verdict != "improved")
    shown, left_out = [first, *moved[: _MOST_SPELT_OUT - 1]], moved[_MOST_SPELT_OUT - 1 :]
    clauses = [_clause(each, shown[:place]) for place, each in enumerate(shown)]
    if worse := [each.measure.mid_sentence for each in left_out if each.verdict == "worsened"]:
        clauses.append(f"{' and '.join(worse)} also worsened")
    return "; ".join(clauses)


def _clause(change: Change, earlier: Sequence[Change]) -> str:
    assert change.before is not None
    assert change.after is not None
    measure = change.measure
    is_said = any(each.measure.protocol == measure.protocol for each in earlier)
    name = measure.mid_sentence + (f" {WHERE_MEASURED[measure.protocol]}" if measure.protocol and not is_said else "")
    values = f"from {measure.number(change.before)} to {measure.text(change.after)}"
    if change.beyond_noise:
        size = {True: ", enough to matter", False: ", too little to matter", None: ""}[change.matters]
        return f"{name} {change.direction} {values}{size}"
    if change.probably:
        return f"{name} probably {change.direction} {values}{', enough to matter if real' if change.matters else ''}"
    noise = "its noise is not known" if change.beyond_noise is None else "within noise"
    if change.matters:
        return f"{name} went {values}, enough to matter if real, but {noise}"
    if change.interval and change.important_change and max(map(abs, change.interval)) >= change.important_change:
        return f"{name} went {values}, within a noise that could hide a change that matters"
    return f"{name} went {values}, {'and ' * (change.beyond_noise is None)}{noise}"


def _too_early(usual: UsualRecovery) -> str:
    return f"Walking is usually worse for weeks after surgery. {usual.words} Measure again after that."


def _would_settle(comparison: Comparison) -> str | None:
    """For the first main outcome whose change leans one way, is large enough to matter, or cannot be judged."""
    measured = comparison.measured
    if measured.verdict in ("improved", "worsened", "mixed"):
        return None
    unknown = measured.verdict == "noise_unknown"
    change = next((each for each in measured.telling if each.probably or each.matters or unknown), None)
    if change is None:
        return None
    if change.measure.protocol == "daily-life":
        if change.repeats[1] < _FULL_WEEK_DAYS:
            days = counted(change.repeats[1], "valid day")
            return f"A full week of wear would help to settle it: the later visit has {days}."
        return "Another week, a month or so later, would help to settle it. A whole week can be unusual."
    if walked_s(comparison.after.analysed(change.measure.protocol)) < _LONG_WALK_S:
        return "Another walk would help to settle it: one of two minutes, and best on another day."
    return "Another walk on another day would help to settle it. More walks at one visit add little."


def _tone(comparison: Comparison) -> str:
    if comparison.disagree or comparison.overall.verdict == "mixed" or comparison.overall.probably == "worse":
        return "caution"
    if comparison.overall.verdict == "worsened":
        return "caution" if comparison.too_early else "serious"
    return "good" if comparison.measured.verdict == "improved" else "info"
