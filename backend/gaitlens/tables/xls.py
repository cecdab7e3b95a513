"""The sheets of an .xls workbook, as Excel wrote them until 2007 and phyphox still does."""

import io
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import xlrd

from gaitlens.problems import InputError
from gaitlens.tables.limits import HELD_WHOLE, MAX_FILES, Limits, too_large, too_many_files
from gaitlens.tables.sheet import Sheet, damaged_workbook, rows_as_text, shown
from gaitlens.tables.source import Reading, Source

_MAX_BYTES = 2**25
"""The format cannot be streamed."""
_STREAM_NAMES = tuple(f"{name}\0".encode("utf-16-le") for name in ("Workbook", "Book"))
_RECORD = struct.Struct("<HH")
_SHEET_BEGINS = 0x0809
_ONE_CELL = frozenset({0x0006, 0x00D6, 0x00FD, 0x0201, 0x0203, 0x0204, 0x0205, 0x027E})
_RUN_OF_CELLS = frozenset({0x00BD, 0x00BE})


class _XlsSheet(Sheet):
    def __init__(self, book: Any, sheet: Any, limits: Limits) -> None:
        super().__init__(sheet.name)
        self._book, self._sheet, self._limits = book, sheet, limits

    def _converted(self, reading: Reading) -> Iterator[bytes]:
        with _xlrd_errors():
            rows = ([self._shown(cell) for cell in row] for row in self._sheet.get_rows())
            yield from rows_as_text(rows, self._sheet.nrows, self._limits, reading)

    def _shown(self, cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 1e6:
            moment = xlrd.xldate_as_datetime(cell.value, self._book.datemode)
            return shown(moment.time() if cell.value < 1 else moment, "")
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            number_format = self._book.format_map.get(self._book.xf_list[cell.xf_index].format_key)
            return shown(cell.value, (number_format and number_format.format_str) or "")
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        return shown(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value, "")


def xls_sheets(source: Source, limits: Limits) -> list[Source] | None:
    """The visible sheets that hold anything. None for another Office document."""
    content = source.whole(_MAX_BYTES)
    if content is None:
        raise too_large(_MAX_BYTES)
    if not any(name in content for name in _STREAM_NAMES):
        return None
    with _xlrd_errors():
        book = xlrd.open_workbook(
            file_contents=content, logfile=io.StringIO(), formatting_info=True, on_demand=True, ragged_rows=True
        )
        if book.nsheets > MAX_FILES:
            raise too_many_files()
        _check_cells(book.mem, book.base, min(book.base + book.stream_len, len(book.mem)))
        return [_XlsSheet(book, sheet, limits) for sheet in book if sheet.nrows and not sheet.visibility]


def _check_cells(stream: bytes, at: int, end: int) -> None:
    """Counted in the records, since xlrd holds every cell up to the last one of each row."""
    cells = 0
    widths: dict[int, int] = {}
    while at + 2 * _RECORD.size <= end:
        kind, size = _RECORD.unpack_from(stream, at)
        if kind in _ONE_CELL or kind in _RUN_OF_CELLS:
            row, column = _RECORD.unpack_from(stream, at + _RECORD.size)
            if kind in _RUN_OF_CELLS:
                column = int.from_bytes(stream[at + size + 2 : at + size + 4], "little")
            if (more := column + 1 - widths.get(row, 0)) > 0:
                widths[row] = column + 1
                cells += more
                HELD_WHOLE.check_cells(cells)
        elif kind == _SHEET_BEGINS:
            widths = {}
        elif not kind:
            break
        at += _RECORD.size + size


@contextmanager
def _xlrd_errors() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # xlrd meets damage with assertions and index errors as well as its own.
        raise damaged_workbook() from error
