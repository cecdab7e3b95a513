"""A table in text as rows of cells. One pass measures it, and only the next keeps its cells."""

import codecs
import csv
import re
from collections.abc import Iterator
from functools import cache
from itertools import islice

from gaitlens.problems import InputError, Notice
from gaitlens.tables.dialect import declares_separator, detect_separator, split_lines, split_rows
from gaitlens.tables.encoding import detect_encoding
from gaitlens.tables.limits import (
    HELD_WHOLE,
    LAST_ROW,
    MAX_CELL_LETTERS,
    MAX_ROW_BYTES,
    FileSize,
    cell_too_long,
    check_columns,
    row_too_long,
    too_many_rows,
)

Rows = list[tuple[int, list[str]]]
"""Each row's first line number and its cells."""

_STEP_BYTES = 2**18
_SAMPLE_LINES = 1000
_PADDING = ",;\t| \r\n"
_LONGEST_PADDING = 100


class TextRows:
    """Raises InputError for a table beyond the limits, or with an open quote."""

    def __init__(self, pieces: list[bytes], size: FileSize, *, typed: bool = False) -> None:
        if max(sum(piece.count(end) for piece in pieces) for end in (b"\n", b"\r")) > 2 * LAST_ROW:
            raise too_many_rows(HELD_WHOLE.rows)
        self._pieces = pieces
        self.typed = typed
        """Whether these were a sheet's cells, whose numbers have one way to be read."""
        self._encoding = detect_encoding(_telling_bytes(pieces))
        self._broken_line: int | None = None
        sample = islice((line[:4000] for line in self._lines() if line != "\n"), _SAMPLE_LINES)
        self.separator = "\t" if typed else detect_separator(list(sample))
        # Read strictly first, since an unclosed quote would otherwise swallow the rest of the file unnoticed.
        self._strict = True
        try:
            self._measure(size)
        except csv.Error:
            self._strict = False
            self._measure(size)

    def rows(self) -> Rows:
        # Most values recur, and are then held once.
        unwrapped = cache(_unwrapped)
        return [(line, list(map(unwrapped, cells))) for line, cells in self._filled_rows()]

    @property
    def notices(self) -> list[Notice]:
        notices = []
        if not self._encoding.startswith("utf"):
            message = (
                f"The file does not say how its letters are encoded, and was read as {self._encoding}. If accented "
                "letters look wrong, save it as CSV UTF-8."
            )
            notices.append(Notice("encoding_guessed", message, "info"))
        if line := self._broken_line:
            notices.append(Notice("unreadable_letter", f"Line {line} holds a letter that could not be read. Check it."))
        return notices

    def _measure(self, size: FileSize) -> None:
        size.forget_rows()
        for _, cells in self._filled_rows():
            size.add_row(len(cells))

    def _filled_rows(self) -> Iterator[tuple[int, list[str]]]:
        row_lines: list[str] = []
        line, row_letters = 1, 0

        def noted_lines() -> Iterator[str]:
            nonlocal row_letters
            for text in self._lines():
                row_lines.append(text)
                row_letters += len(text)
                if row_letters > MAX_ROW_BYTES:
                    raise _oversized("".join(row_lines), line)
                yield text

        try:
            for _, cells in split_rows(noted_lines(), self.separator, strict=self._strict):
                if any(cells):
                    yield line, cells
                line, row_letters = line + len(row_lines), 0
                row_lines.clear()
        except csv.Error as error:
            too_long = "field limit" in str(error)
            if row_lines[0].count('"') % 2 and not (too_long and len(row_lines[-1]) > MAX_CELL_LETTERS):
                raise _unclosed_quote(line, or_too_long=too_long) from None
            if too_long:
                raise cell_too_long(line) from None
            if not self._strict:
                raise _unclosed_quote(line, or_too_long=False) from None
            raise

    def _lines(self) -> Iterator[str]:
        """Without what holds no values, such as the separators that a spreadsheet pads its rows with."""
        for number, line in enumerate(self._written_lines(), 1):
            if number > LAST_ROW:
                raise too_many_rows(HELD_WHOLE.rows)
            if "\ufffd" in line:
                self._broken_line = self._broken_line or number
            filled = line.rstrip(_PADDING)
            if not filled or line.startswith("```") or (len(filled) < 10 and declares_separator(line)):
                yield "\n"
            else:
                yield line if len(line) - len(filled) < _LONGEST_PADDING else f"{filled}\n"

    def _written_lines(self) -> Iterator[str]:
        decoder = codecs.getincrementaldecoder(self._encoding)(errors="replace")
        rest, count = "", 0
        for piece in self._pieces:
            for at in range(0, len(piece), _STEP_BYTES):
                text = decoder.decode(piece[at : at + _STEP_BYTES])
                rest += text
                if "\n" in text or "\r" in text:
                    # The last line may go on, be it only by the line feed after its carriage return.
                    *lines, rest = split_lines(rest)
                    yield from lines
                    count += len(lines)
                if len(rest) > MAX_ROW_BYTES:
                    raise _oversized(rest, count + 1)
        yield from split_lines(rest + decoder.decode(b"", final=True))


def _telling_bytes(pieces: list[bytes]) -> bytes:
    """The file's start, which may mark its encoding, and the first stretch that is not plain ASCII."""
    start = pieces[0][:4096] if pieces else b""
    for index, piece in enumerate(pieces):
        if not piece.isascii() and (found := re.search(rb"[\x80-\xff]", piece)):
            if not index and found.start() < 2 * len(start):
                return piece[:_STEP_BYTES]
            return start + piece[max(found.start() - 100, 0) : found.start() + _STEP_BYTES]
    return start


def _unwrapped(cell: str) -> str:
    """Exports write ="007" to keep a spreadsheet from dropping the zeros."""
    cell = cell.replace("\xa0", " ")
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') and cell.count('"') == 2 else cell


def _oversized(row: str, line: int) -> InputError:
    separators = max(map(row.count, ",;\t|"))
    if len(row) > (separators + 1) * MAX_CELL_LETTERS:
        return cell_too_long(line)
    check_columns(separators + 1)
    return row_too_long()


def _unclosed_quote(line: int, *, or_too_long: bool) -> InputError:
    within = f" within {MAX_CELL_LETTERS:,} letters, which is as long as a cell may be" * or_too_long
    return InputError(
        "unclosed_quote", f"Line {line} opens a quotation mark that is not closed{within}. Close or remove it."
    )
