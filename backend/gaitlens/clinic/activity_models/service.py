"""Starting fits, and choosing the model that decodes."""

import sqlalchemy as sa
from sqlalchemy.orm import Session

from gaitlens.analysis.catalogue.activity import ACTIVE_TIME
from gaitlens.clinic.activity_models.schemas import FitView, NewFit
from gaitlens.clinic.audit import service as audit
from gaitlens.clinic.cohorts.groups import Member, members, sort_into_groups
from gaitlens.clinic.database import find, lock
from gaitlens.clinic.errors import Conflict
from gaitlens.clinic.orm.accounts import User
from gaitlens.clinic.orm.activity_models import ActivityFit
from gaitlens.clinic.orm.cohorts import Grouping, Which
from gaitlens.clinic.orm.patients import Recording, StoredResult
from gaitlens.clinic.queue.service import enqueue
from gaitlens.clinic.recordings.activity_model import model_in_use
from gaitlens.clinic.recordings.service import rerun
from gaitlens.problems import InputError

FIT_ACTIVITY = "fit_activity"
FEWEST_PATIENTS = 3
_IN_USE_LOCK = "activity model in use"


def has_valid_day(member: Member) -> bool:
    return ACTIVE_TIME.key in member.result.outcomes


def groups_to_fit(db: Session, by: Grouping | None, which: Which) -> dict[str | None, list[Member]]:
    """The groups that are large enough. All patients together are the group None."""
    everyone = list(filter(has_valid_day, members(db, "daily-life", which)))
    groups = sort_into_groups(db, everyone, by).items() if by else [(None, everyone)]
    large = {name: group for name, group in groups if len(group) >= FEWEST_PATIENTS}
    if len(large) < (2 if by else 1):
        who = f"two groups of {FEWEST_PATIENTS} patients" if by else f"{FEWEST_PATIENTS} patients"
        raise InputError(
            "too_few_patients",
            f"Fitting needs {who} who have a daily-life recording with a valid day. "
            f"Add recordings{', or choose another grouping' if by else ''}.",
        )
    return large


def start_fit(db: Session, user: User | None, new: NewFit) -> ActivityFit:
    groups_to_fit(db, new.by, new.which)
    fit = ActivityFit(job=enqueue(db, FIT_ACTIVITY), by=new.by, which=new.which)
    db.add(fit)
    db.flush()
    audit.record(db, user, "activity_model.fit", subject_id=fit.id, changes=new.model_dump())
    return fit


def all_fits(db: Session) -> list[FitView]:
    """Newest first."""
    return [FitView.of(fit) for fit in db.scalars(sa.select(ActivityFit).order_by(ActivityFit.id.desc()))]


def use_model(db: Session, user: User | None, fit_id: int | None) -> None:
    """For analyses from now on. Stored results keep their model until they are analysed again."""
    lock(db.connection(), _IN_USE_LOCK)
    fit = None if fit_id is None else find(db, ActivityFit, fit_id)
    if fit and fit.result is None:
        raise Conflict("not_fitted", "This model is not fitted yet. Wait until it is done.")
    if fit and fit.by:
        raise Conflict(
            "fitted_by_group",
            "Models fitted by group only compare those groups: a patient who changed group could no longer be "
            "compared with their earlier visits. Fit one model to all patients.",
        )
    db.execute(sa.update(ActivityFit).values(in_use=ActivityFit.id == (fit_id or 0)))
    audit.record(db, user, "activity_model.use", subject_id=fit_id)


def delete_fit(db: Session, user: User | None, fit: ActivityFit) -> None:
    """Results that it decoded keep their own copy of the model."""
    lock(db.connection(), _IN_USE_LOCK)
    db.refresh(fit)
    if fit.in_use:
        raise Conflict("model_in_use", "This model decodes new recordings. Put another in use first.")
    audit.record(db, user, "activity_model.delete", subject_id=fit.id)
    db.delete(fit)
    db.delete(fit.job)


def decoded_by_others(db: Session) -> list[int]:
    """The ids of the recordings that another model than the one in use decoded."""
    decoder = StoredResult.stored_conditions["activity_model"].as_string()
    return list(db.scalars(sa.select(StoredResult.recording_id).where(decoder != model_in_use(db).id)))


def reanalyse_others(db: Session, user: User | None) -> int:
    recording_ids = decoded_by_others(db)
    for recording_id in recording_ids:
        rerun(db, user, find(db, Recording, recording_id))
    return len(recording_ids)
