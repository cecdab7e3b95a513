"""Bringing results up to this release's algorithms. Each stays in place until its successor is stored."""

from dataclasses import replace

import sqlalchemy as sa
from sqlalchemy.orm import Session

from gaitlens.analysis.result import ALGORITHM_VERSION
from gaitlens.analysis.settings import Settings
from gaitlens.clinic.audit import service as audit
from gaitlens.clinic.cascade import delete_with_files
from gaitlens.clinic.database import insert_all, lock
from gaitlens.clinic.fields import View
from gaitlens.clinic.orm.accounts import User
from gaitlens.clinic.orm.jobs import RECOMPUTE, Job, Status
from gaitlens.clinic.orm.patients import Patient, Recording, StoredResult, Visit
from gaitlens.clinic.queue.schemas import Failure, JobView
from gaitlens.clinic.recordings.results import load_settings, settings_for, store_result
from gaitlens.clinic.recordings.service import lane_of, log_rerun

_UNFINISHED = Job.status.in_(["queued", "running"])


class FailedRecompute(View):
    recording_id: int
    error: Failure | None
    has_question: bool


class RecomputeView(View):
    status: Status
    """Of the latest recomputing. `failed` once it has ended with any failure; `done` also if there was none."""
    progress: float
    outdated: int
    """Results of an earlier algorithm version, also those that are being recomputed or could not be."""
    failures: list[FailedRecompute]


def outdated_recordings(patient: Patient | None = None) -> sa.Select:
    """Their ids; of one patient or of the clinic."""
    return _recordings(patient).join(StoredResult).where(StoredResult.algorithm_version != ALGORITHM_VERSION)


def _recordings(patient: Patient | None) -> sa.Select:
    query = sa.select(Recording.id).join(Visit)
    return query.where(Visit.patient_id == patient.id) if patient else query


def recompute_view(db: Session, viewer: User, patient: Patient | None = None) -> RecomputeView:
    outdated = db.scalar(sa.select(sa.func.count()).select_from(outdated_recordings(patient).subquery())) or 0
    if not outdated:
        return RecomputeView(status="done", progress=1.0, outdated=0, failures=[])
    own = (Job.kind == RECOMPUTE) & Job.recording_id.in_(_recordings(patient))
    share_done = sa.case((_UNFINISHED, Job.progress), else_=1.0)
    progress = db.scalar(sa.select(sa.func.avg(share_done)).where(own)) or 0.0
    failures = [
        FailedRecompute(
            recording_id=job.recording_id or 0,
            error=JobView.of(job, viewer).error,
            has_question="question" in (job.error or {}),
        )
        for job in db.scalars(sa.select(Job).where(own, Job.status == "failed").order_by(Job.recording_id))
    ]
    status: Status = "failed" if failures else "done"
    if db.scalar(sa.select(sa.exists().where(own, _UNFINISHED))):
        status = "running" if progress else "queued"
    return RecomputeView(status=status, progress=progress, outdated=outdated, failures=failures)


def start_recompute(db: Session, user: User | None, patient: Patient | None = None) -> None:
    """A job for each outdated result, of which the newest runs first. Asking again retries those that failed."""
    lock(db.connection(), RECOMPUTE)
    if not db.scalar(sa.select(sa.exists().where(Job.kind == RECOMPUTE, _UNFINISHED))):
        db.execute(sa.delete(Job).filter_by(kind=RECOMPUTE, status="done"))  # Progress counts from here.
    # Someone waits for one patient, whose jobs are therefore queued anew, ahead of the clinic's.
    replaced = Job.status.in_(["failed", "queued"] if patient else ["failed"])
    db.execute(sa.delete(Job).where(Job.kind == RECOMPUTE, replaced, Job.recording_id.in_(_recordings(patient))))
    under_way = sa.exists().where(Job.kind == RECOMPUTE, _UNFINISHED, Job.recording_id == Recording.id)
    # By patient, since nothing of theirs can be compared while only some of their results are done.
    wanted = db.scalars(outdated_recordings(patient).where(~under_way).order_by(Visit.patient_id, Recording.id)).all()
    lanes = {each: lane_of(db.get_one(Recording, each)) if patient else "long" for each in wanted}
    insert_all(
        db, Job, [{"kind": RECOMPUTE, "lane": lanes[each], "payload": {}, "recording_id": each} for each in wanted]
    )
    audit.record(db, user, "results.recompute", patient_id=patient.id if patient else None)


def settings_to_recompute(db: Session, recording: Recording) -> Settings:
    """Today's, with the answers that the result rests on, even if the clinic has since forgotten or changed them."""
    settings = settings_for(db, recording)
    answered = {name: value for name, value in vars(load_settings(recording).read).items() if value is not None}
    return replace(settings, read=replace(settings.read, **answered))


def replace_result(db: Session, recording: Recording, row: StoredResult) -> None:
    if recording.result:
        log_rerun(db, None, recording)
        delete_with_files(db, StoredResult, recording.result.id)
    store_result(db, recording, row, explain_in="long")
