"""Adding, showing and editing visits."""

import datetime as dt

import sqlalchemy as sa
from sqlalchemy.orm import Session, selectinload

from gaitlens.clinic.audit import service as audit
from gaitlens.clinic.cascade import dependent_rows
from gaitlens.clinic.database import lock
from gaitlens.clinic.errors import Conflict, FieldError
from gaitlens.clinic.orm.accounts import User
from gaitlens.clinic.orm.patients import Patient, Phase, Visit
from gaitlens.clinic.recordings.views import recording_brief
from gaitlens.clinic.visits.schemas import NewVisit, VisitEdit, VisitView


def visit_view(visit: Visit, viewer: User) -> VisitView:
    return VisitView(
        id=visit.id,
        patient_id=visit.patient_id,
        date=visit.date,
        phase=visit.phase,
        notes=visit.notes if viewer.is_clinical else None,
        days_from_surgery=visit.days_from_surgery,
        version=visit.version,
        recordings=[recording_brief(recording, viewer) for recording in visit.recordings],
    )


def list_visits(db: Session, patient: Patient, viewer: User) -> list[VisitView]:
    """Oldest first, with each recording's outcomes but without loading whole results."""
    query = sa.select(Visit).filter_by(patient_id=patient.id).options(selectinload(Visit.recordings))
    return [visit_view(visit, viewer) for visit in db.scalars(query.order_by(Visit.date, Visit.id))]


def add_visit(db: Session, user: User | None, patient: Patient, new: NewVisit) -> Visit:
    _require_born(patient, new.date)
    visit = Visit(patient=patient, **new.model_dump())
    db.add(visit)
    db.flush()
    db.expire(patient, ["visits"])
    changes = new.model_dump(exclude_none=True)
    audit.record(db, user, "visit.create", patient_id=patient.id, subject_id=visit.id, changes=changes)
    return visit


def visit_on(db: Session, user: User | None, patient: Patient, day: dt.date, phase: Phase | None = None) -> Visit:
    """The patient's visit of that day, which is added if there is none."""
    lock(db.connection(), f"visits of patient {patient.id}")
    visits = db.scalars(sa.select(Visit).filter_by(patient_id=patient.id, date=day).order_by(Visit.id)).all()
    if not visits:
        phase = phase or phase_on(day, {surgery.date for surgery in patient.surgeries})
        return add_visit(db, user, patient, NewVisit(date=day, phase=phase))
    fitting = [visit for visit in visits if visit.phase == phase] or visits
    if len({visit.phase for visit in fitting}) > 1:
        message = f"This patient has several visits on {day}. Upload it on their page, where you can choose one."
        raise FieldError("date", message, "several_visits")
    return fitting[0]


def phase_on(day: dt.date, surgery_dates: set[dt.date]) -> Phase:
    """On the day of surgery, or between two, a visit could be either."""
    if surgery_dates and day < min(surgery_dates):
        return "pre-op"
    return "post-op" if surgery_dates and day > max(surgery_dates) else "other"


def edit_visit(db: Session, user: User | None, visit: Visit, edit: VisitEdit) -> None:
    if "date" in edit.model_fields_set:
        _require_born(visit.patient, edit.date)
    changes = visit.edit(edit.version, edit.model_dump(exclude_unset=True, exclude={"version"}))
    db.flush()
    if changes:
        audit.record(db, user, "visit.edit", patient_id=visit.patient_id, subject_id=visit.id, changes=changes)


def _require_born(patient: Patient, day: dt.date) -> None:
    if patient.birth_date and day < patient.birth_date:
        raise FieldError("date", "This date is before the patient's birth. Correct it, or the date of birth.")


def delete_visit(db: Session, user: User | None, visit: Visit) -> None:
    """Only an empty visit, so that one click never takes measurements with it."""
    db.refresh(visit, with_for_update=True)
    for table, condition in dependent_rows(Visit, visit.id).items():
        if table is not Visit.__table__ and db.scalar(sa.select(sa.exists().where(condition))):
            raise Conflict("visit_not_empty", "This visit has recordings or questionnaires. Move or delete them first.")
    db.delete(visit)
    was = {"date": visit.date, "phase": visit.phase, "notes": visit.notes}
    audit.record(db, user, "visit.delete", patient_id=visit.patient_id, subject_id=visit.id, changes=was)
