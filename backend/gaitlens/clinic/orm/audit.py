"""The log. Triggers in the database refuse to change or delete an entry."""

from datetime import datetime

import sqlalchemy as sa
from sqlalchemy.orm import Mapped, mapped_column, relationship

from gaitlens.clinic.database import Base, Id, now
from gaitlens.common import Json


class AuditEntry(Base):
    """Who did what and when. It names patients and records by number alone, so it outlives an erasure."""

    __tablename__ = "audit_entries"

    id: Mapped[Id]
    at: Mapped[datetime] = mapped_column(default=now, index=True)
    user_name: Mapped[str | None] = mapped_column(index=True)
    """None for the command line and for Gaitlens itself."""
    action: Mapped[str] = mapped_column(index=True)
    outcome: Mapped[str]
    patient_id: Mapped[int | None] = mapped_column(index=True)
    subject_id: Mapped[int | None]
    """The id of what the action's first word names."""

    detail: Mapped["AuditDetail | None"] = relationship(lazy="joined")

    @property
    def changes(self) -> Json | None:
        return self.detail.changes if self.detail else None


class AuditDetail(Base):
    """The old and new values of an entry. They are erased with their patient."""

    __tablename__ = "audit_details"

    entry_id: Mapped[int] = mapped_column(sa.ForeignKey("audit_entries.id"), primary_key=True)
    patient_id: Mapped[int | None] = mapped_column(sa.ForeignKey("patients.id", ondelete="CASCADE"), index=True)
    changes: Mapped[Json]
