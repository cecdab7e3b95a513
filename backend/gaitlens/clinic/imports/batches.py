"""Stores an import a few patients at a time, so that nobody else waits for it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from time import monotonic, sleep

import sqlalchemy as sa
from sqlalchemy.orm import Session
from sqlalchemy.orm.exc import StaleDataError

from gaitlens.clinic.database import lock
from gaitlens.clinic.imports.reading.rows import Row
from gaitlens.clinic.imports.schemas import Counts, RowView
from gaitlens.clinic.imports.storing import store
from gaitlens.clinic.imports.table_import import TableImport
from gaitlens.clinic.orm.accounts import User

_FIRST_BATCH_ROWS = 100
_BATCH_ROWS = (20, 1000)
_BATCH_S = 0.06
"""How long a batch should hold SQLite's one write lock."""
_PAUSE_S = 0.03
"""A writer that waits for SQLite looks every 25 ms at first, so it misses a shorter pause."""
_MOST_TRIES = 3


@dataclass(frozen=True)
class Batch:
    patients: int
    counts: Counts
    rows: list[RowView]


def store_in_batches(
    table: TableImport,
    patients: Sequence[list[Row]],
    user: User | None,
    transaction: Callable[[], AbstractContextManager[Session]],
    note: Callable[[Session, Batch], None] = lambda _db, _batch: None,
) -> Iterator[Batch]:
    """Each batch of whole patients is planned, written and noted in one transaction, and yielded once committed."""
    start, most_rows, tries = 0, _FIRST_BATCH_ROWS, 0
    while some_patients := next_batch(patients, start, most_rows):
        try:
            with transaction() as db:
                lock(db.connection(), "import")
                began = monotonic()
                plan = table.plan(db, some_patients)
                batch = Batch(len(some_patients), plan.counts(), plan.rows)
                store(db, user, plan)
                note(db, batch)
        except (sa.exc.IntegrityError, StaleDataError):
            # On PostgreSQL someone may have added or changed one of these patients since they were read.
            if (tries := tries + 1) == _MOST_TRIES:
                raise
            continue
        held_s = monotonic() - began
        start, tries = start + batch.patients, 0
        fitting_rows = round(most_rows * min(2, _BATCH_S / max(held_s, 1e-3)))
        most_rows = min(max(fitting_rows, _BATCH_ROWS[0]), _BATCH_ROWS[1])
        yield batch
        if start < len(patients):
            sleep(min(max(_PAUSE_S, held_s), 4 * _PAUSE_S))


def next_batch(patients: Sequence[list[Row]], start: int, most_rows: int) -> Sequence[list[Row]]:
    end, rows = start, 0
    while end < len(patients) and rows < most_rows:
        end, rows = end + 1, rows + len(patients[end])
    return patients[start:end]
