"""Scales the step length model to a walking course of known length."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitlens.gait.trunk.turns import ABOUT_TURN_DEG
from gaitlens.gait.trunk.walks import SteppedWalk

_TURNING_STEPS = 1.0
"""On either side of a turn's middle, so many steps go partly across the course."""
_WHOLE_LENGTH = 0.15
"""How far a length may be from the others and still have covered the course."""


class Length(NamedTuple):
    """From a stop or an about-turn to the next."""

    start_s: float
    end_s: float
    model_m: float
    between_turns: bool


def lengths_walked(walk: SteppedWalk) -> list[Length]:
    strikes_s = walk.heel_strikes_s
    step_s = float(np.median(np.diff(strikes_s)))
    about_s = [turn.middle_s for turn in walk.turns if turn.angle_deg is None or abs(turn.angle_deg) >= ABOUT_TURN_DEG]
    advances_m = np.nan_to_num(walk.lengths_m)
    for middle_s in about_s:
        steps_away = np.abs((strikes_s[1:] + strikes_s[:-1]) / 2 - middle_s) / step_s
        advances_m = advances_m * np.minimum(steps_away / _TURNING_STEPS, 1)
    # From standing, the trunk covers about half a step before the first heel strike, and as much after the last.
    times_s = np.concatenate([[strikes_s[0] - step_s], strikes_s, [strikes_s[-1] + step_s]])
    # The model blends each step with its neighbours, which is undone for the two short ones at the ends.
    first_m, last_m = np.clip(2 * advances_m[[0, -1]] - advances_m[[2, -3]], 0, advances_m[[0, -1]])
    covered_m = np.cumsum(np.concatenate([[0, first_m / 2], advances_m, [last_m / 2]]))
    borders_s = [times_s[0], *(middle_s for middle_s in about_s if times_s[0] < middle_s < times_s[-1]), times_s[-1]]
    distances_m = np.diff(np.interp(borders_s, times_s, covered_m))
    return [
        Length(float(start_s), float(end_s), float(distances_m[i]), 0 < i < len(distances_m) - 1)
        for i, (start_s, end_s) in enumerate(pairwise(borders_s))
    ]


def modelled_course_m(lengths: list[Length]) -> float | None:
    """What the model makes of one whole length; None without any."""
    whole_m = whole_lengths_m(lengths)
    return float(whole_m.mean()) if len(whole_m) else None


def whole_lengths_m(lengths: list[Length]) -> NDArray[np.float64]:
    """The model's distance for each length that covered the course once.

    OA-Pain-Sense multiplies the course by the number of turns, which loses the part of a length in which a timed test
    ends. Here such a part, and the two lengths that a missed turn would join, are left out of the comparison.
    """
    distances_m = np.sort([length.model_m for length in lengths if length.model_m > 0])
    if not len(distances_m):
        return distances_m
    # Weighted by distance, so that a few steps after the last turn do not count as a length.
    between_turns_m = np.sort([length.model_m for length in lengths if length.between_turns and length.model_m > 0])
    candidates_m = between_turns_m if len(between_turns_m) >= 3 else distances_m
    usual_m = candidates_m[np.searchsorted(np.cumsum(candidates_m), candidates_m.sum() / 2)]
    return distances_m[np.abs(distances_m / usual_m - 1) <= _WHOLE_LENGTH]
