"""Recordings as the API takes and gives them."""

import zoneinfo
from datetime import datetime
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from gaitlens.clinic.fields import Date, Form, Label, RowId, View, unchanged
from gaitlens.clinic.orm.jobs import Status
from gaitlens.clinic.queue.schemas import Failure
from gaitlens.common import Json, Protocol, SensorAxis, Side, Span
from gaitlens.problems import Notice
from gaitlens.sensors.recording import Question


def _known_zone(name: str) -> str:
    try:
        zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError("This is no time zone. Name one as Europe/Amsterdam") from None
    return name


def _forwards(span: Span) -> Span:
    if not 0 <= span[0] < span[1]:
        raise ValueError("Give a start and a later end, in seconds from the first sample")
    return span


TimeZone = Annotated[Label, AfterValidator(_known_zone)]
Stretch = Annotated[Span, AfterValidator(_forwards)]


class WearPeriod(Form):
    start_s: float
    end_s: float
    worn: bool

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        _forwards((self.start_s, self.end_s))
        return self


class UploadOptions(Form):
    placement: Literal["hip", "lower back"] | None = None
    """Where a daily-life sensor was worn. It changes no outcome, but a comparison says when it differs."""
    course_m: float | None = Field(default=None, gt=0, le=1000)
    lengths: float | None = Field(default=None, ge=0.5, le=1000)
    """How many lengths of the course were walked in a lower-back test, if they were counted."""
    forward_axis: SensorAxis | None = None
    """The sensor's axis that pointed forwards in a lower-back test. By default, the clinic's usual one."""
    sensor_height_cm: float | None = Field(default=None, ge=20, le=180)
    time_zone: TimeZone | None = None
    device_time_zone: TimeZone | None = None
    rate_hz: float | None = Field(default=None, gt=0, le=100_000)
    start: Label | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    sensor: Label | None = None
    columns: str | None = Field(default=None, max_length=2000)
    acc_unit: Literal["g", "mg", "m/s2"] | None = None
    gyr_unit: Literal["deg/s", "rad/s"] | None = None
    time_unit: Literal["s", "ms", "us", "ns"] | None = None
    acc_sign: Literal["standard", "reversed"] | None = None


class NewRecording(UploadOptions):
    protocol: Protocol


class DatedRecording(NewRecording):
    date: Date
    """Of the visit, which is added if the patient has none on that day."""


class AnalysisOptions(UploadOptions):
    keep_s: Stretch | None = None
    exclude_s: list[Stretch] = Field(default_factory=list, max_length=200)
    wear_corrections: list[WearPeriod] = Field(default_factory=list, max_length=1000)
    placement_confirmed: bool = False
    """Overrules the finding that the sensor was on a limb, in daily life or a lower-back test."""
    swap_sides: bool = False
    """Exchanges left and right in a lower-back test."""


class UsualMounting(Form):
    forward_axis: SensorAxis | None = None


class RecordingEdit(AnalysisOptions):
    """Fields that are left out stay as they are; null clears one. Any change runs the analysis again."""

    version: int
    visit_id: RowId = unchanged()
    protocol: Protocol = unchanged()


class Move(Form):
    version: int
    patient: Label
    """The code of the patient whose recording it is."""
    date: Date
    """Of their visit, which is added if they have none on that day."""


class Answer(Form):
    answer: Annotated[str, Field(max_length=2000)] | float
    remember: bool = True


class FileView(View):
    id: int
    side: Side | None
    name: str
    size_bytes: int


class ChangeView(View):
    at: datetime
    user_name: str | None
    changes: Json
    """The old and new value of each field."""


class RememberedAnswerView(View):
    id: int
    recording_id: int
    option: str
    answer: str
    created_at: datetime


class RecordingBrief(View):
    """For a researcher, files and question are left out."""

    id: int
    visit_id: int
    protocol: Protocol
    status: Status
    progress: float
    job_id: int
    error: Failure | None
    question: Question | None
    files: list[FileView]
    created_at: datetime
    version: int
    algorithm_version: str | None
    outcomes: dict[str, float]
    uncertain: dict[str, str]
    worst_warning: str | None
    start: str | None
    duration_s: float | None


class RecordingView(RecordingBrief):
    patient_id: int
    simulated: bool
    options: AnalysisOptions
    changes: list[ChangeView]
    warnings: list[Notice]
    """About the upload rather than its content. The result's warnings include them."""
    result: Json | None = None
    """As `gaitlens analyze --json` prints it."""


class SignalView(View):
    """The magnitude of acceleration. In a waveform low and high are the same; null marks a gap."""

    kind: Literal["envelope", "waveform"]
    time_s: list[float]
    low_g: list[float | None]
    high_g: list[float | None]
