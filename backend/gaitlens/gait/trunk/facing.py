"""Which way the sensor faces. Taking backwards for forwards would swap left and right."""

import numpy as np
from numpy.typing import NDArray

from gaitlens.common import SensorAxis
from gaitlens.gait.trunk.axes import BodyAxes
from gaitlens.gait.trunk.filters import RATE_HZ, butterworth
from gaitlens.gait.trunk.smoothing import Times, smooth, windows_around

Direction = NDArray[np.float64]
"""A unit vector in the sensor's axes."""

_CLEAR_CUE, _STRONG_LEAD, _TOLERATED_COLLAPSE = 0.2, 0.75, -0.5
_BRAKING_WITHIN_DEG, _SAME_WAY_DEG = 30.0, 45.0
_LEAST_LEVEL_SHARE = 0.5


def facing_cues(acc_mps2: NDArray[np.floating], step_time_s: float) -> tuple[float, bool]:
    """A vote that is positive if the third axis points forwards, and whether its two cues agree.

    Forward acceleration leads the vertical, and it builds slowly but collapses at the heel strike. A pelvis that rocks
    much can weaken or reverse either.
    """
    up, _, forwards = butterworth(acc_mps2, 0.5, high=True).T
    lag = max(1, round(0.3 * step_time_s * RATE_HZ))
    later, earlier = smooth(up, 0.1 * step_time_s)[lag:], smooth(forwards, 0.1 * step_time_s)[:-lag]
    lead = float(later @ earlier / (np.sqrt(later @ later * (earlier @ earlier)) + 1e-12))
    jerk = smooth(forwards, 0.03, 1)
    squared = jerk * jerk
    collapse = float(-(squared @ jerk) / len(jerk) / (squared.mean() ** 1.5 + 1e-12))
    vote = lead + 0.3 * min(max(collapse, -1), 1)
    if vote < 0:
        lead, collapse = -lead, -collapse
    return vote, min(lead, collapse) >= _CLEAR_CUE or (lead >= _STRONG_LEAD and collapse >= _TOLERATED_COLLAPSE)


def brakes_along_axis(acc_mps2: NDArray[np.floating], strikes_s: Times) -> bool:
    """Whether landings brake the trunk along the third axis. A hard limp can turn the axes by a right angle."""
    landings = (windows_around(acc_mps2[:, axis], strikes_s, 0.15, 0.18).mean(axis=0) for axis in (1, 2))
    sideways, forwards = (landing[:14].mean() - landing[18:].mean() for landing in landings)
    return bool(np.degrees(abs(np.arctan2(sideways, forwards))) <= _BRAKING_WITHIN_DEG)


def level_direction(axes: BodyAxes, name: SensorAxis) -> Direction | None:
    """Where that axis of the sensor points, seen from above; None if it points mostly up or down."""
    axis, up = np.eye(3)["xyz".index(name[1])] * (1 if name[0] == "+" else -1), axes.rotation[0]
    level = axis - (axis @ up) * up
    return level / np.linalg.norm(level) if np.linalg.norm(level) >= _LEAST_LEVEL_SHARE else None


def same_way(first: Direction, second: Direction) -> bool:
    return bool(first @ second >= np.cos(np.radians(_SAME_WAY_DEG)))


def turned_towards(axes: BodyAxes, forwards: Direction) -> BodyAxes:
    """The same axes or their reverse if either points about that way, since they are finer; otherwise that way."""
    up, _, own = axes.rotation
    forwards = next((way for way in (own, -own) if same_way(way, forwards)), forwards)
    return BodyAxes(np.array([up, np.cross(forwards, up), forwards]), axes.clarity)
