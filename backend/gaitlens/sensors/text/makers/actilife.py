"""ActiLife's raw CSV."""

import re

from gaitlens.sensors.text.columns import epoch_counts, named, read_names
from gaitlens.sensors.text.head import Head
from gaitlens.sensors.text.makers.maker import ACC, Maker, found_number, found_text
from gaitlens.tables.dates import DateOrder, parse_moment, proven_orders
from gaitlens.tables.numbers import parse_number
from gaitlens.tables.table import normalise_header

_ACTIGRAPH_RANGE_G = {"NEO": 6.0, "CLE": 6.0, "MRA": 6.0, "MOS": 8.0, "TAS": 8.0}


def actilife(head: Head, preamble: str) -> Maker:
    epoch = found_text(r"Epoch Period \(hh:mm:ss\)\W*([\d:]+)", preamble)
    rate_hz = found_number(r" at (\d+) Hz", preamble.replace(",", " "))
    if epoch.strip("0:") or not (epoch or rate_hz):
        raise epoch_counts()
    names = read_names(head)
    if names and not names.has_signal and any(normalise_header(name) == "axis1" for name in names.written):
        # Early versions name raw axes as they do counts, where axis 1 is the device's y.
        axes = {"axis1": "acc_y", "axis2": "acc_x", "axis3": "acc_z"}
        names = named([axes.get(normalise_header(name), name) for name in names.written], names.lines_above)
    if not (names and names.has_signal):
        stamps = sum(parse_number(cell) is None for cell in head.rows[0][: head.width])
        names = named([*["date", "time"][2 - min(stamps, 2) :], *ACC], head.preamble_lines)
    written_format = found_text(r"date format\W*(\S+)", preamble)
    declared: DateOrder | None = {"d": "dmy", "M": "mdy", "y": "dmy"}.get(written_format[:1])  # type: ignore[assignment]
    start_date = found_text(r"Start Date\W*(.+)", preamble)
    if written_format.startswith("y") and re.match(r"\d\d\D", start_date):
        start_date = f"20{start_date}"
    start_time = parse_moment(found_text(r"Start Time\W*(.+)", preamble), "dmy")
    is_imu = "IMU" in preamble
    return Maker(
        format="actilife-csv",
        names=names,
        device="ActiGraph",
        rate_hz=rate_hz,
        start_s=start_time.time_of_day_s if start_time else None,
        start_date=start_date,
        date_order=next(iter(proven_orders([start_date])), declared),
        range_g=16.0 if is_imu else _ACTIGRAPH_RANGE_G.get(found_text(r"Serial Number\W*(\w{3})", preamble)),
        acc_unit="g",
        gyr_unit="deg/s",
        unix_time_is_local=True,
        holds_last_value=not is_imu,
        always_has_gravity=True,
    )
