"""Which models need training again, and doing so."""

from dataclasses import dataclass

import sqlalchemy as sa
from sqlalchemy.orm import Session

from gaitlens.analysis.result import ALGORITHM_VERSION
from gaitlens.clinic.errors import Conflict
from gaitlens.clinic.models.files import card_of
from gaitlens.clinic.models.schemas import NewModel
from gaitlens.clinic.models.service import start_training
from gaitlens.clinic.orm.accounts import User
from gaitlens.clinic.orm.jobs import RECOMPUTE, Job
from gaitlens.clinic.orm.models import Model
from gaitlens.clinic.orm.patients import Recording
from gaitlens.clinic.recordings.recompute import outdated_recordings
from gaitlens.learning.card import Card


@dataclass(frozen=True)
class Retraining:
    reason: str
    successor: Model | None
    """A later model that was asked for in the same way."""
    awaited: int
    """Results to recompute first."""


def retraining_of(db: Session, model: Model, card: Card) -> Retraining | None:
    """None if the model does not need it."""
    if not (reason := why_retrain(model, card)):
        return None
    later = db.scalars(sa.select(Model).where(Model.id > model.id).order_by(Model.id.desc()))
    alike = (each for each in later if model.request and _asked(each) == _asked(model) and each.status != "failed")
    successor = next((each for each in alike if each.status != "done" or not why_retrain(each, card_of(each))), None)
    return Retraining(reason, successor, _awaited(db, model))


def why_retrain(model: Model, card: Card) -> str | None:
    if model.holds_erased_patient:
        return "A patient whom it learnt from has been erased, and it still holds their outcomes, without a code."
    if card.algorithm_version not in (None, ALGORITHM_VERSION):
        return (
            f"It learnt from version {card.algorithm_version} of the algorithms. Outcomes now come from version "
            f"{ALGORITHM_VERSION}, so its estimates for new and recomputed recordings may be off."
        )
    if not card.folds_by_checksum:
        return "An earlier release trained it, so it can give no change for the patients whom it learnt from."
    return None


def retrain(db: Session, user: User | None, model: Model) -> Model:
    """A new model, asked for as this one was, from today's records. This one stays as it is."""
    if model.request is None:
        raise Conflict(
            "not_trained_here",
            "This model was not trained here. Ask its source for a new one, or train one on your own patients.",
        )
    if awaited := _awaited(db, model):
        raise Conflict(
            "recompute_first",
            f"Recompute the earlier results first, or the new model would leave out {awaited} of them.",
        )
    return start_training(db, user, NewModel.model_validate(model.request))


def _asked(model: Model) -> NewModel | None:
    return NewModel.model_validate(model.request) if model.request else None


def _awaited(db: Session, model: Model) -> int:
    """A result that could not be recomputed holds nothing up."""
    failed = sa.exists().where(Job.kind == RECOMPUTE, Job.status == "failed", Job.recording_id == Recording.id)
    return len(db.scalars(outdated_recordings().where(Recording.protocol == model.protocol, ~failed)).all())
