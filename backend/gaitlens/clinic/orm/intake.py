"""Files that wait for a clinician to say whose they are."""

import sqlalchemy as sa
from sqlalchemy.orm import Mapped, mapped_column, relationship

from gaitlens.clinic.database import Base, CreatedAt, Id, StoreKey
from gaitlens.clinic.orm.jobs import Job
from gaitlens.common import Json

SURVEY = "survey_file"


class WaitingFile(Base):
    """All that is read from it is kept here, and not with its job, which everyone may see and nothing erases."""

    __tablename__ = "waiting_files"

    id: Mapped[Id]
    user_id: Mapped[int] = mapped_column(sa.ForeignKey("users.id"))
    job_id: Mapped[int] = mapped_column(sa.ForeignKey("jobs.id"))
    key: Mapped[StoreKey | None]
    """None once it has proved to be no recording: it is then of no more use."""
    path: Mapped[str]
    """Its name, after the folders that it was dropped with."""
    size_bytes: Mapped[int] = mapped_column(sa.BigInteger)
    contents: Mapped[Json | None]
    """A Contents, once it has been read."""
    created_at: Mapped[CreatedAt]

    job: Mapped[Job] = relationship(lazy="joined")
