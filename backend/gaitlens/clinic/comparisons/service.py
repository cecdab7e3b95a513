"""From the database to the records that reports are made of, with only what the viewer may see."""

from dataclasses import asdict, replace

from sqlalchemy.orm import Session

from gaitlens.change.compare import Comparison, compare
from gaitlens.change.pairing import default_pair
from gaitlens.change.records import (
    AnswerRecord,
    EstimateRecord,
    PatientRecord,
    RecordingRecord,
    SurgeryRecord,
    VisitRecord,
)
from gaitlens.clinic.comparisons.recordings import plain_record
from gaitlens.clinic.comparisons.retests import adopted_noise
from gaitlens.clinic.errors import FieldError, NotFound
from gaitlens.clinic.models.explanations import explanations_of
from gaitlens.clinic.orm.accounts import User
from gaitlens.clinic.orm.patients import Patient, Recording, Visit
from gaitlens.clinic.patients.service import patient_view
from gaitlens.clinic.questionnaires import service as questionnaires
from gaitlens.clinic.recordings.activity_model import model_in_use
from gaitlens.clinic.recordings.checks import upload_warnings
from gaitlens.clinic.references.healthy import healthy_standing
from gaitlens.clinic.storage import Store


def patient_outline(patient: Patient) -> PatientRecord:
    """Without what tells who it is."""
    return PatientRecord(
        id=patient.id,
        code=patient.code,
        sex=patient.sex,
        diagnosis=patient.diagnosis,
        affected_side=patient.affected_side,
        simulated=patient.simulated,
        surgeries=[
            SurgeryRecord(date=each.date, kind=each.type + (f" ({each.side})" if each.side else ""))
            for each in patient.surgeries
        ],
    )


def patient_record(patient: Patient, viewer: User) -> PatientRecord:
    view = patient_view(patient, viewer)
    return replace(patient_outline(patient), name=view.name, birth_date=view.birth_date)


def visit_outline(visit: Visit) -> VisitRecord:
    """When it was, without what it holds."""
    return VisitRecord(id=visit.id, date=visit.date, phase=visit.phase, days_from_surgery=visit.days_from_surgery)


def visit_record(db: Session, store: Store, visit: Visit, viewer: User) -> VisitRecord:
    record = measured_record(db, visit)
    recordings = [_interpreted(db, store, *pair) for pair in zip(visit.recordings, record.recordings, strict=True)]
    return replace(record, notes=visit.notes if viewer.is_clinical else None, recordings=recordings)


def measured_record(db: Session, visit: Visit) -> VisitRecord:
    """All that a verdict rests on, without what references and models make of it."""
    record = visit_outline(visit)
    record.recordings.extend(_recording_record(db, each) for each in visit.recordings)
    record.answers.extend(
        AnswerRecord(
            id=each.id,
            instrument=each.definition,
            side=each.side,
            items=each.items,
            scores=each.scores,
            withheld=each.withheld,
        )
        for each in questionnaires.of_visits(db, [visit.id])[visit.id]
    )
    return record


def _recording_record(db: Session, recording: Recording) -> RecordingRecord:
    if recording.result is None:
        return RecordingRecord(id=recording.id, protocol=recording.protocol, status=recording.status)
    record = plain_record(recording)
    record.result["warnings"] = [*map(asdict, upload_warnings(db, recording)), *record.result["warnings"]]
    return record


def _interpreted(db: Session, store: Store, recording: Recording, record: RecordingRecord) -> RecordingRecord:
    if recording.result is None:
        return record
    return replace(
        record,
        standing=healthy_standing(recording.visit, recording.result),
        estimates=[
            EstimateRecord(
                model_id=each.model_id, model_name=each.model_name, target=each.estimate_of, explanation=each
            )
            for each in explanations_of(db, store, recording)
        ],
    )


def chosen_visits(db: Session, patient: Patient, before: int | None, after: int | None) -> tuple[Visit, Visit] | None:
    """Those asked for, and the default for one that is not. None while there are not two to compare."""
    visits = {visit.id: visit for visit in patient.visits}
    if not {before, after} <= {None, *visits}:
        raise NotFound("visit of this patient")
    if before is None or after is None:
        filed = questionnaires.of_visits(db, visits)
        # A visit that is only planned must not displace the latest one that has something to show.
        filled = [visit for visit in visits.values() if filed[visit.id] or visit.recordings]
        candidates = [visit_outline(visit) for visit in (filled if len(filled) > 1 else visits.values())]
        pair = default_pair(candidates, [surgery.date for surgery in patient.surgeries])
        if pair is None:
            return None
        before, after = before or pair[0].id, after or pair[1].id
    return visits[before], visits[after]


def comparison_of(
    db: Session, store: Store, patient: Patient, viewer: User, before: int | None, after: int | None
) -> Comparison:
    pair = chosen_visits(db, patient, before, after)
    if pair is None:
        raise FieldError("after", "A comparison needs two visits. Add another for this patient.", "two_visits_needed")
    records = [visit_record(db, store, visit, viewer) for visit in pair]
    return compare_in_clinic(db, patient_record(patient, viewer), records[0], records[1])


def compare_in_clinic(db: Session, patient: PatientRecord, before: VisitRecord, after: VisitRecord) -> Comparison:
    """By this clinic's activity model and its own noise."""
    return compare(patient, before, after, model_in_use(db).id, list(adopted_noise(db).values()))
