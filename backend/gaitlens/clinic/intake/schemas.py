"""Files that wait to be filed, as the API takes and gives them."""

import datetime as dt
from typing import Annotated, Literal

from pydantic import BaseModel, Field

from gaitlens.clinic.fields import Date, Form, Label, RowId, View
from gaitlens.clinic.orm.patients import Phase
from gaitlens.clinic.recordings.schemas import TimeZone
from gaitlens.common import Protocol, Side

MOST_WAITING = 2000


class DroppedFile(Form):
    folder: Annotated[str, Field(max_length=1000)] | None = None
    """Where the file lay, as "study/P-001". A folder's name may tell the patient or the date."""


class FilingOptions(Form):
    """Each applies only to the kinds of recording that have a use for it."""

    course_m: float | None = Field(default=None, ge=2, le=1000)
    placement: Literal["hip", "lower back"] | None = None
    time_zone: TimeZone | None = None


class Destination(FilingOptions):
    patient: Label
    """A stored code."""
    date: Date
    protocol: Protocol
    side: Side | None = None
    phase: Phase | None = None
    """Of a visit that has to be added. By default it follows from the dates of surgery."""


class ConfirmedFile(Destination):
    id: RowId


class Confirmation(Form):
    files: list[ConfirmedFile] = Field(min_length=1, max_length=MOST_WAITING)


class Placing(BaseModel):
    """A Destination, as far as it is known."""

    patient: str | None = None
    date: dt.date | None = None
    protocol: Protocol | None = None
    side: Side | None = None
    phase: Phase | None = None
    options: FilingOptions = FilingOptions()
    doubts: dict[str, str] = {}
    """Why a field is missing or unsure, by its name."""


class Listed(Placing):
    """One line of a list."""

    line: int
    file: str


class Contents(BaseModel):
    """What was read from a waiting file: a recording's facts, a list's lines, or why it is neither."""

    subject: str = ""
    start: dt.datetime | None = None
    duration_s: float | None = None
    protocol: Protocol | None = None
    question: str | None = None
    lines: list[Listed] | None = None
    refusal: str | None = None


class Proposal(Placing):
    id: int
    path: str
    status: Literal["reading", "sure", "unsure", "already_filed", "unusable", "list"]
    note: str = ""
    """What the proposal rests on, or why there is none."""
    recording_id: int | None = None


class Filed(View):
    status: Literal["filed", "already_filed", "refused"]
    message: str
    recording_id: int | None = None


class FiledFile(Filed):
    id: int
