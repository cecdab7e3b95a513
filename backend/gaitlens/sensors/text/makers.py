"""What each maker's text export says in its preamble, or implies by its layout."""

import re
from dataclasses import dataclass, replace

import numpy as np

from gaitlens.sensors.decoded import AccSign
from gaitlens.sensors.text.columns import Names, epoch_counts, named, read_names
from gaitlens.sensors.text.head import Head
from gaitlens.sensors.text.stamps import moment_s
from gaitlens.tables.dates import DateOrder, parse_moment, proven_orders
from gaitlens.tables.numbers import parse_number
from gaitlens.tables.table import normalise_header
from gaitlens.tables.zones import parse_utc_offset

_ACC = ["acc_x", "acc_y", "acc_z"]
_GYR = ["gyr_x", "gyr_y", "gyr_z"]
_STATED_RATE = (
    r"(?:(?:^\W*|(?:sampl\w*|update|output|acquisition|measurement|data)[ _]?)(?:rate|freq(?:uency)?)|\bfs)"
    r"[\W_]*(?:hz\W*)?(\d+(?:[.,]\d+)?) ?(?:hz\b|$)"
)
_ACTIGRAPH_RANGE_G = {"NEO": 6.0, "CLE": 6.0, "MRA": 6.0, "MOS": 8.0, "TAS": 8.0}


@dataclass(frozen=True, kw_only=True)
class Maker:
    format: str = "csv"
    names: Names | None = None
    device: str | None = None
    rate_hz: float | None = None
    start_s: float | None = None
    """Of the first row, where the rows have no dates."""
    start_date: str | None = None
    """A date whose order the file leaves open, to go with a `start_s` that is only a time of day."""
    date_order: DateOrder | None = None
    utc_offset_s: int | None = None
    unix_time_is_local: bool = False
    range_g: float | None = None
    acc_unit: str | None = None
    gyr_unit: str | None = None
    holds_last_value: bool = False
    always_has_gravity: bool = False
    acc_sign: AccSign = "standard"


def recognise(head: Head) -> Maker:
    preamble = "\n".join(head.preamble)
    if re.search(r"Created By ActiGraph|Epoch Period \(hh:mm:ss\)", preamble, re.IGNORECASE):
        return _actilife(head, preamble)
    if re.search(r"Device Type\W+GENEActiv", preamble, re.IGNORECASE):
        return _geneactiv(head, preamble)
    if head.preamble and re.match(r"Format=\d", head.preamble[0]):
        return _apdm(head)
    names = read_names(head)
    rate_hz = _number(_STATED_RATE, preamble)
    if names is None:
        return replace(_without_header(head), rate_hz=rate_hz)
    keys = {normalise_header(name) for name in names.written}
    maker = Maker(names=names, rate_hz=rate_hz)
    if keys & {"packetcounter", "sampletimefine"} or ("counter" in keys and preamble.startswith("//")):
        return _xsens(maker, head, preamble, keys)
    if any(re.search(r"shimmer|accel(ln|wr)|(lownoise|widerange)accel", key) for key in keys):
        return replace(maker, format="shimmer-csv", device="Shimmer", gyr_unit="deg/s")
    if {"secondselapsed", "time"} <= keys:
        return replace(maker, format="sensor-logger", device="Sensor Logger", gyr_unit="rad/s")
    if "gfx" in keys:
        # Its ax, ay and az have no gravity.
        written = [f"linear {name}" if re.match(r"a[xyz]\b", name) else name for name in names.written]
        names = named(written, names.lines_above)
        return Maker(format="physics-toolbox", names=names, device="Physics Toolbox", acc_unit="g", gyr_unit="rad/s")
    if names.written[0] == "Time (s)" and re.fullmatch(r"(X|.* x) \((m/s\^2|rad/s)\)", [*names.written, ""][1]):
        return replace(maker, format="phyphox", device="phyphox")
    if "accelxg" in keys:
        return replace(maker, format="axivity-csv", device="Axivity", unix_time_is_local=True)
    # ActiLife can leave out its preamble.
    return replace(maker, holds_last_value=keys - {"timestamp"} == {f"accelerometer{axis}" for axis in "xyz"})


def _actilife(head: Head, preamble: str) -> Maker:
    epoch = _found(r"Epoch Period \(hh:mm:ss\)\W*([\d:]+)", preamble)
    rate_hz = _number(r" at (\d+) Hz", preamble.replace(",", " "))
    if epoch.strip("0:") or not (epoch or rate_hz):
        raise epoch_counts()
    names = read_names(head)
    if names and not names.has_signal and any(normalise_header(name) == "axis1" for name in names.written):
        # Early versions name raw axes as they do counts, where axis 1 is the device's y.
        axes = {"axis1": "acc_y", "axis2": "acc_x", "axis3": "acc_z"}
        names = named([axes.get(normalise_header(name), name) for name in names.written], names.lines_above)
    if not (names and names.has_signal):
        stamps = sum(parse_number(cell) is None for cell in head.rows[0][: head.width])
        names = named([*["date", "time"][2 - min(stamps, 2) :], *_ACC], head.preamble_lines)
    written_format = _found(r"date format\W*(\S+)", preamble)
    declared: DateOrder | None = {"d": "dmy", "M": "mdy", "y": "dmy"}.get(written_format[:1])  # type: ignore[assignment]
    start_date = _found(r"Start Date\W*(.+)", preamble)
    if written_format.startswith("y") and re.match(r"\d\d\D", start_date):
        start_date = f"20{start_date}"
    start_time = parse_moment(_found(r"Start Time\W*(.+)", preamble), "dmy")
    is_imu = "IMU" in preamble
    return Maker(
        format="actilife-csv",
        names=names,
        device="ActiGraph",
        rate_hz=rate_hz,
        start_s=start_time.time_of_day_s if start_time else None,
        start_date=start_date,
        date_order=next(iter(proven_orders([start_date])), declared),
        range_g=16.0 if is_imu else _ACTIGRAPH_RANGE_G.get(_found(r"Serial Number\W*(\w{3})", preamble)),
        acc_unit="g",
        gyr_unit="deg/s",
        unix_time_is_local=True,
        holds_last_value=not is_imu,
        always_has_gravity=True,
    )


def _geneactiv(head: Head, preamble: str) -> Maker:
    return Maker(
        format="geneactiv-csv",
        names=named(["time", *_ACC], head.preamble_lines),
        device="GENEActiv",
        rate_hz=_number(r"Measurement Frequency\W*(\d+(?:[.,]\d+)?)", preamble),
        utc_offset_s=parse_utc_offset(_found(r"Time Zone\W*(GMT ?[-+\d:]*)", preamble)),
        range_g=_number(r"Range\W*\d+ to (\d+)", preamble),
        acc_unit="g",
        always_has_gravity=True,
    )


def _apdm(head: Head) -> Maker:
    """Three header rows: each sensor's number and label, the quantity, and the axis."""
    rows = [cells + [""] * head.width for cells in head.above if any(cells)]
    if len(rows) < 3:
        return Maker(names=read_names(head))
    sensors, quantities, axes = (cells[: head.width] for cells in (rows[0], rows[-2], rows[-1]))
    starts = [at for at, quantity in enumerate(quantities) if quantity.startswith("Accel")]
    written = ["time_us"] + [""] * (head.width - 1)
    for start, stop in zip(starts, [*starts[1:], head.width], strict=False):
        label, quantity = next((cell for cell in reversed(sensors[start:stop]) if cell), ""), ""
        for at in range(start, stop):
            quantity = quantities[at] or quantity
            written[at] = f"{label} {quantity} {axes[at]}"
    names = named(written, len(head.above))
    if not names.has_signal:
        return Maker(names=read_names(head))
    return Maker(format="apdm-csv", names=names, device="APDM Opal", acc_unit="m/s2", gyr_unit="rad/s")


def _xsens(maker: Maker, head: Head, preamble: str, keys: set[str]) -> Maker:
    assert maker.names is not None
    fine = [at for at, meaning in enumerate(maker.names.meanings) if meaning.unit == "fine"]
    steps = np.diff(_numbers(head, fine[:1])[:, 0]) if fine else np.empty(0)
    # DOT counts microseconds, and the MT family tenths of a millisecond.
    counts_microseconds = bool((steps > 0).any() and np.median(steps[steps > 0]) >= 1000)
    if counts_microseconds or "eulerx" in keys or re.search(r"DeviceTag|OutputRate", preamble):
        stated = _found(r"StartTime\W*(\d.+)", preamble)
        start = parse_moment(stated, "dmy")
        return replace(
            maker,
            format="xsens-dot",
            device="Xsens DOT",
            start_s=moment_s(start) if start and start.day else None,
            utc_offset_s=start.utc_offset_s if start else None,
            range_g=16.0,
            acc_unit="m/s2",
            gyr_unit="deg/s",
        )
    rate_hz = maker.rate_hz
    acc, gained = (next(iter(maker.names.vectors(name).values()), None) for name in ("acc", "dv"))
    if rate_hz is None and acc and gained:
        # The velocity gained in one step is the acceleration times the step.
        lengths = [np.linalg.norm(_numbers(head, columns), axis=1) for columns in (acc, gained)]
        usable = (lengths[0] > 0) & (lengths[1] > 0)
        rate_hz = float(np.round(np.median(lengths[0][usable] / lengths[1][usable]))) if usable.any() else None
    return replace(maker, format="xsens-mt", device="Xsens", rate_hz=rate_hz, acc_unit="m/s2", gyr_unit="rad/s")


def _without_header(head: Head) -> Maker:
    """Layouts that their numbers identify. Any other raises a question."""
    stamp, width, above = head.rows[0][0], head.width, head.preamble_lines
    numbers = _numbers(head, list(range(width)))
    if re.fullmatch(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d:\d{3}", stamp):
        return Maker(format="geneactiv-csv", names=named(["time", *_ACC], above), device="GENEActiv", acc_unit="g")
    calendar = re.fullmatch(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d[.,]\d+", stamp)
    if width in (4, 7, 10) and (calendar or 1e9 < numbers[0, 0] < 4e9):
        # An AX3 export can add light, temperature and battery, none of which is ever negative.
        rotates = width > 4 and bool((numbers[:, 4:7] < 0).any())
        names = named(["time", *_ACC, *_GYR[: 3 * rotates]], above)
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
        return Maker(names=named(["time", *_ACC] if rises else _ACC, above))
    return Maker()


def _numbers(head: Head, columns: list[int]) -> np.ndarray:
    cells = [[row[at] if at < len(row) else "" for at in columns] for row in head.rows]
    return np.array([[parse_number(cell, head.decimal) for cell in row] for row in cells], np.float64)


def _found(pattern: str, text: str) -> str:
    match = re.search(pattern, text, re.IGNORECASE | re.MULTILINE)
    return match[1].strip() if match else ""


def _number(pattern: str, text: str) -> float | None:
    return parse_number(_found(pattern, text)) or None
