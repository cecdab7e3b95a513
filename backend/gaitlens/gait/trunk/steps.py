"""Heel strikes from the trunk's acceleration.

Throughout, `acc_mps2` is one stretch of walking at 100 Hz: samples by (up, right, forwards), with or without gravity.
"""

import numpy as np
from numpy.typing import NDArray

from gaitlens.gait.trunk.filters import RATE_HZ, butterworth
from gaitlens.gait.trunk.rhythm import measure_rhythm
from gaitlens.gait.trunk.smoothing import Times, highest_near, smooth
from gaitlens.kernels import kernel

PAUSE_STEPS = 1.8
"""A wait of this many usual step times between heel strikes is a pause, not a step."""
_SHORTEST_STEP_S = 0.25
_FAINTEST_LANDING_MPS2 = 0.06
_RHYTHM_COST = 4.0
_RESTART_COST = 1.2
_SECTION_S = 12.0
_CORNER_LEAD_S = 0.012
"""Fitted: how long before the foot sensors' heel strike the smoothed corner lies."""


def find_heel_strikes(acc_mps2: NDArray[np.floating], step_time_s: NDArray[np.floating] | float | None = None) -> Times:
    """Seconds from the first sample.

    `step_time_s`, within about 25%, is one value or one for each of equal sections. Without it, it is measured.

    Each landing lifts the trunk and brakes it. Those slow humps give the steps, chosen together so that they keep the
    rhythm (as Ellis 2007 tracks beats), where OA-Pain-Sense thresholds each peak alone. The strike itself is timed
    on the wide-band signal, at the corner where forward acceleration peaks (Zijlstra and Hof 2003) and upward
    acceleration sets in.
    """
    if len(acc_mps2) < 1.5 * RATE_HZ:
        return np.empty(0)
    sections_s = np.atleast_1d(_step_times_s(acc_mps2) if step_time_s is None else step_time_s)
    usual_s = float(np.sort(sections_s)[len(sections_s) // 2])
    up, forwards = acc_mps2[:, 0], acc_mps2[:, 2]
    landings_s = _landings_s(up, forwards, sections_s, usual_s)
    if not len(landings_s):
        return landings_s
    braking_s = highest_near(smooth(0.3 * up - forwards, 0.035, 1), landings_s, 0.22 * usual_s, 0.11 * usual_s)
    strikes_s = highest_near(smooth(0.5 * up - forwards, 0.03, 2), braking_s, 0.08, 0.02) + _CORNER_LEAD_S
    apart = np.append(True, strikes_s[1:] - strikes_s[:-1] > _SHORTEST_STEP_S / 2)
    return strikes_s[apart & (strikes_s >= 0) & (strikes_s < (len(up) - 1) / RATE_HZ)]


def _step_times_s(acc_mps2: NDArray[np.floating]) -> Times:
    swing = butterworth(butterworth(acc_mps2, 3.5), 0.3, high=True)
    sections = max(1, round(len(swing) / RATE_HZ / _SECTION_S))
    return np.maximum(measure_rhythm(swing, np.array([1.0, 0, 0]), sections).step_time_s, _SHORTEST_STEP_S)


def _landings_s(up: NDArray[np.floating], forwards: NDArray[np.floating], sections_s: Times, usual_s: float) -> Times:
    loading = smooth(up, 0.16 * usual_s) - 0.21 * usual_s * smooth(forwards, 0.16 * usual_s, 1)
    middle = loading[1:-1]
    peaks = np.flatnonzero((middle > loading[:-2]) & (middle >= loading[2:])) + 1
    # Heights are over the surrounding stride's mean, which takes out gravity and leaning.
    summed = np.cumsum(loading, dtype=np.float64)
    first = np.maximum(peaks - round(usual_s * RATE_HZ), 0)
    last = np.minimum(peaks + round(usual_s * RATE_HZ), len(loading) - 1)
    heights = loading[peaks] - (summed[last] - summed[first]) / (last - first)
    clear = heights > _FAINTEST_LANDING_MPS2
    peaks, heights = peaks[clear], heights[clear]
    if not len(peaks):
        return np.empty(0)
    # A percentile, since one jolt of sitting down would raise a mean above every real step.
    typical = np.sort(heights)[int(0.7 * len(heights))]
    gains = np.sqrt(np.minimum(heights / typical, 1.2)) - 0.2
    times_s = peaks / RATE_HZ
    expected_s = np.interp(peaks * len(sections_s) / len(up) - 0.5, np.arange(len(sections_s)), sections_s)
    chosen = np.zeros(len(peaks), np.bool_)
    _choose_rhythmic(times_s, gains, expected_s, np.empty(len(peaks)), np.empty(len(peaks), np.intp), chosen)
    return times_s[chosen]


@kernel
def _choose_rhythmic(
    times_s: Times,
    gains: NDArray[np.float64],
    expected_s: Times,
    totals: NDArray[np.float64],
    previous: NDArray[np.intp],
    chosen: NDArray[np.bool_],
) -> None:
    """Marks the peaks whose gains, less the costs of uneven intervals and of starting anew, add up highest."""
    oldest, best_before_pause, best_total = 0, -1, 0.0
    for i in range(len(times_s)):
        while times_s[i] - times_s[oldest] > PAUSE_STEPS * expected_s[i]:
            if totals[oldest] > best_total:
                best_before_pause, best_total = oldest, totals[oldest]
            oldest += 1
        total, previous[i] = best_total - _RESTART_COST, best_before_pause
        for j in range(oldest, i):
            interval_s = times_s[i] - times_s[j]
            through = totals[j] - _RHYTHM_COST * np.log(interval_s / expected_s[i]) ** 2
            if _SHORTEST_STEP_S <= interval_s <= PAUSE_STEPS * expected_s[i] and through > total:
                total, previous[i] = through, j
        totals[i] = total + gains[i]
    for i in range(oldest, len(times_s)):
        if totals[i] > best_total:
            best_before_pause, best_total = i, totals[i]
    while best_before_pause >= 0:
        chosen[best_before_pause] = True
        best_before_pause = previous[best_before_pause]
