"""Exports without a row of names."""

import re

import numpy as np

from gaitlens.sensors.text.columns import named
from gaitlens.sensors.text.head import Head
from gaitlens.sensors.text.makers.maker import ACC, GYR, Maker, first_numbers


def without_header(head: Head) -> Maker:
    """Layouts that their numbers identify. Any other raises a question."""
    stamp, width, above = head.rows[0][0], head.width, head.preamble_lines
    numbers = first_numbers(head, list(range(width)))
    if re.fullmatch(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d:\d{3}", stamp):
        return Maker(format="geneactiv-csv", names=named(["time", *ACC], above), device="GENEActiv", acc_unit="g")
    calendar = re.fullmatch(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d[.,]\d+", stamp)
    if width in (4, 7, 10) and (calendar or 1e9 < numbers[0, 0] < 4e9):
        # An AX3 export can add light, temperature and battery, none of which is ever negative.
        rotates = width > 4 and bool((numbers[:, 4:7] < 0).any())
        names = named(["time", *ACC, *GYR[: 3 * rotates]], above)
        counts = numbers[:, 1:4] * 16_384
        return Maker(
            format="axivity-csv",
            names=names,
            device="Axivity",
            unix_time_is_local=True,
            gyr_unit="deg/s",
            always_has_gravity=bool(np.mean(np.abs(counts - np.rint(counts)) < 0.02) > 0.9),
        )
    if width == 19:
        totals = np.column_stack([numbers[:, 1:9].sum(axis=1), numbers[:, 9:17].sum(axis=1)])
        if np.mean(np.abs(totals - numbers[:, 17:]) <= 0.1 + 0.01 * np.abs(totals)) > 0.9:
            sensors = [f"{side}_p{number}" for side in ("left", "right") for number in range(1, 9)]
            return Maker(format="insole-text", names=named(["time_s", *sensors], above))
    rises = ":" in stamp or (len(numbers) > 1 and np.mean(np.diff(numbers[:, 0]) > 0) > 0.9)
    if width == 3 + rises:
        return Maker(names=named(["time", *ACC] if rises else ACC, above))
    return Maker()
