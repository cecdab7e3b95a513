"""Visits."""

from fastapi import APIRouter

from gaitlens.clinic.audit import service as audit
from gaitlens.clinic.database import find
from gaitlens.clinic.orm.patients import Patient, Visit
from gaitlens.clinic.visits import service
from gaitlens.clinic.visits.schemas import NewVisit, VisitEdit, VisitView
from gaitlens.web.access import Clinician, Db, Reader

router = APIRouter(tags=["visits"])


@router.get("/patients/{patient_id}/visits")
def list_visits(patient_id: int, user: Reader, db: Db) -> list[VisitView]:
    """Oldest first, with the outcomes of their recordings."""
    patient = find(db, Patient, patient_id)
    audit.record(db, user, "visit.list", patient_id=patient.id)
    return service.list_visits(db, patient, user)


@router.post("/patients/{patient_id}/visits", status_code=201)
def add_visit(patient_id: int, new: NewVisit, user: Clinician, db: Db) -> VisitView:
    return service.visit_view(service.add_visit(db, user, find(db, Patient, patient_id), new), user)


@router.get("/visits/{visit_id}")
def get_visit(visit_id: int, user: Reader, db: Db) -> VisitView:
    visit = find(db, Visit, visit_id)
    audit.record(db, user, "visit.view", patient_id=visit.patient_id, subject_id=visit.id)
    return service.visit_view(visit, user)


@router.patch("/visits/{visit_id}")
def edit_visit(visit_id: int, edit: VisitEdit, user: Clinician, db: Db) -> VisitView:
    visit = find(db, Visit, visit_id)
    service.edit_visit(db, user, visit, edit)
    return service.visit_view(visit, user)


@router.delete("/visits/{visit_id}", status_code=204)
def delete_visit(visit_id: int, user: Clinician, db: Db) -> None:
    """409 unless the visit is empty."""
    service.delete_visit(db, user, find(db, Visit, visit_id))
