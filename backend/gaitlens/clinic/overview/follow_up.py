"""The clinic's schedule of follow-up after surgery, and who is overdue on it."""

import datetime as dt
from itertools import pairwise
from typing import Any

import sqlalchemy as sa
from sqlalchemy.orm import Session

from gaitlens.clinic.audit import service as audit
from gaitlens.clinic.orm.accounts import User
from gaitlens.clinic.orm.installation import InstallationFact
from gaitlens.clinic.orm.overview import PatientSummary
from gaitlens.clinic.overview.schemas import Schedule

LAPSE_WEEKS = 26
"""A follow-up stops being overdue after this long, or patients of years ago would bury today's."""
_FACT = "follow-up schedule"


def schedule_of(db: Session) -> Schedule:
    stored = db.get(InstallationFact, _FACT)
    return Schedule.model_validate_json(stored.value) if stored else Schedule()


def set_schedule(db: Session, user: User | None, schedule: Schedule) -> None:
    db.merge(InstallationFact(name=_FACT, value=schedule.model_dump_json()))
    audit.record(db, user, "follow_up_schedule.set", changes=schedule.model_dump())


def overdue_week(db: Session, operated_on: sa.ColumnElement[Any], today: dt.date) -> sa.ColumnElement[Any]:
    """The week of the latest follow-up that is overdue, or null.

    A visit with a recording or a score counts for the nearest follow-up, and for all before it.
    """
    schedule, last = schedule_of(db), PatientSummary.last_measured
    is_sqlite = db.get_bind().dialect.name == "sqlite"
    measured_days = sa.func.julianday(last) - sa.func.julianday(operated_on) if is_sqlite else last - operated_on
    cases = []
    for earlier, week in pairwise([0, *schedule.weeks]):
        latest_surgery = today - dt.timedelta(weeks=week + schedule.grace_weeks, days=1)
        past_due = operated_on.between(latest_surgery - dt.timedelta(weeks=LAPSE_WEEKS), latest_surgery)
        missed = last.is_(None) | (measured_days < 7 * (earlier + week) // 2)
        cases.append((past_due & PatientSummary.id.is_not(None) & missed, week))
    return sa.case(*reversed(cases)) if cases else sa.cast(sa.null(), sa.Integer)
