"""The patient list: who needs attention, then the newest."""

import datetime as dt
from collections import Counter

import sqlalchemy as sa
from sqlalchemy.orm import Session

from gaitlens.clinic.fields import Page, page_count
from gaitlens.clinic.orm.accounts import User
from gaitlens.clinic.orm.jobs import Job
from gaitlens.clinic.orm.patients import ANALYSIS, Patient, Recording, Visit, fold, searchable
from gaitlens.clinic.patients.schemas import PatientRow

PER_PAGE = 25


def _unfinished_analyses() -> sa.Select:
    return (
        sa.select(Visit.patient_id, Job.status)
        .select_from(Job)
        .join(Recording, Recording.id == Job.recording_id)
        .join(Visit)
        .where(Job.kind == ANALYSIS, Job.status.in_(["queued", "running", "failed"]))
    )


def count_unfinished(db: Session) -> dict[str, int]:
    """The clinic's analyses that are "running" (or queued) and "failed"."""
    statuses = Counter(status for _, status in db.execute(_unfinished_analyses()))
    return {"running": statuses["queued"] + statuses["running"], "failed": statuses["failed"]}


def list_patients(db: Session, viewer: User, search: str = "", page: int = 1) -> Page[PatientRow]:
    """Every word of the search must occur in the code or, for those who may see it, in the name."""
    conditions = []
    for word in search.replace("\0", " ").split()[:10]:
        matches = Patient.code_key.contains(fold(word), autoescape=True)
        if viewer.is_clinical:
            matches |= Patient.name_key.contains(searchable(word), autoescape=True)
        conditions.append(matches)
    total = db.scalars(sa.select(sa.func.count()).select_from(Patient).where(*conditions)).one()
    pages = page_count(total, PER_PAGE)
    page = min(max(page, 1), pages)

    needs_attention = Patient.id.in_(_unfinished_analyses().with_only_columns(Visit.patient_id))
    order = (needs_attention.desc(), Patient.id.desc())
    ids = db.scalars(
        sa.select(Patient.id).where(*conditions).order_by(*order).offset((page - 1) * PER_PAGE).limit(PER_PAGE)
    ).all()
    patients = {patient.id: patient for patient in db.scalars(sa.select(Patient).where(Patient.id.in_(ids)))}
    visits = sa.select(Visit.patient_id, Visit.date, Visit.phase).where(Visit.patient_id.in_(ids))
    latest = {visit.patient_id: visit for visit in db.execute(visits.order_by(Visit.date, Visit.id))}
    analyses = Counter(map(tuple, db.execute(_unfinished_analyses().where(Visit.patient_id.in_(ids)))))
    rows = [
        PatientRow(
            id=patient.id,
            code=patient.code,
            name=patient.name if viewer.is_clinical else None,
            sex=patient.sex,
            age_years=patient.age_on(dt.date.today()),
            diagnosis=patient.diagnosis,
            group=patient.group,
            simulated=patient.simulated,
            latest_visit_date=latest[patient.id].date if patient.id in latest else None,
            latest_visit_phase=latest[patient.id].phase if patient.id in latest else None,
            analyses_running=analyses[patient.id, "queued"] + analyses[patient.id, "running"],
            analyses_failed=analyses[patient.id, "failed"],
        )
        for patient in map(patients.get, ids)
        if patient
    ]
    return Page(items=rows, total=total, page=page, pages=pages)
