"""How a table keeps time: by stamps, by a counter, or by the rows' order alone."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from gaitlens.problems import InputError, Notice
from gaitlens.sensors.decoded import Times
from gaitlens.sensors.limits import check_rate
from gaitlens.sensors.questions import Preview
from gaitlens.sensors.rates import Spacing, measure_spacing
from gaitlens.sensors.recording import AmbiguousInput, ReadOptions
from gaitlens.sensors.text.batch import Batch
from gaitlens.sensors.text.makers.maker import Maker
from gaitlens.sensors.text.stamps import stamp_s
from gaitlens.sensors.text.time_columns import TimeColumn, resolve_date_order
from gaitlens.sensors.text.time_units import GROSS_RATIO, UNIT_S, Counter, agrees, is_unix_time
from gaitlens.tables.zones import offset_at_local_time, offset_at_unix_time

_DAY_S = 86_400
_DAYS_AT_1970 = (25_569, 719_529)
"""Spreadsheets and MATLAB count days."""
_COARSE_S = 0.0501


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
        try:
            order = resolve_date_order([maker.start_date], options.date_order or maker.date_order, ask)
        except AmbiguousInput:
            if maker.format == "actilife-csv":
                raise
            # A clinic test does without its start, so this is not worth stopping for.
            message = (
                "The file's start could be day first or month first. It is left out until the date order is given."
            )
            return replace(timing, notices=(*timing.notices, Notice("start_ambiguous", message, "info")))
        start_s += stamp_s(maker.start_date, order, None)
    if not start_s > 1e8:
        return timing
    first = _finite(timing.column, probe)[0] * timing.unit_s if timing.column and timing.kind == "stamps" else 0.0
    return replace(timing, dated=True, shift_s=start_s - first, utc_offset_s=offset_at_local_time(maker.zone, start_s))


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
    step = _usual_step(steps)
    stated_unit = options.time_unit or (column.unit if column.unit != "other" else None)
    if column.is_counter or (stated_unit is None and raw[0] < 1e8 and np.mean(steps == 1) > 0.9):
        rate_hz = known_rate_hz(f"Column '{column.name}' only counts the samples, and the file states no rate.")
        return Timing("stamps", Spacing(rate_hz), column, 1 / rate_hz, nominal_rate_hz=rate_hz)
    timing = _scaled(column, raw, stated_unit, maker, options.rate_hz, ask)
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
    timing = replace(timing, spacing=measure_spacing((raw - raw[0]) * timing.unit_s, maker.rate_hz))
    timing = _against_header(timing, raw, maker.rate_hz, options.rate_hz)
    try:
        check_rate(timing.spacing.rate_hz)
    except InputError as error:
        advice = f" If column '{column.name}' is in another unit of time, add --time-unit."
        raise InputError(error.code, error.message + ("" if timing.dated else advice)) from None
    return replace(timing, tick_s=step * timing.unit_s if repeated > 0.05 else 0.0)


def _scaled(
    column: TimeColumn, raw: Times, unit: str | None, maker: Maker, given_hz: float | None, ask: Preview
) -> Timing:
    """The column's unit and origin."""
    timing = Timing("stamps", Spacing(0.0), column, nominal_rate_hz=maker.rate_hz)
    typical, steps = float(np.median(raw)), np.diff(raw)
    step = _usual_step(steps)
    if column.written_in:
        offset_s = offset_at_local_time(maker.zone, raw[0]) if column.utc_offset_s is None else column.utc_offset_s
        return replace(timing, dated=column.dated, utc_offset_s=offset_s if column.dated else None)
    for name, unit_s in UNIT_S.items():
        # A counter since power-on can be as large as a Unix time in a coarser unit, but its steps give it away.
        as_counter = unit is None and (0.5 if name == "us" else 600) < step * unit_s < math.inf
        if is_unix_time(typical * unit_s) and unit in (None, name) and not as_counter:
            stated_s = column.utc_offset_s or offset_at_unix_time(maker.zone, typical * unit_s) or 0
            offset_s = None if maker.unix_time_is_local else stated_s
            return replace(timing, unit_s=unit_s, shift_s=offset_s or 0, dated=True, utc_offset_s=offset_s)
    for days in _DAYS_AT_1970:
        if unit is None and is_unix_time((typical - days) * _DAY_S) and step < 1e-4:
            return replace(timing, unit_s=_DAY_S, shift_s=-days * _DAY_S, dated=True)
    if unit in (*UNIT_S, "min") or step == math.inf:
        return replace(timing, unit_s=60.0 if unit == "min" else UNIT_S.get(unit or "", 1.0))
    unit_s, notices = Counter(steps, unit == "fine", ask).unit_s(maker.rate_hz, given_hz)
    return replace(timing, unit_s=unit_s, notices=notices)


def _against_header(timing: Timing, raw: Times, stated_hz: float | None, given_hz: float | None) -> Timing:
    """Times far from the stated rate are still believed, unless an answer sides with the header."""
    shown_hz = timing.spacing.rate_hz
    if not stated_hz or timing.dated or 1 / GROSS_RATIO < shown_hz / stated_hz < GROSS_RATIO:
        return timing
    if given_hz and agrees(given_hz, stated_hz):
        unit_s = timing.unit_s * shown_hz / stated_hz
        message = f"The file's times show {shown_hz:.4g} Hz. They were scaled to the given rate of {stated_hz:g} Hz."
        spacing = measure_spacing((raw - raw[0]) * unit_s, stated_hz)
        return replace(timing, unit_s=unit_s, spacing=spacing, notices=(Notice("rate_answered", message),))
    if given_hz and agrees(given_hz, shown_hz):
        return replace(timing, nominal_rate_hz=None)
    message = (
        f"The file's header says {stated_hz:g} Hz, but its times show {shown_hz:.4g} Hz, which was used. Every time "
        "and speed depends on this. Give the true rate in the recording's settings, or with --rate-hz."
    )
    notices = (*timing.notices, Notice("header_rate_wrong", message, "serious"))
    return replace(timing, nominal_rate_hz=None, notices=notices)


def _usual_step(steps: Times) -> float:
    return float(np.median(steps[steps > 0])) if (steps > 0).any() else math.inf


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
