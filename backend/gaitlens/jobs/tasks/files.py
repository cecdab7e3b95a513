"""Removes stored files that no record uses any more."""

from gaitlens.clinic.cascade import discard_orphans, discard_unused
from gaitlens.jobs.running_job import RunningJob


def discard_files(job: RunningJob) -> None:
    discard_unused(job.clinic, job.payload["keys"])


def discard_orphaned_files(job: RunningJob) -> None:
    discard_orphans(job.clinic)
