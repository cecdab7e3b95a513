"""Writing and searching the log."""

from datetime import UTC, datetime, time, timedelta
from typing import Literal

import sqlalchemy as sa
from pydantic_core import to_jsonable_python
from sqlalchemy.orm import Session

from gaitlens.clinic.audit.schemas import AuditSearch, AuditView
from gaitlens.clinic.database import insert_all
from gaitlens.clinic.fields import Page, page_count
from gaitlens.clinic.orm.accounts import User
from gaitlens.clinic.orm.audit import AuditDetail, AuditEntry
from gaitlens.clinic.orm.patients import Patient, fold
from gaitlens.common import Json

PER_PAGE = 50


def record(
    db: Session,
    user: User | None,
    action: str,
    *,
    patient_id: int | None = None,
    subject_id: int | None = None,
    changes: Json | None = None,
    outcome: Literal["done", "refused"] = "done",
) -> None:
    """Log an action, named as "recording.view", with the transaction that does it.

    A patient's values go only in `changes`, and only together with `patient_id`: that is how erasure finds them.
    """
    entry = {
        "user_name": user.name if user else None,
        "action": action,
        "outcome": outcome,
        "patient_id": patient_id,
        "subject_id": subject_id,
    }
    db.info.setdefault("audit", []).append((entry, to_jsonable_python(changes)))


@sa.event.listens_for(Session, "before_commit")
def _write_entries(db: Session) -> None:
    # Written last, so that a slow page does not hold SQLite's one write lock while it renders.
    if not db.in_nested_transaction() and (pending := db.info.pop("audit", None)):
        db.flush()
        ids = insert_all(db, AuditEntry, [entry for entry, _ in pending])
        details = [
            {"entry_id": entry_id, "patient_id": entry["patient_id"], "changes": changes}
            for entry_id, (entry, changes) in zip(ids, pending, strict=True)
            if changes
        ]
        if details:
            db.connection().execute(sa.insert(AuditDetail), details)


def erase_details_of_moved_recordings(db: Session) -> None:
    """What was logged of a recording under other patients, once the one to whom it was last moved is erased."""
    last_moves = (
        sa.select(sa.func.max(AuditEntry.id)).filter_by(action="recording.move").group_by(AuditEntry.subject_id)
    )
    erased = ~sa.exists().where(Patient.id == AuditEntry.patient_id)
    recording_ids = db.scalars(sa.select(AuditEntry.subject_id).where(AuditEntry.id.in_(last_moves), erased)).all()
    if recording_ids:
        about_them = AuditEntry.action.startswith("recording."), AuditEntry.subject_id.in_(recording_ids)
        db.execute(sa.delete(AuditDetail).where(AuditDetail.entry_id.in_(sa.select(AuditEntry.id).where(*about_them))))


def search(db: Session, wanted: AuditSearch) -> Page[AuditView]:
    """Newest first."""
    conditions: list[sa.ColumnElement[bool]] = []
    if wanted.user:
        names = sa.select(User.name).filter_by(name_key=wanted.user.casefold())
        conditions.append(AuditEntry.user_name.in_(names))
    if wanted.action:
        conditions.append(AuditEntry.action.contains(wanted.action.lower().replace(" ", "_"), autoescape=True))
    if wanted.patient_code:
        ids = sa.select(Patient.id).filter_by(code_key=fold(wanted.patient_code))
        conditions.append(AuditEntry.patient_id.in_(ids))
    if wanted.patient_id:
        conditions.append(AuditEntry.patient_id == wanted.patient_id)
    if wanted.first_day:
        conditions.append(AuditEntry.at >= datetime.combine(wanted.first_day, time(), UTC))
    if wanted.last_day:
        conditions.append(AuditEntry.at < datetime.combine(wanted.last_day + timedelta(days=1), time(), UTC))
    total = db.scalars(sa.select(sa.func.count()).select_from(AuditEntry).where(*conditions)).one()
    rows = db.execute(
        sa.select(AuditEntry, Patient.code)
        .outerjoin(Patient, Patient.id == AuditEntry.patient_id)
        .where(*conditions)
        .order_by(AuditEntry.id.desc())
        .offset((wanted.page - 1) * PER_PAGE)
        .limit(PER_PAGE)
    )
    items = [AuditView.model_validate(entry).model_copy(update={"patient_code": code}) for entry, code in rows]
    return Page(items=items, total=total, page=wanted.page, pages=page_count(total, PER_PAGE))
