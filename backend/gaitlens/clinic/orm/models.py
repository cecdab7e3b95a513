"""Models, whom they learnt from, and their stored explanations."""

from datetime import datetime
from typing import Annotated

import sqlalchemy as sa
from sqlalchemy.orm import Mapped, mapped_column, relationship

from gaitlens.clinic.database import Base, CompressedJson, CreatedAt, Id, StoreKey
from gaitlens.clinic.orm.jobs import Job, Status
from gaitlens.clinic.orm.patients import PatientId
from gaitlens.common import Json, Protocol

TRAIN, EXPLAIN = "train_model", "explain_recordings"
"""The kinds of job."""

ModelId = Annotated[int, mapped_column(sa.ForeignKey("models.id", ondelete="CASCADE"), index=True)]


class Model(Base):
    __tablename__ = "models"

    id: Mapped[Id]
    name: Mapped[str]
    request: Mapped[Json | None]
    """A NewModel, if it was trained here."""
    job_id: Mapped[int | None] = mapped_column(sa.ForeignKey("jobs.id", ondelete="SET NULL"))
    file_key: Mapped[StoreKey | None]
    card: Mapped[Json | None] = mapped_column(CompressedJson, deferred=True)
    """A copy of the file's, so that pages need not open it."""
    protocol: Mapped[Protocol | None] = mapped_column(sa.String(20))
    question: Mapped[str | None]
    """Equal for models that answer the same question, of which one is active at a time."""
    simulated: Mapped[bool] = mapped_column(default=False)
    activity_model_id: Mapped[str | None]
    """Which model decoded the activity outcomes that it learnt from. Only where its card, of 1.0.0, does not say."""
    holds_erased_patient: Mapped[bool] = mapped_column(default=False)
    activated_at: Mapped[datetime | None]
    """None while it is not active."""
    created_at: Mapped[CreatedAt]

    job: Mapped[Job | None] = relationship(lazy="joined", viewonly=True)

    @property
    def status(self) -> Status:
        return "done" if self.file_key else self.job.status if self.job else "failed"

    @property
    def active(self) -> bool:
        return self.activated_at is not None


class TrainingPatient(Base):
    __tablename__ = "training_patients"

    id: Mapped[Id]
    model_id: Mapped[ModelId]
    patient_id: Mapped[PatientId]
    fold: Mapped[int | None]
    """The fold whose model never saw this patient. None where the model file has no such model."""


class StoredExplanation(Base):
    """What one model made of one result. It can always be computed again."""

    __tablename__ = "explanations"
    __table_args__ = (sa.UniqueConstraint("result_id", "model_id"), {"sqlite_autoincrement": True})

    id: Mapped[Id]
    result_id: Mapped[int] = mapped_column(sa.ForeignKey("results.id", ondelete="CASCADE"))
    model_id: Mapped[ModelId]
    inputs_hash: Mapped[str]
    """Changes with anything else that went in, such as the patient's height or the score before surgery."""
    body: Mapped[Json]
    """The explanations, or the reason why there are none."""
