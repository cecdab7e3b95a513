"""Brings the patient list up to date after an import, an upgrade or any other change to many patients."""

from gaitlens.clinic.overview.upkeep import outdated_patients, refresh
from gaitlens.jobs.running_job import RunningJob

_AT_ONCE = 25
_BEFORE_LOOKING_AGAIN = 250


def summarise_patients(job: RunningJob) -> None:
    """Each batch commits by itself: storing a summary twice does no harm."""
    done = 0
    while True:
        with job.clinic.session() as db:
            outdated = db.scalars(outdated_patients(db)).all()
        if not outdated:
            return
        # The list is made anew now and then, so that a patient who has just been edited need not wait for all others.
        for start in range(0, min(len(outdated), _BEFORE_LOOKING_AGAIN), _AT_ONCE):
            job.progress((done + start) / (done + len(outdated)))
            refresh(job.clinic, outdated[start : start + _AT_ONCE])
            job.give_way()
        done += min(len(outdated), _BEFORE_LOOKING_AGAIN)
