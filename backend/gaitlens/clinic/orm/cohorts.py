"""Cut-off studies, and the cut-off that the clinic has chosen."""

from typing import Literal

import sqlalchemy as sa
from sqlalchemy.orm import Mapped, mapped_column, relationship

from gaitlens.clinic.database import Base, CompressedJson, CreatedAt, Id
from gaitlens.clinic.orm.jobs import Job
from gaitlens.common import Json

Grouping = Literal["group", "csi", "sex", "diagnosis"]
Which = Literal["first", "latest", "pre-op", "post-op"]


class CutoffStudy(Base):
    __tablename__ = "cutoff_studies"

    id: Mapped[Id]
    job_id: Mapped[int] = mapped_column(sa.ForeignKey("jobs.id"))
    uploaded: Mapped[bool]
    """Whether it is of an uploaded table, rather than of the stored patients."""
    as_published: Mapped[bool]
    simulated: Mapped[bool]
    created_at: Mapped[CreatedAt]
    scores: Mapped[Json | None] = mapped_column(CompressedJson, deferred=True)
    """An uploaded table's scores without its patients' codes, kept only until the study is done."""
    result: Mapped[Json | None] = mapped_column(CompressedJson, deferred=True)

    job: Mapped[Job] = relationship(lazy="joined")


class CutoffChoice(Base):
    """The latest row holds."""

    __tablename__ = "csi_cutoffs"

    id: Mapped[Id]
    cutoff: Mapped[int]
    user_name: Mapped[str | None]
    created_at: Mapped[CreatedAt]
