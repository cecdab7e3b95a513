"""Finer timing: heel strikes matched to the walker's own pattern, and toe-offs."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from gaitlens.gait.trunk.filters import RATE_HZ
from gaitlens.gait.trunk.smoothing import Times, highest_near, smooth, windows_around

_SINGLE_SUPPORT_BASE_S = 0.151
"""Fitted: double support lasts half the step time less this."""
_LOAD_CENTRE_S = 0.055
"""Fitted: how long after the heel strike the trunk's load is usually centred."""
_SHORTEST_DOUBLE_SUPPORT_S = 0.05


class Match(NamedTuple):
    """How a landing is compared with the mean one."""

    axes: tuple[int, ...]
    smoothing_s: float
    pattern_s: float
    """On either side of the heel strike, as is `shift_s`."""
    shift_s: float


FINE = Match(axes=(0, 2), smoothing_s=0.025, pattern_s=0.2, shift_s=0.1)
WHOLE_LANDING = Match(axes=(0, 1, 2), smoothing_s=0.06, pattern_s=0.5, shift_s=0.22)
"""For one foot alone. It is too blurred to confuse two jolts of one landing."""


def align_heel_strikes(acc_mps2: NDArray[np.floating], strikes_s: Times, how: Match = FINE) -> Times:
    """Each heel strike moved to where the signal best matches the walker's mean landing.

    A soft landing has several corners of like size. Picking now one and now another would pass for variability, and
    one for each foot would pass for asymmetry.
    """
    jerks = [smooth(acc_mps2[:, axis], how.smoothing_s, 1) for axis in how.axes]
    reach_s = how.pattern_s + how.shift_s
    wide = np.stack([windows_around(jerk, strikes_s, reach_s, reach_s) for jerk in jerks])
    aligned_s = strikes_s
    for _ in range(3):
        pattern = np.stack(
            [windows_around(jerk, aligned_s, how.pattern_s, how.pattern_s).mean(axis=0) for jerk in jerks]
        )
        width = pattern.shape[1]
        # One row for each step, one column for each shift.
        match = np.einsum("asdw,aw->sd", sliding_window_view(wide, width, axis=2), pattern * np.hanning(width))
        unshifted_s = (np.arange(len(match)) * match.shape[1] + match.shape[1] // 2) / RATE_HZ
        shifts_s = highest_near(match.ravel(), unshifted_s, how.shift_s, how.shift_s) - unshifted_s
        aligned_s = np.rint(strikes_s * RATE_HZ) / RATE_HZ + shifts_s
        aligned_s -= np.median(aligned_s - strikes_s)
    # Two faint peaks close together may be drawn to one landing.
    crowded = np.diff(aligned_s) < how.shift_s
    return np.where(np.append(crowded, False) | np.append(False, crowded), strikes_s, aligned_s)


def find_toe_offs(acc_mps2: NDArray[np.floating], strikes_s: Times) -> Times:
    """The other foot's toe-off after each of two or more heel strikes.

    The trunk does not feel a toe-off sharply. Double support grows with step time, which says where to look; there the
    upward acceleration rises a second time, as the leading leg takes all the weight, and shortly before it the load is
    centred. The two cues are averaged. The valleys that OA-Pain-Sense uses lie near mid-stance and are not toe-offs.
    """
    intervals_s = np.diff(strikes_s)
    usual_s = float(np.median(intervals_s))
    # Over the surrounding strides, so that a limp's uneven steps do not pass for uneven double support.
    around_s = np.pad(np.clip(intervals_s, 0.7 * usual_s, 1.4 * usual_s), 2, constant_values=usual_s)
    step_s = np.convolve(around_s, np.ones(4) / 4, "valid")
    expected_s = np.maximum(step_s / 2 - _SINGLE_SUPPORT_BASE_S, _SHORTEST_DOUBLE_SUPPORT_S)
    up = acc_mps2[:, 0]
    second_rise_s = highest_near(smooth(up, 0.03, 1), strikes_s + expected_s, 0.05, 0.05)
    load_centre_s = highest_near(smooth(up, 0.25 * usual_s), strikes_s + _LOAD_CENTRE_S, 0.12, 0.12)
    toe_offs_s = 0.6 * second_rise_s + 0.4 * (load_centre_s - _LOAD_CENTRE_S + expected_s)
    return np.maximum(toe_offs_s, strikes_s + _SHORTEST_DOUBLE_SUPPORT_S)
