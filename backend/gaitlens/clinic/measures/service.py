"""What an administrator may do with a measure, so that no stored value changes its meaning."""

import re
from itertools import count

import sqlalchemy as sa
from sqlalchemy.orm import Session

from gaitlens.analysis.catalogue import CATALOGUE
from gaitlens.analysis.vocabulary.headers import field_named, own_measure_named, score_named
from gaitlens.clinic.audit import service as audit
from gaitlens.clinic.database import find
from gaitlens.clinic.errors import Conflict, FieldError
from gaitlens.clinic.measures.schemas import MeasureEdit, MeasureView, NewMeasure
from gaitlens.clinic.orm.accounts import User
from gaitlens.clinic.orm.questionnaires import OwnMeasure, Questionnaire
from gaitlens.clinic.questionnaires.own_measures import instruments_of, lock_definitions, own_measures
from gaitlens.questionnaires.instrument import Instrument, Instruments
from gaitlens.tables import normalise_header

_KEY_PREFIX = "own_"
"""No instrument that ships, now or later, has a key that starts so."""
_KEY_LETTERS = 13
_EXPORTED = ("simulated", "days from surgery", "recording", "protocol", "instrument")
"""Columns of the outcomes' export, which may be imported again."""


def list_measures(db: Session) -> list[MeasureView]:
    return [_view(db, each) for each in own_measures(db)]


def define(db: Session, user: User | None, new: NewMeasure) -> MeasureView:
    lock_definitions(db)
    others = instruments_of(db)
    _check(new, others)
    measure = OwnMeasure(key=_free_key(new.short_name or new.name, others), definition=new.model_dump())
    db.add(measure)
    db.flush()
    audit.record(db, user, "measure.create", subject_id=measure.id, changes=measure.definition)
    return _view(db, measure)


def edit(db: Session, user: User | None, measure_id: int, edited: MeasureEdit) -> MeasureView:
    lock_definitions(db)
    measure = find(db, OwnMeasure, measure_id)
    _check(edited, {key: each for key, each in instruments_of(db).items() if key != measure.key})
    _check_against_values(db, measure, edited)
    was, now = measure.definition, edited.model_dump(exclude={"version"})
    if measure.edit(edited.version, {"definition": now}):
        db.flush()
        changes = {field: {"old": was[field], "new": value} for field, value in now.items() if was[field] != value}
        audit.record(db, user, "measure.edit", subject_id=measure.id, changes=changes)
    return _view(db, measure)


def delete(db: Session, user: User | None, measure_id: int) -> None:
    lock_definitions(db)
    measure = find(db, OwnMeasure, measure_id)
    if _view(db, measure).entries:
        raise Conflict("measure_in_use", "Patients have values of this measure. Retire it instead: that keeps them.")
    audit.record(db, user, "measure.delete", subject_id=measure.id, changes=measure.definition)
    db.delete(measure)


def _view(db: Session, measure: OwnMeasure) -> MeasureView:
    entries = db.scalars(sa.select(sa.func.count()).where(Questionnaire.instrument == measure.key)).one()
    definition = NewMeasure(**measure.definition)
    return MeasureView(
        id=measure.id, instrument=measure.key, version=measure.version, entries=entries, definition=definition
    )


def _check(new: NewMeasure, others: Instruments) -> None:
    for field, name in (("name", new.name), ("short_name", new.short_name)):
        if name and (meaning := _meaning_of(name, others)):
            message = f"'{name}' already means {meaning}. Add a word that tells them apart, as in 'Leg pain'."
            raise FieldError(field, message, "name_taken")
    if new.highest <= new.lowest:
        raise FieldError("highest", "The highest value must be above the lowest.")
    for kind, amount, source in (
        ("important", new.important_change, new.important_source),
        ("detectable", new.detectable_change, new.detectable_source),
    ):
        if amount and not source:
            raise FieldError(f"{kind}_source", f"Say where the {kind} change comes from: reports print its source.")
        if source and not amount:
            raise FieldError(f"{kind}_change", f"Give the {kind} change that this source states, or remove the source.")
        if amount and amount > new.highest - new.lowest:
            raise FieldError(f"{kind}_change", f"The {kind} change is larger than the whole range. Check its unit.")


def _meaning_of(name: str, others: Instruments) -> str | None:
    """What a reader or an import would take this name for."""
    plain = normalise_header(name)

    def is_named(each: Instrument) -> bool:
        names = (each.name, each.short_name, *(each.label(scale) for scale in each.scales))
        return plain in map(normalise_header, names)

    own = own_measure_named(name, others)
    key = own.key if own else (score_named(name) or "").partition(".")[0]
    if same := others.get(key) or next(filter(is_named, others.values()), None):
        return f"the {'retired ' * same.retired}measure '{same.name}'"
    if field_named(name) or plain in map(normalise_header, _EXPORTED):
        return "a column of a patient's or visit's details"
    outcomes = (text for each in CATALOGUE.values() for text in (each.key, each.label))
    return "an outcome of the sensor" if plain in map(normalise_header, outcomes) else None


def _check_against_values(db: Session, measure: OwnMeasure, edited: MeasureEdit) -> None:
    values = [each["total"] for each in db.scalars(sa.select(Questionnaire.scores).filter_by(instrument=measure.key))]
    for field in ("unit", "joint"):
        if values and getattr(edited, field) != measure.definition[field]:
            message = f"Patients have values of this measure, so its {field} stays. Retire it and define another."
            raise Conflict("measure_in_use", message, field)
    if outside := [value for value in values if not edited.lowest <= value <= edited.highest]:
        message = f"Stored values run from {min(values):g} to {max(values):g}. Keep them in the range, or correct them."
        raise Conflict("values_outside_range", message, "lowest" if min(outside) < edited.lowest else "highest")


def _free_key(name: str, taken: Instruments) -> str:
    words = (re.sub("[^a-z0-9]", "", normalise_header(word)) for word in name.split())
    stem = _KEY_PREFIX + ("_".join(filter(None, words))[:_KEY_LETTERS].strip("_") or "measure")
    return next(key for number in count(1) if (key := stem + (str(number) if number > 1 else "")) not in taken)
