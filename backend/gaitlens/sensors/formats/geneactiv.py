"""GENEActiv .bin: a text header, then pages of 300 samples in hexadecimal."""

import binascii
import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from statistics import mode

import numpy as np
from numpy.typing import NDArray

from gaitlens.problems import InputError, Notice
from gaitlens.sensors.decoded import Chunk, Decoder, Findings, Header, with_neighbours
from gaitlens.sensors.formats.gt3x_log import unpack_12_bit
from gaitlens.sensors.limits import check_rate
from gaitlens.sensors.rates import contradicted_rate
from gaitlens.sensors.summary import EPOCH
from gaitlens.tables.numbers import parse_number
from gaitlens.tables.source import Source, corrupt_archive
from gaitlens.tables.zones import parse_utc_offset

_SAMPLES, _SAMPLE_BYTES = 300, 6
_PAGE_MARK = b"Recorded Data"
_PAGE = np.dtype(
    [
        ("sequence", "i8"),
        ("time_s", "f8"),
        ("count", "i8"),
        ("celsius", "f8"),
        ("samples", f"V{_SAMPLES * _SAMPLE_BYTES}"),
    ]
)
_PAGE_HEAD = re.compile(
    rb"Sequence Number: *(\d{1,9})\s+Page Time: *(\d{4})-(\d\d?)-(\d\d?) (\d\d?):(\d\d):(\d\d)[:.](\d{3})\s"
    rb".{0,400}?Measurement Frequency: *([\d.,]+)[ Hz]*\s+",
    re.DOTALL,
)
_TEMPERATURE = re.compile(rb"Temperature: *(-?\d{1,3}(?:[.,]\d{1,6})?)")
_LONGEST_PAGE_BYTES = 2**14
_RATE_SLACK = 0.02


def is_geneactiv(head: bytes) -> bool:
    return b"Device Identity" in head[:100] or bool(_PAGE_HEAD.search(head))


def _page_fields(head: re.Match[bytes]) -> tuple[int, float, float]:
    """Its sequence number, time and rate. Raises ValueError where they are damaged."""
    sequence, year, month, day, hour, minute, second, milliseconds = map(int, head.groups()[:8])
    time_s = (datetime(year, month, day, hour, minute, second) - EPOCH).total_seconds() + milliseconds / 1000
    return sequence, time_s, float(head[9].replace(b",", b"."))


def _rates_of_pages(pages: list[bytes], header_hz: float) -> tuple[float, float]:
    """The rate that the first pages state, and the one to believe, which their times have the last word on."""
    fields = []
    for page in pages:
        with suppress(ValueError):
            if head := _PAGE_HEAD.search(page, 0, 600):
                fields.append(_page_fields(head))
    if not fields:
        return header_hz, header_hz
    sequences, times_s, rates_hz = np.array(fields).T
    stated_hz = float(mode(rates_hz)) or header_hz
    lasts_s = np.diff(times_s)[np.diff(sequences) == 1]
    if len(lasts_s) < 3 or not (page_s := float(np.median(lasts_s))) > 0:
        return stated_hz, stated_hz
    borne_out = (rate_hz for rate_hz in (stated_hz, header_hz) if abs(rate_hz * page_s / _SAMPLES - 1) <= _RATE_SLACK)
    return stated_hz, next(borne_out, round(_SAMPLES / page_s, 1))


class Geneactiv(Decoder):
    def __init__(self, source: Source) -> None:
        self._source = source
        header_text, *first_pages = source.head(2**16).split(_PAGE_MARK)
        text = header_text.decode("latin-1")
        lines = (line.partition(":") for line in text.splitlines())
        self._fields = {key.strip().casefold(): value.strip("\0 ") for key, _, value in lines}
        gains = [self._number(f"{axis} gain") for axis in "xyz"]
        offsets = [self._number(f"{axis} offset") for axis in "xyz"]
        header_hz = self._number("measurement frequency")
        self._pages_hz, self._nominal_hz = _rates_of_pages(first_pages, header_hz)
        # Gains are hundredths of a count per g, near 25,600 on an 8 g device.
        if not (np.isfinite([*offsets, self._nominal_hz]).all() and all(5000 < gain < 250_000 for gain in gains)):
            raise InputError(
                "damaged_header",
                "The GENEActiv file does not state its rate and calibration: it is damaged or cut short. "
                "Extract it from the device again.",
            )
        check_rate(self._nominal_hz)
        self._g_per_count = np.tile(100 / np.array(gains, np.float32), _SAMPLES)
        self._offset_g = np.tile(np.array(offsets, np.float32) / np.array(gains, np.float32), _SAMPLES)
        # Rates such as 85.7 and 66.7 Hz are rounded: a page lasts a whole number of tenths of a second.
        page_s = round(_SAMPLES / self._nominal_hz, 1)
        exact = page_s and round(_SAMPLES / page_s, 1) == self._nominal_hz
        limit = re.search(r"to (\d+)", self._fields.get("accelerometer range", ""), re.ASCII)
        self.header = Header(
            format="geneactiv-bin",
            rate_hz=_SAMPLES / page_s if exact else self._nominal_hz,
            nominal_rate_hz=self._nominal_hz,
            utc_offset_s=parse_utc_offset(self._fields.get("time zone", "")),
            device="GENEActiv",
            subject=self._fields.get("subject code", ""),
            range_g=float(limit[1]) if limit else 8.0,
            notices=contradicted_rate(header_hz, self._nominal_hz, "pages"),
        )

    def chunks(self, findings: Findings) -> Iterator[Chunk]:
        rate_hz = self.header.rate_hz
        page_s = _SAMPLES / rate_hz
        for pages, own in with_neighbours(self._pages(findings), 2):
            steps_s = np.diff(pages["time_s"])
            off_s = np.abs(steps_s - np.diff(pages["sequence"]) * page_s)
            agrees = off_s <= _RATE_SLACK * page_s
            confirmed = np.append(agrees, False) | np.append(False, agrees) | (len(pages) < 3)
            # Some firmware pauses for half a second after the first page.
            confirmed[0] |= bool(pages["sequence"][0] == 0 and len(off_s) and abs(steps_s[0] - page_s - 0.5) < 0.01)
            lasts_s = np.append(np.where(np.abs(steps_s / page_s - 1) <= _RATE_SLACK, steps_s, page_s), page_s)
            findings.damaged_blocks += int((~confirmed[own]).sum())
            pages, lasts_s = pages[own][confirmed[own]], lasts_s[own][confirmed[own]]
            if not len(pages):
                continue
            findings.temperatures.add(pages["time_s"], pages["celsius"])
            stored = np.ascontiguousarray(pages["samples"]).view(np.uint8).reshape(-1, _SAMPLE_BYTES)
            counts = unpack_12_bit(stored.reshape(len(pages), -1), 4 * _SAMPLES).reshape(-1, 4)[:, :3]
            scaled = np.multiply(counts.reshape(len(pages), -1), self._g_per_count, dtype=np.float32)
            acc_g = np.subtract(scaled, self._offset_g, dtype=np.float32).reshape(-1, 3)
            even = np.abs(pages["time_s"] - pages["time_s"][0] - np.arange(len(pages)) * page_s).max() < 1e-4
            if even and (pages["count"] == _SAMPLES).all():
                yield Chunk(float(pages["time_s"][0]), acc_g)
            else:
                times_s = pages["time_s"][:, None] + np.arange(_SAMPLES) * lasts_s[:, None] / _SAMPLES
                filled = np.arange(_SAMPLES) < pages["count"][:, None]
                yield Chunk(times_s[filled], acc_g[filled.ravel()])

    def _pages(self, findings: Findings) -> Iterator[NDArray[np.void]]:
        rest, last_sequence, in_header = b"", -1, True
        pieces = self._source.pieces(findings.reading)
        while (piece := next(pieces, None)) is not None or rest:
            texts = (rest + (piece or b"")).split(_PAGE_MARK)
            rest = b"" if piece is None else texts.pop()[-_LONGEST_PAGE_BYTES:]
            if in_header and texts:
                texts, in_header = texts[1:], False
            parsed = [self._page(text, may_be_cut=piece is None) for text in texts]
            pages = [page for page in parsed if page]
            findings.damaged_blocks += len(parsed) - len(pages)
            if pages:
                last_sequence = pages[-1][0]
                findings.reading.cut |= pages[-1][2] < _SAMPLES
                yield np.array(pages, _PAGE)
        stated = self._number("number of pages")
        if last_sequence + 1 < stated and not findings.reading.cut:
            message = f"The file ends after {last_sequence + 1:,} of its {stated:,.0f} pages. The rest is lost."
            findings.notices.append(Notice("file_cut", message))
        if findings.reading.corrupt:
            raise corrupt_archive()

    def _page(self, text: bytes, *, may_be_cut: bool) -> tuple[int, float, int, float, bytes] | None:
        head = _PAGE_HEAD.search(text, 0, 600)
        if not head:
            return None
        digits = text[head.end() :].rstrip(b"\r\n \0\x1a")
        count = len(digits) // (2 * _SAMPLE_BYTES)
        cut = may_be_cut and 0 < count < _SAMPLES and not text.endswith(b"\n")
        if len(digits) != 2 * _SAMPLE_BYTES * _SAMPLES and not cut:
            return None
        try:
            sequence, time_s, rate_hz = _page_fields(head)
            samples = binascii.a2b_hex(digits[: 2 * _SAMPLE_BYTES * count])
            same_rate = abs(rate_hz / self._pages_hz - 1) < _RATE_SLACK
        except ValueError:
            return None
        temperature = _TEMPERATURE.search(text, 0, head.end())
        celsius = float(temperature[1].replace(b",", b".")) if temperature else np.nan
        return (sequence, time_s, count, celsius, samples.ljust(_SAMPLES * _SAMPLE_BYTES, b"\0")) if same_rate else None

    def _number(self, key: str) -> float:
        number = parse_number(self._fields.get(key, "").removesuffix("Hz"))
        return np.nan if number is None else number
