"""The sheets of an .xlsx workbook."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import Any

from gaitlens.problems import InputError
from gaitlens.tables.limits import LAST_ROW, Limits
from gaitlens.tables.sheet import Sheet, damaged_workbook, rows_as_text, shown
from gaitlens.tables.source import Reading, Source, StoredFile
from gaitlens.tables.xlsx_size import check_workbook_size


class _XlsxSheet(Sheet):
    def __init__(self, file: StoredFile, name: str, limits: Limits) -> None:
        super().__init__(name)
        self._file, self._limits = file, limits

    def _converted(self, reading: Reading) -> Iterator[bytes]:
        with _opened(self._file) as workbook:
            sheet = workbook[self.name]
            stated_rows = sheet.max_row or LAST_ROW
            # Some programs state the wrong size.
            sheet.reset_dimensions()
            rows = map(_shown_row, islice(sheet.iter_rows(), LAST_ROW))
            yield from rows_as_text(rows, stated_rows, self._limits, reading)


def is_xlsx(members: list[Source]) -> bool:
    return any(member.name == "xl/workbook.xml" for member in members)


def xlsx_sheets(file: StoredFile, members: list[Source], limits: Limits) -> list[Source]:
    """The visible sheets that hold anything."""
    check_workbook_size(members, limits)
    with _opened(file) as workbook:
        found: list[Source] = []
        for sheet in workbook.worksheets:
            sheet.reset_dimensions()
            rows = islice(sheet.iter_rows(values_only=True), 1000)
            if sheet.sheet_state == "visible" and any(value is not None for row in rows for value in row):
                found.append(_XlsxSheet(file, sheet.title, limits))
        return found


@contextmanager
def _opened(file: StoredFile) -> Iterator[Any]:
    import openpyxl  # Start-up cost: 0.14 s, which only workbooks need to pay.

    warnings.filterwarnings("ignore", module="openpyxl")
    with file.open() as content:
        try:
            yield openpyxl.load_workbook(content, read_only=True, data_only=True, keep_links=False)
        except InputError:
            raise
        except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise.
            raise damaged_workbook() from error


def _shown_row(cells: Sequence[Any]) -> list[str]:
    texts = ["" if cell.value is None else shown(cell.value, cell.number_format or "") for cell in cells]
    # Cells that are only coloured or framed do not widen the table.
    while texts and not texts[-1]:
        texts.pop()
    return texts
