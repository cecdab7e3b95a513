"""Whether a model learnt from a stored patient, and which of its folds did not."""

from contextlib import suppress
from dataclasses import dataclass

import sqlalchemy as sa
from sqlalchemy.orm import Session

from gaitlens.analysis.result import ALGORITHM_VERSION
from gaitlens.clinic.models.files import card_of
from gaitlens.clinic.orm.models import Model, StoredExplanation, TrainingPatient
from gaitlens.clinic.orm.patients import Recording, StoredResult, Visit
from gaitlens.learning.card import Card
from gaitlens.learning.recipes import NETWORKS
from gaitlens.learning.training_patients import averaged_into_sample, folds_of
from gaitlens.problems import Notice


@dataclass(frozen=True)
class Acquaintance:
    learnt_from: bool
    fold: int | None
    """The fold whose model never saw the patient, if the model file has one."""
    unsaved: TrainingPatient | None
    """Of a patient who was only now recognised. Once saved, it outlasts the results that showed it."""


def acquaintance(db: Session, model: Model, card: Card, patient_id: int) -> Acquaintance:
    """By the clinic's own record of the training, and for an imported model by the patient's recordings."""
    noted = db.scalars(sa.select(TrainingPatient.fold).filter_by(model_id=model.id, patient_id=patient_id)).all()
    query = sa.select(Recording).join(Visit).where(Visit.patient_id == patient_id, Recording.protocol == model.protocol)
    recordings = db.scalars(query.order_by(Recording.id)).all()
    folds = {fold for fold in noted if fold is not None}
    for each in recordings:
        folds |= folds_of(card, each.result.outcomes if each.result else {}, (file.key for file in each.files))
    learnt_from = bool(noted or folds)
    if not learnt_from and not card.folds_by_checksum and model.request is None:
        learnt_from = _shows_in(db, model, card, [each.result for each in recordings if each.result])
    # Someone who was trained on under two codes is in two folds, and no model is new to them.
    fold = folds.pop() if len(folds) == 1 else None
    row = TrainingPatient(model_id=model.id, patient_id=patient_id, fold=fold) if learnt_from and not noted else None
    return Acquaintance(learnt_from, fold, row)


def _shows_in(db: Session, model: Model, card: Card, results: list[StoredResult]) -> bool:
    """For a file of 1.0.0. A network recognises its walks only while it explains them."""
    explained = sa.select(StoredExplanation.body).filter_by(model_id=model.id)
    bodies = db.scalars(explained.where(StoredExplanation.result_id.in_([each.id for each in results])))
    flagged = any(each["in_training_set"] for body in bodies for each in body["explanations"])
    return flagged or averaged_into_sample(card, [each.outcomes for each in results])


def remember(db: Session, known: Acquaintance) -> None:
    if known.unsaved:
        # The model or the patient may have been deleted just now.
        with suppress(sa.exc.IntegrityError), db.begin_nested():
            db.add(known.unsaved)


def remember_for_imported_models(db: Session, recording: Recording) -> None:
    """Before its outcomes are replaced, which may be all that such a model knows the patient by."""
    imported = sa.select(Model).filter_by(protocol=recording.protocol).where(Model.file_key.is_not(None))
    for model in (each for each in db.scalars(imported).all() if each.request is None):
        remember(db, acquaintance(db, model, card_of(model), recording.visit.patient_id))


def training_notices(
    model: Model, card: Card, result: StoredResult, *, learnt_from: bool, held_out: bool
) -> list[Notice]:
    if held_out:
        text = (
            "The model learnt from this patient, so all their recordings are scored by a version of it that was "
            "trained without them."
        )
        return [Notice("in_training_set", text, "info")]
    if learnt_from:
        text = (
            "The model learnt from this patient, so it looks surer and more right here than it is for someone new. No "
            "change between visits is given until it is trained again, since overfitting would pass for recovery."
        )
        return [Notice("in_training_set", text)]
    # A network reads the walk anew, with today's algorithms.
    version = ALGORITHM_VERSION if card.model in NETWORKS else result.algorithm_version
    traceless = card.n_cases > len(card.sample.targets) or card.algorithm_version not in (None, version)
    if model.request is None and not card.folds_by_checksum and traceless:
        text = (
            "Whether this imported model learnt from this patient cannot be told. If it did, a change in its estimate "
            "may be overfitting and not recovery."
        )
        return [Notice("training_unknown", text)]
    return []
