"""How a change reads in a table, alike on the page and in the PDF."""

from collections.abc import Sequence
from dataclasses import dataclass

from gaitlens.analysis.catalogue import PROTOCOL_LABELS, describe
from gaitlens.change.compare import Comparison
from gaitlens.change.measures import Change, Measure
from gaitlens.change.records import VisitRecord
from gaitlens.reference.sentences import range_text

_TONES = {"improved": "good", "worsened": "serious", "changed": "info", "better": "info", "worse": "caution"}
_NOISE_ANSWERS = {
    "improved": "Yes, improved",
    "worsened": "Yes, worsened",
    "changed": "Yes, changed",
    "within_noise": "No",
    "noise_unknown": "Not known",
    "not_compared": "",
}


@dataclass(frozen=True)
class Row:
    change: Change
    unit: str
    before: str
    after: str
    amount: str
    interval: str
    noise: str
    tone: str
    importance: str
    threshold: str
    healthy: str
    """The range of healthy people at the later visit, where there is one."""
    scientific_name: str


def row_of(change: Change, after: VisitRecord) -> Row:
    number = change.measure.number

    def shown(value: float | None, *, signed: bool = False) -> str:
        return "–" if value is None else number(value, signed=signed)

    importance = {True: "Yes" if change.beyond_noise else "If real", False: "No", None: "Not known"}[change.matters]
    return Row(
        change,
        unit=f"({change.measure.spoken_unit})" if change.measure.spoken_unit else "",
        before=shown(change.before),
        after=shown(change.after),
        amount=shown(change.amount, signed=True),
        interval=" to ".join(shown(end, signed=True) for end in change.interval or ()),
        noise=f"Probably {change.probably}" if change.probably else _NOISE_ANSWERS[change.verdict],
        tone=_TONES.get(change.probably or change.verdict, ""),
        importance=importance,
        threshold="" if change.important_change is None else f"(needs {number(change.important_change)})",
        healthy=_healthy_range(change.measure, after),
        scientific_name=describe(change.measure.key).scientific_name if change.measure.protocol else "",
    )


def _healthy_range(measure: Measure, after: VisitRecord) -> str:
    recordings = after.analysed(measure.protocol) if measure.protocol else []
    standing = recordings[-1].standing if recordings else None
    usual = standing.reference.ranges.get(measure.key) if standing else None
    return f"healthy: {range_text(measure.key, usual)}" if usual else ""


def grouped_rows(changes: Sequence[Change], after: VisitRecord, *, by_domain: bool = False) -> dict[str, list[Row]]:
    """Under each protocol's name or "Questionnaires"; or, within one protocol, under each domain."""
    groups: dict[str, list[Row]] = {}
    for change in changes:
        protocol = change.measure.protocol
        title = PROTOCOL_LABELS[protocol] if protocol and not by_domain else change.measure.group
        groups.setdefault(title, []).append(row_of(change, after))
    return groups


def other_sections(changes: Sequence[Change]) -> dict[str, list[Change]]:
    """What is not led with, under a title for each protocol and one for the scores."""
    sections: dict[str, list[Change]] = {}
    for change in (each for each in changes if not each.measure.headline):
        protocol = change.measure.protocol
        title = f"{PROTOCOL_LABELS[protocol]}: the other outcomes" if protocol else "The other scores"
        sections.setdefault(title, []).append(change)
    return sections


def grounds(comparison: Comparison) -> list[tuple[str, str]]:
    """Where the thresholds and the spreads of the main outcomes and of the scores came from."""
    stated: dict[tuple[str, str], None] = {}
    if early := comparison.too_early:
        stated["Usual recovery", f"{early.usual.weeks} weeks. {early.usual.source}"] = None
    for change in comparison.changes:
        measure = change.measure
        if change.amount is None or (measure.protocol and not measure.headline):
            continue
        if measure.protocol:
            stated[PROTOCOL_LABELS[measure.protocol], f"Noise: {change.noise_basis}"] = None
        noise = f"Noise: {change.noise_basis} " if measure.instrument and change.margin else ""
        importance = f"Importance: {change.importance_source}" if change.important_change is not None else ""
        if noise or importance:
            stated[measure.label, (noise + importance).strip()] = None
    return list(stated)
