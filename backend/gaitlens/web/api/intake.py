"""Many files at once: dropped, proposed a place, and filed once that is confirmed."""

from contextlib import ExitStack

from fastapi import APIRouter, Request
from fastapi.concurrency import run_in_threadpool

from gaitlens.clinic.audit import service as audit
from gaitlens.clinic.errors import FieldError
from gaitlens.clinic.intake import waiting
from gaitlens.clinic.intake.proposals import propose
from gaitlens.clinic.intake.schemas import Confirmation, DroppedFile, FiledFile, Proposal
from gaitlens.web.access import Clinician, Db, ThisClinic
from gaitlens.web.uploads import described_form, receive_form

router = APIRouter(tags=["intake"])


@router.post("/intake/files", status_code=202, openapi_extra=described_form(DroppedFile, ["file"]))
async def drop_file(request: Request, user: Clinician, clinic: ThisClinic) -> Proposal:
    """A recording, or a list of whose each file is. It waits for a day, and is under no patient until confirmed."""
    with ExitStack() as cleanup:
        form = await receive_form(request, clinic.store, ["file"], cleanup)
        folder = form.validated(DroppedFile).folder or ""
        if "file" not in form.files:
            raise FieldError("file", "Send one file, as file.", "one_file_needed")
        name, staged = form.files["file"]
        path = "/".join([*filter(None, folder.replace("\\", "/").split("/")), name])
        file_id = await run_in_threadpool(waiting.receive, clinic, user, path, staged)
        return Proposal(id=file_id, path=path, status="reading")


@router.get("/intake/files")
def list_proposals(user: Clinician, db: Db) -> list[Proposal]:
    """The caller's own waiting files, each with where it seems to belong."""
    audit.record(db, user, "intake.list")
    return propose(db, waiting.waiting_for(db, user))


@router.post("/intake/confirm")
def confirm(confirmation: Confirmation, user: Clinician, clinic: ThisClinic) -> list[FiledFile]:
    """Files each as given here, whatever was proposed. Send a pair of shank files together."""
    return waiting.confirm(clinic, user, confirmation.files)


@router.delete("/intake/files", status_code=204)
def discard_all(user: Clinician, db: Db) -> None:
    waiting.discard(db, user)


@router.delete("/intake/files/{waiting_id}", status_code=204)
def discard_one(waiting_id: int, user: Clinician, db: Db) -> None:
    waiting.discard(db, user, waiting_id)
