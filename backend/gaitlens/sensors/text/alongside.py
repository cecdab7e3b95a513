"""Another sensor's file, or columns with times of their own, read at the times of the first."""

from collections.abc import Callable
from typing import Self

import numpy as np

from gaitlens.problems import InputError
from gaitlens.sensors.decoded import Findings, Times
from gaitlens.sensors.recording import ReadOptions
from gaitlens.sensors.text.timed_table import NamedTable, TimedTable
from gaitlens.sensors.text.units import Values
from gaitlens.sensors.timeline import longest_step_s
from gaitlens.tables.source import Source

_EDGE_S = 0.25
"""A phone's sensors start a moment apart. For this long, the first value stands in."""


def interpolated(at_s: Times, times_s: Times, values: Values) -> Values:
    """NaN inside gaps and beyond the ends."""
    if len(times_s) < 2:
        return np.full((len(at_s), values.shape[1]), np.nan)
    steps_s = np.diff(times_s)
    result = np.column_stack([np.interp(at_s, times_s, column) for column in values.T])
    before = np.clip(np.searchsorted(times_s, at_s, "right") - 1, 0, len(steps_s) - 1)
    longest_s = longest_step_s(1 / max(float(np.median(steps_s)), 1e-4))
    in_gap = (steps_s[before] > longest_s) & (at_s > times_s[before]) & (at_s < times_s[before + 1])
    result[in_gap | (at_s < times_s[0] - _EDGE_S) | (at_s > times_s[-1] + steps_s[-1] / 2)] = np.nan
    return result


class Alongside:
    def __init__(self, table: NamedTable, columns: list[int]) -> None:
        self._columns = columns
        self._table = TimedTable(table, columns, ReadOptions(), "trunk")

    @classmethod
    def from_file(cls, source: Source) -> Self:
        table = NamedTable(source, ReadOptions())
        vectors = [columns for name in ("gyr", "gravity", "bare") for columns in table.names.vectors(name).values()]
        if not vectors:
            raise InputError("unknown_columns", f"'{source.name}' has no x, y and z columns. Export it again.")
        return cls(table, vectors[0])

    def reader(self, findings: Findings) -> Callable[[Times], Values]:
        """To be called with later times each call."""
        own = Findings()
        batches = self._table.batches(own)
        times_s, values = np.empty(0), np.empty((0, len(self._columns)))

        def read(at_s: Times) -> Values:
            nonlocal times_s, values
            known_s = at_s[np.isfinite(at_s)]
            while len(known_s) and not (len(times_s) and times_s[-1] >= known_s[-1]):
                more_s, batch = next(batches, (None, None))
                if more_s is None or batch is None:
                    break
                first = max(int(np.searchsorted(times_s, known_s[0])) - 2, 0)
                times_s = np.concatenate([times_s[first:], more_s])
                values = np.concatenate([values[first:], batch.stacked(self._columns)])
                usable = np.isfinite(times_s) & np.isfinite(values).all(axis=1)
                # A stamp ahead of the next is wrong, and would hide every row after it.
                usable[:-1] &= ~(times_s[:-1] >= times_s[1:])
                times_s, values = times_s[usable], values[usable]
                rising = times_s >= np.maximum.accumulate(times_s)
                times_s, values = times_s[rising], values[rising]
            findings.damaged_blocks += own.damaged_blocks
            findings.reading.cut |= own.reading.cut
            own.damaged_blocks = 0
            return interpolated(at_s, times_s, values)

        return read
