"""Keeping the summaries true. One that may be out of date is never shown."""

import hashlib
import logging
from collections.abc import Sequence

import sqlalchemy as sa
from sqlalchemy.exc import OperationalError
from sqlalchemy.orm import Session, selectinload

from gaitlens.analysis.result import ALGORITHM_VERSION
from gaitlens.clinic.comparisons.retests import adopted_noise
from gaitlens.clinic.core import Clinic
from gaitlens.clinic.database import lock
from gaitlens.clinic.orm.imports import IMPORT
from gaitlens.clinic.orm.jobs import Job
from gaitlens.clinic.orm.overview import SUMMARISE, PatientChange, PatientSummary
from gaitlens.clinic.orm.patients import Patient, Recording, StoredResult, Visit
from gaitlens.clinic.overview.summary import summarise
from gaitlens.clinic.queue.service import enqueue
from gaitlens.version import __version__

MOST_WITHIN_A_REQUEST = 12

log = logging.getLogger(__name__)


def _basis(db: Session) -> str:
    """What every verdict rests on beside the patient's own record: the release's rules, and the clinic's noise."""
    rules = (__version__, ALGORITHM_VERSION, sorted(map(repr, adopted_noise(db).values())))
    return hashlib.sha256(repr(rules).encode()).hexdigest()[:16]


def valid_summary(db: Session) -> sa.ColumnElement[bool]:
    """Joins a patient to their summary, if it still holds."""
    unchanged = ~sa.exists().where(PatientChange.patient_id == Patient.id)
    return (PatientSummary.patient_id == Patient.id) & (PatientSummary.basis == _basis(db)) & unchanged


def outdated_patients(db: Session) -> sa.Select:
    """Their ids. Those changed last come first, since someone may be waiting to see them."""
    last_change = sa.select(sa.func.max(PatientChange.id)).where(PatientChange.patient_id == Patient.id)
    query = sa.select(Patient.id).outerjoin(PatientSummary, valid_summary(db)).where(PatientSummary.id.is_(None))
    return query.order_by(last_change.correlate(Patient).scalar_subquery().desc().nulls_last(), Patient.id.desc())


def catch_up(clinic: Clinic, most_here: int = MOST_WITHIN_A_REQUEST) -> int | None:
    """Summarises a few patients at once, in its own transactions. For more, it returns the job to wait for."""
    with clinic.session() as db:
        patient_ids = db.scalars(outdated_patients(db).limit(most_here + 1)).all()
        if len(patient_ids) > most_here:
            # An import goes first: it would give way to the job after each of its batches.
            unfinished = Job.kind.in_([SUMMARISE, IMPORT]), Job.status.in_(["queued", "running"])
            return db.scalar(sa.select(Job.id).where(*unfinished)) or enqueue(db, SUMMARISE, lane="quick").id
    if patient_ids:
        refresh(clinic, patient_ids)
    return None


def refresh(clinic: Clinic, patient_ids: Sequence[int]) -> None:
    """The write lock is not held while comparing. A change made meanwhile leaves its patient outdated."""
    own = PatientSummary.patient_id.in_(patient_ids)
    summary_ids = sa.select(PatientSummary.patient_id, PatientSummary.id).where(own)
    with clinic.session() as db:
        # These are read before the records, which therefore hold at least these changes.
        replaced, basis = dict(db.execute(summary_ids).all()), _basis(db)
        changes = db.execute(
            sa.select(PatientChange.patient_id, PatientChange.id).where(PatientChange.patient_id.in_(patient_ids))
        ).all()
        results = selectinload(Patient.visits).selectinload(Visit.recordings).joinedload(Recording.result)
        record = (
            selectinload(Patient.surgeries),
            results.undefer(StoredResult.body),
            results.undefer(StoredResult.settings),
        )
        patients = db.scalars(sa.select(Patient).where(Patient.id.in_(patient_ids)).options(*record)).all()
        summaries = {patient.id: _summary(db, patient) for patient in patients}
    with clinic.session() as db:
        lock(db.connection(), "patient summaries")
        stored = dict(db.execute(summary_ids).all())
        # Neither one who was erased meanwhile, nor one of whom another process has stored a summary.
        remaining = db.scalars(
            sa.select(Patient.id).where(Patient.id.in_(summaries)).with_for_update(read=True, key_share=True)
        )
        ours = {each for each in remaining if stored.get(each) == replaced.get(each)}
        db.execute(sa.delete(PatientSummary).where(PatientSummary.patient_id.in_(ours)))
        if seen := [{"seen": change_id} for patient_id, change_id in changes if patient_id in ours]:
            db.connection().execute(sa.delete(PatientChange).where(PatientChange.id == sa.bindparam("seen")), seen)
        for each in ours:
            summaries[each].basis = basis
            db.add(summaries[each])


def _summary(db: Session, patient: Patient) -> PatientSummary:
    try:
        return summarise(db, patient)
    except OperationalError:
        raise
    except Exception:
        # One record that cannot be read must not take the whole list with it.
        log.exception("a patient could not be summarised", extra={"fields": {"patient": patient.id}})
        return PatientSummary(patient_id=patient.id, direction="not_judged", recordings_to_check=1)
