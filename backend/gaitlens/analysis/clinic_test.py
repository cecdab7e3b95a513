"""What the supervised tests share: loading a short recording whole, and drawing its signals."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from gaitlens.analysis.result import StrideCurve, Trace
from gaitlens.analysis.settings import Settings
from gaitlens.common import Side, Span
from gaitlens.gait.strides import Mask, Signal, low_pass, runs, stride_curves
from gaitlens.problems import InputError
from gaitlens.sensors.open import open_recording
from gaitlens.sensors.recording import Block, Placement, ReadOptions, RecordingSummary

RATE_HZ = 100.0
LONGEST_TEST_S = 3600
ROUNDING_S = 0.002
"""A file's time stamps are rounded, so a sample this near the grid counts as on it."""
TRACE_RATE_HZ = 50.0
MOST_TRACE_POINTS = 20_000
CHANNELS = ("acc_g", "gyr_dps", "left_pressure", "right_pressure")


@dataclass(frozen=True, kw_only=True)
class ClinicTest:
    """A whole recording at RATE_HZ, in the sensor's own axes. Sample i lies at i / RATE_HZ seconds.

    Gaps are bridged by straight lines so that filters can run; `measured` tells them apart.
    """

    summary: RecordingSummary
    measured: Mask
    acc_g: Signal | None = None
    gyr_dps: Signal | None = None
    left_pressure: Signal | None = None
    right_pressure: Signal | None = None

    @property
    def duration_s(self) -> float:
        return len(self.measured) / RATE_HZ

    def usable(self, settings: Settings) -> Mask:
        """The samples that were measured and that the clinician kept."""
        return self.measured & kept_samples(len(self.measured), settings)


def load_clinic_test(path: Path, options: ReadOptions, placement: Placement = "trunk") -> ClinicTest:
    """Read a file whole. One that lasts over an hour is refused before it fills the memory."""
    recording = open_recording(path, options, placement)
    blocks = []
    for block in recording.blocks():
        if block.end_s > LONGEST_TEST_S + 1:
            raise InputError(
                "too_long_for_test",
                "The recording lasts over an hour, which is too long for a clinic test. "
                "Export only the test, or choose the daily-life protocol.",
            )
        blocks.append(block)
    stretches = [stretch for stretch in _stretches(blocks) if sum(map(len, stretch)) > 1]
    if not stretches:
        raise InputError("too_few_samples", "The recording holds too few samples to analyse. Record the test again.")

    last = stretches[-1][-1]
    times_s = np.arange(max(2, int((last.end_s - 1 / last.rate_hz + ROUNDING_S) * RATE_HZ) + 1)) / RATE_HZ
    measured = np.zeros(len(times_s), dtype=bool)
    channels = {
        name: np.zeros((len(times_s), getattr(last, name).shape[1]))
        for name in CHANNELS
        if all(getattr(block, name) is not None for block in blocks)
    }
    for stretch in stretches:
        start_s, rate_hz = stretch[0].start_s, stretch[0].rate_hz
        inside = slice(*np.searchsorted(times_s, [start_s - ROUNDING_S, stretch[-1].end_s - 1 / rate_hz + ROUNDING_S]))
        measured[inside] = True
        for name, channel in channels.items():
            samples = np.concatenate([getattr(block, name) for block in stretch], dtype=float)
            channel[inside] = _resample(samples, rate_hz, times_s[inside] - start_s)
    if measured.any() and not measured.all():
        for column in (column for channel in channels.values() for column in channel.T):
            column[~measured] = np.interp(times_s[~measured], times_s[measured], column[measured])
    return ClinicTest(summary=recording.summary(), measured=measured, **channels)


def require_acceleration(test: ClinicTest) -> Signal:
    if test.acc_g is None:
        raise InputError("no_acceleration", "The file holds insole pressures and no acceleration. Choose insoles.")
    return test.acc_g


def kept_samples(count: int, settings: Settings) -> Mask:
    """Which of `count` samples lie inside `keep_s` and outside `exclude_s`."""
    times_s = np.arange(count) / RATE_HZ
    for start_s, end_s in (*settings.exclude_s, *([settings.keep_s] if settings.keep_s else [])):
        if not start_s < end_s:
            raise InputError("bad_span", f"The stretch from {start_s:g} s to {end_s:g} s must end after it starts.")
    kept = np.ones(count, dtype=bool)
    if settings.keep_s:
        kept = (times_s >= settings.keep_s[0]) & (times_s <= settings.keep_s[1])
        if not kept.any():
            raise InputError(
                "bad_span", f"The trim lies outside the recording. Choose times between 0 and {times_s[-1]:.0f} s."
            )
    for start_s, end_s in settings.exclude_s:
        kept &= (times_s < start_s) | (times_s > end_s)
    return kept


def covers(usable: Mask, starts_s: ArrayLike, ends_s: ArrayLike) -> Mask:
    """For each span, whether it lies inside the recording and every sample of it is usable."""
    first, last = (np.rint(np.nan_to_num(np.asarray(s) * RATE_HZ, nan=-1)).astype(int) for s in (starts_s, ends_s))
    unusable = np.concatenate([[0], np.cumsum(~usable)])
    inside = (first >= 0) & (first <= last) & (last < len(usable))
    return inside & (unusable[np.where(inside, last + 1, 0)] == unusable[np.where(inside, first, 0)])


def spans_s(mask: Mask) -> list[Span]:
    """The runs of True, in seconds."""
    return [(start / RATE_HZ, end / RATE_HZ) for start, end in runs(mask).tolist()]


def trace(label: str, unit: str, side: Side | None, signal: Signal, measured: Mask) -> Trace:
    """A signal thinned for drawing, with its gaps left open."""
    step = max(round(RATE_HZ / TRACE_RATE_HZ), math.ceil(len(signal) / MOST_TRACE_POINTS))
    pairs = zip(np.round(signal[::step], 3).tolist(), measured[::step].tolist(), strict=True)
    values = [value if shown else None for value, shown in pairs]
    return Trace(label=label, unit=unit, side=side, start_s=0.0, rate_hz=RATE_HZ / step, values=values)


def average_stride(
    label: str, unit: str, side: Side | None, signal: Signal, starts_s: Signal, ends_s: Signal
) -> list[StrideCurve]:
    """The signal's mean and spread over the strides: one curve, or none where a spread would need more strides."""
    if len(starts_s) < 2:
        return []
    curves = stride_curves(signal, RATE_HZ, starts_s, ends_s)
    mean, sd = np.round([curves.mean(axis=0), curves.std(axis=0, ddof=1)], 4).tolist()
    return [StrideCurve(label=label, unit=unit, side=side, mean=mean, sd=sd)]


def _stretches(blocks: Iterable[Block]) -> list[list[Block]]:
    """Blocks grouped so that no gap lies inside a group."""
    stretches: list[list[Block]] = []
    for block in blocks:
        if stretches and abs(block.start_s - stretches[-1][-1].end_s) < 0.5 / block.rate_hz:
            stretches[-1].append(block)
        else:
            stretches.append([block])
    return stretches


def _resample(samples: Signal, rate_hz: float, times_s: Signal) -> Signal:
    # A channel that logged nothing becomes flat, which is how a dead sensor is recognised.
    samples = np.nan_to_num(samples, nan=0.0, posinf=0.0, neginf=0.0)
    positions = times_s * rate_hz
    if rate_hz > 1.1 * RATE_HZ:
        samples = low_pass(samples, 0.4 * RATE_HZ, rate_hz, order=6)
    if np.allclose(positions, np.rint(positions), rtol=0, atol=1e-3):
        return samples[np.rint(positions).astype(int)]
    from scipy.interpolate import make_interp_spline  # Slow to import, and a file at RATE_HZ does without.

    return make_interp_spline(np.arange(len(samples)), samples, k=min(3, len(samples) - 1))(positions)
