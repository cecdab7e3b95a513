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
from gaitlens.questionnaires.instruments import INSTRUMENTS


def patient_record(patient: Patient, viewer: User) -> PatientRecord:
    view = patient_view(patient, viewer)
    return PatientRecord(
        **view.model_dump(
            include={"id", "code", "name", "birth_date", "sex", "diagnosis", "affected_side", "simulated"}
        ),
        surgeries=[
            SurgeryRecord(date=each.date, kind=each.type + (f" ({each.side})" if each.side else ""))
            for each in view.surgeries
        ],
    )


def visit_outline(visit: Visit) -> VisitRecord:
    """When it was, without what it holds."""
    return VisitRecord(id=visit.id, date=visit.date, phase=visit.phase, days_from_surgery=visit.days_from_surgery)


def visit_record(db: Session, store: Store, visit: Visit, viewer: User) -> VisitRecord:
    record = replace(
        visit_outline(visit),
        notes=visit.notes if viewer.is_clinical else None,
    )
    record.recordings.extend(_recording_record(db, store, each) for each in visit.recordings)
    record.answers.extend(
        AnswerRecord(
            id=each.id,
            instrument=INSTRUMENTS[each.instrument],
            side=each.side,
            items=each.items,
            scores=each.scores,
            withheld=each.withheld,
        )
        for each in questionnaires.of_visits(db, [visit.id])[visit.id]
    )
    return record


def _recording_record(db: Session, store: Store, recording: Recording) -> RecordingRecord:
    if recording.result is None:
        return RecordingRecord(id=recording.id, protocol=recording.protocol, status=recording.status)
    record = plain_record(recording)
    record.result["warnings"] = [*map(asdict, upload_warnings(db, recording)), *record.result["warnings"]]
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
    return compare(
        patient_record(patient, viewer), records[0], records[1], model_in_use(db).id, list(adopted_noise(db).values())
    )
