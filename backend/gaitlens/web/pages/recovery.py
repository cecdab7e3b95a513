"""How do our patients recover, and how well do our own measurements repeat?"""

from typing import Annotated

from fastapi import APIRouter, Query, Request
from fastapi.responses import HTMLResponse

from gaitlens.analysis.catalogue import HEADLINE_KEYS, PROTOCOL_LABELS
from gaitlens.change.recovery import FEWEST_PATIENTS
from gaitlens.change.reliability import LEAST_ICC
from gaitlens.change.retest_study import FEWEST_TO_ADOPT
from gaitlens.clinic.audit import service as audit
from gaitlens.clinic.cohorts.recovery import recovery_of
from gaitlens.clinic.cohorts.schemas import RecoveryChoice, RetestChoice
from gaitlens.clinic.comparisons import retests
from gaitlens.common import Json
from gaitlens.reports.figures.recovery import association_figure, recovery_figure
from gaitlens.reports.recovery import recovery_report
from gaitlens.web.access import Db, Reader
from gaitlens.web.rendering import render

router = APIRouter()


@router.get("/cohort/recovery")
def recovery_page(request: Request, choice: Annotated[RecoveryChoice, Query()], user: Reader, db: Db) -> HTMLResponse:
    recovery = recovery_of(db, choice)
    context: Json = {}
    if recovery and (measure := recovery.measure):
        context["report"] = report = recovery_report(recovery, measure)
        context["curve"] = recovery_figure(report.stages, recovery.courses, report.course, measure)
        if report.association and report.association.pairs and recovery.against:
            context["scatter"] = association_figure(report.association, report.course, measure, recovery.against)
    audit.record(db, user, "recovery.view", patient_id=recovery.patient.id if recovery and recovery.patient else None)
    return render(request, "cohort/recovery.html", recovery=recovery, choice=choice, fewest=FEWEST_PATIENTS, **context)


@router.get("/cohort/retests")
def retests_page(request: Request, choice: Annotated[RetestChoice, Query()], user: Reader, db: Db) -> HTMLResponse:
    found = retests.stored_retests(db, choice)
    audit.record(db, user, "retests.view")
    return render(
        request,
        "cohort/retests.html",
        choice=choice,
        protocols=PROTOCOL_LABELS,
        found=found,
        headline=HEADLINE_KEYS[choice.protocol],
        adopted=retests.adopted_noise(db).get(choice.protocol),
        fewest=FEWEST_TO_ADOPT,
        least_icc=LEAST_ICC,
    )
