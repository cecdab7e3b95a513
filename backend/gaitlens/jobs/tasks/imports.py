"""Carries out an import."""

from sqlalchemy.orm import Session

from gaitlens.clinic.cascade import discard_imported_table
from gaitlens.clinic.imports.batches import Batch, store_in_batches
from gaitlens.clinic.imports.schemas import Choices, Counts
from gaitlens.clinic.imports.table_import import TableImport
from gaitlens.clinic.orm.accounts import User
from gaitlens.clinic.orm.imports import ImportJob
from gaitlens.jobs.running_job import RunningJob
from gaitlens.problems import InputError


def import_table(job: RunningJob) -> None:
    with job.clinic.session() as db:
        started = db.query(ImportJob).filter_by(job_id=job.row.id).one()
        if started.file_key is None:
            raise InputError("table_discarded", "The table is no longer kept. Import it again; nothing is doubled.")
        user = db.get_one(User, started.user_id)
        table = TableImport(db, job.clinic.store.read(started.file_key), Choices(**started.choices))
        table.require_ready(all_answered=True)
        patients = table.rows_by_patient(db)

    def note(db: Session, batch: Batch) -> None:
        row = db.get_one(ImportJob, started.id)
        row.patients_done += batch.patients
        row.counts = (Counts(**row.counts) + batch.counts).model_dump()
        if lines := [each.line for each in batch.rows if each.errors]:
            row.lines_left_out = [*row.lines_left_out, *lines]

    done = started.patients_done
    for batch in store_in_batches(table, patients[done:], user, job.storing_part, note):
        done += batch.patients
        job.progress(done / len(patients))
        job.give_way()
    with job.finishing() as db:
        started = db.get_one(ImportJob, started.id)
        table.finish(db, user, Counts(**started.counts))
        discard_imported_table(db, started)
