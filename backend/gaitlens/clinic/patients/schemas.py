"""Patients and surgeries as the API takes and gives them."""

import datetime as dt
from typing import Annotated, Any

from pydantic import AfterValidator, Field

from gaitlens.analysis.catalogue.ranges import PERSON_RANGES
from gaitlens.clinic.fields import Date, Form, Label, Notes, View, unchanged
from gaitlens.clinic.orm.patients import BodySide, Sex


def _already_born(day: dt.date) -> dt.date:
    if day > dt.date.today():
        raise ValueError("The date of birth lies in the future")
    return day


def _in_centimetres(height_cm: float) -> float:
    limits = PERSON_RANGES["height_cm"]
    if height_cm not in limits:
        raise ValueError(f"Give the height in centimetres, from {limits.lowest:g} to {limits.highest:g}")
    return height_cm


def _possible(field: str) -> Any:
    return Field(None, ge=PERSON_RANGES[field].lowest, le=PERSON_RANGES[field].highest)


class _PatientFields(Form):
    name: Label | None = None
    sex: Sex | None = None
    birth_date: Annotated[Date, AfterValidator(_already_born)] | None = None
    height_cm: Annotated[float, AfterValidator(_in_centimetres)] | None = None
    weight_kg: float | None = _possible("weight_kg")
    diagnosis: Label | None = None
    affected_side: BodySide | None = None
    group: Label | None = None
    scoliosis: bool | None = None
    acute_injury: bool | None = None
    levels_affected: int | None = _possible("levels_affected")
    earlier_spinal_surgeries: int | None = _possible("earlier_spinal_surgeries")
    symptom_duration_months: float | None = _possible("symptom_duration_months")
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
    doubts: dict[str, str] = Field(default_factory=dict)
    """Why a field's value is unlikely to be right, by the field's name."""


class DoubtfulRecord(View):
    id: int
    code: str
    doubts: dict[str, str]
