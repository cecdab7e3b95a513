"""Narrowing the patient list by words, diagnosis, operation and time since surgery."""

import datetime as dt
from typing import Any

import sqlalchemy as sa
from sqlalchemy.orm import InstrumentedAttribute, Session

from gaitlens.clinic.orm.accounts import User
from gaitlens.clinic.orm.patients import Patient, Surgery, fold, searchable
from gaitlens.clinic.overview.schemas import PatientSearch

_DAYS_SINCE = {"0-3": (0, 91), "3-6": (92, 182), "6-12": (183, 365), "over-12": (366, 73_000)}
_MOST_OFFERED = 100


def conditions_for(db: Session, viewer: User, wanted: PatientSearch, today: dt.date) -> list[sa.ColumnElement[bool]]:
    """Every word of the search must occur in the code or, for those who may see it, in the name."""
    conditions = []
    for word in wanted.search.replace("\0", " ").split()[:10]:
        matches = Patient.code_key.contains(fold(word), autoescape=True)
        if viewer.is_clinical:
            matches |= Patient.name_key.contains(searchable(word), autoescape=True)
        conditions.append(matches)
    if wanted.diagnosis.strip():
        conditions.append(_holds_words(db, Patient.diagnosis, wanted.diagnosis))
    if wanted.operation.strip() or wanted.since_surgery:
        conditions.append(Patient.id.in_(_operated(db, wanted, today)))
    return conditions


def _operated(db: Session, wanted: PatientSearch, today: dt.date) -> sa.Select:
    query = sa.select(Surgery.patient_id)
    if wanted.operation.strip():
        query = query.where(_holds_words(db, Surgery.type, wanted.operation))
    if wanted.since_surgery is None:
        return query
    if wanted.since_surgery == "planned":
        return query.where(Surgery.date > today)
    last, first = (today - dt.timedelta(days=days) for days in _DAYS_SINCE[wanted.since_surgery])
    done = query.where(Surgery.date <= today).group_by(Surgery.patient_id)
    return done.having(sa.func.max(Surgery.date).between(first, last))


def _holds_words(db: Session, column: InstrumentedAttribute[Any], text: str) -> sa.ColumnElement[bool]:
    """Matched here, among the texts in use, since SQLite ignores neither accents nor the case of other scripts."""
    words = searchable(text).split()
    in_use = db.scalars(sa.select(column).where(column.is_not(None)).distinct())
    return column.in_([each for each in in_use if all(word in searchable(each) for word in words)])


def usual_texts(db: Session, column: InstrumentedAttribute[Any]) -> list[str]:
    """The commonest diagnoses or operations, to offer."""
    query = sa.select(column).where(column.is_not(None)).group_by(column).order_by(sa.func.count().desc(), column)
    return list(db.scalars(query.limit(_MOST_OFFERED)))
