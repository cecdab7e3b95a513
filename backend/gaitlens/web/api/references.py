"""A recording against its reference, and the clinic's own references."""

from fastapi import APIRouter, Response, UploadFile

from gaitlens.clinic.audit import service as audit
from gaitlens.clinic.database import find
from gaitlens.clinic.errors import Conflict
from gaitlens.clinic.orm.patients import Recording
from gaitlens.clinic.orm.references import ClinicReference
from gaitlens.clinic.references import service
from gaitlens.clinic.references.schemas import NewReference, ReferenceView, StandingView
from gaitlens.reference.group_file import LARGEST_BYTES, SUFFIX
from gaitlens.web.access import Clinician, Db, Reader
from gaitlens.web.rendering import attachment

router = APIRouter(tags=["references"])


@router.get("/recordings/{recording_id}/reference")
def get_standing(recording_id: int, user: Reader, db: Db, reference: int | None = None) -> StandingView:
    """Against healthy people of the patient's age at the visit, or against a clinic's own. 409 without a result."""
    recording = find(db, Recording, recording_id)
    if recording.result is None:
        raise Conflict("no_result", "This recording has no result. Wait for its analysis, or mend what made it fail.")
    audit.record(db, user, "reference.view", patient_id=recording.visit.patient_id, subject_id=recording.id)
    return StandingView.model_validate(service.standing_of(db, recording.visit, recording.result, reference).to_json())


@router.get("/references")
def list_references(_user: Reader, db: Db) -> list[ReferenceView]:
    return [service.reference_view(db, each) for each in service.list_references(db)]


@router.post("/references", status_code=201)
def create_reference(new: NewReference, user: Clinician, db: Db) -> ReferenceView:
    """From stored patients, one recording each. 422 if they are too few."""
    return service.reference_view(db, service.create_reference(db, user, new))


@router.post("/references/import", status_code=201)
def import_reference(file: UploadFile, user: Clinician, db: Db) -> ReferenceView:
    return service.reference_view(db, service.import_reference(db, user, file.file.read(LARGEST_BYTES + 1)))


@router.get("/references/{reference_id}/export", response_class=Response)
def export_reference(reference_id: int, user: Clinician, db: Db) -> Response:
    """Means and spreads, without any person's row."""
    file = service.export_reference(db, user, find(db, ClinicReference, reference_id))
    headers = attachment(f"{'SIMULATED ' * file.simulated}{file.name}{SUFFIX}")
    return Response(file.model_dump_json(indent=1), media_type="application/json", headers=headers)


@router.delete("/references/{reference_id}", status_code=204)
def delete_reference(reference_id: int, user: Clinician, db: Db) -> None:
    service.delete_reference(db, user, find(db, ClinicReference, reference_id))
