"""Axivity AX3 and AX6 .cwa, after Open Movement's "Structure of a .CWA binary file"."""

import re
from collections.abc import Iterator
from itertools import pairwise
from urllib.parse import parse_qsl

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from gaitlens.problems import InputError
from gaitlens.sensors.decoded import Chunk, Decoder, Findings, Header, Times, all_zero, with_neighbours
from gaitlens.sensors.recording import Samples
from gaitlens.tables.source import Source

_SECTOR = np.dtype(
    [
        ("mark", "S4"),
        ("fraction", "<u2"),
        ("session", "<u4"),
        ("sequence", "<u4"),
        ("stamp", "<u4"),
        ("scales", "<u2"),
        ("temperature", "<u2"),
        ("events", "u1"),
        ("battery", "u1"),
        ("rate_code", "u1"),
        ("layout", "u1"),
        ("stamp_index", "<i2"),
        ("count", "<u2"),
        ("samples", "V480"),
        ("checksum", "<u2"),
    ]
)
_MARK = b"AX\xfc\x01"
_BYTES = _SECTOR.itemsize
_ANNOTATION_AT = 64
_PACKED = 0x30
_SAMPLES_PER_SECTOR = {_PACKED: 120, 0x32: 80, 0x62: 40, 0x92: 26}
_RATE_SLACK = 0.15
"""The sensor's oscillator is a few percent off. A larger difference between two stamps is a jump of the clock."""
_NEIGHBOURS = 64
"""Sectors that cover at least a second, so that the stamps either side of every sample are at hand."""

_Sectors = NDArray[np.void]


def is_cwa(head: bytes) -> bool:
    return bool(re.match(rb"MD\xfc[\x01\x03\xff]", head)) or any(
        head[at : at + 4] == head[at + _BYTES : at + _BYTES + 4] == _MARK for at in range(0, len(head), _BYTES)
    )


def _subject_code(header: bytes) -> str:
    """The header's annotation is a URL's query, padded to its end."""
    annotation = header[_ANNOTATION_AT:].rstrip(b" \0\xff").decode(errors="replace")
    return dict(parse_qsl(annotation)).get("_sc", "") if header.startswith(b"MD") else ""


class Cwa(Decoder):
    def __init__(self, source: Source) -> None:
        self._source = source
        first = next(self._intact_sectors(Findings()), None)
        if first is None:
            raise InputError(
                "no_samples", "The Axivity file holds no intact samples. Download it from the device again."
            )
        self._rate_code, self._layout = (int(np.bincount(first[name]).argmax()) for name in ("rate_code", "layout"))
        rate_hz = 3200 / 2 ** (15 - (self._rate_code & 0x0F))
        has_gyroscope = self._layout >> 4 >= 6
        self.header = Header(
            format="axivity-cwa",
            rate_hz=rate_hz,
            nominal_rate_hz=rate_hz,
            device="Axivity AX6" if has_gyroscope or source.head(5)[4] == 0x64 else "Axivity AX3",
            subject=_subject_code(source.head(_BYTES)),
            range_g=float(16 >> (self._rate_code >> 6)),
            has_gyroscope=has_gyroscope,
        )

    def chunks(self, findings: Findings) -> Iterator[Chunk]:
        for sectors, own in with_neighbours(self._matching_sectors(findings), _NEIGHBOURS):
            counts = sectors["count"].astype(np.int64)
            firsts = np.concatenate([[0], np.cumsum(counts)])
            stamps_s, stamped = _stamps(sectors, self.header.rate_hz)
            findings.temperatures.add(stamps_s[own], _celsius(sectors["temperature"][own]))
            stamped = stamped + firsts[:-1]
            expected_s = np.diff(stamped) / self.header.rate_hz
            slack_s = _RATE_SLACK * np.abs(expected_s) + 0.02 + 2 / self.header.rate_hz
            jumps = np.abs(np.diff(stamps_s) - expected_s) > slack_s
            follows = np.diff(sectors["sequence"]) == 1
            out_of_step = np.concatenate([[False], jumps & follows, [False]])
            for start, stop in pairwise([0, *(np.flatnonzero(jumps | ~follows) + 1), len(sectors)]):
                first, last = max(start, own.start), min(stop, own.stop)
                if first >= last:
                    continue
                if stop - start == 1 and (out_of_step[start] or out_of_step[stop]):
                    # No neighbour confirms its time or its rate.
                    findings.damaged_blocks += 1
                    continue
                indices = np.arange(firsts[first], firsts[last], dtype=np.float64)
                times_s = _sample_times(indices, stamped[start:stop], stamps_s[start:stop], self.header.rate_hz)
                values = self._values(sectors[first:last])
                missing = all_zero(values)
                yield Chunk(times_s[~missing], values[~missing]) if missing.any() else Chunk(times_s, values)

    def _matching_sectors(self, findings: Findings) -> Iterator[_Sectors]:
        for sectors in self._intact_sectors(findings):
            matching = (sectors["layout"] == self._layout) & ((sectors["rate_code"] ^ self._rate_code) & 0x0F == 0)
            findings.damaged_blocks += int((~matching).sum())
            yield sectors if matching.all() else sectors[matching]

    def _intact_sectors(self, findings: Findings) -> Iterator[_Sectors]:
        rest, passed, reached = b"", 0, 2 * _BYTES
        trailing_damage = False
        for piece in self._source.pieces(findings.reading):
            data = rest + piece
            if passed == 0 and data.startswith(b"MD\xfc\xff"):
                reached = 2**16
            offsets, sectors = _find_sectors(data)
            end = int(offsets[-1]) + _BYTES if len(offsets) else 0
            done = end + (len(data) - end) // _BYTES * _BYTES
            if len(offsets):
                skipped = offsets + passed - np.concatenate([[reached], offsets[:-1] + passed + _BYTES])
                findings.damaged_blocks += int((-(-skipped[skipped > 0] // _BYTES)).sum())
                reached, trailing_damage = passed + end, False
                yield sectors
            # Unused memory after the last sector is blank.
            trailing_damage |= bool(data[max(reached - passed, 0) : done].strip(b"\0\xff"))
            rest, passed = data[done:], passed + done
        findings.damaged_blocks += (passed - reached) // _BYTES * trailing_damage
        findings.reading.cut |= bool(rest.strip(b"\0\xff"))

    def _values(self, sectors: _Sectors) -> Samples:
        room = _SAMPLES_PER_SECTOR[self._layout]
        stored = np.ascontiguousarray(sectors["samples"])
        if self._layout == _PACKED:
            packed = stored.view("<u4").reshape(-1, room)
            g_per_count = (np.uint32(1) << (packed >> 30)).astype(np.float32) / 256
            values = np.empty((len(sectors), room, 3), np.float32)
            for axis in range(3):
                counts = (packed << (22 - 10 * axis)).view(np.int32) >> 22
                np.multiply(counts, g_per_count, out=values[:, :, axis], dtype=np.float32)
        else:
            axes = self._layout >> 4
            counts = stored.view("<i2").reshape(len(sectors), -1)[:, : room * axes].reshape(-1, room, axes)
            scales = sectors["scales"][:, None, None].astype(np.int32)
            g_per_count = (0.5 ** (8 + (scales >> 13))).astype(np.float32)
            if axes == 3:
                values = counts * g_per_count
            else:
                gyro_code = (scales >> 10) & 7
                dps_per_count = (np.where(gyro_code, 8000 * 0.5**gyro_code, 2000) / 2**15).astype(np.float32)
                values = np.concatenate([counts[:, :, 3:6] * g_per_count, counts[:, :, :3] * dps_per_count], axis=2)
        if (sectors["count"] == room).all():
            return values.reshape(-1, values.shape[2])
        filled: Samples = values[np.arange(room) < sectors["count"][:, None]]
        return filled


def _find_sectors(data: bytes) -> tuple[NDArray[np.intp], _Sectors]:
    sectors = np.frombuffer(data, _SECTOR, len(data) // _BYTES)
    offsets = np.arange(len(sectors)) * _BYTES
    if len(sectors) and not (sectors["mark"] == _MARK).all():
        # Bytes that were lost or added shift every sector after them.
        marks = re.finditer(re.escape(_MARK), data[: len(data) - _BYTES + len(_MARK)])
        offsets = np.array([mark.start() for mark in marks], np.intp)
        sectors = sliding_window_view(np.frombuffer(data, np.uint8), _BYTES)[offsets].view(_SECTOR)[:, 0]
    intact = sectors.view("<u2").reshape(-1, _BYTES // 2).sum(axis=1, dtype=np.uint16) == 0
    room = np.zeros(256, np.int64)
    room[list(_SAMPLES_PER_SECTOR)] = list(_SAMPLES_PER_SECTOR.values())
    month, day = (sectors["stamp"] >> 22) & 15, (sectors["stamp"] >> 17) & 31
    intact &= (sectors["count"] > 0) & (sectors["count"] <= room[sectors["layout"]])
    intact &= (month >= 1) & (month <= 12) & (day >= 1)
    return (offsets, sectors) if intact.all() else (offsets[intact], sectors[intact])


def _celsius(stored: NDArray[np.uint16]) -> NDArray[np.float64]:
    return (stored & 0x3FF) * (75 / 256) - 50


def _stamps(sectors: _Sectors, rate_hz: float) -> tuple[Times, NDArray[np.int64]]:
    """Each sector's time, and the sample at which it holds, counted from the sector's first."""
    stamp = sectors["stamp"].astype(np.int64)
    months = (30 + (stamp >> 26)) * 12 + ((stamp >> 22) & 15) - 1
    days = months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64) + ((stamp >> 17) & 31) - 1
    whole_s = days * 86_400 + ((stamp >> 12) & 31) * 3600 + ((stamp >> 6) & 63) * 60 + (stamp & 63)
    fraction_s = np.where(sectors["fraction"] >> 15, (sectors["fraction"] & 0x7FFF) / 2**15, 0.0)
    # For older readers the device moved the index back to the whole second, at the nominal rate. This undoes that.
    return whole_s + fraction_s, sectors["stamp_index"] + np.floor(fraction_s * int(rate_hz)).astype(np.int64)


def _sample_times(indices: Times, stamped: NDArray[np.int64], stamps_s: Times, rate_hz: float) -> Times:
    """Between stamps by interpolation, and beyond the outer ones at the nominal rate, as the maker's export does."""
    rising = np.ones(len(stamped), bool)
    for series in (stamped, stamps_s):
        rising[1:] &= series[1:] > np.maximum.accumulate(series)[:-1]
    stamped, stamps_s = stamped[rising], stamps_s[rising]
    ahead_s = np.interp(indices, stamped, stamps_s - stamped / rate_hz)
    return ahead_s + indices / rate_hz
