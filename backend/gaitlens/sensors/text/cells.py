"""Chosen columns of a text table, in batches. Arrow parses what is regular, and Python the lines that are not."""

import re
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from gaitlens.problems import InputError, Notice
from gaitlens.sensors.decoded import Findings
from gaitlens.sensors.text.batch import Batch
from gaitlens.sensors.text.columns import Names
from gaitlens.sensors.text.head import GARBLED, Head, count_numbers, filled_width
from gaitlens.tables.dialect import SPACES, split_line
from gaitlens.tables.limits import LAST_ROW
from gaitlens.tables.numbers import is_missing, parse_number
from gaitlens.tables.read import SUMMARY_ROW

_PYTHON_BYTES = 2**14
"""A stretch this short is not worth splitting further to give part of it to Arrow."""
_LONGEST_LINE_BYTES = 2**20
_MOST_BARREN_BYTES = 2**25
_FASTEST_NEIGHBOUR = 60
"""How many times as many rows a faster channel may fill, as EMG does beside acceleration."""
_LONGEST_TEXT = 96
_THREADS = 3

_Item = TypeVar("_Item")
_Done = TypeVar("_Done")


class Cells:
    def __init__(
        self, head: Head, names: Names, numbers: Sequence[int], texts: Sequence[int], *, may_end_early: bool
    ) -> None:
        self._head, self._names, self._may_end_early = head, names, may_end_early
        self._numbers, self._texts = list(dict.fromkeys(numbers)), list(texts)
        self._width = Counter(map(len, head.rows)).most_common(1)[0][0]
        # Some programs leave out empty cells at a row's end. Any other length means that cells have shifted.
        seen = Counter(map(filled_width, head.rows))
        self._filled_widths = {width for width, count in seen.items() if count > 0.05 * len(head.rows)}
        self._header_rows = {tuple(filter(None, cells)) for cells in head.above[: names.lines_above]}

    def batches(self, findings: Findings) -> Iterator[Batch]:
        barren_bytes, most_barren_bytes, line, rest = 0, _MOST_BARREN_BYTES, 1, b""
        for (line, data), parsed in _ahead(self._stretches(findings), lambda stretch: self._regular(stretch[1])):
            if not data.endswith(b"\n"):
                rest = data
                continue
            batch = Batch.joined(list(self._irregular(data, line, findings))) if parsed is None else parsed
            barren_bytes = 0 if np.isfinite(batch.numbers[self._numbers[0]]).any() else barren_bytes + len(data)
            if self._may_end_early and not barren_bytes:
                most_barren_bytes += _FASTEST_NEIGHBOUR * len(data)
            if barren_bytes > most_barren_bytes:
                raise _barren()
            if len(batch):
                yield batch
        if line - (not rest) == LAST_ROW:
            message = (
                "The file ends on the last row that a spreadsheet can hold, so it was probably cut off when it was "
                "saved. Use the original export."
            )
            findings.notices.append(Notice("file_cut", message))
        if rest.strip(b"\0\x1a\r\t ,;"):
            if findings.reading.cut or self._is_cut(rest.decode(errors="replace")):
                findings.reading.cut = True
            elif len(batch := self._by_python(rest, line, findings)):
                yield batch

    def _stretches(self, findings: Findings) -> Iterator[tuple[int, bytes]]:
        """Whole lines below the header, with the number of the first. Last comes what follows the last line end."""
        rest, line, unbroken_bytes = b"", 1, 0
        for piece in self._head.text.pieces(findings.reading):
            start, data = 0, rest + piece
            while line <= self._names.lines_above and (after := data.find(b"\n", start) + 1):
                start, line = after, line + 1
            end = data.rfind(b"\n") + 1
            rest = data[end:][-_LONGEST_LINE_BYTES:]
            unbroken_bytes = 0 if end else unbroken_bytes + len(piece)
            if unbroken_bytes > _MOST_BARREN_BYTES:
                raise _barren()
            if end > start:
                yield line, data[start:end]
                line += int(np.count_nonzero(np.frombuffer(data, np.uint8)[start:] == ord("\n")))
        yield line, rest

    def _is_cut(self, last_line: str) -> bool:
        """Whether a last line without a line end stops short, perhaps in the middle of a number."""
        cells = split_line(last_line.rstrip("\0\x1a"), self._head.separator)
        if not last_line.lstrip('"-+ ')[:1].isdigit() and count_numbers(cells) < 2:
            return False
        if filled_width(cells) < min(self._filled_widths, default=0):
            return True
        last = filled_width(cells) - 1
        decimals = [len(re.split("[.,]", cell + ".")[1]) for cell in (cells[last], *self._head.column(last)[:-1])]
        return last in self._numbers and (cells[last][-1] in ".,-eE" or decimals[0] < min(decimals[1:], default=0))

    def _regular(self, data: bytes) -> Batch | None:
        if data.isspace():
            count = data.count(b"\n")
            numbers = dict.fromkeys(self._numbers, np.full(count, np.nan))
            return Batch(numbers, dict.fromkeys(self._texts, np.zeros(count, "S1")), np.ones(count, bool))
        return self._by_arrow(data) if len(data) > _PYTHON_BYTES and data.endswith(b"\n") else None

    def _irregular(self, data: bytes, line: int, findings: Findings) -> Iterator[Batch]:
        """Halves the lines until only a few around each odd one are left for Python."""
        middle = data.find(b"\n", len(data) // 2) + 1
        if len(data) <= _PYTHON_BYTES or middle == len(data):
            yield self._by_python(data, line, findings)
        else:
            for first, half in ((line, data[:middle]), (line + data.count(b"\n", 0, middle), data[middle:])):
                parsed = self._regular(half)
                yield from self._irregular(half, first, findings) if parsed is None else [parsed]

    def _by_arrow(self, data: bytes) -> Batch | None:
        import pyarrow as pa  # Start-up cost: 0.07 s, which short files and binary formats are spared.
        from pyarrow import csv

        separator = self._head.separator
        if separator == SPACES:
            data, separator = b"\n".join(b"\t".join(line.split()) for line in data.split(b"\n")), "\t"
        types = {str(at): pa.float64() for at in self._numbers} | {str(at): pa.binary() for at in self._texts}
        names = [str(at) for at in range(self._width)]
        for decimal in self._head.decimal or ".,":
            try:
                table = csv.read_csv(
                    pa.BufferReader(data),
                    csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
                    csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
                    csv.ConvertOptions(
                        column_types=types, include_columns=list(types), decimal_point=decimal, null_values=["", " "]
                    ),
                )
            except (pa.ArrowInvalid, pa.ArrowKeyError):
                continue
            # A stray quote makes one row of many lines.
            if b'"' in data and table.num_rows != data.count(b"\n"):
                return None
            columns = {at: table.column(str(at)).combine_chunks() for at in (*self._numbers, *self._texts)}
            blank = {at: _blank(columns[at]) for at in self._numbers}
            return Batch(
                {at: _as_numbers(columns[at], blank[at]) for at in self._numbers},
                {at: _as_texts(columns[at]) for at in self._texts},
                np.logical_and.reduce(list(blank.values())),
            )
        return None

    def _by_python(self, data: bytes, first_line: int, findings: Findings) -> Batch:
        numbers: list[list[float | None]] = []
        texts: list[list[bytes]] = []
        blank_rows: list[int] = []
        damaged_lines = 0.0
        for line, raw in enumerate(data.removesuffix(b"\n").split(b"\n"), first_line):
            text = raw.decode(errors="replace")
            cells = split_line(text.strip("\r\x1a\ufeff").rstrip("\0"), self._head.separator) if text else []
            filled = tuple(filter(None, cells))
            if filled and (filled in self._header_rows or _is_remark(text, filled)):
                continue
            shifted = bool(filled) and len(cells) != self._width and filled_width(cells) not in self._filled_widths
            shifted &= not self._head.width <= filled_width(cells) <= len(self._names.written)
            cells += [""] * (max(self._numbers + self._texts) + 1 - len(cells))
            if not (shifted or any(cells[at] for at in self._numbers)):
                blank_rows.append(len(numbers))
                numbers.append([None] * len(self._numbers))
                texts.append([b""] * len(self._texts))
                continue
            row = [parse_number(cells[at], self._head.decimal) for at in self._numbers]
            bad = [at for at, number in zip(self._numbers, row, strict=True) if number is None]
            bad = [at for at in bad if not is_missing(cells[at])]
            if shifted or bad:
                findings.damaged_blocks += 1
                where = f"line {line}" if shifted else f"line {line}, {self._described(bad[0], cells[bad[0]])}"
                findings.first_damage = findings.first_damage or where
                # Damage can join and split lines. Its length tells how many samples it stands for.
                length = (len(raw if self._head.text.encoding == "utf-8" else text) + 1) / self._head.line_bytes
                length = length if shifted or length > 1.7 else 1
                lost = round(damaged_lines + length) - round(damaged_lines)
                damaged_lines += length
                numbers += [[None] * len(row)] * lost
                texts += [[b""] * len(self._texts)] * lost
            else:
                damaged_lines = 0.0
                numbers.append(row)
                texts.append([cells[at].encode()[:_LONGEST_TEXT] for at in self._texts])
        table = np.array(numbers, np.float64).reshape(len(numbers), len(self._numbers))
        return Batch(
            dict(zip(self._numbers, table.T, strict=True)),
            {at: np.array([row[index] for row in texts], np.bytes_) for index, at in enumerate(self._texts)},
            np.isin(np.arange(len(numbers)), blank_rows),
        )

    def _described(self, column: int, cell: str) -> str:
        return f"where column '{self._names.written[column]}' has {cell[:30]!r}"


def _ahead(items: Iterator[_Item], work: Callable[[_Item], _Done]) -> Iterator[tuple[_Item, _Done]]:
    """In order, with the work spread over threads. Many callers want only the first, which starts none."""
    for item in islice(items, 1):
        yield item, work(item)
    with ThreadPoolExecutor(_THREADS) as pool:
        waiting = deque((item, pool.submit(work, item)) for item in islice(items, _THREADS))
        while waiting:
            waiting.extend((item, pool.submit(work, item)) for item in islice(items, 1))
            item, future = waiting.popleft()
            yield item, future.result()


def _barren() -> InputError:
    size = f"{_MOST_BARREN_BYTES >> 20} MiB"
    return InputError("damaged_file", f"The file holds over {size} without a single sample. Export it again.")


def _is_remark(text: str, filled: tuple[str, ...]) -> bool:
    if SUMMARY_ROW.fullmatch(filled[0]) or re.match(r"# |//", text):
        return True
    return len(filled) == 1 and not (re.search(r"\d[.,]\d", filled[0]) or GARBLED.search(text))


# Arrow's own conversions to NumPy import pandas, which takes longer than reading a short recording.
def _blank(column: Any) -> NDArray[np.bool_]:
    if not column.null_count:
        return np.zeros(len(column), bool)
    return np.unpackbits(np.frombuffer(column.buffers()[0], np.uint8), count=len(column), bitorder="little") == 0


def _as_numbers(column: Any, blank: NDArray[np.bool_]) -> NDArray[np.float64]:
    values = np.frombuffer(column.buffers()[1], np.float64, len(column)) if len(column) else np.empty(0)
    return np.where(blank, np.nan, values) if column.null_count else values


def _as_texts(column: Any) -> NDArray[np.bytes_]:
    offsets = np.frombuffer(column.buffers()[1], np.int32, len(column) + 1)
    lengths = np.diff(offsets)
    if not lengths.any():
        return np.zeros(len(column), "S1")
    characters = np.frombuffer(column.buffers()[2], np.uint8, offsets[-1])
    width = min(int(lengths.max()), _LONGEST_TEXT)
    if (lengths == width).all():
        return characters.view(f"S{width}")
    padded = np.concatenate([characters, np.zeros(width, np.uint8)])
    rows = np.lib.stride_tricks.sliding_window_view(padded, width)[offsets[:-1]]
    rows[np.arange(width) >= lengths[:, None]] = 0
    return rows.view(f"S{width}")[:, 0]
