"""A text table whose columns are named and whose rows have times."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from gaitlens.problems import InputError, Notice
from gaitlens.sensors.decoded import Findings, Times
from gaitlens.sensors.limits import check_span
from gaitlens.sensors.questions import Preview, choose_sensor, chosen_notices
from gaitlens.sensors.recording import Placement, ReadOptions
from gaitlens.sensors.text.batch import Batch
from gaitlens.sensors.text.blank_rows import BlankRows
from gaitlens.sensors.text.cells import Cells
from gaitlens.sensors.text.columns import ask_columns, named
from gaitlens.sensors.text.head import EXPORT_ADVICE, filled_width, read_head
from gaitlens.sensors.text.makers.recognise import recognise
from gaitlens.sensors.text.row_clock import RowClock
from gaitlens.sensors.text.time_columns import TimeColumn, find_time_column, own_time_index
from gaitlens.sensors.text.time_units import agrees
from gaitlens.sensors.text.timing import infer_timing
from gaitlens.sensors.text.unnamed_time import find_rising_column
from gaitlens.tables.source import Source
from gaitlens.tables.table import normalise_header

_PROBE_ROWS = 2000
_MOST_LEADING_ROWS = 3 * 86_400 * 100
_MOST_SENSORS = 20
_FEW_DAMAGED_ROWS = 10


class NamedTable:
    def __init__(self, source: Source, options: ReadOptions) -> None:
        self.head = head = read_head(source)
        self.maker = recognise(head)
        names = self.maker.names
        header_rows = [cells for cells in head.above if any(cells)][-3:] if names else []
        layout = [normalise_header(name) for name in names.written] if names else [head.separator, str(head.width)]
        first_rows = [[cell[:40] for cell in cells[:60]] for cells in (*header_rows, *head.rows[:6])]
        self.preview = Preview(first_rows, [self.maker.format, *layout])
        if options.columns:
            given = [name.strip() for name in options.columns.split(",")]
            names = named(given, names.lines_above if names else head.preamble_lines)
            if len(given) > max(map(len, head.rows)) or not names.has_signal:
                raise ask_columns(f"'{options.columns}' does not name a signal among the file's columns.", self.preview)
        elif names is None:
            raise ask_columns("The file has no row that names its columns.", self.preview)
        self.names = names
        named_width = filled_width(names.written)
        split_numbers = head.width > named_width and not any("." in cell for cells in head.rows for cell in cells[1:])
        if head.separator == "," and split_numbers and not options.columns:
            raise InputError(
                "ragged_row",
                "The rows have more cells than the header: commas serve both as separator and as decimal mark. "
                "Export the file with semicolons, or with decimal points.",
            )


class TimedTable:
    """Some of a named table's columns."""

    def __init__(self, table: NamedTable, columns: Sequence[int], options: ReadOptions, placement: Placement) -> None:
        head, names = table.head, table.names
        self._columns = list(columns)
        maker = replace(table.maker, rate_hz=table.maker.rate_hz_by_column.get(columns[0], table.maker.rate_hz))
        self._is_padded = maker.time_per_channel
        time, self.doubts = _time_column(table, columns[0], maker.rate_hz or options.rate_hz, options)
        # One row a sample and sensor, with a column that says which.
        self._sensor_column = next((at for at in names.indices("sensor") if head.column(at)), None)
        numbers = [*columns, *([time.index] if time and not time.written_in else [])]
        texts = [*(time.written_in if time else ()), *([] if self._sensor_column is None else [self._sensor_column])]
        self._cells = Cells(head, names, numbers, texts, may_end_early=self._is_padded)
        self._first = self._first_rows()
        self._sensor: bytes | None = None
        self.notices: tuple[Notice, ...] = ()
        if self._sensor_column is not None:
            found = [
                label
                for label in dict.fromkeys(np.strings.strip(self._first.texts[self._sensor_column]).tolist())
                if label
            ]
            if 0 < len(found) <= _MOST_SENSORS:
                labels = [label.decode(errors="replace") for label in found]
                chosen = choose_sensor(labels, options.sensor, placement, table.preview)
                self._sensor, self.notices = found[chosen], chosen_notices(labels[chosen], labels)
        self._first = self._own(self._first)
        self.timing = infer_timing(time, self._filled(self._first), maker, options, table.preview)

    def batches(self, findings: Findings) -> Iterator[tuple[Times, Batch]]:
        clock, rows, of_others = RowClock(self.timing, findings), 0, 0
        blank_rows = None if self.timing.column else BlankRows(self._first)
        for whole in self._cells.batches(findings):
            own = self._own(whole)
            lost = blank_rows.lost_before(own) if blank_rows else 0
            batch = self._filled(own)
            rows += len(batch)
            of_others += int(np.count_nonzero(~whole.blank) - np.count_nonzero(~own.blank))
            check_span(rows / self.timing.spacing.rate_hz)
            if len(batch):
                times_s = clock.times_s(batch)
                yield times_s + lost / self.timing.spacing.rate_hz if np.any(lost) else times_s, batch
        if blank_rows and blank_rows.closed_up > max(10, 0.005 * rows):
            message = (
                f"Closed up {blank_rows.closed_up:,} blank rows. If they stand for lost samples, cadence and speed are "
                "too high: export the file with its times."
            )
            findings.notices.append(Notice("blank_rows", message))
        if of_others and not self.notices:
            message = f"Left out {of_others:,} later rows, which name another sensor than the first rows do."
            findings.notices.append(Notice("other_sensor", message))

    def _filled(self, batch: Batch) -> Batch:
        blank = batch.blank
        if self._is_padded:
            # A slower channel ends early, and zeros may fill its columns down to the last row.
            blank = blank | (~batch.stacked(list(batch.numbers)).any(axis=1) & (np.arange(len(batch)) > 0))
        return batch.where(~blank) if blank.any() else batch

    def _own(self, batch: Batch) -> Batch:
        if self._sensor is None or self._sensor_column is None:
            return batch
        labels = np.strings.strip(batch.texts[self._sensor_column])
        # With one sensor, the label may be written only once.
        return batch.where((labels == self._sensor) | ((labels == b"") & (not self.notices)))

    def _first_rows(self) -> Batch:
        """The first batch, and after any blank or zero rows enough to show what the values are like."""
        findings, measured, rows = Findings(), 0, 0
        kept: list[Batch] = []
        for batch in self._cells.batches(findings):
            count = int(np.count_nonzero(np.nan_to_num(batch.stacked(self._columns)).any(axis=1)))
            if count or not kept:
                kept.append(batch)
            measured += count
            rows += len(batch)
            if measured >= _PROBE_ROWS or rows > _MOST_LEADING_ROWS:
                break
        if measured and findings.damaged_blocks > max(measured / 2, _FEW_DAMAGED_ROWS):
            # What is left would be no fair sample, as when every negative number is written in brackets.
            raise InputError(
                "damaged_file", f"Many rows cannot be read, starting at {findings.first_damage}. Export the file again."
            )
        if not measured:
            problem = "The file holds no samples but blanks and zeros."
            if findings.first_damage:
                problem = f"No row could be read, starting at {findings.first_damage}."
            raise InputError("no_samples", f"{problem} {EXPORT_ADVICE}")
        return Batch.joined(kept)


def _time_column(
    table: NamedTable, first_column: int, rate_hz: float | None, options: ReadOptions
) -> tuple[TimeColumn | None, tuple[Notice, ...]]:
    head, names = table.head, table.names
    if table.maker.time_per_channel and not options.columns:
        at = own_time_index(names, first_column)
        time = None if at is None else TimeColumn(at, names.written[at], "s")
    else:
        time = find_time_column(names, head, options.date_order or table.maker.date_order, table.preview)
    is_timed = time is not None and (not time.is_counter or table.maker.device is not None)
    rising = None if is_timed else find_rising_column(names, head)
    if rising and not options.columns and (as_time := rising.as_time(rate_hz)):
        return as_time, ()
    if not (rising and rate_hz and (shown_hz := rising.likely_rate_hz)) or agrees(shown_hz, rate_hz):
        return time, ()
    doubt = f"Column {rising.index + 1} rises as time would at {shown_hz:.4g} Hz"
    if not options.columns:
        raise ask_columns(f"{doubt}, but the rate is given as {rate_hz:g} Hz.", table.preview)
    message = f"{doubt}. It was skipped as asked, and {rate_hz:g} Hz was used. If it is the time, every speed is wrong."
    return time, (Notice("time_column_skipped", message),)
