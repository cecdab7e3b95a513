"""The Models page, the form that trains one, and each model's card."""

import sqlalchemy as sa
from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse

from gaitlens.clinic.audit import service as audit
from gaitlens.clinic.cohorts.service import csi_cutoff
from gaitlens.clinic.database import find
from gaitlens.clinic.errors import NotFound
from gaitlens.clinic.models import service, training_set
from gaitlens.clinic.models.files import card_of
from gaitlens.clinic.models.retraining import retraining_of
from gaitlens.clinic.models.target_score import target_notices
from gaitlens.clinic.orm.models import Model
from gaitlens.clinic.orm.patients import Patient
from gaitlens.clinic.questionnaires.own_measures import instruments_of
from gaitlens.clinic.recordings.recompute import recompute_view
from gaitlens.common import Json
from gaitlens.learning.inputs.cases import FEWEST_FOR_SCORE, FEWEST_PER_GROUP
from gaitlens.learning.network_options import OPTIONS
from gaitlens.learning.recipes import CLASSIFIERS, MODEL_LABELS, NETWORKS, RECIPES, REGRESSORS
from gaitlens.reports.model_card import card_context, verdict
from gaitlens.web.access import Clinician, Db, Reader
from gaitlens.web.rendering import render

router = APIRouter()


@router.get("/models")
def models_page(request: Request, user: Reader, db: Db) -> HTMLResponse:
    models = service.list_models(db)
    cards = {model.id: card_of(model) for model in models if model.status == "done"}
    retrainings = {model.id: retraining_of(db, model, cards[model.id]) for model in models if model.id in cards}
    return render(
        request,
        "models/list.html",
        models=models,
        cards=cards,
        verdict=verdict,
        recipes=RECIPES.values(),
        retrainings={key: each for key, each in retrainings.items() if each},
        recompute=recompute_view(db, user),
    )


@router.get("/models/new")
def training_page(request: Request, _user: Clinician, db: Db, recipe: str = "central-sensitization") -> HTMLResponse:
    if recipe not in RECIPES:
        raise NotFound("recipe")
    chosen = RECIPES[recipe]
    kinds = {"groups": CLASSIFIERS, "score": REGRESSORS, None: dict.fromkeys(CLASSIFIERS + REGRESSORS)}[
        chosen.estimates
    ]
    with_networks = chosen.estimates != "score" and chosen.protocol in (None, "walk-test")
    targets = training_set.score_targets if chosen.estimates == "score" else training_set.all_targets
    labels = {
        target: db.execute(
            sa.select(column := getattr(Patient, target), sa.func.count())
            .where(column.is_not(None))
            .group_by(column)
            .order_by(column)
        ).all()
        for target in training_set.LABEL_TARGETS
    }
    return render(
        request,
        "models/new.html",
        recipe=chosen,
        recipes=RECIPES.values(),
        labels=labels,
        targets=targets(instruments_of(db)),
        usual_target=training_set.USUAL_TARGETS.get(recipe, "group"),
        csi_cutoff=csi_cutoff(db),
        kinds={} if chosen.unit == "change" else {kind: MODEL_LABELS[kind] for kind in kinds},
        networks=NETWORKS if with_networks else {},
        network_options=OPTIONS if with_networks else (),
        fewest_per_group=FEWEST_PER_GROUP,
        fewest_for_score=FEWEST_FOR_SCORE,
    )


@router.get("/models/{model_id}")
def card_page(request: Request, model_id: int, user: Reader, db: Db) -> HTMLResponse:
    model = find(db, Model, model_id)
    if model.status != "done":
        return render(request, "models/training.html", model=model)
    audit.record(db, user, "model.view", subject_id=model.id)
    rival = next(
        (other for other in service.list_models(db) if other.active and other.question == model.question), None
    )
    card = card_of(model)
    upkeep: Json = {"retraining": retraining_of(db, model, card), "recompute": recompute_view(db, user)}
    upkeep["target_notices"] = target_notices(db, model, card)
    return render(request, "models/card.html", model=model, rival=rival, **upkeep, **card_context(card))
