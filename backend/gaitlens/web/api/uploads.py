"""Uploading a recording."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import TypeVar

from fastapi import APIRouter, Request
from fastapi.concurrency import run_in_threadpool
from sqlalchemy.orm import Session

from gaitlens.clinic.cascade import storing_files
from gaitlens.clinic.core import Clinic
from gaitlens.clinic.database import Base, find
from gaitlens.clinic.orm.accounts import User
from gaitlens.clinic.orm.patients import Patient, Visit
from gaitlens.clinic.recordings import service
from gaitlens.clinic.recordings.schemas import DatedRecording, NewRecording, RecordingView
from gaitlens.clinic.recordings.views import recording_view
from gaitlens.clinic.visits.service import visit_on
from gaitlens.common import Side
from gaitlens.web.access import Clinician, ThisClinic
from gaitlens.web.uploads import ReceivedForm, described_form, receive_form

router = APIRouter(tags=["recordings"])

FILE_SIDES: dict[str, Side | None] = {"file": None, "left": "left", "right": "right"}
_New = TypeVar("_New", bound=NewRecording)


@router.post("/visits/{visit_id}/recordings", status_code=202, openapi_extra=described_form(NewRecording, FILE_SIDES))
async def upload_recording(visit_id: int, request: Request, user: Clinician, clinic: ThisClinic) -> RecordingView:
    """Takes `file`, or for the shank protocol `left`, `right` or both. Answers once they are safely stored."""
    await run_in_threadpool(_require, clinic, Visit, visit_id)
    return await _upload(request, clinic, user, NewRecording, lambda db, _: find(db, Visit, visit_id))


@router.post(
    "/patients/{patient_id}/recordings", status_code=202, openapi_extra=described_form(DatedRecording, FILE_SIDES)
)
async def upload_for_patient(patient_id: int, request: Request, user: Clinician, clinic: ThisClinic) -> RecordingView:
    """The same, to the patient's visit of `date`, which is added if there is none."""

    def visit_of(db: Session, new: DatedRecording) -> Visit:
        return visit_on(db, user, find(db, Patient, patient_id), new.date)

    await run_in_threadpool(_require, clinic, Patient, patient_id)
    return await _upload(request, clinic, user, DatedRecording, visit_of)


def _require(clinic: Clinic, table: type[Base], row_id: int) -> None:
    with clinic.session() as db:
        find(db, table, row_id)


async def _upload(
    request: Request, clinic: Clinic, user: User, schema: type[_New], visit_of: Callable[[Session, _New], Visit]
) -> RecordingView:
    def store(form: ReceivedForm) -> RecordingView:
        new = form.validated(schema)
        uploads = [
            service.Upload(staged.key, name, staged.size_bytes, FILE_SIDES[field])
            for field, (name, staged) in form.files.items()
        ]
        service.require_fitting_uploads(new.protocol, uploads)
        with storing_files(clinic, [staged for _, staged in form.files.values()]) as hold, clinic.session() as db:
            hold(db)
            recording = service.add_recording(db, clinic.store, user, visit_of(db, new), new, uploads)
            return recording_view(db, recording, user)

    # No transaction stays open while the file arrives, which may take an hour.
    with ExitStack() as cleanup:
        return await run_in_threadpool(store, await receive_form(request, clinic.store, FILE_SIDES, cleanup))
