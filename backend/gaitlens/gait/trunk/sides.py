"""Which foot each heel strike belongs to."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitlens.common import GRAVITY_MPS2
from gaitlens.gait.strides import Signal
from gaitlens.gait.trunk.filters import RATE_HZ, butterworth
from gaitlens.gait.trunk.smoothing import Times
from gaitlens.gait.trunk.steps import PAUSE_STEPS
from gaitlens.kernels import kernel

_REPEAT_COST = 3.0
"""In steps' worth of evidence: what it takes to believe that one foot landed twice running."""
_STRONGEST_EVIDENCE = 1.2
_BINS = 12
_SHARES = np.linspace(0, 1, _BINS + 1)
# Weights for each twelfth of a step, on the step after a right heel strike less the step before it.
_SWAY = -np.array([1, 1, 1, 1, 1, 2, 2, 2, 2, 2, 2, 1.0])
_SINGLE_SUPPORT = -np.array([0, 0, 0, 0, 2, 2, 2, 2, 2, 2, 2, 0.0])
_JOLT = np.array([-1.5, -1.5, 1.5, 1.5, 0, 0, 0, 0, 0, 0, 0, 0])
_PELVIC_DROP = -np.array([1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0.0])
_ROLL_MPS_PER_DEG = 0.1
_CLEAR_PUSH_MPS, _CLEAR_SWAY_AND_JOLT_MPS = 0.3, 0.45
_MOST_DISSENT = 0.25
"""A cue may point the other way by this share of the other's size."""
_LEAST_CONSISTENCY = 0.6


class Sides(NamedTuple):
    right: NDArray[np.bool_]
    named: bool
    """If not, `right` only tells one foot from the other. It presumes that the third axis points forwards."""


def find_sides(acc_mps2: NDArray[np.floating], strikes_s: Times, gyr_dps: NDArray[np.floating] | None = None) -> Sides:
    """Signals are samples by (up, right, forwards) at 100 Hz.

    First the feet are told apart, by the walker's own sideways pattern and because they take turns. Then they are
    named, on all steps together, if the cues agree.

    OA-Pain-Sense uses the sign of the yaw rate, which had the opposite phase in 4 of 15 people in public recordings.
    """
    if len(strikes_s) < 2:
        return Sides(np.ones(len(strikes_s), np.bool_), named=False)
    intervals_s = strikes_s[1:] - strikes_s[:-1]
    step_s = np.sort(intervals_s)[len(intervals_s) // 2]
    edges = _bin_edges(strikes_s, np.where(intervals_s <= PAUSE_STEPS * step_s, intervals_s, step_s))
    changes = _change_across(acc_mps2[:, 1], edges, step_s)
    if gyr_dps is not None:
        changes = np.hstack([changes, _ROLL_MPS_PER_DEG * _change_across(gyr_dps[:, 2], edges, step_s)])
    foot, consistency = _tell_feet_apart(changes, intervals_s / step_s)

    signs = np.where(foot, 1.0, -1.0) / len(foot)
    pattern = signs @ changes
    sway_mps, jolt_mps = float(pattern[:_BINS] @ _SWAY), float(pattern[:_BINS] @ _JOLT)
    if gyr_dps is None:
        lean, agreed = _name_by_acceleration(sway_mps, jolt_mps)
    else:
        pushes = _change_across(_level_sideways_mps2(acc_mps2, gyr_dps, step_s), edges, step_s)
        lean = float(signs @ pushes @ _SINGLE_SUPPORT)
        others_mps = sway_mps + jolt_mps + float(pattern[_BINS:] @ _PELVIC_DROP)
        agreed = abs(lean) >= _CLEAR_PUSH_MPS and lean * others_mps > 0
    return Sides(foot if lean > 0 else ~foot, agreed and consistency >= _LEAST_CONSISTENCY)


def _name_by_acceleration(sway_mps: float, jolt_mps: float) -> tuple[float, bool]:
    """Slow walkers sway and hardly jolt, and brisk ones the reverse. The jolt reverses on the front of the belt."""
    weaker, stronger = sorted((sway_mps, jolt_mps), key=abs)
    clear = abs(weaker + stronger) >= _CLEAR_SWAY_AND_JOLT_MPS
    return stronger, clear and weaker / stronger >= -_MOST_DISSENT


def _level_sideways_mps2(acc_mps2: NDArray[np.floating], gyr_dps: NDArray[np.floating], step_s: float) -> Signal:
    """The stance leg pushes the body away from itself. A dropping pelvis hides that, by tipping gravity in."""
    roll_deg = butterworth(np.cumsum(gyr_dps[:, 2] - gyr_dps[:, 2].mean()) / RATE_HZ, 0.15 / step_s, high=True)
    return acc_mps2[:, 1] + GRAVITY_MPS2 * np.radians(roll_deg)


def _tell_feet_apart(changes: NDArray[np.float64], intervals_steps: Times) -> tuple[NDArray[np.bool_], float]:
    """Which heel strikes are of one foot, and how well the signal bears that out, from 0 to 1."""
    swings = changes[1:] - changes[:-1]
    evidence = changes @ np.linalg.eigh(swings.T @ swings)[1][:, -1]
    evidence /= np.sort(np.abs(evidence))[len(evidence) // 2] + 1e-12
    evidence = np.minimum(np.maximum(evidence, -_STRONGEST_EVIDENCE), _STRONGEST_EVIDENCE)
    # After a long interval a step may have been missed, or either foot may start again.
    repeat_costs = _REPEAT_COST * np.minimum(np.maximum(3.6 - 2 * intervals_steps, 0), 1)
    foot = np.empty(len(evidence), np.bool_)
    _take_turns(evidence, repeat_costs, np.empty(len(evidence)), foot)
    return foot, float(np.where(foot, 1.0, -1.0) @ evidence / (np.abs(evidence).sum() + 1e-12))


def _bin_edges(strikes_s: Times, steps_s: Times) -> NDArray[np.intp]:
    """For each heel strike, the samples that cut the step before it and the step after it into equal parts."""
    before_s, after_s = np.append(steps_s[0], steps_s)[:, None], np.append(steps_s, steps_s[-1])[:, None]
    offsets_s = np.hstack([before_s * (_SHARES[:-1] - 1), after_s * _SHARES])
    return np.rint((strikes_s[:, None] + offsets_s) * RATE_HZ).astype(np.intp)


def _change_across(signal: NDArray[np.floating], edges: NDArray[np.intp], step_s: float) -> NDArray[np.float64]:
    """For each heel strike, each part of the next step less that of the last, integrated over a part's usual time."""
    summed = np.cumsum(signal - signal.mean(), dtype=np.float64).take(edges, mode="clip")
    parts = (summed[:, 1:] - summed[:, :-1]) / np.maximum(edges[:, 1:] - edges[:, :-1], 1) * (step_s / _BINS)
    return parts[:, _BINS:] - parts[:, :_BINS]


@kernel
def _take_turns(
    evidence: NDArray[np.float64],
    repeat_costs: NDArray[np.float64],
    lead: NDArray[np.float64],
    right: NDArray[np.bool_],
) -> None:
    """Viterbi's algorithm for two states. `lead` is how far the best path to a right foot leads that to a left."""
    lead[0] = evidence[0]
    for i in range(1, len(evidence)):
        lead[i] = evidence[i] - min(max(lead[i - 1], -repeat_costs[i - 1]), repeat_costs[i - 1])
    right[-1] = lead[-1] > 0
    for i in range(len(evidence) - 2, -1, -1):
        right[i] = lead[i] > 0 if abs(lead[i]) > repeat_costs[i] else not right[i + 1]
