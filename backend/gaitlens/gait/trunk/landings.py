"""Heel strikes of two feet that land unalike, as in a limp."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitlens.gait.trunk.filters import RATE_HZ
from gaitlens.gait.trunk.phases import WHOLE_LANDING, align_heel_strikes
from gaitlens.gait.trunk.smoothing import Times, smooth, windows_around

_REACH_S = 0.5
_TIMES_S = np.arange(-round(_REACH_S * RATE_HZ), round(_REACH_S * RATE_HZ) + 1) / RATE_HZ
_SHAPE, _JOLT = np.abs(_TIMES_S) <= 0.2, (_TIMES_S >= -0.22) & (_TIMES_S <= 0.25)
_ALIKE, _UNALIKE = 0.95, 0.85
"""Correlations between the two feet's mean landings. Healthy walkers mostly exceed the first."""
_ONSET_SHARES = np.array([0.15, 0.3])
_USUAL_ONSET_S = 0.008
"""How long after the heel strike the jolt sets in, where the feet land alike."""
_ONSET_NOISE_S = 0.02
_FEWEST_STEPS_A_FOOT = 4


class Landings(NamedTuple):
    heel_strikes_s: Times
    unlikeness: float
    """From 0 where the two feet land alike, to 1."""


def time_each_foot(acc_mps2: NDArray[np.floating], strikes_s: Times, right: NDArray[np.bool_]) -> Landings:
    """Moves each foot's heel strikes to where its own jolt sets in, if the feet land unalike.

    A foot that lands flat or toe first jolts the trunk twice, and one pattern for both feet may fit the second jolt.
    Where they land alike, that pattern is the finer of the two, and the heel strikes stay.
    """
    if min(right.sum(), (~right).sum()) < _FEWEST_STEPS_A_FOOT:
        return Landings(strikes_s, 0.0)
    feet = (~right, right)
    own_s = [
        align_heel_strikes(acc_mps2, align_heel_strikes(acc_mps2, strikes_s[foot], WHOLE_LANDING)) for foot in feet
    ]
    means = [[windows_around(axis, s, _REACH_S, _REACH_S).mean(axis=0) for axis in acc_mps2.T] for s in own_s]
    unlikeness = float(np.clip((_ALIKE - _correlation(*means)) / (_ALIKE - _UNALIKE), 0, 1))
    if not unlikeness:
        return Landings(strikes_s, 0.0)
    late_s = [_onset_s(*mean) - _USUAL_ONSET_S for mean in means]
    weight = unlikeness * np.clip(abs(late_s[1] - late_s[0]) / _ONSET_NOISE_S - 1, 0, 1)

    moved_s = strikes_s.copy()
    for foot, aligned_s, shift_s in zip(feet, own_s, late_s, strict=True):
        moved_s[foot] = aligned_s + weight * shift_s
    # A shuffle's heel strikes can lie closer together than the shift.
    crowded = np.diff(moved_s) < np.diff(strikes_s) / 3
    return Landings(np.where(np.append(crowded, False) | np.append(False, crowded), strikes_s, moved_s), unlikeness)


def _correlation(*landings: list[NDArray[np.floating]]) -> float:
    taper = np.hanning(_SHAPE.sum())
    one, other = (np.concatenate([smooth(axes[k], 0.025, 1)[_SHAPE] * taper for k in (0, 2)]) for axes in landings)
    return float(one @ other / (np.linalg.norm(one) * np.linalg.norm(other) + 1e-12))


def _onset_s(up: NDArray[np.floating], right: NDArray[np.floating], forwards: NDArray[np.floating]) -> float:
    """When the first part of the jolt's energy has passed. No one measure of it is steady, so three are averaged."""
    shaking = sum(smooth(axis, 0.015, 1) ** 2 for axis in (up, right, forwards))
    braking = np.minimum(smooth(forwards, 0.02, 1), 0) ** 2
    loading = braking + np.maximum(smooth(up, 0.02, 1), 0) ** 2 / 2
    passed = np.cumsum(np.array([shaking, braking, loading])[:, _JOLT], axis=1)
    return float(np.mean([np.interp(_ONSET_SHARES * energy[-1], energy, _TIMES_S[_JOLT]) for energy in passed]))
