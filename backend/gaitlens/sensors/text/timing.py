"""How a table keeps time: by stamps, by a counter, or by the rows' order alone."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from gaitlens.problems import InputError, Notice
from gaitlens.sensors.decoded import Times
from gaitlens.sensors.limits import MAX_RATE_HZ, MIN_RATE_HZ, check_rate
from gaitlens.sensors.questions import Preview
from gaitlens.sensors.rates import Spacing, measure_spacing
from gaitlens.sensors.recording import ReadOptions
from gaitlens.sensors.text.cells import Batch
from gaitlens.sensors.text.makers import Maker
from gaitlens.sensors.text.stamps import stamp_s
from gaitlens.sensors.text.time_columns import TimeColumn, resolve_date_order

_UNIT_S = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
_YEARS_2000_TO_2100_S = (9.4e8, 4.1e9)
_DAY_S = 86_400
_DAYS_AT_1970 = (25_569, 719_529)
"""Spreadsheets and MATLAB count days."""
_COARSE_S = 0.0501
_SURE_RATE_HZ = 520.0
"""Above this, a guessed unit could as well be a thousand times larger, with summaries every second or so."""


@dataclass(frozen=True)
class Timing:
    kind: Literal["stamps", "rows"]
    spacing: Spacing
    column: TimeColumn | None = None
    unit_s: float = 1.0
    shift_s: float = 0.0
    dated: bool = False
    utc_offset_s: int | None = None
    nominal_rate_hz: float | None = None
    tick_s: float = 0.0
    """The step between distinct stamps, where several rows share each."""
    notices: tuple[Notice, ...] = ()


def infer_timing(column: TimeColumn | None, probe: Batch, maker: Maker, options: ReadOptions, ask: Preview) -> Timing:
    timing = _from_column(column, probe, maker, options, ask)
    if timing.dated or maker.start_s is None:
        return timing
    start_s = maker.start_s
    if maker.start_date is not None:
        order = resolve_date_order([maker.start_date], options.date_order or maker.date_order, ask)
        start_s += stamp_s(maker.start_date, order, None)
    if not start_s > 1e8:
        return timing
    first = _finite(timing.column, probe)[0] * timing.unit_s if timing.column and timing.kind == "stamps" else 0.0
    return replace(timing, dated=True, shift_s=start_s - first, utc_offset_s=maker.utc_offset_s)


def _from_column(column: TimeColumn | None, probe: Batch, maker: Maker, options: ReadOptions, ask: Preview) -> Timing:
    def known_rate_hz(problem: str) -> float:
        rate_hz = maker.rate_hz or options.rate_hz
        if rate_hz is None:
            raise ask.ask("no_rate", "rate_hz", f"{problem} What is its sample rate in Hz?", "such as --rate-hz 100")
        check_rate(rate_hz)
        return rate_hz

    raw = _finite(column, probe) if column else np.empty(0)
    steps = np.diff(raw)
    if column is None or len(raw) < 2 or (column.is_counter and np.mean(steps == 1) < 0.5):
        rate_hz = known_rate_hz("The file has neither times nor a rate.")
        return Timing("rows", Spacing(rate_hz), nominal_rate_hz=rate_hz)
    if np.mean(steps < 0) > 0.6:
        raise InputError("time_reversed", f"Column '{column.name}' runs backwards. Sort the rows from first to last.")
    step = float(np.median(steps[steps > 0])) if (steps > 0).any() else math.inf
    stated_unit = options.time_unit or (column.unit if column.unit != "other" else None)
    if column.is_counter or (stated_unit is None and raw[0] < 1e8 and np.mean(steps == 1) > 0.9):
        rate_hz = known_rate_hz(f"Column '{column.name}' only counts the samples, and the file states no rate.")
        return Timing("stamps", Spacing(rate_hz), column, 1 / rate_hz, nominal_rate_hz=rate_hz)
    timing = _scaled(column, float(np.median(raw)), step, stated_unit, maker, ask)
    step_s, repeated = step * timing.unit_s, float(np.mean(steps == 0))
    if repeated > 0.2 and step_s > _COARSE_S:
        rate_hz = known_rate_hz(f"The times in column '{column.name}' repeat, as when a spreadsheet has rounded them.")
        _check_rows_per_stamp(steps, step_s, rate_hz)
        message = "The file's times are rounded too far to use. Its rows were taken to follow each other evenly."
        if not (timing.dated or options.start or maker.start_s is not None):
            message += " They give no date: add --start to supply one."
        timing = replace(timing, kind="rows", spacing=Spacing(rate_hz), nominal_rate_hz=rate_hz, tick_s=step_s)
        shift_s = timing.shift_s + raw[0] * timing.unit_s if timing.dated else 0.0
        return replace(timing, shift_s=shift_s, notices=(Notice("times_rounded", message, "info"),))
    if step == math.inf:
        raise InputError("bad_time", f"The times in column '{column.name}' never advance. Export the file again.")
    spacing = measure_spacing((raw - raw[0]) * timing.unit_s, maker.rate_hz)
    try:
        check_rate(spacing.rate_hz)
    except InputError as error:
        advice = f" If column '{column.name}' is in another unit of time, add --time-unit."
        raise InputError(error.code, error.message + ("" if timing.dated else advice)) from None
    return replace(timing, spacing=spacing, tick_s=step_s if repeated > 0.05 else 0.0)


def _scaled(column: TimeColumn, typical: float, step: float, unit: str | None, maker: Maker, ask: Preview) -> Timing:
    """The column's unit and origin."""
    timing = Timing("stamps", Spacing(0.0), column, nominal_rate_hz=maker.rate_hz)
    if column.written_in:
        offset_s = maker.utc_offset_s if column.utc_offset_s is None else column.utc_offset_s
        return replace(timing, dated=column.dated, utc_offset_s=offset_s if column.dated else None)
    if unit == "fine":
        return replace(timing, unit_s=1e-6 if maker.format == "xsens-dot" else 1e-4)
    earliest_s, latest_s = _YEARS_2000_TO_2100_S
    for name, unit_s in _UNIT_S.items():
        # A counter since power-on can be as large as a Unix time in a coarser unit, but its steps give it away.
        as_counter = unit is None and (0.5 if name == "us" else 600) < step * unit_s < math.inf
        if earliest_s < typical * unit_s < latest_s and unit in (None, name) and not as_counter:
            offset_s = None if maker.unix_time_is_local else maker.utc_offset_s or 0
            return replace(timing, unit_s=unit_s, shift_s=offset_s or 0, dated=True, utc_offset_s=offset_s)
    for days in _DAYS_AT_1970:
        if unit is None and earliest_s < (typical - days) * _DAY_S < latest_s and step < 1e-4:
            return replace(timing, unit_s=_DAY_S, shift_s=-days * _DAY_S, dated=True)
    if unit in (*_UNIT_S, "min"):
        return replace(timing, unit_s=_UNIT_S.get(unit or "", 60.0))
    # The largest unit that gives a possible rate, or else the one that comes nearest from below.
    name = next((name for name, unit_s in _UNIT_S.items() if step * unit_s < 1.03 / MIN_RATE_HZ), "s")
    if step * _UNIT_S[name] < 1 / MAX_RATE_HZ and name != "s":
        name = list(_UNIT_S)[list(_UNIT_S).index(name) - 1]
    if name != "s" and step * _UNIT_S[name] < 1 / _SURE_RATE_HZ:
        text = f"Column '{column.name}' rises by {step:g} from row to row. What is its unit?"
        raise ask.ask("unknown_time_unit", "time_unit", text, "as s, ms, us or ns", list(_UNIT_S))
    message = f"Column '{column.name}' states no unit. It was read as {name}, which alone gives a usual sample rate."
    notices = () if name == "s" else (Notice("time_unit_inferred", message, "info"),)
    return replace(timing, unit_s=_UNIT_S[name], notices=notices)


def _check_rows_per_stamp(steps: Times, tick_s: float, rate_hz: float) -> None:
    """Rounded times cannot give the rate, but they can contradict one."""
    changes = np.flatnonzero(steps > 0)
    if len(changes) > 10:
        rows = np.diff(changes)
        rows_hz = float(rows[rows >= np.median(rows) - 1].mean()) / tick_s
        if abs(rows_hz / rate_hz - 1) > 0.1:
            raise InputError(
                "rate_contradicted",
                f"The rate is given as {rate_hz:g} Hz, but the file has about {rows_hz:.0f} rows a second. "
                "Check the rate, or export the file again without opening it in a spreadsheet.",
            )


def _finite(column: TimeColumn, batch: Batch) -> Times:
    raw = column.read(batch)
    return raw[np.isfinite(raw)]
