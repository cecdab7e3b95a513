"""Entering and correcting a questionnaire."""

from collections.abc import Mapping, Sequence

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse
from sqlalchemy.orm import Session

from gaitlens.clinic.audit import service as audit
from gaitlens.clinic.comparisons.service import visit_outline
from gaitlens.clinic.database import find
from gaitlens.clinic.orm.patients import Visit
from gaitlens.clinic.orm.questionnaires import Questionnaire
from gaitlens.clinic.patients.service import patient_view
from gaitlens.clinic.questionnaires import service
from gaitlens.clinic.questionnaires.own_measures import instruments_of
from gaitlens.clinic.questionnaires.schemas import QuestionnaireView
from gaitlens.clinic.questionnaires.wording import wording_of
from gaitlens.clinic.recordings.results import one_affected_side
from gaitlens.common import SIDES, Json
from gaitlens.questionnaires.instrument import Instrument
from gaitlens.questionnaires.instruments import instrument_named
from gaitlens.reports.statements import visit_text
from gaitlens.web.access import Clinician, Db
from gaitlens.web.rendering import render

router = APIRouter()


def questionnaires_context(filed: Mapping[int, Sequence[Questionnaire]]) -> Json:
    """What patient/_questionnaires.html needs, besides the `visit` that it is included for."""
    return {"questionnaires": {visit_id: [_shown(each) for each in entries] for visit_id, entries in filed.items()}}


@router.get("/visits/{visit_id}/questionnaires/new")
def entry_page(visit_id: int, request: Request, user: Clinician, db: Db, instrument: str = "") -> HTMLResponse:
    visit = find(db, Visit, visit_id)
    return _entry_page(
        request, db, visit, instrument_named(instrument, instruments_of(db)) if instrument else None, None
    )


@router.get("/questionnaires/{questionnaire_id}")
def correction_page(questionnaire_id: int, request: Request, user: Clinician, db: Db) -> HTMLResponse:
    entry = find(db, Questionnaire, questionnaire_id)
    return _entry_page(request, db, entry.visit, entry.definition, entry)


def _entry_page(
    request: Request, db: Session, visit: Visit, instrument: Instrument | None, entry: Questionnaire | None
) -> HTMLResponse:
    user = request.state.user
    filed = service.of_visits(db, [visit.id])[visit.id]
    same = [each for each in filed if instrument and each.instrument == instrument.key]
    free_sides = [side for side in SIDES if side not in {each.side for each in same}]
    if instrument and entry is None and same and not (instrument.joint and free_sides):
        entry = same[0]
    usual_side = free_sides[0] if same and len(free_sides) == 1 else one_affected_side(visit.patient)
    audit.record(db, user, "questionnaire.view", patient_id=visit.patient_id, subject_id=entry.id if entry else None)
    view = QuestionnaireView.model_validate(entry) if entry else None
    return render(
        request,
        "questionnaires/entry.html",
        patient=patient_view(visit.patient, user),
        visit=visit,
        when=visit_text(visit_outline(visit)),
        instruments=[each for each in instruments_of(db).values() if not each.retired],
        instrument=instrument,
        wording=wording_of(db, instrument) if instrument else {},
        entry=view,
        side=view.side if view else usual_side,
        score_lines=service.score_lines,
        **questionnaires_context({visit.id: filed}),
    )


def _shown(entry: Questionnaire) -> Json:
    instrument = entry.definition
    lines = service.score_lines(instrument, entry.side, entry.scores, entry.withheld)
    return {
        "id": entry.id,
        "instrument": instrument,
        "side": entry.side,
        "lines": lines,
        "corrected": bool(entry.earlier),
    }
