"""Visits as the API takes and gives them."""

import datetime as dt

from gaitlens.clinic.fields import Date, Form, Notes, View, unchanged
from gaitlens.clinic.orm.patients import Phase
from gaitlens.clinic.recordings.schemas import RecordingBrief


class NewVisit(Form):
    date: Date
    phase: Phase = "other"
    notes: Notes | None = None


class VisitEdit(Form):
    version: int
    date: Date = unchanged()
    phase: Phase = unchanged()
    notes: Notes | None = None


class VisitView(View):
    id: int
    patient_id: int
    date: dt.date
    phase: Phase
    notes: str | None
    days_from_surgery: int | None
    version: int
    recordings: list[RecordingBrief]
