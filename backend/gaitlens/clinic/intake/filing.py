"""Filing stored files under a patient and a date, once only."""

from collections.abc import Collection, Sequence

import sqlalchemy as sa
from sqlalchemy.orm import Session

from gaitlens.clinic.database import lock
from gaitlens.clinic.errors import FieldError
from gaitlens.clinic.intake.pairs import UNPAIRED
from gaitlens.clinic.intake.schemas import Destination, Filed
from gaitlens.clinic.orm.accounts import User
from gaitlens.clinic.orm.patients import Recording, RecordingChange, RecordingFile
from gaitlens.clinic.patients.service import patient_with_code
from gaitlens.clinic.recordings.schemas import NewRecording
from gaitlens.clinic.recordings.service import Upload, add_recording, require_fitting_uploads
from gaitlens.clinic.storage import Store
from gaitlens.clinic.visits.service import visit_on

_OPTIONS = {"daily-life": {"placement", "time_zone"}, "walk-test": {"course_m"}}


def recordings_with(db: Session, keys: Collection[str]) -> list[Recording]:
    holding = sa.select(RecordingFile.recording_id).where(RecordingFile.key.in_(keys))
    return list(db.scalars(sa.select(Recording).where(Recording.id.in_(holding)).order_by(Recording.id)))


def already_filed(recording: Recording) -> Filed:
    message = f"Already filed for {recording.visit.patient.code}, on {recording.visit.date}."
    return Filed(status="already_filed", message=message, recording_id=recording.id)


def file_recording(
    db: Session,
    store: Store,
    user: User,
    place: Destination,
    uploads: Sequence[Upload],
    filed_alongside: Collection[int],
) -> Filed:
    """`filed_alongside` are the recordings of the same list or confirmation, which may name one file twice."""
    if place.protocol == "shank" and None in (upload.side for upload in uploads):
        raise FieldError("side", "Say which leg this shank file is from: left or right.", "side_needed")
    if len(uploads) > 2:
        raise FieldError("side", UNPAIRED, "unpaired")
    require_fitting_uploads(place.protocol, uploads)
    patient, keys = patient_with_code(db, place.patient), {upload.key for upload in uploads}
    for key in sorted(keys):
        lock(db.connection(), key)
    others = recordings_with(db, keys)
    for other in others:
        own = other.visit.patient_id == patient.id and (other.protocol == "shank") == (place.protocol == "shank")
        # What a clinician has since moved or given another date is not put back where the list has it.
        if (own and (other.visit.date == place.date or other.id not in filed_alongside)) or _was_moved(db, other):
            if not keys <= {file.key for each in others for file in each.files}:
                message = f"One leg's file is filed already, as recording {other.id}. Delete that to file the pair."
                raise FieldError("side", message, "partly_filed")
            return already_filed(other)
    options = place.model_dump(include=_OPTIONS.get(place.protocol, set()))
    visit = visit_on(db, user, patient, place.date, place.phase)
    recording = add_recording(db, store, user, visit, NewRecording(protocol=place.protocol, **options), uploads)
    message = f"Filed for {patient.code}, on {place.date}."
    if twin := next((other for other in others if other.visit_id != visit.id), None):
        message += f" The same file is also filed for {twin.visit.patient.code}, on {twin.visit.date}: delete one."
    return Filed(status="filed", message=message, recording_id=recording.id)


def _was_moved(db: Session, recording: Recording) -> bool:
    changes = db.scalars(sa.select(RecordingChange.changes).filter_by(recording_id=recording.id))
    return any("visit_id" in each for each in changes)
