"""Patients and surgeries as the API takes and gives them."""

import datetime as dt
from typing import Annotated

from pydantic import AfterValidator, Field

from gaitlens.clinic.fields import Date, Form, Label, Notes, View, unchanged
from gaitlens.clinic.orm.patients import BodySide, Sex


def _already_born(day: dt.date) -> dt.date:
    if day > dt.date.today():
        raise ValueError("The date of birth lies in the future")
    return day


def _in_centimetres(height_cm: float) -> float:
    if not 50 <= height_cm <= 250:
        raise ValueError("Give the height in centimetres, from 50 to 250")
    return height_cm


class _PatientFields(Form):
    name: Label | None = None
    sex: Sex | None = None
    birth_date: Annotated[Date, AfterValidator(_already_born)] | None = None
    height_cm: Annotated[float, AfterValidator(_in_centimetres)] | None = None
    weight_kg: float | None = Field(None, ge=5, le=500)
    diagnosis: Label | None = None
    affected_side: BodySide | None = None
    group: Label | None = None
    scoliosis: bool | None = None
    acute_injury: bool | None = None
    levels_affected: int | None = Field(None, ge=0, le=26)
    earlier_spinal_surgeries: int | None = Field(None, ge=0, le=50)
    symptom_duration_months: float | None = Field(None, ge=0, le=1200)
    smoker: bool | None = None
    notes: Notes | None = None


class NewPatient(_PatientFields):
    code: Label


class PatientEdit(_PatientFields):
    """Fields that are left out stay as they are; null clears one."""

    version: int
    code: Label = unchanged()


class Erasure(Form):
    code: Label
    """The patient's code, typed again."""


class NewSurgery(Form):
    date: Date
    type: Label
    side: BodySide | None = None


class SurgeryEdit(Form):
    version: int
    date: Date = unchanged()
    type: Label = unchanged()
    side: BodySide | None = None


class SurgeryView(View):
    id: int
    patient_id: int
    date: dt.date
    type: str
    side: BodySide | None
    version: int


class PatientView(View):
    """For a researcher, the name, birth date and notes are null."""

    id: int
    code: str
    name: str | None
    sex: Sex | None
    birth_date: dt.date | None
    age_years: int | None = None
    height_cm: float | None
    weight_kg: float | None
    bmi: float | None
    diagnosis: str | None
    affected_side: BodySide | None
    group: str | None
    scoliosis: bool | None
    acute_injury: bool | None
    levels_affected: int | None
    earlier_spinal_surgeries: int | None
    symptom_duration_months: float | None
    smoker: bool | None
    notes: str | None
    simulated: bool
    version: int
    surgeries: list[SurgeryView]


class PatientRow(View):
    """A line of the patient list."""

    id: int
    code: str
    name: str | None
    sex: Sex | None
    age_years: int | None
    diagnosis: str | None
    group: str | None
    simulated: bool
    latest_visit_date: dt.date | None
    latest_visit_phase: str | None
    analyses_running: int
    """Queued ones included."""
    analyses_failed: int
