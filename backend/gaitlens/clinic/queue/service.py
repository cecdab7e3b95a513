"""Queueing jobs, and the leases under which they run. Each step is one statement, so workers cannot cross."""

import secrets
from datetime import timedelta
from typing import Any

import sqlalchemy as sa
from sqlalchemy.orm import Session

from gaitlens.clinic.database import now
from gaitlens.clinic.errors import Conflict
from gaitlens.clinic.orm.jobs import RECOMPUTE, Job, Lane
from gaitlens.common import Json

MOST_ATTEMPTS = 3
_KEEPS_STOPPING = {
    "code": "worker_stopped",
    "message": f"The work was cut off {MOST_ATTEMPTS} times, which usually means that the machine ran out of memory. "
    "Nothing was lost. Try again, and if it recurs ask an administrator to look at the worker's log.",
}


def enqueue(
    db: Session, kind: str, payload: Json | None = None, *, lane: Lane = "long", recording_id: int | None = None
) -> Job:
    """The job starts once the transaction commits. Only a recording's job, which is erased with it, may quote it."""
    job = Job(kind=kind, lane=lane, payload=payload or {}, recording_id=recording_id)
    db.add(job)
    db.flush()
    return job


def retry(db: Session, job: Job) -> None:
    fresh: Json = {"status": "queued", "attempts": 0, "progress": 0.0, "error": None, "finished_at": None}
    if not _update(db, (Job.id == job.id) & (Job.status == "failed"), **fresh):
        raise Conflict("not_failed", "Only a job that failed can be tried again.")
    db.refresh(job)


def unfinished(db: Session, most: int) -> list[Job]:
    """Running, then failed, then queued; the newest of each first."""
    order = sa.case({"running": 0, "failed": 1}, value=Job.status, else_=2)
    query = sa.select(Job).where(Job.status.in_(["queued", "running", "failed"]))
    return list(db.scalars(query.order_by(order, Job.id.desc()).limit(most)))


def waiting(lane: Lane) -> sa.Select:
    """The ids of the jobs that a worker may take, oldest first: queued, or left by a worker that fell silent."""
    recomputing = Job.kind == RECOMPUTE  # Last, and of those the one that was asked for most recently.
    return sa.select(Job.id).where(_is_free(lane)).order_by(recomputing, sa.case((recomputing, -Job.id), else_=Job.id))


def _is_free(lane: Lane) -> sa.ColumnElement[bool]:
    unfinished = Job.status.in_(["queued", "running"])  # In this form the index spares a pass over all finished jobs.
    return (Job.lane == lane) & unfinished & ((Job.status == "queued") | (Job.lease_until < now()))


def claim(db: Session, lane: Lane, worker: str, lease_s: float) -> Job | None:
    """Lease the lane's next job, if there is one."""
    # Looking first keeps idle workers from taking SQLite's write lock.
    while (job_id := db.scalar(waiting(lane).limit(1))) is not None:
        free = (Job.id == job_id) & _is_free(lane)
        _update(db, free & (Job.attempts >= MOST_ATTEMPTS), **ended(_KEEPS_STOPPING))
        if _update(
            db,
            free,
            status="running",
            progress=0.0,
            attempts=Job.attempts + 1,
            worker=worker,
            lease=secrets.token_hex(16),
            lease_until=now() + timedelta(seconds=lease_s),
            started_at=now(),
        ):
            return db.get_one(Job, job_id)
    return None


def update_leased(db: Session, job: Job, **values: Any) -> bool:
    """False if the job was meanwhile replaced, deleted or given to another worker."""
    return _update(db, (Job.id == job.id) & (Job.lease == job.lease) & (Job.status == "running"), **values)


def ended(error: Json | None = None) -> Json:
    """The values of a job that is done or, with an error, failed."""
    outcome: Json = {"status": "failed", "error": error} if error else {"status": "done", "progress": 1.0}
    return outcome | {"lease": None, "finished_at": now()}


def release(db: Session, worker: str, *, counts_as_attempt: bool) -> None:
    """Requeue the job of a worker that is known to have stopped, without waiting for its lease to run out."""
    attempts = Job.attempts if counts_as_attempt else Job.attempts - 1
    held = (Job.worker == worker) & (Job.status == "running")
    _update(db, held, status="queued", lease=None, progress=0.0, attempts=attempts)


def _update(db: Session, condition: sa.ColumnElement[bool], **values: Any) -> bool:
    return db.connection().execute(sa.update(Job).where(condition).values(values)).rowcount > 0
