"""Finds the walks in a supervised test, and the steps in each.

Unlike daily life, a test is known to hold walking, so there is no shortest bout and no lowest vigour: a few faint but
rhythmic steps are enough. Times are seconds from the recording's first sample.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from gaitlens.common import Side
from gaitlens.gait.strides import Indices, Mask, Signal, runs
from gaitlens.gait.trunk.axes import BodyAxes, find_body_axes
from gaitlens.gait.trunk.facing import Direction, brakes_along_axis, facing_cues, turned_towards
from gaitlens.gait.trunk.filters import RATE_HZ, butterworth
from gaitlens.gait.trunk.landings import time_each_foot
from gaitlens.gait.trunk.phases import align_heel_strikes, find_toe_offs
from gaitlens.gait.trunk.rhythm import Rhythm, measure_rhythm
from gaitlens.gait.trunk.sides import find_sides
from gaitlens.gait.trunk.smoothing import Times, smooth
from gaitlens.gait.trunk.step_length import step_lengths_m
from gaitlens.gait.trunk.steps import find_heel_strikes
from gaitlens.gait.trunk.turns import SLOWED, Turn, speed_shares, turns_from_slowing, turns_from_yaw
from gaitlens.gait.trunk.wearing import Wearing, judge_wearing

FEWEST_HEEL_STRIKES = 5
_WINDOW, _HOP, _MARGIN = 6 * RATE_HZ, RATE_HZ, 3 * RATE_HZ
_LEAST_REGULARITY, _LEAST_ALTERNATION, _LEAST_BOUNCE_G = 0.45, 0.12, 0.01
_LEAST_SWAY_SHARE = 0.15
"""Of horizontal over vertical movement, which is 0.5 or more in walking and near 0 in hopping or a vibration."""
_REMOUNTED_DEG = 30.0
_DEAD_GYROSCOPE_DPS = 1.0
_CLEAR_AXES = 0.5
_STOP_S, _STOP_STEPS = 3.0, 3.5


@dataclass(frozen=True, kw_only=True)
class SteppedWalk:
    """Walking from one stop to the next, turns included. A step runs from one heel strike to the next."""

    mounting: int
    """Alike for the walks between which the sensor stayed put. They share their axes."""
    axes: BodyAxes
    faces_clearly: bool
    """Whether the steps alone show which way is forwards."""
    wearing: Wearing
    first_sample: int
    acc_mps2: Signal
    """From `first_sample` on: up, right and forwards, without gravity."""
    gyr_dps: Signal | None
    """About the same axes. None without a gyroscope, or with one that recorded next to nothing."""
    heel_strikes_s: Times
    toe_offs_s: Times
    """Of the other foot, after each heel strike. A step that brings the walker to rest has none."""
    right: Mask
    """For each heel strike. Where `sides_known` is false it only tells one foot from the other."""
    sides_known: bool
    unlike_landings: float
    """From 0 where the two feet land alike, to 1."""
    lengths_m: NDArray[np.float64]
    """Of each step by the pendulum model; NaN for a pause."""
    turns: list[Turn]

    def side(self, strike: int, *, other: bool = False) -> Side | None:
        if not self.sides_known:
            return None
        return "right" if self.right[strike] != other else "left"


def find_walks(
    acc_g: Signal, gyr_dps: Signal | None, preferred: Mask, pendulum_m: float, forwards: Mapping[int, Direction]
) -> list[SteppedWalk]:
    """Signals are in the sensor's axes at 100 Hz. The body's axes are found from `preferred` samples where possible.

    `forwards` gives that direction for the mountings in which it is known from elsewhere.
    """
    if len(acc_g) < 2 * RATE_HZ:
        return []
    posture_g = butterworth(acc_g, 0.3)
    swing_g = butterworth(acc_g, 3.5) - posture_g
    starts, ups, rhythm = _rhythmic_windows(swing_g, posture_g)
    walks = []
    for mounting, (group, span) in enumerate(_same_mounting(starts, ups, len(acc_g))):
        clean = np.array([preferred[start : start + _WINDOW].mean() > 0.9 for start in starts[group]])
        core = np.zeros(len(acc_g), np.bool_)
        for start in starts[group][clean] if clean.any() else starts[group]:
            core[start : start + _WINDOW] = True
        vigour = smooth(np.abs(swing_g[span] @ ups[group][0]), 0.4)
        core[span] &= vigour > 0.4 * np.percentile(vigour[core[span]], 80)
        core[: span.start] = core[span.stop :] = False

        step_times_s = rhythm.step_time_s[group]
        axes, cues_agree = _face_forwards(acc_g[core], float(np.median(step_times_s)), forwards.get(mounting))
        acc_mps2 = axes.acceleration_mps2(acc_g[span])
        body_dps = None if gyr_dps is None else axes.turn(gyr_dps[span])
        if body_dps is not None and body_dps[core[span]].std(axis=0).max() < _DEAD_GYROSCOPE_DPS:
            body_dps = None
        wearing = judge_wearing(
            acc_g[core],
            acc_mps2[core[span]],
            None if body_dps is None else body_dps[core[span]],
            float(np.median(rhythm.alternation[group])),
        )
        middles = starts[group] + min(_WINDOW, len(acc_g)) / 2 - span.start
        strikes_s = find_heel_strikes(acc_mps2, _local_step_times_s(middles, step_times_s, len(acc_mps2)))
        for chain_s in _between_stops(strikes_s):
            walk = _step_through(mounting, axes, wearing, acc_mps2, body_dps, chain_s, pendulum_m)
            walks.append(_delayed(replace(walk, faces_clearly=walk.faces_clearly and cues_agree), span.start))
    return walks


def _rhythmic_windows(swing_g: NDArray[np.float32], posture_g: Signal) -> tuple[Indices, Signal, Rhythm]:
    """The first sample, the direction of up and the rhythm of each window in which two legs take turns."""
    starts = np.arange(0, max(len(swing_g) - _WINDOW, 0) + 1, _HOP)
    ups = np.array([posture_g[start : start + _WINDOW].mean(axis=0, dtype=np.float64) for start in starts])
    ups /= np.linalg.norm(ups, axis=1, keepdims=True) + 1e-12
    windows = zip(starts, ups, strict=True)
    measures = np.hstack([measure_rhythm(swing_g[start : start + _WINDOW], up, 1) for start, up in windows])
    rhythm = Rhythm(*measures)
    sway_g = np.sqrt(
        np.maximum([swing_g[at : at + _WINDOW].var(axis=0).sum() for at in starts] - rhythm.vertical_rms_g**2, 0)
    )
    walking = (
        (rhythm.regularity >= _LEAST_REGULARITY)
        & (rhythm.alternation >= _LEAST_ALTERNATION)
        & (rhythm.vertical_rms_g >= _LEAST_BOUNCE_G)
        & (sway_g >= _LEAST_SWAY_SHARE * rhythm.vertical_rms_g)
    )
    return starts[walking], ups[walking], Rhythm(*measures[:, walking])


def _same_mounting(starts: Indices, ups: Signal, count: int) -> list[tuple[slice, slice]]:
    """Neighbouring windows with the sensor sitting alike, and the samples in which to look for their steps."""
    if not len(starts):
        return []
    edges = [0]
    for i in range(1, len(starts)):
        apart = starts[i] - starts[i - 1] > _WINDOW + 2 * _MARGIN
        if apart or ups[i] @ ups[(edges[-1] + i) // 2] < np.cos(np.radians(_REMOUNTED_DEG)):
            edges.append(i)
    borders = [0, *(min((starts[i - 1] + starts[i] + _WINDOW) // 2, count) for i in edges[1:]), count]
    return [
        (slice(low, high), slice(max(starts[low] - _MARGIN, first), min(starts[high - 1] + _WINDOW + _MARGIN, last)))
        for (low, high), (first, last) in zip(pairwise([*edges, len(starts)]), pairwise(borders), strict=True)
        if last - first >= 2 * RATE_HZ
    ]


def _face_forwards(acc_g: Signal, step_time_s: float, forwards: Direction | None) -> tuple[BodyAxes, bool]:
    """The body's axes, and whether the shape of the steps clearly shows which way is forwards."""
    axes = find_body_axes(acc_g, step_time_s)
    vote, agreed = facing_cues(axes.turn(acc_g), step_time_s)
    if forwards is None:
        forwards = axes.rotation[2] if vote >= 0 else -axes.rotation[2]
    return turned_towards(axes, forwards), agreed


def _local_step_times_s(middles: Signal, step_times_s: Times, count: int) -> Times:
    """For each 5 s, the median of the nearest windows: it follows a change of pace and ignores a turn."""
    sections = max(1, count // (5 * RATE_HZ))
    centres = (np.arange(sections) + 0.5) * count / sections
    return np.array([np.median(step_times_s[np.argsort(np.abs(middles - centre))[:21]]) for centre in centres])


def _between_stops(strikes_s: Times) -> list[Times]:
    if len(strikes_s) < FEWEST_HEEL_STRIKES:
        return []
    intervals_s = np.diff(strikes_s)
    stepping = intervals_s <= max(_STOP_S, _STOP_STEPS * np.median(intervals_s))
    return [strikes_s[first : last + 1] for first, last in runs(stepping) if last - first + 1 >= FEWEST_HEEL_STRIKES]


def _step_through(
    mounting: int,
    axes: BodyAxes,
    wearing: Wearing,
    acc_mps2: Signal,
    gyr_dps: Signal | None,
    strikes_s: Times,
    pendulum_m: float,
) -> SteppedWalk:
    first = max(round((strikes_s[0] - _STOP_S / 2) * RATE_HZ), 0)
    inside = slice(first, round((strikes_s[-1] + _STOP_S / 2) * RATE_HZ))
    acc_mps2, gyr_dps = acc_mps2[inside], None if gyr_dps is None else gyr_dps[inside]
    strikes_s = strikes_s - first / RATE_HZ

    strikes_s = align_heel_strikes(acc_mps2, strikes_s)
    sides = find_sides(acc_mps2, strikes_s, gyr_dps)
    landings = time_each_foot(acc_mps2, strikes_s, sides.right)
    strikes_s = np.clip(landings.heel_strikes_s, 0, (len(acc_mps2) - 1) / RATE_HZ)
    lengths_m = step_lengths_m(acc_mps2, strikes_s, pendulum_m)
    if gyr_dps is None:
        turns = turns_from_slowing(strikes_s, lengths_m)
    else:
        turns = turns_from_yaw(gyr_dps[:, 0], 2 * float(np.median(np.diff(strikes_s))))
    toe_offs_s = find_toe_offs(acc_mps2, strikes_s)
    goes_on = speed_shares(strikes_s, lengths_m)[-1] > SLOWED and toe_offs_s[-1] * RATE_HZ < len(acc_mps2) - 1
    walk = SteppedWalk(
        mounting=mounting,
        axes=axes,
        faces_clearly=axes.clarity >= _CLEAR_AXES or brakes_along_axis(acc_mps2, strikes_s),
        wearing=wearing,
        first_sample=0,
        acc_mps2=acc_mps2,
        gyr_dps=gyr_dps,
        heel_strikes_s=strikes_s,
        toe_offs_s=toe_offs_s if goes_on else toe_offs_s[:-1],
        right=sides.right,
        sides_known=wearing == "trunk" and sides.named,
        unlike_landings=landings.unlikeness,
        lengths_m=lengths_m,
        turns=turns,
    )
    return _delayed(walk, first)


def _delayed(walk: SteppedWalk, samples: int) -> SteppedWalk:
    by_s = int(samples) / RATE_HZ
    return replace(
        walk,
        first_sample=walk.first_sample + int(samples),
        heel_strikes_s=walk.heel_strikes_s + by_s,
        toe_offs_s=walk.toe_offs_s + by_s,
        turns=[
            replace(turn, start_s=turn.start_s + by_s, middle_s=turn.middle_s + by_s, end_s=turn.end_s + by_s)
            for turn in walk.turns
        ],
    )
