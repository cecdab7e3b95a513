"""Each outcome and score over a patient's visits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cache

from gaitlens.analysis.catalogue import HEADLINE_KEYS, PROTOCOL_LABELS, PROTOCOL_OUTCOMES, describe
from gaitlens.analysis.conditions import differences
from gaitlens.clinic.orm.patients import Visit
from gaitlens.clinic.orm.questionnaires import Questionnaire
from gaitlens.clinic.references.healthy import healthy_standing
from gaitlens.reference.ranges import ReferenceRange

_DIRECTIONS = {"higher": " Higher is better.", "lower": " Lower is better.", "neither": ""}


@dataclass(frozen=True)
class Point:
    date: date
    value: float
    text: str
    doubtful: bool = False
    unlike_latest: str | None = None
    """Why it cannot be compared with the latest point."""
    usual: ReferenceRange | None = None
    """Of healthy people, at the patient's age on that day."""


@dataclass(frozen=True, kw_only=True)
class Trend:
    group: str
    label: str
    unit: str
    meaning: str
    leading: bool
    scientific_name: str = ""
    limits: tuple[float, float] | None = None
    """Of a score in points. A time or a distance fills little of its possible range."""
    is_score: bool = False
    points: list[Point] = field(default_factory=list)

    @property
    def comparable(self) -> list[Point]:
        """The latest point, and those that were measured like it."""
        return [point for point in self.points if not point.unlike_latest]

    @property
    def why_not_comparable(self) -> str:
        return " and ".join(dict.fromkeys(point.unlike_latest for point in self.points if point.unlike_latest))


def outcome_trends(visits: Sequence[Visit]) -> dict[str, Trend]:
    """A point for each recording. Protocols are kept apart: a clinic's speed is not that of daily life."""
    trends: dict[str, Trend] = {}
    unlike = cache(differences)
    for protocol, outcomes in PROTOCOL_OUTCOMES.items():
        results = [
            (visit.date, recording.result, recording.result.conditions, healthy_standing(visit, recording.result))
            for visit in visits
            for recording in visit.recordings
            if recording.protocol == protocol and recording.result
        ]
        for outcome in map(describe, dict.fromkeys([*HEADLINE_KEYS[protocol], *(each.key for each in outcomes)])):
            giving = [each for each in results if outcome.key in each[1].outcomes]
            points = [
                Point(
                    day,
                    result.outcomes[outcome.key],
                    outcome.number(result.outcomes[outcome.key]),
                    doubtful=outcome.key in result.uncertain or result.worst_warning == "serious",
                    unlike_latest=next(
                        (
                            each.aspect.headline
                            for each in unlike(measured, giving[-1][2])
                            if outcome.key in each.withholds
                        ),
                        None,
                    ),
                    usual=standing.reference.ranges.get(outcome.key),
                )
                for day, result, measured, standing in giving
            ]
            if points:
                trends[f"{protocol}.{outcome.key}"] = Trend(
                    group=PROTOCOL_LABELS[protocol],
                    label=outcome.label,
                    scientific_name=outcome.scientific_name,
                    unit=outcome.unit,
                    meaning=outcome.meaning + _DIRECTIONS[outcome.better],
                    leading=outcome.key in HEADLINE_KEYS[protocol][:3],
                    points=points,
                )
    return trends


def score_trends(visits: Sequence[Visit], filed: Mapping[int, Sequence[Questionnaire]]) -> dict[str, Trend]:
    trends: dict[str, Trend] = {}
    for visit in visits:
        for entry in filed[visit.id]:
            instrument = entry.definition
            for scale in (scale for scale in instrument.scales if scale.key in entry.scores):
                empty = Trend(
                    group=instrument.group,
                    label=instrument.label(scale, entry.side),
                    unit=scale.unit or "points",
                    meaning=f"{instrument.name}: {scale.range_text}.",
                    leading=scale.headline,
                    limits=None if scale.unit else (scale.lowest, scale.highest),
                    is_score=True,
                )
                trend = trends.setdefault(f"{instrument.key}.{scale.key}.{entry.side or ''}", empty)
                trend.points.append(Point(visit.date, entry.scores[scale.key], scale.number(entry.scores[scale.key])))
    return trends


def progress_sentences(trends: Mapping[str, Trend], most: int = 3) -> list[str]:
    """First and latest value of the leading trend of each kind. Whether a change is real is the comparison's to say."""
    leading: dict[str, Trend] = {}
    for key, trend in trends.items():
        if trend.leading:
            leading.setdefault(key.partition(".")[0], trend)
    sentences = []
    for trend in list(leading.values())[:most]:
        first, latest = trend.comparable[0], trend.comparable[-1]
        name = trend.label if trend.is_score else f"{trend.label} ({trend.group.lower()})"
        moved = f"went from {first.text} to" if first.date != latest.date else "was"
        doubt = ", which is less certain" if first.doubtful or latest.doubtful else ""
        if trend.points[0].unlike_latest:
            doubt += f"; an earlier value is not compared, because {trend.points[0].unlike_latest}"
        sentences.append(f"{name} {moved} {latest.text} {trend.unit}".rstrip() + f"{doubt}.")
    return sentences
