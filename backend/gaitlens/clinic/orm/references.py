"""A clinic's own references, and the recordings that they are made of."""

import sqlalchemy as sa
from sqlalchemy.orm import Mapped, mapped_column

from gaitlens.clinic.database import Base, CreatedAt, Id
from gaitlens.clinic.orm.patients import RecordingId
from gaitlens.common import Json, Protocol


class ClinicReference(Base):
    """One made here keeps only its members, so its ranges follow every correction and erasure."""

    __tablename__ = "clinic_references"

    id: Mapped[Id]
    name: Mapped[str]
    protocol: Mapped[Protocol] = mapped_column(sa.String(20))
    imported: Mapped[Json | None]
    """A ReferenceFile, if it came from another site."""
    created_at: Mapped[CreatedAt]


class ReferenceMember(Base):
    __tablename__ = "reference_members"

    id: Mapped[Id]
    reference_id: Mapped[int] = mapped_column(sa.ForeignKey("clinic_references.id", ondelete="CASCADE"), index=True)
    recording_id: Mapped[RecordingId]
