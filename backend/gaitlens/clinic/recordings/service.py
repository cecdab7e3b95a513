"""Adding, changing and deleting recordings."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass

import sqlalchemy as sa
from pydantic import ValidationError
from sqlalchemy.orm import Session

from gaitlens.analysis.result import Result
from gaitlens.analysis.settings import Settings
from gaitlens.clinic.audit import service as audit
from gaitlens.clinic.cascade import delete_with_files
from gaitlens.clinic.config import MEGABYTE
from gaitlens.clinic.database import find, lock
from gaitlens.clinic.errors import Conflict, EditConflict, FieldError
from gaitlens.clinic.orm.accounts import User
from gaitlens.clinic.orm.jobs import RECOMPUTE, Job, Lane
from gaitlens.clinic.orm.patients import (
    ANALYSIS,
    Patient,
    Recording,
    RecordingChange,
    RecordingFile,
    RememberedAnswer,
    StoredResult,
    Visit,
)
from gaitlens.clinic.queue import service as queue
from gaitlens.clinic.recordings import answers
from gaitlens.clinic.recordings.mounting import usual_mounting
from gaitlens.clinic.recordings.results import HEIGHT_NEEDED, store_result, to_row
from gaitlens.clinic.recordings.schemas import (
    AnalysisOptions,
    Answer,
    NewRecording,
    RecordingEdit,
    UploadOptions,
    WearPeriod,
)
from gaitlens.clinic.storage import MissingFile, Store
from gaitlens.common import Json, Protocol, Side

LARGEST_QUICK_BYTES = 200 * MEGABYTE


@dataclass(frozen=True)
class Upload:
    """A file that is already in the store."""

    key: str
    name: str
    size_bytes: int
    side: Side | None = None


def require_fitting_files(protocol: Protocol, sides: Sequence[Side | None]) -> None:
    if protocol == "shank":
        if not sides or None in sides:
            raise FieldError("left", "Send each shank's file as left, right or both.", "side_needed")
    elif list(sides) != [None]:
        raise FieldError("file", f"The {protocol} protocol takes one file, sent as file.", "one_file_needed")


def require_fitting_uploads(protocol: Protocol, uploads: Sequence[Upload]) -> None:
    require_fitting_files(protocol, [upload.side for upload in uploads])
    if len({upload.key for upload in uploads}) < len(uploads):
        raise FieldError("right", "Left and right are the same file. Choose each leg's own file.", "same_file")


def require_fitting_options(protocol: Protocol, options: Json) -> None:
    """An option that is silently ignored would leave its user believing that it took effect."""
    for name in _unused_options(protocol):
        if options.get(name):
            raise FieldError(name, f"{name} does not apply to the {protocol} protocol. Leave it out.")


def _unused_options(protocol: Protocol) -> tuple[str, ...]:
    unused = ("keep_s", "exclude_s", "course_m") if protocol == "daily-life" else ("wear_corrections", "placement")
    return unused if protocol == "walk-test" else (*unused, "lengths", "forward_axis", "swap_sides")


def _require_course_for_lengths(options: Json) -> None:
    if options.get("lengths") and not options.get("course_m"):
        raise FieldError("course_m", "A count of lengths needs the length of the course. Give both, or neither.")


def add_recording(
    db: Session, store: Store, user: User | None, visit: Visit, new: NewRecording, uploads: Sequence[Upload]
) -> Recording:
    """Add a recording and queue its analysis."""
    options = new.model_dump(mode="json", include=set(UploadOptions.model_fields), exclude_none=True)
    require_fitting_files(new.protocol, [upload.side for upload in uploads])
    require_fitting_options(new.protocol, options)
    _require_course_for_lengths(options)
    if new.protocol == "walk-test":
        options = usual_mounting(db).model_dump(exclude_none=True) | options
    for key in sorted(upload.key for upload in uploads):
        # The same content may just have been discarded with another recording.
        lock(db.connection(), key)
        if not store.exists(key):
            raise MissingFile
    recording = Recording(visit=visit, protocol=new.protocol, options=options)
    db.add(recording)
    db.flush()
    db.add_all(RecordingFile(recording_id=recording.id, **vars(upload)) for upload in uploads)
    db.expire(visit, ["recordings"])
    _queue_analysis(db, recording)
    _log(db, user, "recording.create", recording, {"protocol": new.protocol, "visit_id": visit.id} | options)
    return recording


def finish_with_result(
    db: Session, recording: Recording, result: Result, settings: Settings, preview_key: str | None = None
) -> None:
    """Store a result that was computed elsewhere, in place of the queued analysis."""
    db.execute(sa.update(Job).filter_by(recording_id=recording.id, kind=ANALYSIS).values(queue.ended()))
    store_result(db, recording, to_row(result, settings, preview_key))


def rerun(db: Session, user: User | None, recording: Recording) -> None:
    """Analyse again with today's algorithm and patient record."""
    log_rerun(db, user, recording)
    _queue_analysis(db, recording)


def log_rerun(db: Session, user: User | None, recording: Recording) -> None:
    """The audit log keeps the outcomes that are replaced."""
    _log(db, user, "recording.rerun", recording, _replaced(recording))


def edit_recording(db: Session, user: User | None, recording: Recording, edit: RecordingEdit) -> None:
    if edit.version != recording.version:
        raise EditConflict
    wanted = edit.model_dump(mode="json", exclude_unset=True, exclude={"version"})
    _change(db, user, recording, wanted)


def correct_wear(db: Session, user: User | None, recording: Recording, period: WearPeriod) -> None:
    if recording.result and period.start_s >= recording.result.duration_s:
        raise FieldError("start_s", "This period starts after the recording has ended.")
    periods = [*recording.options.get("wear_corrections", []), period.model_dump()]
    _change(db, user, recording, {"wear_corrections": periods})


def answer_question(db: Session, user: User | None, recording: Recording, reply: Answer) -> None:
    question = answers.open_question(recording)
    if question is None:
        raise Conflict("no_question", "This recording has no open question. Someone may have answered it; reload.")
    answer = str(reply.answer).strip()
    if question.choices and answer not in question.choices:
        raise FieldError("answer", f"Choose one of: {', '.join(question.choices)}.")
    try:
        value = getattr(AnalysisOptions.model_validate({question.option: answer}), question.option)
    except ValidationError as error:
        raise FieldError("answer", f"{error.errors()[0]['msg']}.") from None
    # The answer is remembered only once it has proved to work.
    earlier = [given for given in recording.job.payload.get("remember", []) if given["option"] != question.option]
    payload: Json = {"remember": earlier, "answered": asdict(question)}
    if reply.remember and question.layout:
        earlier.append(answers.pending(question, answer))
    _change(db, user, recording, {question.option: value}, payload)


def forget_answer(db: Session, user: User | None, answer: RememberedAnswer) -> None:
    db.delete(answer)
    audit.record(db, user, "answer.forget", subject_id=answer.id, changes={"option": answer.option})


def delete_recording(db: Session, user: User | None, recording: Recording) -> None:
    _log(db, user, "recording.delete", recording, {"protocol": recording.protocol} | _replaced(recording))
    delete_with_files(db, Recording, recording.id)


def resume_after_height(db: Session, patient: Patient) -> None:
    for recording in db.scalars(sa.select(Recording).join(Visit).where(Visit.patient_id == patient.id)).all():
        if (recording.job.error or {}).get("code") == HEIGHT_NEEDED:
            _queue_analysis(db, recording)


def _change(db: Session, user: User | None, recording: Recording, wanted: Json, payload: Json | None = None) -> None:
    before: Json = {"visit_id": recording.visit_id, "protocol": recording.protocol} | recording.options
    protocol = wanted.get("protocol", recording.protocol)
    require_fitting_files(protocol, [file.side for file in recording.files])
    require_fitting_options(protocol, wanted)
    wanted = dict.fromkeys(_unused_options(protocol)) | wanted
    changes = {
        name: {"old": before.get(name), "new": value}
        for name, value in wanted.items()
        if (before.get(name) or None) != (value or None)
    }
    if not changes and payload is None:
        return
    after = {name: value for name, value in (before | wanted).items() if value}
    _require_course_for_lengths(after)
    visit = find(db, Visit, after.pop("visit_id"))
    if visit.patient_id == recording.visit.patient_id:
        _log(db, user, "recording.edit", recording, changes | _replaced(recording))
    else:
        # The values were never this patient's, and must not stay behind when their owner is erased.
        _log(db, user, "recording.move", recording, {"visit_id": changes["visit_id"]})
        audit.record(db, user, "recording.move", patient_id=visit.patient_id, subject_id=recording.id, changes=changes)
    recording.visit, recording.protocol = visit, after.pop("protocol")
    recording.options = after
    # An answer that had to be corrected is not one to repeat.
    corrected = (RememberedAnswer.recording_id == recording.id, RememberedAnswer.option.in_(changes))
    db.execute(sa.delete(RememberedAnswer).where(*corrected))
    db.add(RecordingChange(recording_id=recording.id, user_name=user.name if user else None, changes=changes))
    _queue_analysis(db, recording, payload)


def _queue_analysis(db: Session, recording: Recording, payload: Json | None = None) -> None:
    """Replacing the job takes the lease from a worker that is busy with the earlier settings."""
    lock(db.connection(), f"recording {recording.id}")
    db.flush()
    db.execute(sa.delete(Job).where(Job.recording_id == recording.id, Job.kind.in_([ANALYSIS, RECOMPUTE])))
    for result_id in db.scalars(sa.select(StoredResult.id).filter_by(recording_id=recording.id)).all():
        delete_with_files(db, StoredResult, result_id)
    db.expire(recording, ["files", "job", "result"])
    queue.enqueue(db, ANALYSIS, payload, lane=lane_of(recording), recording_id=recording.id)
    db.expire(recording, ["job"])


def lane_of(recording: Recording) -> Lane:
    is_small = sum(file.size_bytes for file in recording.files) < LARGEST_QUICK_BYTES
    return "quick" if is_small and recording.protocol != "daily-life" else "long"


def _replaced(recording: Recording) -> Json:
    result = recording.result
    return {"replaced": {"algorithm_version": result.algorithm_version, "outcomes": result.outcomes}} if result else {}


def _log(db: Session, user: User | None, action: str, recording: Recording, changes: Json) -> None:
    audit.record(db, user, action, patient_id=recording.visit.patient_id, subject_id=recording.id, changes=changes)
