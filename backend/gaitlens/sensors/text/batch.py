"""Some rows of a table's chosen columns."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Batch:
    """One entry for each line that stands for a sample. What is blank or damaged is NaN."""

    numbers: dict[int, NDArray[np.float64]]
    texts: dict[int, NDArray[np.bytes_]]
    blank: NDArray[np.bool_]
    """Rows in which none of the chosen numbers is written. They may be lost samples, or only spacing."""

    def __len__(self) -> int:
        return len(self.blank)

    def stacked(self, columns: Sequence[int]) -> NDArray[np.float64]:
        return np.column_stack([self.numbers[at] for at in columns])

    def where(self, rows: NDArray[np.bool_]) -> "Batch":
        numbers = {at: cells[rows] for at, cells in self.numbers.items()}
        return Batch(numbers, {at: cells[rows] for at, cells in self.texts.items()}, self.blank[rows])

    @staticmethod
    def joined(batches: Sequence["Batch"]) -> "Batch":
        if len(batches) == 1:
            return batches[0]
        return Batch(
            {at: np.concatenate([batch.numbers[at] for batch in batches]) for at in batches[0].numbers},
            {at: np.concatenate([batch.texts[at] for batch in batches]) for at in batches[0].texts},
            np.concatenate([batch.blank for batch in batches]),
        )
