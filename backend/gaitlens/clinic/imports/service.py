"""Previewing an import, and carrying it out within a request."""

from sqlalchemy.orm import Session

from gaitlens.clinic.audit import service as audit
from gaitlens.clinic.core import Clinic
from gaitlens.clinic.imports.batches import next_batch, store_in_batches
from gaitlens.clinic.imports.schemas import Choices, Counts, ImportReport, RowView
from gaitlens.clinic.imports.table_import import TableImport
from gaitlens.clinic.orm.accounts import User

_ROWS_PLANNED_AT_ONCE = 1000


def preview(db: Session, user: User | None, content: bytes, choices: Choices) -> ImportReport:
    table, counts, rows = TableImport(db, content, choices), Counts(), list[RowView]()
    patients = [] if table.reading.blocked else table.rows_by_patient(db)
    start = 0
    while batch := next_batch(patients, start, _ROWS_PLANNED_AT_ONCE):
        plan = table.plan(db, batch)
        counts, start = counts + plan.counts(), start + len(batch)
        rows += plan.rows
    audit.record(db, user, "import.preview")
    return table.report(counts, rows)


def run(clinic: Clinic, user: User | None, content: bytes, choices: Choices) -> ImportReport:
    """Runs its own transactions. Rows with errors are left out; importing the whole file again adds only what lacks."""
    with clinic.session() as db:
        table = TableImport(db, content, choices)
        table.require_ready(all_answered=False)
        patients = table.rows_by_patient(db)
    counts, rows = Counts(), list[RowView]()
    for batch in store_in_batches(table, patients, user, clinic.session):
        counts += batch.counts
        rows += batch.rows
    with clinic.session() as db:
        table.finish(db, user, counts)
    return table.report(counts, rows).model_copy(update={"imported": True})
