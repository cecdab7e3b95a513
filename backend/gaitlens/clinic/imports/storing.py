"""Carries out a plan. New records go in a table at a time, and changes to stored ones through their services."""

from collections.abc import Sequence

from sqlalchemy.orm import Session

from gaitlens.clinic.audit import service as audit
from gaitlens.clinic.database import Base, find, insert_all
from gaitlens.clinic.imports.plan import Plan
from gaitlens.clinic.imports.planned import PlannedPatient, PlannedVisit
from gaitlens.clinic.imports.reading.rows import FilledForm
from gaitlens.clinic.orm.accounts import User
from gaitlens.clinic.orm.patients import Patient, Surgery, Visit, fold, searchable
from gaitlens.clinic.orm.questionnaires import Questionnaire
from gaitlens.clinic.patients.schemas import NewPatient, PatientEdit
from gaitlens.clinic.patients.service import edit_patient
from gaitlens.clinic.questionnaires import service as questionnaires
from gaitlens.clinic.questionnaires.own_measures import hold_definitions
from gaitlens.clinic.questionnaires.schemas import Answers
from gaitlens.clinic.visits.service import phase_on
from gaitlens.common import Json


def store(db: Session, user: User | None, plan: Plan) -> None:
    patients = list(plan.patients.values())
    planned_forms = (form for each in patients for visit in each.all_visits() for form in visit.forms.values())
    hold_definitions(db, (form.to_write.instrument for form in planned_forms if form.to_write))
    for planned in patients:
        if planned.id:
            _change_stored(db, user, find(db, Patient, planned.id), planned)
    _add_patients(db, user, [planned for planned in patients if planned.id is None])
    surgeries = [(each, each.id, surgery.model_dump()) for each in patients for surgery in each.new_surgeries.values()]
    _add(db, user, Surgery, "patient_id", surgeries)
    visits = [(patient, visit) for patient in patients for visit in patient.all_visits() if visit.id is None]
    visit_ids = _add(db, user, Visit, "patient_id", [(each, each.id, _visit(each, visit)) for each, visit in visits])
    forms = [
        (patient, visit_id, _questionnaire(form.to_write))
        for (patient, visit), visit_id in zip(visits, visit_ids, strict=True)
        for form in visit.forms.values()
        if form.to_write
    ]
    _add(db, user, Questionnaire, "visit_id", forms, entered_by=user.name if user else None)


def _change_stored(db: Session, user: User | None, patient: Patient, planned: PlannedPatient) -> None:
    if planned.to_write:
        edit_patient(db, user, patient, PatientEdit(version=patient.version, **planned.to_write))
    for visit in planned.all_visits():
        for form in (each.to_write for each in visit.forms.values() if each.to_write):
            if visit.id:
                scores: Json | None = None if form.items else form.scored.scores
                answers = Answers(instrument=form.instrument.key, side=form.side, items=form.items, scores=scores)
                questionnaires.record(db, user, find(db, Visit, visit.id), answers)


def _add_patients(db: Session, user: User | None, patients: Sequence[PlannedPatient]) -> None:
    records = [{"code": patient.code} | patient.to_write for patient in patients]
    rows = [
        dict.fromkeys(NewPatient.model_fields)
        | record
        | {"code_key": fold(record["code"]), "name_key": searchable(record.get("name", "")) or None, "version": 1}
        for record in records
    ]
    for patient, record, patient_id in zip(patients, records, insert_all(db, Patient, rows), strict=True):
        patient.id = patient_id
        audit.record(db, user, "patient.create", patient_id=patient_id, changes=record)


def _add(
    db: Session,
    user: User | None,
    table: type[Base],
    owner_column: str,
    records: Sequence[tuple[PlannedPatient, int | None, Json]],
    **common: object,
) -> list[int]:
    """Each record comes with its patient, and the id of the row that it belongs to."""
    ids = insert_all(
        db, table, [{**values, owner_column: owner, "version": 1, **common} for _, owner, values in records]
    )
    for (patient, _, values), row_id in zip(records, ids, strict=True):
        action = f"{table.__name__.lower()}.create"
        audit.record(db, user, action, patient_id=patient.id, subject_id=row_id, changes=values)
    return ids


def _visit(patient: PlannedPatient, visit: PlannedVisit) -> Json:
    return {"date": visit.date, "phase": str(visit.phase or phase_on(visit.date, set(patient.surgery_dates)))}


def _questionnaire(form: FilledForm) -> Json:
    return {"instrument": form.instrument.key, "side": form.side, "items": form.items} | vars(form.scored)
