"""Adding, showing and editing patients and their surgeries."""

import datetime as dt

import sqlalchemy as sa
from sqlalchemy.orm import Session

from gaitlens.clinic.audit import service as audit
from gaitlens.clinic.errors import Conflict, FieldError
from gaitlens.clinic.orm.accounts import User
from gaitlens.clinic.orm.patients import Patient, Surgery, fold
from gaitlens.clinic.patients.doubts import record_doubts
from gaitlens.clinic.patients.schemas import NewPatient, NewSurgery, PatientEdit, PatientView, SurgeryEdit, SurgeryView
from gaitlens.clinic.recordings.service import resume_after_height


def find_by_code(db: Session, code: str) -> Patient | None:
    return db.scalar(sa.select(Patient).filter_by(code_key=fold(code)))


def patient_with_code(db: Session, code: str) -> Patient:
    """Never a near match."""
    if patient := find_by_code(db, code):
        return patient
    message = f"No patient has the code {code}. Correct it, or add the patient first."
    if code.isdigit():
        padded = sa.select(Patient.code).where(sa.func.ltrim(Patient.code_key, "0") == code.lstrip("0"))
        if twin := db.scalar(padded):
            message = f"No patient has the code {code}. If it is {twin}, write that: spreadsheets drop leading zeros."
    raise FieldError("patient", message, "unknown_patient")


def patient_view(patient: Patient, viewer: User) -> PatientView:
    """What this viewer may see. Pages and exports take a patient's details from here, never from the row."""
    view = PatientView.model_validate(patient)
    view.age_years = patient.age_on(dt.date.today())
    view.doubts = record_doubts(patient.height_cm, patient.weight_kg, patient.birth_date)
    if not viewer.is_clinical:
        view.name = view.birth_date = view.notes = None
    return view


def add_patient(db: Session, user: User | None, new: NewPatient, *, simulated: bool = False) -> Patient:
    _require_free_code(db, new.code, None)
    patient = Patient(**new.model_dump(), simulated=simulated)
    db.add(patient)
    db.flush()
    audit.record(db, user, "patient.create", patient_id=patient.id, changes=new.model_dump(exclude_none=True))
    return patient


def edit_patient(db: Session, user: User | None, patient: Patient, edit: PatientEdit) -> None:
    if edit.code:
        _require_free_code(db, edit.code, patient)
    changes = patient.edit(edit.version, edit.model_dump(exclude_unset=True, exclude={"version"}))
    db.flush()
    if changes:
        audit.record(db, user, "patient.edit", patient_id=patient.id, changes=changes)
    if "height_cm" in changes and patient.height_cm is not None:
        resume_after_height(db, patient)


def _require_free_code(db: Session, code: str, patient: Patient | None) -> None:
    if find_by_code(db, code) not in (None, patient):
        raise Conflict("code_taken", f"Another patient has the code {code}. Open that record, or use another.", "code")


def add_surgery(db: Session, user: User | None, patient: Patient, new: NewSurgery) -> Surgery:
    surgery = Surgery(patient_id=patient.id, **new.model_dump())
    db.add(surgery)
    db.flush()
    db.expire(patient, ["surgeries"])
    audit.record(db, user, "surgery.create", patient_id=patient.id, subject_id=surgery.id, changes=new.model_dump())
    return surgery


def edit_surgery(db: Session, user: User | None, surgery: Surgery, edit: SurgeryEdit) -> None:
    changes = surgery.edit(edit.version, edit.model_dump(exclude_unset=True, exclude={"version"}))
    db.flush()
    if changes:
        audit.record(db, user, "surgery.edit", patient_id=surgery.patient_id, subject_id=surgery.id, changes=changes)


def delete_surgery(db: Session, user: User | None, surgery: Surgery) -> None:
    was = SurgeryView.model_validate(surgery).model_dump(include={"date", "type", "side"})
    db.delete(surgery)
    audit.record(db, user, "surgery.delete", patient_id=surgery.patient_id, subject_id=surgery.id, changes=was)
