"""Stored values that are possible, so that they were accepted, but unlikely to be right."""

import datetime as dt

import sqlalchemy as sa
from sqlalchemy.orm import Session

from gaitlens.analysis.catalogue.ranges import ADULT_YEARS, PERSON_RANGES, body_doubts, usual_height_cm, usual_weight_kg
from gaitlens.clinic.orm.patients import Patient
from gaitlens.clinic.patients.schemas import DoubtfulRecord

_YEAR = dt.timedelta(days=365.25)


def record_doubts(height_cm: float | None, weight_kg: float | None, born: dt.date | None) -> dict[str, str]:
    """By the field to correct."""
    age = None if born is None else (dt.date.today() - born) / _YEAR
    doubts = body_doubts(height_cm, weight_kg, age)
    if age is not None and age not in PERSON_RANGES["age"]:
        doubts["birth_date"] = f"An age of {int(age)} years is unlikely."
    return doubts


def doubtful_records(db: Session) -> list[DoubtfulRecord]:
    """In the order of their codes. The database first passes over the adults of a usual size."""
    today, height, weight = dt.date.today(), usual_height_cm(ADULT_YEARS), usual_weight_kg(ADULT_YEARS)
    bmi, oldest_years = PERSON_RANGES["bmi"], PERSON_RANGES["age"].highest
    may_be_doubtful = (
        ~Patient.height_cm.between(height.lowest, height.highest)
        | ~Patient.weight_kg.between(weight.lowest, weight.highest)
        | ~(1e4 * Patient.weight_kg / Patient.height_cm / Patient.height_cm).between(bmi.lowest, bmi.highest)
        | ~Patient.birth_date.between(today - oldest_years * _YEAR, today - ADULT_YEARS * _YEAR)
    )
    query = sa.select(Patient.id, Patient.code, Patient.height_cm, Patient.weight_kg, Patient.birth_date)
    return [
        DoubtfulRecord(id=patient_id, code=code, doubts=doubts)
        for patient_id, code, height_cm, weight_kg, born in db.execute(
            query.where(may_be_doubtful).order_by(Patient.code_key)
        )
        if (doubts := record_doubts(height_cm, weight_kg, born))
    ]
