"""The sheets of an .xlsx workbook as text, so that one parser serves both."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from itertools import islice
from typing import Any

from gaitlens.problems import InputError
from gaitlens.tables.source import Reading, Source, StoredFile

_ROWS_PER_PIECE = 5000
LAST_ROW = 2**20
"""A spreadsheet holds no more."""
_MAX_LOADED_BYTES = 2**28


class Sheet(Source):
    """Tab-separated UTF-8, one line a row, with each value as the spreadsheet shows it but unrounded."""

    def __init__(self, file: StoredFile, name: str) -> None:
        self._file = file
        self.name = name
        self._first: bytes | None = None

    def pieces(self, reading: Reading) -> Iterator[bytes]:
        # A sheet is slow to parse, and its top is looked at several times.
        if self._first is None:
            pieces = self._parsed(reading)
            self._first = next(pieces, b"")
        else:
            pieces = islice(self._parsed(reading), 1, None)
        yield self._first
        if self._first.count(b"\n") == _ROWS_PER_PIECE:
            yield from pieces

    def _parsed(self, reading: Reading) -> Iterator[bytes]:
        with _opened(self._file) as workbook:
            sheet = workbook[self.name]
            stated_rows = sheet.max_row or LAST_ROW
            # Some programs state the wrong size.
            sheet.reset_dimensions()
            rows, done = islice(sheet.iter_rows(), LAST_ROW), 0
            while batch := [[_shown(cell) for cell in row] for row in islice(rows, _ROWS_PER_PIECE)]:
                text = io.StringIO()
                csv.writer(text, delimiter="\t", lineterminator="\n").writerows(batch)
                done += len(batch)
                reading.share = min(done / stated_rows, 1.0)
                yield text.getvalue().encode()


def is_workbook(members: list[Source]) -> bool:
    return any(member.name == "xl/workbook.xml" for member in members)


def other_document_kind(members: list[Source]) -> str | None:
    """Documents that are zips too."""
    kinds = {
        "word/document.xml": "a Word document",
        "ppt/presentation.xml": "a presentation",
        "content.xml": "an OpenDocument file",
        "xl/workbook.bin": "a binary Excel workbook",
        "Index/Document.iwa": "an Apple Numbers or Pages file",
    }
    return next((kinds[member.name] for member in members if member.name in kinds), None)


def sheets(file: StoredFile) -> list[Source]:
    """The visible sheets that hold anything."""
    with _opened(file) as workbook:
        found: list[Source] = []
        for sheet in workbook.worksheets:
            sheet.reset_dimensions()
            rows = islice(sheet.iter_rows(values_only=True), 1000)
            if sheet.sheet_state == "visible" and any(value is not None for row in rows for value in row):
                found.append(Sheet(file, sheet.title))
        return found


@contextmanager
def _opened(file: StoredFile) -> Iterator[Any]:
    import openpyxl  # Start-up cost: 0.14 s, which only workbooks need to pay.

    warnings.filterwarnings("ignore", module="openpyxl")
    with file.open() as content:
        try:
            # All but the sheets is read into memory.
            parts = zipfile.ZipFile(content).infolist()
            if any(part.file_size > _MAX_LOADED_BYTES and "worksheets/" not in part.filename for part in parts):
                raise InputError("too_large", "The workbook holds too much text to open. Save the sheet as CSV.")
            yield openpyxl.load_workbook(content, read_only=True, data_only=True, keep_links=False)
        except InputError:
            raise
        except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise.
            raise InputError(
                "damaged_workbook", "The workbook is damaged or cut short. Open it in a spreadsheet and save it again."
            ) from error


def _shown(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        number_format = cell.number_format or ""
        if "%" in re.sub(r'"[^"]*"|\\.', "", number_format):
            return f"{value * 100:.15g}%"
        if value != int(value):
            return f"{value:.15g}"
        # A code such as 007 is stored as 7.
        return str(int(value)).zfill(len(number_format) if set(number_format) == {"0"} else 0)
    if isinstance(value, datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, time | timedelta):
        return str(value)
    return " ".join(str(value).splitlines())
