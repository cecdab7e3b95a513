"""A user's small table, from whatever file it was saved as."""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from gaitlens.problems import InputError, Notice
from gaitlens.tables.containers import ZIP_MAGICS, binary_sheets, other_document_kind
from gaitlens.tables.encoding import non_table_kind
from gaitlens.tables.limits import HELD_WHOLE, FileSize
from gaitlens.tables.numbers import parse_number
from gaitlens.tables.sheet import Sheet
from gaitlens.tables.source import Reading, Source, StoredFile, corrupt_archive, gunzipped, zip_members
from gaitlens.tables.table import Table, normalise_header
from gaitlens.tables.text_rows import Rows, TextRows
from gaitlens.tables.xlsx import is_xlsx, xlsx_sheets

_TITLE_ROWS = 50
_UNIT = re.compile(r"\(.*\)|\[.*\]|years?|yrs?|kg|cm|mm|m|ms|s|m/s|g|deg|°|%|points?|steps/min", re.IGNORECASE)
SUMMARY_ROW = re.compile(r"((grand )?totals?|totaal|sum|summe|gesamt|mean|average|median|sd):?", re.IGNORECASE)

_NO_TABLE = ("empty_table", "not_a_table")
_FAULTS_OF_ONE_TABLE = (*_NO_TABLE, "unclosed_quote", "ragged_row", "no_header", "corrupt_archive", "encrypted")
"""Other tables in the same file may still serve."""


def read_table(file: Path | str | bytes, *, sheet: str | None = None, expect: Collection[str] = ()) -> Table:
    """CSV, TSV, xlsx, xls or Parquet, plain, gzipped or zipped, from a path or the file's bytes.

    `expect` names headers that the table should have, which helps to find the header row and the sheet.
    """
    expected = {normalise_header(name) for name in expect}
    size, names = FileSize(HELD_WHOLE), []
    texts: list[TextRows] = []
    faults: list[InputError] = []
    for source in _tables_in(StoredFile(file if isinstance(file, bytes) else Path(file))):
        names.append(f"'{source.name}'")
        size.begin_table()
        if sheet is None or source.name.casefold() == sheet.casefold():
            with _noting(faults):
                texts.append(TextRows(_pieces(source, size), size, typed=isinstance(source, Sheet)))
    if sheet is not None and not (texts or faults):
        raise InputError("unknown_sheet", f"The file has no sheet '{sheet}'. It has {', '.join(names)}.")
    tables = []
    for text in texts:
        with _noting(faults):
            tables.append(_parse(text, expected))
    if len(tables) + len(faults) > 1:
        return _only_table(tables, faults, expected, ", ".join(names))
    if not tables:
        raise faults[0] if faults else _empty()
    return tables[0]


@contextmanager
def _noting(faults: list[InputError]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if error.code not in _FAULTS_OF_ONE_TABLE:
            raise
        faults.append(error)


def _only_table(tables: list[Table], faults: list[InputError], expected: set[str], names: str) -> Table:
    problems = [fault for fault in faults if fault.code not in _NO_TABLE]
    matching = [table for table in tables if expected & set(map(normalise_header, table.headers))]
    if problems and not matching:
        raise problems[0]
    tables = matching or [table for table in tables if len(table.headers) > 1]
    if len(tables) > 1:
        raise InputError("several_tables", f"The file holds several tables: {names}. Save the one to use on its own.")
    if not tables:
        raise _empty()
    return tables[0]


def _tables_in(source: Source, depth: int = 0) -> Iterator[Source]:
    source = gunzipped(source)
    if (sheets := binary_sheets(source, HELD_WHOLE)) is not None:
        yield from sheets
    elif depth > 1 or not source.head(4).startswith(ZIP_MAGICS):
        yield source
    else:
        archive = source.stored(HELD_WHOLE.unpacked_bytes)
        members = zip_members(archive)
        if kind := other_document_kind(members):
            raise _not_a_table(kind)
        if is_xlsx(members):
            yield from xlsx_sheets(archive, members, HELD_WHOLE)
        else:
            for member in members:
                yield from _tables_in(member, depth + 1)


def _pieces(source: Source, size: FileSize) -> list[bytes]:
    reading = Reading()
    pieces: list[bytes] = []
    for piece in source.pieces(reading):
        if not pieces and (kind := non_table_kind(piece)):
            raise _not_a_table(kind)
        size.add_bytes(len(piece))
        pieces.append(piece)
    if reading.cut or reading.corrupt:
        raise corrupt_archive()
    return pieces


def _parse(text: TextRows, expected: set[str]) -> Table:
    rows, separator, typed, notices = text.rows(), text.separator, text.typed, text.notices
    if rows and not any(any(cells[1:]) for _, cells in rows):
        # A spreadsheet that did not know the separator has put each whole line in the first column.
        inner = TextRows([f"{cells[0]}\n".encode() for _, cells in rows], FileSize(HELD_WHOLE))
        again = inner.rows()
        if len(again) == len(rows) and len(again[0][1]) > 1:
            rows = [(line, cells) for (line, _), (_, cells) in zip(rows, again, strict=True)]
            separator, typed = inner.separator, False
    if len(rows) < 2:
        raise _empty()
    at = _header_index(rows, expected)
    headers = [" ".join(header.split()) for header in rows[at][1]]
    body = [(line, cells) for line, cells in rows[at + 1 :] if cells != rows[at][1]]
    if len(body) > 1 and _is_units_row(body[0][1], body[1][1]):
        body = body[1:]
    while body and SUMMARY_ROW.fullmatch(next(filter(None, body[-1][1]))):
        notices.append(Notice("summary_row", f"Line {body.pop()[0]} sums up the others, and was left out.", "info"))
    if not body:
        raise _empty()
    for line, cells in body:
        if any(cells[len(headers) :]) and not typed:
            raise InputError(
                "ragged_row",
                f"Line {line} has {len(cells)} cells but the header has {len(headers)}. A cell that holds the "
                "separator, such as a number with a decimal comma, must be in quotes.",
            )
    width = max(len(headers), *(len(cells) for _, cells in body))
    values = [cells for _, cells in body]
    for cells in (headers, *values):
        cells += [""] * (width - len(cells))
    kept = [at for at in range(width) if headers[at] or _holds_data([cells[at] for cells in values])]
    return Table(
        [headers[at] or f"Column {number}" for number, at in enumerate(kept, 1)],
        values if len(kept) == width else [[cells[at] for at in kept] for cells in values],
        [line for line, _ in body],
        usual_decimal="," if separator == ";" else ".",
        points_are_decimal=typed,
        notices=notices,
    )


def _header_index(rows: Rows, expected: set[str]) -> int:
    """The first row that names nearly every column in use below it. Titles and notes fill only a few cells."""
    candidates = [cells for _, cells in rows[: min(_TITLE_ROWS, len(rows) - 1)]]
    matches = [len(expected.intersection(map(normalise_header, cells))) for cells in candidates]
    if max(matches) > 1:
        return matches.index(max(matches))
    fitting = []
    for at, cells in enumerate(candidates):
        used = {column for _, below in rows[at : at + _TITLE_ROWS] for column, cell in enumerate(below) if cell}
        named = [cell for cell in cells if cell]
        if len(named) >= max(0.7 * len(used), min(2, len(used))) and not cells[0].startswith("# "):
            fitting.append(at)
    if matched := [at for at in fitting if matches[at]]:
        return matched[0]
    at = fitting[0] if fitting else matches.index(max(matches))
    if all(parse_number(cell) is not None for cell in candidates[at] if cell):
        raise InputError("no_header", f"Line {rows[at][0]} holds numbers. Add a first row that names each column.")
    return at


def _is_units_row(cells: list[str], below: list[str]) -> bool:
    units = [(cell, under) for cell, under in zip(cells, below, strict=False) if cell not in ("", "-")]
    return all(_UNIT.fullmatch(cell) and not _UNIT.fullmatch(under) for cell, under in units)


def _holds_data(cells: list[str]) -> bool:
    """False of an empty column, and of the row numbers that pandas and R write without a header."""
    counted = ([str(first + row) for row in range(len(cells))] for first in (0, 1))
    return any(cells) and cells not in counted


def _not_a_table(kind: str) -> InputError:
    return InputError("not_a_table", f"The file is {kind}. Save the table as CSV or .xlsx.")


def _empty() -> InputError:
    return InputError("empty_table", "The file holds no table. It needs a row of column names and rows of values.")
