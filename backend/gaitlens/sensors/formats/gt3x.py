"""ActiGraph .gt3x, after ActiGraph's "GT3X File Format" (log.bin) and "NHANES GT3X File Format" (activity.bin)."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from gaitlens.problems import InputError, Notice
from gaitlens.sensors.decoded import Chunk, Decoder, Findings, Header, all_zero, even_chunks
from gaitlens.sensors.formats.gt3x_info import Info, actigraph_name, read_calibration
from gaitlens.sensors.formats.gt3x_log import Records, read_records, unpack_12_bit
from gaitlens.sensors.held import without_held_values
from gaitlens.sensors.limits import check_rate
from gaitlens.sensors.rates import contradicted_rate
from gaitlens.sensors.recording import Samples
from gaitlens.tables.source import Source, corrupt_archive

_ACTIVITY, _EVENT, _PARAMETERS, _ACTIVITY2, _ACTIVITY3 = 0, 3, 21, 26, 27
_ENTER_SLEEP = (0x05, 0x08)
"""The wGT3X+ writes the first, later devices the second."""
_SCALE_KEY, _RATE_KEY = (0, 55), (1, 10)
_COUNTS_PER_G = {"NEO": 341.0, "CLE": 341.0, "MRA": 341.0, "MOS": 256.0, "TAS": 256.0}
_RANGE_G = {341.0: 6.0, 256.0: 8.0}
_HEAD_BYTES = 2**16


def is_gt3x(members: Mapping[str, Source]) -> bool:
    return "log.bin" in members or "activity.bin" in members


class Gt3x(Decoder):
    def __init__(self, members: Mapping[str, Source]) -> None:
        self._members = members
        self._info = Info(members)
        parameters = _read_parameters(members["log.bin"]) if "log.bin" in members else {}
        stated_hz = self._info.number("sample rate") or parameters.get(_RATE_KEY)
        rate_hz = (_samples_per_record(members["log.bin"]) if "log.bin" in members else None) or stated_hz
        self._scale = (
            _decode_float(parameters.get(_SCALE_KEY, 0))
            or self._info.number("acceleration scale")
            or _COUNTS_PER_G.get(self._info.model, 0 if "log.bin" in members else 341.0)
        )
        if not rate_hz or not self._scale > 0:
            raise InputError(
                "damaged_header",
                "The ActiGraph file does not state its sample rate and scale: it is damaged or cut short. "
                "Download it from the device again.",
            )
        check_rate(rate_hz)
        self._rate = round(rate_hz)
        self._calibration = read_calibration(members, self._rate)
        notices = list(contradicted_rate(stated_hz or rate_hz, rate_hz, "records"))
        if not self._info.fields:
            notices.append(Notice("file_cut", "The file's description is lost, and with it the time zone and end."))
        offset_s = self._info.utc_offset_s
        self.header = Header(
            format="actigraph-gt3x",
            rate_hz=float(self._rate),
            nominal_rate_hz=float(self._rate),
            dated="log.bin" in members or self._info.time_s("start date") is not None,
            utc_offset_s=offset_s,
            clock_shift_s=(offset_s or 0) if self._info.stamps_are_utc else 0,
            device=actigraph_name(self._info.text("device type")),
            subject=self._info.text("subject name"),
            range_g=self._info.number("acceleration max") or _RANGE_G.get(self._scale),
            notices=tuple(notices),
        )

    def chunks(self, findings: Findings) -> Iterator[Chunk]:
        if "log.bin" in self._members:
            return self._log_chunks(findings)
        return without_held_values(self._continuous_chunks(findings), self._rate, findings)

    def _log_chunks(self, findings: Findings) -> Iterator[Chunk]:
        found = False
        for records in read_records(self._members["log.bin"].pieces(findings.reading), findings):
            types, sizes, times_s = (records.headers[name] for name in ("type", "size", "time_s"))
            events = np.flatnonzero((types == _EVENT) & (sizes == 1))
            slept = events[np.isin(records.payloads(events, 1)[:, 0], _ENTER_SLEEP)]
            # The event is written up to two seconds after the last samples.
            findings.idle_sleep_s += [(time_s - 2.5, time_s + 1.5) for time_s in times_s[slept].tolist()]
            # A payload of one byte marks a USB connection.
            chosen = np.flatnonzero(np.isin(types, (_ACTIVITY, _ACTIVITY2, _ACTIVITY3)) & (sizes > 1))
            if not len(chosen):
                continue
            found = True
            stray = _stray_seconds(times_s[chosen].astype(np.int64))
            findings.damaged_blocks += int(stray.sum())
            chosen = chosen[~stray]
            changes = (np.diff(times_s[chosen]) != 1) | (np.diff(types[chosen]) != 0) | (np.diff(sizes[chosen]) != 0)
            for start, stop in pairwise([0, *(np.flatnonzero(changes) + 1), len(chosen)]):
                yield from self._decode(records, chosen[start:stop], findings)
        if not found and not (findings.reading.cut or findings.reading.corrupt or findings.damaged_blocks):
            raise InputError(
                "no_raw_data",
                "The ActiGraph file holds no raw acceleration, at most epoch counts. Record with raw data switched on.",
            )
        ends_s = [end_s for key in ("last sample time", "stop date") if (end_s := self._info.time_s(key))]
        if self._info.time_s("last sample time"):
            findings.end_s = min(ends_s)

    def _decode(self, records: Records, chosen: NDArray[np.intp], findings: Findings) -> Iterator[Chunk]:
        """Records of one type and size, for consecutive seconds."""
        _, kind, start_s, size = records.headers[chosen[0]].tolist()
        per_record = _sample_count(kind, size)
        if not 0 < per_record <= self._rate:
            findings.damaged_blocks += len(chosen)
            return
        if findings.start_s is None:
            findings.start_s = float(start_s)
        if kind == _ACTIVITY2:
            counts = records.payloads(chosen, per_record * 6).view("<i2").reshape(-1, 3)
        else:
            counts = unpack_12_bit(records.payloads(chosen, size), per_record * 3).reshape(-1, 3)
        acc_g, missing = self._in_g(counts, swap_xy=kind == _ACTIVITY), all_zero(counts)
        if per_record == self._rate:
            yield from even_chunks(float(start_s), self._rate, acc_g, missing)
        else:
            times_s = (start_s + np.arange(len(chosen))[:, None] + np.arange(per_record) / self._rate).ravel()
            yield Chunk(times_s[~missing], acc_g[~missing])

    def _continuous_chunks(self, findings: Findings) -> Iterator[Chunk]:
        start_s, done, rest = self._info.time_s("start date") or 0.0, 0, b""
        findings.start_s = start_s
        pieces = self._members["activity.bin"].pieces(findings.reading)
        while (piece := next(pieces, b"")) or len(rest) >= 5:
            data = rest + piece
            # Two samples fill nine bytes, and a last odd one takes five.
            size, count = (len(data) // 9 * 9, len(data) // 9 * 2) if piece else (5, 1)
            rest = data[size:]
            if count:
                counts = unpack_12_bit(np.frombuffer(data, np.uint8, size)[None], count * 3).reshape(-1, 3)
                acc_g = self._in_g(counts, swap_xy=True)
                yield from even_chunks(start_s + done / self._rate, self._rate, acc_g, all_zero(counts))
                done += count
        if findings.reading.corrupt:
            raise corrupt_archive()
        findings.end_s = start_s + done / self._rate

    def _in_g(self, counts: NDArray[np.int16], *, swap_xy: bool) -> Samples:
        if swap_xy:
            y = counts[:, 0].copy()
            counts[:, 0] = counts[:, 1]
            counts[:, 1] = y
        if self._calibration is None:
            acc_g: Samples = np.multiply(counts, np.float32(1 / self._scale), dtype=np.float32)
            return acc_g
        offset, g_per_count = self._calibration
        return (counts - offset) @ g_per_count


def _stray_seconds(times_s: NDArray[np.int64]) -> NDArray[np.bool_]:
    """Records that are ahead of both neighbours, and would make all that follow look late."""
    stray = np.zeros(len(times_s), bool)
    stray[1:-1] = (times_s[1:-1] > times_s[2:]) & (times_s[2:] > times_s[:-2])
    return stray


def _sample_count(kind: int, size: int) -> int:
    return size // 6 if kind == _ACTIVITY2 else size * 2 // 9


def _samples_per_record(log: Source) -> int | None:
    """A record holds one second, so this is the rate. None unless nearly all of the first records agree."""
    counts = Counter(
        _sample_count(kind, size)
        for records in read_records([log.head(_HEAD_BYTES)], Findings())
        for _, kind, _, size in records.headers.tolist()
        if kind in (_ACTIVITY, _ACTIVITY2, _ACTIVITY3) and size > 1
    )
    return next((count for count, times in counts.items() if times >= max(5, 0.9 * counts.total())), None)


def _read_parameters(log: Source) -> dict[tuple[int, int], int]:
    for records in read_records([log.head(_HEAD_BYTES)], Findings()):
        for index in np.flatnonzero((records.headers["type"] == _PARAMETERS) & (records.headers["size"] >= 8)):
            payload = records.payloads(np.array([index]), int(records.headers["size"][index]) // 8 * 8)
            return {(space, key): value for space, key, value in payload[0].view("<u2,<u2,<u4").tolist()}
    return {}


def _decode_float(code: int) -> float:
    """A signed 24-bit fraction and a signed 8-bit power of two."""
    encoded = code.to_bytes(4, "little")
    fraction = int.from_bytes(encoded[:3], "little", signed=True) / 2**23
    return math.ldexp(fraction, int.from_bytes(encoded[3:], signed=True))
