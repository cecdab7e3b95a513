"""What a patient is asked to do with the sensor at home."""

from typing import Annotated, Literal

from pydantic import Field

from gaitlens.analysis.daily_life.typical_day import ENOUGH_DAYS
from gaitlens.clinic.fields import Date, Form
from gaitlens.clinic.orm.patients import Patient

Placement = Literal["hip", "lower back"]


class Wearing(Form):
    placement: Placement | None = None
    """By default as last time, since results from two places are hardly comparable; or else the hip."""
    first_day: Date | None = None
    days: Annotated[int, Field(ge=ENOUGH_DAYS, le=14)] = 7


def last_placement(patient: Patient) -> Placement | None:
    results = [each.result for visit in patient.visits for each in visit.recordings if each.protocol == "daily-life"]
    return next(filter(None, (each.conditions.placement for each in reversed(results) if each)), None)
