"""Training, storing_files, activating, exporting and importing models."""

import hashlib
import json
from collections.abc import Mapping

import sqlalchemy as sa
from sqlalchemy.orm import Session

from gaitlens.clinic.audit import service as audit
from gaitlens.clinic.cascade import delete_with_files
from gaitlens.clinic.core import Clinic
from gaitlens.clinic.database import lock, now
from gaitlens.clinic.errors import Conflict, FieldError
from gaitlens.clinic.models.files import file_key_of
from gaitlens.clinic.models.schemas import NewModel
from gaitlens.clinic.models.training_set import plan_of, stored_cohort, with_defaults
from gaitlens.clinic.orm.accounts import User
from gaitlens.clinic.orm.jobs import Job
from gaitlens.clinic.orm.models import EXPLAIN, TRAIN, Model, StoredExplanation, TrainingPatient
from gaitlens.clinic.orm.patients import Patient
from gaitlens.clinic.queue.service import enqueue
from gaitlens.learning import model as trained
from gaitlens.learning.card import Card
from gaitlens.learning.inputs.cases import build_cases
from gaitlens.learning.model_file import dump_model, load_model
from gaitlens.learning.recipes import NETWORKS
from gaitlens.problems import InputError


def list_models(db: Session) -> list[Model]:
    """The active ones, then the newest first."""
    return list(db.scalars(sa.select(Model).order_by(Model.activated_at.is_(None), Model.id.desc())))


def start_training(db: Session, user: User | None, new: NewModel) -> Model:
    """A cohort that is too small is refused at once, while the form is still filled in."""
    request = with_defaults(db, new)
    plan = plan_of(request)
    plan.check()
    cohort = stored_cohort(db, request)
    cases = build_cases(cohort, plan)
    name = request.name or cases.title
    model = Model(name=name, request=request.model_dump(), protocol=request.protocol, simulated=cohort.simulated)
    db.add(model)
    db.flush()
    model.job_id = enqueue(db, TRAIN, {"model_id": model.id}).id
    db.flush()
    db.refresh(model)
    audit.record(db, user, "model.train", subject_id=model.id)
    return model


def keep(
    db: Session, clinic: Clinic, model: Model, card: Card, content: bytes, folds: Mapping[int, int | None]
) -> None:
    """Give a model its file and card, and note whom it learnt from: `folds` has their folds by their ids."""
    if card.simulated and not clinic.config.demo:
        raise InputError(
            "simulated_model",
            "This model learnt from simulated people, so it says nothing about real patients. Only the demo takes it.",
        )
    model.file_key = clinic.store.put(content)
    lock(db.connection(), model.file_key)
    if not clinic.store.exists(model.file_key):
        # The same content was discarded just now, with a deleted model.
        clinic.store.put(content)
    model.card, model.protocol, model.simulated = card.model_dump(mode="json"), card.protocol, card.simulated
    about = [card.target, card.groups] if card.recipe == "any" or card.own_target else []
    model.question = json.dumps([card.protocol, card.recipe, card.unit, card.model in NETWORKS, *about])
    remaining = set(db.scalars(sa.select(Patient.id))).intersection(folds)
    model.holds_erased_patient = len(remaining) < len(folds)
    db.add(model)
    db.flush()
    db.add_all(TrainingPatient(model_id=model.id, patient_id=each, fold=folds[each]) for each in sorted(remaining))


def add_trained(db: Session, clinic: Clinic, learnt: trained.Model) -> Model:
    """Store a model that was trained in this process."""
    model = Model(name=learnt.card.title)
    keep(db, clinic, model, learnt.card, dump_model(learnt), {})
    return model


def import_model(db: Session, clinic: Clinic, user: User | None, content: bytes) -> Model:
    """It stays inactive until someone has read its card."""
    try:
        card = load_model(content).card
    except InputError as error:
        raise FieldError("file", error.message, error.code) from error
    model = Model(name="".join(filter(str.isprintable, card.title))[:200] or "Imported model")
    # The file may be one that was exported here, whose patients are on record.
    same_file = Model.file_key == hashlib.sha256(content).hexdigest()
    on_record = db.execute(sa.select(TrainingPatient.patient_id, TrainingPatient.fold).join(Model).where(same_file))
    keep(db, clinic, model, card, content, {each.patient_id: each.fold for each in on_record})
    audit.record(db, user, "model.import", subject_id=model.id)
    return model


def export_model(db: Session, clinic: Clinic, user: User | None, model: Model) -> bytes:
    key = file_key_of(model)
    if model.holds_erased_patient:
        raise Conflict(
            "holds_erased_patient",
            "This model holds data of a patient who was erased. Train it again, and export that one.",
        )
    audit.record(db, user, "model.export", subject_id=model.id)
    for patient_id in db.scalars(sa.select(TrainingPatient.patient_id).filter_by(model_id=model.id)):
        audit.record(db, user, "model.export", patient_id=patient_id, subject_id=model.id)
    return clinic.store.read(key)


def activate(db: Session, user: User | None, model: Model) -> None:
    """It takes the place of the active model that answers the same question, and explains the stored recordings."""
    file_key_of(model)
    if model.protocol is None:
        raise Conflict(
            "no_protocol",
            "This model's inputs are not outcomes that Gaitlens measures, so it can explain no recording. "
            "Train it from recordings, or from a table with the catalogue's outcome names and a protocol column.",
        )
    lock(db.connection(), "active models")
    for other in db.scalars(sa.select(Model).filter_by(question=model.question).where(Model.activated_at.is_not(None))):
        if other is not model:
            deactivate(db, user, other)
    model.activated_at = now()
    enqueue(db, EXPLAIN, {"model_id": model.id})
    audit.record(db, user, "model.activate", subject_id=model.id)


def deactivate(db: Session, user: User | None, model: Model) -> None:
    model.activated_at = None
    db.execute(sa.delete(StoredExplanation).filter_by(model_id=model.id))
    audit.record(db, user, "model.deactivate", subject_id=model.id)


def delete_model(db: Session, user: User | None, model: Model) -> None:
    """Also stops its training."""
    if model.active:
        raise Conflict("model_active", "This model is active. Deactivate it first.")
    audit.record(db, user, "model.delete", subject_id=model.id)
    job_id = model.job_id
    delete_with_files(db, Model, model.id)
    db.execute(sa.delete(Job).filter_by(id=job_id))
