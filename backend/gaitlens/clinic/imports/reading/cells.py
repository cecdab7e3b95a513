"""What the readers of each kind of column share."""

import re
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from gaitlens.problems import InputError

_Cell = TypeVar("_Cell", bound=Hashable)

Values = dict[str, list[Any]]
"""For each header, every row's value as it will be stored: None where it is missing, or an Unreadable."""


@dataclass(frozen=True)
class Unreadable:
    message: str

    @classmethod
    def of(cls, error: InputError) -> "Unreadable":
        return cls(re.sub(r"^Line \d+, c", "C", error.message))


def read_distinct(cells: Sequence[_Cell], read: Callable[[_Cell, int], Any]) -> list[Any]:
    """Calls `read` once for each distinct cell, with a row that holds it. Long columns have few."""
    rows = {cell: row for row, cell in enumerate(cells)}
    values = {cell: read(cell, row) for cell, row in rows.items()}
    return [values[cell] for cell in cells]


def some(texts: Sequence[object], most: int = 4) -> str:
    return ", ".join(map(str, texts[:most])) + (f" and {len(texts) - most:,} more" if len(texts) > most else "")
