"""The rows and files that go with a record, read from the foreign keys, so that none can be forgotten."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress

import sqlalchemy as sa
from sqlalchemy.exc import OperationalError
from sqlalchemy.orm import Session

from gaitlens.clinic.core import Clinic
from gaitlens.clinic.database import Base, lock
from gaitlens.clinic.errors import Unavailable
from gaitlens.clinic.orm import METADATA
from gaitlens.clinic.orm.imports import ImportJob
from gaitlens.clinic.orm.intake import WaitingFile
from gaitlens.clinic.orm.jobs import Job
from gaitlens.clinic.queue.service import enqueue
from gaitlens.clinic.storage import StagedFile

DISCARD_FILES = "discard_files"
DISCARD_ORPHANS = "discard_orphans"

Selection = dict[sa.Table, sa.ColumnElement[bool]]


def dependent_rows(owner: type[Base], row_id: int) -> Selection:
    """For each table, the rows that deleting this one would take with it, itself included."""
    root = METADATA.tables[owner.__tablename__]
    found: Selection = {root: root.c.id == row_id}
    for table in METADATA.sorted_tables:
        links = [
            key.parent.in_(sa.select(key.column).where(found[key.column.table]))
            for key in table.foreign_keys
            if key.ondelete == "CASCADE" and key.column.table in found
        ]
        if links and table is not root:
            found[table] = sa.or_(*links)
    return found


def _file_columns(tables: Iterable[sa.Table]) -> Iterator[sa.Column]:
    return (column for table in tables for column in table.columns if column.info.get("stored_file"))


def file_keys(connection: sa.Connection, selection: Selection | None = None) -> set[str]:
    """The stored files that these rows name; without a selection, those that any row names."""
    selection = selection or dict.fromkeys(METADATA.sorted_tables, sa.true())
    queries = (sa.select(column).where(selection[column.table]) for column in _file_columns(selection))
    return {key for query in queries for key in connection.scalars(query) if key}


@contextmanager
def storing_files(clinic: Clinic, files: Sequence[StagedFile]) -> Iterator[Callable[[Session], None]]:
    """Store files for rows that the block adds. It calls what it is given in the transaction that adds them."""

    def hold(db: Session) -> None:
        for file in sorted(files, key=lambda file: file.key):
            # The same content may just have been discarded with another record.
            lock(db.connection(), file.key)
            if not clinic.store.exists(file.key):
                clinic.store.keep(file)

    try:
        for file in files:
            clinic.store.keep(file)
        yield hold
    except BaseException:
        # A file that no row names would escape its patient's erasure.
        with suppress(OperationalError, Unavailable):
            discard_unused(clinic, [file.key for file in files])
        raise


def discard_unused(clinic: Clinic, keys: Iterable[str]) -> None:
    """Remove those of these files that no row names."""
    columns = list(_file_columns(METADATA.sorted_tables))
    for key in keys:
        with clinic.session() as db:
            lock(db.connection(), key)  # Whoever starts to use a file takes the same lock.
            if not any(db.scalar(sa.select(sa.exists().where(column == key))) for column in columns):
                clinic.store.delete(key)


def discard_later(db: Session, keys: set[str]) -> None:
    enqueue(db, DISCARD_FILES, {"keys": sorted(keys)}, lane="quick")


def discard_orphans(clinic: Clinic) -> None:
    """Remove every file that no row names, as a crash between storing a file and committing its row leaves.

    Nothing says whose such a file is, so each erasure removes them all. An upload under way stores its file again.
    """
    clinic.store.clear_scratch()
    stored = clinic.store.keys()
    with clinic.engine.connect() as connection:
        named = file_keys(connection)
    discard_unused(clinic, stored - named)


def delete_with_files(db: Session, owner: type[Base], row_id: int) -> set[str]:
    """Delete a row and all that belongs to it. A job then removes the files, returned here, that no one else uses."""
    db.flush()
    selection = dependent_rows(owner, row_id)
    keys = file_keys(db.connection(), selection)
    root = METADATA.tables[owner.__tablename__]
    db.execute(sa.delete(root).where(selection[root]))
    if keys:
        discard_later(db, keys)
    return keys


def discard_waiting_files(db: Session, which: sa.ColumnElement[bool]) -> None:
    """A file that has meanwhile been filed stays in the store, with its recording."""
    if keys := set(filter(None, db.scalars(sa.delete(WaitingFile).where(which).returning(WaitingFile.key)))):
        discard_later(db, keys)


def discard_imported_table(db: Session, started: ImportJob) -> None:
    """It holds many patients' details, which no one patient's erasure would find."""
    if started.file_key:
        discard_later(db, {started.file_key})
    started.file_key, started.choices = None, {}


def discard_tables_of_failed_imports(db: Session) -> None:
    failed = sa.select(ImportJob).join(Job).where(Job.status == "failed", ImportJob.file_key.is_not(None))
    for started in db.scalars(failed).all():
        discard_imported_table(db, started)
