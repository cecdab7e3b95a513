"""Who needs me? The list itself is among the patients' routes."""

from fastapi import APIRouter

from gaitlens.clinic.overview import follow_up
from gaitlens.clinic.overview.listing import Listing
from gaitlens.clinic.overview.schemas import NeedCounts, PatientSearch, Schedule
from gaitlens.clinic.overview.upkeep import catch_up
from gaitlens.web.access import Clinician, Db, Reader, ThisClinic

router = APIRouter(tags=["patients"])


@router.get("/needs")
def count_needs(user: Reader, db: Db, clinic: ThisClinic) -> NeedCounts:
    """How many patients got worse, have a recording to check, or are overdue."""
    catch_up(clinic)
    return Listing(db, user, PatientSearch()).counts


@router.get("/follow-up-schedule")
def get_schedule(_: Reader, db: Db) -> Schedule:
    return follow_up.schedule_of(db)


@router.put("/follow-up-schedule", status_code=204)
def set_schedule(schedule: Schedule, user: Clinician, db: Db) -> None:
    follow_up.set_schedule(db, user, schedule)
