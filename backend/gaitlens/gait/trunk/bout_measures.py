"""Stretches of movement to measured bouts: their steps, their speed and the outcomes of each 10 s window."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitlens.common import Span
from gaitlens.gait.trunk.axes import BodyAxes, find_body_axes
from gaitlens.gait.trunk.bouts import Walking, find_walking
from gaitlens.gait.trunk.exercise import Rhythmic
from gaitlens.gait.trunk.facing import facing_cues
from gaitlens.gait.trunk.filters import RATE_HZ, butterworth
from gaitlens.gait.trunk.quality import LOW_PASS_HZ, WINDOW_SAMPLES, Values, window_quality
from gaitlens.gait.trunk.sides import find_sides
from gaitlens.gait.trunk.step_length import step_lengths_m
from gaitlens.gait.trunk.steps import find_heel_strikes
from gaitlens.gait.trunk.stretches import Stretch

WINDOW_S = WINDOW_SAMPLES / RATE_HZ
CURVE_POINTS = 51
LEAST_CLARITY = 0.2
"""Below it, forwards cannot be told from sideways."""
_FACING_SAMPLES = 20 * RATE_HZ
_MARGIN_SAMPLES = 50
_STRIKE_BEFORE_BOUT_S = 0.15
_UNSTEPPED_SAMPLES = 250
_STOPPING_S = 0.3
_FEWEST_STRIKES = 5
_FEWEST_STRIDES_IN_WINDOW = 4
_ODD_STRIDE = 0.3
"""A stride this far from its window's stride time holds a missed step, an extra one or a stop."""
_WINDOWS_AT_ONCE = 32
_CURVE_SHARES = np.linspace(0, 1, CURVE_POINTS)


@dataclass(frozen=True, kw_only=True)
class MeasuredBout:
    start_s: float
    end_s: float
    steady: bool
    place_votes: Values
    """For each of PLACES. All that is measured here assumes the trunk."""
    axes: BodyAxes
    heel_strikes_s: Values
    right: NDArray[np.bool_] | None
    """None where the feet cannot be named."""
    distance_m: float
    stepping_s: float
    """The time taken by the steps that make up the distance."""
    window_starts_s: Values
    curve_sums: NDArray[np.float32] | None
    """Over the right strides: their count, sum and sum of squares, by point of the stride and by axis."""


@dataclass(frozen=True)
class Measures:
    bouts: list[MeasuredBout] = field(default_factory=list)
    windows: dict[str, Values] = field(default_factory=dict)
    """By catalogue key, one value for each window of the bouts in turn; NaN where a window gave none."""
    other_rhythms_s: list[tuple[Rhythmic, Span]] = field(default_factory=list)
    """Rhythmic movement that was not walking."""


class _Windows(NamedTuple):
    """One bout's windows, waiting to be measured together with those of other bouts."""

    acc_mps2: NDArray[np.float32]
    guide_s: Values
    clear: NDArray[np.bool_]
    stride_window: NDArray[np.intp]
    stride_s: Values
    stride_m: Values


def measure_stretches(stretches: list[Stretch], pendulum_m: float) -> Measures:
    """Safe to call from several threads. How stretches are grouped into calls changes nothing."""
    bouts: list[MeasuredBout] = []
    waiting: list[_Windows] = []
    other_rhythms_s: list[tuple[Rhythmic, Span]] = []
    for stretch in stretches:
        start_s, acc_g = stretch.at_100_hz()
        first, last = (min(max(round((at - start_s) * RATE_HZ), 0), len(acc_g)) for at in stretch.own_s)
        found, spells = find_walking(acc_g, first, last)
        other_rhythms_s += [(kind, (start_s + low / RATE_HZ, start_s + high / RATE_HZ)) for low, high, kind in spells]
        for walking in found:
            earliest_s = max(start_s + first / RATE_HZ, bouts[-1].end_s if bouts else 0.0)
            if measured := _measure_bout(acc_g, start_s, walking, earliest_s, pendulum_m):
                bouts.append(measured[0])
                waiting += [measured[1]] if measured[1] else []
    return Measures(bouts, _measure_windows(waiting) if waiting else {}, other_rhythms_s)


def _measure_bout(
    acc_g: NDArray[np.float32], stretch_s: float, walking: Walking, earliest_s: float, pendulum_m: float
) -> tuple[MeasuredBout, _Windows | None] | None:
    axes = find_body_axes(acc_g[walking.start : walking.end], walking.step_time_s)
    offset = max(walking.start - _MARGIN_SAMPLES, 0)
    acc_mps2 = axes.acceleration_mps2(acc_g[offset : walking.end + _MARGIN_SAMPLES])
    origin_s, start, end = stretch_s + offset / RATE_HZ, walking.start - offset, walking.end - offset
    # The pace may change within a bout, but a section that seems to halve or double it has misread its rhythm.
    credible = np.abs(np.log(walking.section_step_times_s / walking.step_time_s)) < 0.45
    strikes_s = find_heel_strikes(acc_mps2, np.where(credible, walking.section_step_times_s, walking.step_time_s))
    from_s = max(start / RATE_HZ - _STRIKE_BEFORE_BOUT_S, earliest_s - origin_s)
    strikes_s = strikes_s[(strikes_s >= from_s) & (strikes_s < end / RATE_HZ)]
    if len(strikes_s) < _FEWEST_STRIKES:
        return None

    # A jolt or two without a heel strike is getting up or sitting down; more than that are steps too faint to time.
    first_strike, stopped = int(strikes_s[0] * RATE_HZ), int((strikes_s[-1] + _STOPPING_S) * RATE_HZ)
    start = first_strike if first_strike - start < _UNSTEPPED_SAMPLES else start
    end = stopped if 0 < end - stopped < _UNSTEPPED_SAMPLES else end
    count = (end - start) // WINDOW_SAMPLES
    # Centred, so that what is left over is the starting and the stopping.
    first = start + (end - start) % WINDOW_SAMPLES // 2
    lengths_m = step_lengths_m(acc_mps2, strikes_s, pendulum_m)
    known = np.isfinite(lengths_m)
    clear = axes.clarity >= LEAST_CLARITY
    right = _named_feet(acc_mps2, strikes_s, walking.step_time_s) if clear else None

    windows = curve_sums = None
    if count:
        smooth_mps2 = butterworth(acc_mps2, LOW_PASS_HZ)
        cut = smooth_mps2[first : first + count * WINDOW_SAMPLES].reshape(count, WINDOW_SAMPLES, 3)
        windows = _windows(cut, strikes_s - first / RATE_HZ, lengths_m, walking.step_time_s, clear=clear)
        if right is not None and walking.steady:
            curve_sums = _curve_sums(smooth_mps2, strikes_s, right, walking.step_time_s)
    bout = MeasuredBout(
        start_s=max(origin_s + start / RATE_HZ, earliest_s),
        end_s=origin_s + end / RATE_HZ,
        steady=walking.steady,
        place_votes=walking.place_votes,
        axes=axes,
        heel_strikes_s=origin_s + strikes_s,
        right=right,
        distance_m=float(lengths_m[known].sum()),
        stepping_s=float((strikes_s[1:] - strikes_s[:-1])[known].sum()),
        window_starts_s=origin_s + first / RATE_HZ + WINDOW_S * np.arange(count if windows else 0),
        curve_sums=curve_sums,
    )
    return bout, windows


def _named_feet(acc_mps2: NDArray[np.float32], strikes_s: Values, step_time_s: float) -> NDArray[np.bool_] | None:
    vote, cues_agree = facing_cues(acc_mps2[:_FACING_SAMPLES], step_time_s)
    if vote < 0 or not cues_agree:
        return None
    sides = find_sides(acc_mps2, strikes_s)
    return sides.right if sides.named else None


def _windows(
    acc_mps2: NDArray[np.float32], strikes_s: Values, lengths_m: Values, step_time_s: float, *, clear: bool
) -> _Windows:
    """A stride of either foot belongs to the window that holds its middle heel strike."""
    count = len(acc_mps2)
    window = (strikes_s[1:-1] // WINDOW_S).astype(np.intp)
    stride_s, stride_m = strikes_s[2:] - strikes_s[:-2], lengths_m[1:] + lengths_m[:-1]
    inside = (window >= 0) & (window < count) & np.isfinite(stride_m)
    window, stride_s, stride_m = window[inside], stride_s[inside], stride_m[inside]
    strides = np.bincount(window, minlength=count)
    medians = (np.cumsum(strides) - (strides + 1) // 2)[strides > 0]
    guide_s = np.full(count, 2 * step_time_s)
    guide_s[strides > 0] = stride_s[np.lexsort((stride_s, window))][medians]
    return _Windows(acc_mps2, guide_s, np.full(count, clear), window, stride_s, stride_m)


def _curve_sums(
    acc_mps2: NDArray[np.float32], strikes_s: Values, right: NDArray[np.bool_], step_time_s: float
) -> NDArray[np.float32]:
    stride_s = strikes_s[2:] - strikes_s[:-2]
    usual = right[:-2] & right[2:] & (np.abs(stride_s / (2 * step_time_s) - 1) < _ODD_STRIDE)
    at = (strikes_s[:-2][usual, None] + stride_s[usual, None] * _CURVE_SHARES) * RATE_HZ + 0.5
    curves = acc_mps2.take(at.astype(np.intp), axis=0, mode="clip")
    return np.array([np.full((CURVE_POINTS, 3), len(curves)), curves.sum(axis=0), (curves**2).sum(axis=0)], np.float32)


def _measure_windows(waiting: list[_Windows]) -> dict[str, Values]:
    firsts = np.cumsum([0, *(len(bout.guide_s) for bout in waiting[:-1])])
    renumbered = [
        bout._replace(stride_window=bout.stride_window + at) for bout, at in zip(waiting, firsts, strict=True)
    ]
    acc_mps2, guide_s, clear, window, stride_s, stride_m = (
        np.concatenate(part) for part in zip(*renumbered, strict=True)
    )
    # In batches that stay in the processor's cache.
    batches = [
        window_quality(acc_mps2[at : at + _WINDOWS_AT_ONCE], guide_s[at : at + _WINDOWS_AT_ONCE])
        for at in range(0, len(guide_s), _WINDOWS_AT_ONCE)
    ]
    outcomes = {key: np.concatenate([batch[key] for batch in batches]) for key in batches[0]}
    for key, values in outcomes.items():
        if {"ml", "ap"} & set(key.split("_")) or key == "harmonicity_all":
            values[~clear] = np.nan

    outcomes["stride_time_s"] = 1 / outcomes["stride_frequency_hz"]
    usual = np.abs(stride_s / outcomes["stride_time_s"][window] - 1) < _ODD_STRIDE
    window, stride_s, stride_m = window[usual], stride_s[usual], stride_m[usual]
    mean_s, outcomes["stride_time_cv_pct"] = _mean_and_variability_pct(stride_s, window, len(guide_s))
    outcomes["stride_length_m"], outcomes["stride_length_cv_pct"] = _mean_and_variability_pct(
        stride_m, window, len(guide_s)
    )
    outcomes["walking_speed_mps"] = outcomes["stride_length_m"] / mean_s
    outcomes["walking_speed_cv_pct"] = _mean_and_variability_pct(stride_m / stride_s, window, len(guide_s))[1]
    return outcomes


def _mean_and_variability_pct(values: Values, window: NDArray[np.intp], windows: int) -> tuple[Values, Values]:
    strides = np.bincount(window, minlength=windows)
    count = np.where(strides >= _FEWEST_STRIDES_IN_WINDOW, strides, np.nan)
    mean = np.bincount(window, values, windows) / count
    return mean, 100 * np.sqrt(np.bincount(window, (values - mean[window]) ** 2, windows) / (count - 1)) / mean
