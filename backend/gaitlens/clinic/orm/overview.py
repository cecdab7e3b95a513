"""What the patient list keeps of each patient. Both tables are derived, and may be emptied together at any time."""

import datetime as dt

import sqlalchemy as sa
from sqlalchemy.orm import Mapped, mapped_column

from gaitlens.change.direction import Direction
from gaitlens.clinic.database import Base, Id
from gaitlens.clinic.orm.patients import PatientId
from gaitlens.common import Json

SUMMARISE = "summarise_patients"


class PatientSummary(Base):
    """It holds while its patient has no PatientChange and its basis is today's."""

    __tablename__ = "patient_summaries"

    id: Mapped[Id]
    patient_id: Mapped[int] = mapped_column(sa.ForeignKey("patients.id", ondelete="CASCADE"), unique=True)
    basis: Mapped[str] = mapped_column(sa.String(16))
    direction: Mapped[Direction | None] = mapped_column(sa.String(20))
    compared_with: Mapped[dt.date | None]
    last_measured: Mapped[dt.date | None]
    recordings_to_check: Mapped[int] = mapped_column(default=0)
    results: Mapped[list[Json]] = mapped_column(sa.JSON, default=list)


class PatientChange(Base):
    """Added by the database's own triggers at every write to a patient's record, so that no way in can forget to."""

    __tablename__ = "patient_changes"

    id: Mapped[Id]
    patient_id: Mapped[PatientId]
