"""One text table as a recording."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gaitlens.problems import InputError, Notice
from gaitlens.sensors.decoded import Chunk, Decoder, Findings, Header, Times, all_zero
from gaitlens.sensors.held import without_held_values
from gaitlens.sensors.limits import MAX_ACC_G
from gaitlens.sensors.recording import Placement, ReadOptions
from gaitlens.sensors.text.alongside import Alongside, interpolated
from gaitlens.sensors.text.batch import Batch
from gaitlens.sensors.text.columns import find_signal, no_gravity
from gaitlens.sensors.text.postures import Postures
from gaitlens.sensors.text.time_columns import own_time_index
from gaitlens.sensors.text.timed_table import NamedTable, TimedTable
from gaitlens.sensors.text.units import (
    DPS_PER_UNIT,
    G_PER_UNIT,
    Values,
    infer_acc_unit,
    infer_gyr_unit,
    quaternion_of,
    with_gravity,
)

_SUBJECT = re.compile(r"\W*(?:subject|patient|participant)[ _]?(?:code|id|name)? ?[:,=\s]\s*([^,]+)$", re.IGNORECASE)
_LARGEST_VALUE = 1e9
_REBUILT = Notice(
    "gravity_restored", "Gravity was put back into the acceleration from the sensor's orientation.", "info"
)


class TextDecoder(Decoder):
    """`gravity` and `gyroscope` are files that a phone wrote beside this one, on the same clock."""

    def __init__(
        self,
        table: NamedTable,
        options: ReadOptions,
        placement: Placement,
        gravity: Alongside | None = None,
        gyroscope: Alongside | None = None,
    ) -> None:
        self._maker = maker = table.maker
        self._gravity, self._gyroscope = gravity, gyroscope
        signal = find_signal(table.names, table.head, options.sensor, placement, table.preview)
        self._columns = dict(signal.columns)
        self._right_insole: Alongside | None = None
        if maker.time_per_channel and not options.columns:
            self._gyroscope = self._on_own_clock(table, "gyr", "acc")
            self._right_insole = self._on_own_clock(table, "right", "left")
        self._table = TimedTable(table, [at for part in self._columns.values() for at in part], options, placement)
        timing = self._table.timing
        left, right = (len(signal.columns.get(side, ())) for side in ("left", "right"))
        self.header = Header(
            format=maker.format,
            rate_hz=timing.spacing.rate_hz,
            nominal_rate_hz=timing.nominal_rate_hz,
            stamp_tolerance_s=timing.spacing.tolerance_s,
            irregular=timing.spacing.irregular,
            dated=timing.dated,
            utc_offset_s=timing.utc_offset_s,
            device=maker.device,
            subject=next((found[1] for found in map(_SUBJECT.match, table.head.preamble) if found), ""),
            range_g=maker.range_g,
            has_gyroscope=bool({"gyr", "dq"} & set(signal.columns) or gyroscope),
            pressure_sensors=(left, right),
            notices=(*signal.notices, *self._table.notices, *self._table.doubts, *timing.notices),
        )
        self._scales = np.ones(left + right or 3 + 3 * self.header.has_gyroscope)
        if not self.header.is_insole:
            self._scale_to_units(table, signal.columns, options)

    def chunks(self, findings: Findings) -> Iterator[Chunk]:
        chunks = self._measured(findings)
        return without_held_values(chunks, self.header.rate_hz, findings) if self._maker.holds_last_value else chunks

    def _on_own_clock(self, table: NamedTable, quantity: str, first: str) -> Alongside | None:
        """Takes the quantity out of the rows' columns if it has other times, or another rate, than the first."""
        if not {quantity, first} <= set(self._columns):
            return None
        own, other = (
            (own_time_index(table.names, at), self._maker.rate_hz_by_column.get(at))
            for at in (self._columns[quantity][0], self._columns[first][0])
        )
        return None if own == other else Alongside(table, self._columns.pop(quantity))

    def _measured(self, findings: Findings) -> Iterator[Chunk]:
        postures = Postures(self.header.rate_hz) if self._maker.format == "csv" and not self.header.is_insole else None
        for times_s, values in self._unscaled(findings):
            values *= self._scales
            known = np.isfinite(times_s)
            limit = np.full(values.shape[1], _LARGEST_VALUE)
            limit[: 0 if self.header.is_insole else 3] = MAX_ACC_G
            usable = known.copy()
            if not np.abs(values).max() < limit.min():
                usable &= (np.abs(values) < limit).all(axis=1)
                findings.damaged_blocks += int((np.abs(values) >= limit).any(axis=1).sum())
            if not self.header.is_insole:
                usable &= ~all_zero(values)
            self._note_ends(times_s if known.all() else times_s[known], findings)
            if not usable.all():
                times_s, values = times_s[usable], values[usable]
            chunk = Chunk(times_s, values.astype(np.float32))
            if postures:
                postures.add(chunk.values[:, :3])
            yield chunk
        if postures:
            postures.check_gravity_is_constant()
        if findings.damaged_blocks and self._table.timing.kind == "rows":
            message = "The rows have no times, so the length of the damage is an estimate and later times may be off."
            findings.notices.append(Notice("times_estimated", message))

    def _note_ends(self, times_s: Times, findings: Findings) -> None:
        """Rows without a sample still belong to the recording, if their neighbours confirm their time."""
        if len(times_s) > 1:
            if findings.start_s is None and findings.end_s is None and 0 <= times_s[1] - times_s[0] < 1:
                findings.start_s = float(times_s[0])
            confirmed = 0 <= times_s[-1] - times_s[-2] < 1
            findings.end_s = float(times_s[-1]) + 1 / self.header.rate_hz if confirmed else -np.inf

    def _unscaled(self, findings: Findings) -> Iterator[tuple[Times, Values]]:
        others = (self._gravity, self._gyroscope, self._right_insole)
        gravity, gyroscope, right_insole = (other.reader(findings) if other else None for other in others)
        row_before: list[Batch] = []
        for times_s, batch in self._table.batches(findings):
            if self.header.is_insole:
                pressure = batch.stacked([at for part in self._columns.values() for at in part])
                yield times_s, np.hstack([pressure, right_insole(times_s)]) if right_insole else pressure
                continue
            acc = self._acceleration(Batch.joined([*row_before, batch]))[len(row_before) :]
            if {"quat", "euler"} & set(self._columns):
                # A step's orientation lies between its own row's and that of the row before.
                row_before = [batch.where(np.arange(len(batch)) == len(batch) - 1)]
            parts = [acc + gravity(times_s) if gravity else acc]
            if gyroscope:
                parts.append(gyroscope(times_s))
            elif self.header.has_gyroscope:
                parts.append(self._rotation(times_s, batch))
            yield times_s, np.hstack(parts) if len(parts) > 1 else parts[0]

    def _acceleration(self, batch: Batch) -> Values:
        stored = {quantity: batch.stacked(at) for quantity, at in self._columns.items() if quantity != "gyr"}
        if self._maker.counts:
            zero, per_g = self._maker.counts
            return (stored["acc"] - zero) / per_g
        if "acc" in stored:
            return stored["acc"]
        if "dv" in stored:
            return stored["dv"] * self.header.rate_hz
        if "gravity" in stored:
            return stored["free"] + stored["gravity"]
        return with_gravity(stored["free"], stored["quat"] if "quat" in stored else quaternion_of(stored["euler"]))

    def _rotation(self, times_s: Times, batch: Batch) -> Values:
        if "dq" in self._columns:
            # The turn in one step, as a quaternion whose vector part is half the small angle.
            return 2 * batch.stacked(self._columns["dq"][1:]) * self.header.rate_hz
        rotation = batch.stacked(self._columns["gyr"])
        blank = np.isnan(rotation[:, 0])
        if blank.any():
            # Some apps give each sensor rows of its own.
            given = ~blank & np.isfinite(times_s)
            rotation[blank] = interpolated(times_s[blank], times_s[given], rotation[given])
        return rotation

    def _scale_to_units(self, table: NamedTable, columns: dict[str, list[int]], options: ReadOptions) -> None:
        probe, measured = [], 0
        for _, values in self._unscaled(Findings()):
            probe.append(values[(np.abs(values) < _LARGEST_VALUE).all(axis=1) & ~all_zero(values)])
            measured += len(probe[-1])
            if measured >= 10 * self.header.rate_hz:
                break
        if not measured:
            raise InputError("no_samples", "No row has a value in every column of the signal. Export the file again.")
        values = np.concatenate(probe)

        def stated(quantity: str) -> str | None:
            units = {table.names.meanings[at].unit for at in columns.get(quantity, ())} - {None, "other"}
            return units.pop() if len(units) == 1 else None

        acc_unit = options.acc_unit or stated("acc") or stated("free") or self._maker.acc_unit
        acc_unit = "g" if self._maker.counts else acc_unit
        try:
            acc_unit, notices = infer_acc_unit(values[:, :3], self.header.rate_hz, acc_unit, table.preview)
        except InputError as error:
            # Such a device cannot leave gravity out, so these first seconds are odd. The summary judges the whole.
            if error.code != "no_gravity" or not self._maker.always_has_gravity:
                raise
            acc_unit, notices = "g", []
        self._scales[:3] = G_PER_UNIT[acc_unit]
        acc_g = values[:, :3] * self._scales[0]
        if self.header.has_gyroscope:
            in_radians = "dq" in columns or (self._gyroscope and "gyr" not in columns)
            gyr_unit = "rad/s" if in_radians else options.gyr_unit or stated("gyr") or self._maker.gyr_unit
            gyr_unit, more = infer_gyr_unit(values[:, 3:], acc_g, gyr_unit, table.preview)
            self._scales[3:] = DPS_PER_UNIT[gyr_unit]
            notices += more
        if self._maker.format in ("sensor-logger", "phyphox") and _is_gravity_alone(acc_g):
            raise no_gravity()
        # Only on iOS, and only with its own sign, does Sensor Logger write g.
        sign = "reversed" if self._maker.format == "sensor-logger" and acc_unit == "g" else self._maker.acc_sign
        notices += [_REBUILT] * bool({"quat", "euler"} & set(self._columns))
        self.header = replace(self.header, acc_sign=sign, notices=(*self.header.notices, *notices))


def _is_gravity_alone(acc_g: Values) -> bool:
    """A phone's estimate of gravity turns, but never changes its length."""
    return bool(np.linalg.norm(acc_g, axis=1).std() < 1e-4 and acc_g.std(axis=0).max() > 1e-3)
