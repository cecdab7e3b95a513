"""Fitted activity models, and which model decoded each result."""

import sqlalchemy as sa
from sqlalchemy.orm import Mapped, mapped_column, relationship

from gaitlens.clinic.database import Base, CreatedAt, Id
from gaitlens.clinic.orm.cohorts import Grouping, Which
from gaitlens.clinic.orm.jobs import Job
from gaitlens.common import Json


class ActivityFit(Base):
    """One model for all patients, or one for each group. It holds no patient's data."""

    __tablename__ = "activity_fits"

    id: Mapped[Id]
    job_id: Mapped[int] = mapped_column(sa.ForeignKey("jobs.id"))
    by: Mapped[Grouping | None] = mapped_column("grouped_by", sa.String(20))
    which: Mapped[Which] = mapped_column(sa.String(20))
    in_use: Mapped[bool] = mapped_column(default=False)
    """True for one fit at most, which is of all patients. With none, the default model decodes."""
    created_at: Mapped[CreatedAt]
    result: Mapped[Json | None]
    """Under "cards", a ModelCard for each group."""

    job: Mapped[Job] = relationship(lazy="joined")
