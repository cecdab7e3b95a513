"""A list that says whose each file is: a table, as people save them."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from gaitlens.analysis.catalogue import PROTOCOL_LABELS
from gaitlens.analysis.vocabulary.headers import FILE_LIST_HEADERS, headers_of
from gaitlens.analysis.vocabulary.words import word_meanings
from gaitlens.clinic.imports.reading.cells import Unreadable
from gaitlens.clinic.imports.reading.dates import read_dates
from gaitlens.clinic.imports.reading.questions import Questions
from gaitlens.clinic.intake.names import protocol_named
from gaitlens.clinic.intake.schemas import FilingOptions, Listed
from gaitlens.common import SIDES, Json
from gaitlens.problems import InputError
from gaitlens.tables import Table, is_missing, read_table

COLUMNS = {"patient": "patient", "date": "visit_date", "protocol": "protocol", "file": "file"}
"""Each with its key in the shared headers."""
_OPTIONAL_COLUMNS = {"side": "side", "phase": "phase"}


def read_list(
    path: Path, required: Collection[str] = COLUMNS, date_order: str | None = None, sheet: str | None = None
) -> list[Listed]:
    """A cell that cannot be used leaves a doubt on its own line, and stops no other."""
    expected = [name for field in COLUMNS.values() for name in FILE_LIST_HEADERS[field]]
    table = read_table(path, sheet=sheet, expect=expected)
    headers = _headers(table, required)
    cells = {name: table.text(header) for name, header in headers.items()}
    values: dict[str, list[Any]] = {"patient": _codes(cells["patient"])}
    if "date" in headers:
        questions = Questions({"date_order": date_order}, {}, ())
        values["date"] = read_dates(table, {"visit.date": [headers["date"]]}, questions)[headers["date"]]
        if questions.blocking and "date" in required:
            message = f"{questions.asked[0].text} Add --date-order dmy or mdy, or write dates as 2026-03-02."
            raise InputError("ambiguous_date", message)
    if "protocol" in headers:
        values["protocol"] = [_protocol(cell) for cell in cells["protocol"]]
    if "side" in headers:
        meanings = word_meanings("side", cells["side"])
        values["side"] = [_side(cell, meanings.get(cell)) for cell in cells["side"]]
    if "phase" in headers:
        values["phase"] = list(map(word_meanings("phase", cells["phase"]).get, cells["phase"]))
    return [
        _line(table, row, file, {name: column[row] for name, column in values.items()}, required)
        for row, file in enumerate(cells["file"])
    ]


def _headers(table: Table, required: Collection[str]) -> dict[str, str]:
    found = {name: headers_of(field, table.headers) for name, field in (COLUMNS | _OPTIONAL_COLUMNS).items()}
    if missing := [name for name in required if not found[name]]:
        raise InputError(
            "missing_column",
            f"The list has no column '{missing[0]}'. It needs {', '.join(required)}, and has "
            f"{', '.join(table.headers[:12])}.",
        )
    # The column of the very name comes first, and two of one name that differ are refused.
    return {name: table.find(name, headers[0]) or headers[0] for name, headers in found.items() if headers}


def _codes(cells: list[str]) -> list[str | None]:
    as_fractions = all(re.fullmatch(r"\d+[.,]0|", cell) for cell in cells)
    return [(cell[:-2] if as_fractions else cell) or None for cell in cells]


def _protocol(cell: str) -> str | Unreadable | None:
    if is_missing(cell):
        return None
    return protocol_named(cell) or Unreadable(f"'{cell[:60]}' is no protocol. Use {', '.join(PROTOCOL_LABELS)}.")


def _side(cell: str, meaning: str | None) -> str | Unreadable | None:
    if is_missing(cell):
        return None
    return meaning if meaning in SIDES else Unreadable(f"'{cell[:60]}' is no side. Write left or right.")


def _line(table: Table, row: int, file: str, values: Json, required: Collection[str]) -> Listed:
    if values.get("protocol") not in ("shank", None):
        values.pop("side", None)  # It may then be the operated side.
    doubts = {name: value.message for name, value in values.items() if isinstance(value, Unreadable)}
    doubts |= {name: f"Its {name} is empty. Fill it in." for name in required if not (values | {"file": file})[name]}
    options = FilingOptions()
    try:
        options = _options(table, row)
    except InputError as error:
        doubts["options"] = Unreadable.of(error).message
    except ValidationError as error:
        first = error.errors()[0]
        doubts["options"] = f"Column '{first['loc'][0]}': {first['msg'].removeprefix('Value error, ')}."
    usable = {name: value for name, value in values.items() if name not in doubts}
    return Listed(line=table.lines[row], file=file.replace("\\", "/"), options=options, doubts=doubts, **usable)


def _options(table: Table, row: int) -> FilingOptions:
    given: Json = {}
    for name in FilingOptions.model_fields:
        header = table.find(name)
        if header and not is_missing(cell := table.rows[row][table.headers.index(header)]):
            as_text = cell.casefold() if name == "placement" else cell
            given[name] = table.number_at(row, header) if name == "course_m" else as_text
    return FilingOptions.model_validate(given)
