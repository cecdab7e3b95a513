"""Files between being dropped and being filed. Each is seen only by whoever dropped it, and is kept for a day."""

import datetime as dt
from collections.abc import Sequence
from pathlib import PurePosixPath

import sqlalchemy as sa
from sqlalchemy.orm import Session

from gaitlens.clinic.audit import service as audit
from gaitlens.clinic.cascade import discard_later, discard_waiting_files, storing_files
from gaitlens.clinic.config import MEGABYTE
from gaitlens.clinic.core import Clinic
from gaitlens.clinic.database import now
from gaitlens.clinic.errors import Conflict, NotFound
from gaitlens.clinic.intake.filing import file_recording, recordings_with
from gaitlens.clinic.intake.pairs import group_files
from gaitlens.clinic.intake.schemas import MOST_WAITING, ConfirmedFile, Contents, Filed, FiledFile
from gaitlens.clinic.orm.accounts import User
from gaitlens.clinic.orm.intake import SURVEY, WaitingFile
from gaitlens.clinic.queue.service import enqueue
from gaitlens.clinic.recordings.service import Upload
from gaitlens.clinic.storage import StagedFile
from gaitlens.problems import InputError

KEPT_HOURS = 24
LARGEST_QUICK_BYTES = 20 * MEGABYTE
"""A folder of weeks must not hold up the walk test that someone is waiting for."""
_GONE = "No such recording is waiting: it may have been filed, discarded or kept too long. Drop it again."


def _expired() -> sa.ColumnElement[bool]:
    return WaitingFile.created_at < now() - dt.timedelta(hours=KEPT_HOURS)


def waiting_for(db: Session, user: User) -> list[WaitingFile]:
    query = sa.select(WaitingFile).where(WaitingFile.user_id == user.id, ~_expired())
    return list(db.scalars(query.order_by(WaitingFile.path, WaitingFile.id)))


def receive(clinic: Clinic, user: User, path: str, file: StagedFile) -> int:
    """Runs its own transaction. Returns the waiting file's id, which is the same if it is dropped again."""
    with storing_files(clinic, [file]) as hold, clinic.session() as db:
        hold(db)
        own = sa.select(WaitingFile.id).where(WaitingFile.user_id == user.id, ~_expired())
        if known := db.scalar(own.filter_by(key=file.key, path=path)):
            return known
        # A list or a damaged file that was put right and dropped again takes the place of the earlier one.
        db.execute(sa.delete(WaitingFile).filter_by(user_id=user.id, path=path, key=None))
        if len(db.scalars(own).all()) >= MOST_WAITING:
            raise Conflict("too_many_waiting", f"{MOST_WAITING:,} files are waiting. File or discard those first.")
        job = enqueue(db, SURVEY, lane="quick" if file.size_bytes < LARGEST_QUICK_BYTES else "long")
        waiting = WaitingFile(user_id=user.id, job=job, key=file.key, path=path, size_bytes=file.size_bytes)
        db.add(waiting)
        db.flush()
        audit.record(db, user, "intake.drop", subject_id=waiting.id)
        return waiting.id


def note_contents(db: Session, job_id: int, contents: Contents) -> None:
    """Nothing happens if the file was meanwhile filed or discarded."""
    if file := db.scalar(sa.select(WaitingFile).filter_by(job_id=job_id)):
        file.contents = contents.model_dump(mode="json", exclude_none=True)
        if file.key and (contents.refusal or contents.lines is not None):
            discard_later(db, {file.key})
            file.key = None


def discard(db: Session, user: User, file_id: int | None = None) -> None:
    """One of the user's files, or all."""
    ids = [each.id for each in waiting_for(db, user) if file_id in (None, each.id)]
    if file_id is not None and not ids:
        raise NotFound("waiting file")
    discard_waiting_files(db, WaitingFile.id.in_(ids))
    audit.record(db, user, "intake.discard", subject_id=file_id)


def discard_expired(db: Session) -> None:
    if db.scalar(sa.select(sa.exists().where(_expired()))):  # Looking first spares SQLite's write lock.
        discard_waiting_files(db, _expired())


def confirm(clinic: Clinic, user: User, confirmed: Sequence[ConfirmedFile]) -> list[FiledFile]:
    """Runs a transaction for each recording, so that one that is refused stops no other."""
    with clinic.session() as db:
        waiting = {each.id: each for each in waiting_for(db, user) if each.key}
    places = {each.id: each for each in confirmed}
    outcomes = dict.fromkeys(places, Filed(status="refused", message=_GONE))
    filed_alongside: set[int] = set()
    for ids in group_files({each: (waiting[each].path, place) for each, place in places.items() if each in waiting}):
        uploads = [_upload(waiting[each], places[each]) for each in ids]
        try:
            with clinic.session() as db:
                filed = file_recording(db, clinic.store, user, places[ids[0]], uploads, filed_alongside)
                discard_waiting_files(db, WaitingFile.id.in_(ids))
        except InputError as error:
            filed = Filed(status="refused", message=error.message)
        if filed.status == "filed" and filed.recording_id:
            filed_alongside.add(filed.recording_id)
        outcomes |= dict.fromkeys(ids, filed)
    with clinic.session() as db:
        _discard_used_lists(db, user)
    return [FiledFile(id=each, **dict(filed)) for each, filed in outcomes.items()]


def _discard_used_lists(db: Session, user: User) -> None:
    left = waiting_for(db, user)
    if all(each.key is None or recordings_with(db, [each.key]) for each in left):
        discard_waiting_files(db, WaitingFile.id.in_([each.id for each in left if "lines" in (each.contents or {})]))


def _upload(file: WaitingFile, place: ConfirmedFile) -> Upload:
    assert file.key
    side = place.side if place.protocol == "shank" else None
    return Upload(file.key, PurePosixPath(file.path).name, file.size_bytes, side)
