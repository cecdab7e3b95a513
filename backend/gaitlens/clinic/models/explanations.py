"""What the active models make of a recording. It is computed when first wanted, and then stored."""

import hashlib
import json
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace

import sqlalchemy as sa
from sqlalchemy.orm import Session

from gaitlens.analysis.conditions import Conditions, differences, incomparable_keys
from gaitlens.clinic.models.conditions import condition_cautions, training_conditions
from gaitlens.clinic.models.files import card_of, open_model, source_of
from gaitlens.clinic.models.schemas import ModelExplanation
from gaitlens.clinic.models.target_score import target_notices, target_score
from gaitlens.clinic.models.training_patients import Acquaintance, acquaintance, remember, training_notices
from gaitlens.clinic.models.training_set import clinical_values
from gaitlens.clinic.orm.models import Model, StoredExplanation
from gaitlens.clinic.orm.patients import Recording, StoredResult
from gaitlens.clinic.questionnaires.nearest import nearest_scores
from gaitlens.clinic.storage import MissingFile, Store
from gaitlens.common import Json
from gaitlens.learning.card import Card
from gaitlens.learning.explanation import Explanation
from gaitlens.learning.inputs.cases import listed
from gaitlens.learning.model import Subject
from gaitlens.learning.recipes import NETWORKS
from gaitlens.learning.variables import EARLIER_SCORE, describe_input, mean_values
from gaitlens.problems import InputError, Notice

AGE_MARGIN_YEARS = 5
_ABOUT_THE_MODEL = {
    "no_better_than_chance",
    "sensor_adds_nothing",
    "age_confound",
    "device_confound",
    "duplicate_patients",
}


@dataclass(frozen=True)
class Estimate:
    """One model's word on one recording: explanations, or the reason why it gives none."""

    model: Model
    card: Card
    explanations: list[ModelExplanation]
    withheld: str | None


def explanations_of(db: Session, store: Store, recording: Recording) -> list[ModelExplanation]:
    return [each for estimate in estimates_of(db, store, recording) for each in estimate.explanations]


def estimates_of(db: Session, store: Store, recording: Recording) -> list[Estimate]:
    """One for each active model that applies, the longest active first."""
    if recording.result is None:
        return []
    estimates, computed, acquaintances = [], [], []
    for model in active_models(db, recording):
        card = card_of(model)
        if card.unit == "change" and recording.visit.phase != "post-op":
            continue
        if card.recipe == "odi-before" and recording.visit.phase == "post-op":
            continue
        acquaintances.append(acquaintance(db, model, card, recording.visit.patient_id))
        estimate, fresh = _estimate(db, store, recording, recording.result, model, card, acquaintances[-1])
        estimates.append(estimate)
        computed += [fresh] if fresh else []
    # Stored last, since the first write takes SQLite's one lock.
    for known in acquaintances:
        remember(db, known)
    for row in computed:
        # A worker may have stored the same just now, or the result may have been replaced.
        with suppress(sa.exc.IntegrityError), db.begin_nested():
            db.execute(sa.delete(StoredExplanation).filter_by(result_id=row.result_id, model_id=row.model_id))
            db.add(row)
    return estimates


def active_models(db: Session, recording: Recording) -> Sequence[Model]:
    query = sa.select(Model).where(Model.activated_at.is_not(None), Model.protocol == recording.protocol)
    return db.scalars(query.order_by(Model.activated_at, Model.id)).all()


def _estimate(
    db: Session, store: Store, recording: Recording, result: StoredResult, model: Model, card: Card, known: Acquaintance
) -> tuple[Estimate, StoredExplanation | None]:
    trained = training_conditions(db, model, card, result.conditions)
    subject, notices = _subject(db, store, recording, result, model, card, trained)
    fold = [] if known.fold is None else [known.fold]
    inputs = json.dumps([subject.outcomes, subject.clinical, subject.earlier_outcomes, *fold], sort_keys=True)
    inputs_hash = hashlib.sha256(inputs.encode()).hexdigest()
    wanted = {"result_id": result.id, "model_id": model.id, "inputs_hash": inputs_hash}
    stored, fresh = db.scalar(sa.select(StoredExplanation).filter_by(**wanted)), None
    if stored is None:
        try:
            learnt = open_model(store, model)
        except InputError as error:
            # Not stored, since restoring the file or installing an extra mends it.
            return Estimate(model, card, [], error.message), None
        with ExitStack() as open_files:
            try:
                source = source_of(store, recording, open_files) if card.model in NETWORKS else None
                found = learnt.explain_by(known.fold, replace(subject, source=source))
                body: Json = {"explanations": [each.model_dump(mode="json") for each in found]}
            except MissingFile as error:
                return Estimate(model, card, [], error.message), None
            except InputError as error:
                unreadable = "The recording's file can no longer be read as it was. Analyse it again to see why."
                body = {"explanations": [], "withheld": unreadable if error.quotes_file else error.message}
        stored = fresh = StoredExplanation(**wanted, body=body)

    notices += _about_the_fit(card, result, subject) + condition_cautions(result.conditions, trained)
    notices += target_notices(db, model, card)
    shown_as: Json = {
        "unit": card.own_target.unit if card.own_target and not card.groups else "",
        "decimals": card.decimals,
    }
    explanations = []
    for each in map(Explanation.model_validate, stored.body["explanations"]):
        trained_on = known.learnt_from or each.in_training_set
        about_training = training_notices(model, card, result, learnt_from=trained_on, held_out=each.held_out)
        warnings = [*each.warnings, *notices, *about_training, *_about_the_inputs(each, result)]
        changed: Json = {"in_training_set": trained_on, "warnings": warnings, "simulated": card.simulated}
        explanations.append(
            ModelExplanation(
                **vars(each) | changed | shown_as,
                model_id=model.id,
                model_name=model.name,
                estimate_of=_estimate_of(card, each),
            )
        )
    if withheld := stored.body.get("withheld"):
        withheld = " ".join([withheld, *(each.message for each in notices if each.code == "measure_not_defined")])
    return Estimate(model, card, explanations, withheld), fresh


def _estimate_of(card: Card, explanation: Explanation) -> str:
    leg = f", {explanation.side} leg" if explanation.side else ""
    return f"Probability of “{explanation.group}”{leg}" if card.groups else f"Estimated {card.target}"


def _subject(
    db: Session,
    store: Store,
    recording: Recording,
    result: StoredResult,
    model: Model,
    card: Card,
    trained: list[Conditions],
) -> tuple[Subject, list[Notice]]:
    unlike = differences(result.conditions, *trained)
    undecoded = {key for each in unlike if each.aspect.code == "activity_model" for key in each.withholds}
    outcomes = {key: value for key, value in result.outcomes.items() if key not in undecoded}
    clinical = clinical_values(recording.visit)
    subject = Subject(outcomes=outcomes, clinical=clinical)
    if card.unit != "change":
        return subject, []
    visits = [
        visit
        for visit in recording.visit.patient.visits
        if visit.phase == "pre-op" and visit.date <= recording.visit.date
    ]
    for visit in reversed(visits):
        earlier = [
            (each, found)
            for each in visit.recordings
            if each.result and (found := _comparable_outcomes(each.result, result))
        ]
        if not earlier:
            continue
        score, notices = nearest_scores(db, [visit], target_score(db, model, card)).get(visit.id), []
        if score is None and (score := _estimated_score(db, store, earlier[-1][0], model, card)) is not None:
            text = (
                f"No {card.target} was filled in before surgery, so a model's estimate of it was used. That adds its "
                "own error."
            )
            notices.append(Notice("earlier_score_estimated", text))
        known = clinical if score is None else clinical | {EARLIER_SCORE: score}
        return replace(subject, clinical=known, earlier_outcomes=mean_values([found for _, found in earlier])), notices
    return subject, []


def _comparable_outcomes(earlier: StoredResult, later: StoredResult) -> dict[str, float]:
    left_out = incomparable_keys(earlier.conditions, later.conditions)
    return {key: value for key, value in earlier.outcomes.items() if key not in left_out}


def _estimated_score(db: Session, store: Store, earlier: Recording, model: Model, card: Card) -> float | None:
    def estimated(by: Model, its_card: Card) -> object:
        return target_score(db, by, its_card) or (its_card.target, its_card.own_target)

    for estimate in estimates_of(db, store, earlier):
        same_score = estimated(estimate.model, estimate.card) == estimated(model, card)
        if estimate.explanations and not estimate.card.groups and same_score:
            return estimate.explanations[0].estimate
    return None


def _about_the_fit(card: Card, result: StoredResult, subject: Subject) -> list[Notice]:
    """Whether this patient and recording are of the kind that the model knows, and what is known against the model."""
    grave = [each for each in card.warnings if each.level == "serious" and each.code in _ABOUT_THE_MODEL]
    found = [replace(each, message=f"From the model's card: {each.message}") for each in grave]
    if result.worst_warning == "serious":
        found.append(
            Notice(
                "doubtful_recording",
                "This recording has a serious warning, so the estimate is doubtful too.",
                "serious",
            )
        )
    ages, age = card.populations[0].age_range, subject.clinical.get("age")
    if ages and age is not None and not ages[0] - AGE_MARGIN_YEARS <= age <= ages[1] + AGE_MARGIN_YEARS:
        text = (
            f"The model learnt from people aged {ages[0]:.0f} to {ages[1]:.0f}, and this patient is "
            f"{'younger' if age < ages[0] else 'older'}."
        )
        found.append(Notice("outside_training_ages", text))
    return found


def _about_the_inputs(explanation: Explanation, result: StoredResult) -> list[Notice]:
    leading = [each.outcome for each in explanation.contributions[:5] if each.shap and each.outcome in result.uncertain]
    labels = listed([f"“{describe_input(key).label}”" for key in leading])
    text = f"The estimate leans on outcomes that are less certain in this recording: {labels}."
    return [Notice("uncertain_outcomes", text)] if leading else []
