"""Models, and their explanations of recordings."""

from fastapi import APIRouter, Response, UploadFile

from gaitlens.clinic.audit import service as audit
from gaitlens.clinic.database import find
from gaitlens.clinic.errors import FieldError
from gaitlens.clinic.models import service
from gaitlens.clinic.models.explanations import explanations_of
from gaitlens.clinic.models.retraining import retrain
from gaitlens.clinic.models.schemas import ModelDetail, ModelExplanation, ModelView, NewModel
from gaitlens.clinic.orm.models import Model
from gaitlens.clinic.orm.patients import Recording
from gaitlens.learning.model_file import SUFFIX
from gaitlens.web.access import Clinician, Db, Reader, ThisClinic
from gaitlens.web.rendering import attachment

LARGEST_MODEL_BYTES = 60_000_000

router = APIRouter(tags=["models"])


@router.get("/recordings/{recording_id}/explanations")
def get_explanations(recording_id: int, user: Reader, db: Db, clinic: ThisClinic) -> list[ModelExplanation]:
    """One for each active model that applies, or for each leg. Base value plus SHAP values is the estimate."""
    recording = find(db, Recording, recording_id)
    audit.record(db, user, "explanation.view", patient_id=recording.visit.patient_id, subject_id=recording.id)
    return explanations_of(db, clinic.store, recording)


@router.get("/models")
def list_models(_user: Reader, db: Db) -> list[ModelView]:
    return [ModelView.model_validate(model) for model in service.list_models(db)]


@router.post("/models", status_code=202)
def train_model(new: NewModel, user: Clinician, db: Db) -> ModelView:
    """Trains on the stored patients, in the background. 422 if they are too few."""
    return ModelView.model_validate(service.start_training(db, user, new))


@router.post("/models/import", status_code=201)
def import_model(file: UploadFile, user: Clinician, db: Db, clinic: ThisClinic) -> ModelView:
    content = file.file.read(LARGEST_MODEL_BYTES + 1)
    if len(content) > LARGEST_MODEL_BYTES:
        raise FieldError(
            "file", f"A model file is at most {LARGEST_MODEL_BYTES / 1e6:g} MB. Check that this is one.", "too_large"
        )
    return ModelView.model_validate(service.import_model(db, clinic, user, content))


@router.get("/models/{model_id}")
def get_model(model_id: int, user: Reader, db: Db) -> ModelDetail:
    model = find(db, Model, model_id)
    audit.record(db, user, "model.view", subject_id=model.id)
    return ModelDetail.model_validate(model)


@router.get("/models/{model_id}/export", response_class=Response)
def export_model(model_id: int, user: Clinician, db: Db, clinic: ThisClinic) -> Response:
    """The model file. It holds the patient data that the card lists under `patient_data`."""
    model = find(db, Model, model_id)
    content = service.export_model(db, clinic, user, model)
    name = f"{'SIMULATED ' * model.simulated}{model.name}{SUFFIX}"
    return Response(content, media_type="application/octet-stream", headers=attachment(name))


@router.post("/models/{model_id}/retrain", status_code=202)
def retrain_model(model_id: int, user: Clinician, db: Db) -> ModelView:
    """A new model, asked for as this one was. 409 if it was imported, or while earlier results await recomputing."""
    return ModelView.model_validate(retrain(db, user, find(db, Model, model_id)))


@router.post("/models/{model_id}/activate")
def activate_model(model_id: int, user: Clinician, db: Db) -> ModelView:
    """It replaces the active model for the same question."""
    model = find(db, Model, model_id)
    service.activate(db, user, model)
    return ModelView.model_validate(model)


@router.post("/models/{model_id}/deactivate")
def deactivate_model(model_id: int, user: Clinician, db: Db) -> ModelView:
    model = find(db, Model, model_id)
    service.deactivate(db, user, model)
    return ModelView.model_validate(model)


@router.delete("/models/{model_id}", status_code=204)
def delete_model(model_id: int, user: Clinician, db: Db) -> None:
    """409 while it is active."""
    service.delete_model(db, user, find(db, Model, model_id))
