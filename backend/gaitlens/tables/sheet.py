"""A typed table as text, so that one parser serves every kind of file."""

import csv
import io
import re
from abc import abstractmethod
from collections.abc import Iterable, Iterator
from datetime import datetime, time, timedelta
from itertools import islice

from gaitlens.problems import InputError
from gaitlens.tables.limits import MAX_CELL_LETTERS, MAX_ROW_BYTES, FileSize, Limits, cell_too_long, row_too_long
from gaitlens.tables.source import Reading, Source

_PIECE_LETTERS = 2**19


class Sheet(Source):
    """Tab-separated UTF-8, one line a row, with each value as a spreadsheet shows it but unrounded."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._first: bytes | None = None
        self._is_short = False

    @abstractmethod
    def _converted(self, reading: Reading) -> Iterator[bytes]: ...

    def pieces(self, reading: Reading) -> Iterator[bytes]:
        # A sheet is slow to parse, and its top is looked at several times.
        pieces = self._converted(reading)
        if self._first is None:
            self._first = next(pieces, b"")
        else:
            pieces = islice(pieces, 1, None)
        yield self._first
        if not self._is_short:
            second = next(pieces, None)
            self._is_short = second is None
            if second is not None:
                yield second
                yield from pieces


def rows_as_text(rows: Iterable[list[str]], stated_rows: int, limits: Limits, reading: Reading) -> Iterator[bytes]:
    size, text = FileSize(limits), io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    for line, cells in enumerate(rows, 1):
        if any(cells):
            size.add_row(len(cells))
            if (letters := sum(map(len, cells))) > MAX_CELL_LETTERS and max(map(len, cells)) > MAX_CELL_LETTERS:
                raise cell_too_long(line)
            if letters > MAX_ROW_BYTES:
                raise row_too_long()
        writer.writerow(cells)
        if text.tell() >= _PIECE_LETTERS:
            reading.share = min(line / stated_rows, 1.0)
            yield text.getvalue().encode(errors="replace")
            text.seek(0)
            text.truncate()
    if text.tell():
        yield text.getvalue().encode(errors="replace")


def shown(value: object, number_format: str) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        if "%" in number_format and "%" in re.sub(r'"[^"]*"|\\.', "", number_format):
            return f"{value * 100:.15g}%"
        if not float(value).is_integer():
            return f"{value:.15g}"
        # A code such as 007 is stored as 7.
        return str(int(value)).zfill(len(number_format) if set(number_format) == {"0"} else 0)
    if isinstance(value, datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, time | timedelta):
        return str(value)
    return " ".join(str(value).splitlines())


def damaged_workbook() -> InputError:
    return InputError(
        "damaged_workbook",
        "The workbook is damaged, cut short or protected by a password. Open it in a spreadsheet and save it again.",
    )
