"""Reads a table under its mapping, as far as its open questions allow."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from gaitlens.clinic.imports.mapping import ColumnMapping
from gaitlens.clinic.imports.reading.body import read_body
from gaitlens.clinic.imports.reading.cells import Values, some
from gaitlens.clinic.imports.reading.dates import dates_to_file_under, read_dates
from gaitlens.clinic.imports.reading.numbers import read_numbers
from gaitlens.clinic.imports.reading.questions import Questions
from gaitlens.clinic.imports.reading.rows import Row, RowReader
from gaitlens.clinic.imports.reading.scores import read_scores
from gaitlens.clinic.imports.reading.shared_names import tell_instruments_apart
from gaitlens.clinic.imports.reading.words import read_words
from gaitlens.clinic.imports.targets import Columns, Targets, headers_by_target, layout_of
from gaitlens.tables import Table


@dataclass(frozen=True)
class Reading:
    table: Table
    targets: Targets
    columns: Columns
    questions: Questions
    values: Values
    given_dates: Mapping[str, str | None]
    passed_over: set[str] = field(default_factory=set)
    """Columns that are mapped, but left out for want of an answer."""

    @property
    def blocked(self) -> str | None:
        if "patient.code" not in self.columns.values():
            return "Choose the column that holds the patient's code."
        return "The file leaves something open: answer the questions first." if self.questions.blocking else None

    @property
    def used_columns(self) -> Columns:
        return {header: target for header, target in self.columns.items() if header not in self.passed_over}

    def rows(self) -> list[Row]:
        layout = layout_of(self.used_columns, self.targets)
        return RowReader(self.table, layout, self.targets, self.values, self.given_dates).rows()


def read_mapped(table: Table, mapping: ColumnMapping, answers: Mapping[str, str | None]) -> Reading:
    """Release 1.0.0 left out columns that are now recognised, so a question about those alone must not stop a script.

    It is asked, and until it is answered they are left out as before.
    """
    asking = reading = _read(table, mapping, answers)
    if any(mapping.columns[header] == "patient.code" for header in mapping.newly_recognised):
        return asking
    passed_over: set[str] = set()
    while more := mapping.newly_recognised & set().union(*reading.questions.blocking) - passed_over:
        passed_over |= more
        reading = _read(table, replace(mapping, columns=mapping.columns | dict.fromkeys(passed_over)), answers)
    if reading is asking or reading.blocked:
        return asking
    reading.questions.asked = asking.questions.asked
    listed = some([f"'{header}'" for header in table.headers if header in passed_over])
    unanswered = " ".join(question.text for question in asking.questions.asked if question.answer is None)
    reading.questions.notices.append(f"Left out until the questions are answered: {listed}. {unanswered}")
    return replace(reading, columns=asking.columns, passed_over=passed_over)


def _read(table: Table, mapping: ColumnMapping, answers: Mapping[str, str | None]) -> Reading:
    questions = Questions(answers, mapping.remembered_answers, mapping.newly_recognised)
    columns = tell_instruments_apart(table, mapping, questions)
    layout = layout_of(columns, mapping.targets)
    headers = headers_by_target(layout)
    values = read_dates(table, headers, questions)
    given_dates = dates_to_file_under(layout, questions)
    births = next((values[header] for header in headers.get("patient.birth_date", [])), [None] * len(table))
    this_year = dt.date.today().year
    ages_years = [this_year - born.year if isinstance(born, dt.date) else None for born in births]
    numbers = read_numbers(table, headers, mapping.targets, questions)
    values |= read_scores(table, numbers, questions) | read_body(numbers, ages_years, questions)
    values |= read_words(table, headers, mapping.targets, questions)
    return Reading(table, mapping.targets, columns, questions, values, given_dates)
