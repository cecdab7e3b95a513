"""An import as a job: with progress, and taken up again where it was cut off."""

from gaitlens.clinic.audit import service as audit
from gaitlens.clinic.cascade import storing_files
from gaitlens.clinic.core import Clinic
from gaitlens.clinic.imports.schemas import Choices, Counts, ImportJobView
from gaitlens.clinic.imports.table_import import TableImport
from gaitlens.clinic.orm.accounts import User
from gaitlens.clinic.orm.imports import IMPORT, ImportJob
from gaitlens.clinic.queue.schemas import JobView
from gaitlens.clinic.queue.service import enqueue


def start(clinic: Clinic, user: User, content: bytes, choices: Choices) -> ImportJobView:
    """Runs its own transactions. Nobody reads a job's notices, so every question needs its answer."""
    with clinic.session() as db:
        TableImport(db, content, choices).require_ready(all_answered=True)
    with clinic.store.stage() as file:
        file.write(content)
        with storing_files(clinic, [file]) as hold, clinic.session() as db:
            hold(db)
            # A long worker has the lowest priority, and on a busy machine would sit on SQLite's write lock.
            job = enqueue(db, IMPORT, lane="quick")
            started = ImportJob(job=job, user_id=user.id, file_key=file.key, choices=choices.model_dump())
            db.add(started)
            db.flush()
            audit.record(db, user, "import.start", subject_id=started.id)
            return job_view(started, user)


def job_view(started: ImportJob, viewer: User) -> ImportJobView:
    job = JobView.of(started.job, viewer)
    return ImportJobView(
        id=started.id,
        status=job.status,
        progress=job.progress,
        error=job.error,
        counts=Counts(**started.counts),
        lines_left_out=sorted(started.lines_left_out),
    )
