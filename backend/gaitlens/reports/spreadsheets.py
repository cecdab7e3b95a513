"""Outcomes and scores as CSV or xlsx: a row for each analysed recording and each questionnaire."""

import csv
import io
from collections.abc import Iterable, Sequence

from gaitlens.analysis.catalogue import CATALOGUE
from gaitlens.clinic.outcome_export import Cell, Export, Row, score_column

_VISIT_COLUMNS = {
    "patient": "The patient's code",
    "name": "Left out for researchers",
    "simulated": "Whether the patient is simulated",
    "sex": "",
    "group": "",
    "diagnosis": "",
    "visit_date": "",
    "phase": "pre-op, post-op or other",
    "days_from_surgery": "Negative before it",
}
_RECORDING_COLUMNS = {
    "recording": "The recording's number",
    "protocol": "Outcomes of different protocols are not comparable",
    "algorithm_version": "Outcomes of different versions are not comparable",
    "activity_model": "Time in activity states is comparable only under one model",
    "worst_warning": "info, caution or serious: see the recording's page",
    "less_certain": "The outcomes that are given but less certain. A withheld outcome is blank",
}
_QUESTIONNAIRE_COLUMNS = {"instrument": "", "side": "Of a hip or knee score"}
_FORMULA_OPENINGS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def to_csv(export: Export) -> bytes:
    """With a byte-order mark, without which Excel misreads every script but Latin."""
    rows = sorted(export.recordings + export.questionnaires, key=lambda row: (row["patient"], row["visit_date"]))
    headers = _headers(export, rows, _RECORDING_COLUMNS | _QUESTIONNAIRE_COLUMNS)
    text = io.StringIO()
    # Quotes around all text keep a program that splits on semicolons from starting a cell in the middle of one.
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(headers)
    writer.writerows([_defused(row.get(header)) for header in headers] for row in rows)
    return text.getvalue().encode("utf-8-sig")


def to_xlsx(export: Export) -> bytes:
    from gaitlens.reports.workbook import write_workbook  # Late: openpyxl adds 0.1 s to the server's start.

    sheets: dict[str, list[Sequence[Cell]]] = {}
    for title, rows, columns in (
        ("Outcomes", export.recordings, _RECORDING_COLUMNS),
        ("Scores", export.questionnaires, _QUESTIONNAIRE_COLUMNS),
    ):
        headers = _headers(export, rows, columns)
        sheets[title] = [headers, *([row.get(header) for header in headers] for row in rows)]
    used = {header for sheet in sheets.values() for header in sheet[0]}
    meanings = _VISIT_COLUMNS | _RECORDING_COLUMNS | _QUESTIONNAIRE_COLUMNS | _value_columns(export)
    sheets["Columns"] = [("column", "meaning"), *(pair for pair in meanings.items() if pair[0] in used and pair[1])]
    return write_workbook(sheets)


def _value_columns(export: Export) -> dict[str, str]:
    outcomes = {
        key: f"{each.label} ({each.unit}). {each.meaning}".replace(" ()", "") for key, each in CATALOGUE.items()
    }
    return outcomes | {
        score_column(key, scale.key): f"{instrument.label(scale)}: {scale.range_text}."
        for key, instrument in export.instruments.items()
        for scale in instrument.scales
    }


def _headers(export: Export, rows: Sequence[Row], own_columns: Iterable[str]) -> list[str]:
    fixed = [header for header in (*_VISIT_COLUMNS, *own_columns) if header != "name" or export.with_names]
    filled = {header for row in rows for header in row} - set(fixed)
    known = [header for header in _value_columns(export) if header in filled]
    return fixed + known + sorted(filled - set(known) - {"name"})


def _defused(value: Cell) -> Cell:
    """CSV has no way to mark text, so text that would run as a formula gets a leading apostrophe."""
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(_FORMULA_OPENINGS) else value
