"""What a pass over a file found, as a summary with its warnings."""

from bisect import bisect_right
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import accumulate

import numpy as np

from gaitlens.common import Span
from gaitlens.problems import InputError, Notice
from gaitlens.sensors.decoded import Findings, Header
from gaitlens.sensors.limits import MAX_SPAN_S
from gaitlens.sensors.recording import RecordingSummary, Samples
from gaitlens.sensors.timeline import Timeline, longest_step_s
from gaitlens.wording import counted

EPOCH = datetime(1970, 1, 1)
_YEAR_2200_S = 7.3e9
_CLIPPING_SHARE_OF_RANGE = 0.98
"""Calibration moves the value at which a sensor saturates a little off its stated range."""
_USUAL_RANGES_G = (2.0, 4.0, 6.0, 8.0, 16.0)
_GRAVITY_PROBES = 64
"""Samples of each run on which gravity is checked."""
_SIGN_NOTICES = {
    "reversed": Notice(
        "sign_reversed", "Acceleration was stored with Apple's opposite sign, which was turned back.", "info"
    ),
    "unknown": Notice(
        "sign_unknown",
        "The file does not say whether its acceleration has Apple's opposite sign, which swaps left and right. No side "
        "is named until you give the sign, in the recording's settings or with --acc-sign. Lay the phone face up: z "
        "reads +1 g if it is standard, and -1 g if it is reversed.",
    ),
}


class SampleTally:
    """The first sample, clipping and the size of gravity, counted on samples as they were stored."""

    def __init__(self, header: Header) -> None:
        self._header = header
        self.first_acc_g: tuple[float, float, float] | None = None
        self._clipped = 0
        self._peak_g = 0.0
        self._at_peak = 0
        self._magnitudes_g: list[tuple[float, int]] = []

    def add(self, values: Samples) -> None:
        if self._header.is_insole:
            return
        acc = values[:, :3]
        if self.first_acc_g is None:
            x, y, z = (round(float(value), 6) for value in acc[0])
            self.first_acc_g = x, y, z
        probes = acc[:: max(len(acc) // _GRAVITY_PROBES, 1)].astype(np.float64)
        self._magnitudes_g.append((float(np.median(np.linalg.norm(probes, axis=1))), len(acc)))
        peak_g = float(max(acc.max(), -acc.min()))
        if self._header.range_g:
            limit_g = _CLIPPING_SHARE_OF_RANGE * self._header.range_g
            if peak_g >= limit_g:
                self._clipped += len(np.unique(np.flatnonzero(np.abs(acc) >= limit_g) // 3))
        elif peak_g >= self._peak_g and any(abs(peak_g / usual - 1) < 0.05 for usual in _USUAL_RANGES_G):
            at_peak = int(np.count_nonzero((np.abs(acc) >= 0.999 * peak_g).any(axis=1)))
            self._at_peak = at_peak + (self._at_peak if self._peak_g >= 0.999 * peak_g else 0)
        elif peak_g > self._peak_g:
            self._at_peak = 0
        self._peak_g = max(self._peak_g, peak_g)

    @property
    def limit_g(self) -> float:
        return self._header.range_g or self._peak_g

    @property
    def clipped(self) -> int:
        """Where the file states no range, samples that pile up at the largest value, if that is a usual range."""
        return self._clipped if self._header.range_g else self._at_peak * (self._at_peak >= 5)

    @property
    def typical_g(self) -> float:
        if not self._magnitudes_g:
            return 1.0
        magnitudes, weights = np.array(self._magnitudes_g).T
        return float(np.quantile(magnitudes, 0.5, weights=weights, method="inverted_cdf"))


def parse_start(start: str | None) -> datetime | None:
    if start is None:
        return None
    try:
        return datetime.fromisoformat(start.strip()).replace(tzinfo=None)
    except ValueError:
        raise InputError(
            "bad_start", f"The start '{start}' is not a date and time. Write it as 2026-03-02T14:30:00."
        ) from None


def summarise(
    header: Header,
    findings: Findings,
    timeline: Timeline,
    tally: SampleTally,
    start: datetime | None,
    given_rate_hz: float | None,
) -> RecordingSummary:
    origin_s = findings.start_s
    if origin_s is None or not timeline.samples:
        where = f" The first damage is at {findings.first_damage}." if findings.first_damage else ""
        raise InputError(
            "no_samples",
            f"The file holds no usable samples: it is empty, damaged or cut short.{where} "
            "Download the raw data from the device again.",
        )
    end_s = timeline.last_s + 1 / header.rate_hz
    holes = [(origin_s, timeline.first_s), *timeline.gaps_s]
    if findings.end_s is not None and end_s < findings.end_s <= origin_s + MAX_SPAN_S:
        holes.append((end_s, findings.end_s))
        end_s = findings.end_s
    gaps_s: list[Span] = []
    idle_sleep_s: list[Span] = []
    sleeps = sorted(findings.idle_sleep_s)
    sleep_ends_s = list(accumulate((end for _, end in sleeps), max))
    for hole_start_s, hole_end_s in holes:
        shortest_s = 0.9 / header.rate_hz if hole_start_s == origin_s else 1.4 / header.rate_hz
        if hole_end_s - hole_start_s > shortest_s:
            latest = bisect_right(sleeps, (hole_start_s, np.inf)) - 1
            asleep = latest >= 0 and hole_start_s <= sleep_ends_s[latest]
            span = round(float(hole_start_s - origin_s), 4), round(float(hole_end_s - origin_s), 4)
            (idle_sleep_s if asleep else gaps_s).append(span)
    if start is None and header.dated and 0 <= (clock_s := origin_s + header.clock_shift_s) < _YEAR_2200_S:
        start = EPOCH + timedelta(seconds=round(clock_s, 3))
    duration_s = round(float(end_s - origin_s), 4)
    return RecordingSummary(
        format=header.format,
        start=start.isoformat(timespec="milliseconds").removesuffix(".000") if start else None,
        duration_s=duration_s,
        sample_rate_hz=round(float(timeline.measured_rate_hz), 3),
        first_acc_g=tally.first_acc_g,
        warnings=[
            *header.notices,
            *([_SIGN_NOTICES[header.acc_sign]] if header.acc_sign in _SIGN_NOTICES else []),
            *findings.notices,
            *_damage_notices(findings),
            *_gap_notices(gaps_s, idle_sleep_s, duration_s),
            *_clock_notices(header, timeline, given_rate_hz),
            *_value_notices(tally, timeline.samples),
        ],
        nominal_rate_hz=header.nominal_rate_hz,
        utc_offset_s=header.utc_offset_s,
        device=header.device,
        range_g=header.range_g,
        has_gyroscope=header.has_gyroscope,
        gaps_s=gaps_s,
        idle_sleep_s=idle_sleep_s,
        damaged_blocks=findings.damaged_blocks,
        clipped_share=tally.clipped / timeline.samples,
        handedness_known=header.acc_sign != "unknown",
    )


def spoken_duration(duration_s: float) -> str:
    if duration_s < 120:
        return f"{duration_s:.3g} s"
    return f"{duration_s / 60:.0f} min" if duration_s < 7200 else f"{duration_s / 3600:.1f} h"


def _damage_notices(findings: Findings) -> Iterator[Notice]:
    if findings.damaged_blocks:
        where = f", the first at {findings.first_damage}" if findings.first_damage else ""
        yield Notice(
            "damaged_blocks", f"Left out {counted(findings.damaged_blocks, 'damaged part')} of the file{where}."
        )
    if findings.reading.cut:
        yield Notice(
            "file_cut", "The file is cut short. What it holds was read, and the rest is lost. Copy it again if you can."
        )
    if findings.reading.corrupt:
        yield Notice(
            "file_corrupt",
            "The file changed after it was saved. Only records that pass their own check were read, but that check is "
            "weak and some wrong values may remain. Copy the file again.",
            "serious",
        )


def _gap_notices(gaps_s: list[Span], idle_sleep_s: list[Span], duration_s: float) -> Iterator[Notice]:
    if gaps_s:
        lost_s = sum(end - start for start, end in gaps_s)
        yield Notice(
            "gaps",
            f"No samples for {spoken_duration(lost_s)} of {spoken_duration(duration_s)}, in "
            f"{counted(len(gaps_s), 'gap')}. Nothing was filled in.",
            "caution" if lost_s > 0.01 * duration_s else "info",
        )
    if idle_sleep_s:
        slept_s = sum(end - start for start, end in idle_sleep_s)
        yield Notice(
            "idle_sleep",
            f"The device slept for {spoken_duration(slept_s)} while it lay still, in "
            f"{counted(len(idle_sleep_s), 'spell')}, and measured nothing then.",
            "info",
        )


def _clock_notices(header: Header, timeline: Timeline, given_rate_hz: float | None) -> Iterator[Notice]:
    measured_hz, nominal_hz = timeline.measured_rate_hz, header.nominal_rate_hz
    if nominal_hz and (off := abs(measured_hz / nominal_hz - 1)) > 0.002:
        yield Notice(
            "rate_differs",
            f"The device was set to {nominal_hz:g} Hz and ran at {measured_hz:.2f} Hz. Its own time stamps were used.",
            "info" if off < 0.06 else "caution",
        )
    if given_rate_hz and abs(given_rate_hz / measured_hz - 1) > 0.06:
        yield Notice(
            "rate_ignored", f"The file itself gives {measured_hz:.4g} Hz, which was used instead of {given_rate_hz:g}."
        )
    if bridged := timeline.bridged_samples:
        share = bridged / (bridged + timeline.samples)
        yield Notice(
            "samples_dropped",
            f"Interpolated {counted(bridged, 'missing sample')} ({share:.2%}), never over more than "
            f"{longest_step_s(header.rate_hz) * 1000:.0f} ms.",
            "info" if share < 0.02 else "caution",
        )
    if stray := timeline.stray_samples:
        yield Notice(
            "stray_samples",
            f"Left out {counted(stray, 'isolated sample')}, with a wrong time or at far too low a rate.",
        )
    if backward := timeline.backward_samples:
        yield Notice(
            "clock_went_back",
            f"The clock jumps back. Left out {counted(backward, 'sample')} whose time had already passed.",
            "serious" if backward > 0.05 * timeline.samples else "caution",
        )
    if timeline.hours_set_back:
        yield Notice("clock_set_back", "The clock goes back one hour, as when summer time ends. Time was counted on.")


def _value_notices(tally: SampleTally, samples: int) -> Iterator[Notice]:
    if clipped := tally.clipped:
        share = clipped / samples
        yield Notice(
            "clipping",
            f"The sensor's limit of {tally.limit_g:.2g} g was reached in {counted(clipped, 'sample')} ({share:.2%}). "
            "Those peaks are cut off.",
            "info" if share < 0.001 else "caution" if share < 0.05 else "serious",
        )
    if not 0.7 < (typical_g := tally.typical_g) < 2.0:
        yield Notice(
            "gravity_implausible",
            f"Acceleration is typically {typical_g:.2f} g, where gravity alone gives 1 g. Check the sensor and the "
            "export's units.",
            "serious",
        )
