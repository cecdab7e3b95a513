"""The size of an .xlsx workbook, counted in its raw XML: parsing it first would take minutes and gigabytes."""

import re
from collections.abc import Iterator

from gaitlens.problems import InputError
from gaitlens.tables.limits import (
    LAST_ROW,
    MAX_CELL_LETTERS,
    MAX_FILES,
    MAX_ROW_BYTES,
    Limits,
    cell_too_long,
    check_columns,
    row_too_long,
    too_large,
    too_many_files,
    too_many_rows,
)
from gaitlens.tables.source import Reading, Source

_SHEET = re.compile(r"worksheets/[^/]+$")
_NEVER_PARSED = re.compile(r"/(media|embeddings|pivotCache|externalLinks|model)/|calcChain|comments|\.(bin|vml)$")
_MAX_SHARED_TEXT_BYTES = 2**25
_MAX_OTHER_BYTES = 2**23
"""Of styles, names and the like, which are parsed whole."""
_FAR_CELL = re.compile(rb' r="([A-Z]{3})\d+"[^>/]*><[\w:]*[vsf][ >]')
"""One with a value, beyond column ZZ."""


def check_workbook_size(members: list[Source], limits: Limits) -> None:
    sheets = [member for member in members if _SHEET.search(member.name)]
    if len(sheets) > MAX_FILES:
        raise too_many_files()
    other_bytes = 0
    for member in members:
        if "sharedstrings" in member.name.casefold():
            _check_shared_text(member)
        elif member not in sheets and not _NEVER_PARSED.search(member.name):
            other_bytes += len(member.head(_MAX_OTHER_BYTES + 1))
            if other_bytes > _MAX_OTHER_BYTES:
                raise _too_much("formatting")
    _check_sheets(sheets, limits)


def _check_shared_text(part: Source) -> None:
    size_bytes = 0
    for xml, _ in _elements(part, b"si"):
        size_bytes += len(xml)
        if size_bytes > _MAX_SHARED_TEXT_BYTES:
            raise _too_much("text")


def _check_sheets(sheets: list[Source], limits: Limits) -> None:
    size_bytes = cells = 0
    for sheet in sheets:
        all_rows = filled_rows = 0
        for xml, rows in _elements(sheet, b"row"):
            size_bytes += len(xml)
            all_rows += len(rows) - 1
            filled_rows += sum(b"v>" in row or b"is>" in row for row in rows)
            cells += xml.count(b"<c ") + xml.count(b"<c>") or xml.count(b":c ")
            if far := _FAR_CELL.findall(xml):
                check_columns(sum((letter - ord("A") + 1) * 26**at for at, letter in enumerate(max(far)[::-1])))
            limits.check_rows(filled_rows)
            limits.check_cells(cells)
            if all_rows > LAST_ROW:
                raise too_many_rows(min(limits.rows, LAST_ROW))
            if size_bytes > limits.workbook_bytes:
                raise too_large(limits.workbook_bytes)


def _elements(part: Source, tag: bytes) -> Iterator[tuple[bytes, list[bytes]]]:
    """The XML in stretches that end between two such elements, each also split at them."""
    rest, opening = b"", None
    for piece in part.pieces(Reading()):
        # Some programs give every tag a prefix.
        opening = opening or (found[0] if (found := re.search(rb"<\w+:", piece[:200])) else b"<") + tag
        xml = rest + piece
        elements = xml.split(opening)
        for element in elements:
            if len(element) > MAX_CELL_LETTERS:
                _check_long_element(element)
        rest = elements.pop()
        if elements:
            yield xml[: len(xml) - len(rest)], [*elements, b""]
    yield rest, [rest]


def _check_long_element(xml: bytes) -> None:
    # A letter takes up to four bytes. The exact count follows when the cell is read.
    if re.search(rb">[^<]{%d}" % (4 * MAX_CELL_LETTERS), xml):
        raise cell_too_long()
    if len(xml) > MAX_ROW_BYTES:
        check_columns(xml.count(b"<c"))
        raise row_too_long()


def _too_much(what: str) -> InputError:
    return InputError("too_large", f"The workbook is too large: it holds too much {what}. Save the sheet as CSV.")
