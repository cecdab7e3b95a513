"""The patient list. The database sorts and counts by the summaries, and only one page's patients are loaded."""

import datetime as dt
from collections import Counter
from collections.abc import Sequence
from itertools import compress

import sqlalchemy as sa
from sqlalchemy.orm import Session, selectinload

from gaitlens.change.direction import GOT_WORSE
from gaitlens.clinic.fields import Page, page_count
from gaitlens.clinic.orm.accounts import User
from gaitlens.clinic.orm.jobs import Job, Status
from gaitlens.clinic.orm.overview import PatientSummary
from gaitlens.clinic.orm.patients import ANALYSIS, Patient, Recording, Surgery, Visit
from gaitlens.clinic.overview.filters import conditions_for
from gaitlens.clinic.overview.follow_up import overdue_week
from gaitlens.clinic.overview.schemas import LatestResult, Need, NeedCounts, PatientRow, PatientSearch
from gaitlens.clinic.overview.upkeep import valid_summary

PER_PAGE = 25
_UNFINISHED: tuple[Status, ...] = ("queued", "running", "failed")


def _patients_with_analyses(*statuses: Status) -> sa.Select:
    """A patient's id for each such analysis."""
    query = sa.select(Visit.patient_id).select_from(Job).join(Recording, Recording.id == Job.recording_id).join(Visit)
    return query.where(Job.kind == ANALYSIS, Job.status.in_(statuses))


def count_analyses(db: Session) -> dict[Status, int]:
    """The clinic's analyses that are queued and running."""
    query = sa.select(Job.status, sa.func.count()).where(Job.kind == ANALYSIS, Job.status.in_(["queued", "running"]))
    return dict(db.execute(query.group_by(Job.status)).all())


class Listing:
    """The patients who match a search."""

    def __init__(self, db: Session, viewer: User, wanted: PatientSearch) -> None:
        self._db, self._viewer, self._wanted, self._today = db, viewer, wanted, dt.date.today()
        latest = sa.select(Surgery.patient_id, sa.func.max(Surgery.date).label("date"))
        operated = latest.where(Surgery.date <= self._today).group_by(Surgery.patient_id).subquery()
        self._overdue_week = overdue_week(db, operated.c.date, self._today)
        self._needs: dict[Need, sa.ColumnElement[bool]] = {
            "worse": PatientSummary.direction.in_(GOT_WORSE),
            "check": (PatientSummary.recordings_to_check > 0) | Patient.id.in_(_patients_with_analyses("failed")),
            "overdue": self._overdue_week.is_not(None),
        }
        self._matching = (
            sa.select(Patient.id)
            .outerjoin(PatientSummary, valid_summary(db))
            .outerjoin(operated, operated.c.patient_id == Patient.id)
            .where(*conditions_for(db, viewer, wanted, self._today))
        )
        counts = {need: sa.func.count().filter(has) for need, has in self._needs.items()}
        counts_too = {"patients": sa.func.count(), "not_up_to_date": sa.func.count() - sa.func.count(PatientSummary.id)}
        columns = [count.label(name) for name, count in [*counts.items(), *counts_too.items()]]
        query = self._matching.with_only_columns(*columns, maintain_column_froms=True)
        self.counts = NeedCounts.model_validate(db.execute(query).one())
        """Whatever `needs` asks for."""

    def page(self) -> Page[PatientRow]:
        need = self._wanted.needs
        total: int = getattr(self.counts, need or "patients")
        pages = page_count(total, PER_PAGE)
        page = min(max(self._wanted.page, 1), pages)
        query = self._matching.where(self._needs[need]) if need else self._matching
        query = query.add_columns(PatientSummary.id, self._overdue_week).order_by(*self._order(), Patient.id.desc())
        found = self._db.execute(query.offset((page - 1) * PER_PAGE).limit(PER_PAGE)).all()
        return Page(items=self._rows(found), total=total, page=page, pages=pages)

    def _order(self) -> list[sa.ColumnElement]:
        unfinished = Patient.id.in_(_patients_with_analyses(*_UNFINISHED))
        if not self._wanted.by_need:
            return [unfinished.desc()]
        in_order = [*self._needs.values(), PatientSummary.direction == "probably_worse", unfinished]
        rank = sa.case(*((has, place) for place, has in enumerate(in_order)), else_=len(in_order))
        return [rank, sa.func.coalesce(PatientSummary.last_measured, sa.func.date(Patient.created_at)).desc()]

    def _rows(self, found: Sequence[sa.Row]) -> list[PatientRow]:
        db, ids = self._db, [patient_id for patient_id, _, _ in found]
        record = selectinload(Patient.surgeries), selectinload(Patient.visits)
        patients = {
            each.id: each for each in db.scalars(sa.select(Patient).where(Patient.id.in_(ids)).options(*record))
        }
        summaries = {
            each.id: each for each in db.scalars(sa.select(PatientSummary).where(PatientSummary.patient_id.in_(ids)))
        }
        analyses: dict[int, Counter[Status]] = {patient_id: Counter() for patient_id in ids}
        unfinished = _patients_with_analyses(*_UNFINISHED).add_columns(Job.status).where(Visit.patient_id.in_(ids))
        for patient_id, status in db.execute(unfinished):
            analyses[patient_id][status] += 1
        return [
            self._row(patients[patient_id], analyses[patient_id], summaries.get(summary_id), week)
            for patient_id, summary_id, week in found
            if patient_id in patients
        ]

    def _row(
        self, patient: Patient, analyses: Counter[Status], summary: PatientSummary | None, week: int | None
    ) -> PatientRow:
        visit = patient.visits[-1] if patient.visits else None
        done = [each for each in patient.surgeries if each.date <= self._today]
        surgery = done[-1] if done else next(iter(patient.surgeries), None)
        row = PatientRow(
            id=patient.id,
            code=patient.code,
            name=patient.name if self._viewer.is_clinical else None,
            sex=patient.sex,
            age_years=patient.age_on(self._today),
            diagnosis=patient.diagnosis,
            group=patient.group,
            simulated=patient.simulated,
            latest_visit_date=visit.date if visit else None,
            latest_visit_phase=visit.phase if visit else None,
            analyses_running=analyses["queued"] + analyses["running"],
            analyses_queued=analyses["queued"],
            analyses_failed=analyses["failed"],
            operation=surgery.type if surgery else None,
            days_since_surgery=(self._today - surgery.date).days if surgery else None,
        )
        if summary:
            row.up_to_date, row.recordings_to_check = True, summary.recordings_to_check
            row.direction, row.compared_with = summary.direction, summary.compared_with
            row.results = [LatestResult(**each) for each in summary.results]
            row.follow_up_due = surgery.date + dt.timedelta(weeks=week) if surgery and week else None
        has = (row.direction in GOT_WORSE, row.recordings_to_check or row.analyses_failed, row.follow_up_due)
        row.needs = list(compress(self._needs, has))
        return row
