"""activPAL's uncompressed CSV, which holds unsigned counts."""

import numpy as np

from gaitlens.sensors.text.columns import Names, named
from gaitlens.sensors.text.head import Head
from gaitlens.sensors.text.makers.maker import ACC, Maker, first_numbers
from gaitlens.tables.table import normalise_header

_SPREADSHEET_DAYS = (36_526, 73_050)
"""The years 2000 to 2100."""
_MODELS = (("activPAL3", 255, 127.0, 64.0, 2.0), ("activPAL4", 1023, 512.0, 128.0, 4.0))
"""Name, largest count, count at 0 g, counts per g, and range in g."""


def activpal(head: Head, names: Names | None) -> Maker | None:
    """None unless both the layout and the size of gravity are an activPAL's."""
    keys = [normalise_header(name) for name in names.written if name] if names else []
    if names is None and head.width == 4:
        names = named(["time", *ACC], head.preamble_lines)
    axes = next(iter((names.vectors("bare") or names.vectors("acc")).values()), None) if names else None
    if not (names and axes and names.indices("time")):
        return None
    days = first_numbers(head, names.indices("time")[:1])
    in_days = bool(
        ((days > _SPREADSHEET_DAYS[0]) & (days < _SPREADSHEET_DAYS[1])).any()
        and np.nanmax(days) - np.nanmin(days) < 0.1
    )
    counts = first_numbers(head, axes)
    counts = counts[np.isfinite(counts).all(axis=1)]
    if not (in_days or set(keys) == {"time", "index", "x", "y", "z"}) or not len(counts):
        return None
    if counts.min() < 0 or (counts != np.rint(counts)).any():
        return None
    for device, largest, zero, per_g, range_g in _MODELS:
        if counts.max() <= largest and 0.8 < np.median(np.linalg.norm(counts - zero, axis=1)) / per_g < 1.5:
            return Maker(
                format="activpal-csv", names=names, device=device, range_g=range_g, acc_unit="g", counts=(zero, per_g)
            )
    return None
