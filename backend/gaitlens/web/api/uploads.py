"""Uploading a recording."""

from contextlib import ExitStack

from fastapi import APIRouter, Request
from fastapi.concurrency import run_in_threadpool
from pydantic import ValidationError

from gaitlens.clinic.cascade import storing_files
from gaitlens.clinic.core import Clinic
from gaitlens.clinic.database import find
from gaitlens.clinic.errors import FieldError
from gaitlens.clinic.orm.accounts import User
from gaitlens.clinic.orm.patients import Visit
from gaitlens.clinic.recordings import service
from gaitlens.clinic.recordings.schemas import NewRecording, RecordingView
from gaitlens.clinic.recordings.views import recording_view
from gaitlens.common import Json, Side
from gaitlens.web.access import Clinician, ThisClinic
from gaitlens.web.failures import as_invalid_request
from gaitlens.web.uploads import ReceivedForm, receive_form

router = APIRouter(tags=["recordings"])

FILE_SIDES: dict[str, Side | None] = {"file": None, "left": "left", "right": "right"}


def _described_form() -> Json:
    schema = NewRecording.model_json_schema()
    schema["properties"] |= {name: {"type": "string", "format": "binary"} for name in FILE_SIDES}
    return {"requestBody": {"required": True, "content": {"multipart/form-data": {"schema": schema}}}}


@router.post("/visits/{visit_id}/recordings", status_code=202, openapi_extra=_described_form())
async def upload_recording(visit_id: int, request: Request, user: Clinician, clinic: ThisClinic) -> RecordingView:
    """Takes `file`, or for the shank protocol `left`, `right` or both. Answers once they are safely stored."""
    # No transaction stays open while the file arrives, which may take an hour.
    await run_in_threadpool(_require_visit, clinic, visit_id)
    with ExitStack() as cleanup:
        form = await receive_form(request, clinic.store, FILE_SIDES, cleanup)
        return await run_in_threadpool(_store, clinic, user, visit_id, form)


def _require_visit(clinic: Clinic, visit_id: int) -> None:
    with clinic.session() as db:
        find(db, Visit, visit_id)


def _store(clinic: Clinic, user: User, visit_id: int, form: ReceivedForm) -> RecordingView:
    try:
        new = NewRecording.model_validate(form.fields)
    except ValidationError as error:
        raise as_invalid_request(error) from None
    uploads = [
        service.Upload(staged.key, name, staged.size_bytes, FILE_SIDES[field])
        for field, (name, staged) in form.files.items()
    ]
    service.require_fitting_files(new.protocol, [upload.side for upload in uploads])
    if len({upload.key for upload in uploads}) < len(uploads):
        raise FieldError("right", "Left and right are the same file. Choose each leg's own file.", "same_file")
    with storing_files(clinic, [staged for _, staged in form.files.values()]) as hold, clinic.session() as db:
        hold(db)
        recording = service.add_recording(db, clinic.store, user, find(db, Visit, visit_id), new, uploads)
        return recording_view(db, recording, user)
