"""Recordings: their results, their corrections and their files."""

from collections.abc import Iterator
from typing import IO, Annotated

from fastapi import APIRouter, Query
from fastapi.responses import StreamingResponse

from gaitlens.clinic.audit import service as audit
from gaitlens.clinic.database import find
from gaitlens.clinic.errors import FieldError, NotFound
from gaitlens.clinic.orm.patients import Recording, RememberedAnswer
from gaitlens.clinic.patients.service import patient_with_code
from gaitlens.clinic.recordings import answers, mounting, service
from gaitlens.clinic.recordings.preview import read_signal
from gaitlens.clinic.recordings.schemas import (
    Answer,
    Move,
    RecordingEdit,
    RecordingView,
    RememberedAnswerView,
    SignalView,
    UsualMounting,
    WearPeriod,
)
from gaitlens.clinic.recordings.views import recording_view, with_result
from gaitlens.clinic.storage import CHUNK_BYTES
from gaitlens.clinic.visits.service import visit_on
from gaitlens.web.access import Clinician, Db, Reader, ThisClinic
from gaitlens.web.rendering import attachment

router = APIRouter(tags=["recordings"])

Seconds = Annotated[float | None, Query(allow_inf_nan=False)]


@router.get("/recordings/{recording_id}")
def get_recording(recording_id: int, user: Reader, db: Db, events: bool | None = None) -> RecordingView:
    """`result` is there once the status is done. A week's events are included only with `events=true`."""
    recording = find(db, Recording, recording_id)
    if recording.status in ("done", "failed"):  # Waiting for a result is no view of it.
        audit.record(db, user, "recording.view", patient_id=recording.visit.patient_id, subject_id=recording.id)
    return with_result(recording_view(db, recording, user), recording, user, events=events)


@router.patch("/recordings/{recording_id}")
def edit_recording(recording_id: int, edit: RecordingEdit, user: Clinician, db: Db) -> RecordingView:
    """Trim, leave out, set a zone or another option, change the protocol, or move it to another visit."""
    recording = find(db, Recording, recording_id)
    service.edit_recording(db, user, recording, edit)
    return recording_view(db, recording, user)


@router.post("/recordings/{recording_id}/move", status_code=202)
def move_recording(recording_id: int, move: Move, user: Clinician, db: Db) -> RecordingView:
    """To a patient's visit of that date. It is analysed again, with that patient's height."""
    recording = find(db, Recording, recording_id)
    visit = visit_on(db, user, patient_with_code(db, move.patient), move.date)
    service.edit_recording(db, user, recording, RecordingEdit(version=move.version, visit_id=visit.id))
    return recording_view(db, recording, user)


@router.delete("/recordings/{recording_id}", status_code=204)
def delete_recording(recording_id: int, user: Clinician, db: Db) -> None:
    """With its result and, unless another recording has the same one, its file."""
    service.delete_recording(db, user, find(db, Recording, recording_id))


@router.post("/recordings/{recording_id}/rerun", status_code=202)
def rerun(recording_id: int, user: Clinician, db: Db) -> RecordingView:
    """Try a failed analysis again, or recompute a result with the current algorithm and patient record."""
    recording = find(db, Recording, recording_id)
    service.rerun(db, user, recording)
    return recording_view(db, recording, user)


@router.post("/recordings/{recording_id}/answer", status_code=202)
def answer_question(recording_id: int, reply: Answer, user: Clinician, db: Db) -> RecordingView:
    """Answer the recording's `question`. If the file can then be read, the answer is used for others like it."""
    recording = find(db, Recording, recording_id)
    service.answer_question(db, user, recording, reply)
    return recording_view(db, recording, user)


@router.post("/recordings/{recording_id}/wear-corrections", status_code=202)
def correct_wear(recording_id: int, period: WearPeriod, user: Clinician, db: Db) -> RecordingView:
    recording = find(db, Recording, recording_id)
    service.correct_wear(db, user, recording, period)
    return recording_view(db, recording, user)


@router.get("/recordings/{recording_id}/signal")
def get_signal(
    recording_id: int, user: Reader, db: Db, clinic: ThisClinic, start_s: Seconds = None, end_s: Seconds = None
) -> SignalView:
    """About 2,000 points of a daily-life recording. A clinic test's signal is in its result."""
    recording = find(db, Recording, recording_id)
    if recording.result is None or recording.result.preview_key is None:
        raise NotFound("signal")
    if start_s is not None and end_s is not None and end_s <= start_s:
        raise FieldError("end_s", "end_s must be later than start_s.")
    audit.record(db, user, "recording.view_signal", patient_id=recording.visit.patient_id, subject_id=recording.id)
    with clinic.store.open(recording.result.preview_key) as file:
        return read_signal(file, start_s or 0.0, float("inf") if end_s is None else end_s)


@router.get("/recordings/{recording_id}/files/{file_id}", response_class=StreamingResponse)
def download_file(recording_id: int, file_id: int, user: Clinician, db: Db, clinic: ThisClinic) -> StreamingResponse:
    """The upload, exactly as it came."""
    recording = find(db, Recording, recording_id)
    file = next((file for file in recording.files if file.id == file_id), None)
    if file is None:
        raise NotFound("file")
    audit.record(db, user, "recording.export_file", patient_id=recording.visit.patient_id, subject_id=recording.id)
    chunks = _chunks(clinic.store.open(file.key))
    return StreamingResponse(chunks, media_type="application/octet-stream", headers=attachment(file.name))


def _chunks(file: IO[bytes]) -> Iterator[bytes]:
    with file:
        while chunk := file.read(4 * CHUNK_BYTES):
            yield chunk


@router.get("/mounting")
def get_mounting(_: Reader, db: Db) -> UsualMounting:
    return mounting.usual_mounting(db)


@router.put("/mounting", status_code=204)
def state_mounting(usual: UsualMounting, user: Clinician, db: Db) -> None:
    """How the clinic wears its lower-back sensor. It applies to walk tests uploaded from now on; null withdraws it."""
    mounting.state_mounting(db, user, usual)


@router.get("/remembered-answers")
def list_answers(_: Clinician, db: Db) -> list[RememberedAnswerView]:
    return [RememberedAnswerView.model_validate(answer) for answer in answers.list_answers(db)]


@router.delete("/remembered-answers/{answer_id}", status_code=204)
def forget_answer(answer_id: int, user: Clinician, db: Db) -> None:
    """The next file of that layout asks again."""
    service.forget_answer(db, user, find(db, RememberedAnswer, answer_id))
