"""Jobs."""

from datetime import datetime
from typing import Literal

import sqlalchemy as sa
from sqlalchemy.orm import Mapped, mapped_column

from gaitlens.clinic.database import Base, CreatedAt, Id
from gaitlens.common import Json

Status = Literal["queued", "running", "done", "failed"]
Lane = Literal["quick", "long"]
"""Each lane has its own workers, so that a walk test never waits behind a week or a training run."""
LANES: tuple[Lane, ...] = ("quick", "long")
RECOMPUTE = "recompute"
"""The kind of job that comes by the thousand after an upgrade, and so waits for all others."""


class Job(Base):
    __tablename__ = "jobs"

    id: Mapped[Id]
    kind: Mapped[str]
    lane: Mapped[Lane] = mapped_column(sa.String(10))
    payload: Mapped[Json]
    recording_id: Mapped[int | None] = mapped_column(sa.ForeignKey("recordings.id", ondelete="CASCADE"), index=True)
    status: Mapped[Status] = mapped_column(sa.String(10), default="queued", index=True)
    progress: Mapped[float] = mapped_column(default=0.0)
    attempts: Mapped[int] = mapped_column(default=0)
    worker: Mapped[str | None]
    lease: Mapped[str | None]
    """New for each attempt. Only its holder may finish the job."""
    lease_until: Mapped[datetime | None]
    error: Mapped[Json | None]
    """Code and message, and the question if the file left one open."""
    created_at: Mapped[CreatedAt]
    started_at: Mapped[datetime | None]
    finished_at: Mapped[datetime | None]
