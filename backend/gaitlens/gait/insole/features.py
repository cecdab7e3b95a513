"""The insole features of Lee et al. 2016, for one walk."""

import numpy as np
from scipy.signal import fftconvolve

from gaitlens.gait.footfalls import Footfalls
from gaitlens.gait.insole.places import NEIGHBOURS, PAIRS, PLACES
from gaitlens.gait.strides import Indices, Signal, mean_of, sd_of

Features = dict[str, float | None]

STRIDES_IN_COURSE = 8
"""About as many as in the paper's 10 m walk."""
PRESSED_SHARE = 0.02
"""A peak below this share of the stride's highest has no meaningful time."""


def timing_features(foot: Footfalls, height_m: float) -> Features:
    """One foot's eight features that need only its contacts."""
    return _means_and_spreads(
        {
            ("stride_time", "_s"): foot.stride_times_s,
            ("stride_time_for_height", "_s_per_m"): foot.stride_times_s / height_m,
            ("stance_time", "_s"): foot.stance_times_s,
            ("stance", "_pct"): foot.stance_pct,
        }
    )


def place_features(pressure: Signal, rate_hz: float, foot: Footfalls) -> Features:
    """One foot's other 38 features. `pressure` has a column for each place, and at least one stride is in use.

    The paper adds pressure up over its 10 m, and halves that walk to measure consistency. So that walks of any length
    compare, pressure is added up over a stride here, and a longer walk is halved eight strides at a time.
    """
    strides = [pressure[start:end] for start, end in _stride_samples(foot, rate_hz)]
    peaks = np.array([stride.max(axis=0) for stride in strides])
    peak_times_s = np.array([_peak_samples(stride) for stride in strides]) / rate_hz
    peak_times_s[peaks <= PRESSED_SHARE * peaks.max(axis=1, keepdims=True)] = np.nan

    per_stride = {}
    for (rear, front), delays_s in zip(NEIGHBOURS, np.diff(peak_times_s, axis=1).T, strict=True):
        per_stride[f"{rear}_to_{front}_delay", "_s"] = delays_s
    for place, place_peaks in zip(PLACES, peaks.T, strict=True):
        per_stride[f"{place}_peak_pressure", ""] = place_peaks
    features = _means_and_spreads(per_stride)

    walk = np.concatenate(strides)
    consistency = _consistency(strides)
    for index, place in enumerate(PLACES):
        features[f"{place}_load"] = float(walk[:, index].sum() / rate_hz / len(strides))
        features[f"{place}_consistency"] = mean_of(consistency[:, index])
    with np.errstate(invalid="ignore", divide="ignore"):
        together = np.corrcoef(walk.T)[np.triu_indices(len(PLACES), 1)]
    for (rear, front), correlation in zip(PAIRS, together, strict=True):
        features[f"{rear}_with_{front}_correlation"] = mean_of([correlation])
    return features


def likeness_features(
    left_pressure: Signal, right_pressure: Signal, rate_hz: float, left: Footfalls, right: Footfalls
) -> Features:
    """How alike each place's pressure is in the two feet."""
    bounds = [_stride_samples(foot, rate_hz) for foot in (left, right)]
    first, last = min(rows.min() for rows in bounds), max(rows.max() for rows in bounds)
    shown = np.full((2, last - first, len(PLACES)), np.nan)
    for signal, pressure, rows in zip(shown, (left_pressure, right_pressure), bounds, strict=True):
        for start, end in rows:
            signal[start - first : end - first] = pressure[start:end]
    likeness = best_correlation(shown[0], shown[1], round(0.75 * np.mean(left.stride_times_s) * rate_hz))
    return {f"{place}_similarity": mean_of([value]) for place, value in zip(PLACES, likeness, strict=True)}


def best_correlation(first: Signal, second: Signal, longest_lag: int) -> Signal:
    """For each column, the largest Pearson correlation over the lags. NaN samples are skipped.

    A lag counts only where the signals overlap for half of the shorter; without one, the result is NaN.
    """
    ours, theirs = (
        np.stack([np.isfinite(signal), filled := np.nan_to_num(signal), filled**2]) for signal in (first, second)
    )
    zero_lag = len(second) - 1
    sums = fftconvolve(ours[[0, 1, 0, 2, 0, 1]], theirs[[0, 0, 1, 0, 2, 1], ::-1], axes=1)
    count, x, y, xx, yy, xy = sums[:, max(0, zero_lag - longest_lag) : zero_lag + longest_lag + 1]
    spread_x, spread_y = count * xx - x**2, count * yy - y**2
    valid = count > 0.5 * np.minimum(ours[0].sum(axis=0), theirs[0].sum(axis=0)) - 0.25
    valid &= (spread_x > 1e-9 * (count * xx).max(axis=0)) & (spread_y > 1e-9 * (count * yy).max(axis=0))
    correlation = np.where(valid, (count * xy - x * y) / np.sqrt(np.where(valid, spread_x * spread_y, 1)), np.nan)
    return np.clip(np.fmax.reduce(correlation, axis=0), -1, 1)


def _means_and_spreads(per_stride: dict[tuple[str, str], Signal]) -> Features:
    """By name and unit."""
    features: Features = {}
    for (name, unit), values in per_stride.items():
        features[name + unit], features[f"{name}_sd{unit}"] = mean_of(values), sd_of(values)
    return features


def _stride_samples(foot: Footfalls, rate_hz: float) -> Indices:
    return np.rint(np.column_stack([foot.starts_s, foot.ends_s]) * rate_hz).astype(np.intp)


def _peak_samples(stride: Signal) -> Signal:
    """Where each column peaks; for a sensor that reached its limit, the middle of the plateau."""
    at_peak = stride == stride.max(axis=0)
    return np.arange(len(stride)) @ at_peak / at_peak.sum(axis=0)


def _consistency(strides: list[Signal]) -> Signal:
    """A row for each course-length piece of the walk: its first half against its second."""
    rows = []
    for piece in np.array_split(np.arange(len(strides)), -(-len(strides) // STRIDES_IN_COURSE)):
        if half := len(piece) // 2:
            early, late = (np.concatenate([strides[i] for i in part]) for part in (piece[:half], piece[half:]))
            rows.append(best_correlation(early, late, len(strides[piece[0]]) // 2))
    return np.reshape(rows, (-1, len(PLACES)))
