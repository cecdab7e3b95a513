"""Previewing an import, and carrying it out a few patients at a time, so that nobody else waits for it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from time import monotonic, sleep
from typing import Any

import sqlalchemy as sa
from sqlalchemy.orm import Session
from sqlalchemy.orm.exc import StaleDataError

from gaitlens.analysis.vocabulary.headers import HEADERS
from gaitlens.clinic.audit import service as audit
from gaitlens.clinic.core import Clinic
from gaitlens.clinic.database import lock
from gaitlens.clinic.imports.codes import check_codes, names_as_codes
from gaitlens.clinic.imports.mapping import map_columns, remember
from gaitlens.clinic.imports.plan import Plan
from gaitlens.clinic.imports.reading.cells import some
from gaitlens.clinic.imports.reading.mapped_table import Reading, read_mapped
from gaitlens.clinic.imports.reading.rows import Row
from gaitlens.clinic.imports.schemas import Choices, Counts, ImportReport, RowView
from gaitlens.clinic.imports.shown import column_views
from gaitlens.clinic.imports.storing import store
from gaitlens.clinic.orm.accounts import User
from gaitlens.clinic.orm.patients import Patient, fold
from gaitlens.problems import InputError
from gaitlens.tables import read_table

MOST_ROWS = 50_000
_ROWS_PLANNED_AT_ONCE = 1000
_FIRST_BATCH_ROWS = 100
_BATCH_ROWS = (20, 1000)
_BATCH_S = 0.06
"""How long a batch should hold SQLite's one write lock."""
_PAUSE_S = 0.03
"""A writer that waits for SQLite looks every 25 ms at first, so it misses a shorter pause."""
_MOST_TRIES = 3
_PHASE_SOURCES = {"dates": "Its date, against that of surgery", "labels": "Its label"}
_USUAL_HEADERS = [name for names in HEADERS.values() for name in names]


class Import:
    """A table that has been read under its mapping and answers."""

    def __init__(self, db: Session, content: bytes, choices: Choices) -> None:
        table = read_table(content, sheet=choices.sheet, expect=[*choices.columns, *_USUAL_HEADERS])
        if len(table) > MOST_ROWS:
            raise InputError(
                "too_many_rows", f"The table has {len(table):,} rows. Import at most {MOST_ROWS:,} at a time."
            )
        if unknown := [header for header in choices.columns if header not in table.headers]:
            raise InputError(
                "missing_column", f"The mapping names a column '{unknown[0]}', which the table does not have."
            )
        mapping = map_columns(db, table.headers, choices)
        self._replace, self._remembered = choices.replace, bool(mapping.remembered)
        self.reading: Reading = read_mapped(table, mapping, choices.answers)
        answer = self.reading.questions.answer("phase_source")
        self._phase_source: Any = answer if answer in _PHASE_SOURCES else None
        self._overruled_labels = 0

    def require_ready(self, *, all_answered: bool) -> None:
        unanswered = [question.text for question in self.reading.questions.asked if question.answer is None]
        if self.reading.blocked or (all_answered and unanswered):
            cause = self.reading.blocked or "Answer the questions first."
            raise InputError("import_not_ready", " ".join([cause, *unanswered]))

    def rows_by_patient(self, db: Session) -> list[list[Row]]:
        rows = self.reading.rows()
        check_codes(rows, db.scalars(sa.select(Patient.code)))
        self.reading.questions.notices += names_as_codes(rows)
        patients: dict[object, list[Row]] = {}
        for row in rows:
            patients.setdefault(fold(row.code) or row.line, []).append(row)
        return list(patients.values())

    def plan(self, db: Session, patients: Sequence[list[Row]]) -> Plan:
        rows = [row for own in patients for row in own]
        plan = Plan(db, rows, replace=self._replace, phase_source=self._phase_source)
        self._overruled_labels += plan.overruled_labels
        return plan

    def finish(self, db: Session, user: User | None, counts: Counts) -> None:
        lock(db.connection(), "import")
        answers = self.reading.questions.to_remember | (
            {"phase_source": self._phase_source} if self._phase_source else {}
        )
        remember(db, self.reading.table.headers, self.reading.used_columns, answers)
        audit.record(db, user, "import.run", changes=counts.model_dump())

    def report(self, counts: Counts, rows: list[RowView]) -> ImportReport:
        questions = self.reading.questions
        if self._overruled_labels or self._phase_source:
            text = "Where a visit's label and its date disagree, which decides?"
            questions.ask("phase_source", text, _PHASE_SOURCES, (), proven="dates")
        rows.sort(key=lambda row: row.line)
        notices = [*(notice.message for notice in self.reading.table.notices), *questions.notices]
        if warned := [row for row in rows if row.warnings]:
            notices.append(f"Check line {some([row.line for row in warned])}. {warned[0].warnings[0]}")
        return ImportReport(
            remembered=self._remembered,
            columns=column_views(self.reading),
            questions=questions.asked,
            blocked=self.reading.blocked,
            notices=notices,
            counts=counts,
            rows=rows,
        )


def preview(db: Session, user: User | None, content: bytes, choices: Choices) -> ImportReport:
    table, counts, rows = Import(db, content, choices), Counts(), list[RowView]()
    patients = [] if table.reading.blocked else table.rows_by_patient(db)
    start = 0
    while batch := _next_batch(patients, start, _ROWS_PLANNED_AT_ONCE):
        plan = table.plan(db, batch)
        counts, start = counts + plan.counts(), start + len(batch)
        rows += plan.rows
    audit.record(db, user, "import.preview")
    return table.report(counts, rows)


def run(clinic: Clinic, user: User | None, content: bytes, choices: Choices) -> ImportReport:
    """Runs its own transactions. Rows with errors are left out; importing the whole file again adds only what lacks."""
    with clinic.session() as db:
        table = Import(db, content, choices)
        table.require_ready(all_answered=False)
        patients = table.rows_by_patient(db)
    counts, rows = Counts(), list[RowView]()
    for batch in store_in_batches(table, patients, user, clinic.session):
        counts += batch.counts
        rows += batch.rows
    with clinic.session() as db:
        table.finish(db, user, counts)
    return table.report(counts, rows).model_copy(update={"imported": True})


@dataclass(frozen=True)
class Batch:
    patients: int
    counts: Counts
    rows: list[RowView]


def store_in_batches(
    table: Import,
    patients: Sequence[list[Row]],
    user: User | None,
    transaction: Callable[[], AbstractContextManager[Session]],
    note: Callable[[Session, Batch], None] = lambda _db, _batch: None,
) -> Iterator[Batch]:
    """Each batch of whole patients is planned, written and noted in one transaction, and yielded once committed."""
    start, most_rows, tries = 0, _FIRST_BATCH_ROWS, 0
    while some_patients := _next_batch(patients, start, most_rows):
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


def _next_batch(patients: Sequence[list[Row]], start: int, most_rows: int) -> Sequence[list[Row]]:
    end, rows = start, 0
    while end < len(patients) and rows < most_rows:
        end, rows = end + 1, rows + len(patients[end])
    return patients[start:end]
