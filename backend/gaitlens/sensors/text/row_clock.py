"""The time of each row of a table."""

import math

import numpy as np
from numpy.typing import NDArray

from gaitlens.sensors.decoded import Findings, Times
from gaitlens.sensors.text.batch import Batch
from gaitlens.sensors.text.timing import Timing

_DAY_S = 86_400
_DECIMAL_WRAPS = (60, 3600, _DAY_S, 60_000, 3_600_000, _DAY_S * 1000, *(10**power for power in range(2, 10)))


class RowClock:
    """Times for one pass over a table, batch after batch."""

    def __init__(self, timing: Timing, findings: Findings) -> None:
        self._timing, self._findings = timing, findings
        self._step_s = 1 / timing.spacing.rate_hz
        self._rows = 0
        self._last_raw = self._last_stamp_s = self._last_s = np.nan
        self._wrapped = self._skipped_s = 0.0

    def times_s(self, batch: Batch) -> Times:
        """NaN for a row without a readable time."""
        timing = self._timing
        stamps_s = np.full(len(batch), np.nan)
        if timing.column:
            raw = timing.column.read(batch)
            known = np.isfinite(raw)
            if known.all():
                stamps_s = self._unwrapped(raw) * timing.unit_s
            else:
                stamps_s[known] = self._unwrapped(raw[known]) * timing.unit_s
                self._note_unreadable(batch, known)
        if timing.kind == "rows":
            stamps_s = self._counted(stamps_s)
        elif timing.tick_s:
            stamps_s = self._spread(stamps_s)
        self._rows += len(batch)
        return stamps_s + timing.shift_s

    def _note_unreadable(self, batch: Batch, known: NDArray[np.bool_]) -> None:
        """Rows that have values but no time. Rows that are damaged as a whole are already counted."""
        column = self._timing.column
        rows = np.flatnonzero(~known & np.isfinite(batch.stacked(list(batch.numbers))).any(axis=1))
        if column and len(rows) and self._timing.kind == "stamps":
            self._findings.damaged_blocks += len(rows)
            cell = batch.texts[column.index][rows[0]].decode(errors="replace") if column.written_in else ""
            problem = f"has {cell!r}" if cell else "has no time"
            where = f"row {self._rows + rows[0] + 1} of the samples, where column '{column.name}' {problem}"
            self._findings.first_damage = self._findings.first_damage or where

    def _unwrapped(self, raw: Times) -> Times:
        """Counters start again at a power of two, and clocks at the minute, the hour or midnight."""
        if not len(raw):
            return raw
        before = np.append(self._last_raw, raw[:-1])
        added = np.zeros(len(raw))
        usual = max(self._step_s, self._timing.tick_s if self._timing.tick_s < math.inf else 0) / self._timing.unit_s
        is_text = bool(self._timing.column and self._timing.column.written_in)
        for at in np.flatnonzero(raw < before - 20 * usual):
            binary = 2.0 ** max(math.ceil(math.log2(max(before[at], 0) + 1)), 8)
            for period in (3600, _DAY_S) if is_text else (binary, *_DECIMAL_WRAPS):
                slack = max(5 * usual, period / 64 if is_text or period == binary else 0)
                if before[at] < period and 0 < raw[at] + period - before[at] <= slack:
                    added[at] = period
                    break
        unwrapped = raw + self._wrapped + (np.cumsum(added) if added.any() else 0)
        self._last_raw, self._wrapped = raw[-1], self._wrapped + added.sum()
        return unwrapped

    def _counted(self, stamps_s: Times) -> Times:
        """Rows follow each other evenly, but where even their rounded stamps show that time is missing."""
        times_s = (self._rows + np.arange(len(stamps_s))) * self._step_s + self._skipped_s
        known = np.flatnonzero(np.isfinite(stamps_s))
        if len(known):
            steps_s = np.diff(stamps_s[known], prepend=self._last_stamp_s)
            jumps = steps_s > 1.5 * self._timing.tick_s
            skipped_s = np.zeros(len(stamps_s))
            skipped_s[known[jumps]] = steps_s[jumps] - self._timing.tick_s
            times_s += np.cumsum(skipped_s)
            self._last_stamp_s, self._skipped_s = stamps_s[known[-1]], self._skipped_s + skipped_s.sum()
        return times_s

    def _spread(self, stamps_s: Times) -> Times:
        """Rows that share a stamp, spaced out towards the next."""
        firsts = np.flatnonzero(np.diff(stamps_s, prepend=np.nan) != 0)
        counts = np.diff(firsts, append=len(stamps_s))
        room_s = np.diff(stamps_s[firsts], append=stamps_s[-1] + self._timing.tick_s)
        steps_s = np.fmin(np.abs(room_s) / counts, self._step_s)
        times_s = stamps_s + (np.arange(len(stamps_s)) - np.repeat(firsts, counts)) * np.repeat(steps_s, counts)
        if stamps_s[0] == self._last_stamp_s:
            # The group began in the batch before.
            end_s = stamps_s[0] + room_s[0]
            times_s[: counts[0]] = np.linspace(self._last_s, max(end_s, self._last_s), counts[0] + 2)[1:-1]
        self._last_stamp_s, self._last_s = stamps_s[-1], times_s[-1]
        return times_s
