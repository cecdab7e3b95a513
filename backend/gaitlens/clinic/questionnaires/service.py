"""Entering, correcting and reading questionnaires."""

from collections.abc import Iterable, Mapping

import sqlalchemy as sa
from sqlalchemy.orm import Session

from gaitlens.clinic.audit import service as audit
from gaitlens.clinic.database import lock, now
from gaitlens.clinic.errors import Conflict, EditConflict, FieldError
from gaitlens.clinic.orm.accounts import User
from gaitlens.clinic.orm.patients import Patient, Visit
from gaitlens.clinic.orm.questionnaires import Questionnaire
from gaitlens.clinic.questionnaires.own_measures import hold_definitions, instruments_of
from gaitlens.clinic.questionnaires.schemas import Answers, Entry, ScoreLine
from gaitlens.clinic.recordings.results import one_affected_side
from gaitlens.common import Json, Side
from gaitlens.questionnaires.instrument import Instrument
from gaitlens.questionnaires.instruments import instrument_named, listing_order
from gaitlens.questionnaires.scoring import Scored, accept_scores, score_items

_IDS_PER_QUERY = 5000


def score(instrument: Instrument, answers: Answers) -> Scored:
    scores = (answers.scores or {}) | ({} if answers.total is None else {"total": answers.total})
    if answers.items is None:
        return accept_scores(instrument, scores)
    if any(value is not None for value in scores.values()):
        raise FieldError("items", "Give the items or the scores, not both.")
    return score_items(instrument, answers.items)


def record(db: Session, user: User | None, visit: Visit, answers: Answers) -> Questionnaire:
    """A second entry of the same instrument and side corrects the first, which is kept."""
    instrument = instrument_named(answers.instrument, instruments_of(db))
    values = _values(db, visit, instrument, answers)
    lock(db.connection(), f"questionnaires of visit {visit.id}")
    existing = _filed(db, visit.id, values["instrument"], values["side"])
    if answers.version not in (None, existing.version if existing else 0):
        raise EditConflict
    if existing:
        _replace(db, user, existing, values)
        return existing
    if instrument.retired:
        message = f"{instrument.name} is retired, and takes no new values. An administrator can bring it back."
        raise FieldError("instrument", message, "measure_retired")
    questionnaire = Questionnaire(visit=visit, entered_by=user.name if user else None, **values)
    db.add(questionnaire)
    db.flush()
    _log(db, user, "questionnaire.create", questionnaire, values)
    return questionnaire


def correct(db: Session, user: User | None, questionnaire: Questionnaire, answers: Answers) -> None:
    """Unlike a second entry, this can also change the side."""
    if answers.version is None:
        raise FieldError("version", "Give the version of the entry that this corrects.")
    instrument = instrument_named(answers.instrument, instruments_of(db))
    values = _values(db, questionnaire.visit, instrument, answers, questionnaire.side)
    if values["instrument"] != questionnaire.instrument:
        raise FieldError("instrument", "A correction keeps its instrument. Delete this entry and add the other.")
    lock(db.connection(), f"questionnaires of visit {questionnaire.visit_id}")
    if answers.version != questionnaire.version:
        raise EditConflict
    if _filed(db, questionnaire.visit_id, questionnaire.instrument, values["side"]) not in (None, questionnaire):
        raise Conflict("side_taken", "This visit already has one for that side. Correct or delete that one.", "side")
    _replace(db, user, questionnaire, values)


def delete(db: Session, user: User | None, questionnaire: Questionnaire) -> None:
    """The audit log keeps its values."""
    was = Entry.model_validate(questionnaire).model_dump() | {"earlier": questionnaire.earlier}
    _log(db, user, "questionnaire.delete", questionnaire, {"instrument": questionnaire.instrument} | was)
    db.delete(questionnaire)


def of_visits(db: Session, visit_ids: Iterable[int]) -> dict[int, list[Questionnaire]]:
    """For every visit asked for, in the order of their instruments."""
    found: dict[int, list[Questionnaire]] = {visit_id: [] for visit_id in visit_ids}
    ids = list(found)
    for start in range(0, len(ids), _IDS_PER_QUERY):
        query = sa.select(Questionnaire).where(Questionnaire.visit_id.in_(ids[start : start + _IDS_PER_QUERY]))
        for each in sorted(db.scalars(query), key=lambda each: (listing_order(each.instrument), each.side or "")):
            found[each.visit_id].append(each)
    return found


def scores_by_visit(db: Session, visit_ids: Iterable[int]) -> dict[int, dict[str, dict[str, float]]]:
    """Visit, then instrument, then scale.

    A hip or knee score is the affected side's. Where no one side is affected, it is given if the visit has only one.
    """
    found: dict[int, dict[str, list[Json]]] = {visit_id: {} for visit_id in visit_ids}
    ids = list(found)
    columns = Questionnaire.visit_id, Questionnaire.instrument, Questionnaire.side, Questionnaire.scores
    query = sa.select(*columns, Patient.affected_side).join(Visit, Questionnaire.visit).join(Patient, Visit.patient)
    for start in range(0, len(ids), _IDS_PER_QUERY):
        rows = db.execute(query.where(Questionnaire.visit_id.in_(ids[start : start + _IDS_PER_QUERY])))
        for visit_id, instrument, side, scores, affected in rows:
            if side is None or affected in (side, "both", None):
                found[visit_id].setdefault(instrument, []).append(scores)
    return {
        visit_id: {instrument: entries[0] for instrument, entries in instruments.items() if len(entries) == 1}
        for visit_id, instruments in found.items()
    }


def score_lines(
    instrument: Instrument, side: Side | None, scores: Mapping[str, float], withheld: Mapping[str, str]
) -> list[ScoreLine]:
    return [
        ScoreLine(
            key=scale.key,
            label=instrument.label(scale, side),
            value=(value := scores.get(scale.key)),
            text="No score" if value is None else scale.text(value),
            note=withheld[scale.key] if value is None else scale.band(value) or f"{scale.better} is better",
        )
        for scale in instrument.scales
        if scale.key in scores or scale.key in withheld
    ]


def side_for(instrument: Instrument, given: Side | None, usual: Side | None) -> Side | None:
    if given and not instrument.joint:
        raise FieldError("side", f"The {instrument.short_name} is not filled in for one side. Leave the side out.")
    return given or usual if instrument.joint else None


def _values(
    db: Session, visit: Visit, instrument: Instrument, answers: Answers, earlier_side: Side | None = None
) -> Json:
    scored = score(instrument, answers)
    if not scored.scores and all(answer is None for answer in answers.items or ()):
        raise FieldError("items", "Nothing is filled in. Enter the items, or a score.", "no_answers")
    hold_definitions(db, [instrument])
    return {
        "instrument": instrument.key,
        "side": side_for(instrument, answers.side, earlier_side or one_affected_side(visit.patient)),
        "items": answers.items,
        "scores": scored.scores,
        "withheld": scored.withheld,
    }


def _filed(db: Session, visit_id: int, instrument: str, side: Side | None) -> Questionnaire | None:
    return db.scalar(sa.select(Questionnaire).filter_by(visit_id=visit_id, instrument=instrument, side=side))


def _replace(db: Session, user: User | None, questionnaire: Questionnaire, values: Json) -> None:
    was = Entry.model_validate(questionnaire).model_dump(mode="json")
    if changes := questionnaire.edit(questionnaire.version, values):
        questionnaire.earlier = [*questionnaire.earlier, was]
        questionnaire.entered_at, questionnaire.entered_by = now(), user.name if user else None
        db.flush()
        _log(db, user, "questionnaire.correct", questionnaire, changes)


def _log(db: Session, user: User | None, action: str, questionnaire: Questionnaire, changes: Json) -> None:
    patient_id = questionnaire.visit.patient_id
    audit.record(db, user, action, patient_id=patient_id, subject_id=questionnaire.id, changes=changes)
