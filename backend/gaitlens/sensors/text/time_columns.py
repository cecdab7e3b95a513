"""Which column gives a table's time, and how it is written."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np

from gaitlens.problems import InputError
from gaitlens.sensors.decoded import Times
from gaitlens.sensors.questions import Preview
from gaitlens.sensors.text.batch import Batch
from gaitlens.sensors.text.columns import Names
from gaitlens.sensors.text.head import Head, count_numbers
from gaitlens.sensors.text.stamps import stamp_s, stamps_s
from gaitlens.tables.dates import DateOrder, depends_on_order, parse_moment, proven_orders
from gaitlens.tables.numbers import parse_number
from gaitlens.tables.zones import parse_utc_offset


@dataclass(frozen=True)
class TimeColumn:
    index: int
    name: str
    unit: str | None = None
    is_counter: bool = False
    written_in: tuple[int, ...] = ()
    """For times that are text: the column, after the date's column if that is apart."""
    dated: bool = False
    order: DateOrder = "dmy"
    utc_offset_s: int | None = None
    """Of its written times; or for Unix time, as another column states it."""

    def read(self, batch: Batch) -> Times:
        """Numbers as they stand, or text as seconds."""
        if not self.written_in:
            return np.where(np.abs(batch.numbers[self.index]) < 1e20, batch.numbers[self.index], np.nan)
        stamps = batch.texts[self.index]
        if len(self.written_in) == 2:
            stamps = np.strings.add(np.strings.add(batch.texts[self.written_in[0]], b" "), stamps)
        times_s = stamps_s(stamps, self.order, self.utc_offset_s)
        # Damage can leave a time of day where the others have a date.
        return np.where(times_s > 1e8, times_s, np.nan) if self.dated else times_s


def own_time_index(names: Names, column: int) -> int | None:
    """Where each channel has times of its own, they stand to its left."""
    times = names.indices("time")
    return times[0] if len(times) == 1 else max((at for at in times if at < column), default=None)


def find_time_column(names: Names, head: Head, order: DateOrder | None, preview: Preview) -> TimeColumn | None:
    """The most telling one: the finest, a date before elapsed time, and any time before a counter."""
    candidates = [at for at in names.indices("time") if head.column(at)]
    dates = [at for at in names.indices("date") if head.column(at)]
    candidates = candidates or [at for at in (*dates, *names.indices("")) if _holds_clock_times(head.column(at))]
    if not candidates:
        counters = [at for at in names.indices("counter") if count_numbers(head.column(at)) > len(head.rows) / 2]
        return TimeColumn(counters[0], names.written[counters[0]], is_counter=True) if counters else None

    def merit(at: int) -> tuple[bool, bool, bool, bool]:
        cells = head.column(at)
        number = parse_number(cells[0], head.decimal)
        readable = _is_numeric(cells) or _holds_clock_times(cells)
        # Shimmer's system time is when a packet reached the computer.
        raw = bool({"raw", "uncal", "system"} & set(names.meanings[at].label.split()))
        return readable, len(set(cells)) > len(cells) / 2, not raw, number is None or number > 1e9

    at = max(candidates, key=merit)
    cells, name = head.column(at), names.written[at]
    if _is_numeric(cells):
        return TimeColumn(at, name, names.meanings[at].unit, utc_offset_s=_stated_offset_s(names, head, at, candidates))
    if not _holds_clock_times(cells):
        row, cell = next((row, cell) for row, cell in enumerate(cells) if not _holds_clock_times([cell]))
        raise InputError(
            "bad_time",
            f"Line {len(head.above) + row + 1}, column '{name}': {cell[:40]!r} is not a time. Write times as seconds "
            "or as 2026-03-02 14:30:00.010. To do without them, name the other columns with --columns and add "
            "--rate-hz.",
        )
    written_in = (at,)
    if dates and at not in dates and not _has_date(cells[0]):
        written_in = (dates[0], at)  # type: ignore[assignment]
        cells = [f"{day} {time}" for day, time in zip(head.column(dates[0]), cells, strict=False)]
    example = max(cells[:3], key=_has_date)
    order = resolve_date_order([*cells[:3], *cells[-3:]], order, preview)
    moment = parse_moment(example, order)
    offset_s = moment.utc_offset_s if moment else None
    offset_s = _offset_in_name_s(name) if offset_s is None else offset_s
    return TimeColumn(at, name, "s", False, written_in, _has_date(example), order, offset_s)


def resolve_date_order(dates: list[str], order: DateOrder | None, preview: Preview) -> DateOrder:
    """What the dates prove comes first, since a spreadsheet rewrites them without changing the header."""
    if len(proven := proven_orders(dates)) == 1:
        return proven.pop()
    # 03/03 reads the same either way, but the next day would not.
    unclear = [text for text in dates if depends_on_order(text) or depends_on_order(_next_day(text))]
    if order is None and unclear:
        raise preview.ask(
            "ambiguous_date",
            "date_order",
            f"In '{unclear[0]}', does the day or the month come first?",
            "as dmy or mdy",
            ("dmy", "mdy"),
        )
    return order or "dmy"


def _stated_offset_s(names: Names, head: Head, unix_column: int, columns: list[int]) -> int | None:
    """What the other time columns say of the zone, or show by running whole quarters of an hour ahead."""
    unix_time = parse_number(head.column(unix_column)[0], head.decimal) or 0.0
    for at in columns:
        moment = parse_moment(head.column(at)[0], "dmy")
        if offset_s := (moment and moment.utc_offset_s) or _offset_in_name_s(names.written[at]):
            return offset_s
        for per_second in (1, 1e3, 1e6, 1e9) if moment and moment.day else ():
            ahead_s = stamp_s(head.column(at)[0], "dmy", None) - unix_time / per_second
            if abs(ahead_s) < 15 * 3600 and abs(ahead_s - (offset_s := round(ahead_s / 900) * 900)) < 2:
                return offset_s
    return None


def _offset_in_name_s(name: str) -> int | None:
    """From such as "timestamp (-0500)"."""
    name = unicodedata.normalize("NFKC", name)
    found = re.search(r"[(\[]((?:UTC|GMT)? ?[+-][\d:]+|UTC|GMT)[)\]]", name, re.IGNORECASE)
    return parse_utc_offset(found[1]) if found else None


def _next_day(text: str) -> str:
    first, slash, rest = text.partition("/" if "/" in text else "-")
    return f"{int(first) % 12 + 1}{slash}{rest}" if len(first) <= 2 and first.isdecimal() and int(first) <= 12 else text


def _is_numeric(cells: list[str]) -> bool:
    return count_numbers(cells[:20]) > len(cells[:20]) / 2


def _holds_clock_times(cells: list[str]) -> bool:
    timed = [
        re.search(r":|\dT\d", cell) is not None
        and np.isfinite([stamp_s(cell, "dmy", None), stamp_s(cell, "mdy", None)]).any()
        for cell in cells[:9]
    ]
    return bool(2 * sum(timed) > len(timed))


def _has_date(cell: str) -> bool:
    return any(moment and moment.day for moment in (parse_moment(cell, "dmy"), parse_moment(cell, "mdy")))
