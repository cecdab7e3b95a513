"""How is this person doing?"""

import datetime as dt

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse

from gaitlens.clinic.audit import service as audit
from gaitlens.clinic.comparisons.service import visit_outline
from gaitlens.clinic.database import find
from gaitlens.clinic.orm.patients import Patient
from gaitlens.clinic.patients.service import patient_view
from gaitlens.clinic.questionnaires.service import of_visits
from gaitlens.clinic.recordings.recompute import recompute_view
from gaitlens.clinic.visits.service import list_visits
from gaitlens.reports.figures.trends import trend_figure
from gaitlens.reports.recording.summary import walking_text
from gaitlens.reports.statements import visit_text
from gaitlens.reports.trends import outcome_trends, progress_sentences, score_trends
from gaitlens.web.access import Db, Reader
from gaitlens.web.pages.questionnaires import questionnaires_context
from gaitlens.web.rendering import render

router = APIRouter()


@router.get("/patients/{patient_id}")
def patient_page(patient_id: int, request: Request, user: Reader, db: Db, trend: str = "") -> HTMLResponse:
    patient = find(db, Patient, patient_id)
    audit.record(db, user, "patient.view", patient_id=patient.id)
    visits = list_visits(db, patient, user)
    filed = of_visits(db, [visit.id for visit in visits])
    trends = outcome_trends(patient.visits) | score_trends(patient.visits, filed)
    repeated = {key: each for key, each in trends.items() if each.points[0].date != each.points[-1].date}
    shown = [each for key, each in repeated.items() if each.leading and key != trend]
    shown = [repeated[trend], *shown] if trend in repeated else shown
    surgery_dates = [surgery.date for surgery in patient.surgeries]
    # On the day of surgery, a pre-op visit comes before it and any other after.
    timeline = [((visit.date, 0 if visit.phase == "pre-op" else 2, visit.id), visit) for visit in visits]
    view = patient_view(patient, user)
    surgeries = [((surgery.date, 1, surgery.id), surgery) for surgery in view.surgeries]
    return render(
        request,
        "patient.html",
        patient=view,
        visits=visits,
        when={visit.id: visit_text(visit_outline(visit)) for visit in patient.visits},
        timeline=[entry for _, entry in sorted([*timeline, *surgeries], key=lambda pair: pair[0], reverse=True)],
        sentences=progress_sentences(trends),
        trends=repeated,
        chosen_trend=trend,
        trend_figures=[(each, trend_figure(each, surgery_dates)) for each in shown],
        walking_text=walking_text,
        recompute=recompute_view(db, user, patient),
        today=dt.date.today(),
        **questionnaires_context(filed),
    )
