"""What is known of a text export before its rows are read."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import tzinfo

import numpy as np

from gaitlens.sensors.decoded import AccSign
from gaitlens.sensors.text.columns import Names
from gaitlens.sensors.text.head import Head
from gaitlens.tables.dates import DateOrder
from gaitlens.tables.numbers import parse_number

ACC = ["acc_x", "acc_y", "acc_z"]
GYR = ["gyr_x", "gyr_y", "gyr_z"]


@dataclass(frozen=True, kw_only=True)
class Maker:
    format: str = "csv"
    names: Names | None = None
    device: str | None = None
    rate_hz: float | None = None
    rate_hz_by_column: Mapping[int, float] = field(default_factory=dict)
    """Where channels of different rates stand side by side."""
    time_per_channel: bool = False
    """Whether a column follows the nearest time column to its left, so that a row is not one moment."""
    start_s: float | None = None
    """Of the first row, where the rows have no dates."""
    start_date: str | None = None
    """A date whose order the file leaves open, to go with a `start_s` that is only a time of day."""
    date_order: DateOrder | None = None
    zone: tzinfo | None = None
    unix_time_is_local: bool = False
    range_g: float | None = None
    acc_unit: str | None = None
    gyr_unit: str | None = None
    counts: tuple[float, float] | None = None
    """Where acceleration is stored as counts: the count at 0 g, and the counts per g."""
    holds_last_value: bool = False
    always_has_gravity: bool = False
    acc_sign: AccSign = "standard"


def first_numbers(head: Head, columns: list[int]) -> np.ndarray:
    cells = [[row[at] if at < len(row) else "" for at in columns] for row in head.rows]
    return np.array([[parse_number(cell, head.decimal) for cell in row] for row in cells], np.float64)


def found_text(pattern: str, text: str) -> str:
    match = re.search(pattern, text, re.IGNORECASE | re.MULTILINE)
    return match[1].strip() if match else ""


def found_number(pattern: str, text: str) -> float | None:
    return parse_number(found_text(pattern, text)) or None
