"""What is too much to be a table. Each limit is counted while reading, before the memory is spent."""

import csv
import math
from dataclasses import dataclass

from gaitlens.problems import InputError

LAST_ROW = 2**20
"""A spreadsheet holds no more."""
MAX_COLUMNS = 5000
MAX_CELL_LETTERS = csv.field_size_limit()
MAX_ROW_BYTES = 2**22
MAX_FILES = 100


@dataclass(frozen=True)
class Limits:
    rows: float
    """That hold anything, in one table."""
    cells: float
    """Rows times columns, over all the tables in one file."""
    unpacked_bytes: float
    workbook_bytes: float
    """Of a workbook's XML, which takes some ten times the room of the same table as text."""

    def check_rows(self, rows: int) -> None:
        if rows > self.rows:
            raise too_many_rows(self.rows)

    def check_cells(self, cells: int) -> None:
        if cells > self.cells:
            raise InputError(
                "too_many_cells",
                f"The file has too many cells: its rows times its columns exceed the limit of {self.cells:,.0f}. "
                "Remove the columns and sheets that are not needed, or split it into several.",
            )

    def check_bytes(self, size_bytes: int) -> None:
        if size_bytes > self.unpacked_bytes:
            raise too_large(self.unpacked_bytes)


HELD_WHOLE = Limits(rows=100_000, cells=5_000_000, unpacked_bytes=2**26, workbook_bytes=2**28)
"""For a table that is kept in memory."""
STREAMED = Limits(rows=math.inf, cells=math.inf, unpacked_bytes=math.inf, workbook_bytes=2**31)
"""For a sensor's samples."""


class FileSize:
    """The tables of one file, counted as they are read."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._tables = self._bytes = self._earlier_cells = self._rows = self._columns = 0

    def begin_table(self) -> None:
        self._tables += 1
        if self._tables > MAX_FILES:
            raise too_many_files()
        self._earlier_cells += self._rows * self._columns
        self.forget_rows()

    def forget_rows(self) -> None:
        """To count the present table again."""
        self._rows = self._columns = 0

    def add_bytes(self, count: int) -> None:
        self._bytes += count
        self._limits.check_bytes(self._bytes)

    def add_row(self, columns: int) -> None:
        self._rows += 1
        if columns > self._columns:
            check_columns(columns)
            self._columns = columns
        self._limits.check_rows(self._rows)
        self._limits.check_cells(self._earlier_cells + self._rows * self._columns)


def check_columns(columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise InputError(
            "too_many_columns",
            f"The table is too wide: it has at least {columns:,} columns, and the limit is {MAX_COLUMNS:,}. "
            "Delete the columns that are not needed, and any stray cells far to the right.",
        )


def too_many_rows(limit: float) -> InputError:
    return InputError(
        "too_many_rows", f"The table has too many rows: the limit is {limit:,.0f}. Split it into several."
    )


def cell_too_long(line: int | None = None) -> InputError:
    return InputError(
        "cell_too_long",
        f"A cell{f' on line {line}' if line else ''} is too long: the limit is {MAX_CELL_LETTERS:,} letters. "
        "Shorten it, or remove its column.",
    )


def row_too_long() -> InputError:
    return InputError(
        "too_large", f"A row is too large: the limit is {MAX_ROW_BYTES >> 20} MiB. Remove the columns of long text."
    )


def too_large(limit_bytes: float) -> InputError:
    limit = f"{limit_bytes / 2**30:g} GiB" if limit_bytes >= 2**30 else f"{limit_bytes / 2**20:g} MiB"
    return InputError(
        "too_large",
        f"The file is too large: it unpacks to more than the limit of {limit}. Export less at a time.",
    )


def too_many_files() -> InputError:
    return InputError(
        "too_many_files", f"The file holds over {MAX_FILES} files or sheets. Save the one to use on its own."
    )
