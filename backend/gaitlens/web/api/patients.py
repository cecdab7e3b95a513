"""Patients and their surgeries."""

from typing import Annotated

from fastapi import APIRouter, Query
from fastapi.responses import StreamingResponse

from gaitlens.clinic.audit import service as audit
from gaitlens.clinic.database import find
from gaitlens.clinic.fields import Page
from gaitlens.clinic.orm.patients import Patient, Surgery
from gaitlens.clinic.overview.listing import Listing
from gaitlens.clinic.overview.schemas import PatientRow, PatientSearch
from gaitlens.clinic.overview.upkeep import catch_up
from gaitlens.clinic.patients import privacy, service
from gaitlens.clinic.patients.doubts import doubtful_records
from gaitlens.clinic.patients.schemas import (
    DoubtfulRecord,
    Erasure,
    NewPatient,
    NewSurgery,
    PatientEdit,
    PatientView,
    SurgeryEdit,
    SurgeryView,
)
from gaitlens.web.access import Admin, Clinician, Db, Reader, ThisClinic
from gaitlens.web.rendering import attachment

router = APIRouter(tags=["patients"])


@router.get("/patients")
def list_patients(
    user: Reader, db: Db, clinic: ThisClinic, wanted: Annotated[PatientSearch, Query()]
) -> Page[PatientRow]:
    """Those with a running or failed analysis first, then the newest; or `by_need`, as the Patients page has them."""
    audit.record(db, user, "patient.list")
    catch_up(clinic)
    return Listing(db, user, wanted).page()


@router.get("/doubtful-records")
def list_doubtful_records(user: Reader, db: Db) -> list[DoubtfulRecord]:
    """The patients whose height, weight or age is unlikely to be right."""
    audit.record(db, user, "patient.list")
    return doubtful_records(db)


@router.post("/patients", status_code=201)
def add_patient(new: NewPatient, user: Clinician, db: Db) -> PatientView:
    return service.patient_view(service.add_patient(db, user, new), user)


@router.get("/patients/{patient_id}")
def get_patient(patient_id: int, user: Reader, db: Db) -> PatientView:
    patient = find(db, Patient, patient_id)
    audit.record(db, user, "patient.view", patient_id=patient.id)
    return service.patient_view(patient, user)


@router.patch("/patients/{patient_id}")
def edit_patient(patient_id: int, edit: PatientEdit, user: Clinician, db: Db) -> PatientView:
    """409 unless `version` is the record's current one."""
    patient = find(db, Patient, patient_id)
    service.edit_patient(db, user, patient, edit)
    return service.patient_view(patient, user)


@router.get("/patients/{patient_id}/export", response_class=StreamingResponse)
def export_patient(patient_id: int, user: Clinician, db: Db, clinic: ThisClinic) -> StreamingResponse:
    """The whole record as a zip archive: record.json, and every file as it was uploaded."""
    patient = find(db, Patient, patient_id)
    archive = privacy.zipped(privacy.export_patient(db, clinic.store, user, patient), clinic.store)
    return StreamingResponse(archive, media_type="application/zip", headers=attachment(f"{patient.code}.zip"))


@router.delete("/patients/{patient_id}", status_code=204)
def erase_patient(patient_id: int, erasure: Erasure, admin: Admin, clinic: ThisClinic) -> None:
    """Erase the record with its files, for good. The audit log keeps who did what and when, without any values."""
    privacy.erase_patient(clinic, admin, patient_id, erasure.code)


@router.post("/patients/{patient_id}/surgeries", status_code=201)
def add_surgery(patient_id: int, new: NewSurgery, user: Clinician, db: Db) -> SurgeryView:
    return SurgeryView.model_validate(service.add_surgery(db, user, find(db, Patient, patient_id), new))


@router.patch("/surgeries/{surgery_id}")
def edit_surgery(surgery_id: int, edit: SurgeryEdit, user: Clinician, db: Db) -> SurgeryView:
    surgery = find(db, Surgery, surgery_id)
    service.edit_surgery(db, user, surgery, edit)
    return SurgeryView.model_validate(surgery)


@router.delete("/surgeries/{surgery_id}", status_code=204)
def delete_surgery(surgery_id: int, user: Clinician, db: Db) -> None:
    service.delete_surgery(db, user, find(db, Surgery, surgery_id))
