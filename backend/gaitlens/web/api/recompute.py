"""Recomputing the results of an earlier algorithm version."""

from fastapi import APIRouter

from gaitlens.clinic.audit import service as audit
from gaitlens.clinic.database import find
from gaitlens.clinic.orm.patients import Patient
from gaitlens.clinic.recordings.recompute import RecomputeView, recompute_view, start_recompute
from gaitlens.web.access import Clinician, Db, Reader

router = APIRouter(tags=["recordings"])


@router.get("/recompute")
def get_clinic_recompute(user: Reader, db: Db) -> RecomputeView:
    return recompute_view(db, user)


@router.post("/recompute", status_code=202)
def recompute_clinic(user: Clinician, db: Db) -> RecomputeView:
    """In the background, after all other work. Corrections are kept, and each result stays until it is replaced."""
    start_recompute(db, user)
    return recompute_view(db, user)


@router.get("/patients/{patient_id}/recompute")
def get_patient_recompute(patient_id: int, user: Reader, db: Db) -> RecomputeView:
    patient = find(db, Patient, patient_id)
    audit.record(db, user, "patient.view", patient_id=patient.id)
    return recompute_view(db, user, patient)


@router.post("/patients/{patient_id}/recompute", status_code=202)
def recompute_patient(patient_id: int, user: Clinician, db: Db) -> RecomputeView:
    """As for the clinic, and ahead of it."""
    patient = find(db, Patient, patient_id)
    start_recompute(db, user, patient)
    return recompute_view(db, user, patient)
