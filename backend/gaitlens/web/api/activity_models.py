"""A clinic's own activity models."""

from fastapi import APIRouter

from gaitlens.clinic.activity_models import service
from gaitlens.clinic.activity_models.schemas import FitView, ModelInUse, NewFit
from gaitlens.clinic.database import find
from gaitlens.clinic.orm.activity_models import ActivityFit
from gaitlens.web.access import Clinician, Db, Reader

router = APIRouter(tags=["activity models"])


@router.get("/activity-fits")
def list_activity_fits(user: Reader, db: Db) -> list[FitView]:
    """Newest first."""
    return service.all_fits(db)


@router.post("/activity-fits", status_code=202)
def fit_activity_models(new: NewFit, user: Clinician, db: Db) -> FitView:
    return FitView.of(service.start_fit(db, user, new))


@router.get("/activity-fits/{fit_id}")
def get_activity_fit(fit_id: int, user: Reader, db: Db) -> FitView:
    return FitView.of(find(db, ActivityFit, fit_id))


@router.delete("/activity-fits/{fit_id}", status_code=204)
def delete_activity_fit(fit_id: int, user: Clinician, db: Db) -> None:
    """Also stops a fit that is running. 409 while it is in use."""
    service.delete_fit(db, user, find(db, ActivityFit, fit_id))


@router.put("/activity-model")
def use_activity_model(wanted: ModelInUse, user: Clinician, db: Db) -> ModelInUse:
    """Choose the model that decodes from now on."""
    service.use_model(db, user, wanted.fit_id)
    return wanted


@router.post("/activity-model/reanalysis", status_code=202)
def reanalyse_with_activity_model(user: Clinician, db: Db) -> dict[str, int]:
    """Analyse again each recording that another model decoded."""
    return {"queued": service.reanalyse_others(db, user)}
