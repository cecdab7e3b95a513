"""One table on its way in: read under its mapping and answers, planned, reported and remembered."""

from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa
from sqlalchemy.orm import Session

from gaitlens.analysis.vocabulary.headers import HEADERS
from gaitlens.clinic.audit import service as audit
from gaitlens.clinic.database import lock
from gaitlens.clinic.imports.codes import check_codes, names_as_codes
from gaitlens.clinic.imports.mapping import map_columns, remember
from gaitlens.clinic.imports.plan import Plan
from gaitlens.clinic.imports.reading.cells import some
from gaitlens.clinic.imports.reading.mapped_table import Reading, read_mapped
from gaitlens.clinic.imports.reading.rows import Row
from gaitlens.clinic.imports.schemas import Choices, Counts, ImportReport, RowView
from gaitlens.clinic.imports.shown import column_views
from gaitlens.clinic.orm.accounts import User
from gaitlens.clinic.orm.patients import Patient, fold
from gaitlens.problems import InputError
from gaitlens.tables import read_table

MOST_ROWS = 50_000
_PHASE_SOURCES = {"dates": "Its date, against that of surgery", "labels": "Its label"}
_USUAL_HEADERS = [name for names in HEADERS.values() for name in names]


class TableImport:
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
