"""The Cohort page: how groups differ in outcomes and in activity, the cut-off study and the activity models."""

from typing import Annotated
from urllib.parse import urlencode

from fastapi import APIRouter, Query, Request
from fastapi.responses import HTMLResponse
from sqlalchemy.orm import Session

from gaitlens.activity.default_model import DEFAULT_MODEL
from gaitlens.activity.model import FAMILY_LABELS, ActivityModel
from gaitlens.activity.states import STATE_LABELS
from gaitlens.analysis.catalogue import PROTOCOL_LABELS
from gaitlens.clinic.activity_models import service as activity_models
from gaitlens.clinic.audit import service as audit
from gaitlens.clinic.cohorts import service as cohorts
from gaitlens.clinic.cohorts.groups import Pair, choose_pair, members, patients_by_protocol
from gaitlens.clinic.cohorts.schemas import GROUPING_LABELS, WHICH_LABELS, GroupChoice
from gaitlens.clinic.database import find
from gaitlens.clinic.orm.cohorts import CutoffStudy
from gaitlens.clinic.recordings.activity_model import model_in_use
from gaitlens.common import Json
from gaitlens.learning.cutoff.methods import METHOD_LABELS
from gaitlens.learning.cutoff.scores import FEWEST_PEOPLE, SCORES
from gaitlens.reports.figures.cutoff import study_figures
from gaitlens.web.access import Db, Reader
from gaitlens.web.rendering import render

router = APIRouter()
Choice = Annotated[GroupChoice, Query()]
_LABELS: Json = {"grouping_labels": GROUPING_LABELS, "which_labels": WHICH_LABELS, "state_labels": STATE_LABELS}

# The group statistics are imported late: scipy.stats would add 0.9 s to the server's start.


@router.get("/cohort")
def outcomes_page(request: Request, choice: Choice, user: Reader, db: Db) -> HTMLResponse:
    from gaitlens.clinic.cohorts.comparison import compare_outcomes
    from gaitlens.reports.group_differences import outcomes_report  # Start-up cost: 1.3 s for SciPy's statistics.

    counts = patients_by_protocol(db)
    protocols = {protocol: label for protocol, label in PROTOCOL_LABELS.items() if protocol in counts}
    protocol = choice.protocol or max(protocols, key=counts.__getitem__, default="daily-life")
    everyone = members(db, protocol, choice.which)
    pair = choose_pair(db, everyone, choice.by, [choice.first, choice.second])
    audit.record(db, user, "cohort.view")
    return render(
        request,
        "cohort/outcomes.html",
        **_choice_context(choice, pair, len(everyone)),
        protocol=protocol,
        protocols=protocols,
        report=pair and outcomes_report(protocol, pair, compare_outcomes(protocol, pair), choice.outcome),
    )


@router.get("/cohort/activity")
def activity_page(request: Request, choice: Choice, user: Reader, db: Db) -> HTMLResponse:
    from gaitlens.clinic.cohorts.comparison import compare_activity
    from gaitlens.reports.group_differences import activity_report  # Start-up cost: 1.3 s for SciPy's statistics.

    everyone = list(filter(activity_models.has_valid_day, members(db, "daily-life", choice.which)))
    pair = choose_pair(db, everyone, choice.by, [choice.first, choice.second])
    own, shared = pair and _own_models(db, pair), model_in_use(db)
    models = own if own and choice.models == "own" else (shared, shared)
    audit.record(db, user, "cohort.view")
    return render(
        request,
        "cohort/activity.html",
        **_choice_context(choice, pair, len(everyone)),
        has_own_models=bool(own),
        models=models,
        report=pair and activity_report(pair, compare_activity(db, pair, *models)),
    )


@router.get("/cohort/cutoff")
def cutoff_page(request: Request, user: Reader, db: Db, study: int | None = None) -> HTMLResponse:
    studies = cohorts.recent_studies(db)
    shown = next(iter(studies), None) if study is None else find(db, CutoffStudy, study)
    return render(
        request,
        "cohort/cutoff.html",
        studies=studies,
        study=shown,
        report=study_figures(shown.result) if shown and shown.result else None,
        method_labels=METHOD_LABELS,
        cutoff=cohorts.csi_cutoff(db),
        cutoff_choice=cohorts.cutoff_choice(db),
        default_cutoff=cohorts.DEFAULT_CSI_CUTOFF,
        complete_patients=len(cohorts.stored_scores(db)),
        fewest_people=FEWEST_PEOPLE,
        scores=SCORES,
    )


@router.get("/cohort/activity-models")
def activity_models_page(request: Request, user: Reader, db: Db) -> HTMLResponse:
    return render(
        request,
        "cohort/activity_models.html",
        **_LABELS,
        family_labels=FAMILY_LABELS,
        default_model=DEFAULT_MODEL,
        model=model_in_use(db),
        fits=activity_models.all_fits(db),
        decoded_by_others=len(activity_models.decoded_by_others(db)),
    )


def _choice_context(choice: GroupChoice, pair: Pair | None, patients: int) -> Json:
    """`query` carries the chosen groups to the other tab."""
    query = {"which": choice.which} | ({"by": pair.by, "first": pair.names[0], "second": pair.names[1]} if pair else {})
    return {**_LABELS, "choice": choice, "pair": pair, "patients": patients, "query": urlencode(query)}


def _own_models(db: Session, pair: Pair) -> tuple[ActivityModel, ActivityModel] | None:
    """From the newest fit that has both groups."""
    for fit in activity_models.all_fits(db):
        cards = {card.group: card for card in fit.cards}
        if fit.by == pair.by and cards.keys() >= set(pair.names):
            return cards[pair.names[0]].decoder(), cards[pair.names[1]].decoder()
    return None
