"""Turns in a walk test."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from gaitlens.gait.strides import runs
from gaitlens.gait.trunk.filters import RATE_HZ
from gaitlens.gait.trunk.smoothing import Times, smooth

ABOUT_TURN_DEG = 120.0
_VEERING_DPS, _TURNING_DPS = 4.0, 10.0
"""A turn lasts while the first is passed. One that is no about-turn must also reach the second."""
_SMALLEST_TURN_DEG = 45.0
_HESITATION_STRIDES = 2.0
_TAIL_SHARE = 0.04
SLOWED, _NEARLY_STOPPED = 0.88, 0.8
"""Shares of the speed nearby: a turn reaches the second, and lasts while the speed is under the first."""
_NEARBY_STEPS = 12


@dataclass(frozen=True, kw_only=True)
class Turn:
    start_s: float
    middle_s: float
    end_s: float
    angle_deg: float | None
    """Positive to the left. Unknown without a gyroscope."""


def turns_from_yaw(yaw_dps: NDArray[np.floating], stride_time_s: float) -> list[Turn]:
    """Changes of heading of 45° or more, from the angular velocity about the vertical at 100 Hz.

    As El-Gohary et al. 2014, but the pelvis's own rotation is removed by smoothing over the walker's stride and not
    by a fixed filter, which it passes in slow walking. Someone with a walking frame turns about in two goes, or over
    twenty seconds, and that is one turn.
    """
    rate_dps = smooth(yaw_dps, 0.4 * stride_time_s)
    offset_dps = _gyroscope_offset_dps(rate_dps)
    rate_dps -= offset_dps
    heading_deg = smooth(np.cumsum(yaw_dps - offset_dps) / RATE_HZ, 0.2 * stride_time_s)
    stride = round(stride_time_s * RATE_HZ)
    turns = []
    for direction in (1, -1):
        for start, end in _veering(direction * rate_dps, _HESITATION_STRIDES * stride):
            angle_deg = float(rate_dps[max(start - stride // 2, 0) : end + stride // 2].sum() / RATE_HZ)
            brisk = (direction * rate_dps[start:end]).max() > _TURNING_DPS
            if abs(angle_deg) >= (_SMALLEST_TURN_DEG if brisk else ABOUT_TURN_DEG):
                turned = np.maximum.accumulate(direction * (heading_deg[start:end] - heading_deg[start]))
                at = start + np.searchsorted(turned, np.array([_TAIL_SHARE, 0.5, 1 - _TAIL_SHARE]) * turned[-1])
                start_s, middle_s, end_s = (at / RATE_HZ).tolist()
                turns.append(Turn(start_s=start_s, middle_s=middle_s, end_s=end_s, angle_deg=angle_deg))
    return sorted(turns, key=lambda turn: turn.start_s)


def _gyroscope_offset_dps(rate_dps: NDArray[np.floating]) -> float:
    """What it reads while the heading hardly changes, which can be 5°/s: the middle of the densest readings."""
    ordered_dps, count = np.sort(rate_dps), round(0.3 * len(rate_dps))
    densest_dps = ordered_dps[np.argmin(ordered_dps[count:] - ordered_dps[:-count]) + count // 2]
    return float(np.median(rate_dps[np.abs(rate_dps - densest_dps) <= _VEERING_DPS]))


def _veering(rate_dps: NDArray[np.floating], longest_hesitation: float) -> list[tuple[int, int]]:
    """The runs of samples that turn the positive way. Two are joined if each turns a good part of the way round."""
    joined: list[tuple[int, int]] = []
    for start, end in runs(rate_dps > _VEERING_DPS).tolist():
        if rate_dps[start:end].sum() / RATE_HZ >= _SMALLEST_TURN_DEG / 2:
            goes_on = joined and start - joined[-1][1] <= longest_hesitation
            joined.append((joined.pop()[0] if goes_on else start, end))
    return joined


def turns_from_slowing(strikes_s: Times, lengths_m: NDArray[np.float64]) -> list[Turn]:
    """Where the walker nearly stops and goes on.

    An accelerometer cannot see heading. This finds turning about on the spot or round a marker, and a hesitation looks
    the same; a wide bend taken at speed is missed.
    """
    shares = speed_shares(strikes_s, lengths_m)
    turns = []
    for first, end in runs(shares < SLOWED):
        if first > 1 and end < len(shares) - 1 and shares[first:end].min() < _NEARLY_STOPPED:
            edges_s = strikes_s[first : end + 1]
            middle_s = np.average((edges_s[1:] + edges_s[:-1]) / 2, weights=(1 - shares[first:end]) * np.diff(edges_s))
            turns.append(
                Turn(start_s=float(edges_s[0]), middle_s=float(middle_s), end_s=float(edges_s[-1]), angle_deg=None)
            )
    return turns


def speed_shares(strikes_s: Times, lengths_m: NDArray[np.float64]) -> NDArray[np.float64]:
    """Each step's speed over the usual speed of the steps around it; 0 for a pause."""
    # Times are blended with their neighbours as lengths are, or the long step of a limp would pass for slowing down.
    step_s = np.convolve(np.pad(np.diff(strikes_s), 1, mode="reflect"), [0.25, 0.5, 0.25], "valid")
    speeds_mps = np.nan_to_num(lengths_m / step_s)
    nearby = sliding_window_view(np.pad(speeds_mps, _NEARBY_STEPS, mode="reflect"), 2 * _NEARBY_STEPS + 1)
    return speeds_mps / (np.percentile(nearby, 70, axis=1) + 1e-9)
