"""A patient's record: surgeries, visits, recordings and results. They refer to each other, so they share a module."""

import datetime as dt
import unicodedata
from typing import Annotated, Literal

import sqlalchemy as sa
from sqlalchemy.orm import Mapped, mapped_column, relationship, validates

from gaitlens.analysis.conditions import Conditions
from gaitlens.clinic.database import Base, CompressedJson, CreatedAt, Id, StoreKey, Versioned
from gaitlens.clinic.orm.jobs import Job, Status
from gaitlens.common import Json, Protocol, Side

ANALYSIS = "analysis"
"""The kind of job of which each recording has exactly one."""

Sex = Literal["female", "male", "other"]
BodySide = Literal["left", "right", "both"]
Phase = Literal["pre-op", "post-op", "other"]
PatientId = Annotated[int, mapped_column(sa.ForeignKey("patients.id", ondelete="CASCADE"), index=True)]
VisitId = Annotated[int, mapped_column(sa.ForeignKey("visits.id", ondelete="CASCADE"), index=True)]
RecordingId = Annotated[int, mapped_column(sa.ForeignKey("recordings.id", ondelete="CASCADE"), index=True)]


def fold(text: str) -> str:
    """Without letter case, in any script: SQLite itself only folds ASCII."""
    return unicodedata.normalize("NFKC", text.strip()).casefold()


def searchable(text: str) -> str:
    """Also without accents."""
    return "".join(char for char in unicodedata.normalize("NFD", fold(text)) if not unicodedata.combining(char))


class Patient(Versioned, Base):
    __tablename__ = "patients"

    id: Mapped[Id]
    code: Mapped[str]
    code_key: Mapped[str] = mapped_column(unique=True)
    name: Mapped[str | None]
    name_key: Mapped[str | None]
    sex: Mapped[Sex | None] = mapped_column(sa.String(10))
    birth_date: Mapped[dt.date | None]
    height_cm: Mapped[float | None]
    weight_kg: Mapped[float | None]
    diagnosis: Mapped[str | None]
    affected_side: Mapped[BodySide | None] = mapped_column(sa.String(10))
    group: Mapped[str | None]
    scoliosis: Mapped[bool | None]
    acute_injury: Mapped[bool | None]
    levels_affected: Mapped[int | None]
    earlier_spinal_surgeries: Mapped[int | None]
    symptom_duration_months: Mapped[float | None]
    smoker: Mapped[bool | None]
    notes: Mapped[str | None]
    simulated: Mapped[bool] = mapped_column(default=False)
    created_at: Mapped[CreatedAt]

    surgeries: Mapped[list["Surgery"]] = relationship(order_by="(Surgery.date, Surgery.id)", viewonly=True)
    visits: Mapped[list["Visit"]] = relationship(order_by="(Visit.date, Visit.id)", viewonly=True)

    @validates("code", "name")
    def _keep_keys(self, field: str, text: str | None) -> str | None:
        if field == "code":
            self.code_key = fold(text or "")
        else:
            self.name_key = text and searchable(text)
        return text

    @property
    def bmi(self) -> float | None:
        return self.weight_kg / (self.height_cm / 100) ** 2 if self.weight_kg and self.height_cm else None

    def age_on(self, day: dt.date) -> int | None:
        """In whole years."""
        born = self.birth_date
        return None if born is None else day.year - born.year - ((day.month, day.day) < (born.month, born.day))


class Surgery(Versioned, Base):
    __tablename__ = "surgeries"

    id: Mapped[Id]
    patient_id: Mapped[PatientId]
    date: Mapped[dt.date]
    type: Mapped[str]
    side: Mapped[BodySide | None] = mapped_column(sa.String(10))


class Visit(Versioned, Base):
    __tablename__ = "visits"

    id: Mapped[Id]
    patient_id: Mapped[PatientId]
    date: Mapped[dt.date]
    phase: Mapped[Phase] = mapped_column(sa.String(10))
    notes: Mapped[str | None]
    created_at: Mapped[CreatedAt]

    patient: Mapped[Patient] = relationship()
    recordings: Mapped[list["Recording"]] = relationship(order_by="Recording.id", viewonly=True)

    @property
    def days_from_surgery(self) -> int | None:
        """Negative before it. A pre-op visit counts to the next surgery; others count from the latest."""
        days = [(self.date - surgery.date).days for surgery in self.patient.surgeries]
        to_next = max((day for day in days if day <= 0), default=None)
        from_latest = min((day for day in days if day >= 0), default=None)
        in_order = (to_next, from_latest) if self.phase == "pre-op" else (from_latest, to_next)
        return next((day for day in in_order if day is not None), None)


class Recording(Versioned, Base):
    __tablename__ = "recordings"

    id: Mapped[Id]
    visit_id: Mapped[VisitId]
    protocol: Mapped[Protocol] = mapped_column(sa.String(20))
    options: Mapped[Json]
    """An AnalysisOptions."""
    created_at: Mapped[CreatedAt]

    visit: Mapped[Visit] = relationship()
    files: Mapped[list["RecordingFile"]] = relationship(lazy="selectin", order_by="RecordingFile.id", viewonly=True)
    job: Mapped[Job] = relationship(
        primaryjoin=lambda: (Job.recording_id == Recording.id) & (Job.kind == ANALYSIS), lazy="joined", viewonly=True
    )
    result: Mapped["StoredResult | None"] = relationship(lazy="joined", viewonly=True)
    """There while the status is done, and only then."""

    @property
    def status(self) -> Status:
        return self.job.status


class RecordingFile(Base):
    __tablename__ = "recording_files"

    id: Mapped[Id]
    recording_id: Mapped[RecordingId]
    side: Mapped[Side | None] = mapped_column(sa.String(10))
    key: Mapped[StoreKey]
    name: Mapped[str]
    size_bytes: Mapped[int] = mapped_column(sa.BigInteger)


class StoredResult(Base):
    """A new analysis replaces the row, and with it whatever was derived from it."""

    __tablename__ = "results"

    id: Mapped[Id]
    recording_id: Mapped[int] = mapped_column(sa.ForeignKey("recordings.id", ondelete="CASCADE"), unique=True)
    algorithm_version: Mapped[str]
    outcomes: Mapped[Json]
    uncertain: Mapped[Json]
    worst_warning: Mapped[str | None]
    """The level of the analysis's gravest warning."""
    start: Mapped[str | None]
    """The device's clock at the first sample."""
    duration_s: Mapped[float]
    preview_key: Mapped[StoreKey | None]
    created_at: Mapped[CreatedAt]
    stored_conditions: Mapped[Json] = mapped_column("conditions", server_default="{}")
    settings: Mapped[Json] = mapped_column(deferred=True)
    body: Mapped[Json] = mapped_column(CompressedJson, deferred=True)
    """The whole result but its conditions and its events, which are most of a week's size."""
    events: Mapped[Json] = mapped_column(CompressedJson, deferred=True)

    @property
    def conditions(self) -> Conditions:
        return Conditions(**self.stored_conditions)


class RecordingChange(Base):
    """Who changed how a recording is analysed, for showing beside its result."""

    __tablename__ = "recording_changes"

    id: Mapped[Id]
    recording_id: Mapped[RecordingId]
    at: Mapped[CreatedAt]
    user_name: Mapped[str | None]
    changes: Mapped[Json]


class RememberedAnswer(Base):
    """What a clinician answered about one layout of file. It goes with the recording that asked, as it may quote it."""

    __tablename__ = "remembered_answers"

    id: Mapped[Id]
    recording_id: Mapped[RecordingId]
    layout_hash: Mapped[str] = mapped_column(index=True)
    option: Mapped[str]
    answer: Mapped[str]
    created_at: Mapped[CreatedAt]
