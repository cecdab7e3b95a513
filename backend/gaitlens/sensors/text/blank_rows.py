"""Blank rows in a table without times: samples that were lost, or only spacing."""

import numpy as np
from numpy.typing import NDArray

from gaitlens.sensors.decoded import stretches
from gaitlens.sensors.text.batch import Batch

_LONGEST_SPACING = 2
"""Rows that a person or a program leaves between others."""
_FEW_RUNS = 10


class BlankRows:
    """For one pass over a table, batch after batch."""

    def __init__(self, first_rows: Batch) -> None:
        runs = stretches(first_rows.blank)
        runs = runs[(runs[:, 0] > 0) & (runs[:, 1] < len(first_rows))]
        lengths = runs[:, 1] - runs[:, 0]
        if len(runs) > 0.9 * np.count_nonzero(~first_rows.blank) - 1:
            # After every row.
            self._spacing, self._shortest_loss = int(np.median(lengths)) if len(runs) else 0, _LONGEST_SPACING + 1
        else:
            # Closing up a few stray rows does no harm, but closing up many would raise the cadence.
            self._spacing, self._shortest_loss = 0, 1 if len(runs) >= _FEW_RUNS else _LONGEST_SPACING + 1
        self._waiting: int | None = None
        self._lost = 0
        self.closed_up = 0

    def lost_before(self, batch: Batch) -> NDArray[np.intp] | int:
        """For each row that is not blank, the samples lost since the table began."""
        if not self._waiting and not batch.blank.any():
            self._waiting = 0
            return self._lost
        filled = np.flatnonzero(~batch.blank)
        if not len(filled):
            self._waiting = None if self._waiting is None else self._waiting + len(batch)
            return self._lost
        before = np.diff(filled, prepend=-1) - 1
        before[0] = 0 if self._waiting is None else before[0] + self._waiting
        before = np.maximum((before + 1) // (self._spacing + 1) - 1, 0)
        self.closed_up += int(before[before < self._shortest_loss].sum())
        lost = self._lost + np.cumsum(before * (before >= self._shortest_loss))
        self._waiting, self._lost = len(batch) - 1 - int(filled[-1]), int(lost[-1])
        return lost
