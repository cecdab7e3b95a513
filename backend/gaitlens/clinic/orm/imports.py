"""Remembered mappings, and imports that run as jobs."""

import sqlalchemy as sa
from sqlalchemy.orm import Mapped, mapped_column, relationship

from gaitlens.clinic.database import Base, Id, StoreKey
from gaitlens.clinic.orm.jobs import Job
from gaitlens.common import Json

IMPORT = "import"


class ImportMapping(Base):
    __tablename__ = "import_mappings"

    id: Mapped[Id]
    layout_hash: Mapped[str] = mapped_column(unique=True)
    columns: Mapped[Json]
    """Normalised header to target."""
    answers: Mapped[Json]


class ImportJob(Base):
    """Once it is done it holds only counts and line numbers, so it need not be erased with a patient."""

    __tablename__ = "import_jobs"

    id: Mapped[Id]
    job_id: Mapped[int] = mapped_column(sa.ForeignKey("jobs.id"))
    user_id: Mapped[int] = mapped_column(sa.ForeignKey("users.id"))
    file_key: Mapped[StoreKey | None]
    choices: Mapped[Json]
    patients_done: Mapped[int] = mapped_column(default=0)
    """In the table's order. It is written with each batch, so a job that was cut off goes on from here."""
    counts: Mapped[Json] = mapped_column(default=dict)
    lines_left_out: Mapped[list[int]] = mapped_column(sa.JSON, default=list)

    job: Mapped[Job] = relationship(lazy="joined")
