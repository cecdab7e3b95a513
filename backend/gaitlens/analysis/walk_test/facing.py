"""Weighs what the steps, the turns and the clinic each say of the way that the sensor faced."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gaitlens.common import SensorAxis
from gaitlens.gait.trunk.facing import Direction, level_direction, same_way
from gaitlens.gait.trunk.turn_speed import TurnScale
from gaitlens.gait.trunk.walks import SteppedWalk

_DOUBTING_STANDARD_ERRORS, _DECISIVE_STANDARD_ERRORS = 2, 5


class Facing(NamedTuple):
    forwards: Direction
    sure: bool
    against_statement: bool = False
    """Whether the signal contradicts the axis that the clinic stated."""


def judge_facing(walk: SteppedWalk, scales: Sequence[TurnScale], stated_axis: SensorAxis | None) -> Facing:
    """For one mounting, from its longest walk and the turns of all its walks.

    Turns measure the direction of travel, so they overrule the shape of the steps. A stated axis decides where the
    signal cannot; where the signal is sure of another, one of them is wrong and nothing is sure.
    """
    _, right, forwards = walk.axes.rotation
    # In standard errors: the real part is along the walk's forward axis, and the imaginary part to its right.
    precision = sum(each.standard_error**-2 for each in scales)
    travel = sum(each.scale / each.standard_error**2 for each in scales) / np.sqrt(precision) if scales else 0j
    sure = walk.faces_clearly and travel.real > -_DOUBTING_STANDARD_ERRORS
    if abs(travel) >= _DECISIVE_STANDARD_ERRORS:
        forwards, sure = (travel.real * forwards + travel.imag * right) / abs(travel), True
    if stated_axis is None:
        return Facing(forwards, sure)
    stated = level_direction(walk.axes, stated_axis)
    if stated is None or (sure and not same_way(forwards, stated)):
        return Facing(forwards, sure=False, against_statement=True)
    return Facing(forwards if sure else stated, sure=True)
