"""Previewing an import, and carrying it out."""

import hashlib
from collections.abc import Iterable

import sqlalchemy as sa
from sqlalchemy.orm import Session

from gaitlens.clinic.audit import service as audit
from gaitlens.clinic.database import find, lock
from gaitlens.clinic.imports.guessing import guess_columns
from gaitlens.clinic.imports.plan import Plan, PlannedPatient
from gaitlens.clinic.imports.questions import open_questions
from gaitlens.clinic.imports.rows import RowReader
from gaitlens.clinic.imports.schemas import Choices, ColumnView, Counts, ImportReport
from gaitlens.clinic.imports.targets import TARGETS, layout_of
from gaitlens.clinic.orm.accounts import User
from gaitlens.clinic.orm.imports import ImportMapping
from gaitlens.clinic.orm.patients import Patient, Visit
from gaitlens.clinic.patients import service as patients
from gaitlens.clinic.patients.schemas import NewPatient, PatientEdit
from gaitlens.clinic.questionnaires import service as questionnaires
from gaitlens.clinic.questionnaires.schemas import Answers
from gaitlens.clinic.visits import service as visits
from gaitlens.clinic.visits.schemas import NewVisit
from gaitlens.problems import InputError
from gaitlens.tables import Table, normalise_header, read_table

MOST_ROWS = 3000
"""An import is one transaction, during which others wait to write."""
_USUAL_HEADERS = [header for target in TARGETS.values() for header in target.headers.split()]


def preview(db: Session, user: User | None, content: bytes, choices: Choices) -> ImportReport:
    report, _ = _prepare(db, _read(content, choices), choices)
    audit.record(db, user, "import.preview")
    return report


def run(db: Session, user: User | None, content: bytes, choices: Choices) -> ImportReport:
    """Rows with errors are left out; once they are mended, importing the whole file again adds only them."""
    table = _read(content, choices)
    lock(db.connection(), "import")
    report, plan = _prepare(db, table, choices)
    if plan is None:
        asked = [question.text for question in report.questions if question.answer is None]
        raise InputError("import_not_ready", " ".join([str(report.blocked), *asked]))
    first_entries = [entry for patient in plan.patients.values() for entry in _write(db, user, patient)]
    questionnaires.add_first_entries(db, user, first_entries)
    _remember(db, report)
    audit.record(db, user, "import.run", changes=report.counts.model_dump())
    report.imported = True
    return report


def _read(content: bytes, choices: Choices) -> Table:
    table = read_table(content, sheet=choices.sheet, expect=[*choices.columns, *_USUAL_HEADERS])
    if len(table) > MOST_ROWS:
        raise InputError("too_many_rows", f"The table has {len(table):,} rows. Import at most {MOST_ROWS:,} at a time.")
    if unknown := [header for header in choices.columns if header not in table.headers]:
        raise InputError("missing_column", f"The mapping names a column '{unknown[0]}', which the table does not have.")
    return table


def _prepare(db: Session, table: Table, choices: Choices) -> tuple[ImportReport, Plan | None]:
    keys = _keys(table.headers)
    earlier = _closest_mapping(db, set(keys.values()))
    remembered = {header: earlier.columns[key] for header, key in keys.items() if earlier and key in earlier.columns}
    columns = {**dict.fromkeys(table.headers), **guess_columns(table.headers), **remembered, **choices.columns}
    layout = layout_of(columns)
    # Another layout may come from another source, whose codes mean something else.
    answers = earlier.answers if earlier and earlier.layout_hash == _layout_hash(keys.values()) else {}
    report = ImportReport(
        remembered=earlier is not None,
        columns=[
            ColumnView(header=header, examples=_examples(table, header), target=target or None)
            for header, target in columns.items()
        ],
        questions=open_questions(table, layout, choices.answers, answers),
        notices=[notice.message for notice in table.notices],
    )
    if "patient.code" not in layout[""]:
        report.blocked = "Choose the column that holds the patient's code."
    elif any(question.answer is None for question in report.questions):
        report.blocked = "The file leaves something open: answer the questions first."
    if report.blocked:
        return report, None
    rows = RowReader(table, layout, {question.key: str(question.answer) for question in report.questions}).rows()
    plan = Plan(db, rows, replace=choices.replace)
    report.rows, report.counts = plan.rows, _counts(plan)
    return report, plan


def _examples(table: Table, header: str) -> list[str]:
    return [cell[:40] for cell in dict.fromkeys(table.text(header)) if cell][:3]


def _counts(plan: Plan) -> Counts:
    planned = plan.patients.values()
    written = [
        each for patient in planned for visit in patient.visits for each in visit.answers.values() if each.to_write
    ]
    return Counts(
        patients=sum(patient.id is None for patient in planned),
        surgeries=sum(len(patient.new_surgeries) for patient in planned),
        visits=sum(visit.id is None for patient in planned for visit in patient.visits),
        questionnaires=sum(not each.stored for each in written),
        updated=sum(each.stored for each in written) + sum(bool(each.id and each.to_write) for each in planned),
        rows_unchanged=sum(row.status == "unchanged" for row in plan.rows),
        rows_with_errors=sum(row.status == "error" for row in plan.rows),
    )


def _write(db: Session, user: User | None, planned: PlannedPatient) -> list[tuple[Visit, Answers]]:
    """Gives back the questionnaires of the new visits, which are quicker to add all together."""
    if planned.id is None:
        patient = patients.add_patient(db, user, NewPatient(code=planned.code, **planned.to_write))
    else:
        patient = find(db, Patient, planned.id)
        if planned.to_write:
            patients.edit_patient(db, user, patient, PatientEdit(version=patient.version, **planned.to_write))
    for surgery in planned.new_surgeries:
        patients.add_surgery(db, user, patient, surgery)
    first_entries = []
    for each in planned.visits:
        to_write = [answers.to_write for answers in each.answers.values() if answers.to_write]
        if each.id is None:
            new = NewVisit(date=each.date, phase=each.phase or planned.phase_on(each.date))
            visit = visits.add_visit(db, user, patient, new)
            first_entries += [(visit, answers) for answers in to_write]
        else:
            for answers in to_write:
                questionnaires.record(db, user, find(db, Visit, each.id), answers)
    return first_entries


def _keys(headers: list[str]) -> dict[str, str]:
    """What each header is remembered by: its normalised form, unless another header shares that."""
    plain = [normalise_header(header) for header in headers]
    return {header: key if plain.count(key) == 1 else header for header, key in zip(headers, plain, strict=True)}


def _layout_hash(keys: Iterable[str]) -> str:
    return hashlib.sha256("\n".join(sorted(keys)).encode()).hexdigest()


def _closest_mapping(db: Session, keys: set[str]) -> ImportMapping | None:
    """Exports gain and lose a few columns over time. Of equally close mappings, the latest."""

    def likeness(mapping: ImportMapping) -> float:
        return len(keys & set(mapping.columns)) / len(keys | set(mapping.columns))

    closest = max(db.scalars(sa.select(ImportMapping).order_by(ImportMapping.id.desc())), key=likeness, default=None)
    return closest if closest and likeness(closest) > 0.7 else None


def _remember(db: Session, report: ImportReport) -> None:
    keys = _keys([column.header for column in report.columns])
    layout_hash = _layout_hash(keys.values())
    earlier = db.scalar(sa.select(ImportMapping.answers).filter_by(layout_hash=layout_hash)) or {}
    db.execute(sa.delete(ImportMapping).filter_by(layout_hash=layout_hash))
    columns = {keys[column.header]: column.target for column in report.columns}
    answers = earlier | {question.key: question.answer for question in report.questions if question.choices}
    db.add(ImportMapping(layout_hash=layout_hash, columns=columns, answers=answers))
