"""Questionnaires, and the instruments that they are filled in on."""

from dataclasses import asdict

from fastapi import APIRouter, UploadFile

from gaitlens.clinic.audit import service as audit
from gaitlens.clinic.database import find
from gaitlens.clinic.orm.patients import Visit
from gaitlens.clinic.orm.questionnaires import Questionnaire
from gaitlens.clinic.questionnaires import service, wording
from gaitlens.clinic.questionnaires.own_measures import instruments_of
from gaitlens.clinic.questionnaires.schemas import Answers, QuestionnaireView, ScorePreview
from gaitlens.common import Json
from gaitlens.questionnaires.instruments import instrument_named
from gaitlens.web.access import Admin, Clinician, Db, Reader
from gaitlens.web.small_uploads import table_content

router = APIRouter(tags=["questionnaires"])


@router.get("/instruments")
def list_instruments(_: Reader, db: Db) -> list[Json]:
    """Each instrument's items, in the order in which they are sent, and its scales. A retired one is left out."""
    return [
        {
            "instrument": each.key,
            "name": each.name,
            "rule": each.rule,
            "items": [asdict(item) for item in each.items],
            "scales": [
                {"key": scale.key, "label": each.label(scale), "lowest": scale.lowest, "highest": scale.highest}
                for scale in each.scales
            ],
        }
        for each in instruments_of(db).values()
        if not each.retired
    ]


@router.put("/instruments/{key}/wording")
def load_wording(key: str, file: UploadFile, user: Admin, db: Db) -> Json:
    """A table with the columns `item` and `text`, and optionally one for each answer, headed by its value."""
    return wording.load_wording(db, user, instrument_named(key), table_content(file))


@router.delete("/instruments/{key}/wording", status_code=204)
def remove_wording(key: str, user: Admin, db: Db) -> None:
    wording.remove_wording(db, user, instrument_named(key))


@router.post("/questionnaire-scores")
def preview_scores(answers: Answers, _: Reader, db: Db) -> ScorePreview:
    """Scores answers without storing them."""
    instrument = instrument_named(answers.instrument, instruments_of(db))
    scored = service.score(instrument, answers)
    lines = service.score_lines(instrument, answers.side, scored.scores, scored.withheld)
    return ScorePreview(scores=scored.scores, withheld=scored.withheld, lines=lines)


@router.get("/visits/{visit_id}/questionnaires")
def list_questionnaires(visit_id: int, user: Reader, db: Db) -> list[QuestionnaireView]:
    visit = find(db, Visit, visit_id)
    audit.record(db, user, "questionnaire.list", patient_id=visit.patient_id)
    return [QuestionnaireView.model_validate(each) for each in service.of_visits(db, [visit.id])[visit.id]]


@router.post("/visits/{visit_id}/questionnaires", status_code=201)
def enter_questionnaire(visit_id: int, answers: Answers, user: Clinician, db: Db) -> QuestionnaireView:
    """If the visit has this instrument for this side already, that entry is corrected and kept under `earlier`."""
    return QuestionnaireView.model_validate(service.record(db, user, find(db, Visit, visit_id), answers))


@router.put("/questionnaires/{questionnaire_id}")
def correct_questionnaire(questionnaire_id: int, answers: Answers, user: Clinician, db: Db) -> QuestionnaireView:
    """409 unless `version` is the entry's current one."""
    questionnaire = find(db, Questionnaire, questionnaire_id)
    service.correct(db, user, questionnaire, answers)
    return QuestionnaireView.model_validate(questionnaire)


@router.delete("/questionnaires/{questionnaire_id}", status_code=204)
def delete_questionnaire(questionnaire_id: int, user: Clinician, db: Db) -> None:
    service.delete(db, user, find(db, Questionnaire, questionnaire_id))
