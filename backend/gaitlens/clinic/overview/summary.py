"""One patient's summary, from the same records and the same comparison as the Comparison page."""

import datetime as dt
from collections.abc import Callable, Iterator, Sequence

from sqlalchemy.orm import Session

from gaitlens.analysis.catalogue import HEADLINE_KEYS, describe
from gaitlens.change.compare import Comparison
from gaitlens.change.direction import direction_of
from gaitlens.change.measures import Change, Measure
from gaitlens.change.pairing import visit_order
from gaitlens.change.records import RecordingRecord, VisitRecord
from gaitlens.change.repeats import distinct, repeats_of
from gaitlens.clinic.comparisons import service as comparisons
from gaitlens.clinic.orm.overview import PatientSummary
from gaitlens.clinic.orm.patients import Patient
from gaitlens.clinic.overview.schemas import LatestResult

_Value = tuple[Measure, float, bool]
"""With whether it is less certain."""


def summarise(db: Session, patient: Patient) -> PatientSummary:
    records = {visit.id: comparisons.measured_record(db, visit) for visit in patient.visits}
    measured = sorted((each for each in records.values() if each.recordings or each.answers), key=visit_order)
    comparison = None
    if len(measured) > 1 and (pair := comparisons.chosen_visits(db, patient, None, None)):
        outline = comparisons.patient_outline(patient)
        comparison = comparisons.compare_in_clinic(db, outline, records[pair[0].id], records[pair[1].id])
    results = [result for values in (_walking, _scores) for result in _latest(measured, values, comparison)]
    if comparison and (deciding := _deciding(comparison, results)):
        results.append(deciding)
    return PatientSummary(
        patient_id=patient.id,
        direction=direction_of(comparison) if comparison else None,
        compared_with=comparison.before.date if comparison else None,
        last_measured=measured[-1].date if measured else None,
        recordings_to_check=sum(_is_in_doubt(each) for visit in measured for each in visit.analysed()),
        results=[each.model_dump(mode="json") for each in results],
    )


def _is_in_doubt(recording: RecordingRecord) -> bool:
    return any(warning["level"] == "serious" for warning in recording.result["warnings"])


def _walking(visit: VisitRecord) -> Iterator[_Value]:
    """Of each protocol, the first main outcome that has a value."""
    for protocol, keys in HEADLINE_KEYS.items():
        recordings = distinct(visit.analysed(protocol))
        for key in keys:
            repeats = repeats_of(key, recordings)
            if repeats.value is not None:
                uncertain = bool(repeats.reason) or any(map(_is_in_doubt, recordings))
                yield Measure.of_outcome(describe(key), protocol, headline=True), repeats.value, uncertain
                break


def _scores(visit: VisitRecord) -> Iterator[_Value]:
    for answer in visit.answers:
        for scale in answer.instrument.scales:
            if scale.headline and scale.key in answer.scores:
                yield Measure.of_scale(answer.instrument, scale, answer.side), answer.scores[scale.key], False


def _latest(
    visits: Sequence[VisitRecord], values_of: Callable[[VisitRecord], Iterator[_Value]], comparison: Comparison | None
) -> list[LatestResult]:
    """One value of the latest visit that has any: for preference, one that was compared."""
    for visit in reversed(visits):
        changes = comparison.changes if comparison and comparison.after is visit else []
        compared = {(each.measure.name, each.measure.side): each for each in changes if each.amount is not None}
        results = [
            _result(visit.date, value, compared.get((value[0].name, value[0].side))) for value in values_of(visit)
        ]
        if results:
            return [min(results, key=lambda each: each.verdict is None)]
    return []


def _deciding(comparison: Comparison, shown: Sequence[LatestResult]) -> LatestResult | None:
    """What made the patient worse or better, if the main results do not show it."""
    change = next(iter(comparison.overall.telling), None)
    if change is None or change.after is None or not (change.verdict in ("improved", "worsened") or change.probably):
        return None
    if any((each.verdict, each.probably) == (change.verdict, change.probably) for each in shown):
        return None
    return _result(comparison.after.date, (change.measure, change.after, False), change)


def _result(day: dt.date, found: _Value, change: Change | None) -> LatestResult:
    measure, value, uncertain = found
    result = LatestResult(
        name=measure.name, label=measure.label, date=day, value=value, text=measure.text(value), uncertain=uncertain
    )
    if change and change.before is not None:
        result.before_text, result.uncertain = measure.number(change.before), uncertain or bool(change.caution)
        result.verdict, result.probably = change.verdict, change.probably
    return result
