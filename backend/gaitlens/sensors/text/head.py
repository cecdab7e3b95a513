"""The top of a text file: its preamble, its header rows and its first samples."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean

from gaitlens.problems import InputError
from gaitlens.tables.dates import parse_moment
from gaitlens.tables.dialect import declares_separator, detect_separator, split_line
from gaitlens.tables.encoding import as_utf8, detect_encoding, non_table_kind
from gaitlens.tables.limits import MAX_CELL_LETTERS, cell_too_long, check_columns
from gaitlens.tables.numbers import DecimalMark, decimal_marks, is_missing, parse_number
from gaitlens.tables.sheet import Sheet
from gaitlens.tables.source import Reading, Source, corrupt_archive

_HEAD_BYTES = 2**19
_HEAD_LINES = 700
_SAMPLE_ROWS = 200
_MARKS = re.compile("[\0\x1a\ufeff\u200b]")
GARBLED = re.compile("[\0-\x08\x0e-\x19\ufffd]")
EXPORT_ADVICE = (
    "Use the device's own file (.gt3x, .cwa, .bin or .h5), or export raw acceleration as CSV with a column for each "
    "axis."
)


@dataclass(frozen=True)
class Text:
    """A source as UTF-8 whose lines end in a line feed."""

    source: Source
    encoding: str
    carriage_returns: bool

    def pieces(self, reading: Reading) -> Iterator[bytes]:
        for piece in as_utf8(self.source.pieces(reading), self.encoding):
            yield piece.replace(b"\r", b"\n") if self.carriage_returns else piece
        if reading.corrupt:
            raise corrupt_archive()


@dataclass(frozen=True)
class Head:
    text: Text
    separator: str
    decimal: DecimalMark | None
    above: list[list[str]]
    """Every line before the first sample, in cells."""
    rows: list[list[str]]
    """The first samples."""
    line_bytes: float
    """Their mean length."""

    @property
    def preamble(self) -> list[str]:
        """The lines above the samples, without the empty cells that a spreadsheet pads them with."""
        separator = "," if self.separator == "," else " "
        return [separator.join(cell for cell in cells if cell) for cells in self.above if any(cells)]

    @property
    def preamble_lines(self) -> int:
        """How many lines come before the samples, of which the very first may be damaged."""
        lines = len(self.above)
        for cells in reversed(self.above):
            if any(cells) and count_numbers(cells) < 2 and not GARBLED.search("".join(cells)):
                break
            lines -= 1
        return lines

    @cached_property
    def width(self) -> int:
        """The usual number of cells in a row, without empty ones at its end."""
        return Counter(filled_width(row) for row in self.rows).most_common(1)[0][0]

    def column(self, index: int) -> list[str]:
        return [row[index] for row in self.rows if index < len(row) and not is_missing(row[index])]


def filled_width(cells: list[str]) -> int:
    width = len(cells)
    while width and not cells[width - 1]:
        width -= 1
    return width


def read_head(source: Source) -> Head:
    content = source.head(_HEAD_BYTES)
    if not content.strip(b"\xef\xbb\xbf\xff\xfe\r\n\t "):
        raise InputError("empty_file", "The file is empty. Download or export the recording again.")
    if kind := non_table_kind(content):
        raise not_a_recording(kind)
    encoding = detect_encoding(content)
    decoded = content.decode(encoding, errors="replace")
    carriage_returns = decoded.count("\r") > 3 * decoded.count("\n")
    lines = (decoded.replace("\r", "\n") if carriage_returns else decoded).split("\n", _HEAD_LINES)[:_HEAD_LINES]
    lines = ["" if declares_separator(line) else line for line in (_MARKS.sub("", line) for line in lines)]
    separator = "\t" if isinstance(source, Sheet) else detect_separator(lines)
    table = [split_line(line, separator) for line in lines]
    check_columns(max(map(filled_width, table)))
    first = _first_sample(table)
    if first is None:
        if long := [at for at, cells in enumerate(table, 1) if any(len(cell) > MAX_CELL_LETTERS for cell in cells)]:
            raise cell_too_long(long[0])
        raise InputError("no_samples", f"The file holds no rows of samples.{_first_near_miss(table)} {EXPORT_ADVICE}")
    rows = [cells for cells in table[first:] if any(cells)][:_SAMPLE_ROWS]
    marks = decimal_marks(cell for cells in rows[:50] for cell in cells[:40])
    decimal = marks.pop() if len(marks) == 1 else None
    line_bytes = fmean(len(line) + 1 for line in lines[first:] if line.strip())
    return Head(Text(source, encoding, carriage_returns), separator, decimal, table[:first], rows, line_bytes)


def not_a_recording(kind: str) -> InputError:
    return InputError("not_a_recording", f"The file is {kind}, not a sensor recording. {EXPORT_ADVICE}")


def count_numbers(cells: list[str]) -> int:
    return sum(parse_number(cell) is not None for cell in cells)


def _first_sample(table: list[list[str]]) -> int | None:
    """The first row of numbers that has no more words in it than the row of numbers after it."""
    filled = [at for at, cells in enumerate(table) if any(cells)]
    for at, following in zip(filled, [*filled[1:], *filled[-1:]], strict=True):
        cells, below = table[at], table[following]
        if min(count_numbers(cells), count_numbers(below)) >= 3 and _count_words(cells) <= _count_words(below):
            return at
    return None


def _first_near_miss(table: list[list[str]]) -> str:
    for line, cells in enumerate(table, 1):
        almost = [cell for cell in cells if re.match(r"\W{0,2}\d[^:]*$", cell)]
        if len(almost) >= 3 and (bad := [cell for cell in almost if parse_number(cell) is None]):
            return f" On line {line}, {bad[0][:30]!r} is not a plain number."
    return " Its rows hold only two numbers." if sum(count_numbers(cells) == 2 for cells in table) > 10 else ""


def _count_words(cells: list[str]) -> int:
    others = (cell for cell in cells if not is_missing(cell) and parse_number(cell) is None)
    return sum(not (parse_moment(cell, "dmy") or parse_moment(cell, "mdy")) for cell in others)
